//! The texts of files: the editor's buffers, and behind them the disk.

use std::collections::{BTreeMap, HashMap};
use std::io;
use std::path::{Component, Path, PathBuf};
use std::time::SystemTime;

use ekz::Source;
use ekz_stdlib::os_text;
use gen_lsp_types::{TextDocumentContentChangeEvent as Change, TextDocumentItem, Uri};

use super::lines::Lines;
use super::uri;

#[derive(Default)]
pub struct Documents {
    /// By their URIs.
    open: BTreeMap<String, Document>,
    /// The revision at which the editor has last reported a change on disk, by the file's real path.
    reported: HashMap<PathBuf, u64>,
    /// For the real path of a file that was reached through a symbolic link, that link.
    links: HashMap<PathBuf, PathBuf>,
    revision: u64,
    /// What has been read since this was last taken.
    pub inputs: Vec<(PathBuf, Stamp)>,
}

pub struct Document {
    pub uri: Uri,
    /// As the editor names it. A buffer that has no file gets its URI.
    pub path: PathBuf,
    pub real_path: PathBuf,
    pub version: i32,
    pub is_abc: bool,
    text: String,
    revision: u64,
}

/// It differs whenever the text of a file may.
#[derive(Clone, PartialEq)]
pub enum Stamp {
    Open(u64),
    Disk { modified: Option<SystemTime>, length: u64, reported: u64 },
    Missing,
}

impl Documents {
    pub fn open(&mut self, item: TextDocumentItem) {
        let TextDocumentItem { uri, language_id, version, text } = item;
        let (path, real_path) = match uri::to_path(&uri) {
            Some(path) => (path.clone(), real_path(&path)),
            None => (PathBuf::from(&uri.0), PathBuf::from(&uri.0)),
        };
        let is_abc = serde_json::json!(language_id) == "abc";
        self.revision += 1;
        let document = Document { uri, path, real_path, version, is_abc, text, revision: self.revision };
        self.open.insert(document.uri.0.clone(), document);
    }

    pub fn change(&mut self, uri: &Uri, version: i32, changes: Vec<Change>) {
        let Some(document) = self.open.get_mut(&uri.0) else { return };
        self.revision += 1;
        document.revision = self.revision;
        document.version = version;
        // An index stays right above the lines that have changed, and editors send many changes from the bottom up.
        let mut index: Option<(Lines, u32)> = None;
        for change in changes {
            match change {
                Change::TextDocumentContentChangePartial(part) => {
                    let last_line = part.range.start.line.max(part.range.end.line);
                    let kept = index.filter(|(_, first_changed)| last_line < *first_changed);
                    let lines = kept.map_or_else(|| Lines::new(&document.text), |(lines, _)| lines);
                    let bytes = lines.bytes(part.range);
                    let first_changed = lines.position(bytes.start).line;
                    document.text.replace_range(bytes, &part.text);
                    index = Some((lines, first_changed));
                }
                Change::TextDocumentContentChangeWholeDocument(whole) => {
                    document.text = whole.text;
                    index = None;
                }
            }
        }
    }

    pub fn close(&mut self, uri: &Uri) {
        self.open.remove(&uri.0);
    }

    /// A file may change without a change of its size or of its time, which is coarse.
    pub fn note_change_on_disk(&mut self, uri: &Uri) {
        self.revision += 1;
        self.reported.extend(uri::to_path(uri).map(|path| (real_path(&path), self.revision)));
    }

    pub fn get(&self, uri: &Uri) -> Option<&Document> {
        self.open.get(&uri.0)
    }

    pub fn all(&self) -> impl Iterator<Item = &Document> {
        self.open.values()
    }

    /// The buffer that holds a file, under whatever path.
    pub fn of_file(&self, path: &Path) -> Option<&Document> {
        self.all().find(|open| open.path == path).or_else(|| {
            let real = real_path(path);
            self.all().find(|open| open.real_path == real)
        })
    }

    pub fn stamp(&self, path: &Path) -> Stamp {
        if let Some(open) = self.of_file(path) {
            return Stamp::Open(open.revision);
        }
        path.metadata().map_or(Stamp::Missing, |file| Stamp::Disk {
            modified: file.modified().ok(),
            length: file.len(),
            reported: self.reported.get(&real_path(path)).copied().unwrap_or(0),
        })
    }

    /// The source is named by the file's real path, so that one file has one name.
    pub fn read(&mut self, path: &Path) -> io::Result<Source> {
        self.inputs.push((path.to_owned(), self.stamp(path)));
        if path.is_symlink() {
            self.links.insert(real_path(path), path.to_owned());
        }
        if let Some(open) = self.of_file(path) {
            return Ok(Source::new(os_text::to_text(&open.real_path), &open.text));
        }
        // Reading a pipe or a device could wait for ever, or take the editor's messages.
        if path.metadata().is_ok_and(|file| !file.is_file() && !file.is_dir()) {
            return Err(io::Error::other("it is no ordinary file, so only a run reads it"));
        }
        Source::read(real_path(path))
    }

    /// Finds what a USE means as [`Source::read_beside`] does.
    pub fn read_beside(&mut self, path: &str, using: &str) -> io::Result<Source> {
        let beside = |file: &Path| file.parent().unwrap_or(Path::new("")).join(os_text::to_path(path));
        let using = os_text::to_path(using);
        let other_place = self.links.get(&*using).map(|link| beside(link));
        let found = self.read(&beside(&using));
        match (found, other_place) {
            (Err(error), Some(other)) if error.kind() == io::ErrorKind::NotFound => self.read(&other),
            (found, _) => found,
        }
    }
}

/// The path without links and dots, also for a file that has not been saved yet.
pub fn real_path(path: &Path) -> PathBuf {
    let existing =
        path.ancestors().find_map(|one| Some((one.canonicalize().ok()?, path.strip_prefix(one).ok()?)));
    let (mut real, rest) = existing.unwrap_or((PathBuf::new(), path));
    for component in rest.components() {
        match component {
            Component::ParentDir => drop(real.pop()),
            other => real.push(other),
        }
    }
    real
}
