//! Makes one instruction of the idioms that programs use most, so that what lies between is never built.

use ekz_parser::expression::{Relation, Sign};
use ekz_stdlib::Value;
use ekz_stdlib::table::Layout;
use smallvec::smallvec;

use super::producers::Producers;
use super::sameness::are_same_constant;
use super::{sweep, updates};
use crate::mir::{Arithmetic, Census, Change, Condition, Instruction, Operand, Operation, Shape, Unit};
use crate::operators;

/// One selection has at most this many keys.
const DEEPEST_PATH: usize = 8;

pub fn run(unit: &mut Unit) {
    let census = Census::of(unit);
    let mut producers = Producers::new(&census, unit.variables.len());
    for block in unit.blocks.iter_mut().filter(|block| block.instructions.len() > 1) {
        producers.walk(block, |producers, code, index| _ = fuse(producers, code, index));
        updates::gather(&mut producers, block);
        count_through_range(&mut block.instructions);
        count_through_keys(&mut block.instructions);
    }
    sweep(unit);
}

fn fuse(producers: &Producers, code: &mut [Instruction], index: usize) -> Option<()> {
    let operands = &code[index].operands;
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
                let outer = made_by(0, |one| matches!(one, Operation::Index));
                (0, outer.filter(|&at| code[at].operands.len() <= DEEPEST_PATH)?, Operation::Index)
            }
        },
        Operation::Apply => (1, pair_at(1)?, Operation::ApplyPair),
        Operation::Place(Change::Put, Shape { keys: 1, has_selection: false, .. }) => (
            1,
            pair_at(1)?,
            Operation::Place(Change::Put, Shape { keys: 2, is_pair: true, has_selection: false }),
        ),
        Operation::Place(Change::Delete, Shape { keys: 1.., has_selection: false, .. }) => {
            return discard(code, index);
        }
        Operation::Table => return record(&mut code[index]),
        Operation::Sign(Sign::Size) if operands.len() == 1 => {
            (0, made_by(0, is_keys)?, Operation::Predefined(&operators::KEY_COUNT))
        }
        Operation::Sign(Sign::Curtail) => {
            (0, made_by(0, |one| matches!(one, Operation::Sign(Sign::Behead)))?, Operation::Slice)
        }
        Operation::Predefined(function) if operands.len() == 1 => {
            let at = made_by(0, |_| true)?;
            let name = operators::built_in_name(function);
            if matches!(name, "min" | "max") && is_keys(&code[at].operation) {
                absorb(code, index, 0, at);
                let fused = if name == "min" { &operators::LEAST_KEY } else { &operators::GREATEST_KEY };
                code[index].operation = Operation::Predefined(fused);
                return Some(());
            }
            let fused = match (name, &code[at].operation, code[at].operands.len()) {
                ("floor", Operation::Arithmetic(Arithmetic::Divide), _) => {
                    Operation::Arithmetic(Arithmetic::Quotient)
                }
                ("floor", Operation::Predefined(inner), 1) if inner.name == "root" => {
                    Operation::Predefined(&operators::FLOOR_ROOT)
                }
                ("min", Operation::List, 2) => Operation::Predefined(&operators::LESSER),
                ("max", Operation::List, 2) => Operation::Predefined(&operators::GREATER),
                ("min" | "max", Operation::List, 3..) => Operation::Extreme { is_max: name == "max" },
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
        Operation::Branch(Condition::Contains)
            if let Some(range) = made_by(1, |one| matches!(one, Operation::Range)) =>
        {
            (1, range, Operation::Branch(Condition::IsBetween))
        }
        Operation::Branch(Condition::Contains) => {
            let keys = made_by(1, is_keys)?;
            let fields = made_by(0, |one| matches!(one, Operation::Compound))
                .filter(|&at| code[at].operands.len() > 1);
            absorb(code, index, 1, keys);
            code[index].operands.swap(0, 1);
            fields.into_iter().for_each(|fields| absorb(code, index, 1, fields));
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

fn is_keys(operation: &Operation) -> bool {
    matches!(operation, Operation::Predefined(function) if operators::built_in_name(function) == "keys")
}

/// DELETE of one entry looks it up once.
fn discard(code: &mut [Instruction], index: usize) -> Option<()> {
    let [.., require, delete] = &mut code[..=index] else { return None };
    let Operation::Place(Change::Require, shape @ Shape { has_selection: false, .. }) = require.operation
    else {
        return None;
    };
    let is_same = |(one, other): (&Operand, &Operand)| {
        one.variable().is_some() && one.variable() == other.variable() || are_same_constant(one, other)
    };
    let mut pairs = require.operands.iter().zip(&delete.operands);
    (require.operands.len() == delete.operands.len() && pairs.all(is_same)).then_some(())?;
    (delete.operation, delete.site) = (Operation::Place(Change::Discard, shape), require.site);
    require.erase();
    Some(())
}

/// A display whose keys are constant texts has its shape ready.
fn record(display: &mut Instruction) -> Option<()> {
    let constant = |key: &Operand| if let Operand::Constant(key) = key { Some(key.clone()) } else { None };
    let keys: Vec<Value> = display.operands.iter().step_by(2).map(constant).collect::<Option<_>>()?;
    Layout::new(&keys)?;
    display.operands = display.operands.iter().skip(1).step_by(2).cloned().collect();
    display.operation = Operation::Record(keys.into());
    Some(())
}

/// A loop over the keys of a table needs no list of them if the table is a sequence.
fn count_through_keys(code: &mut [Instruction]) -> Option<()> {
    let [.., made, start, _] = code else { return None };
    let (Operation::StartTrain, &[Operand::Changed(train)]) = (&start.operation, &start.operands[..]) else {
        return None;
    };
    (is_keys(&made.operation) && made.results[..] == [train]).then_some(())?;
    start.operation = Operation::StartKeys;
    start.results.push(train);
    start.operands = std::mem::take(&mut made.operands);
    start.site = made.site;
    made.erase();
    Some(())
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
