//! What writing and loading a host's declarations need of the engine.

use ekz_parser::source::Span;
use ekz_parser::statement::{Dialect, Forms, Parser};
use ekz_stdlib::Value;

use super::{Checker, Engine, Reader, Result, Used};
use crate::ErrorKind;
use crate::definitions::{Definitions, ScopeId};
use crate::failure::Failure;

impl Engine {
    /// Does a job in which a used file is checked instead of run. Unlike after a check, the file then counts as read.
    /// Also gives the errors in such files.
    pub fn without_running<T>(&mut self, job: impl FnOnce(&mut Self) -> T) -> (T, Vec<Failure>) {
        self.is_checking = true;
        // It finds out which variables a library has.
        self.uses.checked.observer = Some(Box::new(Checker::default()));
        let outcome = job(self);
        self.is_checking = false;
        self.warnings.collected.clear();
        (outcome, std::mem::take(&mut self.uses.checked).errors)
    }

    /// Gives a stand-in value to each variable that a checked file would have set, so that it goes on existing.
    pub fn keep_assumed_variables(&mut self) {
        for global in self.definitions.all_globals() {
            if self.definitions.exists(global) && matches!(self.state.globals.get(global), Value::Unset) {
                *self.state.globals.get_mut(global) = stand_in_value();
            }
        }
    }

    /// Makes a variable of the program's exist, with a value that tells nothing.
    pub fn assume_variable(&mut self, name: &str) {
        if self.variable(name).is_none() {
            self.set_variable(name, stand_in_value());
        }
    }

    /// Makes a file that is no library count as read into the program's scope, so that a USE of it changes nothing.
    pub fn assume_included(&mut self, path: &str, at: Span) -> Result<()> {
        let source = self.find_file(path, at)?;
        self.note_whole(&Used::File(source.identity));
        Ok(())
    }

    /// Starts over with the built-in statements of another dialect, for the text of `reader` too.
    pub fn change_dialect(&mut self, dialect: Dialect, reader: &mut Reader) -> Result<()> {
        if dialect == self.forms.dialect() {
            return Ok(());
        }
        let is_new = self.definitions.callees(ScopeId::PROGRAM).next().is_none()
            && self.definitions.all_globals().next().is_none()
            && self.uses.libraries.is_empty();
        if !is_new {
            let message = "only a new interpreter can change its dialect";
            return Err(Failure::unplaced(ErrorKind::Definition, message));
        }
        self.forms = Forms::new(dialect);
        self.definitions = Definitions::new(dialect);
        self.definitions.outdate();
        let old = std::mem::replace(&mut reader.parser, Parser::new(&self.forms));
        reader.parser.meter = old.meter;
        Ok(())
    }

    /// Each library and module that has been read, with its scope.
    pub fn libraries_read(&self) -> impl Iterator<Item = (&Used, ScopeId)> {
        let read = self.uses.libraries.iter().filter(|(used, _)| self.is_loaded(used));
        read.map(|(used, library)| (used, library.scope))
    }

    /// The identity of each file that is no library and has been read, with the scope that has its definitions.
    pub fn files_included(&self) -> impl Iterator<Item = (&str, ScopeId)> {
        self.uses.whole.iter().filter_map(|(scope, used)| match used {
            Used::File(identity) if !self.is_loaded(used) => Some((&**identity, *scope)),
            _ => None,
        })
    }
}

fn stand_in_value() -> Value {
    Value::opaque("declared variable", Box::new(()))
}
