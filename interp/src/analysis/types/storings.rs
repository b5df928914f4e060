//! Finds the stored functions in a routine.

use crate::resolve::tree::{
    Argument, Expr, ExprKind, Filling, Routine, Stmt, StmtKind, Storing, Test, TestKind,
};

enum Node<'a> {
    Statements(&'a [Stmt]),
    Expression(&'a Expr),
    Test(&'a Test),
}

/// Those inside another stored function are found in the routine of that.
pub fn functions_in(routine: &Routine) -> Vec<&Storing> {
    let mut found = Vec::new();
    let mut pending: Vec<Node> = routine.pieces().map(|piece| Node::Statements(&piece.body)).collect();
    while let Some(node) = pending.pop() {
        match node {
            Node::Statements(statements) => {
                statements.iter().for_each(|one| parts_of_statement(one, &mut pending))
            }
            Node::Expression(Expr { kind: ExprKind::Stored(storing), .. }) => found.push(&**storing),
            Node::Expression(expression) => parts_of_expression(expression, &mut pending),
            Node::Test(test) => parts_of_test(test, &mut pending),
        }
    }
    found
}

fn parts_of_statement<'a>(statement: &'a Stmt, parts: &mut Vec<Node<'a>>) {
    use Node::{Expression, Statements, Test};
    match &statement.kind {
        StmtKind::Put(value, address)
        | StmtKind::Insert(value, address)
        | StmtKind::Remove(value, address) => parts.extend([Expression(value), Expression(address)]),
        StmtKind::Delete(value)
        | StmtKind::SetRandom(value)
        | StmtKind::Return(value)
        | StmtKind::Raise(value)
        | StmtKind::DoStored(value) => parts.push(Expression(value)),
        StmtKind::Write { values, .. } => parts.extend(values.iter().map(Expression)),
        StmtKind::Read { address, example } => parts.extend(example.iter().chain([address]).map(Expression)),
        StmtKind::Check(test) | StmtKind::Report(test) => parts.push(Test(test)),
        StmtKind::Group(body) | StmtKind::ForStatements { body, .. } => parts.push(Statements(body)),
        StmtKind::Choice { arms, otherwise } => {
            parts.extend(arms.iter().flat_map(|(test, body)| [Test(test), Statements(body)]));
            parts.extend(otherwise.as_deref().map(Statements));
        }
        StmtKind::While(test, body) => parts.extend([Test(test), Statements(body)]),
        StmtKind::For(head, body) => parts.extend([Expression(&head.train), Statements(body)]),
        StmtKind::Catch { body, handler: after, .. } | StmtKind::Finally { body, cleanup: after } => {
            parts.extend([Statements(body), Statements(after)])
        }
        StmtKind::Call(call) | StmtKind::Clause(call, _) => {
            parts.extend(call.arguments.iter().filter_map(|argument| match argument {
                Argument::Plain(value) | Argument::Deferred(Filling::Expression(value), _) => {
                    Some(Expression(value))
                }
                Argument::Deferred(Filling::Test(test), _) => Some(Test(test)),
                Argument::Deferred(Filling::Body { statements, .. }, _) => Some(Statements(statements)),
                Argument::Deferred(Filling::Unfinished(_), _) | Argument::Omitted | Argument::Part(_) => None,
            }))
        }
        StmtKind::Quit
        | StmtKind::Break
        | StmtKind::Continue
        | StmtKind::Do { .. }
        | StmtKind::Refinement(_)
        | StmtKind::Wrong(_) => {}
    }
}

fn parts_of_expression<'a>(expression: &'a Expr, parts: &mut Vec<Node<'a>>) {
    let mut add = |part| parts.push(Node::Expression(part));
    match &expression.kind {
        ExprKind::Compound(fields) | ExprKind::Text(fields) => fields.iter().for_each(add),
        ExprKind::List(entries) => {
            entries.iter().flat_map(|(first, last)| last.iter().chain([first])).for_each(add)
        }
        ExprKind::Table(pairs) => pairs.iter().flat_map(|(key, associate)| [key, associate]).for_each(add),
        ExprKind::Monadic(_, operand) => add(operand),
        ExprKind::Chain(first, steps) => {
            steps.iter().map(|step| &step.operand).chain([&**first]).for_each(add)
        }
        _ => {}
    }
}

fn parts_of_test<'a>(test: &'a Test, parts: &mut Vec<Node<'a>>) {
    match &test.kind {
        TestKind::Order(first, links) => {
            parts.extend(links.iter().map(|(_, operand)| operand).chain([first]).map(Node::Expression))
        }
        TestKind::Predicate(_, operands) => parts.extend(operands.iter().map(Node::Expression)),
        TestKind::Not(inner) => parts.push(Node::Test(inner)),
        TestKind::Junction(_, tests) => parts.extend(tests.iter().map(Node::Test)),
        TestKind::Quantified(_, head, inner) => {
            parts.extend([Node::Expression(&head.train), Node::Test(inner)])
        }
        TestKind::Value(value) => parts.push(Node::Expression(value)),
        TestKind::Constant(_) | TestKind::Refinement(_) | TestKind::Hole(_) | TestKind::Part(_) => {}
    }
}
