//! Pipes and the standard streams as files: waiting for them obeys the limits, and loses no output.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::Command;

use rustix::process::{Pid, Signal, kill_process};

use crate::folder::Folder;

const WAITS: [&str; 8] = [
    "WRITE file.text 'pipe'",
    "WRITE file.lines 'pipe'",
    "FOR EACH LINE line IN 'pipe': PASS",
    "USE records\nFOR EACH RECORD record IN 'pipe': PASS",
    "USE 'pipe'",
    "SAVE TEXT 'x'^^1000000 TO 'pipe'",
    "APPEND TEXT 'x'^^1000000 TO 'pipe'",
    "WRITE file.text '/dev/stdin'",
];

fn with_named_pipe() -> Folder {
    let folder = Folder::new();
    assert!(Command::new("mkfifo").arg(folder.path("pipe")).status().unwrap().success());
    folder
}

/// Runs a test on each way of waiting, first with nobody at the other end of the pipe, then with somebody idle.
fn for_each_wait(test: impl Fn(&Folder, &str)) {
    let folder = with_named_pipe();
    WAITS.iter().for_each(|statement| test(&folder, statement));
    for statement in WAITS {
        let _idle = fs::File::options().read(true).write(true).open(folder.path("pipe")).unwrap();
        test(&folder, statement);
    }
}

#[test]
fn a_silent_pipe_meets_the_timeout() {
    for_each_wait(|folder, statement| {
        let program = format!("USE files\n{statement}");
        let mut child = folder.command().args(["--timeout", "0.1", "-e", &program]).spawn().unwrap();
        let _stays_open = child.stdin.take();
        let errors = String::from_utf8(child.wait_with_output().unwrap().stderr).unwrap();
        assert!(errors.contains("time limit"), "{statement}: {errors}");
    });
}

#[test]
fn ctrl_c_ends_the_wait_for_a_silent_pipe() {
    for_each_wait(|folder, statement| {
        let program = format!("USE files\nUSE system\nWRITE ERROR 'ready'\n{statement}");
        let mut child = folder.command().args(["-e", &program]).spawn().unwrap();
        let _stays_open = child.stdin.take();
        let mut errors = BufReader::new(child.stderr.take().unwrap()).lines();
        assert_eq!(errors.next().unwrap().unwrap(), "ready");
        std::thread::sleep(std::time::Duration::from_millis(50));
        kill_process(Pid::from_child(&child), Signal::INT).unwrap();
        assert!(errors.next().unwrap().unwrap().contains("interrupted"), "{statement}");
        assert_eq!(child.wait().unwrap().code(), Some(130));
    });
}

#[test]
fn output_that_is_never_read_meets_the_timeout() {
    for statement in ["WRITE 'x'^^1000000", "APPEND TEXT 'x'^^1000000 TO '/dev/stdout'"] {
        let folder = Folder::new();
        let program = format!("USE files\n{statement}");
        let mut child = folder.command().args(["--timeout", "0.1", "-e", &program]).spawn().unwrap();
        let _never_read = child.stdout.take();
        let errors = String::from_utf8(child.wait_with_output().unwrap().stderr).unwrap();
        assert!(errors.contains("time limit"), "{statement}: {errors}");
    }
}

#[test]
fn a_named_pipe_carries_a_text_whichever_end_opens_first() {
    let folder = with_named_pipe();
    let ends = ["USE files\nSAVE TEXT 'é'^^100000 TO 'pipe'", "USE files\nWRITE #file.text 'pipe' /"];
    for [first, second] in [ends, [ends[1], ends[0]]] {
        let early = folder.command().args(["-e", first]).spawn().unwrap();
        std::thread::sleep(std::time::Duration::from_millis(100));
        let late = folder.ekz(&["-e", second], b"");
        assert_eq!(late + str::from_utf8(&early.wait_with_output().unwrap().stdout).unwrap(), "100000\n");
    }
}

#[test]
fn a_loop_over_a_pipe_answers_each_line_before_the_next_comes() {
    let folder = Folder::new();
    let program = "USE files\nFOR EACH LINE line IN '/dev/stdin': WRITE upper line /";
    let mut child = folder.command().args(["--timeout", "20", "-e", program]).spawn().unwrap();
    let mut answers = BufReader::new(child.stdout.take().unwrap()).lines();
    for line in ["a", "b"] {
        writeln!(child.stdin.as_mut().unwrap(), "{line}").unwrap();
        assert_eq!(answers.next().unwrap().unwrap(), line.to_uppercase());
    }
    assert!(child.wait().unwrap().success());
}

#[test]
fn what_was_written_comes_out_before_a_file_is_waited_for() {
    let folder = Folder::new();
    let program = "USE files\nIF 1 = 1:\n   WRITE 'ready' /\n   WRITE file.text '/dev/stdin'";
    let mut child = folder.command().args(["--timeout", "20", "-e", program]).spawn().unwrap();
    let mut answers = BufReader::new(child.stdout.take().unwrap()).lines();
    assert_eq!(answers.next().unwrap().unwrap(), "ready");
    writeln!(child.stdin.take().unwrap(), "late").unwrap();
    assert_eq!(answers.next().unwrap().unwrap(), "late");
    assert!(child.wait().unwrap().success());
}

#[test]
fn stdout_as_a_file_keeps_its_place_in_the_output() {
    let folder = Folder::new();
    std::os::unix::fs::symlink("/dev/stdout", folder.path("link")).unwrap();
    let program = "USE files\nWRITE 'a'\nAPPEND TEXT 'bb' TO '/dev/stdout'\nWRITE 'c'\n\
                   SAVE TEXT 'd' TO '/dev/fd/1'\nSAVE TEXT 'e' TO 'link'\nWRITE 'f'";
    assert_eq!(folder.ekz(&["-e", program], b""), "abbcdef");

    let log = fs::File::create(folder.path("log")).unwrap();
    assert!(folder.command().args(["-e", program]).stdout(log).status().unwrap().success());
    assert_eq!(fs::read_to_string(folder.path("log")).unwrap(), "abbcdef");

    let (mut ours, theirs) = UnixStream::pair().unwrap();
    assert!(folder.command().args(["-e", program]).stdout(OwnedFd::from(theirs)).status().unwrap().success());
    let mut received = String::new();
    ours.read_to_string(&mut received).unwrap();
    assert_eq!(received, "abbcdef");
}
