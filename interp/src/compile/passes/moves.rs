//! Moves a value at its last use, and lets go of what temporaries hold once they are dead. A list, table or text that
//! is left behind in a register would count as shared, and be copied at its next change.

use foldhash::HashSet;

use super::in_place::growth;
use crate::mir::{
    BlockId, Change, Condition, Instruction, KindsAt, LiveAt, Liveness, Operand, Operation, Role, Shape,
    Site, Unit, Var,
};

pub fn run(unit: &mut Unit, liveness: &Liveness, mut kinds: KindsAt) {
    let mut live = liveness.walker();
    let mut on_edges = Vec::new();
    for block in unit.block_ids().collect::<Vec<_>>() {
        let mut deaths = deaths_in(unit, block, &mut live);
        let mut code = Vec::with_capacity(unit[block].instructions.len());
        // The variables whose check is still deferred. If one were moved, a failure would be blamed on it.
        let mut unchecked = Vec::new();
        let mut held = Vec::new();
        kinds.start(block);
        for mut instruction in std::mem::take(&mut unit[block].instructions) {
            code.extend(held.drain(..).map(|variable| release(variable, instruction.site)));
            for position in 0..instruction.operands.len() {
                let is_last_use = deaths.pop() == Some(true);
                let (Operand::Read(variable) | Operand::Changed(variable)) = instruction.operands[position]
                else {
                    continue;
                };
                if !is_last_use || is_number_or_key(&instruction, position) {
                    continue;
                }
                let is_worth_it = kinds.of(variable).may_be_container()
                    || matches!(instruction.operation, Operation::Place(Change::PutBack { .. }, _));
                if is_worth_it && can_take(unit, &instruction, position) && !unchecked.contains(&variable) {
                    instruction.operands[position] = Operand::Move(variable);
                } else if !instruction.results.contains(&variable) {
                    held.push(variable);
                }
            }
            held.extend(instruction.results.iter().filter(|_| deaths.pop() == Some(true)));
            unchecked.retain(|&variable| instruction.reads().all(|read| read != variable));
            if matches!(instruction.operation, Operation::Check { is_deferred: true }) {
                unchecked.extend(instruction.reads());
            }
            kinds.step(unit, &instruction);
            held.retain(|&variable| {
                unit[variable].role == Role::Temporary && kinds.of(variable).may_be_container()
            });
            extend_in_place(&mut instruction, &mut code);
            code.push(instruction);
        }
        unit[block].instructions = code;
        dying_on_edges(unit, block, liveness, &kinds, held, &mut on_edges);
    }
    on_edges.sort_unstable();
    on_edges.dedup();
    for releases in on_edges.chunk_by(|one, other| one.0 == other.0) {
        let code = &mut unit[releases[0].0].instructions;
        let at = usize::from(matches!(code[0].operation, Operation::Item));
        let site = code[0].site;
        // The item of a round has been written by then.
        let item = code[..at].first().map(|first| first.results[0]);
        let dead = releases.iter().map(|&(_, variable)| variable).filter(|&variable| Some(variable) != item);
        code.splice(at..at, dead.map(|variable| release(variable, site)));
    }
}

/// `r = (move q) followed.by x` becomes `extend q, x; r = move q`. The first of the two is added to `before`.
fn extend_in_place(instruction: &mut Instruction, before: &mut Vec<Instruction>) {
    if let (Some(Change::Extend), [Operand::Move(train), more]) =
        (growth(instruction), &instruction.operands[..])
    {
        let extend = Operation::Place(Change::Extend, Shape::default());
        before.push(Instruction::new(extend, [], [Operand::Changed(*train), more.clone()], instruction.site));
        *instruction = Instruction::copy(instruction.results[0], Operand::Move(*train), instruction.site);
    }
}

/// For each operand and then each result of each instruction, whether its value is dead after it; last first.
fn deaths_in(unit: &Unit, block: BlockId, live: &mut LiveAt) -> Vec<bool> {
    let mut deaths = Vec::new();
    live.start(unit, block);
    for instruction in unit[block].instructions.iter().rev() {
        deaths.extend(instruction.results.iter().rev().map(|&result| !live.contains(result)));
        live.step_over_results(instruction);
        deaths.extend(
            instruction
                .operands
                .iter()
                .rev()
                .map(|operand| operand.variable().is_some_and(|one| !live.contains(one))),
        );
        live.step_back(instruction);
    }
    deaths
}

/// Lists the temporaries that hold a container at the end of a block, for each successor that does not need them.
fn dying_on_edges(
    unit: &Unit,
    block: BlockId,
    liveness: &Liveness,
    kinds: &KindsAt,
    mut held: Vec<Var>,
    found: &mut Vec<(BlockId, Var)>,
) {
    let successors = &unit[block].successors;
    let needed =
        successors.iter().copied().chain(unit.handler_of(block)).flat_map(|next| liveness.live_in(next));
    held.extend(needed.filter(|&&variable| {
        unit[variable].role == Role::Temporary && kinds.of(variable).may_be_container()
    }));
    held.sort_unstable();
    held.dedup();
    for &next in successors.iter().filter(|_| !held.is_empty()) {
        // A frame that ends is emptied anyway.
        if !matches!(unit[next].instructions[0].operation, Operation::Return | Operation::Fail(_)) {
            let kept: HashSet<Var> = liveness.live_in(next).iter().copied().collect();
            found.extend(
                held.iter().filter(|variable| !kept.contains(variable)).map(|&variable| (next, variable)),
            );
        }
    }
}

/// Whether the operand is of a kind that no statement changes in place, or seldom enough not to matter.
fn is_number_or_key(instruction: &Instruction, position: usize) -> bool {
    match instruction.operation {
        Operation::Arithmetic(_) | Operation::Range | Operation::RaiseFlag | Operation::Switch => true,
        Operation::Branch(Condition::IsMultiple { .. } | Condition::IsSet | Condition::Holds) => true,
        Operation::Branch(Condition::Compare(_)) => {
            instruction.operands.iter().any(|one| one.as_integer().is_some())
        }
        Operation::Index
        | Operation::IndexPair
        | Operation::Apply
        | Operation::ApplyPair
        | Operation::Slice
        | Operation::Branch(Condition::HasKey) => position > 0,
        Operation::Place(Change::PutBack { .. }, shape) => position > 0 && position != shape.operands(),
        Operation::Place(_, shape) => (1..shape.operands()).contains(&position),
        _ => false,
    }
}

fn can_take(unit: &Unit, instruction: &Instruction, position: usize) -> bool {
    let Operand::Read(variable) = instruction.operands[position] else { return false };
    let is_only_mention = instruction.reads().filter(|&read| read == variable).count() == 1;
    is_only_mention
        && match instruction.operation {
            // Emptying the table takes an instruction more, which a variable of the program's does not need.
            Operation::Index | Operation::IndexPair | Operation::Apply | Operation::ApplyPair => {
                unit[variable].role == Role::Temporary
            }
            Operation::Place(_, shape) => position >= shape.operands(),
            Operation::Branch(Condition::HasKey) | Operation::Next | Operation::Check { .. } => false,
            _ => unit[variable].role != Role::Fixed,
        }
}

fn release(variable: Var, site: Site) -> Instruction {
    Instruction::new(Operation::Release, [], [Operand::Move(variable)], site)
}
