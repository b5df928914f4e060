//! Makes edits of the ways out that messages name.

use std::path::{Component, Path};

use ekz_parser::expression::Expression;
use ekz_parser::lossless::TokenKind;
use ekz_parser::source::{Problem, Remedy, Span, abridged};
use ekz_parser::statement::{BuiltIn, Filling, Heading, Statement};
use ekz_stdlib::modules::MODULES;

use super::files::{File, Unit};
use super::{Analysis, Diagnostic, Edit, Location};
use crate::definitions::ScopeId;

/// A change that takes the way out which a diagnostic names.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fix {
    /// What it does: ``Add `USE control` ``.
    pub title: String,
    /// Its edits, which may lie in a library.
    pub edits: Vec<Edit>,
}

impl Analysis {
    /// The fixes for one of the [diagnostics](Self::diagnostics). There are several where only the writer can choose.
    pub fn fixes(&self, diagnostic: &Diagnostic) -> Vec<Fix> {
        let problem = &diagnostic.problem;
        let Some(file) = self.file(problem.span.file) else { return Vec::new() };
        problem.remedies.iter().filter_map(|remedy| self.fix(file, problem, remedy)).collect()
    }

    fn fix(&self, file: &File, problem: &Problem, remedy: &Remedy) -> Option<Fix> {
        let at = problem.span.start;
        let (title, edits) = match remedy {
            Remedy::Respell { typed, meant } if meant.is_empty() => {
                (format!("Remove `{typed}`"), vec![respell(file, problem.span, typed, meant)?])
            }
            Remedy::Respell { typed, meant } => {
                (format!("Write `{}`", abridged(meant)), vec![respell(file, problem.span, typed, meant)?])
            }
            Remedy::Replace(span, text) => {
                (format!("Write `{}`", abridged(text)), vec![replace(self.file(span.file)?, *span, text)])
            }
            Remedy::Bracket(span) => {
                let bracketed = format!("({})", file.text(*span));
                (format!("Write `{}`", abridged(&bracketed)), vec![replace(file, *span, &bracketed)])
            }
            Remedy::Unindent => {
                ("Start the line at the margin".into(), vec![replace(file, file.indentation(at), "")])
            }
            Remedy::Align => ("Line it up".into(), vec![align(file, at)?]),
            Remedy::Share(name) => {
                let how_to = &file.unit_at(at).filter(|unit| unit.is(BuiltIn::HowTo))?.statement;
                let clause = part_at(how_to, at).filter(|part| opening_share(part).is_some());
                let edits = [&**how_to].into_iter().chain(clause).map(|one| share(file, one, name));
                (format!("Add `SHARE {name}`"), edits.collect::<Option<_>>()?)
            }
            Remedy::ShareWithForm(name) => {
                let clause = part_at(&file.unit_at(at)?.statement, at)?;
                (format!("Add {name} to the SHARE of this clause"), vec![share(file, clause, name)?])
            }
            Remedy::UseModule(module) => {
                let is_it = |what: &Expression| what.as_name().is_some_and(|name| **name == **module);
                bring_in(file, at, module, &name_in_module(module, problem.unknown.as_ref()?), is_it)?
            }
            Remedy::Import { library, name } => {
                let library = self.library(ScopeId(*library))?;
                let is_it = |what: &Expression| self.index.libraries.get(&what.span) == Some(&library.scope);
                bring_in(file, at, &self.path_to(library, file)?, name, is_it)?
            }
            Remedy::Export { library, name } => {
                let library = self.library(ScopeId(*library))?;
                let is_it = |what: &Expression| self.index.libraries.get(&what.span) == Some(&library.scope);
                let list = &library.units.iter().rfind(|unit| unit.is(BuiltIn::Share))?.statement;
                let mut edits = vec![add_to_list(library, list, name)];
                if uses(file).all(|(statement, what)| !is_it(what) || statement.listed().is_some()) {
                    edits.extend(bring_in(file, at, &self.path_to(library, file)?, name, is_it)?.1);
                }
                (
                    format!(
                        "Add {name} to the SHARE of {}",
                        Path::new(&library.source.name).file_name()?.display()
                    ),
                    edits,
                )
            }
            Remedy::ImportAs { at, name, new_name } => {
                (format!("Bring in {name} AS {new_name}"), vec![self.import_as(*at, name, new_name)?])
            }
        };
        Some(Fix { title, edits })
    }

    fn library(&self, scope: ScopeId) -> Option<&File> {
        self.files.iter().find(|file| file.scope == scope)
    }

