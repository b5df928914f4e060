//! Finds what is wrong with a program without running it.

use std::rc::Rc;

use ekz_parser::source::{Meter, Name, Problem, Span};
use ekz_parser::statement::{BuiltIn, Filling, Form, Hole, Recovery, Statement};
use ekz_stdlib::{Value, meter};
use foldhash::{HashMap, HashSet};

use super::reader::program_lines;
use super::uses::{Checked, Role};
use super::warnings::escapes_written;
use super::{Engine, Parsed, Reader, Result};
use crate::definitions::{Callee, HowToId, Key, ScopeId};
use crate::failure::Failure;
use crate::resolve::TopLevel;
use crate::resolve::mentions::{Node, may_store};
use crate::resolve::tree::{Expr, ExprKind, Routine, StmtKind, Variable};
use crate::{ErrorKind, Source};

/// About the memory of a failure, apart from its message.
const FAILURE_BYTES: usize = 320;

/// The check of one file.
struct Check {
    parser: Recovery,
    failures: Vec<Failure>,
    /// The memory of those failures.
    failure_bytes: usize,
    /// The how-tos that the file defines, as they stand so far.
    defined: HashMap<Key, HowToId>,
    /// The how-tos that top-level statements can reach, as far as they are checked under the present definitions.
    reached: HashSet<HowToId>,
    generation: u64,
    /// The how-tos that were reached under any definitions.
    called: HashSet<HowToId>,
    /// A USE has failed, so any name may be missing because of that.
    lacks_definitions: bool,
    /// Names that stored code lacks, each with the meanings that it had then. It may get another before the code runs.
    awaited: Vec<(Problem, usize)>,
}

impl Engine {
    /// Every error and warning, in the order of the source. Definitions are made; nothing else is carried out.
    /// A limit ends the check, and comes last.
    pub fn check(&mut self, source: &Source) -> Vec<Failure> {
        self.is_checking = true;
        let (mut failures, stopped) =
            self.with_file(source, Role::Program, |engine| engine.read_checking(source));
        self.is_checking = false;
        failures.append(&mut self.warnings.collected);
        // The used files have not run, so the next USE must read them again.
        let Checked { errors, whole, libraries } = std::mem::take(&mut self.uses.checked);
        failures.extend(errors);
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
        failures
    }

    /// Collects the errors in a file that a checked one uses. Its warnings are left for a check of its own.
    pub(super) fn check_used(&mut self, source: &Source) -> Result<()> {
        let (failures, stopped) = self.read_checking(source);
        self.uses.checked.errors.extend(failures.into_iter().filter(|one| one.kind != ErrorKind::Warning));
        stopped
    }

    /// What is wrong with one file, and the limit that has ended its check, if one has.
    fn read_checking(&mut self, source: &Source) -> (Vec<Failure>, Result<()>) {
        let Reader { parser, source: hold, .. } = self.reader(&source.name, true);
        self.sources.set_identity(hold.file(), &source.identity);
        let meter = parser.meter.clone();
        let mut check = Check {
            parser: Recovery::new(parser),
            failures: Vec::new(),
            failure_bytes: 0,
            defined: HashMap::default(),
            reached: HashSet::default(),
            generation: self.generation,
            called: HashSet::default(),
            lacks_definitions: false,
            awaited: Vec::new(),
        };
        let stopped = self.check_text(hold.file(), &source.text, &meter, &mut check);
        check.parser.abandon(&mut self.forms);
        (check.failures, stopped)
    }

    /// Unlike a run, this goes on after a wrong line.
    fn check_text(&mut self, file: u32, text: &str, meter: &Meter, check: &mut Check) -> Result<()> {
        self.count_source(file, text.len())?;
        for line in program_lines(text) {
            let at = self.add_line(file, line)?;
            self.reserve_code(at, meter.bytes() + check.failure_bytes)?;
            self.ready_meter(file, meter);
            for found in check.parser.feed(&mut self.forms, line, at) {
                self.consider(found, check)?;
            }
        }
        for found in check.parser.finish(&mut self.forms, self.sources.end(file)) {
            self.consider(found, check)?;
        }
        let warnings = check.parser.take_warnings().into_iter();
        check.failures.extend(warnings.map(|warning| Failure::new(ErrorKind::Warning, warning)));
        for (problem, meanings) in std::mem::take(&mut check.awaited) {
            if problem.unknown.as_ref().is_some_and(|name| self.count_meanings(name) <= meanings) {
                check.add(problem.into());
            }
        }
        self.exports().1.into_iter().for_each(|missing| check.add(missing.into()));
        for (key, id) in std::mem::take(&mut check.defined) {
            meter::poll()?;
            self.check_unreached(&key, id, check);
        }
        Ok(())
    }

