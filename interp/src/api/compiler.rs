//! A look into the compiler, for the project's own tests. None of this is a stable interface.

use ekz_parser::source::Name;

use super::Interpreter;
use crate::bytecode::FIRST_CODE;
use crate::compile;
use crate::definitions::Callee;
use crate::optimisations::{Optimisations, Pass};

impl Interpreter {
    /// The names of the optimisations.
    #[doc(hidden)]
    pub fn passes() -> impl Iterator<Item = &'static str> {
        Pass::ALL.iter().map(|pass| pass.name())
    }

    #[doc(hidden)]
    pub fn turn_optimisation_off(&mut self) {
        self.engine.optimisations = Optimisations::NONE;
    }

    /// Switches one optimisation on or off, for what is compiled from now on.
    #[doc(hidden)]
    pub fn switch_pass(&mut self, name: &str, is_on: bool) {
        let pass = Pass::ALL.iter().find(|pass| pass.name() == name).expect("the name of a pass");
        self.engine.optimisations = self.engine.optimisations.with(*pass, is_on);
    }

    /// The middle representation of a how-to after each stage that changes it, with the name of that stage.
    #[doc(hidden)]
    pub fn stages(&mut self, name: &str) -> Vec<(&'static str, String)> {
        let name = Name::from(name);
        let found = self
            .engine
            .definitions
            .callees(self.engine.definitions.current)
            .find(|(key, _)| *key.name() == name);
        let Some((_, Callee::HowTo(id))) = found else { return Vec::new() };
        let stages = self.engine.without_limits(|engine| {
            let mut context = engine.context();
            let routine = context.routine(id);
            compile::stages(&mut context, &routine, Some(id))
        });
        stages.unwrap_or_default()
    }

    /// The instructions that are compiled at the moment.
    #[doc(hidden)]
    pub fn bytecode(&self) -> String {
        let ops = self.engine.program.ops().iter().enumerate().skip(FIRST_CODE as usize);
        ops.map(|(pc, op)| format!("{pc:<3} {op:?}\n")).collect()
    }
}
