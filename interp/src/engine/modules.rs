//! USE: built-in modules and files, each brought in once.

use std::io;

use ekz_parser::expression::{ExpressionKind, TextPart};
use ekz_parser::source::{Name, Problem, Span, deeper};
use ekz_parser::statement::{Filling, Statement};
use ekz_stdlib::modules::{MODULES, Module};
use indexmap::IndexSet;

use super::{Engine, Result};
use crate::definitions::{Callee, Key};
use crate::failure::Failure;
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
    /// The identity and name of each file that is being read, outermost first.
    pub reading: Vec<(String, String)>,
}

impl Engine {
    pub(super) fn use_statement(&mut self, statement: &Statement, only_checks: bool) -> Result<()> {
        let [Filling::Expression(what)] = &statement.fillings[..] else { return Ok(()) };
        let used = match &what.kind {
            ExpressionKind::Name(name) => self.use_module(name, what.span),
            ExpressionKind::Text(parts) if let [TextPart::Literal(path)] = &parts[..] => {
                self.use_file(path, what.span, only_checks)
            }
            _ => Err(Problem::new(what.span, "USE takes the name of a module, or a path in quotes").into()),
        };
        used.map_err(|mut failure| {
            if failure.problem.span.file != what.span.file {
                failure.calls.push(crate::failure::Called {
                    span: statement.span,
                    callee: "USE".into(),
                    is_hole: false,
                    skipped: 0,
                });
            }
            failure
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
        if !self.modules.used_modules.insert(module.name) {
            return Ok(());
        }
        for function in module.functions.iter().chain(module.private_functions) {
            self.definitions.define_in_library(Key::of_predefined(function), Callee::Predefined(function));
        }
        module.functions.iter().for_each(|function| {
            self.definitions.define(Key::of_predefined(function), Callee::Predefined(function))
        });
        let mut reader = self.reader(&format!("<{name}>"));
        reader.is_library = true;
        self.read_text(&mut reader, module.source)
            .map(drop)
            .inspect_err(|_| _ = self.modules.used_modules.shift_remove(name))
    }

    fn use_file(&mut self, path: &str, span: Span, only_checks: bool) -> Result<()> {
        let refused = |message: String| Failure::new(ErrorKind::Definition, Problem::new(span, message));
        let from = self.sources.get(span.file).map_or("", |source| &source.name);
        let resolver = self
            .modules
            .resolver
            .as_mut()
            .ok_or_else(|| refused(format!("cannot use {path}: this program has no access to files")))?;
        let source = resolver(path, from).map_err(|error| refused(format!("cannot use {path}: {error}")))?;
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
        deeper(|| match only_checks {
            true => self.reading(&source, |engine| {
                engine.check_source(&source).into_iter().next().map_or(Ok(()), Err)
            }),
            false => self.reading(&source, |engine| {
                let mut reader = engine.reader(&source.name);
                engine.read_text(&mut reader, &source.text).map(drop)
            }),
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

    /// A module that is not in use and defines `unknown`, or the keyword with which that begins.
    pub fn module_with(&self, unknown: &Name) -> Option<&'static Module> {
        let can_use = self.forms.statement("USE").is_some();
        MODULES
            .iter()
            .filter(|module| can_use && !self.modules.used_modules.contains(module.name))
            .find(|module| module.defines(unknown))
    }
}
