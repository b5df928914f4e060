//! Finds what is wrong with a program without running it: resolves all that the reading loop comes by.

use std::rc::Rc;

use ekz_parser::source::{Name, Problem, Span};
use ekz_parser::statement::{Filling, Form, Hole, Statement};
use ekz_stdlib::meter;
use foldhash::{HashMap, HashSet};

use super::inspect::{Effect, FAILURE_BYTES, InspectedFile, Observer};
use super::{Engine, Result};
use crate::definitions::{Callee, HowToId, Key, ScopeId};
use crate::failure::Failure;
use crate::resolve::TopLevel;
use crate::resolve::mentions::{Node, may_store};
use crate::resolve::tree::{Expr, ExprKind, Routine, StmtKind, Variable};
use crate::{ErrorKind, Source};

/// Reports the faults that reading alone does not find.
#[derive(Default)]
pub struct Checker {
    /// One for each file that is being read, outermost first.
    files: Vec<Check>,
}

/// The check of one file.
#[derive(Default)]
struct Check {
    /// The how-tos that the file defines, as they stand so far.
    defined: HashMap<Key, HowToId>,
    /// The how-tos that top-level statements can reach, as far as they are checked under the present definitions.
    reached: HashSet<HowToId>,
    generation: u64,
    /// The how-tos that were reached under any definitions.
    called: HashSet<HowToId>,
    /// Names that stored code lacks, each with the meanings that it had then. It may get another before the code runs.
    awaited: Vec<(Problem, usize)>,
}

impl Observer for Checker {
    fn begin_file(&mut self, engine: &mut Engine, _: &mut InspectedFile, _: &Source) {
        self.files.push(Check { generation: engine.generation, ..Check::default() });
    }

    fn before_statement(&mut self, engine: &mut Engine, file: &mut InspectedFile, statement: &Rc<Statement>) {
        let check = &mut self.files[file.depth];
        let key = statement.heading().map(Key::of);
        for displaced in key.iter().flat_map(|key| engine.definitions.displaced_by(key)).collect::<Vec<_>>() {
            if let Some(id) = check.defined.remove(&displaced) {
                engine.check_unreached(&displaced, id, check, file);
            }
        }
    }

    fn after_statement(
        &mut self,
        engine: &mut Engine,
        file: &mut InspectedFile,
        statement: &Rc<Statement>,
        effect: Effect,
    ) {
        self.files.truncate(file.depth + 1);
        let check = &mut self.files[file.depth];
        match effect {
            Effect::WouldRun => engine.check_top_level(statement, check, file),
            Effect::Defined => {
                if let Some(key) = statement.heading().map(Key::of)
                    && let Some(Callee::HowTo(id)) = engine.definitions.own(&key, engine.definitions.current)
                {
                    // Its number may have been that of a how-to which is gone.
                    check.reached.remove(&id);
                    check.called.remove(&id);
                    check.defined.insert(key, id);
                }
            }
            Effect::Refused => {}
        }
    }

    fn end_file(&mut self, engine: &mut Engine, file: &mut InspectedFile) -> Result<()> {
        let check = &mut self.files[file.depth];
        for (problem, meanings) in std::mem::take(&mut check.awaited) {
            if problem.unknown.as_ref().is_some_and(|name| engine.count_meanings(name) <= meanings) {
                file.report(problem.into());
            }
        }
        for (key, id) in std::mem::take(&mut check.defined) {
            meter::poll()?;
            engine.check_unreached(&key, id, check, file);
        }
        Ok(())
    }
}

impl Engine {
    /// Every error and warning, in the order of the source. Definitions are made; nothing else is carried out.
    /// A limit ends the check, and comes last.
    pub fn check(&mut self, source: &Source) -> Vec<Failure> {
        self.inspect(source, Checker::default()).1
    }

    /// Resolves a statement, and all that it can call, under the definitions with which it would run.
    fn check_top_level(&mut self, statement: &Rc<Statement>, check: &mut Check, file: &mut InspectedFile) {
        let top_level = Rc::new(self.context().top_level(TopLevel::Statement(statement)));
        if std::mem::replace(&mut check.generation, self.generation) != self.generation {
            check.reached.clear();
        }
        let mut pending = vec![(top_level.clone(), statement.clone())];
        while let Some((routine, syntax)) = pending.pop() {
            for problem in &routine.problems {
                match &problem.unknown {
                    Some(name) if self.is_in_stored_code(&syntax, problem.span) => {
                        file.kept_bytes += FAILURE_BYTES;
                        check.awaited.push((problem.clone(), self.count_meanings(name)));
                    }
                    _ => file.report(problem.clone().into()),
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
    fn check_unreached(&mut self, key: &Key, id: HowToId, check: &Check, file: &mut InspectedFile) {
        // A used file or a GRAMMAR may have replaced it.
        let is_current = matches!(self.definitions.own(key, self.definitions.current), Some(Callee::HowTo(current)) if current == id);
        if !is_current || check.called.contains(&id) {
            return;
        }
        for problem in &self.context().routine(id).problems {
            let kind = if problem.unknown.is_some() { ErrorKind::Warning } else { ErrorKind::Syntax };
            file.report(Failure::new(kind, problem.clone()));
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
