//! What names stand for: how-tos, functions, permanent variables, and which of them compiled code relies on.

use std::rc::Rc;
use std::sync::OnceLock;

use ekz_parser::source::Name;
use ekz_parser::statement::{Form, Heading, Statement};
use ekz_stdlib::{PREDEFINED, Predefined, Run};
use foldhash::fast::RandomState;
use foldhash::{HashMap, HashSet};
use indexmap::{IndexMap, IndexSet};

pub use crate::ids::{GlobalId, HostId, HowToId};

/// What a definition is known by: a new one with the same key replaces the old.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Key {
    Command(Name),
    Function { name: Name, operands: usize, is_predicate: bool },
}

#[derive(Clone, Copy)]
pub enum Callee {
    HowTo(HowToId),
    Predefined(&'static Predefined),
    Host(HostId),
}

pub struct HowTo {
    pub statement: Rc<Statement>,
    pub heading: Heading,
    /// It is part of a built-in module, and sees the library as that was written, whatever the program defines.
    pub is_library: bool,
}

#[derive(Default)]
pub struct Definitions {
    /// The parser of each GRAMMAR, by its name.
    pub grammars: IndexMap<Name, Rc<ekz_parser::grammars::Parser>, RandomState>,
    how_tos: Vec<HowTo>,
    callees: IndexMap<Key, Callee, RandomState>,
    /// What the built-in modules in use define, their private functions too.
    library: HashMap<Key, Callee>,
    host_forms: HashMap<Name, Rc<Form>>,
    globals: IndexSet<Name, RandomState>,
    /// The permanent variables that count as existing. This is all that resolution knows of values.
    existing: HashSet<GlobalId>,
    /// Permanent variables without a value that no code mentions: a new name can take over their places.
    vacant: IndexSet<GlobalId, RandomState>,
    /// The names that a resolution has looked up, found or not: defining one of them outdates compiled code.
    consulted: HashSet<Name>,
    is_outdated: bool,
}

impl Key {
    pub fn of(heading: &Heading) -> Key {
        match heading {
            Heading::Form(form) => Key::Command(form.keyword.clone()),
            Heading::Function(function) => {
                Key::function(&function.name.text, function.operands.len(), function.is_predicate)
            }
            Heading::Name(name) => Key::function(&name.text, 0, false),
        }
    }

    pub fn function(name: &Name, operands: usize, is_predicate: bool) -> Key {
        Key::Function { name: name.clone(), operands, is_predicate }
    }

    pub fn of_predefined(function: &Predefined) -> Key {
        Key::function(&function.name.into(), operand_count(function), function.is_predicate)
    }

    pub fn name(&self) -> &Name {
        match self {
            Key::Command(name) | Key::Function { name, .. } => name,
        }
    }

    /// The other definitions of this name that could not be told from this one where they are used.
    fn rivals(&self) -> Vec<Key> {
        let Key::Function { name, operands, is_predicate } = self else { return Vec::new() };
        let rivals: &[(usize, bool)] = match operands {
            0 => &[(0, !is_predicate), (1, false), (1, true)],
            1 => &[(0, false), (0, true)],
            _ => &[(2, !is_predicate)],
        };
        rivals.iter().map(|&(operands, is_predicate)| Key::function(name, operands, is_predicate)).collect()
    }
}

impl Definitions {
    /// Adds a how-to, or replaces the one with its key and gives the file that held that.
    pub fn define_how_to(
        &mut self,
        statement: Rc<Statement>,
        heading: Heading,
        is_library: bool,
    ) -> Option<u32> {
        let key = Key::of(&heading);
        let replaced = match self.callees.get(&key) {
            Some(&Callee::HowTo(id)) if !self.how_to(id).is_library => Some(id),
            _ => None,
        };
        let old_file = replaced.map(|id| self.how_to(id).statement.span.file);
        if replaced.is_some_and(|id| Rc::ptr_eq(&self.how_to(id).statement, &statement)) {
            return old_file;
        }
        let how_to = HowTo { statement, heading, is_library };
        let id = replaced.unwrap_or(HowToId(self.how_tos.len() as u32));
        match replaced {
            Some(_) => self.how_tos[id.0 as usize] = how_to,
            None => self.how_tos.push(how_to),
        }
        if is_library {
            self.define_in_library(key.clone(), Callee::HowTo(id));
        }
        self.define(key, Callee::HowTo(id));
        old_file
    }

    pub fn define_host_form(&mut self, form: Rc<Form>, id: HostId) {
        self.define(Key::Command(form.keyword.clone()), Callee::Host(id));
        self.host_forms.insert(form.keyword.clone(), form);
    }

    pub fn define(&mut self, key: Key, callee: Callee) {
        key.rivals().iter().for_each(|rival| self.forget(rival));
        self.changed(key.name());
        self.callees.insert(key, callee);
    }

    /// Adds what only the how-tos of built-in modules can see, unless it is also [defined](Self::define).
    pub fn define_in_library(&mut self, key: Key, callee: Callee) {
        self.changed(key.name());
        self.library.insert(key, callee);
    }

    pub fn forget(&mut self, key: &Key) {
        if self.callees.shift_remove(key).is_some() {
            self.changed(key.name());
        }
    }

    /// Notes that what `name` means in a formula may have changed.
    pub fn changed(&mut self, name: &Name) {
        self.is_outdated |= self.consulted.contains(name);
    }

    /// Whether everything that was resolved and compiled so far must be dropped.
    #[inline]
    pub fn take_outdated(&mut self, anyway: bool) -> bool {
        let is_outdated = std::mem::take(&mut self.is_outdated) || anyway;
        if is_outdated {
            self.consulted.clear();
        }
        is_outdated
    }

