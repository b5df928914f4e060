//! Nests a formula now that its names are known, and words what the priority pass refuses.

use ekz_parser::expression::priority::{self, Names, Postfix, Refusal, Role};
use ekz_parser::expression::{Expression, Item, Sign};
use ekz_parser::source::{Help, MAX_EXPRESSION_DEPTH, Name, Problem, Remedy, Span, abridged, deeper};

use super::expressions::not_a_test;
use super::scope::Meaning;
use super::tree::{Expr, ExprKind, Operator, Step, TestKind};
use super::{Resolver, Result};
use crate::template::HoleKind;

/// The names as a formula sees them: only a test can begin with a predicate.
struct Reading<'a, 'b, 'c> {
    resolver: &'a mut Resolver<'b, 'c>,
    is_test: bool,
}

impl Names for Reading<'_, '_, '_> {
    fn before_operand(&mut self, name: &Name, is_first: bool) -> Role {
        if self.resolver.meaning(name).is_some() {
            return Role::Operand;
        }
        let [is_function, is_predicate] =
            [false, true].map(|test| self.resolver.function(name, 1, test).is_some());
        match (is_function, is_predicate) {
            (_, true) if self.is_test && is_first => Role::Predicate,
            (true, _) => Role::Function,
            (false, true) if self.is_also_zeroadic(name) => Role::Operand,
            (false, true) => Role::Predicate,
            (false, false) => Role::Operand,
        }
    }

    fn between_operands(&mut self, name: &Name) -> Role {
        match [false, true].map(|test| self.resolver.function(name, 2, test).is_some()) {
            [_, true] if self.is_test => Role::Predicate,
            [true, _] => Role::Function,
            [_, true] => Role::Predicate,
            _ => Role::Operand,
        }
    }

    fn is_also_zeroadic(&mut self, name: &Name) -> bool {
        self.resolver.function(name, 0, false).is_some()
    }
}

impl Resolver<'_, '_> {
    pub(super) fn formula(&mut self, items: &[Item]) -> Result<Expr> {
        let postfix = self.nest(items, false)?;
        Ok(deeper(|| self.evaluate(&postfix))?.remove(0))
    }

    /// Whether a formula, read as a test, ends in a predicate.
    pub(super) fn is_predicate(&mut self, items: &[Item]) -> bool {
        let postfix =
            priority::nest(items, &mut Reading { resolver: self, is_test: true }).unwrap_or_default();
        matches!(
            postfix.last(),
            Some(
                Postfix::Monadic(priority::Operator::Predicate(_), _)
                    | Postfix::Dyadic(priority::Operator::Predicate(_), _)
            )
        )
    }

    pub(super) fn predicate(&mut self, items: &[Item], span: Span) -> Result<TestKind> {
        let postfix = self.nest(items, true)?;
        let Some((
            Postfix::Monadic(priority::Operator::Predicate(name), _)
            | Postfix::Dyadic(priority::Operator::Predicate(name), _),
            operands,
        )) = postfix.split_last()
        else {
            let value = deeper(|| self.evaluate(&postfix)).map_err(|_| not_a_test(span))?.remove(0);
            return self.value_as_test(value);
        };
        let operands = self.evaluate(operands)?;
        let predicate = self.function(name, operands.len(), true).ok_or_else(|| not_a_test(span))?;
        Ok(TestKind::Predicate(self.calling(predicate), operands))
    }

