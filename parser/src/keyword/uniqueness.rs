//! Theorem 2: the uniqueness condition, checked as constructors are added one at a time.

use std::fmt;

use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::IndexSet;

/// The keywords of one production, in order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Constructor {
    /// The keyword that begins the production.
    pub first: String,
    /// Its other keywords.
    pub later: Vec<String>,
}

impl Constructor {
    /// A constructor from its keywords.
    pub fn new<'a>(first: &str, later: impl IntoIterator<Item = &'a str>) -> Self {
        Constructor { first: first.to_owned(), later: later.into_iter().map(str::to_owned).collect() }
    }
}

/// A set of constructors that meets the uniqueness condition, and so warrants determined choice.
#[derive(Clone, Debug, Default)]
pub struct ConstructorSet {
    by_first: HashMap<String, Constructor>,
    /// For each later keyword, the first keywords of the constructors that have it.
    users: HashMap<String, IndexSet<String, RandomState>>,
}

/// Why a constructor cannot join a set.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum UniquenessClash {
    /// This first keyword occurs again in its own constructor.
    FirstRepeated(String),
    /// This constructor has the same first keyword.
    SameFirst(Constructor),
    /// The new first keyword is a later keyword of this constructor.
    FirstIsLaterIn(String, Constructor),
    /// A later keyword is the first keyword of this constructor.
    LaterIsFirstOf(Constructor),
}

impl ConstructorSet {
    /// Adds a constructor, or leaves the set as it was. Takes time in the size of `new` alone.
    pub fn add(&mut self, new: Constructor) -> Result<(), UniquenessClash> {
        self.check(&new)?;
        for later in &new.later {
            self.users.entry(later.clone()).or_default().insert(new.first.clone());
        }
        self.by_first.insert(new.first.clone(), new);
        Ok(())
    }

    /// Whether a constructor could be added.
    pub fn check(&self, new: &Constructor) -> Result<(), UniquenessClash> {
        if new.later.contains(&new.first) {
            return Err(UniquenessClash::FirstRepeated(new.first.clone()));
        }
        if let Some(other) = self.by_first.get(&new.first) {
            return Err(UniquenessClash::SameFirst(other.clone()));
        }
        if let Some(user) = self.users.get(&new.first).and_then(IndexSet::first) {
            return Err(UniquenessClash::FirstIsLaterIn(new.first.clone(), self.by_first[user].clone()));
        }
        match new.later.iter().find_map(|later| self.by_first.get(later)) {
            Some(other) => Err(UniquenessClash::LaterIsFirstOf(other.clone())),
            None => Ok(()),
        }
    }

    /// Takes out the constructor that begins with `first`.
    pub fn remove(&mut self, first: &str) -> Option<Constructor> {
        let removed = self.by_first.remove(first)?;
        for later in &removed.later {
            self.users.get_mut(later).map(|users| users.swap_remove(first));
        }
        Some(removed)
    }
}

impl fmt::Display for Constructor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.first)?;
        self.later.iter().try_for_each(|later| write!(f, " ... {later}"))
    }
}

impl fmt::Display for UniquenessClash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::FirstRepeated(first) => write!(f, "{first} both begins and continues one statement"),
            Self::SameFirst(other) => write!(f, "{} already begins a statement", other.first),
            Self::FirstIsLaterIn(first, other) => write!(f, "{first} is already a later keyword of {other}"),
            Self::LaterIsFirstOf(other) => {
                write!(f, "{} begins a statement, so it cannot continue another", other.first)
            }
        }
    }
}

impl std::error::Error for UniquenessClash {}
