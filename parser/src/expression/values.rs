//! Builds the trees of expressions, and tells which of them can be addresses.

use super::builder::{Builder, Node, Result};
use super::conditions::into_expression;
use super::tree::*;
use super::{Rule, Sign, Text};
use crate::source::{Problem, abridged, deeper};

/// Reads the longest expression at the start of `text`; its span tells how far that reached.
pub fn read_expression(text: Text<'_>) -> Result<Expression> {
    if let Some(name) = text.lone(u8::is_ascii_lowercase) {
        return Ok(Expression { kind: ExpressionKind::Name(name.text), span: name.span });
    }
    if let Some(number) = text.lone(u8::is_ascii_digit) {
        return Ok(Expression { kind: ExpressionKind::Number(number.text), span: number.span });
    }
    Builder::new(text).read(Rule::expression, "an expression", Builder::expression)
}

/// Checks what can be told of an address before names are known.
pub fn check_address(address: &Expression) -> Result<()> {
    deeper(|| match &address.kind {
        ExpressionKind::Name(_) => Ok(()),
        ExpressionKind::Group(inner) | ExpressionKind::Selection(inner, _) => check_address(inner),
        ExpressionKind::Compound(fields) => fields.iter().try_for_each(check_address),
        ExpressionKind::Formula(items)
            if let [Item::Operand(first), Item::Sign(Sign::Behead | Sign::Curtail, _), ..] = &items[..] =>
        {
            check_address(first)
        }
        _ => Err(Problem::new(address.span, "this is not an address")
            .label("expected a name, `t[key]`, `text@n` or `text|n`")),
    })
}

impl Builder<'_> {
    pub(super) fn expression(&mut self, node: Node<'_>) -> Result<Expression> {
        let span = self.span(&node);
        let mut fields = self.children(node, Self::formula)?;
        Ok(match fields.len() {
            1 => fields.remove(0),
            _ => Expression { kind: ExpressionKind::Compound(fields), span },
        })
    }

    fn formula(&mut self, node: Node<'_>) -> Result<Expression> {
        let (span, mut items) = (self.span(&node), Vec::new());
        self.each_child(node, |this, child| match child.as_rule() {
            Rule::sign => this.signs(&child, &mut items),
            Rule::dangling => this.each_child(child, |_, _| Ok(())),
            Rule::selection => this.selection(child, &mut items),
            _ => this.operand(child).map(|operand| items.push(Item::Operand(operand))),
        })?;
        if items.len() == 1
            && let Some(Item::Operand(only)) = items.pop()
        {
            return Ok(only);
        }
        Ok(Expression { kind: ExpressionKind::Formula(items), span })
    }

    fn signs(&self, node: &Node, items: &mut Vec<Item>) -> Result<()> {
        let (run, span) = (node.as_str(), self.span(node));
        let front = Sign::before_pairs(run);
        let pairs = (front..run.len()).step_by(2).map(|start| (start, start + 2));
        for (start, end) in (front > 0).then_some((0, front)).into_iter().chain(pairs) {
            let (spelling, span) = (&run[start..end], span.part(start, end));
            let unknown = || Problem::new(span, format!("there is no operator `{}`", abridged(spelling)));
            items.push(Item::Sign(Sign::from_spelling(spelling).ok_or_else(unknown)?, span));
        }
        Ok(())
    }

    fn selection(&mut self, node: Node<'_>, items: &mut Vec<Item>) -> Result<()> {
        let brackets = self.span(&node);
        let key = (self.inside(node, Self::expression)?, brackets);
        if let Some(Item::Operand(mut table)) = items.pop() {
            if let ExpressionKind::Selection(_, keys) = &mut table.kind {
                keys.push(key);
            } else {
                table =
                    Expression { span: table.span, kind: ExpressionKind::Selection(table.into(), vec![key]) };
            }
            table.span = table.span.to(brackets);
            items.push(Item::Operand(table));
        }
        Ok(())
    }

    fn operand(&mut self, node: Node<'_>) -> Result<Expression> {
        let span = self.span(&node);
        let kind = match node.as_rule() {
            Rule::name => ExpressionKind::Name(node.as_str().into()),
            Rule::number => ExpressionKind::Number(node.as_str().into()),
            Rule::text => ExpressionKind::Text(self.children(node, Self::text_part)?),
            Rule::group => ExpressionKind::Group(Box::new(into_expression(self.inside(node, Self::test)?)?)),
            _ => deeper(|| self.children(node, Self::display))?.pop().unwrap_or(ExpressionKind::List(vec![])),
        };
        Ok(Expression { kind, span })
    }

    pub(super) fn text_part(&mut self, node: Node<'_>) -> Result<TextPart> {
        let unquoted = match node.as_rule() {
            Rule::double_quoted => node.as_str().replace("\"\"", "\""),
            Rule::single_quoted => node.as_str().replace("''", "'"),
            _ => return self.inside(node, Self::expression).map(TextPart::Conversion),
        };
        Ok(TextPart::Literal(unquoted.replace("``", "`")))
    }

    fn display(&mut self, node: Node<'_>) -> Result<ExpressionKind> {
        let (mut entries, mut keys) = (Vec::<(Expression, Option<Expression>)>::new(), Vec::new());
        self.each_child(node, |this, child| {
            match (child.as_rule(), entries.last_mut()) {
                (Rule::selection, _) => keys.push(this.inside(child, Self::expression)?),
                (Rule::upto, Some((_, upper))) => *upper = Some(this.inside(child, Self::formula)?),
                _ => entries.push((this.formula(child)?, None)),
            }
            Ok(())
        })?;
        Ok(match keys.is_empty() {
            true => ExpressionKind::List(entries),
            false => ExpressionKind::Table(keys.into_iter().zip(entries.into_iter().map(|e| e.0)).collect()),
        })
    }
}
