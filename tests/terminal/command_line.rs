//! Scripts, options and exit statuses.

use std::io::{BufRead, BufReader};
use std::process::Child;

use rustix::process::{Pid, Signal, kill_process};

use crate::pty::{Home, Run, Terminal};

const ENDLESS: &str = "WHILE 1 = 1: WRITE \"line\" /";

#[test]
fn a_program_comes_from_a_file_stdin_or_an_option() {
    let home = Home::new();
    home.write("script", "#!/usr/bin/env ekz\nREAD x RAW\nWRITE x");
    assert_eq!(home.output(&["script"], "data"), "data");
    assert_eq!(home.output(&[], "READ x RAW\ndata\nWRITE x"), "data");
    assert_eq!(home.output(&["-"], "WRITE 1"), "1");
    assert_eq!(home.output(&["-e", "WRITE 1\nWRITE 2"], ""), "1 2");
    assert_eq!(home.output(&["-i", "-e", "PUT 2 IN x"], "x + 1"), "3\n");
}

#[test]
fn what_follows_the_script_is_the_scripts() {
    let home = Home::new();
    let program = "USE system\nFOR a IN arguments: WRITE a^\"|\"";
    home.write("script", program);
    assert_eq!(home.output(&["script", "--help", "-e", "check", "--", "-w"], ""), "--help|-e|check|--|-w|");
    assert_eq!(home.output(&["script", "check", "--color"], ""), "check|--color|");
    assert_eq!(home.output(&["script", "--", "a"], ""), "--|a|");
    assert_eq!(home.output(&["-", "-x"], program), "-x|");
    assert_eq!(home.output(&["-e", program, "a", "-i"], ""), "a|-i|");
    assert_eq!(home.output(&["-e", program, "--", "-i"], ""), "-i|");
    assert_eq!(home.output(&["check", "script"], ""), "");
    assert_eq!(home.run(&["--sandbox", "script"], "").status, 1);
}

#[test]
fn check_reads_stdin_in_any_encoding() {
    let utf_16: Vec<u8> = "\u{feff}PASS\r\nWRITE 'é' +".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for program in [&utf_16[..], b"PASS\rWRITE '\xe9' +"] {
        let output = crate::support::output_of(crate::support::command().args(["check", "-"]), program);
        let said = String::from_utf8(output.stderr).unwrap();
        assert!(said.contains("<stdin>:2:12") && said.contains("WRITE 'é' +"), "{said}");
    }
}

#[test]
fn exit_statuses() {
    let home = Home::new();
    home.write("bad.ekz", "WRITE 1\nPUT 1\nWRITE 2 +\n");
    for (arguments, status, out, err) in [
        (&["-e", "WRITE 1\nQUIT\nWRITE 2"][..], 0, "1", ""),
        (&["bad.ekz"], 1, "1", "bad.ekz:2:6"),
        (&["check", "bad.ekz"], 1, "", "bad.ekz:3:10"),
        (&["check", "bad.ekz", "absent"], 2, "", "cannot read absent"),
        (&["--max-steps", "100", "-e", "WHILE 1 = 1: PASS"], 1, "", "<code>:1:"),
        (&["absent"], 2, "", "cannot read absent"),
        (&["."], 2, "", "folder"),
        (&["--nothing"], 2, "", "--nothing"),
        (&["--timeout", "soon"], 2, "", "expected seconds"),
        (&["-w", "work", "check", "bad.ekz"], 2, "", "do not go with a command"),
        (&["-w", "."], 2, "", "not a file"),
    ] {
        let run = home.run(arguments, "");
        assert!(run.status == status && run.out == out && run.err.contains(err), "{arguments:?}: {run:?}");
    }
}

#[test]
fn dialects_colours_and_warnings() {
    let home = Home::new();
    ["old.abc", "old.ekz"].iter().for_each(|name| home.write(name, "HOW TO TRY x: WRITE x\nTRY 1"));
    assert_eq!(home.output(&["old.abc"], ""), "1");
    assert_eq!(home.output(&["--dialect", "abc", "old.ekz"], ""), "1");
    assert_eq!(home.output(&["check", "old.ekz", "--dialect", "abc"], ""), "");
    assert_eq!(home.run(&["--dialect", "ekz", "old.abc"], "").status, 1);
    assert!(!home.run(&["old.ekz"], "").err.contains('\x1b'));
    assert!(home.run(&["--color", "always", "old.ekz"], "").err.contains('\x1b'));
    for (choice, is_colored) in [("auto", true), ("never", false)] {
        let mut terminal = Terminal::start(home.command(&["--color", choice, "old.ekz"]));
        assert_eq!((terminal.status(), terminal.raw.contains(&0x1b)), (1, is_colored));
    }
    let run = home.run(&[], "GRAMMAR g:\n   RULE s IS s s\n   RULE s IS word\n");
    assert!(run.status == 0 && run.err.starts_with("warning"), "{run:?}");
}

#[test]
fn help_version_and_completions() {
    let home = Home::new();
    let help = home.output(&["--help"], "");
    for word in
        ["check", "graph", "grammar", "import", "-e", "-i", "-w", "--dialect", "--sandbox", "--color", "130"]
    {
        assert!(help.contains(word), "{word}");
    }
    assert_eq!(home.output(&["--version"], ""), format!("ekz {}\n", env!("CARGO_PKG_VERSION")));
    for shell in ["bash", "zsh", "fish"] {
        assert!(home.output(&["completions", shell], "").contains("max-steps"));
    }
}

/// A child that has written its first line.
fn started(home: &Home, arguments: &[&str]) -> Child {
    let mut child = home.command(arguments).spawn().unwrap();
    BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
    child
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let home = Home::new();
    let mut child = started(&home, &["-e", ENDLESS]);
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &*output.stderr), (Some(0), &[][..]));
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_output_is_an_error() {
    let home = Home::new();
    for arguments in [&["-e", "WRITE 1"][..], &["-e", ENDLESS], &["completions", "bash"], &["--help"]] {
        let run = Run::of(home.command(arguments).stdout(std::fs::File::create("/dev/full").unwrap()), "");
        assert!(run.status == 1 && run.err.contains("cannot be written"), "{arguments:?}: {run:?}");
    }
}

#[test]
fn ctrl_c_gives_130_also_while_read_waits() {
    let home = Home::new();
    for program in [ENDLESS, "WRITE /\nWHILE 1 = 1: TRY READ x RAW CATCH e PASS"] {
        let mut child = started(&home, &["-e", program]);
        let _stays_open = child.stdin.take();
        kill_process(Pid::from_child(&child), Signal::INT).unwrap();
        assert_eq!(child.wait_with_output().unwrap().status.code(), Some(130));
    }
}

#[test]
fn the_timeout_holds_while_read_waits() {
    let home = Home::new();
    let mut child = home.command(&["--timeout", "0.2", "-e", "READ x RAW"]).spawn().unwrap();
    let _stays_open = child.stdin.take();
    let output = child.wait_with_output().unwrap();
    assert!(
        output.status.code() == Some(1) && String::from_utf8_lossy(&output.stderr).contains("time"),
        "{output:?}"
    );
}

#[test]
fn a_file_far_beyond_the_source_limit_is_refused_unread() {
    let home = Home::new();
    // Reading it would find that it is binary.
    home.write("long.ekz", "\0".repeat(1_000));
    for arguments in [&["--max-source", "100", "long.ekz"][..], &["check", "--max-source", "100", "long.ekz"]]
    {
        let run = home.run(arguments, "");
        assert_eq!(
            (run.status, &*run.err),
            (1, "error: long.ekz is longer than the source limit of 100 bytes\n")
        );
    }
}
