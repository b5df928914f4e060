//! Evaluates the plain arguments of a call, and copies them in.

use std::rc::Rc;

use ekz_parser::source::{Problem, deeper};

use super::Lowering;
use super::expressions::Input;
use super::links::{Cells, Link, Located};
use crate::bytecode::flag;
use crate::ids::HowToId;
use crate::mir::{Callee, Operand, Var};
use crate::resolve::signature::{Named, Names, Passed, Signature};
use crate::resolve::tree::{Argument, Call, Expr, ExprKind, Variable};

/// The arguments of one call of a command, form or clause.
pub(super) struct Passing {
    /// One for each slot of the signature.
    pub slots: Vec<Operand>,
    pub links: Vec<Link>,
    /// The arguments that are whole variables, each with its parameter.
    pub variables: Vec<(Variable, Named)>,
    /// The flags of the parameters that were given expressions, and the error if one is written.
    pub unwritable: Vec<(Var, Rc<Problem>)>,
}

impl Lowering<'_, '_> {
    pub(super) fn call_function(&mut self, id: HowToId, inputs: Vec<Input>) -> Var {
        let signatures = self.context.signatures(id);
        let mut slots = vec![Operand::UNSET; signatures.main.size];
        for (parameter, input) in signatures.main.parameters.iter().zip(inputs) {
            if let Passed::Plain(names) = parameter {
                self.spread(names, input, &mut slots);
            }
        }
        let result = self.temporary();
        let name = self.context.routine(id).name.clone();
        self.call(Callee::Function(id), &name, false, Some(result), slots);
        result
    }

    /// Fills the slots of the plain holes, from left to right.
    pub(super) fn pass(&mut self, call: &Call, signature: &Signature) -> Passing {
        let mut pairs = Vec::new();
        for pair in call.arguments.iter().zip(&signature.parameters) {
            if let (Argument::Plain(argument), Passed::Plain(names)) = pair {
                pair_up(names, argument, &mut pairs);
            }
        }
        let mut passing = Passing {
            slots: vec![Operand::UNSET; signature.size],
            links: Vec::new(),
            variables: Vec::new(),
            unwritable: Vec::new(),
        };
        for pair in call.arguments.iter().zip(&signature.parameters) {
            match pair {
                (&Argument::Part(is_written), &Passed::Part(slot)) => {
                    passing.slots[slot] =
                        Operand::integer(if is_written { flag::GIVEN } else { flag::LEFT_OUT });
                }
                (Argument::Omitted, Passed::Plain(names)) => {
                    for name in names.each() {
                        let cell = self.cells(&Names::One(name), signature, &mut passing.slots);
                        self.fill_cells(&cell, Input::Evaluated(Operand::UNSET));
                        self.clear_flags(&cell);
                    }
                }
                _ => {}
            }
        }
        for (names, argument) in pairs {
            if let (Names::One(name), Some(variable)) = (names, argument.variable()) {
                passing.variables.push((variable, *name));
            }
            let located = argument.is_address().then(|| self.located(argument));
            let needs_cells = signature.is_by_reference || names.may_be_written();
            if located.is_none() && !needs_cells {
                self.spread(names, Input::Expr(argument), &mut passing.slots);
                continue;
            }
            let cells = self.cells(names, signature, &mut passing.slots);
            match located {
                Some(located) => {
                    let link = Link { cells, located, hole_uses: self.hole_uses };
                    self.copy_in(&link);
                    // Only now, so that nothing stands between the checks of the address and its use.
                    self.clear_flags(&link.cells);
                    passing.links.extend(needs_cells.then_some(link));
                }
                None => {
                    self.fill_cells(&cells, Input::Expr(argument));
                    self.clear_flags(&cells);
                    let flags = cells.flags();
                    let problem = (!flags.is_empty()).then(|| Rc::new(nowhere_to_go(call, argument)));
                    passing
                        .unwritable
                        .extend(flags.into_iter().filter_map(|flag| Some((flag, problem.clone()?))));
                }
            }
        }
        passing
    }

    /// Makes a variable of the caller's for each name and each flag, and passes those.
    fn cells(&mut self, names: &Names, signature: &Signature, slots: &mut [Operand]) -> Cells {
        let name = match names {
            Names::One(name) => name,
            Names::Compound(fields) => {
                return deeper(|| {
                    Cells::Many(fields.iter().map(|field| self.cells(field, signature, slots)).collect())
                });
            }
        };
        let passed = match (signature.is_by_reference, name.flag) {
            (true, _) => Operand::Reference,
            (false, Some(_)) => Operand::Changed,
            (false, None) => Operand::Read,
        };
        let value = self.temporary();
        slots[name.slot] = passed(value);
        let flag = name.flag.map(|slot| {
            let own = self.temporary();
            slots[slot] = passed(own);
            own
        });
        Cells::One { value, flag }
    }

    fn fill_cells(&mut self, cells: &Cells, input: Input) {
        match cells {
            Cells::One { value, .. } => {
                let operand = self.evaluate(input);
                self.copy(*value, operand);
            }
            Cells::Many(cells) => {
                let fields = self.fields_of(input, cells.len());
                deeper(|| cells.iter().zip(fields).for_each(|(cells, field)| self.fill_cells(cells, field)));
            }
        }
    }

    /// Passes a value to parameters that need no cells.
    fn spread(&mut self, names: &Names, input: Input, slots: &mut [Operand]) {
        match names {
            Names::One(name) => slots[name.slot] = self.evaluate(input),
            Names::Compound(names) => {
                let fields = self.fields_of(input, names.len());
                deeper(|| {
                    names.iter().zip(fields).for_each(|(names, field)| self.spread(names, field, slots))
                });
            }
        }
    }

    fn located(&mut self, argument: &Expr) -> Located {
        match (argument.address(), &argument.kind) {
            (Some(address), _) => Located::One(self.locate_argument(&address)),
            (None, ExprKind::Compound(fields)) => {
                deeper(|| Located::Many(fields.iter().map(|field| self.located(field)).collect()))
            }
            (None, _) => unreachable!("it is an address"),
        }
    }
}

/// A naming and a compound of the same length are matched field by field.
fn pair_up<'a>(names: &'a Names, argument: &'a Expr, pairs: &mut Vec<(&'a Names, &'a Expr)>) {
    match (names, &argument.kind) {
        (Names::Compound(names), ExprKind::Compound(fields)) if names.len() == fields.len() => {
            deeper(|| names.iter().zip(fields).for_each(|(names, field)| pair_up(names, field, pairs)));
        }
        _ => pairs.push((names, argument)),
    }
}

fn nowhere_to_go(call: &Call, argument: &Expr) -> Problem {
    let keyword = ekz_parser::source::abridged(&call.keyword);
    Problem::new(argument.span, format!("{keyword} has changed a parameter that was not given an address"))
        .label("this is an expression, so the new value has nowhere to go")
        .help(match argument.kind {
            ExprKind::Zeroadic(_) => "this is the name of a function: choose another for the variable",
            _ => "put it in a variable first, or let the how-to change a copy",
        })
}
