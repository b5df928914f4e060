//! The interpreter and its analysis, for JavaScript. Answers cross as JSON, whose types are in `../src/workers`.

mod document;
mod graph;
mod offsets;
mod run;

use serde::Serialize;

fn json(answer: &impl Serialize) -> String {
    serde_json::to_string(answer).expect("an answer has only texts as keys")
}
