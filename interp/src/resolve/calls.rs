//! Resolves the use of a command, a form or a clause, and checks that it still fits its definition.

use ekz_parser::source::{Problem, abridged, deeper};
use ekz_parser::statement::{Filling as Written, Form, Hole, Origin, Repeat, Statement};

use super::tree::{Argument, Call, Filling, Stmt, StmtKind};
use super::{Resolver, Result};
use crate::definitions::{Callee, Key, ScopeId};

impl Resolver<'_, '_> {
    pub(super) fn call(&mut self, statement: &Statement) -> Result<StmtKind> {
        let keyword = &statement.form.keyword;
        if statement.named_by > 0 && statement.form.is_clause {
            let message =
                format!("the clause {keyword} can be run only directly in the hole whose set names it");
            return Err(Problem::new(statement.span, message));
        }
        if let Some(&refinement) = self.command_refinements.get(keyword) {
            if !statement.form.parts.is_empty() {
                return Err(misfit(
                    statement,
                    format!("{keyword} is a refinement here, so nothing can follow it"),
                ));
            }
            self.usage.refinements.push(refinement);
            return Ok(StmtKind::Refinement(refinement));
        }
        // A set of a library's may name a statement that its user cannot see.
        let callee = match statement.named_by {
            0 => self.command(keyword),
            _ => {
                let key = Key::Command(statement.form.defined_as().clone());
                self.context.definitions.consult(&key, ScopeId(statement.form.library))
            }
        };
        let found = callee.and_then(|one| Some((one, self.context.definitions.form_of(keyword, one)?)));
        let Some((callee, form)) = found else {
            // Each search reads all keywords, so code with very many faults goes without.
            if self.problems.len() > 20 {
                return Err(misfit(statement, format!("there is no statement {}", abridged(keyword))));
            }
            let refinements = self.command_refinements.keys().map(|name| &**name);
            return Err(self.forms().unknown_statement(keyword, statement.span, refinements));
        };
        self.calling(callee);
        self.usage.calls_commands = true;
        self.arguments(statement, &form, callee).map(StmtKind::Call)
    }

    /// Fails only before it has resolved a body.
    fn arguments(&mut self, statement: &Statement, form: &Form, callee: Callee) -> Result<Call> {
        check_fit(statement, form)?;
        if form.optional_parts().next().is_some() {
            return Err(Problem::new(statement.span, "a statement with optional parts cannot be run"));
        }
        let mut arguments = Vec::new();
        for (index, (filling, hole)) in statement.fillings.iter().zip(&form.holes).enumerate() {
            arguments.push(match (filling, hole) {
                (Written::Expression(expression), Hole::Plain(_)) => {
                    let argument = self.expression(expression)?;
                    for address in argument.leaves().iter().filter_map(|leaf| leaf.address()) {
                        match callee {
                            Callee::HowTo(id) if !form.is_clause => {
                                self.usage.passes.push((address.variable, id, index))
                            }
                            _ => self.usage.writes.push(address.variable),
                        }
                    }
                    Some(Argument::Plain(argument))
                }
                (Written::Expression(fresh), _) => {
                    Some(Argument::Deferred(Filling::Expression(self.expression(fresh)?)))
                }
                (Written::Test(test), _) => Some(Argument::Deferred(Filling::Test(self.test(test)?))),
                _ => None,
            });
        }
        let complete = |(index, argument): (usize, Option<Argument>)| {
            argument
                .unwrap_or_else(|| Argument::Deferred(self.body(statement.body(index), form, index, callee)))
        };
        let arguments = arguments.into_iter().enumerate().map(complete).collect();
        Ok(Call { keyword: form.keyword.clone(), callee, arguments })
    }

    fn body(&mut self, statements: &[Statement], form: &Form, hole: usize, callee: Callee) -> Filling {
        let is_repeated = form.holes[hole].as_body().is_some_and(|body| body.repeat != Repeat::Once);
        self.loops += 1;
        let resolve = |statement: &Statement| match statement.named_by == 1
            && statement.form.is_clause
            && statement.form.built_in().is_none()
        {
            true => self.clause_use(statement, form, callee),
            false => self.statement(statement),
        };
        let statements = deeper(|| statements.iter().map(resolve).collect());
        self.loops -= 1;
        Filling::Body { statements, is_repeated }
    }

    fn clause_use(&mut self, statement: &Statement, namer: &Form, callee: Callee) -> Stmt {
        self.usage.size += 1;
        let keyword = &statement.form.keyword;
        let clause = self.forms().member(namer, keyword).filter(|one| one.is_clause).cloned();
        if let Some(owner) = clause.as_ref().and_then(|clause| clause.owner.as_ref()) {
            self.command(owner);
        }
        let call = match clause {
            Some(clause) => self.arguments(statement, &clause, callee),
            None => Err(misfit(statement, format!("there is no clause {keyword} any more"))),
        };
        Stmt { kind: call.map_or_else(|problem| self.wrong(problem), StmtKind::Clause), span: statement.span }
    }
}

/// The statement was parsed as the form was then, or by its own shape if there was none.
fn check_fit(statement: &Statement, form: &Form) -> Result<()> {
    let is_allowed = |(index, hole): (usize, &Hole)| {
        let Some(body) = hole.as_body() else { return true };
        let is_named = |inner: &Statement| body.set.iter().any(|member| member.text == inner.form.keyword);
        statement
            .body(index)
            .iter()
            .all(|inner| body.takes_ordinary && inner.named_by != 1 || is_named(inner))
    };
    if form.has_shape_of(&statement.form) && form.holes.iter().enumerate().all(is_allowed) {
        return Ok(());
    }
    let mut problem = misfit(statement, format!("this does not fit `{form}`"));
    if let Some(heading) = form.heading_span() {
        problem = problem.related(heading, format!("{} is now defined here", form.keyword));
    }
    Err(match statement.form.origin {
        Origin::Heading(_) => problem.label(format!("written for `{}`", statement.form)),
        _ if form.has_plain_holes_only() || statement.form.parts.is_empty() => problem,
        _ => problem.note("a statement with a test or a body must be defined above its first use"),
    })
}

fn misfit(statement: &Statement, message: String) -> Problem {
    let mut problem = Problem::new(statement.span, message);
    problem.unknown = Some(statement.form.keyword.clone());
    problem
}
