//! What names stand for in each scope, and which of them compiled code relies on.
//!
//! The program has one scope, and so has each library and built-in module. A name that USE brings in is a link to
//! its definition in the scope that made it.

mod exposure;
mod key;
mod offers;
mod types;
mod variables;

use std::rc::Rc;

use ekz_parser::grammars::Parser;
use ekz_parser::shared::Shared;
use ekz_parser::source::{Name, Span};
use ekz_parser::statement::{Dialect, Form, Forms, Heading, Statement};
use ekz_stdlib::{PREDEFINED, Predefined};
use foldhash::fast::RandomState;
use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;

use self::exposure::Exposure;
pub use self::key::Key;
use self::key::predefined;
pub use self::offers::{DeclaredVariable, FormOffer, FunctionOffer, Help, Member, Offers};
pub use self::types::{FunctionTypes, Type};
use self::variables::Variables;
pub use crate::ids::{GlobalId, HostId, HowToId, ScopeId};
use crate::sources::Hold;

#[derive(Clone, Copy)]
pub enum Callee {
    HowTo(HowToId),
    Predefined(&'static Predefined),
    Host(HostId),
}

impl Callee {
    pub fn how_to(self) -> Option<HowToId> {
        if let Callee::HowTo(id) = self { Some(id) } else { None }
    }
}

#[derive(Clone)]
pub struct HowTo {
    pub statement: Rc<Statement>,
    pub heading: Heading,
    /// Where the names in it are looked up.
    pub scope: ScopeId,
    /// The parser of the GRAMMAR that it stands for.
    pub grammar: Option<Rc<Parser>>,
    pub is_from_used_file: bool,
    /// The source and the memory of its tree and parser. The two how-tos of a GRAMMAR share it.
    pub _hold: Rc<Hold>,
}

/// A definition, by the scope that made it and its key there.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Link {
    pub scope: ScopeId,
    pub key: Key,
}

/// A USE that has brought names in.
pub struct Import {
    /// The library as the USE writes it.
    pub library: Name,
    /// The scope of that library.
    pub scope: ScopeId,
    pub at: Span,
    pub _hold: Hold,
}

/// Cloning it takes constant time.
#[derive(Clone, Default)]
pub struct Definitions {
    dialect: Dialect,
    /// The scope of the module `tasks`, once it has been read. Until then no code can pause.
    pub tasks_module: Option<ScopeId>,
    pub exposure: Exposure,
    /// The scope whose top-level statements are being read.
    pub current: ScopeId,
    scopes: Shared<Vec<Scope>>,
    /// A how-to that is gone leaves its place to the next.
    how_tos: Shared<Vec<Option<HowTo>>>,
    free_how_tos: Shared<Vec<HowToId>>,
    /// What the host has defined, even if the program has redefined it since. Libraries see it.
    hosts: Shared<HashSet<Key>>,
    /// A key keeps its number when the host's definition is gone, so that a new one can take its place.
    host_ids: Shared<HashMap<Key, HostId>>,
    host_forms: Shared<HostForms>,
    pub offers: Rc<Offers>,
    variables: Variables,
    /// The names that a resolution has looked up, found or not: defining one of them outdates compiled code.
    consulted: Shared<HashSet<Name>>,
    is_outdated: bool,
    keys_added: u64,
    /// The memory of the scopes and of the spellings in `consulted`.
    scope_bytes: usize,
    consulted_bytes: usize,
}

/// The heading of each form of the host's, and the source of that.
type HostForms = HashMap<Name, (Rc<Form>, Rc<Hold>)>;

/// A permanent variable, with the USE that has brought it into a scope, if one has.
type Binding = (GlobalId, Option<Rc<Import>>);

#[derive(Clone, Default)]
struct Scope {
    entries: Shared<IndexMap<Key, Entry, RandomState>>,
    variables: Shared<IndexMap<Name, Binding, RandomState>>,
    /// Its grammar, except while it is the current scope: then the engine has that.
    forms: Option<Rc<Forms>>,
    /// A built-in module sees the predefined functions as they are, whatever the host defines.
    is_module: bool,
}

#[derive(Clone)]
struct Entry {
    meaning: Meaning,
    /// The number of keys that were added before this one.
    order: u64,
}

#[derive(Clone)]
enum Meaning {
    Own(Callee),
    Imported(Link, Rc<Import>),
}

/// The memory of an entry in an `IndexMap` that is on average a third empty.
const fn entry_bytes<K, V>() -> usize {
    size_of::<(K, V, usize, usize)>() * 3 / 2
}

