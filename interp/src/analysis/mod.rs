//! What can be known about a program without running it.
//!
//! An [`Analysis`] answers what an editor asks. It knows the statements and functions of the interpreter that it is
//! made from, takes broken and half-typed text, and uses no thread, clock or file but those that the interpreter's
//! limits and resolver do.
//!
//! ```
//! use ekz::analysis::Analysis;
//!
//! let mut ekz = ekz::Interpreter::new();
//! ekz.run("HOW TO UNLESS test? {body}: IF NOT test: DO body")?;
//!
//! let analysis = Analysis::new(&ekz, &ekz::Source::new("draft", "UNLES"));
//! let diagnostic = &analysis.diagnostics()[0];
//! assert_eq!(diagnostic.message, "there is no statement UNLES");
//! assert_eq!(analysis.fixes(diagnostic)[0].edits[0].text, "UNLESS");
//! assert_eq!(analysis.complete(5)[0].usage, "UNLESS test? {body}");
//! # Ok::<(), ekz::Error>(())
//! ```

mod completion;
mod diagnostics;
mod files;
mod fixes;
mod format;
mod graph;
mod highlights;
mod hover;
mod index;
mod outline;
mod reading;
mod references;
mod rename;
mod replay;
mod signature;
mod snippets;
mod types;

use std::cell::{LazyCell, OnceCell};
use std::fmt;
use std::ops::Range;
use std::rc::Rc;

pub use completion::Suggestion;
pub use diagnostics::Diagnostic;
pub use fixes::Fix;
pub use format::format;
pub use graph::{Branch, Clash, Graph, Standing, Step};
pub use highlights::Highlight;
pub use hover::Hover;
pub use outline::{Fold, Symbol};
pub use references::{Reference, Usage};
pub use rename::Refusal;
pub use signature::Signature;
pub use types::{Finding, check};

use self::files::File;
use self::index::Index;
use self::types::Inferred;
use crate::engine::Engine;
use crate::failure::Failure;
use crate::{Interpreter, Source};

/// One source, and the files that it uses, as they were when it was made. After an edit, make a new one.
///
/// Offsets and ranges count bytes in the text as it was given. An offset beyond the text means its end, and one inside
/// a character means the start of that.
pub struct Analysis {
    /// The interpreter before the reading, and after it.
    base: Engine,
    engine: Engine,
    /// In the order in which they were begun, so the source itself is first.
    files: Vec<File>,
    index: Index,
    failures: Vec<Failure>,
    /// Only diagnostics and hover need these.
    types: LazyCell<Inferred, Box<dyn FnOnce() -> Inferred>>,
    diagnostics: OnceCell<Vec<Diagnostic>>,
}

/// What a word or another piece of a program is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// The first keyword of a statement.
    Statement,
    /// The first keyword of a clause.
    Clause,
    /// Any other keyword.
    Keyword,
    /// A function or a predicate.
    Function,
    /// The name of a GRAMMAR, or its predicate.
    Grammar,
    /// A rule of a GRAMMAR, or a class of tokens.
    Rule,
    /// A refinement, of any of the three kinds.
    Refinement,
    /// An operand, a hole, the test of an optional part, or a label in a rule.
    Parameter,
    /// A local variable, or a name that nothing defines.
    Variable,
    /// A permanent variable.
    Permanent,
    /// A built-in module.
    Module,
    /// A number.
    Number,
    /// A text, or the part of one between its conversions.
    Text,
    /// A comment.
    Comment,
    /// An operator or a relation that is written as a sign.
    Operator,
}

/// A range in the source that was analysed, or in another.
#[derive(Clone)]
#[non_exhaustive]
pub struct Location {
    /// The source.
    pub source: Rc<Source>,
    /// Bytes in its text.
    pub range: Range<usize>,
}

/// One change to a source. Those that are given together do not overlap, and all count in the unchanged texts.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Edit {
    /// What is replaced.
    pub location: Location,
    /// What takes its place.
    pub text: String,
}

impl Analysis {
    /// Reads `source` in a [fork](Interpreter::fork) of `interpreter`, which stays as it is. Nothing is run. The
    /// interpreter's limits bound the reading, and one that is reached becomes a diagnostic.
    pub fn new(interpreter: &Interpreter, source: &Source) -> Analysis {
        reading::read(interpreter.engine.fork(), source)
    }

    /// The source that was given.
    pub fn source(&self) -> &Source {
        &self.main().source
    }

    fn main(&self) -> &File {
        &self.files[0]
    }

    fn file(&self, number: u32) -> Option<&File> {
        self.files.binary_search_by_key(&number, |file| file.number).ok().map(|index| &self.files[index])
    }
}

impl fmt::Debug for Analysis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Analysis").field("source", &self.source().name).finish_non_exhaustive()
    }
}

impl fmt::Debug for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{:?}", self.source.name, self.range)
    }
}
