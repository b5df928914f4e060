//! Follows the *flags*: variables that only ever get whole constants, such as `found` in a search, the mark of a
//! parameter that has been written, or what MATCH keeps to tell that an arm has been taken. Where a flag's value is
//! known, a jump goes past the test of it, and a store of the same value is dropped.

use ekz_parser::expression::Relation;
use foldhash::HashMap;

use super::{jumps, sweep};
use crate::bytecode::flag;
use crate::mir::{BlockId, Census, Condition, Instruction, Operand, Operation, Unit, Var};

/// A set of facts, each of which says that one flag has one value. Those that do not fit are not followed.
type Facts = u128;

/// One jump goes past at most this many tests.
const LONGEST_THREAD: usize = 64;

pub fn run(unit: &mut Unit) {
    let Some(flags) = Flags::of(unit) else { return };
    let at_start = flags.solve(unit);
    let mut has_threaded = false;
    for block in unit.block_ids().collect::<Vec<_>>() {
        let Some(mut facts) = at_start[block.index()] else { continue };
        for instruction in &mut unit[block].instructions {
            let before = facts;
            facts = flags.after(instruction, before);
            flags.simplify(instruction, before);
        }
        for index in 0..unit[block].successors.len() {
            let onward = flags.past_tests(unit, block, unit[block].successors[index], facts);
            has_threaded |= std::mem::replace(&mut unit[block].successors[index], onward) != onward;
        }
    }
    sweep(unit);
    if has_threaded {
        jumps::run(unit);
    }
}

struct Flags {
    /// The value in each fact.
    values: Vec<i64>,
    /// For each variable, the facts that are about it.
    about: Vec<Facts>,
}

impl Flags {
    /// None if nothing could be gained.
    fn of(unit: &Unit) -> Option<Flags> {
        let mut stores = unit.instructions().filter_map(stored_constant);
        stores.nth(1)?;
        let census = Census::of(unit);
        let mut is_flag = vec![true; unit.variables.len()];
        for instruction in unit.instructions() {
            let is_plain = matches!(instruction.operation, Operation::Declare | Operation::RaiseFlag);
            if !is_plain && stored_constant(instruction).is_none() {
                instruction.results.iter().for_each(|result| is_flag[result.index()] = false);
            }
            for operand in &instruction.operands {
                if let Operand::Reference(variable) = operand {
                    is_flag[variable.index()] = false;
                }
            }
        }
        let mut flags = Flags { values: Vec::new(), about: vec![0; unit.variables.len()] };
        let mut numbers = HashMap::default();
        for instruction in unit.instructions() {
            let raised = || (instruction.results[0], flag::WRITTEN);
            let fact = stored_constant(instruction)
                .or_else(|| matches!(instruction.operation, Operation::RaiseFlag).then(raised));
            if let Some((variable, value)) = fact
                && is_flag[variable.index()]
                && !census.is_shared(variable)
                && !census.is_value(variable)
                && flags.values.len() < Facts::BITS as usize
            {
                numbers.entry((variable, value)).or_insert_with(|| {
                    flags.about[variable.index()] |= 1 << flags.values.len();
                    flags.values.push(value);
                });
            }
        }
        (!flags.values.is_empty()).then_some(flags)
    }

    /// What holds at the start of each block; none for a block that is no longer reached.
    fn solve(&self, unit: &Unit) -> Vec<Option<Facts>> {
        let landings = unit.landings();
        let entries = unit.procedures.iter().filter_map(|procedure| procedure.blocks.first().copied());
        let handlers = unit.regions.iter().map(|region| region.handler);
        let roots = entries.chain(handlers).chain(unit.block_ids().filter(|block| landings[block.index()]));
        let mut pending: Vec<BlockId> = roots.collect();
        let mut at_start = vec![None; unit.blocks.len()];
        pending.iter().for_each(|root| at_start[root.index()] = Some(0));
        while let Some(block) = pending.pop() {
            let first = at_start[block.index()].unwrap_or_default();
            let facts = unit[block].instructions.iter().fold(first, |facts, one| self.after(one, facts));
            for &next in &unit[block].successors {
                let next = self.past_tests(unit, block, next, facts);
                let common = Some(at_start[next.index()].map_or(facts, |known| known & facts));
                if std::mem::replace(&mut at_start[next.index()], common) != common {
                    pending.push(next);
                }
            }
        }
        at_start
    }

