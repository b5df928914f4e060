//! Makes a program smaller for as long as it keeps some property.

use crate::printer;
use crate::tree::{Block, File, Filling, HowTo, Import, Kind, Name, Program, Statement, TaskStatement};

/// Makes the change with this index, and tells whether there are that many.
type Edit = fn(&mut Program, usize) -> bool;

/// The edits that drop the most come first.
const EDITS: [Edit; 6] =
    [drop_link, drop_definition, empty_block, drop_statement, unwrap_statement, drop_written_value];

pub fn shrink(mut program: Program, has_property: impl Fn(&Program) -> bool) -> Program {
    let original = program.clone();
    loop {
        let mut has_shrunk = false;
        for edit in EDITS {
            let mut index = 0;
            let mut candidate = program.clone();
            while edit(&mut candidate, index) {
                if gives_answers(&candidate)
                    && !misses_definition(&candidate, &original)
                    && has_property(&candidate)
                {
                    program = candidate;
                    has_shrunk = true;
                } else {
                    index += 1;
                }
                candidate = program.clone();
            }
        }
        if !has_shrunk {
            return program;
        }
    }
}

/// Whether each function, predicate and such refinement still ends by giving its answer, which tells its kind.
fn gives_answers(program: &Program) -> bool {
    let ends_well = |kind: Kind, body: &Block| {
        use Statement::{Fail, Report, Return, Succeed};
        kind == Kind::Command || matches!(body.last(), Some(Return(_) | Report(_) | Succeed | Fail))
    };
    program.files.iter().flat_map(|file| &file.definitions).all(|how_to| {
        ends_well(how_to.kind, &how_to.body)
            && how_to.refinements.iter().all(|it| ends_well(it.kind, &it.body))
    })
}

/// Whether a file still mentions something that it defined or brought in at first, but no longer has.
fn misses_definition(program: &Program, original: &Program) -> bool {
    program.files.iter().any(|file| {
        let known = known_names(program, file);
        let original_file = original.files.iter().find(|other| other.name == file.name).unwrap();
        let mut names = known_names(original, original_file).into_iter();
        names.any(|name| !known.contains(&name) && printer::mentions(file, name))
    })
}

fn known_names<'p>(program: &'p Program, file: &'p File) -> Vec<&'p Name> {
    let mut names = Vec::new();
    for how_to in &file.definitions {
        names.push(&how_to.heading.name);
        names.extend(how_to.refinements.iter().map(|refinement| &refinement.name));
        names.extend(how_to.clauses.iter().map(|clause| &clause.heading.name));
    }
    for used in &file.uses {
        let shared =
            program.files.iter().filter(|library| library.name == used.file).flat_map(|it| &it.shared);
        for name in shared {
            match &used.only {
                Some(only) => names.extend(only.iter().filter(|it| it.name == *name).map(Import::local_name)),
                None => names.push(name),
            }
        }
    }
    // A variable of one letter would be found everywhere. Without its library it is the user's own.
    names.retain(|name| name.len() > 1);
    names
}

/// Drops a library that nothing uses, a USE, or a name from a USE or from a library's SHARE.
fn drop_link(program: &mut Program, mut index: usize) -> bool {
    let is_used =
        |name: &String| program.files.iter().flat_map(|file| &file.uses).any(|used| used.file == *name);
    let mut libraries = program.files[..program.files.len() - 1].iter();
    if let Some(unused) = libraries.position(|library| !is_used(&library.name) && is_reached(&mut index)) {
        program.files.remove(unused);
        return true;
    }
    program.files.iter_mut().any(|file| {
        drop_item(&mut file.uses, &mut index)
            || (file.shared.len() > 1 && drop_item(&mut file.shared, &mut index))
            || file
                .uses
                .iter_mut()
                .flat_map(|used| &mut used.only)
                .any(|only| only.len() > 1 && drop_item(only, &mut index))
    })
}

/// Drops a how-to, or a refinement, clause or shared name of one.
fn drop_definition(program: &mut Program, mut index: usize) -> bool {
    program.files.iter_mut().any(|file| {
        drop_item(&mut file.definitions, &mut index)
            || file.definitions.iter_mut().any(|how_to| {
                drop_item(&mut how_to.refinements, &mut index)
                    || drop_item(&mut how_to.clauses, &mut index)
                    || drop_unused_shared_name(how_to, &mut index)
            })
    })
}

