//! The `ekz` command.

#![forbid(unsafe_code)]

mod arguments;
mod prompt;
mod report;

use std::io::{self, IsTerminal};
use std::path::Path;
use std::process::ExitCode;

use anyhow::Context;
use clap::Parser;
use ekz::{Interpreter, Source};

use crate::arguments::{Arguments, Command, Options};
use crate::report::Reporter;

/// Wrong usage, or a file that cannot be read. clap exits with the same.
const USAGE: u8 = 2;

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let reporter = Reporter::new(arguments.options.color);
    ExitCode::from(run(&arguments, &reporter).unwrap_or_else(|error| {
        reporter.complain(&error);
        USAGE
    }))
}

fn run(arguments: &Arguments, reporter: &Reporter) -> anyhow::Result<u8> {
    let options = &arguments.options;
    match &arguments.command {
        Some(Command::Check { files }) => {
            return Ok(files.iter().map(|file| check(file, options, reporter)).max().unwrap_or(0));
        }
        None => {}
    }
    let script = arguments.script.first().filter(|_| arguments.code.is_none()).map(Path::new);
    let mut ekz = interpreter(options, script);
    let outcome = match (&arguments.code, script) {
        (Some(code), _) => ekz.run_source(&Source::new("<code>", code)),
        (None, Some(file)) if file != Path::new("-") => ekz.run_source(&read(file)?),
        (None, None) if io::stdin().is_terminal() => return prompt::run(&mut ekz, reporter),
        _ => ekz.run_input("<stdin>"),
    };
    Ok(outcome.map_or_else(|error| reporter.report(&error), |()| 0))
}

fn check(file: &Path, options: &Options, reporter: &Reporter) -> u8 {
    match read(file) {
        Ok(source) => options
            .interpreter(Some(file))
            .check(&source)
            .iter()
            .map(|error| reporter.report(error))
            .max()
            .unwrap_or(0),
        Err(error) => {
            reporter.complain(&error);
            USAGE
        }
    }
}

/// An interpreter on this process's streams, which Ctrl-C interrupts.
fn interpreter(options: &Options, script: Option<&Path>) -> Interpreter {
    let mut ekz = options.interpreter(script);
    ekz.set_input(io::BufReader::new(io::stdin()));
    ekz.set_unbuffered(io::stdout().is_terminal());
    let handle = ekz.interrupt_handle();
    // Without a handler Ctrl-C still ends the process, only less tidily.
    let _ = ctrlc::set_handler(move || handle.interrupt());
    ekz
}

fn read(file: &Path) -> anyhow::Result<Source> {
    Source::read(file).with_context(|| format!("cannot read {}", file.display()))
}
