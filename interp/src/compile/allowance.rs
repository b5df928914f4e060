//! Holds compiling to the limits. The middle representation is gone before the code runs, so its memory is checked
//! for and not charged.

use ekz_stdlib::{Result, meter};

use crate::mir::{Block, Instruction, Unit, Variable};

/// What an instruction takes with its share of variables, blocks and the tables of the passes.
const BYTES_PER_INSTRUCTION: usize =
    3 * size_of::<Instruction>() / 2 + size_of::<Variable>() + size_of::<Block>();

/// So many instructions are made whatever the limits. Small code must start even when the memory is full.
const INSTRUCTIONS_PER_POLL: usize = 256;

/// Counts the instructions of one unit as they are made.
#[derive(Default)]
pub struct Allowance {
    made: usize,
    polled_at: usize,
}

impl Allowance {
    pub fn spend(&mut self, instructions: usize) -> Result<()> {
        self.made += instructions;
        if self.made - self.polled_at < INSTRUCTIONS_PER_POLL {
            return Ok(());
        }
        meter::work((self.made - std::mem::replace(&mut self.polled_at, self.made)) as u64)?;
        meter::reserve(self.made * BYTES_PER_INSTRUCTION)
    }

    /// Whether the memory would do for so many more, with room to spare for the passes that follow.
    pub fn has_room_for(&self, instructions: usize) -> bool {
        let total = self.made + instructions;
        total < INSTRUCTIONS_PER_POLL || meter::reserve(4 * total * BYTES_PER_INSTRUCTION).is_ok()
    }
}

/// Looks at the deadline before a pass over a large unit.
pub fn pass_over(unit: &Unit) -> Result<()> {
    if unit.variables.len() + unit.blocks.len() < INSTRUCTIONS_PER_POLL { Ok(()) } else { meter::spend(0) }
}
