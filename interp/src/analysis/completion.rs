//! What can be typed at a cursor: keywords from the live grammar, and the names that are in scope.

use std::ops::Range;
use std::rc::Rc;

use ekz_parser::lossless::{NodeKind, TokenKind};
use ekz_parser::source::{Name, Span};
use ekz_parser::statement::{BlackBox, BuiltIn, Form, Heading, Prospect, column_of};
use ekz_stdlib::PREDEFINED;
use ekz_stdlib::modules::{MODULES, Module};
use foldhash::HashSet;

use super::index::{Entity, Occurrence, Role};
use super::replay::Typed;
use super::snippets::snippet;
use super::{Analysis, Kind};
use crate::Topic;
use crate::api::session::topics::{Explainer, leading_comment};
use crate::api::session::typist::{Typist, begun_keywords, word_start};
use crate::definitions::{Key, ScopeId};

/// Something that can be typed at a cursor.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Suggestion {
    /// The name or keyword.
    pub word: String,
    /// What it is.
    pub kind: Kind,
    /// What has been typed of it, which it replaces.
    pub range: Range<usize>,
    /// What to write in its place in an editor that has snippets: the rest of the statement too, with `${1:name}` for
    /// each hole. Lines after the first are to get the indentation of the first.
    pub snippet: Option<String>,
    /// Indentation to delete as well, because the keyword belongs to a statement further out.
    pub excess_indentation: Option<Range<usize>>,
    /// How it is written: `REPEAT {body} UNTIL done?`, `x mod y`. It is empty for a variable.
    pub usage: String,
    /// What it is or does, as plain text.
    pub help: String,
}

/// What the grammar allows at the end of a line.
struct Expected {
    keywords: Vec<Keyword>,
    /// That before the last word.
    prospect: Prospect,
}

struct Keyword {
    text: String,
    /// How many bytes of it have been typed.
    typed: usize,
    form: Option<Rc<Form>>,
    /// The column at which it belongs, if it cannot stand where the line starts.
    column: Option<usize>,
}

/// The suggestions so far, which all go on from one word.
struct Suggestions<'a> {
    typed: &'a str,
    cursor: usize,
    list: Vec<Suggestion>,
    seen: HashSet<String>,
}

impl Analysis {
    /// What may stand at `offset` and begins with the word before it, in capitals or not. The likeliest come first.
    pub fn complete(&self, offset: usize) -> Vec<Suggestion> {
        let Some(line) = self.typed(offset) else { return self.supplied_libraries(offset) };
        let file = self.main();
        let cursor = file.byte(line.span.end);
        let (before, word) = line.text.split_at(word_start(&line.text));
        let mut all = Suggestions { typed: word, cursor, list: Vec::new(), seen: HashSet::default() };
        if let Some((start, words)) = self.engine.fork().complete_list(&line.text, line.span) {
            all.typed = &line.text[start..];
            words.iter().for_each(|word| all.add(word, kind_of_listed(word), Default::default));
            return all.list;
        }
        if before.trim() == "USE" && self.engine.has_use() {
            let is_allowed =
                |module: &&Module| !module.needs_system_access || self.engine.uses.has_system_access;
            for module in MODULES.iter().filter(is_allowed) {
                all.add(module.name, Kind::Module, || described(Topic::of_module(module)));
            }
            return all.list;
        }
        let text = line.text.clone();
        let Some(Expected { keywords, prospect }) = self.ask(&line, move |typist| expected(typist, &text))
        else {
            return Vec::new();
        };
        self.add_names(&line, before, &prospect, &mut all);
        let with_snippets = file.code(line.span.end..file.line(line.span.end).end).is_none();
        self.add_keywords(keywords, with_snippets, &mut all);
        if is_in_how_to(&prospect) && prospect.keywords.iter().any(|keyword| keyword == "PASS") {
            self.add_later_commands(&line, with_snippets, &mut all);
        }
        if prospect.follows_operand && prospect.inside.is_none() {
            self.add_functions(&mut all, |operands| operands == 2);
        }
        all.list
    }

