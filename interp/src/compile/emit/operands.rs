//! Gets operands into registers, and results out of them.

use ekz_stdlib::Value;
use ekz_stdlib::table::Field;

use super::{Emitter, target};
use crate::bytecode::{self, Far, FieldId, Key, Op, Outer, Reg, Root, Row, Spent};
use crate::mir::{Home, Instruction, Operand, ProcId, Var};

impl Emitter<'_> {
    /// Where a variable lives.
    pub(super) fn home(&mut self, variable: Var) -> Root {
        let (owner, is_reference) = match self.unit[variable].home {
            Home::Global(global) => return Outer::from(global).into(),
            Home::Frame(owner) if owner == self.procedure_id() => {
                return Reg::new(self.own_register(variable)).into();
            }
            Home::Frame(owner) => (owner, false),
            Home::Reference(owner) => (owner, true),
        };
        let far =
            Far { hops: self.hops_to(owner), register: Reg::new(self.own_register(variable)), is_reference };
        let fars = &mut self.program.tables.fars;
        (*self.fars.entry(variable).or_insert_with(|| Outer::far(bytecode::add(fars, far)))).into()
    }

    /// A register with the operand's value, and whether the instruction is to empty it.
    pub(super) fn spendable(&mut self, operand: &Operand) -> (Reg, bool) {
        if let Operand::Read(variable) | Operand::Move(variable) | Operand::Changed(variable) = *operand
            && let Ok(register) = self.home(variable).split()
        {
            return (register, matches!(operand, Operand::Move(_)));
        }
        (self.in_scratch(operand), true)
    }

    /// The same for an instruction with one such operand.
    pub(super) fn spent(&mut self, operand: &Operand) -> (Reg, Spent) {
        let (register, is_spent) = self.spendable(operand);
        (register, Spent::of(is_spent))
    }

    /// The same for an instruction that can reach a variable outside the frame.
    pub(super) fn spent_root(&mut self, operand: &Operand) -> (Root, Spent) {
        if let Operand::Read(variable) = *operand {
            return (self.home(variable), Spent::NONE);
        }
        let (register, spent) = self.spent(operand);
        (register.into(), spent)
    }

    pub(super) fn both_spendable(&mut self, operands: &[Operand]) -> ([Reg; 2], Spent) {
        let [(a, spends_a), (b, spends_b)] = [0, 1].map(|index| self.spendable(&operands[index]));
        ([a, b], Spent::new(spends_a, spends_b))
    }

    /// A register with a number or a key, which may stay behind.
    pub(super) fn register(&mut self, operand: &Operand) -> Reg {
        self.spendable(operand).0
    }

    /// A constant stays out of the registers, and a text gets a cache of its own.
    pub(super) fn key(&mut self, operand: &Operand) -> Key {
        let Operand::Constant(key) = operand else { return self.register(operand).into() };
        let Some(field) = Field::new(key) else { return self.constant(key).into() };
        if !key.is_plain() {
            // The memory that code holds is found by way of its constants.
            self.constant(key);
        }
        FieldId(bytecode::add(&mut self.program.tables.fields, field)).into()
    }

    /// A register with a value that the instruction cannot empty, so that another must do it if need be.
    pub(super) fn borrowed(&mut self, operand: &Operand) -> Reg {
        let (register, is_spent) = self.spendable(operand);
        self.unspent.extend((is_spent && operand.variable().is_some()).then_some(register));
        register
    }

    /// The same where the instruction can reach a variable outside the frame.
    pub(super) fn root(&mut self, operand: &Operand) -> Root {
        match *operand {
            Operand::Read(variable) | Operand::Changed(variable) => self.home(variable),
            _ => self.borrowed(operand).into(),
        }
    }

    /// A register with the value, which the instruction may overwrite.
    pub(super) fn in_scratch(&mut self, operand: &Operand) -> Reg {
        let register = Reg::new(self.temporaries.scratch(1));
        self.load(register, operand);
        register
    }

    /// Puts operands side by side, at the top of the frame.
    pub(super) fn row(&mut self, operands: &[Operand]) -> Row {
        let first = self.temporaries.row(operands);
        (first..).zip(operands).for_each(|(register, operand)| self.load(Reg::new(register), operand));
        Row::new(first, operands.len())
    }

    pub(super) fn load(&mut self, dst: Reg, operand: &Operand) {
        let op = match *operand {
            Operand::Constant(Value::Unset) => return self.clear(dst),
            Operand::Constant(ref value) => match small_integer(operand) {
                Some(value) => Op::Int { dst, value },
                None => Op::Constant { dst, index: self.constant(value) },
            },
            Operand::Read(variable) => match (self.home(variable).split(), self.is_unchecked(variable)) {
                (Ok(src), false) if src == dst => return,
                (Ok(src), false) => Op::Copy { dst, src },
                (Ok(src), true) => Op::Get { dst, src },
                (Err(src), false) => Op::CopyOuter { dst, src },
                (Err(src), true) => Op::GetOuter { dst, src },
            },
            Operand::Move(variable) | Operand::Changed(variable) => match self.home(variable).split() {
                Ok(src) if src == dst => return,
                Ok(src) => Op::Take { dst, src },
                Err(src) => Op::TakeOuter { dst, src },
            },
            Operand::Reference(variable) => Op::Reference { dst, variable: self.home(variable) },
            Operand::Closure(procedure) => {
                let hops = self.hops_to(self.unit[procedure].parent.unwrap_or(ProcId::MAIN));
                Op::Closure { dst, hops, to: target(self.unit[procedure].blocks[0]) }
            }
            Operand::Label(block) => {
                Op::Closure { dst, hops: self.hops_to(self.unit[block].procedure), to: target(block) }
            }
        };
        self.push(op);
    }

    /// Emits the instruction that `op` makes for the register of the result. The operands must have been loaded.
    pub(super) fn give(&mut self, instruction: &Instruction, op: impl FnOnce(Reg) -> Op) {
        let result = instruction.results[0];
        match self.destination(instruction, result).split() {
            Ok(dst) => {
                self.unspent.retain(|&register| register != dst);
                self.push(op(dst));
            }
            Err(outer) => {
                let src = Reg::new(self.temporaries.scratch(1));
                self.push(op(src));
                self.push(Op::SetOuter { spent: Spent::of(true), src, dst: outer });
            }
        }
    }

    /// Moves a result to its variable from the register in which an instruction has left it.
    pub(super) fn deliver(&mut self, instruction: &Instruction, result: Var, src: Reg) {
        let home = self.destination(instruction, result);
        self.unspent.retain(|&register| home != register.into());
        self.move_to(home, src);
    }

    pub(super) fn move_to(&mut self, home: Root, src: Reg) {
        match home.split() {
            Ok(dst) if dst == src => {}
            Ok(dst) => self.push(Op::Take { dst, src }),
            Err(dst) => self.push(Op::SetOuter { spent: Spent::of(true), src, dst }),
        }
    }

    pub(super) fn destination(&mut self, instruction: &Instruction, result: Var) -> Root {
        match self.is_on_stack(result) {
            true => Reg::new(self.temporaries.define(instruction, result)).into(),
            false => self.home(result),
        }
    }

    pub(super) fn is_on_stack(&self, variable: Var) -> bool {
        self.allocation.register(variable).is_none() && !matches!(self.unit[variable].home, Home::Global(_))
    }

    /// Neighbours in one block are emptied by one instruction.
    pub(super) fn clear(&mut self, register: Reg) {
        let is_in_block = self.labels[self.block.index()].is_some_and(|start| start < self.here());
        match self.code.ops.last_mut() {
            Some(Op::Clear { row }) if is_in_block && row.end() == register.index() => row.count += 1,
            _ => self.push(Op::Clear { row: Row { first: register, count: 1 } }),
        }
    }

    fn own_register(&self, variable: Var) -> usize {
        let register = self.allocation.register(variable).or_else(|| self.temporaries.register(variable));
        register.expect("a temporary is written before it is read")
    }
}

/// The value of an operand that fits into an instruction.
pub(super) fn small_integer(operand: &Operand) -> Option<i32> {
    i32::try_from(operand.as_integer()?).ok()
}
