//! Theorem 1: the four conditions on forks under which a graph has the determined-choice property.

use std::fmt;

use foldhash::HashMap;

use super::{Keyword, KeywordGraph, Label, StatementType, Vertex};

/// A fork at which the next symbol does not determine the arc.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ChoiceClash {
    /// The name of the statement type in which the fork lies.
    pub within: String,
    /// The fork.
    pub fork: Vertex,
    /// The condition that it violates.
    pub condition: Condition,
}

/// The conditions of theorem 1, by what violates them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Condition {
    /// (i) An out-arc is labelled with E.
    Expression,
    /// (ii) Two out-arcs are labelled with this keyword.
    SameKeyword(String),
    /// (iii) The keyword is a first keyword of both these types.
    CommonFirstKeyword(String, [String; 2]),
    /// (iv) The keyword labels an arc and is a first keyword of the type on another.
    KeywordBeginsType(String, String),
}

impl<E> KeywordGraph<E> {
    /// Checks every fork of the graph.
    pub fn check_determined_choice(&self) -> Result<(), ChoiceClash> {
        self.types().try_for_each(|within| self.check_forks(within))
    }

    /// Checks the forks of one statement type. The members of a union are enumerated only when it is that type,
    /// or meets another union at a fork.
    pub fn check_forks(&self, within: StatementType) -> Result<(), ChoiceClash> {
        let clash = |fork, condition| ChoiceClash { within: self.type_name(within).into(), fork, condition };
        if self.is_union(within) {
            for keyword in self.first_keywords(within) {
                let mut members = self.types_begun_by(keyword, within);
                if let Some(condition) = members
                    .next()
                    .zip(members.next())
                    .map(|(one, other)| self.violation(keyword, Some(one), Some(other)))
                {
                    return Err(clash(self.source(within), condition));
                }
            }
        }
        let forks = self.vertices(within).into_iter().filter(|&vertex| self.out_arcs(vertex).len() > 1);
        forks
            .into_iter()
            .try_for_each(|fork| self.check_fork(fork).map_err(|condition| clash(fork, condition)))
    }

    fn check_fork(&self, fork: Vertex) -> Result<(), Condition> {
        // Each keyword that selects an arc, with the type that it enters, if any.
        let mut selects: Vec<(Keyword, Option<StatementType>)> = Vec::new();
        let mut union = None;
        for arc in self.out_arcs(fork) {
            match arc.label {
                Label::Expression(_) => return Err(Condition::Expression),
                Label::Keyword(keyword) => selects.push((keyword, None)),
                Label::Statement(inner) if self.is_union(inner) && union.is_none() => union = Some(inner),
                Label::Statement(inner) => {
                    let firsts = self.first_keywords(inner).into_iter();
                    selects.extend(firsts.map(|first| (first, Some(inner))));
                }
            }
        }
        let mut seen = HashMap::default();
        for (keyword, entered) in selects {
            let in_union = union.and_then(|union| self.type_begun_by(keyword, union));
            if let Some(rival) = seen.insert(keyword, entered).or(in_union.map(Some)) {
                return Err(self.violation(keyword, rival, entered));
            }
        }
        Ok(())
    }

    fn violation(
        &self,
        keyword: Keyword,
        one: Option<StatementType>,
        other: Option<StatementType>,
    ) -> Condition {
        let (keyword, name) = (self.spelling(keyword).to_owned(), |of| self.type_name(of).to_owned());
        match (one, other) {
            (Some(one), Some(other)) if one != other => {
                Condition::CommonFirstKeyword(keyword, [name(one), name(other)])
            }
            (Some(begun), None) | (None, Some(begun)) => Condition::KeywordBeginsType(keyword, name(begun)),
            _ => Condition::SameKeyword(keyword),
        }
    }
}

impl fmt::Display for ChoiceClash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "at a fork in {}, ", self.within)?;
        match &self.condition {
            Condition::Expression => write!(f, "one way begins with an expression"),
            Condition::SameKeyword(keyword) => write!(f, "two ways begin with {keyword}"),
            Condition::CommonFirstKeyword(keyword, [one, other]) => {
                write!(f, "{keyword} could begin both {one} and {other}")
            }
            Condition::KeywordBeginsType(keyword, begun) => {
                write!(f, "{keyword} could go on with it or begin {begun}")
            }
        }
    }
}

impl std::error::Error for ChoiceClash {}
