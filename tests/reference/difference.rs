//! Compares the product with the evaluator on one program, and reports a difference.

use std::fmt;

use crate::evaluator::{Evaluation, evaluate};
use crate::printer;
use crate::product::{Behaviour, Ending, Runner};
use crate::shrink::shrink;
use crate::tree::Program;

pub struct Difference {
    program: Program,
    expected: Behaviour,
    actual: Behaviour,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Symptom {
    WrongOutput,
    ErrorNotExpected,
    ErrorMissing,
    Refused,
    Crashed,
}

impl Difference {
    pub fn find(program: &Program, evaluation: &Evaluation, runner: &Runner) -> Option<Difference> {
        let ending = if evaluation.ends_in_error { Ending::Error } else { Ending::Finished };
        // A program prints its variables as it goes, but cannot show what an error that ends it leaves of them.
        let inspects = evaluation.ends_in_error && runner.keeps_variables();
        let variables = evaluation.variables.iter().filter(|_| inspects);
        let mut output = evaluation.output.clone();
        output.extend(variables.clone().map(|(_, value)| format!("{value}\n")));

        let actual = runner.run(program, &variables.map(|(name, _)| name).collect::<Vec<_>>());
        let expected = Behaviour { output, ending, message: String::new() };
        let differs = actual.ending != expected.ending || actual.output != expected.output;
        differs.then(|| Difference { program: program.clone(), expected, actual })
    }

    pub fn symptom(&self) -> Symptom {
        match (self.expected.ending, self.actual.ending) {
            (_, Ending::Refused) => Symptom::Refused,
            (_, Ending::Crashed) => Symptom::Crashed,
            (Ending::Finished, Ending::Error) => Symptom::ErrorNotExpected,
            (Ending::Error, Ending::Finished) => Symptom::ErrorMissing,
            _ => Symptom::WrongOutput,
        }
    }

    /// The first line of the product's diagnostic, if it gave one.
    pub fn headline(&self) -> &str {
        self.actual.message.lines().next().unwrap_or_default()
    }

    /// The same difference in a program from which no more can be dropped.
    pub fn shrunk(self, runner: &Runner) -> Difference {
        let unset = evaluate(&self.program).unwrap().read_without_value;
        let find = |program: &Program| {
            // Dropping the PUT that gives a variable its value would lead to another difference, if any.
            let evaluation = evaluate(program).ok().filter(|it| it.read_without_value.is_subset(&unset))?;
            let smaller = Difference::find(program, &evaluation, runner)?;
            smaller.is_like(&self).then_some(smaller)
        };
        let program = shrink(self.program.clone(), |program| find(program).is_some());
        find(&program).unwrap_or(self)
    }

    /// Dropping a statement can make a program invalid, so a refusal only counts if it is the one that there was.
    fn is_like(&self, original: &Difference) -> bool {
        match (self.symptom(), original.symptom()) {
            (Symptom::Refused, Symptom::Refused) => self.headline() == original.headline(),
            (Symptom::Crashed, Symptom::Crashed) => true,
            (Symptom::Refused | Symptom::Crashed, _) | (_, Symptom::Refused | Symptom::Crashed) => false,
            _ => true,
        }
    }
}

impl fmt::Display for Difference {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}", printer::listing(&self.program))?;
        for (title, behaviour) in [("expected", &self.expected), ("actual", &self.actual)] {
            write!(out, "--- {title}: {:?}\n{}{}", behaviour.ending, behaviour.output, behaviour.message)?;
        }
        Ok(())
    }
}
