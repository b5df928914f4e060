//! The built-in statements that steer a run.

use ekz_parser::source::{Problem, Span};

use super::super::findings::Check;
use super::super::lattice::Type;
use super::super::state::{Origin, Slot, State};
use super::paths::{Branches, Exit};
use super::{Flow, Found, Scope};
use crate::resolve::tree::{Kind, Loop, Pattern, Stmt, StmtKind, Test};

impl<'p> Flow<'p> {
    pub fn block(&mut self, scope: &Scope<'p>, statements: &'p [Stmt]) {
        let outer = self.run.here;
        self.deeper(|this| {
            for statement in statements {
                this.spend(1);
                if !this.is_reached() {
                    break;
                }
                this.run.here = if scope.frame.unit.is_in_module { outer } else { statement.span };
                this.statement(scope, statement);
            }
        });
        self.run.here = outer;
    }

    fn statement(&mut self, scope: &Scope<'p>, statement: &'p Stmt) {
        let span = statement.span;
        let is_in_hole = scope.open_hole.is_some() && scope.frame.caller.is_none();
        match &statement.kind {
            StmtKind::Put(value, address) => self.put(scope, value, address),
            StmtKind::Insert(entry, list) => self.insert(scope, entry, list),
            StmtKind::Remove(entry, list) => self.remove(scope, entry, list),
            StmtKind::Delete(address) => self.delete(scope, address),
            StmtKind::Read { address, example } => self.read_input(scope, address, example.as_ref()),
            StmtKind::Write { values, .. } => drop(self.expressions(scope, values)),
            StmtKind::SetRandom(seed) => drop(self.expression(scope, seed)),
            StmtKind::Check(test) => self.run.state = self.test(scope, test).yes,
            StmtKind::Group(body) => self.block(scope, body),
            StmtKind::Choice { arms, otherwise } => self.choice(scope, arms, otherwise.as_deref()),
            StmtKind::While(test, body) => self.while_loop(scope, test, body),
            StmtKind::For(head, body) => self.for_loop(scope, head, body, span),
            StmtKind::ForStatements { body, .. } => self.with_rounds(scope, |this, inner| {
                this.run.state = this.repeat(|this| this.round(inner, body))
            }),
            StmtKind::Return(value) => {
                let of = self.expression(scope, value).of;
                let origin =
                    if scope.frame.unit.is_in_module { Origin::Unknown } else { Origin::Returned(span) };
                self.run.ends_in_hole |= is_in_hole;
                self.jump(scope.ending, Slot::holding(of, origin));
            }
            StmtKind::Report(test) => {
                let Branches { yes, no } = self.test(scope, test);
                self.run.ends_in_hole |= is_in_hole;
                for (state, label) in [(yes, scope.ending), (no, scope.ending.of_failure())] {
                    self.run.state = state;
                    self.jump(label, Slot::default());
                }
            }
            StmtKind::Quit => self.jump(scope.ending, Slot::default()),
            StmtKind::Break | StmtKind::Continue => match scope.round {
                Some(labels) => self
                    .jump(labels[usize::from(matches!(statement.kind, StmtKind::Continue))], Slot::default()),
                None => self.run.state = None,
            },
            StmtKind::Catch { body, name, handler } => self.catch(scope, body, name, handler, span),
            StmtKind::Finally { body, cleanup } => self.finally(scope, body, cleanup),
            StmtKind::Raise(value) => {
                let of = self.expression(scope, value).of;
                self.run.raised = self.types.union(self.run.raised, of);
                self.run.ends_in_hole |= is_in_hole;
                // The form around it is not to blame that it does not end.
                self.run.may_stop |= is_in_hole && self.is_reached();
                self.run.state = None;
            }
            StmtKind::Do { hole, index, iterates } => {
                self.body_hole(scope, *hole, index.is_some(), *iterates, span)
            }
            StmtKind::DoStored(body) => {
                let body = self.expression(scope, body);
                self.require(scope, &body, Type::BODY, &|| "DO".into());
                self.run_unknown_code();
                self.run.may_stop = true;
            }
            StmtKind::Call(call) => self.call_command(scope, call, span),
            StmtKind::Clause(call, heading) => self.call_clause(scope, call, *heading, span),
            StmtKind::Refinement(index) => self.command_refinement(scope, *index),
            StmtKind::Wrong(_) => {
                self.lose_track_of(self.places(&scope.frame));
                self.run_unknown_code();
                self.run.may_stop = true;
            }
        }
    }

    /// The program ends here.
    pub fn stop(&mut self) {
        self.run.may_stop |= self.run.state.take().is_some();
    }

    fn choice(&mut self, scope: &Scope<'p>, arms: &'p [(Test, Vec<Stmt>)], otherwise: Option<&'p [Stmt]>) {
        let mut done = None;
        for (test, body) in arms {
            self.run.here = if scope.frame.unit.is_in_module { self.run.here } else { test.span };
            let Branches { yes, no } = self.test(scope, test);
            self.run.state = yes;
            self.block(scope, body);
            self.rejoin(done);
            done = std::mem::replace(&mut self.run.state, no);
        }
        match otherwise {
            Some(body) => self.block(scope, body),
            None => self.run.state = None,
        }
        self.rejoin(done);
    }

