//! The live grammar: the forms known so far, each with its clauses.

use std::rc::Rc;

use foldhash::fast::RandomState;
use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;

use super::index::{Index, Role, Serial};
use super::{BUILT_IN, Form, is_layout};
use crate::shared::Shared;
use crate::source::Name;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Dialect {
    /// All statements; a definition is admitted by the uniqueness condition.
    #[default]
    Ekz,
    /// ABC's statements; a definition is admitted if the graph keeps the determined-choice property.
    Abc,
}

/// The grammar of a program, or of one library.
#[derive(Clone)]
pub struct Forms {
    dialect: Dialect,
    /// The number that the forms defined here get as their [`library`](Form::library).
    pub(super) library: u32,
    /// The ordinary statements by their first keywords, oldest first.
    families: Shared<IndexMap<Name, Family, RandomState>>,
    /// The built-in clauses.
    ready_made: Vec<Rc<Form>>,
    /// What the host has defined, even if a script has redefined it since.
    pub(super) hosts_forms: Shared<IndexMap<Name, Family, RandomState>>,
    /// The first keywords of the statements that only the host may redefine.
    pub(super) protected: Rc<HashSet<Name>>,
    /// The grammars in which the sets of imported forms are looked up, by their numbers.
    pub(super) libraries: Shared<HashMap<u32, Rc<Forms>>>,
    /// The clauses that the host has removed. A library's grammar may still have them.
    pub(super) removed: Vec<Rc<Form>>,
    pub(super) index: Shared<Index>,
    /// No keyword has more words than this.
    pub(super) most_words: usize,
    families_made: u64,
    family_bytes: usize,
}

/// An ordinary statement and its clauses, which come and go together.
#[derive(Clone)]
pub(super) struct Family {
    pub form: Rc<Form>,
    /// Its age. A redefinition keeps it.
    pub serial: u64,
    pub scoped: Option<Box<Scoped>>,
}

/// What is valid only in the holes of one family.
#[derive(Clone, Default)]
pub(super) struct Scoped {
    /// Its own clauses. For an imported family: all that its sets can reach in the library.
    pub forms: Vec<Rc<Form>>,
    /// The keywords in its sets that name no ordinary statement and no built-in clause.
    pub members: IndexMap<Name, Member, RandomState>,
}

#[derive(Clone)]
pub(super) enum Member {
    /// The how-to is still being read, and may yet define this clause.
    Awaited,
    Own(Rc<Form>),
    /// A clause of the family with this serial number, or of the oldest that has one if that is gone.
    Borrowed(u64),
}

/// The serial number of the built-in clauses, which belong to no family.
const READY_MADE: u64 = 0;

impl Forms {
    /// The built-in statements of a dialect.
    pub fn new(dialect: Dialect) -> Self {
        let productions = BUILT_IN.iter().filter(|one| one.is_abc || dialect == Dialect::Ekz);
        Forms::of(dialect, 0, productions.map(|one| Rc::new(one.form())))
    }

    /// A grammar of forms that are known to go together, and have no clauses of their own.
    pub(super) fn of(dialect: Dialect, library: u32, given: impl Iterator<Item = Rc<Form>>) -> Self {
        let mut forms = Forms {
            dialect,
            library,
            families: Shared::default(),
            ready_made: Vec::new(),
            hosts_forms: Shared::default(),
            protected: Rc::default(),
            libraries: Shared::default(),
            removed: Vec::new(),
            index: Shared::default(),
            most_words: 1,
            families_made: READY_MADE,
            family_bytes: 0,
        };
        for form in given {
            if form.is_clause {
                forms.index.insert(&form, Serial { family: READY_MADE, member: 0 });
                forms.ready_made.push(form);
            } else {
                forms.install(form, None);
            }
        }
        forms
    }

    pub fn dialect(&self) -> Dialect {
        self.dialect
    }

    /// The memory that it holds, in constant time. The grammars of libraries that it refers to are not counted.
    pub fn bytes(&self) -> usize {
        self.family_bytes
            + self.index.bytes()
            + map_bytes(&self.families)
            + map_bytes(&self.hosts_forms)
            + self.libraries.capacity() * size_of::<(u32, Rc<Forms>)>()
    }

    /// The ordinary statement that begins with `keyword`.
    pub fn statement(&self, keyword: &str) -> Option<&Rc<Form>> {
        self.families.get(keyword).map(|family| &family.form)
    }

    /// The oldest of the clauses that begin with `keyword`. Which one a set means is told by [`member`](Self::member).
    pub fn clause(&self, keyword: &str) -> Option<&Rc<Form>> {
        self.ready_made_clause(keyword).or_else(|| Some(self.oldest_clause_that(keyword, None, |_| true)?.1))
    }

