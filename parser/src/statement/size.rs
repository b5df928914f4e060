//! The heap memory that forms and statements hold, in bytes, for whoever keeps them under a limit.

use std::rc::Rc;

use super::form::{Imported, OptionalPart};
use super::{Filling, Form, FunctionHeading, Heading, Hole, Listed, Origin, Output, Part, Statement};
use crate::expression::{Expression, Naming, PatternSymbol};

/// The two reference counts of an `Rc`.
const COUNTS: usize = 2 * size_of::<usize>();

impl Form {
    /// Its own allocation included. It is the same each time that it is asked, so it can be taken off an account.
    pub fn bytes(&self) -> usize {
        let hole = |hole: &Hole| {
            let names = hole.names();
            let fields = if names.len() > 1 { names.len() * size_of::<Naming>() } else { 0 };
            let set = hole.as_body().map_or(0, |body| body.set.bytes());
            size_of::<Hole>() + fields + set + names.iter().map(|name| name_bytes(&name.text)).sum::<usize>()
        };
        let optional = |one: &OptionalPart| {
            size_of::<OptionalPart>() + size_of_val(&*one.parts) + name_bytes(&one.test.text)
        };
        let members = self.set_members().map(|member| &member.text);
        let keywords = self.parts.iter().flat_map(Part::keywords).chain(members).chain([&self.keyword]);
        COUNTS
            + size_of::<Form>()
            + size_of_val(&*self.parts)
            + self.holes.iter().map(hole).sum::<usize>()
            + self.optional_parts().map(optional).sum::<usize>()
            + keywords.map(|keyword| name_bytes(keyword)).sum::<usize>()
            + self.imported.as_ref().map_or(0, |imported| size_of::<Imported>() + name_bytes(&imported.from))
    }
}

impl Statement {
    /// What it and the statements inside it hold. The forms that it defines are counted by their grammar.
    pub fn bytes(&self) -> usize {
        let own = |statement: &Statement| {
            let form = &statement.form;
            let call = if form.origin == Origin::Call { form.bytes() / Rc::strong_count(form) } else { 0 };
            let is_refinement = statement.form.is_clause;
            let fillings = statement.fillings.iter().map(|filling| filling.bytes(is_refinement));
            call + size_of_val(&*statement.fillings) + fillings.sum::<usize>()
        };
        self.descendants().map(own).sum()
    }
}

impl Filling {
    /// Leaves out what the statements of a body hold in turn.
    fn bytes(&self, is_refinement: bool) -> usize {
        match self {
            Filling::Expression(expression) => expression.bytes(),
            Filling::Test(test) => test.bytes(),
            Filling::Naming(naming) => naming.bytes(),
            Filling::Output(output) => {
                size_of::<Output>() + output.values.as_ref().map_or(0, Expression::bytes)
            }
            Filling::Heading(Heading::Form(form)) if is_refinement && !form.is_clause => form.bytes(),
            Filling::Heading(Heading::Form(_)) => 0,
            Filling::Heading(Heading::Name(name)) => name_bytes(&name.text),
            Filling::Heading(Heading::Function(function)) => {
                let operands = function.operands.iter().map(|operand| size_of::<Naming>() + operand.bytes());
                COUNTS
                    + size_of::<FunctionHeading>()
                    + name_bytes(&function.name.text)
                    + operands.sum::<usize>()
            }
            Filling::Pattern(symbols) => {
                size_of_val(&symbols[..]) + symbols.iter().map(PatternSymbol::bytes).sum::<usize>()
            }
            Filling::Listed(items) => {
                let words = items.iter().flat_map(|listed| listed.new_name.iter().chain([&listed.name]));
                items.len() * size_of::<Listed>() + words.map(|word| name_bytes(&word.text)).sum::<usize>()
            }
            Filling::Body(statements) => size_of_val(&statements[..]),
        }
    }
}

fn name_bytes(spelling: &str) -> usize {
    (COUNTS + spelling.len()).next_multiple_of(size_of::<usize>())
}
