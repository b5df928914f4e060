//! The lossless tree: every byte of a text belongs to one token, and the tokens are grouped by statement and hole.
//!
//! It is built after the reading, from the text and the [`Marks`] that a parser leaves when it is asked to. So a run
//! pays nothing for it, and it shows the very walk that gave the syntax tree.

mod grouping;
pub(crate) mod marks;
mod tokens;

use std::ops::Range;
use std::rc::Rc;

pub use marks::Marks;
pub use tokens::{Token, TokenKind, tokens};

use crate::source::{Name, Span};
use crate::statement::Form;

pub struct Tree {
    text: String,
    tokens: Vec<Token>,
    nodes: Vec<Node>,
    /// For each line with which the walk has begun or gone on: the offset of its first token, and its level.
    levels: Vec<(u32, u32)>,
}

/// An index into [`Tree::nodes`]. The default is the file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct NodeId(pub u32);

/// A run of tokens. Spaces, comments and line ends belong to the innermost node that has tokens on both sides of them.
#[derive(Clone, Debug)]
pub struct Node {
    pub kind: NodeKind,
    /// The file is its own parent.
    pub parent: NodeId,
    /// Indexes into [`Tree::tokens`].
    pub tokens: Range<u32>,
}

#[derive(Clone, Debug)]
pub enum NodeKind {
    File,
    /// The colon before a body is a token of the statement itself.
    Statement(Rc<Form>),
    /// What fills the hole with this index in the parent's form. A hole that is empty has no node. A line
    /// that is only an expression or a test is hole 0 of the file.
    Hole(usize),
    /// All the words of one keyword. NOT, AND, SOME and the like have no node, nor has the RETURN of a heading.
    Keyword(Keyword),
    /// Lines that the parser has not taken. A block below them may have been read, and is then a hole of this node.
    Wrong,
}

#[derive(Clone, Debug)]
pub struct Keyword {
    /// Its words, with single spaces between them.
    pub text: Name,
    /// The form that it is part of; none in the list of a SHARE or a USE.
    pub form: Option<Rc<Form>>,
    pub role: Role,
    /// Whether it stands in the heading that defines `form`.
    pub is_in_heading: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    First,
    /// An index into [`Form::later_keywords`].
    Later(usize),
    /// It stands in a set of the heading.
    Member,
    /// It stands in the list of a SHARE or a USE.
    Listed,
    /// It follows AS in the list of a USE.
    NewName,
}

impl Tree {
    /// The tree of a text of less than 4 GiB, whose lines have been fed to a parser as those of `file`, which is not 0.
    pub fn new(text: &str, file: u32, marks: Marks) -> Tree {
        let mut tokens = tokens(text, file);
        let nodes = grouping::group(text, &mut tokens, &marks);
        Tree { text: text.to_owned(), tokens, nodes, levels: marks.levels }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// Their texts, one after the other, are the whole text.
    pub fn tokens(&self) -> &[Token] {
        &self.tokens
    }

    /// In the order of the text, each before those inside it. The first is the file.
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    pub fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id.0 as usize]
    }

    pub fn text_of(&self, token: &Token) -> &str {
        token.text(&self.text)
    }

    pub fn tokens_of(&self, id: NodeId) -> &[Token] {
        let Range { start, end } = self.node(id).tokens;
        &self.tokens[start as usize..end as usize]
    }

    pub fn span_of(&self, id: NodeId) -> Span {
        let tokens = self.tokens_of(id);
        tokens.first().zip(tokens.last()).map_or(Span::default(), |(first, last)| first.span.to(last.span))
    }

    /// The index of the token whose span holds `offset`.
    pub fn token_at(&self, offset: u32) -> Option<usize> {
        let index = self.tokens.partition_point(|token| token.span.end <= offset);
        (index < self.tokens.len()).then_some(index)
    }

    /// This node and those around it, from the inside out, without the file.
    pub fn ancestors(&self, id: NodeId) -> impl Iterator<Item = NodeId> {
        std::iter::successors(Some(id), |&id| Some(self.node(id).parent))
            .take_while(|&id| id != NodeId::default())
    }

    /// How many indented blocks hold the line that starts with this token. None if the token is not the first of its
    /// line, or the line is wrong, or a bracket above it is open.
    pub fn level(&self, first: &Token) -> Option<usize> {
        let index = self.levels.binary_search_by_key(&first.span.start, |&(offset, _)| offset).ok()?;
        Some(self.levels[index].1 as usize)
    }
}
