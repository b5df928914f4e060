//! A program's text, with the name that diagnostics call it by.

use std::io;
use std::path::Path;

use ekz_stdlib::{decode, os_text};

/// A named text to run or check.
#[derive(Clone, Debug)]
pub struct Source {
    pub(crate) name: String,
    pub(crate) text: String,
    /// Sources with the same identity are one, and are used once.
    pub(crate) identity: String,
    pub(crate) is_counted: bool,
}

impl Source {
    /// USE takes two sources with the same name to be the same.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        let name = name.into();
        Source { identity: name.clone(), name, text: text.into(), is_counted: true }
    }

    /// Reads a file in UTF-8, UTF-16 or Windows-1252. A folder or a binary file is an error that says so.
    pub fn read(path: impl AsRef<Path>) -> io::Result<Self> {
        let path = path.as_ref();
        let text = decode::read_file(path)?;
        let identity = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        Ok(Source { identity: os_text::to_text(&identity), ..Source::new(os_text::to_text(path), text) })
    }

    /// Reads a stream to its end, in any encoding that [`Source::read`] takes.
    pub fn read_from(name: impl Into<String>, reader: impl io::BufRead) -> io::Result<Self> {
        Ok(Source::new(name, decode::read_all(decode::Lines::new(reader))?))
    }

    /// What diagnostics call it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its text. That of a file has been decoded, and its lines end in LF.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// For a workspace, which must open under the limits that it was written under: its text and trees count towards
    /// no limit. Its values do.
    #[doc(hidden)]
    pub fn uncounted(self) -> Self {
        Source { is_counted: false, ..self }
    }

    /// The resolver for USE that reads files, relative to the source that names them. If that is a symbolic link, it
    /// looks beside the real file first, and then beside the link.
    pub fn read_beside(path: &str, using: &str) -> io::Result<Self> {
        let beside = |file: &Path| file.parent().unwrap_or(Path::new("")).join(os_text::to_path(path));
        let using = os_text::to_path(using);
        let real = using.is_symlink().then(|| using.canonicalize().ok()).flatten();
        Source::read(
            real.map(|real| beside(&real)).filter(|file| file.exists()).unwrap_or_else(|| beside(&using)),
        )
    }
}
