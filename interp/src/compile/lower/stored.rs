//! Lowers stored code: where it is made, where it is run, and how a run of it starts and ends.

use ekz_parser::source::Problem;
use ekz_stdlib::{StoredKind, Value};

use super::holes::HoleParameters;
use super::links::Link;
use super::{Ending, Lowering};
use crate::mir::{Callee, Condition, Operand, Operation, ProcId, Role, Var};
use crate::resolve::tree::{Expr, Kind, Mention, Mentioned, Pattern, StoredEntry, Storing, Variable};
use crate::template::{Capture, CaptureKind, Maker, Storable};
use crate::vm::stored::{BOUND_IN_HOLES, STATEMENT};

/// A variable that a call has given for a plain hole, and the bit of that hole.
pub(super) type Given = (Variable, u64);

impl Lowering<'_, '_> {
    /// The procedure by which a form stores what fills a hole. It is called with the plain holes that are bound.
    pub(super) fn storing_procedure(
        &mut self,
        storing: &Storing,
        links: &[&Link],
        given: &[Given],
    ) -> Operand {
        let procedure = self.new_procedure(&"store".into());
        self.in_procedure(procedure, |this| {
            let bound = this.fixed_parameter();
            this.publish(links.iter().copied());
            let stored = this.make_stored(storing, Operand::Read(bound), given);
            this.end(Operation::Return, [Operand::Read(stored)], []);
        });
        Operand::Closure(procedure)
    }

    pub(super) fn make_stored(&mut self, storing: &Storing, bound: Operand, given: &[Given]) -> Var {
        let captures: Vec<Capture> =
            storing.mentions.iter().map(|mention| self.capture(mention, given)).collect();
        let is_needed: Vec<bool> = captures.iter().map(is_ever_kept).collect();
        let maker = Maker::new(Storable { origin: storing.origin.clone(), captures });
        let maker = Operand::Constant(Value::opaque("code", Box::new(maker)));
        let mut bound_in_holes = None;
        let mut values = vec![Operand::UNSET; is_needed.len()];
        // Storing a hole copies parameters back, which may change the variables, so the holes come first.
        for (mention, value) in storing.mentions.iter().zip(&mut values) {
            if let Mentioned::Hole { hole, index, .. } = mention.what {
                let bits = *bound_in_holes.get_or_insert_with(|| {
                    self.value(Operation::Predefined(&BOUND_IN_HOLES), [maker.clone(), bound.clone()])
                });
                *value = Operand::Read(self.stored_hole(hole, index, Operand::Read(bits)));
            }
        }
        for ((mention, value), is_needed) in storing.mentions.iter().zip(&mut values).zip(is_needed) {
            match mention.what {
                Mentioned::Variable(variable) if is_needed => *value = self.copy_of(variable),
                Mentioned::Part(local) | Mentioned::Unnamed(local) if is_needed => {
                    *value = self.copy_of(Variable::Local(local))
                }
                _ => {}
            }
        }
        let operands = [maker, bound].into_iter().chain(values);
        self.value(Operation::MakeStored, operands)
    }

    /// A hole, or one statement of it, as a stored value. A hole that was left out gives no value.
    pub(super) fn stored_hole(&mut self, hole: usize, index: Option<usize>, bound: Operand) -> Var {
        let stored = match self.hole(hole) {
            HoleParameters::Kept(value, _) => self.with_bound_variables(value),
            HoleParameters::Passed { store: Some(store), .. } => {
                let stored = self.value(Operation::Copy, [Operand::UNSET]);
                let [is_there, after] = [(); 2].map(|()| self.new_block());
                self.branch(Condition::IsSet, [Operand::Read(store)], is_there, after);
                self.start(is_there);
                self.before_storing(hole);
                self.emit(
                    Operation::Call(Callee::Closure { has_effects: true }),
                    [stored],
                    [Operand::Read(store), bound],
                );
                self.start(after);
                stored
            }
            HoleParameters::Passed { .. } => {
                self.fail(Problem::new(
                    self.at.span,
                    "a borrowed clause cannot store a hole of the form that borrows it",
                ));
                self.temporary()
            }
        };
        match index.map(|index| self.variable(Variable::Local(index))) {
            Some(number) => {
                self.value(Operation::Predefined(&STATEMENT), [stored, number].map(Operand::Read))
            }
            None => stored,
        }
    }

    /// Uses a hole that was kept with the running stored code.
    pub(super) fn call_kept_hole(
        &mut self,
        value: Var,
        kind: StoredKind,
        result: Option<Var>,
        mut operands: Vec<Operand>,
    ) {
        operands.insert(0, Operand::Read(self.with_bound_variables(value)));
        self.call(Callee::Stored(kind), &"a stored hole".into(), false, result, operands);
    }

    /// DO of a value.
    pub(super) fn run_stored_body(&mut self, body: &Expr) {
        let operands = vec![self.expression(body), Operand::integer(0), Operand::UNSET];
        self.call(Callee::Stored(StoredKind::Body), &"a stored body".into(), false, None, operands);
    }

