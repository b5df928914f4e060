//! The host's help, in topics and completions.

use std::collections::BTreeMap;

use super::{Topic, TopicKind, leading_comment};
use crate::definitions::{Help, Key};
use crate::{Completion, Session};

impl Topic {
    pub(super) fn take_from_host(&mut self, help: Option<&Help>) {
        let Some(help) = help else { return };
        self.usage = help.usage.clone();
        self.help = help.text.clone();
        self.section = Some(help.section.to_string());
    }
}

impl Session<'_> {
    /// The libraries that the host has supplied.
    pub(super) fn supplied_topics(&self) -> impl Iterator<Item = Topic> {
        let engine = &self.interpreter.engine;
        engine.uses.supplied.iter().filter(|_| engine.has_use()).map(|(name, supplied)| {
            let help = leading_comment(supplied.source.text.trim_start());
            let topic = Topic::new(name, TopicKind::Module, format!("USE \"{name}\""), &help);
            Topic { section: Some(supplied.section.to_string()), ..topic }
        })
    }

    /// The completion of `line` from `start` on by these words, with the help that the host has for them.
    pub(in super::super) fn completion(&self, line: &str, start: usize, words: Vec<String>) -> Completion {
        let engine = &self.interpreter.engine;
        let definitions = &engine.definitions;
        let forms: Vec<(&str, &Help)> = engine
            .forms
            .iter()
            .filter_map(|form| Some((&*form.keyword, definitions.help_of_form(form)?)))
            .collect();
        let mut help = BTreeMap::new();
        for word in &words {
            // The word may be the end of a keyword of several.
            let whole = format!(" {}{word}", &line[..start]);
            let ends_it = |(keyword, _): &&(&str, _)| {
                whole.strip_suffix(keyword).is_some_and(|before| before.ends_with([' ', ':']))
                    && keyword.len() >= word.len()
            };
            let of_form = forms.iter().rev().filter(ends_it).max_by_key(|(keyword, _)| keyword.len());
            let found = of_form.map(|(_, help)| *help).or_else(|| {
                Key::functions(&word.as_str().into()).find_map(|key| definitions.help_of_function(&key))
            });
            help.extend(found.and_then(|found| Some((word.clone(), found.text.lines().next()?.to_owned()))));
        }
        Completion { start, words, help }
    }
}
