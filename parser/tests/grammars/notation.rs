//! Writes grammars and parses as the papers do.

use ekz_parser::grammars::{Event, Grammar, GrammarBuilder, Parser, Symbol};

/// Reads `S -> a B | ... ; B -> _`, where a capital begins a nonterminal, `_` is nothing, and
/// `<number>` a class.
pub fn rules(notation: &str) -> GrammarBuilder {
    let mut builder = Grammar::builder();
    for (left, sides) in notation.split(';').map(|rule| rule.split_once("->").expect("a rule has an arrow")) {
        for side in sides.split('|') {
            builder.rule(left.trim(), side.split_whitespace().map(symbol));
        }
    }
    builder
}

pub fn symbol(name: &str) -> Symbol {
    let class = name.strip_prefix('<').and_then(|name| Symbol::class(name.strip_suffix('>')?));
    class.unwrap_or_else(|| match name {
        "..." => Symbol::Gap,
        "_" => Symbol::Empty,
        _ if name.starts_with(|c: char| c.is_ascii_uppercase()) => Symbol::nonterminal(name),
        _ => Symbol::literal(name),
    })
}

pub fn grammar(notation: &str) -> Grammar {
    rules(notation).build().unwrap()
}

pub fn parser(notation: &str) -> Parser {
    Parser::new(&grammar(notation))
}

/// A parse as `rule(parts)`, with gaps in angle brackets.
pub fn tree(text: &str, events: &[Event]) -> String {
    let mut values = Vec::new();
    for event in events.iter().cloned() {
        let value = match event {
            Event::Token { range, .. } => text[range].to_string(),
            Event::Gap { range } => format!("<{}>", &text[range]),
            Event::Reduce { rule, arity } => {
                format!("{rule}({})", values.split_off(values.len() - arity).join(" "))
            }
        };
        values.push(value);
    }
    values.join(" ")
}
