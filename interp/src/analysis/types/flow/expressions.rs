//! The types of expressions.

use ekz_parser::source::Span;
use ekz_stdlib::{Predefined, Run, Str, Value};

use super::super::findings::Check;
use super::super::lattice::{Column, Type};
use super::super::operations::Comparison;
use super::super::predefined::{Gives, Rule};
use super::super::state::Origin;
use super::{Flow, Found, Scope};
use crate::definitions::Callee;
use crate::resolve::tree::{Expr, ExprKind, Operator, Step};

/// What an expression is worked out for.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Value,
    /// It stands as a test, so a stored test that it ends in is run at once.
    Test,
    /// It is an address that is given to a command, so there need be nothing at its key.
    Argument,
}

impl<'p> Flow<'p> {
    pub fn expression(&mut self, scope: &Scope<'p>, expression: &'p Expr) -> Found {
        self.spend(1);
        let span = expression.span;
        match &expression.kind {
            _ if !self.is_reached() => Found::new(Type::NOTHING, span),
            ExprKind::Constant(value) => Found::new(self.types.of_value(value), span),
            ExprKind::Variable(variable) => self.read(scope, *variable, span),
            _ => self.deeper(|this| this.composite(scope, expression)),
        }
    }

    pub fn expressions(&mut self, scope: &Scope<'p>, expressions: &'p [Expr]) -> Vec<Found> {
        expressions.iter().map(|expression| self.expression(scope, expression)).collect()
    }

    fn composite(&mut self, scope: &Scope<'p>, expression: &'p Expr) -> Found {
        let span = expression.span;
        let of = match &expression.kind {
            ExprKind::Constant(_) | ExprKind::Variable(_) => return self.expression(scope, expression),
            ExprKind::Literal(..) => Type::NUMBER.or(Type::TEXT),
            ExprKind::Compound(fields) => {
                let fields: Vec<Type> = fields.iter().map(|field| self.expression(scope, field).of).collect();
                self.types.compound(&fields)
            }
            ExprKind::Text(parts) => {
                self.expressions(scope, parts);
                Type::TEXT
            }
            ExprKind::List(entries) => self.list_display(scope, entries),
            ExprKind::Table(pairs) => self.table_display(scope, pairs),
            ExprKind::Zeroadic(callee) => return self.zeroadic(scope, *callee, span),
            ExprKind::Monadic(operator, operand) => {
                let found = self.expression(scope, operand);
                let mut result = self.operation(scope, *operator, &[found], [Some(operand), None], span);
                // This is how a sequence of words is written.
                let has_word = |text: Str| text.chars().any(char::is_alphanumeric);
                if operator.predefined() == Some("split")
                    && operand.constant().and_then(Value::as_str).is_some_and(has_word)
                {
                    result.of = self.types.intersection(result.of, Type::TABLE);
                }
                return result;
            }
            ExprKind::Chain(first, steps) => return self.chain(scope, first, steps, Purpose::Value),
            ExprKind::Refinement(index) => return self.expression_refinement(scope, *index, span),
            ExprKind::Hole(hole) => return self.expression_hole(scope, *hole, span),
            ExprKind::Count(_) => Type::NUMBER,
            ExprKind::Stored(storing) => self.stored_function(scope, storing),
            ExprKind::StoredHole { .. } => Type::BODY.or(Type::TEST),
        };
        Found::new(of, span)
    }

    pub fn chain(
        &mut self,
        scope: &Scope<'p>,
        first: &'p Expr,
        steps: &'p [Step],
        purpose: Purpose,
    ) -> Found {
        let mut left = self.expression(scope, first);
        for (index, step) in steps.iter().enumerate() {
            let right = self.expression(scope, &step.operand);
            left = match step.operator {
                Operator::Select => {
                    let is_inner_test = purpose == Purpose::Test && index + 1 < steps.len();
                    self.selection(
                        scope,
                        &left,
                        &right,
                        step,
                        if is_inner_test { Purpose::Value } else { purpose },
                    )
                }
                operator => {
                    let written = [(index == 0).then_some(first), Some(&step.operand)];
                    self.operation(scope, operator, &[left, right], written, step.span)
                }
            };
        }
        left
    }

