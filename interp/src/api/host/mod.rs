//! What a host adds to the language, and how it calls what a script has defined.

mod async_form;
pub(super) mod async_function;
mod call;
pub(crate) mod convert;
mod declarations;
mod form;
mod function;
pub(crate) mod guard;
mod handle;
mod heading;
mod help;
mod holes;
mod lending;
mod libraries;
mod optional;
mod rust_types;
mod script;
mod stored;

use ekz_parser::source::Span;

pub use self::async_form::AsyncHoles;
pub use self::async_function::AsyncHostFunction;
pub use self::call::Arguments;
pub use self::form::FormBuilder;
pub use self::function::HostFunction;
pub use self::handle::Function;
pub use self::holes::Holes;
pub use self::lending::Lending;
pub use self::script::Script;
pub use super::value::Opaque;
use super::{Interpreter, Result};
use crate::definitions::ScopeId;
use crate::engine::{self, Engine};

/// What a closure of the host's returns. `?` works on any error, and `Err("message".into())` makes one.
///
/// To the script it is a run-time error with that message, which CATCH can take.
pub type HostResult<T> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// What an interpreter keeps so that the host's calls and scripts start at once.
#[derive(Default)]
pub(crate) struct Compiled {
    targets: call::Targets,
    dropped_scripts: script::Dropped,
}

impl Interpreter {
    /// Keeps scripts from replacing any function, predicate or statement that there is now, besides the predefined
    /// functions: the host's closures, and what it has defined or brought in by running a text. The host's own
    /// `define_function` and `define_form` still can.
    ///
    /// A definition with such a name is refused, and so is a permanent variable that would hide it. A USE leaves
    /// them as they are. A library's own names, and a how-to's, hide them only there.
    ///
    /// ```
    /// let mut ekz = ekz::Interpreter::new();
    /// ekz.define_predicate("is.admin", || Ok(false))?;
    /// ekz.protect_definitions();
    /// assert!(ekz.run("HOW TO REPORT is.admin: SUCCEED").is_err());
    /// # Ok::<(), ekz::Error>(())
    /// ```
    pub fn protect_definitions(&mut self) {
        self.engine.protect_definitions();
    }

    /// Makes a definition from a heading without its comment, which is a source of its own.
    fn define_from(
        &mut self,
        heading: &str,
        define: impl FnOnce(&mut Engine, Span) -> engine::Result<()>,
    ) -> Result<()> {
        self.enter(|engine| {
            // The host's own words are not the script's memory.
            let source = engine.sources.add("<host>", ScopeId::PROGRAM, false);
            let at = engine.add_line(source.file(), heading)?;
            define(engine, at)
        })
    }
}

#[cfg(doctest)]
#[doc = include_str!("../../../../docs/embedding.md")]
struct EmbeddingGuide;
