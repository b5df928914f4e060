//! Reads a program without running it: makes its definitions, follows its USEs, and goes on after wrong lines.
//! The check, the formatter and the language server are each an [`Observer`] of this one loop.

use std::any::Any;
use std::rc::Rc;

use ekz_parser::expression::Test;
use ekz_parser::lossless::Tree;
use ekz_parser::source::{Meter, Problem, Span};
use ekz_parser::statement::{BuiltIn, Recovery, Statement};
use ekz_stdlib::{Value, meter};

use super::reader::program_lines;
use super::uses::{Checked, Role};
use super::warnings::escapes_written;
use super::{Engine, Parsed, Reader, Result};
use crate::failure::Failure;
use crate::{ErrorKind, Source};

/// About the memory of a failure, apart from its message.
pub const FAILURE_BYTES: usize = 320;

/// Is told of each step of [`Engine::inspect`], while the engine has the scope and the definitions of that moment.
///
/// A used file is read between `before_statement` and `after_statement` of its USE. A built-in module is not shown.
/// Which variables a library would have is known only if a [`Checker`](super::Checker) is among the observers.
/// Once a limit has ended the reading, no method is called any more.
#[allow(unused_variables)]
pub trait Observer: Any {
    fn begin_file(&mut self, engine: &mut Engine, file: &mut InspectedFile, source: &Source) {}

    /// Comes before each line, blank or not. The statement above may still be open, and so not yet defined.
    fn before_line(&mut self, engine: &mut Engine, file: &mut InspectedFile, line: &str, at: Span) {}

    /// A top-level statement has been read. Where it had a wrong line, it has a made-up one that lies in no file.
    fn before_statement(&mut self, engine: &mut Engine, file: &mut InspectedFile, statement: &Rc<Statement>) {
    }

    fn after_statement(
        &mut self,
        engine: &mut Engine,
        file: &mut InspectedFile,
        statement: &Rc<Statement>,
        effect: Effect,
    ) {
    }

    /// A line is an expression or a test, which a host that wants a result allows.
    fn bare_test(&mut self, engine: &mut Engine, file: &mut InspectedFile, test: &Test) {}

    /// A line is wrong. It has been reported, unless an earlier error may explain it.
    fn wrong_line(&mut self, engine: &mut Engine, file: &mut InspectedFile, problem: &Problem) {}

    /// A top-level statement is too damaged to be defined or checked. It is shown only if the file's tree is kept.
    /// A hole that was not reached has an empty body, whatever its kind.
    fn lost_statement(&mut self, engine: &mut Engine, file: &mut InspectedFile, statement: &Rc<Statement>) {}

    /// Fails only if a limit is reached.
    fn end_file(&mut self, engine: &mut Engine, file: &mut InspectedFile) -> Result<()> {
        Ok(())
    }
}

/// What has been done with a top-level statement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// It is a definition, a USE or a library's SHARE, and has been carried out.
    Defined,
    /// It is one of those, and has failed.
    Refused,
    /// It is left to a run.
    WouldRun,
}

/// A file that is being read.
pub struct InspectedFile {
    /// The `file` of its spans.
    pub number: u32,
    /// How many USEs lead to it: 0 for the file that was given.
    pub depth: usize,
    pub parser: Recovery,
    /// The memory of the failures, which counts towards the limit. An observer adds that of what it keeps.
    pub kept_bytes: usize,
    failures: Vec<Failure>,
    /// A USE has failed, so any name may be missing because of that.
    lacks_definitions: bool,
    is_stopped: bool,
    tree: Option<Rc<Tree>>,
}

#[cfg_attr(not(feature = "analysis"), allow(dead_code, reason = "only the tools ask for a tree, or stop"))]
impl InspectedFile {
    /// Adds an error or warning, unless it may only follow from a wrong line or a failed USE.
    pub fn report(&mut self, failure: Failure) {
        let may_be_missing = self.lacks_definitions && failure.problem.unknown.is_some();
        if !may_be_missing && !self.parser.explains(&failure.problem) {
            self.kept_bytes += FAILURE_BYTES + failure.problem.message.len();
            self.failures.push(failure);
        }
    }

    /// Asks, in `begin_file`, for the lossless tree.
    pub fn keep_tree(&mut self) {
        self.parser.keep_marks();
    }

    /// The lossless tree, in `end_file`, if it was asked for.
    pub fn tree(&self) -> Option<Rc<Tree>> {
        self.tree.clone()
    }

    /// Ends the file here, as if it had no more lines.
    pub fn stop(&mut self) {
        self.is_stopped = true;
    }

