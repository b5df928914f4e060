//! Takes the fields of a compound from where they already are, if it has been built or unpacked earlier in the block.
//! A compound that nothing else reads is then not built at all. This serves small functions that take and return
//! vectors or pairs, once they are compiled in line.

use ekz_stdlib::Value;
use foldhash::HashSet;

use super::{copies, sweep};
use crate::mir::{Block, Census, Instruction, Operand, Operation, Unit, Var};

pub fn run(unit: &mut Unit) {
    if !unit.instructions().any(|instruction| matches!(instruction.operation, Operation::Unpack)) {
        return;
    }
    let mut pass = Compounds {
        census: Census::of(unit),
        history: vec![History::default(); unit.variables.len()],
        clock: 0,
        has_changed: false,
    };
    unit.blocks.iter_mut().for_each(|block| pass.forward_fields(block));
    if pass.has_changed {
        drop_unread(unit);
        copies::within_blocks(unit);
    }
}

struct Compounds {
    census: Census,
    history: Vec<History>,
    /// Counts instructions.
    clock: usize,
    has_changed: bool,
}

#[derive(Clone, Default)]
struct History {
    written_at: usize,
    /// What held the variable's fields at the time `known_at`.
    fields: Vec<Operand>,
    known_at: usize,
}

impl Compounds {
    fn forward_fields(&mut self, block: &mut Block) {
        let block_start = self.clock;
        for instruction in std::mem::take(&mut block.instructions) {
            let fields = match (&instruction.operation, &instruction.operands[..]) {
                (Operation::Unpack | Operation::Check { .. }, [compound]) => {
                    self.fields(compound, block_start)
                }
                _ => None,
            };
            let is_result =
                |field: &Operand| field.variable().is_some_and(|one| instruction.results.contains(&one));
            match (&instruction.operation, fields) {
                (Operation::Check { .. }, Some(_)) => {}
                (Operation::Unpack, Some(fields))
                    if fields.len() == instruction.results.len() && !fields.iter().any(is_result) =>
                {
                    for (&result, field) in instruction.results.iter().zip(fields) {
                        self.keep(Instruction::copy(result, field, instruction.site), block);
                    }
                    self.has_changed = true;
                }
                _ => self.keep(instruction, block),
            }
        }
    }

    /// Adds an instruction to the block, and notes what it tells of a compound.
    fn keep(&mut self, instruction: Instruction, block: &mut Block) {
        self.clock += 1;
        instruction.writes().for_each(|variable| self.history[variable.index()].written_at = self.clock);
        let results = &instruction.results;
        let learnt = match (&instruction.operation, &results[..], &instruction.operands[..]) {
            (Operation::Compound, &[compound], fields) => Some((compound, fields.to_vec())),
            // The same variable may stand for two fields, as in `PUT p IN x, x`, which is checked afterwards.
            (Operation::Unpack, _, &[Operand::Read(compound)]) if are_distinct(results) => {
                Some((compound, results.iter().copied().map(Operand::Read).collect()))
            }
            _ => None,
        };
        if let Some((compound, fields)) = learnt
            && fields.iter().all(|field| field.variable() != Some(compound))
            && instruction.variables().all(|variable| !self.census.is_shared(variable))
        {
            let history = &mut self.history[compound.index()];
            (history.fields, history.known_at) = (fields, self.clock);
        }
        block.instructions.push(instruction);
    }

    /// What holds the fields of an operand now, if that is known.
    fn fields(&self, compound: &Operand, block_start: usize) -> Option<Vec<Operand>> {
        if let Operand::Constant(Value::Compound(compound)) = compound {
            return Some(compound.fields().iter().cloned().map(Operand::Constant).collect());
        }
        let compound = compound.variable()?;
        let History { fields, known_at, .. } = &self.history[compound.index()];
        let mut variables = fields.iter().filter_map(Operand::variable).chain([compound]);
        (*known_at > block_start && variables.all(|one| self.history[one.index()].written_at <= *known_at))
            .then(|| fields.clone())
    }
}

fn drop_unread(unit: &mut Unit) {
    let mut census = Census::of(unit);
    // The caller may read a parameter.
    let parameters: HashSet<Var> =
        unit.procedures.iter().flat_map(|one| one.parameters.iter().copied()).collect();
    for instruction in unit.blocks.iter_mut().flat_map(|block| block.instructions.iter_mut().rev()) {
        if let (Operation::Compound, &[compound]) = (&instruction.operation, &instruction.results[..])
            && census.reads(compound) == 0
            && !census.is_shared(compound)
            && !parameters.contains(&compound)
        {
            instruction.reads().for_each(|field| census.remove_read(field));
            instruction.erase();
        }
    }
    sweep(unit);
}

/// Whether there are few variables, and all differ.
fn are_distinct(variables: &[Var]) -> bool {
    const MOST_COMPARED: usize = 16;
    variables.len() <= MOST_COMPARED
        && variables.iter().enumerate().all(|(index, variable)| !variables[..index].contains(variable))
}
