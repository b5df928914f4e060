//! What a piece of syntax mentions, found without resolving it. Stored code needs this: what it keeps must not depend
//! on definitions that can change before it runs.

use std::iter::once;

use ekz_parser::expression::{Expression, ExpressionKind, Item, Naming, Sign, Test, TestKind, TextPart};
use ekz_parser::source::{Name, Span};
use ekz_parser::statement::{BuiltIn, Filling, Heading, Hole, Statement};
use foldhash::fast::RandomState;
use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;

#[derive(Clone, Copy)]
pub enum Node<'a> {
    Statement(&'a Statement),
    Test(&'a Test),
    Expression(&'a Expression),
    Naming(&'a Naming),
}

/// What some syntax mentions.
#[derive(Default)]
pub struct Summary {
    /// Names and first keywords, in a fixed order.
    pub names: IndexSet<Name, RandomState>,
    /// The names of all stored functions.
    pub parameters: HashSet<Name>,
}

/// The summaries of holes, by statement and position. The hole around them takes them over, so that nested stored
/// code is walked once.
pub type Summaries = HashMap<(Span, usize), Summary>;

impl Summary {
    pub fn of<'a>(roots: impl IntoIterator<Item = Node<'a>>, known: &mut Summaries) -> Summary {
        let mut summary = Summary::default();
        let mut waiting: Vec<Node> = roots.into_iter().collect();
        while let Some(node) = waiting.pop() {
            let Node::Statement(statement) = node else {
                descendants([node]).for_each(|inner| summary.add(inner));
                continue;
            };
            summary.names.insert(statement.form.keyword.clone());
            for (hole, filling) in statement.fillings.iter().enumerate() {
                match known.remove(&(statement.span, hole)) {
                    Some(inner) => {
                        summary.names.extend(inner.names);
                        summary.parameters.extend(inner.parameters);
                    }
                    None => waiting.extend(in_filling(filling)),
                }
            }
        }
        summary
    }

    fn add(&mut self, node: Node) {
        match node {
            Node::Expression(Expression { kind: ExpressionKind::Stored(stored), .. }) => {
                self.parameters.extend(stored.names.names().into_iter().map(|word| word.text.clone()))
            }
            Node::Expression(expression) => self.names.extend(expression.as_name().cloned()),
            Node::Naming(Naming::Name(word)) => _ = self.names.insert(word.text.clone()),
            _ => {}
        }
    }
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
pub fn in_filling(filling: &Filling) -> impl Iterator<Item = Node<'_>> {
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

/// Each node and all inside it, each before its parts. It takes room in the depth only, however long a display is.
pub fn descendants<'a>(roots: impl IntoIterator<Item = Node<'a>>) -> impl Iterator<Item = Node<'a>> {
    let mut roots = roots.into_iter();
    let mut open: Vec<Parts<'a>> = Vec::new();
    std::iter::from_fn(move || {
        let node = loop {
            match open.last_mut().map(Iterator::next) {
                Some(Some(part)) => break part,
                Some(None) => drop(open.pop()),
                None => break roots.next()?,
            }
        };
        open.extend(parts_of(node));
        Some(node)
    })
}

type Parts<'a> = Box<dyn Iterator<Item = Node<'a>> + 'a>;

fn parts_of(node: Node) -> Option<Parts> {
    Some(match node {
        Node::Statement(statement) => Box::new(statement.fillings.iter().flat_map(in_filling)),
        Node::Test(test) => parts_of_test(test),
        Node::Expression(expression) => parts_of_expression(expression)?,
        Node::Naming(Naming::Compound(fields, _)) => Box::new(fields.iter().map(Node::Naming)),
        Node::Naming(Naming::Name(_)) => return None,
    })
}

fn parts_of_test(test: &Test) -> Parts<'_> {
    match &test.kind {
        TestKind::Proposition(expression) => Box::new(once(Node::Expression(expression))),
        TestKind::Order(first, links) => expressions(once(&**first).chain(links.iter().map(|link| &link.1))),
        TestKind::Not(inner) => Box::new(once(Node::Test(inner))),
        TestKind::And(operands) | TestKind::Or(operands) => Box::new(operands.iter().map(Node::Test)),
        TestKind::Quantified(_, names, train, inner) => {
            Box::new([Node::Naming(names), Node::Expression(train), Node::Test(inner)].into_iter())
        }
    }
}

fn parts_of_expression(expression: &Expression) -> Option<Parts<'_>> {
    Some(match &expression.kind {
        ExpressionKind::Name(_) | ExpressionKind::Number(_) => return None,
        ExpressionKind::Text(pieces) => expressions(pieces.iter().filter_map(|piece| match piece {
            TextPart::Conversion(converted) => Some::<&Expression>(converted),
            TextPart::Literal(_) => None,
        })),
        ExpressionKind::Group(inner) => expressions(once(&**inner)),
        ExpressionKind::Compound(fields) => expressions(fields.iter()),
        ExpressionKind::List(entries) => {
            expressions(entries.iter().flat_map(|(first, last)| once(first).chain(last)))
        }
        ExpressionKind::Table(pairs) => {
            expressions(pairs.iter().flat_map(|(key, associate)| [key, associate]))
        }
        ExpressionKind::Selection(selection) => {
            expressions(once(&selection.table).chain(selection.keys.iter().map(|key| &key.0)))
        }
        ExpressionKind::Formula(items) => expressions(items.iter().filter_map(|item| match item {
            Item::Operand(operand) => Some(operand),
            Item::Sign(..) => None,
        })),
        ExpressionKind::Stored(stored) => {
            Box::new([Node::Naming(&stored.names), Node::Test(&stored.body)].into_iter())
        }
    })
}

fn expressions<'a>(parts: impl Iterator<Item = &'a Expression> + 'a) -> Parts<'a> {
    Box::new(parts.map(Node::Expression))
}
