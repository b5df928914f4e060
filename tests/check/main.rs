//! `ekz check`: what it finds, that it leaves working programs alone, and that what it reports does fail.

#[path = "../support/markdown.rs"]
mod markdown;
#[path = "../support/mod.rs"]
mod support;

mod command;
mod generator;
mod hosts;
mod messages;
mod oracle;
mod samples;
mod scale;

use std::path::Path;

use ekz::analysis::Finding;
use ekz::{Dialect, Interpreter, Source};

/// An interpreter as the command makes it for a file.
fn interpreter_for(file: &Path) -> Interpreter {
    let is_abc = file.extension().is_some_and(|end| end == "abc");
    let mut ekz = Interpreter::with_dialect(if is_abc { Dialect::Abc } else { Dialect::Ekz });
    ekz.set_resolver(Source::read_beside);
    ekz.grant_system_access(Vec::new());
    ekz
}

/// What the types add to the check that hosts have always had.
fn typed_findings(ekz: &Interpreter, source: &Source) -> Vec<Finding> {
    let untyped: Vec<String> = ekz.fork().check(source).iter().map(ToString::to_string).collect();
    let mut findings = ekz::analysis::check(ekz, source);
    findings.retain(|finding| !untyped.contains(&finding.error.to_string()));
    findings
}

fn line_of(finding: &Finding) -> usize {
    finding.error.place().unwrap().line
}

fn rendered(findings: &[Finding]) -> String {
    findings.iter().map(|finding| finding.error.render()).collect()
}
