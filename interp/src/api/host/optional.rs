//! A call from the host to a command with optional parts.

use std::ops::Range;

use ekz_parser::statement::Form;
use ekz_stdlib::modules::Constant;
use ekz_stdlib::{Value, show};

use super::call::{gather, spread};
use super::convert;
use crate::ErrorKind;
use crate::bytecode::{Pc, flag};
use crate::engine::{Engine, Result};
use crate::failure::Failure;
use crate::resolve::signature::{Passed, Signature};

/// Which of the host's arguments stands for what, in the order of the heading.
pub(super) struct OptionalCall {
    /// For each hole, the position of its argument.
    holes: Vec<usize>,
    parts: Vec<PartArguments>,
}

enum PartArguments {
    /// The part has no holes; the `bool` at this position tells whether it is written.
    Flag(usize),
    /// The part has these holes, and is left out if all are given null.
    Holes(Range<usize>),
}

impl OptionalCall {
    /// None if the form has no optional part.
    pub fn of(form: &Form) -> Option<OptionalCall> {
        let mut holes: Vec<usize> = (0..form.holes.len()).collect();
        let mut parts = Vec::new();
        let mut flags = 0;
        for part in form.optional_parts() {
            if part.holes.is_empty() {
                parts.push(PartArguments::Flag(part.holes.start + flags));
                holes[part.holes.start..].iter_mut().for_each(|position| *position += 1);
                flags += 1;
            } else {
                parts.push(PartArguments::Holes(part.holes.clone()));
            }
        }
        (!parts.is_empty()).then_some(OptionalCall { holes, parts })
    }

    pub fn argument_count(&self) -> usize {
        self.holes.len() + self.parts.iter().filter(|part| matches!(part, PartArguments::Flag(_))).count()
    }

    /// Runs the command, and gives the arguments as it has left them.
    pub fn run(
        &self,
        engine: &mut Engine,
        name: &str,
        entry: Pc,
        signature: &Signature,
        arguments: &[Value],
    ) -> Result<Value> {
        engine.make_room(signature.size)?;
        let outcome = self.pass(name, signature, arguments, &mut engine.stack.values).and_then(|is_given| {
            let first = engine.run(entry, 0)?;
            engine.stack.values[0] = first;
            let mut left = arguments.to_vec();
            for ((passed, &position), is_given) in signature.parameters.iter().zip(&self.holes).zip(is_given)
            {
                if let (Passed::Plain(names), true) = (passed, is_given) {
                    left[position] = gather(names, &arguments[position], &mut engine.stack.values);
                }
            }
            Ok(convert::tuple(left))
        });
        engine.stack.clear(0, signature.size);
        outcome
    }

    /// Fills the command's registers, and tells for each hole whether it is given.
    fn pass(
        &self,
        name: &str,
        signature: &Signature,
        arguments: &[Value],
        registers: &mut [Value],
    ) -> Result<Vec<bool>> {
        let (holes, flags) = signature.parameters.split_at(self.holes.len());
        let mut is_given = vec![true; holes.len()];
        for (part, passed) in self.parts.iter().zip(flags) {
            let is_written = match part {
                PartArguments::Flag(position) => truth(name, &arguments[*position])?,
                PartArguments::Holes(own) => {
                    let is_null = |&at: &usize| Constant::of(&arguments[at]) == Some(Constant::Null);
                    let is_written = !self.holes[own.clone()].iter().all(is_null);
                    is_given[own.clone()].fill(is_written);
                    is_written
                }
            };
            if let Passed::Part(slot) = *passed {
                registers[slot] = Value::Int(if is_written { flag::GIVEN } else { flag::LEFT_OUT });
            }
        }
        for ((passed, &position), &is_given) in holes.iter().zip(&self.holes).zip(&is_given) {
            let Passed::Plain(names) = passed else { continue };
            if is_given {
                spread(name, names, &arguments[position], registers)?;
                continue;
            }
            for named in names.each() {
                registers[named.slot] = Value::Unset;
                named.flag.into_iter().for_each(|slot| registers[slot] = Value::Int(flag::UNTOUCHED));
            }
        }
        Ok(is_given)
    }
}

fn truth(name: &str, argument: &Value) -> Result<bool> {
    match Constant::of(argument) {
        Some(Constant::True) => Ok(true),
        Some(Constant::False) => Ok(false),
        _ => {
            let got = show::described(argument);
            let message = format!("{name}: an optional part without holes takes a bool, but got {got}");
            Err(Failure::unplaced(ErrorKind::Conversion, message))
        }
    }
}
