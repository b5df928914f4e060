//! The USE statement: finds the module or file, and reads it as a library or into its user's scope.

use std::io;
use std::rc::Rc;

use ekz_parser::expression::{ExpressionKind, TextPart};
use ekz_parser::shared::Shared;
use ekz_parser::source::{Name, Problem, Remedy, Span, deeper};
use ekz_parser::statement::{Filling, Listed, Statement};
use ekz_stdlib::modules::MODULES;
use ekz_stdlib::{FaultKind, Value, decode};
use foldhash::{HashMap, HashSet};

use super::imports::Request;
use super::inspect::Observer;
use super::libraries::{Library, Started, opening_shares};
use super::reload::Users;
use super::supplied::SuppliedFiles;
use super::{Engine, Result, at_once};
use crate::definitions::ScopeId;
use crate::failure::{Called, Failure};
use crate::{ErrorKind, Source};

/// How deep files may use each other. WebAssembly has a small stack, which cannot grow.
const MAX_USE_DEPTH: usize = if cfg!(target_family = "wasm") { 20 } else { 200 };

/// Finds the file that a source, given by name, means by a path.
pub type Resolver = Rc<dyn Fn(&str, &str) -> io::Result<Source>>;

/// What a USE names. Two files with the same identity are one.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Used {
    Module(&'static str),
    File(String),
}

#[derive(Default)]
pub struct Uses {
    pub resolver: Option<Resolver>,
    pub supplied: SuppliedFiles,
    /// Whether the modules that reach outside the interpreter may be used.
    pub has_system_access: bool,
    /// The libraries and modules that have been read, or tried.
    pub(super) libraries: Shared<HashMap<Used, Library>>,
    /// What each scope has brought in whole, so that doing so again changes nothing.
    pub(super) whole: Shared<HashSet<(ScopeId, Used)>>,
    pub(super) users: Users,
    /// The files that are being read, outermost first.
    pub(super) reading: Vec<Reading>,
    /// The program's USEs that have succeeded, while a session wants to know them.
    pub log: Option<Vec<Completed>>,
    /// The libraries that have run while there is a log, until the session takes them.
    pub started: Vec<Started>,
    pub(super) checked: Checked,
}

/// A file that is being read.
pub(super) struct Reading {
    identity: String,
    name: String,
    role: Role,
    /// What its SHARE lines list.
    pub shared: Vec<Listed>,
    pub first_definition: Option<Span>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// The host has given it. It may be a library that is run or checked by itself.
    Program,
    /// A used file without SHARE.
    Included,
    Library,
}

/// A USE as a workspace must write it to get the same names again.
pub struct Completed {
    pub extent: Span,
    pub used: Used,
    /// None if it has brought in everything.
    pub list: Option<Vec<String>>,
    /// False for a file that was read into the program's scope.
    pub is_library: bool,
}

/// What a check has done with used files. It has run none of them, so all this ends with it.
#[derive(Default)]
pub(super) struct Checked {
    pub errors: Vec<Failure>,
    /// The entries that it has added to `whole`.
    pub whole: Vec<(ScopeId, Used)>,
    pub libraries: Vec<Used>,
    /// Absent while one of its methods runs.
    pub observer: Option<Box<dyn Observer>>,
}

impl Reading {
    fn of(source: &Source, role: Role) -> Reading {
        let (identity, name) = (source.identity.clone(), source.name.clone());
        Reading { identity, name, role, shared: Vec::new(), first_definition: None }
    }
}

impl Uses {
    /// For another interpreter, which has no session. No file is being read.
    pub fn fork(&self) -> Uses {
        Uses {
            resolver: self.resolver.clone(),
            supplied: self.supplied.clone(),
            has_system_access: self.has_system_access,
            libraries: self.libraries.clone(),
            whole: self.whole.clone(),
            users: self.users.clone(),
            ..Uses::default()
        }
    }

    /// The identity of the host's source that is being read, if one is.
    pub(super) fn hosts_source(&self) -> Option<&str> {
        self.reading.first().filter(|file| file.role == Role::Program).map(|file| &*file.identity)
    }

