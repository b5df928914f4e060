//! Holds variables in registers that live elsewhere, for as long as nobody else can get at them: permanent variables
//! during a top-level statement or a how-to with a loop, and those of other frames during a procedure with a loop.

use foldhash::HashSet;
use foldhash::fast::RandomState;
use indexmap::IndexMap;

use crate::ids::{GlobalId, HowToId};
use crate::mir::{
    BlockId, Callee, Home, Instruction, Operand, Operation, ProcId, Region, RegionKind, Role, Site, Unit, Var,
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

pub fn run(context: &mut Context, unit: &mut Unit, routine: &Routine, id: Option<HowToId>) {
    let with_loops: Vec<ProcId> =
        unit.procedure_ids().filter(|&procedure| unit.has_loop(procedure)).collect();
    if !with_loops.is_empty() && routine.stored.is_none() && !routine.evaluates_input {
        promote_globals(context, unit, routine, id);
    }
    for procedure in with_loops {
        if unit[procedure].parent.is_some() && runs_no_other_procedure(unit, procedure) {
            promote(unit, procedure, &[procedure], |home| {
                !matches!(home, Home::Global(_)) && home != Home::Frame(procedure)
            });
        }
    }
}

fn promote_globals(context: &mut Context, unit: &mut Unit, routine: &Routine, id: Option<HowToId>) {
    let undoes = unit.instructions().any(|one| matches!(one.operation, Operation::BeginScratch));
    // What fills the holes of a form may name any permanent variable.
    if id.is_some() && (undoes || !routine.is_clause_hole.is_empty() || !unit.clauses.is_empty()) {
        return;
    }
    // A how-to may be called often, so it pays only for what its loops need.
    let wanted = id.map(|_| globals_in_loops(unit));
    if wanted.as_ref().is_some_and(HashSet::is_empty) {
        return;
    }
    let mut reach = context.reach_from(routine);
    // The code that has been compiled in line is promoted with the rest, unless it undoes its changes.
    if !undoes {
        let callees = unit.instructions().filter_map(|instruction| match instruction.operation {
            Operation::Call(
                Callee::Function(id) | Callee::Command(id) | Callee::Form(id) | Callee::Clause(id, _),
            ) => Some(id),
            _ => None,
        });
        reach.keep_variables_of(context.reach(&callees.collect::<Vec<_>>()));
    }
    let everywhere: Vec<ProcId> = unit.procedure_ids().collect();
    promote(unit, ProcId::MAIN, &everywhere, |home| {
        matches!(home, Home::Global(global)
            if wanted.as_ref().is_none_or(|wanted| wanted.contains(&global)) && !reach.includes(global, context.definitions))
    });
}

/// The permanent variables that are named between the start of a loop and the last jump back to it.
fn globals_in_loops(unit: &Unit) -> HashSet<GlobalId> {
    let mut globals = HashSet::default();
    if !unit.variables.iter().any(|variable| matches!(variable.home, Home::Global(_))) {
        return globals;
    }
    let mut is_passed = vec![false; unit.blocks.len()];
    let mut open_starts = HashSet::<BlockId>::default();
    for block in unit.block_ids().rev() {
        open_starts.extend(unit[block].successors.iter().filter(|next| !is_passed[next.index()]));
        if !open_starts.is_empty() {
            let named = unit[block].instructions.iter().flat_map(Instruction::variables);
            globals.extend(named.filter_map(|variable| match unit[variable].home {
                Home::Global(global) => Some(global),
                _ => None,
            }));
        }
        open_starts.remove(&block);
        is_passed[block.index()] = true;
    }
    globals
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