impl Definitions {
    pub fn new(dialect: Dialect) -> Self {
        Definitions { dialect, scopes: vec![Scope::default()].into(), ..Definitions::default() }
    }

    pub fn dialect(&self) -> Dialect {
        self.dialect
    }

    /// Looks a key up for a resolution, which from then on depends on the answer.
    pub fn consult(&mut self, key: &Key, scope: ScopeId) -> Option<Callee> {
        self.depend_on(key.name());
        self.visible(key, scope)
    }

    /// What a key means in a scope: its own or imported definition, or else the host's, or else a predefined one.
    pub fn visible(&self, key: &Key, scope: ScopeId) -> Option<Callee> {
        if let Some(callee) = self.callee(key, scope) {
            return Some(callee);
        }
        let outer = self.hosts_in_library(key, scope).or_else(|| predefined(key).map(Callee::Predefined))?;
        let hides = |rival: &Key| {
            self.scope(scope).entries.contains_key(rival) || self.hosts_in_library(rival, scope).is_some()
        };
        (!key.rivals().iter().any(hides)).then_some(outer)
    }

    /// The host's definitions are the program's own, and are the surroundings of a library.
    fn hosts_in_library(&self, key: &Key, scope: ScopeId) -> Option<Callee> {
        let is_seen = scope != ScopeId::PROGRAM && !self.scope(scope).is_module && self.hosts.contains(key);
        is_seen.then(|| Callee::Host(self.host_ids[key]))
    }

    /// What a scope has defined or imported under this key.
    pub fn callee(&self, key: &Key, scope: ScopeId) -> Option<Callee> {
        match &self.scope(scope).entries.get(key)?.meaning {
            Meaning::Own(callee) => Some(*callee),
            Meaning::Imported(link, _) => self.own(&link.key, link.scope),
        }
    }

    /// What a scope has itself defined under this key.
    pub fn own(&self, key: &Key, scope: ScopeId) -> Option<Callee> {
        match self.scope(scope).entries.get(key)?.meaning {
            Meaning::Own(callee) => Some(callee),
            Meaning::Imported(..) => None,
        }
    }

    /// The definition that a key of a scope leads to, and the USE that has brought it in, if one has.
    pub fn origin(&self, key: &Key, scope: ScopeId) -> Option<(Link, Option<&Import>)> {
        Some(match &self.scope(scope).entries.get(key)?.meaning {
            Meaning::Own(_) => (Link { scope, key: key.clone() }, None),
            Meaning::Imported(link, import) => (link.clone(), Some(import)),
        })
    }

    /// Everything that a scope has defined or imported, oldest first.
    pub fn callees(&self, scope: ScopeId) -> impl Iterator<Item = (&Key, Callee)> {
        let mut entries: Vec<_> = self.scope(scope).entries.iter().collect();
        entries.sort_by_key(|(_, entry)| entry.order);
        entries.into_iter().filter_map(move |(key, _)| Some((key, self.callee(key, scope)?)))
    }

    /// What USEs have brought into a scope, oldest first, even if its definition is gone.
    pub fn imports(&self, scope: ScopeId) -> Vec<(Key, Link, Rc<Import>)> {
        let mut entries: Vec<_> = self.scope(scope).entries.iter().collect();
        entries.sort_by_key(|(_, entry)| entry.order);
        let imported = |(key, entry): (&Key, &Entry)| match &entry.meaning {
            Meaning::Imported(link, import) => Some((key.clone(), link.clone(), import.clone())),
            Meaning::Own(_) => None,
        };
        entries.into_iter().filter_map(imported).collect()
    }

    /// The how-tos that a scope has defined or imported, oldest first.
    pub fn how_tos(&self, scope: ScopeId) -> impl Iterator<Item = (&Key, &HowTo)> {
        self.callees(scope).filter_map(|(key, callee)| match callee {
            Callee::HowTo(id) => Some((key, self.how_to(id))),
            _ => None,
        })
    }

    /// The how-tos of all scopes.
    pub fn all_how_tos(&self) -> impl Iterator<Item = HowToId> {
        (0..).zip(self.how_tos.iter()).filter(|(_, how_to)| how_to.is_some()).map(|(id, _)| HowToId(id))
    }

    /// The parser of each GRAMMAR that the program can use, by its name.
    pub fn grammars(&self) -> impl Iterator<Item = (&Name, &Rc<Parser>)> {
        let functions = |(key, _): &(&Key, _)| matches!(key, Key::Function { is_predicate: false, .. });
        let how_tos = self.how_tos(ScopeId::PROGRAM).filter(functions);
        how_tos.filter_map(|(key, how_to)| Some((key.name(), how_to.grammar.as_ref()?)))
    }