    fn report_unless_limit(&mut self, failure: Failure) -> Result<()> {
        if !matches!(failure.kind, ErrorKind::Syntax | ErrorKind::Definition) {
            return Err(failure);
        }
        self.report(failure);
        Ok(())
    }
}

impl Engine {
    /// Gives the observer back, with every error and warning in the order of the source: those of the reading, and
    /// those that it has reported. Definitions are made; nothing else is carried out. A limit ends it, and comes last.
    pub fn inspect<O: Observer>(&mut self, source: &Source, observer: O) -> (O, Vec<Failure>) {
        self.is_checking = true;
        self.uses.checked.observer = Some(Box::new(observer));
        let (mut failures, stopped) =
            self.with_file(source, Role::Program, |engine| engine.inspect_file(source));
        self.is_checking = false;
        failures.append(&mut self.warnings.collected);
        // The used files have not run, so the next USE must read them again.
        let Checked { errors, whole, libraries, observer } = std::mem::take(&mut self.uses.checked);
        failures.extend(errors);
        failures.iter_mut().for_each(|failure| self.add_library_advice(&mut failure.problem));
        for entry in whole {
            self.uses.whole.remove(&entry);
        }
        for used in libraries {
            self.uses.libraries.entry(used).and_modify(|library| library.exports = None);
        }
        self.forget_assumed_variables();
        let place = |failure: &Failure| (failure.problem.span.file, failure.problem.span.start);
        failures.sort_by_key(|failure| (place(failure), failure.kind == ErrorKind::Warning));
        failures.dedup_by_key(|failure| place(failure));
        failures.extend(stopped.err().map(|failure| self.settle(failure)));
        let observer = observer.and_then(|observer| (observer as Box<dyn Any>).downcast().ok());
        (*observer.expect("the observer is put back after each of its calls"), failures)
    }

    /// Says which library has an unknown name, while it is still known what each shares.
    fn add_library_advice(&self, problem: &mut Problem) {
        let scope = self.sources.scope(problem.span.file);
        if problem.unknown.as_ref().is_some_and(|name| self.library_advice(name, scope).is_some()) {
            *problem = self.with_advice(problem.clone());
            // So no other advice takes its place.
            problem.unknown = None;
        }
    }

    /// Collects the errors in a file that an inspected one uses. Its warnings are left for a check of its own.
    pub(super) fn inspect_used(&mut self, source: &Source) -> Result<()> {
        let (failures, stopped) = self.inspect_file(source);
        self.uses.checked.errors.extend(failures.into_iter().filter(|one| one.kind != ErrorKind::Warning));
        stopped
    }

    /// What is wrong with one file, and the limit that has ended its reading, if one has.
    fn inspect_file(&mut self, source: &Source) -> (Vec<Failure>, Result<()>) {
        let Reader { mut parser, source: hold, .. } = self.reader(&source.name, true);
        self.sources.set_identity(hold.file(), &source.identity);
        let meter = parser.meter.clone();
        let depth = self.uses.reading.len() - 1;
        if self.definitions.offers.wants_result && depth == 0 {
            parser.take_bare_tests();
        }
        let mut file = InspectedFile {
            number: hold.file(),
            depth,
            parser: Recovery::new(parser),
            kept_bytes: 0,
            failures: Vec::new(),
            lacks_definitions: false,
            is_stopped: false,
            tree: None,
        };
        let stopped = self.inspect_text(source, &meter, &mut file);
        file.parser.abandon(&mut self.forms);
        (file.failures, stopped)
    }

    fn inspect_text(&mut self, source: &Source, meter: &Meter, file: &mut InspectedFile) -> Result<()> {
        self.count_source(file.number, source.text.len())?;
        self.tell(|observer, engine| observer.begin_file(engine, file, source));
        for line in program_lines(&source.text) {
            let at = self.add_line(file.number, line)?;
            self.reserve_code(at, meter.bytes() + file.kept_bytes)?;
            self.tell(|observer, engine| observer.before_line(engine, file, line, at));
            if file.is_stopped {
                break;
            }
            self.ready_meter(file.number, meter);
            let found = file.parser.feed(&mut self.forms, line, at);
            self.consider(found, file)?;
        }
        let found = file.parser.finish(&mut self.forms, self.sources.end(file.number));
        self.consider(found, file)?;
        let marks = file.parser.take_marks().filter(|_| u32::try_from(source.text.len()).is_ok());
        file.tree = marks.map(|marks| Rc::new(Tree::new(&source.text, file.number, marks)));
        let warnings = file.parser.take_warnings().into_iter();
        file.failures.extend(warnings.map(|warning| Failure::new(ErrorKind::Warning, warning)));
        self.exports().1.into_iter().for_each(|missing| file.report(missing.into()));
        self.tell(|observer, engine| observer.end_file(engine, file)).unwrap_or(Ok(()))
    }

