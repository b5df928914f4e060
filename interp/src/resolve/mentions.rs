//! What a piece of syntax mentions, found without resolving it. Stored code needs this: what it keeps must not depend
//! on definitions that can change before it runs.

use ekz_parser::expression::{Expression, ExpressionKind, Item, Naming, Sign, Test, TestKind, TextPart};
use ekz_parser::source::Name;
use ekz_parser::statement::{BuiltIn, Filling, Heading, Hole, Statement};
use foldhash::HashSet;
use foldhash::fast::RandomState;
use indexmap::IndexSet;

#[derive(Clone, Copy)]
pub enum Node<'a> {
    Statement(&'a Statement),
    Test(&'a Test),
    Expression(&'a Expression),
    Naming(&'a Naming),
}

/// The names and first keywords in some syntax, in a fixed order.
pub fn names<'a>(roots: impl IntoIterator<Item = Node<'a>>) -> IndexSet<&'a Name, RandomState> {
    let name = |node| match node {
        Node::Statement(statement) => Some(&statement.form.keyword),
        Node::Expression(expression) => expression.as_name(),
        Node::Naming(Naming::Name(word)) => Some(&word.text),
        _ => None,
    };
    descendants(roots).filter_map(name).collect()
}

/// The names of all stored functions in some syntax.
pub fn parameters<'a>(roots: impl IntoIterator<Item = Node<'a>>) -> impl Iterator<Item = &'a Name> {
    let names = |node| match node {
        Node::Expression(Expression { kind: ExpressionKind::Stored(stored), .. }) => stored.names.names(),
        _ => Vec::new(),
    };
    descendants(roots).flat_map(names).map(|word| &word.text)
}

/// Whether this may make a stored value: it has `{names: x}`, or mentions a hole for a body or test other than to
/// run, count or go through it.
pub fn may_store(root: Node) -> bool {
    let mut holes = HashSet::<&Name>::default();
    let mut as_values = 0_isize;
    for node in descendants([root]) {
        let is_hole = |expression: &Expression| {
            expression.ungrouped().as_name().is_some_and(|name| holes.contains(name))
        };
        match node {
            Node::Expression(Expression { kind: ExpressionKind::Stored(_), .. }) => return true,
            Node::Expression(Expression { kind: ExpressionKind::Name(name), .. }) => {
                as_values += isize::from(holes.contains(name))
            }
            Node::Expression(Expression { kind: ExpressionKind::Formula(items), .. }) => {
                let is_counted = |pair: &&[Item]| matches!(pair, [Item::Sign(Sign::Size, _), Item::Operand(hole)] if is_hole(hole));
                as_values -= items.windows(2).filter(is_counted).count() as isize;
            }
            Node::Test(Test { kind: TestKind::Proposition(test), .. }) => {
                as_values -= isize::from(is_hole(test))
            }
            Node::Statement(statement) => match (statement.form.built_in(), &statement.fillings[..]) {
                (Some(BuiltIn::Do | BuiltIn::Iterate), [Filling::Expression(body)]) => {
                    as_values -= isize::from(is_hole(body))
                }
                (Some(BuiltIn::For), [Filling::Naming(Naming::Name(one)), Filling::Expression(train), _])
                    if is_hole(train) =>
                {
                    as_values -= 1;
                    holes.insert(&one.text);
                }
                (_, [Filling::Heading(Heading::Form(form)), ..]) => {
                    let storable =
                        form.holes.iter().filter(|hole| matches!(hole, Hole::Body(_) | Hole::Test(_)));
                    holes.extend(storable.flat_map(Hole::names).map(|name| &name.text));
                }
                _ => {}
            },
            _ => {}
        }
    }
    as_values != 0
}

/// What fills one hole of a statement.
pub fn in_filling(filling: &Filling) -> impl DoubleEndedIterator<Item = Node<'_>> {
    let (single, statements) = match filling {
        Filling::Expression(expression) => (Some(Node::Expression(expression)), &[][..]),
        Filling::Test(test) => (Some(Node::Test(test)), &[][..]),
        Filling::Naming(naming) => (Some(Node::Naming(naming)), &[][..]),
        Filling::Output(output) => (output.values.as_ref().map(Node::Expression), &[][..]),
        Filling::Body(statements) => (None, &statements[..]),
        _ => (None, &[][..]),
    };
    single.into_iter().chain(statements.iter().map(Node::Statement))
}

/// Each node and all inside it, each before its parts.
pub fn descendants<'a>(roots: impl IntoIterator<Item = Node<'a>>) -> impl Iterator<Item = Node<'a>> {
    let mut pending: Vec<Node> = roots.into_iter().collect();
    std::iter::from_fn(move || {
        let node = pending.pop()?;
        match node {
            Node::Statement(statement) => {
                pending.extend(statement.fillings.iter().flat_map(in_filling).rev())
            }
            Node::Test(test) => add_parts_of_test(test, &mut pending),
            Node::Expression(expression) => add_parts_of_expression(expression, &mut pending),
            Node::Naming(Naming::Compound(fields, _)) => pending.extend(fields.iter().map(Node::Naming)),
            Node::Naming(Naming::Name(_)) => {}
        }
        Some(node)
    })
}

fn add_parts_of_test<'a>(test: &'a Test, parts: &mut Vec<Node<'a>>) {
    match &test.kind {
        TestKind::Proposition(expression) => parts.push(Node::Expression(expression)),
        TestKind::Order(first, links) => {
            parts.extend(links.iter().map(|link| &link.1).chain([&**first]).map(Node::Expression))
        }
        TestKind::Not(inner) => parts.push(Node::Test(inner)),
        TestKind::And(operands) | TestKind::Or(operands) => parts.extend(operands.iter().map(Node::Test)),
        TestKind::Quantified(_, names, train, inner) => {
            parts.extend([Node::Naming(names), Node::Expression(train), Node::Test(inner)])
        }
    }
}

fn add_parts_of_expression<'a>(expression: &'a Expression, parts: &mut Vec<Node<'a>>) {
    // A display of a million constants is common, and they mention nothing.
    let mut add = |part: &'a Expression| {
        if !matches!(part.kind, ExpressionKind::Number(_)) {
            parts.push(Node::Expression(part));
        }
    };
    match &expression.kind {
        ExpressionKind::Name(_) | ExpressionKind::Number(_) => {}
        ExpressionKind::Text(pieces) => pieces.iter().for_each(|piece| {
            if let TextPart::Conversion(converted) = piece {
                add(converted);
            }
        }),
        ExpressionKind::Group(inner) => add(inner),
        ExpressionKind::Compound(fields) => fields.iter().for_each(add),
        ExpressionKind::List(entries) => {
            entries.iter().flat_map(|(first, last)| [first].into_iter().chain(last)).for_each(add)
        }
        ExpressionKind::Table(pairs) => {
            pairs.iter().flat_map(|(key, associate)| [key, associate]).for_each(add)
        }
        ExpressionKind::Selection(selection) => {
            selection.keys.iter().map(|key| &key.0).chain([&selection.table]).for_each(add)
        }
        ExpressionKind::Formula(items) => items.iter().for_each(|item| {
            if let Item::Operand(operand) = item {
                add(operand);
            }
        }),
        ExpressionKind::Stored(stored) => {
            parts.extend([Node::Naming(&stored.names), Node::Test(&stored.body)])
        }
    }
}
