//! A file that has been read: its tokens, its top-level statements, and places in it.
//!
//! The engine's spans count a line end as one byte, and a byte-order mark or a `#!` line as none. All work is done in
//! those, and only what is handed out counts in the text as it was given.

use std::ops::Range;
use std::rc::Rc;

use ekz_parser::lossless::{Marks, Token, TokenKind, Tree};
use ekz_parser::source::Span;
use ekz_parser::statement::{BuiltIn, Statement};

use super::{Analysis, Location};
use crate::Source;
use crate::definitions::ScopeId;

pub struct File {
    /// The `file` of its spans.
    pub number: u32,
    pub source: Rc<Source>,
    pub scope: ScopeId,
    pub tree: Rc<Tree>,
    pub units: Vec<Unit>,
}

/// A top-level statement, which may be damaged.
pub struct Unit {
    pub statement: Rc<Statement>,
    /// Its whole lines, wrong ones too, up to the next line of code at the margin.
    pub lines: Range<u32>,
}

impl File {
    /// Without a tree, because a limit has ended the reading, all of the text counts as wrong lines.
    pub fn new(
        number: u32,
        source: Rc<Source>,
        scope: ScopeId,
        tree: Option<Rc<Tree>>,
        statements: Vec<Rc<Statement>>,
    ) -> File {
        let tree = tree.unwrap_or_else(|| Rc::new(Tree::new(&source.text, number, Marks::default())));
        let mut margins = Vec::new();
        let mut is_at_margin = true;
        for token in tree.tokens().iter().filter(|token| token.kind != TokenKind::ByteOrderMark) {
            margins.extend((is_at_margin && token.kind.is_code()).then_some(token.span.start));
            is_at_margin = token.kind == TokenKind::LineEnd;
        }
        let unit = |statement: Rc<Statement>| {
            let first = statement.descendants().find(|one| one.span.file == number)?.span.start;
            // Only the tree has the parts that were still open when a statement was given up.
            let outermost = tree.ancestors(tree.tokens()[tree.token_at(first)?].node).last();
            let last = outermost.map_or(first, |node| tree.span_of(node).end);
            let start = margins[..margins.partition_point(|&margin| margin <= first)]
                .last()
                .map_or(0, |&start| start);
            let end = margins.get(margins.partition_point(|&margin| margin < last.max(first + 1)));
            Some(Unit { statement, lines: start..end.copied().unwrap_or(u32::MAX) })
        };
        let mut units: Vec<Unit> = statements.into_iter().filter_map(unit).collect();
        units.sort_by_key(|unit| unit.lines.start);
        File { number, source, scope, tree, units }
    }

    pub fn unit_at(&self, offset: u32) -> Option<&Unit> {
        let before = &self.units[..self.units.partition_point(|unit| unit.lines.start <= offset)];
        before.last().filter(|unit| offset < unit.lines.end)
    }

    pub fn span(&self, start: u32, end: u32) -> Span {
        Span { file: self.number, start, end }
    }

    /// The engine's offset for a byte of the text.
    pub fn offset(&self, byte: usize) -> u32 {
        let byte = self.source.text.floor_char_boundary(byte);
        let tokens = self.tree.tokens();
        match tokens.get(tokens.partition_point(|token| token.bytes.end as usize <= byte)) {
            Some(token) if token.kind == TokenKind::LineEnd => token.span.start,
            Some(token) => token.span.end.min(token.span.start + (byte as u32 - token.bytes.start)),
            None => tokens.last().map_or(0, |last| last.span.end),
        }
    }

    pub fn byte(&self, offset: u32) -> usize {
        let Some(token) = self.tree.token_at(offset).map(|index| &self.tree.tokens()[index]) else {
            return self.source.text.len();
        };
        self.source.text.floor_char_boundary((token.bytes.start + (offset - token.span.start)) as usize)
    }

    pub fn bytes(&self, span: Span) -> Range<usize> {
        self.byte(span.start)..self.byte(span.end.max(span.start))
    }

    pub fn text(&self, span: Span) -> &str {
        &self.source.text[self.bytes(span)]
    }

    pub fn location(&self, span: Span) -> Location {
        Location { source: self.source.clone(), range: self.bytes(span) }
    }

    /// The tokens that start in this range.
    pub fn tokens(&self, offsets: Range<u32>) -> &[Token] {
        let tokens = self.tree.tokens();
        let index = |offset| tokens.partition_point(|token| token.span.start < offset);
        &tokens[index(offsets.start)..index(offsets.end.max(offsets.start))]
    }

    /// The line that holds `offset`, without its line end.
    pub fn line(&self, offset: u32) -> Span {
        let is_line_end = |token: &&Token| token.kind == TokenKind::LineEnd;
        let start = self.tokens(0..offset).iter().rfind(is_line_end).map_or(0, |token| token.span.end);
        let end = self.tokens(offset..u32::MAX).iter().find(is_line_end).map(|token| token.span.start);
        self.span(start, end.unwrap_or_else(|| self.offset(usize::MAX)).max(start))
    }

    /// The spaces with which the line that holds `offset` starts.
    pub fn indentation(&self, offset: u32) -> Span {
        let line = self.line(offset);
        let first =
            self.tokens(line.start..line.end).iter().find(|token| token.kind != TokenKind::ByteOrderMark);
        first
            .filter(|token| token.kind == TokenKind::Space)
            .map_or(Span { end: line.start, ..line }, |token| token.span)
    }

    /// From the first to the last token of code in this range.
    pub fn code(&self, offsets: Range<u32>) -> Option<Span> {
        let mut code = self.tokens(offsets).iter().filter(|token| token.kind.is_code());
        let first = code.next()?.span;
        Some(code.next_back().map_or(first, |last| first.to(last.span)))
    }

    /// What its lines end in.
    pub fn line_end(&self) -> &str {
        let first = self.tree.tokens().iter().find(|token| token.kind == TokenKind::LineEnd);
        first.map_or("\n", |token| self.tree.text_of(token))
    }
}

impl Unit {
    pub fn is(&self, which: BuiltIn) -> bool {
        self.statement.form.built_in() == Some(which)
    }
}

impl Analysis {
    /// A source that the interpreter had read before, such as the host's declarations, comes as the engine has kept it.
    pub(super) fn location(&self, span: Span) -> Option<Location> {
        if let Some(file) = self.file(span.file) {
            return Some(file.location(span));
        }
        let kept = self.engine.sources.get(span.file)?;
        let range = span.start as usize..span.end as usize;
        kept.text.get(range.clone())?;
        Some(Location { source: Rc::new(Source::new(&kept.name, &kept.text)), range })
    }
}