    fn nest<'a>(&mut self, items: &'a [Item], is_test: bool) -> Result<Vec<Postfix<'a>>> {
        priority::nest(items, &mut Reading { resolver: self, is_test })
            .map_err(|refusal| self.refused(items, refusal))
    }

    /// The values that a postfix sequence leaves.
    fn evaluate(&mut self, postfix: &[Postfix]) -> Result<Vec<Expr>> {
        let (mut stack, mut index) = (Vec::<(Expr, usize)>::new(), 0);
        let mut deepest = self.operator_depth;
        while let Some(&element) = postfix.get(index) {
            index += 1;
            self.operator_depth = 0;
            let (expr, depth) = match element {
                Postfix::Operand(operand) => match self.count(operand, postfix.get(index)) {
                    Some(count) => {
                        index += 1;
                        (count, self.operator_depth)
                    }
                    None => (self.expression(operand)?, self.operator_depth),
                },
                Postfix::Monadic(operator, span) => {
                    let operator = self.operator(operator, 1, span)?;
                    let Some((operand, depth)) = stack.pop() else { break };
                    let span = span.to(operand.span);
                    (
                        self.folded(Expr { kind: ExprKind::Monadic(operator, Box::new(operand)), span }),
                        depth + 1,
                    )
                }
                Postfix::Dyadic(operator, span) => {
                    let operator = self.operator(operator, 2, span)?;
                    let (Some(right), Some(left)) = (stack.pop(), stack.pop()) else { break };
                    let span = left.0.span.to(right.0.span);
                    (self.dyadic(left.0, operator, right.0, span), left.1.max(right.1 + 1))
                }
            };
            if depth > MAX_EXPRESSION_DEPTH {
                return Err(Problem::too_deep(expr.span, "operators are", MAX_EXPRESSION_DEPTH));
            }
            deepest = deepest.max(depth);
            stack.push((expr, depth));
        }
        self.operator_depth = if cfg!(target_family = "wasm") { deepest } else { 0 };
        Ok(stack.into_iter().map(|(expr, _)| expr).collect())
    }

    /// `#x`, where x is a repeated hole.
    fn count(&mut self, operand: &Expression, next: Option<&Postfix>) -> Option<Expr> {
        let Some(Postfix::Monadic(priority::Operator::Sign(Sign::Size), sign)) = next else { return None };
        let Meaning::Hole(hole, HoleKind::Repeated) = self.meaning(operand.ungrouped().as_name()?)? else {
            return None;
        };
        Some(Expr { kind: ExprKind::Count(hole), span: sign.to(operand.span) })
    }

    fn operator(&mut self, operator: priority::Operator, operands: usize, span: Span) -> Result<Operator> {
        self.usage.size += 1;
        let name = match operator {
            priority::Operator::Sign(sign) => return Ok(Operator::Sign(sign)),
            priority::Operator::Function(name) | priority::Operator::Predicate(name) => name,
        };
        match self.function(name, operands, false) {
            Some(function) => Ok(Operator::Named(self.calling(function))),
            None => Err(Problem::new(
                span,
                format!("{name} makes a test, and the outcome of a test is not a value"),
            )),
        }
    }

    /// Adds one step to the chain that `left` is or begins.
    pub(super) fn dyadic(&mut self, mut left: Expr, operator: Operator, operand: Expr, span: Span) -> Expr {
        self.runs_stored_code |= matches!(operator, Operator::Select);
        let step = Step { operator, operand, span };
        if let ExprKind::Chain(_, steps) = &mut left.kind {
            steps.push(step);
            left.span = span;
            return left;
        }
        self.folded(Expr { kind: ExprKind::Chain(Box::new(left), vec![step]), span })
    }

    fn refused(&mut self, items: &[Item], refusal: Refusal) -> Problem {
        let sources = self.context.sources;
        let quoted = |index: usize| abridged(sources.text(items[index].span()));
        match refusal {
            Refusal::Ambiguous { left, right } => {
                let part = |start, end| abridged(sources.text(Span { start, end, ..left }));
                let (before, shared, after) =
                    (part(left.start, right.start), part(right.start, left.end), part(left.end, right.end));
                let mut problem = Problem::new(left.to(right), "this formula can be read in two ways")
                    .label("brackets must say which");
                if before.trim_end().ends_with(char::is_alphanumeric) && shared.starts_with('(') {
                    problem =
                        problem.note("brackets after a function's name group its operand, but do not end it");
                }
                problem.remedies.extend([left, right].map(Remedy::Bracket));
                problem.help(format!("write `({before}{shared}){after}` or `{before}({shared}{after})`"))
            }
            Refusal::NotMonadic(index) => match &items[..=index] {
                [.., Item::Sign(Sign::Over, _), Item::Sign(Sign::Over, span)] => {
                    Problem::new(*span, "there is no operator `//`")
                }
                _ => Problem::new(
                    items[index].span(),
                    format!("`{}` needs an operand before it", quoted(index)),
                ),
            },
            Refusal::NoOperand(index @ 1..)
                if let Some(name) = name_of(&items[index])
                    && name_of(&items[index - 1]).is_some_and(|taker| taker.ends_with(".by")) =>
            {
                self.lacking(&items[index], format!("{name} needs an operand after it"))
                    .help(format!("a function is handed over as a stored one: {{x: {name} x}}"))
            }
            Refusal::NoOperand(index) => {
                self.lacking(&items[index], format!("{} needs an operand after it", quoted(index)))
            }
            Refusal::NotDyadic(index) => {
                let (previous, item) = (&items[index - 1], &items[index]);
                if sources.text(previous.span()).ends_with("\\\"") {
                    return Problem::new(previous.span(), "this text ends at the quote after the backslash")
                        .help("a quote inside a text is written twice: \"say \"\"yes\"\"\"");
                }
                if let Some(name) = name_of(previous)
                    .filter(|name| self.meaning(name).is_none() && self.function(name, 0, false).is_none())
                {
                    return self.lacking(previous, format!("there is no function {name} with one operand"));
                }
                let problem = match name_of(item).filter(|_| index + 1 < items.len()) {
                    Some(name) => {
                        self.lacking(item, format!("there is no function {name} with two operands"))
                    }
                    None => Problem::new(
                        item.span(),
                        format!("an operator is missing before `{}`", quoted(index)),
                    ),
                };
                self.with_cause(problem, items, index)
            }
        }
    }

    /// A problem that a later definition could mend.
    fn lacking(&mut self, item: &Item, message: String) -> Problem {
        match name_of(item) {
            Some(name)
                if matches!(&**name, "and" | "or" | "not" | "some" | "each" | "no" | "has" | "how")
                    || self
                        .context
                        .forms
                        .statement(&name.to_uppercase())
                        .is_some_and(|form| form.built_in().is_some()) =>
            {
                let mut problem = Problem::new(item.span(), message);
                problem.unknown = Some(name.clone());
                problem.help(Help::in_capitals(name))
            }
            Some(name) => self.unknown(name, item.span(), message),
            None => Problem::new(item.span(), message),
        }
    }

    fn with_cause(&mut self, problem: Problem, items: &[Item], index: usize) -> Problem {
        match name_of(&items[index - 1])
            .filter(|name| self.context.definitions.is_prefix_function(name, self.scope))
        {
            Some(name) if self.meaning(name).is_some() => {
                problem.note(format!("here {name} is a variable, which hides the function"))
            }
            _ => problem,
        }
    }
}

fn name_of(item: &Item) -> Option<&Name> {
    match item {
        Item::Operand(operand) => operand.as_name(),
        Item::Sign(..) => None,
    }
}
