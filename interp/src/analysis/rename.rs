//! Renaming. The renamed files are read again, and every word in them must stand for what it did.

use std::borrow::Borrow;
use std::fmt;
use std::ops::Range;
use std::rc::Rc;

use ekz_parser::lossless::{TokenKind, tokens};
use ekz_parser::source::{Name, Span, abridged};
use ekz_parser::statement::BuiltIn;
use foldhash::{HashMap, HashSet};

use super::index::{Entity, Id, Occurrence, Role};
use super::references::Found;
use super::{Analysis, Edit, Kind, reading};
use crate::Source;
use crate::definitions::{Key, ScopeId};
use crate::failure::Failure;

/// Why something cannot be renamed, in a sentence.
#[derive(Clone, Debug)]
pub struct Refusal(String);

impl Analysis {
    /// The name or keyword at `offset`, if there is one, or why it cannot get any other name. `others` are as for
    /// [`references`](Self::references).
    pub fn renamable(
        &self,
        offset: usize,
        others: impl IntoIterator<Item: Borrow<Analysis>>,
    ) -> Result<Option<Range<usize>>, Refusal> {
        let Some(occurrence) = self.to_rename(offset)? else { return Ok(None) };
        let others = self.others_for(occurrence, others);
        self.check_is_own(occurrence, &self.find(occurrence.entity, &others, false))?;
        Ok(Some(self.main().bytes(occurrence.span)))
    }

    /// The edits that give the name or keyword at `offset` a new name. What AS has renamed keeps that name. `others`
    /// are as for [`references`](Self::references).
    ///
    /// It is refused if any of these programs would get an error, or any word in them another meaning.
    ///
    /// ```
    /// use ekz::{Interpreter, Source, analysis::Analysis};
    ///
    /// let source = Source::new("draft", "PUT 1, 2 IN a, b\nWRITE a + b");
    /// let analysis = Analysis::new(&Interpreter::new(), &source);
    /// assert_eq!(analysis.rename(12, "first", [&analysis]).unwrap().len(), 2);
    /// assert!(analysis.rename(12, "b", [&analysis]).is_err());
    /// ```
    pub fn rename(
        &self,
        offset: usize,
        new_name: &str,
        others: impl IntoIterator<Item: Borrow<Analysis>>,
    ) -> Result<Vec<Edit>, Refusal> {
        let occurrence =
            self.to_rename(offset)?.ok_or_else(|| Refusal("there is no name or keyword here".into()))?;
        let others = self.others_for(occurrence, others);
        let found = self.find(occurrence.entity, &others, false);
        let old = self.check_is_own(occurrence, &found)?;
        let new = spelling(new_name, old.starts_with(char::is_uppercase), occurrence.role == Role::Test)?;
        let refusal =
            |reason: String| Refusal(format!("cannot rename {old} to {}: {reason}", abridged(&new)));
        let is_global = |&(analysis, entity): &(&Analysis, _)| matches!(analysis.index.entity(entity), Entity::Global { scope, .. } | Entity::Alias { scope, .. } if analysis.was_given(*scope, &new.as_str().into()));
        if found.entities.iter().any(is_global) {
            return Err(refusal("the host has defined that".into()));
        }

        let mut edits = Vec::new();
        let mut texts: HashMap<String, (String, usize)> = HashMap::default();
        for &(file, occurrence) in found.places.values() {
            let text = if occurrence.role == Role::Test {
                new.to_lowercase().replace(' ', ".")
            } else {
                new.clone()
            };
            let location = file.location(occurrence.span);
            let (edited, done) = texts.entry(file.source.identity.clone()).or_default();
            edited.extend([file.source.text.get(*done..location.range.start).unwrap_or_default(), &text]);
            *done = location.range.end;
            edits.push(Edit { location, text });
        }
        let texts = Rc::new(texts);
        let others = others.iter().map(Borrow::borrow).filter(|other| !std::ptr::eq(*other, self));
        for analysis in [self].into_iter().chain(others) {
            if analysis.files.iter().any(|file| texts.contains_key(&file.source.identity)) {
                analysis.compare(&analysis.edited(texts.clone()), &new).map_err(refusal)?;
            }
        }
        Ok(edits)
    }

