//! The module `files`: reading, saving and listing.

use std::borrow::Cow;
use std::fs;
use std::io::{self, Write};
use std::path::Path;
use std::rc::Rc;

use super::open_file::{OpenFile, at, failure, path_and_encoding};
use super::operands::{
    Sequence, append, close_handle, done, items, new_handle, sequence, text_of, truth, with_handle,
};
use super::progress::Progress;
use crate::Run::{Dyadic, Monadic};
use crate::decode::{self, Encoding};
use crate::save::Draft;
use crate::stream::{self, Stream};
use crate::{Fault, Predefined, Result, Value, list, meter, number, os_text, show, text};

pub static FUNCTIONS: &[Predefined] = &[
    Predefined::waiting("file.text", "file.text path", Monadic(|_, path| OpenFile::new(path)?.into_text()))
        .help("The text of a file, in which every line end is a newline.")
        .example("file.text \"notes.txt\"", "one\ntwo\n"),
    Predefined::waiting(
        "file.lines",
        "file.lines path",
        Monadic(|_, path| {
            let mut file = OpenFile::new(path)?;
            sequence(std::iter::from_fn(|| file.next_line().transpose()).map(|line| text::from_string(line?)))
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
        Monadic(|world, path| {
            let file = OpenFile::new(path)?;
            Ok(new_handle(LineLoop { progress: world.modules.loops.enter(file.name()), file }))
        }),
    ),
    Predefined {
        is_predicate: true,
        ..Predefined::impure(
            "line.may.wait",
            "line.may.wait file",
            Monadic(|_, file| with_handle(file, |open: &mut LineLoop| Ok(truth(open.file.may_wait())))),
        )
    },
    Predefined::impure(
        "next.line",
        "next.line file",
        Monadic(|_, file| {
            with_handle(file, |open: &mut LineLoop| {
                open.progress.line.update(|line| line + 1);
                open.file.next_line()?.map_or(Ok(Value::Int(0)), text::from_string)
            })
        }),
    ),
    Predefined::predicate("is.line", "is.line x", Monadic(|_, x| Ok(truth(x.is_text())))),
    Predefined::impure("close", "close handle", Monadic(|_, handle| close_handle(handle))),
    Predefined::function("as.lines", "as.lines train", Monadic(|_, train| as_lines(train))),
    Predefined::impure(
        "save",
        "t save path",
        Dyadic(|_, t, target| {
            let text = text_of("SAVE TEXT", t)?;
            let (path, encoding) = path_and_encoding(target)?;
            at("save", path, |path| save(path, &text, encoding.unwrap_or(Encoding::Utf8))).map(done)
        }),
    ),
    Predefined::impure(
        "append",
        "t append path",
        Dyadic(|_, t, target| {
            let text = text_of("APPEND TEXT", t)?;
            let (path, encoding) = path_and_encoding(target)?;
            at("append to", path, |path| append_to(path, &text, encoding)).map(done)
        }),
    ),
    Predefined::impure(
        "rename",
        "old rename new",
        Dyadic(|_, old, new| {
            let new = text_of("RENAME FILE", new)?;
            at("rename", old, |old| fs::rename(old, os_text::to_path(&new))).map(done)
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

/// What FOR EACH LINE holds.
struct LineLoop {
    file: OpenFile,
    progress: Rc<Progress>,
}

fn folder_names(path: &Value) -> Result<Value> {
    let names = at("list", path, |path| fs::read_dir(path))?.map(|entry| {
        Value::text(&os_text::to_text(&entry.map_err(|error| failure("list", path, error))?.file_name()))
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

fn save(path: &Path, text: &str, encoding: Encoding) -> io::Result<()> {
    let bytes = encoded(text, encoding, true)?;
    if is_stream(path) {
        return Stream::append(path)?.write_all(&bytes);
    }
    Draft::new(path)?.commit(&bytes).map(drop)
}

fn append_to(path: &Path, text: &str, stated: Option<Encoding>) -> io::Result<()> {
    let is_stream = is_stream(path);
    let has_contents = !is_stream && fs::metadata(path).is_ok_and(|old| old.len() > 0);
    let encoding = match stated {
        Some(stated) => stated,
        None if has_contents => match decode::encoding_for_appending(path, text) {
            Ok(found) => found,
            Err(error) if error.get_ref().is_some_and(|cause| cause.is::<Fault>()) => return Err(error),
            // A file that is not text, or that may be written but not read, has no encoding to keep.
            Err(_) => Encoding::Utf8,
        },
        None => Encoding::Utf8,
    };
    let bytes = encoded(text, encoding, !has_contents && !is_stream)?;
    Stream::append(path)?.write_all(&bytes)
}

/// Whether it is a device, a pipe or the file that a stream is redirected to. Those are neither replaced nor read.
fn is_stream(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|old| !old.is_file() && !old.is_dir()) || stream::is_descriptor(path)
}

fn encoded(text: &str, encoding: Encoding, starts_file: bool) -> io::Result<Cow<'_, [u8]>> {
    if !matches!(encoding, Encoding::Utf8 | Encoding::Unmarked | Encoding::Program) {
        // The crate finds a Chinese or Japanese character by a linear search.
        let nanos_per_ideograph = if matches!(encoding, Encoding::Legacy(_)) { 1000 } else { 0 };
        let ideographs = text.bytes().filter(|&byte| byte >= 0xE3).count();
        let nanos = 5 * text.len() as u64 + nanos_per_ideograph * ideographs as u64;
        meter::afford("converting the text", nanos, 2 * text.len()).map_err(io::Error::other)?;
    }
    let mut bytes = encoding.encode(text)?;
    if starts_file && !encoding.byte_order_mark().is_empty() {
        bytes.to_mut().splice(..0, encoding.byte_order_mark().iter().copied());
    }
    Ok(bytes)
}
