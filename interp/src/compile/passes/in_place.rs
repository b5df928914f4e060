//! Changes a text where it is for `PUT s^x IN s`, `PUT t[k]^x^y IN t[k]` and `PUT s@n IN s`, which would otherwise
//! copy it each time.

use ekz_parser::expression::Sign;
use ekz_stdlib::{Trim, order};

use super::producers::Producers;
use crate::mir::{Change, Instruction, Operand, Operation, Shape, Var};

/// How deep the expressions of two keys are compared.
const DEEPEST_KEY: usize = 5;

pub fn change_text(producers: &Producers, code: &mut [Instruction], index: usize) -> Option<()> {
    match (&code[index].operation, &code[index].results[..], &code[index].operands[..]) {
        (&Operation::Sign(sign @ (Sign::Behead | Sign::Curtail)), &[text], &[Operand::Read(same), _])
            if text == same =>
        {
            let trim = if sign == Sign::Behead { Trim::Behead } else { Trim::Curtail };
            code[index].operands[0] = Operand::Changed(text);
            code[index].results.clear();
            code[index].operation = Operation::Place(Change::Trim(trim), Shape::default());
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
    let last = producers.only_for(&code[put].operands[value_position]).filter(|&at| is_join(&code[at]))?;
    let (first, second) = start_of_chain(producers, code, last);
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
    let tail = code[first].operands[1].clone();
    code[first].erase();
    match second {
        Some(second) => code[second].operands[0] = tail,
        None => code[put].operands[value_position] = tail,
    }
    code[put].operation = Operation::Place(Change::Append, shape);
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
fn are_same(
    producers: &Producers,
    code: &[Instruction],
    one: &Operand,
    other: &Operand,
    depth: usize,
) -> bool {
    let (one, other) = match (one, other, producers.of(one).zip(producers.of(other))) {
        (Operand::Constant(one), Operand::Constant(other), _) => {
            return order::identical(one, other).unwrap_or(false);
        }
        (Operand::Read(one), Operand::Read(other), _) if one == other => return true,
        (.., Some((one, other))) if depth > 0 => (&code[one], &code[other]),
        _ => return false,
    };
    let is_same_operation = match (&one.operation, &other.operation) {
        (Operation::Arithmetic(one), Operation::Arithmetic(other)) => one == other,
        (Operation::Sign(one), Operation::Sign(other)) => one == other,
        (Operation::Predefined(one), Operation::Predefined(other)) => {
            one.is_pure && std::ptr::eq(*one, *other)
        }
        (Operation::Index, Operation::Index) | (Operation::Compound, Operation::Compound) => true,
        _ => false,
    };
    let mut operands = one.operands.iter().zip(&other.operands);
    is_same_operation
        && one.operands.len() == other.operands.len()
        && operands.all(|(one, other)| are_same(producers, code, one, other, depth - 1))
}
