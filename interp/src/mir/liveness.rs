//! Liveness: which variables hold a value that may still be read.
//!
//! Each variable is followed backwards from its reads, so the work is in proportion to the sizes of the live ranges
//! and not to variables times blocks. A variable that cannot be followed is *pinned*: it counts as live everywhere.

use smallvec::SmallVec;

use super::{BlockId, Census, Instruction, Unit, Var};

/// The live ranges of all variables together span about this many blocks at most; longer ones are pinned.
const BLOCKS_IN_ALL_RANGES: usize = 1 << 20;
/// A range of this many blocks is followed however many variables there are.
const BLOCKS_IN_A_SHORT_RANGE: usize = 128;

pub struct Liveness {
    /// For each block, the variables that are live at its start, pinned ones aside.
    live_in: Vec<Vec<Var>>,
    is_pinned: Vec<bool>,
}

/// The variables that are live at one point, while a block is walked backwards.
pub struct LiveAt<'a> {
    liveness: &'a Liveness,
    /// A variable is in one of these sets if its entry is the present stamp.
    live: Vec<u32>,
    needed_by_handler: Vec<u32>,
    stamp: u32,
}

/// The blocks from which control can get to one block.
#[derive(Clone, Default)]
struct Sources {
    predecessors: SmallVec<[BlockId; 2]>,
    /// Those whose handler it is. They may fail at any point, so their writes do not count.
    guarded: Vec<BlockId>,
}

impl Liveness {
    /// All exits within a procedure must have become jumps.
    pub fn of(unit: &Unit, census: &Census) -> Liveness {
        let mut is_pinned: Vec<bool> =
            (0..unit.variables.len() as u32).map(|one| census.is_shared(Var(one))).collect();
        for procedure in &unit.procedures {
            procedure.parameters[..procedure.returned].iter().for_each(|one| is_pinned[one.index()] = true);
        }
        let mut liveness = Liveness { live_in: vec![Vec::new(); unit.blocks.len()], is_pinned };
        let (exposed, written) = liveness.reads_and_writes(unit);
        if !exposed.is_empty() {
            liveness.follow(unit, &exposed, &written);
        }
        liveness
    }

    pub fn live_in(&self, block: BlockId) -> &[Var] {
        &self.live_in[block.index()]
    }

    pub fn is_pinned(&self, variable: Var) -> bool {
        self.is_pinned[variable.index()]
    }

    pub fn walker(&self) -> LiveAt<'_> {
        let none = vec![0; self.is_pinned.len()];
        LiveAt { liveness: self, live: none.clone(), needed_by_handler: none, stamp: 0 }
    }

    /// The blocks that read a variable before writing it, and those that write such a variable; both by variable.
    #[expect(clippy::type_complexity, reason = "two lists of pairs")]
    fn reads_and_writes(&self, unit: &Unit) -> (Vec<(Var, BlockId)>, Vec<(Var, BlockId)>) {
        let mut exposed = Vec::new();
        let mut written = Vec::new();
        let mut last_seen_in = vec![None; unit.variables.len()];
        let mut is_exposed = vec![false; unit.variables.len()];
        for block in unit.block_ids() {
            for instruction in &unit[block].instructions {
                for variable in instruction.reads().filter(|&one| !self.is_pinned(one)) {
                    if last_seen_in[variable.index()].replace(block) != Some(block) {
                        exposed.push((variable, block));
                        is_exposed[variable.index()] = true;
                    }
                }
                for &variable in &instruction.results {
                    if last_seen_in[variable.index()].replace(block) != Some(block) {
                        written.push((variable, block));
                    }
                }
            }
        }
        written.retain(|(variable, _)| is_exposed[variable.index()]);
        exposed.sort_unstable();
        written.sort_unstable();
        (exposed, written)
    }

    fn follow(&mut self, unit: &Unit, exposed: &[(Var, BlockId)], written: &[(Var, BlockId)]) {
        let mut sources = vec![Sources::default(); unit.blocks.len()];
        for block in unit.block_ids() {
            unit[block].successors.iter().for_each(|next| sources[next.index()].predecessors.push(block));
            unit.handler_of(block)
                .into_iter()
                .for_each(|handler| sources[handler.index()].guarded.push(block));
        }
        let landings = unit.landings();
        let by_variable = || exposed.chunk_by(|one, other| one.0 == other.0);
        let longest = BLOCKS_IN_A_SHORT_RANGE.max(BLOCKS_IN_ALL_RANGES / by_variable().count());
        let mut reached_by = vec![None; unit.blocks.len()];
        let mut written_by = vec![None; unit.blocks.len()];
        let mut written = written.iter().peekable();
        let mut range = Vec::new();
        for reads in by_variable() {
            let variable = Some(reads[0].0);
            while let Some((_, block)) = written.next_if(|(own, _)| Some(*own) == variable) {
                written_by[block.index()] = variable;
            }
            range.clear();
            range.extend(reads.iter().map(|&(_, block)| block));
            range.iter().for_each(|block| reached_by[block.index()] = variable);
            let mut followed = 0;
            // Any call may end at a landing, so what is live there is live at every call.
            while let Some(&block) =
                range.get(followed).filter(|one| !landings[one.index()] && range.len() <= longest)
            {
                let Sources { predecessors, guarded } = &sources[block.index()];
                if predecessors.len() + guarded.len() > longest {
                    break;
                }
                let passes_through = predecessors.iter().filter(|one| written_by[one.index()] != variable);
                for &source in passes_through.chain(guarded) {
                    if std::mem::replace(&mut reached_by[source.index()], variable) != variable {
                        range.push(source);
                    }
                }
                followed += 1;
            }
            match followed == range.len() {
                true => range.iter().for_each(|block| self.live_in[block.index()].push(reads[0].0)),
                false => self.is_pinned[reads[0].0.index()] = true,
            }
        }
    }
}

impl LiveAt<'_> {
    /// Goes to the end of a block.
    pub fn start(&mut self, unit: &Unit, block: BlockId) {
        self.stamp += 1;
        for &successor in &unit[block].successors {
            self.liveness.live_in(successor).iter().for_each(|one| self.live[one.index()] = self.stamp);
        }
        if let Some(handler) = unit.handler_of(block) {
            self.liveness
                .live_in(handler)
                .iter()
                .for_each(|one| self.needed_by_handler[one.index()] = self.stamp);
        }
    }

    pub fn contains(&self, variable: Var) -> bool {
        self.live[variable.index()] == self.stamp || self.is_live_throughout(variable)
    }

    /// Whether it is live at every point of the block, even just before it is written.
    pub fn is_live_throughout(&self, variable: Var) -> bool {
        self.needed_by_handler[variable.index()] == self.stamp || self.liveness.is_pinned(variable)
    }

    /// Goes from after an instruction to before it.
    pub fn step_back(&mut self, instruction: &Instruction) {
        self.step_over_results(instruction);
        instruction.reads().for_each(|variable| self.live[variable.index()] = self.stamp);
    }

    /// Goes to where it has read its operands, but has not written its results.
    pub fn step_over_results(&mut self, instruction: &Instruction) {
        instruction.results.iter().for_each(|variable| self.live[variable.index()] = 0);
    }
}
