//! The built-in modules, each of which is a library that shares all its statements and its public functions.

use ekz_parser::source::{Name, Problem, Span, abridged};
use ekz_stdlib::Value;
use ekz_stdlib::modules::{MODULES, Module};

use super::imports::Request;
use super::libraries::Exports;
use super::uses::{Role, Used};
use super::{Engine, Outcome, Parsed, Result, tasks};
use crate::definitions::{Callee, HostId, Key, Link, ScopeId};
use crate::failure::Failure;
use crate::vm::HostFunction;
use crate::{ErrorKind, Source, bytecode};

impl Engine {
    pub(super) fn use_module(&mut self, name: &str, request: &Request) -> Result<()> {
        let Some(module) = MODULES.iter().find(|module| module.name == name) else {
            let names: Vec<&str> = MODULES.iter().map(|module| module.name).collect();
            let problem = Problem::refusal(request.at, format!("there is no module {name}"))
                .note(format!("the modules are {}; a file is named in quotes", names.join(", ")));
            return Err(self.with_supplied_files(problem).suggest(name, names).into());
        };
        if module.needs_system_access && !self.uses.has_system_access {
            let message =
                format!("the module {name} is not available: this program has no access to the system");
            return Err(Problem::refusal(request.at, message).into());
        }
        let used = Used::Module(module.name);
        let file = Source::new(format!("<{name}>"), "");
        self.load(&used, name, |engine| {
            engine.with_file(&file, Role::Library, |engine| engine.read_module(module))
        })
        .map_err(|failure| unreadable_module(failure, name, request.at))?;
        self.import(&used, request)
    }

    fn read_module(&mut self, module: &'static Module) -> Result<Exports> {
        let scope = self.definitions.current;
        let mut shared: Vec<Key> = Vec::new();
        let mut reader = self.reader(&format!("<{}>", module.name), false);
        self.read_text(&mut reader, module.source, &mut |engine, parsed| {
            engine.survey(&parsed);
            if let Parsed::Statement(how_to) = parsed {
                shared.extend(how_to.heading().map(Key::of));
                engine.define_how_to(how_to);
            }
            Ok(Outcome::Nothing)
        })?;
        for function in module.functions.iter().chain(module.private_functions) {
            self.definitions.define(Key::of_predefined(function), scope, Callee::Predefined(function));
        }
        if module.needs_system_access {
            // The output is flushed before any function of the host's, so this one has nothing left to do.
            self.provide("flush", 0, HostFunction::plain(|_, _| Ok(Value::Int(0))));
        }
        if module.name == "tasks" {
            for (name, operands, operation) in tasks::OPERATIONS {
                self.provide(name, operands, HostFunction::Task(operation));
            }
            self.definitions.tasks_module = Some(scope);
            // What has been compiled has not reckoned with a pause.
            self.definitions.outdate();
        }
        let mut exports = Exports::default();
        for key in module.functions.iter().map(Key::of_predefined).chain(shared) {
            exports.entry(key.name().clone()).or_default().definitions.push(Link { scope, key });
        }
        Ok(exports)
    }

    /// Gives the module that is being read a private function which needs the engine.
    fn provide(&mut self, name: &str, operands: usize, function: HostFunction) {
        let id = HostId(bytecode::add(&mut self.state.host_functions, function));
        let key = Key::function(&name.into(), operands, false);
        self.definitions.define(key, self.definitions.current, Callee::Host(id));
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
        let is_in_module = |span: Span| self.definitions.is_module(self.sources.scope(span.file));
        let mut calls = failure.calls.iter().enumerate().filter(|_| is_in_module(failure.problem.span));
        calls.find(|(_, call)| !is_in_module(call.span)).map(|(index, call)| (index + 1, call.span))
    }

    /// Keeps the place of an error that CATCH takes, for the report on a failed test.
    pub(super) fn note_caught(&mut self, failure: &Failure) {
        if !self.is_loaded(&Used::Module("testing")) {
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
        let testing = Used::Module("testing");
        if self.state.world.modules.tests.lack_summary()
            && let Some(module) = self.uses.libraries.get(&testing)
        {
            // A program that has all of the module may have redefined the summary.
            let scope = if self.has_whole(&testing) { ScopeId::PROGRAM } else { module.scope };
            self.within(scope, |engine| {
                let mut reader = engine.reader("<end of the program>", false);
                engine.run_text(&mut reader, "TEST SUMMARY")
            })?;
        }
        match self.state.world.modules.tests.failed {
            0 => Ok(()),
            _ => Err(Failure::unplaced(ErrorKind::Exit(1), "a test has failed")),
        }
    }

    /// A module that `scope` does not have whole and that defines `unknown`, or the keyword with which that begins.
    pub fn module_with(&self, unknown: &Name, scope: ScopeId) -> Option<&'static Module> {
        self.forms.statement("USE")?;
        let has_it =
            Key::all(unknown).any(|key| matches!(self.definitions.origin(&key, scope), Some((_, Some(_)))));
        let is_missing =
            |module: &&Module| !has_it && !self.uses.whole.contains(&(scope, Used::Module(module.name)));
        MODULES.iter().filter(is_missing).find(|module| module.defines(unknown))
    }
}

/// Places a failure to read a module at its USE. The host has removed a statement that it needs, or a limit is reached.
fn unreadable_module(mut failure: Failure, name: &str, at: Span) -> Failure {
    let in_module = std::mem::replace(&mut failure.problem.span, at);
    if matches!(failure.kind, ErrorKind::Syntax | ErrorKind::Definition) {
        failure.kind = ErrorKind::Definition;
        let problem = &mut failure.problem;
        problem.message = format!("cannot use {name}: {}", problem.message);
        problem.label = "nothing of it is brought in".into();
        problem.related.insert(0, (in_module, "the module has this".into()));
        problem.notes.retain(|note| !note.starts_with("help:"));
        problem.remedies.clear();
    }
    failure
}