    /// Takes what a line has led to. Fails only if a limit is reached.
    fn consider(&mut self, found: Vec<Result<Statement, Problem>>, file: &mut InspectedFile) -> Result<()> {
        for lost in file.parser.take_lost() {
            self.tell(|observer, engine| observer.lost_statement(engine, file, &Rc::new(lost)));
        }
        for one in found {
            match one {
                Ok(statement) => self.inspect_statement(Rc::new(statement), file)?,
                Err(problem) => {
                    file.report_unless_limit(problem.clone().into())?;
                    self.tell(|observer, engine| observer.wrong_line(engine, file, &problem));
                }
            }
        }
        if let Some(test) = file.parser.take_bare_test() {
            self.tell(|observer, engine| observer.bare_test(engine, file, &test));
        }
        Ok(())
    }

    fn inspect_statement(&mut self, statement: Rc<Statement>, file: &mut InspectedFile) -> Result<()> {
        meter::poll().map_err(|fault| Failure::from(fault).at(statement.span))?;
        escapes_written(&statement)
            .for_each(|warning| file.report(Failure::new(ErrorKind::Warning, warning)));
        self.tell(|observer, engine| observer.before_statement(engine, file, &statement));
        let is_use = statement.form.built_in() == Some(BuiltIn::Use);
        let effect = match self.define(Parsed::Statement(statement.clone())) {
            Ok(Some(_)) => Effect::WouldRun,
            Ok(None) => {
                file.lacks_definitions |= is_use && !self.uses.checked.errors.is_empty();
                Effect::Defined
            }
            Err(failure) => {
                file.report_unless_limit(failure)?;
                file.lacks_definitions |= is_use;
                file.parser.lose_words(self.sources.text(statement.span));
                Effect::Refused
            }
        };
        self.tell(|observer, engine| observer.after_statement(engine, file, &statement, effect));
        Ok(())
    }

    /// Lends the engine to the observer. The engine holds it, because a USE comes back here by way of `define`.
    fn tell<T>(&mut self, call: impl FnOnce(&mut dyn Observer, &mut Engine) -> T) -> Option<T> {
        let mut observer = self.uses.checked.observer.take()?;
        let outcome = call(&mut *observer, self);
        self.uses.checked.observer = Some(observer);
        Some(outcome)
    }

    /// An observer may have counted variables as existing. Nothing has run, so those exist that did before.
    fn forget_assumed_variables(&mut self) {
        for global in self.definitions.all_globals() {
            self.definitions.set_exists(global, !matches!(self.state.globals.get(global), Value::Unset));
        }
    }
}

/// Tells both, in this order.
impl<A: Observer, B: Observer> Observer for (A, B) {
    fn begin_file(&mut self, engine: &mut Engine, file: &mut InspectedFile, source: &Source) {
        self.0.begin_file(engine, file, source);
        self.1.begin_file(engine, file, source);
    }

    fn before_line(&mut self, engine: &mut Engine, file: &mut InspectedFile, line: &str, at: Span) {
        self.0.before_line(engine, file, line, at);
        self.1.before_line(engine, file, line, at);
    }

    fn before_statement(&mut self, engine: &mut Engine, file: &mut InspectedFile, statement: &Rc<Statement>) {
        self.0.before_statement(engine, file, statement);
        self.1.before_statement(engine, file, statement);
    }

    fn after_statement(
        &mut self,
        engine: &mut Engine,
        file: &mut InspectedFile,
        statement: &Rc<Statement>,
        effect: Effect,
    ) {
        self.0.after_statement(engine, file, statement, effect);
        self.1.after_statement(engine, file, statement, effect);
    }

    fn bare_test(&mut self, engine: &mut Engine, file: &mut InspectedFile, test: &Test) {
        self.0.bare_test(engine, file, test);
        self.1.bare_test(engine, file, test);
    }

    fn wrong_line(&mut self, engine: &mut Engine, file: &mut InspectedFile, problem: &Problem) {
        self.0.wrong_line(engine, file, problem);
        self.1.wrong_line(engine, file, problem);
    }

    fn lost_statement(&mut self, engine: &mut Engine, file: &mut InspectedFile, statement: &Rc<Statement>) {
        self.0.lost_statement(engine, file, statement);
        self.1.lost_statement(engine, file, statement);
    }

    fn end_file(&mut self, engine: &mut Engine, file: &mut InspectedFile) -> Result<()> {
        self.0.end_file(engine, file)?;
        self.1.end_file(engine, file)
    }
}
