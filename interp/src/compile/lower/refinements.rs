//! Lowers refinements, as procedures that are nested in their how-to. An expression or test refinement saves what it
//! may change, and puts it back when it ends.

use foldhash::fast::RandomState;
use indexmap::IndexSet;

use super::Lowering;
use super::holes::Sync;
use crate::bytecode::flag;
use crate::mir::{Callee, Operand, Operation, Role, Var};
use crate::resolve::signature::Signature;
use crate::resolve::tree::{Kind, Variable};

/// What a refinement can do, itself or through others that do not undo it.
#[derive(Default)]
struct Effects {
    changed: IndexSet<Variable, RandomState>,
    calls_commands: bool,
}

/// A variable, and a temporary with its old value.
#[derive(Clone, Copy)]
struct Saved {
    variable: Var,
    old: Var,
}

/// A local, with the flags that go with it: whether a loop has left it bound, and whether it is a written parameter.
struct SavedLocal {
    value: Saved,
    is_bound: Option<Saved>,
    is_written: Option<Saved>,
}

/// A parameter that a hole, used in a refinement, may copy back while it has a value that is going to be undone.
#[derive(Clone, Copy)]
pub(super) struct Shown {
    is_written: Var,
    was_shown: Var,
}

impl Lowering<'_, '_> {
    pub(super) fn declare_shown(&mut self, signature: &Signature) {
        if self.refinements_use_holes && self.routine.refinements.iter().any(|one| one.kind != Kind::Command)
        {
            for name in signature.names().filter(|name| name.flag.is_some()) {
                let parameter = self.variable(Variable::Local(name.local));
                let was_shown = self.value(Operation::Copy, [Operand::integer(flag::UNTOUCHED)]);
                self.unit[was_shown].role = Role::Named;
                self.shown.push(Shown { is_written: self.flags[&parameter], was_shown });
            }
        }
    }

    /// Comes before the use of a hole.
    pub(super) fn note_shown(&mut self) {
        for Shown { is_written, was_shown } in
            if self.scope.is_in_refinement { self.shown.clone() } else { Vec::new() }
        {
            self.emit(Operation::RaiseFlag, [was_shown], [was_shown, is_written].map(Operand::Read));
        }
    }

    pub(super) fn call_refinement(&mut self, index: usize, result: Option<Var>) {
        let refinement = &self.routine.refinements[index];
        let may_use_holes = self.refinements_use_holes;
        self.hole_uses += usize::from(may_use_holes);
        let mut operands = vec![Operand::Closure(self.refinements[index])];
        if self.refinements_take_sync {
            let closures = self.scope.sync.map(|sync| [sync.copy_back, sync.refresh].map(Operand::Read));
            operands.extend(closures.unwrap_or([Operand::UNSET; 2]));
        }
        let has_effects = refinement.kind != Kind::Function || may_use_holes;
        self.call(Callee::Closure { has_effects }, &refinement.name, false, result, operands);
    }

    pub(super) fn refinement_definition(&mut self, index: usize) {
        let refinement = &self.routine.refinements[index];
        if self.refinements_take_sync {
            self.scope.sync =
                Some(Sync { copy_back: self.fixed_parameter(), refresh: self.fixed_parameter() });
        }
        let ending = self.open_ending(refinement.kind);
        let body = |this: &mut Self| {
            this.statements(&refinement.piece.body);
            this.missing_ending(refinement.kind, &refinement.name, refinement.span);
        };
        match refinement.kind {
            Kind::Command => body(self),
            kind => self.withdrawing_shown(|this| this.undoing(index, kind == Kind::Predicate, body)),
        }
        self.close_ending(ending);
    }

