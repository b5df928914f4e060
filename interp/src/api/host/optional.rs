//! A call from the host to a command with optional parts.

use std::ops::Range;

use ekz_parser::statement::Form;
use ekz_stdlib::modules::Constant;
use ekz_stdlib::{Value, show};

use super::call::{gather, spread};
use crate::ErrorKind;
use crate::bytecode::flag;
use crate::engine::Result;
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

    /// The arguments as the command has left them.
    pub fn gather(&self, signature: &Signature, arguments: &[Value], registers: &mut [Value]) -> Vec<Value> {
        let mut left = arguments.to_vec();
        let holes = signature.parameters.iter().zip(&self.holes).zip(self.given_holes(arguments));
        for ((passed, &position), is_given) in holes {
            if let (Passed::Plain(names), true) = (passed, is_given) {
                left[position] = gather(names, &arguments[position], registers);
            }
        }
        left
    }

    /// For each hole, whether it is given.
    fn given_holes(&self, arguments: &[Value]) -> Vec<bool> {
        let mut is_given = vec![true; self.holes.len()];
        let is_null = |&at: &usize| Constant::of(&arguments[at]) == Some(Constant::Null);
        for part in &self.parts {
            if let PartArguments::Holes(own) = part {
                is_given[own.clone()].fill(!self.holes[own.clone()].iter().all(is_null));
            }
        }
        is_given
    }

    /// Fills the command's registers.
    pub fn pass(
        &self,
        name: &str,
        signature: &Signature,
        arguments: &[Value],
        registers: &mut [Value],
    ) -> Result<()> {
        let (holes, flags) = signature.parameters.split_at(self.holes.len());
        let is_given = self.given_holes(arguments);
        for (part, passed) in self.parts.iter().zip(flags) {
            let is_written = match part {
                PartArguments::Flag(position) => truth(name, &arguments[*position])?,
                PartArguments::Holes(own) => is_given[own.start],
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
        Ok(())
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
