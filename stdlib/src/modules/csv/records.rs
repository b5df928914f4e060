//! Records from rows: the header names the columns, and a survey of the cells tells which hold numbers.

use std::cell::OnceCell;

use super::layout::header_below_title;
use super::numbers::{Context, Evidence};
use super::options::{Header, Options};
use super::splitter::Splitter;
use crate::heap::Store;
use crate::modules::numerals::read_numeral;
use crate::table::Layout;
use crate::text::RecentTexts;
use crate::{Fault, Result, Value, meter, show, table};

pub struct Records<'a> {
    pub rows: Splitter<'a>,
    columns: Columns,
    /// Whether the survey goes on as the records are given, because the rows can be read only once.
    is_surveying: bool,
    recent: RecentTexts,
}

struct Columns {
    list: Store<Column>,
    /// For each name that is taken, the last number that was tried after it to make a repeat unique.
    names: Value,
    /// The number of cells in the header; none without one.
    header_width: Option<usize>,
    /// The number of columns up to the last that has a heading.
    headed: usize,
    options: Options,
    /// Worked out for the first record, and again after a column has been named. None within if the names are too many
    /// or too long for a shape.
    layout: OnceCell<Option<Layout>>,
    /// The indices of the columns that have names, in the order of the layout's keys.
    named: Store<usize>,
}

#[derive(Default)]
struct Column {
    /// One without a heading is named once it has a cell that is not blank. Until then it is left out.
    name: Option<Value>,
    has_heading: bool,
    /// Its heading has spaces around it, so those around its cells are layout too.
    is_padded: bool,
    stays_text: bool,
    evidence: Evidence,
    decimal_mark: Option<char>,
}

