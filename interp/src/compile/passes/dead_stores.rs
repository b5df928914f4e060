//! Takes out the stores that nobody reads: flags that inlining has made needless, and the emptying of a variable that
//! is always set before it is read. A store into a variable of the program's stays, since it frees the old value.

use super::sweep;
use crate::mir::{Liveness, Operation, Role, Unit};

/// Tells whether a read has gone with a store, so that a variable may now be live for less long.
pub fn run(unit: &mut Unit, liveness: &Liveness) -> bool {
    let mut has_lost_read = false;
    let mut live = liveness.walker();
    for block in unit.block_ids().collect::<Vec<_>>() {
        live.start(unit, block);
        let mut code = std::mem::take(&mut unit[block].instructions);
        let has_deferred_check =
            code.iter().any(|one| matches!(one.operation, Operation::Check { is_deferred: true }));
        for instruction in code.iter_mut().rev() {
            let is_needless = match (&instruction.operation, &instruction.results[..]) {
                (Operation::Declare, _) => true,
                // A deferred check may be waiting for this copy to fail.
                (Operation::Copy, _) if has_deferred_check && instruction.reads().next().is_some() => false,
                (Operation::Copy | Operation::RaiseFlag | Operation::Delete, &[result]) => {
                    unit[result].role == Role::Temporary
                }
                _ => false,
            };
            if is_needless && !live.contains(instruction.results[0]) {
                has_lost_read |= instruction.reads().next().is_some();
                instruction.erase();
            }
            live.step_back(instruction);
        }
        unit[block].instructions = code;
    }
    sweep(unit);
    has_lost_read
}
