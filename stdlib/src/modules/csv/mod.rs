//! The module `csv`: rows of cells, or records under a header.

mod layout;
mod numbers;
mod options;
mod records;
mod splitter;
pub mod streaming;
mod write;

use options::Options;
use records::Records;
use splitter::Splitter;
pub use write::{all_names, is_record};

use super::numerals::{IS_BLANK, Numeral, TO_NUMBER, TO_NUMBER_WITH_MARK, is_amount};
use super::operands::{Sequence, sequence, text_of};
use crate::Run::{Dyadic, Monadic};
use crate::{Predefined, Result, Value};

pub static FUNCTIONS: &[Predefined] = &[
    Predefined::function("from.csv", "from.csv t", Monadic(|_, t| read_records(t, &Options::default())))
        .help("The sequence of records under the header of t, each a table keyed by column name. A column of numbers gives exact numbers.")
        .example("from.csv file.text \"prices.csv\"", "{[1]: {[\"item\"]: \"tea\"; [\"price\"]: 2.50}}"),
    Predefined::function("from.csv", "options from.csv t", Dyadic(|_, options, t| read_records(t, &Options::for_text("from.csv", options)?)))
        .help("The same, with a table of options, or a separator alone, in place of the guesses.")
        .example("{[\"text\"]: \"price\"} from.csv file.text \"prices.csv\"", "{[1]: {[\"item\"]: \"tea\"; [\"price\"]: \"2.50\"}}"),
    Predefined::function("csv.rows", "csv.rows t", Monadic(|_, t| read_rows(t, &Options::default())))
        .help("The sequence of all rows of t, each a sequence of texts. Rows may differ in length.")
        .example("csv.rows \"007;1.5\"", "{[1]: {[1]: \"007\"; [2]: \"1.5\"}}"),
    Predefined::function("csv.rows", "options csv.rows t", Dyadic(|_, options, t| read_rows(t, &Options::for_text("csv.rows", options)?)))
        .help("The same, with options or a separator.")
        .example("\":\" csv.rows \"a:b,c\"", "{[1]: {[1]: \"a\"; [2]: \"b,c\"}}"),
    Predefined::function("to.csv", "to.csv rows", Monadic(|_, rows| write::write(rows, &Options::default())))
        .help("The rows as CSV. A row is a sequence, list or compound of cells. Records get a header of their keys, in order.")
        .example("to.csv {(\"a,b\", 1.50, \"=A1\")}", "\"a,b\",1.50,'=A1\n"),
    Predefined::function("to.csv", "options to.csv rows", Dyadic(|_, options, rows| write::write(rows, &Options::for_text("to.csv", options)?)))
        .help("The same, with options or a separator.")
        .example("\";\" to.csv {{[\"y\"]: 2; [\"x\"]: 1}}", "x;y\n1;2\n"),
    Predefined::function("csv.columns", "records csv.columns names", Dyadic(|_, records, names| write::columns(records, names)))
        .help("Rows for to.csv: the names as a header, then those cells of each record, with \"\" where it has none.")
        .example("to.csv ({{[\"y\"]: 2; [\"x\"]: 1}} csv.columns (\"y\", \"x\"))", "y,x\n2,1\n"),
    TO_NUMBER,
    TO_NUMBER_WITH_MARK,
    IS_BLANK,
];

fn read_records(t: &Value, options: &Options) -> Result<Value> {
    let text = text_of("from.csv", t)?;
    let start = || Splitter::of_text(&text, options);
    let mut records = Records::surveyed(start()?, start, options)?;
    sequence(std::iter::from_fn(|| records.next_record().transpose()))
}

fn read_rows(t: &Value, options: &Options) -> Result<Value> {
    let text = text_of("csv.rows", t)?;
    let mut splitter = Splitter::of_text(&text, options)?;
    splitter.skip_to_line(options.first_line())?;
    let mut rows = Sequence::default();
    while splitter.next_row()? {
        rows.push(row_of(&splitter)?)?;
    }
    rows.finish()
}

fn row_of(splitter: &Splitter) -> Result<Value> {
    sequence((0..splitter.width()).map(|index| Value::text(&splitter.cell(index))))
}

/// Whether a cell is written with an apostrophe in front, so that no spreadsheet takes it for a formula.
fn needs_guard(cell: &str) -> bool {
    starts_like_formula(cell) && !(cell.starts_with('-') && !cell.starts_with("--") && is_amount(cell))
}

/// A cell without the apostrophe that guards it. Files of ours may have one before an amount too.
fn unguarded(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| starts_like_formula(rest)).unwrap_or(cell)
}

/// The cell's own apostrophes are looked past, so that reading can take off exactly the one that was added.
fn starts_like_formula(cell: &str) -> bool {
    let bare = cell.trim_start_matches('\'');
    let is_number = || ['.', ','].iter().any(|&mark| Numeral::parse(bare, mark).is_some());
    bare.starts_with(['\t', '\r']) || bare.trim_start().starts_with(['=', '+', '-', '@']) && !is_number()
}
