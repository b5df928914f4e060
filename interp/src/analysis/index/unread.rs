//! Finds the names that no syntax tree has: those in wrong lines, and in statements that were given up.

use ekz_parser::lossless::{Token, TokenKind};
use ekz_parser::source::Word;

use super::Index;
use crate::analysis::files::File;

/// Goes once through the tokens of a file, behind the walk over its statements.
pub struct Unread<'a> {
    file: &'a File,
    tokens: &'a [Token],
    /// For each offset, whether an occurrence starts there, and how many occurrences that covers.
    is_read: Vec<bool>,
    occurrences_seen: usize,
}

impl<'a> Unread<'a> {
    pub fn new(file: &'a File) -> Self {
        Unread {
            file,
            tokens: file.tree.tokens(),
            is_read: vec![false; file.source.text.len() + 1],
            occurrences_seen: 0,
        }
    }

    /// Those from the last call up to `end`.
    pub fn names_before(&mut self, end: u32, index: &Index) -> Vec<Word> {
        for occurrence in
            index.occurrences[self.occurrences_seen..].iter().filter(|one| one.span.file == self.file.number)
        {
            self.is_read[occurrence.span.start as usize] = true;
        }
        self.occurrences_seen = index.occurrences.len();
        let (passed, rest) =
            self.tokens.split_at(self.tokens.iter().take_while(|token| token.span.start < end).count());
        self.tokens = rest;
        let unread = passed
            .iter()
            .filter(|token| token.kind == TokenKind::Name && !self.is_read[token.span.start as usize]);
        unread.map(|token| Word { text: self.file.tree.text_of(token).into(), span: token.span }).collect()
    }
}
