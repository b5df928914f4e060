//! The analysis of each file, kept for as long as nothing that it has read has changed.

use std::cell::{Ref, RefCell, RefMut};
use std::collections::{BTreeSet, HashMap};
use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::Duration;

use ekz::analysis::{Analysis, Location};
use ekz::{Dialect, Error, Interpreter, Source};
use ekz_stdlib::os_text;
use gen_lsp_types::{self as lsp, Uri};

use super::documents::{Documents, Stamp, real_path};
use super::lines::Lines;
use super::uri;
use crate::arguments::Options;
use crate::host::Host;

/// No file holds the server up for longer, unless `--timeout` says so.
const TIME_PER_FILE: Duration = Duration::from_secs(5);

/// Folders that hold what tools have made or fetched.
const SKIPPED_FOLDERS: [&str; 2] = ["node_modules", "target"];

pub struct Project<'a> {
    options: &'a Options,
    host: &'a Host,
    /// The resolver of each interpreter reads through these too.
    documents: Rc<RefCell<Documents>>,
    pub folders: Vec<PathBuf>,
    files: RefCell<HashMap<PathBuf, Rc<File>>>,
}

pub struct File {
    pub source: Source,
    pub lines: Lines,
    pub analysis: Rc<Analysis>,
    /// A declarations file is no program, and its analysis serves only for colours and folds.
    pub is_declarations: bool,
    pub declarations: Option<PathBuf>,
    /// What is wrong with the declarations.
    pub host_errors: Vec<HostError>,
    inputs: Vec<(PathBuf, Stamp)>,
}

/// A text, and an interpreter that knows the declarations of its host and has read nothing else.
pub struct Setting {
    pub source: Source,
    pub interpreter: Interpreter,
    pub is_declarations: bool,
    declarations: Option<PathBuf>,
    host_errors: Vec<HostError>,
}

pub enum HostError {
    Unreadable(io::Error),
    Wrong(Error),
}

/// Converts places in any file.
pub struct Places<'a> {
    project: &'a Project<'a>,
    known: HashMap<String, Option<(Uri, Lines)>>,
}

impl<'a> Project<'a> {
    pub fn new(options: &'a Options, host: &'a Host) -> Self {
        Project { options, host, documents: Rc::default(), folders: Vec::new(), files: RefCell::default() }
    }

