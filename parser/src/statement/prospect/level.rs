//! Automatic indentation: the column at which a line belongs in the open statement.

use super::Ending;
use crate::statement::layout::{DEDENT, Label, NEWLINE};
use crate::statement::scanner::Stage;
use crate::statement::walk::{Open, Step};
use crate::statement::{BuiltIn, Forms, Parser, is_blank};

/// How much deeper a new block is.
const STEP: usize = 3;

impl Parser {
    /// The column for `text`: that of the innermost statement that awaits its first keyword by name, as END, a
    /// clause or a refinement is awaited, and otherwise that of the next statement.
    pub fn column_for(&mut self, forms: &mut Forms, text: &str) -> usize {
        let columns = self.columns(forms);
        if is_blank(text) || self.is_inside_brackets() {
            return columns[0];
        }
        columns.iter().copied().find(|&column| self.awaits(forms, column, text)).unwrap_or(columns[0])
    }

    /// The columns at which the next line can start, deepest first.
    pub fn columns(&mut self, forms: &mut Forms) -> Vec<usize> {
        let mut columns: Vec<usize> = self.columns.blocks.iter().rev().copied().collect();
        columns.push(self.columns.margin);
        let deeper = columns[0] + STEP;
        let has_ended_body = match self.walk.last.step {
            Some(Step::Layout(keyword)) => keyword == DEDENT,
            // After a body on one line, the next arm of a CASE could be indented too, but belongs under the first.
            Some(Step::Leave) => {
                self.scope(forms).arcs().iter().any(|arc| matches!(arc.label, Label::Keyword(NEWLINE)))
            }
            _ => false,
        };
        let may_open_block = !self.is_idle() && !has_ended_body;
        if self.is_inside_brackets()
            || may_open_block && self.layout_ending(forms, "", Stage::Indentation(deeper)) == Ending::Whole
        {
            columns.insert(0, deeper);
        }
        columns
    }

    /// The clauses that the open how-to names and has yet to define.
    pub fn awaited_clauses<'a>(&'a self, forms: &'a Forms) -> impl Iterator<Item = &'a str> {
        self.admitted
            .iter()
            .flat_map(|how_to| forms.awaited_clauses(&how_to.keyword))
            .map(|keyword| &**keyword)
    }

    /// Whether `line` is right as the first of a statement.
    pub fn can_begin(forms: &mut Forms, line: &str) -> bool {
        Parser::new(forms).walk_line(forms, line, &mut |_, _| {}).0 == Ending::Whole
    }

    fn awaits(&mut self, forms: &mut Forms, column: usize, text: &str) -> bool {
        let line = format!("{:column$}{text}", "");
        let mut verdict = None;
        let mut blocks_ended = 0;
        let blocks_left = self.columns.blocks.iter().filter(|&&block| block > column).count();
        let mut watch = |step, open: &[Open]| {
            blocks_ended += usize::from(step == Step::Layout(DEDENT));
            // A closing keyword may end a block from inside, but belongs under the start of its statement.
            let is_too_deep = step == Step::CloserInBlock || blocks_ended > blocks_left;
            verdict = verdict.or(if is_too_deep { Some(Verdict::No) } else { Verdict::of(step, open) });
        };
        let (ending, _) = self.trying(forms, |parser, forms| parser.walk_line(forms, &line, &mut watch));
        verdict == Some(Verdict::Yes) || verdict == Some(Verdict::IfLineIsWhole) && ending == Ending::Whole
    }
}

/// Whether the first keyword of a line is awaited by name where it stands.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Verdict {
    Yes,
    No,
    IfLineIsWhole,
}

impl Verdict {
    /// None if the step reads no such keyword.
    fn of(step: Step, open: &[Open]) -> Option<Verdict> {
        let (entered, outer) = open.split_last().filter(|_| matches!(step, Step::Enter | Step::Keyword))?;
        let hole = outer.last().and_then(|outer| outer.form().holes[outer.hole()?].as_body());
        let is_awaited = match (entered.form().built_in(), entered.statement.named_by as usize) {
            _ if step == Step::Keyword => true,
            (Some(BuiltIn::Alternative), _) => return Some(Verdict::IfLineIsWhole),
            (_, 0) => hole.is_some_and(|hole| !hole.takes_ordinary),
            // A clause stays under an IF or FOR, but inside another clause it is more likely to be the next one.
            (_, levels) => {
                outer[outer.len() + 1 - levels..].iter().all(|between| between.statement.named_by == 0)
            }
        };
        Some(if is_awaited { Verdict::Yes } else { Verdict::No })
    }
}
