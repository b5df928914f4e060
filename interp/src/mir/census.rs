//! How often each variable is read and written, and whether other code can get at it.

use super::{Home, Role, Unit, Var};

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
        for block in &unit.blocks {
            for instruction in &block.instructions {
                instruction.reads().for_each(|variable| counts[variable.index()].reads += 1);
                instruction.writes().for_each(|variable| counts[variable.index()].writes += 1);
                for variable in instruction.variables() {
                    counts[variable.index()].is_shared |= unit[variable].home != Home::Frame(block.procedure);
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
