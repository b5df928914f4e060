//! Generates uses of commands, forms, holes and refinements.

use super::Generator;
use super::context::{Context, RefinementSignature, Signature};
use super::names::{DEPTH, ITERATED, Type, UNSET, is_kept, is_read_only, type_of};
use crate::build::{binary, group, number, range, selection, variable};
use crate::tree::*;

impl Generator {
    /// A use of a command or form, after which the variables are often printed.
    pub(super) fn command(&mut self, context: &Context) -> Option<Block> {
        context.nested()?;
        let commands = self.callable.iter().filter(|signature| signature.kind == Kind::Command);
        // The later of two is taken, since later how-tos use the earlier ones.
        let commands: Vec<Signature> = commands.cloned().collect();
        let index = self.pick(0..commands.len())?.max(self.pick(0..commands.len())?);
        let call = self.call(&commands[index].heading, &commands[index], context);
        let is_given_unset = call.arguments.iter().any(
            |it| matches!(&it.filling, Filling::Expression(Expression::Variable(name)) if name == UNSET),
        );
        let mut block = vec![Statement::Command(call)];
        if is_given_unset {
            block = vec![self.catching(block, Vec::new()), self.write_if_set(UNSET)];
        } else if context.routine.is_some() && self.chance(50) {
            block.push(self.write_state(context));
        }
        Some(block)
    }

    /// Fills the holes of `heading`, which is that of `form` or of one of its clauses.
    pub(super) fn call(&mut self, heading: &Heading, form: &Signature, context: &Context) -> Call {
        let mut arguments: Vec<Argument> = Vec::new();
        let mut last_number = None;
        let omitted = self.omitted_parts(heading);
        for (position, part) in heading.parts.iter().enumerate() {
            let is_kept = part.hole.names().first().is_some_and(|name| is_kept(name));
            let context = &if is_kept { context.stored() } else { context.clone() };
            let filling = match &part.hole {
                _ if part.optional.is_some_and(|keyword| omitted.contains(&keyword)) => Filling::Omitted,
                Hole::Nothing => Filling::Nothing,
                Hole::Plain(names) => {
                    Filling::Expression(self.argument(heading, names, &mut last_number, context))
                }
                Hole::Expression(name) => Filling::Expression(self.lazy_argument(type_of(name), context)),
                Hole::Test(_) => Filling::Test(self.test_argument(context)),
                Hole::Body { name, set, is_repeated } => {
                    let mut inner = context.nested().unwrap_or_else(|| context.clone());
                    inner.is_in_loop |= name.starts_with(ITERATED);
                    if heading.name == form.heading.name {
                        // Here a clause of an outer use of the same form would be nearer to this use.
                        inner.clauses.retain(|(_, outer)| outer.heading.name != form.heading.name);
                    }
                    // A keyword of a clause that is defined further down yields to the one that ends this hole.
                    let closer = heading
                        .parts
                        .get(position + 1)
                        .and_then(|next| next.keyword.filter(|_| *is_repeated));
                    let own_form = context.recursion.as_ref().map(|own| &own.heading.name);
                    inner.clauses.retain(|(clause, of)| {
                        closer.is_none()
                            || Some(&of.heading.name) != own_form
                            || clause.parts.iter().all(|it| it.keyword != closer)
                    });
                    let statements = match set {
                        Some(set) => self.members(set, *is_repeated, form, &inner),
                        None if is_kept => self.stored_body(&inner),
                        None => self.body_argument(&inner),
                    };
                    if *is_repeated { Filling::Statements(statements) } else { Filling::Body(statements) }
                }
            };
            arguments.push(Argument { keyword: part.keyword, filling });
        }
        Call { name: heading.name.clone(), arguments }
    }

    /// The argument for a plain hole. `last_number` is the last address that this call was given for a number.
    fn argument(
        &mut self,
        heading: &Heading,
        names: &[Name],
        last_number: &mut Option<Expression>,
        context: &Context,
    ) -> Expression {
        let [name] = names else {
            if self.chance(50)
                && let Some(pair) = self.pick(context.variables_of(Type::Pair).filter(|it| it.is_writable))
            {
                return variable(&pair.name);
            }
            return group(
                names.chunks(1).map(|name| self.argument(heading, name, last_number, context)).collect(),
            );
        };
        let wanted = type_of(name);
        if name == DEPTH {
            return self.depth_argument(heading, context);
        }
        if self.chance(if is_read_only(name) { 60 } else { 4 }) {
            return self.expression(wanted, context);
        }
        if wanted != Type::Number {
            return self.address(wanted, context).unwrap_or_else(|| self.expression(wanted, context));
        }
        let address = match last_number.take() {
            Some(same) if self.chance(30) => same,
            _ if self.chance(4) => variable(UNSET),
            _ => self.address(wanted, context).unwrap_or_else(|| variable(UNSET)),
        };
        last_number.insert(address).clone()
    }