    /// The libraries that the host has supplied, if the cursor is in the path of a USE.
    fn supplied_libraries(&self, offset: usize) -> Vec<Suggestion> {
        let file = self.main();
        let cursor = file.offset(offset);
        let line = file.text(Span { end: cursor, ..file.line(cursor) });
        let path = line.strip_prefix("USE ").and_then(|rest| rest.trim_start().strip_prefix(['"', '\'']));
        let Some(typed) = path.filter(|_| self.engine.has_use()) else { return Vec::new() };
        let mut all =
            Suggestions { typed, cursor: file.byte(cursor), list: Vec::new(), seen: HashSet::default() };
        for (name, library) in self.engine.uses.supplied.iter() {
            all.add(name, Kind::Module, || {
                (String::new(), leading_comment(library.source.text.trim_start()))
            });
        }
        all.list
    }

    /// `before` is the line up to the word that is being typed.
    fn add_names(&self, line: &Typed, before: &str, prospect: &Prospect, all: &mut Suggestions) {
        // The line is wrong further to the left, and a name may still be wanted.
        let is_lost = prospect.keywords.is_empty() && !prospect.follows_operand && !all.typed.is_empty();
        match prospect.inside {
            Some(BlackBox::Heading) if before.split_whitespace().eq(["HOW", "TO"]) => {
                ["RETURN", "REPORT"].iter().for_each(|word| all.add(word, Kind::Keyword, Default::default));
            }
            Some(BlackBox::Heading | BlackBox::RefinementHeading | BlackBox::UsedNames) => {}
            Some(BlackBox::Pattern) => self.add_rules(line, all),
            Some(BlackBox::SharedNames) if prospect.open.len() == 1 => self.add_defined(all),
            Some(BlackBox::SharedNames) => {
                self.add_permanents(all);
                self.add_locals(line, all, |kind| kind == Kind::Variable);
            }
            None if !is_lost => {}
            inside => {
                let unit = self.main().unit_at(line.span.end);
                let is_in_how_to = is_in_how_to(prospect)
                    || unit.is_some_and(|unit| unit.is(BuiltIn::HowTo) && inside.is_none());
                self.add_locals(line, all, |kind| kind == Kind::Parameter || is_in_how_to);
                self.add_unread(line, all);
                if !is_in_how_to {
                    self.add_permanents(all);
                }
                let is_target =
                    matches!(inside, Some(BlackBox::Address | BlackBox::Naming)) && !before.contains('[');
                let may_follow_operand = before
                    .trim_end()
                    .ends_with(|c: char| c.is_lowercase() || c.is_ascii_digit() || ")]}\"'".contains(c));
                self.add_functions(all, |operands| !is_target && (operands < 2 || may_follow_operand));
            }
        }
    }

    fn add_keywords(&self, keywords: Vec<Keyword>, with_snippets: bool, all: &mut Suggestions) {
        let explainer = Explainer::new(&self.engine);
        for Keyword { text, typed, form, column } in keywords {
            let kind = match &form {
                Some(form) if *form.keyword == *text && form.is_clause => Kind::Clause,
                Some(form) if *form.keyword == *text => Kind::Statement,
                _ => Kind::Keyword,
            };
            let topic = form
                .as_ref()
                .map(|form| Topic { usage: form.to_string(), ..explainer.form(self.today(form)) });
            let (usage, help) = topic.map(described).unwrap_or_default();
            let snippet = form.filter(|_| with_snippets).and_then(|form| snippet(&form, &text));
            let excess_indentation = column.and_then(|column| {
                let indentation = self.main().indentation(self.main().offset(all.cursor));
                let (bytes, spaces) = (self.main().bytes(indentation), self.main().text(indentation));
                let (kept, _) =
                    spaces.char_indices().find(|&(end, _)| column_of(&spaces[..end]) == column)?;
                Some(bytes.start + kept..bytes.end)
            });
            all.seen.insert(text.clone());
            all.list.push(Suggestion {
                word: text,
                kind,
                range: all.cursor - typed..all.cursor,
                excess_indentation,
                snippet,
                usage,
                help,
            });
        }
    }

    /// The form in this analysis that one of another reading of the same text stands for.
    pub(super) fn today<'a>(&'a self, form: &'a Rc<Form>) -> &'a Form {
        let forms = &self.engine.forms;
        let found = match form.is_clause {
            true => forms.iter().find(|own| own.keyword == form.keyword && own.owner == form.owner),
            false => forms.statement(&form.keyword),
        };
        found.unwrap_or(form)
    }

