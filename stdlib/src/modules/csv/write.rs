//! CSV from rows or records.

use super::needs_guard;
use crate::modules::Constant;
use crate::modules::numerals::spelling;
use crate::modules::operands::{Items, Sequence, afford_scan, append, items, sequence};
use crate::{Fault, Result, Value, meter, table, text};

pub fn write(rows: &Value, separator: u8) -> Result<Value> {
    let rows = match parts("to.csv", "a train of rows", rows)?.next().transpose()? {
        Some(first) if is_record(&first) => columns(rows, &all_names(rows)?)?,
        _ => rows.clone(),
    };
    let (mut out, separator) = (String::new(), char::from(separator));
    for row in items("to.csv", &rows)? {
        let (row, start) = (row?, out.len());
        if is_record(&row) {
            return Err(Fault::needs("to.csv", "rows that are all records, or none", &row));
        }
        for (index, cell) in parts("to.csv", "a sequence, list or compound as each row", &row)?.enumerate() {
            out.extend((index > 0).then_some(separator));
            write_cell(&mut out, &cell?, separator)?;
        }
        // An empty line would not count as a row.
        let end = if out.len() == start { "\"\"\n" } else { "\n" };
        append(&mut out, end)?;
    }
    text::from_string(out)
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

fn all_names(records: &Value) -> Result<Value> {
    let mut names = Value::empty();
    for record in items("to.csv", records)? {
        let record = record?;
        if !is_record(&record) && !record.is_empty_collection() {
            return Err(Fault::needs("to.csv", "rows that are all records, or none", &record));
        }
        for entry in table::entries(&record)? {
            meter::work(4)?;
            table::put(&mut names, &entry?.0, Value::Int(0))?;
        }
    }
    table::keys(&names)
}

/// Any separator that a reader might guess is quoted, which the csv crate's writer cannot be asked to do.
fn write_cell(out: &mut String, cell: &Value, separator: char) -> Result<()> {
    let (text, number) = (cell.as_str(), cell.is_number().then(|| spelling("to.csv", cell)).transpose()?);
    let content = match (text.as_deref().or(number.as_deref()), Constant::of(cell)) {
        (Some(content), _) => content,
        (_, Some(Constant::Null)) => "",
        (_, Some(constant)) => constant.name(),
        _ => return Err(Fault::needs("to.csv", "a text or number in each cell", cell)),
    };
    afford_scan("to.csv", content, 2)?;
    let needs_quotes = content.contains([separator, ',', ';', '\t', '"', '\n', '\r'])
        || content.starts_with('\u{feff}')
        || content.starts_with("sep=");
    out.extend(needs_quotes.then_some('"'));
    out.extend(needs_guard(content).then_some('\''));
    for piece in content.split_inclusive('"') {
        append(out, piece)?;
        out.extend(piece.ends_with('"').then_some('"'));
    }
    append(out, if needs_quotes { "\"" } else { "" })
}

fn parts(operation: &str, wanted: &str, value: &Value) -> Result<Items> {
    if value.is_container() { items(operation, value) } else { Err(Fault::needs(operation, wanted, value)) }
}

fn is_record(row: &Value) -> bool {
    matches!(row, Value::Table(table) if !table.is_empty() && table.sample_key().is_text())
}
