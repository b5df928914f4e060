//! Lets a variable or an entry give up its value early if it is going to be overwritten, so that a copy which was taken
//! from it becomes the only holder, and is changed in place:
//!
//! ```text
//! PUT groups[k] IN g        PUT t with x IN t
//! INSERT x IN g
//! PUT g IN groups[k]
//! ```
//!
//! This is dead-store analysis on places. A failure before the store would leave the place vacant. So unless the place
//! ends with its frame, it gives its value up only in a run that any failure ends for good.

mod path;
mod walks;

use self::path::Path;
use self::walks::{Point, Walker};
use super::in_place::growth;
use crate::mir::{Callee, Change, Instruction, Operand, Operation, Shape, Site, Unit, Var};
use crate::resolve::Context;

/// All exits within a procedure must have become jumps.
pub fn run(context: &mut Context, unit: &mut Unit, may_pause: bool) {
    let Some(may_be_changed) = holders_that_may_change(unit) else { return };
    let mut walker = Walker::new(context, unit, may_pause);
    // Backwards, so that when a record is taken out, it is known which of its own fields will be.
    for block in unit.block_ids().rev().collect::<Vec<_>>() {
        for index in (0..unit[block].instructions.len()).rev() {
            let at = Point { block, index };
            give_up_operands(&mut walker, unit, at);
            if unit[block].instructions[index]
                .results
                .iter()
                .any(|copy| may_be_changed.get(copy.index()) == Some(&true))
            {
                give_up_original(&mut walker, unit, at);
            }
        }
    }
}

/// For an instruction that copies a place: right after it if possible, and otherwise where the copy is first changed.
fn give_up_original(walker: &mut Walker, unit: &mut Unit, copy: Point) {
    let Some(path) = Path::read_at(unit, &walker.census, copy) else { return };
    // A variable that ends with its frame is simply moved at its last use.
    if path.depth() == 0 && walker.ends_with_frame(unit, path.root, copy.block) {
        return;
    }
    let site = copy.instruction(unit).site;
    let holders = copy.instruction(unit).results.to_vec();
    if let Some(window) = walker.window(unit, &path, copy.next(), &holders) {
        if window.changes_holder {
            abandon(unit, copy.next(), &path, window.shows_failure, site);
        }
        return;
    }
    for change in walker.first_changes(unit, &path, copy.next(), &holders) {
        if let Some(window) = walker.window(unit, &path, change, &[]) {
            abandon(unit, change, &path, window.shows_failure, site);
        }
    }
}

/// For `x = f(x)` and the like, which read the variable itself: hands them a copy that is the only holder.
fn give_up_operands(walker: &mut Walker, unit: &mut Unit, at: Point) {
    let mut user = at;
    for position in consumed_positions(at.instruction(unit)) {
        let Operand::Read(variable) = user.instruction(unit).operands[position] else { continue };
        if !walker.is_assigned(variable) || walker.ends_with_frame(unit, variable, at.block) {
            continue;
        }
        let path = Path::whole(variable);
        // This read comes before the window, but the rest of the instruction is in it.
        unit[at.block].instructions[user.index].operands[position] = Operand::UNSET;
        let window = walker.window(unit, &path, user, &[]);
        let holder = if window.is_some() { unit.new_temporary(unit[at.block].procedure) } else { variable };
        unit[at.block].instructions[user.index].operands[position] = Operand::Read(holder);
        if let Some(window) = window {
            // Neither of these can fail, so they need no chain of calls.
            let site = Site { call: None, ..user.instruction(unit).site };
            abandon(unit, user, &path, window.shows_failure, site);
            unit[at.block]
                .instructions
                .insert(user.index, Instruction::copy(holder, Operand::Read(variable), site));
            user.index += 2;
        }
    }
}

fn abandon(unit: &mut Unit, at: Point, path: &Path, if_final: bool, site: Site) {
    let mut code = Vec::new();
    let mut keys: Vec<Operand> = path.keys().cloned().collect();
    if path.is_pair {
        let pair = unit.new_temporary(unit[at.block].procedure);
        code.push(Instruction::new(Operation::Compound, [pair], keys, site));
        keys = vec![Operand::Read(pair)];
    }
    let shape = Shape { keys: keys.len() as u32, ..Shape::default() };
    let place = [Operand::Changed(path.root)].into_iter().chain(keys);
    code.push(Instruction::new(Operation::Place(Change::Abandon { if_final }, shape), [], place, site));
    unit[at.block].instructions.splice(at.index..at.index, code);
}

/// The operands that an instruction may change in place, if it is given the only holder of their value.
fn consumed_positions(instruction: &Instruction) -> std::ops::Range<usize> {
    match instruction.operation {
        Operation::Call(Callee::Function(_)) => 0..instruction.operands.len(),
        _ if growth(instruction).is_some() => 0..1,
        _ => 0..0,
    }
}

/// The variables whose value an instruction may change in place.
fn changed_holders(instruction: &Instruction) -> impl Iterator<Item = Var> {
    let changes = matches!(instruction.operation, Operation::Place(..) | Operation::Call(_));
    let consumed = instruction.operands[consumed_positions(instruction)].iter().filter_map(Operand::variable);
    instruction.changes().filter(move |_| changes).chain(consumed)
}

/// The variable whose value, or its fields, an instruction hands on to its results.
fn handed_on(instruction: &Instruction) -> Option<Var> {
    matches!(instruction.operation, Operation::Copy | Operation::Unpack)
        .then(|| instruction.operands[0].variable())?
}

/// For each variable, whether it or a copy of it may be changed in place. Most copies are only read, and need no walk.
fn holders_that_may_change(unit: &Unit) -> Option<Vec<bool>> {
    let mut may_change = vec![false; unit.variables.len()];
    let code = || unit.block_ids().rev().flat_map(|block| unit[block].instructions.iter().rev());
    code().flat_map(changed_holders).for_each(|holder| may_change[holder.index()] = true);
    for instruction in code() {
        if let Some(original) = handed_on(instruction) {
            may_change[original.index()] |= instruction.results.iter().any(|copy| may_change[copy.index()]);
        }
    }
    may_change.contains(&true).then_some(may_change)
}
