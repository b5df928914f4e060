//! Libraries that a host supplies from memory.

use std::rc::Rc;

use crate::engine::{self, Engine, Supplied};
use crate::failure::Failure;
use crate::{ErrorKind, Interpreter, Result, Source};

impl Interpreter {
    /// Supplies what `USE "name"` reads, in any file, with or without a [resolver](Self::set_resolver) and before
    /// it. As with a file, a text that opens with SHARE is a library; the comment at its top is its help.
    ///
    /// It replaces an earlier one of that name. That is an error once a script has used it, since it runs only once.
    ///
    /// ```
    /// let mut ekz = ekz::Interpreter::new();
    /// ekz.add_library("tax", "SHARE taxed\nHOW TO RETURN taxed price: RETURN price * 1.2")?;
    /// assert_eq!(ekz.eval::<i64>("USE 'tax'\ntaxed 50")?, 60);
    /// # Ok::<(), ekz::Error>(())
    /// ```
    pub fn add_library(&mut self, name: &str, text: impl Into<String>) -> Result<()> {
        self.enter(|engine| engine.supply_library(name, text.into()))
    }
}

impl Engine {
    pub(super) fn supply_library(&mut self, name: &str, text: String) -> engine::Result<()> {
        // A file or a program of the same name is another source.
        let source = Source { identity: format!("<host>/{name}"), ..Source::new(name, text) };
        if self.has_used_file(&source.identity) {
            let message = format!("cannot replace the library {name}: it has been used");
            return Err(Failure::unplaced(ErrorKind::Definition, message));
        }
        let supplied = Rc::new(Supplied { source, section: self.help_section() });
        Rc::make_mut(&mut self.uses.supplied).insert(name.to_owned(), supplied);
        Ok(())
    }
}
