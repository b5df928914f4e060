//! Emits the ends of blocks. A jump to the block that follows is left out.

use ekz_parser::expression::Relation;
use ekz_stdlib::Value;

use super::operands::small_integer;
use super::{Emitter, target};
use crate::bytecode::{self, Comparison, Members, MembersId, Op, Reg, Row, SwitchId, Target, Word};
use crate::mir::{BlockId, Condition, Instruction, Operand, Operation};

impl Emitter<'_> {
    pub(super) fn end(&mut self, end: &Instruction, next: Option<BlockId>) {
        let successors = &self.unit[self.block].successors;
        let operands = &end.operands[..];
        let op = match &end.operation {
            Operation::Goto => return self.goto(successors[0], next),
            &Operation::Branch(condition) => {
                let when = Some(successors[0]) != next;
                let (taken, other) =
                    if when { (successors[0], successors[1]) } else { (successors[1], successors[0]) };
                let op = self.branch(condition, operands, when, target(taken));
                self.push(op);
                self.set_unchecked(Vec::clear);
                return self.goto(other, next);
            }
            Operation::Next => {
                let [cursor, train] = self.pair(operands);
                self.push(Op::Next {
                    cursor,
                    train,
                    item: self.item_register(successors[0]),
                    to: target(successors[0]),
                });
                return self.goto(successors[1], next);
            }
            Operation::Switch => {
                let table = SwitchId((self.program.switch_count() + self.code.switches.len()) as u32);
                self.code.switches.push(successors.iter().copied().map(target).collect());
                Op::Switch { index: self.register(&operands[0]), table }
            }
            Operation::Exit => Op::Escape { label: self.register(&operands[0]) },
            Operation::Return => self.returning(operands.first()),
            Operation::Fail(problem) => Op::Fail { problem: self.problem(problem) },
            Operation::Raise => Op::Raise { src: self.register(&operands[0]) },
            Operation::Rethrow => Op::Rethrow { src: self.register(&operands[0]) },
            Operation::Resume => Op::Resume,
            _ => unreachable!("it cannot end a block"),
        };
        self.push(op);
    }

    /// Where `Next` puts the item for the block that starts a round.
    pub(super) fn item_register(&self, round: BlockId) -> Reg {
        let item = self.unit[round].instructions[0].results[0];
        let is_own = self.unit[item].home == crate::mir::Home::Frame(self.unit[round].procedure);
        Reg::new(
            self.allocation
                .register(item)
                .filter(|_| is_own)
                .unwrap_or(self.allocation.floor(self.unit, round)),
        )
    }

    fn goto(&mut self, block: BlockId, next: Option<BlockId>) {
        if Some(block) == next {
            return;
        }
        // A limit that is reached at a jump into a region must run that region's cleanup.
        let here = self.unit[self.block].region;
        if let Some(entered) = self.unit[block].region.filter(|&region| self.unit[region].outer == here) {
            self.site.handler = self.handler(Some(entered));
        }
        self.push(Op::Jump { to: target(block) });
    }

    fn returning(&mut self, result: Option<&Operand>) -> Op {
        let procedure = self.procedure_id();
        let frame = self.allocation.frame(procedure);
        let from = |first: usize| Row::new(first, frame - first);
        match result {
            Some(result) if self.unit[procedure].returns_to_register => {
                Op::ReturnTo { src: self.register(result), row: from(0) }
            }
            Some(result) => Op::Return { src: self.register(result), row: from(1) },
            None => Op::Leave { row: from(self.unit[procedure].returned) },
        }
    }

    /// The instruction that jumps if the outcome is `when`.
    fn branch(&mut self, condition: Condition, operands: &[Operand], when: bool, to: Target) -> Op {
        match (condition, operands) {
            (Condition::Compare(relation), _) => {
                self.compare(if when { relation } else { opposite(relation) }, operands, to)
            }
            (Condition::Holds, _) => Op::JumpEqualInt { a: self.register(&operands[0]), b: when.into(), to },
            (Condition::IsSet, _) => Op::JumpSet { when, a: self.register(&operands[0]), to },
            (Condition::IsMultiple { when: wanted }, _) => {
                let [a, b] = self.pair(operands);
                Op::JumpMultiple { when: when == wanted, a, b, to }
            }
            (Condition::Contains, [item, Operand::Constant(train)]) => {
                let members = Members::new(self.constant(train), train);
                let members = MembersId(bytecode::add(&mut self.program.tables.members, members));
                let (item, spent) = self.spent(item);
                Op::JumpAmong { when, spent, item, members, to }
            }
            (Condition::IsBetween, _) => Op::JumpBetween {
                when,
                item: self.register(&operands[0]),
                bounds: self.pair(&operands[1..]),
                to,
            },
            (Condition::Contains, _) => {
                let ([item, train], spent) = self.both_spendable(operands);
                Op::JumpContains { when, spent, item, train, to }
            }
            (Condition::HasKey, [table, key]) => {
                Op::JumpHasKey { when, table: self.root(table), key: self.key(key), to }
            }
            (Condition::HasKey, _) => {
                let row = self.row(&operands[1..]);
                Op::JumpHasFields { when, row, table: self.root(&operands[0]), to }
            }
        }
    }

    fn compare(&mut self, relation: Relation, operands: &[Operand], to: Target) -> Op {
        let with_constant = (small_integer(&operands[1]).map(|b| (&operands[0], relation, b)))
            .or_else(|| small_integer(&operands[0]).map(|b| (&operands[1], mirrored(relation), b)));
        if let Some((variable, relation, b)) = with_constant {
            let a = self.register(variable);
            return match relation {
                Relation::Less => Op::JumpLessInt { a, b, to },
                Relation::AtMost => Op::JumpAtMostInt { a, b, to },
                Relation::Equal => Op::JumpEqualInt { a, b, to },
                Relation::Unequal => Op::JumpUnequalInt { a, b, to },
                Relation::AtLeast => Op::JumpAtLeastInt { a, b, to },
                Relation::Greater => Op::JumpGreaterInt { a, b, to },
            };
        }
        if let [Operand::Constant(constant), variable] | [variable, Operand::Constant(constant)] = operands {
            let is_mirrored = std::ptr::eq(variable, &operands[1]);
            let (a, spent) = self.spent(variable);
            return match (relation, constant) {
                (Relation::Equal, &Value::Short(b)) if !is_mirrored => {
                    Op::JumpEqualText { spent, a, b: Word(b), to }
                }
                (Relation::Unequal, &Value::Short(b)) if !is_mirrored => {
                    Op::JumpUnequalText { spent, a, b: Word(b), to }
                }
                (Relation::Equal | Relation::Unequal, _)
                    if !is_mirrored && constant.is_empty_collection() =>
                {
                    Op::JumpEmpty { when: relation == Relation::Equal, spent, a, to }
                }
                _ => {
                    let test = Comparison::new(relation, is_mirrored);
                    Op::JumpConstant { test, spent, a, b: self.constant(constant), to }
                }
            };
        }
        let ([a, b], spent) = self.both_spendable(operands);
        match relation {
            Relation::Less => Op::JumpLess { spent, a, b, to },
            Relation::AtMost => Op::JumpAtMost { spent, a, b, to },
            Relation::Equal => Op::JumpEqual { spent, a, b, to },
            Relation::Unequal => Op::JumpUnequal { spent, a, b, to },
            Relation::AtLeast => Op::JumpAtLeast { spent, a, b, to },
            Relation::Greater => Op::JumpGreater { spent, a, b, to },
        }
    }
}

/// The order is total, so every relation has one.
fn opposite(relation: Relation) -> Relation {
    match relation {
        Relation::Less => Relation::AtLeast,
        Relation::AtMost => Relation::Greater,
        Relation::Equal => Relation::Unequal,
        Relation::Unequal => Relation::Equal,
        Relation::AtLeast => Relation::Less,
        Relation::Greater => Relation::AtMost,
    }
}

/// The relation with its operands exchanged.
fn mirrored(relation: Relation) -> Relation {
    match relation {
        Relation::Less => Relation::Greater,
        Relation::AtMost => Relation::AtLeast,
        Relation::AtLeast => Relation::AtMost,
        Relation::Greater => Relation::Less,
        symmetric => symmetric,
    }
}
