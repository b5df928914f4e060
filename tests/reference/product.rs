//! Runs a program in the product, in each of the ways that must agree with the evaluator.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use ekz::{ErrorKind, Interpreter, Limits, Source};

use crate::printer;
use crate::support::Captured;
use crate::tree::{MAIN_FILE, Name, Program};

type SetUp = fn(&mut Interpreter);

/// Every program is run once in each of these.
const CONFIGURATIONS: &[(&str, SetUp)] =
    &[("optimisation on", |_| {}), ("optimisation off", |ekz| ekz.turn_optimisation_off())];

// Far more than the evaluator's bounds allow, so that only a program that has gone astray reaches these.
const MAX_STEPS: u64 = 1_000_000;
const MAX_MEMORY: usize = 64 << 20;

pub enum Runner {
    Library { name: &'static str, set_up: SetUp },
    Command(PathBuf),
}

pub struct Behaviour {
    pub output: String,
    pub ending: Ending,
    /// The diagnostic, which is shown but not compared.
    pub message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Ending {
    Finished,
    /// A run-time error or a RAISE that nothing caught.
    Error,
    /// The product did not take the program as valid.
    Refused,
    /// A panic or a limit.
    Crashed,
}

/// The command that `EKZ_BINARY` names, or else the library in each configuration.
pub fn runners() -> Vec<Runner> {
    match std::env::var_os("EKZ_BINARY") {
        Some(path) => vec![Runner::Command(path.into())],
        None => CONFIGURATIONS.iter().map(|&(name, set_up)| Runner::Library { name, set_up }).collect(),
    }
}

impl Runner {
    pub fn name(&self) -> String {
        match self {
            Runner::Library { name, .. } => (*name).to_owned(),
            Runner::Command(path) => path.display().to_string(),
        }
    }

    /// Whether variables can be looked at after a program has ended.
    pub fn keeps_variables(&self) -> bool {
        matches!(self, Runner::Library { .. })
    }

    /// Runs the program. If that fails and the runner keeps variables, it then prints those in `inspected`.
    pub fn run(&self, program: &Program, inspected: &[&Name]) -> Behaviour {
        match self {
            Runner::Library { set_up, .. } => run_in_library(program, inspected, *set_up),
            Runner::Command(path) => run_command(program, path),
        }
    }
}

fn run_in_library(program: &Program, inspected: &[&Name], set_up: SetUp) -> Behaviour {
    let mut ekz = Interpreter::new();
    let output = Captured::of(&mut ekz);
    ekz.set_limits(Limits::new().max_steps(MAX_STEPS).max_memory(MAX_MEMORY));
    set_up(&mut ekz);
    let files = program.files.clone();
    ekz.set_resolver(move |path, _| {
        let file = files.iter().find(|file| file.name == path).ok_or(io::ErrorKind::NotFound)?;
        Ok(Source::new(path, printer::source(file)))
    });
    let source = Source::new(MAIN_FILE, printer::source(program.files.last().unwrap()));
    let (ending, message) = match catch_unwind(AssertUnwindSafe(|| ekz.run_source(&source))) {
        Ok(Ok(())) => (Ending::Finished, String::new()),
        Ok(Err(error)) => match error.kind() {
            ErrorKind::Runtime | ErrorKind::Raised => (Ending::Error, error.render()),
            ErrorKind::Syntax | ErrorKind::Definition => (Ending::Refused, error.render()),
            _ => (Ending::Crashed, error.render()),
        },
        Err(_) => (Ending::Crashed, "a panic".to_owned()),
    };
    if ending == Ending::Error {
        // A variable that has wrongly lost its value shows as a missing line.
        inspected.iter().for_each(|name| drop(ekz.run(&format!("WRITE {name} /"))));
    }
    Behaviour { output: output.take(), ending, message }
}

fn run_command(program: &Program, binary: &Path) -> Behaviour {
    let folder = tempfile::tempdir().unwrap();
    for file in &program.files {
        std::fs::write(folder.path().join(&file.name), printer::source(file)).unwrap();
    }
    let binary = std::path::absolute(binary).unwrap();
    let run = |arguments: &[&str]| {
        let mut command = Command::new(&binary);
        command.args(arguments).arg(MAIN_FILE).current_dir(&folder).stdin(Stdio::null());
        command.output().expect("EKZ_BINARY should name a command")
    };
    let ran = run(&["--max-steps", &MAX_STEPS.to_string(), "--max-memory", &MAX_MEMORY.to_string()]);
    let message = String::from_utf8_lossy(&ran.stderr).into_owned();
    let headline = message.lines().next().unwrap_or_default();
    let ending = match ran.status.code() {
        Some(0) => Ending::Finished,
        // All errors have one status. `check` finds a refusal again, but not an error of the run.
        Some(1) if String::from_utf8_lossy(&run(&["check"]).stderr).contains(headline) => Ending::Refused,
        Some(1) => Ending::Error,
        _ => Ending::Crashed,
    };
    Behaviour { output: String::from_utf8_lossy(&ran.stdout).into_owned(), ending, message }
}