    /// A how-to may call its refinements, and the commands with plain holes that are defined further down.
    fn add_later_commands(&self, line: &Typed, with_snippets: bool, all: &mut Suggestions) {
        for (name, occurrence) in self.locals(line).filter(|(name, _)| name.starts_with(char::is_uppercase)) {
            all.add(name, occurrence.kind, Default::default);
        }
        let explainer = Explainer::new(&self.engine);
        let is_plain =
            |form: &&Rc<Form>| form.built_in().is_none() && !form.is_clause && form.has_plain_holes_only();
        for form in self.engine.forms.iter().filter(is_plain) {
            let count = all.list.len();
            all.add(&form.keyword, Kind::Statement, || described(explainer.form(form)));
            if let Some(added) = all.list.get_mut(count).filter(|_| with_snippets) {
                added.snippet = snippet(form, &form.keyword);
            }
        }
    }

    /// The names of the how-to, clause, rule or stored function around the cursor, and the variables that it shares.
    fn locals<'a>(&'a self, line: &Typed) -> impl Iterator<Item = (&'a Name, &'a Occurrence)> {
        let file = self.main();
        let cursor = line.span.end;
        let lines = file.unit_at(cursor).map_or(0..0, |unit| unit.lines.clone());
        let all = self.index.within(file.span(lines.start, lines.end));
        all.iter().filter_map(move |occurrence| match self.index.entity(occurrence.entity) {
            _ if (occurrence.span.start..=occurrence.span.end).contains(&cursor) => None,
            Entity::Local { owner, name } if (owner.start..=owner.end).contains(&cursor) => {
                Some((name, occurrence))
            }
            Entity::Global { name, .. } | Entity::Alias { name, .. }
                if occurrence.kind == Kind::Permanent =>
            {
                Some((name, occurrence))
            }
            _ => None,
        })
    }

    fn add_locals(&self, line: &Typed, all: &mut Suggestions, is_wanted: impl Fn(Kind) -> bool) {
        let names = self
            .locals(line)
            .filter(|(name, one)| is_wanted(one.kind) && !name.starts_with(char::is_uppercase));
        for (name, occurrence) in names {
            all.add(name, occurrence.kind, Default::default);
        }
        let Some(unit) = self.main().unit_at(line.span.end).filter(|_| is_wanted(Kind::Parameter)) else {
            return;
        };
        let clause = unit.statement.body(2).iter().rfind(|part| part.span.start <= line.span.end);
        let forms =
            [Some(&*unit.statement), clause].into_iter().flatten().filter_map(|one| match one.heading()? {
                Heading::Form(form) => Some(form),
                _ => None,
            });
        for part in forms.flat_map(|form| form.optional_parts()) {
            all.add(&part.test.text, Kind::Parameter, Default::default);
        }
    }

    /// The names on a line that does not parse yet, as the parameters of `HOW TO RETURN double n: RETURN 2 * `.
    fn add_unread(&self, line: &Typed, all: &mut Suggestions) {
        let tree = &self.main().tree;
        for token in
            line.tokens.iter().filter(|token| token.kind == TokenKind::Name && token.span.end < line.span.end)
        {
            let is_function = self
                .index
                .within(token.span)
                .first()
                .is_some_and(|one| matches!(one.kind, Kind::Function | Kind::Grammar));
            if matches!(tree.node(token.node).kind, NodeKind::Wrong) && !is_function {
                all.add(tree.text_of(token), Kind::Variable, Default::default);
            }
        }
    }

    fn add_permanents(&self, all: &mut Suggestions) {
        let definitions = &self.engine.definitions;
        let everywhere = self.index.within(self.main().span(0, u32::MAX)).iter();
        let defined = everywhere.filter(|one| one.kind == Kind::Permanent && one.role == Role::Definition);
        let written =
            defined.filter(|one| !self.main().bytes(one.span).contains(&all.cursor.saturating_sub(1)));
        let written: Vec<&Name> = written.filter_map(|one| self.index.entity(one.entity).name()).collect();
        let given = definitions.globals(ScopeId::PROGRAM).map(|(_, name)| name).filter(|name| {
            self.base.variable(name).is_some()
                || definitions.variable_import(name, ScopeId::PROGRAM).is_some()
        });
        for name in written.into_iter().chain(given).chain(definitions.offers.variables.keys()) {
            all.add(name, Kind::Permanent, || (String::new(), self.explain_permanent(name)));
        }
    }

    /// `takes` tells whether a function with so many operands can stand there.
    fn add_functions(&self, all: &mut Suggestions, takes: impl Fn(usize) -> bool) {
        let definitions = &self.engine.definitions;
        let explainer = Explainer::new(&self.engine);
        let defined = definitions.callees(ScopeId::PROGRAM).map(|(key, _)| key.clone());
        for key in defined.chain(PREDEFINED.iter().map(Key::of_predefined)) {
            if matches!(key, Key::Function { operands, .. } if takes(operands))
                && let Some(callee) = definitions.visible(&key, ScopeId::PROGRAM)
            {
                all.add(key.name(), Kind::Function, || {
                    explainer.function(&key, callee).map(described).unwrap_or_default()
                });
            }
        }
    }

    /// What a library can list in its SHARE.
    fn add_defined(&self, all: &mut Suggestions) {
        for (key, _) in self.engine.definitions.how_tos(ScopeId::PROGRAM) {
            all.add(key.name(), kind_of_listed(key.name()), Default::default);
        }
        self.add_permanents(all);
    }

    fn add_rules(&self, line: &Typed, all: &mut Suggestions) {
        self.add_locals(line, all, |kind| kind == Kind::Rule);
        for class in ["number", "word", "quoted"] {
            all.add(class, Kind::Rule, Default::default);
        }
    }
}

