//! What a session has defined and used, in the order in which it did, and the text of each definition.

use std::collections::BTreeMap;

use ekz_parser::source::Span;
use ekz_parser::statement::{Declaration, Subject};
use foldhash::{HashMap, HashSet};

use super::{Saved, current_definitions};
use crate::definitions::Callee;
use crate::engine::Engine;
use crate::sources::{Hold, Sources};

#[derive(Default)]
pub(crate) struct Record {
    /// Definitions that have been replaced stay: others may have been read with them. A file is named by its
    /// identity.
    pub(in crate::api) declarations: Vec<Declaration>,
    pub(in crate::api) saved: Saved,
    /// The sources that the declarations point into.
    sources: HashMap<u32, Hold>,
    /// Where each run of wrong lines ends, by its file and start.
    dropped: BTreeMap<(u32, u32), u32>,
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
        for mut declaration in declarations {
            match &mut declaration.subject {
                Subject::Definition => {}
                Subject::Module(name) if engine.modules.used_modules.contains(&**name) => {}
                Subject::Module(_) => continue,
                Subject::File(path) => match used_file(engine, path, declaration.extent) {
                    Some(identity) => *path = identity,
                    None => {
                        self.adopt(engine, first_file.max(declaration.extent.file));
                        continue;
                    }
                },
            }
            self.keep_source(engine, declaration.extent.file);
            self.add(declaration);
        }
    }

    pub fn drop_lines(&mut self, lines: Span) {
        self.dropped.insert((lines.file, lines.start), lines.end);
    }

    /// The whole lines of a definition, with the comment right above it and the indented comments below.
    pub fn text(&self, sources: &Sources, extent: Span) -> String {
        let Some(source) = sources.get(extent.file) else { return String::new() };
        let line = |offset: usize| {
            let (_, start, text) = source.line_at(offset as u32);
            let dropped = self.dropped.range((extent.file, 0)..=(extent.file, start as u32)).next_back();
            (start, text, dropped.is_some_and(|(_, &end)| (start as u32) < end))
        };
        let mut next = line(extent.start as usize).0;
        while let Some((start, text, is_dropped)) = next.checked_sub(1).map(line)
            && (is_dropped || text.starts_with('\\'))
        {
            next = start;
        }
        let mut whole = String::new();
        while next < source.text.len() {
            let (start, text, is_dropped) = line(next);
            let is_indented_comment = !text.starts_with('\\') && text.trim_start().starts_with('\\');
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

    fn add(&mut self, declaration: Declaration) {
        let is_repeated = declaration.subject != Subject::Definition
            && self.declarations.iter().any(|earlier| earlier.subject == declaration.subject);
        if !is_repeated {
            self.declarations.push(declaration);
        }
    }

    /// A USE that fails halfway leaves definitions that no USE would bring back, so the session takes them over.
    fn adopt(&mut self, engine: &mut Engine, after_file: u32) {
        for &name in &engine.modules.used_modules {
            let subject = Subject::Module(name.into());
            self.add(Declaration { subject, extent: Span::default(), forms: Vec::new(), needs: Vec::new() });
        }
        let mut left: Vec<Declaration> = (engine.definitions.callees())
            .filter_map(|(_, callee)| match callee {
                Callee::HowTo(id) => Some(engine.definitions.how_to(id)),
                _ => None,
            })
            .filter(|how_to| !how_to.is_library && how_to.statement.extent.file > after_file)
            .filter_map(|how_to| Declaration::of(&how_to.statement))
            .collect();
        // A file is used before the definitions that need it, and has the higher number.
        left.sort_by_key(|one| (std::cmp::Reverse(one.extent.file), one.extent.start));
        left.dedup_by_key(|one| one.extent);
        left.iter().for_each(|one| self.keep_source(engine, one.extent.file));
        self.declarations.extend(left);
    }
}

/// The identity of the file that the USE at `at` has brought in, if it has.
fn used_file(engine: &mut Engine, path: &str, at: Span) -> Option<String> {
    let using = &engine.sources.get(at.file)?.name;
    let identity = engine.modules.resolver.as_mut()?(path, using).ok()?.identity;
    engine.modules.used_files.contains(&identity).then_some(identity)
}
