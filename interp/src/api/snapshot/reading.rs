//! Reads what `literal` writes straight into values. Parsing and compiling it would take many times the time and memory.

use ekz_stdlib::modules::Constant;
use ekz_stdlib::{Fault, FaultKind, Value, list, meter, number, table, text};

use super::edit::{Action, Edit};

/// More than `literal` writes, and few enough for the native stack.
const MOST_LEVELS: usize = 120;

/// A statement that has been read.
pub(super) struct Assignment<'t> {
    pub name: &'t str,
    pub edit: Edit,
    /// The text after its last line.
    pub rest: &'t str,
}

/// Why a statement is not read here.
pub(super) enum Stop {
    /// It is of another shape, or wrong. The parser will run it, or say why not.
    Other,
    Limit(Fault),
}

type Result<T> = std::result::Result<T, Stop>;

struct Cursor<'t, 'a> {
    rest: &'t str,
    variable: &'a dyn Fn(&str) -> Option<&'a Value>,
    json_names: &'a [&'a str],
    levels: usize,
    /// The entries so far of the open tables, so that each gets just the room that it needs.
    pairs: Vec<(Value, Value)>,
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Stop {
        if fault.kind() == FaultKind::Error { Stop::Other } else { Stop::Limit(fault) }
    }
}

/// Reads the statement with which `text` starts, and changes nothing.
pub(super) fn assignment<'t, 'a>(
    text: &'t str,
    variable: &'a dyn Fn(&str) -> Option<&'a Value>,
    json_names: &'a [&'a str],
) -> Result<Assignment<'t>> {
    let mut cursor = Cursor { rest: text, variable, json_names, levels: 0, pairs: Vec::new() };
    let action = cursor.action()?;
    let (name, keys) = cursor.address()?;
    if cursor.rest.trim_start_matches(' ').starts_with('\\') {
        cursor.take_while(|c| c != '\n' && c != '\r');
    }
    cursor.expect("\n")?;
    let edit = Edit { keys, action };
    if !edit.is_whole() && variable(name).is_none() {
        return Err(Stop::Other);
    }
    Ok(Assignment { name, edit, rest: cursor.rest })
}

