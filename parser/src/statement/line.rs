//! The shape of a line before it is parsed: its indentation and its open brackets.

use crate::source::{MAX_EXPRESSION_DEPTH, Problem, Span};
use crate::words::token_length;
pub(super) use crate::words::{any_word_length, is_capitalised, is_space, keyword_length, keyword_run};

pub(super) const MAX_KEYWORD_WORDS: usize = 32;

const TAB_WIDTH: usize = 8;

/// The column at which a line's text starts, and the bytes before it.
pub(super) fn indentation(line: &str) -> (usize, usize) {
    let bytes = line.len() - line.trim_start_matches(is_space).len();
    let advance =
        |column: usize, c| if c == '\t' { (column / TAB_WIDTH + 1) * TAB_WIDTH } else { column + 1 };
    (line[..bytes].chars().fold(0, advance), bytes)
}

/// The column at which a line's text starts.
pub fn column_of(line: &str) -> usize {
    indentation(line).0
}

/// Whether nothing but spaces and a comment is left.
pub fn is_blank(rest: &str) -> bool {
    matches!(rest.trim_start_matches(is_space).chars().next(), None | Some('\\'))
}

/// Where `keyword` ends, if `text` begins with its words.
pub(super) fn keyword_end(text: &str, keyword: &str) -> Option<usize> {
    let mut written = keyword_run(text);
    keyword.split(' ').try_fold(0, |_, word| written.next().filter(|next| next.0 == word).map(|next| next.1))
}

/// The meaning of the longest keyword at the start of `text` that has one, and where that keyword ends.
pub(super) fn longest_keyword<T>(
    text: &str,
    most_words: usize,
    meaning: impl Fn(&str) -> Option<T>,
) -> Option<(T, usize)> {
    let mut spelling = String::new();
    let mut longest = None;
    for (word, end) in keyword_run(text).take(most_words) {
        spelling.push_str(word);
        longest = meaning(&spelling).map(|found| (found, end)).or(longest);
        spelling.push(' ');
    }
    longest
}

/// The brackets, quotes and backquotes that are open, followed across the lines of one expression.
#[derive(Clone, Debug, Default)]
pub(super) struct Brackets {
    open: Vec<(u8, Span)>,
    depth: usize,
    /// The last line ended between quotes.
    pub ends_in_text: bool,
}

impl Brackets {
    /// Goes through one more line. Whether the brackets match is left to the expression parser.
    pub fn scan(&mut self, line: &str, at: Span) -> Result<(), Problem> {
        let (bytes, mut next) = (line.as_bytes(), 0);
        while let Some(&byte) = bytes.get(next) {
            let (span, is_doubled) = (at.part(next, next + 1), bytes.get(next + 1) == Some(&byte));
            let innermost = self.open.last().map(|open| open.0);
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
                _ => next += line.get(next - 1..).map_or(0, token_length).saturating_sub(1),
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
