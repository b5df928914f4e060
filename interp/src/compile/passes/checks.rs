//! Takes out the checks that a variable has a value. Where it surely has, the check goes. Where it may not, the check
//! is *deferred* to the instruction that reads the variable, which would fail on no value anyway.

use super::sweep;
use crate::mir::{Callee, Census, Change, Condition, Instruction, KindsAt, Operand, Operation, Unit, Var};

/// How far a check is deferred at most.
const FARTHEST: usize = 24;

pub fn run(unit: &mut Unit, census: &Census, mut kinds: KindsAt) {
    // The variables that liveness does not follow are followed within a block, by a clock that counts instructions.
    let mut set_at = vec![0; unit.variables.len()];
    let mut clock = 0;
    for block in unit.block_ids().collect::<Vec<_>>() {
        let mut code = std::mem::take(&mut unit[block].instructions);
        let mut known_from = clock;
        kinds.start(block);
        for instruction in &mut code {
            clock += 1;
            if let (Operation::Check { .. }, &[Operand::Read(variable)]) =
                (&instruction.operation, &instruction.operands[..])
            {
                let was_checked = std::mem::replace(&mut set_at[variable.index()], clock) > known_from;
                if was_checked || !kinds.of(variable).may_be_unset() {
                    instruction.erase();
                }
            }
            instruction.writes().for_each(|variable| set_at[variable.index()] = 0);
            if instruction.operation.changes_shared_variables() {
                known_from = clock;
            }
            kinds.step(unit, instruction);
        }
        for index in 0..code.len() {
            if let (Operation::Check { .. }, &[Operand::Read(variable)]) =
                (&code[index].operation, &code[index].operands[..])
            {
                code[index].operation =
                    Operation::Check { is_deferred: is_found_later(census, &code[index + 1..], variable) };
            }
        }
        unit[block].instructions = code;
    }
    sweep(unit);
}

/// Whether an instruction fails for want of this value before anything has happened that could be seen.
fn is_found_later(census: &Census, later: &[Instruction], variable: Var) -> bool {
    for instruction in later.iter().take(FARTHEST) {
        if let Some(position) =
            instruction.operands.iter().position(|operand| operand.variable() == Some(variable))
        {
            return needs_value(instruction, position);
        }
        if !instruction.operation.is_pure()
            || !instruction.results.iter().all(|&result| census.is_value(result))
        {
            return false;
        }
    }
    false
}

/// For a plain copy and for the operands of a row, the emitter uses an instruction that checks.
fn needs_value(instruction: &Instruction, position: usize) -> bool {
    use Operation::*;
    match &instruction.operation {
        Copy
        | Arithmetic(_)
        | Sign(_)
        | Predefined(_)
        | Host(_)
        | Index
        | IndexPair
        | Apply
        | ApplyPair
        | Slice
        | Range
        | Compound
        | List
        | Extreme { .. }
        | Table
        | Record(_)
        | StartKeys
        | Text
        | Unpack
        | InsertRange
        | Write { .. }
        | SetRandom
        | Return
        | Raise
        | Call(Callee::Function(_)) => true,
        Call(Callee::Command(_)) => matches!(instruction.operands[position], Operand::Read(_)),
        Branch(condition) => *condition != Condition::IsSet,
        Place(change, _) => matches!(
            change,
            Change::Put
                | Change::Insert
                | Change::Remove
                | Change::Append
                | Change::AppendToShown
                | Change::Extend
                | Change::ExtendByEntry
                | Change::Trim(_)
                | Change::Require
                | Change::Discard
                | Change::Peek
        ),
        _ => false,
    }
}
