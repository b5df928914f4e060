//! Reads the pieces of one declaration: words, texts in quotes, headings and types.

use ekz_parser::source::{Problem, Span, abridged};
use ekz_parser::statement::is_blank;

use crate::definitions::Type;

const MAX_TYPE_DEPTH: usize = 32;

const TYPE_WORDS: [&str; 8] = ["any", "number", "text", "truth", "sequence", "list", "table", "optional"];

type Result<T> = std::result::Result<T, Problem>;

pub struct Cursor<'a> {
    line: &'a str,
    line_span: Span,
    /// The offset of what comes next. It is never at white space.
    next: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(line: &'a str, line_span: Span) -> Self {
        let mut cursor = Cursor { line, line_span, next: 0 };
        cursor.advance(0);
        cursor
    }

    fn rest(&self) -> &'a str {
        &self.line[self.next..]
    }

    /// Takes so many bytes, and gives them without any white space at their end.
    fn advance(&mut self, length: usize) -> (&'a str, Span) {
        let taken = self.rest()[..length].trim_end();
        let span = self.line_span.part(self.next, self.next + taken.len());
        self.next = self.line.len() - self.rest()[length..].trim_start().len();
        (taken, span)
    }

    fn word_length(&self) -> usize {
        let is_part = |c: char| c.is_alphanumeric() || "._".contains(c);
        self.rest().find(|c| !is_part(c)).unwrap_or(self.rest().len())
    }

    /// Takes the next word, if it is one of `words`. If not, the problem is that there is no such `what`.
    pub fn one_of(&mut self, words: &[&str], what: &str) -> Result<(&'a str, Span)> {
        let word = &self.rest()[..self.word_length()];
        if words.contains(&word) {
            return Ok(self.advance(word.len()));
        }
        let problem = self.expected(what).note(format!("there are: {}", words.join(", ")));
        Err(problem.suggest(word, words.iter().copied()))
    }

    pub fn take_word(&mut self, word: &str) -> bool {
        self.word_length() == word.len() && self.take_sign(word)
    }

    pub fn take_sign(&mut self, sign: &str) -> bool {
        let is_next = self.rest().starts_with(sign);
        if is_next {
            self.advance(sign.len());
        }
        is_next
    }

    /// Takes all up to the first of these signs, a comment or the end of the line. That must not be nothing.
    pub fn until(&mut self, signs: &[&str], what: &str) -> Result<(&'a str, Span)> {
        let rest = self.rest();
        let is_end =
            |&offset: &usize| signs.iter().chain(&["\\"]).any(|sign| rest[offset..].starts_with(sign));
        match rest.char_indices().map(|(offset, _)| offset).find(is_end).unwrap_or(rest.len()) {
            0 => Err(self.expected(what)),
            length => Ok(self.advance(length)),
        }
    }

    /// Takes a text in quotes, in which a quote or a backquote is doubled.
    pub fn quoted(&mut self, what: &str) -> Result<(String, Span)> {
        let mut characters = self.rest().char_indices().peekable();
        let Some((_, quote @ ('"' | '\''))) = characters.next() else {
            return Err(self.expected(&format!("{what} in quotes")));
        };
        let mut text = String::new();
        while let Some((offset, character)) = characters.next() {
            let is_doubled = [quote, '`'].contains(&character)
                && characters.next_if(|&(_, next)| next == character).is_some();
            if character == quote && !is_doubled {
                return Ok((text, self.advance(offset + 1).1));
            }
            text.push(character);
        }
        Err(Problem::new(self.advance(self.rest().len()).1, "this text has no closing quote"))
    }

    /// Takes types with commas between them.
    pub fn types(&mut self) -> Result<(Vec<Type>, Span)> {
        let start = self.next;
        let types = self.types_at(0)?;
        Ok((types, self.line_span.part(start, self.line[..self.next].trim_end().len())))
    }

    fn types_at(&mut self, depth: usize) -> Result<Vec<Type>> {
        let mut types = vec![self.type_at(depth)?];
        while self.take_sign(",") {
            types.push(self.type_at(depth)?);
        }
        Ok(types)
    }

    fn type_at(&mut self, depth: usize) -> Result<Type> {
        if depth == MAX_TYPE_DEPTH {
            return Err(Problem::too_deep(self.advance(0).1, "types are", MAX_TYPE_DEPTH));
        }
        if self.take_sign("(") {
            let fields = self.types_at(depth + 1)?;
            return if self.take_sign(")") { Ok(Type::of_fields(fields)) } else { Err(self.expected("`)`")) };
        }
        let (word, _) = self.one_of(&TYPE_WORDS, "a type")?;
        let mut part_after = |word| match self.take_word(word) {
            true => self.type_at(depth + 1).map(Box::new),
            false => Ok(Box::new(Type::Any)),
        };
        Ok(match word {
            "number" => Type::Number,
            "text" => Type::Text,
            "truth" => Type::Truth,
            "sequence" => Type::Sequence(part_after("of")?),
            "list" => Type::List(part_after("of")?),
            "table" if self.take_word("of") => self.table_at(depth + 1)?,
            "table" => Type::Table(Box::default(), Box::default()),
            "optional" => Type::Optional(Box::new(self.type_at(depth + 1)?)),
            _ => Type::Any,
        })
    }

    /// Takes what follows `table of`.
    fn table_at(&mut self, depth: usize) -> Result<Type> {
        let key = self.type_at(depth)?;
        if !self.take_word("to") {
            return Err(self.expected("`to`").help("a table has two types, as in `table of text to number`"));
        }
        Ok(Type::Table(Box::new(key), Box::new(self.type_at(depth)?)))
    }

    pub fn is_at_end(&self) -> bool {
        is_blank(self.rest())
    }

    /// The comment that ends the line, if there is one. Nothing else may be left.
    pub fn end(&self) -> Result<&'a str> {
        if self.is_at_end() { Ok(self.rest()) } else { Err(self.expected("the end of the line")) }
    }

    pub fn expected(&self, what: &str) -> Problem {
        let length = self.word_length().max(self.rest().chars().next().map_or(0, char::len_utf8));
        let found = match self.is_at_end() {
            true => "the end of the line".to_owned(),
            false => format!("`{}`", abridged(&self.rest()[..length])),
        };
        Problem::new(
            self.line_span.part(self.next, self.next + length),
            format!("expected {what}, found {found}"),
        )
    }
}
