//! Warnings, which go to the host's handler or into the findings of a check.

use std::cell::RefCell;
use std::rc::Rc;

use ekz_parser::expression::{Expression, ExpressionKind, Item, Sign, TextPart};
use ekz_parser::source::{Problem, Span};
use ekz_parser::statement::{Filling, Statement};

use super::Engine;
use super::fractions::LongFractions;
use crate::ErrorKind;
use crate::definitions::{Callee, Key};
use crate::failure::Failure;

/// Forks share it.
type Handler = Rc<RefCell<dyn FnMut(crate::Error)>>;

#[derive(Default)]
pub struct Warnings {
    pub handler: Option<Handler>,
    /// Those that a check has found so far.
    pub collected: Vec<Failure>,
    pub long_fractions: LongFractions,
}

impl Engine {
    pub(super) fn warn(&mut self, problem: Problem) {
        let warning = Failure::new(ErrorKind::Warning, problem);
        if self.is_checking {
            self.warnings.collected.push(warning);
        } else if let Some(handler) = self.warnings.handler.clone()
            && let Ok(mut handler) = handler.try_borrow_mut()
        {
            // What the program has printed comes first; if it cannot, its next WRITE will say so.
            let _ = self.state.output.flush();
            handler(self.error(warning));
        }
    }

    /// Warns if the definition of `key` at `at` is about to replace one from another file, where USE has put the two
    /// files in one scope.
    pub(super) fn warn_of_replacement(&mut self, key: &Key, at: Span) {
        // A workspace has been told when the definition was first made.
        let name_of =
            |file| self.sources.get(file).filter(|source| source.is_counted).map(|source| &source.name);
        let from_other_file = |displaced: &Key| {
            let Callee::HowTo(id) = self.definitions.own(displaced, self.definitions.current)? else {
                return None;
            };
            let old = self.definitions.how_to(id);
            let span = old.heading.span();
            let (old_file, new_file) = name_of(span.file).zip(name_of(at.file))?;
            ((old.is_from_used_file || self.is_in_used_file()) && old_file != new_file)
                .then_some((span, old_file))
        };
        if let Some((old, file)) = self.definitions.displaced_by(key).iter().find_map(from_other_file) {
            let problem = Problem::new(at, format!("this replaces the {} of {file}", key.name()))
                .related(old, "its callers now get the new one")
                .help("rename one of them, or make the used file a library, whose names are its own, with SHARE");
            self.warn(problem);
        }
    }
}

/// A warning for each WRITE in a statement that seems to take `\n` for a line end. It may be meant as it stands, so
/// only a check tells of it. A text that goes to a function, as a regular expression does, is not looked at.
pub(super) fn escapes_written(statement: &Statement) -> impl Iterator<Item = Problem> {
    statement.descendants().filter_map(|statement| {
        let [Filling::Output(output)] = &statement.fillings[..] else { return None };
        let text =
            texts_written(output.values.as_ref()?).into_iter().find(|text| has_escaped_line_end(text))?;
        Some(
            Problem::new(text.span, "this writes a backslash and an n, not a line end")
                .help("a / after the values ends the line: `WRITE \"one\" /` and then `WRITE \"two\" /`"),
        )
    })
}

/// The operands that are written as they are, or joined by `^`.
fn texts_written(values: &Expression) -> Vec<&Expression> {
    let mut found = Vec::new();
    let mut pending = vec![values];
    while let Some(value) = pending.pop() {
        match &value.ungrouped().kind {
            ExpressionKind::Compound(fields) => pending.extend(fields.iter().rev()),
            ExpressionKind::Formula(items)
                if items.iter().skip(1).step_by(2).all(|item| matches!(item, Item::Sign(Sign::Join, _))) =>
            {
                pending.extend(items.iter().rev().filter_map(|item| match item {
                    Item::Operand(operand) => Some(operand),
                    Item::Sign(..) => None,
                }))
            }
            _ => found.push(value.ungrouped()),
        }
    }
    found
}

/// Whether it is a text with `\n`, and without a sign of being a path: a drive, or a backslash before another letter.
fn has_escaped_line_end(text: &Expression) -> bool {
    let ExpressionKind::Text(parts) = &text.kind else { return false };
    let literals = parts.iter().filter_map(|part| match part {
        TextPart::Literal(literal) => Some(literal),
        TextPart::Conversion(_) => None,
    });
    let is_path = |literal: &String| {
        let starts_with_drive = literal.starts_with(char::is_uppercase) && literal.get(1..3) == Some(":\\");
        starts_with_drive || literal.split('\\').skip(1).any(|rest| !rest.starts_with(['n', 'r', 't']))
    };
    literals.clone().any(|literal| literal.contains("\\n")) && !literals.clone().any(is_path)
}

impl crate::Interpreter {
    /// Who is told of a [warning](ErrorKind::Warning) while a program runs. Without this, nobody is.
    pub fn set_warning_handler(&mut self, handler: impl FnMut(crate::Error) + 'static) {
        self.engine.warnings.handler = Some(Rc::new(RefCell::new(handler)));
        self.engine.state.watches_fractions = true;
    }
}