    /// Fails only if a limit is reached.
    fn consider(&mut self, found: std::result::Result<Statement, Problem>, check: &mut Check) -> Result<()> {
        let statement = match found {
            Ok(statement) => statement,
            Err(problem) => return check.add_unless_limit(problem.into()),
        };
        let span = statement.span;
        meter::poll().map_err(|fault| Failure::from(fault).at(span))?;
        escapes_written(&statement).for_each(|warning| check.add(Failure::new(ErrorKind::Warning, warning)));
        let key = statement.heading().map(Key::of);
        for displaced in key.iter().flat_map(|key| self.definitions.displaced_by(key)).collect::<Vec<_>>() {
            if let Some(id) = check.defined.remove(&displaced) {
                self.check_unreached(&displaced, id, check);
            }
        }
        let is_use = statement.form.built_in() == Some(BuiltIn::Use);
        match self.define(Parsed::Statement(Rc::new(statement))) {
            Ok(Some(Parsed::Statement(statement))) => self.check_top_level(&statement, check),
            Ok(_) => {
                check.lacks_definitions |= is_use && !self.uses.checked.errors.is_empty();
                if let Some(key) = key
                    && let Some(Callee::HowTo(id)) = self.definitions.own(&key, self.definitions.current)
                {
                    // Its number may have been that of a how-to which is gone.
                    check.reached.remove(&id);
                    check.called.remove(&id);
                    check.defined.insert(key, id);
                }
            }
            Err(failure) => {
                check.add_unless_limit(failure)?;
                check.lacks_definitions |= is_use;
                check.parser.lose_words(self.sources.text(span));
            }
        }
        Ok(())
    }

    /// Resolves a statement, and all that it can call, under the definitions with which it would run.
    fn check_top_level(&mut self, statement: &Rc<Statement>, check: &mut Check) {
        let top_level = Rc::new(self.context().top_level(TopLevel::Statement(statement)));
        if std::mem::replace(&mut check.generation, self.generation) != self.generation {
            check.reached.clear();
        }
        let mut pending = vec![(top_level.clone(), statement.clone())];
        while let Some((routine, syntax)) = pending.pop() {
            for problem in &routine.problems {
                match &problem.unknown {
                    Some(name) if self.is_in_stored_code(&syntax, problem.span) => {
                        check.failure_bytes += FAILURE_BYTES;
                        check.awaited.push((problem.clone(), self.count_meanings(name)));
                    }
                    _ => check.add(problem.clone().into()),
                }
            }
            self.assume_written(&routine);
            for &callee in routine.callees.iter().filter(|&&callee| check.reached.insert(callee)) {
                check.called.insert(callee);
                let syntax = self.definitions.how_to(callee).statement.clone();
                pending.push((self.context().routine(callee), syntax));
            }
        }
        for variable in deleted_by(&top_level) {
            if let Variable::Global(global) = variable {
                self.definitions.set_exists(global, false);
            }
        }
    }

