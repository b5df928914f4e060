//! What a session has defined and used, in the order in which it did, and the text of each definition.

use std::collections::BTreeMap;

use ekz_parser::source::Span;
use ekz_parser::statement::{Declaration, Subject};
use foldhash::{HashMap, HashSet};

use super::paths::Paths;
use super::{Saved, current_definitions};
use crate::definitions::ScopeId;
use crate::engine::{Completed, Engine, Used};
use crate::sources::{Hold, Sources};

#[derive(Default)]
pub(crate) struct Record {
    /// Definitions that have been replaced stay: others may have been read with them. A file is named by its
    /// identity.
    pub(in crate::api) declarations: Vec<Declaration>,
    pub(in crate::api) saved: Saved,
    /// The USEs among those, and the list of each that has one, by its extent.
    uses: HashSet<(Used, Option<Vec<String>>)>,
    pub(super) lists: HashMap<Span, String>,
    pub(super) paths: Paths,
    /// The sources that the declarations point into.
    sources: HashMap<u32, Hold>,
    /// Where each run of wrong lines ends, by its file and start.
    dropped: BTreeMap<(u32, u32), u32>,
    /// How much of the session's own source has been searched for the comments of variables.
    searched: usize,
}

impl Record {
    /// Takes in what has just been read. Any source that was opened meanwhile has a number above `first_file`.
    pub fn note(
        &mut self,
        engine: &mut Engine,
        mut declarations: Vec<Declaration>,
        first_file: u32,
        has_failed: bool,
    ) {
        // A GRAMMAR can be refused after it has been read.
        declarations.pop_if(|last| {
            has_failed
                && last.subject == Subject::Definition
                && !current_definitions(engine).contains(&last.extent)
        });
        let log = engine.uses.log.as_mut().map(std::mem::take).unwrap_or_default();
        let mut log = log.into_iter().peekable();
        for declaration in declarations {
            self.keep_source(engine, declaration.extent.file);
            if declaration.subject == Subject::Definition {
                self.declarations.push(declaration);
                continue;
            }
            // The USEs in a used file are completed before the USE of that file.
            let inner: Vec<Completed> =
                std::iter::from_fn(|| log.next_if(|one| one.extent.file != declaration.extent.file))
                    .collect();
            match log.next_if(|one| one.extent == declaration.extent) {
                Some(completed) => {
                    if let (Used::File(identity), Subject::File(written)) =
                        (&completed.used, &declaration.subject)
                    {
                        self.paths.note(identity, written);
                    }
                    self.add_use(completed)
                }
                None => {
                    inner.into_iter().filter(|one| one.is_library).for_each(|one| self.add_use(one));
                    self.adopt(engine, first_file.max(declaration.extent.file));
                }
            }
        }
    }

    /// Forgets the USEs of the files that the reload under way has dropped. What has come in through these and stays
    /// gets a USE of its own.
    pub fn drop_uses(&mut self, engine: &Engine) {
        let dropped = engine.dropped_files();
        let is_dropped = |one: &Declaration| matches!(&one.subject, Subject::File(identity) if dropped.contains(&Used::File(identity.clone())));
        let Some(first) = self.declarations.iter().position(is_dropped) else { return };
        let later = self.declarations.split_off(first);
        self.uses.retain(|(used, _)| !dropped.contains(used));
        let mut lasting: Vec<&Used> = engine.lasting_uses().collect();
        lasting.sort();
        for used in lasting {
            if !self.uses.iter().any(|(known, _)| known == used) {
                self.add_use(Completed {
                    extent: Span::default(),
                    used: used.clone(),
                    list: None,
                    is_library: true,
                });
            }
        }
        self.declarations.extend(later.into_iter().filter(|one| !is_dropped(one)));
    }

    pub fn drop_lines(&mut self, lines: Span) {
        self.dropped.insert((lines.file, lines.start), lines.end);
    }

