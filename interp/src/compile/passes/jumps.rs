//! Straightens the graph: decides branches on constants, sends jumps past empty blocks, and joins blocks that always
//! follow each other. So lowering and inlining can be plain about all three.

use ekz_parser::expression::Relation;
use ekz_stdlib::Value;

use crate::compile::pruning;
use crate::mir::{BlockId, Census, Condition, Instruction, Operand, Operation, Unit};

/// Chains of empty blocks are followed this far from any one block.
const LONGEST_THREAD: usize = 8;

pub fn run(unit: &mut Unit) {
    if unit.block_ids().nth(1).is_none() {
        return;
    }
    let blocks: Vec<BlockId> = unit.block_ids().collect();
    blocks.iter().for_each(|&block| _ = decide(unit, block));
    if blocks.iter().any(|&block| matches!(unit[block].end().operation, Operation::Branch(Condition::Holds)))
    {
        let census = Census::of(unit);
        blocks.iter().for_each(|&block| _ = skip_test_of_outcome(unit, &census, block));
    }
    blocks.iter().rev().for_each(|&block| skip_empty_blocks(unit, block));
    pruning::run(unit);
    join_blocks(unit);
    spread_cold(unit);
}

/// Inlining has made constants of the labels and numbers that a body is called with.
fn decide(unit: &mut Unit, block: BlockId) -> Option<()> {
    let end = unit[block].end();
    let chosen = match (&end.operation, &end.operands[..]) {
        (Operation::Switch, [number]) => number.as_integer()? as usize,
        (Operation::Branch(Condition::IsSet), [Operand::Constant(Value::Unset)]) => 1,
        (Operation::Branch(Condition::IsSet), [Operand::Label(_) | Operand::Closure(_)]) => 0,
        (Operation::Branch(Condition::Compare(Relation::Equal)), [a, b]) => {
            usize::from(a.as_integer()? != b.as_integer()?)
        }
        _ => return None,
    };
    let next = *unit[block].successors.get(chosen)?;
    *unit[block].end_mut() = Instruction::new(Operation::Goto, [], [], end.site);
    unit[block].successors = smallvec::smallvec![next];
    Some(())
}

/// A predicate that is compiled in line sets its outcome, and then jumps to the test of that. This goes straight on.
fn skip_test_of_outcome(unit: &mut Unit, census: &Census, block: BlockId) -> Option<()> {
    let ([.., set, end], &[next]) = (&unit[block].instructions[..], &unit[block].successors[..]) else {
        return None;
    };
    let [test] = &unit[next].instructions[..] else { return None };
    let (Operation::Copy, Operation::Goto, Operation::Branch(Condition::Holds)) =
        (&set.operation, &end.operation, &test.operation)
    else {
        return None;
    };
    let outcome = set.results[0];
    let is_private = !census.is_shared(outcome) && census.reads(outcome) == 1;
    (is_private && test.operands[0].variable() == Some(outcome) && unit[block].region == unit[next].region)
        .then_some(())?;
    let chosen = usize::from(set.operands[0].as_integer()? != 1);
    unit[block].successors[0] = unit[next].successors[chosen];
    let before_end = unit[block].instructions.len() - 2;
    unit[block].instructions.remove(before_end);
    Some(())
}

/// A limit may stop the program at any jump, and then runs the cleanups around the jump. So a jump must not pass
/// through a region that neither of its ends is in.
fn skip_empty_blocks(unit: &mut Unit, block: BlockId) {
    for index in 0..unit[block].successors.len() {
        for _ in 0..LONGEST_THREAD {
            let next = &unit[unit[block].successors[index]];
            match (&next.instructions[..], &next.successors[..]) {
                ([only], &[onward])
                    if matches!(only.operation, Operation::Goto)
                        && [block, onward].iter().any(|&end| unit[end].region == next.region) =>
                {
                    unit[block].successors[index] = onward;
                }
                _ => break,
            }
        }
    }
}

fn join_blocks(unit: &mut Unit) {
    let mut entrances: Vec<usize> = unit.landings().into_iter().map(usize::from).collect();
    let entries = unit.procedures.iter().filter_map(|procedure| procedure.blocks.first().copied());
    let successors = unit.blocks.iter().flat_map(|block| block.successors.iter().copied());
    entries.chain(successors).for_each(|block| entrances[block.index()] += 1);
    for block in unit.block_ids().collect::<Vec<_>>() {
        while let &[next] = &unit[block].successors[..]
            && matches!(unit[block].end().operation, Operation::Goto)
            && next != block
            && entrances[next.index()] == 1
            && unit[next].region == unit[block].region
        {
            let mut instructions = std::mem::take(&mut unit[next].instructions);
            unit[block].instructions.pop();
            unit[block].instructions.append(&mut instructions);
            unit[block].successors = std::mem::take(&mut unit[next].successors);
        }
    }
    for procedure in &mut unit.procedures {
        procedure.blocks.retain(|block| !unit.blocks[block.index()].instructions.is_empty());
    }
}

/// A block is cold if it fails, or if only cold blocks lead to it.
fn spread_cold(unit: &mut Unit) {
    let mut is_hot = unit.landings();
    let entries = unit.procedures.iter().filter_map(|procedure| procedure.blocks.first().copied());
    let mut pending: Vec<BlockId> =
        entries.chain(unit.block_ids().filter(|block| is_hot[block.index()])).collect();
    pending.iter().for_each(|block| is_hot[block.index()] = true);
    while let Some(block) = pending.pop() {
        for &next in &unit[block].successors {
            let is_cold = unit[next].is_cold || matches!(unit[next].end().operation, Operation::Fail(_));
            if !is_cold && !std::mem::replace(&mut is_hot[next.index()], true) {
                pending.push(next);
            }
        }
    }
    unit.blocks.iter_mut().zip(is_hot).for_each(|(block, is_hot)| block.is_cold = !is_hot);
}
