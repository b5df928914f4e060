//! Chooses the bytecode for a change to a place: an instruction of its own for each common shape, else the general one.

use ekz_stdlib::Trim;

use super::Emitter;
use super::operands::small_integer;
use crate::bytecode::{self, Action, Key, KeyKind, Op, Place, PlaceId, Reg, Root, Spent};
use crate::mir::{Change, Instruction, Operand, Shape};

impl Emitter<'_> {
    pub(super) fn place(&mut self, instruction: &Instruction, change: Change, shape: Shape) {
        let (address, extra) = instruction.operands.split_at(shape.operands());
        let root = self.root(&address[0]);
        let (keys, selection) = address[1..].split_at(shape.keys as usize);
        if let (Change::Put, true, [value]) = (change, shape.is_pair, extra) {
            let fields = self.pair(keys);
            let (src, spent) = self.spent(value);
            return self.push(Op::StorePair { spent, fields, src, table: root });
        }
        let keys: Vec<Key> = keys.iter().map(|key| self.key(key)).collect();
        let kept = selection.first().map(|selection| self.register(selection));
        if let (Change::Peek, &[key], None) = (change, &keys[..], kept) {
            return self.give(instruction, |dst| Op::Peek { dst, key, table: root });
        }
        if let Some(op) = kept.is_none().then(|| self.common_change(change, root, &keys, extra)).flatten() {
            return self.push(op);
        }
        let place = PlaceId(bytecode::add(&mut self.program.tables.places, Place { root, keys, kept }));
        let action = match change {
            Change::Put => Action::Put,
            Change::Insert => Action::Insert,
            Change::Remove => Action::Remove,
            Change::Append => Action::Append,
            Change::AppendToShown => Action::AppendToShown,
            Change::Extend => Action::Extend,
            Change::ExtendByEntry => Action::ExtendByEntry,
            Change::Detach => Action::Detach,
            Change::Abandon { if_final: false } => Action::Abandon,
            Change::Abandon { if_final: true } => Action::AbandonIfFinal,
            Change::Delete => Action::Delete,
            Change::Discard => Action::Discard,
            Change::MeetsFunction => Action::MeetsFunction,
            Change::Require => Action::Require,
            Change::Verify => Action::Verify,
            Change::Narrow(Trim::Behead) => Action::Behead,
            Change::Narrow(Trim::Curtail) => Action::Curtail,
            Change::Peek => Action::Peek,
            Change::Refresh => Action::Refresh,
            Change::PutBack { is_detached } => {
                let (src, spent) = self.spent(&extra[0]);
                let flag = self.register(&extra[1]);
                return self.push(Op::PutBack { detached: is_detached, spent, src, flag, place });
            }
            Change::Trim(_) => unreachable!("only a whole variable is trimmed"),
        };
        let (value, spent) = match (extra, &instruction.results[..]) {
            ([], []) => (Reg::FIRST, Spent::NONE),
            ([value], []) => self.spent(value),
            // The result replaces the operand.
            ([], _) => (Reg::new(self.temporaries.scratch(1)), Spent::NONE),
            (operands, _) => (self.in_scratch(&operands[0]), Spent::NONE),
        };
        self.push(Op::Place { action, spent, value, place });
        instruction.results.iter().for_each(|&result| self.deliver(instruction, result, value));
    }

    fn common_change(&mut self, change: Change, root: Root, keys: &[Key], extra: &[Operand]) -> Option<Op> {
        Some(match (change, keys, extra) {
            (Change::Put, &[key], [value]) if let Some(value) = small_integer(value) => {
                Op::StoreInt { key, table: root, value }
            }
            (Change::Put, &[key], [value]) => {
                let (src, spent) = self.spent(value);
                match (key.kind(), root.split()) {
                    (KeyKind::Register(key), Ok(table)) => Op::Store { spent, table, key, src },
                    (KeyKind::Register(key), Err(table)) => Op::StoreOuter { spent, key, src, table },
                    _ => Op::StoreConstant { spent, key, src, table: root },
                }
            }
            (Change::Put, &[one, two], [value]) => {
                let (src, spent) = self.spent(value);
                Op::StoreTwice { spent, keys: [one, two], src, table: root }
            }
            (Change::Discard, &[key], []) => Op::Delete { key, table: root },
            (Change::Insert | Change::Remove | Change::Append, [], [value]) => {
                let (src, spent) = self.spent(value);
                match change {
                    Change::Insert => Op::Insert { spent, src, list: root },
                    Change::Remove => Op::Remove { spent, src, list: root },
                    _ => Op::Append { spent, src, text: root },
                }
            }
            (Change::Trim(trim), [], [count]) => {
                Op::Trim { beheads: trim == Trim::Behead, count: self.register(count), text: root }
            }
            (Change::Abandon { if_final }, [], []) => Op::Abandon { if_final, variable: root },
            (Change::Abandon { if_final }, &[key], []) => Op::AbandonEntry { if_final, key, table: root },
            (Change::Detach, &[key], [value]) => Op::Detach { src: self.register(value), key, table: root },
            // This instruction empties the parameter, so it is for the last copy-back only.
            (Change::PutBack { is_detached }, &[key], [value, flag])
                if is_detached || matches!(value, Operand::Move(_)) =>
            {
                Op::StoreBack { src: self.register(value), flag: self.register(flag), key, table: root }
            }
            _ => return None,
        })
    }
}
