//! The module `system`: arguments, environment, the input, stderr and the exit status.

use std::io;
use std::rc::Rc;

use super::operands::{close_handle, new_handle, sequence, truth, with_handle};
use super::progress::Progress;
use crate::Run::{Monadic, Zeroadic};
use crate::{Fault, FaultKind, Predefined, Result, Value, World, meter, os_text, show, stream, table, text};

pub static FUNCTIONS: &[Predefined] = &[
    Predefined::impure(
        "arguments",
        "arguments",
        Zeroadic(|world| sequence(world.modules.arguments.iter().map(|argument| Value::text(argument)))),
    )
    .help("The sequence of the texts that follow the script's name on the command line.")
    .example("arguments", "{[1]: \"first\"; [2]: \"second\"}"),
    Predefined::impure("environment", "environment", Zeroadic(|_| environment()))
        .help("The table of the environment variables.")
        .example("environment[\"GREETING\"]", "hello"),
];

pub static PRIVATE: &[Predefined] = &[
    Predefined {
        is_predicate: true,
        ..Predefined::impure("must.wait", "must.wait", Zeroadic(|world| Ok(truth(world.input_may_block()))))
    },
    Predefined::impure("next.input", "next.input", Zeroadic(next_input)),
    Predefined::impure(
        "enter.input",
        "enter.input",
        Zeroadic(|world| Ok(new_handle(world.modules.loops.enter("the input".into())))),
    ),
    Predefined::impure("next.input.for", "next.input.for progress", Monadic(next_input_for)),
    Predefined::impure("close", "close handle", Monadic(|_, handle| close_handle(handle))),
    Predefined::predicate("is.line", "is.line x", Monadic(|_, x| Ok(truth(x.is_text())))),
    Predefined::function("line.end", "line.end", Zeroadic(|_| Ok('\n'.into()))),
    Predefined::impure("complain", "complain x", Monadic(|_, x| complain(x))),
    Predefined::impure("exit", "exit status", Monadic(exit)),
];

/// The next line, or 0 at the end.
fn next_input(world: &mut World) -> Result<Value> {
    world.read_line()?.map_or(Ok(Value::Int(0)), text::from_string)
}

fn next_input_for(world: &mut World, progress: &Value) -> Result<Value> {
    let line = next_input(world)?;
    with_handle(progress, |progress: &mut Rc<Progress>| {
        progress.line.set(world.lines_read());
        Ok(line)
    })
}

fn environment() -> Result<Value> {
    let variables = std::env::vars_os().map(|(name, value)| {
        meter::work(16)?;
        Ok((Value::text(&os_text::to_text(&name))?, Value::text(&os_text::to_text(&value))?))
    });
    table::from_pairs(variables.collect::<Result<_>>()?)
}

fn complain(x: &Value) -> Result<Value> {
    let mut line = String::new();
    show::convert(x, &mut line)?;
    line.push('\n');
    match stream::write_to_stderr(line.as_bytes()).map_err(io::Error::downcast::<Fault>) {
        Err(Ok(limit)) => Err(limit),
        // If stderr is gone, there is nobody left to tell.
        _ => Ok(Value::Int(0)),
    }
}

/// A failed test is not hidden by a status of 0.
fn exit(world: &mut World, status: &Value) -> Result<Value> {
    let status = match status.to_i64() {
        Some(0) if world.modules.tests.failed > 0 => 1,
        Some(status @ 0..=255) => status as i32,
        _ => return Err(Fault::needs("EXIT WITH", "a whole number from 0 to 255", status)),
    };
    Err(Fault::new(FaultKind::Exit(status), format!("the program has ended with status {status}")))
}
