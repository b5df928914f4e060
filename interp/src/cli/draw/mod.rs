//! `ekz graph` and `ekz grammar`, which show what a file defines without running it.

mod dot;
mod grammar;
mod graph;
mod svg;
mod text;

use std::path::Path;

use anyhow::Context;
use ekz::{Interpreter, Source};
pub use grammar::{Grammar, grammar};
pub use graph::{Graph, graph};

use crate::arguments::Options;
use crate::report::Reporter;

/// An interpreter with the definitions of a file, whose warnings are reported; or the exit status for its errors.
fn load(
    file: Option<&Path>,
    options: &Options,
    reporter: &Reporter,
) -> anyhow::Result<Result<Interpreter, u8>> {
    let mut ekz = options.interpreter(file);
    let Some(file) = file else { return Ok(Ok(ekz)) };
    if !options.sandbox {
        // Nothing runs, but the file may use a module that needs this.
        ekz.grant_system_access(Vec::new());
    }
    let source = Source::read(file).with_context(|| format!("cannot read {}", file.display()))?;
    Ok(match ekz.check(&source).iter().map(|error| reporter.report(error)).max() {
        None | Some(0) => Ok(ekz),
        Some(status) => Err(status),
    })
}
