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
    let shown = without_plain_owners(&shown);
    let shown: Vec<&Production> = shown.iter().collect();
    let drawing = match arguments.format {
        Format::Text => text::draw(&shown),
        Format::Dot => dot::draw(&shown),
        Format::Svg => svg::draw(&shown),
    };
    Ok(reporter.print(drawing.as_bytes()))
}

/// The productions, with an owner only for the clauses that would otherwise look like another.
fn without_plain_owners(productions: &[&Production]) -> Vec<Production> {
    let mut uses = HashMap::<&str, usize>::new();
    productions.iter().for_each(|one| *uses.entry(&one.name).or_default() += 1);
    let copy = |&one: &&Production| {
        let mut copy = one.clone();
        copy.owner.take_if(|_| uses[&*one.name] == 1);
        copy
    };
    productions.iter().map(copy).collect()
}

/// What a production is one of: the left side of its arrow.
pub fn kind(production: &Production) -> String {
    match (production.parts.first(), &production.owner) {
        (_, Some(owner)) => format!("clause of {owner}"),
        (Some(ProductionPart::Keyword(_)), _) if production.is_clause => "clause".into(),
        (Some(ProductionPart::Keyword(_)), _) => "statement".into(),
        _ => production.name.clone(),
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
    let mut clauses: HashMap<_, &Production> = others.map(|one| ((&one.name, &one.owner), one)).collect();
    let mut next = 0;
    while let Some(&production) = shown.get(next) {
        next += 1;
        // No optional part, and no branch of a fork, has a set.
        for part in &production.parts {
            if let ProductionPart::Body { set, owners, .. } = part {
                shown.extend(set.iter().zip(owners).filter_map(|member| clauses.remove(&member)));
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
