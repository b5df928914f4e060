//! Definite assignment, and with it the coarsest of types: what each live variable may hold at each point.

use ekz_parser::expression::Sign;
use ekz_stdlib::Value;

use super::{BlockId, Change, Condition, Instruction, Liveness, Operand, Operation, Role, Unit, Var};
use crate::mir::Callee;

/// A set of the things that a variable may hold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Kinds(u8);

impl Kinds {
    const NONE: Kinds = Kinds(0);
    const UNSET: Kinds = Kinds(1);
    /// A number, or anything else that is never changed in place. It does no harm if a register keeps it.
    const PLAIN: Kinds = Kinds(2);
    const CONTAINER: Kinds = Kinds(4);
    const SET: Kinds = Kinds(Kinds::PLAIN.0 | Kinds::CONTAINER.0);
    const ANY: Kinds = Kinds(Kinds::SET.0 | Kinds::UNSET.0);

    pub fn may_be_unset(self) -> bool {
        self.0 & Kinds::UNSET.0 != 0
    }

    pub fn may_be_container(self) -> bool {
        self.0 & Kinds::CONTAINER.0 != 0
    }

    fn or(self, other: Kinds) -> Kinds {
        Kinds(self.0 | other.0)
    }

    fn and(self, other: Kinds) -> Kinds {
        Kinds(self.0 & other.0)
    }
}

/// The kinds of the variables at one point, while a block is walked forwards.
pub struct KindsAt<'a> {
    liveness: &'a Liveness,
    /// For each block, the kinds of its live variables at its start.
    at_start: Vec<Vec<Kinds>>,
    present: Vec<Kinds>,
}

impl<'a> KindsAt<'a> {
    /// `has_operands` tells whether the unit's parameters surely have values, as a function's do.
    pub fn solve(unit: &Unit, liveness: &'a Liveness, has_operands: bool) -> KindsAt<'a> {
        let nothing = |block| vec![Kinds::NONE; liveness.live_in(BlockId(block)).len()];
        let at_start = (0..unit.blocks.len() as u32).map(nothing).collect();
        let mut kinds = KindsAt { liveness, at_start, present: vec![Kinds::ANY; unit.variables.len()] };
        for region in &unit.regions {
            kinds.at_start[region.handler.index()].fill(Kinds::ANY);
        }
        if has_operands {
            unit.procedures[0].parameters.iter().for_each(|one| kinds.present[one.index()] = Kinds::SET);
        }
        for procedure in &unit.procedures {
            procedure.blocks.first().into_iter().for_each(|&entry| _ = kinds.flow_into(entry));
        }
        let mut pending: Vec<BlockId> =
            unit.block_ids().rev().filter(|&one| !unit[one].successors.is_empty()).collect();
        let mut is_pending = vec![false; unit.blocks.len()];
        pending.iter().for_each(|block| is_pending[block.index()] = true);
        while let Some(block) = pending.pop() {
            is_pending[block.index()] = false;
            kinds.start(block);
            unit[block].instructions.iter().for_each(|instruction| kinds.step(unit, instruction));
            for &next in &unit[block].successors {
                if kinds.flow_into(next) && !std::mem::replace(&mut is_pending[next.index()], true) {
                    pending.push(next);
                }
            }
        }
        kinds
    }

    /// Goes to the start of a block.
    pub fn start(&mut self, block: BlockId) {
        for (variable, &kinds) in self.liveness.live_in(block).iter().zip(&self.at_start[block.index()]) {
            self.present[variable.index()] = kinds;
        }
    }

    /// It must be live here.
    pub fn of(&self, variable: Var) -> Kinds {
        if self.liveness.is_pinned(variable) { Kinds::ANY } else { self.present[variable.index()] }
    }

    /// Goes past an instruction that has succeeded.
    pub fn step(&mut self, unit: &Unit, instruction: &Instruction) {
        let result = self.result(unit, instruction);
        let required = match instruction.operation {
            Operation::Check { .. } => Kinds::SET,
            Operation::Arithmetic(_) | Operation::Branch(Condition::IsMultiple { .. } | Condition::Holds) => {
                Kinds::PLAIN
            }
            Operation::Branch(Condition::Compare(_))
                if instruction.operands.iter().any(|one| one.as_integer().is_some()) =>
            {
                Kinds::PLAIN
            }
            _ => Kinds::ANY,
        };
        for operand in &instruction.operands {
            match *operand {
                Operand::Read(variable) => self.present[variable.index()] = self.of(variable).and(required),
                Operand::Changed(variable) | Operand::Reference(variable) => {
                    self.present[variable.index()] = self.after_change(variable, &instruction.operation);
                }
                _ => {}
            }
        }
        instruction.results.iter().for_each(|variable| self.present[variable.index()] = result);
    }

    fn result(&self, unit: &Unit, instruction: &Instruction) -> Kinds {
        match (&instruction.operation, instruction.operands.first()) {
            (Operation::Copy, Some(Operand::Constant(Value::Unset))) => Kinds::UNSET,
            (Operation::Copy, Some(Operand::Constant(value))) if value.is_number() => Kinds::PLAIN,
            (Operation::Copy, Some(&Operand::Read(from) | &Operand::Move(from))) => match unit[from].role {
                Role::Fixed => Kinds::PLAIN.or(Kinds::UNSET),
                Role::Named | Role::Temporary => self.of(from),
            },
            (Operation::Declare | Operation::Delete, _) => Kinds::UNSET,
            (
                Operation::Arithmetic(_)
                | Operation::Sign(Sign::Size | Sign::Minus | Sign::Plus | Sign::About | Sign::Power)
                | Operation::RaiseFlag
                | Operation::Exported
                | Operation::StartTrain
                | Operation::Call(Callee::Form(_))
                | Operation::Place(Change::Narrow(_), _),
                _,
            ) => Kinds::PLAIN,
            (
                Operation::Scatter
                | Operation::Captures
                | Operation::Bind
                | Operation::Gather
                | Operation::Select
                | Operation::Place(Change::Peek | Change::Refresh, _),
                _,
            ) => Kinds::ANY,
            _ => Kinds::SET,
        }
    }

    fn after_change(&self, variable: Var, operation: &Operation) -> Kinds {
        match operation {
            // A range that is not small becomes a list, but one that takes no room.
            Operation::StartRange => Kinds::PLAIN,
            Operation::Next | Operation::StartTrain => self.of(variable),
            Operation::Call(_) => Kinds::ANY,
            Operation::Place(Change::Delete | Change::PutBack { .. }, shape) if shape.keys == 0 => Kinds::ANY,
            _ => self.of(variable).or(Kinds::SET),
        }
    }

    /// Adds the present kinds to those at the start of a block, and tells whether that has changed any.
    fn flow_into(&mut self, block: BlockId) -> bool {
        let mut has_changed = false;
        for (variable, kinds) in self.liveness.live_in(block).iter().zip(&mut self.at_start[block.index()]) {
            let joined = kinds.or(self.present[variable.index()]);
            has_changed |= std::mem::replace(kinds, joined) != joined;
        }
        has_changed
    }
}
