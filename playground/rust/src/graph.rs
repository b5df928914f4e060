//! The keyword graph as JSON.

use ekz::ProductionPart;
use ekz::analysis::{Branch, Clash, Standing, Step};
use serde_json::{Value, json};

pub fn branch(branch: &Branch) -> Value {
    let production = &branch.production;
    let (standing, cause, clashes) = match &branch.standing {
        Standing::Admitted => ("admitted", "", &[][..]),
        Standing::Refused { cause, clashes, .. } => ("refused", &cause[..], &clashes[..]),
        _ => ("unfinished", "", &[][..]),
    };
    let origin = match &branch.heading {
        Some(_) => "program",
        None if production.is_built_in => "built-in",
        None => "module",
    };
    let clash =
        |one: &Clash| json!({ "label": one.label, "other": one.other, "otherLabel": one.other_label });
    json!({
        "name": production.name,
        "isClause": production.is_clause,
        "owner": production.owner,
        "origin": origin,
        "start": branch.heading.as_ref().map(|heading| heading.start),
        "parts": parts(&production.parts),
        "standing": standing,
        "cause": cause,
        "clashes": clashes.iter().map(clash).collect::<Value>(),
    })
}

pub fn step(step: &Step) -> Value {
    json!({ "branch": step.branch, "taken": step.taken, "current": step.current })
}

fn parts(all: &[ProductionPart]) -> Value {
    let part = |part: &ProductionPart| match part {
        ProductionPart::Keyword(text) => json!({ "kind": "keyword", "text": text }),
        ProductionPart::Expression(text) => json!({ "kind": "expression", "text": text }),
        ProductionPart::Body { name, set, takes_ordinary, repeats, .. } => {
            json!({ "kind": "body", "text": name, "set": set, "takesOrdinary": takes_ordinary, "repeats": repeats })
        }
        ProductionPart::Fork(ways) => {
            json!({ "kind": "fork", "ways": ways.iter().map(|way| parts(way)).collect::<Value>() })
        }
        ProductionPart::Optional(way) => json!({ "kind": "fork", "ways": [[], parts(way)] }),
        _ => json!({ "kind": "expression", "text": "…" }),
    };
    all.iter().map(part).collect()
}
