//! CSV from rows or records.

use super::needs_guard;
use super::options::{Header, Options};
use crate::modules::Constant;
use crate::modules::numerals::spelling;
use crate::modules::operands::{Items, Sequence, afford_scan, append, items, sequence};
use crate::{Fault, Result, Value, meter, table, text};

pub fn write(rows: &Value, options: &Options) -> Result<Value> {
    let has_records =
        parts("to.csv", "a train of rows", rows)?.next().transpose()?.is_some_and(|row| is_record(&row));
    let rows = if has_records { columns(rows, &all_names("to.csv", rows)?)? } else { rows.clone() };
    let mut writer = Writer {
        out: String::new(),
        separator: char::from(options.separator.unwrap_or(b',')),
        decimal_mark: options.decimal_mark.unwrap_or('.'),
    };
    let unwanted_header = usize::from(has_records && options.header == Header::Absent);
    for row in items("to.csv", &rows)?.skip(unwanted_header) {
        writer.row(&row?)?;
    }
    text::from_string(writer.out)
}

/// `records csv.columns names`
pub fn columns(records: &Value, names: &Value) -> Result<Value> {
    let names = match names.is_text() {
        true => Sequence::of([Ok(names.clone())].into_iter())?,
        false => Sequence::of(items("csv.columns", names)?)?,
    };
    let (mut rows, blank) = (Sequence::default(), Value::text("")?);
    rows.push(sequence(names.iter().cloned().map(Ok))?)?;
    for record in parts("csv.columns", "a train of records", records)? {
        let record = record?;
        rows.push(sequence(
            names.iter().map(|name| Ok(table::find(&record, name)?.unwrap_or(&blank).clone())),
        )?)?;
    }
    rows.finish()
}

/// The list of the keys that any of the records has.
pub fn all_names(operation: &str, records: &Value) -> Result<Value> {
    let mut names = Value::empty();
    for record in items(operation, records)? {
        let record = record?;
        if !is_record(&record) && !record.is_empty_collection() {
            return Err(Fault::needs(operation, "rows that are all records, or none", &record));
        }
        for entry in table::entries(&record)? {
            meter::work(4)?;
            table::put(&mut names, &entry?.0, Value::Int(0))?;
        }
    }
    table::keys(&names)
}

struct Writer {
    out: String,
    separator: char,
    decimal_mark: char,
}

impl Writer {
    fn row(&mut self, row: &Value) -> Result<()> {
        if is_record(row) {
            return Err(Fault::needs("to.csv", "rows that are all records, or none", row));
        }
        let cells = || parts("to.csv", "a sequence, list or compound as each row", row);
        // A reader skips a blank row unless its first cell is quoted. It suspects a cell that holds what look like
        // rows unless the other cells are quoted too.
        let mut is_blank = true;
        let mut quotes_all = false;
        for cell in cells()? {
            let cell = cell?;
            match cell.as_str() {
                Some(text) => {
                    afford_scan("to.csv", &text, 3)?;
                    is_blank &= text.trim_start().is_empty();
                    quotes_all |= text.contains(['\n', '\r']) && text.contains(self.separator);
                }
                // A list of numbers holds nothing else, and as a range it may have no end in sight.
                None if cell.is_number() && matches!(row, Value::List(_)) => {
                    is_blank = false;
                    break;
                }
                None => is_blank &= Constant::of(&cell) == Some(Constant::Null),
            }
        }
        let start = self.out.len();
        for (index, cell) in cells()?.enumerate() {
            self.out.extend((index > 0).then_some(self.separator));
            self.cell(&cell?, if is_blank { index == 0 } else { quotes_all })?;
        }
        let end = if self.out.len() == start { "\"\"\n" } else { "\n" };
        append(&mut self.out, end)
    }

    /// A cell is quoted if it holds any separator that a reader might guess.
    fn cell(&mut self, cell: &Value, must_quote: bool) -> Result<()> {
        let text = cell.as_str();
        let mut number = cell.is_number().then(|| spelling("to.csv", cell)).transpose()?;
        if self.decimal_mark == ',' {
            number = number.map(|number| number.replace('.', ","));
        }
        let content = match (text.as_deref().or(number.as_deref()), Constant::of(cell)) {
            (Some(content), _) => content,
            (_, Some(Constant::Null)) => "",
            (_, Some(constant)) => constant.name(),
            _ => return Err(Fault::needs("to.csv", "a text or number in each cell", cell)),
        };
        let is_quoted = must_quote
            || content.contains([self.separator, ',', ';', '\t', '"', '\n', '\r'])
            || content.starts_with('\u{feff}')
            || content.starts_with("sep=");
        self.out.extend(is_quoted.then_some('"'));
        self.out.extend(needs_guard(content).then_some('\''));
        for piece in content.split_inclusive('"') {
            append(&mut self.out, piece)?;
            self.out.extend(piece.ends_with('"').then_some('"'));
        }
        append(&mut self.out, if is_quoted { "\"" } else { "" })
    }
}

fn parts(operation: &str, wanted: &str, value: &Value) -> Result<Items> {
    if value.is_container() { items(operation, value) } else { Err(Fault::needs(operation, wanted, value)) }
}

pub fn is_record(row: &Value) -> bool {
    matches!(row, Value::Table(table) if !table.is_empty() && table.sample_key().is_text())
}
