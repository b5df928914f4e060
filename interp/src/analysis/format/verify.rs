//! Checks that a formatted text is read as the old one was.

use ekz_parser::lossless::{Node, NodeId, NodeKind, Token, TokenKind, Tree};
use ekz_parser::source::Span;

use super::lines::comment_text;

/// The first place in `old` where `new` has another token, or has it on another line or in another part of a statement.
pub(super) fn first_difference(old: &Tree, new: &Tree) -> Option<Span> {
    let (old_tokens, new_tokens) = (kept_tokens(old), kept_tokens(new));
    let is_same = |one: &Token, other: &Token| match one.kind {
        kind if kind != other.kind => false,
        TokenKind::LineEnd => true,
        TokenKind::Comment => comment_text(old.text_of(one)) == new.text_of(other),
        kind => old.text_of(one) == new.text_of(other) && (!kind.is_code() || one.node == other.node),
    };
    if let Some((token, _)) = old_tokens.iter().zip(&new_tokens).find(|(one, other)| !is_same(one, other)) {
        return Some(token.span);
    }
    if let Some(index) = old.nodes().iter().zip(new.nodes()).position(|(one, other)| !is_alike(one, other)) {
        return Some(old.span_of(NodeId(index as u32)));
    }
    let is_as_long = old_tokens.len() == new_tokens.len() && old.nodes().len() == new.nodes().len();
    (!is_as_long).then(Span::default)
}

/// All but the spaces, and the line ends after the last line that holds anything.
fn kept_tokens(tree: &Tree) -> Vec<&Token> {
    let mut tokens: Vec<&Token> =
        tree.tokens().iter().filter(|token| token.kind != TokenKind::Space).collect();
    while tokens.pop_if(|last| last.kind == TokenKind::LineEnd).is_some() {}
    tokens
}

fn is_alike(one: &Node, other: &Node) -> bool {
    one.parent == other.parent
        && match (&one.kind, &other.kind) {
            (NodeKind::File, NodeKind::File) => true,
            (NodeKind::Statement(one), NodeKind::Statement(other)) => {
                one.is_same_definition(other) && one.is_clause == other.is_clause
            }
            (NodeKind::Hole(one), NodeKind::Hole(other)) => one == other,
            (NodeKind::Keyword(one), NodeKind::Keyword(other)) => one.role == other.role,
            _ => false,
        }
}

#[cfg(test)]
mod tests {
    use super::super::read_tree;
    use super::first_difference;
    use crate::{Interpreter, Source};

    #[test]
    fn any_change_but_one_of_spaces_is_noticed() {
        let tree =
            |text| Interpreter::new().enter(|engine| read_tree(engine, &Source::new("test", text))).unwrap();
        let old = tree("IF a:\n PASS\n WRITE a * /*b, ' ' \\ c\n");
        let differs = |text| first_difference(&old, &tree(text)).is_some();
        assert!(!differs("IF  a :\n   PASS\n   WRITE a*/*b , ' '\\ c"));
        assert!(differs("IF a:\n PASS\nWRITE a * /*b, ' ' \\ c\n"));
        assert!(differs("IF a:\n PASS\n\n WRITE a * /*b, ' ' \\ c\n"));
        assert!(differs("IF a:\n PASS\n WRITE a */ b, ' ' \\ c\n"));
        assert!(differs("IF a:\n PASS\n WRITE a * /*b, '  ' \\ c\n"));
        assert!(differs("IF a:\n PASS\n WRITE a * /*b, ' '\n"));
    }
}
