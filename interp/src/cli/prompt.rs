//! The prompt.

use ekz::{Interpreter, Progress};
use rustyline::error::ReadlineError;

use crate::report::Reporter;

pub fn run(ekz: &mut Interpreter, reporter: &Reporter) -> anyhow::Result<u8> {
    let (mut editor, mut session, mut is_open) =
        (rustyline::DefaultEditor::new()?, ekz.session("<prompt>"), false);
    loop {
        let progress = match editor.readline(if is_open { "... " } else { ">>> " }) {
            Ok(line) if line.trim().is_empty() => session.close_block(),
            Ok(line) => editor.add_history_entry(&line).map(|_| session.feed(&line))?,
            Err(ReadlineError::Interrupted) => {
                session.abandon();
                Ok(Progress::Done)
            }
            Err(ReadlineError::Eof) => return Ok(0),
            Err(error) => return Err(error.into()),
        };
        is_open = progress.as_ref().map_or(is_open, |progress| matches!(progress, Progress::NeedsMore));
        match progress {
            Ok(Progress::Quit) => return Ok(0),
            Ok(Progress::Value(value)) => println!("{value:.2000}"),
            Ok(Progress::Test(outcome)) => println!("{}", if outcome { "yes" } else { "no" }),
            Ok(_) => {}
            Err(error) => drop(reporter.report(&error)),
        }
    }
}
