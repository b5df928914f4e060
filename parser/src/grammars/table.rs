//! A parser's table: rows with constant-time look-up, stored without their empty margins.

use super::budget::{Halt, Meter, flat_bytes};
use super::layout::Sym;

#[derive(Clone, Debug)]
pub(super) struct Table<T> {
    cells: Vec<Option<T>>,
}

/// Where one row lies in its [`Table`]. The default is the row without entries.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Row {
    offset: u32,
    first_column: Sym,
    width: u32,
    /// One cell stands for every column.
    is_uniform: bool,
}

impl<T: Copy> Table<T> {
    pub fn new() -> Self {
        Self { cells: Vec::new() }
    }

    #[inline]
    pub fn get(&self, row: Row, column: Sym) -> Option<T> {
        let index = column.wrapping_sub(row.first_column);
        let index = if row.is_uniform { 0 } else { index };
        if index < row.width { self.cells[(row.offset + index) as usize] } else { None }
    }

    pub fn add_row(&mut self, entries: &[(Sym, T)], meter: &mut Meter) -> Result<Row, Halt> {
        let columns = || entries.iter().map(|entry| entry.0);
        let (Some(first_column), Some(last)) = (columns().min(), columns().max()) else {
            return Ok(Row::default());
        };
        let row = Row {
            offset: self.cells.len() as u32,
            first_column,
            width: last - first_column + 1,
            is_uniform: false,
        };
        meter.work(row.width as usize)?;
        for _ in 0..row.width {
            meter.push(&mut self.cells, None)?;
        }
        for &(column, entry) in entries {
            self.cells[(row.offset + column - first_column) as usize] = Some(entry);
        }
        Ok(row)
    }

    pub fn add_uniform_row(&mut self, entry: T, meter: &mut Meter) -> Result<Row, Halt> {
        Ok(Row { is_uniform: true, ..self.add_row(&[(0, entry)], meter)? })
    }

    pub fn entries(&self, row: Row) -> impl Iterator<Item = (Sym, T)> {
        let columns = row.first_column..row.first_column + row.width;
        columns.filter_map(move |column| Some((column, self.get(row, column)?)))
    }

    /// The memory that it holds.
    pub fn bytes(&self) -> usize {
        flat_bytes(&self.cells)
    }
}
