//! Folds the steps of a complete walk into a statement's tree.

use super::layout::is_layout;
use super::scanner::Read;
use super::{BuiltIn, Filling, Forms, Statement};
use crate::keyword::Step;
use crate::source::Span;

struct Open {
    statement: Statement,
    /// The hole of the enclosing statement that this one fills.
    hole: usize,
    has_body: bool,
}

/// `keyword_spans` has one span for each keyword among the steps.
pub(super) fn assemble(forms: &Forms, steps: Vec<Step<Read>>, keyword_spans: &[Span]) -> Option<Statement> {
    let (mut open, mut spans) = (Vec::<Open>::new(), keyword_spans.iter().peekable());
    for step in steps {
        match step {
            Step::Enter(statement_type, from) => {
                let (form, span) = (forms.form_of(statement_type)?.clone(), **spans.peek()?);
                let fillings = form.holes.iter().map(|_| Filling::Body(Vec::new())).collect();
                let hole = from.map_or(0, |vertex| forms.hole_after[&vertex]);
                open.push(Open {
                    statement: Statement { form, fillings, span, extent: span },
                    hole,
                    has_body: false,
                });
            }
            Step::Keyword(keyword) => {
                let span = *spans.next()?;
                if !is_layout(forms.graph.spelling(keyword)) {
                    open.last_mut()?.extend(span);
                }
            }
            Step::Expression((hole, filling, span)) => {
                let innermost = open.last_mut()?;
                innermost.statement.fillings[hole] = filling;
                innermost.extend(span);
            }
            Step::Leave => {
                let Open { mut statement, hole, .. } = open.pop()?;
                if statement.form.built_in() == Some(BuiltIn::Later)
                    && let Some(Filling::Body(call)) = statement.fillings.first_mut()
                {
                    statement = call.pop()?;
                }
                let Some(outer) = open.last_mut() else { return Some(statement) };
                outer.has_body = true;
                outer.extend(statement.extent);
                if let Filling::Body(body) = &mut outer.statement.fillings[hole] {
                    body.push(statement);
                }
            }
        }
    }
    None
}

impl Open {
    fn extend(&mut self, last: Span) {
        self.statement.extent = self.statement.extent.to(last);
        if !self.has_body {
            self.statement.span = self.statement.extent;
        }
    }
}
