//! What the analysis of each GRAMMAR found, and its parser at work.

use std::fmt::Write;

use ekz_parser::grammars::Parser;

use crate::failure::Failure;
use crate::vm::parsing::budget;
use crate::{ErrorKind, Interpreter, Result};

/// The classes that a GRAMMAR is in. One with gaps is in none.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct GrammarReport {
    /// The name after GRAMMAR.
    pub name: String,
    /// Whether it is one of Nijholt's simple chain grammars.
    pub simple_chain: bool,
    /// The least k ≤ 2 for which it is one of Schlichtiger's PC(k) grammars.
    pub pc: Option<usize>,
    /// The least partition for that k: the classes that have more than one name.
    pub partition: Option<Vec<Vec<String>>>,
    /// All this with the rules, the parser and the sizes of its tables, as lines for a person to read.
    pub summary: String,
}

impl Interpreter {
    /// A report on each GRAMMAR, oldest first.
    ///
    /// ```
    /// let mut ekz = ekz::Interpreter::new();
    /// ekz.run("GRAMMAR pair:\n   RULE pair IS word number")?;
    /// assert!(ekz.grammars()[0].simple_chain);
    /// assert!(ekz.trace_grammar("pair", "room 101")?.ends_with("accepted\n"));
    /// # Ok::<(), ekz::Error>(())
    /// ```
    pub fn grammars(&self) -> Vec<GrammarReport> {
        let report = |(name, parser): (&str, &Parser)| {
            let report = parser.report();
            GrammarReport {
                name: name.into(),
                simple_chain: report.simple_chain,
                pc: report.pc,
                partition: report.partition.map(|partition| partition.classes().to_vec()),
                summary: parser.summary(name),
            }
        };
        self.parsers().map(report).collect()
    }

    /// The parsers of all GRAMMARs, as one picture in Graphviz's DOT.
    pub fn draw_grammars(&self) -> String {
        Parser::dot_of_all(self.parsers())
    }

    /// The input, stack and output of a GRAMMAR's parser at each step on `text`, as a table for a person to read.
    /// No GIVES runs. It fails only at a limit, or if there is no such grammar.
    pub fn trace_grammar(&mut self, name: &str, text: &str) -> Result<String> {
        self.enter(|engine| {
            let unknown = || Failure::unplaced(ErrorKind::Definition, format!("there is no grammar {name}"));
            let parser =
                engine.definitions.grammars().find(|(own, _)| ***own == *name).ok_or_else(unknown)?.1;
            let traces = parser.trace_within(text, budget())?;
            let mut shown = traces.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n");
            if traces.iter().all(|trace| !trace.accepted)
                && let Err(mismatch) = parser.parse_within(text, budget())?
            {
                shown.pop();
                let _ = writeln!(shown, " {mismatch}");
            }
            Ok(shown)
        })
    }

    fn parsers(&self) -> impl Iterator<Item = (&str, &Parser)> {
        self.engine.definitions.grammars().map(|(name, parser)| (&**name, &**parser))
    }
}
