//! Generates stored bodies, tests and functions, and the statements that keep and run them.

use super::Generator;
use super::context::Context;
use super::names::{ITERATED, KEPT, Type, is_kept};
use crate::build::*;
use crate::tree::*;

impl Generator {
    /// `{i: expression}` for `Type::Function`, and `{i, j: test}` for `Type::Relation`.
    pub(super) fn stored_function(&mut self, wanted: Type, context: &Context) -> Expression {
        let mut names = vec![self.fresh("i")];
        let own = context.variables_of(Type::Number).filter(|variable| variable.is_writable);
        // At the top level any name will do. In a how-to, one of its holes might see a permanent variable of that name.
        if context.routine.is_none()
            && self.chance(25)
            && let Some(hidden) = self.pick(own)
        {
            names[0] = hidden.name.clone();
        }
        if wanted == Type::Relation {
            names.push(self.fresh("i"));
        }
        let inner = context.stored().with_variables(&names, false);
        let left = binary(variable(&names[0]), Operator::Plus, self.expression(Type::Number, &inner));
        let template = match wanted {
            Type::Relation if self.chance(50) => {
                Template::Test(comparison(left, Relation::Less, variable(&names[1])))
            }
            Type::Relation => Template::Test(self.test(&inner)),
            _ => Template::Expression(left),
        };
        Expression::StoredFunction(names, Box::new(template))
    }

    /// The result is not a bare selection, which as an argument would look like an address.
    pub(super) fn application(&mut self, context: &Context) -> Option<Expression> {
        let function = variable(&self.pick(context.variables_of(Type::Function))?.name);
        Some(modulo(selection(function, self.expression(Type::Number, &context.operand()?)), 97))
    }

    pub(super) fn stored_relation(&mut self, context: &Context) -> Option<Test> {
        let relation = variable(&self.pick(context.variables_of(Type::Relation))?.name);
        Some(Test::Stored(selection(relation, self.expression(Type::Pair, &context.operand()?))))
    }

    /// The statements with which a form or clause stores its body hole, if it has one that may be stored.
    pub(super) fn keeping(&mut self, heading: &Heading, context: &Context) -> Option<Block> {
        let holes = || heading.parts.iter().filter(|part| part.optional.is_none()).map(|part| &part.hole);
        let body = holes().find_map(|hole| match hole {
            Hole::Body { name, .. } if is_kept(name) => Some(name),
            _ => None,
        })?;
        let test = holes().find_map(|hole| match hole {
            Hole::Test(name) if is_kept(name) => Some(name),
            _ => None,
        });
        let numbers = holes().filter_map(|hole| match hole {
            Hole::Plain(names) if names.len() == 1 => {
                context.variables_of(Type::Number).find(|it| it.name == names[0])
            }
            _ => None,
        });
        let stored_body = Expression::StoredHole(body.clone());
        let (value, table) = match (test, self.pick(numbers)) {
            (Some(test), _) if self.chance(80) => {
                (group(vec![Expression::StoredHole(test.clone()), stored_body]), Type::Rules)
            }
            (_, Some(payload)) if self.chance(60) => {
                let template = Box::new(Template::Body(body.clone()));
                (Expression::StoredFunction(vec![payload.name.clone()], template), Type::Handlers)
            }
            _ => (stored_body, Type::Jobs),
        };
        let table = variable(&self.pick(context.variables_of(table))?.name);
        Some(vec![put(value, selection(table, modulo(self.leaf(Type::Number, context), 2)))])
    }

    /// What fills a body hole that may be stored. It often has a jump, which may be one that a stored body cannot make.
    pub(super) fn stored_body(&mut self, context: &Context) -> Block {
        let mut body = self.body_argument(context);
        body.push(self.write_state(context));
        if self.chance(50) {
            let may_quit = context.routine.is_none() && !self.is_in_library && !context.is_in_loop;
            body.extend(if may_quit {
                self.usually_guarded(Statement::Quit, context)
            } else {
                self.jump(context).unwrap_or_default()
            });
            body.extend(self.assignment(context).unwrap_or_default());
        }
        body
    }

