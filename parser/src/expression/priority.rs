//! The bottom-up pass that nests a flat formula by priority intervals, and refuses it where they overlap.

use super::signs::Interval;
use super::{Expression, Item, Sign};
use crate::source::{Name, Span};

/// What a bare name is at its place in a formula.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Operand,
    Function,
    /// It takes whole formulas as its operands.
    Predicate,
}

/// What the names mean where a formula stands.
pub trait Names {
    /// Where an operand is expected; `is_first` at the very start of the formula.
    fn before_operand(&mut self, name: &Name, is_first: bool) -> Role;
    /// After an operand. [`Role::Operand`] means that the name cannot stand there.
    fn between_operands(&mut self, name: &Name) -> Role;
    /// Whether a monadic name also has a value by itself, which it gives where no operand follows it.
    fn is_also_zeroadic(&mut self, _name: &Name) -> bool {
        false
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Operator<'a> {
    Sign(Sign),
    Function(&'a Name),
    Predicate(&'a Name),
}

/// One element of a formula in postfix order.
#[derive(Clone, Copy, Debug)]
pub enum Postfix<'a> {
    Operand(&'a Expression),
    Monadic(Operator<'a>, Span),
    Dyadic(Operator<'a>, Span),
}

/// Why a formula has no reading, or two. Numbers are indices of items.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// This item follows an operand and is no dyadic operator.
    NotDyadic(usize),
    /// This sign needs an operand before it.
    NotMonadic(usize),
    /// The formula ends with this operator.
    NoOperand(usize),
    /// Brackets could go around either of these overlapping parts.
    Ambiguous { left: Span, right: Span },
}

const NAMED: Interval = Interval { low: 1, high: 13 };
const PREDICATE: Interval = Interval { low: 0, high: 0 };

/// The items of a formula in the order of their evaluation.
pub fn nest<'a>(items: &'a [Item], names: &mut dyn Names) -> Result<Vec<Postfix<'a>>, Refusal> {
    let mut pass = Pass { items, output: Vec::with_capacity(items.len()), waiting: Vec::new(), start: 0 };
    let mut wants_operand = true;
    for (index, item) in items.iter().enumerate() {
        if wants_operand {
            wants_operand = pass.operand_or_monadic(index, names)?;
            continue;
        }
        let operator = match item {
            Item::Sign(sign, _) => sign.dyadic().map(|interval| (Operator::Sign(*sign), interval)),
            Item::Operand(operand) => {
                operand.as_name().and_then(|name| named(name, names.between_operands(name)))
            }
        };
        let (operator, interval) = operator.ok_or(Refusal::NotDyadic(index))?;
        pass.dyadic(index, operator, interval).map_err(|rival| pass.ambiguity(rival, index, names))?;
        wants_operand = true;
    }
    if wants_operand {
        return Err(Refusal::NoOperand(items.len().saturating_sub(1)));
    }
    while pass.apply_while(|_| true) {}
    Ok(pass.output)
}

fn named(name: &Name, role: Role) -> Option<(Operator<'_>, Interval)> {
    match role {
        Role::Operand => None,
        Role::Function => Some((Operator::Function(name), NAMED)),
        Role::Predicate => Some((Operator::Predicate(name), PREDICATE)),
    }
}

struct Pass<'a> {
    items: &'a [Item],
    output: Vec<Postfix<'a>>,
    waiting: Vec<Waiting<'a>>,
    /// The item at which the last complete operand starts.
    start: usize,
}

#[derive(Clone, Copy)]
struct Waiting<'a> {
    operator: Operator<'a>,
    interval: Interval,
    index: usize,
    /// The item at which its left operand starts; its own index if it is monadic.
    start: usize,
}

impl<'a> Pass<'a> {
    /// Tells whether an operand is still wanted.
    fn operand_or_monadic(&mut self, index: usize, names: &mut dyn Names) -> Result<bool, Refusal> {
        let (operator, interval) = match &self.items[index] {
            Item::Sign(sign, _) => (Operator::Sign(*sign), sign.monadic().ok_or(Refusal::NotMonadic(index))?),
            Item::Operand(operand) => {
                let monadic = operand.as_name().and_then(|name| {
                    named(name, names.before_operand(name, index == 0))
                        .filter(|_| !names.is_also_zeroadic(name) || self.has_operand_after(index, names))
                });
                match monadic {
                    Some(monadic) => monadic,
                    None => {
                        self.output.push(Postfix::Operand(operand));
                        self.start = index;
                        return Ok(false);
                    }
                }
            }
        };
        self.waiting.push(Waiting { operator, interval, index, start: index });
        Ok(true)
    }

    fn has_operand_after(&self, index: usize, names: &mut dyn Names) -> bool {
        match &self.items[index + 1..] {
            [] => false,
            [Item::Sign(sign, _), ..] => sign.monadic().is_some(),
            [Item::Operand(_)] => true,
            [Item::Operand(next), ..] => next.as_name().is_none_or(|name| {
                names.before_operand(name, false) != Role::Operand
                    || names.between_operands(name) == Role::Operand
            }),
        }
    }

    /// Fails with the waiting operator that competes for the operand before this one.
    fn dyadic(
        &mut self,
        index: usize,
        operator: Operator<'a>,
        interval: Interval,
    ) -> Result<(), Waiting<'a>> {
        while self.apply_while(|top| top.low >= interval.high) {}
        if let Some(top) = self.waiting.last().filter(|top| interval.low <= top.interval.high) {
            return Err(*top);
        }
        // A weak monadic operator cannot shield its operand from a strong one beneath it, as in `~-2**2`.
        for pair in self.waiting.windows(2).rev() {
            if pair[1].start != pair[1].index || pair[1].interval.high >= interval.low {
                break;
            }
            if pair[0].interval.low >= interval.high {
                return Err(pair[0]);
            }
        }
        self.waiting.push(Waiting { operator, interval, index, start: self.start });
        Ok(())
    }

    fn apply_while(&mut self, is_due: impl Fn(Interval) -> bool) -> bool {
        let Some(top) = self.waiting.pop_if(|top| is_due(top.interval)) else { return false };
        let span = self.items[top.index].span();
        self.output.push(match top.start == top.index {
            true => Postfix::Monadic(top.operator, span),
            false => Postfix::Dyadic(top.operator, span),
        });
        self.start = top.start;
        true
    }

    fn ambiguity(&self, rival: Waiting, arriving: usize, names: &mut dyn Names) -> Refusal {
        let is_operand = |item: &&Item| match item {
            Item::Sign(..) => false,
            Item::Operand(one) => {
                one.as_name().is_none_or(|name| names.before_operand(name, false) == Role::Operand)
            }
        };
        let last = self.items[arriving + 1..].iter().find(is_operand).unwrap_or(&self.items[arriving]);
        Refusal::Ambiguous {
            left: self.items[rival.start].span().to(self.items[arriving - 1].span()),
            right: self.items[rival.index + 1].span().to(last.span()),
        }
    }
}
