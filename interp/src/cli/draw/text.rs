//! Productions as text, with holes written as in a heading.

use ekz::{Production, ProductionPart};

use super::graph::{body_hole, kind};

/// One line for each, and a blank one between those that are built in and the others.
pub fn draw(productions: &[&Production]) -> String {
    let width = productions.iter().map(|one| kind(one).chars().count()).max().unwrap_or(0);
    let line = |one: &&Production| format!("{:width$} → {}\n", kind(one), heading(&one.parts));
    let groups = productions.chunk_by(|one, next| one.is_built_in == next.is_built_in);
    groups.map(|group| group.iter().map(line).collect::<String>()).collect::<Vec<_>>().join("\n")
}

pub fn heading(parts: &[ProductionPart]) -> String {
    let show = |part: &ProductionPart| match part {
        ProductionPart::Keyword(text) | ProductionPart::Expression(text) => text.clone(),
        ProductionPart::Body { name, set, takes_ordinary, repeats, .. } => {
            body_hole(name, set, *takes_ordinary, *repeats)
        }
        ProductionPart::Fork(branches) => {
            let ways: Vec<String> =
                branches.iter().filter(|one| !one.is_empty()).map(|one| heading(one)).collect();
            let [open, close] = if ways.len() < branches.len() { ['[', ']'] } else { ['(', ')'] };
            format!("{open}{}{close}", ways.join(" | "))
        }
        ProductionPart::Optional(parts) => format!("[{}]", heading(parts)),
        _ => String::new(),
    };
    parts.iter().map(show).collect::<Vec<_>>().join(" ")
}
