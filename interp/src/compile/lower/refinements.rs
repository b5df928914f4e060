//! Lowers refinements, as procedures that are nested in their how-to. An expression or test refinement saves what it
//! may change, and puts it back when it ends.

use foldhash::fast::RandomState;
use indexmap::IndexSet;

use super::Lowering;
use super::holes::Sync;
use crate::bytecode::flag;
use crate::mir::{Callee, Operand, Operation, Var};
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

impl Lowering<'_, '_> {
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
            self.scope.sync = Some(Sync { copy_back: self.fixed_parameter(), refresh: self.fixed_parameter() });
        }
        let ending = self.open_ending(refinement.kind);
        let body = |this: &mut Self| {
            this.statements(&refinement.piece.body);
            this.missing_ending(refinement.kind, &refinement.name, refinement.span);
        };
        match refinement.kind {
            Kind::Command => body(self),
            kind => self.undoing(index, kind == Kind::Predicate, body),
        }
        self.close_ending(ending);
    }

    /// If `exports`, a name that a loop has left bound keeps its value.
    fn undoing(&mut self, index: usize, exports: bool, body: impl FnOnce(&mut Self)) {
        let effects = self.effects_of(index);
        let changes_globals = effects.changed.iter().any(|variable| variable.local().is_none())
            || effects.calls_commands && self.id.is_some_and(|id| self.context.reach_of(id).changes_globals);
        let locals = effects.changed.iter().filter_map(|variable| variable.local());
        let saved: Vec<SavedLocal> = locals.map(|local| self.save_local(local)).collect();
        if saved.is_empty() {
            return self.undoing_globals(changes_globals, body);
        }
        let guard = self.open_cleanup();
        self.undoing_globals(changes_globals, body);
        let has_shown_changes = self.refinements_use_holes;
        self.close_cleanup(guard, |this| {
            saved.iter().for_each(|local| this.restore(local, exports, has_shown_changes));
        });
    }

    fn save_local(&mut self, local: usize) -> SavedLocal {
        let variable = self.variable(Variable::Local(local));
        let is_bound = self.routine.bound_flags.get(&local).map(|&flag| self.variable(Variable::Local(flag)));
        let is_written = self.flags.get(&variable).copied();
        let mut save = |variable| Saved { variable, old: self.value(Operation::Copy, [Operand::Read(variable)]) };
        let saved = SavedLocal { value: save(variable), is_bound: is_bound.map(&mut save), is_written: is_written.map(save) };
        is_bound.into_iter().for_each(|flag| self.copy(flag, Operand::integer(0)));
        saved
    }

    /// If `has_shown_changes`, the use of a hole may have copied a parameter back, so the old value must follow.
    fn restore(&mut self, local: &SavedLocal, exports: bool, has_shown_changes: bool) {
        let is_kept = (local.is_bound.filter(|_| exports))
            .map(|is_bound| self.value(Operation::Exported, [is_bound.variable, local.value.variable].map(Operand::Read)));
        for Saved { variable, old } in [local.value].into_iter().chain(local.is_bound) {
            match is_kept {
                Some(is_kept) => self.emit(Operation::Select, [variable], [is_kept, variable, old].map(Operand::Read)),
                None => self.copy(variable, Operand::Read(old)),
            }
        }
        if let Some(Saved { variable, old }) = local.is_written {
            let at_least = match has_shown_changes {
                true => Operand::integer(flag::RESTORED),
                false => is_kept.map_or(Operand::integer(flag::UNTOUCHED), Operand::Read),
            };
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
            effects.changed.extend(usage.writes.iter().chain(usage.passes.iter().map(|(variable, ..)| variable)));
            effects.calls_commands |= usage.calls_commands;
            reached.extend(usage.refinements.iter().filter(|&&called| refinements[called].kind != Kind::Function));
            self.fault = ekz_stdlib::meter::work(usage.size as u64).err();
            visited += 1;
        }
        effects
    }
}