    /// Runs all that a table of this type holds.
    pub(super) fn running(&mut self, table: Type, context: &Context) -> Option<Block> {
        let train = variable(&self.pick(context.variables_of(table))?.name);
        let item = self.fresh("job");
        let (names, train, run) = match table {
            Type::Rules => {
                let condition = self.fresh("condition");
                let run = Statement::If(
                    Test::Stored(variable(&condition)),
                    vec![Statement::DoStored(variable(&item))],
                );
                (vec![condition, item], train, run)
            }
            Type::Handlers => {
                let handler = selection(train.clone(), variable(&item));
                let run = Statement::DoStored(selection(handler, self.leaf(Type::Number, context)));
                (vec![item], Expression::Keys(Box::new(train)), run)
            }
            _ => (vec![item.clone()], train, Statement::DoStored(variable(&item))),
        };
        // A second run shows whether each starts from the stored copies.
        let body = vec![run; self.one_of(&[1, 1, 2])];
        Some(vec![Statement::For { names, train, body }])
    }

    /// A statement that makes or runs something stored.
    pub(super) fn stored_statement(&mut self, context: &Context) -> Option<Block> {
        match self.rng.u32(0..10) {
            0..2 if context.may_run_stored => {
                let table = self.one_of(&[Type::Jobs, Type::Handlers, Type::Rules]);
                self.running(table, context)
            }
            2..5 => self.function_and_later_use(context),
            5..8 => self.functions_from_loop(context),
            _ => {
                let wanted = self.one_of(&[Type::Function, Type::Relation]);
                let address = self.address(wanted, context)?;
                Some(vec![put(self.stored_function(wanted, context), address)])
            }
        }
    }

    /// Stores a function, changes some variables, and applies it.
    fn function_and_later_use(&mut self, context: &Context) -> Option<Block> {
        let name = self.fresh("q.local");
        let mut block = vec![put(self.stored_function(Type::Function, context), variable(&name))];
        block.extend(self.assignment(context)?);
        block.push(Statement::Write(vec![
            self.mark(),
            selection(variable(&name), self.leaf(Type::Number, context)),
        ]));
        Some(block)
    }

    /// Stores a function in each round of a FOR or a loop form, and applies them all afterwards.
    fn functions_from_loop(&mut self, context: &Context) -> Option<Block> {
        let table = self.fresh("functions");
        let counter = self.fresh("i");
        let inner = context.nested()?.with_variables(std::slice::from_ref(&counter), false);
        let operand = self.fresh("i");
        let sum = binary(variable(&counter), Operator::Plus, self.expression(Type::Number, &inner.stored()));
        let template = Template::Expression(binary(variable(&operand), Operator::Times, sum));
        let function = Expression::StoredFunction(vec![operand], Box::new(template));
        let mut body = vec![put(function, selection(variable(&table), variable(&counter)))];
        if self.chance(50) {
            body.extend(self.command(&inner.in_loop()).unwrap_or_default());
        }
        let filling = if self.chance(50) {
            Statement::For { names: vec![counter], train: range(number(1), number(2)), body }
        } else {
            let arguments = vec![
                argument(None, Filling::Expression(variable(&counter))),
                argument(None, Filling::Body(body)),
            ];
            Statement::Command(Call { name: self.loop_form_name.clone(), arguments })
        };
        let each = self.fresh("q.item");
        let write = Statement::Write(vec![self.mark(), selection(variable(&each), number(3))]);
        let applying = Statement::For { names: vec![each], train: variable(&table), body: vec![write] };
        Some(vec![put(Expression::Table(Vec::new()), variable(&table)), filling, applying])
    }

    /// A form that is plainly a loop: it gives its variable the values 1 and 2, and uses ITERATE.
    pub(super) fn loop_form(&self) -> HowTo {
        let body = Hole::Body { name: ITERATED.into(), set: None, is_repeated: false };
        let parts = vec![part(None, Hole::Plain(vec!["a".into()])), part(None, body)];
        let round = vec![put(variable("i"), variable("a")), Statement::Iterate(ITERATED.into())];
        let rounds =
            Statement::For { names: vec!["i".into()], train: range(number(1), number(2)), body: round };
        command(Heading { name: self.loop_form_name.clone(), parts }, vec![rounds])
    }

    /// Turns some holes of a heading into ones that may be stored.
    pub(super) fn make_storable(&mut self, holes: &mut Vec<Hole>) {
        holes.retain(|hole| !matches!(hole, Hole::Body { .. }));
        for hole in holes.iter_mut() {
            if let Hole::Expression(name) | Hole::Test(name) = hole {
                *name = format!("{name}.{KEPT}");
            }
        }
        let name = format!("{}.{KEPT}", self.body_name());
        holes.push(Hole::Body { name, set: None, is_repeated: false });
    }
}
