//! The module `records`: the rows of a CSV file, one at a time.

use std::rc::Rc;

use super::options::Options;
use super::records::Records;
use super::row_of;
use super::splitter::Splitter;
use crate::Run::Monadic;
use crate::modules::open_file::{OpenFile, encoding_of};
use crate::modules::operands::{close_handle, new_handle, truth, with_handle};
use crate::modules::progress::Progress;
use crate::{Predefined, Result, Value, World};

pub static PRIVATE: &[Predefined] = &[
    Predefined::impure("open.records", "open.records source", Monadic(open_records)),
    Predefined::impure("open.rows", "open.rows source", Monadic(open_rows)),
    Predefined::impure("next.row", "next.row file", Monadic(|_, file| with_handle(file, RowLoop::next))),
    Predefined {
        is_predicate: true,
        ..Predefined::impure(
            "row.may.wait",
            "row.may.wait file",
            Monadic(|_, file| with_handle(file, |open: &mut RowLoop| Ok(truth(open.splitter().may_wait())))),
        )
    },
    Predefined::predicate("is.row", "is.row x", Monadic(|_, x| Ok(truth(x.is_container())))),
    Predefined::impure("close", "close handle", Monadic(|_, handle| close_handle(handle))),
];

/// What FOR EACH RECORD and FOR EACH ROW hold.
struct RowLoop {
    reader: Reader,
    progress: Rc<Progress>,
}

enum Reader {
    Records(Box<Records<'static>>),
    Rows(Box<Splitter<'static>>),
}

impl RowLoop {
    /// The next record or row, or 0 at the end.
    fn next(&mut self) -> Result<Value> {
        let next = match &mut self.reader {
            Reader::Records(records) => records.next_record()?,
            Reader::Rows(rows) => rows.next_row()?.then(|| row_of(rows)).transpose()?,
        };
        self.progress.line.set(self.splitter().row_line);
        Ok(next.unwrap_or(Value::Int(0)))
    }

    fn splitter(&self) -> &Splitter<'static> {
        match &self.reader {
            Reader::Records(records) => &records.rows,
            Reader::Rows(rows) => rows,
        }
    }
}

fn open_records(world: &mut World, source: &Value) -> Result<Value> {
    let (path, options) = path_and_options("FOR EACH RECORD", source)?;
    let file = OpenFile::in_encoding(path, options.encoding)?;
    let name = file.name();
    let can_restart = file.is_regular();
    let rows = Splitter::of_file(file, &options)?;
    let restart = || Splitter::of_file(OpenFile::in_encoding(path, options.encoding)?, &options);
    let records = match can_restart {
        true => Records::surveyed(rows, restart, &options)?,
        false => Records::in_one_pass(rows, &options)?,
    };
    let reader = Reader::Records(Box::new(records));
    Ok(new_handle(RowLoop { reader, progress: world.modules.loops.enter(name) }))
}

fn open_rows(world: &mut World, source: &Value) -> Result<Value> {
    let (path, options) = path_and_options("FOR EACH ROW", source)?;
    let file = OpenFile::in_encoding(path, options.encoding)?;
    let name = file.name();
    let mut rows = Splitter::of_file(file, &options)?;
    rows.skip_to_line(options.first_line())?;
    Ok(new_handle(RowLoop {
        reader: Reader::Rows(Box::new(rows)),
        progress: world.modules.loops.enter(name),
    }))
}

/// Takes apart a path, `(path, encoding)` or `(path, options)`.
fn path_and_options<'a>(operation: &str, source: &'a Value) -> Result<(&'a Value, Options)> {
    match source {
        Value::Compound(pair) if let [path, stated] = pair.fields() => match stated.is_text() {
            true => Ok((path, Options { encoding: Some(encoding_of(stated)?), ..Options::default() })),
            false => Ok((path, Options::of(operation, stated)?)),
        },
        path => Ok((path, Options::default())),
    }
}
