//! `ekz check`.

use std::io;
use std::path::{Path, PathBuf};

use anyhow::Context;
use clap::Args;
use ekz::Source;

use crate::arguments::Options;
use crate::report::Reporter;
use crate::{USAGE, read, refuses_unread};

#[derive(Args)]
pub struct Check {
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
}

impl Check {
    pub fn run(&self, options: &Options, reporter: &Reporter) -> u8 {
        self.files.iter().map(|file| check(file, options, reporter)).max().unwrap_or(0)
    }
}

fn check(file: &Path, options: &Options, reporter: &Reporter) -> u8 {
    if refuses_unread(file, options, reporter) {
        return 1;
    }
    let source = match file == Path::new("-") {
        true => Source::read_from("<stdin>", io::stdin().lock()).context("cannot read stdin"),
        false => read(file),
    };
    let mut ekz = options.interpreter(Some(file));
    if !options.sandbox {
        ekz.grant_system_access(Vec::new());
    }
    match source {
        Ok(source) => ekz.check(&source).iter().map(|error| reporter.report(error)).max().unwrap_or(0),
        Err(error) => {
            reporter.complain(&error);
            USAGE
        }
    }
}
