//! Makes the definitions that a declarations file describes, with stand-ins for the host's closures.

use std::rc::Rc;

use ekz_parser::source::{Name, Problem, Span, abridged};
use ekz_parser::statement::{BuiltIn, Dialect, is_blank};

use super::cursor::Cursor;
use super::layout::{self, Entry, OPENERS};
use crate::api::host::form::Code;
use crate::api::host::function::read_heading;
use crate::api::host::help::Written;
use crate::api::interpreter::check_name;
use crate::definitions::{DeclaredVariable, FunctionOffer, FunctionTypes, Key, ScopeId, Type};
use crate::engine::{Engine, Outcome, Parsed, Reader, Result, program_lines};
use crate::failure::Failure;
use crate::vm::HostFunction;
use crate::{ErrorKind, Source};

/// Every error in the file, in its order. A limit ends the loading, and comes last.
pub fn load(engine: &mut Engine, source: &Source) -> Vec<Failure> {
    let lines: Vec<&str> = program_lines(&source.text).collect();
    let reader = engine.reader(&source.name, source.is_counted);
    engine.sources.set_identity(reader.file(), &source.identity);
    let section = engine.definitions.offers_mut().section.take();
    let mut loader = Loader { engine, reader, lines: &lines, without_files: false, without_system: false };
    let mut failures = Vec::new();
    for entry in layout::entries(&lines) {
        let (outcome, in_used_files) = loader.load_entry(&entry);
        failures.extend(in_used_files.into_iter().chain(outcome.err()));
        if failures.last().is_some_and(|last| !matches!(last.kind, ErrorKind::Syntax | ErrorKind::Definition))
        {
            break;
        }
    }
    // The file's own USEs may still need these, wherever it says that scripts go without.
    let Loader { without_files, without_system, .. } = loader;
    engine.uses.resolver.take_if(|_| without_files);
    engine.uses.has_system_access &= !without_system;
    engine.definitions.offers_mut().section = section;
    engine.keep_assumed_variables();
    failures
}

struct Loader<'a> {
    engine: &'a mut Engine,
    reader: Reader,
    lines: &'a [&'a str],
    without_files: bool,
    without_system: bool,
}

/// A line of the file that is not blank, and how far it has been read.
struct Line<'a> {
    index: usize,
    cursor: Cursor<'a>,
}

impl<'a> Loader<'a> {
    /// Also gives the errors in the files that the entry uses.
    fn load_entry(&mut self, entry: &Entry) -> (Result<()>, Vec<Failure>) {
        if entry.is_declaration {
            return (self.declaration(entry), Vec::new());
        }
        let text: String = self.lines[entry.lines.clone()].iter().flat_map(|line| [line, "\n"]).collect();
        let reader = &mut self.reader;
        let (outcome, in_used_files) =
            self.engine.without_running(|engine| engine.read_text(reader, &text, &mut define_only));
        // An error has ended the reading early, and later lines must keep their numbers.
        let file = self.reader.file();
        let read = self.engine.sources.get(file).map_or(0, |source| source.line_count());
        let unread = self.lines.get(read..entry.lines.end).unwrap_or_default();
        let padded = unread.iter().try_for_each(|line| self.engine.add_line(file, line).map(drop));
        (padded.and(outcome.map(drop)), in_used_files)
    }

