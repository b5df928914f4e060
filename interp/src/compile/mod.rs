//! The compiler: a resolved routine is lowered to the middle representation, improved by passes, and emitted as
//! register bytecode. `docs/architecture.md` follows one form through it.

mod allowance;
mod emit;
mod exits;
mod lower;
mod passes;
pub mod pausing;
mod pruning;

use std::rc::Rc;

use ekz_parser::source::Problem;
use ekz_stdlib::{Fault, FaultKind, Result};
use foldhash::HashMap;

use self::emit::Refusal;
use self::passes::registers::Allocation;
use self::passes::{
    aliasing, checks, compounds, copies, dead_stores, flags, forwarding, fusion, in_place, inlining, jumps,
    moves, ownership, promotion,
};
use crate::bytecode::{Entry, Pc, Program, Reg};
use crate::ids::HowToId;
use crate::mir::{Census, Instruction, KindsAt, Liveness, Operation, ProcId, Procedure, Site, Unit};
use crate::optimisations::{Optimisations, Pass};
use crate::resolve::Context;
use crate::resolve::tree::{Kind, Routine};

/// Compiles a how-to that has no code yet, and gives its entry. Only a limit makes this fail.
pub fn how_to(context: &mut Context, program: &mut Program, id: HowToId) -> Result<Pc> {
    let routine = context.routine(id);
    // After a refusal, what has been resolved for it must not stay and fill the memory.
    let mut compiler = Compiler::new(context, &routine, Some(id));
    let may_pause = compiler.may_pause;
    let entry =
        compiler.compile(program, &routine, Some(id)).inspect_err(|_| context.definitions.outdate())?;
    let main = entry.main;
    program.publish(id, entry, may_pause);
    Ok(main)
}

/// Compiles code outside any how-to. It returns the value of an expression, the outcome of a test, or whether a
/// statement has ended by QUIT.
pub fn top_level(context: &mut Context, program: &mut Program, routine: &Routine) -> Result<Pc> {
    Ok(Compiler::new(context, routine, None).compile(program, routine, None)?.main)
}

/// The middle representation of some code after lowering and after each pass that changes it, with their names.
pub fn stages(
    context: &mut Context,
    routine: &Routine,
    id: Option<HowToId>,
) -> Result<Vec<(&'static str, String)>> {
    let mut compiler = Compiler::new(context, routine, id);
    compiler.stages = Some(Vec::new());
    compiler.optimised(routine, id)?;
    Ok(compiler.stages.unwrap_or_default())
}

struct Compiler<'a, 'context> {
    context: &'a mut Context<'context>,
    passes: Optimisations,
    may_pause: bool,
    /// The how-tos that have been prepared for being compiled in line.
    prepared: HashMap<HowToId, Rc<Unit>>,
    stages: Option<Vec<(&'static str, String)>>,
}

impl<'a, 'context> Compiler<'a, 'context> {
    fn new(context: &'a mut Context<'context>, routine: &Routine, id: Option<HowToId>) -> Self {
        let may_pause = pausing::may_pause(context, routine, id);
        Compiler {
            passes: context.optimisations,
            may_pause,
            context,
            prepared: HashMap::default(),
            stages: None,
        }
    }

    fn compile(&mut self, program: &mut Program, routine: &Routine, id: Option<HowToId>) -> Result<Entry> {
        let (mut unit, allocation) = self.optimised(routine, id)?;
        unit.links_late = self.may_pause;
        let start = program.ops().len();
        let emitted = match emit::emit(&unit, &allocation, program) {
            // The limit on registers must not depend on the passes, so the most sparing choice has the last word.
            Err(Refusal::TooManyRegisters) if self.passes != self.passes.sparing_registers() => {
                self.passes = self.passes.sparing_registers();
                return self.compile(program, routine, id);
            }
            Err(Refusal::TooManyRegisters) => {
                let message =
                    format!("too many variables and values at once: the limit is {}", Reg::LIMIT - 1);
                let failing = failing_unit(Problem::new(routine.span, message));
                emit::emit(&failing, &Allocation::one_each(&failing), program)
            }
            other => other,
        };
        if self.may_pause {
            pausing::note_calls(self.context, program, routine, start);
        }
        emitted.map_err(|refusal| {
            Fault::new(
                FaultKind::Size,
                format!("a fault in the compiler: its code was refused ({refusal:?})"),
            )
        })
    }

