//! The modules `files` and `system`.

use std::fs;
use std::io::{BufRead, BufReader, Write};

use crate::folder::Folder;

#[cfg(unix)]
#[test]
fn saving_replaces_the_file_and_keeps_permissions_and_links() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = Folder::new().with("real", "old").with("locked", "old");
    let mode = |name| fs::metadata(folder.path(name)).unwrap().permissions().mode() & 0o777;
    fs::set_permissions(folder.path("real"), PermissionsExt::from_mode(0o750)).unwrap();
    fs::set_permissions(folder.path("locked"), PermissionsExt::from_mode(0o444)).unwrap();
    symlink("real", folder.path("link")).unwrap();
    let opened_before = fs::File::open(folder.path("real")).unwrap();
    let transcript = folder.run(
        r#"
        USE files
        FOR path IN {"link"; "fresh"; "locked"; "."; "none/a"}:
           TRY: SAVE TEXT "new" TO path
           CATCH problem: WRITE problem /
        WRITE file.text "real", folder.names "." /
        "#,
    );
    let expected = r#"cannot save ".": it is a folder, not a file
cannot save "locked": it is read-only
cannot save "none/a": there is no such file or folder
new {"fresh"; "link"; "locked"; "main.ekz"; "real"}
"#;
    assert_eq!(transcript, expected);
    assert_eq!(std::io::read_to_string(opened_before).unwrap(), "old");
    assert_eq!((mode("real"), mode("fresh")), (0o750, mode("main.ekz")));
}

#[cfg(unix)]
#[test]
fn saving_needs_permission_for_the_file_and_not_only_its_folder() {
    use std::os::unix::fs::PermissionsExt;
    use std::os::unix::process::CommandExt;
    // Others may write it, so it is not read-only. Its owner and, if that is root, a member of its group may not.
    let folder = Folder::new().with("theirs", "old");
    fs::set_permissions(folder.path("theirs"), PermissionsExt::from_mode(0o446)).unwrap();
    fs::set_permissions(folder.path(""), PermissionsExt::from_mode(0o777)).unwrap();
    let mut command = folder.command();
    if rustix::process::geteuid().is_root() {
        // The build folder may be closed to another user. `cp` writes the copy, so that no child of this process
        // inherits it open and makes it busy.
        let copied =
            std::process::Command::new("cp").arg(command.get_program()).arg(folder.path("ekz")).status();
        assert!(copied.unwrap().success());
        command = std::process::Command::new(folder.path("ekz"));
        command.current_dir(folder.path("")).uid(65534).gid(rustix::process::getegid().as_raw());
    }
    let output = command.args(["-e", "USE files\nSAVE TEXT 'new' TO 'theirs'"]).output().unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("permission is denied"), "{output:?}");
    assert_eq!(fs::read_to_string(folder.path("theirs")).unwrap(), "old");
}

#[cfg(target_os = "linux")]
#[test]
fn a_line_loop_closes_its_file_however_it_is_left() {
    let transcript = Folder::new().with("a", "1\n2\n3\n").run(
        r#"
        USE files
        HOW TO RETURN first path:
           FOR EACH LINE line IN path: RETURN line
        HOW TO RETURN descriptors: RETURN #folder.names "/proc/self/fd"
        BEGIN
           PUT descriptors IN before
           FOR EACH LINE line IN "a":
              IF line = "1": CONTINUE
              WRITE descriptors - before, line
              BREAK
           TRY: FOR EACH LINE line IN "a": RAISE line
           CATCH problem: WRITE problem
           WRITE first "a", descriptors - before /
        END
        "#,
    );
    assert_eq!(transcript, "1 211 0\n");
}

#[test]
fn a_line_loop_needs_constant_memory() {
    let lines = format!("{}\n", "x".repeat(199)).repeat(20_000);
    let folder = Folder::new().with("big", &lines);
    for heading in ["FOR EACH LINE line IN \"big\"", "FOR EACH INPUT LINE line"] {
        let program = format!("USE files\nUSE system\nPUT 0 IN n\n{heading}: PUT n + #line IN n\nWRITE n /");
        assert_eq!(folder.ekz(&["--max-memory", "500000", "-e", &program], lines.as_bytes()), "3980000\n");
    }
    let whole = folder.ekz(&["--max-memory", "500000", "-e", "USE files\nWRITE #file.text \"big\""], b"");
    assert!(whole.contains("memory limit"), "{whole}");
}

#[test]
fn a_filter_answers_each_line_before_the_next_comes() {
    let folder = Folder::new();
    let program = "USE system\nFOR EACH INPUT LINE line: WRITE upper line /";
    let mut child = folder.command().args(["-e", program]).spawn().unwrap();
    let mut answers = BufReader::new(child.stdout.take().unwrap()).lines();
    for line in ["a", "b"] {
        child.stdin.as_mut().unwrap().write_all(format!("{line}\r\n").as_bytes()).unwrap();
        assert_eq!(answers.next().unwrap().unwrap(), line.to_uppercase());
    }
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_program_on_stdin_loops_over_the_lines_after_it() {
    let input = b"USE system\nFOR EACH INPUT LINE line:\n   WRITE upper line /\none\ntwo\n";
    assert_eq!(Folder::new().ekz(&["-"], input), "ONE\nTWO\n");
}

#[test]
fn stderr_keeps_its_place_in_the_output() {
    let folder = Folder::new();
    let log = fs::File::create(folder.path("log")).unwrap();
    let program = "USE system\nWRITE 1 /\nWRITE ERROR 2\nWRITE 3 /\nTRY: EXIT WITH 7\nCATCH problem: WRITE 4";
    let status = folder.command().args(["-e", program]).stdout(log.try_clone().unwrap()).stderr(log).status();
    assert_eq!(
        (status.unwrap().code(), &*fs::read_to_string(folder.path("log")).unwrap()),
        (Some(7), "1\n2\n3\n")
    );
}

#[test]
fn a_status_hides_no_failure() {
    let folder = Folder::new();
    assert!(folder.run("USE system\nEXIT WITH 256").ends_with("status 1\n"));
    assert!(folder.run("USE system\nUSE testing\nTEST 1: EXPECT 1 = 2\nEXIT WITH 0").ends_with("status 1\n"));
}
