//! Makes a program smaller for as long as it keeps some property.

use crate::printer;
use crate::tree::{Block, Filling, Kind, Name, Program, Statement};

/// Makes the change with this index, and tells whether there are that many.
type Edit = fn(&mut Program, usize) -> bool;

/// The edits that drop the most come first.
const EDITS: [Edit; 5] = [drop_definition, empty_block, drop_statement, unwrap_statement, drop_written_value];

pub fn shrink(mut program: Program, has_property: impl Fn(&Program) -> bool) -> Program {
    let names = defined_names(&program);
    loop {
        let mut has_shrunk = false;
        for edit in EDITS {
            let mut index = 0;
            let mut candidate = program.clone();
            while edit(&mut candidate, index) {
                if gives_answers(&candidate)
                    && !misses_definition(&candidate, &names)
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
    program.definitions.iter().all(|how_to| {
        ends_well(how_to.kind, &how_to.body)
            && how_to.refinements.iter().all(|it| ends_well(it.kind, &it.body))
    })
}

fn defined_names(program: &Program) -> Vec<Name> {
    let mut names = Vec::new();
    for how_to in &program.definitions {
        names.push(how_to.heading.name.clone());
        names.extend(how_to.refinements.iter().map(|refinement| refinement.name.clone()));
        names.extend(how_to.clauses.iter().map(|clause| clause.heading.name.clone()));
    }
    names
}

/// Whether the program still mentions one of these names, but no longer defines it.
fn misses_definition(program: &Program, names: &[Name]) -> bool {
    let defined = defined_names(program);
    names.iter().any(|name| !defined.contains(name) && printer::mentions(program, name))
}

/// Drops a how-to, or a refinement, clause or shared name of one.
fn drop_definition(program: &mut Program, mut index: usize) -> bool {
    drop_item(&mut program.definitions, &mut index)
        || program.definitions.iter_mut().any(|how_to| {
            drop_item(&mut how_to.refinements, &mut index)
                || drop_item(&mut how_to.clauses, &mut index)
                || drop_item(&mut how_to.shared, &mut index)
        })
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
    for how_to in &mut program.definitions {
        pending.extend(how_to.refinements.iter_mut().map(|refinement| &mut refinement.body));
        pending.extend(how_to.clauses.iter_mut().map(|clause| &mut clause.body));
        pending.push(&mut how_to.body);
    }
    pending.push(&mut program.statements);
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
                    Filling::Expression(_) | Filling::Test(_) => None,
                })
                .collect()
        }
        _ => Vec::new(),
    }
}