    /// The whole pipeline. Only `lower`, `exits` and `pruning` are needed for the code to be right.
    fn optimised(&mut self, routine: &Routine, id: Option<HowToId>) -> Result<(Unit, Allocation)> {
        let mut unit = self.prepare(routine, id)?;
        // Top-level code without a loop or a form runs too briefly for the rest to pay.
        let may_run_long = id.is_some()
            || routine.stored.is_some()
            || unit.procedures.len() > 1
            || unit.has_loop(ProcId::MAIN);
        let mut has_grown = false;
        if may_run_long && self.passes.has(Pass::Inlining) {
            has_grown = inlining::run(self, &mut unit, routine, id)?;
            self.record(Pass::Inlining.name(), &unit);
        }
        if may_run_long && self.passes.has(Pass::Promotion) {
            promotion::run(self.context, &mut unit, routine, id);
            self.record(Pass::Promotion.name(), &unit);
        }
        exits::run(&mut unit)?;
        pruning::run(&mut unit);
        self.record("exits", &unit);
        self.pass(Pass::Jumps, &mut unit, jumps::run)?;
        if may_run_long {
            self.pass(Pass::Flags, &mut unit, flags::run)?;
            self.pass(Pass::Copies, &mut unit, |unit| {
                // New copies within a block come from inlining, and from the cleanups that exits have passed.
                if has_grown || !unit.regions.is_empty() {
                    copies::within_blocks(unit);
                }
                copies::across_blocks(unit);
            })?;
            self.pass(Pass::Compounds, &mut unit, compounds::run)?;
            self.pass(Pass::Forwarding, &mut unit, forwarding::run)?;
        }
        if has_grown {
            self.pass(Pass::InPlace, &mut unit, in_place::run)?;
            self.pass(Pass::Fusion, &mut unit, fusion::run)?;
        }
        if may_run_long && self.passes.has(Pass::Ownership) {
            allowance::pass_over(&unit)?;
            ownership::run(self.context, &mut unit, self.may_pause);
            self.record(Pass::Ownership.name(), &unit);
        }

        let has_operands = routine.kind != Kind::Command;
        let census = Census::of(&unit);
        let mut liveness = Liveness::of(&unit, &census);
        self.pass(Pass::Checks, &mut unit, |unit| {
            checks::run(unit, &census, KindsAt::solve(unit, &liveness, has_operands));
            if dead_stores::run(unit, &liveness) {
                liveness = Liveness::of(unit, &Census::of(unit));
            }
        })?;
        self.pass(Pass::Moves, &mut unit, |unit| {
            moves::run(unit, &liveness, KindsAt::solve(unit, &liveness, has_operands))
        })?;
        if !self.passes.has(Pass::Registers) {
            let allocation = Allocation::one_each(&unit);
            return Ok((unit, allocation));
        }
        let allocation = Allocation::sharing(&unit, &liveness);
        self.record_with(Pass::Registers.name(), &unit, Some(&allocation));
        Ok((unit, allocation))
    }

    /// The first part of the pipeline, while every expression is still straight-line code.
    fn prepare(&mut self, routine: &Routine, id: Option<HowToId>) -> Result<Unit> {
        let lower::Lowered { mut unit, arguments } = lower::lower(self.context, routine, id)?;
        self.record("lowering", &unit);
        if self.passes.has(Pass::Aliasing) {
            aliasing::run(self.context, &mut unit, &arguments, self.may_pause);
            self.record(Pass::Aliasing.name(), &unit);
        }
        self.pass(Pass::Copies, &mut unit, copies::within_blocks)?;
        self.pass(Pass::InPlace, &mut unit, in_place::run)?;
        self.pass(Pass::Fusion, &mut unit, fusion::run)?;
        Ok(unit)
    }

    /// A how-to as it is copied into its callers.
    fn prepared(&mut self, id: HowToId) -> Result<Rc<Unit>> {
        if let Some(unit) = self.prepared.get(&id) {
            return Ok(unit.clone());
        }
        let routine = self.context.routine(id);
        let stages = self.stages.take();
        let unit = Rc::new(self.prepare(&routine, Some(id))?);
        self.stages = stages;
        self.prepared.insert(id, unit.clone());
        Ok(unit)
    }

    fn pass(&mut self, pass: Pass, unit: &mut Unit, run: impl FnOnce(&mut Unit)) -> Result<()> {
        if self.passes.has(pass) {
            allowance::pass_over(unit)?;
            run(unit);
            self.record(pass.name(), unit);
        }
        Ok(())
    }

    fn record(&mut self, stage: &'static str, unit: &Unit) {
        self.record_with(stage, unit, None);
    }

    fn record_with(&mut self, stage: &'static str, unit: &Unit, allocation: Option<&Allocation>) {
        let Some(stages) = &mut self.stages else { return };
        let global_name = |global| self.context.definitions.name_of(global).to_string();
        let register = |variable| {
            allocation
                .and_then(|own| own.register(variable))
                .map(|index| format!("@r{index}"))
                .unwrap_or_default()
        };
        let listing = unit.listing(&global_name, &register);
        if stages.last().is_none_or(|(_, last)| *last != listing) {
            stages.push((stage, listing));
        }
    }
}

/// Code that does nothing but fail.
fn failing_unit(problem: Problem) -> Unit {
    let mut unit = Unit::default();
    let main = unit.add_procedure(Procedure::default());
    let block = unit.new_block(main, None);
    let site = Site { span: problem.span, call: None };
    unit[block].instructions.push(Instruction::new(Operation::Fail(Rc::new(problem)), [], [], site));
    unit[main].blocks.push(block);
    unit
}