    /// Notes that resolved code is outdated once `name` changes its meaning.
    pub fn depend_on(&mut self, name: &Name) {
        if !self.consulted.contains(name) {
            self.consulted.insert(name.clone());
        }
    }

    /// Looks a key up for a resolution, which from then on depends on the answer.
    pub fn consult(&mut self, key: &Key, from_library: bool) -> Option<Callee> {
        self.depend_on(key.name());
        let defined = if from_library { self.library.get(key) } else { self.callees.get(key) };
        defined.copied().or_else(|| {
            let function = predefined(key)?;
            let is_hidden =
                !from_library && key.rivals().iter().any(|rival| self.callees.contains_key(rival));
            (!is_hidden).then_some(Callee::Predefined(function))
        })
    }

    /// The number by which the host's function or form with this key is known.
    pub fn host_id(&self, key: &Key) -> Option<HostId> {
        match self.callees.get(key) {
            Some(&Callee::Host(id)) => Some(id),
            _ => None,
        }
    }

    /// Whether `name` alone, or before an operand, is a function or predicate.
    pub fn is_prefix_function(&self, name: &Name) -> bool {
        let keys =
            [(0, false), (1, false), (0, true), (1, true)].map(|(n, test)| Key::function(name, n, test));
        keys.iter().any(|key| self.callees.contains_key(key) || predefined(key).is_some())
    }

    /// Everything that the program, its modules and its host have defined, oldest first.
    pub fn callees(&self) -> impl Iterator<Item = (&Key, Callee)> {
        self.callees.iter().map(|(key, callee)| (key, *callee))
    }

    pub fn function_names(&self) -> impl Iterator<Item = &str> {
        let defined = self.callees.keys().filter(|key| matches!(key, Key::Function { .. }));
        defined.map(|key| &**key.name()).chain(PREDEFINED.iter().map(|function| function.name))
    }

    pub fn how_to(&self, id: HowToId) -> &HowTo {
        &self.how_tos[id.0 as usize]
    }

    /// The present heading of a command.
    pub fn form_of(&self, keyword: &Name, callee: Callee) -> Option<Rc<Form>> {
        match callee {
            Callee::HowTo(id) => match &self.how_to(id).heading {
                Heading::Form(form) => Some(form.clone()),
                _ => None,
            },
            _ => self.host_forms.get(keyword).cloned(),
        }
    }

    /// The definition of a clause: in the how-to `owner` itself, or else in the one that came first with it.
    pub fn clause(&self, owner: &Name, keyword: &str) -> Option<(Rc<Statement>, usize)> {
        let Callee::HowTo(id) = self.callees.get(&Key::Command(owner.clone()))? else { return None };
        let statement = &self.how_to(*id).statement;
        let is_it =
            |one: &Statement| matches!(one.heading(), Some(Heading::Form(form)) if *form.keyword == *keyword);
        Some((statement.clone(), statement.body(2).iter().position(is_it)?))
    }

    pub fn global(&mut self, name: &Name) -> GlobalId {
        if let Some(known) = self.find_global(name) {
            self.vacant.swap_remove(&known);
            return known;
        }
        match self.vacant.pop() {
            Some(vacant) if self.globals.replace_index(vacant.0 as usize, name.clone()).is_ok() => vacant,
            _ => GlobalId(self.globals.insert_full(name.clone()).0 as u32),
        }
    }

    /// Whether a permanent variable counts as existing, and so hides the function of its name at the top level.
    pub fn exists(&self, global: GlobalId) -> bool {
        self.existing.contains(&global)
    }

    /// Records that a permanent variable has got a value or lost it.
    pub fn set_exists(&mut self, global: GlobalId, exists: bool) {
        let is_news = if exists { self.existing.insert(global) } else { self.existing.remove(&global) };
        let name = &self.globals[global.0 as usize];
        self.is_outdated |= is_news && self.consulted.contains(name) && self.is_prefix_function(name);
    }

    /// Frees the places of the variables that do not exist. No resolution or code may be left.
    pub fn vacate(&mut self) {
        self.vacant = (0..self.globals.len() as u32).map(GlobalId).filter(|&one| !self.exists(one)).collect();
    }

    /// How many names are remembered for the sake of variables and of compiled code.
    pub fn names_in_use(&self) -> usize {
        self.consulted.len() + self.globals.len() - self.vacant.len()
    }

    pub fn find_global(&self, name: &str) -> Option<GlobalId> {
        self.globals.get_index_of(name).map(|index| GlobalId(index as u32))
    }

    pub fn globals(&self) -> impl ExactSizeIterator<Item = (GlobalId, &Name)> {
        self.globals.iter().enumerate().map(|(index, name)| (GlobalId(index as u32), name))
    }
}

pub fn operand_count(function: &Predefined) -> usize {
    match function.run {
        Run::Zeroadic(_) => 0,
        Run::Monadic(_) => 1,
        Run::Dyadic(_) => 2,
    }
}

fn predefined(key: &Key) -> Option<&'static Predefined> {
    static BY_NAME: OnceLock<HashMap<&str, Vec<&Predefined>>> = OnceLock::new();
    let by_name = BY_NAME.get_or_init(|| {
        let mut by_name = HashMap::<_, Vec<_>>::default();
        PREDEFINED.iter().for_each(|function| by_name.entry(function.name).or_default().push(function));
        by_name
    });
    let Key::Function { name, operands, is_predicate } = key else { return None };
    let fits = |function: &&Predefined| {
        operand_count(function) == *operands && function.is_predicate == *is_predicate
    };
    by_name.get(&**name)?.iter().copied().find(fits)
}
