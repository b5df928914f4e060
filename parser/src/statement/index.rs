//! Finds the forms that have a keyword, in logarithmic time, so that checking a heading never searches the grammar.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::layout::{Arc, Vertex, is_layout};
use super::{BlackBox, Form, Hole, Part};
use crate::source::Name;

/// What a keyword is in a form.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    /// The first keyword of an ordinary statement. Only those of several words are in the index.
    First,
    /// The first keyword of a statement that is valid only where a set names it, by what follows that keyword.
    Scoped(Next),
    /// A later keyword that is subject to the uniqueness condition.
    Unique(Position),
    /// A later keyword of a statement that is valid only where a set names it.
    Later(Position),
}

/// What follows a first keyword.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Next {
    Expression,
    Test,
    Heading,
    /// A keyword of the same statement or of another.
    Keyword,
}

/// Where a later keyword stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Position {
    /// Only after an expression or a test of its own statement.
    Inside,
    /// Perhaps right after another keyword.
    AfterKeyword,
    /// At a fork where a member of a set could begin instead.
    BesideMembers,
    /// At a fork where any ordinary statement could begin instead.
    BesideStatements,
}

/// Tells the forms in the index apart, and orders them by age.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Serial {
    pub family: u64,
    /// 0 for the family's statement, and then its clauses in order.
    pub member: u32,
}

#[derive(Clone, Default)]
pub(super) struct Index(BTreeMap<Key, Rc<Form>>);

/// The fields of a [`Serial`] are spread out here, which saves its padding.
type Key = (Name, Role, u64, u32);

impl Role {
    pub const SCOPED: [Role; 3] =
        [Role::Scoped(Next::Expression), Role::Scoped(Next::Test), Role::Scoped(Next::Keyword)];
    pub const UNIQUE: [Role; 4] = [
        Role::Unique(Position::Inside),
        Role::Unique(Position::AfterKeyword),
        Role::Unique(Position::BesideMembers),
        Role::Unique(Position::BesideStatements),
    ];

    /// Whether such a keyword can stand where a statement has just begun or ended.
    fn is_between_statements(self) -> bool {
        !matches!(self, Role::Unique(Position::Inside) | Role::Later(Position::Inside))
    }
}

impl Index {
    pub fn insert(&mut self, form: &Rc<Form>, serial: Serial) {
        self.0.extend(keys(form, serial).map(|key| (key, form.clone())));
    }

    pub fn remove(&mut self, form: &Form, serial: Serial) {
        keys(form, serial).for_each(|key| drop(self.0.remove(&key)));
    }

    /// The forms in which `keyword` has `role`, oldest first, in one family or in all.
    pub fn forms(
        &self,
        keyword: &str,
        role: Role,
        family: Option<u64>,
    ) -> impl Iterator<Item = (u64, &Rc<Form>)> {
        let keyword = Name::from(keyword);
        let first = (keyword.clone(), role, family.unwrap_or(0), 0);
        let last = (keyword, role, family.unwrap_or(u64::MAX), u32::MAX);
        self.0.range(first..=last).map(|(key, form)| (key.2, form))
    }

    /// The oldest form in which `keyword` has one of these roles.
    pub fn oldest(&self, keyword: &str, roles: &[Role]) -> Option<&Rc<Form>> {
        let oldest_of_each = roles.iter().filter_map(|&role| self.forms(keyword, role, None).next());
        oldest_of_each.min_by_key(|(family, _)| *family).map(|(_, form)| form)
    }

    /// Each role that `keyword` has in some form.
    pub fn roles(&self, keyword: &str) -> impl Iterator<Item = Role> {
        let keyword = Name::from(keyword);
        let first = self.first_from((keyword.clone(), Role::First, 0, 0));
        let keys =
            std::iter::successors(first, |key| self.first_from((key.0.clone(), key.1, u64::MAX, u32::MAX)));
        keys.take_while(move |key| key.0 == keyword).map(|key| key.1)
    }

