//! Reads what gives names to values: namings, and the patterns of a GRAMMAR's rules.

use super::Text;
use super::reader::{Reader, Result};
use super::tree::*;
use crate::source::{Problem, Span, Word};

const SYMBOL: &str = "a rule's name, a quoted literal or ...";

/// A naming, and the span of it with its brackets.
pub fn read_naming(text: Text<'_>) -> Result<(Naming, Span)> {
    let mut reader = Reader::new(text);
    Ok((reader.naming()?, reader.span_from(0)))
}

/// `pattern = ((name "=")? symbol)+`
pub fn read_pattern(text: Text<'_>) -> Result<Vec<PatternSymbol>> {
    let mut reader = Reader::new(text);
    let mut symbols = Vec::new();
    while let Some(mut symbol) = reader.symbol()? {
        if let PatternKind::Name(label) = &symbol.kind
            && reader.take("=")
        {
            let label = Some(Word { text: label.clone(), span: symbol.span });
            symbol = PatternSymbol { label, ..reader.symbol()?.ok_or_else(|| reader.expected(SYMBOL))? };
        }
        reader.push(&mut symbols, symbol)?;
    }
    symbols.shrink_to_fit();
    if symbols.is_empty() { Err(reader.expected(SYMBOL)) } else { Ok(symbols) }
}

impl Reader<'_> {
    /// `naming = field ("," field)*`
    pub(crate) fn naming(&mut self) -> Result<Naming> {
        let start = self.position();
        let first = self.field()?;
        if !self.rest().starts_with(',') {
            return Ok(first);
        }
        let mut fields = Vec::new();
        self.push(&mut fields, first)?;
        while self.take(",") {
            let field = self.field()?;
            self.push(&mut fields, field)?;
        }
        fields.shrink_to_fit();
        Ok(Naming::Compound(fields, self.span_from(start)))
    }

    /// `field = name | "(" naming ")"`
    fn field(&mut self) -> Result<Naming> {
        if self.rest().starts_with('(') {
            return self.bracketed(Self::naming);
        }
        self.name()?.map(Naming::Name).ok_or_else(|| self.expected("a name"))
    }

    /// `symbol = name | text | "..."`
    fn symbol(&mut self) -> Result<Option<PatternSymbol>> {
        let start = self.position();
        let kind = if let Some(name) = self.name()? {
            PatternKind::Name(name.text)
        } else if self.take("...") {
            PatternKind::Gap
        } else if self.rest().starts_with(['"', '\'']) {
            match &mut self.text()?[..] {
                [] => PatternKind::Literal(String::new()),
                [TextPart::Literal(literal)] => PatternKind::Literal(std::mem::take(literal)),
                _ => {
                    let message = "a literal in a rule cannot hold a conversion";
                    return Err(Problem::new(self.span_from(start), message));
                }
            }
        } else {
            return Ok(None);
        };
        Ok(Some(PatternSymbol { label: None, kind, span: self.span_from(start) }))
    }
}
