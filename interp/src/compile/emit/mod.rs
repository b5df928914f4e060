//! Emits bytecode: lays the blocks out, and chooses an instruction for each operation by its operands.

mod arithmetic;
mod branches;
mod calls;
mod operands;
mod operations;
mod places;
mod shortcuts;
mod temporaries;

use foldhash::HashMap;

use self::calls::Recovery;
use self::temporaries::Temporaries;
use super::passes::registers::Allocation;
use crate::bytecode::{
    self, CallSite, Code, Entry, Handler, Invalid, Op, Outer, Part, Pc, Program, Reg, Row, Site, Target,
    UncheckedRead,
};
use crate::mir::{self, BlockId, Change, Instruction, Operand, Operation, ProcId, RegionId, Unit, Var};
use crate::vm::OPS_PER_POLL;

#[derive(Debug)]
pub enum Refusal {
    TooManyRegisters,
    Invalid(#[expect(dead_code, reason = "it is shown in the message")] Invalid),
}

/// Appends a unit to the program. If it is refused, the program is as it was.
pub fn emit(unit: &Unit, allocation: &Allocation, program: &mut Program) -> Result<Entry, Refusal> {
    let before = program.mark();
    let mut emitter = Emitter::new(unit, allocation, program);
    unit.procedure_ids().for_each(|procedure| emitter.procedure(procedure));
    emitter.finish().inspect_err(|_| program.truncate(before))
}

struct Emitter<'a> {
    unit: &'a Unit,
    allocation: &'a Allocation,
    program: &'a mut Program,
    code: Code,
    /// The address of each block, and then of each recovery. Until the code is finished, targets are indices here.
    labels: Vec<Option<Pc>>,
    /// For each region that is left, its index among the program's handlers.
    handlers: Vec<Option<u32>>,
    first_handler: usize,
    first_call: u32,
    /// For each procedure, how many others it is nested in.
    depths: Vec<u16>,
    /// The most registers that any frame needs.
    widest: usize,
    polled_at: usize,
    // The rest is about the procedure that is being emitted.
    block: BlockId,
    fars: HashMap<Var, Outer>,
    recoveries: Vec<Recovery>,
    temporaries: Temporaries,
    site: Site,
    /// The variables whose checks are deferred, and where they are read.
    unchecked: Vec<(Var, mir::Site)>,
    /// Registers that the present instruction has to empty itself.
    unspent: Vec<Reg>,
}

impl<'a> Emitter<'a> {
    fn new(unit: &'a Unit, allocation: &'a Allocation, program: &'a mut Program) -> Self {
        let first_call = program.tables.calls.len() as u32;
        let relocated =
            |call: &CallSite| CallSite { outer: call.outer.map(|outer| first_call + outer), ..call.clone() };
        program.tables.calls.extend(unit.calls.iter().map(relocated));

        let first_handler = program.tables.handlers.len();
        let is_left = |region: &&crate::mir::Region| !unit[region.handler].instructions.is_empty();
        let mut numbers = first_handler as u32..;
        let handlers: Vec<Option<u32>> =
            unit.regions.iter().map(|region| is_left(&region).then(|| numbers.next()).flatten()).collect();
        program.tables.handlers.extend(unit.regions.iter().filter(is_left).map(|region| Handler {
            kind: region.kind.handler_kind(),
            entry: region.handler.0,
            outer: region.outer.and_then(|outer| handlers[outer.index()]),
        }));

        // A procedure is made after its parent.
        let mut depths: Vec<u16> = Vec::new();
        for procedure in &unit.procedures {
            depths.push(procedure.parent.map_or(0, |parent| depths[parent.index()].wrapping_add(1)));
        }
        Emitter {
            unit,
            allocation,
            program,
            code: Code::default(),
            labels: vec![None; unit.blocks.len()],
            handlers,
            first_handler,
            first_call,
            depths,
            widest: 0,
            polled_at: 0,
            block: BlockId(0),
            fars: HashMap::default(),
            recoveries: Vec::new(),
            temporaries: Temporaries::new(unit),
            site: Site::default(),
            unchecked: Vec::new(),
            unspent: Vec::new(),
        }
    }

    fn procedure(&mut self, procedure: ProcId) {
        let unit = self.unit;
        let Some((&entry, others)) = unit[procedure].blocks.split_first() else { return };
        let (cold, hot): (Vec<BlockId>, Vec<BlockId>) =
            others.iter().partition(|&&block| unit[block].is_cold);
        let layout: Vec<BlockId> = [entry].into_iter().chain(hot).chain(cold).collect();
        self.fars.clear();
        for (index, &block) in layout.iter().enumerate() {
            self.labels[block.index()] = Some(self.here());
            self.block(block, layout.get(index + 1).copied());
        }
        std::mem::take(&mut self.recoveries).into_iter().for_each(|recovery| self.recovery(recovery));
    }