    /// The statement that begins with `keyword`, or else the oldest such clause.
    pub fn find(&self, keyword: &str) -> Option<&Rc<Form>> {
        self.statement(keyword).or_else(|| self.clause(keyword))
    }

    /// What `keyword` means today in a set of the form or clause `namer`: a clause or an ordinary statement.
    pub fn member(&self, namer: &Form, keyword: &str) -> Option<&Rc<Form>> {
        let home = self.home_of(namer);
        let scoped = home.families.get(namer.family()).and_then(|family| family.scoped.as_ref());
        let found = match scoped.and_then(|scoped| scoped.members.get(keyword)) {
            Some(Member::Own(clause)) => clause,
            Some(Member::Awaited) => home.oldest_clause(keyword, None)?.1,
            Some(Member::Borrowed(lender)) => {
                home.oldest_clause(keyword, Some(*lender)).or_else(|| home.oldest_clause(keyword, None))?.1
            }
            None if !namer.is_clause && **namer.defined_as() == *keyword => home.statement(keyword)?,
            None => home.ready_made_clause(keyword).or_else(|| home.statement(keyword))?,
        };
        let is_impostor = namer.built_in().is_some() && found.built_in().is_none();
        (!is_impostor && !self.removed.iter().any(|removed| Rc::ptr_eq(removed, found))).then_some(found)
    }

    /// Today's definition of the form that defines a clause.
    pub fn defining_form(&self, clause: &Form) -> Option<&Rc<Form>> {
        self.home_of(clause).statement(clause.owner.as_ref()?)
    }

    /// All statements and clauses that begin with a written keyword: the built-in ones, and then the other
    /// statements, oldest first, each followed by its clauses.
    pub fn iter(&self) -> impl Iterator<Item = &Rc<Form>> {
        let defined = self.families.values().skip_while(|family| family.form.built_in().is_some());
        let defined = defined.flat_map(|family| {
            std::iter::once(&family.form).chain(family.scoped_forms().iter().filter(|form| form.is_clause))
        });
        self.built_in().chain(defined).filter(|form| !is_layout(&form.keyword))
    }

    /// The keywords that begin an ordinary statement.
    pub fn first_keywords(&self) -> impl Iterator<Item = &str> {
        self.families.keys().map(|keyword| &**keyword).filter(|keyword| !is_layout(keyword))
    }

    /// Takes a statement with its clauses out of the language; or if there is none, every clause with this keyword.
    pub fn remove(&mut self, keyword: &str) -> Option<Rc<Form>> {
        let form = self.find(keyword)?.clone();
        if !form.is_clause {
            self.hosts_forms.shift_remove(keyword);
            Rc::make_mut(&mut self.protected).remove(keyword);
            self.replace(&form.keyword, None);
        } else if form.built_in().is_some() {
            self.ready_made.retain(|clause| clause.keyword != form.keyword);
            self.index.remove(&form, Serial { family: READY_MADE, member: 0 });
        } else {
            let has_it =
                |family: &&Family| family.scoped_forms().iter().any(|one| one.keyword == form.keyword);
            let families: Vec<Family> = self.families.values().filter(has_it).cloned().collect();
            for mut family in families {
                let forms = &mut family.scoped.get_or_insert_default().forms;
                self.removed.extend(forms.extract_if(.., |one| one.keyword == form.keyword));
                self.replace(&family.form.keyword.clone(), Some(family));
            }
        }
        Some(form)
    }

    pub(super) fn ready_made_clause(&self, keyword: &str) -> Option<&Rc<Form>> {
        self.ready_made.iter().find(|clause| *clause.keyword == *keyword)
    }

    /// The built-in statements and clauses that have not been removed.
    pub(super) fn built_in(&self) -> impl Iterator<Item = &Rc<Form>> {
        let statements = self.families.values().map(|family| &family.form);
        statements.take_while(|form| form.built_in().is_some()).chain(&self.ready_made)
    }

    /// The oldest clause with this keyword that can be borrowed, in one family or in all, and the serial number of
    /// its family.
    pub(super) fn oldest_clause(&self, keyword: &str, family: Option<u64>) -> Option<(u64, &Rc<Form>)> {
        self.oldest_clause_that(keyword, family, |clause| !self.is_hosts_clause(clause))
    }

    fn oldest_clause_that(
        &self,
        keyword: &str,
        family: Option<u64>,
        fits: impl Fn(&Rc<Form>) -> bool,
    ) -> Option<(u64, &Rc<Form>)> {
        let oldest =
            |role| self.index.forms(keyword, role, family).find(|(_, form)| form.is_clause && fits(form));
        Role::SCOPED.into_iter().filter_map(oldest).min_by_key(|(family, _)| *family)
    }

