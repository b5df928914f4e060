//! What each token is, for colouring.

use std::ops::Range;

use ekz_parser::lossless::{Keyword, NodeKind, Role as Place, Token, TokenKind};
use ekz_parser::statement::TEST_WORDS;
use foldhash::HashSet;

use super::index::{Entity, Id, Role};
use super::{Analysis, Kind};

const PUNCTUATION: [char; 12] = ['(', ')', '[', ']', '{', '}', ',', ';', ':', '.', '!', '?'];

/// A piece of one line that gets one colour.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Highlight {
    /// Where it is.
    pub range: Range<usize>,
    /// What it is.
    pub kind: Kind,
    /// Whether it is defined here.
    pub is_definition: bool,
    /// Whether the language, a module or the host defines it.
    pub is_built_in: bool,
}

impl Analysis {
    /// The pieces that lie wholly or partly in `within`, in order. Each word of a keyword is a piece. Spaces,
    /// brackets and punctuation are left out, and so is a word in capitals that is no keyword.
    pub fn highlights(&self, within: Range<usize>) -> Vec<Highlight> {
        let file = self.main();
        let tokens = file.tree.tokens();
        let tokens = &tokens[tokens.partition_point(|token| token.bytes.end as usize <= within.start)..];
        let mut occurrences = self.index.within(file.span(0, u32::MAX)).iter().peekable();
        let keyword_words = self.keyword_words();
        let mut highlights = Vec::new();
        for token in tokens.iter().take_while(|token| (token.bytes.start as usize) < within.end) {
            let range = token.bytes.start as usize..token.bytes.end as usize;
            let plain =
                |kind| Highlight { range: range.clone(), kind, is_definition: false, is_built_in: false };
            while occurrences.next_if(|occurrence| occurrence.span.end <= token.span.start).is_some() {}
            let occurrence =
                occurrences.peek().filter(|occurrence| occurrence.span.start <= token.span.start);
            highlights.push(match (token.kind, occurrence) {
                (TokenKind::Name | TokenKind::Keyword, Some(occurrence)) => {
                    let is_unknown =
                        occurrence.kind == Kind::Statement && self.form_of(occurrence.entity).is_none();
                    if is_unknown && occurrence.role != Role::Definition {
                        continue;
                    }
                    let is_built_in = self.is_given(occurrence.entity);
                    Highlight {
                        is_definition: occurrence.role == Role::Definition,
                        is_built_in,
                        ..plain(occurrence.kind)
                    }
                }
                (TokenKind::Keyword, None) => match file.tree.node(token.node).kind {
                    NodeKind::Wrong if keyword_words.contains(file.tree.text_of(token)) => {
                        plain(Kind::Keyword)
                    }
                    NodeKind::Wrong => continue,
                    _ => Highlight { is_built_in: true, ..plain(self.kind_of_built_in(token)) },
                },
                (TokenKind::Name, None) => plain(Kind::Variable),
                (TokenKind::Number, _) => plain(Kind::Number),
                (TokenKind::Text | TokenKind::Backquote, _) => plain(Kind::Text),
                (TokenKind::Comment, _) => plain(Kind::Comment),
                (TokenKind::Sign, _) if !file.tree.text_of(token).starts_with(PUNCTUATION) => {
                    plain(Kind::Operator)
                }
                _ => continue,
            });
        }
        highlights
    }

    fn kind_of_built_in(&self, word: &Token) -> Kind {
        match &self.main().tree.node(word.node).kind {
            NodeKind::Keyword(Keyword { role: Place::First, form: Some(form), .. }) if form.is_clause => {
                Kind::Clause
            }
            NodeKind::Keyword(Keyword { role: Place::First, .. }) => Kind::Statement,
            _ => Kind::Keyword,
        }
    }

    pub(super) fn is_given(&self, entity: Id) -> bool {
        match self.index.entity(entity) {
            Entity::Given(_) | Entity::Module(_) => true,
            Entity::Clause { of, .. } | Entity::Later { of, .. } => self.is_given(*of),
            _ => false,
        }
    }

    /// The words of all keywords, which are needed only for wrong lines.
    fn keyword_words(&self) -> HashSet<&str> {
        let forms = self.engine.forms.iter().take_while(|_| !self.index.unread_keywords.is_empty());
        let keywords = forms.flat_map(|form| form.later_keywords().into_iter().chain([&form.keyword]));
        keywords.map(|keyword| &**keyword).chain(TEST_WORDS).flat_map(|keyword| keyword.split(' ')).collect()
    }
}
