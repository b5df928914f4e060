//! A session's variables, for a prompt to list, and the one that holds its last answer.

use ekz_parser::source::Name;
use ekz_stdlib::meter;

use crate::api::snapshot::{ANSWER, Variable};
use crate::definitions::{Key, ScopeId};
use crate::{Session, Value};

impl Session<'_> {
    /// The variables that have a value, by name.
    pub fn variables(&self) -> Vec<(String, Value)> {
        let engine = &self.interpreter.engine;
        let with_value = |(_, name): (_, &Name)| {
            let value = self.record.saved.value(engine, &Variable::new(ScopeId::PROGRAM, name))?;
            Some((name.to_string(), Value::leaving(value.clone())))
        };
        let mut variables: Vec<(String, Value)> = meter::on_behalf_of(engine.budget.payers.clone(), || {
            engine.definitions.globals(ScopeId::PROGRAM).filter_map(with_value).collect()
        });
        variables.sort_by(|a, b| a.0.cmp(&b.0));
        variables
    }

    /// Makes `_` stand for a value that this session has given, unless the program has a `_` of its own. It is not
    /// listed or saved with the variables.
    pub fn keep_answer(&mut self, answer: &Value) {
        let (engine, saved) = (&mut self.interpreter.engine, &mut self.record.saved);
        let is_defined =
            Key::all(&ANSWER.into()).any(|key| engine.definitions.callee(&key, ScopeId::PROGRAM).is_some());
        if !is_defined && saved.value(engine, &Variable::new(ScopeId::PROGRAM, ANSWER)).is_none() {
            engine.without_limits(|engine| {
                engine.set_variable(ANSWER, answer.0.clone());
                saved.answer = Some(answer.0.clone());
            });
        }
    }
}
