//! Tests of what is read and what is said about it: mistakes, definitions, checking, depth and length.

mod checking;
mod definitions;
mod excerpts;
mod mistakes;
mod newcomers;
mod prompting;
mod sizes;
#[path = "../support/mod.rs"]
mod support;

use ekz::{Error, Interpreter, Source};

/// The error that a program ends in.
#[track_caller]
fn error_in(ekz: &mut Interpreter, program: &str) -> Error {
    support::Captured::of(ekz);
    ekz.run_source(&Source::new("test.ekz", program)).expect_err(program)
}

/// For each program its diagnostic, without the lines that are the same in all.
fn diagnostics(programs: &[&str]) -> String {
    let brief = |program: &&str| {
        let rendered = error_in(&mut Interpreter::new(), program).render();
        let lines = rendered.lines().filter(|line| !line.contains("┌─") && line.trim() != "│");
        lines.map(|line| format!("{}\n", line.trim_end())).collect::<String>()
    };
    programs.iter().map(brief).collect::<Vec<_>>().join("\n")
}
