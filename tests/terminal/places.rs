//! Files as they are found on real disks: converted, read-only, moved, linked, or with names that are not UTF-8.

use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{PermissionsExt, symlink};

use crate::pty::{Home, Run};

const WORKSPACE: [&str; 2] = ["-w", "work.ekz"];
const RELEASED: &str = include_str!("fixtures/released/version-1.workspace");
const SHOW: &str = include_str!("fixtures/released/show.ekz");
const SHOWN: &str = include_str!("fixtures/released/show.expected");

#[test]
fn a_released_workspace_opens_whole_however_an_editor_has_saved_it() {
    let crlf = RELEASED.replace('\n', "\r\n");
    let marked = format!("\u{feff}{crlf}");
    let conversions: [Vec<u8>; 8] = [
        RELEASED.into(),
        RELEASED.trim_end().into(),
        format!("{RELEASED}\n\n").into(),
        format!("\u{feff}{RELEASED}").into(),
        RELEASED.replacen('\n', "\r\n", 9).into(),
        marked.trim_end().into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        crlf.into(),
    ];
    for bytes in conversions {
        let home = Home::new();
        home.write("work.ekz", &bytes);
        assert_eq!(home.output(&WORKSPACE, SHOW), SHOWN);
        assert_eq!(fs::read(home.path("work.ekz")).unwrap(), bytes, "reading has changed the file");
        // The kill leaves the file as that one change has left it.
        home.prompt(&WORKSPACE).enter(&["PUT 'added' IN more"]);
        assert_eq!(home.output(&WORKSPACE, &format!("WRITE more /\n{SHOW}")), format!("added\n{SHOWN}"));
        home.write("other.ekz", &bytes);
        assert_eq!(home.prompt(&[]).answer(":save other.ekz"), "Saved to other.ekz.");
    }
    let home = Home::new();
    home.write("work.ekz", RELEASED.replace('\n', "\r\n").replace("PUT 1.50", "PUT 1.51"));
    assert!(home.run(&WORKSPACE, "").err.contains("checksum on line"));
}

#[test]
fn a_read_only_workspace_can_be_read_by_many() {
    // Nobody may write the first. Others may write the second, but neither its owner nor its group.
    for mode in [0o444, 0o446] {
        let home = Home::new();
        home.write("work.ekz", RELEASED);
        fs::set_permissions(home.path("work.ekz"), fs::Permissions::from_mode(mode)).unwrap();
        let run = Run::of(&mut home.unprivileged(&WORKSPACE), SHOW);
        assert_eq!((run.status, &*run.out, &*run.err), (0, SHOWN, ""));
        let run = Run::of(&mut home.unprivileged(&WORKSPACE), "PUT 1 IN x\nPUT 2 IN y\nWRITE x + y");
        assert!(run.status == 1 && run.out == "3" && run.err.matches("is read-only").count() == 1, "{run:?}");
        assert_eq!(home.read("work.ekz"), RELEASED);
    }
    let home = Home::new();
    home.write("work.ekz", RELEASED);
    fs::set_permissions(home.path("work.ekz"), fs::Permissions::from_mode(0o444)).unwrap();
    let mut terminal = home.prompt(&WORKSPACE);
    assert_eq!(home.output(&WORKSPACE, "WRITE price"), "3.00");
    assert!(terminal.answer("PUT 4 IN price").contains(":save FILE keeps them"));
    assert!(terminal.answer(":save").contains("read-only"));
    terminal.enter(&[":save copy.ekz"]);
    assert_eq!(home.output(&["-w", "copy.ekz"], "WRITE half price"), "2");
    assert_eq!(home.read("work.ekz"), RELEASED);
}

#[test]
fn a_workspace_moves_with_the_folder_beside_it() {
    let (home, elsewhere) = (Home::new(), Home::new());
    home.write("old/common/c.ekz", "HOW TO RETURN common: RETURN 1");
    home.write("old/mine/empty", "");
    elsewhere.write("fixed.ekz", "HOW TO RETURN fixed: RETURN 2");
    let setup = format!("USE '../common/c.ekz'\nUSE '{}'\nPUT 3 IN x", elsewhere.path("fixed.ekz").display());
    assert_eq!(Run::of(home.command(&WORKSPACE).current_dir(home.path("old/mine")), &setup).status, 0);
    for (from, to) in [("old", "deep/new"), ("deep/new", "third")] {
        fs::create_dir_all(home.path("deep")).unwrap();
        fs::rename(home.path(from), home.path(to)).unwrap();
        let probe = format!("WRITE common, fixed, x\nPUT '{to}' IN place");
        assert_eq!(home.output(&["-w", &format!("{to}/mine/work.ekz")], &probe), "1 2 3");
    }
}

#[test]
fn a_linked_script_finds_its_files_beside_the_real_one() {
    let home = Home::new();
    home.write("tool/main.ekz", "USE 'lib/a.ekz'\nUSE 'local.ekz'\nWRITE a, local");
    home.write("store/a.ekz", "USE 'b.ekz'\nPUT b IN a");
    home.write("store/b.ekz", "PUT 'real' IN b");
    home.write("bin/lib/a.ekz", "PUT 'wrong' IN a");
    home.write("bin/local.ekz", "PUT 1 IN local");
    fs::create_dir(home.path("tool/lib")).unwrap();
    symlink("../../store/a.ekz", home.path("tool/lib/a.ekz")).unwrap();
    symlink("../tool/main.ekz", home.path("bin/first")).unwrap();
    symlink("first", home.path("bin/second")).unwrap();
    assert_eq!(home.output(&["bin/second"], ""), "real 1");
    assert_eq!(home.output(&["check", "bin/second"], ""), "");
}

// Other systems refuse such names.
#[cfg(target_os = "linux")]
#[test]
fn names_that_are_not_utf_8_work() {
    let home = Home::new();
    let name = |bytes: &[u8]| OsStr::from_bytes(bytes).to_owned();
    let folder = home.path("").join(name(b"caf\xe9"));
    fs::create_dir(&folder).unwrap();
    let program = "USE files\nUSE system\nUSE 'lib.ekz'\nPUT arguments[1] IN place\n\
        FOR one IN folder.names place: IF one|1 = 'd': WRITE file.text (place^'/'^one)\n\
        SAVE TEXT greeting TO arguments[2]^'.new'\nRENAME FILE arguments[2]^'.new' TO arguments[2]";
    let files: [(&[u8], &str); 5] = [
        (b"m\xe4in.ekz", program),
        (b"lib.ekz", "PUT 'hi' IN greeting"),
        (b"d\xe8", "1"),
        (b"d\xe9", "2"),
        ("d\u{10fee9}".as_bytes(), "3"),
    ];
    files.iter().for_each(|(file, text)| fs::write(folder.join(name(file)), text).unwrap());
    let workspace = [name(b"-w"), name(b"caf\xe9/w\xf6rk")];
    let arguments = [name(b"caf\xe9/m\xe4in.ekz"), name(b"caf\xe9"), name(b"\xffout")];
    let run = Run::of(home.command(&[]).args(&workspace).args(arguments), "");
    assert_eq!((&*run.out, &*run.err), ("123", ""));
    assert_eq!(fs::read(home.path("").join(name(b"\xffout"))).unwrap(), b"hi");
    assert_eq!(Run::of(home.command(&[]).args(&workspace), "WRITE #folder.names place").out, "6");

    let run = Run::of(home.command(&["-e"]).arg(name(b"WRITE '\xe9'")), "");
    assert!(run.status == 2 && run.err.contains("UTF-8"), "{run:?}");
}