    /// A parameter that is copied back during `body` must be copied back again, with the value that it has after it.
    fn withdrawing_shown(&mut self, body: impl FnOnce(&mut Self)) {
        if self.shown.is_empty() {
            return body(self);
        }
        let mut saved = Vec::new();
        for shown in self.shown.clone() {
            saved.push((
                shown,
                [shown.is_written, shown.was_shown]
                    .map(|one| self.value(Operation::Copy, [Operand::Read(one)])),
            ));
            self.copy(shown.was_shown, Operand::integer(flag::UNTOUCHED));
        }
        let guard = self.open_cleanup();
        body(self);
        self.close_cleanup(guard, |this| {
            for &(Shown { is_written, was_shown }, [old_written, old_shown]) in &saved {
                let choices = [flag::RESTORED, flag::UNTOUCHED].map(Operand::integer);
                let again =
                    this.value(Operation::Select, [Operand::Read(was_shown)].into_iter().chain(choices));
                for (variable, at_least) in
                    [(is_written, again), (is_written, old_written), (was_shown, old_shown)]
                {
                    this.emit(Operation::RaiseFlag, [variable], [variable, at_least].map(Operand::Read));
                }
            }
        });
    }

    /// If `exports`, a name that a loop has left bound keeps its value.
    fn undoing(&mut self, index: usize, exports: bool, body: impl FnOnce(&mut Self)) {
        let effects = self.effects_of(index);
        let changes_globals = effects.changed.iter().any(|variable| variable.local().is_none())
            || match self.id {
                Some(id) => effects.calls_commands && self.context.reach_of(id).changes_globals,
                None => self.context.reach_from(self.routine).changes_globals,
            };
        let locals = effects.changed.iter().filter_map(|variable| variable.local());
        let saved: Vec<SavedLocal> = locals.map(|local| self.save_local(local)).collect();
        if saved.is_empty() {
            return self.undoing_globals(changes_globals, body);
        }
        let guard = self.open_cleanup();
        self.undoing_globals(changes_globals, body);
        self.close_cleanup(guard, |this| {
            saved.iter().for_each(|local| this.restore(local, exports));
        });
    }

    fn save_local(&mut self, local: usize) -> SavedLocal {
        let variable = self.variable(Variable::Local(local));
        let is_bound = self.routine.bound_flags.get(&local).map(|&flag| self.variable(Variable::Local(flag)));
        let is_written = self.flags.get(&variable).copied();
        let mut save =
            |variable| Saved { variable, old: self.value(Operation::Copy, [Operand::Read(variable)]) };
        let saved = SavedLocal {
            value: save(variable),
            is_bound: is_bound.map(&mut save),
            is_written: is_written.map(save),
        };
        is_bound.into_iter().for_each(|flag| self.copy(flag, Operand::integer(0)));
        saved
    }

    fn restore(&mut self, local: &SavedLocal, exports: bool) {
        let is_kept = (local.is_bound.filter(|_| exports)).map(|is_bound| {
            self.value(Operation::Exported, [is_bound.variable, local.value.variable].map(Operand::Read))
        });
        for Saved { variable, old } in [local.value].into_iter().chain(local.is_bound) {
            match is_kept {
                Some(is_kept) => {
                    self.emit(Operation::Select, [variable], [is_kept, variable, old].map(Operand::Read))
                }
                None => self.copy(variable, Operand::Read(old)),
            }
        }
        if let Some(Saved { variable, old }) = local.is_written {
            let at_least = is_kept.map_or(Operand::integer(flag::UNTOUCHED), Operand::Read);
            self.emit(Operation::RaiseFlag, [variable], [Operand::Read(old), at_least]);
        }
    }

    fn effects_of(&mut self, index: usize) -> Effects {
        let refinements = &self.routine.refinements;
        let mut effects = Effects::default();
        let mut reached = IndexSet::<usize, RandomState>::from_iter([index]);
        let mut visited = 0;
        while let Some(&next) = reached.get_index(visited).filter(|_| self.fault.is_none()) {
            let usage = &refinements[next].piece.usage;
            effects
                .changed
                .extend(usage.writes.iter().chain(usage.passes.iter().map(|(variable, ..)| variable)));
            effects.calls_commands |= usage.calls_commands;
            reached.extend(
                usage.refinements.iter().filter(|&&called| refinements[called].kind != Kind::Function),
            );
            self.fault = ekz_stdlib::meter::work(usage.size as u64).err();
            visited += 1;
        }
        effects
    }
}