    /// Whether `span` lies in a hole that has a stored function, or that its form may store.
    fn is_in_stored_code(&mut self, whole: &Statement, span: Span) -> bool {
        if !self.definitions.exposure.has_stored_code() {
            return false;
        }
        let mut around = Some(whole);
        while let Some(statement) = around.take() {
            for (index, filling) in statement.fillings.iter().enumerate() {
                let (own, has_function) = match filling {
                    Filling::Body(body) => {
                        let before = body.partition_point(|one| one.extent.start <= span.start);
                        let Some(inner) = body[..before].last() else { continue };
                        (inner.extent, false)
                    }
                    Filling::Expression(value) => (value.span, may_store(Node::Expression(value))),
                    Filling::Test(test) => (test.span, may_store(Node::Test(test))),
                    Filling::Output(output) if let Some(values) = &output.values => {
                        (values.span, may_store(Node::Expression(values)))
                    }
                    _ => continue,
                };
                if own.start > span.start || own.end < span.end {
                    continue;
                }
                let is_plain = matches!(statement.form.holes.get(index), Some(Hole::Plain(_)));
                if has_function || !is_plain && self.stores_holes(&statement.form) {
                    return true;
                }
                let body = statement.body(index);
                around = body[..body.partition_point(|one| one.extent.start <= span.start)].last();
            }
        }
        false
    }

    fn stores_holes(&mut self, form: &Form) -> bool {
        let keyword = form.owner.as_ref().unwrap_or(form.defined_as()).clone();
        let callee = self.definitions.consult(&Key::Command(keyword), ScopeId(form.library));
        matches!(callee, Some(Callee::HowTo(id)) if self.context().routine(id).stores_holes)
    }

    /// How many commands, functions and predicates have this name.
    fn count_meanings(&mut self, name: &Name) -> usize {
        let functions = (0..=2).flat_map(|operands| {
            [false, true].map(|is_predicate| Key::function(name, operands, is_predicate))
        });
        let keys = functions.chain([Key::Command(name.clone())]);
        keys.filter(|key| self.definitions.consult(key, self.definitions.current).is_some()).count()
    }

    /// ABC lets a how-to that is never called mention what does not exist, so that is only a warning.
    fn check_unreached(&mut self, key: &Key, id: HowToId, check: &mut Check) {
        // A used file or a GRAMMAR may have replaced it.
        let is_current = matches!(self.definitions.own(key, self.definitions.current), Some(Callee::HowTo(current)) if current == id);
        if !is_current || check.called.contains(&id) {
            return;
        }
        for problem in &self.context().routine(id).problems {
            let kind = if problem.unknown.is_some() { ErrorKind::Warning } else { ErrorKind::Syntax };
            check.add(Failure::new(kind, problem.clone()));
        }
    }

    /// Counts the permanent variables that a routine may set as existing, so that they hide functions.
    fn assume_written(&mut self, routine: &Routine) {
        for usage in routine.pieces().map(|piece| &piece.usage) {
            for variable in usage.writes.iter().chain(usage.passes.iter().map(|(variable, ..)| variable)) {
                if let Variable::Global(global) = *variable {
                    self.definitions.set_exists(global, true);
                }
            }
        }
    }

    /// Nothing has run, so the variables that exist are those that did before the check.
    fn forget_assumed_variables(&mut self) {
        for global in self.definitions.all_globals() {
            self.definitions.set_exists(global, !matches!(self.state.globals.get(global), Value::Unset));
        }
    }
}

impl Check {
    fn add(&mut self, failure: Failure) {
        let may_be_missing = self.lacks_definitions && failure.problem.unknown.is_some();
        if !may_be_missing && !self.parser.explains(&failure.problem) {
            self.failure_bytes += FAILURE_BYTES + failure.problem.message.len();
            self.failures.push(failure);
        }
    }

    fn add_unless_limit(&mut self, failure: Failure) -> Result<()> {
        if !matches!(failure.kind, ErrorKind::Syntax | ErrorKind::Definition) {
            return Err(failure);
        }
        self.add(failure);
        Ok(())
    }
}

/// The variables that are gone after a top-level DELETE, or a FOR that has run out.
fn deleted_by(top_level: &Routine) -> Vec<Variable> {
    match top_level.main.body.first().map(|statement| &statement.kind) {
        Some(StmtKind::For(head, _)) => head.names.variables(),
        Some(StmtKind::Delete(target)) => {
            let variable = |leaf: &&Expr| match leaf.kind {
                ExprKind::Variable(variable) => Some(variable),
                _ => None,
            };
            target.leaves().iter().filter_map(variable).collect()
        }
        _ => Vec::new(),
    }
}
