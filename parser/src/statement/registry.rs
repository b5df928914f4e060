//! The live grammar: the forms known so far, and the keyword graph that holds them.

use std::collections::BTreeMap;
use std::rc::Rc;

use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::{IndexMap, IndexSet};

use super::form::{BlackBox, Form};
use super::{BUILT_IN, layout};
use crate::keyword::{Constructor, ConstructorSet, Keyword, KeywordGraph, StatementType, Vertex};
use crate::source::Name;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Dialect {
    /// All statements; a definition is admitted by the uniqueness condition.
    #[default]
    Ekz,
    /// ABC's statements; a definition is admitted if the graph keeps the determined-choice property.
    Abc,
}

/// An E arc: its black box, and the hole that it fills.
pub(super) type Expected = (BlackBox, usize);

/// A first keyword, and whether it is a clause's: in ABC, ELSE can be both.
pub(super) type Key = (Name, bool);

pub struct Forms {
    pub(super) dialect: Dialect,
    pub(super) graph: KeywordGraph<Expected>,
    /// The union of all statement types that are not clauses.
    pub(super) ordinary: StatementType,
    /// Which hole a statement fills, by the vertex that its arc leaves.
    pub(super) hole_after: HashMap<Vertex, usize>,
    /// Kept in the dialect ekz only.
    pub(super) constructors: ConstructorSet,
    /// Every keyword that can stand where a statement has just begun or ended, sorted to find prefixes, with the
    /// number of its uses.
    pub(super) between_statements: BTreeMap<Name, usize>,
    /// For a keyword, the types in which it competes at a fork with the first keywords of other statements.
    pub(super) rivals: HashMap<Name, IndexSet<StatementType, RandomState>>,
    /// For a clause, the first keyword of the form that defines it.
    owners: HashMap<Name, Name>,
    /// For a form, the clauses that it defines.
    clauses: HashMap<Name, Vec<Name>>,
    /// The form that was taken out last, and its clauses, which come back if it does.
    retired: Option<(Rc<Form>, Vec<Rc<Form>>)>,
    /// No keyword has more words than this.
    pub(super) longest_keyword: usize,
    types: IndexMap<Key, StatementType, RandomState>,
    forms: HashMap<StatementType, Rc<Form>>,
}

impl Forms {
    /// The built-in statements of a dialect.
    pub fn new(dialect: Dialect) -> Self {
        let mut graph = KeywordGraph::new();
        let mut forms = Forms {
            dialect,
            ordinary: graph.add_union("statement"),
            graph,
            hole_after: HashMap::default(),
            constructors: ConstructorSet::default(),
            between_statements: BTreeMap::new(),
            rivals: HashMap::default(),
            owners: HashMap::default(),
            clauses: HashMap::default(),
            retired: None,
            longest_keyword: 1,
            types: IndexMap::default(),
            forms: HashMap::default(),
        };
        for production in BUILT_IN.iter().filter(|one| one.is_abc || dialect == Dialect::Ekz) {
            let form = Rc::new(production.form());
            forms.replace(&key(&form), Some(form));
        }
        if let Some(&case) = forms.types.get(&("CASE".into(), false)) {
            forms.graph.mark_as_chain(case);
        }
        forms
    }

    pub fn dialect(&self) -> Dialect {
        self.dialect
    }

    pub fn graph(&self) -> &KeywordGraph<Expected> {
        &self.graph
    }

    /// The ordinary statement that begins with `keyword`.
    pub fn statement(&self, keyword: &str) -> Option<&Rc<Form>> {
        self.form_of(self.graph.type_begun_by(self.graph.find_keyword(keyword)?, self.ordinary)?)
    }

    /// The clause that begins with `keyword`.
    pub fn clause(&self, keyword: &str) -> Option<&Rc<Form>> {
        self.get(&(keyword.into(), true))
    }

    /// The statement or clause that begins with `keyword`.
    pub fn find(&self, keyword: &str) -> Option<&Rc<Form>> {
        self.statement(keyword).or_else(|| self.clause(keyword))
    }

    /// The first keyword of the form that defines a clause.
    pub fn owner(&self, clause: &str) -> Option<&Name> {
        self.owners.get(clause)
    }

    /// All statements and clauses that begin with a written keyword, oldest first.
    pub fn iter(&self) -> impl Iterator<Item = &Rc<Form>> {
        self.types
            .values()
            .filter_map(|&one| self.form_of(one))
            .filter(|form| !layout::is_layout(&form.keyword))
    }

    pub fn form_of(&self, statement_type: StatementType) -> Option<&Rc<Form>> {
        self.forms.get(&statement_type)
    }

    /// Takes a clause, or a statement with its clauses, out of the language.
    pub fn remove(&mut self, keyword: &str) -> Option<Rc<Form>> {
        let key = key(self.find(keyword)?);
        self.replace(&key, None)
    }