impl<'a> Records<'a> {
    /// Surveys all the rows, and then starts again on the same rows from `restart`.
    pub fn surveyed(
        rows: Splitter<'a>,
        restart: impl FnOnce() -> Result<Splitter<'a>>,
        options: &Options,
    ) -> Result<Records<'a>> {
        let Records { mut rows, mut columns, .. } = Records::below_header(rows, options)?;
        while rows.next_row()? {
            columns.observe(&rows)?;
        }
        columns.require_stated_names()?;
        columns.decide(rows.separator);
        drop(rows);
        Ok(Records { columns, ..Records::below_header(restart()?, options)? })
    }

    /// Surveys the first rows now, and each later one when it comes.
    pub fn in_one_pass(rows: Splitter<'a>, options: &Options) -> Result<Records<'a>> {
        let Records { mut rows, mut columns, recent, .. } = Records::below_header(rows, options)?;
        rows.sample(|row| columns.observe(row))?;
        columns.require_stated_names()?;
        Ok(Records { rows, columns, is_surveying: true, recent })
    }

    pub fn next_record(&mut self) -> Result<Option<Value>> {
        if !self.rows.next_row()? {
            return Ok(None);
        }
        if self.is_surveying {
            self.columns.observe(&self.rows)?;
            self.columns.decide(self.rows.separator);
        }
        let count = self.columns.list.len();
        meter::afford("reading CSV", 30 * count as u64, count * size_of::<(Value, Value)>())?;
        let Columns { list, named, layout, .. } = &self.columns;
        let name = |index: usize| list[index].name.clone().unwrap_or_default();
        let mut value = |index: usize| list[index].value(&self.rows.cell(index), &mut self.recent);
        match layout.get_or_init(|| Layout::new(&named.iter().copied().map(name).collect::<Vec<_>>())) {
            Some(layout) => layout.try_record(|position| value(named[position])),
            None => table::from_pairs(
                named.iter().map(|&index| Ok((name(index), value(index)?))).collect::<Result<_>>()?,
            ),
        }
        .map(Some)
    }

    fn below_header(mut rows: Splitter<'a>, options: &Options) -> Result<Records<'a>> {
        let mut columns = Columns {
            list: Store::default(),
            names: Value::empty(),
            header_width: None,
            headed: 0,
            options: options.clone(),
            layout: OnceCell::new(),
            named: Store::default(),
        };
        let recent = RecentTexts::for_source_of(rows.bytes_at_hand());
        let line = match options.header {
            Header::Absent => {
                return Ok(Records { rows, columns, is_surveying: false, recent });
            }
            Header::Line(line) => Some(line),
            Header::Guessed => header_below_title(&mut rows)?,
        };
        rows.skip_to_line(line.unwrap_or(0))?;
        if rows.next_row()? {
            columns.read_header(&rows)?;
        } else if let Some(line @ 2..) = line {
            return Err(Fault::error(format!(
                "the header is stated to be in line {line}, but the rows end before that"
            )));
        }
        Ok(Records { rows, columns, is_surveying: false, recent })
    }
}

impl Columns {
    fn read_header(&mut self, header: &Splitter) -> Result<()> {
        self.header_width = Some(header.width());
        // A heading that occurs once keeps its name, even if it looks like one that we make up.
        let mut repeats = Vec::new();
        for index in 0..header.width() {
            let cell = header.cell(index);
            if cell.trim().is_empty() {
                continue;
            }
            let heading = Value::text(cell.trim())?;
            self.headed = index + 1;
            let column = self.column(index)?;
            column.has_heading = true;
            column.is_padded = cell.trim() != cell;
            match table::has_key(&self.names, &heading)? {
                true => repeats.push(index),
                false => self.name(index, cell.trim())?,
            }
        }
        repeats.into_iter().try_for_each(|index| self.name(index, header.cell(index).trim()))
    }

    /// Checks a row against the header, and gathers its evidence.
    fn observe(&mut self, row: &Splitter) -> Result<()> {
        for index in 0..row.width() {
            let cell = row.cell(index);
            let cell = cell.trim();
            meter::work(2 + cell.len() as u64 / 4)?;
            if cell.is_empty() {
                continue;
            }
            if !self.list.get(index).is_some_and(|column| column.has_heading) {
                if let Some(width) =
                    self.header_width.filter(|&width| row.width() > width && index >= self.headed)
                {
                    return Err(row.fault(&format!(
                        "has {} cells, but the header has {width}: is there a separator outside quotes? If the header \
                         or the separator is another, state the option [\"header\"]: line or [\"separator\"]",
                        row.width()
                    )));
                }
                if self.column(index)?.name.is_none() {
                    self.name(index, &format!("column {}", index + 1))?;
                }
            }
            self.list[index].evidence.observe(cell);
        }
        Ok(())
    }

    fn decide(&mut self, separator: u8) {
        let evidence = self.list.iter().filter(|column| !column.stays_text).map(|column| column.evidence);
        let context = Context::of(evidence, separator, self.options.decimal_mark);
        for column in self.list.iter_mut().filter(|column| !column.stays_text) {
            column.decimal_mark = column.evidence.decimal_mark(&context);
        }
    }

    /// A misspelt name would let its column become numbers in silence.
    fn require_stated_names(&self) -> Result<()> {
        let Some(stated) = self.options.text_columns.as_ref().filter(|_| !self.list.is_empty()) else {
            return Ok(());
        };
        for entry in table::entries(stated)? {
            let (name, _) = entry?;
            if !table::has_key(&self.names, &name)? {
                return Err(Fault::error(format!(
                    "the option \"text\" names the column {}, but the columns are {}",
                    show::brief(&name),
                    show::abridged(&table::keys(&self.names)?, 300).0
                )));
            }
        }
        Ok(())
    }

    /// The column at an index, which is added if need be.
    fn column(&mut self, index: usize) -> Result<&mut Column> {
        if index >= self.list.len() {
            self.list.check_room(index + 1 - self.list.len())?;
            self.list.edit(|list| list.resize_with(index + 1, Column::default));
        }
        Ok(&mut self.list[index])
    }

    /// Gives a column the name that it wants or, if that is taken, the first free one of `name 2`, `name 3`, ...
    fn name(&mut self, index: usize, wanted: &str) -> Result<()> {
        let plain = Value::text(wanted)?;
        let mut name = plain.clone();
        let mut number = table::find(&self.names, &plain)?.and_then(Value::to_i64).unwrap_or(1);
        while table::has_key(&self.names, &name)? {
            meter::work(8)?;
            number += 1;
            name = Value::text(&format!("{wanted} {number}"))?;
        }
        table::put(&mut self.names, &name, Value::Int(1))?;
        table::put(&mut self.names, &plain, Value::Int(number))?;
        let stays_text =
            self.options.text_columns.as_ref().map_or(Ok(false), |stated| table::has_key(stated, &name))?;
        self.list[index].stays_text = stays_text;
        self.list[index].name = Some(name);
        self.named.edit(|named| named.push(index));
        self.layout.take();
        Ok(())
    }
}

impl Column {
    fn value(&self, cell: &str, recent: &mut RecentTexts) -> Result<Value> {
        let number = self.decimal_mark.and_then(|mark| read_numeral(cell.trim(), mark));
        number.unwrap_or_else(|| recent.text(if self.is_padded { cell.trim() } else { cell }))
    }
}
