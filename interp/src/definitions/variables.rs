//! The permanent variables: the place of each name in each scope, and whether it has a value.

use std::rc::Rc;

use ekz_parser::shared::Shared;
use ekz_parser::source::Name;
use foldhash::fast::RandomState;
use indexmap::IndexSet;

use super::{Definitions, GlobalId, Import, ScopeId, entry_bytes};

#[derive(Clone, Default)]
pub(super) struct Variables {
    places: Shared<Vec<Variable>>,
    /// Variables without a value that no code mentions: a new name can take over their places.
    vacant: Shared<IndexSet<GlobalId, RandomState>>,
    /// The memory of their names in all scopes.
    name_bytes: usize,
}

#[derive(Clone)]
struct Variable {
    scope: ScopeId,
    name: Name,
    /// Whether it counts as having a value. This is all that resolution knows of values.
    exists: bool,
    /// A library shares it, so other scopes may know it by any name.
    is_shared: bool,
}

impl Variables {
    pub fn in_use(&self) -> usize {
        self.places.len() - self.vacant.len()
    }

    pub fn bytes(&self) -> usize {
        /// A variable's slot in the VM, and its entry among those that have changed.
        const SLOT: usize = 48;
        self.places.capacity() * (size_of::<Variable>() + SLOT) + self.name_bytes
    }
}

impl Definitions {
    /// The variable that `name` is in a scope, which gets a place if it has none.
    pub fn global(&mut self, name: &Name, scope: ScopeId) -> GlobalId {
        if let Some(known) = self.find_global(name, scope) {
            if self.variables.vacant.contains(&known) {
                self.variables.vacant.swap_remove(&known);
            }
            return known;
        }
        let variable = Variable { scope, name: name.clone(), exists: false, is_shared: false };
        let global = match self.variables.vacant.pop() {
            Some(vacant) => {
                let old = std::mem::replace(&mut self.variables.places[vacant.0 as usize], variable);
                if self.find_global(&old.name, old.scope) == Some(vacant) {
                    self.unbind(&old.name, old.scope);
                }
                vacant
            }
            None => {
                self.variables.places.push(variable);
                GlobalId(self.variables.places.len() as u32 - 1)
            }
        };
        self.bind(name, scope, global, None);
        global
    }

    pub fn find_global(&self, name: &str, scope: ScopeId) -> Option<GlobalId> {
        self.scope(scope).variables.get(name).map(|(global, _)| *global)
    }

    /// The variables that a scope has named, with or without a value.
    pub fn globals(&self, scope: ScopeId) -> impl ExactSizeIterator<Item = (GlobalId, &Name)> {
        self.scope(scope).variables.iter().map(|(name, (global, _))| (*global, name))
    }

    /// The variables of all scopes.
    pub fn all_globals(&self) -> impl Iterator<Item = GlobalId> + use<> {
        (0..self.variables.places.len() as u32).map(GlobalId)
    }

    /// What a variable is called in its own scope.
    pub fn name_of(&self, global: GlobalId) -> &Name {
        &self.variables.places[global.0 as usize].name
    }

    pub fn scope_of(&self, global: GlobalId) -> ScopeId {
        self.variables.places[global.0 as usize].scope
    }

    pub(super) fn is_shared_by_library(&self, global: GlobalId) -> bool {
        self.variables.places[global.0 as usize].is_shared
    }

    /// Whether a permanent variable counts as existing, and so hides the function of its name at the top level.
    pub fn exists(&self, global: GlobalId) -> bool {
        self.variables.places[global.0 as usize].exists
    }

    /// Records that a permanent variable has got a value or lost it.
    pub fn set_exists(&mut self, global: GlobalId, exists: bool) {
        if self.exists(global) != exists {
            self.variables.places[global.0 as usize].exists = exists;
            let Variable { scope, name, is_shared, .. } = &self.variables.places[global.0 as usize];
            self.is_outdated |=
                *is_shared || self.consulted.contains(name) && self.is_prefix_function(name, *scope);
        }
    }

    /// Frees the places of the variables that do not exist. No resolution or code may be left.
    pub fn vacate(&mut self) {
        let is_free = |global: &GlobalId| {
            let variable = &self.variables.places[global.0 as usize];
            !variable.exists && !variable.is_shared
        };
        self.variables.vacant = self.all_globals().filter(is_free).collect::<IndexSet<_, _>>().into();
    }

    /// The variable that a library shares under `name`. It keeps its place from now on.
    pub fn share_variable(&mut self, name: &Name, scope: ScopeId) -> GlobalId {
        let global = self.global(name, scope);
        self.variables.places[global.0 as usize].is_shared = true;
        global
    }

    /// Makes a name of the current scope stand for another scope's variable.
    pub fn import_variable(&mut self, name: &Name, global: GlobalId, import: Rc<Import>) {
        self.unbind(name, self.current);
        self.bind(name, self.current, global, Some(import));
        self.changed(name);
    }

    /// The USE that has brought a variable in, if one has.
    pub fn variable_import(&self, name: &str, scope: ScopeId) -> Option<&Import> {
        self.scope(scope).variables.get(name)?.1.as_deref()
    }

    /// Takes from the program the names of the imported variables that are chosen.
    pub fn drop_imported_variables(&mut self, is_chosen: impl Fn(GlobalId, &Import) -> bool) {
        let variables = self.scope(ScopeId::PROGRAM).variables.iter();
        let chosen = variables
            .filter(|(_, (global, import))| import.as_ref().is_some_and(|it| is_chosen(*global, it)));
        let names: Vec<Name> = chosen.map(|(name, _)| name.clone()).collect();
        names.iter().for_each(|name| self.unbind(name, ScopeId::PROGRAM));
    }

    pub(super) fn hide_imported_variable(&mut self, name: &Name, scope: ScopeId) {
        if self.variable_import(name, scope).is_some() {
            self.unbind(name, scope);
        }
    }

    fn bind(&mut self, name: &Name, scope: ScopeId, global: GlobalId, import: Option<Rc<Import>>) {
        self.variables.name_bytes += name_bytes(name);
        self.scopes[scope.index()].variables.insert(name.clone(), (global, import));
    }

    /// Code that has the place of a variable is outdated when its name is gone, unless no code had it.
    fn unbind(&mut self, name: &Name, scope: ScopeId) {
        if let Some((global, _)) = self.scopes[scope.index()].variables.swap_remove(name) {
            self.variables.name_bytes -= name_bytes(name);
            let place = &self.variables.places[global.0 as usize];
            self.is_outdated |= place.is_shared || place.scope == scope && place.name == *name;
        }
    }
}

fn name_bytes(name: &Name) -> usize {
    entry_bytes::<Name, (GlobalId, usize)>() + 2 * size_of::<usize>() + name.len()
}
