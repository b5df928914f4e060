//! How often each variable is read and written, and whether other code can get at it.

use super::{Home, Operand, Role, Unit, Var};

pub struct Census {
    counts: Vec<Counts>,
}

#[derive(Clone, Copy, Default)]
struct Counts {
    reads: u32,
    writes: u32,
    is_shared: bool,
    is_temporary: bool,
}

impl Census {
    pub fn of(unit: &Unit) -> Census {
        let mut counts: Vec<Counts> = (unit.variables.iter())
            .map(|variable| Counts {
                is_shared: !matches!(variable.home, Home::Frame(_)),
                is_temporary: variable.role == Role::Temporary,
                ..Counts::default()
            })
            .collect();
        for parameter in unit.procedures.iter().flat_map(|procedure| &procedure.parameters) {
            counts[parameter.index()].writes += 1;
        }
        let is_nested = unit.procedures.len() > 1;
        for block in &unit.blocks {
            let frame = Home::Frame(block.procedure);
            for instruction in &block.instructions {
                for &result in &instruction.results {
                    let own = &mut counts[result.index()];
                    own.writes += 1;
                    own.is_shared |= is_nested && unit[result].home != frame;
                }
                for operand in &instruction.operands {
                    let Some(variable) = operand.variable() else { continue };
                    let own = &mut counts[variable.index()];
                    own.reads += 1;
                    own.writes += u32::from(!matches!(operand, Operand::Read(_)));
                    own.is_shared |= is_nested && unit[variable].home != frame;
                }
            }
        }
        Census { counts }
    }

    /// Whether a call can read or change it without naming it: it lives outside the frame, or a nested procedure
    /// uses it.
    pub fn is_shared(&self, variable: Var) -> bool {
        self.counts(variable).is_shared
    }

    /// Whether it is a temporary that one instruction writes, and so is just a name for that result.
    pub fn is_value(&self, variable: Var) -> bool {
        let counts = self.counts(variable);
        counts.is_temporary && !counts.is_shared && counts.writes == 1
    }

    /// Whether it is such a value, and one operand reads it.
    pub fn is_used_once(&self, variable: Var) -> bool {
        self.is_value(variable) && self.reads(variable) == 1
    }

    pub fn reads(&self, variable: Var) -> u32 {
        self.counts[variable.index()].reads
    }

    /// A temporary that was made after the census has not been counted.
    fn counts(&self, variable: Var) -> Counts {
        self.counts.get(variable.index()).copied().unwrap_or_default()
    }

    /// Notes that one operand now reads `new` instead of `old`.
    pub fn replace_read(&mut self, old: Var, new: Var) {
        self.counts[old.index()].reads -= 1;
        self.counts[new.index()].reads += 1;
    }

    pub fn remove_read(&mut self, variable: Var) {
        self.counts[variable.index()].reads -= 1;
    }
}
