//! The part of fusion that serves `PUT t[k] + x IN t[k]`. It brings the selection, the sum and the store together and
//! gives them the same keys, so that the emitter can put one shortcut before the three.

use super::in_place::are_same;
use super::producers::Producers;
use crate::mir::{Arithmetic, Block, Change, Instruction, Operand, Operation, Shape};

/// How deep the expressions of two keys are compared.
const DEEPEST_KEY: usize = 5;

pub fn gather(producers: &mut Producers, block: &mut Block) {
    if !block.instructions.iter().any(is_store) {
        return;
    }
    // Nothing moves during the walk, which goes by positions.
    let mut stretches = Vec::new();
    producers.walk(block, |producers, code, index| stretches.extend(share_keys(producers, code, index)));
    for (selection, sum) in stretches {
        block.instructions[selection..sum].rotate_left(1);
    }
}

fn is_store(instruction: &Instruction) -> bool {
    matches!(
        instruction.operation,
        Operation::Place(Change::Put, Shape { keys: 1 | 2, has_selection: false, is_pair: false })
    )
}

/// If a store ends an update, gives it the keys of the selection, and tells where the selection and the sum are.
fn share_keys(producers: &Producers, code: &mut [Instruction], store: usize) -> Option<(usize, usize)> {
    let (value, place) = Some(&code[store]).filter(|one| is_store(one))?.operands.split_last()?;
    let is_sum =
        |one: &Operation| matches!(one, Operation::Arithmetic(Arithmetic::Add | Arithmetic::Subtract));
    let sum = producers.movable(code, value, is_sum)?;
    let selects_place = |&at: &usize| {
        let own = &code[at].operands;
        own.len() == place.len()
            && own[0].variable() == place[0].variable()
            && own
                .iter()
                .zip(place)
                .skip(1)
                .all(|(own, key)| are_same(producers, code, own, key, DEEPEST_KEY))
    };
    let terms = code[sum].operands.iter();
    let selection = terms
        .filter_map(|term| producers.movable(code, term, |one| matches!(one, Operation::Index)))
        .find(selects_place)?;
    for position in 1..place.len() {
        let key = code[selection].operands[position].clone();
        let repeated = std::mem::replace(&mut code[store].operands[position], key);
        erase_making(producers, code, repeated, sum);
    }
    Some((selection, sum))
}

/// Takes out the instructions after `start` that have worked a key out for the second time.
fn erase_making(producers: &Producers, code: &mut [Instruction], key: Operand, start: usize) {
    let mut pending = vec![key];
    while let Some(operand) = pending.pop() {
        if let Some(at) = producers.only_for(&operand).filter(|&at| at > start) {
            pending.extend(std::mem::take(&mut code[at].operands));
            code[at].erase();
        }
    }
}
