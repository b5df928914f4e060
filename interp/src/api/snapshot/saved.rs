//! What has been saved of a session's variables, and which of them have changed since.

use std::collections::BTreeSet;

use ekz_parser::source::Name;
use ekz_stdlib::Value;
use foldhash::{HashMap, HashSet};

use super::comments::Comments;
use super::literal::{JSON_NAMES, SCRATCH};
use crate::definitions::{Callee, GlobalId, Key, ScopeId};
use crate::engine::{Engine, Started};

/// The variable that holds the last value that a prompt has shown.
pub(in crate::api) const ANSWER: &str = "_";

/// A permanent variable of the program's or of a library's. The program's come first.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::api) struct Variable {
    scope: u32,
    pub name: Name,
}

#[derive(Default)]
pub(in crate::api) struct Saved {
    /// How many of the record's.
    pub(super) declarations: usize,
    /// Only a whole snapshot will do, as after a forgetting: no statement takes a definition away.
    pub needs_whole: bool,
    /// What [`ANSWER`] was last given by the prompt. While it holds that, it is none of the user's variables.
    pub answer: Option<Value>,
    /// The libraries that have run in this session.
    pub(super) libraries: Vec<Started>,
    /// A value that is held here is copied before any change, so one that is still the same object is unchanged.
    entries: HashMap<Variable, Entry>,
    /// Whose place each was when it was saved. A deleted variable may lose its place to another.
    owners: HashMap<GlobalId, Variable>,
    /// The variables that may differ from their entries.
    pub(super) touched: BTreeSet<Variable>,
    /// The variables that the last program that was made or run spells out.
    pub(super) spelt_out: HashSet<Variable>,
    /// The program's that had a value and have none. A used file might give them one again.
    deleted: BTreeSet<Name>,
    pub(super) comments: Comments,
}

struct Entry {
    value: Value,
    global: GlobalId,
    /// Whether the saved program spells the value out. If it is left out, or comes from a used file that may be
    /// different next time, no edit can build on it.
    is_written: bool,
}

impl Variable {
    pub fn new(scope: ScopeId, name: &str) -> Variable {
        Variable { scope: scope.0, name: name.into() }
    }

    pub(super) fn scope(&self) -> ScopeId {
        ScopeId(self.scope)
    }

    pub(super) fn global(&self, engine: &Engine) -> Option<GlobalId> {
        engine.definitions.find_global(&self.name, self.scope())
    }

    pub(super) fn value<'a>(&self, engine: &'a Engine) -> Option<&'a Value> {
        Some(engine.state.globals.get(self.global(engine)?)).filter(|value| !matches!(value, Value::Unset))
    }
}

