//! The `ekz` command.

mod allocator;
mod arguments;
mod check;
mod draw;
mod ending;
mod fmt;
mod host;
mod import;
mod interrupt;
mod lsp;
mod prompt;
mod report;
mod tty;
mod workspace;

use std::io::{self, IsTerminal};
use std::path::Path;
use std::process::ExitCode;

use anyhow::{Context, anyhow, ensure};
use clap::{CommandFactory, Parser};
use ekz::{Dialect, ErrorKind, Interpreter, Progress, Session, Source};

use crate::arguments::{Arguments, Command, Options};
use crate::report::Reporter;
use crate::workspace::Workspace;

/// Wrong usage, or a file that cannot be read. clap exits with the same.
const USAGE: u8 = 2;

fn main() -> ExitCode {
    let arguments = match Arguments::try_parse() {
        Ok(arguments) => arguments,
        // The help or the version, for which clap would not notice a full disk.
        Err(text) if !text.use_stderr() && !io::stdout().is_terminal() => {
            return Reporter::new(clap::ColorChoice::Auto).print(text.to_string().as_bytes()).into();
        }
        Err(error) => error.exit(),
    };
    let reporter = Reporter::new(arguments.options.color);
    let outcome = match &arguments.command {
        Some(command) => run_command(command, &arguments, &reporter),
        None => run_program(&arguments, &reporter),
    };
    let status = outcome.unwrap_or_else(|error| {
        reporter.complain(&error);
        USAGE
    });
    ending::obey();
    ExitCode::from(status)
}

fn run_command(command: &Command, arguments: &Arguments, reporter: &Reporter) -> anyhow::Result<u8> {
    let Arguments { options, code, interactive, workspace, .. } = arguments;
    ensure!(
        code.is_none() && !interactive && workspace.is_none(),
        "-e, -i and -w do not go with a command; put -- before a file or an argument that is named like one"
    );
    match command {
        Command::Check(check) => Ok(check.run(options, reporter)),
        Command::Fmt(fmt) => Ok(fmt.run(options, reporter)),
        Command::Lsp(lsp) => Ok(lsp.run(options)),
        Command::Graph(graph) => draw::graph(graph, options, reporter),
        Command::Grammar(grammar) => draw::grammar(grammar, options, reporter),
        Command::Import { folder } => Ok(reporter.print(import::script(folder)?.as_bytes())),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "ekz", &mut script);
            Ok(reporter.print(&script))
        }
    }
}

fn run_program(arguments: &Arguments, reporter: &Reporter) -> anyhow::Result<u8> {
    let script = arguments.script.first().filter(|_| arguments.code.is_none()).map(Path::new);
    if script.is_some_and(|file| refuses_unread(file, &arguments.options, reporter)) {
        return Ok(1);
    }
    let source = match (&arguments.code, script) {
        (Some(code), _) => Some(Source::new("<code>", code)),
        (None, Some(file)) if file != Path::new("-") => Some(read(file)?),
        _ => None,
    };
    let dialect = arguments.options.dialect(script);
    let mut workspace =
        arguments.workspace.as_deref().map(|file| Workspace::open(file, dialect)).transpose()?;
    let dialect = workspace.as_ref().map(Workspace::dialect).or(dialect).unwrap_or_default();
    let mut ekz = interpreter(arguments, dialect, usize::from(script.is_some()), *reporter);

    let has_source = source.is_some();
    if (arguments.interactive || source.is_none() && script.is_none()) && io::stdin().is_terminal() {
        let start = prompt::Start { source, workspace, dialect, color: arguments.options.color };
        return prompt::run(ekz, start, *reporter);
    }
    interrupt::stop_on_ctrl_c(&mut ekz, arguments.options.timeout);
    if workspace.is_none() && !arguments.interactive {
        let outcome = match &source {
            Some(source) => ekz.run_to_exit(source),
            None => ekz.run_input("<stdin>").and_then(|()| ekz.finish()),
        };
        return Ok(outcome.map_or_else(|error| reporter.report(&error), |()| 0));
    }

    let mut session = ekz.session("<stdin>");
    if let Some(workspace) = &mut workspace {
        workspace.load(&mut session, reporter)?;
        ending::catch(session.interpreter());
        session.interpreter().set_output(interrupt::patient_output(arguments.options.timeout));
    }
    let loaded = source.map_or(Ok(()), |source| session.load(&source));
    let ends_all = |error: &ekz::Error| {
        matches!(error.kind(), ErrorKind::Exit(_) | ErrorKind::Interrupted | ErrorKind::Output)
    };
    let goes_on = (arguments.interactive || !has_source) && !loaded.as_ref().is_err_and(ends_all);
    let mut status = loaded.map_or_else(|error| reporter.report(&error), |()| 0);
    if goes_on {
        let outcome = run_piped(&mut session, &mut workspace, reporter);
        status = status.max(outcome.unwrap_or_else(|error| reporter.report(&error)));
    }
    if status == 0 {
        status = session.interpreter().finish().map_or_else(|error| reporter.report(&error), |()| 0);
    }
    Ok(status.max(workspace.map_or(0, |workspace| workspace.close(&mut session, reporter))))
}

/// Runs stdin as a program, up to its first error, and saves after each statement.
fn run_piped(
    session: &mut Session,
    workspace: &mut Option<Workspace>,
    reporter: &Reporter,
) -> ekz::Result<u8> {
    loop {
        workspace.iter_mut().for_each(|workspace| workspace.save(session, reporter));
        if ending::has_come() {
            return Ok(1);
        }
        let answer = match session.feed_input()? {
            None | Some(Progress::Quit) => return Ok(0),
            Some(progress) => {
                if let Progress::Value(value) = &progress {
                    session.keep_answer(value);
                }
                prompt::answer(&progress)
            }
        };
        if let Some(status @ 1..) = answer.map(|answer| reporter.print(answer.as_bytes())) {
            return Ok(status);
        }
    }
}

/// An interpreter on this process's output and clock. The program's own arguments start at `first_argument`.
fn interpreter(
    arguments: &Arguments,
    dialect: Dialect,
    first_argument: usize,
    reporter: Reporter,
) -> Interpreter {
    let mut ekz = arguments.options.interpreter_for(dialect);
    if !arguments.options.sandbox {
        let given = arguments.script.iter().skip(first_argument);
        ekz.grant_system_access(given.map(ekz_stdlib::os_text::to_text).collect());
    }
    ekz.set_unbuffered(io::stdout().is_terminal());
    ekz.set_warning_handler(move |warning| _ = reporter.report(&warning));
    ekz.set_utc_offset(ekz_stdlib::system_offset);
    ekz
}

/// Reports a file that is surely beyond `--max-source`, so that it need not be read to find that out.
fn refuses_unread(file: &Path, options: &Options, reporter: &Reporter) -> bool {
    // At most four bytes of a file make one of source: a CR LF in UTF-16. One more is for a byte-order mark.
    let is_beyond = |&limit: &usize| {
        file != Path::new("-")
            && file
                .metadata()
                .is_ok_and(|found| (found.len() / 4).saturating_sub(1) > limit as u64 && found.is_file())
    };
    let Some(limit) = options.max_source.filter(is_beyond) else { return false };
    reporter.complain(&anyhow!("{} is longer than the source limit of {limit} bytes", file.display()));
    true
}

fn read(file: &Path) -> anyhow::Result<Source> {
    Source::read(file).with_context(|| format!("cannot read {}", file.display()))
}
