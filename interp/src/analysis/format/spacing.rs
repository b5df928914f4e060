//! Decides between two symbols on a line: one space or none.
//!
//! A space is taken away only beside a bracket or a mark of punctuation, where nothing can run together. Around an
//! operator the author decides, since `a*b + c` shows priority and only the names can tell what `f -1` means.

use ekz_parser::lossless::{NodeId, NodeKind, Token, TokenKind, Tree};
use ekz_parser::statement::BlackBox;

use super::brackets::{is_closer, is_opener};
use super::lines::Symbol;

/// Whether a space comes between `left` and `right`.
pub(super) fn has_space(tree: &Tree, left: &Symbol, right: &Symbol) -> bool {
    if is_opener(left.text) || is_closer(right.text) || is_separator(right.text) {
        return false;
    }
    let is_at_keyword = left.kind == TokenKind::Keyword || right.kind == TokenKind::Keyword;
    if is_at_keyword || is_separator(left.text) || left.node != right.node {
        return true;
    }
    match black_box(tree, right.node) {
        Some(BlackBox::Heading | BlackBox::RefinementHeading) => !matches!(right.text, "!" | "?" | "*"),
        Some(BlackBox::Pattern) => left.text != "=" && right.text != "=",
        Some(BlackBox::Output) if is_beside_line_ends(tree, left, right) => true,
        _ if is_relation(left.text) || is_relation(right.text) => true,
        // Square brackets that follow no `{` or `;` are a selection.
        _ => right.is_apart && right.text != "[",
    }
}

fn black_box(tree: &Tree, id: NodeId) -> Option<BlackBox> {
    let node = tree.node(id);
    match (&node.kind, &tree.node(node.parent).kind) {
        (NodeKind::Hole(index), NodeKind::Statement(form)) => form.holes[*index].black_box(),
        _ => None,
    }
}

/// Whether the values of a WRITE start or end between the two, with slashes before or after them.
fn is_beside_line_ends(tree: &Tree, left: &Symbol, right: &Symbol) -> bool {
    if is_slashes(left.text) == is_slashes(right.text) {
        return false;
    }
    let hole = tree.tokens_of(right.node);
    let (before, after) = hole.split_at(hole.partition_point(|token| token.bytes.start < right.start));
    let is_no_value = |token: &Token| !token.kind.is_code() || is_slashes(tree.text_of(token));
    before.iter().rev().all(is_no_value) || after.iter().all(is_no_value)
}

fn is_separator(symbol: &str) -> bool {
    matches!(symbol, "," | ";" | ":")
}

fn is_relation(symbol: &str) -> bool {
    matches!(symbol, "<" | "<=" | "=" | "<>" | ">=" | ">")
}

fn is_slashes(symbol: &str) -> bool {
    symbol.bytes().all(|byte| byte == b'/')
}
