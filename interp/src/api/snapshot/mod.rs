//! A session's USEs, definitions and variables as a program, whole or since it was last saved.

mod literal;
mod order;
mod record;

use std::collections::BTreeSet;
use std::path::Path;

use ekz_parser::source::{Name, Span};
use ekz_parser::statement::{Declaration, Subject};
use ekz_stdlib::Value;
use foldhash::{HashMap, HashSet};

use self::literal::{JSON_NAMES, assignment, quoted};
pub(super) use self::order::{can_come_later, loading_order};
pub(super) use self::record::Record;
use crate::Session;
use crate::definitions::{Callee, Key, ScopeId};
use crate::engine::Engine;

/// A program that brings back what a session holds.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Snapshot {
    /// The program, in which every line is ended.
    pub text: String,
    /// Each variable that is not in it, in the order of their names, and why: stored code and a host's value have no
    /// spelling, nor has a number too vast to write.
    pub omitted: Vec<(String, String)>,
}

/// What the caller has saved.
#[derive(Default)]
pub(super) struct Saved {
    declarations: usize,
    /// A value that is held here is copied before any change, so one that is still the same object is unchanged.
    values: HashMap<Name, Value>,
    /// The variables that may differ from those.
    touched: BTreeSet<Name>,
    /// Those that had a value and have none. A used file might give them one again.
    deleted: BTreeSet<Name>,
    /// Only a whole snapshot will do, as after a forgetting: no statement takes a definition away.
    pub needs_whole: bool,
}

const REPLACED: &str = "\\ An earlier version, with whose heading a definition below was read.\n\n";

impl Session<'_> {
    /// A program that uses what this session has used, makes its definitions, with their comments and in an order
    /// that loads, and gives every variable an identical value. It is meant for a file in `folder`: a used file
    /// inside that is named relative to it.
    pub fn snapshot(&mut self, folder: &Path) -> Snapshot {
        self.note_changes();
        let (engine, mut snapshot) = (&self.interpreter.engine, Snapshot::default());
        let current = current_definitions(engine);
        for declaration in loading_order(&self.record.declarations, &current, &engine.forms) {
            if declaration.subject == Subject::Definition && !current.contains(&declaration.extent) {
                snapshot.text.push_str(REPLACED);
            }
            snapshot.text.push_str(&self.declaration_text(declaration, folder));
        }
        let mut names: BTreeSet<Name> =
            engine.definitions.globals(ScopeId::PROGRAM).map(|(_, name)| name.clone()).collect();
        let uses_files = engine.uses_files();
        names.retain(|name| {
            engine.variable(name).is_some() || uses_files && self.record.saved.deleted.contains(name)
        });
        self.add_variables(names, &mut snapshot);
        snapshot
    }

    /// What to run after the program that was [last saved](Self::mark_saved), to bring that up to date. It takes
    /// no time for what has not changed. None if only a whole [`snapshot`](Self::snapshot) will do.
    pub fn changes(&mut self, folder: &Path) -> Option<Snapshot> {
        self.note_changes();
        let (saved, mut snapshot) = (&self.record.saved, Snapshot::default());
        if saved.needs_whole {
            return None;
        }
        let new = &self.record.declarations[saved.declarations..];
        snapshot.text.extend(new.iter().map(|declaration| self.declaration_text(declaration, folder)));
        self.add_variables(saved.touched.clone(), &mut snapshot);
        Some(snapshot)
    }

    /// Notes that the session as it is now has been saved.
    pub fn mark_saved(&mut self) {
        self.note_changes();
        let saved = &mut self.record.saved;
        (saved.declarations, saved.needs_whole) = (self.record.declarations.len(), false);
        self.interpreter.engine.without_limits(|engine| {
            for name in std::mem::take(&mut saved.touched) {
                match engine.variable(&name) {
                    Some(value) => saved.values.insert(name, value.clone()),
                    None => saved.values.remove(&name),
                };
            }
        });
    }

    pub(super) fn add_variables(&mut self, names: BTreeSet<Name>, snapshot: &mut Snapshot) {
        self.interpreter.engine.without_limits(|engine| {
            let mut json_names = JSON_NAMES.to_vec();
            json_names.retain(|&name| {
                let meaning =
                    engine.definitions.consult(&Key::function(&name.into(), 0, false), ScopeId::PROGRAM);
                matches!(meaning, Some(Callee::Predefined(function)) if function.name == name)
                    && engine.variable(name).is_none()
            });
            for name in names {
                let is_free = |scratch: &str| engine.variable(scratch).is_none();
                match engine.variable(&name).map(|value| assignment(&name, value, &is_free, &json_names)) {
                    Some(Ok(statements)) => snapshot.text.push_str(&statements),
                    Some(Err(fault)) => snapshot.omitted.push((name.to_string(), fault.message().into())),
                    None => snapshot.text.push_str(&format!("PUT 0 IN {name}\nDELETE {name}\n")),
                }
            }
        });
    }

    fn note_changes(&mut self) {
        let (engine, saved) = (&mut self.interpreter.engine, &mut self.record.saved);
        let uses_files = engine.uses_files();
        let changed: HashSet<_> = engine.state.globals.take_changed().into_iter().collect();
        if changed.is_empty() {
            return;
        }
        let globals =
            engine.definitions.globals(ScopeId::PROGRAM).filter(|(global, _)| changed.contains(global));
        for (_, name) in globals {
            let (old, new) = (saved.values.get(name), engine.variable(name));
            let is_same =
                old.zip(new).map_or(old.is_none() && new.is_none(), |(old, new)| is_same_object(old, new));
            // A file that is used in this very change sets its variables again when the change is run.
            if !is_same || uses_files && saved.declarations < self.record.declarations.len() {
                saved.touched.insert(name.clone());
            }
            if new.is_none() && !name.starts_with(literal::SCRATCH) {
                saved.deleted.insert(name.clone());
            }
        }
    }

    fn declaration_text(&self, declaration: &Declaration, folder: &Path) -> String {
        let list =
            self.record.lists.get(&declaration.extent).map_or(String::new(), |list| format!(": {list}"));
        match &declaration.subject {
            Subject::Definition => {
                self.record.text(&self.interpreter.engine.sources, declaration.extent) + "\n"
            }
            Subject::Module(name) => format!("USE {name}{list}\n\n"),
            Subject::File(path) => {
                let path = Path::new(path).strip_prefix(folder).unwrap_or(Path::new(path));
                format!("USE {}{list}\n\n", quoted(&path.to_string_lossy()))
            }
        }
    }
}

/// The extents of the definitions that are in force.
pub(super) fn current_definitions(engine: &Engine) -> HashSet<Span> {
    engine.definitions.how_tos(ScopeId::PROGRAM).map(|(_, how_to)| how_to.statement.extent).collect()
}

fn is_same_object(old: &Value, new: &Value) -> bool {
    match (old, new) {
        (Value::Int(old), Value::Int(new)) => old == new,
        (Value::Approx(old), Value::Approx(new)) => old.get() == new.get(),
        (Value::Short(old), Value::Short(new)) => old == new,
        _ => literal::shared(old).is_some_and(|(at, _)| Some(at) == literal::shared(new).map(|(at, _)| at)),
    }
}