    fn to_rename(&self, offset: usize) -> Result<Option<&Occurrence>, Refusal> {
        if let Some(occurrence) = self.occurrence_at(offset) {
            return Ok(Some(occurrence));
        }
        let file = self.main();
        match self.word_at(offset).filter(|word| word.kind == TokenKind::Keyword) {
            Some(word) if self.index.unread_keywords.contains(&word.span) => {
                Err(Refusal("this line has an error".into()))
            }
            Some(word) => Err(Refusal(format!("{} is part of the language", file.tree.text_of(word)))),
            None => Ok(None),
        }
    }

    /// Gives the name, if all its places are known and can be edited.
    fn check_is_own(&self, occurrence: &Occurrence, found: &Found) -> Result<Name, Refusal> {
        let name = self
            .index
            .entity(occurrence.entity)
            .name()
            .ok_or_else(|| Refusal("this is the path of a file".into()))?;
        let refused = |reason: &str| Err(Refusal(format!("cannot rename {}: {reason}", abridged(name))));
        for &(analysis, entity) in &found.entities {
            if analysis.is_given(entity) {
                return refused("it belongs to the language, a module or the host");
            }
            if matches!(analysis.index.entity(entity), Entity::Global { scope, name } if analysis.was_given(*scope, name))
            {
                return refused("the host has defined it");
            }
            if analysis.may_be_function(entity) {
                return refused(
                    "where it has no value it is a function, and only a run can tell where that is",
                );
            }
            let mut unread = analysis.index.unread_keywords.iter().copied();
            let begins_name =
                |span: &Span| analysis.file(span.file).map(|file| file.text(*span)) == name.split(' ').next();
            if let Some(span) = unread.find(begins_name) {
                return refused(&format!("{} has an error, and may use it", analysis.line_of(span)));
            }
        }
        let supplied = &self.engine.uses.supplied;
        let is_supplied =
            |(identity, _): &(&str, u32)| supplied.values().any(|one| one.source.identity == *identity);
        if found.is_elsewhere || found.places.keys().any(is_supplied) {
            return refused("it also stands in the code of a module or of the host");
        }
        let is_defined = found.places.values().any(|(_, one)| one.role == Role::Definition);
        if is_defined || matches!(self.index.entity(occurrence.entity), Entity::Local { .. }) {
            return Ok(name.clone());
        }
        refused("none of these files defines it")
    }

    /// Whether the top level reads a permanent variable such as `e`, after something other than a plain PUT or DELETE
    /// may have given it a value or taken that away.
    fn may_be_function(&self, variable: Id) -> bool {
        let Entity::Global { scope, name } = self.index.entity(variable) else { return false };
        if self.engine.definitions.visible(&Key::function(name, 0, false), *scope).is_none() {
            return false;
        }
        let mut is_sure = true;
        for file in self.files.iter().filter(|file| file.scope == *scope) {
            for unit in &file.units {
                let mut all = self.index.within(file.span(unit.lines.start, unit.lines.end)).iter();
                let changes = |one: &Occurrence| {
                    let is_change = matches!(one.role, Role::Definition | Role::Change | Role::Argument);
                    one.entity == variable && one.kind == Kind::Permanent && is_change
                };
                let has_name = |one: &Occurrence| self.index.entity(one.entity).name() == Some(name);
                if all.clone().any(changes) {
                    is_sure = unit.is(BuiltIn::Put) || unit.is(BuiltIn::Delete);
                } else if !is_sure && !unit.is(BuiltIn::HowTo) && all.any(has_name) {
                    return true;
                }
            }
        }
        false
    }

