//! Which statement, and which hole of it, a line has got to.

use std::rc::Rc;

use super::STOP;
use crate::statement::layout::COLON;
use crate::statement::walk::{Open, Step};
use crate::statement::{Form, Forms, Parser, Part};

pub struct Place {
    pub form: Rc<Form>,
    /// The hole that is being read, or comes next.
    pub hole: Option<usize>,
    /// Where the statement begins in the line, if it does.
    pub start: usize,
}

impl Parser {
    /// The last statement of which something stands in `start`, the beginning of the next line.
    pub fn place(&mut self, forms: &mut Forms, start: &str) -> Option<Place> {
        let line = format!("{start}{STOP}");
        if self.ends_before(forms, &line) {
            return Parser::new(forms).place(forms, start);
        }
        let mut place = None;
        let mut watch = |step, open: &[Open]| {
            let Some(innermost) = open.last() else { return };
            let form = innermost.form();
            let hole = match step {
                Step::Read(_) => innermost.hole(),
                Step::Enter | Step::Keyword | Step::CloserInBlock | Step::Layout(COLON) => {
                    match form.part_at(innermost.state.at) {
                        Some(&Part::Hole(hole)) => Some(hole),
                        _ => None,
                    }
                }
                Step::Layout(_) | Step::Leave => return,
            };
            place = Some(Place { form: form.clone(), hole, start: innermost.statement.span.start as usize });
        };
        self.trying(forms, |parser, forms| parser.walk_line(forms, &line, &mut watch));
        place
    }
}
