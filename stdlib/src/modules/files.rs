//! The module `files`: reading, saving and listing.

use std::cell::RefCell;
use std::fs;
use std::io::{self, BufReader, Write};
use std::path::Path;

use super::operands::{Sequence, append, items, text_of, truth};
use crate::Run::{Dyadic, Monadic};
use crate::decode::{self, Lines};
use crate::heap::Fee;
use crate::save::Draft;
use crate::stream::{self, Stream};
use crate::{Fault, Predefined, Result, Value, list, meter, number, show, text};

pub static FUNCTIONS: &[Predefined] = &[
    Predefined::impure(
        "file.text",
        "file.text path",
        Monadic(|_, path| text::from_string(at("read", path, decode::read_file)?)),
    )
    .help("The text of a file, in which every line end is a newline.")
    .example("file.text \"notes.txt\"", "one\ntwo\n"),
    Predefined::impure(
        "file.lines",
        "file.lines path",
        Monadic(|_, path| {
            let mut file = OpenFile::new(path)?;
            super::operands::sequence(std::iter::from_fn(|| file.next_line().transpose()))
        }),
    )
    .help("The sequence of the lines of a file.")
    .example("file.lines \"notes.txt\"", "{[1]: \"one\"; [2]: \"two\"}"),
    Predefined::impure(
        "file.size",
        "file.size path",
        Monadic(|_, path| {
            Ok(number::from_u128(at("measure", path, |path| fs::metadata(path))?.len().into()))
        }),
    )
    .help("The size of a file in bytes.")
    .example("file.size \"notes.txt\"", "8"),
    Predefined::impure("folder.names", "folder.names path", Monadic(|_, path| folder_names(path)))
        .help("The list of the names of the files and folders in a folder.")
        .example("folder.names \".\"", "{\"notes.txt\"; \"prices.csv\"}"),
    Predefined {
        is_predicate: true,
        ..Predefined::impure(
            "is.file",
            "is.file path",
            Monadic(|_, path| at("find", path, |path| Ok(truth(path.is_file())))),
        )
    }
    .help("Whether there is a file at this path.")
    .example("is.file \"notes.txt\"", "yes"),
    Predefined {
        is_predicate: true,
        ..Predefined::impure(
            "is.folder",
            "is.folder path",
            Monadic(|_, path| at("find", path, |path| Ok(truth(path.is_dir())))),
        )
    }
    .help("Whether there is a folder at this path.")
    .example("is.folder \"notes.txt\"", "no"),
];

pub static PRIVATE: &[Predefined] = &[
    Predefined::impure(
        "open",
        "open path",
        Monadic(|_, path| Ok(Value::opaque("file", Box::new(RefCell::new(Some(OpenFile::new(path)?)))))),
    ),
    Predefined::impure(
        "next.line",
        "next.line file",
        Monadic(|_, file| {
            let line = handle(file)?.borrow_mut().as_mut().map_or(Ok(None), OpenFile::next_line)?;
            Ok(line.unwrap_or(Value::Int(0)))
        }),
    ),
    Predefined::predicate("is.line", "is.line x", Monadic(|_, x| Ok(truth(x.is_text())))),
    Predefined::impure("close", "close file", Monadic(|_, file| Ok(done(handle(file)?.take())))),
    Predefined::function("as.lines", "as.lines train", Monadic(|_, train| as_lines(train))),
    Predefined::impure(
        "save",
        "t save path",
        Dyadic(|_, t, path| {
            let text = text_of("SAVE TEXT", t)?;
            at("save", path, |path| save(path, &text)).map(done)
        }),
    ),
    Predefined::impure(
        "append",
        "t append path",
        Dyadic(|_, t, path| {
            let text = text_of("APPEND TEXT", t)?;
            at("append to", path, |path| Stream::append(path)?.write_all(text.as_bytes())).map(done)
        }),
    ),
    Predefined::impure(
        "rename",
        "old rename new",
        Dyadic(|_, old, new| {
            let new = text_of("RENAME FILE", new)?;
            at("rename", old, |old| fs::rename(old, &*new)).map(done)
        }),
    ),
    Predefined::impure(
        "delete",
        "delete path",
        Monadic(|_, path| at("delete", path, |path| fs::remove_file(path)).map(done)),
    ),
    Predefined::impure(
        "make.folder",
        "make.folder path",
        Monadic(|_, path| at("make the folder", path, |path| fs::create_dir_all(path)).map(done)),
    ),
];

struct OpenFile {
    path: Value,
    lines: Lines<BufReader<Stream>>,
    _reader: Fee<[u8; decode::CHUNK]>,
}

impl OpenFile {
    fn new(path: &Value) -> Result<OpenFile> {
        Ok(OpenFile { lines: at("read", path, decode::open)?, path: path.clone(), _reader: Fee::default() })
    }

    fn next_line(&mut self) -> Result<Option<Value>> {
        let line = self.lines.next_line().map_err(|error| failure("read", &self.path, error))?;
        line.map(text::from_string).transpose()
    }
}

fn handle(file: &Value) -> Result<&RefCell<Option<OpenFile>>> {
    file.as_opaque()
        .and_then(|file| file.downcast_ref())
        .ok_or_else(|| Fault::needs("reading", "a file", file))
}

/// Does something at a path; `verb` says what, if it fails.
fn at<T>(verb: &str, path: &Value, act: impl FnOnce(&Path) -> io::Result<T>) -> Result<T> {
    let name = path.as_str().ok_or_else(|| Fault::needs("a path", "to be a text", path))?;
    meter::spend(20)?;
    act(Path::new(&*name)).map_err(|error| failure(verb, path, error))
}

fn failure(verb: &str, path: &Value, error: io::Error) -> Fault {
    decode::fault(&format!("cannot {verb} {}", show::abridged(path, 300).0), error)
}

/// What a private function gives that is called for its effect.
fn done<T>(_: T) -> Value {
    Value::Int(0)
}

fn folder_names(path: &Value) -> Result<Value> {
    let names = at("list", path, |path| fs::read_dir(path))?.map(|entry| {
        Value::text(&entry.map_err(|error| failure("list", path, error))?.file_name().to_string_lossy())
    });
    list::from_items(Sequence::of(names)?.into_vec())
}

fn as_lines(train: &Value) -> Result<Value> {
    if !train.is_container() {
        return Err(Fault::needs("SAVE LINES", "a list, table or compound", train));
    }
    let mut out = String::new();
    for line in items("SAVE LINES", train)? {
        show::convert(&line?, &mut out)?;
        append(&mut out, "\n")?;
    }
    text::from_string(out)
}

fn save(path: &Path, text: &str) -> io::Result<()> {
    // A device or a pipe must not be replaced, nor the file that a stream is redirected to.
    let is_special = fs::metadata(path).is_ok_and(|old| !old.is_file() && !old.is_dir());
    if is_special || stream::is_descriptor(path) {
        return Stream::append(path)?.write_all(text.as_bytes());
    }
    Draft::new(path)?.commit(text.as_bytes()).map(drop)
}
