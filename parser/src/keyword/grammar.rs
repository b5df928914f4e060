//! Keyword grammars: productions under R1′ to R3′, and the keyword graph derived from them.

use indexmap::IndexMap;

use super::{Constructor, ConstructorSet, KeywordGraph, Label, Restriction, StatementType, UniquenessClash};

/// A symbol on the right-hand side of a production.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Symbol<E = ()> {
    /// A terminal.
    Keyword(String),
    /// The paper's E, with a payload for the caller's expression reader.
    Expression(E),
    /// One statement of any of these types.
    Set(Vec<String>),
    /// Zero or more statements, each of any of these types.
    Repetition(Vec<String>),
}

impl<E> Symbol<E> {
    /// [`Symbol::Keyword`], from a borrowed spelling.
    pub fn keyword(spelling: &str) -> Self {
        Symbol::Keyword(spelling.to_owned())
    }

    /// [`Symbol::Set`], from borrowed names.
    pub fn set<'a>(types: impl IntoIterator<Item = &'a str>) -> Self {
        Symbol::Set(types.into_iter().map(str::to_owned).collect())
    }

    /// [`Symbol::Repetition`], from borrowed names.
    pub fn repetition<'a>(types: impl IntoIterator<Item = &'a str>) -> Self {
        Symbol::Repetition(types.into_iter().map(str::to_owned).collect())
    }

    fn as_keyword(&self) -> Option<&str> {
        match self {
            Symbol::Keyword(spelling) => Some(spelling),
            _ => None,
        }
    }
}

/// Productions for named statement types.
#[derive(Clone, Debug)]
pub struct KeywordGrammar<E = ()> {
    productions: Vec<(String, Vec<Symbol<E>>)>,
}

impl<E> Default for KeywordGrammar<E> {
    fn default() -> Self {
        KeywordGrammar { productions: Vec::new() }
    }
}

impl<E: Clone> KeywordGrammar<E> {
    /// A grammar without productions.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a production, unless it breaks R1′, R2′ or R3′.
    pub fn add(&mut self, left: &str, right: impl IntoIterator<Item = Symbol<E>>) -> Result<(), Restriction> {
        let right: Vec<_> = right.into_iter().collect();
        if right.first().and_then(Symbol::as_keyword).is_none() {
            return Err(Restriction::BeginsWithoutKeyword(left.into()));
        }
        for (index, symbol) in right.iter().enumerate() {
            match (symbol, right.get(index + 1)) {
                (Symbol::Expression(_), Some(Symbol::Expression(_))) => {
                    return Err(Restriction::ConsecutiveExpressions(left.into()));
                }
                (Symbol::Set(types) | Symbol::Repetition(types), _) if types.is_empty() => {
                    return Err(Restriction::EmptySet(left.into()));
                }
                (Symbol::Repetition(_), next) if next.and_then(Symbol::as_keyword).is_none() => {
                    return Err(Restriction::RepetitionWithoutKeyword(left.into()));
                }
                _ => {}
            }
        }
        self.productions.push((left.to_owned(), right));
        Ok(())
    }

    /// The constructor of each production.
    pub fn constructors(&self) -> impl Iterator<Item = Constructor> {
        self.productions.iter().filter_map(|(_, right)| {
            let mut keywords = right.iter().filter_map(Symbol::as_keyword);
            Some(Constructor::new(keywords.next()?, keywords))
        })
    }

    /// Checks the uniqueness condition on the constructor set.
    pub fn check_uniqueness(&self) -> Result<(), UniquenessClash> {
        let mut set = ConstructorSet::default();
        self.constructors().try_for_each(|constructor| set.add(constructor))
    }

    /// The graph of this grammar. Fails if a set names a type without a production.
    pub fn derive_graph(&self) -> Result<KeywordGraph<E>, Restriction> {
        let mut graph = KeywordGraph::new();
        let mut types = IndexMap::<&str, StatementType>::new();
        for (left, _) in &self.productions {
            types.entry(left).or_insert_with(|| graph.add_type(left));
        }
        for (left, right) in &self.productions {
            let mut at = graph.source(types[left.as_str()]);
            for (index, symbol) in right.iter().enumerate() {
                let to = match symbol {
                    Symbol::Repetition(_) => at,
                    _ if index + 1 == right.len() => graph.sink(types[left.as_str()]),
                    _ => graph.add_vertex(),
                };
                match symbol {
                    Symbol::Keyword(spelling) => {
                        let keyword = graph.add_keyword(spelling);
                        graph.add_arc(at, Label::Keyword(keyword), to);
                    }
                    Symbol::Expression(kind) => graph.add_arc(at, Label::Expression(kind.clone()), to),
                    Symbol::Set(names) | Symbol::Repetition(names) => {
                        for name in names.iter().collect::<indexmap::IndexSet<_>>() {
                            let missing = || Restriction::NoPathToSink(name.clone());
                            graph.add_arc(at, Label::Statement(*types.get(&**name).ok_or_else(missing)?), to);
                        }
                    }
                }
                at = to;
            }
        }
        Ok(graph)
    }
}
