//! Gives variables their registers. Plainly each has its own. With this pass, a frame has three layers:
//!
//! 1. the parameters, and the variables that live across blocks, which share registers by linear scan;
//! 2. the arguments of a command that are moved in and back, which are made right where its frame will start;
//! 3. the temporaries that live within one block, which the emitter keeps on a stack above the rest.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::HashSet;

use crate::mir::{BlockId, Callee, Home, Liveness, Operand, Operation, ProcId, Role, Unit, Var};

pub struct Allocation {
    /// None for the third layer, and for variables that live outside any frame.
    registers: Vec<Option<u32>>,
    /// For each procedure, how many registers its first layer takes.
    frames: Vec<usize>,
    /// For each block, how many registers the second layer takes.
    windows: Vec<usize>,
    /// The calls whose arguments are in the second layer, by block and position.
    prepared_calls: HashSet<(BlockId, usize)>,
}

/// From where to where a variable is live. An instruction reads at an even position and writes at the next.
#[derive(Clone, Copy)]
struct Interval {
    start: usize,
    end: usize,
    /// It is read in a block before it is written there.
    crosses_blocks: bool,
    last_block: Option<BlockId>,
}

impl Allocation {
    pub fn one_each(unit: &Unit) -> Allocation {
        let mut allocation = Allocation::of_parameters(unit);
        unit.instructions()
            .flat_map(|instruction| instruction.variables())
            .for_each(|one| allocation.add_to_frame(unit, one));
        allocation
    }

    pub fn sharing(unit: &Unit, liveness: &Liveness) -> Allocation {
        let mut allocation = Allocation::of_parameters(unit);
        // A form's call gives its frame before it starts, while its arguments are still in use.
        let form_calls =
            unit.instructions().filter(|one| matches!(one.operation, Operation::Call(Callee::Form(_))));
        form_calls.flat_map(|call| &call.results).for_each(|&frame| allocation.add_to_frame(unit, frame));
        let (intervals, block_starts) = intervals(unit, liveness);
        let mut to_share = vec![Vec::new(); unit.procedures.len()];
        for (variable, interval) in (0..).map(Var).zip(&intervals) {
            match unit[variable].home {
                _ if interval.last_block.is_none() || allocation.register(variable).is_some() => {}
                _ if liveness.is_pinned(variable) => allocation.add_to_frame(unit, variable),
                Home::Frame(owner) if interval.crosses_blocks || unit[variable].role == Role::Named => {
                    to_share[owner.index()].push(variable)
                }
                _ => {}
            }
        }
        for (procedure, mut variables) in unit.procedure_ids().zip(to_share) {
            let arguments = allocation.choose_prepared_calls(unit, procedure, &intervals, &block_starts);
            let prepared: HashSet<Var> = arguments.iter().map(|&(variable, _)| variable).collect();
            variables.retain(|variable| !prepared.contains(variable));
            allocation.linear_scan(procedure, variables, &intervals);
            for (variable, slot) in arguments {
                allocation.registers[variable.index()] = Some((allocation.frame(procedure) + slot) as u32);
            }
        }
        allocation
    }

    pub fn register(&self, variable: Var) -> Option<usize> {
        self.registers[variable.index()].map(|register| register as usize)
    }

    pub fn frame(&self, procedure: ProcId) -> usize {
        self.frames[procedure.index()]
    }

    /// The first register of a block's third layer.
    pub fn floor(&self, unit: &Unit, block: BlockId) -> usize {
        self.frame(unit[block].procedure) + self.windows[block.index()]
    }

    pub fn is_prepared(&self, block: BlockId, position: usize) -> bool {
        self.prepared_calls.contains(&(block, position))
    }

    /// The first register of a nested procedure holds its static link. No frame is empty, so that where a frame
    /// starts tells it from those that it calls.
    fn of_parameters(unit: &Unit) -> Allocation {
        let mut registers = vec![None; unit.variables.len()];
        let mut frames = Vec::new();
        for procedure in &unit.procedures {
            let first = u32::from(procedure.parent.is_some());
            (first..)
                .zip(&procedure.parameters)
                .for_each(|(register, one)| registers[one.index()] = Some(register));
            frames.push((first as usize + procedure.parameters.len()).max(1));
        }
        Allocation {
            registers,
            frames,
            windows: vec![0; unit.blocks.len()],
            prepared_calls: HashSet::default(),
        }
    }

