//! Lowers the use of a command, a form or a clause, with a nested procedure for whatever fills each hole.

use std::cell::Cell;
use std::rc::Rc;

use ekz_parser::expression::Relation;
use ekz_parser::source::{Problem, Span};

use super::Lowering;
use super::arguments::Passing;
use super::guards::Guard;
use super::links::Link;
use super::loops::LoopScope;
use super::stored::Given;
use crate::definitions;
use crate::ids::{HostId, HowToId};
use crate::mir::{Callee, Condition, Operand, Operation, ProcId, Var};
use crate::resolve::signature::{Named, Passed, Signature};
use crate::resolve::tree::{Argument, Call, Filling, HoleOfForm, Kind, Stmt, Variable};

/// The use of a form that has clauses, for the clauses in its holes.
pub(super) struct FormUse {
    form: Owner,
    /// Holds the form's frame while it runs, or what a host's form puts there.
    frame: Var,
    links: Rc<[Link]>,
    given: Vec<Given>,
    number: u32,
    has_clause: Cell<bool>,
}

/// A form that has clauses.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Owner {
    HowTo(HowToId),
    Host(HostId),
}

/// What the code in the holes of one call must know of its plain arguments.
struct CallersSide<'a> {
    links: Vec<&'a Link>,
    variables: &'a [(Variable, Named)],
    given: Vec<Given>,
    /// The heading of the clause, if the call is of one.
    clause: Option<Span>,
}

impl Lowering<'_, '_> {
    pub(super) fn command(&mut self, call: &Call) {
        match call.callee {
            definitions::Callee::HowTo(id) => {
                let signatures = self.context.signatures(id);
                let callee =
                    if signatures.main.is_by_reference { Callee::Form(id) } else { Callee::Command(id) };
                let with_clauses = (signatures.main.is_by_reference && !signatures.clauses.is_empty())
                    .then_some(Owner::HowTo(id));
                self.call_form(call, callee, &signatures.main, with_clauses);
            }
            definitions::Callee::Host(id) => {
                if let Some(form) = self.context.definitions.form_of(&call.keyword, call.callee) {
                    let offers = &self.context.definitions.offers;
                    let has_clauses = offers.has_clauses(id);
                    let signature = Signature::of_host(&form, offers.stores_holes(id), has_clauses);
                    self.call_form(
                        call,
                        Callee::HostForm(id),
                        &signature,
                        has_clauses.then_some(Owner::Host(id)),
                    );
                }
            }
            definitions::Callee::Predefined(_) => unreachable!("no command is predefined"),
        }
    }

    fn call_form(&mut self, call: &Call, callee: Callee, signature: &Signature, with_clauses: Option<Owner>) {
        let Passing { mut slots, links, variables, unwritable } = self.pass(call, signature);
        let number = self.next_call();
        self.record(&links, call.callee, number, number);
        let links: Rc<[Link]> = links.into();
        let given = self.given_variables(call, &variables, false);
        let form_use = with_clauses.map(|form| {
            Rc::new(FormUse {
                form,
                frame: self.temporary(),
                links: links.clone(),
                given: given.clone(),
                number,
                has_clause: Cell::new(false),
            })
        });

        let outer_forms = self.scope.forms.len();
        self.scope.forms.extend(form_use.clone());
        let caller =
            CallersSide { links: links.iter().collect(), variables: &variables, given, clause: None };
        self.fill_holes(call, signature, &caller, &mut slots);
        self.scope.forms.truncate(outer_forms);
        let frame = match (form_use, signature.form_use) {
            (Some(form_use), Some(slot)) => {
                self.copy(form_use.frame, Operand::UNSET);
                slots[slot] = Operand::Reference(form_use.frame);
                None
            }
            (form_use, _) => {
                form_use.filter(|form_use| form_use.has_clause.get()).map(|form_use| form_use.frame)
            }
        };

        self.copying_back(&links, unwritable, |this| this.call(callee, &call.keyword, false, frame, slots));
    }