    fn declaration(&mut self, entry: &Entry) -> Result<()> {
        let mut lines = Vec::new();
        for index in entry.lines.clone() {
            let at = self.engine.add_line(self.reader.file(), self.lines[index])?;
            if !is_blank(self.lines[index]) {
                lines.push(Line { index, cursor: Cursor::new(self.lines[index], at) });
            }
        }
        let Some((line, below)) = lines.split_first_mut() else { return Ok(()) };
        let (word, at) = line.cursor.one_of(&OPENERS, "a declaration")?;
        match word {
            "statement" | "storing" => return self.statement(word == "storing", false, line, below),
            "async" => {
                let words = ["function", "predicate", "statement", "storing"];
                match line.cursor.one_of(&words, "`function`, `predicate` or `statement`")?.0 {
                    word @ ("function" | "predicate") => self.function(word == "predicate", true, line),
                    word => return self.statement(word == "storing", true, line, below),
                }
            }
            "function" | "predicate" => self.function(word == "predicate", false, line),
            "library" => {
                let (name, _) = line.cursor.quoted("the name of the library")?;
                line.cursor.end()?;
                let text = layout::block_text(&self.lines[line.index + 1..entry.lines.end]);
                return self.engine.supply_library(&name, text).map_err(|failure| failure.at(at));
            }
            "dialect" => self.dialect(line),
            "result" => self.result(line),
            "section" => self.section(line),
            "variable" => self.variable(line),
            "included" => self.included(line),
            "protect" => self.protect(line),
            "without" => self.without(line),
            _ => Err(Problem::new(at, "a clause stands indented under its statement").into()),
        }?;
        match below.first() {
            Some(indented) => Err(indented.cursor.expected("a declaration at the margin").into()),
            None => Ok(()),
        }
    }

