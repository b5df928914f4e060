//! What a parse yields: a flat list of events, or a mismatch.

use std::fmt;
use std::ops::Range;

use super::layout::{END, Layout, NUMBER, QUOTED, Sym, WORD};
use super::tokens::{Token, TokenClass};

/// One node of the parse tree. A parse lists them in post-order, so that a stack machine can compute
/// values: push one for a token or a gap, and replace `arity` of them by one for a reduction.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    /// A token matched a literal or a token class.
    Token {
        /// Which of the two, and which class.
        class: TokenClass,
        /// Its bytes in the text.
        range: Range<usize>,
    },
    /// Zero or more tokens matched a gap.
    Gap {
        /// Their bytes in the text, without the spaces around them.
        range: Range<usize>,
    },
    /// A rule is complete.
    Reduce {
        /// An index into [`Grammar::rules`](super::Grammar::rules).
        rule: usize,
        /// The rule's [`arity`](super::Rule::arity).
        arity: usize,
    },
}

impl Event {
    #[inline]
    pub(super) fn token(token: &Token) -> Self {
        Self::Token { class: token.class(), range: token.range() }
    }

    /// The gap over some tokens. An empty one lies at the end of the token before it.
    pub(super) fn gap(tokens: &[Token], span: Range<usize>) -> Self {
        let end = span.end.checked_sub(1).map_or(0, |last| tokens[last].end);
        Self::Gap { range: if span.is_empty() { end..end } else { tokens[span.start].start..end } }
    }

    #[inline]
    pub(super) fn reduce(layout: &Layout, rule: u32) -> Self {
        Self::Reduce { rule: rule as usize, arity: layout.rule(rule).len as usize }
    }
}

/// The rules of a parse in post-order, which the papers call its right parse.
pub fn right_parse(events: &[Event]) -> Vec<usize> {
    let rule = |event: &Event| if let Event::Reduce { rule, .. } = event { Some(*rule) } else { None };
    events.iter().filter_map(rule).collect()
}

/// The first token that no matching text could have in its place.
///
/// ```
/// use ekz_parser::grammars::{Expected, Grammar, Parser, Symbol};
///
/// let grammar = Grammar::builder().rule("order", [Symbol::literal("take"), Symbol::Number]).build().unwrap();
/// let mismatch = Parser::new(&grammar).parse("take five").unwrap_err();
/// assert_eq!((mismatch.range.clone(), &mismatch.expected[..]), (5..9, &[Expected::Number][..]));
/// assert_eq!(mismatch.to_string(), r#"at position 6: expected a number, found "five""#);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mismatch {
    /// The token's bytes, or the empty range at the end of a text that stops too soon.
    pub range: Range<usize>,
    /// Where that range starts, in characters counted from 1.
    pub position: usize,
    /// The token, cut short if it is long, or `None` at the end of the text.
    pub found: Option<String>,
    /// All that could stand there: classes, literals in the grammar's order, then the end.
    pub expected: Vec<Expected>,
}

/// A token that a grammar could take at some point.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Expected {
    /// This literal.
    Literal(String),
    /// Any number.
    Number,
    /// Any word.
    Word,
    /// Any quoted text.
    Quoted,
    /// The end of the text.
    End,
}

impl Expected {
    pub(super) fn new(layout: &Layout, terminal: Sym) -> Self {
        match terminal {
            END => Self::End,
            NUMBER => Self::Number,
            WORD => Self::Word,
            QUOTED => Self::Quoted,
            _ => Self::Literal(layout.name(terminal).into()),
        }
    }
}

impl Mismatch {
    pub(super) fn new(text: &str, token: Option<&Token>, expected: Vec<Expected>) -> Self {
        let range = token.map_or(text.len()..text.len(), Token::range);
        let found = token.map(|token| shortened(&text[token.range()]));
        Self { position: text[..range.start].chars().count() + 1, range, found, expected }
    }
}

pub(super) fn shortened(text: &str) -> String {
    text.char_indices().nth(40).map_or_else(|| text.into(), |(cut, _)| format!("{}…", &text[..cut]))
}

impl fmt::Display for Expected {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Literal(text) => write!(f, "{text:?}"),
            Self::Number => f.write_str("a number"),
            Self::Word => f.write_str("a word"),
            Self::Quoted => f.write_str("a quoted text"),
            Self::End => f.write_str("the end of the text"),
        }
    }
}

impl fmt::Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const MOST_SHOWN: usize = 20;
        let mut choices: Vec<String> =
            self.expected.iter().take(MOST_SHOWN).map(Expected::to_string).collect();
        if self.expected.len() > MOST_SHOWN {
            choices.push(format!("one of {} more", self.expected.len() - MOST_SHOWN));
        }
        let last = choices.pop().unwrap_or_default();
        let or = if choices.is_empty() { "" } else { " or " };
        write!(f, "at position {}: expected {}{or}{last}, found ", self.position, choices.join(", "))?;
        match &self.found {
            Some(token) => write!(f, "{token:?}"),
            None => Expected::End.fmt(f),
        }
    }
}

impl std::error::Error for Mismatch {}
