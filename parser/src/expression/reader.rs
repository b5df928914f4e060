//! Takes the symbols of a text one by one, and words what is missing where one was expected.

use foldhash::HashSet;

use super::Text;
use super::size::name_bytes;
use crate::source::{MAX_EXPRESSION_DEPTH, Name, Problem, Span, Word, abridged, deeper, is_invisible};
use crate::words::{any_word_length, is_space, keyword_length, name_length};

pub(super) type Result<T> = std::result::Result<T, Problem>;

/// Once an expression has this many words, its short ones share their spelling. That bounds the bytes of tree per
/// byte of source, and costs ordinary expressions nothing.
const WORDS_BEFORE_SHARING: usize = 64;
const LONGEST_SHARED: usize = 2;

/// A position in a [`Text`]. Spaces, line ends and comments after a symbol are skipped with it.
pub(crate) struct Reader<'a> {
    text: Text<'a>,
    /// Where the last symbol ends.
    end: usize,
    /// Where the next symbol starts.
    next: usize,
    /// The brackets and conversions that are open.
    depth: usize,
    /// The NOTs and quantifiers around this position.
    pub(super) prefixes: usize,
    words: usize,
    spellings: Option<HashSet<Name>>,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(text: Text<'a>) -> Self {
        Reader { text, end: 0, next: 0, depth: 0, prefixes: 0, words: 0, spellings: None }
    }

    /// The text from the next symbol on.
    #[inline]
    pub(crate) fn rest(&self) -> &'a str {
        &self.text.text[self.next..]
    }

    /// The text right after the last symbol.
    pub(crate) fn after_last(&self) -> &'a str {
        &self.text.text[self.end..]
    }

    /// The offset of the next symbol.
    pub(crate) fn position(&self) -> usize {
        self.next
    }

    /// From the offset `start` to the end of the last symbol.
    pub(crate) fn span_from(&self, start: usize) -> Span {
        self.text.at.part(start, self.end)
    }

    /// Takes the next `length` bytes as a symbol.
    pub(crate) fn advance(&mut self, length: usize) -> Span {
        let span = self.advance_in_text(length);
        self.next += gap_length(self.rest());
        span
    }

    /// Takes the next `length` bytes and nothing after them, since spaces count between quotes.
    pub(super) fn advance_in_text(&mut self, length: usize) -> Span {
        let start = self.next;
        self.end = start + length;
        self.next = self.end;
        self.span_from(start)
    }

    /// Takes `symbol` if it is next.
    #[inline]
    pub(crate) fn take(&mut self, symbol: &str) -> bool {
        let is_next = self.rest().starts_with(symbol);
        if is_next {
            self.advance(symbol.len());
        }
        is_next
    }

    /// The word in capitals that is next; empty if there is none.
    pub(crate) fn next_keyword(&self) -> &'a str {
        &self.rest()[..keyword_length(self.rest())]
    }

    /// Takes a name if one is next.
    pub(crate) fn name(&mut self) -> Result<Option<Word>> {
        match name_length(self.rest()) {
            0 => Ok(None),
            length => self.word(length).map(Some),
        }
    }

    /// Takes the next `length` bytes as a name or a number.
    pub(super) fn word(&mut self, length: usize) -> Result<Word> {
        let spelling = &self.rest()[..length];
        self.words += 1;
        let is_shared = self.words > WORDS_BEFORE_SHARING && length <= LONGEST_SHARED;
        if is_shared && let Some(text) = self.spellings.get_or_insert_default().get(spelling).cloned() {
            return Ok(Word { text, span: self.advance(length) });
        }
        self.allocate(name_bytes(spelling))?;
        let text = Name::from(spelling);
        if is_shared {
            self.spellings.get_or_insert_default().insert(text.clone());
        }
        Ok(Word { text, span: self.advance(length) })
    }

    /// Tells the meter of memory that is about to be taken.
    pub(crate) fn allocate(&self, bytes: usize) -> Result<()> {
        self.text.meter.take(bytes, self.text.at.part(self.next, self.next))
    }

    pub(super) fn boxed<T>(&self, value: T) -> Result<Box<T>> {
        self.allocate(size_of::<T>())?;
        Ok(Box::new(value))
    }

    /// Adds an item. The vector grows by an eighth, not by doubling, to keep the peak near the size of the tree.
    pub(crate) fn push<T>(&self, items: &mut Vec<T>, item: T) -> Result<()> {
        self.allocate(size_of::<T>())?;
        if items.len() == items.capacity() {
            items.reserve_exact((items.len() / 8).max(3));
        }
        items.push(item);
        Ok(())
    }

    /// Reads what follows the bracket or backquote that is next, up to its closer.
    pub(crate) fn inside<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let opener = self.advance(1);
        if self.depth == MAX_EXPRESSION_DEPTH {
            return Err(Problem::too_deep(opener, "brackets and conversions are", MAX_EXPRESSION_DEPTH));
        }
        self.depth += 1;
        let contents = deeper(|| read(self));
        self.depth -= 1;
        contents
    }

    /// Reads the bracket that is next, what it holds, and its closer.
    pub(crate) fn bracketed<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let start = self.next;
        let closer = match self.rest().as_bytes().first() {
            Some(b'(') => ")",
            Some(b'[') => "]",
            _ => "}",
        };
        let contents = self.inside(read)?;
        if self.take(closer) { Ok(contents) } else { Err(self.unclosed(start, closer)) }
    }

    /// The problem that the next symbol is not what is `wanted`.
    pub(crate) fn expected(&self, wanted: &str) -> Problem {
        let (found, length) = found(self.rest());
        let span = self.text.at.part(self.next, self.next + length);
        Problem::new(span, format!("expected {wanted}, found {found}"))
    }

    /// The one character at the offset `start`.
    pub(super) fn opener(&self, start: usize) -> Span {
        self.text.at.part(start, start + 1)
    }

    fn unclosed(&self, start: usize, closer: &str) -> Problem {
        match (closer, self.rest().chars().next()) {
            ("}", Some(',')) => self
                .expected("`;` or `}`")
                .help("entries are separated by `;`, and a compound among them needs round brackets"),
            ("}", Some(':')) => self.expected("`;` or `}`").help(super::displays::KEYS_IN_BRACKETS),
            _ => self.expected(&format!("`{closer}`")).related(self.opener(start), "to close this"),
        }
    }
}

