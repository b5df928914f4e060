//! Parses ekz, and shows its trees in one line.

use ekz_parser::expression::*;
use ekz_parser::source::{Problem, Span};
use ekz_parser::statement::{Fed, Filling, Forms, Heading, Parser, Statement};

/// A line for each top-level statement. Definitions are admitted to `forms`.
pub fn parse(forms: &mut Forms, program: &str) -> Result<String, Problem> {
    let (mut parser, mut at, mut trees) =
        (Parser::new(forms), Span { file: 1, start: 0, end: 0 }, Vec::new());
    for line in program.lines() {
        at.end = at.start + line.len() as u32;
        loop {
            match parser.feed(forms, line, at).inspect_err(|_| parser.abandon(forms))? {
                Fed::EndedBefore(ended) => {
                    trees.push(ended);
                    continue;
                }
                Fed::Complete(complete) => trees.push(complete),
                _ => {}
            }
            break;
        }
        at.start = at.end + 1;
    }
    trees.extend(parser.finish(forms, at)?);
    Ok(trees.iter().map(|tree| statement(tree) + "\n").collect())
}

fn statement(shown: &Statement) -> String {
    let filling = |filling: &Filling| match filling {
        Filling::Expression(one) => expression(one),
        Filling::Test(one) => test(one),
        Filling::Naming(naming) => naming.to_string(),
        Filling::Output(output) => {
            let values = output.values.as_ref().map(expression).unwrap_or_default();
            format!("{}{values}{}", "/".repeat(output.newlines_before), "/".repeat(output.newlines_after))
        }
        Filling::Heading(Heading::Form(form)) => format!("`{form}`"),
        Filling::Heading(Heading::Name(name)) => format!("`{}`", name.text),
        Filling::Heading(Heading::Function(function)) => {
            format!("`{}` of {}", function.name.text, joined(&function.operands, Naming::to_string, " and "))
        }
        Filling::Pattern(symbols) => joined(symbols, |symbol| format!("{:?}", symbol.kind), " "),
        Filling::Body(body) => format!("[{}]", joined(body, statement, " ")),
    };
    format!("{}({})", shown.form.keyword, joined(&shown.fillings, filling, "; "))
}

pub fn expression(shown: &Expression) -> String {
    let inner = expression;
    match &shown.kind {
        ExpressionKind::Name(text) | ExpressionKind::Number(text) => text.to_string(),
        ExpressionKind::Text(parts) => {
            let part = |part: &TextPart| match part {
                TextPart::Literal(text) => format!("«{text}»"),
                TextPart::Conversion(converted) => inner(converted),
            };
            format!("text({})", joined(parts, part, " "))
        }
        ExpressionKind::Group(grouped) => format!("({})", inner(grouped)),
        ExpressionKind::Compound(fields) => format!("compound({})", joined(fields, inner, ", ")),
        ExpressionKind::List(entries) => {
            let entry = |(first, last): &(_, Option<_>)| {
                inner(first) + &last.as_ref().map(|last| format!(" to {}", inner(last))).unwrap_or_default()
            };
            format!("list({})", joined(entries, entry, ", "))
        }
        ExpressionKind::Table(pairs) => {
            format!(
                "table({})",
                joined(pairs, |(key, value)| format!("{}: {}", inner(key), inner(value)), ", ")
            )
        }
        ExpressionKind::Stored(stored) => format!("stored({}: {})", stored.names, test(&stored.body)),
        ExpressionKind::Selection(selection) => {
            inner(&selection.table) + &joined(&selection.keys, |(key, _)| format!("[{}]", inner(key)), "")
        }
        ExpressionKind::Formula(items) => {
            let item = |item: &Item| match item {
                Item::Sign(sign, _) => sign.spelling().into(),
                Item::Operand(operand) => inner(operand),
            };
            format!("<{}>", joined(items, item, " "))
        }
    }
}

pub fn test(shown: &Test) -> String {
    match &shown.kind {
        TestKind::Proposition(proposition) => expression(proposition),
        TestKind::Order(first, links) => {
            expression(first)
                + &joined(links, |(relation, next)| format!(" {relation:?} {}", expression(next)), "")
        }
        TestKind::Not(inner) => format!("not({})", test(inner)),
        TestKind::And(operands) => format!("and({})", joined(operands, test, ", ")),
        TestKind::Or(operands) => format!("or({})", joined(operands, test, ", ")),
        TestKind::Quantified(quantifier, naming, train, inner) => {
            format!("{quantifier:?}({naming}; {}; {})", expression(train), test(inner))
        }
    }
}

fn joined<T>(items: &[T], show: impl Fn(&T) -> String, separator: &str) -> String {
    items.iter().map(show).collect::<Vec<_>>().join(separator)
}
