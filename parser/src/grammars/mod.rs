//! Chain grammars and key word grammars, for the input of programs.
//!
//! Build a [`Grammar`], let a [`Parser`] choose a method for it, and compute a value from the
//! [`Event`]s of a parse. Nothing here recurses, so neither input nor grammar can be too deep.
//!
//! ```
//! use ekz_parser::grammars::{Event, Grammar, Method, Parser, Symbol};
//!
//! let grammar = Grammar::builder()
//!     .rule("sum", [Symbol::nonterminal("sum"), Symbol::literal("-"), Symbol::nonterminal("atom")])
//!     .rule("sum", [Symbol::nonterminal("atom")])
//!     .rule("atom", [Symbol::Number])
//!     .rule("atom", [Symbol::literal("("), Symbol::nonterminal("sum"), Symbol::literal(")")])
//!     .build()
//!     .unwrap();
//! let parser = Parser::new(&grammar);
//! assert_eq!(parser.method(), Method::PartitionedChain { k: 1 });
//!
//! let text = "10-(4-1.5)";
//! let mut values: Vec<f64> = Vec::new();
//! for event in parser.parse(text).unwrap() {
//!     let value = match event {
//!         Event::Token { range, .. } | Event::Gap { range } => text[range].parse().unwrap_or(f64::NAN),
//!         Event::Reduce { rule, arity } => {
//!             let parts = values.split_off(values.len() - arity);
//!             match rule {
//!                 0 => parts[0] - parts[2],
//!                 3 => parts[1],
//!                 _ => parts[0],
//!             }
//!         }
//!     };
//!     values.push(value);
//! }
//! assert_eq!(values, [7.5]);
//! ```
//!
//! | Grammar | Method | Time |
//! |---|---|---|
//! | simple chain (Nijholt) | [`ParsingGraph`] | linear |
//! | PC(k), k ≤ 2 (Schlichtiger) | [`PcTables`] | linear |
//! | with gaps (Martin) | [`StateArray`], [`Earley`] for what that might lose | linear, or as below |
//! | any other | [`Earley`], with a [`Warning`] | linear on left and right recursion; about cubic at worst |
//!
//! # Tokens
//!
//! Spaces are skipped. What is left is cut into words, numbers, quoted texts and one-character signs
//! (see [`TokenClass`]), whether or not the grammar names them. Case matters.
//!
//! - The longest literal of the grammar comes first, and a literal beats a class: with the literal
//!   `"if"`, the token `if` is never a `word`.
//! - A literal never splits a token: `"i"` matches in neither `it` nor `i'm`, nor `"1"` in `1.5`.
//! - A minus is part of a number only if the grammar has no literal `"-"` and no letter or digit
//!   stands just before it. So a calculator sees `2 -1` as three tokens, JSON sees `-1` as one, and
//!   `2024-01-31` is always five.
//! - Digits with two or more points, as in `10.0.0.1`, are whole numbers with signs between them.
//! - Quotes are plain signs in a grammar that does not use `quoted`, and where they are not closed on
//!   their line.
//!
//! # The choice among parses
//!
//! 1. **A terminal beats a gap**, at the last token that is in a gap in only one of two parses. So of
//!    several occurrences of a key word, the last is matched.
//! 2. **The earlier rule wins**, at the first difference in pre-order: from the root down, and from
//!    left to right. So `E → E + E | E * E | n` groups to the left, with `+` outermost.
//! 3. Of two gaps that could share some tokens, the first takes them all.
//!
//! [`Earley`] and [`Parser`] always follow this. The [`StateArray`] follows it among the rules that end
//! the whole text, which settles every list of plain patterns. Inside the text it must reduce before
//! it has seen the rest, and so cannot agree in these kinds of case:
//!
//! | Kind | Grammar | Text | State array | Best |
//! |---|---|---|---|---|
//! | reducing beats shifting | `S → A b \| c ... b; A → c` | `c b b` | lost | second rule |
//! | an inner gap ends at its first chance | `S → A ... c; A → a ... b` | `a b b c` | first `b` | second `b` |
//! | of two inner rules, the dominant is reduced | `S → B ... c \| A b c; B → a; A → a` | `a b c` | first rule | second rule |
//! | inner rules are chosen before outer ones | `S → A ... c \| B ... c; B → a; A → a` | `a c` | second rule | first rule |
//!
//! A [`Parser`] therefore keeps the state array's result only if every inner reduction was of a rule
//! without gaps whose symbols no other rule wanted. At the first other one it turns to Earley's method.

mod budget;
mod earley;
mod events;
mod faults;
mod grammar;
mod layout;
mod lookahead;
mod parser;
mod pc;
mod prefixes;
mod render;
mod simple_chain;
mod state_array;
mod table;
mod tokens;
mod trace;

pub use budget::Cost;
pub use earley::Earley;
pub use events::{Event, Expected, Mismatch, right_parse};
pub use faults::{Fault, FaultKind};
pub use grammar::{Grammar, GrammarBuilder, Place, Rule, Symbol};
pub use parser::{Method, Parser, Report, Warning};
pub use pc::{Chain, Conflict, ConflictKind, MAX_LOOKAHEAD, NotPc, Partition, PcTables, TableSizes};
pub use simple_chain::{NotSimpleChain, ParsingGraph};
pub use state_array::{Restriction, StateArray};
pub use tokens::{Token, TokenClass, unquote};
pub use trace::{Step, Trace};

#[cfg(doctest)]
#[doc = include_str!("../../../docs/chain-grammars.md")]
struct GuideExamples;
