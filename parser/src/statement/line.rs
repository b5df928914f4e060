//! The shape of a line before it is parsed: its indentation and its open brackets.

use std::borrow::Cow;

use smallvec::SmallVec;

use crate::source::{MAX_EXPRESSION_DEPTH, Problem, Span};
pub(super) use crate::words::{
    after_spaces, any_word_length, is_capitalised, is_space, keyword_length, keyword_run,
};
use crate::words::{may_go_on, token_length};

pub(super) const MAX_KEYWORD_WORDS: usize = 32;

const TAB_WIDTH: usize = 8;

/// The column at which a line's text starts, and the bytes before it.
pub(super) fn indentation(line: &str) -> (usize, usize) {
    let bytes = line.len() - after_spaces(line).len();
    if line.as_bytes()[..bytes].iter().all(|&byte| byte == b' ') {
        return (bytes, bytes);
    }
    let advance =
        |column: usize, c| if c == '\t' { (column / TAB_WIDTH + 1) * TAB_WIDTH } else { column + 1 };
    (line[..bytes].chars().fold(0, advance), bytes)
}

/// The column at which a line's text starts.
pub fn column_of(line: &str) -> usize {
    indentation(line).0
}

/// Whether nothing but spaces and a comment is left.
#[inline]
pub fn is_blank(rest: &str) -> bool {
    matches!(after_spaces(rest).as_bytes().first(), None | Some(b'\\'))
}

/// Where `keyword` ends, if `text` begins with its words.
pub(super) fn keyword_end(text: &str, keyword: &str) -> Option<usize> {
    if text.starts_with(keyword) && !may_go_on(text, keyword.len()) {
        return Some(keyword.len());
    }
    let mut written = keyword_run(text);
    keyword.split(' ').try_fold(0, |_, word| written.next().filter(|next| next.0 == word).map(|next| next.1))
}

/// The meaning of the longest keyword at the start of `text` that has one, and where that keyword ends.
pub(super) fn longest_keyword<T>(
    text: &str,
    most_words: usize,
    meaning: impl Fn(&str) -> Option<T>,
) -> Option<(T, usize)> {
    let mut words = keyword_run(text).take(most_words);
    let (first, end) = words.next()?;
    let mut longest = meaning(first).map(|found| (found, end));
    let mut spelling = Cow::Borrowed(first);
    for (word, end) in words {
        spelling.to_mut().extend([" ", word]);
        longest = meaning(&spelling).map(|found| (found, end)).or(longest);
    }
    longest
}

/// The brackets, quotes and backquotes that are open, followed across the lines of one expression.
#[derive(Clone, Debug, Default)]
pub(super) struct Brackets {
    open: SmallVec<[(u8, Span); 3]>,
    depth: usize,
    /// The last line ended between quotes.
    pub ends_in_text: bool,
}

impl Brackets {
    /// Goes through one more line. Whether the brackets match is left to the expression parser.
    pub fn scan(&mut self, line: &str, at: Span) -> Result<(), Problem> {
        let (bytes, mut next) = (line.as_bytes(), 0);
        while let Some(skipped) = bytes[next..].iter().position(|&byte| matters(byte)) {
            let from = next;
            next += skipped;
            let byte = bytes[next];
            let innermost = self.open.last().map(|open| open.0);
            // A quote that touches a word is part of it.
            let is_in_text = matches!(innermost, Some(b'"' | b'\''));
            if !is_in_text && matches!(byte, b'"' | b'\'') && skipped > 0 && may_go_on(line, next - 1) {
                let end = token_boundary(line, from, next);
                if end > next {
                    next = end;
                    continue;
                }
            }
            let (span, is_doubled) = (at.part(next, next + 1), bytes.get(next + 1) == Some(&byte));
            next += 1;
            match (innermost, byte) {
                (Some(quote @ (b'"' | b'\'')), _) if byte != quote && byte != b'`' => {}
                (Some(b'"' | b'\''), _) if is_doubled => next += 1,
                (Some(b'"' | b'\''), b'"' | b'\'') => drop(self.open.pop()),
                (Some(b'"' | b'\''), _) | (_, b'(' | b'[' | b'{') => self.deepen(byte, span)?,
                (Some(b'`'), b'`') | (Some(_), b')' | b']' | b'}') => {
                    self.open.pop();
                    self.depth -= 1;
                }
                (_, b'"' | b'\'') => self.open.push((byte, span)),
                (_, b'\\') => break,
                _ => {}
            }
        }
        // A text ends with its line, so the statement is wrong and no further line can mend it.
        self.ends_in_text = self.open.iter().any(|open| matches!(open.0, b'"' | b'\''));
        if self.ends_in_text {
            self.open.clear();
            self.depth = 0;
        }
        Ok(())
    }

    pub fn innermost(&self) -> Option<Span> {
        self.open.last().map(|open| open.1)
    }

    fn deepen(&mut self, opener: u8, span: Span) -> Result<(), Problem> {
        self.open.push((opener, span));
        self.depth += 1;
        match self.depth > MAX_EXPRESSION_DEPTH {
            true => Err(Problem::too_deep(span, "brackets and conversions are", MAX_EXPRESSION_DEPTH)),
            false => Ok(()),
        }
    }
}

/// Whether a byte can open or close anything.
#[inline]
fn matters(byte: u8) -> bool {
    matches!(byte, b'"' | b'\'' | b'`' | b'\\' | b'(' | b')' | b'[' | b']' | b'{' | b'}')
}

/// The first offset from `wanted` on that is inside no word or number. `from` is such an offset, and not after it.
fn token_boundary(line: &str, mut from: usize, wanted: usize) -> usize {
    while from < wanted {
        from += line.get(from..).map_or(0, token_length).max(1);
    }
    from
}
