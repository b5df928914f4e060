//! The meaning of a program, as a slow and obvious walk of its tree. It is written from the manual, and shares
//! nothing with the product.
//!
//! `calls.rs` is the heart: it says when parameters are copied back and read again.

mod calls;
mod constructs;
mod expressions;
mod files;
mod loop_forms;
mod memory;
mod scope;
mod statements;
mod stored;
mod tasks;
mod value;

use std::collections::{BTreeMap, BTreeSet};

pub use constructs::Construct;
use files::FileRef;
use memory::{Frame, Memory};
use scope::Label;
use stored::Stored;
use tasks::{Spawn, Tasks};
use value::{Value, written};

use crate::tree::{Name, Program};

/// How many statements and tests a program may run.
const FUEL: u32 = 4_000;
/// How many calls may be running at once.
const MAX_CALLS: usize = 60;

/// What a program does.
pub struct Evaluation {
    pub output: String,
    pub ends_in_error: bool,
    /// The permanent variables of the main file at the end, each as WRITE prints it.
    pub variables: BTreeMap<Name, String>,
    pub executed: BTreeSet<Construct>,
    /// The variables that were read while they had no value.
    pub read_without_value: BTreeSet<Name>,
}

/// Why the evaluator does not say what a program does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum NoVerdict {
    /// It runs too long, or makes too large a value.
    TooLarge,
    /// It reaches a case that the manual leaves open.
    Unspecified(&'static str),
    /// It is not a program that the generator makes. Shrinking leads to these.
    Malformed(&'static str),
}

pub fn evaluate(program: &Program) -> Result<Evaluation, NoVerdict> {
    std::thread::scope(|threads| run_program(Evaluator::new(FileRef::main(program), tasks::spawner(threads))))
}

fn run_program(mut evaluator: Evaluator) -> Result<Evaluation, NoVerdict> {
    let main = evaluator.main;
    let ends_in_error = match evaluator.run_file(main) {
        Ok(()) | Err(Exit::Leave(..) | Exit::Stop) => false,
        Err(Exit::Error(_)) => true,
        Err(Exit::GiveUp(reason)) => return Err(reason),
    };
    let Evaluator { output, memory, executed, read_without_value, .. } = evaluator;
    let printable =
        memory.values_in(main.frame).filter(|(_, value)| **value != some_message() && !value.holds_stored());
    let variables =
        printable.map(|(name, value)| (name.clone(), written(std::slice::from_ref(value)))).collect();
    Ok(Evaluation { output, ends_in_error, variables, executed, read_without_value })
}

struct Evaluator<'p> {
    main: FileRef<'p>,
    memory: Memory,
    files_started: BTreeSet<Frame>,
    output: String,
    fuel: u32,
    labels: u32,
    /// How many frames there were when the innermost expression or test refinement that is running started.
    frames_under_refinement: usize,
    /// Everything that has been stored. A `Value::Stored` is an index into this.
    stored: Vec<Stored<'p>>,
    /// For each run of something stored that is under way, a label from its start.
    stored_runs: Vec<Label>,
    /// How many functions, predicates, and refinements or stored code of those kinds are running.
    functions_running: u32,
    tasks: Tasks<'p>,
    spawn: Spawn<'p>,
    executed: BTreeSet<Construct>,
    read_without_value: BTreeSet<Name>,
}

type Run<T> = Result<T, Exit>;

/// Every way in which a statement can end other than at its end.
enum Exit {
    /// An error, with the value that CATCH gets.
    Error(Value),
    /// A jump to the end of the loop, round, call or refinement that has this label.
    Leave(Label, Answer),
    /// The task has been stopped. FINALLY parts run, but CATCH does not take it.
    Stop,
    /// Ends the evaluation. Nothing in the program sees it.
    GiveUp(NoVerdict),
}

/// What a jump carries.
enum Answer {
    Nothing,
    Quit,
    Value(Value),
    Outcome(bool),
}

fn runtime_error() -> Exit {
    Exit::Error(some_message())
}

/// The text of a run-time error is not modelled, so programs must not print it.
fn some_message() -> Value {
    Value::Text("some message".to_owned())
}

fn unspecified(case: &'static str) -> Exit {
    Exit::GiveUp(NoVerdict::Unspecified(case))
}

fn malformed(fault: &'static str) -> Exit {
    Exit::GiveUp(NoVerdict::Malformed(fault))
}

fn too_large() -> Exit {
    Exit::GiveUp(NoVerdict::TooLarge)
}

/// Ends a jump that is aimed at `label`. Other exits go on.
fn arrive(label: Label, ending: Run<()>) -> Run<Answer> {
    match ending {
        Ok(()) => Ok(Answer::Nothing),
        Err(Exit::Leave(target, answer)) if target == label => Ok(answer),
        Err(exit) => Err(exit),
    }
}

impl<'p> Evaluator<'p> {
    fn new(main: FileRef<'p>, spawn: Spawn<'p>) -> Self {
        Evaluator {
            main,
            memory: Memory::new(main.frame + 1),
            files_started: BTreeSet::new(),
            output: String::new(),
            fuel: FUEL,
            labels: 0,
            frames_under_refinement: 0,
            stored: Vec::new(),
            stored_runs: Vec::new(),
            functions_running: 0,
            tasks: Tasks::default(),
            spawn,
            executed: BTreeSet::new(),
            read_without_value: BTreeSet::new(),
        }
    }

    fn new_label(&mut self) -> Label {
        self.labels += 1;
        Label(self.labels)
    }

    fn spend_fuel(&mut self) -> Run<()> {
        self.fuel = self.fuel.checked_sub(1).ok_or_else(too_large)?;
        if self.memory.frame_count() > MAX_CALLS { Err(too_large()) } else { Ok(()) }
    }

    fn note(&mut self, construct: Construct) {
        self.executed.insert(construct);
    }

    fn note_if(&mut self, applies: bool, construct: Construct) {
        if applies {
            self.note(construct);
        }
    }

    /// A run-time error of this kind.
    fn error(&mut self, construct: Construct) -> Exit {
        self.note(construct);
        runtime_error()
    }
}
