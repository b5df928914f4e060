//! The parts of the language that the generator uses only when asked to.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Feature {
    /// Files that open with SHARE, and USEs that list and rename.
    Libraries,
    /// Clauses at any depth, with the same keyword in two forms, with SHARE, and in their own form.
    Clauses,
    /// `[BY key!]` in the headings of forms and clauses.
    OptionalParts,
    /// Stored bodies, tests and functions.
    Stored,
    /// The module `tasks`.
    Tasks,
}

const NAMES: &[(&str, Feature)] = &[
    ("libraries", Feature::Libraries),
    ("clauses", Feature::Clauses),
    ("optional", Feature::OptionalParts),
    ("stored", Feature::Stored),
    ("tasks", Feature::Tasks),
];

pub fn all() -> Vec<Feature> {
    NAMES.iter().map(|(_, feature)| *feature).collect()
}

/// The features that `EKZ_FEATURES` lists, with commas between them. `all` stands for all of them.
pub fn chosen() -> Vec<Feature> {
    let named = |name: &str| match NAMES.iter().find(|(known, _)| *known == name) {
        Some((_, feature)) => *feature,
        None => panic!("EKZ_FEATURES has {name}, but the features are {NAMES:?}"),
    };
    match std::env::var("EKZ_FEATURES").as_deref() {
        Ok("all") => all(),
        Ok(list) => list.split_terminator(',').map(named).collect(),
        Err(_) => Vec::new(),
    }
}
