//! Help with a line that is being typed: its indentation, the completion of a word, and a hint of the rest.

use std::collections::{BTreeMap, BTreeSet};

use ekz_parser::statement::{BlackBox, Prospect};
use ekz_stdlib::modules::MODULES;

use super::typist::{Typist, begun_keywords, is_in_word, word_start};
use crate::Session;
use crate::definitions::ScopeId;

/// The ways to complete the end of a line.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Completion {
    /// The offset of the text that a word would replace.
    pub start: usize,
    /// Keywords and names, in order.
    pub words: Vec<String>,
    /// For each word that the host has defined with help, the first line of that.
    pub help: BTreeMap<String, String>,
}

impl Session<'_> {
    /// The indentation at which `text` belongs as the next line. A closing keyword, a clause or a refinement
    /// belongs to the innermost statement that awaits it; anything else, and `""`, to the innermost block.
    pub fn indentation_for(&mut self, text: &str) -> usize {
        self.reader.parser.column_for(&mut self.interpreter.engine.forms, text.trim_start())
    }

    /// The keywords that may come at the end of `line`, whatever the case of the letters typed so far, and the
    /// names that may. A keyword of an enclosing statement is offered at any deeper indentation.
    ///
    /// ```
    /// let mut ekz = ekz::Interpreter::new();
    /// let mut session = ekz.session("prompt");
    /// assert_eq!(session.complete("pu").words, ["PUT"]);
    /// assert_eq!(session.complete("READ x ").words, ["EG", "RAW"]);
    /// assert_eq!(session.hint("FOR i"), " IN train {body}");
    /// ```
    pub fn complete(&mut self, line: &str) -> Completion {
        let engine = &mut self.interpreter.engine;
        if let Some((start, words)) = engine.complete_list(line, engine.sources.end(self.reader.file())) {
            return self.completion(line, start, words);
        }
        let start = word_start(line);
        let (before, typed) = line.split_at(start);
        let (prospect, mut words) = (self.prospect(before, true), BTreeSet::new());
        words.extend(
            prospect.keywords.iter().filter(|keyword| keyword.starts_with(&typed.to_uppercase())).cloned(),
        );
        for (begun, keywords) in self.begun_keywords(line) {
            let done = &line[begun..start];
            if done != done.to_uppercase() {
                return self.completion(line, begun, keywords);
            }
            words.extend(keywords.iter().map(|keyword| keyword[done.len()..].to_owned()));
        }
        let is_bare = self.is_idle() && !before.trim_start().starts_with(char::is_uppercase);
        let takes_name = match prospect.inside {
            Some(_) => !typed.is_empty() || words.is_empty(),
            None => {
                !typed.is_empty() && (is_bare || words.is_empty()) && (is_bare || prospect.follows_operand)
            }
        };
        if before.trim() == "USE" {
            words = MODULES
                .iter()
                .map(|module| module.name.to_owned())
                .filter(|name| name.starts_with(typed))
                .collect();
        } else if takes_name {
            let is_target =
                matches!(prospect.inside, Some(BlackBox::Address | BlackBox::Naming | BlackBox::SharedNames))
                    && !before.contains('[');
            words.extend(self.names(before, !is_target).into_iter().filter(|name| name.starts_with(typed)));
        }
        self.completion(line, start, words.into_iter().collect())
    }

    /// What the statements on `line` still lack, to be shown right after it.
    pub fn hint(&mut self, line: &str) -> String {
        let (text, start) = (line.trim_start(), word_start(line));
        if text.is_empty() {
            // Only a statement that awaits a keyword of its own has something to say.
            let prospect = self.typist().prospect_at(line, false);
            let takes_any = prospect.keywords.iter().any(|keyword| keyword == "PASS");
            return if takes_any { String::new() } else { prospect.rest };
        }
        let mut begun = self.begun_keywords(line);
        if line[start..].starts_with(char::is_uppercase) {
            begun.push((start, self.prospect(&line[..start], true).keywords));
        }
        let mut endings = begun.iter().flat_map(|(start, keywords)| {
            keywords.iter().filter_map(|one| one.strip_prefix(&line[*start..]))
        });
        let ending = match (endings.clone().any(str::is_empty), endings.next(), endings.next()) {
            (false, Some(only), None) => only,
            _ => "",
        };
        let whole = format!("{line}{ending}");
        let column = self.indentation_for(&whole).min(line.len() - text.len());
        let placed =
            if self.is_idle() { whole.clone() } else { format!("{:column$}{}", "", whole.trim_start()) };
        let prospect = self.typist().prospect_at(&format!("{placed} "), false);
        let is_unknown = prospect.keywords.is_empty() && prospect.inside.is_none();
        match prospect.rest {
            rest if rest.is_empty() || is_unknown => ending.to_owned(),
            rest if whole.ends_with(' ') => rest,
            rest => format!("{ending} {rest}"),
        }
    }

    /// Whether `word` is a word of a keyword of the language as it is now.
    pub fn is_keyword(&self, word: &str) -> bool {
        let has_it = |keyword: &str| keyword.split(' ').any(|own| own == word);
        has_it("NOT AND OR SOME EACH NO HAS")
            || word == "AS" && self.interpreter.engine.has_use()
            || (self.interpreter.engine.forms.iter()).any(|form| {
                has_it(&form.keyword) || form.later_keywords().iter().any(|keyword| has_it(keyword))
            })
    }

    fn typist(&mut self) -> Typist<'_> {
        Typist { parser: &mut self.reader.parser, forms: &mut self.interpreter.engine.forms }
    }

    /// At the start of a line, the prompt also offers the clauses that are still to be defined.
    fn prospect(&mut self, start: &str, with_test_words: bool) -> Prospect {
        let mut prospect = self.typist().prospect(start, with_test_words);
        let awaited = self.reader.parser.awaited_clauses(&self.interpreter.engine.forms);
        prospect.keywords.extend(awaited.filter(|_| start.trim_start().is_empty()).map(str::to_owned));
        prospect.keywords.sort();
        prospect.keywords.dedup();
        prospect
    }

    fn begun_keywords(&mut self, line: &str) -> Vec<(usize, Vec<String>)> {
        let begun = begun_keywords(line, |start| self.prospect(start, false));
        begun.into_iter().map(|(start, prospect)| (start, prospect.keywords)).collect()
    }

    /// The variables, the names in the open statement and in `line`, and perhaps the functions.
    fn names(&self, line: &str, with_functions: bool) -> Vec<String> {
        let engine = &self.interpreter.engine;
        let source = engine.sources.get(self.reader.file()).filter(|_| !self.is_idle());
        let open =
            source.and_then(|source| source.text.get(self.statement_start as usize..)).unwrap_or_default();
        let code = open.lines().chain([line]).filter_map(|line| line.split('\\').next());
        let code = code.flat_map(|code| code.split('"').step_by(2));
        let tests = code.clone().filter(|_| with_functions).flat_map(tests_of_optional_parts);
        let written = code.flat_map(|code| code.split(|c| !is_in_word(c)));
        let variables = engine
            .definitions
            .globals(ScopeId::PROGRAM)
            .map(|(_, name)| &**name)
            .filter(|name| engine.variable(name).is_some());
        let functions = engine.definitions.function_names(ScopeId::PROGRAM).filter(|_| with_functions);
        let names = written
            .map(|word| word.trim_end_matches('.'))
            .filter(|word| word.starts_with(char::is_lowercase));
        names.chain(variables).chain(functions).map(str::to_owned).chain(tests).collect()
    }
}

/// `order.by` for each `[ORDER BY` in some code. No key starts with a keyword, so this is an optional part.
fn tests_of_optional_parts(code: &str) -> impl Iterator<Item = String> {
    code.split('[').skip(1).filter_map(|part| {
        let words = part.split(']').next()?.split_whitespace();
        let keyword: Vec<&str> = words.take_while(|word| word.starts_with(char::is_uppercase)).collect();
        (!keyword.is_empty()).then(|| keyword.join(".").to_lowercase())
    })
}
