//! A workspace's file under kills, full disks, rivals and damage.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::process::{Command, Stdio};

use crate::pty::{Home, Run};

const WORKSPACE: [&str; 2] = ["-w", "work.ekz"];

#[test]
fn a_kill_loses_at_most_the_last_statement() {
    let home = Home::new();
    home.output(&WORKSPACE, "PUT 0, \"\" IN n, text");
    let (mut random, mut saved) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..12 {
        let mut child = home.command(&WORKSPACE).spawn().unwrap();
        let program = "BEGIN PUT n + 1, \"`n + 1`\"^^5000 IN n, text WRITE n / END\n".repeat(200);
        child.stdin.take().unwrap().write_all(program.as_bytes()).unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
        let seen = lines.nth(random.usize(..12)).unwrap();
        child.kill().and_then(|()| child.wait()).unwrap();
        let last: u32 = lines.last().unwrap_or(seen).parse().unwrap();
        assert_eq!(home.output(&["work.ekz"], ""), "");
        saved = home.output(&WORKSPACE, "CHECK text = \"`n`\"^^5000 OR n = 0\nWRITE n").parse().unwrap();
        assert!((last - 1..=last).contains(&saved), "{saved} is saved, and {last} was written");
    }
    assert!(saved > 0);
}

#[test]
fn a_change_that_is_cut_off_anywhere_is_ignored() {
    let home = Home::new();
    home.output(&WORKSPACE, "PUT 1 IN x");
    let before = home.read("work.ekz");
    home.prompt(&WORKSPACE).enter(&["PUT 22 IN x"]);
    let change = home.read("work.ekz").strip_prefix(&before).unwrap().replacen('\\', "\n", 1);
    for length in (1..=change.len()).rev().step_by(3) {
        home.write("work.ekz", format!("{before}{}", &change[..length]));
        assert_eq!(home.output(&WORKSPACE, "WRITE x"), "1");
    }
    home.write("work.ekz", format!("{before}{change}"));
    home.prompt(&WORKSPACE).enter(&["PUT 3 IN y"]);
    assert_eq!(home.output(&WORKSPACE, "WRITE x, y"), "1 3");
}

#[test]
fn a_full_disk_leaves_the_file_whole() {
    let home = Home::new();
    home.output(&WORKSPACE, "PUT 1 IN x");
    let limited = |program: &str| {
        let mut shell = Command::new("sh");
        shell
            .args(["-c", "ulimit -f 16; exec \"$0\" -w work.ekz", env!("CARGO_BIN_EXE_ekz")])
            .current_dir(home.path(""));
        Run::of(shell.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()), program)
    };
    for size in [20_000, 200_000] {
        let run = limited(&format!("PUT 2 IN x\nPUT \"a\"^^{size} IN big\nWRITE \"on\""));
        assert!(
            run.status == 1 && run.out == "on" && run.err.contains("cannot save the workspace"),
            "{run:?}"
        );
        assert_eq!(home.output(&WORKSPACE, "WRITE x"), "2");
    }
    assert_eq!(limited("PUT \"a\"^^200000 IN big\nPUT 3 IN x\nDELETE big").status, 0);
    assert_eq!(home.output(&WORKSPACE, "WRITE x"), "3");
    assert_eq!(fs::read_dir(home.path("")).unwrap().count(), 1);
}

#[test]
fn a_large_unchanged_variable_is_not_written_again() {
    let home = Home::new();
    let mut terminal = home.prompt(&WORKSPACE);
    terminal.enter(&["PUT {} IN big", "FOR i IN {1..20000}: PUT i IN big[i]", "HOW TO LOOK AT t: WRITE #t"]);
    let before = fs::metadata(home.path("work.ekz")).unwrap();
    terminal.enter(&[
        "PUT big[7] IN x",
        "LOOK AT big",
        "#big",
        "HOW TO LOOK AT t: PASS",
        "LOOK AT big",
        "PUT big IN big",
    ]);
    let after = fs::metadata(home.path("work.ekz")).unwrap();
    assert_eq!(before.ino(), after.ino());
    assert!(before.len() > 200_000 && after.len() - before.len() < 400);
    terminal.enter(&["PUT 0 IN big[7]"]);
    drop(terminal);
    assert_eq!(home.output(&WORKSPACE, "WRITE x, big[7], #big"), "7 0 20000");
}

#[test]
fn a_second_process_is_refused() {
    let home = Home::new();
    std::os::unix::fs::symlink("work.ekz", home.path("link.ekz")).unwrap();
    let mut terminal = home.prompt(&["-w", "link.ekz"]);
    fs::set_permissions(home.path("work.ekz"), fs::Permissions::from_mode(0o640)).unwrap();
    terminal.enter(&["PUT 1 IN x", ":save"]);
    let run = home.run(&WORKSPACE, "PUT 2 IN x");
    assert!(run.status == 2 && run.err.contains("in use by another process"), "{run:?}");
    assert!(home.prompt(&[]).answer(":save work.ekz").contains("in use"));
    terminal.leave();
    assert_eq!(home.output(&WORKSPACE, "WRITE x"), "1");
    assert!(home.path("link.ekz").is_symlink());
    assert_eq!(fs::metadata(home.path("work.ekz")).unwrap().mode() & 0o777, 0o640);
}

#[test]
fn a_damaged_or_newer_file_is_left_untouched() {
    let home = Home::new();
    home.output(&WORKSPACE, "PUT 41 IN x\n\\ saved, checksum 00000000\nHOW TO F: PASS");
    home.prompt(&WORKSPACE).enter(&["PUT 51 IN y"]);
    let good = home.read("work.ekz");
    for (bad, cause) in [
        (good.replace("version 1", "version 2"), "newer"),
        (good.replace("version 1", "version x"), "damaged"),
        (good.replace("PUT 41", "PUT 42"), "damaged"),
        (good.replace("PUT 51", "PUT 52"), "damaged"),
        (good[..good.len() - 5].into(), "cut short"),
        (good[..good.find("\n\n").unwrap() + 1].into(), "cut short"),
        (good.clone() + "PUT 1 IN z\n", "damaged"),
        ("WRITE 1\n".into(), "not a workspace"),
    ] {
        home.write("work.ekz", &bad);
        let run = home.run(&WORKSPACE, "PUT 0 IN x");
        assert!(run.status == 2 && run.err.contains(cause) && run.err.contains("work.ekz"), "{run:?}");
        assert_eq!(home.read("work.ekz"), bad);
    }
    home.write("work.ekz", good.replace("PUT 41", "PUT 42"));
    home.output(&["-w", "new.ekz", "work.ekz"], "");
    assert_eq!(home.output(&["-w", "new.ekz"], "WRITE x, y"), "42 51");
}
