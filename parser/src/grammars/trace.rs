//! A parser's steps, recorded as the papers print them: input, stack and output.

use std::fmt;

use super::budget::{Halt, Meter, unlimited};
use super::events::shortened;
use super::grammar::Grammar;
use super::parser::Method;
use super::tokens::Token;

const MOST_STEPS: usize = 10_000;
const MOST_TOKENS_SHOWN: usize = 12;
const MOST_ENTRIES_SHOWN: usize = 12;

/// The steps of one parser on one text. It displays as a table.
///
/// A long input or stack is shortened with `…`, and no more than 10,000 steps are kept.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Trace {
    /// The parser.
    pub method: Method,
    /// Its configurations, in order.
    pub steps: Vec<Step>,
    /// Whether it accepted the text.
    pub accepted: bool,
    /// How many steps it took, those not kept included.
    pub step_count: usize,
    /// The most entries that its stack held; for Earley's method, the most items in one set.
    pub deepest_stack: usize,
}

/// One line of a [`Trace`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// The tokens not yet read, or `-`.
    pub input: String,
    /// The stack, bottom first. Earley's method has none, and shows an item.
    pub stack: String,
    /// The rule put out, if any.
    pub output: String,
    /// What the parser does or did; for Martin's, the state array.
    pub note: String,
}

/// Collects a trace while a parser runs.
pub(super) struct Recorder<'a> {
    text: &'a str,
    tokens: &'a [Token],
    trace: Trace,
}

impl<'a> Recorder<'a> {
    pub fn new(method: Method, text: &'a str, tokens: &'a [Token]) -> Self {
        let trace = Trace { method, steps: Vec::new(), accepted: false, step_count: 0, deepest_stack: 0 };
        Self { text, tokens, trace }
    }

    /// Records a step after `read` tokens; `describe` gives its stack, output and note.
    #[cold]
    pub fn step(
        &mut self,
        read: usize,
        depth: usize,
        meter: &mut Meter,
        describe: impl FnOnce(&Self) -> [String; 3],
    ) -> Result<(), Halt> {
        self.trace.step_count += 1;
        self.trace.deepest_stack = self.trace.deepest_stack.max(depth);
        if self.trace.steps.len() == MOST_STEPS {
            return Ok(());
        }
        let shown = read..self.tokens.len().min(read + MOST_TOKENS_SHOWN);
        let cut = (shown.end < self.tokens.len()).then(|| "…".into());
        let input: Vec<String> = shown.map(|index| self.token(index)).chain(cut).collect();
        let input = if input.is_empty() { "-".into() } else { input.join(" ") };
        let [stack, output, note] = describe(self);
        let size = input.len() + stack.len() + output.len() + note.len();
        meter.work(size)?;
        meter.allocate::<u8>(size)?;
        meter.push(&mut self.trace.steps, Step { input, stack, output, note })
    }

    /// A token as it stands in the text, fit for a terminal.
    pub fn token(&self, index: usize) -> String {
        let printable = |c: char| if c.is_control() { c.escape_debug().collect() } else { c.to_string() };
        shortened(&self.text[self.tokens[index].range()]).chars().map(printable).collect()
    }

    pub fn finish(self, accepted: bool) -> Trace {
        Trace { accepted, ..self.trace }
    }
}

/// The top entries of a stack, with `between` between them.
pub(super) fn show_stack<T>(stack: &[T], between: &str, show: impl Fn(&T) -> String) -> String {
    let hidden = stack.len().saturating_sub(MOST_ENTRIES_SHOWN);
    let cut = (hidden > 0).then(|| "…".to_string());
    cut.into_iter().chain(stack[hidden..].iter().map(show)).collect::<Vec<_>>().join(between)
}

impl Trace {
    /// Records `accepts`, one parser's run over `text`, without limits.
    pub(super) fn record(
        method: Method,
        grammar: &Grammar,
        text: &str,
        accepts: impl FnOnce(&[Token], &mut Meter, &mut Recorder) -> Result<bool, Halt>,
    ) -> Trace {
        let tokens = grammar.tokens(text);
        let mut recorder = Recorder::new(method, text, &tokens);
        let accepted = unlimited(|meter| accepts(&tokens, meter, &mut recorder));
        recorder.finish(accepted)
    }
}

impl fmt::Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let heading = match self.method {
            Method::SimpleChain => ["input", "stack", "output", ""],
            Method::PartitionedChain { .. } => ["input", "stack", "output", "action"],
            Method::StateArray => ["input", "stack", "output", "state array"],
            Method::Earley => ["input", "stack (set: item, origin)", "output", "made by"],
        };
        let lines = self
            .steps
            .iter()
            .map(|step| [&step.input, &step.stack, &step.output, &step.note].map(String::as_str));
        let lines: Vec<[&str; 4]> = [heading].into_iter().chain(lines).collect();
        let width =
            |column: usize| lines.iter().map(|line| line[column].chars().count()).max().unwrap_or(0).min(200);
        let [a, b, c] = [0, 1, 2].map(width);
        writeln!(f, "{}", self.method)?;
        for [input, stack, output, note] in &lines {
            writeln!(f, "{}", format!("{input:a$}  {stack:b$}  {output:c$}  {note}").trim_end())?;
        }
        if self.step_count > self.steps.len() {
            writeln!(f, "… and {} more steps", self.step_count - self.steps.len())?;
        }
        writeln!(f, "{}", if self.accepted { "accepted" } else { "rejected" })
    }
}
