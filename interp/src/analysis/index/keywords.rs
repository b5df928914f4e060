//! Finds the keywords in the lossless tree, which alone knows where they stand.

use std::rc::Rc;

use ekz_parser::lossless::{Keyword, NodeId, NodeKind, Role as Place, TokenKind};
use ekz_parser::statement::Form;
use foldhash::HashMap;

use super::{Entity, Id, Indexer, Role};
use crate::analysis::Kind;
use crate::analysis::files::File;
use crate::definitions::Definitions;

impl Indexer {
    /// Adds the first and later keywords of all that is not built in.
    pub(super) fn keywords(&mut self, definitions: &Definitions, file: &File) {
        // A first keyword and its later ones are children of one node, unless their lines are wrong.
        let mut firsts: HashMap<(NodeId, *const Form), Id> = HashMap::default();
        for (id, node) in (0..).map(NodeId).zip(file.tree.nodes()) {
            let NodeKind::Keyword(keyword @ Keyword { form: Some(form), .. }) = &node.kind else { continue };
            if form.built_in().is_some() {
                continue;
            }
            let span = file.tree.span_of(id);
            let statement = (node.parent, Rc::as_ptr(form));
            let role = if keyword.is_in_heading { Role::Definition } else { Role::Use };
            match keyword.role {
                Place::First => {
                    let head = self.heads.remove(&(file.number, span.start));
                    let (mut entity, kind) =
                        head.unwrap_or_else(|| self.head(definitions, form, form.is_clause));
                    // A library's set also takes its member under the keyword that USE has given it.
                    let written = file.text(span).split_whitespace();
                    if form.library != file.scope.0 && !written.clone().eq(form.keyword.split(' ')) {
                        let name = written.collect::<Vec<_>>().join(" ").into();
                        entity = self.alias(file.scope, &name).unwrap_or(entity);
                    }
                    firsts.insert(statement, self.index.original(entity));
                    self.add(span, entity, kind, role);
                }
                Place::Later(place) => {
                    let of = firsts
                        .get(&statement)
                        .copied()
                        .unwrap_or_else(|| self.defined_form(definitions, form));
                    let entity = self.id(Entity::Later { of, place, keyword: keyword.text.clone() });
                    self.add(span, entity, Kind::Keyword, role);
                }
                Place::Member | Place::Listed | Place::NewName => {}
            }
        }
        let words = file.tree.tokens().iter().filter(|token| token.kind == TokenKind::Keyword);
        let unread = words.filter(|word| matches!(file.tree.node(word.node).kind, NodeKind::Wrong));
        self.index.unread_keywords.extend(unread.map(|word| word.span));
    }
}
