//! Takes a variable or a definition out of a session, unless another definition could not be read without it.

use std::rc::Rc;

use ekz_parser::source::{Name, Problem, Span};
use ekz_parser::statement::Form;
use foldhash::HashSet;

use crate::api::snapshot::{can_come_later, current_definitions, loading_order};
use crate::definitions::{Key, ScopeId};
use crate::failure::Failure;
use crate::{ErrorKind, Result, Session};

impl Session<'_> {
    /// Deletes the variable `name`, or if there is none, this session's definitions of that name. It fails if there
    /// are none either, or if another definition could not be read without them.
    pub fn forget(&mut self, name: &str) -> Result<()> {
        if self.interpreter.engine.variable(name).is_some() {
            self.interpreter
                .engine
                .without_limits(|engine| engine.set_variable(name, ekz_stdlib::Value::Unset));
            return Ok(());
        }
        self.abandon();
        let (engine, own) = (&self.interpreter.engine, self.record.own());
        let defined =
            || engine.definitions.how_tos(ScopeId::PROGRAM).map(|(key, how_to)| (key, &how_to.statement));
        let named =
            defined().filter(|(key, statement)| **key.name() == *name && own.contains(&statement.extent));
        let extents: HashSet<Span> = named.map(|(_, statement)| statement.extent).collect();
        let keys: Vec<Key> = defined()
            .filter(|(_, statement)| extents.contains(&statement.extent))
            .map(|(key, _)| key.clone())
            .collect();
        let is_its = |form: &&Rc<Form>| {
            let owner = form.owner.as_ref().unwrap_or(&form.keyword);
            **owner == *name && form.built_in().is_none()
        };
        let keywords: Vec<Name> =
            engine.forms.iter().filter(is_its).map(|form| form.keyword.clone()).collect();
        self.check_forgetting(name, &extents, &keywords).map_err(|failure| engine.error(failure))?;

        let engine = &mut self.interpreter.engine;
        keys.iter().for_each(|key| engine.definitions.forget(key, ScopeId::PROGRAM));
        if !keywords.is_empty() {
            engine.forms.remove(name);
        }
        self.record.declarations.retain(|one| one.forms.first().is_none_or(|form| *form.keyword != *name));
        self.record.saved.needs_whole = true;
        self.just_defined = None;
        Ok(())
    }

    fn check_forgetting(
        &self,
        name: &str,
        extents: &HashSet<Span>,
        keywords: &[Name],
    ) -> Result<(), Failure> {
        let engine = &self.interpreter.engine;
        if extents.is_empty() {
            let cause =
                format!("cannot forget {name}: it is not a variable, nor a definition that was made here");
            return Err(Failure::unplaced(ErrorKind::Definition, cause));
        }
        let remaining = &current_definitions(engine) - extents;
        let user =
            loading_order(&self.record.declarations, &remaining, &engine.forms).into_iter().find(|one| {
                one.forms.first().is_none_or(|form| *form.keyword != *name)
                    && one
                        .needs
                        .iter()
                        .any(|need| keywords.contains(&need.0) && !can_come_later(need, &engine.forms))
            });
        user.map_or(Ok(()), |user| {
            let problem =
                Problem::refusal(user.extent, format!("cannot forget {name}: another definition uses it"));
            Err(problem
                .label("this could not be read without it")
                .help("forget or change this one first")
                .into())
        })
    }
}
