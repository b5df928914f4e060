//! Records from CSV: the header names the columns, and a column's cells decide together whether they are numbers.

use super::rows::Sheet;
use crate::modules::numerals::Numeral;
use crate::modules::operands::{Sequence, text_of};
use crate::{Result, Value, show, table};

pub fn read(t: &Value, separator: Option<u8>) -> Result<Value> {
    let text = text_of("from.csv", t)?;
    let sheet = Sheet::new(&text, separator)?;
    let (columns, mut records, mut is_header) = (survey(&sheet)?, Sequence::default(), true);
    let marks: Vec<Option<char>> =
        columns.iter().map(|column| column.decimal_mark(sheet.separator)).collect();
    sheet.for_each_row(|_, cells| {
        if std::mem::take(&mut is_header) {
            return Ok(());
        }
        let mut pairs = Vec::with_capacity(columns.len());
        for ((column, mark), cell) in columns.iter().zip(&marks).zip(cells) {
            let Some(name) = &column.name else { continue };
            let cell = if column.is_padded { cell.trim() } else { cell };
            let number = mark.and_then(|mark| Numeral::parse(cell.trim(), mark));
            pairs.push((name.clone(), number.map_or_else(|| Value::text(cell), |number| number.value())?));
        }
        records.push(table::from_pairs(pairs)?)
    })?;
    records.finish()
}

struct Column {
    name: Option<Value>,
    /// Its name has spaces around it, so those around its cells are layout too.
    is_padded: bool,
    with_point: Evidence,
    with_comma: Evidence,
}

/// What the cells so far say for one decimal mark. The greatest counts.
#[derive(Clone, Copy, PartialEq, PartialOrd, Eq, Ord)]
enum Evidence {
    WholeNumbers,
    /// Like `1,234`: the mark might separate thousands.
    Doubtful,
    Decimals,
    NotNumbers,
}

/// Reads the header, checks each row against it, and gathers the evidence.
fn survey(sheet: &Sheet) -> Result<Vec<Column>> {
    const OTHERWISE: &str = "csv.rows reads any rows as they are";
    let mut columns = Vec::new();
    sheet.for_each_row(|offset, cells| {
        if columns.is_empty() {
            columns = header(sheet, offset, cells)?;
            return Ok(());
        }
        let has_name = |index: usize| columns.get(index).is_some_and(|column| column.name.is_some());
        if let Some(index) = (0..cells.len()).find(|&index| !has_name(index) && !cells[index].trim().is_empty()) {
            let complaint = format!(
                "has a cell in column {}, which the header does not name: is there a title above the header, or a separator outside quotes? {OTHERWISE}",
                index + 1
            );
            return Err(sheet.fault(offset, &complaint));
        }
        let named = columns.iter().rposition(|column| column.name.is_some()).map_or(0, |last| last + 1);
        if cells.len() < named {
            let complaint = format!("has only {} of the header's {named} cells; {OTHERWISE}", cells.len());
            return Err(sheet.fault(offset, &complaint));
        }
        for (column, cell) in columns.iter_mut().zip(cells) {
            column.with_point = column.with_point.max(Evidence::of(cell.trim(), '.'));
            column.with_comma = column.with_comma.max(Evidence::of(cell.trim(), ','));
        }
        Ok(())
    })?;
    Ok(columns)
}

fn header(sheet: &Sheet, offset: usize, cells: &[&str]) -> Result<Vec<Column>> {
    let mut seen = Value::empty();
    let column = |cell: &&str| {
        let name = Some(cell.trim()).filter(|name| !name.is_empty()).map(Value::text).transpose()?;
        if let Some(name) = &name {
            if table::has_key(&seen, name)? {
                return Err(sheet.fault(offset, &format!("names the column {} twice", show::brief(name))));
            }
            table::put(&mut seen, name, Value::Int(0))?;
        }
        let is_padded = cell.trim() != *cell;
        Ok(Column { name, is_padded, with_point: Evidence::WholeNumbers, with_comma: Evidence::WholeNumbers })
    };
    // Columns after the last name can hold nothing.
    let named = cells.iter().rposition(|cell| !cell.trim().is_empty()).map_or(0, |last| last + 1);
    cells[..named].iter().map(column).collect()
}

impl Column {
    /// None if the column is text. Spreadsheets separate with semicolons where the decimal mark is a comma.
    fn decimal_mark(&self, separator: u8) -> Option<char> {
        use Evidence::{Decimals, Doubtful, WholeNumbers};
        match (self.with_point, self.with_comma, separator) {
            (WholeNumbers | Decimals, ..) => Some('.'),
            (Doubtful, ..) if separator != b';' => Some('.'),
            (_, Decimals, _) | (_, Doubtful, b';') => Some(','),
            _ => None,
        }
    }
}

impl Evidence {
    /// Codes such as `007`, `+31` and `12E3` are not numbers.
    fn of(cell: &str, mark: char) -> Evidence {
        match Numeral::parse(cell, mark) {
            None if cell.is_empty() => Evidence::WholeNumbers,
            None => Evidence::NotNumbers,
            Some(Numeral { sign, whole, decimals, exponent }) => match (decimals, exponent) {
                _ if sign == "+" || whole.len() > 1 && whole.starts_with('0') => Evidence::NotNumbers,
                (Some(""), _) => Evidence::NotNumbers,
                (_, Some(power)) if power.len() > 4 => Evidence::NotNumbers,
                (None, Some(power)) if !power.starts_with(['+', '-']) => Evidence::NotNumbers,
                (None, _) => Evidence::WholeNumbers,
                (Some(decimals), None)
                    if decimals.len() == 3 && (1..=3).contains(&whole.len()) && whole != "0" =>
                {
                    Evidence::Doubtful
                }
                _ => Evidence::Decimals,
            },
        }
    }
}
