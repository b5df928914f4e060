//! Runs a program in the product, in each of the ways that must agree with the evaluator.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use ekz::{ErrorKind, Interpreter, Limits, Source};

use crate::printer;
use crate::support::Captured;
use crate::tree::{MAIN_FILE, Name, Program};

// Far more than the evaluator's bounds allow, so that only a program that has gone astray reaches these.
const MAX_STEPS: u64 = 1_000_000;
const MAX_MEMORY: usize = 64 << 20;

pub enum Runner {
    Library(Passes),
    Command(PathBuf),
}

/// Which optimisations are on.
#[derive(Clone, Copy, Debug)]
pub enum Passes {
    All,
    None,
    Only(&'static str),
    AllBut(&'static str),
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

/// The command that `EKZ_BINARY` names, or else the library: with all optimisations, with none, and with one of them
/// alone or left out. The seed decides which one.
pub fn runners(seed: u64) -> Vec<Runner> {
    if let Some(path) = std::env::var_os("EKZ_BINARY") {
        return vec![Runner::Command(path.into())];
    }
    if std::env::var("EKZ_PASSES").as_deref() == Ok("all") {
        return vec![Runner::Library(Passes::All)];
    }
    let mixed: Vec<Passes> =
        Interpreter::passes().flat_map(|pass| [Passes::Only(pass), Passes::AllBut(pass)]).collect();
    [Passes::All, Passes::None, mixed[seed as usize % mixed.len()]].map(Runner::Library).into()
}

impl Runner {
    pub fn name(&self) -> String {
        match self {
            Runner::Library(passes) => format!("passes: {passes:?}"),
            Runner::Command(path) => path.display().to_string(),
        }
    }

    /// Whether variables can be looked at after a program has ended.
    pub fn keeps_variables(&self) -> bool {
        matches!(self, Runner::Library(_))
    }

    /// Runs the program. If that fails and the runner keeps variables, it then prints those in `inspected`.
    pub fn run(&self, program: &Program, inspected: &[&Name]) -> Behaviour {
        match self {
            Runner::Library(passes) => run_in_library(program, inspected, *passes),
            Runner::Command(path) => run_command(program, path),
        }
    }
}

fn run_in_library(program: &Program, inspected: &[&Name], passes: Passes) -> Behaviour {
    let mut ekz = Interpreter::new();
    let output = Captured::of(&mut ekz);
    let source = Source::new(MAIN_FILE, printer::source(program.files.last().unwrap()));
    // A few programs have megabytes of source, and code counts too.
    let for_code: usize = program.files.iter().map(|file| 200 * printer::source(file).len()).sum();
    ekz.set_limits(Limits::new().max_steps(MAX_STEPS).max_memory(MAX_MEMORY + for_code));
    if matches!(passes, Passes::None | Passes::Only(_)) {
        ekz.turn_optimisation_off();
    }
    if let Passes::Only(pass) | Passes::AllBut(pass) = passes {
        ekz.switch_pass(pass, matches!(passes, Passes::Only(_)));
    }
    let files = program.files.clone();
    ekz.set_resolver(move |path, _| {
        let file = files.iter().find(|file| file.name == path).ok_or(io::ErrorKind::NotFound)?;
        Ok(Source::new(path, printer::source(file)))
    });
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