impl<'t> Cursor<'t, '_> {
    /// `"DELETE" | "INSERT" value "IN" | "REMOVE" value "FROM" | "PUT" (address "^")? value "IN"`
    fn action(&mut self) -> Result<Action> {
        if self.take("DELETE ") {
            return Ok(Action::Delete);
        }
        if self.take("INSERT ") {
            return self.value_before(" IN ").map(Action::Insert);
        }
        if self.take("REMOVE ") {
            return self.value_before(" FROM ").map(Action::Remove);
        }
        self.expect("PUT ")?;
        let start = self.rest;
        if self.address().is_ok() && self.rest.starts_with('^') {
            let address = &start[..start.len() - self.rest.len()];
            self.expect("^")?;
            let more = self.value_before(" IN ")?;
            let is_same_address = self.rest.strip_prefix(address).is_some_and(|end| end.starts_with('\n'));
            return if is_same_address { Ok(Action::Extend(more)) } else { Err(Stop::Other) };
        }
        self.rest = start;
        self.value_before(" IN ").map(Action::Put)
    }

    /// `address = name ("[" value "]")*`
    fn address(&mut self) -> Result<(&'t str, Vec<Value>)> {
        if !self.rest.starts_with(|c: char| c == '_' || c.is_alphabetic() && !c.is_uppercase()) {
            return Err(Stop::Other);
        }
        let name = self.take_while(|c| c.is_alphanumeric() || "._'\"".contains(c));
        let mut keys = Vec::new();
        while self.take("[") {
            keys.push(self.value_before("]")?);
        }
        if name.contains("..") { Err(Stop::Other) } else { Ok((name, keys)) }
    }

    fn value_before(&mut self, end: &str) -> Result<Value> {
        let value = self.value()?;
        self.expect(end)?;
        Ok(value)
    }

    fn value(&mut self) -> Result<Value> {
        meter::work(1)?;
        if self.levels == MOST_LEVELS {
            return Err(Stop::Other);
        }
        self.levels += 1;
        let value = match self.rest.as_bytes() {
            [b'"', ..] => self.text(),
            [b'-' | b'0'..=b'9', ..] => self.exact(),
            [b'~', ..] => self.approximate(),
            [b'(', ..] => self.compound(),
            [b'{', b'[', ..] => self.table(),
            [b'{', ..] => self.list(),
            _ => self.named(),
        };
        self.levels -= 1;
        value
    }

    /// `"-"? numeral ("/" numeral)?`
    fn exact(&mut self) -> Result<Value> {
        let is_negative = self.take("-");
        let mut value = self.numeral()?;
        if is_negative {
            value = number::negate(&value)?;
        }
        if self.take("/") { Ok(number::div(&value, &self.numeral()?)?) } else { Ok(value) }
    }

    fn numeral(&mut self) -> Result<Value> {
        let start = self.rest;
        self.take_while(|c| c.is_ascii_digit());
        if !self.rest.starts_with("..") && self.take(".") {
            self.take_while(|c| c.is_ascii_digit());
        }
        Ok(number::parse_literal(&start[..start.len() - self.rest.len()])?)
    }

    fn approximate(&mut self) -> Result<Value> {
        self.expect("~")?;
        let digits = self.take_while(|c| c.is_ascii_digit() || "-.e".contains(c));
        Ok(Value::approx(digits.parse().map_err(|_| Stop::Other)?)?)
    }

    /// Pieces in quotes that are joined by `^`. A conversion in them gives a text.
    fn text(&mut self) -> Result<Value> {
        self.expect("\"")?;
        let mut whole = String::new();
        loop {
            let piece = self.take_while(|c| !matches!(c, '"' | '`' | '\n' | '\r'));
            meter::work(piece.len() as u64 / 16)?;
            if self.take("\"\"") {
                whole.extend([piece, "\""]);
            } else if self.take("``") {
                whole.extend([piece, "`"]);
            } else if self.take("\"^\"") {
                whole.push_str(piece);
            } else if self.take("`") {
                let converted = self.value_before("`")?;
                let character = text::as_char(&converted).ok_or(Stop::Other)?;
                whole.push_str(piece);
                whole.push(character);
            } else {
                self.expect("\"")?;
                return Ok(if whole.is_empty() {
                    Value::text(piece)?
                } else {
                    text::from_string(whole + piece)?
                });
            }
        }
    }

    fn compound(&mut self) -> Result<Value> {
        self.expect("(")?;
        let mut fields = vec![self.value()?];
        while self.separator(",") {
            fields.push(self.value()?);
        }
        self.expect(")")?;
        if fields.len() > 1 { Ok(Value::compound(fields.into_iter())) } else { Err(Stop::Other) }
    }

    fn table(&mut self) -> Result<Value> {
        self.expect("{")?;
        let start = self.pairs.len();
        loop {
            self.expect("[")?;
            let pair = (self.value_before("]: ")?, self.value()?);
            self.pairs.push(pair);
            if !self.separator(";") {
                self.expect("}")?;
                return Ok(table::from_pairs(self.pairs.drain(start..).collect())?);
            }
        }
    }

    fn list(&mut self) -> Result<Value> {
        if self.take("{}") {
            return Ok(Value::empty());
        }
        self.expect("{")?;
        let mut whole = Value::empty();
        // The single entries since the last range.
        let mut entries = Vec::new();
        loop {
            let entry = self.value()?;
            if self.take("..") {
                list::merge(&mut whole, &list::from_items(std::mem::take(&mut entries))?)?;
                list::merge(&mut whole, &list::range(&entry, &self.value()?)?)?;
            } else {
                entries.push(entry);
            }
            if !self.separator(";") {
                self.expect("}")?;
                list::merge(&mut whole, &list::from_items(entries)?)?;
                return Ok(whole);
            }
        }
    }

    /// One of JSON's values, or an entry of a scratch table.
    fn named(&mut self) -> Result<Value> {
        let (name, keys) = self.address()?;
        match (name, &keys[..]) {
            (_, [key]) => Ok(table::get((self.variable)(name).ok_or(Stop::Other)?, key)?),
            _ if !keys.is_empty() || !self.json_names.contains(&name) => Err(Stop::Other),
            ("json.null", _) => Ok(Constant::Null.value()),
            ("json.false", _) => Ok(Constant::False.value()),
            ("json.true", _) => Ok(Constant::True.value()),
            _ => Ok(table::from_pairs(Vec::new())?),
        }
    }

    fn separator(&mut self, sign: &str) -> bool {
        let is_there = self.take(sign);
        if is_there {
            self.take_while(|c| c == ' ' || c == '\n');
        }
        is_there
    }

    #[inline]
    fn take_while(&mut self, belongs: impl Fn(char) -> bool) -> &'t str {
        let (taken, rest) = self.rest.split_at(self.rest.find(|c| !belongs(c)).unwrap_or(self.rest.len()));
        self.rest = rest;
        taken
    }

    #[inline]
    fn take(&mut self, start: &str) -> bool {
        self.rest.strip_prefix(start).inspect(|rest| self.rest = rest).is_some()
    }

    #[inline]
    fn expect(&mut self, start: &str) -> Result<()> {
        if self.take(start) { Ok(()) } else { Err(Stop::Other) }
    }
}
