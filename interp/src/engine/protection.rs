//! Keeps the program from replacing the definitions that its host has protected.

use ekz_parser::source::{Name, Problem};
use ekz_parser::statement::{BuiltIn, Heading, Statement, refuse_protected};

use super::grammars::single_name;
use super::{Engine, Result};
use crate::definitions::{Key, ScopeId};

impl Engine {
    /// Protects all that the program has defined or brought in so far.
    pub fn protect_definitions(&mut self) {
        let keys = self.definitions.callees(ScopeId::PROGRAM).map(|(key, _)| key);
        let functions = keys.filter(|key| matches!(key, Key::Function { .. }));
        let names: Vec<Name> = functions.map(|key| key.name().clone()).collect();
        self.definitions.offers_mut().protected.extend(names);
        // Compiled code may make a variable of one of these names.
        self.definitions.outdate();
        self.forms.protect_statements();
        self.protect_files();
    }

    /// Refuses a function, predicate or GRAMMAR with a protected name. The parser has refused such a statement.
    pub(super) fn check_protection(&self, statement: &Statement) -> Result<()> {
        let protected = &self.definitions.offers.protected;
        if protected.is_empty() || self.definitions.current != ScopeId::PROGRAM {
            return Ok(());
        }
        let check = |name: &Name, span| -> Result<(), Problem> {
            if protected.contains(name) { Err(refuse_protected(name, span)) } else { Ok(()) }
        };
        match (statement.form.built_in(), statement.heading()) {
            (_, Some(Heading::Function(function))) => check(&function.name.text, function.span)?,
            (Some(BuiltIn::Grammar), _) => {
                let name = single_name(statement)?;
                check(&name.text, name.span)?;
                check(Key::accepts(&name.text).name(), name.span)?;
            }
            _ => {}
        }
        Ok(())
    }
}