    /// The values that are kept for a reload.
    pub fn values(&self) -> impl Iterator<Item = &Value> {
        self.libraries.values().flat_map(|library| library.baselines.values())
    }
}

impl Engine {
    pub(super) fn use_statement(&mut self, statement: &Statement) -> Result<()> {
        let Some(Filling::Expression(what)) = statement.fillings.first() else { return Ok(()) };
        let known_errors = self.uses.checked.errors.len();
        let written: Name = self.sources.text(what.span).into();
        let request =
            Request { library: written, at: what.span, extent: statement.extent, list: statement.listed() };
        let used = match &what.kind {
            ExpressionKind::Name(name) => self.use_module(name, &request),
            ExpressionKind::Text(parts) if let [TextPart::Literal(path)] = &parts[..] => {
                deeper(|| self.use_file(path, &request))
            }
            ExpressionKind::Text(parts) if !parts.is_empty() => {
                let problem = Problem::new(what.span, "the path of a USE cannot hold a conversion");
                Err(problem
                    .note("the file is read before anything is worked out, so write its path in full")
                    .into())
            }
            _ => Err(Problem::new(what.span, "USE takes the name of a module, or a path in quotes").into()),
        };
        let used_here = || Called { span: statement.span, callee: "USE".into(), is_hole: false, skipped: 0 };
        for error in &mut self.uses.checked.errors[known_errors..] {
            error.calls.push(used_here());
        }
        used.map_err(|mut failure| {
            if ![what.span.file, 0].contains(&failure.problem.span.file) {
                failure.calls.push(used_here());
            }
            failure.at(statement.span)
        })
    }

    fn use_file(&mut self, path: &str, request: &Request) -> Result<()> {
        // The file may be a pipe, whose writer waits for the output.
        self.state.output.flush()?;
        let source = self.find_file(path, request.at)?;
        self.check_nesting(&source, request.at)?;
        let used = Used::File(source.identity.clone());
        self.note_user(&used, request.at);
        let library_state = self.outdate_file(&source);
        if self.is_loaded(&used) || opening_shares(&source.text, &self.forms).next().is_some() {
            self.load_library(&used, &source)?;
            if let Some(state) = library_state {
                self.put_back(&used, state);
                self.renew_imports(&used)?;
            }
            return self.import(&used, request);
        }
        if let Some([first, ..]) = request.list {
            let problem =
                Problem::refusal(first.name.span, format!("{path} is no library, so it comes in whole"));
            let help = format!("leave the list out, or start {path} with a SHARE of what its users need");
            return Err(problem.help(help).into());
        }
        if !self.has_whole(&used) {
            self.with_file(&source, Role::Included, |engine| engine.read_used(&source))?;
            self.note_whole(&used);
        }
        self.log_use(Completed { extent: request.extent, used, list: None, is_library: false });
        Ok(())
    }

    /// The file that `path` means to the source in which `at` lies.
    pub fn find_file(&mut self, path: &str, at: Span) -> Result<Source> {
        if let Some(supplied) = self.uses.supplied.get(path) {
            return Ok(supplied.source.clone());
        }
        let refused = |message: &str| Problem::refusal(at, message);
        let from = self.sources.get(at.file).map_or("", |source| &source.name);
        let Some(resolver) = &self.uses.resolver else {
            let problem = refused(&format!("cannot use {path}: this program has no access to files"));
            return Err(self.with_supplied_files(problem).into());
        };
        resolver(path, from).map_err(|error| {
            let fault = decode::fault(&format!("cannot use {path}"), error);
            match fault.kind() {
                FaultKind::Error if MODULES.iter().any(|module| module.name == path) => {
                    refused(fault.message())
                        .help(format!("a module is named without quotes: USE {path}"))
                        .remedy(Remedy::Replace(at, path.into()))
                        .into()
                }
                FaultKind::Error => self.with_supplied_files(refused(fault.message())).into(),
                _ => Failure::from(fault).at(at),
            }
        })
    }

