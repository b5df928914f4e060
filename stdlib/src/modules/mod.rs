//! The modules that USE brings in: functions written in Rust, and statements written in ekz.

use crate::Predefined;

/// What `USE name` defines.
pub struct Module {
    /// What USE calls it.
    pub name: &'static str,
    /// What it is for, in a sentence.
    pub help: &'static str,
    /// Its part in ekz, in which each how-to follows a comment that is its help.
    pub source: &'static str,
    /// Its functions and predicates in Rust.
    pub functions: &'static [Predefined],
    /// More of them, which only its source can see.
    pub private_functions: &'static [Predefined],
    /// Whether it reaches files, the environment or the process.
    pub needs_system_access: bool,
}

/// Every module.
pub static MODULES: &[Module] = &[Module {
    name: "control",
    help: "More loops and choices.",
    source: include_str!("../../modules/control.ekz"),
    functions: &[],
    private_functions: &[],
    needs_system_access: false,
}];

impl Module {
    /// Whether it has a function of this name, or a statement whose keyword these words begin with.
    pub fn defines(&self, words: &str) -> bool {
        let is_named = |heading: &str| match heading
            .strip_prefix("RETURN ")
            .or_else(|| heading.strip_prefix("REPORT "))
        {
            Some(function) => {
                let parts: Vec<&str> = function.split(':').next().unwrap_or_default().split(' ').collect();
                parts.get(usize::from(parts.len() == 3)) == Some(&words)
            }
            None => {
                let keyword =
                    heading.split([' ', ':']).take_while(|word| word.starts_with(char::is_uppercase));
                let mut words = words.split(' ');
                keyword.into_iter().all(|own| words.next() == Some(own))
            }
        };
        self.functions.iter().any(|function| function.name == words)
            || self.source.lines().filter_map(|line| line.strip_prefix("HOW TO ")).any(is_named)
    }
}