    /// A clause runs on its form's side, so it is the mirror of a hole: the form's parameters are read again before
    /// it, and copied back after it.
    pub(super) fn clause(&mut self, call: &Call, heading: Option<Span>) {
        let owner = match call.callee {
            definitions::Callee::HowTo(id) => Owner::HowTo(id),
            definitions::Callee::Host(id) => Owner::Host(id),
            definitions::Callee::Predefined(_) => unreachable!("no command is predefined"),
        };
        let form_use = self.scope.forms.iter().rev().find(|form_use| form_use.form == owner).cloned();
        let Some((form_use, (callee, signature))) = form_use.zip(self.clause_of(owner, heading)) else {
            return self.fail(Problem::new(
                self.at.span,
                format!("the form around this has no clause {}", call.keyword),
            ));
        };
        form_use.has_clause.set(true);
        let signature = &signature;
        let Passing { mut slots, links, variables, unwritable } = self.pass(call, signature);
        let number = self.next_call();
        self.record(&links, call.callee, number, form_use.number);
        let all_links: Vec<&Link> = form_use.links.iter().chain(&links).collect();
        let given = [self.given_variables(call, &variables, true), form_use.given.clone()].concat();
        let caller = CallersSide { links: all_links, variables: &variables, given, clause: heading };
        self.fill_holes(call, signature, &caller, &mut slots);
        if let Some(slot) = signature.sync.filter(|_| !links.is_empty()) {
            slots[slot] = self.helper_procedure("copy-back", |this| this.publish(caller.links));
            slots[slot + 1] = self.helper_procedure("refresh", |this| this.refresh(&links));
        }
        match signature.form_use {
            Some(slot) => slots[slot] = Operand::Read(form_use.frame),
            None => slots.insert(0, Operand::Read(form_use.frame)),
        }
        self.copying_back(&links, unwritable, |this| {
            this.refresh(&*form_use.links);
            let guard = this.open_cleanup();
            this.call(callee, &call.keyword, false, None, slots);
            this.close_cleanup(guard, |this| this.publish(&*form_use.links));
        });
    }

    /// How the clause with this heading is called.
    fn clause_of(&mut self, owner: Owner, heading: Option<Span>) -> Option<(Callee, Signature)> {
        match owner {
            Owner::HowTo(id) => {
                let index = *self.context.routine(id).clause_positions.get(&heading)?;
                Some((Callee::Clause(id, index as u16), self.context.signatures(id).clauses[index].clone()))
            }
            Owner::Host(id) => {
                let offers = &self.context.definitions.offers;
                let clause = offers.member(id, heading)?;
                Some((
                    Callee::HostForm(clause.id),
                    Signature::of_host(&clause.form, offers.stores_holes(id), true),
                ))
            }
        }
    }

    /// The bit of the plain hole that each variable is given for.
    fn given_variables(
        &mut self,
        call: &Call,
        variables: &[(Variable, Named)],
        is_clause: bool,
    ) -> Vec<Given> {
        if matches!(call.callee, definitions::Callee::Host(id) if self.context.definitions.offers.stores_holes(id))
        {
            return variables
                .iter()
                .map(|(variable, named)| (*variable, named.bit_in_host(is_clause)))
                .collect();
        }
        let Some(routine) =
            call.callee.how_to().map(|id| self.context.routine(id)).filter(|routine| routine.stores_holes)
        else {
            return Vec::new();
        };
        let with_bit = |&(variable, parameter): &(Variable, Named)| {
            Some((variable, *routine.plain_bits.get(&parameter.local)?))
        };
        variables.iter().filter_map(with_bit).collect()
    }

    /// In a hole that it repeats, a form binds the variables that it may write. Nobody knows what a host's form does.
    fn note_loop_variables(&mut self, call: &Call, index: usize, caller: &CallersSide) {
        let is_repeated = |form| self.context.is_repeated(HoleOfForm { form, clause: caller.clause, index });
        if call.callee.how_to().is_none_or(is_repeated) {
            let written = caller.variables.iter().filter(|(_, parameter)| parameter.flag.is_some());
            self.scope.loop_bound.extend(written.map(|&(variable, _)| variable));
        }
    }

    fn next_call(&mut self) -> u32 {
        self.calls += 1;
        self.calls
    }

