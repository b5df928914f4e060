//! The command line.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Args, ColorChoice, Parser, Subcommand, ValueEnum, ValueHint};
use ekz::{Interpreter, Limits, Source};

/// Runs programs in ekz and ABC. With no file it gives a prompt, or runs stdin if that is not a terminal.
#[derive(Parser)]
#[command(name = "ekz", version, disable_help_subcommand = true)]
#[command(
    override_usage = "ekz [OPTIONS] [FILE [ARG]...]\n       ekz [OPTIONS] -e CODE [ARG]...\n       ekz [OPTIONS] COMMAND"
)]
#[command(
    after_help = "Exit status: 0; 1 for an error in the program; 2 for wrong usage or an unreadable file; 130 for an interrupt."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    /// The script to run (- is stdin); all that follows it is the script's
    #[arg(value_name = "FILE", trailing_var_arg = true, value_hint = ValueHint::FilePath)]
    pub script: Vec<OsString>,
    /// Run CODE
    #[arg(short = 'e', value_name = "CODE", allow_hyphen_values = true)]
    pub code: Option<String>,
    /// Give a prompt after the script has run
    #[arg(short, long)]
    pub interactive: bool,
    /// Keep definitions and variables in FILE, which is made if need be
    #[arg(short, long, value_name = "FILE")]
    pub workspace: Option<PathBuf>,
    #[command(flatten)]
    pub options: Options,
}

#[derive(Subcommand)]
pub enum Command {
    /// Report every syntax and definition error, running nothing
    Check(crate::check::Check),
    /// Lay programs out in the standard way, in place
    Fmt(crate::fmt::Fmt),
    /// Serve an editor, by the Language Server Protocol on stdin and stdout
    Lsp(crate::lsp::Lsp),
    /// Show the keyword graph: the built-in statements, and those that a file defines
    Graph(crate::draw::Graph),
    /// Show the class, partition and tables of each GRAMMAR in a file
    Grammar(crate::draw::Grammar),
    /// Print a workspace of the original ABC as an ABC script
    Import {
        #[arg(value_name = "DIR", value_hint = ValueHint::DirPath)]
        folder: PathBuf,
    },
    /// Print the script that completes ekz's arguments in a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct Options {
    /// The language; by default abc for a file named *.abc, and otherwise ekz
    #[arg(long, global = true)]
    dialect: Option<Dialect>,
    /// Stop after about N calls, loop rounds and branches
    #[arg(long, global = true, value_name = "N")]
    max_steps: Option<u64>,
    /// Stop when the program holds more than this; K, M and G are powers of 1024
    #[arg(long, global = true, value_name = "BYTES", value_parser = bytes)]
    max_memory: Option<usize>,
    /// Refuse a program that is longer than this, with the files that it uses
    #[arg(long, global = true, value_name = "BYTES", value_parser = bytes)]
    pub max_source: Option<usize>,
    /// Stop after this time
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Give the program no files, environment or arguments
    #[arg(long, global = true)]
    pub sandbox: bool,
    /// When to use colours
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto")]
    pub color: ColorChoice,
}

#[derive(Clone, Copy, ValueEnum)]
enum Dialect {
    Ekz,
    Abc,
}

impl Options {
    /// An interpreter with the dialect, limits and access that these options give a script.
    pub fn interpreter(&self, script: Option<&Path>) -> Interpreter {
        self.interpreter_for(self.dialect(script).unwrap_or_default())
    }

    /// The dialect that the options or the script's name ask for.
    pub fn dialect(&self, script: Option<&Path>) -> Option<ekz::Dialect> {
        let is_abc =
            script.and_then(Path::extension).is_some_and(|extension| extension.eq_ignore_ascii_case("abc"));
        match self.dialect {
            Some(Dialect::Ekz) => Some(ekz::Dialect::Ekz),
            Some(Dialect::Abc) => Some(ekz::Dialect::Abc),
            None => is_abc.then_some(ekz::Dialect::Abc),
        }
    }

    pub fn interpreter_for(&self, dialect: ekz::Dialect) -> Interpreter {
        let mut ekz = Interpreter::with_dialect(dialect);
        ekz.set_limits(self.limits());
        if !self.sandbox {
            ekz.set_resolver(Source::read_beside);
        }
        ekz
    }

    pub fn limits(&self) -> Limits {
        let limits = self.max_steps.into_iter().fold(Limits::new(), Limits::max_steps);
        let limits = self.max_memory.into_iter().fold(limits, Limits::max_memory);
        let limits = self.max_source.into_iter().fold(limits, Limits::max_source);
        self.timeout.into_iter().fold(limits, Limits::timeout)
    }
}

fn bytes(text: &str) -> Result<usize, String> {
    let digits = text.trim_end_matches(|c: char| c.is_ascii_alphabetic());
    let unit: usize = match text[digits.len()..].to_uppercase().trim_end_matches('B').trim_end_matches('I') {
        "" => 1,
        "K" => 1 << 10,
        "M" => 1 << 20,
        "G" => 1 << 30,
        _ => return Err("the unit is K, M or G".into()),
    };
    digits
        .parse::<usize>()
        .ok()
        .and_then(|count| count.checked_mul(unit))
        .ok_or_else(|| "expected a size, such as 64M".into())
}

fn seconds(text: &str) -> Result<Duration, String> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or_else(|| "expected seconds, such as 2.5".into())
}