    /// Runs a loop in a scope that has its labels.
    fn with_rounds(&mut self, scope: &Scope<'p>, run: impl FnOnce(&mut Self, &Scope<'p>)) {
        let labels = [self.new_label(), self.new_label()];
        let earlier = self.run.exits.len();
        run(self, &Scope { round: Some(labels), ..scope.clone() });
        self.arrive(earlier, labels[0]);
    }

    /// One round of the loop whose labels the scope has.
    pub fn round(&mut self, scope: &Scope<'p>, body: &'p [Stmt]) {
        let earlier = self.run.exits.len();
        self.block(scope, body);
        if let Some([_, next]) = scope.round {
            self.arrive(earlier, next);
        }
    }

    fn while_loop(&mut self, scope: &Scope<'p>, test: &'p Test, body: &'p [Stmt]) {
        self.with_rounds(scope, |this, inner| {
            let mut ended = None;
            this.repeat(|this| {
                let Branches { yes, no } = this.test(scope, test);
                (this.run.state, ended) = (yes, no);
                this.round(inner, body);
            });
            this.run.may_stop |= this.is_reached() && ended.is_none();
            this.run.state = ended;
        });
    }

    fn for_loop(&mut self, scope: &Scope<'p>, head: &'p Loop, body: &'p [Stmt], span: Span) {
        self.with_rounds(scope, |this, inner| {
            let earlier = this.run.exits.len();
            this.for_each(scope, head, &|| "FOR".into(), |this| this.round(inner, body));
            if scope.frame.is_checked {
                this.check_binding(scope, head, this.run.exits.len() > earlier, span);
            }
        });
    }

    /// A FOR takes the value of a parameter away. That is how a form shows its caller each item, and a loop that is
    /// left early may be meant to leave an item there.
    fn check_binding(&mut self, scope: &Scope, head: &Loop, is_left_early: bool, span: Span) {
        let unit = scope.frame.unit;
        let Some(local) = head.names.locals().find(|local| unit.inputs.contains(local)) else { return };
        if is_left_early || unit.is_form() {
            return self.pass(scope, span, Check::Binding);
        }
        let name = unit.routine.local_name(local).unwrap_or_default();
        let mut problem =
            Problem::new(span, format!("this FOR binds the parameter {name}, and leaves it without a value"))
                .related(unit.routine.span, format!("{name} is a parameter here"));
        if unit.routine.kind == Kind::Command {
            problem =
                problem.note("the caller's variable loses its value too, and any other argument is an error");
        }
        self.fail(scope, Check::Binding, problem.help("give the loop a name of its own"));
    }

    /// Runs a body, and gives a state that covers every point at which an error may leave it.
    pub fn attempt(&mut self, body: impl FnOnce(&mut Self)) -> Option<State> {
        let outer = std::mem::replace(&mut self.run.interrupted, self.run.state.clone());
        body(self);
        let interrupted = self.run.interrupted.take();
        if outer.is_some() {
            self.run.interrupted = self.merged(outer, interrupted.clone());
        }
        interrupted
    }

    fn catch(
        &mut self,
        scope: &Scope<'p>,
        body: &'p [Stmt],
        name: &Pattern,
        handler: &'p [Stmt],
        span: Span,
    ) {
        // TEST catches an error only to report it.
        let unit = scope.frame.unit;
        let is_deliberate = !(unit.is_in_module && &*unit.routine.name == "TEST");
        let (was_caught, raised_before) = (self.run.is_caught, std::mem::take(&mut self.run.raised));
        self.run.is_caught |= is_deliberate;
        self.run.inspects = true;
        let interrupted = self.attempt(|this| this.block(scope, body));
        self.run.is_caught = was_caught;
        let raised = std::mem::replace(&mut self.run.raised, raised_before);
        let mut caught = self.types.union(raised, Type::TEXT);
        // Nothing may ever raise what the handler is there for.
        if matches!(name, Pattern::Compound(_)) && !self.types.may_be(caught, Type::COMPOUND) {
            caught = Type::ANY;
        }
        let completed = std::mem::replace(&mut self.run.state, interrupted);
        self.bind(scope, name, &Found::new(caught, span));
        self.block(scope, handler);
        self.rejoin(completed);
    }

    /// The cleanup is run for an error, for each place to which the body jumps, and for its end.
    fn finally(&mut self, scope: &Scope<'p>, body: &'p [Stmt], cleanup: &'p [Stmt]) {
        let earlier = self.run.exits.len();
        let interrupted = self.attempt(|this| this.block(scope, body));
        let completed = self.run.state.take();
        let mut leaving = Vec::new();
        while let Some(&Exit { label, .. }) = self.run.exits.get(earlier) {
            leaving.push((label, self.arrivals(earlier, label)));
        }
        self.run.state = interrupted;
        self.block(scope, cleanup);
        for (label, (state, result)) in leaving {
            self.run.state = state;
            self.block(scope, cleanup);
            self.jump(label, result);
        }
        self.run.state = completed;
        self.block(scope, cleanup);
    }
}