    /// The outcome of a value that stands as a test.
    pub(super) fn run_stored_test(&mut self, test: &Expr) -> Var {
        let operands = vec![self.expression(test)];
        let outcome = self.temporary();
        self.call(Callee::Stored(StoredKind::Test), &"a stored test".into(), false, Some(outcome), operands);
        outcome
    }

    /// The whole of a stored routine. `vm/stored.rs` has the registers that it is called with.
    pub(super) fn stored_routine(&mut self, entry: &StoredEntry) {
        let routine = self.routine;
        self.start_procedure();
        let [stored, argument, last] = [(); 3].map(|()| self.fixed_parameter());
        self.unit[stored].role = Role::Named;
        self.declare_locals(&routine.main);
        self.fetch_captures(stored, entry);
        if let Some(names) = &entry.argument {
            self.unit[argument].role = Role::Named;
            self.unit[ProcId::MAIN].returns_to_register = true;
            match names {
                &Pattern::Variable(Variable::Local(local)) => self.locals[local] = Some(argument),
                names => self.bind(names, Operand::Read(argument)),
            }
        }
        self.refinements = routine.refinements.iter().map(|one| self.new_procedure(&one.name)).collect();

        let ending = self.open_ending(routine.kind);
        match ending {
            Ending::Quit(end) if routine.flaw.is_none() => {
                self.scope.stored_round = Some((last, end));
                self.numbered_statements(&routine.main.body, argument);
            }
            _ => {
                let undoes = routine.kind != Kind::Command && self.context.changes_globals(routine);
                self.undoing_globals(undoes, Self::main_body);
            }
        }
        self.close_ending(ending);
        for (block, problem) in std::mem::take(&mut self.stray_exits) {
            self.start_cold(block);
            self.at_span(problem.span, |this| this.fail(problem));
        }
        self.refinement_definitions(None);
    }

    /// A way out of a stored body to code that is over. It fails once the FINALLY parts on its way have run.
    pub(super) fn stray_exit(&mut self, keyword: &str) {
        let problem = Problem::new(self.at.span, format!("{keyword} cannot leave a stored body"))
            .note("what was around the body when it was stored is over")
            .help("QUIT ends a stored body");
        let block = self.unit.new_block(ProcId::MAIN, None);
        self.exit(block);
        self.stray_exits.push((block, problem));
    }

    fn fetch_captures(&mut self, stored: Var, entry: &StoredEntry) {
        if let Some(last) = entry.captures.iter().rposition(Option::is_some) {
            let values = self.unpack(Operation::Captures, Operand::Read(stored), last + 1);
            for (local, value) in entry.captures.iter().zip(values) {
                if let Some(variable) = local.and_then(|local| self.locals[local]) {
                    self.copy(variable, value);
                }
            }
        }
        for (hole, &(local, kind)) in entry.holes.iter().enumerate() {
            self.holes[hole] = Some(HoleParameters::Kept(self.variable(Variable::Local(local)), kind));
        }
    }

    /// A kept hole, with the present values of the plain holes that are bound in it.
    fn with_bound_variables(&mut self, hole: Var) -> Var {
        let routine = self.routine;
        let mut hole = self.value(Operation::Copy, [Operand::Read(hole)]);
        for &local in routine.stored.iter().flat_map(|entry| &entry.bound) {
            let value = self.copy_of(Variable::Local(local));
            let bit = Operand::integer(routine.plain_bits[&local] as i64);
            hole = self.value(Operation::Bind, [Operand::Read(hole), bit, value]);
        }
        hole
    }

    fn capture(&mut self, mention: &Mention, given: &[Given]) -> Capture {
        let kind = match mention.what {
            Mentioned::Variable(variable)
                if variable.local().is_some() || self.scope.loop_bound.contains(&variable) =>
            {
                CaptureKind::Variable
            }
            Mentioned::Variable(_) => CaptureKind::Permanent,
            Mentioned::Unnamed(_) => CaptureKind::Unnamed,
            Mentioned::Parameter(_) => CaptureKind::Parameter,
            Mentioned::Hole { kind, .. } => CaptureKind::Hole(kind),
            Mentioned::Part(_) => CaptureKind::Part,
        };
        let variable = mention.what.variable();
        let own_bit = variable.and_then(|variable| self.routine.plain_bits.get(&variable.local()?));
        Capture {
            name: mention.name.clone(),
            is_inner: mention.is_inner,
            kind,
            given_for: given
                .iter()
                .filter(|(own, _)| Some(*own) == variable)
                .fold(0, |all, (_, bit)| all | bit),
            own_bit: own_bit.copied().unwrap_or_default(),
            is_bound_inside: mention.is_bound_inside,
        }
    }

    fn copy_of(&mut self, variable: Variable) -> Operand {
        let variable = self.variable(variable);
        Operand::Read(self.value(Operation::Copy, [Operand::Read(variable)]))
    }
}

fn is_ever_kept(capture: &Capture) -> bool {
    !matches!(capture.kind, CaptureKind::Permanent | CaptureKind::Unnamed) || capture.given_for != 0
}
