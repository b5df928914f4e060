//! `ekz grammar`: the analysis of each GRAMMAR as text, JSON or DOT, or its parser's steps on a text.

use std::path::PathBuf;

use ekz::{GrammarReport, Interpreter};
use serde_json::json;

use super::load;
use crate::arguments::Options;
use crate::report::Reporter;

#[derive(clap::Args)]
pub struct Grammar {
    /// The file with the grammars; it is not run
    file: PathBuf,
    /// Print the name, class and partition of each as JSON
    #[arg(long, group = "view")]
    json: bool,
    /// Print the parsers as a graph, for Graphviz
    #[arg(long, group = "view")]
    dot: bool,
    /// Show the input, stack and output of each parser at each step on TEXT
    #[arg(long, group = "view", value_name = "TEXT", allow_hyphen_values = true)]
    trace: Option<String>,
}

pub fn grammar(arguments: &Grammar, options: &Options, reporter: &Reporter) -> anyhow::Result<u8> {
    let mut ekz = match load(Some(&arguments.file), options, reporter)? {
        Ok(ekz) => ekz,
        Err(status) => return Ok(status),
    };
    let reports = ekz.grammars();
    let shown = match &arguments.trace {
        _ if arguments.json => as_json(&reports),
        _ if arguments.dot => ekz.draw_grammars(),
        _ if reports.is_empty() => format!("{} has no GRAMMAR\n", arguments.file.display()),
        Some(text) => match traces(&mut ekz, &reports, text) {
            Ok(traces) => traces,
            Err(error) => return Ok(reporter.report(&error)),
        },
        None => reports.iter().map(|report| &*report.summary).collect::<Vec<_>>().join("\n"),
    };
    Ok(reporter.print(shown.as_bytes()))
}

/// A line for each grammar. A JSON map would sort the fields.
fn as_json(reports: &[GrammarReport]) -> String {
    let line = |GrammarReport { name, simple_chain, pc, partition, .. }: &GrammarReport| {
        let [name, pc, partition] = [json!(name), json!(pc), json!(partition)];
        format!(
            r#"  {{"name": {name}, "simple_chain": {simple_chain}, "pc": {pc}, "partition": {partition}}}"#
        )
    };
    match reports {
        [] => "[]\n".into(),
        _ => format!("[\n{}\n]\n", reports.iter().map(line).collect::<Vec<_>>().join(",\n")),
    }
}

fn traces(ekz: &mut Interpreter, reports: &[GrammarReport], text: &str) -> ekz::Result<String> {
    let trace = |GrammarReport { name, .. }: &GrammarReport| {
        Ok(format!("grammar {name}: {}", ekz.trace_grammar(name, text)?))
    };
    Ok(reports.iter().map(trace).collect::<ekz::Result<Vec<_>>>()?.join("\n"))
}