    /// The path, in its quotes, by which a USE in `user` finds `library`.
    fn path_to(&self, library: &File, user: &File) -> Option<String> {
        let target: Vec<Component> = Path::new(&library.source.name).components().collect();
        let folder: Vec<Component> = Path::new(&user.source.name).parent()?.components().collect();
        let common = target.iter().zip(&folder).take_while(|(one, other)| one == other).count();
        let down = target[common..].iter().map(|part| part.as_os_str().to_string_lossy());
        let relative = folder[common..].iter().map(|_| "..".into()).chain(down).collect::<Vec<_>>().join("/");
        let mut engine = self.engine.fork();
        let path = [relative, library.source.name.clone()].into_iter().find(|path| {
            engine
                .find_file(path, user.span(0, 0))
                .is_ok_and(|found| found.identity == library.source.identity)
        })?;
        Some(format!("\"{}\"", path.replace('"', "\"\"").replace('`', "``")))
    }

    /// A USE without a list gets one, with all that the library shares, or all of a module that the file names.
    fn import_as(&self, at: Span, name: &str, new_name: &str) -> Option<Edit> {
        let file = self.file(at.file)?;
        let statement = &file.unit_at(at.start)?.statement;
        let renaming = format!("{name} AS {new_name}");
        if let Some(list) = statement.listed() {
            let listed = list.iter().rfind(|listed| *listed.name.text == *name)?;
            return Some(replace(file, listed.name.span.to(listed.given_name().span), &renaming));
        }
        let library = file.text(at);
        let is_wanted = |shared: &String| {
            library.starts_with(['"', '\''])
                || shared == name
                || find_word(&file.source.text, shared).next().is_some()
        };
        let shared = self.engine.fork().shared_by(library, at)?.into_iter().filter(is_wanted);
        let list: Vec<String> =
            shared.map(|shared| if shared == name { renaming.clone() } else { shared }).collect();
        Some(insert(file, at.end, &format!(": {}", list.join(", "))))
    }
}

fn replace(file: &File, span: Span, text: &str) -> Edit {
    Edit { location: file.location(span), text: text.into() }
}

fn insert(file: &File, offset: u32, text: &str) -> Edit {
    replace(file, file.span(offset, offset), text)
}

/// Replaces the `typed` that is nearest to the start of `span`, in its lines. A word is kept apart from its neighbours.
fn respell(file: &File, span: Span, typed: &str, meant: &str) -> Option<Edit> {
    let text = &file.source.text;
    let lines = file.bytes(file.line(span.start).to(file.line(span.end)));
    let place = file.bytes(span);
    let starts = find_word(&text[lines.clone()], typed).map(|start| lines.start + start);
    let is_at_place = |start: usize| start <= place.end && place.start < start + typed.len();
    let start = starts.min_by_key(|&start| (!is_at_place(start), start.abs_diff(place.start)))?;
    let range = start..start + typed.len();
    let space = |is_needed: bool| if is_needed { " " } else { "" };
    let before = space(text[..start].ends_with(is_in_word) && meant.starts_with(char::is_alphabetic));
    let after = space(text[range.end..].starts_with(is_in_word) && meant.ends_with(char::is_alphabetic));
    Some(Edit {
        location: Location { source: file.source.clone(), range },
        text: format!("{before}{meant}{after}"),
    })
}

/// Where `word` stands in `text`, other than as a part of a longer word.
fn find_word<'a>(text: &'a str, word: &'a str) -> impl Iterator<Item = usize> {
    text.match_indices(word).map(|(start, _)| start).filter(move |&start| {
        let continues = word.starts_with(is_in_word) && text[..start].ends_with(is_in_word);
        let goes_on = word.ends_with(is_in_word) && text[start + word.len()..].starts_with(is_in_word);
        !word.is_empty() && !continues && !goes_on
    })
}

fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// Gives a line the indentation of the nearest line above that is indented less.
fn align(file: &File, at: u32) -> Option<Edit> {
    let own = file.indentation(at);
    let above = file.tokens(0..own.start).iter().rev().filter(|token| file.tree.level(token).is_some());
    let mut indentations = above.map(|first| file.text(file.indentation(first.span.start)));
    Some(replace(file, own, indentations.find(|other| other.len() < file.text(own).len())?))
}

/// The refinement or clause of a how-to that holds this offset.
fn part_at(how_to: &Statement, offset: u32) -> Option<&Statement> {
    how_to.body(2).iter().rfind(|part| part.span.file == how_to.span.file && part.span.start <= offset)
}

fn opening_share(definition: &Statement) -> Option<&Statement> {
    definition.body(1).first().filter(|first| {
        first.form.built_in() == Some(BuiltIn::Share) && first.span.file == definition.span.file
    })
}

