//! Keyword grammars and keyword graphs, after L.J.M. Geurts and L.G.L.T. Meertens, *Keyword grammars* (1977).
//!
//! A [`KeywordGrammar`] derives a [`KeywordGraph`], which can also be built directly. If the graph has the
//! determined-choice property (theorem 1), a [`Walk`] over it parses without backing up. The uniqueness
//! condition on a [`ConstructorSet`] warrants that property (theorem 2) and is checked one statement at a time.
//! Expressions are a black box of the caller's own, behind [`Symbols`].
//!
//! ```
//! use ekz_parser::keyword::{KeywordGrammar, Next, Progress, Symbol, Symbols, Walk};
//! use ekz_parser::keyword::{Keyword, KeywordGraph};
//!
//! let mut grammar = KeywordGrammar::new();
//! let word = Symbol::keyword;
//! grammar.add("S", [word("BEGIN"), Symbol::repetition(["S"]), word("END")])?;
//! grammar.add("S", [word("SHOW"), Symbol::Expression(())])?;
//! grammar.check_uniqueness()?;
//! let graph = grammar.derive_graph()?;
//!
//! /// One line, cut at its spaces; an expression is a number.
//! struct Words<'a>(&'a KeywordGraph, &'a [&'a str]);
//!
//! impl Symbols<()> for Words<'_> {
//!     type Expression = i32;
//!     type Error = std::num::ParseIntError;
//!
//!     fn keyword(&mut self, expected: &dyn Fn(Keyword) -> bool) -> Next {
//!         let Some((first, rest)) = self.1.split_first() else { return Next::Exhausted };
//!         let Some(keyword) = self.0.find_keyword(first).filter(|&k| expected(k)) else { return Next::Other };
//!         self.1 = rest;
//!         Next::Keyword(keyword)
//!     }
//!
//!     fn expression(&mut self, (): &()) -> Result<Option<i32>, Self::Error> {
//!         let Some((first, rest)) = self.1.split_first() else { return Ok(None) };
//!         self.1 = rest;
//!         first.parse().map(Some)
//!     }
//! }
//!
//! let mut walk = Walk::new(graph.find_type("S").unwrap());
//! assert_eq!(walk.feed(&graph, &mut Words(&graph, &["BEGIN", "SHOW", "1"])), Ok(Progress::NeedsMore));
//! assert_eq!(walk.feed(&graph, &mut Words(&graph, &["END"])), Ok(Progress::Complete));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![warn(missing_docs)]

mod choice;
mod grammar;
mod graph;
mod restrictions;
mod uniqueness;
mod walk;

pub use choice::{ChoiceClash, Condition};
pub use grammar::{KeywordGrammar, Symbol};
pub use graph::{Arc, Keyword, KeywordGraph, Label, StatementType, Vertex};
pub use restrictions::Restriction;
pub use uniqueness::{Constructor, ConstructorSet, UniquenessClash};
pub use walk::{Checkpoint, Next, Progress, Step, Symbols, Walk, WalkError};
