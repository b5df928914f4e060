//! A session's variables, for a prompt to list and edit.

use std::collections::BTreeSet;

use ekz_parser::source::Name;
use ekz_stdlib::meter;

use crate::definitions::ScopeId;
use crate::{Session, Snapshot, Value};

impl Session<'_> {
    /// The variables that have a value, by name.
    pub fn variables(&self) -> Vec<(String, Value)> {
        let engine = &self.interpreter.engine;
        let with_value =
            |(_, name): (_, &Name)| Some((name.to_string(), Value::leaving(engine.variable(name)?.clone())));
        let mut variables: Vec<(String, Value)> = meter::on_behalf_of(engine.budget.payers.clone(), || {
            engine.definitions.globals(ScopeId::PROGRAM).filter_map(with_value).collect()
        });
        variables.sort_by(|a, b| a.0.cmp(&b.0));
        variables
    }

    /// Statements that give the variable `name` the value that it has; none if it has no value.
    pub fn assignment(&mut self, name: &str) -> Option<Snapshot> {
        self.interpreter.engine.variable(name)?;
        let mut snapshot = Snapshot::default();
        self.add_variables(BTreeSet::from([name.into()]), &mut snapshot);
        Some(snapshot)
    }
}
