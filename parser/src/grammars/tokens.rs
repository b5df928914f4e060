//! Cuts a text into words, numbers, quoted texts, signs and the literals of a grammar.

use std::ops::Range;

use super::budget::{Halt, Meter, flat_bytes, vec_bytes};
use super::layout::{END, FIRST_LITERAL, NUMBER, QUOTED, SIGN, Sym, WORD};

/// A piece of the input; see [the rules](super#tokens).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    pub(super) terminal: Sym,
    pub(super) start: usize,
    pub(super) end: usize,
}

impl Token {
    /// What kind of token this is.
    pub fn class(&self) -> TokenClass {
        match self.terminal {
            SIGN => TokenClass::Sign,
            NUMBER => TokenClass::Number,
            WORD => TokenClass::Word,
            QUOTED => TokenClass::Quoted,
            _ => TokenClass::Literal,
        }
    }

    /// The token's bytes in the text.
    pub fn range(&self) -> Range<usize> {
        self.start..self.end
    }
}

/// The kinds of [`Token`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TokenClass {
    /// A literal of the grammar, whatever it looks like.
    Literal,
    /// `-?[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?`
    Number,
    /// A letter or `_`, then letters, digits, marks, `_`, and apostrophes that a letter follows.
    Word,
    /// A text on one line between `"` or `'`, quotes included; [`unquote`] gives its value.
    Quoted,
    /// Any other character. Only a gap matches it.
    Sign,
}

impl TokenClass {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Literal => "literal",
            Self::Number => "number",
            Self::Word => "word",
            Self::Quoted => "quoted",
            Self::Sign => "sign",
        }
    }
}

/// The terminal at an index, with the end marker after the last token.
#[inline]
pub(super) fn terminal_at(tokens: &[Token], index: usize) -> Sym {
    tokens.get(index).map_or(END, |token| token.terminal)
}

/// The literals of a grammar, as a trie of bytes.
#[derive(Debug)]
pub(super) struct Tokenizer {
    /// The node for each first byte; node 0 is a dead end.
    roots: [u32; 256],
    nodes: Vec<TrieNode>,
    reads_quoted: bool,
    reads_minus: bool,
}

#[derive(Debug, Default)]
struct TrieNode {
    literal: Option<Sym>,
    edges: Vec<(u8, u32)>,
}

impl TrieNode {
    fn after(&self, byte: u8) -> Option<u32> {
        self.edges.iter().find(|edge| edge.0 == byte).map(|edge| edge.1)
    }
}

impl Tokenizer {
    pub fn cut(&self, text: &str, meter: &mut Meter) -> Result<Vec<Token>, Halt> {
        let mut tokens = Vec::new();
        let mut unclosed_until = [0; 2];
        let mut start = skip(text, 0, char::is_whitespace);
        while let Some(first) = char_at(text, start) {
            let (class, class_end) = self.classify(text, start, first, &mut unclosed_until);
            let (literal, looked_at) = self.longest_literal(text, start, class_end);
            let (terminal, end) = literal.unwrap_or((class, class_end));
            meter.push(&mut tokens, Token { terminal, start, end })?;
            let next = skip(text, end, char::is_whitespace);
            meter.work(1 + (next.max(looked_at) - start) / 16)?;
            start = next;
        }
        Ok(tokens)
    }

    pub fn new<'a>(literals: impl Iterator<Item = &'a str>, reads_quoted: bool) -> Self {
        let mut trie =
            Self { roots: [0; 256], nodes: vec![TrieNode::default()], reads_quoted, reads_minus: true };
        for (literal, terminal) in literals.zip(FIRST_LITERAL..) {
            trie.reads_minus &= literal != "-";
            let mut node = 0;
            for byte in literal.bytes() {
                let fresh = trie.nodes.len() as u32;
                let known = match node {
                    0 => Some(trie.roots[byte as usize]).filter(|&root| root != 0),
                    _ => trie.nodes[node].after(byte),
                };
                if known.is_none() {
                    trie.nodes.push(TrieNode::default());
                    match node {
                        0 => trie.roots[byte as usize] = fresh,
                        _ => trie.nodes[node].edges.push((byte, fresh)),
                    }
                }
                node = known.unwrap_or(fresh) as usize;
            }
            trie.nodes[node].literal = Some(terminal);
        }
        trie
    }

    /// The class and the end of the token at `start`, literals aside.
    fn classify(
        &self,
        text: &str,
        start: usize,
        first: char,
        unclosed_until: &mut [usize; 2],
    ) -> (Sym, usize) {
        let bytes = text.as_bytes();
        let follows_word = || text[..start].chars().next_back().is_some_and(is_word_part);
        match first {
            '0'..='9' => return (NUMBER, number_end(bytes, start)),
            '-' if self.reads_minus && is_digit_at(bytes, start + 1) && !follows_word() => {
                return (NUMBER, number_end(bytes, start + 1));
            }
            '"' | '\'' if self.reads_quoted && (first == '"' || !follows_word()) => {
                // A quote that is not closed is not searched for again on the same line.
                let unclosed_until = &mut unclosed_until[usize::from(first == '"')];
                if start >= *unclosed_until {
                    match quoted_end(bytes, start) {
                        Ok(end) => return (QUOTED, end),
                        Err(line_end) => *unclosed_until = line_end,
                    }
                }
            }
            _ if first == '_' || first.is_alphabetic() => return (WORD, word_end(text, start)),
            _ => {}
        }
        (SIGN, skip(text, start + first.len_utf8(), is_mark))
    }

    /// The longest literal at `start` that splits no token, and how far the search read.
    fn longest_literal(&self, text: &str, start: usize, class_end: usize) -> (Option<(Sym, usize)>, usize) {
        let bytes = text.as_bytes();
        let mut node = &self.nodes[self.roots[bytes[start] as usize] as usize];
        let (mut best, mut end) = (None, start + 1);
        loop {
            if let Some(literal) = node.literal
                && (end == class_end || end > class_end && !splits_word(text, end))
            {
                best = Some((literal, end));
            }
            if node.edges.is_empty() || end == bytes.len() {
                return (best, end);
            }
            let at_space = char_at(text, end).is_some_and(char::is_whitespace);
            let Some(next) = node.after(if at_space { b' ' } else { bytes[end] }) else { return (best, end) };
            end = if at_space { skip(text, end, char::is_whitespace) } else { end + 1 };
            node = &self.nodes[next as usize];
        }
    }

    /// The memory that it holds.
    pub fn bytes(&self) -> usize {
        vec_bytes(&self.nodes, |node| flat_bytes(&node.edges))
    }
}

