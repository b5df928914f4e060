//! Cuts any text into tokens. That needs no grammar, and no token or state reaches across a line end.

use std::ops::Range;

use super::NodeId;
use crate::expression::{Sign, characters_length};
use crate::source::Span;
use crate::words::{is_space, keyword_length, name_length, number_length};

const BYTE_ORDER_MARK: char = '\u{feff}';

#[derive(Clone, Debug)]
pub struct Token {
    pub kind: TokenKind,
    /// Its place as the parser counts: a line end has one byte, and a byte-order mark or a `#!` line has none.
    pub span: Span,
    /// Its place in the text as that was given.
    pub bytes: Range<u32>,
    /// The innermost node that holds it.
    pub node: NodeId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TokenKind {
    /// One word in capitals.
    Keyword,
    Name,
    Number,
    /// A text with its quotes, or the piece of one before, between or after its conversions.
    Text,
    /// It opens or closes a conversion, which has tokens of its own.
    Backquote,
    /// An operator, a relation, a bracket or a mark of punctuation.
    Sign,
    /// A `#!` line is one too.
    Comment,
    Space,
    LineEnd,
    ByteOrderMark,
    /// A character with which no token starts.
    Unreadable,
}

impl Token {
    /// What it is in the text that it was cut from.
    pub fn text<'a>(&self, whole: &'a str) -> &'a str {
        &whole[self.bytes.start as usize..self.bytes.end as usize]
    }
}

impl TokenKind {
    /// Whether it is code, and not what stands between code.
    pub fn is_code(self) -> bool {
        !matches!(self, TokenKind::Comment | TokenKind::Space | TokenKind::LineEnd | TokenKind::ByteOrderMark)
    }
}

/// The tokens of a text of less than 4 GiB, which all belong to the node of the file.
pub fn tokens(text: &str, file: u32) -> Vec<Token> {
    let mut cutter = Cutter { rest: text, file, tokens: Vec::with_capacity(text.len() / 3) };
    if text.starts_with(BYTE_ORDER_MARK) {
        cutter.cut(TokenKind::ByteOrderMark, BYTE_ORDER_MARK.len_utf8(), 0);
    }
    if cutter.rest.starts_with("#!") {
        cutter.cut(TokenKind::Comment, line_length(cutter.rest), 0);
    }
    while !cutter.rest.is_empty() {
        cutter.line(&cutter.rest[..line_length(cutter.rest)]);
        match cutter.rest.as_bytes() {
            [] => {}
            [b'\r', b'\n', ..] => cutter.cut(TokenKind::LineEnd, 2, 1),
            _ => cutter.cut(TokenKind::LineEnd, 1, 1),
        }
    }
    cutter.tokens
}

struct Cutter<'a> {
    rest: &'a str,
    file: u32,
    tokens: Vec<Token>,
}

impl Cutter<'_> {
    fn line(&mut self, mut rest: &str) {
        // The quote of each text in which a conversion is open.
        let mut quotes = Vec::new();
        while let Some(first) = rest.chars().next() {
            rest = match first {
                '"' | '\'' => self.text_piece(rest, first, 1, &mut quotes),
                '`' if let Some(quote) = quotes.pop() => {
                    self.cut(TokenKind::Backquote, 1, 1);
                    self.text_piece(&rest[1..], quote, 0, &mut quotes)
                }
                '*' | '/' => self.stars_and_slashes(rest),
                _ => {
                    let (kind, length) = simple_token(rest, first);
                    self.cut(kind, length, length);
                    &rest[length..]
                }
            };
        }
    }

    /// Cuts a text, from the offset `from` on, through its closing quote or the backquote of its next conversion.
    fn text_piece<'a>(&mut self, rest: &'a str, quote: char, from: usize, quotes: &mut Vec<char>) -> &'a str {
        let characters = from + characters_length(&rest[from..], quote);
        let length = characters + usize::from(rest[characters..].starts_with(quote));
        if length > 0 {
            self.cut(TokenKind::Text, length, length);
        }
        let Some(conversion) = rest[characters..].strip_prefix('`') else { return &rest[length..] };
        self.cut(TokenKind::Backquote, 1, 1);
        quotes.push(quote);
        conversion
    }

    /// Splits a run of `*` and `/` as a formula does.
    fn stars_and_slashes<'a>(&mut self, rest: &'a str) -> &'a str {
        let after = rest.trim_start_matches(['*', '/']);
        let run = &rest[..rest.len() - after.len()];
        let front = Sign::before_pairs(run);
        if front > 0 {
            self.cut(TokenKind::Sign, front, front);
        }
        for _ in (front..run.len()).step_by(2) {
            self.cut(TokenKind::Sign, 2, 2);
        }
        after
    }

    /// Takes `length` bytes, which the parser counts as `counted`.
    fn cut(&mut self, kind: TokenKind, length: usize, counted: usize) {
        let (start, byte) = self.tokens.last().map_or((0, 0), |last| (last.span.end, last.bytes.end));
        let span = Span { file: self.file, start, end: start + counted as u32 };
        self.tokens.push(Token { kind, span, bytes: byte..byte + length as u32, node: NodeId::default() });
        self.rest = &self.rest[length..];
    }
}

fn line_length(rest: &str) -> usize {
    rest.bytes().position(|byte| byte == b'\n' || byte == b'\r').unwrap_or(rest.len())
}

/// The kind and length of the token at the start of a line's `rest`, which starts with `first`.
fn simple_token(rest: &str, first: char) -> (TokenKind, usize) {
    match rest.as_bytes() {
        _ if is_space(first) => (TokenKind::Space, rest.len() - rest.trim_start_matches(is_space).len()),
        [b'\\', ..] => (TokenKind::Comment, rest.len()),
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => (TokenKind::Number, number_length(rest)),
        // The third point of `{a...5}` belongs to the number.
        [b'.', b'.', b'.', b'0'..=b'9', ..] => (TokenKind::Sign, 2),
        [b'.', b'.', b'.', ..] => (TokenKind::Sign, 3),
        [b'.', b'.', ..] | [b'^', b'^', ..] | [b'<' | b'>', b'<' | b'>' | b'=', ..] => (TokenKind::Sign, 2),
        [b'(' | b')' | b'[' | b']' | b'{' | b'}' | b',' | b';' | b':' | b'!' | b'?', ..]
        | [b'+' | b'-' | b'~' | b'#' | b'@' | b'|' | b'^' | b'<' | b'=' | b'>', ..] => (TokenKind::Sign, 1),
        _ if let length @ 1.. = name_length(rest) => (TokenKind::Name, length),
        _ if let length @ 1.. = keyword_length(rest) => (TokenKind::Keyword, length),
        _ => (TokenKind::Unreadable, first.len_utf8()),
    }
}