impl Suggestions<'_> {
    /// `describe` gives the usage and the help.
    fn add(&mut self, word: &str, kind: Kind, describe: impl FnOnce() -> (String, String)) {
        if begins_with(word, self.typed) && self.seen.insert(word.to_owned()) {
            let (usage, help) = describe();
            let range = self.cursor - self.typed.len()..self.cursor;
            self.list.push(Suggestion {
                word: word.into(),
                kind,
                range,
                snippet: None,
                excess_indentation: None,
                usage,
                help,
            });
        }
    }
}

fn expected(typist: &mut Typist, line: &str) -> Expected {
    let start = word_start(line);
    let prospect = typist.prospect(&line[..start], true);
    let begun = begun_keywords(line, |before| typist.prospect(before, false));
    let is_first = line[..start].trim().is_empty();
    let in_place = is_first.then(|| typist.prospect_at(&line[..start], false).keywords);
    let mut keywords = Vec::new();
    for (start, prospect) in
        begun.iter().map(|(start, prospect)| (*start, prospect)).chain([(start, &prospect)])
    {
        for text in prospect.keywords.iter().filter(|keyword| begins_with(keyword, &line[start..])) {
            let is_misplaced =
                in_place.as_ref().is_some_and(|keywords| keywords.binary_search(text).is_err());
            keywords.push(Keyword {
                column: is_misplaced.then(|| typist.parser.column_for(typist.forms, text)),
                text: text.clone(),
                typed: line.len() - start,
                form: form_of(text, prospect, typist),
            });
        }
    }
    if start == 0 {
        let awaited =
            typist.parser.awaited_clauses(typist.forms).filter(|keyword| begins_with(keyword, line));
        keywords.extend(awaited.map(|text| Keyword {
            text: text.into(),
            typed: line.len(),
            form: None,
            column: None,
        }));
    }
    Expected { keywords, prospect }
}

/// The form that a keyword begins or goes on with. As in the walk, the innermost meaning wins.
fn form_of(keyword: &str, prospect: &Prospect, typist: &Typist) -> Option<Rc<Form>> {
    let statement = typist.forms.statement(keyword);
    let mut open = prospect.open.iter().rev().take_while(|_| statement.is_none());
    let inner = open.find_map(|form| match form.set_members().any(|member| *member.text == *keyword) {
        true => typist.forms.member(form, keyword),
        false => form.later_keywords().iter().any(|later| ***later == *keyword).then_some(form),
    });
    inner.or(statement).cloned()
}

/// A keyword may be typed in small letters, but a name is not begun with a capital.
fn begins_with(word: &str, typed: &str) -> bool {
    let mut letters = word.chars().flat_map(char::to_lowercase);
    (word.starts_with(char::is_uppercase) || !typed.starts_with(char::is_uppercase))
        && typed.chars().flat_map(char::to_lowercase).all(|letter| letters.next() == Some(letter))
}

fn is_in_how_to(prospect: &Prospect) -> bool {
    prospect.open.first().is_some_and(|form| form.built_in() == Some(BuiltIn::HowTo))
}

fn kind_of_listed(word: &str) -> Kind {
    match word {
        "AS" => Kind::Keyword,
        _ if word.starts_with(char::is_uppercase) => Kind::Statement,
        _ => Kind::Function,
    }
}

fn described(topic: Topic) -> (String, String) {
    (topic.usage, topic.help)
}
