//! The two walks forwards from a copy of a place: to the stores that overwrite the place, and to the first changes of
//! the copy. Each gives up after a fixed number of instructions, so the pass is linear.

use ekz_parser::expression::Sign;

use super::path::Path;
use super::{changed_holders, handed_on};
use crate::mir::{BlockId, Callee, Census, Change, Condition, Home, Instruction, Operation, Unit, Var};
use crate::resolve::Context;

const LONGEST_WALK: usize = 250;
const MOST_CHANGES: usize = 4;

/// The point before an instruction.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Point {
    pub block: BlockId,
    pub index: usize,
}

/// The code between a point and the stores that overwrite a place, none of which reads the place.
#[derive(Default)]
pub struct Window {
    /// A failure in it may leave the place for somebody to see.
    pub shows_failure: bool,
    pub changes_holder: bool,
}

enum Access {
    None,
    Overwrites,
    MayRead,
}

pub struct Walker<'a, 'context> {
    context: &'a mut Context<'context>,
    may_pause: bool,
    pub census: Census,
    is_assigned: Vec<bool>,
    predecessors: Vec<u32>,
}

impl<'a, 'context> Walker<'a, 'context> {
    pub fn new(context: &'a mut Context<'context>, unit: &Unit, may_pause: bool) -> Self {
        let mut is_assigned = vec![false; unit.variables.len()];
        unit.instructions()
            .flat_map(|one| &one.results)
            .for_each(|result| is_assigned[result.index()] = true);
        // A block that a label names can be entered from anywhere, so its count is never reached.
        let mut predecessors: Vec<u32> = unit.landings().into_iter().map(u32::from).collect();
        unit.block_ids()
            .flat_map(|block| &unit[block].successors)
            .for_each(|next| predecessors[next.index()] += 1);
        Walker { context, may_pause, census: Census::of(unit), is_assigned, predecessors }
    }

    /// Whether any instruction gives the variable a new value.
    pub fn is_assigned(&self, variable: Var) -> bool {
        self.is_assigned.get(variable.index()) == Some(&true)
    }

    /// Whether nobody can read a variable after a failure in this block.
    pub fn ends_with_frame(&self, unit: &Unit, variable: Var, block: BlockId) -> bool {
        let procedure = &unit[unit[block].procedure];
        unit[block].region.is_none()
            && !self.census.is_shared(variable)
            && !procedure.parameters[..procedure.returned].contains(&variable)
    }