    /// Whether `keyword` can stand where a statement has just begun or ended.
    pub fn is_between_statements(&self, keyword: &str) -> bool {
        self.roles(keyword).any(Role::is_between_statements)
    }

    /// Whether a keyword that begins with `words`, and has more, can stand between statements.
    pub fn has_longer_between_statements(&self, words: &str) -> bool {
        // Past so many longer keywords the answer is taken to be yes, which can only refuse a heading.
        const MOST_SKIPPED: usize = 1_000;
        let prefix = Name::from(format!("{words} "));
        let longer = self.0.range((prefix.clone(), Role::First, 0, 0)..).map(|(key, _)| key);
        let keys = std::iter::successors(longer.clone().next(), |key| {
            self.first_from((key.0.clone(), key.1, u64::MAX, u32::MAX))
        });
        let mut keys = keys.take_while(|key| key.0.starts_with(&*prefix)).enumerate();
        keys.any(|(skipped, key)| key.1.is_between_statements() || skipped == MOST_SKIPPED)
    }

    /// An estimate, with the nodes of the tree a little over half full.
    pub fn bytes(&self) -> usize {
        self.0.len() * size_of::<(Key, Rc<Form>)>() * 7 / 4
    }

    fn first_from(&self, key: Key) -> Option<&Key> {
        self.0.range(key..).next().map(|(key, _)| key)
    }
}

fn keys(form: &Form, serial: Serial) -> impl Iterator<Item = Key> {
    let is_scoped = serial.member > 0;
    let first = match is_scoped {
        true => Some(Role::Scoped(form.next_after_keyword())),
        false => form.keyword.contains(' ').then_some(Role::First),
    };
    let role = if is_scoped { Role::Later } else { Role::Unique };
    let later = form.later_positions().map(move |(keyword, position)| (keyword, role(position)));
    let all = first.map(|role| (&form.keyword, role)).into_iter().chain(later);
    all.filter(|_| !is_layout(&form.keyword))
        .map(move |(keyword, role)| (keyword.clone(), role, serial.family, serial.member))
}

impl Form {
    pub(super) fn next_after_keyword(&self) -> Next {
        match self.hole_at(0).and_then(Hole::black_box) {
            Some(BlackBox::Test) => Next::Test,
            Some(BlackBox::Heading) => Next::Heading,
            Some(_) => Next::Expression,
            None => Next::Keyword,
        }
    }

    /// Each written keyword after the first, with where it stands.
    pub(super) fn later_positions(&self) -> impl Iterator<Item = (&Name, Position)> {
        let has_body = self.body_holes().next().is_some();
        let first_fork = self.out_arcs(Vertex::default());
        let befores = std::iter::once(None).chain(self.part_vertices().map(Some));
        self.part_vertices().zip(befores).zip(&self.parts).flat_map(move |((at, before), part)| {
            let fork = match part {
                Part::Optional(_) => Some(at),
                _ => before.filter(|&before| self.closer_at(before).is_some()),
            };
            let rival = fork.and_then(|fork| self.rival_hole(fork));
            let keywords = part.keywords().into_iter().enumerate();
            let position = |(index, keyword): (usize, &Name)| match rival {
                Some(hole) if index == 0 && hole.takes_ordinary => Position::BesideStatements,
                Some(_) if index == 0 => Position::BesideMembers,
                _ if has_body || first_fork.iter().any(|arc| arc.written_keyword() == Some(keyword)) => {
                    Position::AfterKeyword
                }
                _ => Position::Inside,
            };
            keywords.map(|numbered| (numbered.1, position(numbered))).collect::<Vec<_>>()
        })
    }

    /// The hole whose statements can begin at a vertex.
    pub(super) fn rival_hole(&self, at: Vertex) -> Option<&super::BodyHole> {
        self.out_arcs(at).iter().find_map(Arc::body)
    }
}