    /// Takes in the comments beside the PUTs that the session's source, `file`, has got since the last call.
    pub(super) fn read_comments(&mut self, sources: &Sources, file: u32) {
        let Some(source) = sources.get(file) else { return };
        let from = std::mem::replace(&mut self.searched, source.text.len());
        self.saved.read_comments(&source.text, from, |start| is_dropped(&self.dropped, file, start));
    }

    /// The whole lines of a definition, with the comment right above it and the indented comments below.
    pub fn text(&self, sources: &Sources, extent: Span) -> String {
        let Some(source) = sources.get(extent.file) else { return String::new() };
        let line = |offset: usize| {
            let (_, start, text) = source.line_at(offset as u32);
            (start, text, is_dropped(&self.dropped, extent.file, start))
        };
        let (mut next, heading, _) = line(extent.start as usize);
        // A host's program may be indented as a whole.
        let margin = &heading[..heading.len() - heading.trim_start().len()];
        let is_comment_at_margin =
            |text: &str| text.strip_prefix(margin).is_some_and(|rest| rest.starts_with('\\'));
        while let Some((start, text, is_dropped)) = next.checked_sub(1).map(line)
            && (is_dropped || is_comment_at_margin(text))
        {
            next = start;
        }
        let mut whole = String::new();
        while next < source.text.len() {
            let (start, text, is_dropped) = line(next);
            let is_indented_comment = !is_comment_at_margin(text) && text.trim_start().starts_with('\\');
            if start > extent.end as usize && !is_indented_comment {
                break;
            }
            if !is_dropped {
                whole.extend([text, "\n"]);
            }
            next = start + text.len() + 1;
        }
        whole
    }

    /// Where the definitions of this session stand.
    pub(in crate::api) fn own(&self) -> HashSet<Span> {
        self.declarations.iter().map(|declaration| declaration.extent).collect()
    }

    fn keep_source(&mut self, engine: &mut Engine, file: u32) {
        self.sources.entry(file).or_insert_with(|| engine.sources.hold(file, 0));
    }

    fn add_use(&mut self, Completed { extent, used, list, is_library }: Completed) {
        if list.as_ref().is_some_and(Vec::is_empty) || !self.uses.insert((used.clone(), list.clone())) {
            return;
        }
        // A file may set variables, and what a list brings in depends on those that there are. So these come first.
        self.saved.needs_whole |= is_library && list.is_some() || matches!(used, Used::File(_));
        self.lists.extend(list.map(|list| (extent, list.join(", "))));
        let subject = match used {
            Used::Module(name) => Subject::Module(name.into()),
            Used::File(identity) => Subject::File(identity),
        };
        self.declarations.push(Declaration { subject, extent, forms: Vec::new(), needs: Vec::new() });
    }

    /// A USE that fails halfway leaves definitions that no USE would bring back, so the session takes them over.
    fn adopt(&mut self, engine: &mut Engine, after_file: u32) {
        let mut left: Vec<Declaration> = (engine.definitions.how_tos(ScopeId::PROGRAM))
            .map(|(_, how_to)| how_to)
            .filter(|how_to| how_to.scope == ScopeId::PROGRAM && how_to.statement.extent.file > after_file)
            .filter_map(|how_to| Declaration::of(&how_to.statement))
            .collect();
        // A file is used before the definitions that need it, and has the higher number.
        left.sort_by_key(|one| (std::cmp::Reverse(one.extent.file), one.extent.start));
        left.dedup_by_key(|one| one.extent);
        left.iter().for_each(|one| self.keep_source(engine, one.extent.file));
        self.declarations.extend(left);
    }
}

/// Whether the line at `start` is in one of the runs of wrong lines.
fn is_dropped(runs: &BTreeMap<(u32, u32), u32>, file: u32, start: usize) -> bool {
    let run = runs.range((file, 0)..=(file, start as u32)).next_back();
    run.is_some_and(|(_, &end)| (start as u32) < end)
}
