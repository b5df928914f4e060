//! `ekz graph`: picks the productions to show, and the format.

use std::collections::HashMap;
use std::path::PathBuf;

use ekz::{Production, ProductionPart};

use super::{dot, load, svg, text};
use crate::arguments::Options;
use crate::report::Reporter;

#[derive(clap::Args)]
pub struct Graph {
    /// A file whose forms are shown too, with those of what it uses; it is not run
    file: Option<PathBuf>,
    /// Show only the statement that begins with KEYWORD, and its clauses
    #[arg(long, value_name = "KEYWORD")]
    form: Option<String>,
    /// How to show them
    #[arg(long, default_value = "text")]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// One production a line
    Text,
    /// Vertices and arcs, for Graphviz
    Dot,
    /// Railroad diagrams
    Svg,
}

pub fn graph(arguments: &Graph, options: &Options, reporter: &Reporter) -> anyhow::Result<u8> {
    let all = match load(arguments.file.as_deref(), options, reporter)? {
        Ok(ekz) => ekz.productions(),
        Err(status) => return Ok(status),
    };
    let shown = match &arguments.form {
        Some(keyword) => with_clauses(&all, keyword)?,
        None => all.iter().collect(),
    };
    let drawing = match arguments.format {
        Format::Text => text::draw(&shown),
        Format::Dot => dot::draw(&shown),
        Format::Svg => svg::draw(&shown),
    };
    Ok(reporter.print(drawing.as_bytes()))
}

/// What a production is one of: the left side of its arrow.
pub fn kind(production: &Production) -> &str {
    match production.parts.first() {
        Some(ProductionPart::Keyword(_)) if production.is_clause => "clause",
        Some(ProductionPart::Keyword(_)) => "statement",
        _ => &production.name,
    }
}

/// A body as a heading has it: `{arms: WHEN, ...}*`.
pub fn body_hole(name: &str, set: &[String], takes_ordinary: bool, repeats: bool) -> String {
    let star = if repeats { "*" } else { "" };
    match (set, takes_ordinary) {
        ([], _) => format!("{{{name}}}{star}"),
        (_, true) => format!("{{{name}: {}, ...}}{star}", set.join(", ")),
        (_, false) => format!("{{{name}: {}}}{star}", set.join(", ")),
    }
}

/// The production that begins with `keyword`, and every clause that can be reached from it.
fn with_clauses<'a>(all: &'a [Production], keyword: &str) -> anyhow::Result<Vec<&'a Production>> {
    let wanted = keyword.split_whitespace().collect::<Vec<_>>().join(" ").to_uppercase();
    let mut shown: Vec<&Production> = all.iter().filter(|one| one.name.to_uppercase() == wanted).collect();
    anyhow::ensure!(
        !shown.is_empty(),
        "no statement or clause begins with {wanted}; {}",
        advice(all, &wanted)
    );
    let others = all.iter().filter(|one| one.is_clause && !shown.contains(one));
    let mut clauses: HashMap<&str, &Production> = others.map(|one| (&*one.name, one)).collect();
    let mut next = 0;
    while let Some(&production) = shown.get(next) {
        next += 1;
        // Only built-in statements fork, and no branch of theirs has a set.
        for part in &production.parts {
            if let ProductionPart::Body { set, .. } = part {
                shown.extend(set.iter().filter_map(|member| clauses.remove(&**member)));
            }
        }
    }
    Ok(shown)
}

fn advice(all: &[Production], wanted: &str) -> String {
    let is_near = |one: &&Production| {
        one.name.split(' ').next() == Some(wanted) || strsim::damerau_levenshtein(&one.name, wanted) == 1
    };
    match all.iter().find(is_near) {
        Some(near) => format!("did you mean {}?", near.name),
        None => "give the file that defines it, or that has the USE of its module".into(),
    }
}