    fn depth_argument(&mut self, callee: &Heading, context: &Context) -> Expression {
        match &context.recursion {
            Some(own) if own.heading.name == callee.name => {
                binary(variable(DEPTH), Operator::Minus, number(1))
            }
            _ => number(self.one_of(&[0, 1, 1, 2])),
        }
    }

    pub(super) fn operands(&mut self, heading: &Heading, context: &Context) -> Vec<Expression> {
        let mut operand = |name: &Name| match name.as_str() {
            DEPTH => self.depth_argument(heading, context),
            _ => self.expression(type_of(name), context),
        };
        heading.parts.iter().map(|part| group(part.hole.names().iter().map(&mut operand).collect())).collect()
    }

    fn lazy_argument(&mut self, wanted: Type, context: &Context) -> Expression {
        let handed_on = if self.chance(50) { self.expression_hole(wanted, context) } else { None };
        handed_on.unwrap_or_else(|| self.expression(wanted, context))
    }

    fn test_argument(&mut self, context: &Context) -> Test {
        let handed_on = if self.chance(50) { self.test_hole(context) } else { None };
        handed_on.unwrap_or_else(|| self.test(context))
    }

    pub(super) fn body_argument(&mut self, context: &Context) -> Block {
        if self.chance(50)
            && let Some(hole) = self.pick(context.body_holes())
        {
            let mut steps = vec![vec![self.run_hole(&hole.names()[0])]];
            if self.chance(40) {
                steps.push(self.statement(context));
            }
            self.rng.shuffle(&mut steps);
            return steps.concat();
        }
        self.block(context)
    }

    pub(super) fn use_of_hole(&mut self, hole: &Hole, context: &Context) -> Block {
        let used = match hole {
            Hole::Nothing | Hole::Plain(_) => Vec::new(),
            Hole::Expression(name) => {
                self.use_of_value(Expression::Hole(name.clone()), type_of(name), context)
            }
            Hole::Test(name) => self.use_of_test(Test::Hole(name.clone()), context),
            Hole::Body { name, is_repeated: true, .. } if self.chance(40) => self.run_singly(name, context),
            Hole::Body { name, .. } => vec![self.run_hole(name)],
        };
        self.surrounded(used, context)
    }

    fn run_hole(&mut self, name: &Name) -> Statement {
        if name.starts_with(ITERATED) || self.chance(10) {
            Statement::Iterate(name.clone())
        } else {
            Statement::Do(name.clone())
        }
    }

    fn run_singly(&mut self, hole: &Name, context: &Context) -> Block {
        let name = self.fresh(&format!("{hole}.part"));
        let mut steps = vec![vec![self.run_hole(&name)]];
        if self.chance(50) {
            steps.push(self.statement(&Context { statement_depth: 0, ..context.clone() }.in_loop()));
        }
        if self.chance(40) {
            steps.push(self.use_of_value(Expression::StatementCount(hole.clone()), Type::Number, context));
        }
        self.rng.shuffle(&mut steps);
        vec![Statement::ForStatements { name, hole: hole.clone(), body: steps.concat() }]
    }

    /// Often puts a change before some statements, and sometimes a loop or a TRY around them.
    pub(super) fn surrounded(&mut self, mut block: Block, context: &Context) -> Block {
        if self.chance(35) {
            block = [self.assignment(context).unwrap_or_default(), block].concat();
        }
        let flat = Context { statement_depth: 0, ..context.clone() };
        match self.rng.u32(0..100) {
            0..12 => vec![Statement::For {
                names: vec![self.fresh("i")],
                train: range(number(1), number(2)),
                body: block,
            }],
            12..26 => vec![Statement::Finally { body: block, cleanup: self.block(&flat) }],
            26..34 => {
                let handler = self.statement(&flat);
                vec![self.catching(block, handler)]
            }
            _ => block,
        }
    }

    pub(super) fn use_of_refinement(&mut self, refinement: &RefinementSignature, context: &Context) -> Block {
        let name = refinement.name.clone();
        let mut block = match refinement.kind {
            Kind::Command => vec![Statement::Refinement(name)],
            Kind::Function => {
                self.use_of_value(Expression::Refinement(name), type_of(&refinement.name), context)
            }
            Kind::Predicate => self.use_of_test(Test::Refinement(name), context),
        };
        block.extend(refinement.bound_name.iter().map(|name| self.write_if_set(name)));
        block
    }

    pub(super) fn use_of_value(&mut self, value: Expression, of: Type, context: &Context) -> Block {
        match self.address(of, context) {
            Some(address) if self.chance(50) => vec![Statement::Put { value, address }],
            _ => {
                let value = if of == Type::Function { selection(value, number(2)) } else { value };
                let before = self.leaf(Type::Number, context);
                let after = self.leaf(Type::Number, context);
                vec![Statement::Write(vec![self.mark(), before, value, after])]
            }
        }
    }

    pub(super) fn use_of_test(&mut self, test: Test, context: &Context) -> Block {
        vec![Statement::If(test, self.statement(&Context { statement_depth: 0, ..context.clone() }))]
    }
}
