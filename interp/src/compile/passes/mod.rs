//! The optimisations. None changes what a program can see, apart from two details of errors. Where two parts of
//! one statement would both fail, fusion may change which is reported; and forwarding leaves a DO that only hands its
//! body on out of the chain of calls.

pub mod aliasing;
pub mod checks;
pub mod compounds;
pub mod copies;
pub mod dead_stores;
mod expansion;
pub mod flags;
pub mod forwarding;
pub mod fusion;
pub mod in_place;
pub mod inlining;
pub mod jumps;
pub mod moves;
pub mod ownership;
mod producers;
pub mod promotion;
pub mod registers;
pub mod sameness;
mod updates;

use crate::mir::Unit;

/// Takes out the instructions that a pass has erased.
fn sweep(unit: &mut Unit) {
    for block in &mut unit.blocks {
        block.instructions.retain(|instruction| !instruction.is_erased());
    }
}
