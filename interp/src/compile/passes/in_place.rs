//! Changes a text or a sequence where it is, for the statements that would otherwise copy it each time: `PUT s^x IN s`,
//! `PUT t[k]^x^y IN t[k]`, `PUT s@n IN s`, ``PUT "`s`..." IN s`` and `PUT q followed.by {x} IN q`.

use ekz_parser::expression::Sign;
use ekz_stdlib::Trim;

use super::producers::Producers;
use super::sameness::{are_same_constant, are_same_function};
use super::sweep;
use crate::mir::{Census, Change, Instruction, Operand, Operation, Shape, Unit, Var};

/// How deep the expressions of two keys are compared.
const DEEPEST_KEY: usize = 5;

pub fn run(unit: &mut Unit) {
    let is_trim = |one: &Instruction| matches!(one.operation, Operation::Sign(Sign::Behead | Sign::Curtail));
    if !unit.instructions().any(|one| growth(one).is_some() || is_trim(one)) {
        return;
    }
    split_interpolations(unit);
    let census = Census::of(unit);
    let mut producers = Producers::new(&census, unit.variables.len());
    for block in &mut unit.blocks {
        producers.walk(block, |producers, code, index| {
            change_in_place(producers, code, index);
            spare_list(producers, code, index);
        });
    }
    sweep(unit);
}

/// The change that does the same in place, if an instruction adds something at the end of its first operand.
pub fn growth(instruction: &Instruction) -> Option<Change> {
    match instruction.operation {
        Operation::Sign(Sign::Join) => Some(Change::Append),
        Operation::Text if instruction.operands.len() > 1 => Some(Change::AppendToShown),
        Operation::Predefined(function) if function.name == "followed.by" => Some(Change::Extend),
        _ => None,
    }
}

/// `s = text s, a, b` becomes `t = text a, b; append s, t`.
fn split_interpolations(unit: &mut Unit) {
    let grows_result = |one: &Instruction| {
        growth(one) == Some(Change::AppendToShown) && one.operands[0].variable() == Some(one.results[0])
    };
    for block in unit
        .block_ids()
        .filter(|&block| unit[block].instructions.iter().any(grows_result))
        .collect::<Vec<_>>()
    {
        for mut instruction in std::mem::take(&mut unit[block].instructions) {
            let append = grows_result(&instruction).then(|| {
                let tail = unit.new_temporary(unit[block].procedure);
                let text = std::mem::replace(&mut instruction.results[0], tail);
                instruction.operands.remove(0);
                let operation = Operation::Place(Change::AppendToShown, Shape::default());
                Instruction::new(
                    operation,
                    [],
                    [Operand::Changed(text), Operand::Read(tail)],
                    instruction.site,
                )
            });
            unit[block].instructions.extend([instruction].into_iter().chain(append));
        }
    }
}

fn change_in_place(producers: &Producers, code: &mut [Instruction], index: usize) -> Option<()> {
    match (&code[index].operation, &code[index].results[..], &code[index].operands[..]) {
        (_, &[train], &[Operand::Read(same), _])
            if train == same
                && let Some(change) = as_change(&code[index]) =>
        {
            code[index].operands[0] = Operand::Changed(train);
            code[index].results.clear();
            code[index].operation = Operation::Place(change, Shape::default());
            Some(())
        }
        (Operation::Sign(Sign::Join), &[text], _) if !producers.is_value(text) => {
            append_to_variable(producers, code, index, text)
        }
        (&Operation::Place(Change::Put, shape), ..) if !shape.has_selection && !shape.is_pair => {
            append_to_entry(producers, code, index, shape)
        }
        _ => None,
    }
}

/// `followed.by {x}` needs no list.
fn spare_list(producers: &Producers, code: &mut [Instruction], index: usize) -> Option<()> {
    let Operation::Place(Change::Extend, shape) = code[index].operation else { return None };
    let is_list = |operation: &Operation| matches!(operation, Operation::List);
    let list = producers.movable(code, &code[index].operands[shape.operands()], is_list)?;
    let [entry] = &code[list].operands[..] else { return None };
    code[index].operands[shape.operands()] = entry.clone();
    code[index].operation = Operation::Place(Change::ExtendByEntry, shape);
    code[list].erase();
    Some(())
}