    /// The keywords that begin an ordinary statement.
    pub fn first_keywords(&self) -> impl Iterator<Item = &str> {
        self.iter().filter(|form| !form.is_clause).map(|form| &*form.keyword)
    }

    pub(super) fn get(&self, key: &Key) -> Option<&Rc<Form>> {
        self.form_of(*self.types.get(key)?)
    }

    /// Changes what a first keyword stands for, with no check, and returns what it stood for.
    pub(super) fn replace(&mut self, key: &Key, new: Option<Rc<Form>>) -> Option<Rc<Form>> {
        let is_back = |(form, _): &mut (Rc<Form>, _)| new.as_ref().is_some_and(|new| Rc::ptr_eq(new, form));
        let returning = self.retired.take_if(is_back).map_or(Vec::new(), |(_, clauses)| clauses);
        let old = self.take_out(key);
        if let Some(form) = new {
            self.install(form);
        }
        for clause in returning {
            self.adopt(&clause.keyword, &key.0);
            self.install(clause);
        }
        old
    }

    /// Notes that the form `owner` defines an installed clause.
    pub(super) fn adopt(&mut self, clause: &Name, owner: &Name) {
        self.owners.insert(clause.clone(), owner.clone());
        self.clauses.entry(owner.clone()).or_default().push(clause.clone());
    }

    fn install(&mut self, form: Rc<Form>) {
        let of = self.type_for(&key(&form));
        layout::add_production(self, &form, of);
        if self.dialect == Dialect::Ekz && !layout::is_layout(&form.keyword) {
            let added = self.constructors.add(constructor(&form));
            debug_assert_eq!(added, Ok(()), "only admitted forms are installed");
            for keyword in keywords_between_statements(&form) {
                *self.between_statements.entry(keyword.clone()).or_default() += 1;
            }
        }
        self.forms.insert(of, form);
    }

    /// Undoes all that [`install`](Self::install) did, for a statement's clauses too.
    fn take_out(&mut self, key: &Key) -> Option<Rc<Form>> {
        let of = *self.types.get(key)?;
        let form = self.forms.remove(&of)?;
        self.graph.clear(of);
        self.constructors.remove(&key.0);
        for keyword in keywords_between_statements(&form) {
            match self.between_statements.get_mut(keyword) {
                Some(uses) if *uses > 1 => *uses -= 1,
                _ => drop(self.between_statements.remove(keyword)),
            }
        }
        let members = form.body_holes().flat_map(|hole| &hole.set).map(|member| &member.text);
        for keyword in members.chain(form.later_keywords()) {
            self.rivals.get_mut(keyword).map(|rivals| rivals.swap_remove(&of));
        }
        if form.is_clause {
            self.owners.remove(&key.0);
        } else if let Some(mut clauses) = self.clauses.remove(&key.0) {
            clauses.retain(|clause| self.owners.get(clause) == Some(&key.0));
            let clauses: Vec<_> = clauses.into_iter().filter_map(|one| self.take_out(&(one, true))).collect();
            if !clauses.is_empty() {
                self.retired = Some((form.clone(), clauses));
            }
        }
        Some(form)
    }

    pub(super) fn type_for(&mut self, key: &Key) -> StatementType {
        *self.types.entry(key.clone()).or_insert_with(|| {
            let new = self.graph.add_type(&key.0);
            if !key.1 {
                self.graph.include(self.ordinary, new);
            }
            new
        })
    }

    /// The type that a set in `within` means by `keyword`, and whether it is ordinary. A keyword that begins
    /// nothing yet is a clause still to be defined.
    pub(super) fn type_named(&mut self, keyword: &Name, within: &Form) -> (StatementType, bool) {
        let is_own = *keyword == within.keyword && !within.is_clause;
        let is_ordinary = is_own || (self.clause(keyword).is_none() && self.statement(keyword).is_some());
        (self.type_for(&(keyword.clone(), !is_ordinary)), is_ordinary)
    }

    pub(super) fn add_keyword(&mut self, spelling: &str) -> Keyword {
        if !layout::is_layout(spelling) {
            self.longest_keyword = self.longest_keyword.max(spelling.split(' ').count());
        }
        self.graph.add_keyword(spelling)
    }

    pub(super) fn note_rival(&mut self, keyword: &Name, within: StatementType) {
        self.rivals.entry(keyword.clone()).or_default().insert(within);
    }
}

pub(super) fn key(form: &Form) -> Key {
    (form.keyword.clone(), form.is_clause)
}

pub(super) fn constructor(form: &Form) -> Constructor {
    Constructor::new(&form.keyword, form.later_keywords().into_iter().map(|keyword| &**keyword))
}

fn keywords_between_statements(form: &Form) -> impl Iterator<Item = &Name> {
    let later = form.body_holes().next().map(|_| form.later_keywords());
    later.into_iter().flatten().chain([&form.keyword])
}
