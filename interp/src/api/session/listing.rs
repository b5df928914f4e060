//! Completes the list of a USE with what the module or library shares.

use std::collections::BTreeSet;

use ekz_parser::source::Span;
use ekz_stdlib::modules::MODULES;

use crate::engine::{Engine, opening_shares};

impl Engine {
    /// Where the word at the end of `line` begins, and what it may become. None unless the line ends in the list of a
    /// USE. Paths are relative to the source in which `at` lies.
    pub(crate) fn complete_list(&mut self, line: &str, at: Span) -> Option<(usize, Vec<String>)> {
        let (library, list) = line.strip_prefix("USE ").filter(|_| self.has_use())?.rsplit_once(':')?;
        let shared = self.shared_by(library.trim(), at)?;
        let typed = list.rsplit(',').next()?.trim_start();
        let matches = |name: &&String| name.to_uppercase().starts_with(&typed.to_uppercase());
        let words: Vec<String> = shared.iter().filter(matches).cloned().collect();
        let awaits_as =
            |(name, rest): (&str, &str)| shared.contains(name) && "AS".starts_with(&rest.to_uppercase());
        Some(match typed.rsplit_once(' ').filter(|&split| words.is_empty() && awaits_as(split)) {
            Some((_, rest)) => (line.len() - rest.len(), vec!["AS".into()]),
            None => (line.len() - typed.len(), words),
        })
    }

    /// Whether USE is the built-in statement.
    pub(crate) fn has_use(&self) -> bool {
        self.forms.statement("USE").is_some_and(|form| form.built_in().is_some())
    }

    /// What a library shares, given as a USE at `at` writes it. A file is looked at, and not run.
    pub(crate) fn shared_by(&mut self, library: &str, at: Span) -> Option<BTreeSet<String>> {
        let Some(path) = library.strip_prefix(['"', '\'']) else {
            let module = MODULES.iter().find(|module| module.name == library)?;
            let functions = module.functions.iter().map(|function| function.name);
            return Some(
                module.statements().map(|one| one.keyword).chain(functions).map(str::to_owned).collect(),
            );
        };
        let source = self.find_file(path.strip_suffix(['"', '\''])?, at).ok()?;
        let lists = opening_shares(&source.text, &self.forms).filter_map(|line| line.split('\\').next());
        let names = lists.flat_map(|list| list.split(',')).map(str::trim).filter(|name| !name.is_empty());
        Some(names.map(str::to_owned).collect())
    }
}
