//! Reloads a source in a session, whose other definitions must still be readable afterwards.

use std::rc::Rc;

use ekz_parser::source::{Name, Problem, Span};
use ekz_parser::statement::{Declaration, Forms, Parser, Subject};
use foldhash::HashSet;

use crate::api::reload::Reloading;
use crate::api::snapshot::{Record, can_come_later, current_definitions, loading_order, restoring};
use crate::engine::Engine;
use crate::{Result, Session, Source};

impl Session<'_> {
    /// As [`load`](Self::load), but the source [replaces its earlier version](crate::Interpreter::reload), whole or not
    /// at all. It fails if another definition of this session's could not be read with the new version's statements.
    pub fn reload(&mut self, source: &Source) -> Result<()> {
        self.abandon();
        let (record, reloading) = (&mut self.record, Reloading(self.interpreter));
        let old_forms = reloading.0.engine.forms.clone();
        let first_file = reloading.0.engine.sources.last_file();
        let declarations = reloading.0.enter(|engine| {
            engine.begin_reload(source);
            let mut reader = engine.reader(&source.name, source.is_counted);
            reader.parser.take_declarations();
            let file = reader.file();
            engine.reading(source, file, |engine| {
                restoring::run(engine, &mut reader, source, &mut record.saved)
            })?;
            // The record is about to point into the source.
            Ok((reader.parser.take_declarations(), reader.source))
        });
        let (declarations, _source) = declarations?;

        let engine = &mut *reloading.0.engine;
        let changed = changed_keywords(&old_forms, &engine.forms);
        let dependents = dependents(engine, record, &changed, &declarations)
            .map_err(|(user, keyword)| engine.error(refusal(source, user, &keyword).into()))?;
        record.drop_uses(engine);
        record.declarations.retain(|one| !defines_any(one, &changed));
        record.note(engine, declarations, first_file, false);
        record.declarations.sort_by_key(|one| dependents.contains(&one.extent));
        record.saved.needs_whole = true;
        self.just_defined = None;
        reloading.keep();
        Ok(())
    }
}

/// The statements and clauses that are gone, or have been defined again.
fn changed_keywords(old: &Forms, new: &Forms) -> HashSet<Name> {
    let present: HashSet<_> = new.iter().map(Rc::as_ptr).collect();
    old.iter().filter(|form| !present.contains(&Rc::as_ptr(form))).map(|form| form.keyword.clone()).collect()
}

/// Whether it is the definition of one of these statements.
fn defines_any(declaration: &Declaration, keywords: &HashSet<Name>) -> bool {
    declaration.forms.first().is_some_and(|form| keywords.contains(&form.keyword))
}

/// The definitions that must from now on be read after those of the `new` version. The error is one that could not be
/// read there, with the statement that it needs.
fn dependents(
    engine: &Engine,
    record: &Record,
    changed: &HashSet<Name>,
    new: &[Declaration],
) -> Result<HashSet<Span>, (Span, Name)> {
    let needed = |one: &Declaration, is_wanted: &dyn Fn(&Name) -> bool| {
        let mut needs = one.needs.iter().filter(|need| !can_come_later(need, &engine.forms));
        needs.find(|need| is_wanted(&need.0)).map(|need| (one.extent, need.0.clone()))
    };
    let mut dependents = HashSet::default();
    let mut their_keywords = HashSet::<Name>::default();
    let mut trial_forms = engine.forms.clone();
    for one in loading_order(&record.declarations, &current_definitions(engine), &engine.forms) {
        if one.subject != Subject::Definition || defines_any(one, changed) {
            continue;
        }
        if let Some(gone) = needed(one, &|name| changed.contains(name) && engine.forms.find(name).is_none()) {
            return Err(gone);
        }
        match needed(one, &|name| changed.contains(name) || their_keywords.contains(name)) {
            Some(need) if !can_read(&mut trial_forms, &record.text(&engine.sources, one.extent)) => {
                return Err(need);
            }
            // A later version of a dependent must stay after it.
            None if !defines_any(one, &their_keywords) => continue,
            _ => {}
        }
        dependents.insert(one.extent);
        their_keywords.extend(one.forms.iter().map(|form| form.keyword.clone()));
    }
    // No order loads if the new version needs a dependent in turn.
    let circular = new.iter().find_map(|one| needed(one, &|name| their_keywords.contains(name)));
    circular.map_or(Ok(dependents), Err)
}

fn can_read(forms: &mut Forms, text: &str) -> bool {
    let (mut parser, mut at) = (Parser::new(forms), Span::default());
    let is_read = text.lines().all(|line| {
        at.start = at.end;
        at.end += line.len() as u32 + 1;
        parser.feed(forms, line, at).is_ok()
    });
    is_read && parser.finish(forms, at).is_ok()
}

fn refusal(source: &Source, user: Span, keyword: &Name) -> Problem {
    Problem::refusal(user, format!("cannot load {}: another definition uses {keyword}", source.name))
        .label(format!("this could not be read without {keyword} as it is now"))
        .help("forget or change this one first")
}
