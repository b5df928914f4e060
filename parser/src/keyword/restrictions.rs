//! The restrictions R1 to R3 on keyword graphs, and R1′ to R3′ on keyword grammars.

use std::fmt;

use foldhash::HashSet;

use super::{Arc, KeywordGraph, Label, StatementType, Vertex};

impl<E> KeywordGraph<E> {
    /// Checks R1, R2 and R3, and that the sink can be reached from every vertex.
    pub fn check_restrictions(&self) -> Result<(), Restriction> {
        self.types().filter(|&one| !self.is_union(one)).try_for_each(|one| self.check_subgraph(one))
    }

    fn check_subgraph(&self, of: StatementType) -> Result<(), Restriction> {
        let name = || self.type_name(of).to_owned();
        let is_expression = |arc: &Arc<E>| matches!(arc.label, Label::Expression(_));
        if self.out_arcs(self.source(of)).iter().any(|arc| !matches!(arc.label, Label::Keyword(_))) {
            return Err(Restriction::BeginsWithoutKeyword(name()));
        }
        if !self.out_arcs(self.sink(of)).is_empty() {
            return Err(Restriction::SinkHasOutArc(name()));
        }
        let vertices = self.vertices(of);
        let mut in_arcs = foldhash::HashMap::<Vertex, Vec<Vertex>>::default();
        for &from in &vertices {
            for arc in self.out_arcs(from) {
                if is_expression(arc) && self.out_arcs(arc.to).iter().any(is_expression) {
                    return Err(Restriction::ConsecutiveExpressions(name()));
                }
                in_arcs.entry(arc.to).or_default().push(from);
            }
        }
        let (mut ending, mut pending) = (HashSet::default(), vec![self.sink(of)]);
        while let Some(vertex) = pending.pop() {
            ending.insert(vertex);
            pending.extend(in_arcs.remove(&vertex).unwrap_or_default());
        }
        match vertices.iter().all(|vertex| ending.contains(vertex)) {
            true => Ok(()),
            false => Err(Restriction::NoPathToSink(name())),
        }
    }
}

/// A restriction on keyword graphs or grammars that the named statement type breaks.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Restriction {
    /// R1 and R1′.
    BeginsWithoutKeyword(String),
    /// R2 and R2′.
    ConsecutiveExpressions(String),
    /// R3.
    SinkHasOutArc(String),
    /// R3′.
    RepetitionWithoutKeyword(String),
    /// A set of statement types has no member.
    EmptySet(String),
    /// A vertex lies on no path to the sink; in a grammar, the type has no production.
    NoPathToSink(String),
}

impl fmt::Display for Restriction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::BeginsWithoutKeyword(name) => write!(f, "{name} does not begin with a keyword (R1)"),
            Self::ConsecutiveExpressions(name) => write!(f, "{name} has two expressions in a row (R2)"),
            Self::SinkHasOutArc(name) => write!(f, "the sink of {name} has an out-arc (R3)"),
            Self::RepetitionWithoutKeyword(name) => {
                write!(f, "no keyword follows a repetition in {name} (R3')")
            }
            Self::EmptySet(name) => write!(f, "{name} has an empty set of statement types"),
            Self::NoPathToSink(name) => write!(f, "a walk for {name} may never reach its sink"),
        }
    }
}

impl std::error::Error for Restriction {}
