//! What names stand for: how-tos, functions, permanent variables, and which of them compiled code relies on.

use std::rc::Rc;
use std::sync::OnceLock;

use ekz_parser::source::Name;
use ekz_parser::statement::{Dialect, Form, Heading, Statement};
use ekz_stdlib::{PREDEFINED, Predefined, Run};
use foldhash::fast::RandomState;
use foldhash::{HashMap, HashSet};
use indexmap::{IndexMap, IndexSet};

pub use crate::ids::{GlobalId, HostId, HowToId};
use crate::sources::Hold;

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
    /// The name and parser of the GRAMMAR that it stands for.
    pub grammar: Option<(Name, Rc<ekz_parser::grammars::Parser>)>,
    /// The source and the memory of its tree, and of its parser if it is a GRAMMAR. The two how-tos of one share it.
    pub hold: Rc<Hold>,
}

#[derive(Default)]
pub struct Definitions {
    /// The parser of each GRAMMAR, by its name.
    pub grammars: IndexMap<Name, Rc<ekz_parser::grammars::Parser>, RandomState>,
    dialect: Dialect,
    /// A how-to that is gone leaves its place to the next.
    how_tos: Vec<Option<HowTo>>,
    free_how_tos: Vec<HowToId>,
    /// Each with the number of keys that were added before it, which tells their order.
    callees: IndexMap<Key, (Callee, u64), RandomState>,
    keys_added: u64,
    /// What the built-in modules in use define, their private functions too.
    library: HashMap<Key, Callee>,
    /// A key keeps its number when the host's definition is replaced, so that a new one can take its place.
    host_ids: HashMap<Key, HostId>,
    host_forms: HashMap<Name, (Rc<Form>, Hold)>,
    globals: IndexSet<Name, RandomState>,
    /// The permanent variables that count as existing. This is all that resolution knows of values.
    existing: HashSet<GlobalId>,
    /// Permanent variables without a value that no code mentions: a new name can take over their places.
    vacant: IndexSet<GlobalId, RandomState>,
    /// The names that a resolution has looked up, found or not: defining one of them outdates compiled code.
    consulted: HashSet<Name>,
    /// The spellings in `globals` and in `consulted`, in bytes.
    global_name_bytes: usize,
    consulted_bytes: usize,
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

    /// The rivals that a new definition with this key takes away. ABC keeps those that it looks for first: a function
    /// before a predicate, and no operand before one.
    fn displaced(&self, dialect: Dialect) -> Vec<Key> {
        let rank = |key: &Key| match *key {
            Key::Function { operands, is_predicate, .. } => (operands, is_predicate),
            Key::Command(_) => (0, false),
        };
        let stays =
            |rival: &Key| rank(rival) < rank(self) || (rank(self), rank(rival)) == ((0, true), (1, false));
        let mut rivals = self.rivals();
        rivals.retain(|rival| dialect == Dialect::Ekz || !stays(rival));
        rivals
    }
}

impl Definitions {
    pub fn new(dialect: Dialect) -> Self {
        Definitions { dialect, ..Definitions::default() }
    }

    /// Adds a how-to, or replaces the one with its key.
    pub fn define_how_to(&mut self, how_to: HowTo) {
        let key = Key::of(&how_to.heading);
        let is_library = how_to.is_library;
        let id = self.free_how_tos.pop().unwrap_or_else(|| {
            self.how_tos.push(None);
            HowToId(self.how_tos.len() as u32 - 1)
        });
        self.how_tos[id.0 as usize] = Some(how_to);
        if is_library {
            self.define_in_library(key.clone(), Callee::HowTo(id));
        }
        self.define(key, Callee::HowTo(id));
    }

    pub fn define_host_form(&mut self, form: Rc<Form>, id: HostId, heading: Hold) {
        self.define(Key::Command(form.keyword.clone()), Callee::Host(id));
        self.host_forms.insert(form.keyword.clone(), (form, heading));
    }

    /// The keys whose definitions a new one with this key takes away.
    pub fn displaced_by(&self, key: &Key) -> impl Iterator<Item = Key> {
        key.displaced(self.dialect).into_iter().chain([key.clone()])
    }

    pub fn define(&mut self, key: Key, callee: Callee) {
        key.displaced(self.dialect).iter().for_each(|rival| self.forget(rival));
        self.changed(key.name());
        if let Callee::Host(id) = callee {
            self.host_ids.insert(key.clone(), id);
        }
        self.keys_added += 1;
        match self.callees.get_mut(&key) {
            Some((old, _)) => {
                let old = std::mem::replace(old, callee);
                self.release(old);
            }
            None => drop(self.callees.insert(key, (callee, self.keys_added))),
        }
    }