    fn after(&self, instruction: &Instruction, facts: Facts) -> Facts {
        let lost = instruction.writes().fold(0, |lost, variable| lost | self.about[variable.index()]);
        if lost == 0 {
            return facts;
        }
        let gained = self.result(instruction, facts).and_then(|value| {
            let is_it = |&number: &usize| lost >> number & 1 != 0 && self.values[number] == value;
            (lost.trailing_zeros() as usize..self.values.len()).find(is_it)
        });
        facts & !lost | gained.map_or(0, |number| 1 << number)
    }

    /// The value that an instruction gives to a flag, if that is known.
    fn result(&self, instruction: &Instruction, facts: Facts) -> Option<i64> {
        let (Operation::RaiseFlag, [a, b]) = (&instruction.operation, &instruction.operands[..]) else {
            return stored_constant(instruction).map(|(_, value)| value);
        };
        [a, b].iter().find_map(|one| self.value(one, facts).filter(|&value| value == flag::WRITTEN))
    }

    fn value(&self, operand: &Operand, facts: Facts) -> Option<i64> {
        let Some(variable) = operand.variable() else { return operand.as_integer() };
        self.values.get((facts & self.about[variable.index()]).trailing_zeros() as usize).copied()
    }

    fn simplify(&self, instruction: &mut Instruction, facts: Facts) {
        let Some(value) = self.result(instruction, facts) else { return };
        let result = instruction.results[0];
        if self.value(&Operand::Read(result), facts) == Some(value) {
            instruction.erase();
        } else if matches!(instruction.operation, Operation::RaiseFlag) {
            *instruction = Instruction::copy(result, Operand::integer(value), instruction.site);
        }
    }

    /// Where a jump from `from` to `next` leads, by way of blocks that only test what is known. It keeps to one
    /// region, since a limit that is reached at a jump runs the cleanups around that.
    fn past_tests(&self, unit: &Unit, from: BlockId, mut next: BlockId, facts: Facts) -> BlockId {
        for _ in 0..LONGEST_THREAD {
            let outcome = (facts != 0 && unit[next].region == unit[from].region)
                .then(|| self.outcome(&unit[next].instructions, facts));
            let Some(Some(holds)) = outcome else { break };
            next = unit[next].successors[usize::from(!holds)];
        }
        next
    }

    /// How a block ends that does nothing but compare known values.
    fn outcome(&self, code: &[Instruction], facts: Facts) -> Option<bool> {
        let is_passed = |check: &Instruction| {
            matches!(check.operation, Operation::Check { .. })
                && self.value(&check.operands[0], facts).is_some()
        };
        let (test, checks) = code.split_last()?;
        let (&Operation::Branch(Condition::Compare(relation)), [a, b]) =
            (&test.operation, &test.operands[..])
        else {
            return None;
        };
        let (a, b) = (self.value(a, facts)?, self.value(b, facts)?);
        checks.iter().all(is_passed).then_some(match relation {
            Relation::Less => a < b,
            Relation::AtMost => a <= b,
            Relation::Equal => a == b,
            Relation::Unequal => a != b,
            Relation::AtLeast => a >= b,
            Relation::Greater => a > b,
        })
    }
}

fn stored_constant(instruction: &Instruction) -> Option<(Var, i64)> {
    let Operation::Copy = instruction.operation else { return None };
    Some((instruction.results[0], instruction.operands[0].as_integer()?))
}
