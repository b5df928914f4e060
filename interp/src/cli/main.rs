//! The `ekz` command.

#![forbid(unsafe_code)]

mod arguments;
mod draw;
mod prompt;
mod report;

use std::io::{self, IsTerminal};
use std::path::Path;
use std::process::ExitCode;

use anyhow::Context;
use clap::{CommandFactory, Parser};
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
        Some(Command::Graph(graph)) => return draw::graph(graph, options, reporter),
        Some(Command::Grammar(grammar)) => return draw::grammar(grammar, options, reporter),
        Some(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "ekz", &mut script);
            return Ok(reporter.print(&script));
        }
        None => {}
    }
    let script = arguments.script.first().filter(|_| arguments.code.is_none()).map(Path::new);
    let mut ekz = interpreter(options, script);
    if !options.sandbox {
        let given = arguments.script.iter().skip(usize::from(script.is_some()));
        ekz.grant_system_access(given.map(|argument| argument.to_string_lossy().into_owned()).collect());
    }
    let outcome = match (&arguments.code, script) {
        (Some(code), _) => ekz.run_source(&Source::new("<code>", code)),
        (None, Some(file)) if file != Path::new("-") => ekz.run_source(&read(file)?),
        (None, None) if io::stdin().is_terminal() => return prompt::run(&mut ekz, reporter),
        _ => ekz.run_input("<stdin>"),
    };
    Ok(outcome.and_then(|()| ekz.finish()).map_or_else(|error| reporter.report(&error), |()| 0))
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
    ekz.set_utc_offset(|moment| {
        jiff::Timestamp::try_from(moment)
            .map_or(0, |moment| jiff::tz::TimeZone::system().to_offset(moment).seconds())
    });
    let handle = ekz.interrupt_handle();
    // Without a handler Ctrl-C still ends the process, only less tidily.
    let _ = ctrlc::set_handler(move || handle.interrupt());
    ekz
}

fn read(file: &Path) -> anyhow::Result<Source> {
    Source::read(file).with_context(|| format!("cannot read {}", file.display()))
}
