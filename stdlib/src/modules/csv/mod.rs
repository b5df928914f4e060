//! The module `csv`: rows of cells, or records under a header.

mod records;
mod rows;
mod write;

use super::numerals::{Numeral, TO_NUMBER, TO_NUMBER_WITH_MARK};
use crate::Run::{Dyadic, Monadic};
use crate::{Fault, Predefined, Result, Value, text};

pub static FUNCTIONS: &[Predefined] = &[
    Predefined::function("from.csv", "from.csv t", Monadic(|_, t| records::read(t, None)))
        .help("The sequence of records under the header of t, each a table keyed by column name. A column of numbers gives exact numbers.")
        .example("from.csv file.text \"prices.csv\"", "{[1]: {[\"item\"]: \"tea\"; [\"price\"]: 2.50}}"),
    Predefined::function("from.csv", "separator from.csv t", Dyadic(|_, with, t| records::read(t, Some(separator("from.csv", with)?))))
        .help("The same, with this separator in place of the comma, semicolon or tab that t seems to have.")
        .example("#(\",\" from.csv file.text \"prices.csv\")", "1"),
    Predefined::function("csv.rows", "csv.rows t", Monadic(|_, t| rows::read(t, None)))
        .help("The sequence of all rows of t, each a sequence of texts. Rows may differ in length.")
        .example("csv.rows \"007;1.5\"", "{[1]: {[1]: \"007\"; [2]: \"1.5\"}}"),
    Predefined::function("csv.rows", "separator csv.rows t", Dyadic(|_, with, t| rows::read(t, Some(separator("csv.rows", with)?))))
        .help("The same, with this separator.")
        .example("\":\" csv.rows \"a:b,c\"", "{[1]: {[1]: \"a\"; [2]: \"b,c\"}}"),
    Predefined::function("to.csv", "to.csv rows", Monadic(|_, rows| write::write(rows, b',')))
        .help("The rows as CSV. A row is a sequence, list or compound of cells. Records get a header of their keys, in order.")
        .example("to.csv {(\"a,b\", 1.50, \"=A1\")}", "\"a,b\",1.50,'=A1\n"),
    Predefined::function("to.csv", "separator to.csv rows", Dyadic(|_, with, rows| write::write(rows, separator("to.csv", with)?)))
        .help("The same, with this separator.")
        .example("\";\" to.csv {{[\"y\"]: 2; [\"x\"]: 1}}", "x;y\n1;2\n"),
    Predefined::function("csv.columns", "records csv.columns names", Dyadic(|_, records, names| write::columns(records, names)))
        .help("Rows for to.csv: the names as a header, then those cells of each record, with \"\" where it has none.")
        .example("to.csv ({{[\"y\"]: 2; [\"x\"]: 1}} csv.columns (\"y\", \"x\"))", "y,x\n2,1\n"),
    TO_NUMBER,
    TO_NUMBER_WITH_MARK,
];

fn separator(operation: &str, value: &Value) -> Result<u8> {
    let character = text::as_char(value).filter(|&c| c.is_ascii() && !matches!(c, '"' | '\n' | '\r'));
    let wanted = "one ASCII character, not a quote or line end, as the separator";
    character.map(|c| c as u8).ok_or_else(|| Fault::needs(operation, wanted, value))
}

/// Whether a cell is written with an apostrophe in front, so that no spreadsheet takes it for a formula. Its own
/// apostrophes are looked past, so that reading can take off exactly the one that was added.
fn needs_guard(cell: &str) -> bool {
    let bare = cell.trim_start_matches('\'');
    let is_number = || ['.', ','].iter().any(|&mark| Numeral::parse(bare, mark).is_some());
    bare.starts_with(['\t', '\r']) || bare.trim_start().starts_with(['=', '+', '-', '@']) && !is_number()
}
