//! What a host adds to the language, and how it calls what a script has defined.

mod call;
pub(crate) mod convert;
mod form;
mod function;
pub(crate) mod guard;
mod handle;
mod holes;
mod lending;
mod optional;
mod script;
mod stored;

use ekz_parser::source::Span;

pub use self::call::Arguments;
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
    /// Makes a definition from a heading, which is a source of its own.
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
