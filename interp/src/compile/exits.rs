//! Turns each exit within a procedure into a jump, by way of the cleanups and FINALLY parts that it passes. An exit to
//! another procedure stays, and unwinds at run time.

use ekz_parser::source::deeper;
use ekz_stdlib::Result;
use foldhash::HashMap;

use super::allowance::Allowance;
use crate::mir::{BlockId, Instruction, Operand, Operation, RegionId, RegionKind, Site, Unit};

pub fn run(unit: &mut Unit) -> Result<()> {
    dissolve_empty_cleanups(unit);
    let mut router = Router {
        unit,
        routes: HashMap::default(),
        added: HashMap::default(),
        allowance: Allowance::default(),
    };
    // Backwards, so that the first way out of a region is the one at its end.
    for block in router.unit.block_ids().rev().collect::<Vec<_>>() {
        let exiting = &router.unit[block];
        if let (Operation::Exit, &[Operand::Label(target)]) =
            (&exiting.end().operation, &exiting.end().operands[..])
            && router.unit[target].procedure == exiting.procedure
        {
            let site = exiting.end().site;
            let next = router.route(exiting.region, target, site)?;
            *router.unit[block].end_mut() = Instruction::new(Operation::Goto, [], [], site);
            router.unit[block].successors.push(next);
        }
    }
    let mut added = router.added;
    if !added.is_empty() {
        for procedure in &mut unit.procedures {
            let with_added = |&block| added.remove(&block).into_iter().flatten().chain([block]);
            procedure.blocks = procedure.blocks.iter().flat_map(with_added).collect();
        }
    }
    Ok(())
}

struct Router<'a> {
    unit: &'a mut Unit,
    /// Where a jump to a target goes first when it leaves a region.
    routes: HashMap<(RegionId, BlockId), BlockId>,
    /// The new blocks, by the handler before which they go.
    added: HashMap<BlockId, Vec<BlockId>>,
    allowance: Allowance,
}

impl Router<'_> {
    /// The block through which a jump from within `from` reaches `target`.
    fn route(&mut self, from: Option<RegionId>, target: BlockId, site: Site) -> Result<BlockId> {
        let Some(id) = from.filter(|_| from != self.unit[target].region) else { return Ok(target) };
        if let Some(&known) = self.routes.get(&(id, target)) {
            return Ok(known);
        }
        let region = self.unit[id].clone();
        let onward = deeper(|| self.route(region.outer, target, site))?;
        let (mut instructions, next) = match region.kind {
            RegionKind::Catch => (Vec::new(), onward),
            RegionKind::Cleanup => {
                let cleanup = &self.unit[region.handler].instructions;
                (cleanup[..cleanup.len() - 1].to_vec(), onward)
            }
            RegionKind::Finally { start, end, sequel } => {
                let number = Operand::integer(self.unit[end].successors.len() as i64);
                self.unit[end].successors.push(onward);
                (vec![Instruction::copy(sequel, number, site)], start)
            }
        };
        self.allowance.spend(instructions.len() + 1)?;
        let mut block = next;
        if !instructions.is_empty() {
            instructions.push(Instruction::new(Operation::Goto, [], [], site));
            block = self.unit.new_block(self.unit[target].procedure, region.outer);
            let siblings = self.added.entry(region.handler).or_default();
            self.unit[block].is_cold = !siblings.is_empty();
            self.unit[block].instructions = instructions;
            self.unit[block].successors.push(next);
            siblings.push(block);
        }
        self.routes.insert((id, target), block);
        Ok(block)
    }
}

/// A cleanup is empty once a pass has found that nothing needs copying back.
fn dissolve_empty_cleanups(unit: &mut Unit) {
    let mut stand_in: Vec<Option<RegionId>> =
        (0..unit.regions.len() as u32).map(|one| Some(RegionId(one))).collect();
    for index in 0..unit.regions.len() {
        let region = &mut unit.regions[index];
        region.outer = region.outer.and_then(|outer| stand_in[outer.index()]);
        if matches!(region.kind, RegionKind::Cleanup)
            && unit.blocks[region.handler.index()].instructions.len() == 1
        {
            stand_in[index] = region.outer;
        }
    }
    for block in &mut unit.blocks {
        block.region = block.region.and_then(|region| stand_in[region.index()]);
    }
}