    pub fn function_names(&self, scope: ScopeId) -> impl Iterator<Item = &str> {
        let defined = self.scope(scope).entries.keys().filter(|key| matches!(key, Key::Function { .. }));
        defined.map(|key| &**key.name()).chain(PREDEFINED.iter().map(|function| function.name))
    }

    /// Whether `name` alone, or before an operand, is a function or predicate.
    pub fn is_prefix_function(&self, name: &Name, scope: ScopeId) -> bool {
        Key::functions(name).take(4).any(|key| self.visible(&key, scope).is_some())
    }

    pub fn how_to(&self, id: HowToId) -> &HowTo {
        self.how_tos[id.0 as usize].as_ref().expect("code that knew a freed how-to is outdated")
    }

    /// The present heading of a command.
    pub fn form_of(&self, keyword: &Name, callee: Callee) -> Option<Rc<Form>> {
        match callee {
            Callee::HowTo(id) => match &self.how_to(id).heading {
                Heading::Form(form) => Some(form.clone()),
                _ => None,
            },
            _ => self.host_forms.get(keyword).map(|(form, _)| form.clone()),
        }
    }

    /// The how-to that defines a form or a clause, in whichever scope that is.
    pub fn definer(&self, form: &Form) -> Option<&HowTo> {
        let keyword = form.owner.as_ref().unwrap_or(form.defined_as());
        match self.own(&Key::Command(keyword.clone()), ScopeId(form.library))? {
            Callee::HowTo(id) => Some(self.how_to(id)),
            _ => None,
        }
    }

    /// The definition of a clause: the how-to that has it, and its place among the refinements of that.
    pub fn clause(&self, clause: &Form) -> Option<(Rc<Statement>, usize)> {
        let statement = &self.definer(clause)?.statement;
        let is_it = |one: &Statement| matches!(one.heading(), Some(Heading::Form(form)) if form.keyword == clause.keyword);
        Some((statement.clone(), statement.body(2).iter().position(is_it)?))
    }

    /// Adds a how-to to its scope, or replaces the one with its key.
    pub fn define_how_to(&mut self, how_to: HowTo) {
        let key = Key::of(&how_to.heading);
        let scope = how_to.scope;
        let id = self.free_how_tos.pop().unwrap_or_else(|| {
            self.how_tos.push(None);
            HowToId(self.how_tos.len() as u32 - 1)
        });
        self.how_tos[id.0 as usize] = Some(how_to);
        self.define(key, scope, Callee::HowTo(id));
    }

    /// The number under which the host has defined this key before, if it has.
    pub fn host_id(&self, key: &Key) -> Option<HostId> {
        self.host_ids.get(key).copied()
    }

    pub fn define_for_host(&mut self, key: Key, id: HostId) {
        for rival in key.displaced(self.dialect) {
            self.hosts.remove(&rival);
        }
        self.hosts.insert(key.clone());
        self.host_ids.insert(key.clone(), id);
        self.define(key, ScopeId::PROGRAM, Callee::Host(id));
    }

    /// Gives the program the host's definitions of this name again, unless others have their places.
    pub fn restore_hosts(&mut self, name: &Name) {
        for key in Key::all(name) {
            let is_taken = |key: &Key| self.scope(ScopeId::PROGRAM).entries.contains_key(key);
            if self.hosts.contains(&key) && !self.displaced_by(&key).iter().any(is_taken) {
                let host = Callee::Host(self.host_ids[&key]);
                self.enter(key, ScopeId::PROGRAM, Meaning::Own(host));
            }
        }
    }

    pub fn define_host_form(&mut self, form: Rc<Form>, id: HostId, heading: Hold) {
        self.define_for_host(Key::Command(form.keyword.clone()), id);
        self.host_forms.insert(form.keyword.clone(), (form, Rc::new(heading)));
    }

    /// Takes a statement away from the program, and from all libraries if it is the host's.
    pub fn remove_statement(&mut self, keyword: &Name) {
        let key = Key::Command(keyword.clone());
        self.hosts.remove(&key);
        self.forget(&key, ScopeId::PROGRAM);
    }

    /// Makes a definition, which hides an imported variable of its name.
    pub fn define(&mut self, key: Key, scope: ScopeId, callee: Callee) {
        self.hide_imported_variable(key.name(), scope);
        self.enter(key, scope, Meaning::Own(callee));
    }

    /// Makes a key of the current scope stand for another scope's definition.
    pub fn import(&mut self, key: Key, link: Link, import: Rc<Import>) {
        self.enter(key, self.current, Meaning::Imported(link, import));
    }

