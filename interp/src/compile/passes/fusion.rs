//! Makes one instruction of the idioms that programs use most, so that what lies between is never built.

use ekz_parser::expression::{Relation, Sign};
use ekz_stdlib::Value;
use smallvec::smallvec;

use super::producers::Producers;
use super::sweep;
use crate::mir::{Arithmetic, Census, Change, Condition, Instruction, Operand, Operation, Shape, Unit};
use crate::operators;

pub fn run(unit: &mut Unit) {
    let census = Census::of(unit);
    let mut producers = Producers::new(&census, unit.variables.len());
    for block in unit.blocks.iter_mut().filter(|block| block.instructions.len() > 1) {
        producers.walk(block, |producers, code, index| _ = fuse(producers, code, index));
        count_through_range(&mut block.instructions);
    }
    sweep(unit);
}

fn fuse(producers: &Producers, code: &mut [Instruction], index: usize) -> Option<()> {
    let operands = code[index].operands.clone();
    let made_by = |position: usize, is_wanted: fn(&Operation) -> bool| {
        producers.movable(code, operands.get(position)?, is_wanted)
    };
    let pair_at = |position| {
        made_by(position, |one| matches!(one, Operation::Compound)).filter(|&at| code[at].operands.len() == 2)
    };
    // Each idiom puts the operands of an earlier instruction in the place of its result.
    let (position, earlier, operation) = match &code[index].operation {
        Operation::Index if operands.len() == 2 => match pair_at(1) {
            Some(pair) => (1, pair, Operation::IndexPair),
            None => {
                let row = made_by(0, |one| matches!(one, Operation::Index))
                    .filter(|&at| code[at].operands.len() == 2)?;
                (0, row, Operation::Index)
            }
        },
        Operation::Apply => (1, pair_at(1)?, Operation::ApplyPair),
        Operation::Place(Change::Put, Shape { keys: 1, has_selection: false, .. }) => (
            1,
            pair_at(1)?,
            Operation::Place(Change::Put, Shape { keys: 2, is_pair: true, has_selection: false }),
        ),
        Operation::Sign(Sign::Curtail) => {
            (0, made_by(0, |one| matches!(one, Operation::Sign(Sign::Behead)))?, Operation::Slice)
        }
        Operation::Predefined(function) if operands.len() == 1 => {
            let at = made_by(0, |_| true)?;
            let fused = match (function.name, &code[at].operation, code[at].operands.len()) {
                ("floor", Operation::Arithmetic(Arithmetic::Divide), _) => {
                    Operation::Arithmetic(Arithmetic::Quotient)
                }
                ("floor", Operation::Predefined(inner), 1) if inner.name == "root" => {
                    Operation::Predefined(&operators::FLOOR_ROOT)
                }
                ("min", Operation::List, 2) => Operation::Predefined(&operators::LESSER),
                ("max", Operation::List, 2) => Operation::Predefined(&operators::GREATER),
                _ => return None,
            };
            // Only the inner operation can fail.
            code[index].site = code[at].site;
            (0, at, fused)
        }
        &Operation::Branch(Condition::Compare(relation @ (Relation::Equal | Relation::Unequal)))
            if operands[1].as_integer() == Some(0) =>
        {
            let is_modulo = |one: &Operation| matches!(one, Operation::Arithmetic(Arithmetic::Modulo));
            let at = made_by(0, is_modulo).filter(|&at| code[at].operands[1].variable().is_some())?;
            code[index].operands.pop();
            code[index].site = code[at].site;
            (0, at, Operation::Branch(Condition::IsMultiple { when: relation == Relation::Equal }))
        }
        Operation::Branch(Condition::Contains) => {
            let keys =
                made_by(1, |one| matches!(one, Operation::Predefined(function) if function.name == "keys"))?;
            let pair = pair_at(0);
            absorb(code, index, 1, keys);
            code[index].operands.swap(0, 1);
            pair.into_iter().for_each(|pair| absorb(code, index, 1, pair));
            code[index].operation = Operation::Branch(Condition::HasKey);
            return Some(());
        }
        _ => return None,
    };
    absorb(code, index, position, earlier);
    code[index].operation = operation;
    Some(())
}

fn absorb(code: &mut [Instruction], index: usize, position: usize, earlier: usize) {
    let inner = std::mem::take(&mut code[earlier].operands);
    code[earlier].erase();
    code[index].operands.remove(position);
    code[index].operands.insert_many(position, inner);
}

/// A loop over a range keeps two numbers instead of a list. The start of a loop is the last thing in its block.
fn count_through_range(code: &mut Vec<Instruction>) -> Option<()> {
    let [.., made, start, _] = &mut code[..] else { return None };
    let (Operation::StartTrain, &[Operand::Changed(train)]) = (&start.operation, &start.operands[..]) else {
        return None;
    };
    let [first, last] = match (&made.operation, &made.operands[..]) {
        _ if made.results[..] != [train] => return None,
        (Operation::Range, [first, last]) => [first.clone(), last.clone()],
        (Operation::Copy, [Operand::Constant(Value::List(list))]) => {
            let (first, last) = list.as_range()?;
            [first, last].map(|bound| Operand::Constant(bound.clone()))
        }
        _ => return None,
    };
    let cursor = start.results.pop()?;
    start.operation = Operation::StartRange;
    start.operands = smallvec![Operand::Changed(cursor), Operand::Changed(train)];
    *made = Instruction::copy(train, last, start.site);
    let set_cursor = Instruction::copy(cursor, first, start.site);
    code.insert(code.len() - 3, set_cursor);
    Some(())
}
