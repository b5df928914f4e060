//! Which variables a loop form binds. The manual says so by the text of the form, not by what a run of it does.

use super::files::FileRef;
use super::memory::Place;
use crate::printer;
use crate::tree::{Block, Call, Expression, Filling, Heading, Hole, HowTo, Name, Statement};

/// A form, command or clause.
#[derive(Clone, Copy)]
pub struct Definition<'p> {
    pub file: FileRef<'p>,
    pub how_to: &'p HowTo,
    pub heading: &'p Heading,
}

/// A hole that some code stands in.
pub struct HoleAround<'p> {
    pub definition: Definition<'p>,
    pub hole: &'p Name,
    /// The variables that the call has given whole, each with its parameter.
    pub given: Vec<(&'p Name, Place)>,
}

/// The questions that are being answered, so that a form which calls itself ends the search.
type Asked<'p> = Vec<(&'p Heading, &'p Name)>;

impl HoleAround<'_> {
    pub fn bound(&self) -> Vec<Place> {
        if self.given.is_empty() || !self.definition.repeats(self.hole, &mut Asked::new()) {
            return Vec::new();
        }
        let changed =
            self.given.iter().filter(|(name, _)| self.definition.can_change(name, &mut Asked::new()));
        changed.map(|(_, place)| place.clone()).collect()
    }
}

impl<'p> Definition<'p> {
    /// Whether it uses the hole by ITERATE, or inside a loop of its own or of another loop form.
    fn repeats(self, hole: &'p Name, asked: &mut Asked<'p>) -> bool {
        let users = self.users_of(hole);
        let uses_hole = |body: &Block| users.iter().any(|user| printer::uses_hole(body, user));
        self.is_new_question(hole, asked)
            && self.any_statement(hole, &mut |statement, callee| match statement {
                Statement::Iterate(name) => printer::is_part_of_hole(name, hole),
                Statement::For { body, .. } | Statement::While(_, body) => uses_hole(body),
                _ => callee.is_some_and(|(call, callee)| {
                    call.arguments.iter().zip(&callee.heading.parts).any(|(argument, part)| {
                        matches!(&argument.filling, Filling::Body(body) | Filling::Statements(body)
                            if uses_hole(body) && callee.repeats(&part.hole.names()[0], asked))
                    })
                }),
            })
    }

    /// Whether it writes to the parameter, gives it to a clause, or gives it for a hole that can be changed.
    fn can_change(self, name: &'p Name, asked: &mut Asked<'p>) -> bool {
        self.is_new_question(name, asked)
            && self.any_statement(name, &mut |statement, callee| match statement {
                Statement::Put { address, .. }
                | Statement::Insert { list: address, .. }
                | Statement::Remove { list: address, .. }
                | Statement::Delete(address) => lies_in(address, name),
                Statement::For { names, .. } => names.contains(name),
                _ => callee.is_some_and(|(call, callee)| {
                    call.arguments.iter().zip(&callee.heading.parts).any(|(argument, part)| {
                        matches!((&argument.filling, &part.hole), (Filling::Expression(given), Hole::Plain(names))
                            if lies_in(given, name)
                                && (callee.is_clause() || names.iter().any(|own| callee.can_change(own, asked))))
                    })
                }),
            })
    }

    /// A hole, and the refinements that lead to it.
    fn users_of(self, hole: &'p Name) -> Vec<&'p Name> {
        let mut users = vec![hole];
        while let Some(next) = self.how_to.refinements.iter().find(|refinement| {
            !users.contains(&&refinement.name)
                && users.iter().any(|it| printer::uses_hole(&refinement.body, it))
        }) {
            users.push(&next.name);
        }
        users
    }

    fn is_clause(self) -> bool {
        !std::ptr::eq(self.heading, &self.how_to.heading)
    }

    fn is_new_question(self, name: &'p Name, asked: &mut Asked<'p>) -> bool {
        let is_new = !asked.iter().any(|&(heading, own)| std::ptr::eq(heading, self.heading) && own == name);
        asked.push((self.heading, name));
        is_new
    }

    /// Tries every statement that can see this name of the heading.
    fn any_statement(self, name: &Name, test: &mut StatementTest<'_, 'p>) -> bool {
        let sees_it = |clause: &Heading| match self.is_clause() {
            true => std::ptr::eq(clause, self.heading),
            false => clause.names().all(|own| own != name),
        };
        let clauses = self.how_to.clauses.iter().filter(|clause| sees_it(&clause.heading));
        let own = [&self.how_to.body].into_iter().chain(self.how_to.refinements.iter().map(|it| &it.body));
        let mut blocks = own.filter(|_| !self.is_clause()).chain(clauses.map(|clause| &clause.body));
        blocks.any(|block| self.any_in(block, &[], test))
    }

    /// `forms` are those whose holes the block stands in, outermost first.
    fn any_in(self, block: &'p Block, forms: &[Definition<'p>], test: &mut StatementTest<'_, 'p>) -> bool {
        block.iter().any(|statement| {
            let callee = match statement {
                Statement::Command(call) => (self.file.how_to(&call.name))
                    .map(|(file, how_to)| (call, Definition { file, how_to, heading: &how_to.heading })),
                Statement::Clause(call) => forms.iter().rev().find_map(|&form| {
                    let clause =
                        form.how_to.clauses.iter().find(|clause| clause.heading.name == call.name)?;
                    Some((call, Definition { heading: &clause.heading, ..form }))
                }),
                _ => None,
            };
            let forms: Vec<Definition> = forms.iter().copied().chain(callee.map(|(_, it)| it)).collect();
            test(statement, callee) || statement.blocks().into_iter().any(|it| self.any_in(it, &forms, test))
        })
    }
}

/// It gets a statement, and what that calls if it is a call.
type StatementTest<'a, 'p> = dyn FnMut(&'p Statement, Option<(&'p Call, Definition<'p>)>) -> bool + 'a;

/// Whether an address, or a field of a compound, is the variable or a part of it.
fn lies_in(address: &Expression, name: &Name) -> bool {
    match address {
        Expression::Compound(fields) => fields.iter().any(|field| lies_in(field, name)),
        _ if !address.is_address() => false,
        Expression::Selection(whole, _) | Expression::Binary(whole, ..) => lies_in(whole, name),
        _ => matches!(address, Expression::Variable(own) if own == name),
    }
}