fn drop_unused_shared_name(how_to: &mut HowTo, index: &mut usize) -> bool {
    let definitions = vec![HowTo { shared: Vec::new(), ..how_to.clone() }];
    let source = printer::source(&File { definitions, ..File::default() });
    let is_used =
        |name: &Name| source.split(|it: char| !it.is_alphanumeric() && it != '.').any(|word| word == name);
    let position = how_to.shared.iter().position(|name| !is_used(name) && is_reached(index));
    position.map(|position| how_to.shared.remove(position)).is_some()
}

fn empty_block(program: &mut Program, mut index: usize) -> bool {
    any_block(program, &mut |block| {
        let is_chosen = block.len() > 1 && is_reached(&mut index);
        if is_chosen {
            block.clear();
        }
        is_chosen
    })
}

fn drop_statement(program: &mut Program, mut index: usize) -> bool {
    any_block(program, &mut |block| drop_item(block, &mut index))
}

/// Replaces a statement by one of its bodies.
fn unwrap_statement(program: &mut Program, mut index: usize) -> bool {
    any_block(program, &mut |block| {
        for position in 0..block.len() {
            if let Some(body) = bodies(&mut block[position]).into_iter().find(|_| is_reached(&mut index)) {
                let body = std::mem::take(body);
                block.splice(position..=position, body);
                return true;
            }
        }
        false
    })
}

fn drop_written_value(program: &mut Program, mut index: usize) -> bool {
    any_block(program, &mut |block| {
        block.iter_mut().any(|statement| match statement {
            Statement::Write(values) => values.len() > 1 && drop_item(values, &mut index),
            _ => false,
        })
    })
}

/// Removes the item at `index`, or else counts `index` down by the number of items.
fn drop_item<T>(items: &mut Vec<T>, index: &mut usize) -> bool {
    let position = (0..items.len()).find(|_| is_reached(index));
    position.map(|position| items.remove(position)).is_some()
}

/// Counts `index` down by one, unless it is zero.
fn is_reached(index: &mut usize) -> bool {
    let is_zero = *index == 0;
    *index = index.saturating_sub(1);
    is_zero
}

/// Visits blocks, outer ones first, until `visit` says that it is done.
fn any_block(program: &mut Program, visit: &mut dyn FnMut(&mut Block) -> bool) -> bool {
    let mut pending = Vec::new();
    for file in &mut program.files {
        for how_to in &mut file.definitions {
            pending.extend(how_to.refinements.iter_mut().map(|refinement| &mut refinement.body));
            pending.extend(how_to.clauses.iter_mut().map(|clause| &mut clause.body));
            pending.push(&mut how_to.body);
        }
        pending.push(&mut file.statements);
    }
    while let Some(block) = pending.pop() {
        if visit(block) {
            return true;
        }
        pending.extend(block.iter_mut().flat_map(bodies));
    }
    false
}

fn bodies(statement: &mut Statement) -> Vec<&mut Block> {
    match statement {
        Statement::Begin(body)
        | Statement::Else(body)
        | Statement::If(_, body)
        | Statement::While(_, body)
        | Statement::For { body, .. }
        | Statement::Task(TaskStatement::Start { body, .. })
        | Statement::ForStatements { body, .. } => vec![body],
        Statement::Select { alternatives, otherwise } => {
            alternatives.iter_mut().map(|(_, body)| body).chain(otherwise).collect()
        }
        Statement::Case { alternatives, otherwise } => {
            alternatives.iter_mut().map(|(_, body)| body).chain([otherwise]).collect()
        }
        Statement::Catch { body, handler: second, .. } | Statement::Finally { body, cleanup: second } => {
            vec![body, second]
        }
        Statement::Command(call) | Statement::Clause(call) => {
            let fillings = call.arguments.iter_mut().map(|argument| &mut argument.filling);
            fillings
                .filter_map(|filling| match filling {
                    Filling::Body(body) | Filling::Statements(body) => Some(body),
                    _ => None,
                })
                .collect()
        }
        _ => Vec::new(),
    }
}
