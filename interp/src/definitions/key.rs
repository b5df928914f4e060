//! What a definition is known by, and which definitions of one name cannot stand together.

use std::sync::OnceLock;

use ekz_parser::source::Name;
use ekz_parser::statement::{Dialect, Heading};
use ekz_stdlib::{PREDEFINED, Predefined, Run};
use foldhash::HashMap;

/// What a definition is known by: a new one with the same key replaces the old.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Key {
    Command(Name),
    Function { name: Name, operands: usize, is_predicate: bool },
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

    /// The predicate of the grammar `name`.
    pub fn accepts(name: &str) -> Key {
        Key::function(&format!("{name}.accepts").into(), 1, true)
    }

    /// The keys that a function or predicate of this name can have, by the number of operands.
    pub fn functions(name: &Name) -> impl Iterator<Item = Key> {
        (0..=2).flat_map(move |operands| {
            [false, true].map(|is_predicate| Key::function(name, operands, is_predicate))
        })
    }

    /// The keys that a name or first keyword can have.
    pub fn all(name: &Name) -> impl Iterator<Item = Key> {
        Key::functions(name).chain([Key::Command(name.clone())])
    }

    pub fn renamed(&self, name: &Name) -> Key {
        match *self {
            Key::Command(_) => Key::Command(name.clone()),
            Key::Function { operands, is_predicate, .. } => Key::function(name, operands, is_predicate),
        }
    }

    pub fn name(&self) -> &Name {
        match self {
            Key::Command(name) | Key::Function { name, .. } => name,
        }
    }

    /// The other definitions of this name that could not be told from this one where they are used.
    pub(super) fn rivals(&self) -> Vec<Key> {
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
    pub(super) fn displaced(&self, dialect: Dialect) -> Vec<Key> {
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

fn operand_count(function: &Predefined) -> usize {
    match function.run {
        Run::Zeroadic(_) => 0,
        Run::Monadic(_) => 1,
        Run::Dyadic(_) => 2,
    }
}

pub(super) fn predefined(key: &Key) -> Option<&'static Predefined> {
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
