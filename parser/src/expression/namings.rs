//! Builds what gives names to values: namings, and the patterns of a GRAMMAR's rules.

use super::builder::{Builder, Node, Result};
use super::tree::*;
use super::{Rule, Text};
use crate::source::{Problem, Span, Word};

/// A naming, and the span of it with its brackets.
pub fn read_naming(text: Text<'_>) -> Result<(Naming, Span)> {
    if let Some(name) = text.lone(u8::is_ascii_lowercase) {
        return Ok((Naming::Name(name.clone()), name.span));
    }
    let both = |builder: &mut Builder, node: Node| Ok((builder.naming(node.clone())?, builder.span(&node)));
    Builder::new(text).read(Rule::naming, "a name", both)
}

pub fn read_pattern(text: Text<'_>) -> Result<Vec<PatternSymbol>> {
    let symbols =
        |builder: &mut Builder, node: Node| node.into_inner().map(|one| builder.symbol(one)).collect();
    Builder::new(text).read(Rule::pattern, "a rule's name, a quoted literal or ...", symbols)
}

impl Builder<'_> {
    pub(crate) fn naming(&mut self, node: Node<'_>) -> Result<Naming> {
        let span = self.span(&node);
        match node.as_rule() {
            Rule::name => Ok(Naming::Name(self.word(&node))),
            Rule::naming_group => self.inside(node, Self::naming),
            _ => {
                let mut fields = self.children(node, Self::naming)?;
                Ok(if fields.len() == 1 { fields.remove(0) } else { Naming::Compound(fields, span) })
            }
        }
    }

    fn symbol(&mut self, node: Node<'_>) -> Result<PatternSymbol> {
        let mut symbol = PatternSymbol { label: None, kind: PatternKind::Gap, span: self.span(&node) };
        self.each_child(node, |this, child| {
            if let PatternKind::Name(text) = &symbol.kind {
                symbol.label = Some(Word { text: text.clone(), span: symbol.span });
            }
            symbol.span = this.span(&child);
            symbol.kind = match child.as_rule() {
                Rule::name => PatternKind::Name(child.as_str().into()),
                Rule::text => match &mut this.children(child, Self::text_part)?[..] {
                    [] => PatternKind::Literal(String::new()),
                    [TextPart::Literal(literal)] => PatternKind::Literal(std::mem::take(literal)),
                    _ => {
                        return Err(Problem::new(
                            symbol.span,
                            "a literal in a rule cannot hold a conversion",
                        ));
                    }
                },
                _ => PatternKind::Gap,
            };
            Ok(())
        })?;
        Ok(symbol)
    }
}