    fn add_to_frame(&mut self, unit: &Unit, variable: Var) {
        if let (Home::Frame(owner), None) = (unit[variable].home, self.register(variable)) {
            self.registers[variable.index()] = Some(self.frames[owner.index()] as u32);
            self.frames[owner.index()] += 1;
        }
    }

    fn linear_scan(&mut self, procedure: ProcId, mut variables: Vec<Var>, intervals: &[Interval]) {
        variables.sort_by_key(|variable| intervals[variable.index()].start);
        let mut in_use = BinaryHeap::new();
        let mut free = BinaryHeap::new();
        for variable in variables {
            let Interval { start, end, .. } = intervals[variable.index()];
            while let Some(&Reverse((_, register))) = in_use.peek().filter(|Reverse((end, _))| *end < start) {
                in_use.pop();
                free.push(Reverse(register));
            }
            let frame = &mut self.frames[procedure.index()];
            let register =
                free.pop().map_or_else(|| std::mem::replace(frame, *frame + 1), |Reverse(register)| register);
            in_use.push(Reverse((end, register)));
            self.registers[variable.index()] = Some(register as u32);
        }
    }

    /// Gives the variables of the second layer, each with its slot. Only one call at a time can have that layer.
    fn choose_prepared_calls(
        &mut self,
        unit: &Unit,
        procedure: ProcId,
        intervals: &[Interval],
        block_starts: &[usize],
    ) -> Vec<(Var, usize)> {
        let blocks = &unit[procedure].blocks;
        let mut chosen = Vec::new();
        let mut free_from = 0;
        for &block in blocks {
            for (index, call) in unit[block].instructions.iter().enumerate() {
                let Operation::Call(Callee::Command(_)) = call.operation else { continue };
                let position = block_starts[block.index()] + 2 * index + 2;
                let is_own = |(slot, operand): (usize, &Operand)| {
                    let variable = operand
                        .variable()
                        .filter(|&one| self.register(one).is_none() && unit[one].role == Role::Temporary)?;
                    let interval = intervals[variable.index()];
                    let is_only_mention = call.reads().filter(|&read| read == variable).count() == 1;
                    let outlives_call = interval.end > position && !matches!(operand, Operand::Changed(_));
                    (interval.crosses_blocks
                        && unit[variable].name.is_none()
                        && is_only_mention
                        && !outlives_call)
                        .then_some((variable, slot))
                };
                let arguments: Vec<(Var, usize)> =
                    call.operands.iter().enumerate().filter_map(is_own).collect();
                let spans = || arguments.iter().map(|(variable, _)| intervals[variable.index()]);
                let (Some(start), Some(end)) =
                    (spans().map(|one| one.start).min(), spans().map(|one| one.end).max())
                else {
                    continue;
                };
                if start < free_from {
                    continue;
                }
                free_from = end + 1;
                let first =
                    blocks.partition_point(|one| block_starts[one.index()] <= start).saturating_sub(1);
                for covered in blocks[first..].iter().take_while(|one| block_starts[one.index()] <= end) {
                    self.windows[covered.index()] = self.windows[covered.index()].max(call.operands.len());
                }
                self.prepared_calls.insert((block, index));
                chosen.extend(arguments);
            }
        }
        chosen
    }
}

/// The interval of each variable, and the position at which each block starts.
fn intervals(unit: &Unit, liveness: &Liveness) -> (Vec<Interval>, Vec<usize>) {
    let unseen = Interval { start: usize::MAX, end: 0, crosses_blocks: false, last_block: None };
    let mut intervals = vec![unseen; unit.variables.len()];
    let mut block_starts = vec![0; unit.blocks.len()];
    let mut position = 0;
    for block in unit.block_ids() {
        let mut mention = |variable: Var, position: usize, is_read: bool| {
            let interval = &mut intervals[variable.index()];
            interval.start = interval.start.min(position);
            interval.end = position;
            interval.crosses_blocks |= interval.last_block.replace(block) != Some(block) && is_read;
        };
        block_starts[block.index()] = position;
        liveness.live_in(block).iter().for_each(|&variable| mention(variable, position, true));
        for instruction in &unit[block].instructions {
            position += 2;
            instruction.reads().for_each(|variable| mention(variable, position, true));
            instruction.results.iter().for_each(|&variable| mention(variable, position + 1, false));
        }
        position += 2;
        let onward = unit[block].successors.iter().copied().chain(unit.handler_of(block));
        onward
            .flat_map(|next| liveness.live_in(next))
            .for_each(|&variable| mention(variable, position, true));
        position += 2;
    }
    (intervals, block_starts)
}