    /// Copies back from left to right, however `call` ends. Each link has a region of its own, so that one that cannot
    /// be copied back does not hold up the others.
    fn copying_back(
        &mut self,
        links: &[Link],
        unwritable: Vec<(Var, Rc<Problem>)>,
        call: impl FnOnce(&mut Self),
    ) {
        let written: Vec<&Link> = links.iter().filter(|link| !link.cells.flags().is_empty()).collect();
        let last_guard = (!unwritable.is_empty()).then(|| self.open_cleanup());
        let guards: Vec<Guard> = written.iter().map(|_| self.open_cleanup()).collect();
        call(self);
        for (guard, link) in guards.into_iter().rev().zip(written) {
            self.close_cleanup(guard, |this| this.copy_back(link));
        }
        // A cleanup that fails does not hide the error that it runs for, so this counts on the other ways out only.
        if let Some(guard) = last_guard {
            self.close_cleanup(guard, |this| {
                for (flag, problem) in unwritable {
                    this.emit(Operation::FailIfFlagged(problem), [], [Operand::Read(flag)]);
                }
            });
        }
    }

    fn fill_holes(
        &mut self,
        call: &Call,
        signature: &Signature,
        caller: &CallersSide,
        slots: &mut [Operand],
    ) {
        for (index, pair) in call.arguments.iter().zip(&signature.parameters).enumerate() {
            let (Argument::Deferred(filling, storing), &Passed::Deferred { closure, count, store }) = pair
            else {
                continue;
            };
            let outer_bound = self.scope.loop_bound.len();
            if self.context.definitions.exposure.has_stored_code() {
                self.note_loop_variables(call, index, caller);
            }
            slots[closure] = Operand::Closure(self.filling(filling, &caller.links));
            if let Some((slot, storing)) = store.zip(storing.as_ref()) {
                slots[slot] = self.storing_procedure(storing, &caller.links, &caller.given);
            }
            if let (Some(slot), Filling::Body { statements, .. }) = (count, filling) {
                slots[slot] = Operand::integer(statements.len() as i64);
            }
            self.scope.loop_bound.truncate(outer_bound);
        }
    }

    /// The procedure for what fills a hole. It runs on the caller's side, between a copy-back and a refresh.
    fn filling(&mut self, filling: &Filling, links: &[&Link]) -> ProcId {
        let on_callers_side = |this: &mut Self, lower: &dyn Fn(&mut Self)| {
            if links.is_empty() {
                return lower(this);
            }
            this.publish(links.iter().copied());
            let guard = this.open_cleanup();
            lower(this);
            this.close_cleanup(guard, |this| this.refresh(links.iter().copied()));
        };
        let with_own_ending = |this: &mut Self, kind: Kind, lower: &dyn Fn(&mut Self)| {
            let outer = this.scope.ending;
            let ending = this.open_ending(kind);
            on_callers_side(this, lower);
            this.close_ending(ending);
            this.scope.ending = outer;
        };
        let procedure = self.new_procedure(&"hole".into());
        self.in_procedure(procedure, |this| match filling {
            Filling::Expression(expr) => {
                with_own_ending(this, Kind::Function, &|this| this.return_value(expr))
            }
            Filling::Test(test) => with_own_ending(this, Kind::Predicate, &|this| this.report(test)),
            Filling::Unfinished(problem) => this.fail(problem.clone()),
            Filling::Body { statements, is_repeated } => {
                let number = this.fixed_parameter();
                let label = this.fixed_parameter();
                let end = this.new_block();
                this.scope.loops.push(LoopScope::Body { label, end });
                on_callers_side(this, &|this| match is_repeated {
                    true => this.numbered_statements(statements, number),
                    false => this.statements(statements),
                });
                this.scope.loops.pop();
                this.start(end);
                this.end(Operation::Return, [], []);
            }
        });
        procedure
    }

    /// Runs the statement that `number` counts from 1, or all of them if it is 0.
    pub(super) fn numbered_statements(&mut self, statements: &[Stmt], number: Var) {
        let end = self.new_block();
        let starts: Vec<_> = statements.iter().map(|_| self.new_block()).chain([end]).collect();
        self.end(Operation::Switch, [Operand::Read(number)], starts[..1].iter().chain(&starts).copied());
        for (statement, pair) in statements.iter().zip(starts.windows(2)) {
            self.start(pair[0]);
            self.statement(statement);
            self.branch(
                Condition::Compare(Relation::Equal),
                [Operand::Read(number), Operand::integer(0)],
                pair[1],
                end,
            );
        }
        self.start(end);
    }

    fn helper_procedure(&mut self, name: &str, lower: impl FnOnce(&mut Self)) -> Operand {
        let procedure = self.new_procedure(&name.into());
        self.in_procedure(procedure, |this| {
            lower(this);
            this.end(Operation::Return, [], []);
        });
        Operand::Closure(procedure)
    }
}