    /// Frees a how-to that no key leads to any more, and a grammar with its last how-to.
    fn release(&mut self, callee: Callee) {
        let Callee::HowTo(id) = callee else { return };
        let Some(how_to) = self.how_tos[id.0 as usize].take_if(|how_to| !how_to.is_library) else { return };
        self.free_how_tos.push(id);
        if let Some((name, parser)) = &how_to.grammar
            && Rc::strong_count(&how_to.hold) == 1
            && self.grammars.get(name).is_some_and(|current| Rc::ptr_eq(current, parser))
        {
            self.grammars.shift_remove(name);
        }
    }

    /// Adds what only the how-tos of built-in modules can see, unless it is also [defined](Self::define).
    pub fn define_in_library(&mut self, key: Key, callee: Callee) {
        self.changed(key.name());
        self.library.insert(key, callee);
    }

    pub fn forget(&mut self, key: &Key) {
        if let Some((old, _)) = self.callees.swap_remove(key) {
            self.release(old);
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
            self.consulted_bytes = 0;
        }
        is_outdated
    }

    /// Notes that resolved code is outdated once `name` changes its meaning.
    pub fn depend_on(&mut self, name: &Name) {
        if !self.consulted.contains(name) {
            self.consulted.insert(name.clone());
            self.consulted_bytes += name.len();
        }
    }

    /// Looks a key up for a resolution, which from then on depends on the answer.
    pub fn consult(&mut self, key: &Key, from_library: bool) -> Option<Callee> {
        self.depend_on(key.name());
        let defined = if from_library { self.library.get(key).copied() } else { self.callee(key) };
        defined.or_else(|| {
            let function = predefined(key)?;
            let is_hidden =
                !from_library && key.rivals().iter().any(|rival| self.callees.contains_key(rival));
            (!is_hidden).then_some(Callee::Predefined(function))
        })
    }

    /// What the program, a module or the host has defined under this key.
    pub fn callee(&self, key: &Key) -> Option<Callee> {
        self.callees.get(key).map(|(callee, _)| *callee)
    }

    /// The number under which the host has defined this key before, if it has.
    pub fn host_id(&self, key: &Key) -> Option<HostId> {
        self.host_ids.get(key).copied()
    }

    /// Whether `name` alone, or before an operand, is a function or predicate.
    pub fn is_prefix_function(&self, name: &Name) -> bool {
        let keys =
            [(0, false), (1, false), (0, true), (1, true)].map(|(n, test)| Key::function(name, n, test));
        keys.iter().any(|key| self.callees.contains_key(key) || predefined(key).is_some())
    }

    /// Everything that the program, its modules and its host have defined, oldest first.
    pub fn callees(&self) -> impl Iterator<Item = (&Key, Callee)> {
        let mut callees: Vec<_> = self.callees.iter().collect();
        callees.sort_by_key(|(_, (_, order))| order);
        callees.into_iter().map(|(key, (callee, _))| (key, *callee))
    }

    pub fn function_names(&self) -> impl Iterator<Item = &str> {
        let defined = self.callees.keys().filter(|key| matches!(key, Key::Function { .. }));
        defined.map(|key| &**key.name()).chain(PREDEFINED.iter().map(|function| function.name))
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

    /// The definition of a clause: in the how-to `owner` itself, or else in the one that came first with it.
    pub fn clause(&self, owner: &Name, keyword: &str) -> Option<(Rc<Statement>, usize)> {
        let Callee::HowTo(id) = self.callee(&Key::Command(owner.clone()))? else { return None };
        let statement = &self.how_to(id).statement;
        let is_it =
            |one: &Statement| matches!(one.heading(), Some(Heading::Form(form)) if *form.keyword == *keyword);
        Some((statement.clone(), statement.body(2).iter().position(is_it)?))
    }

    pub fn global(&mut self, name: &Name) -> GlobalId {
        if let Some(known) = self.find_global(name) {
            self.vacant.swap_remove(&known);
            return known;
        }
        self.global_name_bytes += name.len();
        if let Some(vacant) = self.vacant.pop()
            && let Ok(old) = self.globals.replace_index(vacant.0 as usize, name.clone())
        {
            self.global_name_bytes -= old.len();
            return vacant;
        }
        GlobalId(self.globals.insert_full(name.clone()).0 as u32)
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

    /// The memory of these tables. The trees of the how-tos are counted by their holds.
    pub fn bytes(&self) -> usize {
        /// The hash and the index that a table keeps for an entry.
        const ENTRY: usize = 2 * size_of::<usize>();
        /// A name with its reference counts, without its spelling.
        const NAME: usize = size_of::<Name>() + 3 * size_of::<usize>();
        /// A variable's slot in the VM, and its entries in the sets of ids.
        const SLOT: usize = 64;
        self.how_tos.capacity() * size_of::<HowTo>()
            + self.callees.capacity() * (ENTRY + size_of::<(Key, Callee, u64)>())
            + self.globals.capacity() * (ENTRY + NAME + SLOT)
            + self.consulted.len() * NAME
            + self.global_name_bytes
            + self.consulted_bytes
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
