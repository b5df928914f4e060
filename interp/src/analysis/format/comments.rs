//! Chooses the column of each comment.

use ekz_parser::lossless::{NodeKind, Token, Tree};
use ekz_parser::statement::BuiltIn;

use super::INDENT;
use super::lines::{Line, width};

pub(super) fn place(tree: &Tree, lines: &mut [Line]) {
    place_on_own_lines(tree, lines);
    lines.split_mut(Line::is_empty).for_each(place_after_code);
}

/// A comment on a line of its own is indented as the code below it, unless it stood in a block that ends there.
fn place_on_own_lines(tree: &Tree, lines: &mut [Line]) {
    // The old column of each block that is open, starting with the margin.
    let mut blocks = vec![0];
    let mut last_code = None;
    for run in lines.split_inclusive_mut(|line| line.first.is_some()) {
        let (next, next_column) = run.last().map_or((None, 0), |last| (last.first, last.old_column));
        let next_level = next.and_then(|first| tree.level(first));
        // An indented comment right below a definition is part of it: it may be its help.
        let mut is_below_definition = run.len() > usize::from(next.is_some())
            && last_code.is_some_and(|first| is_in_definition(tree, first));
        for line in run.iter_mut().filter(|line| line.first.is_none()) {
            is_below_definition &= line.comment.as_ref().is_some_and(|comment| comment.old_column > 0);
            let Some(comment) = &mut line.comment else { continue };
            let own_level = blocks.partition_point(|&column| column <= comment.old_column).saturating_sub(1);
            let level = own_level.max(next_level.unwrap_or(0)).max(usize::from(is_below_definition));
            comment.column = line.column_in_brackets.unwrap_or(INDENT * level);
        }
        if let Some(level) = next_level {
            blocks.truncate(level);
            blocks.push(next_column);
        }
        last_code = next;
    }
}

fn is_in_definition(tree: &Tree, token: &Token) -> bool {
    tree.ancestors(token.node).last().is_some_and(|outermost| {
        matches!(&tree.node(outermost).kind,
            NodeKind::Statement(form) if matches!(form.built_in(), Some(BuiltIn::HowTo | BuiltIn::Grammar)))
    })
}

/// A comment follows its code after one space. Those of a paragraph that stood in one column stay in one, and so do
/// comments that go on right below them.
fn place_after_code(paragraph: &mut [Line]) {
    let mut trailing = Vec::new();
    let mut column_above = None;
    for line in paragraph {
        let old_column = line.comment.as_ref().map(|comment| comment.old_column);
        let is_trailing = line.first.is_some() || old_column == column_above;
        column_above = old_column.filter(|_| is_trailing);
        if let Some(comment) = line.comment.as_mut().filter(|_| is_trailing) {
            trailing.push((width(&line.code), comment));
        }
    }
    for aligned in trailing.chunk_by_mut(|one, next| one.1.old_column == next.1.old_column) {
        let column = 1 + aligned.iter().map(|(code_width, _)| *code_width).max().unwrap_or(0);
        aligned.iter_mut().for_each(|(_, comment)| comment.column = column);
    }
}