    /// Whether `keyword` is a keyword of any statement or clause.
    pub(super) fn has_keyword(&self, keyword: &str) -> bool {
        self.find(keyword).is_some() || self.index.roles(keyword).next().is_some()
    }

    /// Whether some set could give `keyword` a meaning of its own, while the form `defined` is being read.
    pub(super) fn is_scoped(&self, keyword: &str, defined: Option<&Rc<Form>>) -> bool {
        self.index.roles(keyword).any(|role| matches!(role, Role::Scoped(_)))
            || defined.is_some_and(|form| self.awaits(form, keyword))
    }

    pub(super) fn family(&self, keyword: &str) -> Option<&Family> {
        self.families.get(keyword)
    }

    /// The grammar in which a form was defined.
    pub(super) fn home_of(&self, form: &Form) -> &Forms {
        self.libraries.get(&form.library).filter(|_| form.library != self.library).map_or(self, |home| home)
    }

    /// Adds a statement with no check, and returns the family that it replaces.
    pub(super) fn install(&mut self, form: Rc<Form>, scoped: Option<Box<Scoped>>) -> Option<Family> {
        self.families_made += 1;
        let serial = self.family(&form.keyword).map_or(self.families_made, |old| old.serial);
        self.replace(&form.keyword.clone(), Some(Family { form, serial, scoped }))
    }

    /// Changes what a first keyword stands for, with no check, and returns what it stood for.
    pub(super) fn replace(&mut self, keyword: &Name, new: Option<Family>) -> Option<Family> {
        if let Some(old) = self.families.get(keyword) {
            old.numbered().for_each(|(form, serial)| self.index.remove(form, serial));
            self.family_bytes -= old.bytes();
        }
        let Some(new) = new else { return self.families.shift_remove(keyword) };
        for (form, serial) in new.numbered() {
            self.index.insert(form, serial);
            self.most_words = self.most_words.max(form.most_words());
        }
        self.family_bytes += new.bytes();
        self.families.insert(keyword.clone(), new)
    }

    /// Changes the members of a family's sets, and may add or drop its last clause, in time that does not depend on
    /// how many it has.
    pub(super) fn change_scoped<T>(
        &mut self,
        keyword: &str,
        change: impl FnOnce(&mut Scoped) -> T,
    ) -> Option<T> {
        let family = self.families.get_mut(keyword)?;
        let scoped = family.scoped.as_mut()?;
        let serial = |member: usize| Serial { family: family.serial, member: member as u32 };
        let count = scoped.forms.len();
        let last = scoped.forms.last().cloned();
        self.family_bytes -= scoped.table_bytes();
        let outcome = change(scoped);
        self.family_bytes += scoped.table_bytes();
        if let Some(added) = scoped.forms.get(count) {
            self.index.insert(added, serial(count + 1));
            self.most_words = self.most_words.max(added.most_words());
            self.family_bytes += added.bytes();
        } else if let Some(dropped) = last.filter(|_| scoped.forms.len() < count) {
            self.index.remove(&dropped, serial(count));
            self.family_bytes -= dropped.bytes();
        }
        Some(outcome)
    }
}

impl Family {
    pub fn scoped_forms(&self) -> &[Rc<Form>] {
        self.scoped.as_ref().map_or(&[], |scoped| &scoped.forms)
    }

    pub fn member(&self, keyword: &str) -> Option<&Member> {
        self.scoped.as_ref()?.members.get(keyword)
    }

    fn numbered(&self) -> impl Iterator<Item = (&Rc<Form>, Serial)> {
        let forms = std::iter::once(&self.form).chain(self.scoped_forms());
        forms.zip(0..).map(|(form, member)| (form, Serial { family: self.serial, member }))
    }

    fn bytes(&self) -> usize {
        let tables = self.scoped.as_ref().map_or(0, |scoped| size_of::<Scoped>() + scoped.table_bytes());
        tables + self.numbered().map(|(form, _)| form.bytes()).sum::<usize>()
    }
}

impl Scoped {
    /// By their lengths, since a copy of the grammar has other capacities.
    fn table_bytes(&self) -> usize {
        size_of_val(&self.forms[..]) + self.members.len() * entry_bytes::<Member>() * 5 / 4
    }
}

fn map_bytes<T>(map: &IndexMap<Name, T, RandomState>) -> usize {
    map.capacity() * entry_bytes::<T>()
}

/// An entry of an `IndexMap` also has a hash and an index.
fn entry_bytes<T>() -> usize {
    size_of::<(Name, T, usize, usize)>()
}
