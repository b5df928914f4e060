//! The grammar type that all parsers share, and its builder.

use std::sync::Arc;

use super::faults::{self, Fault};
use super::layout::Layout;
use super::tokens::{Token, TokenClass};

/// A context-free grammar, possibly with gaps, that is free of [`Fault`]s. Cloning is cheap.
///
/// Rules count from 0 in the order given, and the first rule's left side is the start.
///
/// ```
/// use ekz_parser::grammars::{Grammar, Symbol};
///
/// let grammar = Grammar::builder()
///     .rule("list", [Symbol::nonterminal("list"), Symbol::Word])
///     .rule("list", [Symbol::Empty])
///     .build()
///     .unwrap();
/// assert_eq!(grammar.rules()[0].left(), "list");
/// assert_eq!(grammar.rules()[1].arity(), 0);
/// ```
#[derive(Clone, Debug)]
pub struct Grammar(Arc<Layout>);

impl Grammar {
    /// Starts a grammar without rules.
    pub fn builder() -> GrammarBuilder {
        GrammarBuilder::default()
    }

    /// The rules as they were written.
    pub fn rules(&self) -> &[Rule] {
        &self.0.written
    }

    /// Whether some rule holds a gap, which makes this one of Martin's key word grammars.
    pub fn has_gaps(&self) -> bool {
        self.0.has_gaps
    }

    /// Cuts a text as the parsers do. Every text can be cut; see [the rules](super#tokens).
    ///
    /// ```
    /// use ekz_parser::grammars::{Grammar, Symbol};
    ///
    /// let rule = [Symbol::Number, Symbol::literal("-"), Symbol::Number];
    /// let grammar = Grammar::builder().rule("difference", rule).build().unwrap();
    /// let text = "2.5-1 isn't";
    /// let pieces: Vec<&str> = grammar.tokens(text).iter().map(|token| &text[token.range()]).collect();
    /// assert_eq!(pieces, ["2.5", "-", "1", "isn't"]);
    /// ```
    pub fn tokens(&self, text: &str) -> Vec<Token> {
        super::budget::unlimited(|meter| self.0.tokenizer.cut(text, meter))
    }

    pub(super) fn layout(&self) -> &Layout {
        &self.0
    }

    /// The memory that it holds.
    #[doc(hidden)]
    pub fn bytes(&self) -> usize {
        self.0.bytes()
    }
}

/// Collects the rules of a [`Grammar`].
#[derive(Clone, Debug, Default)]
pub struct GrammarBuilder {
    rules: Vec<Rule>,
}

impl GrammarBuilder {
    /// Adds the rule `left → right`. Names may be used before their rules are added.
    pub fn rule(&mut self, left: impl Into<String>, right: impl IntoIterator<Item = Symbol>) -> &mut Self {
        let right = right.into_iter().map(Symbol::normalized).collect();
        self.rules.push(Rule { left: left.into(), right });
        self
    }

    /// Checks the rules, in time linear in their size.
    ///
    /// # Errors
    /// One or more faults, in the order of their places.
    ///
    /// ```
    /// use ekz_parser::grammars::{FaultKind, Grammar, Symbol};
    ///
    /// let rule = [Symbol::literal("go"), Symbol::nonterminal("place")];
    /// let faults = Grammar::builder().rule("command", rule).build().unwrap_err();
    /// assert_eq!(faults[0].kind, FaultKind::Undefined);
    /// assert_eq!((faults[0].place.rule, faults[0].place.symbol), (0, Some(1)));
    /// assert_eq!(faults[0].to_string(), "there is no rule for `place`");
    /// ```
    pub fn build(&self) -> Result<Grammar, Vec<Fault>> {
        faults::checked_layout(&self.rules).map(|layout| Grammar(Arc::new(layout)))
    }
}

/// One rule of a grammar.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rule {
    left: String,
    right: Vec<Symbol>,
}

impl Rule {
    /// The nonterminal that the rule defines.
    pub fn left(&self) -> &str {
        &self.left
    }

    /// The right side, each [`Symbol::Empty`] included.
    pub fn right(&self) -> &[Symbol] {
        &self.right
    }

    /// How many values a reduction takes: one for each symbol other than [`Symbol::Empty`].
    pub fn arity(&self) -> usize {
        self.right.iter().filter(|symbol| **symbol != Symbol::Empty).count()
    }
}

/// A symbol of a right side.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Symbol {
    /// The left side of some rules.
    Nonterminal(String),
    /// This very text. Spaces around it are dropped, spaces in it match any run of spaces, and the
    /// literal without characters is [`Symbol::Empty`].
    Literal(String),
    /// Any token of [`TokenClass::Number`].
    Number,
    /// Any token of [`TokenClass::Word`].
    Word,
    /// Any token of [`TokenClass::Quoted`].
    Quoted,
    /// Nothing. It has a [`Place`], but yields no event.
    Empty,
    /// Zero or more tokens of any kind: Martin's α.
    Gap,
}

impl Symbol {
    /// A [`Symbol::Nonterminal`].
    pub fn nonterminal(name: impl Into<String>) -> Self {
        Self::Nonterminal(name.into())
    }

    /// A [`Symbol::Literal`].
    pub fn literal(text: impl Into<String>) -> Self {
        Self::Literal(text.into())
    }

    /// The token class called `number`, `word` or `quoted`.
    pub fn class(name: &str) -> Option<Self> {
        [
            (TokenClass::Number, Self::Number),
            (TokenClass::Word, Self::Word),
            (TokenClass::Quoted, Self::Quoted),
        ]
        .into_iter()
        .find_map(|(class, symbol)| (class.name() == name).then_some(symbol))
    }

    /// A literal of spaces alone is kept, to be reported as a fault.
    fn normalized(self) -> Self {
        match self {
            Self::Literal(text) if text.is_empty() => Self::Empty,
            Self::Literal(text) if !text.trim().is_empty() => {
                Self::Literal(text.split_whitespace().collect::<Vec<_>>().join(" "))
            }
            other => other,
        }
    }
}

/// A rule, or one symbol in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    /// An index into [`Grammar::rules`].
    pub rule: usize,
    /// An index into [`Rule::right`], or `None` for the rule as a whole.
    pub symbol: Option<usize>,
}
