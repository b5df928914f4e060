//! Drops the blocks and procedures that nothing leads to.

use crate::mir::{BlockId, Operand, ProcId, Unit};

pub fn run(unit: &mut Unit) {
    if unit.blocks.len() == 1 {
        return;
    }
    let entry = |procedure: ProcId| unit[procedure].blocks[0];
    let mut pending: Vec<BlockId> = [ProcId::MAIN].iter().chain(&unit.clauses).copied().map(entry).collect();
    let mut is_reached = vec![false; unit.blocks.len()];
    while let Some(block) = pending.pop() {
        if std::mem::replace(&mut is_reached[block.index()], true) {
            continue;
        }
        pending.extend(unit[block].successors.iter().copied().chain(unit.handler_of(block)));
        for operand in unit[block].instructions.iter().flat_map(|instruction| &instruction.operands) {
            match *operand {
                Operand::Closure(procedure) => pending.push(entry(procedure)),
                Operand::Label(landing) => pending.push(landing),
                _ => {}
            }
        }
    }
    for procedure in &mut unit.procedures {
        procedure.blocks.retain(|block| is_reached[block.index()]);
    }
    for (block, _) in unit.blocks.iter_mut().zip(is_reached).filter(|(_, is_reached)| !is_reached) {
        block.instructions = Vec::new();
        block.successors.clear();
    }
}
