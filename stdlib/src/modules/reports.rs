//! The module `reports`: numbers with grouped digits, and tables in aligned columns.

use unicode_width::UnicodeWidthStr;

use super::Constant;
use super::csv::{all_names, is_record};
use super::numerals::is_amount;
use super::operands::{Sequence, afford_scan, append, items, pair_of, text_of};
use crate::Run::{Dyadic, Monadic};
use crate::heap::Store;
use crate::{Fault, Predefined, Result, Value, number, show, table, text};

pub static FUNCTIONS: &[Predefined] = &[
    Predefined::function("grouped", "grouped x", Monadic(|_, x| grouped(x, ",", ".")))
        .help("The number x as WRITE prints it, with commas between the groups of three digits.")
        .example("grouped (2 round -1234567.891)", "-1,234,567.89"),
    Predefined::function("grouped", "(separator, mark) grouped x", Dyadic(|_, marks, x| {
        let (separator, mark) = pair_of("grouped", "(separator, decimal mark) before it", marks)?;
        grouped(x, &text_of("grouped", separator)?, &text_of("grouped", mark)?)
    }))
    .help("The same, with this separator between the groups and this decimal mark.")
    .example("(\".\", \",\") grouped 1234.50", "1.234,50"),
    Predefined::function("aligned", "aligned rows", Monadic(|_, rows| aligned(None, rows)))
        .help("The rows as lines, with their cells in columns. Amounts are aligned right, and all else left. Records get a header of their keys.")
        .example("aligned {(\"cake\", 12.50); (\"tea\", 2.00)}", "cake  12.50\ntea    2.00\n"),
    Predefined::function("aligned", "names aligned rows", Dyadic(|_, names, rows| aligned(Some(names), rows)))
        .help("The same under a header of these names. Of records, it shows just those columns.")
        .example("(\"item\", \"n\") aligned {(\"tea\", 12)}", "item   n\n----  --\ntea   12\n"),
];

const GAP: usize = 2;

fn grouped(x: &Value, separator: &str, mark: &str) -> Result<Value> {
    let mut printed = String::new();
    show::display(number::require("grouped", x)?, &mut printed)?;
    let unsigned = printed.trim_start_matches('-');
    let (whole, decimals) =
        unsigned.split_once('.').map_or((unsigned, None), |(whole, rest)| (whole, Some(rest)));
    // Before an exponent there is one digit, so there is nothing to group.
    let digits = whole.bytes().take_while(u8::is_ascii_digit).count();
    let mut end = (digits + 2) % 3 + 1;
    let mut out = printed[..printed.len() - unsigned.len() + end].to_owned();
    while end < digits {
        append(&mut out, separator)?;
        append(&mut out, &whole[end..end + 3])?;
        end += 3;
    }
    append(&mut out, &whole[digits..])?;
    if let Some(decimals) = decimals {
        append(&mut out, mark)?;
        append(&mut out, decimals)?;
    }
    text::from_string(out)
}

#[derive(Clone, Copy, Default)]
struct Column {
    width: usize,
    /// Its amounts less its other cells, not counting blank ones and the header.
    amounts_ahead: isize,
}

/// Goes through the rows twice, to measure and to write, so that no cell is held.
fn aligned(names: Option<&Value>, rows: &Value) -> Result<Value> {
    if !rows.is_container() {
        return Err(Fault::needs("aligned", "a list, table or compound of rows", rows));
    }
    let has_records = items("aligned", rows)?.next().transpose()?.is_some_and(|row| is_record(&row));
    let header = match names {
        Some(name) if name.is_text() => Sequence::of([Ok(name.clone())].into_iter())?,
        Some(names) => Sequence::of(items("aligned", names)?)?,
        None if has_records => Sequence::of(items("aligned", &all_names("aligned", rows)?)?)?,
        None => Sequence::default(),
    };
    let mut columns = Store::default();
    measure(&mut columns, &header, false)?;
    for row in items("aligned", rows)? {
        measure(&mut columns, &cells_of(&row?, &header)?, true)?;
    }
    let mut out = String::new();
    if !header.is_empty() {
        write_row(&mut out, &columns, &header)?;
        let dashes = |column: &Column| text::repeat(&'-'.into(), &Value::Int(column.width as i64));
        write_row(&mut out, &columns, &Sequence::of(columns.iter().map(dashes))?)?;
    }
    for row in items("aligned", rows)? {
        write_row(&mut out, &columns, &cells_of(&row?, &header)?)?;
    }
    text::from_string(out)
}

fn cells_of(row: &Value, header: &[Value]) -> Result<Sequence> {
    if is_record(row) && !header.is_empty() {
        let cell = |name| Ok(table::find(row, name)?.cloned().unwrap_or_else(|| Constant::Null.value()));
        return Sequence::of(header.iter().map(cell));
    }
    match row.is_container() {
        true => Sequence::of(items("aligned", row)?),
        false => Sequence::of([Ok(row.clone())].into_iter()),
    }
}

fn measure(columns: &mut Store<Column>, cells: &[Value], is_data: bool) -> Result<()> {
    if cells.len() > columns.len() {
        columns.check_room(cells.len() - columns.len())?;
        columns.edit(|columns| columns.resize(cells.len(), Column::default()));
    }
    for (column, cell) in columns.iter_mut().zip(cells) {
        let shown = shown(cell)?;
        column.width = column.width.max(shown.width());
        if is_data && !shown.trim().is_empty() {
            column.amounts_ahead += if is_amount(&shown) { 1 } else { -1 };
        }
    }
    Ok(())
}

fn write_row(out: &mut String, columns: &[Column], cells: &[Value]) -> Result<()> {
    // Spaces are held back until something follows them, so that no line ends in them.
    let mut spaces = 0;
    for (column, cell) in columns.iter().zip(cells) {
        let shown = shown(cell)?;
        let padding = column.width - shown.width();
        let in_front = if column.amounts_ahead > 0 { padding } else { 0 };
        spaces += in_front;
        if !shown.is_empty() {
            text::admit(out.len().saturating_add(spaces), spaces)?;
            out.extend(std::iter::repeat_n(' ', std::mem::take(&mut spaces)));
            append(out, &shown)?;
        }
        spaces += padding - in_front + GAP;
    }
    append(out, "\n")
}

/// A cell as backquotes convert it. Control characters would break the table or steer the terminal.
fn shown(cell: &Value) -> Result<String> {
    let mut shown = String::new();
    match Constant::of(cell) {
        Some(Constant::Null) => {}
        Some(constant) => shown.push_str(constant.name()),
        None => show::convert(cell, &mut shown)?,
    }
    afford_scan("aligned", &shown, 10)?;
    Ok(if shown.contains(char::is_control) { shown.replace(char::is_control, " ") } else { shown })
}