    /// Whether the interpreter had a variable or a definition of this name before the reading.
    fn was_given(&self, scope: ScopeId, name: &Name) -> bool {
        let definitions = &self.base.definitions;
        let is_defined = Key::all(name).any(|key| definitions.callee(&key, ScopeId::PROGRAM).is_some());
        let is_variable =
            self.base.variable(name).is_some() || definitions.offers.variables.contains_key(name);
        scope == ScopeId::PROGRAM && (is_defined || is_variable)
    }

    /// `texts` has, by identity, the new start of each edited file, and the offset from which the old text follows.
    fn edited(&self, texts: Rc<HashMap<String, (String, usize)>>) -> Analysis {
        let edit = move |source: Source| match texts.get(&source.identity) {
            Some((start, rest)) => {
                Source { text: format!("{start}{}", source.text.get(*rest..).unwrap_or_default()), ..source }
            }
            None => source,
        };
        let source = edit(self.source().clone());
        let mut base = self.base.fork();
        if let Some(resolver) = base.uses.resolver.take() {
            base.uses.resolver = Some(Rc::new(move |path, using| resolver(path, using).map(&edit)));
        }
        reading::read(base, &source)
    }

    /// Fails with the first difference in meaning between this program and the renamed one.
    fn compare(&self, renamed: &Analysis, new: &str) -> Result<(), String> {
        let line = |analysis: &Analysis, failure: &Failure| analysis.line_of(failure.problem.span);
        let known: HashSet<String> = self.failures.iter().map(|failure| line(self, failure)).collect();
        if let Some(failure) =
            renamed.failures.iter().find(|failure| !known.contains(&line(renamed, failure)))
        {
            return Err(format!("at {}, {}", line(renamed, failure), failure.problem.message));
        }
        let (before, after) = (&self.index.occurrences, &renamed.index.occurrences);
        let mut forward = HashMap::default();
        let mut backward = HashMap::default();
        for (old, now) in before.iter().zip(after) {
            let first_of_old = *forward.entry(old.entity).or_insert(now);
            let first_of_now = *backward.entry(now.entity).or_insert(old);
            if first_of_now.entity != old.entity {
                let is_renamed =
                    self.index.entity(old.entity).name() != renamed.index.entity(now.entity).name();
                let other = if is_renamed { first_of_now } else { old };
                return Err(format!("{new} already has a meaning, at {}", self.line_of(other.span)));
            }
            if first_of_old.entity != now.entity || old.kind != now.kind {
                return Err(format!("it would change the meaning of {}", self.line_of(old.span)));
            }
        }
        let nodes =
            |analysis: &Analysis| analysis.files.iter().map(|file| file.tree.nodes().len()).sum::<usize>();
        match before.len() == after.len() && nodes(self) == nodes(renamed) {
            true => Ok(()),
            false => Err("the program would be read in another way".into()),
        }
    }

    /// `FILE:LINE`
    fn line_of(&self, span: Span) -> String {
        let source = self.engine.sources.get(span.file);
        source.map_or_else(
            || self.source().name.clone(),
            |source| format!("{}:{}", source.name, source.line_at(span.start).0),
        )
    }
}

/// The new name or keyword in its one spelling. The test of an optional part gives its keyword a new name.
fn spelling(given: &str, is_keyword: bool, is_test: bool) -> Result<String, Refusal> {
    let words: Vec<&str> = given.split_whitespace().collect();
    let is = |word: &str, kind| matches!(&tokens(word, 1)[..], [only] if only.kind == kind);
    let not_a = |what: &str, rule: &str| Err(Refusal(format!("`{}` is no {what}: {rule}", abridged(given))));
    match words[..] {
        [name] if is_test && is(name, TokenKind::Name) => {
            spelling(&name.to_uppercase().replace('.', " "), true, false)
        }
        [name] if !is_keyword && is(name, TokenKind::Name) => Ok(name.into()),
        _ if !is_keyword || is_test => not_a("name", "that is one word, which starts with a small letter"),
        [_, ..] if words.iter().all(|word| is(word, TokenKind::Keyword)) => Ok(words.join(" ")),
        _ => not_a("keyword", "that is one or more words in capitals"),
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Refusal {}