fn as_change(instruction: &Instruction) -> Option<Change> {
    match instruction.operation {
        Operation::Sign(Sign::Behead) => Some(Change::Trim(Trim::Behead)),
        Operation::Sign(Sign::Curtail) => Some(Change::Trim(Trim::Curtail)),
        _ => growth(instruction),
    }
}

/// `t = s^a; s = t^b` becomes `t = a^b; append s, t`.
fn append_to_variable(producers: &Producers, code: &mut [Instruction], last: usize, text: Var) -> Option<()> {
    let (first, second) = start_of_chain(producers, code, last);
    code[first].operands[0].variable().filter(|&own| own == text)?;
    let mut tail = code[first].operands[1].clone();
    let site = code[last].site;
    if let Some(second) = second {
        let joined = code[first].results[0];
        code[second].operands[0] = std::mem::replace(&mut tail, Operand::Read(joined));
        code[last].results[0] = joined;
        code[first..=last].rotate_left(1);
    }
    code[last] = Instruction::new(
        Operation::Place(Change::Append, Shape::default()),
        [],
        [Operand::Changed(text), tail],
        site,
    );
    Some(())
}

/// `u = t[k]; v = u^a; put t[k], v` becomes `append t[k], a`.
fn append_to_entry(producers: &Producers, code: &mut [Instruction], put: usize, shape: Shape) -> Option<()> {
    let value_position = shape.operands();
    let last = producers.only_for(&code[put].operands[value_position])?;
    let change = growth(&code[last])?;
    let (first, second) =
        if change == Change::Append { start_of_chain(producers, code, last) } else { (last, None) };
    let mut selections = Vec::new();
    let mut selected = &code[first].operands[0];
    for key in code[put].operands[1..value_position].iter().rev() {
        let at = producers.only_for(selected)?;
        let (Operation::Index | Operation::Apply, [table, own_key]) =
            (&code[at].operation, &code[at].operands[..])
        else {
            return None;
        };
        are_same(producers, code, key, own_key, DEEPEST_KEY).then_some(())?;
        selections.push(at);
        selected = table;
    }
    (selected.variable()? == code[put].operands[0].variable()?).then_some(())?;

    // A missing key is still found before a function in the tail can write.
    let place =
        [selected].into_iter().chain(selections.iter().rev().map(|&at| &code[at].operands[1])).cloned();
    let require =
        Instruction::new(Operation::Place(Change::Require, shape), [], place, code[selections[0]].site);
    selections.iter().for_each(|&at| code[at].erase());
    if selections[0] < producers.quiet_from {
        code[selections[0]] = require;
    }
    if change == Change::AppendToShown {
        code[first].operands.remove(0);
    } else {
        let tail = code[first].operands[1].clone();
        code[first].erase();
        match second {
            Some(second) => code[second].operands[0] = tail,
            None => code[put].operands[value_position] = tail,
        }
    }
    code[put].operation = Operation::Place(change, shape);
    Some(())
}

/// The first join of `a^b^c...`, and the second if there is one.
fn start_of_chain(producers: &Producers, code: &[Instruction], last: usize) -> (usize, Option<usize>) {
    let mut start = (last, None);
    while let Some(earlier) = producers.only_for(&code[start.0].operands[0]).filter(|&at| is_join(&code[at]))
    {
        start = (earlier, Some(start.0));
    }
    start
}

fn is_join(instruction: &Instruction) -> bool {
    matches!(instruction.operation, Operation::Sign(Sign::Join))
}

/// Whether two operands surely have the same value.
pub(super) fn are_same(
    producers: &Producers,
    code: &[Instruction],
    one: &Operand,
    other: &Operand,
    depth: usize,
) -> bool {
    let (one, other) = match (one, other, producers.of(one).zip(producers.of(other))) {
        _ if are_same_constant(one, other) => return true,
        (Operand::Read(one), Operand::Read(other), _) if one == other => return true,
        (.., Some((one, other))) if depth > 0 => (&code[one], &code[other]),
        _ => return false,
    };
    let mut operands = one.operands.iter().zip(&other.operands);
    are_same_function(&one.operation, &other.operation)
        && one.operands.len() == other.operands.len()
        && operands.all(|(one, other)| are_same(producers, code, one, other, depth - 1))
}
