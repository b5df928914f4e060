//! A session's USEs, definitions and variables as a program, whole or since it was last saved.

mod comments;
mod edit;
mod literal;
mod order;
mod paths;
mod reading;
mod record;
pub(super) mod restoring;
mod saved;

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::path::Path;

use ekz_parser::source::Span;
use ekz_parser::statement::{Declaration, Subject};
use ekz_stdlib::{Value, meter};
use foldhash::HashSet;

use self::comments::NO_COMMENT;
use self::edit::Edit;
use self::literal::{JSON_NAMES, quoted};
pub(super) use self::order::{can_come_later, loading_order};
pub(super) use self::record::Record;
use self::restoring::{PRIVATE_HEADING, PRIVATE_LINE};
pub(super) use self::saved::{ANSWER, Saved, Variable};
use crate::Session;
use crate::definitions::{GlobalId, ScopeId};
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

impl Snapshot {
    /// For a workspace, whose seal lets its user edit the comments beside its PUTs: a program without those.
    #[doc(hidden)]
    pub fn without_comments(program: &str) -> Cow<'_, str> {
        comments::without_comments(program)
    }
}

/// How a variable is written.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Manner {
    Whole,
    /// As the changes to its saved value, where that is shorter.
    Changes,
}

const REPLACED: &str = "\\ An earlier version, with whose heading a definition below was read.\n\n";

