//! Runs a snapshot. Its values are read directly, and the lines for a library's private variables, which are comments
//! to any other reader, are run in that library's scope.

use ekz_stdlib::Value;

use super::literal::JSON_NAMES;
use super::reading::{self, Assignment, Stop};
use super::saved::{Saved, Variable, json_names};
use crate::Source;
use crate::definitions::ScopeId;
use crate::engine::{Engine, Outcome, Reader, Result};
use crate::failure::Failure;

/// What stands before the path of a library, and then before each line for its variables.
pub(super) const PRIVATE_HEADING: &str = "\\ saved, private to ";
pub(super) const PRIVATE_LINE: &str = "\\| ";

/// Runs a source, be it a snapshot or any other program.
pub(in crate::api) fn run(
    engine: &mut Engine,
    reader: &mut Reader,
    source: &Source,
    saved: &mut Saved,
) -> Result<Outcome> {
    let is_plain = source.is_counted && !source.text.contains(&format!("\n{PRIVATE_HEADING}"));
    let outcome = match is_plain {
        true => engine.run_text(reader, &source.text),
        false => run_lines(engine, reader, &source.text, saved),
    };
    reader.parser.abandon(&mut engine.forms);
    // The engine's copy ends where the run did, but lacks the values that are read directly.
    match engine.sources.get(reader.file()).filter(|_| is_plain) {
        Some(read) => saved.read_comments(&read.text, 0, |_| false),
        None => saved.read_comments(&source.text, 0, |_| false),
    }
    outcome
}

fn run_lines(engine: &mut Engine, reader: &mut Reader, mut text: &str, saved: &mut Saved) -> Result<Outcome> {
    // Only what the parser is given counts as source.
    let reads_values = engine.limits.max_source.is_none() || !engine.sources.is_counted(reader.file());
    while !text.is_empty() {
        let (line, rest) = first_line(text);
        let private = private_block(line, rest).filter(|_| engine.definitions.current == ScopeId::PROGRAM);
        let ends_statement = private.is_some() || reader.parser.ends_before(&mut engine.forms, line);
        if ends_statement && matches!(engine.finish(reader)?, Outcome::Quit) {
            return Ok(Outcome::Quit);
        }
        if let Some((path, lines)) = private {
            let at = engine.add_line(reader.file(), line)?;
            engine.within_library(&path, at, |engine| {
                let mut reader = engine.reader(&format!("<the variables of {path}>"), !reads_values);
                run_lines(engine, &mut reader, &lines, saved)
            })?;
            text = rest;
        } else if reads_values
            && reader.parser.is_idle()
            && let Some(rest) = assign(engine, text, saved)?
        {
            // The lines keep their numbers.
            for _ in text[..text.len() - rest.len()].lines() {
                engine.add_line(reader.file(), "")?;
            }
            text = rest;
        } else if matches!(engine.run_line(reader, line)?, Outcome::Quit) {
            return Ok(Outcome::Quit);
        } else {
            text = rest;
        }
    }
    engine.finish(reader)
}

/// Carries out the statement with which `text` starts and gives the rest, unless it takes the parser.
fn assign<'t>(engine: &mut Engine, text: &'t str, saved: &mut Saved) -> Result<Option<&'t str>> {
    let scope = engine.definitions.current;
    let json_names = if scope == ScopeId::PROGRAM { json_names(engine) } else { JSON_NAMES.to_vec() };
    let value_of = |name: &str| -> Option<&Value> { Variable::new(scope, name).value(engine) };
    let applied =
        reading::assignment(text, &value_of, &json_names).and_then(|Assignment { name, edit, rest }| {
            let variable = Variable::new(scope, name);
            let is_whole = edit.is_whole();
            let global = engine.definitions.global(&variable.name, scope);
            edit.apply(engine.state.globals.get_mut(global))?;
            if is_whole {
                saved.spelt_out.insert(variable);
            }
            Ok(rest)
        });
    match applied {
        Ok(rest) => Ok(Some(rest)),
        Err(Stop::Other) => Ok(None),
        Err(Stop::Limit(fault)) => Err(Failure::from(fault)),
    }
}

/// If `line` is the heading of a library's variables: its path, and the statements that `rest` starts with.
fn private_block(line: &str, rest: &str) -> Option<(String, String)> {
    let quoted = line.strip_prefix(PRIVATE_HEADING)?.strip_prefix('"')?.strip_suffix('"')?;
    let lines = rest.lines().map_while(|line| line.strip_prefix(PRIVATE_LINE));
    Some((quoted.replace("\"\"", "\"").replace("``", "`"), lines.flat_map(|line| [line, "\n"]).collect()))
}

fn first_line(text: &str) -> (&str, &str) {
    let (line, rest) = text.split_once('\n').unwrap_or((text, ""));
    (line.strip_suffix('\r').unwrap_or(line), rest)
}
