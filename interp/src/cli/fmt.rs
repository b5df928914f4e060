//! `ekz fmt`.

use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use anyhow::anyhow;
use clap::{Args, ValueHint};
use ekz::Source;
use ekz_stdlib::save::Draft;
use ekz_stdlib::{decode, os_text};

use crate::arguments::Options;
use crate::host::Host;
use crate::report::Reporter;
use crate::workspace::is_workspace;
use crate::{USAGE, refuses_unread};

#[derive(Args)]
pub struct Fmt {
    /// Change nothing; list the files that would change, and exit with 1 if there are any
    #[arg(long)]
    check: bool,
    #[command(flatten)]
    host: Host,
    /// The files to rewrite; - is stdin to stdout
    #[arg(required = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
    files: Vec<PathBuf>,
}

/// An error that has been reported, as its exit status.
type Result<T> = std::result::Result<T, u8>;

impl Fmt {
    pub fn run(&self, options: &Options, reporter: &Reporter) -> u8 {
        let status = |file: &PathBuf| self.format(file, options, reporter).unwrap_or_else(|status| status);
        self.files.iter().map(status).max().unwrap_or(0)
    }

    fn format(&self, file: &Path, options: &Options, reporter: &Reporter) -> Result<u8> {
        if refuses_unread(file, options, reporter) {
            return Err(1);
        }
        let is_stdin = file == Path::new("-");
        let name = if is_stdin { "<stdin>".into() } else { os_text::to_text(file) };
        let bytes = attempt("read", &name, if is_stdin { read_stdin() } else { read_file(file) }, reporter)?;
        // Declarations are no program, and any change to a workspace would break its seal.
        let formatted = match self.host.is_declarations(file) || is_workspace(&bytes) {
            true => None,
            false => self.formatted(file, &name, &bytes, options, reporter)?,
        };
        Ok(match formatted {
            Some(_) if self.check => reporter.print(format!("{name}\n").as_bytes()).max(1),
            _ if is_stdin && !self.check => reporter.print(&formatted.unwrap_or(bytes)),
            Some(formatted) => {
                let written = Draft::new(file).and_then(|draft| draft.commit(&formatted));
                attempt("write", &name, written, reporter).map(|_| 0)?
            }
            None => 0,
        })
    }

    /// The new contents of a file; none if it is formatted already.
    fn formatted(
        &self,
        file: &Path,
        name: &str,
        bytes: &[u8],
        options: &Options,
        reporter: &Reporter,
    ) -> Result<Option<Vec<u8>>> {
        let text = attempt("read", name, decode::read_all(decode::Lines::new(bytes)), reporter)?;
        let ekz = self.host.interpreter(file, options, reporter)?;
        match ekz::analysis::format(&ekz, &Source::new(name, &*text)) {
            Ok(formatted) if formatted == text => Ok(None),
            Ok(formatted) => attempt("format", name, decode::respace(bytes, &formatted), reporter).map(Some),
            Err(error) => {
                let status = reporter.report(&error);
                reporter.complain(&anyhow!("cannot format {name}; it is left as it is"));
                Err(status)
            }
        }
    }
}

fn attempt<T>(verb: &str, name: &str, outcome: io::Result<T>, reporter: &Reporter) -> Result<T> {
    let in_plain_words =
        |error| anyhow!("{}", decode::fault(&format!("cannot {verb} {name}"), error).message());
    outcome.map_err(|error| {
        reporter.complain(&in_plain_words(error));
        USAGE
    })
}

fn read_stdin() -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    io::stdin().lock().read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn read_file(file: &Path) -> io::Result<Vec<u8>> {
    match fs::metadata(file)? {
        found if found.is_file() || found.is_dir() => fs::read(file),
        _ => Err(io::Error::other("it is no regular file, and so cannot be rewritten; - reads stdin")),
    }
}
