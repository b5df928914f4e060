//! Resolves the use of a command, a form or a clause, and checks that it still fits its definition.

use std::rc::Rc;

use ekz_parser::source::{Problem, abridged};
use ekz_parser::statement::{Filling as Written, Form, Hole, Origin, Statement};

use super::scope::kind_of;
use super::tree::{Argument, Call, Expr, Filling, HoleOfForm, StmtKind};
use super::{Resolver, Result};
use crate::definitions::{Callee, HostId, HowToId, Key, ScopeId};
use crate::template::HoleKind;

/// A hole for statements, while what fills it is resolved.
pub(super) struct OpenHole {
    /// The form or clause, and the index of the hole. There is none if the statement is wrong and has been dropped.
    place: Option<(Rc<Form>, usize)>,
    callee: Callee,
}

impl OpenHole {
    pub const DROPPED: OpenHole = OpenHole { place: None, callee: Callee::Host(HostId(0)) };

    pub fn of_form(&self) -> Option<HoleOfForm> {
        let (form, index) = self.place.as_ref()?;
        Some(HoleOfForm {
            form: self.callee.how_to()?,
            clause: form.heading_span().filter(|_| form.is_clause),
            index: *index,
        })
    }
}

impl Resolver<'_, '_> {
    pub(super) fn call(&mut self, statement: &Statement) -> Result<StmtKind> {
        let keyword = &statement.form.keyword;
        // The parser cannot know of a refinement below, which a clause of an outer hole must not hide.
        let is_refinement = statement.named_by > 1
            && statement.form.parts.is_empty()
            && self.command_refinements.contains_key(keyword);
        if statement.named_by > 0 && statement.form.is_clause && !is_refinement {
            return self.clause_use(statement);
        }
        if let Some(&refinement) = self.command_refinements.get(keyword) {
            if !statement.form.parts.is_empty() {
                return Err(misfit(
                    statement,
                    format!("{keyword} is a refinement here, so nothing can follow it"),
                ));
            }
            return Ok(StmtKind::Refinement(self.use_refinement(refinement)));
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

    /// Only a limit makes this fail after it has resolved a body.
    fn arguments(&mut self, statement: &Statement, form: &Rc<Form>, callee: Callee) -> Result<Call> {
        check_fit(statement, form)?;
        let stores_holes = match callee {
            Callee::Host(id) => self.context.definitions.offers.stores_holes(id),
            _ => callee.how_to().is_some_and(|id| self.context.stores_holes(id)),
        };
        let left_out: Vec<_> = form.optional_parts().filter(|part| !statement.has_written(part)).collect();
        let mut arguments = Vec::with_capacity(form.holes.len() + form.optional_parts().count());
        for (index, (filling, hole)) in statement.fillings.iter().zip(&form.holes).enumerate() {
            if left_out.iter().any(|part| part.holes.contains(&index)) {
                arguments.push(Argument::Omitted);
                continue;
            }
            let filling = match (filling, hole) {
                (Written::Expression(expression), Hole::Plain(_)) => {
                    let argument = self.expression(expression)?;
                    self.note_passed(&argument, callee.how_to().filter(|_| !form.is_clause), index);
                    arguments.push(Argument::Plain(argument));
                    continue;
                }
                (Written::Expression(fresh), _) => self.expression(fresh).map(Filling::Expression),
                (Written::Test(test), _) => self.test(test).map(Filling::Test),
                _ => Ok(Filling::Body {
                    statements: Vec::new(),
                    is_repeated: kind_of(hole) == HoleKind::Repeated,
                }),
            };
            let filling = match filling {
                Err(problem) if stores_holes && problem.unknown.is_some() => {
                    self.problems.push(problem.clone());
                    Filling::Unfinished(problem)
                }
                other => other?,
            };
            let is_stored_now = stores_holes && !matches!(filling, Filling::Body { .. });
            let storing =
                if is_stored_now { self.storable_filling(statement, index, kind_of(hole))? } else { None };
            arguments.push(Argument::Deferred(filling, storing));
        }
        for (index, argument) in arguments.iter_mut().enumerate() {
            if let Argument::Deferred(Filling::Body { statements, .. }, storing) = argument {
                self.open_holes.push(OpenHole { place: Some((form.clone(), index)), callee });
                *statements = self.loop_body(statement.body(index));
                self.open_holes.pop();
                // After the body, whose own stored code has then been summed up.
                if stores_holes {
                    *storing = self.storable_filling(statement, index, kind_of(&form.holes[index]))?;
                }
            }
        }
        arguments.extend(form.optional_parts().map(|part| Argument::Part(statement.has_written(part))));
        Ok(Call { keyword: form.keyword.clone(), callee, arguments })
    }

    /// Only of a how-to's own holes can it be found out whether they are written.
    fn note_passed(&mut self, argument: &Expr, how_to: Option<HowToId>, hole: usize) {
        for address in argument.leaves().iter().filter_map(|leaf| leaf.address()) {
            match how_to {
                Some(id) => self.usage.passes.push((address.variable, id, hole)),
                None => self.usage.writes.push(address.variable),
            }
        }
    }

    /// A clause belongs to the innermost set that names it.
    fn clause_use(&mut self, statement: &Statement) -> Result<StmtKind> {
        let keyword = &statement.form.keyword;
        let names_it = |open: &&OpenHole| {
            open.place.as_ref().is_none_or(|(form, hole)| {
                form.holes[*hole].as_body().is_some_and(|body| body.set.contains(keyword))
            })
        };
        let (namer, callee) = match self.open_holes.iter().rev().find(names_it) {
            Some(OpenHole { place: Some((namer, _)), callee }) => (namer.clone(), *callee),
            // What is wrong has been reported at the statement around it.
            Some(_) => return Ok(StmtKind::Group(Vec::new())),
            None if self.is_stored_body => {
                return Err(misfit(statement, format!("the clause {keyword} cannot run in a stored body"))
                    .note("a clause works on the variables of a run of its form, and that run is over")
                    .help(format!("define {keyword} with HOW TO above the form: a set can name an ordinary statement too")));
            }
            None => {
                return Err(misfit(
                    statement,
                    format!("no form around this has a clause {keyword} any more"),
                ));
            }
        };
        let clause = self.forms().member(&namer, keyword).filter(|one| one.is_clause);
        let clause = match callee {
            // The grammar of a library may be older than the host's definition.
            Callee::Host(id) => clause.and(self.context.definitions.offers.clause(id, keyword)),
            _ => clause,
        };
        let Some(clause) = clause.cloned() else {
            return Err(misfit(statement, format!("there is no clause {keyword} any more")));
        };
        if let Some(owner) = &clause.owner {
            self.command(owner);
        }
        Ok(StmtKind::Clause(self.arguments(statement, &clause, callee)?, clause.heading_span()))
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