impl Saved {
    /// The value that is to be saved.
    pub fn value<'a>(&self, engine: &'a Engine, variable: &Variable) -> Option<&'a Value> {
        let may_be_answer = variable.scope() == ScopeId::PROGRAM && *variable.name == *ANSWER;
        let answer = self.answer.as_ref().filter(|_| may_be_answer);
        variable.value(engine).filter(|value| !answer.is_some_and(|answer| answer.is_same_object(value)))
    }

    /// The value that the saved program spells out for a variable.
    pub(super) fn written(&self, variable: &Variable) -> Option<(&Value, GlobalId)> {
        self.entries.get(variable).filter(|entry| entry.is_written).map(|entry| (&entry.value, entry.global))
    }

    /// All that a whole snapshot must set or delete. That leaves out a private variable that is still as its library
    /// has set it, so that a new version of the library can set it otherwise.
    pub(super) fn all(&self, engine: &Engine) -> BTreeSet<Variable> {
        let mut all = self.variables(engine, |_| true);
        let uses_files = engine.uses_files();
        all.retain(|variable| {
            let value = self.value(engine, variable);
            match self.library(variable.scope()) {
                Some(library) => {
                    let initial = library.values.get(&variable.name);
                    !is_same(initial.filter(|initial| !matches!(initial, Value::Unset)), value)
                }
                None => value.is_some(),
            }
        });
        let deleted = self.deleted.iter().filter(|_| uses_files);
        all.extend(deleted.map(|name| Variable::new(ScopeId::PROGRAM, name)));
        all
    }

    pub(super) fn library(&self, scope: ScopeId) -> Option<&Started> {
        self.libraries.iter().find(|library| library.scope == scope)
    }

    /// Brings `touched` up to date.
    pub(super) fn note_changes(&mut self, engine: &mut Engine) {
        for started in std::mem::take(&mut engine.uses.started) {
            // A reload runs a library again.
            self.libraries.retain(|earlier| earlier.scope != started.scope);
            self.libraries.push(started);
        }
        let changed = engine.state.globals.take_changed();
        let mut candidates: BTreeSet<Variable> =
            changed.iter().filter_map(|global| self.owners.get(global).cloned()).collect();
        let mut of_libraries = HashSet::default();
        for global in changed {
            let own = Variable::new(ScopeId::PROGRAM, engine.definitions.name_of(global));
            let is_imported = engine.definitions.variable_import(&own.name, ScopeId::PROGRAM).is_some();
            match own.global(engine) == Some(global) && !is_imported {
                true => candidates.insert(own),
                false => of_libraries.insert(global),
            };
        }
        if !of_libraries.is_empty() {
            candidates.extend(self.variables(engine, |global| of_libraries.contains(&global)));
        }
        for variable in candidates {
            let value = self.value(engine, &variable);
            let is_users = variable.scope() == ScopeId::PROGRAM && !variable.name.starts_with(SCRATCH);
            if is_users && variable.value(engine).is_none() {
                self.deleted.insert(variable.name.clone());
            }
            if !is_same(self.entries.get(&variable).map(|entry| &entry.value), value) {
                self.touched.insert(variable);
            }
        }
    }

    /// Takes in the comments beside the PUTs of a program that has run, from the offset `from` on.
    pub(super) fn read_comments(&mut self, text: &str, from: usize, is_wrong: impl Fn(usize) -> bool) {
        for name in self.comments.read(text, from, is_wrong) {
            self.touched.insert(Variable::new(ScopeId::PROGRAM, name));
        }
    }

    /// Takes the variables as they are now for saved.
    pub(super) fn mark(&mut self, engine: &Engine) {
        for variable in std::mem::take(&mut self.touched) {
            if let Some(old) = self.entries.remove(&variable)
                && self.owners.get(&old.global) == Some(&variable)
            {
                self.owners.remove(&old.global);
            }
            if variable.scope() == ScopeId::PROGRAM && variable.value(engine).is_none() {
                self.comments.remove(&variable.name);
            }
            if let Some((value, global)) = self.value(engine, &variable).zip(variable.global(engine)) {
                let is_written = self.spelt_out.contains(&variable);
                self.owners.insert(global, variable.clone());
                self.entries.insert(variable, Entry { value: value.clone(), global, is_written });
            }
        }
        self.spelt_out = HashSet::default();
        self.comments.changed = HashSet::default();
    }

    /// Notes that the saved program is about to be replaced by one that spells out only these.
    pub(super) fn expect_only(&mut self, spelt_out: &HashSet<Variable>) {
        for (variable, entry) in &mut self.entries {
            entry.is_written &= spelt_out.contains(variable);
        }
    }

    /// The variables in the places that are wanted, under their names in the program or else in their own library.
    fn variables(&self, engine: &Engine, is_wanted: impl Fn(GlobalId) -> bool) -> BTreeSet<Variable> {
        let definitions = &engine.definitions;
        let in_scope = |scope| definitions.globals(scope).filter(|(global, _)| is_wanted(*global));
        let in_program: HashSet<GlobalId> = in_scope(ScopeId::PROGRAM).map(|(global, _)| global).collect();
        let mut variables: BTreeSet<Variable> =
            in_scope(ScopeId::PROGRAM).map(|(_, name)| Variable::new(ScopeId::PROGRAM, name)).collect();
        for &Started { scope, .. } in &self.libraries {
            let private = in_scope(scope).filter(|(global, name)| {
                !in_program.contains(global) && definitions.variable_import(name, scope).is_none()
            });
            variables.extend(private.map(|(_, name)| Variable::new(scope, name)));
        }
        variables
    }
}

/// Those of [`JSON_NAMES`] that have the module's meaning in the program.
pub(super) fn json_names(engine: &Engine) -> Vec<&'static str> {
    let has_meaning = |&name: &&str| {
        let meaning = engine.definitions.callee(&Key::function(&name.into(), 0, false), ScopeId::PROGRAM);
        matches!(meaning, Some(Callee::Predefined(function)) if function.name == name)
            && engine.variable(name).is_none()
    };
    JSON_NAMES.into_iter().filter(has_meaning).collect()
}

fn is_same(old: Option<&Value>, new: Option<&Value>) -> bool {
    old.zip(new).map_or(old.is_none() && new.is_none(), |(old, new)| old.is_same_object(new))
}
