//! Finds what is wrong with a program without running it: resolves all that the reading loop comes by.

use std::rc::Rc;

use ekz_parser::expression::Test;
use ekz_parser::source::{Name, Problem, Span};
use ekz_parser::statement::{Filling, Form, Hole, Statement};
use ekz_stdlib::meter;
use foldhash::{HashMap, HashSet};

use super::inspect::{Effect, FAILURE_BYTES, InspectedFile, Observer};
use super::{Engine, Result};
use crate::definitions::{Callee, GlobalId, HowToId, Key, ScopeId};
use crate::failure::Failure;
use crate::resolve::TopLevel;
use crate::resolve::mentions::{Node, may_store};
use crate::resolve::tree::{Expr, Routine, StmtKind, Variable};
use crate::{ErrorKind, Source};

/// Reports the faults that reading alone does not find.
#[derive(Default)]
pub struct Checker {
    /// One for each file that is being read, outermost first.
    files: Vec<Check>,
    /// The permanent variables that may or may not have a value by now, and so may or may not hide a function.
    doubtful: Vec<GlobalId>,
    /// The last top-level statement.
    resolved: Option<Rc<Routine>>,
}

/// A statement is tried with so many of its doubtful names read both ways.
const MAX_DOUBTS: usize = 3;
/// No more doubtful names than this are kept in mind.
const MAX_DOUBTFUL: usize = 64;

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
    /// Names that are missing where nothing needs them yet, each with the meanings that it had then. They are faults
    /// only if they never get another.
    awaited: Vec<(Failure, usize)>,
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
                for failure in engine.faults_of_unreached(&displaced, id, check) {
                    match failure.problem.unknown.clone() {
                        Some(name) => check.await_name(failure, engine.count_meanings(&name), file),
                        None => file.report(failure),
                    }
                }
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
            Effect::WouldRun => {
                let routine = Rc::new(engine.resolve_leniently(statement, &self.doubtful));
                let written = engine.check_top_level(Some(statement), &routine, check, file);
                engine.update_doubts(&routine, written, &mut self.doubtful);
                self.resolved = Some(routine);
            }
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

    fn bare_test(&mut self, engine: &mut Engine, file: &mut InspectedFile, test: &Test) {
        let routine = Rc::new(engine.resolve_bare(test));
        engine.check_top_level(None, &routine, &mut self.files[file.depth], file);
        self.resolved = Some(routine);
    }

    fn end_file(&mut self, engine: &mut Engine, file: &mut InspectedFile) -> Result<()> {
        let check = &mut self.files[file.depth];
        for (failure, meanings) in std::mem::take(&mut check.awaited) {
            if failure.problem.unknown.as_ref().is_some_and(|name| engine.count_meanings(name) <= meanings) {
                file.report(failure);
            }
        }
        for (key, id) in std::mem::take(&mut check.defined) {
            meter::poll()?;
            engine.faults_of_unreached(&key, id, check).into_iter().for_each(|failure| file.report(failure));
        }
        Ok(())
    }
}

impl Checker {
    /// The resolution of the statement or bare test that it has just been told of, if that would run.
    #[cfg(feature = "analysis")]
    pub fn take_resolved(&mut self) -> Option<Rc<Routine>> {
        self.resolved.take()
    }
}

impl Check {
    fn await_name(&mut self, failure: Failure, meanings: usize, file: &mut InspectedFile) {
        file.kept_bytes += FAILURE_BYTES;
        self.awaited.push((failure, meanings));
    }
}

impl Engine {
    /// Every error and warning, in the order of the source. Definitions are made; nothing else is carried out.
    /// A limit ends the check, and comes last.
    pub fn check(&mut self, source: &Source) -> Vec<Failure> {
        self.inspect(source, Checker::default()).1
    }

    /// Resolves a top-level statement. If it is wrong as the doubtful names are read now, it may be right the other way.
    fn resolve_leniently(&mut self, statement: &Rc<Statement>, doubtful: &[GlobalId]) -> Routine {
        let mut best = self.context().top_level(TopLevel::Statement(statement));
        if best.problems.is_empty() {
            return best;
        }
        let text = self.sources.text(statement.extent);
        let is_mentioned = |global: &GlobalId| text.contains(&**self.definitions.name_of(*global));
        let names: Vec<GlobalId> = doubtful.iter().copied().filter(is_mentioned).take(MAX_DOUBTS).collect();
        for choice in 1..1 << names.len() {
            let flip = |engine: &mut Engine| {
                for (_, &global) in names.iter().enumerate().filter(|(bit, _)| choice >> bit & 1 == 1) {
                    engine.definitions.set_exists(global, !engine.definitions.exists(global));
                }
            };
            flip(self);
            let other = self.context().top_level(TopLevel::Statement(statement));
            flip(self);
            if other.problems.len() < best.problems.len() {
                best = other;
            }
        }
        best
    }