    /// The keys whose definitions a new one with this key takes away.
    pub fn displaced_by(&self, key: &Key) -> Vec<Key> {
        [key.displaced(self.dialect), vec![key.clone()]].concat()
    }

    fn enter(&mut self, key: Key, scope: ScopeId, meaning: Meaning) {
        key.displaced(self.dialect).iter().for_each(|rival| self.forget(rival, scope));
        self.changed(key.name());
        let entries = &mut self.scopes[scope.index()].entries;
        if let Some(entry) = entries.get_mut(&key) {
            let old = std::mem::replace(&mut entry.meaning, meaning);
            return self.release(old);
        }
        self.keys_added += 1;
        self.scope_bytes += entry_bytes::<Key, Entry>();
        entries.insert(key, Entry { meaning, order: self.keys_added });
    }

    pub fn forget(&mut self, key: &Key, scope: ScopeId) {
        if let Some(old) = self.scopes[scope.index()].entries.swap_remove(key) {
            self.scope_bytes -= entry_bytes::<Key, Entry>();
            self.release(old.meaning);
            self.changed(key.name());
        }
    }

    fn release(&mut self, meaning: Meaning) {
        if let Meaning::Own(Callee::HowTo(id)) = meaning {
            self.how_tos[id.0 as usize] = None;
            self.free_how_tos.push(id);
        }
    }

    pub fn add_scope(&mut self, is_module: bool) -> ScopeId {
        self.scopes.push(Scope { is_module, ..Scope::default() });
        self.scope_bytes += size_of::<Scope>();
        ScopeId(self.scopes.len() as u32 - 1)
    }

    pub fn is_module(&self, scope: ScopeId) -> bool {
        self.scope(scope).is_module
    }

    /// Empties a library's scope for another reading of its file. Its own variables keep their places, since its
    /// users may have them too, and are given back to be unset.
    pub fn clear_scope(&mut self, scope: ScopeId) -> Vec<GlobalId> {
        let keys: Vec<Key> = self.scope(scope).entries.keys().cloned().collect();
        // Its users may know these by other names.
        self.is_outdated |= !keys.is_empty();
        keys.iter().for_each(|key| self.forget(key, scope));
        let names: Vec<Name> = self.globals(scope).map(|(_, name)| name.clone()).collect();
        names.iter().for_each(|name| self.hide_imported_variable(name, scope));
        self.globals(scope).map(|(global, _)| global).collect()
    }

    /// The grammar of a scope other than the current one.
    pub fn forms(&self, scope: ScopeId) -> Option<&Rc<Forms>> {
        self.scope(scope).forms.as_ref()
    }

    pub fn replace_forms(&mut self, scope: ScopeId, forms: Option<Rc<Forms>>) -> Option<Rc<Forms>> {
        let bytes = |forms: &Option<Rc<Forms>>| forms.as_ref().map_or(0, |forms| forms.bytes());
        self.scope_bytes += bytes(&forms);
        let old = std::mem::replace(&mut self.scopes[scope.index()].forms, forms);
        self.scope_bytes -= bytes(&old);
        old
    }

    /// Notes that what `name` means in a formula may have changed.
    fn changed(&mut self, name: &Name) {
        self.is_outdated |= self.consulted.contains(name);
    }

    pub fn is_outdated(&self) -> bool {
        self.is_outdated
    }

    pub fn outdate(&mut self) {
        self.is_outdated = true;
    }

    /// Whether everything that was resolved and compiled so far must be dropped.
    #[inline]
    pub fn take_outdated(&mut self, anyway: bool) -> bool {
        let is_outdated = std::mem::take(&mut self.is_outdated) || anyway;
        if is_outdated {
            self.consulted = Shared::default();
            self.consulted_bytes = 0;
        }
        is_outdated
    }

    /// Notes that resolved code is outdated once `name` changes its meaning.
    pub fn depend_on(&mut self, name: &Name) {
        if !self.consulted.contains(name) {
            self.consulted.insert(name.clone());
            self.consulted_bytes += entry_bytes::<Name, ()>() + name.len();
        }
    }

    /// How many names are remembered for the sake of variables and of compiled code.
    pub fn names_in_use(&self) -> usize {
        self.consulted.len() + self.variables.in_use()
    }

    /// The memory of these tables. The trees of the how-tos are counted by their holds.
    pub fn bytes(&self) -> usize {
        self.how_tos.capacity() * size_of::<HowTo>()
            + self.scope_bytes
            + self.consulted_bytes
            + self.variables.bytes()
    }

    fn scope(&self, scope: ScopeId) -> &Scope {
        &self.scopes[scope.index()]
    }
}
