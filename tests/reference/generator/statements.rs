//! Generates the built-in statements. Each choice gives a block, since some need a statement before or after them.

use super::context::Context;
use super::names::{CAUGHT, Type, type_of};
use super::{Choice, Generator};
use crate::build::*;
use crate::features::Feature;
use crate::tree::*;

/// Every raised value is a text that starts with this. No message of a run-time error does, so a handler can print
/// the one and not the other.
const RAISED: &str = "!";

const STATEMENTS: &[Choice<Block>] = &[
    (16, Generator::assignment),
    (12, |this, context| Some(vec![this.write_state(context)])),
    (4, Generator::multiple_put),
    (5, Generator::append),
    (4, Generator::change_list),
    (3, Generator::delete),
    (10, Generator::jump),
    (3, Generator::failure),
    (22, Generator::command),
    (3, |this, context| {
        let hole = this.pick(&context.holes)?;
        Some(this.use_of_hole(hole, &context.nested()?))
    }),
    (3, |this, context| {
        let refinement = this.pick(&context.refinements)?;
        Some(this.use_of_refinement(refinement, &context.nested()?))
    }),
    (3, |this, context| Some(vec![Statement::If(this.test(context), this.block(&context.nested()?))])),
    (2, Generator::search_statement),
    (5, Generator::selection_statement),
    (4, Generator::while_loop),
    (9, Generator::for_loop),
    (4, Generator::catch),
    (6, Generator::finally),
];

impl Generator {
    pub(super) fn block(&mut self, context: &Context) -> Block {
        (0..self.one_of(&[1, 1, 2, 2, 3])).flat_map(|_| self.statement(context)).collect()
    }

    pub(super) fn statement(&mut self, context: &Context) -> Block {
        let clause = if self.sometimes(Feature::Clauses, 25) { self.deep_clause(context) } else { None };
        clause
            .or_else(|| self.sometimes(Feature::Stored, 10).then(|| self.stored_statement(context))?)
            .or_else(|| self.sometimes(Feature::Tasks, 16).then(|| self.task_statement(context)))
            .unwrap_or_else(|| self.choose(context, STATEMENTS))
    }

    /// A text that tells which WRITE a line comes from.
    pub(super) fn mark(&mut self) -> Expression {
        text(&self.fresh("#"))
    }

    pub(super) fn write_state(&mut self, context: &Context) -> Statement {
        let mut values = vec![self.mark()];
        let shown = context.variables.iter().filter(|it| type_of(&it.name).is_printable() && self.chance(75));
        values.extend(shown.map(|shown| variable(&shown.name)));
        Statement::Write(values)
    }

    /// Prints a variable that may well have no value.
    pub(super) fn write_if_set(&mut self, name: &str) -> Statement {
        let body = vec![Statement::Write(vec![self.mark(), variable(name)])];
        Statement::Catch { body, name: CAUGHT.into(), handler: Vec::new() }
    }

    pub(super) fn assignment(&mut self, context: &Context) -> Option<Block> {
        let target = self.pick(context.variables.iter().filter(|variable| variable.is_writable))?;
        Some(self.assignment_to(&target.name, context))
    }

    pub(super) fn assignment_to(&mut self, name: &Name, context: &Context) -> Block {
        let (address, of) = self.part_of(name, context);
        let value = match of {
            Type::Number if self.chance(50) => {
                binary(address.clone(), Operator::Plus, self.leaf(of, context))
            }
            _ => self.expression(of, context),
        };
        vec![put(value, address)]
    }

    fn multiple_put(&mut self, context: &Context) -> Option<Block> {
        let of = self.one_of(&[Type::Number, Type::Number, Type::Number, Type::Text, Type::Table]);
        let [first, second] = self.two_addresses(of, context)?;
        let value = match self.rng.u32(0..3) {
            0 => group(vec![second.clone(), first.clone()]),
            1 if of == Type::Number => self.expression(Type::Pair, context),
            _ => group(vec![self.expression(of, context), first.clone()]),
        };
        Some(vec![put(value, group(vec![first, second]))])
    }

    fn append(&mut self, context: &Context) -> Option<Block> {
        let address = self.address(Type::Text, context)?;
        let mut value = address.clone();
        for _ in 0..self.rng.u32(1..=2) {
            value = binary(value, Operator::Join, self.expression(Type::Text, &context.operand()?));
        }
        Some(vec![put(value, address)])
    }

    fn change_list(&mut self, context: &Context) -> Option<Block> {
        let list = self.address(Type::List, context)?;
        if self.chance(50) {
            return Some(vec![Statement::Insert { value: self.expression(Type::Number, context), list }]);
        }
        let value = number(self.rng.i64(1..=3));
        let is_there = Test::In(value.clone(), list.clone());
        let removal = vec![Statement::Remove { value, list }];
        Some(if self.chance(80) { vec![Statement::If(is_there, removal)] } else { removal })
    }

    /// What is deleted usually gets a value again soon, so that the program can go on.
    fn delete(&mut self, context: &Context) -> Option<Block> {
        let target = self.pick(context.variables.iter().filter(|variable| variable.is_writable))?;
        let (address, of) = self.part_of(&target.name, context);
        if matches!(address, Expression::Binary(..)) {
            return None;
        }
        let mut block = vec![Statement::Delete(address.clone())];
        if self.chance(30) {
            block.extend(self.statement(context));
        }
        if self.chance(65) {
            block.push(put(self.literal(of), address));
        }
        Some(block)
    }