    /// A heading with its help: the comments above its line, and the one that ends it.
    fn written(&mut self, line: &Line<'a>, (code, at): (&'a str, Span)) -> Result<Written<'a>> {
        let comments = [layout::comments_above(self.lines, line.index), &[line.cursor.end()?]].concat();
        let mut help = self.engine.help(code, &comments.join("\n"), at);
        help.at = Some(at);
        help._hold = Some(self.engine.sources.hold(at.file, 0));
        Ok(Written { code, at, help })
    }

    fn function(&mut self, is_predicate: bool, is_async: bool, line: &mut Line<'a>) -> Result<()> {
        let heading = line.cursor.until(&[":", "->"], "a heading")?;
        let (name, shapes) = read_heading(heading.0, heading.1)?;
        let mut types = FunctionTypes { operands: vec![Type::Any; shapes.len()], result: Type::Any };
        if line.cursor.take_sign(":") {
            types.operands = match line.cursor.types()? {
                (given, _) if shapes.len() == 1 => vec![Type::of_fields(given)],
                (given, _) if given.len() == shapes.len() => given,
                (_, at) => {
                    let count = if shapes.is_empty() { "no" } else { "two" };
                    let problem = Problem::new(at, format!("{name} has {count} operands"));
                    return Err(problem
                        .help("give a type for each operand, and the result's after `->`")
                        .into());
                }
            };
        }
        if line.cursor.take_sign("->") {
            let (result, at) = line.cursor.types()?;
            if is_predicate {
                return Err(Problem::new(at, "a predicate has no result: it succeeds or fails").into());
            }
            types.result = Type::of_fields(result);
        }
        let key = Key::function(&name, shapes.len(), is_predicate);
        let offer = FunctionOffer { key, help: self.written(line, heading)?.help, types, is_async };
        let stand_in =
            HostFunction::plain(move |_, _| Err(Failure::unplaced(ErrorKind::Runtime, only_declared(&name))));
        self.engine.install_function(offer, stand_in);
        Ok(())
    }

    fn statement(
        &mut self,
        stores_holes: bool,
        is_async: bool,
        line: &mut Line<'a>,
        clauses: &mut [Line<'a>],
    ) -> Result<()> {
        if stores_holes {
            line.cursor.one_of(&["statement"], "`statement`")?;
        }
        let mut members = vec![self.member(line)?];
        for clause in clauses {
            if !clause.cursor.take_word("clause") {
                return Err(clause.cursor.expected("`clause`, or a declaration at the margin").into());
            }
            members.push(self.member(clause)?);
        }
        self.engine.install_form(members, stores_holes, is_async)
    }

    fn member(&mut self, line: &mut Line<'a>) -> Result<(Written<'a>, Code)> {
        let heading = line.cursor.until(&[], "a heading")?;
        let message = only_declared(&abridged(heading.0));
        Ok((self.written(line, heading)?, Code::Plain(Box::new(move |_| Err(message.clone().into())))))
    }

    fn variable(&mut self, line: &mut Line<'a>) -> Result<()> {
        let (name, at) = line.cursor.until(&[":"], "the name of a variable")?;
        check_name(name).map_err(|failure| failure.at(at))?;
        let of = if line.cursor.take_sign(":") { Type::of_fields(line.cursor.types()?.0) } else { Type::Any };
        let variable = DeclaredVariable { of, help: self.written(line, (name, at))?.help };
        self.engine.definitions.offers_mut().variables.insert(name.into(), Rc::new(variable));
        self.engine.assume_variable(name);
        Ok(())
    }

    fn dialect(&mut self, line: &mut Line) -> Result<()> {
        let (name, at) = line.cursor.one_of(&["ekz", "abc"], "a dialect")?;
        line.cursor.end()?;
        if !self.lines[..line.index].iter().rev().all(|earlier| is_blank(earlier)) {
            return Err(Problem::new(at, "the dialect stands before all other declarations").into());
        }
        let dialect = if name == "abc" { Dialect::Abc } else { Dialect::Ekz };
        self.engine.change_dialect(dialect, &mut self.reader).map_err(|failure| failure.at(at))
    }

    fn result(&mut self, line: &mut Line) -> Result<()> {
        line.cursor.end()?;
        self.engine.definitions.offers_mut().wants_result = true;
        Ok(())
    }

    fn section(&mut self, line: &mut Line) -> Result<()> {
        let (name, _) = line.cursor.quoted("the name of the section")?;
        line.cursor.end()?;
        self.engine.definitions.offers_mut().section = Some(name.into());
        Ok(())
    }

    fn included(&mut self, line: &mut Line) -> Result<()> {
        let (path, at) = line.cursor.quoted("the path of a file")?;
        line.cursor.end()?;
        self.engine.assume_included(&path, at)
    }

    fn protect(&mut self, line: &mut Line<'a>) -> Result<()> {
        if line.cursor.is_at_end() {
            self.engine.protect_definitions();
            return Ok(());
        }
        for (name, at) in names(line, "a name or a first keyword")? {
            let Engine { definitions, forms, .. } = &mut *self.engine;
            let name = Name::from(name);
            if forms.statement(&name).is_some() {
                forms.protect(name);
            } else if Key::functions(&name).any(|key| definitions.callee(&key, ScopeId::PROGRAM).is_some()) {
                definitions.offers_mut().protected.insert(name);
                definitions.outdate();
            } else {
                let message = format!("nothing above declares {}", abridged(&name));
                let declared = definitions.function_names(ScopeId::PROGRAM).chain(forms.first_keywords());
                return Err(Problem::refusal(at, message).suggest(&name, declared).into());
            }
        }
        Ok(())
    }

    fn without(&mut self, line: &mut Line) -> Result<()> {
        for (name, at) in names(line, "a first keyword, `files` or `system`")? {
            match &*name {
                "files" => self.without_files = true,
                "system" => self.without_system = true,
                keyword => self.engine.remove_statement(keyword, at)?,
            }
        }
        Ok(())
    }
}

/// The rest of a line, as names or keywords with commas between them.
fn names(line: &mut Line, what: &str) -> Result<Vec<(String, Span)>> {
    let mut names = Vec::new();
    while names.is_empty() || line.cursor.take_sign(",") {
        let (words, at) = line.cursor.until(&[","], what)?;
        names.push((words.split_whitespace().collect::<Vec<_>>().join(" "), at));
    }
    Ok(names)
}

/// Carries out a definition or a USE, and refuses any other statement.
fn define_only(engine: &mut Engine, parsed: Parsed) -> Result<Outcome> {
    if let Parsed::Statement(statement) = &parsed
        && !matches!(statement.form.built_in(), Some(BuiltIn::HowTo | BuiltIn::Grammar | BuiltIn::Use))
    {
        let problem = Problem::new(statement.span, "a declarations file runs no statements")
            .note("besides declarations it holds only HOW TO, GRAMMAR and USE")
            .help(
                "write `variable NAME` for a variable, and `statement HEADING` for a statement of the host's",
            );
        return Err(problem.into());
    }
    engine.define(parsed).map(|_| Outcome::Nothing)
}

fn only_declared(name: &str) -> String {
    format!("{name} is only declared here: it takes the host to run it")
}