impl Session<'_> {
    /// A program that uses what this session has used, makes its definitions, with their comments and in an order
    /// that loads, and gives every variable an identical value, with the comments that stood above or after a PUT into
    /// it. It is meant for a file in `folder`: a used file is
    /// named relative to that, unless it lies outside and its USE gave an absolute path.
    ///
    /// The private variables of libraries stand in comments, which only [`load`](Self::load) reads.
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
        let spelt_out =
            self.add_variables(self.record.saved.all(engine), Manner::Whole, folder, &mut snapshot);
        self.record.saved.expect_only(&spelt_out);
        self.record.saved.spelt_out = spelt_out;
        snapshot
    }

    /// What to run after the program that was [last saved](Self::mark_saved), to bring that up to date. It takes
    /// no time for what has not changed, be that a variable or an entry of one. None if it takes a whole
    /// [`snapshot`](Self::snapshot), or if most of what was saved is outdated.
    pub fn changes(&mut self, folder: &Path) -> Option<Snapshot> {
        self.note_changes();
        let (saved, mut snapshot) = (&self.record.saved, Snapshot::default());
        if saved.needs_whole || self.has_dropped_most() {
            return None;
        }
        let new = &self.record.declarations[saved.declarations..];
        snapshot.text.extend(new.iter().map(|declaration| self.declaration_text(declaration, folder)));
        let touched = saved.touched.clone();
        self.record.saved.spelt_out = self.add_variables(touched, Manner::Changes, folder, &mut snapshot);
        Some(snapshot)
    }

    /// Notes that the session as it is now has been saved.
    pub fn mark_saved(&mut self) {
        self.note_changes();
        let saved = &mut self.record.saved;
        (saved.declarations, saved.needs_whole) = (self.record.declarations.len(), false);
        self.interpreter.engine.without_limits(|engine| saved.mark(engine));
    }

    /// Statements that give the variable `name` the value that it has; none if it has no value.
    pub fn assignment(&mut self, name: &str) -> Option<Snapshot> {
        let variable = Variable::new(ScopeId::PROGRAM, name);
        self.record.saved.value(&self.interpreter.engine, &variable)?;
        let mut snapshot = Snapshot::default();
        self.add_variables(BTreeSet::from([variable]), Manner::Whole, Path::new(""), &mut snapshot);
        Some(snapshot)
    }

    fn note_changes(&mut self) {
        if self.is_idle() {
            self.record.read_comments(&self.interpreter.engine.sources, self.reader.file());
        }
        self.record.saved.note_changes(&mut self.interpreter.engine);
    }

    /// Whether the saved values that have been deleted, or replaced by small ones, are most of the memory. A program
    /// that still made them would be slow to load for nothing.
    fn has_dropped_most(&self) -> bool {
        const NEGLIGIBLE: usize = 64 * 1024;
        let (engine, saved) = (&self.interpreter.engine, &self.record.saved);
        let is_small = |value: &Value| value.is_plain() || value.is_empty_collection();
        let dropped =
            saved.touched.iter().filter(|variable| saved.value(engine, variable).is_none_or(is_small));
        let bytes = meter::weigh(dropped.filter_map(|variable| Some(saved.written(variable)?.0)));
        bytes > NEGLIGIBLE.max(engine.budget.held.max(0) as usize / 2)
    }

    /// Gives the variables whose values it has written.
    fn add_variables(
        &mut self,
        variables: BTreeSet<Variable>,
        manner: Manner,
        folder: &Path,
        snapshot: &mut Snapshot,
    ) -> HashSet<Variable> {
        let Record { saved, paths, .. } = &self.record;
        let mut spelt_out = HashSet::default();
        self.interpreter.engine.without_limits(|engine| {
            let json_names = saved::json_names(engine);
            let (mut places, mut last_scope) = (HashSet::default(), ScopeId::PROGRAM);
            for variable in variables {
                // A library's variable may have come in under two names.
                if variable.global(engine).is_some_and(|global| !places.insert(global)) {
                    continue;
                }
                let (scope, name) = (variable.scope(), &variable.name);
                let library = saved.library(scope).map(|library| paths.seen_from(folder, &library.identity));
                let json_names = if library.is_some() { &JSON_NAMES[..] } else { &json_names };
                let old = saved.written(&variable).filter(|_| manner == Manner::Changes);
                let has_comments = scope == ScopeId::PROGRAM && saved.comments.has(name);
                let deletion = || match has_comments && manner == Manner::Changes {
                    true => format!("PUT 0 IN {name} {NO_COMMENT}\nDELETE {name}\n"),
                    false => format!("PUT 0 IN {name}\nDELETE {name}\n"),
                };
                // Comments stand beside a whole value.
                let is_commented = has_comments && (old.is_none() || saved.comments.changed.contains(name));
                let basis = old.filter(|_| !is_commented);
                let statements = match saved.value(engine, &variable) {
                    None => deletion(),
                    Some(value) => match statements(engine, &variable, basis, value, json_names) {
                        Ok(mut statements) => {
                            if is_commented {
                                saved.comments.add_to(name, &mut statements);
                            }
                            spelt_out.insert(variable.clone());
                            statements
                        }
                        Err(fault) => {
                            let of_library = library.iter().map(|path| format!(" of {path}"));
                            let name = format!("{name}{}", of_library.collect::<String>());
                            snapshot.omitted.push((name, fault.message().into()));
                            let Some(_) = old else { continue };
                            deletion()
                        }
                    },
                };
                let Some(path) = library else {
                    snapshot.text.push_str(&statements);
                    continue;
                };
                if std::mem::replace(&mut last_scope, scope) != scope {
                    snapshot.text.extend(["\n", PRIVATE_HEADING, &quoted(&path), "\n"]);
                }
                snapshot.text.extend(statements.lines().flat_map(|line| [PRIVATE_LINE, line, "\n"]));
            }
            // Or the comments would be taken for those of a definition that follows.
            if last_scope != ScopeId::PROGRAM {
                snapshot.text.push('\n');
            }
        });
        snapshot.omitted.sort();
        spelt_out
    }

    fn declaration_text(&self, declaration: &Declaration, folder: &Path) -> String {
        let list =
            self.record.lists.get(&declaration.extent).map_or(String::new(), |list| format!(": {list}"));
        match &declaration.subject {
            Subject::Definition => {
                self.record.text(&self.interpreter.engine.sources, declaration.extent) + "\n"
            }
            Subject::Module(name) => format!("USE {name}{list}\n\n"),
            Subject::File(identity) => {
                format!("USE {}{list}\n\n", quoted(&self.record.paths.seen_from(folder, identity)))
            }
        }
    }
}

/// The extents of the definitions that are in force.
pub(super) fn current_definitions(engine: &Engine) -> HashSet<Span> {
    engine.definitions.how_tos(ScopeId::PROGRAM).map(|(_, how_to)| how_to.statement.extent).collect()
}

/// The statements that give a variable its value. `old` is the one that it has before them, with its place then.
fn statements(
    engine: &Engine,
    variable: &Variable,
    old: Option<(&Value, GlobalId)>,
    value: &Value,
    json_names: &[&str],
) -> ekz_stdlib::Result<String> {
    let edits = match old.filter(|(_, global)| variable.global(engine) == Some(*global)) {
        Some((old, _)) => Edit::between(old, value),
        None => vec![Edit::whole(value)],
    };
    let is_free = |scratch: &str| Variable::new(variable.scope(), scratch).value(engine).is_none();
    literal::statements(&variable.name, &edits, &is_free, json_names)
}
