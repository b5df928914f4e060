//! What all the tests use to run a program and see what it did.

#![allow(dead_code, reason = "each test binary uses some of these")]

use std::cell::RefCell;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::rc::Rc;

use ekz::{Interpreter, Source};
use expect_test::Expect;

/// An output that can be read back.
#[derive(Clone, Default)]
pub struct Captured(Rc<RefCell<Vec<u8>>>);

impl Captured {
    pub fn of(ekz: &mut Interpreter) -> Captured {
        let captured = Captured::default();
        ekz.set_output(captured.clone());
        captured
    }

    pub fn take(&self) -> String {
        String::from_utf8(self.0.take()).unwrap()
    }
}

impl Write for Captured {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Takes off the first line end and the indentation that a program has in a test's source.
pub fn dedent(program: &str) -> String {
    let program = program.strip_prefix('\n').unwrap_or(program).trim_end();
    let margin = program.len() - program.trim_start_matches(' ').len();
    program.lines().map(|line| format!("{}\n", line.get(margin..).unwrap_or(""))).collect()
}

/// What the program prints, followed by its diagnostic if it fails.
pub fn transcript_in(ekz: &mut Interpreter, program: &str) -> String {
    let output = Captured::of(ekz);
    let outcome = ekz.run_source(&Source::new("test.ekz", dedent(program)));
    output.take() + &outcome.err().map(|error| error.render()).unwrap_or_default()
}

/// Compares the transcript with a snapshot. The program must print the same with optimisation off.
#[track_caller]
pub fn check(program: &str, expected: Expect) {
    let (transcript, mut plain) = (transcript_in(&mut Interpreter::new(), program), Interpreter::new());
    expected.assert_eq(&transcript);
    plain.turn_optimisation_off();
    let before_error = |transcript: &str| transcript.split("error: ").next().unwrap().to_owned();
    assert_eq!(
        before_error(&transcript_in(&mut plain, program)),
        before_error(&transcript),
        "with optimisation off"
    );
}

/// A path in the project.
pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The `ekz` command, started in the project's folder.
pub fn command() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ekz"));
    command.current_dir(project("")).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

/// Runs a command to its end, with this on its stdin.
pub fn output_of(command: &mut Command, input: &[u8]) -> Output {
    let mut child = command.spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    std::thread::scope(|scope| {
        // A program may end without reading its input.
        scope.spawn(move || stdin.write_all(input).ok());
        child.wait_with_output().unwrap()
    })
}

/// Runs a test on a thread with Rust's default stack of 2 MiB.
pub fn on_small_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(2 << 20).spawn(test).unwrap().join().unwrap();
}
