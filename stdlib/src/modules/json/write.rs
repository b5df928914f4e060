//! JSON from values, with a stack of walks in place of recursion.

use super::is_object;
use crate::modules::Constant;
use crate::modules::numerals::spelling;
use crate::modules::operands::append;
use crate::walk::{Walk, check_stack};
use crate::{Fault, Result, Value, meter, text};

/// Deeper levels are indented no further, so that the text stays linear in the value.
const MAX_INDENTED_LEVELS: usize = 64;

pub fn write(operation: &str, value: &Value, is_pretty: bool) -> Result<Value> {
    let mut writer = Writer { operation, is_pretty, out: String::new(), open: Vec::new() };
    writer.begin(value.clone())?;
    while let Some((walk, is_object)) = writer.open.last_mut() {
        let (is_first, is_object) = (walk.position == 0, *is_object);
        let key = if let Value::Table(_) = walk.container { walk.advance()? } else { None };
        let Some(part) = walk.advance()? else {
            writer.open.pop();
            if !is_first {
                writer.new_line();
            }
            writer.out.push(if is_object { '}' } else { ']' });
            continue;
        };
        append(&mut writer.out, if is_first { "" } else { "," })?;
        writer.new_line();
        if let Some(key) = key.filter(|_| is_object) {
            writer.key(&key)?;
        }
        writer.begin(part)?;
    }
    text::from_string(writer.out)
}

struct Writer<'a> {
    operation: &'a str,
    is_pretty: bool,
    out: String,
    /// Each open container, and whether it is an object.
    open: Vec<(Walk, bool)>,
}

impl Writer<'_> {
    /// Writes a value that has no parts, or opens one that has.
    fn begin(&mut self, value: Value) -> Result<()> {
        meter::work(4)?;
        if let Value::List(list) = &value {
            text::admit(usize::try_from(list.len().saturating_mul(2)).unwrap_or(usize::MAX), 0)?;
        }
        if value.is_container() {
            let is_object = is_object(&value)?;
            self.out.push(if is_object { '{' } else { '[' });
            check_stack(&self.open)?;
            self.open.push((Walk::new(value), is_object));
            return Ok(());
        }
        match (value.as_str(), Constant::of(&value)) {
            (Some(text), _) => self.string(&text),
            (_, Some(constant)) => append(&mut self.out, constant.name()),
            _ if value.is_number() => append(&mut self.out, &spelling(self.operation, &value)?),
            _ => Err(Fault::needs(self.operation, "a value that JSON can hold", &value)),
        }
    }

    fn key(&mut self, key: &Value) -> Result<()> {
        match key.as_str() {
            Some(text) => self.string(&text)?,
            None if key.is_number() => self.string(&spelling(self.operation, key)?)?,
            None => return Err(Fault::needs(self.operation, "texts or numbers as the keys of a table", key)),
        }
        append(&mut self.out, if self.is_pretty { ": " } else { ":" })
    }

    /// Escapes a piece at a time, since a text may grow sixfold.
    fn string(&mut self, mut text: &str) -> Result<()> {
        self.out.push('"');
        while !text.is_empty() {
            let (piece, rest) = text.split_at(text.floor_char_boundary(1 << 14));
            let quoted = serde_json::to_string(piece).map_err(|error| Fault::error(error.to_string()))?;
            append(&mut self.out, &quoted[1..quoted.len() - 1])?;
            text = rest;
        }
        append(&mut self.out, "\"")
    }

    fn new_line(&mut self) {
        if self.is_pretty {
            self.out.push('\n');
            self.out.extend(std::iter::repeat_n("  ", self.open.len().min(MAX_INDENTED_LEVELS)));
        }
    }
}
