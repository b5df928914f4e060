//! Hands a hole on as it is where it fills another, as in `TIMES n-1: DO body`. Without this a recursive form wraps
//! its body once at each level, and every DO costs the depth.

use crate::compile::pruning;
use crate::mir::{BlockId, Callee, Condition, Instruction, Operand, Operation, ProcId, Unit};

/// A hole, and for a body the label that it is run with.
struct Bare {
    hole: Operand,
    label: Option<Operand>,
}

pub fn run(unit: &mut Unit) {
    if unit.procedures.len() == 1 {
        return;
    }
    let bare: Vec<Option<Bare>> = unit.procedure_ids().map(|procedure| bare_hole(unit, procedure)).collect();
    if bare.iter().all(Option::is_none) {
        return;
    }
    for block in unit.block_ids().collect::<Vec<_>>() {
        for mut instruction in std::mem::take(&mut unit[block].instructions) {
            let first_argument = usize::from(instruction.called_procedure().is_some());
            for operand in &mut instruction.operands[first_argument..] {
                let Operand::Closure(procedure) = *operand else { continue };
                match &bare[procedure.index()] {
                    Some(Bare { hole, label: None }) => *operand = hole.clone(),
                    Some(Bare { hole, label: Some(label) }) => {
                        let forwarded = unit.new_temporary(unit[block].procedure);
                        let forward = Instruction::new(
                            Operation::Forward,
                            [forwarded],
                            [hole.clone(), label.clone()],
                            instruction.site,
                        );
                        unit[block].instructions.push(forward);
                        *operand = Operand::Read(forwarded);
                    }
                    None => {}
                }
            }
            unit[block].instructions.push(instruction);
        }
    }
    pruning::run(unit);
}

/// The hole that a procedure does nothing but use.
fn bare_hole(unit: &Unit, id: ProcId) -> Option<Bare> {
    let procedure = &unit[id];
    let entry = &unit[*procedure.blocks.first().filter(|_| procedure.parent.is_some())?];
    let code =
        entry.instructions.iter().filter(|instruction| !matches!(instruction.operation, Operation::Declare));
    let [call, end] = code.take(3).collect::<Vec<_>>()[..] else { return None };
    let (Operation::Call(Callee::Closure { .. }), [hole @ Operand::Read(_), arguments @ ..]) =
        (&call.operation, &call.operands[..])
    else {
        return None;
    };
    let gives_result = end.operands.first().and_then(Operand::variable) == call.results.first().copied();
    let returns = |block: BlockId, outcome| {
        let only = &unit[block].instructions[0];
        matches!(only.operation, Operation::Return)
            && only.operands.first().and_then(Operand::as_integer) == Some(outcome)
    };
    let label = match (&end.operation, arguments, &entry.successors[..]) {
        _ if !gives_result || end.operands.is_empty() != call.results.is_empty() => return None,
        (Operation::Return, [], _) if !call.results.is_empty() => None,
        (Operation::Branch(Condition::Holds), [], &[yes, no]) if returns(yes, 1) && returns(no, 0) => None,
        (Operation::Return, [number, label], _) if number.as_integer() == Some(0) => Some(label.clone()),
        _ => return None,
    };
    let is_own = |operand: &Operand| {
        operand.variable().is_some_and(|variable| procedure.parameters.contains(&variable))
    };
    (!is_own(hole)).then(|| Bare { hole: hole.clone(), label })
}
