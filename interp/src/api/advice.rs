//! Advice on an error that valid text leads to when it is meant as another language would read it.

use ekz_parser::expression::{ExpressionKind, Text, read_expression};
use ekz_parser::source::{Meter, abridged};

use crate::ErrorKind;
use crate::engine::Engine;
use crate::failure::Failure;

impl Engine {
    /// The help line for `WHEN "a", "b"` in a MATCH whose subject cannot be compared with that compound.
    pub(super) fn advice_on_when(&self, failure: &Failure) -> Option<String> {
        // An error in a module's code is shown at the statement that ran it, and the code of WHEN only compares.
        let runner =
            failure.calls.first().filter(|call| call.is_hole && failure.kind == ErrorKind::Runtime)?;
        self.sources.get(runner.span.file).filter(|source| source.name == "<control>")?;
        (*runner.callee == *"MATCH").then_some(())?;
        let span = failure.problem.span;
        let statement = self.sources.text(span);
        let text = statement.strip_prefix("WHEN")?.trim_start();
        let start = statement.len() - text.len();
        let values =
            read_expression(Text { text, at: span.part(start, start), meter: &Meter::default() }).ok()?;
        let ExpressionKind::Compound(fields) = &values.kind else { return None };
        let shown = |index: usize| abridged(self.sources.text(fields[index].span));
        let (first, second) = (shown(0), shown(1));
        Some(format!(
            "help: the comma makes one compound. For either value, give each a WHEN of its own, \
             or write `CASE x in {{{first}; {second}}}:` in place of the MATCH"
        ))
    }
}