    fn zeroadic(&mut self, scope: &Scope<'p>, callee: Callee, span: Span) -> Found {
        let found = self.operation(scope, Operator::Named(callee), &[], [None, None], span);
        let names = &self.program.ambiguous_names;
        let may_be_variable =
            !names.is_empty() && names.contains(self.program.name_of(scope.frame.unit, callee));
        if may_be_variable && scope.frame.unit.sees_all_permanents() {
            Found::new(Type::ANY, span)
        } else {
            found
        }
    }

    /// An operator, a function or a predicate on its operands. `written` has those that stand by themselves.
    pub fn operation(
        &mut self,
        scope: &Scope<'p>,
        operator: Operator,
        operands: &[Found],
        written: [Option<&'p Expr>; 2],
        span: Span,
    ) -> Found {
        let rule = match operator {
            _ if !self.is_reached() => return Found::new(Type::NOTHING, span),
            Operator::Named(Callee::HowTo(id)) => {
                return self.call_function(scope, scope.frame.unit.callees[&id], operands, written, span);
            }
            Operator::Sign(sign) => Some(Rule::of_sign(sign, operands.len())),
            Operator::Named(Callee::Predefined(function)) => self.rule(function),
            Operator::Named(Callee::Host(id)) => {
                // Its operand may be stored code, and those of the module `tasks` give other tasks their turn.
                self.run_unknown_code();
                self.program.offers.function_types(id).map(|types| Rule::of_host(&mut self.types, &types))
            }
            Operator::Select => None,
        };
        let Some(rule) = rule else { return Found::new(Type::ANY, span) };
        let program = self.program;
        let name = || match operator {
            Operator::Sign(sign) => sign.spelling().into(),
            Operator::Named(callee) => program.name_of(scope.frame.unit, callee).into(),
            Operator::Select => String::new(),
        };
        let mut usable = [Type::ANY; 2];
        for (index, operand) in operands.iter().enumerate() {
            usable[index] = self.require(scope, operand, rule.needs[index], &name);
        }
        let has_failed = usable.contains(&Type::NOTHING)
            || rule.seeks.is_some_and(|how| !self.require_findable(scope, &operands[0], &operands[1], how));
        let of = match rule.gives {
            _ if has_failed => Type::NOTHING,
            Gives::Always(of) => of,
            Gives::Derived(derive) => derive(&mut self.types, usable[0], usable[1]),
            Gives::IsOneOf(_) => Type::NUMBER,
            Gives::Inspection(of) => {
                written.into_iter().flatten().for_each(|operand| self.note_inspection(scope, operand));
                of
            }
            Gives::Exit => {
                self.stop();
                Type::NOTHING
            }
        };
        // What is derived from a train has its type from where that has.
        let is_train =
            |&(_, needs): &(&Found, Type)| needs != Type::ANY && self.types.may_be(needs, Type::TABLE);
        let train = operands
            .iter()
            .zip(rule.needs)
            .find(is_train)
            .filter(|_| matches!(rule.gives, Gives::Derived(_)));
        Found::new(of, span).with_origin(train.map_or(Origin::Unknown, |(train, _)| train.origin))
    }

    pub fn rule(&mut self, function: &'static Predefined) -> Option<Rule> {
        *self.rules.entry(std::ptr::from_ref(function).addr()).or_insert_with(|| {
            let operands = match function.run {
                Run::Zeroadic(_) => 0,
                Run::Monadic(_) => 1,
                Run::Dyadic(_) => 2,
            };
            Rule::of_function(&mut self.types, function.name, operands)
        })
    }

    fn require_findable(&mut self, scope: &Scope, sought: &Found, train: &Found, how: Comparison) -> bool {
        let usable = self.types.intersection(train.of, Type::TRAIN);
        if !self.types.can_seek(sought.of, usable, how) {
            let [one, other] = [sought.of, usable].map(|of| self.types.describe(of));
            self.fail_for(scope, Check::Pair, &[sought, train], format!("cannot look for {one} in {other}"));
            return false;
        }
        self.pass(scope, sought.span, Check::Pair);
        if self.types.kinds(usable).without(Type::TEXT).is_nothing() {
            self.narrow(sought, Type::TEXT);
        } else if !self.types.may_be_empty(usable) {
            let items = self.types.items(usable);
            self.narrow(sought, self.types.partners(items, how));
        }
        true
    }

    /// `t[k]`
    fn selection(
        &mut self,
        scope: &Scope<'p>,
        table: &Found,
        key: &Found,
        step: &Step,
        purpose: Purpose,
    ) -> Found {
        let (needs, user) = (Type::TABLE.or(Type::FUNCTION), || "selecting with [ ]".into());
        let usable = match purpose {
            Purpose::Argument => self.require(scope, table, needs.or(Type::EMPTY), &user),
            _ => self.require_filled(scope, table, needs, &user),
        };
        let mut found = Found::new(Type::NOTHING, step.span).with_origin(table.origin);
        if self.types.may_be(usable, Type::FUNCTION) {
            let is_only = self.types.kinds(usable) == Type::FUNCTION;
            found = self.apply(
                scope,
                if is_only { usable } else { Type::FUNCTION },
                key,
                step.span,
                purpose == Purpose::Test,
            );
            self.pass(scope, key.span, Check::Pair);
        } else if self.require_key(scope, table, usable, key) {
            found.of = self.types.associate(usable, step.operand.constant().and_then(Column::of).as_ref());
        }
        found
    }

    /// Whether a key can be one of a table. Any key fits `{}`.
    pub fn require_key(&mut self, scope: &Scope, table: &Found, usable: Type, key: &Found) -> bool {
        let keys = self.types.shape(usable).key;
        if self.types.may_be(usable, Type::EMPTY) && !key.of.is_nothing() {
            self.pass(scope, key.span, Check::Pair);
            return true;
        }
        if keys.is_nothing() || key.of.is_nothing() {
            return false;
        }
        if !self.types.are_comparable(key.of, keys, Comparison::Keys) {
            let (has, keys) = (self.types.describe(key.of), self.types.describe_many(keys));
            let table_name = if table.variable.is_some() { table.subject() } else { "the table".into() };
            let message = format!("the keys of {table_name} are {keys}, but {} is {has}", key.subject());
            self.fail_for(scope, Check::Pair, &[key, table], message);
            return false;
        }
        self.pass(scope, key.span, Check::Pair);
        if keys != Type::ANY {
            self.narrow(key, self.types.partners(keys, Comparison::Keys));
        }
        true
    }

    fn list_display(&mut self, scope: &Scope<'p>, entries: &'p [(Expr, Option<Expr>)]) -> Type {
        let (mut all, mut first_single) = (Type::NOTHING, None::<Found>);
        let mut has_failed = false;
        for (entry, last) in entries {
            let entry = self.expression(scope, entry);
            let of = match (last, &first_single) {
                (Some(last), _) => self.range(scope, &entry, last),
                (None, Some(first)) if !self.require_comparable(scope, first, &entry, Comparison::Order) => {
                    Type::NOTHING
                }
                (None, _) => entry.of,
            };
            has_failed |= of.is_nothing();
            all = self.types.union(all, of);
            if last.is_none() && first_single.is_none() {
                first_single = Some(entry);
            }
        }
        let list = self.types.list(all);
        match first_single {
            _ if has_failed => Type::NOTHING,
            Some(_) => list,
            None => self.types.or_empty(list),
        }
    }

    /// The entries of `{first..last}`.
    fn range(&mut self, scope: &Scope<'p>, first: &Found, last: &'p Expr) -> Type {
        let last = self.expression(scope, last);
        let [low, high] = [first, &last].map(|bound| Found {
            of: self.require(scope, bound, Type::NUMBER.or(Type::TEXT), &|| "a range".into()),
            ..bound.clone()
        });
        match self.require_comparable(scope, &low, &high, Comparison::Order) {
            true => self
                .types
                .partners(low.of, Comparison::Order)
                .and(self.types.partners(high.of, Comparison::Order)),
            false => Type::NOTHING,
        }
    }

    fn table_display(&mut self, scope: &Scope<'p>, pairs: &'p [(Expr, Expr)]) -> Type {
        let mut entries = Vec::with_capacity(pairs.len());
        let mut first_key = None::<Found>;
        let mut has_failed = false;
        for (key, associate) in pairs {
            let column = key.constant().and_then(Column::of);
            let (key, associate) = (self.expression(scope, key), self.expression(scope, associate));
            has_failed |= key.of.is_nothing() || associate.of.is_nothing();
            entries.push((column, key.of, associate.of));
            match &first_key {
                Some(first) => has_failed |= !self.require_comparable(scope, first, &key, Comparison::Keys),
                None => first_key = Some(key),
            }
        }
        if has_failed { Type::NOTHING } else { self.types.display(entries) }
    }
}