    pub fn documents(&self) -> Ref<'_, Documents> {
        self.documents.borrow()
    }

    pub fn documents_mut(&self) -> RefMut<'_, Documents> {
        self.documents.borrow_mut()
    }

    /// The file as it is now, open or not.
    pub fn file_at(&self, uri: &Uri) -> Option<Rc<File>> {
        self.file(&self.path_of(uri)?)
    }

    /// For a question that needs no analysis.
    pub fn setting_at(&self, uri: &Uri) -> Option<Setting> {
        self.setting(&self.path_of(uri)?)
    }

    pub fn file(&self, path: &Path) -> Option<Rc<File>> {
        self.current(path).or_else(|| {
            // The new analysis is made sooner in the memory of the old one.
            self.forget(path);
            let file = Rc::new(self.analyse(path)?);
            self.files.borrow_mut().insert(path.to_owned(), file.clone());
            Some(file)
        })
    }

    /// The last analysis of a file, if it is still right.
    pub fn current(&self, path: &Path) -> Option<Rc<File>> {
        let file = self.files.borrow().get(path)?.clone();
        let is_unchanged = |(input, stamp): &(PathBuf, Stamp)| self.documents().stamp(input) == *stamp;
        (file.inputs.iter().all(is_unchanged) && file.declarations == self.declarations_for(path))
            .then_some(file)
    }

    pub fn forget(&self, path: &Path) {
        self.files.borrow_mut().remove(path);
    }

    /// The open files, and those in the workspace's folders. Each is analysed when the iterator gets to it.
    pub fn analyses(&self) -> impl Iterator<Item = Rc<Analysis>> {
        std::iter::once_with(|| self.paths()).flatten().filter_map(|path| self.file(&path)?.program())
    }

    pub fn places(&self) -> Places<'_> {
        Places { project: self, known: HashMap::new() }
    }

    /// None for a source that is no file, such as a built-in module.
    pub fn uri_of(&self, source_name: &str) -> Option<Uri> {
        let path = os_text::to_path(source_name);
        if let Some(open) = self.documents().all().find(|open| open.real_path == path) {
            return Some(open.uri.clone());
        }
        // The editor may know its folder through a symbolic link.
        let in_folder = |folder: &PathBuf| Some(folder.join(path.strip_prefix(real_path(folder)).ok()?));
        let known_as = self.folders.iter().find_map(in_folder);
        path.is_absolute().then(|| uri::of_path(known_as.as_deref().unwrap_or(&path)))
    }

    fn path_of(&self, uri: &Uri) -> Option<PathBuf> {
        self.documents().get(uri).map(|open| open.path.clone()).or_else(|| uri::to_path(uri))
    }

    fn analyse(&self, path: &Path) -> Option<File> {
        let Setting { source, interpreter, is_declarations, declarations, host_errors } =
            self.setting(path)?;
        let analysis = Rc::new(Analysis::new(&interpreter, &source));
        let inputs = std::mem::take(&mut self.documents_mut().inputs);
        let lines = Lines::new(source.text());
        Some(File { source, lines, analysis, is_declarations, declarations, host_errors, inputs })
    }

    fn setting(&self, path: &Path) -> Option<Setting> {
        self.documents_mut().inputs.clear();
        let source = self.documents_mut().read(path).ok()?;
        let mut interpreter = self.interpreter(path);
        let declarations = self.declarations_for(path);
        let read = declarations.as_ref().map(|file| self.documents_mut().read(file));
        let is_declarations = matches!(&read, Some(Ok(read)) if read.name() == source.name());
        let host_errors = match read {
            Some(Ok(read)) => {
                interpreter.load_declarations(&read).into_iter().map(HostError::Wrong).collect()
            }
            Some(Err(error)) => vec![HostError::Unreadable(error)],
            None => Vec::new(),
        };
        Some(Setting { source, interpreter, is_declarations, declarations, host_errors })
    }

    fn declarations_for(&self, path: &Path) -> Option<PathBuf> {
        match self.host.is_declarations(path) {
            true => Some(path.to_owned()),
            false => self.host.file_for(path, self.options),
        }
    }

    fn interpreter(&self, path: &Path) -> Interpreter {
        let is_abc = path.extension().is_none_or(|extension| extension != "ekz")
            && self.documents().of_file(path).is_some_and(|open| open.is_abc);
        let dialect = self.options.dialect(Some(path)).or(is_abc.then_some(Dialect::Abc));
        let mut interpreter = self.options.interpreter_for(dialect.unwrap_or_default());
        interpreter.set_limits(self.options.limits().timeout(self.options.timeout.unwrap_or(TIME_PER_FILE)));
        if !self.options.sandbox {
            let documents = self.documents.clone();
            interpreter.set_resolver(move |path, using| documents.borrow_mut().read_beside(path, using));
            interpreter.grant_system_access(Vec::new());
        }
        interpreter
    }

    fn paths(&self) -> Vec<PathBuf> {
        let mut paths: Vec<PathBuf> = self.documents().all().map(|open| open.path.clone()).collect();
        let mut seen: BTreeSet<PathBuf> = self.documents().all().map(|open| open.real_path.clone()).collect();
        let mut folders = self.folders.clone();
        while let Some(folder) = folders.pop() {
            for entry in folder.read_dir().into_iter().flatten().flatten() {
                let path = entry.path();
                let name = entry.file_name().to_string_lossy().to_lowercase();
                if name.starts_with('.') || SKIPPED_FOLDERS.contains(&&*name) {
                    continue;
                }
                // A link to a folder is not followed, since it may lead back.
                if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                    folders.push(path);
                } else if (name.ends_with(".ekz") || name.ends_with(".abc")) && seen.insert(real_path(&path))
                {
                    paths.push(path);
                }
            }
        }
        paths.sort();
        self.files.borrow_mut().retain(|path, _| paths.binary_search(path).is_ok());
        paths
    }
}

impl File {
    pub fn program(&self) -> Option<Rc<Analysis>> {
        (!self.is_declarations).then(|| self.analysis.clone())
    }
}

impl Places<'_> {
    pub fn location(&mut self, location: &Location) -> Option<lsp::Location> {
        let name = location.source.name();
        if !self.known.contains_key(name) {
            let file = self.project.uri_of(name).map(|uri| (uri, Lines::new(location.source.text())));
            self.known.insert(name.to_owned(), file);
        }
        let (uri, lines) = self.known[name].as_ref()?;
        Some(lsp::Location { uri: uri.clone(), range: lines.range(&location.range) })
    }
}
