//! Lays out the code of each line, and joins the lines.

use ekz_parser::lossless::{NodeId, Token, TokenKind, Tree};
use unicode_width::UnicodeWidthStr;

use super::brackets::Brackets;
use super::{INDENT, comments, spacing};

const TAB_WIDTH: usize = 8;

/// A line on its way from the old layout to the new.
#[derive(Default)]
pub(super) struct Line<'a> {
    /// In the new layout, with its indentation. Empty if it has none.
    pub code: String,
    /// The first token of that code.
    pub first: Option<&'a Token>,
    /// Where the old line has its first token.
    pub old_column: usize,
    /// The column for a line of its own inside the brackets that are open before it, if any are.
    pub column_in_brackets: Option<usize>,
    pub comment: Option<Comment<'a>>,
    end: &'a str,
}

pub(super) struct Comment<'a> {
    text: &'a str,
    pub old_column: usize,
    pub column: usize,
}

/// A token of code, or a whole text with its conversions, inside which nothing is changed.
#[derive(Clone, Copy)]
pub(super) struct Symbol<'a> {
    pub text: &'a str,
    pub kind: TokenKind,
    pub node: NodeId,
    /// Its offset in the old text.
    pub start: u32,
    /// Whether the old line has a space before it.
    pub is_apart: bool,
}

impl Line<'_> {
    pub fn is_empty(&self) -> bool {
        self.code.is_empty() && self.comment.is_none()
    }
}

/// The new text of a tree without wrong lines.
pub(super) fn lay_out(tree: &Tree) -> String {
    let mut text = String::with_capacity(tree.text().len());
    let mut tokens = tree.tokens();
    if let [mark, rest @ ..] = tokens
        && mark.kind == TokenKind::ByteOrderMark
    {
        text.push_str(tree.text_of(mark));
        tokens = rest;
    }
    let mut brackets = Brackets::default();
    let old_lines = tokens.split_inclusive(|token| token.kind == TokenKind::LineEnd);
    let mut lines: Vec<Line> = old_lines.map(|tokens| line(tree, tokens, &mut brackets)).collect();
    while lines.pop_if(|last| last.is_empty()).is_some() {}
    comments::place(tree, &mut lines);
    let mut last_end = "\n";
    for line in &lines {
        text.push_str(&line.code);
        if let Some(comment) = &line.comment {
            text.extend(std::iter::repeat_n(' ', comment.column - width(&line.code)));
            text.push_str(comment.text);
        }
        last_end = match line.end {
            "" => last_end,
            // A CR and an LF with nothing left between them would be one line end.
            "\n" if line.is_empty() && last_end == "\r" => "\r\n",
            end => end,
        };
        text.push_str(last_end);
    }
    text
}

fn line<'a>(tree: &'a Tree, mut tokens: &'a [Token], brackets: &mut Brackets) -> Line<'a> {
    let start = tokens.first().map_or(0, |first| first.bytes.start as usize);
    let old_column = |token: &Token| width(&tree.text()[start..token.bytes.start as usize]);
    let mut line = Line { column_in_brackets: brackets.column_inside(), ..Line::default() };
    let mut take_last = |kind| {
        let (last, rest) = tokens.split_last().filter(|(last, _)| last.kind == kind)?;
        tokens = rest;
        Some(last)
    };
    line.end = take_last(TokenKind::LineEnd).map_or("", |end| tree.text_of(end));
    line.comment = take_last(TokenKind::Comment).map(|comment| Comment {
        text: comment_text(tree.text_of(comment)),
        old_column: old_column(comment),
        column: 0,
    });
    line.first = tokens.iter().find(|token| token.kind.is_code());
    if let Some(first) = line.first {
        line.old_column = old_column(first);
        let indentation = match tree.level(first) {
            Some(level) => brackets.begin_line(INDENT * level),
            None => brackets.continue_line(tree.text_of(first)),
        };
        line.code = code(tree, &symbols(tree, tokens), indentation, brackets);
    }
    line
}

fn code(tree: &Tree, symbols: &[Symbol], indentation: usize, brackets: &mut Brackets) -> String {
    let mut code = " ".repeat(indentation);
    let mut column = indentation;
    for (index, symbol) in symbols.iter().enumerate() {
        if index > 0 && spacing::has_space(tree, &symbols[index - 1], symbol) {
            code.push(' ');
            column += 1;
        }
        brackets.pass(symbol.text, column, index + 1 == symbols.len());
        code.push_str(symbol.text);
        column = column_after(column, symbol.text);
    }
    code
}

fn symbols<'a>(tree: &'a Tree, mut tokens: &[Token]) -> Vec<Symbol<'a>> {
    let mut symbols = Vec::new();
    let mut is_apart = false;
    while let Some(first) = tokens.first() {
        let count = if first.kind == TokenKind::Text { tokens_in_text(tree, tokens) } else { 1 };
        if first.kind.is_code() {
            let text = &tree.text()[first.bytes.start as usize..tokens[count - 1].bytes.end as usize];
            symbols.push(Symbol {
                text,
                kind: first.kind,
                node: first.node,
                start: first.bytes.start,
                is_apart,
            });
        }
        is_apart = !first.kind.is_code();
        tokens = &tokens[count..];
    }
    symbols
}

/// How many tokens belong to the text with which `tokens` start.
fn tokens_in_text(tree: &Tree, tokens: &[Token]) -> usize {
    let mut quotes = Vec::new();
    let mut is_between_quotes = false;
    let is_last = |token: &Token| {
        match token.kind {
            TokenKind::Text => {
                let mut piece = tree.text_of(token).chars();
                if !is_between_quotes {
                    quotes.extend(piece.next());
                }
                // All quotes but the closing one are doubled.
                is_between_quotes = piece.filter(|one| Some(one) == quotes.last()).count() % 2 == 0;
                quotes.pop_if(|_| !is_between_quotes);
            }
            TokenKind::Backquote => is_between_quotes = !is_between_quotes,
            _ => {}
        }
        quotes.is_empty()
    };
    tokens.iter().position(is_last).map_or(tokens.len(), |last| last + 1)
}

/// A comment as it is kept.
pub(super) fn comment_text(written: &str) -> &str {
    written.trim_end_matches([' ', '\t'])
}

/// How many columns the start of a line takes on a screen.
pub(super) fn width(start: &str) -> usize {
    column_after(0, start)
}

fn column_after(column: usize, text: &str) -> usize {
    let mut pieces = text.split('\t');
    let first = pieces.next().unwrap_or_default();
    pieces.fold(column + first.width(), |column, piece| (column / TAB_WIDTH + 1) * TAB_WIDTH + piece.width())
}
