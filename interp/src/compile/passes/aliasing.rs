//! Arguments behave as copy-in/copy-out. Where that is unobservable, the callee gets the variable itself instead of a
//! cell, or a table's entry is lent to it, so that the value stays unshared and is changed in place.
//!
//! It is unobservable if the callee cannot get at the variable in another way: not through SHARE, and not through a
//! second parameter, unless neither is written or neither entry can lie inside the other.

use foldhash::HashMap;

use super::sameness::are_distinct_constants;
use crate::bytecode::flag;
use crate::compile::lower::{Argument, ArgumentShape};
use crate::definitions;
use crate::mir::{Callee, Change, Home, Instruction, Operand, Operation, Shape, Unit, Var};
use crate::resolve::Context;

/// A call with more addresses than this is not searched for entries that lie apart.
const MOST_COMPARED: usize = 16;

/// What becomes of a cell or a flag.
enum Fate {
    Replaced(Var),
    /// A flag that nobody reads. The callee still needs something to write to.
    Unread,
    /// A cell that gets the entry with these keys in this table, without a copy being left there.
    Lent(Var, Vec<Operand>),
}

/// How many locations of some arguments lie in one variable, and whether any may be written.
#[derive(Clone, Copy, Default)]
struct Overlap {
    count: usize,
    is_written: bool,
}

pub fn run(context: &mut Context, unit: &mut Unit, arguments: &[Argument], may_pause: bool) {
    let fates = decide(context, unit, arguments, may_pause);
    if fates.is_empty() {
        return;
    }
    for block in &mut unit.blocks {
        for mut instruction in std::mem::take(&mut block.instructions) {
            let is_gone = |variable| matches!(fates.get(&variable), Some(Fate::Replaced(_) | Fate::Unread));
            match instruction.operation {
                Operation::Call(_) => rewrite_call(&mut instruction, &fates, &mut block.instructions),
                // Apart from the call, only the code that keeps a link in step names a cell or a flag.
                _ if instruction.variables().any(is_gone) => continue,
                _ => {}
            }
            if let (Operation::Place(Change::PutBack { is_detached }, _), [.., Operand::Read(cell), _]) =
                (&mut instruction.operation, &instruction.operands[..])
            {
                *is_detached = fates.contains_key(cell);
            }
            block.instructions.push(instruction);
        }
    }
}

fn decide(context: &mut Context, unit: &Unit, arguments: &[Argument], may_pause: bool) -> HashMap<Var, Fate> {
    let mut in_call = HashMap::<(u32, Var), Overlap>::default();
    let mut in_form = HashMap::<(u32, Var), Overlap>::default();
    for argument in arguments {
        let own = Overlap { count: 1, is_written: argument.may_be_written };
        in_call.entry((argument.call, argument.root)).or_default().add(own);
        in_form.entry((argument.form_call, argument.root)).or_default().add(own);
    }
    let mut fates = HashMap::default();
    let calls = arguments.chunk_by(|one, other| one.call == other.call);
    for (argument, call) in calls.flat_map(|call| call.iter().map(move |argument| (argument, call))) {
        // A form's parameters are in use while any of its clauses runs, but two clauses never run at once.
        let mut overlap = in_form[&(argument.form_call, argument.root)];
        if argument.call != argument.form_call {
            overlap = in_call[&(argument.call, argument.root)];
            overlap.add(in_call.get(&(argument.form_call, argument.root)).copied().unwrap_or_default());
        }
        let is_reached = match (unit[argument.root].home, argument.callee) {
            (Home::Global(global), definitions::Callee::HowTo(id)) => {
                may_pause || context.reach_of(id).includes(global, context.definitions)
            }
            _ => false,
        };
        let is_alone = overlap.count == 1 || !overlap.is_written;
        match &argument.shape {
            _ if is_reached => {}
            ArgumentShape::Whole { cell, flag } if is_alone => {
                fates.insert(*cell, Fate::Replaced(argument.root));
                fates
                    .extend(flag.map(|flag| (flag, argument.root_flag.map_or(Fate::Unread, Fate::Replaced))));
            }
            ArgumentShape::Entry { cell, keys }
                if (is_alone || nests_with_none(argument.root, keys, call))
                    && is_plain_command(context, argument) =>
            {
                fates.insert(*cell, Fate::Lent(argument.root, keys.clone()));
            }
            _ => {}
        }
    }
    fates
}

/// Whether each address of a call either is this entry or lies apart from it. Copying back to the same entry twice does
/// no harm, but copying back into an entry that is lent, or around it, would.
fn nests_with_none(root: Var, keys: &[Operand], call: &[Argument]) -> bool {
    let is_beside = |other: &Argument| match &other.shape {
        _ if other.root != root => true,
        ArgumentShape::Entry { keys: others, .. } => {
            others.len() == keys.len()
                || keys.iter().zip(others).any(|(own, other)| are_distinct_constants(own, other))
        }
        ArgumentShape::Whole { .. } | ArgumentShape::Other => false,
    };
    call.len() <= MOST_COMPARED && call.iter().all(is_beside)
}

/// Only then does none of the caller's code, which could see the gap in the table, run before the call ends.
fn is_plain_command(context: &mut Context, argument: &Argument) -> bool {
    matches!(argument.callee, definitions::Callee::HowTo(id) if !context.signatures(id).main.is_by_reference)
}

/// What the call now needs beforehand is added to `before`.
fn rewrite_call(call: &mut Instruction, fates: &HashMap<Var, Fate>, before: &mut Vec<Instruction>) {
    let is_command = matches!(call.operation, Operation::Call(Callee::Command(_)));
    for operand in &mut call.operands {
        let (Operand::Changed(variable) | Operand::Reference(variable)) = operand else { continue };
        match fates.get(variable) {
            Some(&Fate::Replaced(alias)) => *variable = alias,
            Some(Fate::Unread) if is_command => *operand = Operand::integer(flag::UNTOUCHED),
            Some(Fate::Unread) => {
                before.push(Instruction::copy(*variable, Operand::integer(flag::UNTOUCHED), call.site))
            }
            Some(Fate::Lent(table, keys)) => {
                let detach =
                    Operation::Place(Change::Detach, Shape { keys: keys.len() as u32, ..Shape::default() });
                let place = [Operand::Changed(*table)].into_iter().chain(keys.iter().cloned());
                let operands = place.chain([Operand::Read(*variable)]);
                before.push(Instruction::new(detach, [], operands, call.site));
            }
            None => {}
        }
    }
}

impl Overlap {
    fn add(&mut self, other: Overlap) {
        self.count += other.count;
        self.is_written |= other.is_written;
    }
}
