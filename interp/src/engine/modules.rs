//! USE: built-in modules and files, each brought in once.

use std::io;

use ekz_parser::expression::{ExpressionKind, TextPart};
use ekz_parser::source::{Name, Problem, Span, abridged, deeper};
use ekz_parser::statement::{Filling, Statement};
use ekz_stdlib::modules::{MODULES, Module};
use ekz_stdlib::{FaultKind, Value, decode};
use foldhash::HashSet;
use indexmap::IndexSet;

use super::{Engine, Outcome, Parsed, Result};
use crate::definitions::{Callee, HostId, Key};
use crate::failure::{Called, Failure};
use crate::{ErrorKind, Source};

/// How deep files may use each other.
pub const MAX_USE_DEPTH: usize = 200;

/// Finds the file that a source, given by name, means by a path.
pub type Resolver = Box<dyn FnMut(&str, &str) -> io::Result<Source>>;

#[derive(Default)]
pub struct Modules {
    pub resolver: Option<Resolver>,
    /// Whether the modules that reach outside the interpreter may be used.
    pub has_system_access: bool,
    pub used_modules: IndexSet<&'static str>,
    pub used_files: IndexSet<String>,
    /// The sources that are built-in modules.
    module_files: Vec<u32>,
    /// The identity and name of each file that is being read, outermost first.
    pub reading: Vec<(String, String)>,
    /// During a check: the errors in used files, and the identities of those files.
    pub(super) errors_in_used: Vec<Failure>,
    pub(super) faulty_files: HashSet<String>,
}

impl Engine {
    pub(super) fn use_statement(&mut self, statement: &Statement) -> Result<()> {
        let [Filling::Expression(what), _] = &statement.fillings[..] else { return Ok(()) };
        if statement.listed().is_some() {
            return Err(Problem::refusal(statement.span, "USE cannot bring in only a part").into());
        }
        let known_errors = self.modules.errors_in_used.len();
        let used = match &what.kind {
            ExpressionKind::Name(name) => self.use_module(name, what.span),
            ExpressionKind::Text(parts) if let [TextPart::Literal(path)] = &parts[..] => {
                self.use_file(path, what.span)
            }
            _ => Err(Problem::new(what.span, "USE takes the name of a module, or a path in quotes").into()),
        };
        let used_here = || Called { span: statement.span, callee: "USE".into(), is_hole: false, skipped: 0 };
        for error in &mut self.modules.errors_in_used[known_errors..] {
            error.calls.push(used_here());
        }
        used.map_err(|mut failure| {
            if ![what.span.file, 0].contains(&failure.problem.span.file) {
                failure.calls.push(used_here());
            }
            failure.at(statement.span)
        })
    }

    pub fn use_module(&mut self, name: &str, span: Span) -> Result<()> {
        let Some(module) = MODULES.iter().find(|module| module.name == name) else {
            let names: Vec<&str> = MODULES.iter().map(|module| module.name).collect();
            let problem = Problem::refusal(span, format!("there is no module {name}"))
                .note(format!("the modules are {}; a file is named in quotes", names.join(", ")));
            return Err(problem.suggest(name, names).into());
        };
        if module.needs_system_access && !self.modules.has_system_access {
            return Err(Problem::refusal(
                span,
                format!("the module {name} is not available: this program has no access to the system"),
            )
            .into());
        }
        if self.modules.used_modules.contains(module.name) {
            return Ok(());
        }
        let how_tos = self.admit_forms(module).map_err(|failure| refused_module(failure, name, span))?;
        self.define_functions(module);
        for how_to in how_tos {
            self.define_how_to(how_to, true);
        }
        self.modules.used_modules.insert(module.name);
        Ok(())
    }

    /// Parses a module, which adds its forms to the grammar: all of them, or none.
    fn admit_forms(&mut self, module: &Module) -> Result<Vec<Statement>> {
        let before = self.forms.clone();
        let mut reader = self.reader(&format!("<{}>", module.name), false);
        let mut how_tos = Vec::new();
        let parsed = self.read_text(&mut reader, module.source, &mut |_, parsed| {
            if let Parsed::Statement(how_to) = parsed {
                how_tos.push(how_to);
            }
            Ok(Outcome::Nothing)
        });
        if parsed.is_err() {
            self.forms = before;
        }
        parsed?;
        self.modules.module_files.push(reader.file());
        Ok(how_tos)
    }

    /// The program's own functions hide a module's, as they hide the predefined ones.
    fn define_functions(&mut self, module: &'static Module) {
        let own = self.definitions.callees().filter(|(_, callee)| !matches!(callee, Callee::Predefined(_)));
        let own: HashSet<Name> = own.map(|(key, _)| key.name().clone()).collect();
        for function in module.functions.iter().chain(module.private_functions) {
            self.definitions.define_in_library(Key::of_predefined(function), Callee::Predefined(function));
        }
        for function in module.functions.iter().filter(|function| !own.contains(function.name)) {
            self.definitions.define(Key::of_predefined(function), Callee::Predefined(function));
        }
        if module.needs_system_access {
            // The output is flushed before any function of the host's, so this one has nothing left to do.
            let id = HostId(self.state.host_functions.len() as u32);
            self.state.host_functions.push(Box::new(|_| Ok(Value::Int(0))));
            self.definitions.define_in_library(Key::function(&"flush".into(), 0, false), Callee::Host(id));
        }
    }

