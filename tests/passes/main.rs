//! The compiler seen from inside: what each pass does, and what none of them may change.

mod lending;
mod snapshots;
#[path = "../support/mod.rs"]
mod support;
mod unset;
mod walkthrough;

use ekz::Interpreter;

use crate::support::{Captured, dedent};

/// An interpreter that has run the program, and keeps its output to itself.
fn after_running(program: &str) -> Interpreter {
    let mut ekz = Interpreter::new();
    Captured::of(&mut ekz);
    ekz.run(&dedent(program)).unwrap_or_else(|error| panic!("{}", error.render()));
    ekz
}

/// The middle representation of a how-to just before and just after a stage first changes it.
#[track_caller]
fn around(ekz: &mut Interpreter, how_to: &str, stage: &str) -> [String; 2] {
    let stages = ekz.stages(how_to);
    let pair = stages.windows(2).find(|pair| pair[1].0 == stage);
    let pair = pair.unwrap_or_else(|| panic!("{stage} leaves {how_to} as it is"));
    [pair[0].1.clone(), pair[1].1.clone()]
}

/// The middle representation of a how-to before any pass.
#[track_caller]
fn lowered(ekz: &mut Interpreter, how_to: &str) -> String {
    ekz.stages(how_to).into_iter().next().expect("the name of a how-to").1
}
