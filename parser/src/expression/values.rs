//! Reads expressions, and tells which of them can be addresses.

use super::conditions::into_expression;
use super::reader::{Reader, Result, gap_length};
use super::tree::*;
use super::{Sign, Text};
use crate::source::{Problem, abridged, deeper};
use crate::words::{begins_name, number_length};

/// Reads the longest expression at the start of `text`; its span tells how far that reached.
pub fn read_expression(text: Text<'_>) -> Result<Expression> {
    Reader::new(text).expression()
}

/// Checks what can be told of an address before names are known.
pub fn check_address(address: &Expression) -> Result<()> {
    deeper(|| match &address.kind {
        ExpressionKind::Name(_) => Ok(()),
        ExpressionKind::Group(inner) => check_address(inner),
        ExpressionKind::Selection(selection) => check_address(&selection.table),
        ExpressionKind::Compound(fields) => fields.iter().try_for_each(check_address),
        ExpressionKind::Formula(items)
            if let [Item::Operand(first), Item::Sign(Sign::Behead | Sign::Curtail, _), ..] = &items[..] =>
        {
            check_address(first)
        }
        _ => Err(Problem::new(address.span, "this is not an address")
            .label("expected a name, `t[key]`, `text@n` or `text|n`")),
    })
}

impl Reader<'_> {
    /// `expression = formula ("," formula)*`
    pub(super) fn expression(&mut self) -> Result<Expression> {
        let first = self.formula()?;
        self.rest_of_expression(first)
    }

    pub(super) fn rest_of_expression(&mut self, first: Expression) -> Result<Expression> {
        if !self.rest().starts_with(',') {
            return Ok(first);
        }
        let mut span = first.span;
        let mut fields = Vec::new();
        self.push(&mut fields, first)?;
        while self.take(",") {
            let field = self.formula()?;
            span = span.to(field.span);
            self.push(&mut fields, field)?;
        }
        Ok(Expression { kind: ExpressionKind::Compound(fields.into()), span })
    }

    /// `formula = (sign* operand)+`. It is flat, since which names are functions is not known yet.
    pub(super) fn formula(&mut self) -> Result<Expression> {
        if begins_operand(self.rest()) {
            let first = self.operand()?;
            return self.rest_of_formula(first);
        }
        if !self.begins_term() {
            return Err(self.expected("an expression"));
        }
        let start = self.position();
        let items = self.terms(Vec::new())?;
        Ok(Expression { kind: ExpressionKind::Formula(items.into()), span: self.span_from(start) })
    }

    pub(super) fn rest_of_formula(&mut self, first: Expression) -> Result<Expression> {
        if !self.begins_term() {
            return Ok(first);
        }
        let start = first.span;
        let mut items = Vec::new();
        self.push(&mut items, Item::Operand(first))?;
        let items = self.terms(items)?;
        Ok(Expression { kind: ExpressionKind::Formula(items.into()), span: start.to(self.span_from(0)) })
    }

    /// Whether an operand or a sign is next. Slashes that no operand follows are left for WRITE.
    pub(super) fn begins_term(&self) -> bool {
        let rest = self.rest();
        let is_slashes = rest.starts_with('/') && !rest.trim_start_matches('/').starts_with('*');
        if is_slashes {
            begins_operand(after_signs(rest))
        } else {
            begins_operand(rest) || sign_length(rest) > 0
        }
    }

    /// Adds `(sign* operand)*` to `items`.
    fn terms(&mut self, mut items: Vec<Item>) -> Result<Vec<Item>> {
        while self.begins_term() {
            let beyond = after_signs(self.rest());
            if !begins_operand(beyond) {
                self.advance(self.rest().len() - beyond.len());
                return Err(self.expected("an expression"));
            }
            while let length @ 1.. = sign_length(self.rest()) {
                self.signs(length, &mut items)?;
            }
            let operand = self.operand()?;
            self.push(&mut items, Item::Operand(operand))?;
        }
        Ok(items)
    }

    /// Takes one sign, or a run of `*` and `/`, which is split from its right end.
    fn signs(&mut self, length: usize, items: &mut Vec<Item>) -> Result<()> {
        let run = &self.rest()[..length];
        let span = self.advance(length);
        let front = Sign::before_pairs(run);
        let pairs = (front..run.len()).step_by(2).map(|start| (start, start + 2));
        for (start, end) in (front > 0).then_some((0, front)).into_iter().chain(pairs) {
            let spelling = &run[start..end];
            let span = span.part(start, end);
            let unknown = || Problem::new(span, format!("there is no operator `{}`", abridged(spelling)));
            self.push(items, Item::Sign(Sign::from_spelling(spelling).ok_or_else(unknown)?, span))?;
        }
        Ok(())
    }

    /// `operand = (name | number | text | "(" test ")" | display) key*`
    ///
    /// Round brackets always hold a test, of which an expression is the simplest case. Trying one and then the other
    /// would take exponential time.
    fn operand(&mut self) -> Result<Expression> {
        let start = self.position();
        let kind = match self.rest().as_bytes().first() {
            Some(b'"' | b'\'') => ExpressionKind::Text(self.text()?.into()),
            Some(b'(') => {
                let inner = into_expression(self.group()?)?;
                ExpressionKind::Group(self.boxed(inner)?)
            }
            Some(b'{') => self.display()?,
            _ => match self.name()? {
                Some(name) => ExpressionKind::Name(name.text),
                None => ExpressionKind::Number(self.word(number_length(self.rest()))?.text),
            },
        };
        self.selections(Expression { kind, span: self.span_from(start) })
    }

    /// `key*`, after `table`.
    #[inline]
    pub(super) fn selections(&mut self, table: Expression) -> Result<Expression> {
        if self.rest().starts_with('[') { self.keys(table) } else { Ok(table) }
    }

    fn keys(&mut self, table: Expression) -> Result<Expression> {
        let mut keys = Vec::new();
        while self.rest().starts_with('[') {
            let start = self.position();
            let key = self.key()?;
            self.push(&mut keys, (key, self.span_from(start)))?;
        }
        let Some(&(_, last)) = keys.last() else { return Ok(table) };
        let span = table.span.to(last);
        let selection = self.boxed(Selection { table, keys: keys.into() })?;
        Ok(Expression { kind: ExpressionKind::Selection(selection), span })
    }

    /// `key = "[" expression "]"`
    pub(super) fn key(&mut self) -> Result<Expression> {
        self.bracketed(Self::expression)
    }
}

#[inline]
fn begins_operand(rest: &str) -> bool {
    match rest.as_bytes() {
        [b'"' | b'\'' | b'(' | b'{' | b'0'..=b'9' | b'a'..=b'z' | b'_', ..] | [b'.', b'0'..=b'9', ..] => true,
        [0x80..=0xFF, ..] => begins_name(rest),
        _ => false,
    }
}

/// The length of the sign, or of the run of `*` and `/`, at the start of `rest`.
fn sign_length(rest: &str) -> usize {
    match rest.as_bytes() {
        [b'*' | b'/', ..] => rest.bytes().take_while(|byte| matches!(byte, b'*' | b'/')).count(),
        [b'^', b'^', ..] | [b'<', b'<', ..] | [b'>', b'<' | b'>', ..] => 2,
        [b'+' | b'-' | b'~' | b'#' | b'@' | b'|' | b'^', ..] => 1,
        _ => 0,
    }
}

fn after_signs(mut rest: &str) -> &str {
    while let length @ 1.. = sign_length(rest) {
        rest = &rest[length..];
        rest = &rest[gap_length(rest)..];
    }
    rest
}
