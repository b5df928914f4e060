//! `ekz check`.

use std::io;
use std::path::{Path, PathBuf};

use anyhow::Context;
use clap::{Args, ValueEnum};
use ekz::analysis::{self, Finding};
use ekz::{ErrorKind, Source};
use serde_json::{Value, json};

use crate::arguments::Options;
use crate::host::Host;
use crate::report::Reporter;
use crate::{USAGE, read, refuses_unread};

#[derive(Args)]
pub struct Check {
    /// Let a warning give exit status 1 too
    #[arg(long)]
    strict: bool,
    /// Diagnostics on stderr, or one JSON array on stdout
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    #[command(flatten)]
    host: Host,
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    Text,
    Json,
}

impl Check {
    pub fn run(&self, options: &Options, reporter: &Reporter) -> u8 {
        let mut status = 0;
        let mut objects = Vec::new();
        for file in &self.files {
            let findings = self.findings(file, options, reporter).unwrap_or_else(|failed| {
                status = status.max(failed);
                Vec::new()
            });
            for finding in &findings {
                match self.format {
                    Format::Text => status = status.max(reporter.report(&finding.error)),
                    Format::Json => objects.push(as_json(finding)),
                }
                status = status.max(u8::from(self.strict || finding.error.kind() != ErrorKind::Warning));
            }
        }
        if self.format == Format::Json {
            status = status.max(reporter.print(format!("{:#}\n", Value::Array(objects)).as_bytes()));
        }
        status
    }

    /// An error has been reported, and is the exit status.
    fn findings(&self, file: &Path, options: &Options, reporter: &Reporter) -> Result<Vec<Finding>, u8> {
        if refuses_unread(file, options, reporter) {
            return Err(1);
        }
        let (ekz, in_declarations) = self.host.load(file, options, reporter)?;
        if !in_declarations.is_empty() || self.host.is_declarations(file) {
            return Ok(in_declarations.into_iter().map(Finding::from).collect());
        }
        let source = match file == Path::new("-") {
            true => Source::read_from("<stdin>", io::stdin().lock()).context("cannot read stdin"),
            false => read(file),
        };
        let source = source.inspect_err(|error| reporter.complain(error)).map_err(|_| USAGE)?;
        Ok(analysis::check(&ekz, &source))
    }
}

fn as_json(finding: &Finding) -> Value {
    let Finding { error, end, related, notes, .. } = finding;
    let related = related.iter().map(|(place, message)| {
        json!({"file": place.source, "line": place.line, "column": place.column, "message": message})
    });
    json!({
        "severity": if error.kind() == ErrorKind::Warning { "warning" } else { "error" },
        "message": error.message(),
        "file": error.place().map(|place| &place.source),
        "line": error.place().map(|place| place.line),
        "column": error.place().map(|place| place.column),
        "end_line": end.as_ref().map(|place| place.line),
        "end_column": end.as_ref().map(|place| place.column),
        "related": related.collect::<Value>(),
        "notes": notes,
    })
}
