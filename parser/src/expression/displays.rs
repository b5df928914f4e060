//! Reads what stands in quotes or curly brackets: texts, lists, tables and stored functions.

use std::rc::Rc;

use foldhash::HashSet;

use super::reader::{Reader, Result, gap_length};
use super::tree::*;
use crate::source::{Problem, abridged};
use crate::words::name_length;

pub(super) const KEYS_IN_BRACKETS: &str =
    "the keys of a table stand in square brackets: {[key]: value; [key]: value}";

impl Reader<'_> {
    /// `display = "{" (pairs | stored | entries)? "}"`
    pub(super) fn display(&mut self) -> Result<ExpressionKind> {
        self.bracketed(|this| match this.rest() {
            rest if rest.starts_with('[') => this.pairs(),
            rest if begins_stored(rest) => this.stored(),
            _ if this.begins_term() => this.entries(),
            _ => Ok(ExpressionKind::List(Box::default())),
        })
    }

    /// `entries = entry (";" entry)*`, `entry = formula (".." formula)?`
    fn entries(&mut self) -> Result<ExpressionKind> {
        let mut entries = Vec::new();
        loop {
            let first = self.formula()?;
            let last = self.take("..").then(|| self.formula()).transpose()?;
            self.push(&mut entries, (first, last))?;
            if !self.take(";") {
                return Ok(ExpressionKind::List(entries.into()));
            }
        }
    }

    /// `pairs = pair (";" pair)*`, `pair = key ":" formula`
    fn pairs(&mut self) -> Result<ExpressionKind> {
        let mut pairs = Vec::new();
        while self.rest().starts_with('[') {
            let key = self.key()?;
            if !self.take(":") {
                return Err(self.expected("`:`"));
            }
            let associate = self.formula()?;
            self.push(&mut pairs, (key, associate))?;
            if !self.take(";") {
                return Ok(ExpressionKind::Table(pairs.into()));
            }
        }
        Err(self.expected("a key in square brackets"))
    }

    /// `stored = naming ":" test`
    fn stored(&mut self) -> Result<ExpressionKind> {
        let start = self.position();
        let names = self.naming()?;
        let mut seen = HashSet::default();
        if let Some(name) = names.names().into_iter().find(|name| !seen.insert(&name.text)) {
            let message = format!("{} occurs twice among these names", abridged(&name.text));
            return Err(Problem::new(name.span, message));
        }
        if !self.take(":") {
            return Err(self.expected("`:`"));
        }
        let body = self.test_or("an expression or a test")?;
        if self.rest().starts_with([';', ':']) {
            return Err(self.expected("`}`").help(KEYS_IN_BRACKETS));
        }
        self.allocate(size_of::<Stored>())?;
        Ok(ExpressionKind::Stored(Rc::new(Stored { names, body, span: self.span_from(start) })))
    }

    /// `text = quote (characters | "`" expression "`")* quote`, where a doubled quote or backquote is a character.
    pub(super) fn text(&mut self) -> Result<Vec<TextPart>> {
        let start = self.position();
        let whole = self.rest();
        let quote = char::from(whole.as_bytes()[0]);
        let mut parts = Vec::new();
        self.advance_in_text(1);
        loop {
            let part = match characters_length(self.rest(), quote) {
                0 if self.rest().starts_with(quote) => break,
                0 if self.rest().starts_with('`') => TextPart::Conversion(self.conversion()?),
                0 => return Err(self.unclosed_text(start, &whole[..self.position() - start])),
                length => {
                    self.allocate(length)?;
                    let characters = undoubled(&self.rest()[..length], quote);
                    self.advance_in_text(length);
                    TextPart::Literal(characters)
                }
            };
            self.push(&mut parts, part)?;
        }
        self.advance(1);
        Ok(parts)
    }

    fn conversion(&mut self) -> Result<Expression> {
        let start = self.position();
        let converted = self.inside(Self::expression)?;
        if !self.rest().starts_with('`') {
            return Err(Problem::new(self.opener(start), "this conversion is not closed")
                .help("close it with a backquote, or write two for a backquote in the text"));
        }
        self.advance_in_text(1);
        Ok(converted)
    }

    fn unclosed_text(&self, start: usize, written: &str) -> Problem {
        let problem = Problem::new(self.opener(start), "this text is not closed")
            .label("no matching quote follows on the line");
        match written.ends_with('\u{2019}') || written.contains('\u{201d}') {
            true => problem.help("a typographic quote does not close it; write a straight one, \" or '"),
            false => problem,
        }
    }
}

/// Whether names, commas and round brackets lead up to a colon. This never passes a curly bracket, so no symbol is
/// looked at for two displays.
fn begins_stored(mut rest: &str) -> bool {
    let mut follows_name = false;
    loop {
        let length = match rest.as_bytes().first() {
            Some(b':') => return follows_name,
            Some(b',' | b')') if follows_name => 1,
            Some(b'(') if !follows_name => 1,
            _ if follows_name => return false,
            _ => name_length(rest),
        };
        if length == 0 {
            return false;
        }
        follows_name = !rest.starts_with([',', '(']);
        rest = &rest[length..];
        rest = &rest[gap_length(rest)..];
    }
}

/// How many bytes come before the next single `quote` or backquote, or the end of the line.
pub(crate) fn characters_length(rest: &str, quote: char) -> usize {
    let mut length = 0;
    while let Some(offset) = rest[length..].find([quote, '`', '\n']) {
        length += offset;
        match rest.as_bytes()[length..] {
            [first, second, ..] if first == second && first != b'\n' => length += 2,
            _ => return length,
        }
    }
    rest.len()
}

/// `written` with each doubled `quote` or backquote made single.
fn undoubled(mut written: &str, quote: char) -> String {
    let mut characters = String::with_capacity(written.len());
    while let Some(offset) = written.find([quote, '`']) {
        characters.push_str(&written[..=offset]);
        written = &written[offset + 2..];
    }
    characters + written
}
