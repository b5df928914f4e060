//! SIGTERM and a closed terminal: what has been done is saved, and what was still being typed does not run.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};

use rustix::process::{Pid, Signal, kill_process};
use rustix::termios::LocalModes;

use crate::pty::Home;

const WORKSPACE: [&str; 2] = ["-w", "work.ekz"];

/// What is typed, what the screen then shows, and what x is afterwards.
const MOMENTS: [(&str, &str, &str); 4] = [
    ("x + 6", "\n7\n", "1"),
    ("IF 1 = 1:\rPUT 2 IN x\rPUT 22 I", "PUT 22 I", "1"),
    ("BEGIN PUT 3 IN x WRITE 6*7 / WHILE 1 = 1 PASS END", "\n42\n", "3"),
    ("BEGIN PUT 4 IN x WRITE 'Na'^'me: ' WHILE 1 = 1 TRY READ y RAW CATCH e PASS END", "\nName:", "4"),
];

#[test]
fn at_the_prompt() {
    for (keys, shown, x) in MOMENTS {
        for way in ["SIGTERM", "closed", "closed, with SIGHUP"] {
            let home = Home::new();
            let mut terminal = home.prompt(&WORKSPACE);
            let enter = if keys.contains('\r') { "" } else { "\r" };
            terminal.enter(&["PUT 1 IN x"]).send(&format!("{keys}{enter}")).wait_for(shown);
            match way {
                "SIGTERM" => {
                    assert_eq!(terminal.signal(Signal::TERM).ending().signal(), Some(Signal::TERM.as_raw()));
                    assert!(
                        terminal.modes().contains(LocalModes::ECHO | LocalModes::ICANON | LocalModes::ISIG)
                    );
                }
                // Without the signal, nothing tells a program that neither reads nor writes.
                "closed" if x == "3" => continue,
                _ => assert!(!terminal.close(way != "closed").success()),
            }
            assert_eq!(home.output(&WORKSPACE, "WRITE x"), x, "{way} after {keys}");
        }
    }
}

#[test]
fn in_a_script() {
    for signal in [Signal::TERM, Signal::HUP] {
        // The last one fills the pipe, which nobody reads any more.
        for rest in ["WHILE 1 = 1: PASS", "READ y RAW", "WHILE 1 = 1: WRITE x /"] {
            let home = Home::new();
            let program = format!("PUT 5 IN x\nWRITE x /\nREAD y RAW\n{rest}");
            let mut child = home.command(&["-w", "work.ekz", "-e", &program]).spawn().unwrap();
            let mut input = child.stdin.take().unwrap();
            input.write_all(b"go\n").unwrap();
            BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
            kill_process(Pid::from_child(&child), signal).unwrap();
            assert_eq!(child.wait().unwrap().signal(), Some(signal.as_raw()));
            assert_eq!(home.output(&WORKSPACE, "WRITE x"), "5", "{rest}");
        }
    }
}

#[test]
fn under_nohup_a_closed_terminal_ends_nothing() {
    let home = Home::new();
    let mut shell = Command::new("sh");
    let line = "trap '' HUP; exec \"$0\" -w work.ekz -e 'WRITE /\nREAD x RAW\nFOR i IN {1..10000}: PASS'";
    shell.args(["-c", line, env!("CARGO_BIN_EXE_ekz")]).current_dir(home.path(""));
    let mut child = shell.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
    kill_process(Pid::from_child(&child), Signal::HUP).unwrap();
    child.stdin.take().unwrap().write_all(b"late\n").unwrap();
    assert!(child.wait().unwrap().success());
    assert_eq!(home.output(&WORKSPACE, "WRITE x"), "late");
}