    pub(super) fn jump(&mut self, context: &Context) -> Option<Block> {
        let jump = match self.rng.u32(0..10) {
            0..5 if context.is_in_loop => Statement::Break,
            5..8 if context.is_in_loop => Statement::Continue,
            _ if context.routine.is_some() || (!self.is_in_library && self.chance(4)) => {
                self.routine_exit(context)
            }
            _ => return None,
        };
        Some(self.usually_guarded(jump, context))
    }

    pub(super) fn routine_exit(&mut self, context: &Context) -> Statement {
        match &context.routine {
            None | Some((Kind::Command, _)) => Statement::Quit,
            Some((Kind::Function, name)) => Statement::Return(self.expression(type_of(name), context)),
            Some((Kind::Predicate, _)) if self.chance(70) => Statement::Report(self.test(context)),
            Some((Kind::Predicate, _)) => self.one_of(&[Statement::Succeed, Statement::Fail]),
        }
    }

    fn failure(&mut self, context: &Context) -> Option<Block> {
        let some_number = self.leaf(Type::Number, context);
        let failure = match self.rng.u32(0..10) {
            0..4 => {
                Statement::Raise(binary(text(&self.fresh(RAISED)), Operator::Join, conversion(some_number)))
            }
            4..6 => Statement::Write(vec![binary(number(7), Operator::Mod, modulo(some_number, 1))]),
            6..8 => Statement::Write(vec![selection(self.leaf(Type::Table, context), number(9))]),
            _ => Statement::Check(self.test(context)),
        };
        Some(self.usually_guarded(failure, context))
    }

    pub(super) fn usually_guarded(&mut self, statement: Statement, context: &Context) -> Block {
        if self.chance(70) {
            vec![Statement::If(self.test(context), vec![statement])]
        } else {
            vec![statement]
        }
    }

    /// `IF SOME i IN ...`, whose body uses the item that was found.
    fn search_statement(&mut self, context: &Context) -> Option<Block> {
        let (names, train) = self.names_and_train(context);
        let inner = context.nested()?.with_quantified(&names);
        let test = Box::new(self.test(&inner));
        Some(vec![Statement::If(
            Test::Quantified { quantifier: Quantifier::Some, names, train, test },
            self.block(&inner),
        )])
    }

    fn selection_statement(&mut self, context: &Context) -> Option<Block> {
        let inner = context.nested()?;
        let alternatives =
            (0..self.rng.u32(1..=2)).map(|_| (self.test(context), self.statement(&inner))).collect();
        Some(vec![match self.rng.u32(0..10) {
            0 => Statement::Select { alternatives, otherwise: None },
            1..5 => Statement::Select { alternatives, otherwise: Some(self.statement(&inner)) },
            _ => Statement::Case { alternatives, otherwise: self.statement(&inner) },
        }])
    }

    fn while_loop(&mut self, context: &Context) -> Option<Block> {
        let inner = context.nested()?.in_loop();
        let counter = self.fresh("count");
        let mut test = comparison(variable(&counter), Relation::Less, number(self.rng.i64(2..=3)));
        if self.chance(30) {
            test = Test::And(Box::new(test), Box::new(self.test(context)));
        }
        let inner = inner.with_variables(std::slice::from_ref(&counter), false);
        let body = [vec![add_to(&counter, 1)], self.block(&inner)].concat();
        Some(vec![put(number(0), variable(&counter)), Statement::While(test, body)])
    }

    fn for_loop(&mut self, context: &Context) -> Option<Block> {
        let inner = context.nested()?.in_loop();
        let (names, train) = self.names_and_train(context);
        // The manual does not say what a test refinement keeps of a bound name that it has also changed.
        let are_writable = !matches!(context.routine, Some((Kind::Predicate, _))) && self.chance(30);
        let body = self.block(&inner.with_variables(&names, are_writable));
        let afterwards = self.chance(20).then(|| self.write_if_set(&names[0]));
        Some([Statement::For { names, train, body }].into_iter().chain(afterwards).collect())
    }

    fn catch(&mut self, context: &Context) -> Option<Block> {
        let inner = context.nested()?;
        let mut body = self.block(&inner);
        if self.chance(50) {
            body.extend(self.failure(&inner)?);
        }
        let handler =
            if self.chance(10) { vec![Statement::Raise(variable(CAUGHT))] } else { self.statement(&inner) };
        Some(vec![self.catching(body, handler)])
    }

    /// A TRY whose CATCH says what it caught before it runs `handler`.
    pub(super) fn catching(&mut self, body: Block, handler: Block) -> Statement {
        let is_raised =
            comparison(binary(variable(CAUGHT), Operator::First, number(1)), Relation::Equal, text(RAISED));
        let report = Statement::Case {
            alternatives: vec![(is_raised, vec![Statement::Write(vec![self.mark(), variable(CAUGHT)])])],
            otherwise: vec![Statement::Write(vec![self.mark(), text(" failed")])],
        };
        Statement::Catch { body, name: CAUGHT.into(), handler: [vec![report], handler].concat() }
    }

    fn finally(&mut self, context: &Context) -> Option<Block> {
        let inner = context.nested()?;
        let mut body = self.block(&inner);
        match self.rng.u32(0..10) {
            0..4 => body.extend(self.jump(&inner).unwrap_or_default()),
            4 => body.extend(self.failure(&inner)?),
            _ => {}
        }
        Some(vec![Statement::Finally { body, cleanup: self.block(&inner) }])
    }
}