    /// The window from `start` on, if every way that does not fail overwrites the place before anything reads it.
    pub fn window(&mut self, unit: &Unit, path: &Path, start: Point, holders: &[Var]) -> Option<Window> {
        let mut window = Window::default();
        let mut holders = holders.to_vec();
        let mut is_overwritten = false;
        let mut entered = Vec::new();
        let mut pending = vec![start];
        let mut steps = 0..LONGEST_WALK;
        'ways: while let Some(Point { block, index }) = pending.pop() {
            window.shows_failure |= !self.ends_with_frame(unit, path.root, block);
            for (index, instruction) in unit[block].instructions.iter().enumerate().skip(index) {
                // Where a loop comes round, the place would be given up again, after its value had been read once more.
                if steps.next()? > 0 && (Point { block, index }) == start {
                    return None;
                }
                window.changes_holder |= follow_holders(instruction, &mut holders);
                match self.access(unit, path, Point { block, index }) {
                    Access::Overwrites => {
                        is_overwritten = true;
                        continue 'ways;
                    }
                    Access::None if !self.changes_keys(instruction, path) => {}
                    _ => return None,
                }
            }
            for &next in &unit[block].successors {
                steps.next()?;
                if !entered.contains(&next) {
                    entered.push(next);
                    pending.push(Point { block: next, index: 0 });
                }
            }
        }
        is_overwritten.then_some(window)
    }

    /// Where a holder is first changed, among the points that are reached only by way of `start` and with
    /// the same keys.
    pub fn first_changes(&self, unit: &Unit, path: &Path, start: Point, holders: &[Var]) -> Vec<Point> {
        let mut changes = Vec::new();
        let mut holders = holders.to_vec();
        let mut arrivals = Vec::new();
        let mut pending = vec![start];
        let mut steps = 0..LONGEST_WALK;
        'ways: while let Some(Point { block, index }) = pending.pop().filter(|_| changes.len() < MOST_CHANGES)
        {
            for (index, instruction) in unit[block].instructions.iter().enumerate().skip(index) {
                if follow_holders(instruction, &mut holders) {
                    changes.push(Point { block, index });
                    continue 'ways;
                }
                if steps.next().is_none() || self.changes_keys(instruction, path) {
                    continue 'ways;
                }
            }
            for &next in unit[block].successors.iter().take(steps.len()) {
                steps.next();
                arrivals.push(next);
                let count = arrivals.iter().filter(|&&one| one == next).count();
                if next != start.block && count == self.predecessors[next.index()] as usize {
                    pending.push(Point { block: next, index: 0 });
                }
            }
        }
        changes
    }

    fn changes_keys(&self, instruction: &Instruction, path: &Path) -> bool {
        path.ingredients.iter().any(|&ingredient| may_write(instruction, &self.census, ingredient))
    }

    fn access(&mut self, unit: &Unit, path: &Path, at: Point) -> Access {
        let instruction = at.instruction(unit);
        if self.may_reach(unit, instruction, path.root) {
            return Access::MayRead;
        }
        let access = match instruction.reads().filter(|&read| read == path.root).count() {
            0 => Access::None,
            1 if instruction.operands[0].variable() == Some(path.root) => self.access_by_keys(unit, path, at),
            _ => Access::MayRead,
        };
        match access {
            Access::None if instruction.results.contains(&path.root) => Access::Overwrites,
            other => other,
        }
    }

    /// For an instruction whose first operand is the variable of the path.
    fn access_by_keys(&self, unit: &Unit, path: &Path, at: Point) -> Access {
        let Instruction { operation, operands, .. } = at.instruction(unit);
        let is_harmless = match *operation {
            Operation::Check { .. } => true,
            Operation::Sign(Sign::Size) => operands.len() == 1 && path.depth() > 0,
            Operation::Branch(Condition::HasKey) => operands.len() == 2 && path.depth() > 0,
            Operation::Index | Operation::Apply => path.is_apart_from(&operands[1..]),
            Operation::Place(change, shape) => {
                let keys = &operands[1..=shape.keys as usize];
                let is_put = change == Change::Put && !shape.has_selection;
                let before = &unit[at.block].instructions[..at.index];
                if is_put && path.is_at(before, &self.census, keys, shape.is_pair) {
                    return Access::Overwrites;
                }
                // A store that goes no deeper may replace the place, but does not look into it.
                let replaces = is_put || matches!(change, Change::Abandon { .. });
                replaces && keys.len() - usize::from(shape.is_pair) <= path.depth()
                    || !shape.is_pair && path.is_apart_from(keys)
            }
            _ => false,
        };
        if is_harmless { Access::None } else { Access::MayRead }
    }

    /// Whether an instruction leaves the window, or runs code that may read a variable without naming it here.
    fn may_reach(&mut self, unit: &Unit, instruction: &Instruction, variable: Var) -> bool {
        let global = if let Home::Global(global) = unit[variable].home { Some(global) } else { None };
        match instruction.operation {
            // A task that is stopped where it has paused leaves without any failure.
            Operation::Call(_) | Operation::Host(_) if self.may_pause => true,
            Operation::Call(Callee::Function(id) | Callee::Command(id)) => global
                .is_some_and(|global| self.context.reach_of(id).includes(global, self.context.definitions)),
            Operation::Apply | Operation::ApplyPair => global.is_some(),
            Operation::Call(_)
            | Operation::ReadExpression
            | Operation::BeginScratch
            | Operation::EndScratch
            | Operation::Return
            | Operation::Exit
            | Operation::Rethrow
            | Operation::Resume => true,
            _ => false,
        }
    }
}

/// Adds the variables to which an instruction hands a holder's value on, and tells whether it may change that value.
fn follow_holders(instruction: &Instruction, holders: &mut Vec<Var>) -> bool {
    if handed_on(instruction).is_some_and(|original| holders.contains(&original)) {
        holders.extend(instruction.results.iter().take(LONGEST_WALK.saturating_sub(holders.len())));
    }
    changed_holders(instruction).any(|changed| holders.contains(&changed))
}

pub fn may_write(instruction: &Instruction, census: &Census, variable: Var) -> bool {
    instruction.writes().any(|written| written == variable)
        || instruction.operation.changes_shared_variables() && census.is_shared(variable)
}

impl Point {
    pub fn instruction(self, unit: &Unit) -> &Instruction {
        &unit[self.block].instructions[self.index]
    }

    pub fn next(self) -> Point {
        Point { index: self.index + 1, ..self }
    }
}
