//! Files as a program names them, with faults that say which file and what was tried.

use std::io::{self, BufReader};
use std::path::Path;

use crate::decode::{self, Encoding, Lines};
use crate::heap::Fee;
use crate::stream::Stream;
use crate::{Fault, Result, Value, meter, os_text, show, text};

/// A file that is being read.
pub struct OpenFile {
    path: Value,
    lines: Lines<BufReader<Stream>>,
    _reader: Fee<[u8; decode::CHUNK]>,
}

impl OpenFile {
    /// Opens a path, or a pair of a path and an encoding.
    pub fn new(source: &Value) -> Result<OpenFile> {
        let (path, encoding) = path_and_encoding(source)?;
        OpenFile::in_encoding(path, encoding)
    }

    pub fn in_encoding(path: &Value, encoding: Option<Encoding>) -> Result<OpenFile> {
        let lines = at("read", path, |path| decode::open(path, encoding))?;
        Ok(OpenFile { lines, path: path.clone(), _reader: Fee::default() })
    }

    /// As a message shows it.
    pub fn name(&self) -> String {
        shown(&self.path)
    }

    pub fn is_regular(&self) -> bool {
        !self.lines.may_block()
    }

    /// Whether the next line may have to be waited for.
    pub fn may_wait(&self) -> bool {
        self.lines.may_block() && !self.lines.has_line_at_hand()
    }

    pub fn next_line(&mut self) -> Result<Option<String>> {
        self.lines.next_line().map_err(|error| failure("read", &self.path, error))
    }

    pub fn into_text(self) -> Result<Value> {
        text::from_string(decode::read_all(self.lines).map_err(|error| failure("read", &self.path, error))?)
    }
}

/// Takes apart an operand that is a path, or `(path, encoding)`.
pub fn path_and_encoding(source: &Value) -> Result<(&Value, Option<Encoding>)> {
    match source {
        Value::Compound(pair) if let [path, encoding] = pair.fields() => {
            Ok((path, Some(encoding_of(encoding)?)))
        }
        path => Ok((path, None)),
    }
}

pub fn encoding_of(name: &Value) -> Result<Encoding> {
    let wanted = match cfg!(feature = "code-pages") {
        true => "an encoding such as \"utf-8\", \"utf-16le\", \"windows-1250\" or \"shift_jis\"",
        false => "\"utf-8\", \"utf-8-bom\", \"utf-16le\", \"utf-16be\" or \"windows-1252\" as its encoding",
    };
    let encoding = name.as_str().filter(|name| name.len() < 40).and_then(|name| Encoding::named(&name));
    encoding.ok_or_else(|| Fault::needs("a file", wanted, name))
}

/// Does something at a path; `verb` says what, if it fails.
pub fn at<T>(verb: &str, path: &Value, act: impl FnOnce(&Path) -> io::Result<T>) -> Result<T> {
    let name = path.as_str().ok_or_else(|| Fault::needs("a path", "to be a text", path))?;
    meter::spend(20)?;
    act(&os_text::to_path(&name)).map_err(|error| failure(verb, path, error))
}

pub fn failure(verb: &str, path: &Value, error: io::Error) -> Fault {
    decode::fault(&format!("cannot {verb} {}", shown(path)), error)
}

fn shown(path: &Value) -> String {
    show::abridged(path, 300).0
}