/// The length of the spaces, line ends and comments at the start of `text`.
#[inline]
pub(super) fn gap_length(text: &str) -> usize {
    match text.as_bytes() {
        [] | [b'!'..=b'[' | b']'..=b'~', ..] => 0,
        [b' ', b'!'..=b'[' | b']'..=b'~', ..] => 1,
        _ => long_gap_length(text),
    }
}

fn long_gap_length(text: &str) -> usize {
    let mut rest = text;
    loop {
        rest = rest.trim_start_matches(|c| c == '\n' || is_space(c));
        match rest.strip_prefix('\\') {
            Some(comment) => rest = &comment[comment.find('\n').unwrap_or(comment.len())..],
            None => return text.len() - rest.len(),
        }
    }
}

/// The symbol at the start of `rest`, for a message, and its length.
pub(crate) fn found(rest: &str) -> (String, usize) {
    let length = match rest.chars().next() {
        None | Some('\\' | '\n') => return ("the end of the line".into(), 0),
        Some('0'..='9') => rest.find(|c: char| !c.is_ascii_digit()).unwrap_or(rest.len()),
        Some(first) if is_invisible(first) => {
            return (format!("the invisible character U+{:04X}", first as u32), first.len_utf8());
        }
        Some(first) => any_word_length(rest).max(first.len_utf8()),
    };
    (format!("`{}`", abridged(&rest[..length])), length)
}