    fn check_nesting(&self, source: &Source, at: Span) -> Result<()> {
        let reading = &self.uses.reading;
        if let Some(start) = reading.iter().position(|open| open.identity == source.identity) {
            let cycle: Vec<&str> =
                reading[start..].iter().map(|open| &*open.name).chain([&*source.name]).collect();
            let message = format!("these files use each other in a cycle: {}", cycle.join(" uses "));
            return Err(Failure::new(ErrorKind::Definition, Problem::new(at, message)));
        }
        if reading.len() >= MAX_USE_DEPTH {
            return Err(Problem::too_deep(at, "files that use each other are", MAX_USE_DEPTH).into());
        }
        Ok(())
    }

    /// Runs a used file in the current scope, or checks it if that is all that is being done.
    pub(super) fn read_used(&mut self, source: &Source) -> Result<()> {
        if self.is_checking {
            return self.inspect_used(source);
        }
        let mut reader = self.reader(&source.name, true);
        self.sources.set_identity(reader.file(), &source.identity);
        self.run_text(&mut reader, &source.text).map(drop)
    }

    /// Runs a file of the host's.
    pub async fn run_source_async(&mut self, source: &Source) -> Result<()> {
        let mut reader = self.reader(&source.name, source.is_counted);
        let file = reader.file();
        let run = async |engine: &mut Engine| engine.run_text_async(&mut reader, &source.text).await;
        self.reading_async(source, file, run).await.map(drop)
    }

    /// Does a job that reads a source of the host's into `file`. If that is a library, it must define what it shares.
    pub fn reading<T>(
        &mut self,
        source: &Source,
        file: u32,
        job: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        at_once(self.reading_async(source, file, async |engine| job(engine)))
    }

    async fn reading_async<T>(
        &mut self,
        source: &Source,
        file: u32,
        job: impl AsyncFnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.sources.set_identity(file, &source.identity);
        self.uses.reading.push(Reading::of(source, Role::Program));
        let outcome = job(self).await.and_then(|outcome| {
            self.exports().1.into_iter().next().map_or(Ok(outcome), |missing| Err(missing.into()))
        });
        self.uses.reading.pop();
        self.complete_baselines(&source.identity);
        outcome
    }

    /// Does a job on a file, which meanwhile cannot be used again.
    pub(super) fn with_file<T>(
        &mut self,
        source: &Source,
        role: Role,
        job: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.uses.reading.push(Reading::of(source, role));
        let outcome = job(self);
        self.uses.reading.pop();
        outcome
    }

    /// Takes note of what a top-level SHARE lists.
    pub(super) fn share(&mut self, at: Span, list: &[Listed]) -> Result<()> {
        let problem = match self.uses.reading.last_mut() {
            Some(Reading { first_definition: Some(definition), .. }) => Problem::new(
                at,
                "a library's SHARE stands above its definitions",
            )
            .related(*definition, "this is the first of them")
            .help("move it up; or, to let a how-to use a permanent variable, indent it under the heading"),
            Some(file) if file.role != Role::Included => {
                file.shared.extend_from_slice(list);
                return Ok(());
            }
            _ => {
                Problem::new(at, "SHARE stands only at the start of a how-to's body, or of a library's file")
            }
        };
        Err(problem.into())
    }

    pub(super) fn is_in_used_file(&self) -> bool {
        self.uses.reading.last().is_some_and(|file| file.role != Role::Program)
    }

    pub(super) fn has_whole(&self, used: &Used) -> bool {
        self.uses.whole.contains(&(self.definitions.current, used.clone()))
    }

    pub(super) fn note_whole(&mut self, used: &Used) {
        let entry = (self.definitions.current, used.clone());
        if self.uses.whole.insert(entry.clone()) && self.is_checking && matches!(used, Used::File(_)) {
            self.uses.checked.whole.push(entry);
        }
    }

    pub(super) fn log_use(&mut self, completed: Completed) {
        if let Some(log) = &mut self.uses.log
            && self.definitions.current == ScopeId::PROGRAM
        {
            log.push(completed);
        }
    }

    /// Whether the program has used a file, which may set its variables.
    pub fn uses_files(&self) -> bool {
        let libraries = self.uses.libraries.keys();
        libraries
            .chain(self.uses.whole.iter().map(|(_, used)| used))
            .any(|used| matches!(used, Used::File(_)))
    }
}
