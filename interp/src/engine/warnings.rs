//! Warnings, which go to the host's handler or into the findings of a check.

use ekz_parser::source::{Problem, Span};

use super::Engine;
use crate::ErrorKind;
use crate::definitions::{Callee, Key};
use crate::failure::Failure;

#[derive(Default)]
pub struct Warnings {
    pub handler: Option<Box<dyn FnMut(crate::Error)>>,
    /// Those that a check has found so far.
    pub collected: Vec<Failure>,
}

impl Engine {
    pub(super) fn warn(&mut self, problem: Problem) {
        let warning = Failure::new(ErrorKind::Warning, problem);
        if self.is_checking {
            self.warnings.collected.push(warning);
        } else if let Some(mut handler) = self.warnings.handler.take() {
            // What the program has printed comes first; if it cannot, its next WRITE will say so.
            let _ = self.state.output.flush();
            handler(self.error(warning));
            self.warnings.handler = Some(handler);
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

impl crate::Interpreter {
    /// Who is told of a [warning](ErrorKind::Warning) while a program runs. Without this, nobody is.
    pub fn set_warning_handler(&mut self, handler: impl FnMut(crate::Error) + 'static) {
        self.engine.warnings.handler = Some(Box::new(handler));
    }
}