/// The value of a [`TokenClass::Quoted`] token: without its quotes, and with the escapes of JSON and
/// `\'` replaced. Any other backslash stays.
///
/// ```
/// use ekz_parser::grammars::unquote;
///
/// assert_eq!(unquote(r#""say \"hi\"\u0021""#), "say \"hi\"!");
/// assert_eq!(unquote(r"'C:\Users'"), r"C:\Users");
/// ```
pub fn unquote(token: &str) -> String {
    let mut inner = token.chars();
    inner.next();
    inner.next_back();
    let (mut rest, mut value) = (inner.as_str(), String::new());
    while let Some(backslash) = rest.find('\\') {
        value.push_str(&rest[..backslash]);
        let (meant, length) = escape(&rest[backslash..]).unwrap_or(('\\', 1));
        value.push(meant);
        rest = &rest[backslash + length..];
    }
    value + rest
}

/// The character that the escape at the start of a text stands for, and the escape's length.
fn escape(text: &str) -> Option<(char, usize)> {
    let unit = |at: usize| {
        let digits = text.get(at..at + 6)?.strip_prefix("\\u").filter(|digits| !digits.starts_with('+'))?;
        u16::from_str_radix(digits, 16).ok()
    };
    let meant = match char_at(text, 1)? {
        'u' => {
            let meant = char::decode_utf16([unit(0)?].into_iter().chain(unit(6))).next()?.ok()?;
            return Some((meant, 6 * meant.len_utf16()));
        }
        'n' => '\n',
        't' => '\t',
        'r' => '\r',
        'b' => '\u{8}',
        'f' => '\u{c}',
        same @ ('"' | '\'' | '\\' | '/') => same,
        _ => return None,
    };
    Some((meant, 2))
}

fn number_end(bytes: &[u8], start: usize) -> usize {
    let digits_end =
        |from: usize| from + bytes[from..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let is_point_at = |at: usize| bytes.get(at) == Some(&b'.') && is_digit_at(bytes, at + 1);
    let mut end = digits_end(start);
    // With two points or more, as in 10.0.0.1, each run of digits is a number.
    if start >= 2 && is_point_at(start - 1) && is_digit_at(bytes, start - 2) {
        return end;
    }
    if is_point_at(end) {
        let fraction_end = digits_end(end + 1);
        if is_point_at(fraction_end) {
            return end;
        }
        end = fraction_end;
    }
    if matches!(bytes.get(end), Some(b'e' | b'E')) {
        let exponent = end + 1 + usize::from(matches!(bytes.get(end + 1), Some(b'+' | b'-')));
        if is_digit_at(bytes, exponent) {
            return digits_end(exponent);
        }
    }
    end
}

fn word_end(text: &str, start: usize) -> usize {
    let mut end = skip(text, start, is_word_part);
    while let Some(apostrophe @ ('\'' | '’')) = char_at(text, end)
        && char_at(text, end + apostrophe.len_utf8()).is_some_and(char::is_alphabetic)
    {
        end = skip(text, end + apostrophe.len_utf8(), is_word_part);
    }
    end
}

/// The end of the quoted text at `start`, or else the end of its line.
fn quoted_end(bytes: &[u8], start: usize) -> Result<usize, usize> {
    let mut escaped = false;
    for (at, &byte) in bytes.iter().enumerate().skip(start + 1) {
        if byte == b'\n' {
            return Err(at);
        } else if byte == bytes[start] && !escaped {
            return Ok(at + 1);
        }
        escaped = byte == b'\\' && !escaped;
    }
    Err(bytes.len())
}

fn splits_word(text: &str, at: usize) -> bool {
    let last = text[..at].chars().next_back();
    last.is_some_and(is_word_part)
        && (char_at(text, at).is_some_and(is_word_part)
            || last.is_some_and(char::is_alphabetic) && word_end(text, at) > at)
}

fn is_word_part(c: char) -> bool {
    if c.is_ascii() {
        c.is_ascii_alphanumeric() || c == '_'
    } else {
        c.is_alphabetic() || pest::unicode::XID_CONTINUE(c)
    }
}

fn is_mark(c: char) -> bool {
    !c.is_ascii() && pest::unicode::MARK(c)
}

fn is_digit_at(bytes: &[u8], at: usize) -> bool {
    bytes.get(at).is_some_and(u8::is_ascii_digit)
}

/// The character that starts at a byte, if one does.
#[inline]
fn char_at(text: &str, at: usize) -> Option<char> {
    match *text.as_bytes().get(at)? {
        byte if byte.is_ascii() => Some(byte as char),
        _ => text.get(at..)?.chars().next(),
    }
}

#[inline]
fn skip(text: &str, mut at: usize, skipped: impl Fn(char) -> bool) -> usize {
    while let Some(c) = char_at(text, at).filter(|&c| skipped(c)) {
        at += c.len_utf8();
    }
    at
}
