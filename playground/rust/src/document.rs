//! What the editor asks about one version of its text.

use std::time::Duration;

use ekz::analysis::{self, Analysis, Diagnostic, Fix, Location};
use ekz::{ErrorKind, Interpreter, Limits, Source};
use serde_json::{Value, json};
use wasm_bindgen::prelude::wasm_bindgen;

use crate::offsets::Offsets;
use crate::{graph, json};

/// Each may cost a search for its fixes.
const MOST_PROBLEMS: usize = 50;
const MOST_SUGGESTIONS: usize = 500;

#[wasm_bindgen]
pub struct Document {
    interpreter: Interpreter,
    analysis: Analysis,
    offsets: Offsets,
}

#[wasm_bindgen]
impl Document {
    #[wasm_bindgen(constructor)]
    pub fn new(text: &str) -> Document {
        let mut interpreter = Interpreter::new();
        interpreter.set_limits(Limits::new().timeout(Duration::from_secs(5)).max_memory(256 << 20));
        let analysis = Analysis::new(&interpreter, &Source::new("program.ekz", text));
        Document { interpreter, analysis, offsets: Offsets::new(text) }
    }

    pub fn report(&self) -> String {
        let highlights = self.analysis.highlights(0..usize::MAX);
        let colours =
            highlights.iter().map(|one| (self.offsets.units(&one.range), format!("{:?}", one.kind)));
        let problems = self.analysis.diagnostics().iter().take(MOST_PROBLEMS).map(|one| self.problem(one));
        json(&json!({
            "colours": colours.collect::<Vec<_>>(),
            "problems": problems.collect::<Value>(),
            "branches": self.analysis.graph().branches().iter().map(graph::branch).collect::<Value>(),
        }))
    }

    pub fn path(&self, offset: usize) -> String {
        json(
            &self.analysis.graph().path(self.offsets.byte(offset)).iter().map(graph::step).collect::<Value>(),
        )
    }

    pub fn complete(&self, offset: usize) -> String {
        let found = self.analysis.complete(self.offsets.byte(offset));
        let suggestions = found.iter().take(MOST_SUGGESTIONS).map(|one| {
            json!({
                "word": one.word,
                "range": self.offsets.units(&one.range),
                "snippet": one.snippet,
                "usage": one.usage,
                "help": one.help,
            })
        });
        json(&suggestions.collect::<Value>())
    }

    pub fn hover(&self, offset: usize) -> String {
        json(&self.analysis.hover(self.offsets.byte(offset)).map(|hover| {
            let range = self.offsets.units(&hover.range);
            json!({ "range": range, "usage": hover.usage, "types": hover.types, "help": hover.help })
        }))
    }

    pub fn format(&self) -> String {
        json(&match analysis::format(&self.interpreter, self.analysis.source()) {
            Ok(text) => json!({ "text": text }),
            Err(error) => {
                json!({ "refusal": error.message(), "line": error.place().map(|place| place.line) })
            }
        })
    }
}

impl Document {
    fn problem(&self, diagnostic: &Diagnostic) -> Value {
        json!({
            "range": self.offsets.units(&diagnostic.range),
            "isWarning": diagnostic.kind == ErrorKind::Warning,
            "message": diagnostic.message,
            "notes": diagnostic.notes,
            "fixes": self.analysis.fixes(diagnostic).iter().filter_map(|fix| self.fix(fix)).collect::<Value>(),
        })
    }

    /// None if it would change another source.
    fn fix(&self, fix: &Fix) -> Option<Value> {
        let edits = fix
            .edits
            .iter()
            .map(|edit| Some(json!({ "range": self.own(&edit.location)?, "text": edit.text })));
        Some(json!({ "title": fix.title, "edits": edits.collect::<Option<Value>>()? }))
    }

    fn own(&self, location: &Location) -> Option<[usize; 2]> {
        (location.source.name() == self.analysis.source().name()).then(|| self.offsets.units(&location.range))
    }
}
