//! Takes out the copies that lowering makes of every variable that it reads, and of every result that it stores.

use super::sweep;
use crate::mir::{Block, Census, Home, Instruction, Liveness, Operand, Operation, Role, Unit, Var};

pub fn within_blocks(unit: &mut Unit) {
    let mut census = Census::of(unit);
    let mut history = vec![History::default(); unit.variables.len()];
    let mut clock = 0;
    for block in &mut unit.blocks {
        read_originals(block, &mut census, &mut history, &mut clock);
    }
    for instruction in unit.instructions_mut() {
        if let Some((copy, original)) = instruction.as_copy()
            && census.is_value(copy)
            && census.reads(copy) == 0
        {
            census.remove_read(original);
            instruction.erase();
        }
    }
    history.fill(History::default());
    clock = 0;
    for block in &mut unit.blocks {
        write_destinations(block, &census, &mut history, &mut clock);
    }
    sweep(unit);
}

/// What has happened to a variable, by a clock that counts instructions.
#[derive(Clone, Copy, Default)]
struct History {
    written_at: usize,
    mentioned_at: usize,
    copy_of: Option<Var>,
}

/// Copy propagation: after `t = x`, reads x for t as long as x is unchanged.
fn read_originals(block: &mut Block, census: &mut Census, history: &mut [History], clock: &mut usize) {
    let block_start = *clock;
    let mut last_call = 0;
    for instruction in &mut block.instructions {
        *clock += 1;
        instruction.changes().for_each(|variable| history[variable.index()].written_at = *clock);
        for operand in &mut instruction.operands {
            if let Operand::Read(variable) = operand
                && let History { written_at: copied_at, copy_of: Some(original), .. } =
                    history[variable.index()]
                && copied_at > block_start.max(history[original.index()].written_at)
                && (copied_at > last_call || !census.is_shared(original))
            {
                census.replace_read(*variable, original);
                *variable = original;
            }
        }
        if instruction.operation.changes_shared_variables() {
            last_call = *clock;
        }
        let copy_of =
            instruction.as_copy().filter(|&(copy, _)| census.is_value(copy)).map(|(_, original)| original);
        for result in &instruction.results {
            history[result.index()] = History { written_at: *clock, mentioned_at: 0, copy_of };
        }
    }
}

/// Turns `t = operation; x = t` into `x = operation`, if nobody can see that x is written sooner.
fn write_destinations(block: &mut Block, census: &Census, history: &mut [History], clock: &mut usize) {
    let block_start = *clock;
    let mut last_fallible = 0;
    for index in 0..block.instructions.len() {
        *clock += 1;
        if let Some((destination, result)) = block.instructions[index].as_copy()
            && let made_at = history[result.index()].written_at
            && census.is_used_once(result)
            && made_at > block_start
            && history[destination.index()].mentioned_at <= made_at
            && history[destination.index()].written_at < made_at
            && (last_fallible <= made_at || census.is_value(destination))
        {
            let producer = &mut block.instructions[made_at - block_start - 1];
            producer.results.iter_mut().filter(|own| **own == result).for_each(|own| *own = destination);
            history[destination.index()].written_at = made_at;
            block.instructions[index].erase();
        }
        let instruction = &block.instructions[index];
        instruction.variables().for_each(|variable| history[variable.index()].mentioned_at = *clock);
        instruction.results.iter().for_each(|variable| history[variable.index()].written_at = *clock);
        if !matches!(instruction.operation, Operation::Copy | Operation::Declare | Operation::Nothing) {
            last_fallible = *clock;
        }
    }
}

/// Replaces a copy by its original everywhere, if the original is not written while the copy is live. This is what
/// lets a function that is compiled in line read its caller's variables. All exits within a procedure must have become jumps.
pub fn across_blocks(unit: &mut Unit) {
    let is_temporary = |(copy, _): (Var, Var)| unit[copy].role == Role::Temporary;
    if !unit.instructions().filter_map(Instruction::as_copy).any(is_temporary) {
        return;
    }
    let census = Census::of(unit);
    let mut originals: Vec<Option<Var>> = vec![None; unit.variables.len()];
    for block in &unit.blocks {
        for (copy, original) in block.instructions.iter().filter_map(|instruction| instruction.as_copy()) {
            if census.is_value(copy) && unit[original].home == Home::Frame(block.procedure) {
                originals[copy.index()] = Some(original);
            }
        }
    }
    if originals.iter().all(Option::is_none) {
        return;
    }
    rule_out_conflicts(unit, &census, &mut originals);
    // The original of a chain of copies has been checked against the live range of the first only.
    let replacement =
        |copy: Var| originals[copy.index()].filter(|original| originals[original.index()].is_none());
    for instruction in unit.instructions_mut() {
        match instruction.as_copy() {
            Some((copy, _)) if replacement(copy).is_some() => instruction.erase(),
            _ => instruction
                .variables_mut()
                .for_each(|variable| *variable = replacement(*variable).unwrap_or(*variable)),
        }
    }
    sweep(unit);
}

/// Walks each block backwards. Its clock runs the other way too, so a later time is an earlier instruction.
fn rule_out_conflicts(unit: &Unit, census: &Census, originals: &mut [Option<Var>]) {
    let liveness = Liveness::of(unit, census);
    let mut live = liveness.walker();
    let mut written_at = vec![0; unit.variables.len()];
    let mut live_since = vec![0; unit.variables.len()];
    let mut clock = 0;
    for block in unit.block_ids() {
        clock += 1;
        let block_end = clock;
        let mut last_call = 0;
        let mut judge = |copy: Var, live_since: usize, written_at: &[usize], last_call: usize| {
            originals[copy.index()].take_if(|original| {
                let changed_at =
                    written_at[original.index()].max(if census.is_shared(*original) { last_call } else { 0 });
                changed_at > live_since.max(block_end)
            });
        };
        live.start(unit, block);
        for instruction in unit[block].instructions.iter().rev() {
            clock += 3;
            instruction
                .results
                .iter()
                .for_each(|&copy| judge(copy, live_since[copy.index()], &written_at, last_call));
            // An instruction changes in place while it reads, but writes its results and makes its call after that.
            instruction.results.iter().for_each(|variable| written_at[variable.index()] = clock - 2);
            if instruction.operation.changes_shared_variables() {
                last_call = clock - 2;
            }
            instruction
                .reads()
                .filter(|&one| !live.contains(one))
                .for_each(|one| live_since[one.index()] = clock - 1);
            instruction.changes().for_each(|variable| written_at[variable.index()] = clock);
            live.step_back(instruction);
        }
        liveness
            .live_in(block)
            .iter()
            .for_each(|&copy| judge(copy, live_since[copy.index()], &written_at, last_call));
    }
    for (copy, original) in (0..).map(Var).zip(originals) {
        original.take_if(|_| liveness.is_pinned(copy));
    }
}