    /// `next` is the block that follows in the code.
    fn block(&mut self, block: BlockId, next: Option<BlockId>) {
        let unit = self.unit;
        self.block = block;
        self.site.handler = self.handler(unit[block].region);
        self.temporaries.start(&unit[block], self.allocation, self.allocation.floor(unit, block));
        let start = self.code.ops.len();
        for (position, instruction) in unit[block].instructions.iter().enumerate() {
            self.temporaries.go_to(position);
            self.site.span = instruction.site.span;
            self.site.call = instruction.site.call.map(|call| self.first_call + call);
            if self.code.ops.len() - self.polled_at >= OPS_PER_POLL && may_stop_before(instruction) {
                self.polled_at = self.code.ops.len();
                self.push(Op::Poll);
            }
            if position + 1 < unit[block].instructions.len() {
                self.instruction(instruction, position);
                continue;
            }
            // An exit finds its target's handler at the target's address, so that must be the block's own.
            if self.code.ops.len() == start && self.temporaries.is_landing(block) {
                self.push(Op::Clear { row: Row::new(0, 0) });
            }
            self.end(instruction, next);
        }
        self.unspent.clear();
        self.set_unchecked(Vec::clear);
    }

    fn finish(mut self) -> Result<Entry, Refusal> {
        self.push(Op::Halt);
        let frames = self.unit.procedure_ids().map(|procedure| self.allocation.frame(procedure));
        if frames.fold(self.widest, usize::max) >= Reg::LIMIT {
            return Err(Refusal::TooManyRegisters);
        }
        let Emitter { unit, program, mut code, labels, first_handler, .. } = self;
        // The verifier refuses a label that has not been placed.
        let address = |label: u32| labels[label as usize].unwrap_or(Pc::MAX);
        for op in &mut code.ops {
            op.parts(|part| {
                if let Part::Target(target) = part {
                    target.0 = address(target.0);
                }
            });
        }
        code.switches.iter_mut().flatten().for_each(|target| target.0 = address(target.0));
        program.tables.handlers[first_handler..]
            .iter_mut()
            .for_each(|handler| handler.entry = address(handler.entry));
        program.append(code).map_err(Refusal::Invalid)?;
        let entry = |procedure: ProcId| address(unit[procedure].blocks[0].0);
        Ok(Entry { main: entry(ProcId::MAIN), clauses: unit.clauses.iter().copied().map(entry).collect() })
    }

    fn push(&mut self, op: Op) {
        let free = self.temporaries.free();
        self.widest = self.widest.max(free);
        self.code.ops.push(op);
        self.code.sites.push(Site { free: free as u16, ..self.site.clone() });
    }

    fn here(&self) -> Pc {
        (self.program.ops().len() + self.code.ops.len()) as Pc
    }

    fn handler(&self, region: Option<RegionId>) -> Option<u32> {
        self.handlers[region?.index()]
    }

    fn procedure_id(&self) -> ProcId {
        self.unit[self.block].procedure
    }

    /// How many static links lead to the frame of a procedure that the present one is, or is nested in.
    fn hops_to(&self, procedure: ProcId) -> u16 {
        self.depths[self.procedure_id().index()].wrapping_sub(self.depths[procedure.index()])
    }

    /// Changes the list of deferred checks, which the instructions from here on carry.
    fn set_unchecked(&mut self, change: impl FnOnce(&mut Vec<(Var, mir::Site)>)) {
        let before = self.unchecked.len();
        change(&mut self.unchecked);
        if self.unchecked.len() != before {
            let pending = self.unchecked.clone();
            let read = |(variable, site): (Var, mir::Site)| UncheckedRead {
                variable: self.home(variable),
                span: site.span,
                call: site.call.map(|call| self.first_call + call),
            };
            let reads: Vec<UncheckedRead> = pending.into_iter().map(read).collect();
            let table = &mut self.program.tables.reads;
            let carried = self.code.sites.last().map_or(0, |site| site.reads.end);
            // The last list is written over if no instruction has carried it.
            if !self.site.reads.is_empty() && self.site.reads.end > carried {
                table.truncate(self.site.reads.start as usize);
            }
            let start = table.len() as u32;
            table.extend(reads);
            self.site.reads = if self.unchecked.is_empty() { 0..0 } else { start..table.len() as u32 };
        }
    }

    fn is_unchecked(&self, variable: Var) -> bool {
        self.unchecked.iter().any(|&(own, _)| own == variable)
    }

    fn constant(&mut self, value: &ekz_stdlib::Value) -> bytecode::ConstantId {
        bytecode::ConstantId(bytecode::add(&mut self.program.tables.constants, value.clone()))
    }
}

fn target(block: BlockId) -> Target {
    Target(block.0)
}

/// Whether a limit may end the program here: not while variables are on their way to a region or back from one.
fn may_stop_before(instruction: &Instruction) -> bool {
    match instruction.operation {
        Operation::Copy => matches!(instruction.operands[0], Operand::Constant(_)),
        Operation::Place(change, _) => {
            matches!(change, Change::Put | Change::Discard | Change::Insert | Change::Remove | Change::Append)
        }
        Operation::Check { .. }
        | Operation::Arithmetic(_)
        | Operation::Index
        | Operation::Branch(_)
        | Operation::Compound => true,
        _ => false,
    }
}
