//! Holds variables in registers that live elsewhere, for as long as nobody else can get at them: permanent variables
//! during a top-level statement, and those of other frames during a procedure with a loop.

use foldhash::fast::RandomState;
use indexmap::IndexMap;

use crate::mir::{
    Callee, Home, Instruction, Operand, Operation, ProcId, Region, RegionKind, Role, Site, Unit, Var,
};
use crate::resolve::Context;
use crate::resolve::tree::Routine;

/// At most this many variables are held by one procedure.
const MOST_PROMOTED: usize = 1_000;

/// A variable, and the one in the frame that stands in for it.
struct Promoted {
    original: Var,
    local: Var,
    is_written: bool,
}

pub fn run(context: &mut Context, unit: &mut Unit, top_level: Option<&Routine>) {
    let with_loops: Vec<ProcId> =
        unit.procedure_ids().filter(|&procedure| unit.has_loop(procedure)).collect();
    if let Some(routine) = top_level.filter(|routine| !routine.evaluates_input && !with_loops.is_empty()) {
        let reach = context.reach_from(routine);
        let everywhere: Vec<ProcId> = unit.procedure_ids().collect();
        promote(
            unit,
            ProcId::MAIN,
            &everywhere,
            |home| matches!(home, Home::Global(global) if !reach.includes(global, context.definitions)),
        );
    }
    for procedure in with_loops {
        if unit[procedure].parent.is_some() && runs_no_other_procedure(unit, procedure) {
            promote(unit, procedure, &[procedure], |home| {
                !matches!(home, Home::Global(_)) && home != Home::Frame(procedure)
            });
        }
    }
}

fn runs_no_other_procedure(unit: &Unit, procedure: ProcId) -> bool {
    let mut instructions = unit[procedure].blocks.iter().flat_map(|&block| &unit[block].instructions);
    !instructions.any(|instruction| {
        matches!(
            instruction.operation,
            Operation::Call(Callee::Closure { .. } | Callee::Clause(..) | Callee::HostForm(_))
        ) || instruction.operands.iter().any(|operand| matches!(operand, Operand::Closure(_)))
    })
}

/// Gives `owner` a variable for each suitable one that the procedures in `scope` name.
fn promote(unit: &mut Unit, owner: ProcId, scope: &[ProcId], is_suitable: impl Fn(Home) -> bool) {
    let mut promoted = IndexMap::<Var, Promoted, RandomState>::default();
    for block in scope.iter().flat_map(|&procedure| unit[procedure].blocks.clone()).collect::<Vec<_>>() {
        let mut instructions = std::mem::take(&mut unit[block].instructions);
        for instruction in &mut instructions {
            for original in instruction.variables() {
                if is_suitable(unit[original].home)
                    && promoted.len() < MOST_PROMOTED
                    && !promoted.contains_key(&original)
                {
                    let local = unit.new_temporary(owner);
                    unit[local].role = Role::Named;
                    unit[local].name = unit[original].name.clone();
                    promoted.insert(original, Promoted { original, local, is_written: false });
                }
            }
            for written in instruction.writes() {
                promoted.entry(written).and_modify(|one| one.is_written = true);
            }
            for variable in instruction.variables_mut() {
                *variable = promoted.get(variable).map_or(*variable, |one| one.local);
            }
        }
        unit[block].instructions = instructions;
    }
    if !promoted.is_empty() {
        take_and_give_back(unit, owner, &promoted.into_values().collect::<Vec<_>>());
    }
}

/// Puts the whole procedure in a region, with the variables moved in before it and back in its cleanup.
fn take_and_give_back(unit: &mut Unit, procedure: ProcId, promoted: &[Promoted]) {
    let body = std::mem::take(&mut unit[procedure].blocks);
    let site = Site { call: None, ..unit[body[0]].instructions[0].site };
    let entry = unit.new_block(procedure, None);
    let handler = unit.new_block(procedure, None);
    for &Promoted { original, local, is_written } in promoted {
        let taken = if is_written { Operand::Move(original) } else { Operand::Read(original) };
        unit[entry].instructions.push(Instruction::copy(local, taken, site));
        unit[handler]
            .instructions
            .extend(is_written.then(|| Instruction::copy(original, Operand::Move(local), site)));
    }
    unit[entry].instructions.push(Instruction::new(Operation::Goto, [], [], site));
    unit[entry].successors.push(body[0]);
    unit[handler].instructions.push(Instruction::new(Operation::Resume, [], [], site));
    unit[handler].is_cold = true;

    let whole = unit.add_region(Region { kind: RegionKind::Cleanup, handler, outer: None });
    let mut returns = Vec::new();
    for &block in &body {
        let region = *unit[block].region.get_or_insert(whole);
        if region != whole {
            unit[region].outer.get_or_insert(whole);
        }
        if matches!(unit[block].end().operation, Operation::Return) {
            let outside = unit.new_block(procedure, None);
            let exit =
                Instruction::new(Operation::Exit, [], [Operand::Label(outside)], unit[block].end().site);
            let mut returning = std::mem::replace(unit[block].end_mut(), exit);
            if let Some(value) = returning.operands.first_mut().filter(|value| value.variable().is_some()) {
                let result = unit.new_temporary(procedure);
                let copy = Instruction::copy(
                    result,
                    std::mem::replace(value, Operand::Read(result)),
                    returning.site,
                );
                let before_exit = unit[block].instructions.len() - 1;
                unit[block].instructions.insert(before_exit, copy);
            }
            unit[outside].instructions.push(returning);
            returns.push(outside);
        }
    }
    unit[procedure].blocks = [entry].into_iter().chain(body).chain([handler]).chain(returns).collect();
}