/// Adds a name to the SHARE of a how-to or a clause, which gets one if it has none.
fn share(file: &File, definition: &Statement, name: &str) -> Option<Edit> {
    if let Some(share) = opening_share(definition) {
        return Some(add_to_list(file, share, name));
    }
    let heading = definition.heading().map(Heading::span).filter(|heading| heading.file == file.number)?;
    let after = file.tokens(heading.end..u32::MAX).iter();
    let first =
        after.filter(|token| token.kind.is_code()).find(|token| file.tree.text_of(token) != ":")?.span.start;
    let line_end = file.line_end();
    if file.line(first) != file.line(heading.end) {
        let indentation = file.text(file.indentation(first));
        return Some(insert(file, first, &format!("SHARE {name}{line_end}{indentation}")));
    }
    // The statement moves to a line of its own, and a block of its own must stay deeper than that.
    let last = definition.body(1).first()?.extent.end.max(first);
    let below =
        file.tokens(file.line(first).end..last).iter().filter(|token| file.tree.level(token).is_some());
    let shallowest =
        below.map(|token| file.text(file.indentation(token.span.start)).len()).min().unwrap_or(4);
    let indentation = " ".repeat(Some(shallowest.saturating_sub(1).min(3)).filter(|&width| width > 0)?);
    let text = format!(":{line_end}{indentation}SHARE {name}{line_end}{indentation}");
    Some(replace(file, file.span(heading.end, first), &text))
}

/// `statement` is a SHARE, or a USE with a list.
fn add_to_list(file: &File, statement: &Statement, name: &str) -> Edit {
    let tokens = file.tokens(statement.span.start..statement.span.end);
    match tokens.iter().find(|token| file.tree.text_of(token) == "{") {
        Some(empty) => replace(file, empty.span.to(statement.span), name),
        None => insert(file, statement.span.end, &format!(", {name}")),
    }
}

/// Adds `name` to the list of the USE of a library above `at`, or else adds a USE of `library`.
fn bring_in(
    file: &File,
    at: u32,
    library: &str,
    name: &str,
    is_it: impl Fn(&Expression) -> bool,
) -> Option<(String, Vec<Edit>)> {
    let has_list = |(statement, what): &(&Statement, &Expression)| {
        is_it(what) && statement.listed().is_some() && what.span.start < at
    };
    if let Some((statement, _)) = uses(file).find(has_list) {
        return Some((
            format!("Add {name} to the list of `USE {library}`"),
            vec![add_to_list(file, statement, name)],
        ));
    }
    let is_opening =
        |unit: &&Unit| (unit.is(BuiltIn::Use) || unit.is(BuiltIn::Share)) && unit.statement.span.end <= at;
    let line_end = file.line_end();
    let edit = match file.units.iter().take_while(is_opening).last() {
        Some(last) => {
            insert(file, file.line(last.statement.span.end).end, &format!("{line_end}USE {library}"))
        }
        None => insert(file, start_of_code(file)?, &format!("USE {library}{line_end}")),
    };
    Some((format!("Add `USE {library}`"), vec![edit]))
}

/// The start of the first line of code, or of the comment right above it if that explains a definition.
fn start_of_code(file: &File) -> Option<u32> {
    let line = file.line(file.code(0..u32::MAX)?.start);
    let first = line.start;
    if !["HOW", "GRAMMAR"].iter().any(|keyword| file.text(line).starts_with(keyword)) {
        return Some(first);
    }
    let lines = file.tokens(0..first).rchunks_exact(2);
    let comments =
        lines.take_while(|line| line[0].kind == TokenKind::Comment && line[0].span.start < line[0].span.end);
    Some(comments.last().map_or(first, |line| file.line(line[0].span.start).start))
}

/// Each USE of a file, with what it names.
fn uses(file: &File) -> impl Iterator<Item = (&Statement, &Expression)> {
    file.units.iter().filter(|unit| unit.is(BuiltIn::Use)).filter_map(|unit| {
        match unit.statement.fillings.first()? {
            Filling::Expression(what) => Some((&*unit.statement, what)),
            _ => None,
        }
    })
}

/// An unknown run of keywords may go on after the one that a module has.
fn name_in_module(module: &str, unknown: &str) -> String {
    let statements = MODULES.iter().filter(|one| one.name == module).flat_map(|module| module.statements());
    let keywords = statements
        .map(|statement| statement.keyword)
        .filter(|keyword| find_word(unknown, keyword).next() == Some(0));
    keywords.max_by_key(|keyword| keyword.len()).unwrap_or(unknown).into()
}