    /// Checks a statement, and all that it can call, under the definitions with which it would run. Gives the variables
    /// that did not exist and that it may set.
    fn check_top_level(
        &mut self,
        statement: Option<&Rc<Statement>>,
        top_level: &Rc<Routine>,
        check: &mut Check,
        file: &mut InspectedFile,
    ) -> Vec<GlobalId> {
        if std::mem::replace(&mut check.generation, self.generation) != self.generation {
            check.reached.clear();
        }
        let mut new = Vec::new();
        let mut pending = vec![(top_level.clone(), statement.cloned())];
        while let Some((routine, syntax)) = pending.pop() {
            for problem in &routine.problems {
                match &problem.unknown {
                    Some(name)
                        if syntax.as_ref().is_some_and(|it| self.is_in_stored_code(it, problem.span)) =>
                    {
                        check.await_name(problem.clone().into(), self.count_meanings(name), file)
                    }
                    _ => file.report(problem.clone().into()),
                }
            }
            self.assume_written(&routine, &mut new);
            for &callee in routine.callees.iter().filter(|&&callee| check.reached.insert(callee)) {
                check.called.insert(callee);
                let syntax = self.definitions.how_to(callee).statement.clone();
                pending.push((self.context().routine(callee), Some(syntax)));
            }
        }
        new
    }

    /// Only a top-level PUT, READ or DELETE leaves no doubt whether a variable has a value.
    fn update_doubts(&mut self, top_level: &Routine, new: Vec<GlobalId>, doubtful: &mut Vec<GlobalId>) {
        let globals = |variables: Vec<Variable>| variables.into_iter().filter_map(global).collect::<Vec<_>>();
        let whole =
            |target: &Expr| globals(target.leaves().iter().filter_map(|leaf| leaf.variable()).collect());
        let (sure, gone) = match top_level.main.body.first().map(|statement| &statement.kind) {
            Some(StmtKind::Put(_, target) | StmtKind::Read { address: target, .. }) => {
                (whole(target), Vec::new())
            }
            Some(StmtKind::Delete(target)) => (whole(target), whole(target)),
            Some(StmtKind::For(head, _)) => (Vec::new(), globals(head.names.variables())),
            _ => Default::default(),
        };
        for global in new.into_iter().chain(globals(top_level.main.usage.writes.clone())) {
            let name = self.definitions.name_of(global);
            if self.definitions.is_prefix_function(name, self.definitions.scope_of(global))
                && !doubtful.contains(&global)
                && doubtful.len() < MAX_DOUBTFUL
            {
                doubtful.push(global);
            }
        }
        doubtful.retain(|global| !sure.contains(global));
        gone.into_iter().for_each(|global| self.definitions.set_exists(global, false));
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
    fn faults_of_unreached(&mut self, key: &Key, id: HowToId, check: &Check) -> Vec<Failure> {
        // A used file or a GRAMMAR may have replaced it.
        let is_current = matches!(self.definitions.own(key, self.definitions.current), Some(Callee::HowTo(current)) if current == id);
        if !is_current || check.called.contains(&id) {
            return Vec::new();
        }
        let failure = |problem: &Problem| {
            let kind = if problem.unknown.is_some() { ErrorKind::Warning } else { ErrorKind::Syntax };
            Failure::new(kind, problem.clone())
        };
        self.context().routine(id).problems.iter().map(failure).collect()
    }

    /// Counts the permanent variables that a routine may set as existing, so that they hide functions.
    fn assume_written(&mut self, routine: &Routine, new: &mut Vec<GlobalId>) {
        for usage in routine.pieces().map(|piece| &piece.usage) {
            let variables = usage.writes.iter().chain(usage.passes.iter().map(|(variable, ..)| variable));
            for global in variables.copied().filter_map(global) {
                new.extend((!self.definitions.exists(global)).then_some(global));
                self.definitions.set_exists(global, true);
            }
        }
    }
}

fn global(variable: Variable) -> Option<GlobalId> {
    if let Variable::Global(global) = variable { Some(global) } else { None }
}
