//! Automatic indentation: the column at which a line belongs in the open statement.

use super::{Ending, cursor};
use crate::keyword::Step;
use crate::statement::layout::{ALTERNATIVE, DEDENT, LATER, NEWLINE, REFINEMENT};
use crate::statement::scanner::Stage;
use crate::statement::{Forms, Parser, is_blank};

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
        let mut columns: Vec<usize> = self.context.blocks.iter().rev().copied().collect();
        columns.push(self.context.margin);
        let deeper = columns[0] + STEP;
        let has_ended_body = match self.walk.steps() {
            [.., Step::Keyword(last)] => forms.graph.spelling(*last) == DEDENT,
            // After a body on one line, the next arm of a CASE could be indented too, but belongs under the first.
            [.., Step::Leave] => self.walk.stack().last().is_some_and(|&vertex| {
                forms
                    .graph
                    .expected_keywords(vertex)
                    .iter()
                    .any(|&next| forms.graph.spelling(next) == NEWLINE)
            }),
            _ => false,
        };
        let opens_block = |parser: &mut Parser, forms: &mut Forms| {
            parser.walk_on(forms, &mut cursor("", 0, Stage::Indentation(deeper), &Default::default()))
                == Ending::Whole
        };
        if self.is_inside_brackets() || !self.is_idle() && !has_ended_body && self.trying(forms, opens_block)
        {
            columns.insert(0, deeper);
        }
        columns
    }

    /// The clauses that the open how-to names and has yet to define.
    pub fn awaited_clauses(&self) -> impl Iterator<Item = &str> {
        self.context.awaited_clauses.iter().map(|clause| &*clause.text)
    }

    /// Whether `line` is right as the first of a statement.
    pub fn can_begin(forms: &mut Forms, line: &str) -> bool {
        Parser::new(forms).walk_line(forms, line).0 == Ending::Whole
    }

    fn awaits(&mut self, forms: &mut Forms, column: usize, text: &str) -> bool {
        let (line, before) = (format!("{:column$}{text}", ""), self.walk.steps().len());
        self.trying(forms, |parser, forms| {
            let (ending, _) = parser.walk_line(forms, &line);
            let (steps, graph) = (&parser.walk.steps()[before..], &forms.graph);
            let verdict =
                steps.iter().enumerate().find_map(|(index, step)| match (step, steps.get(index + 1)) {
                    (Step::Enter(_, from), Some(Step::Keyword(first))) => {
                        Some(match graph.spelling(*first) {
                            REFINEMENT => true,
                            LATER => false,
                            ALTERNATIVE => ending == Ending::Whole,
                            _ => from.and_then(|from| graph.choose(from, *first)).is_some_and(|arc| {
                                arc.label != crate::keyword::Label::Statement(forms.ordinary)
                            }),
                        })
                    }
                    (Step::Keyword(keyword), _) => {
                        (!crate::statement::is_layout(graph.spelling(*keyword))).then_some(true)
                    }
                    _ => None,
                });
            verdict == Some(true)
        })
    }
}
