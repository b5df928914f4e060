//! A variable with keys, and when two of those surely are, or surely are not, the same place.

use super::walks::Point;
use crate::compile::passes::sameness::{are_distinct_constants, are_same_constant, are_same_function};
use crate::mir::{Census, Instruction, Operand, Operation, Unit, Var};

/// How many instructions back the making of a key is looked for, and how deep its expression is followed.
const FARTHEST: usize = 24;
const DEEPEST: usize = 5;

pub struct Path {
    pub root: Var,
    keys: Vec<Key>,
    /// Its two keys are the fields of one compound key.
    pub is_pair: bool,
    /// The keys keep their values for as long as these do.
    pub ingredients: Vec<Var>,
}

/// An operand, with the expression that has made it if that is known.
struct Key {
    operand: Operand,
    making: Option<(Operation, Vec<Key>)>,
}

impl Path {
    pub fn whole(root: Var) -> Path {
        Path { root, keys: Vec::new(), is_pair: false, ingredients: Vec::new() }
    }

    /// The place whose value an instruction copies or unpacks, if it does nothing else.
    pub fn read_at(unit: &Unit, census: &Census, at: Point) -> Option<Path> {
        let instruction = at.instruction(unit);
        let code = &unit[at.block].instructions[..at.index];
        let (mut table, own_keys) = instruction.operands.split_first()?;
        let mut keys: Vec<&Operand> = own_keys.iter().collect();
        let is_pair = matches!(instruction.operation, Operation::IndexPair | Operation::ApplyPair);
        match instruction.operation {
            Operation::Index | Operation::Apply | Operation::Unpack => {
                let selects =
                    |maker: &&Instruction| matches!(maker.operation, Operation::Index | Operation::Apply);
                while let Some(outer) = maker(code, census, table).filter(selects) {
                    keys.splice(0..0, &outer.operands[1..]);
                    table = &outer.operands[0];
                }
            }
            Operation::Copy | Operation::IndexPair | Operation::ApplyPair => {}
            _ => return None,
        }
        let &Operand::Read(root) = table else { return None };
        let mut ingredients = Vec::new();
        let keys =
            keys.into_iter().map(|key| Key::of(code, census, key, DEEPEST, &mut ingredients)).collect();
        let survives = instruction.results.iter().all(|copy| *copy != root && !ingredients.contains(copy));
        survives.then_some(Path { root, keys, is_pair, ingredients })
    }

    pub fn depth(&self) -> usize {
        self.keys.len() - usize::from(self.is_pair)
    }

    pub fn keys(&self) -> impl Iterator<Item = &Operand> {
        self.keys.iter().map(|key| &key.operand)
    }

    /// Whether these keys, as they are after `code`, surely lead to this place. No ingredient may have changed.
    pub fn is_at(&self, code: &[Instruction], census: &Census, keys: &[Operand], is_pair: bool) -> bool {
        is_pair == self.is_pair
            && keys.len() == self.keys.len()
            && self.keys.iter().zip(keys).all(|(own, other)| own.equals(code, census, other))
    }

    /// Whether these keys surely lead neither to this place, nor into it, nor to a table around it.
    pub fn is_apart_from(&self, keys: &[Operand]) -> bool {
        !self.is_pair && self.keys().zip(keys).any(|(own, other)| are_distinct_constants(own, other))
    }
}

impl Key {
    fn of(
        code: &[Instruction],
        census: &Census,
        operand: &Operand,
        depth: usize,
        ingredients: &mut Vec<Var>,
    ) -> Key {
        ingredients.extend(operand.variable());
        let is_followed =
            |maker: &&Instruction| depth > 0 && maker.operands.len() <= 3 && maker.operation.is_pure();
        let making = maker(code, census, operand).filter(is_followed).map(|maker| {
            let parts = maker.operands.iter().map(|part| Key::of(code, census, part, depth - 1, ingredients));
            (maker.operation.clone(), parts.collect())
        });
        Key { operand: operand.clone(), making }
    }

    fn equals(&self, code: &[Instruction], census: &Census, other: &Operand) -> bool {
        if are_same_constant(&self.operand, other)
            || other.variable().is_some_and(|one| self.operand.variable() == Some(one))
        {
            return true;
        }
        self.making.as_ref().zip(maker(code, census, other)).is_some_and(|((operation, parts), maker)| {
            are_same_function(operation, &maker.operation)
                && parts.len() == maker.operands.len()
                && parts.iter().zip(&maker.operands).all(|(part, other)| part.equals(code, census, other))
        })
    }
}

/// The instruction near the end of `code` that has made a value, if its operands are still what they were.
fn maker<'a>(code: &'a [Instruction], census: &Census, operand: &Operand) -> Option<&'a Instruction> {
    let value = operand.variable().filter(|&variable| census.is_value(variable))?;
    let distance = code.iter().rev().take(FARTHEST).position(|one| one.results[..] == [value])?;
    let (maker, since) = code[code.len() - 1 - distance..].split_first()?;
    let is_changed = |variable| since.iter().any(|later| super::walks::may_write(later, census, variable));
    (!maker.reads().any(is_changed)).then_some(maker)
}
