//! The stack of registers for the temporaries that live within one block.
//!
//! A temporary that ends as an operand of a row, such as an argument, is made right in its slot of that row.

use crate::bytecode::Reg;
use crate::compile::passes::registers::Allocation;
use crate::mir::{Block, BlockId, Instruction, Operand, Operation, Unit, Var};

pub struct Temporaries {
    floor: usize,
    /// What each register from the floor on holds. The last one holds something.
    stack: Vec<Option<Var>>,
    /// The present instruction has taken all registers below this one.
    scratch_end: usize,
    position: usize,
    lives: Vec<Life>,
    /// For each instruction of the block, where its row is to start.
    rows: Vec<Option<usize>>,
    landings: Vec<bool>,
}

#[derive(Clone, Copy, Default)]
struct Life {
    register: Option<usize>,
    last_mention: usize,
    /// Its slot, if it is last mentioned in a row.
    slot: Option<usize>,
}

impl Temporaries {
    pub fn new(unit: &Unit) -> Temporaries {
        let lives = vec![Life::default(); unit.variables.len()];
        Temporaries {
            floor: 0,
            stack: Vec::new(),
            scratch_end: 0,
            position: 0,
            lives,
            rows: Vec::new(),
            landings: unit.landings(),
        }
    }

    pub fn is_landing(&self, block: BlockId) -> bool {
        self.landings[block.index()]
    }

    pub fn start(&mut self, block: &Block, allocation: &Allocation, floor: usize) {
        self.floor = floor;
        self.stack.clear();
        self.rows.clear();
        self.rows.resize(block.instructions.len(), None);
        for (position, instruction) in block.instructions.iter().enumerate() {
            let row = row_of(instruction);
            let operands = instruction.operands.iter().enumerate();
            let operands = operands.filter_map(|(index, operand)| {
                Some((
                    operand.variable()?,
                    content(operand).and(row).and_then(|first| index.checked_sub(first)),
                ))
            });
            for (variable, slot) in operands.chain(instruction.results.iter().map(|&result| (result, None))) {
                if allocation.register(variable).is_none() {
                    self.lives[variable.index()] = Life { register: None, last_mention: position, slot };
                }
            }
        }
    }

    pub fn go_to(&mut self, position: usize) {
        self.position = position;
        self.scratch_end = 0;
    }

    /// The first register that is not in use.
    pub fn free(&self) -> usize {
        self.scratch_end.max(self.top())
    }

    /// Whether the register lies above all that hold something for a later instruction.
    pub fn is_free(&self, register: Reg) -> bool {
        register.index() >= self.top()
    }

    /// Registers side by side, for the present instruction only.
    pub fn scratch(&mut self, count: usize) -> usize {
        let first = self.free();
        self.scratch_end = first + count;
        first
    }

    pub fn register(&self, variable: Var) -> Option<usize> {
        self.lives[variable.index()].register
    }

    /// Takes the registers for the row of the present instruction, and gives the first. Nothing that is needed
    /// later lies above that.
    pub fn row(&mut self, operands: &[Operand]) -> usize {
        let is_in_place = |&first: &usize| {
            let above = self.stack.get(first - self.floor..).unwrap_or_default();
            let mut slots = operands.iter().map(content);
            self.scratch_end <= first
                && above.iter().all(|held| {
                    let wanted = slots.next().flatten();
                    held.is_none_or(|held| Some(held) == wanted && self.dies_here(held))
                })
        };
        let first = self.rows[self.position].filter(is_in_place).unwrap_or(self.free());
        self.scratch_end = first + operands.len().max(1);
        first
    }

    /// Whether nothing on the stack is needed after the present instruction.
    pub fn all_die_here(&self) -> bool {
        self.stack.iter().flatten().all(|&held| self.dies_here(held))
    }

    /// The register for a result, which may be that of an operand which dies here.
    pub fn define(&mut self, instruction: &Instruction, result: Var) -> usize {
        if let Some(register) = self.register(result) {
            return register;
        }
        self.end_of(instruction.reads());
        let Life { last_mention, slot, .. } = self.lives[result.index()];
        let top = self.top();
        let register = slot.map_or(top, |slot| (*self.rows[last_mention].get_or_insert(top) + slot).max(top));
        self.hold(result, register);
        register
    }

    /// Makes a register above the stack that of a temporary.
    pub fn hold(&mut self, variable: Var, register: usize) {
        self.stack.resize(register - self.floor, None);
        self.stack.push(Some(variable));
        self.lives[variable.index()].register = Some(register);
    }

    /// Frees the registers of those of the variables that are not mentioned again.
    pub fn end_of(&mut self, variables: impl Iterator<Item = Var>) {
        for variable in variables {
            if self.dies_here(variable)
                && let Some(register) = self.lives[variable.index()].register.take()
            {
                self.stack[register - self.floor] = None;
            }
        }
        while self.stack.pop_if(|held| held.is_none()).is_some() {}
    }

    fn top(&self) -> usize {
        self.floor + self.stack.len()
    }

    fn dies_here(&self, variable: Var) -> bool {
        self.lives[variable.index()].last_mention <= self.position
    }
}

/// The first of an instruction's operands that must lie side by side.
fn row_of(instruction: &Instruction) -> Option<usize> {
    use Operation::*;
    match instruction.operation {
        Call(_) | Host(_) | Compound | List | Extreme { .. } | Table | Record(_) | Text | Write { .. } => {
            Some(0)
        }
        Gather => Some(1),
        Branch(crate::mir::Condition::HasKey) if instruction.operands.len() > 2 => Some(1),
        _ => None,
    }
}

/// The variable whose value an operand puts in its slot. What a reference points at must lie elsewhere.
fn content(operand: &Operand) -> Option<Var> {
    operand.variable().filter(|_| !matches!(operand, Operand::Reference(_)))
}
