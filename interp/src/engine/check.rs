//! Finds what is wrong with a program without running it.

use std::rc::Rc;

use ekz_parser::source::{Meter, Problem};
use ekz_parser::statement::{BuiltIn, Recovery, Statement};
use ekz_stdlib::{Value, meter};
use foldhash::{HashMap, HashSet};

use super::reader::program_lines;
use super::uses::{Checked, Role};
use super::{Engine, Parsed, Reader, Result};
use crate::definitions::{Callee, HowToId, Key};
use crate::failure::Failure;
use crate::resolve::TopLevel;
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
        let mut pending = vec![top_level.clone()];
        while let Some(routine) = pending.pop() {
            routine.problems.iter().for_each(|problem| check.add(problem.clone().into()));
            self.assume_written(&routine);
            for &callee in routine.callees.iter().filter(|&&callee| check.reached.insert(callee)) {
                check.called.insert(callee);
                pending.push(self.context().routine(callee));
            }
        }
        for variable in deleted_by(&top_level) {
            if let Variable::Global(global) = variable {
                self.definitions.set_exists(global, false);
            }
        }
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
