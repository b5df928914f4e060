//! The declarations file: all that a host gives its scripts, without the closures, for the tools to load.
//!
//! A declaration starts with a small letter, so no statement can be taken for one. How-tos and USEs stand between the
//! declarations as they do in any program.

mod cursor;
mod layout;
mod loading;
mod order;
mod writing;

use std::any::type_name;
use std::io;
use std::path::Path;
use std::rc::Rc;

use super::help::split_comment;
use super::rust_types::type_named;
use crate::api::interpreter::check_name;
use crate::definitions::DeclaredVariable;
use crate::{Error, Interpreter, Result, Source};

impl Interpreter {
    /// The name under which the tools look for a host's declarations, in a script's folder and those above it.
    pub const DECLARATIONS_FILE: &str = "ekz-host.ekz";

    /// Writes the file from which `ekz check`, `ekz fmt` and `ekz lsp` learn all that a script finds in this
    /// interpreter. Call it when the interpreter is ready for its first script, and name the file
    /// [`ekz-host.ekz`](Self::DECLARATIONS_FILE). A file that is up to date is left alone.
    ///
    /// The file has the text of how-tos and supplied libraries, but the value of no variable.
    pub fn write_declarations(&self, path: impl AsRef<Path>) -> io::Result<()> {
        let path = path.as_ref();
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let text = writing::write(&self.engine, &folder.canonicalize()?).map_err(io::Error::other)?;
        if std::fs::read(path).is_ok_and(|old| old == text.as_bytes()) {
            return Ok(());
        }
        std::fs::write(path, text)
    }

    /// The text that [`write_declarations`](Self::write_declarations) gives a file in the current folder. It is an
    /// error if that would not load, as when a how-to uses a form that has been removed since.
    ///
    /// ```
    /// let mut ekz = ekz::Interpreter::new();
    /// ekz.define_function("stock item", |item: String| Ok(item.len()))?;
    /// assert!(ekz.declarations()?.contains("function stock item: text -> number"));
    /// # Ok::<(), ekz::Error>(())
    /// ```
    pub fn declarations(&self) -> Result<String> {
        writing::write(&self.engine, &Path::new(".").canonicalize().unwrap_or_default())
    }

    /// Tells the tools of a variable that the host will [`set`](Self::set) to a `T` before a script runs. A comment
    /// after the name is its help. This gives the variable no value.
    pub fn declare_variable<T: ?Sized>(&mut self, name: &str) -> Result<()> {
        let (name, comment) = split_comment(name);
        self.define_from(name, |engine, at| {
            check_name(name.trim())?;
            let variable =
                DeclaredVariable { of: type_named(type_name::<T>()), help: engine.help(name, comment, at) };
            engine.definitions.offers_mut().variables.insert(name.trim().into(), Rc::new(variable));
            Ok(())
        })
    }

    /// Tells the tools, and [`check`](Self::check), that scripts are run by [`eval`](Self::eval) or
    /// [`compile`](Self::compile), and so may end in an expression or a test.
    pub fn declare_result(&mut self) {
        self.engine.definitions.offers_mut().wants_result = true;
    }

    /// Makes this interpreter [check](Self::check) scripts as the host that has written the declarations does. It runs
    /// nothing, and gives every error in them; the other declarations hold all the same.
    ///
    /// Call it on a new interpreter, after giving that a resolver and access to the system. The declarations may take
    /// those away, and may change the dialect. It is an error to call a declared function or statement.
    ///
    /// ```
    /// use ekz::{Interpreter, Source};
    ///
    /// let mut ekz = Interpreter::new();
    /// assert!(ekz.load_declarations(&Source::new("ekz-host.ekz", "statement RETRYING {body}")).is_empty());
    /// assert!(ekz.check(&Source::new("job.ekz", "RETRYING: WRITE 1")).is_empty());
    /// ```
    #[must_use = "the errors in the declarations are in it"]
    pub fn load_declarations(&mut self, source: &Source) -> Vec<Error> {
        self.find_errors(|engine| loading::load(engine, source))
    }
}
