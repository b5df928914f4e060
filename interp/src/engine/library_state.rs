//! Which variables of a library are its state, and so outlast a reload that runs its file again.
//!
//! A variable that is still as the file has set it is not state, so a new file can set it otherwise. Nor is one that is
//! as the top level of the reloaded source has left it, such as a table of rules, since that top level runs again too.

use std::rc::Rc;

use ekz_parser::source::Name;
use ekz_stdlib::Value;
use foldhash::HashMap;

use super::{Engine, Used};
use crate::definitions::ScopeId;

/// Variables by name. One that has been deleted is unset.
pub(super) type Values = HashMap<Name, Value>;

/// What the variables of a library are compared with.
#[derive(Clone, Default)]
pub(super) struct Baselines {
    /// As its own file has left them.
    first: Rc<Values>,
    /// The identity of the host's source that was being read then.
    source: Option<Name>,
    /// As that source has left them, once it has ended. Those that were `kept` have their first values here.
    after_source: Option<Rc<Values>>,
    /// The variables that a reload has put back.
    kept: Rc<[Name]>,
}

impl Baselines {
    pub fn values(&self) -> impl Iterator<Item = &Value> {
        self.first.values().chain(self.after_source.iter().flat_map(|values| values.values()))
    }
}

impl Engine {
    /// For a library whose file has just run.
    pub(super) fn first_baselines(&self, scope: ScopeId) -> Baselines {
        let source = self.uses.hosts_source().map(Name::from);
        Baselines { first: Rc::new(self.own_variables(scope)), source, ..Baselines::default() }
    }

    /// Notes the variables of the libraries that have run during a source of the host's, which has just ended.
    pub(super) fn complete_baselines(&mut self, identity: &str) {
        let is_open = |it: &Baselines| it.after_source.is_none() && it.source.as_deref() == Some(identity);
        let open = self.uses.libraries.iter().filter(|(_, library)| is_open(&library.baselines));
        for (used, scope) in open.map(|(used, library)| (used.clone(), library.scope)).collect::<Vec<_>>() {
            let mut values = self.own_variables(scope);
            let Some(library) = self.uses.libraries.get_mut(&used) else { continue };
            let Baselines { first, kept, after_source, .. } = &mut library.baselines;
            for name in kept.iter() {
                values.remove(name);
                values.extend(first.get(name).map(|value| (name.clone(), value.clone())));
            }
            *after_source = Some(Rc::new(values));
        }
    }

    /// The state of a library that the source which is being reloaded is about to run again.
    pub(super) fn state_of(&self, used: &Used) -> Values {
        let library = &self.uses.libraries[used];
        let Baselines { first, source, after_source, .. } = &library.baselines;
        let is_same_source = source.as_deref() == self.uses.hosts_source();
        let mut changed = self.own_variables(library.scope);
        for (name, earlier) in after_source.as_ref().filter(|_| is_same_source).unwrap_or(first).iter() {
            if changed.entry(name.clone()).or_default().is_same_object(earlier) {
                changed.remove(name);
            }
        }
        changed
    }

    /// Gives a library that has run again its state back, as opening a workspace does.
    pub(super) fn put_back(&mut self, used: &Used, state: Values) {
        let Some(library) = self.uses.libraries.get_mut(used) else { return };
        library.baselines.kept = state.keys().cloned().collect();
        for (name, value) in state {
            if self.definitions.variable_import(&name, library.scope).is_none() {
                let global = self.definitions.global(&name, library.scope);
                *self.state.globals.get_mut(global) = value;
            }
        }
    }

    /// The variables of a scope that have a value, and that it has not imported.
    fn own_variables(&self, scope: ScopeId) -> Values {
        let is_own = |(_, name): &(_, &Name)| self.definitions.variable_import(name, scope).is_none();
        let own = self.definitions.globals(scope).filter(is_own);
        let values = own.map(|(global, name)| (name.clone(), self.state.globals.get(global).clone()));
        values.filter(|(_, value)| !matches!(value, Value::Unset)).collect()
    }
}
