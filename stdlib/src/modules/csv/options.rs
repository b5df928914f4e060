//! What a program may state about a CSV text, in place of a guess.

use crate::decode::Encoding;
use crate::modules::numerals::decimal_mark;
use crate::modules::open_file::encoding_of;
use crate::modules::operands::items;
use crate::{Fault, Result, Value, table, text};

#[derive(Clone, Default)]
pub struct Options {
    pub separator: Option<u8>,
    pub header: Header,
    pub decimal_mark: Option<char>,
    pub quotes: Quotes,
    /// The columns that stay text: a table with their names as keys.
    pub text_columns: Option<Value>,
    pub encoding: Option<Encoding>,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Header {
    #[default]
    Guessed,
    /// The line on which it stands, counted from 1.
    Line(usize),
    Absent,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Quotes {
    /// They enclose cells, but a cell that seems to have swallowed rows is an error.
    #[default]
    Checked,
    Trusted,
    /// They are characters like any other.
    Ordinary,
}

const NAMES: &str =
    "\"separator\", \"header\", \"decimal\", \"text\", \"quotes\" or \"encoding\" as an option";

impl Options {
    /// Reads a table of options, or a separator alone.
    pub fn of(operation: &str, stated: &Value) -> Result<Options> {
        let mut options = Options::default();
        if !matches!(stated, Value::Table(_)) && !stated.is_empty_collection() {
            options.separator = Some(separator(operation, stated)?);
            return Ok(options);
        }
        for entry in table::entries(stated)? {
            let (name, value) = entry?;
            let needs = |wanted| Fault::needs(operation, wanted, value);
            match name.as_str().as_deref() {
                Some("separator") => options.separator = Some(separator(operation, value)?),
                Some("decimal") => options.decimal_mark = Some(decimal_mark(operation, value)?),
                Some("text") => options.text_columns = Some(names(operation, value)?),
                Some("encoding") => options.encoding = Some(encoding_of(value)?),
                Some("header") => {
                    options.header = match value.to_i64().and_then(|line| usize::try_from(line).ok()) {
                        Some(0) => Header::Absent,
                        Some(line) => Header::Line(line),
                        None => return Err(needs("the number of the header's line, or 0 if there is none")),
                    }
                }
                Some("quotes") => {
                    options.quotes = match value.as_str().as_deref() {
                        Some("yes") => Quotes::Trusted,
                        Some("no") => Quotes::Ordinary,
                        _ => return Err(needs("\"yes\" or \"no\" for the option \"quotes\"")),
                    }
                }
                _ => return Err(Fault::needs(operation, NAMES, &name)),
            }
        }
        Ok(options)
    }

    /// The line from which bare rows are given: that of the header, if it is stated.
    pub fn first_line(&self) -> usize {
        if let Header::Line(line) = self.header { line } else { 1 }
    }

    /// As [`Options::of`], for a function on texts, for which it is too late to state an encoding.
    pub fn for_text(operation: &str, stated: &Value) -> Result<Options> {
        let options = Options::of(operation, stated)?;
        match options.encoding {
            None => Ok(options),
            Some(_) => Err(Fault::error(format!(
                "{operation} works on a text, which has no encoding; state that with the file: (path, encoding)"
            ))),
        }
    }
}

fn separator(operation: &str, value: &Value) -> Result<u8> {
    let character = text::as_char(value).filter(|&c| c.is_ascii() && !matches!(c, '"' | '\n' | '\r'));
    let wanted = "one ASCII character, not a quote or line end, as the separator";
    character.map(|c| c as u8).ok_or_else(|| Fault::needs(operation, wanted, value))
}

fn names(operation: &str, stated: &Value) -> Result<Value> {
    let mut names = Value::empty();
    let mut add = |name: &Value| match name.is_text() {
        true => table::put(&mut names, name, Value::Int(0)),
        false => Err(Fault::needs(operation, "the names of columns for the option \"text\"", name)),
    };
    match stated.is_container() {
        true => items(operation, stated)?.try_for_each(|name| add(&name?))?,
        false => add(stated)?,
    }
    Ok(names)
}
