//! Parses ekz, and shows its trees in one line.

use ekz_parser::expression::*;
use ekz_parser::source::{Problem, Span, Word};
use ekz_parser::statement::{Dialect, Fed, Filling, Forms, Heading, Listed, Parser, Statement};

/// A line for each top-level statement. Definitions are admitted to `forms`.
pub fn parse(forms: &mut Forms, program: &str) -> Result<String, Problem> {
    Ok(read(forms, program)?.0.iter().map(|tree| statement(tree) + "\n").collect())
}

/// The top-level statements, and the warnings.
pub fn read(forms: &mut Forms, program: &str) -> Result<(Vec<Statement>, Vec<Problem>), Problem> {
    let mut parser = Parser::new(forms);
    let mut at = Span { file: 1, start: 0, end: 0 };
    let mut trees = Vec::new();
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
    Ok((trees, parser.take_warnings()))
}

/// The message of a problem, the places that it shows in `program`, and its notes.
pub fn problem(shown: &Problem, program: &str) -> String {
    let place = |span: Span, label: &str| {
        let text = program.get(span.start as usize..span.end as usize).unwrap_or("?");
        format!("  `{text}` {label}").trim_end().to_owned() + "\n"
    };
    let related: String = shown.related.iter().map(|(span, label)| place(*span, label)).collect();
    let notes: String = shown.notes.iter().map(|note| format!("  = {note}\n")).collect();
    format!("{}\n{}{related}{notes}", shown.message, place(shown.span, &shown.label))
}

/// For each program, read with a new grammar: the trees of what is no how-to and then the warnings, or the error.
pub fn outcomes(programs: &[&str]) -> String {
    let outcome = |program: &&str| match read(&mut Forms::new(Dialect::Ekz), program) {
        Ok((trees, warnings)) => {
            let trees =
                trees.iter().filter(|tree| tree.heading().is_none()).map(|tree| statement(tree) + "\n");
            trees
                .chain(warnings.iter().map(|warning| format!("warning: {}", problem(warning, program))))
                .collect()
        }
        Err(error) => format!("error: {}", problem(&error, program)),
    };
    programs.iter().map(outcome).collect::<Vec<String>>().join("\n")
}

pub fn statement(shown: &Statement) -> String {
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
        Filling::Listed(items) => {
            let renaming = |new: &Word| format!(" as {}", new.text);
            let item = |one: &Listed| {
                format!("{}{}", one.name.text, one.new_name.as_ref().map(renaming).unwrap_or_default())
            };
            format!("listed({})", joined(items, item, ", "))
        }
        Filling::Body(body) => format!("[{}]", joined(body, statement, " ")),
    };
    let written = shown.form.optional_parts().filter(|part| shown.has_written(part));
    let written: String = written.map(|part| format!("+{}", part.test.text)).collect();
    // A clause or a library's statement shows where it is defined, and a clause how far up its set is.
    let home = match (shown.form.library, &shown.form.owner) {
        (0, None) => String::new(),
        (0, Some(owner)) => format!("{owner}."),
        (library, None) => format!("{library}:{}=", shown.form.defined_as()),
        (library, Some(owner)) => format!("{library}:{owner}."),
    };
    let levels = if shown.named_by > 1 { format!("^{}", shown.named_by) } else { String::new() };
    format!("{home}{}{levels}{written}({})", shown.form.keyword, joined(&shown.fillings, filling, "; "))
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
