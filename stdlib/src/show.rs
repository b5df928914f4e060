//! Values as text: the display form, the conversion of backquotes, and short forms for messages.

use crate::walk::{Walk, check_stack};
use crate::{Fault, MAX_TEXT_BYTES, Result, Value, meter, number, text};

/// How much of a value a message shows.
const MESSAGE_CHARS: usize = 60;

/// An abridged table is left shut if more keys than this would have to be sorted first.
const MAX_KEYS_TO_SORT: usize = 100_000;

/// Appends the display form, in which texts are quoted. On failure nothing is appended.
pub fn display(value: &Value, out: &mut String) -> Result<()> {
    if let Value::Int(n) = value {
        number::print_int(*n, out);
        return Ok(());
    }
    let start = out.len();
    Printer { out, start, room: None }.print(value).map(drop).inspect_err(|_| out.truncate(start))
}

/// Appends what backquotes make of a value: texts are bare, also as the fields of an outer compound,
/// which are joined by spaces. On failure nothing is appended.
pub fn convert(value: &Value, out: &mut String) -> Result<()> {
    let fields = match value {
        Value::Compound(compound) => compound.fields(),
        _ => std::slice::from_ref(value),
    };
    let start = out.len();
    let outcome = fields.iter().enumerate().try_for_each(|(index, field)| {
        if index > 0 {
            out.push(' ');
            text::check_size(out.len() - start)?;
        }
        let Some(text) = field.as_str() else { return display(field, out) };
        text::admit(out.len() - start + text.len(), text.len())?;
        out.push_str(&text);
        Ok(())
    });
    outcome.inspect_err(|_| out.truncate(start))
}

/// The display form in at most `max_chars` characters, and whether it was cut. A cut form ends in `...`.
pub fn abridged(value: &Value, max_chars: usize) -> (String, bool) {
    if !value.is_set() {
        return ("(no value)".chars().take(max_chars).collect(), false);
    }
    let mut out = String::new();
    let room = Some(max_chars.saturating_mul(4).min(MAX_TEXT_BYTES / 4));
    let outcome = meter::exempt(|| Printer { out: &mut out, start: 0, room }.print(value));
    if matches!(outcome, Ok(Printed::Whole)) && out.chars().count() <= max_chars {
        return (out, false);
    }
    let kept = out.chars().take(max_chars.saturating_sub(3));
    (kept.chain("...".chars()).take(max_chars).collect(), true)
}

/// A value as a message shows it.
pub fn brief(value: &Value) -> String {
    abridged(value, MESSAGE_CHARS).0
}

/// A value with its type, as a message shows it: `the text "a"`.
pub fn described(value: &Value) -> String {
    let kind = match value {
        Value::Unset => return "no value".to_owned(),
        Value::Approx(_) => "approximate number",
        _ if value.is_empty_collection() => return "{}".to_owned(),
        _ => value.kind_name().trim_start_matches("a "),
    };
    format!("the {kind} {}", brief(value))
}

#[derive(PartialEq)]
enum Printed {
    Whole,
    Cut,
}

struct Printer<'a> {
    out: &'a mut String,
    start: usize,
    /// When abridging, the bytes after which to stop.
    room: Option<usize>,
}

impl Printer<'_> {
    fn print(&mut self, value: &Value) -> Result<Printed> {
        // Each open container, with the bracket that will close it.
        let mut open: Vec<(Walk, &str)> = Vec::new();
        let mut next = Some((value.clone(), false));
        loop {
            if let Some((value, is_key)) = next.take() {
                let (opening, closing) = match value {
                    Value::Compound(_) if is_key => ("", ""),
                    Value::Compound(_) => ("(", ")"),
                    Value::List(_) | Value::Table(_) => ("{", "}"),
                    _ => ("", ""),
                };
                self.out.push_str(opening);
                if self.begin(&value)? == Printed::Cut {
                    return Ok(Printed::Cut);
                }
                if value.is_container() {
                    check_stack(&open)?;
                    open.push((Walk::new(value), closing));
                }
            }
            let Some((walk, closing)) = open.last_mut() else { return Ok(Printed::Whole) };
            let position = walk.position;
            let Some(part) = walk.advance()? else {
                self.out.push_str(closing);
                open.pop();
                continue;
            };
            let is_key = matches!(walk.container, Value::Table(_)) && position % 2 == 0;
            self.out.push_str(match (&walk.container, position) {
                (Value::Table(_), 0) => "[",
                (Value::Table(_), _) if is_key => "; [",
                (Value::Table(_), _) => "]: ",
                (_, 0) => "",
                (Value::List(_), _) => "; ",
                _ => ", ",
            });
            next = Some((part, is_key));
        }
    }

    /// Prints a value that has no parts, or checks that a container may be entered.
    fn begin(&mut self, value: &Value) -> Result<Printed> {
        let written = self.out.len() - self.start;
        match self.room {
            Some(room) if written > room => return Ok(Printed::Cut),
            Some(_) => {}
            None => text::admit(written, 0)?,
        }
        match value {
            Value::Unset => return Err(Fault::needs("writing", "a value", value)),
            Value::List(list) if self.room.is_none() => {
                text::admit(usize::try_from(list.len().saturating_mul(3)).unwrap_or(usize::MAX), 0)?;
            }
            Value::Table(table) if self.room.is_some() && table.keys_to_sort() > MAX_KEYS_TO_SORT => {
                return Ok(Printed::Cut);
            }
            Value::Opaque(opaque) => self.out.extend(["<", opaque.name(), ">"]),
            Value::Stored(stored) => {
                self.out.extend(["<", stored.kind.word(), " at ", &stored.code.place, ">"])
            }
            Value::Exact(exact) if self.room.is_some_and(|room| exact.is_too_long_for(room)) => {
                exact.print_roughly(self.out);
                return Ok(Printed::Cut);
            }
            _ if value.is_number() => number::print(value, self.out)?,
            _ => {
                if let Some(text) = value.as_str() {
                    return self.quote(&text);
                }
            }
        }
        Ok(Printed::Whole)
    }

    fn quote(&mut self, text: &str) -> Result<Printed> {
        self.out.push('"');
        for (index, character) in text.chars().enumerate() {
            match self.room {
                Some(room) if index > room => return Ok(Printed::Cut),
                None if index % 1024 == 1023 => text::admit(self.out.len() - self.start, 16 * 1024)?,
                _ => {}
            }
            if matches!(character, '"' | '`') {
                self.out.push(character);
            }
            self.out.push(character);
        }
        self.out.push('"');
        Ok(Printed::Whole)
    }
}
