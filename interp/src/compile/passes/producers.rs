//! Finds the instruction that has made an operand, for the passes that put several instructions of a block into one.

use crate::mir::{Block, Census, Instruction, Operand, Operation, Var};

/// What has been seen so far of the block that is being walked.
pub struct Producers<'a> {
    census: &'a Census,
    /// For each value, the block that has made it and the position there.
    made_at: Vec<(usize, usize)>,
    block: usize,
    /// From this position on, nothing has been written but values.
    pub unchanged_from: usize,
    /// From this position on, there has been no other effect either.
    pub quiet_from: usize,
}

impl<'a> Producers<'a> {
    pub fn new(census: &'a Census, variables: usize) -> Self {
        Producers { census, made_at: vec![(0, 0); variables], block: 0, unchanged_from: 0, quiet_from: 0 }
    }

    /// Lets `visit` rewrite each instruction of a block, and those before it.
    pub fn walk(&mut self, block: &mut Block, mut visit: impl FnMut(&Self, &mut [Instruction], usize)) {
        self.block += 1;
        self.unchanged_from = 0;
        self.quiet_from = 0;
        for index in 0..block.instructions.len() {
            visit(self, &mut block.instructions, index);
            let instruction = &block.instructions[index];
            instruction.results.iter().for_each(|result| self.made_at[result.index()] = (self.block, index));
            let writes = instruction.results.iter().any(|&result| !self.census.is_value(result))
                || instruction.changes().next().is_some()
                || instruction.operation.changes_shared_variables();
            if writes {
                self.unchanged_from = index + 1;
            }
            if writes || !instruction.operation.is_pure() {
                self.quiet_from = index + 1;
            }
        }
    }

    pub fn is_value(&self, variable: Var) -> bool {
        self.census.is_value(variable)
    }

    /// The instruction that has made a value, if that would give the same now.
    pub fn of(&self, operand: &Operand) -> Option<usize> {
        let &Operand::Read(value) = operand else { return None };
        let (block, index) = self.made_at[value.index()];
        (self.census.is_value(value) && block == self.block && index >= self.unchanged_from).then_some(index)
    }

    /// The same, if nothing else reads the value, so that the instruction can go.
    pub fn only_for(&self, operand: &Operand) -> Option<usize> {
        self.of(operand)
            .filter(|_| operand.variable().is_some_and(|value: Var| self.census.is_used_once(value)))
    }

    /// The same, if it does this operation and nobody could tell that it were done now instead.
    pub fn movable(
        &self,
        code: &[Instruction],
        operand: &Operand,
        is_wanted: impl Fn(&Operation) -> bool,
    ) -> Option<usize> {
        self.only_for(operand).filter(|&index| index >= self.quiet_from && is_wanted(&code[index].operation))
    }
}