    fn use_file(&mut self, path: &str, span: Span) -> Result<()> {
        let refused = |message: String| Failure::new(ErrorKind::Definition, Problem::new(span, message));
        // The file may be a pipe, whose writer waits for the output.
        self.state.output.flush()?;
        let from = self.sources.get(span.file).map_or("", |source| &source.name);
        let resolver = self
            .modules
            .resolver
            .as_mut()
            .ok_or_else(|| refused(format!("cannot use {path}: this program has no access to files")))?;
        let source = resolver(path, from).map_err(|error| {
            let fault = decode::fault(&format!("cannot use {path}"), error);
            match fault.kind() {
                FaultKind::Error if MODULES.iter().any(|module| module.name == path) => {
                    let problem = Problem::new(span, fault.message());
                    let problem = problem.help(format!("a module is named without quotes: USE {path}"));
                    Failure::new(ErrorKind::Definition, problem)
                }
                FaultKind::Error => refused(fault.message().into()),
                _ => Failure::from(fault).at(span),
            }
        })?;
        if let Some(start) =
            self.modules.reading.iter().position(|(identity, _)| *identity == source.identity)
        {
            let cycle: Vec<&str> = self.modules.reading[start..]
                .iter()
                .map(|(_, name)| &**name)
                .chain([&*source.name])
                .collect();
            return Err(refused(format!("these files use each other in a cycle: {}", cycle.join(" uses "))));
        }
        if self.modules.reading.len() >= MAX_USE_DEPTH {
            return Err(Problem::too_deep(span, "files that use each other are", MAX_USE_DEPTH).into());
        }
        if self.modules.used_files.contains(&source.identity) {
            return Ok(());
        }
        if self.warnings.are_collected {
            return deeper(|| self.check_used(&source));
        }
        deeper(|| {
            self.reading(&source, |engine| {
                let mut reader = engine.reader(&source.name, true);
                engine.run_text(&mut reader, &source.text)
            })
        })?;
        self.modules.used_files.insert(source.identity);
        Ok(())
    }

    /// Does a job on a file, which meanwhile cannot be used again.
    pub fn reading<T>(&mut self, source: &Source, job: impl FnOnce(&mut Self) -> T) -> T {
        self.modules.reading.push((source.identity.clone(), source.name.clone()));
        let outcome = job(self);
        self.modules.reading.pop();
        outcome
    }

    /// Moves an error in a module's own lines to the statement that called on the module.
    pub(super) fn blamed_on_caller(&self, mut failure: Failure) -> Failure {
        if let Some((calls, span)) = self.nearest_own_line(&failure) {
            failure.calls.drain(..calls);
            failure.problem.span = span;
            failure.problem.label.clear();
        }
        failure
    }

    /// For an error in a module: the first place in its chain that is the program's, and how many calls lead there.
    fn nearest_own_line(&self, failure: &Failure) -> Option<(usize, Span)> {
        let is_in_module = |span: Span| self.modules.module_files.contains(&span.file);
        let mut calls = failure.calls.iter().enumerate().filter(|_| is_in_module(failure.problem.span));
        calls.find(|(_, call)| !is_in_module(call.span)).map(|(index, call)| (index + 1, call.span))
    }

    /// Keeps the place of an error that CATCH takes, for the report on a failed test.
    pub(super) fn note_caught(&mut self, failure: &Failure) {
        if !self.modules.used_modules.contains("testing") {
            return;
        }
        let span = self.nearest_own_line(failure).map_or(failure.problem.span, |(_, span)| span);
        let place = self.sources.get(span.file).map(|source| {
            let (number, _, line) = source.line_at(span.start);
            format!("{}:{number}: {}", source.name, abridged(line.trim()))
        });
        self.state.world.modules.tests.last_caught = place.unwrap_or_default();
    }

    /// Sums up the tests that no summary has counted, and fails if any test did.
    pub fn finish_tests(&mut self) -> Result<()> {
        if self.state.world.modules.tests.lack_summary() {
            let mut reader = self.reader("<end of the program>", false);
            self.run_text(&mut reader, "TEST SUMMARY")?;
        }
        match self.state.world.modules.tests.failed {
            0 => Ok(()),
            _ => Err(Failure::unplaced(ErrorKind::Exit(1), "a test has failed")),
        }
    }

    /// A module that is not in use and defines `unknown`, or the keyword with which that begins.
    pub fn module_with(&self, unknown: &Name) -> Option<&'static Module> {
        let can_use = self.forms.statement("USE").is_some();
        MODULES
            .iter()
            .filter(|module| can_use && !self.modules.used_modules.contains(module.name))
            .find(|module| module.defines(unknown))
    }
}

/// Places a module's refusal at its USE: the program's own heading is the one that can be changed.
fn refused_module(mut failure: Failure, name: &str, at: Span) -> Failure {
    if !matches!(failure.kind, ErrorKind::Syntax | ErrorKind::Definition) {
        failure.problem.span = at;
        return failure;
    }
    let problem = &mut failure.problem;
    problem.message = format!("cannot use {name}: {}", problem.message);
    problem.label = "nothing of it is brought in".into();
    let in_module = std::mem::replace(&mut problem.span, at);
    problem.related.insert(0, (in_module, "the module has this".into()));
    problem.notes.retain(|note| !note.starts_with("help:"));
    if problem.related.len() > 1 {
        problem.notes.push("help: give your own statement another keyword, or a longer one".into());
    }
    failure.kind = ErrorKind::Definition;
    failure
}
