//! Where something is defined, and where else it stands, in any number of analyses.

use std::borrow::Borrow;
use std::collections::BTreeMap;

use ekz_parser::source::Span;
use ekz_parser::statement::Form;
use foldhash::HashSet;

use super::files::File;
use super::index::{Entity, Id, Occurrence, Role};
use super::{Analysis, Kind, Location};
use crate::definitions::{Callee, Key, ScopeId};

/// One place where a name or keyword stands.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reference {
    /// The name or keyword.
    pub location: Location,
    /// What is done with it there.
    pub usage: Usage,
}

/// What a [`Reference`] does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Usage {
    /// It defines it, or gives a variable its first value.
    Definition,
    /// It changes a variable.
    Change,
    /// Anything else.
    Use,
}

/// The places of one thing.
#[derive(Default)]
pub(super) struct Found<'a> {
    /// By the identity of the file and the offset in it.
    pub places: BTreeMap<(&'a str, u32), (&'a File, &'a Occurrence)>,
    /// What it is in each analysis.
    pub entities: Vec<(&'a Analysis, Id)>,
    /// It also stands in a source that no analysis has read, as a variable in a clause of a module does.
    pub is_elsewhere: bool,
}

impl Analysis {
    /// Where the name or keyword at `offset` is defined, behind any AS. For the path of a USE it is the start of that
    /// file. There are several places if something is redefined, and none if it is built in.
    pub fn definitions(&self, offset: usize) -> Vec<Location> {
        let Some(occurrence) = self.occurrence_at(offset) else { return Vec::new() };
        let original = self.index.original(occurrence.entity);
        let defining =
            |entity| self.index.of(entity).filter(|one| one.role == Role::Definition).map(|one| one.span);
        let mut spans: Vec<Span> = defining(original).collect();
        spans.dedup();
        if let Some(earlier) = self.defined_earlier(original, occurrence.kind) {
            spans = vec![earlier];
        } else if spans.is_empty() {
            spans.extend(defining(occurrence.entity));
        }
        spans.into_iter().filter_map(|span| self.location(span)).collect()
    }

    /// All places of the name or keyword at `offset`, under any name that AS gives it, in the order of files and text.
    ///
    /// A library does not know its users, so `others` are the analyses of the files that may have it too. They are
    /// taken only if they matter, and may include this one.
    pub fn references(
        &self,
        offset: usize,
        others: impl IntoIterator<Item: Borrow<Analysis>>,
    ) -> Vec<Reference> {
        let Some(occurrence) = self.occurrence_at(offset) else { return Vec::new() };
        let others = self.others_for(occurrence, others);
        let found = self.find(occurrence.entity, &others, true);
        let reference = |(file, occurrence): (&File, &Occurrence)| Reference {
            location: file.location(occurrence.span),
            usage: match occurrence.role {
                Role::Definition => Usage::Definition,
                Role::Change => Usage::Change,
                _ => Usage::Use,
            },
        };
        found.places.into_values().map(reference).collect()
    }

    pub(super) fn occurrence_at(&self, offset: usize) -> Option<&Occurrence> {
        let file = self.main();
        let offset = file.offset(offset);
        // A cursor in `accepts` is in the name of a grammar too.
        let word = file.tree.token_at(offset).map(|index| file.tree.tokens()[index].span.start);
        self.index.at(file.number, offset).or_else(|| {
            self.index
                .at(file.number, word?)
                .filter(|one| one.kind == Kind::Grammar && Some(one.span.start) == word)
        })
    }

    /// No other file has a local name, unless it borrows a clause in which that stands.
    pub(super) fn others_for<A>(
        &self,
        occurrence: &Occurrence,
        others: impl IntoIterator<Item = A>,
    ) -> Vec<A> {
        let unit = self.main().unit_at(occurrence.span.start);
        let form = unit.and_then(|unit| unit.statement.defined_form());
        let has_clauses = form.is_some_and(|form| form.set_members().next().is_some());
        match self.index.entity(occurrence.entity) {
            Entity::Local { .. } if !has_clauses => Vec::new(),
            _ => others.into_iter().collect(),
        }
    }

    /// What stands at one place is one thing, in whichever analysis and however often that place has been read.
    pub(super) fn find<'a>(
        &'a self,
        start: Id,
        others: &'a [impl Borrow<Analysis>],
        with_aliases: bool,
    ) -> Found<'a> {
        let others = others.iter().map(Borrow::borrow).filter(|other| !std::ptr::eq(*other, self));
        let analyses: Vec<&Analysis> = [self].into_iter().chain(others).collect();
        let mut pending = vec![(0, start)];
        if let given @ (Entity::Given(_) | Entity::Module(_)) = self.index.entity(self.index.original(start))
        {
            let same =
                analyses.iter().enumerate().filter_map(|(at, other)| Some((at, other.index.find(given)?)));
            pending.extend(same.filter(|_| with_aliases));
        }
        let mut seen = HashSet::default();
        let mut found = Found::default();
        while let Some((at, entity)) = pending.pop() {
            if !seen.insert((at, entity)) {
                continue;
            }
            let analysis = analyses[at];
            found.entities.push((analysis, entity));
            if with_aliases {
                let original = analysis.index.original(entity);
                pending
                    .extend(analysis.index.aliases(original).chain([original]).map(|related| (at, related)));
            }
            let own: Vec<&Occurrence> = analysis.index.of(entity).collect();
            for in_file in own.chunk_by(|one, next| one.span.file == next.span.file) {
                let Some(file) = analysis.file(in_file[0].span.file) else {
                    found.is_elsewhere = true;
                    continue;
                };
                let readings = readings_of(file, &analyses);
                for &occurrence in in_file {
                    let place = (&*file.source.identity, occurrence.span.start);
                    let known = found.places.insert(place, (file, occurrence));
                    match known {
                        // Only one reading may see that it is a definition, as that of a file which another includes.
                        Some(known) if known.1.role == Role::Definition => {
                            found.places.insert(place, known);
                        }
                        Some(_) => {}
                        None => pending.extend(readings.iter().flat_map(|&(at, file)| {
                            let there = analyses[at].index.within(Span { file, ..occurrence.span });
                            there.iter().map(move |one| (at, one.entity)).filter(|one| !seen.contains(one))
                        })),
                    }
                }
            }
        }
        found
    }

    /// The place of a file, or of what the host or an earlier script has defined.
    fn defined_earlier(&self, entity: Id, kind: Kind) -> Option<Span> {
        let definitions = &self.engine.definitions;
        let of_form =
            |form: &Form| definitions.help_of_form(form).map_or(form.heading_span(), |help| help.at);
        let found = match self.index.entity(entity) {
            Entity::File(file) => return Some(Span { file: *file, ..Span::default() }),
            Entity::Global { scope: ScopeId::PROGRAM, name } if kind == Kind::Permanent => {
                definitions.offers.variables.get(name)?.help.at
            }
            Entity::Global { .. } | Entity::Given(_) if matches!(kind, Kind::Function | Kind::Grammar) => {
                let name = self.index.entity(entity).name()?;
                Key::functions(name).find_map(|key| match definitions.callee(&key, ScopeId::PROGRAM)? {
                    Callee::HowTo(id) => Some(definitions.how_to(id).heading.span()),
                    _ => definitions.help_of_function(&key)?.at,
                })
            }
            _ => of_form(self.form_of(entity)?),
        };
        let is_written_here =
            self.index.of(entity).any(|one| one.role == Role::Definition) && kind != Kind::Permanent;
        found.filter(|span| {
            !is_written_here
                && self.file(span.file).is_none()
                && !definitions.is_module(self.engine.sources.scope(span.file))
        })
    }

    /// Today's form of the statement or clause that a keyword belongs to.
    pub(super) fn form_of(&self, entity: Id) -> Option<&Form> {
        let in_scope = |scope| self.engine.definitions.forms(scope).map_or(&self.engine.forms, |forms| forms);
        let form = match self.index.entity(entity) {
            Entity::Global { scope, name } | Entity::Alias { scope, name } => {
                in_scope(*scope).statement(name)
            }
            Entity::Given(keyword) => {
                let forms = &self.engine.forms;
                forms.statement(keyword).or_else(|| forms.iter().find(|form| form.defined_as() == keyword))
            }
            Entity::Clause { of, keyword } => {
                let family = self.form_of(*of)?;
                let forms = in_scope(ScopeId(family.library));
                forms
                    .iter()
                    .find(|form| form.keyword == *keyword && form.owner.as_ref() == Some(family.defined_as()))
            }
            Entity::Later { of, .. } => return self.form_of(*of),
            _ => None,
        };
        form.map(|form| &**form)
    }
}

/// Each analysis that has read this very text, by its place among them, with the number that it has given the file.
fn readings_of(file: &File, analyses: &[&Analysis]) -> Vec<(usize, u32)> {
    let is_same = |other: &&File| {
        other.source.identity == file.source.identity && other.source.text == file.source.text
    };
    let of_one = |(at, analysis): (usize, &&Analysis)| {
        analysis.files.iter().filter(is_same).map(|same| (at, same.number)).collect::<Vec<_>>()
    };
    analyses.iter().enumerate().flat_map(of_one).collect()
}
