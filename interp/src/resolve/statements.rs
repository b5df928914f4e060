//! Resolves the built-in statements.

use ekz_parser::expression::{Expression, ExpressionKind, Naming};
use ekz_parser::source::{Problem, deeper};
use ekz_parser::statement::{BuiltIn, Filling, Output, Statement};

use super::calls::OpenHole;
use super::scope::Meaning;
use super::tree::{Expr, Kind, Loop, Pattern, Runnable, Stmt, StmtKind, Test, TestKind};
use super::{Resolver, Result};
use crate::diagnostic::with_habit;
use crate::template::HoleKind;

impl Resolver<'_, '_> {
    pub(super) fn block(&mut self, statements: &[Statement]) -> Vec<Stmt> {
        let resolve = |statement| {
            let is_within_limits = self.flaw.as_ref().is_none_or(|flaw| flaw.limit.is_none());
            is_within_limits.then(|| self.statement(statement))
        };
        let mut block = Vec::with_capacity(statements.len());
        deeper(|| block.extend(statements.iter().map_while(resolve)));
        block
    }

    pub(super) fn statement(&mut self, statement: &Statement) -> Stmt {
        self.usage.size += 1;
        if let Err(problem) = self.check_limits(statement.span) {
            return Stmt { kind: StmtKind::Wrong(problem), span: statement.span };
        }
        let kind = match statement.form.built_in() {
            Some(which) => self.built_in(which, statement),
            None => self.call(statement),
        };
        let kind = kind.unwrap_or_else(|problem| {
            // The bodies are dropped, but what is wrong in them is still worth finding.
            let wrong = self.wrong(with_habit(self.context.sources, problem));
            self.loops += 1;
            self.open_holes.push(OpenHole::DROPPED);
            let bodies = (0..statement.fillings.len()).flat_map(|hole| statement.body(hole));
            bodies
                .filter(|inner| !inner.form.is_clause)
                .for_each(|inner| drop(deeper(|| self.statement(inner))));
            self.open_holes.pop();
            self.loops -= 1;
            wrong
        });
        Stmt { kind, span: statement.span }
    }

    /// Fails only before it has resolved a body.
    fn built_in(&mut self, which: BuiltIn, statement: &Statement) -> Result<StmtKind> {
        use Filling::{Body, Expression as Value, Naming as Names, Test as Condition};
        Ok(match (which, &statement.fillings[..]) {
            (BuiltIn::Put, [Value(value), Value(to)]) => {
                StmtKind::Put(self.expression(value)?, self.target(to)?)
            }
            (BuiltIn::Insert, [Value(item), Value(list)]) => {
                StmtKind::Insert(self.expression(item)?, self.list(list)?)
            }
            (BuiltIn::Remove, [Value(item), Value(list)]) => {
                StmtKind::Remove(self.expression(item)?, self.list(list)?)
            }
            (BuiltIn::Delete, [Value(address)]) => self.delete(address)?,
            (BuiltIn::Write, [Filling::Output(output)]) => self.write(output)?,
            (BuiltIn::Read, [Value(address), Value(example)]) => {
                self.evaluates_input = true;
                StmtKind::Read { address: self.target(address)?, example: Some(self.expression(example)?) }
            }
            (BuiltIn::Read, [Value(address), _]) => {
                StmtKind::Read { address: self.target(address)?, example: None }
            }
            (BuiltIn::Pass, _) => StmtKind::Group(Vec::new()),
            (BuiltIn::Check, [Condition(test)]) => StmtKind::Check(self.test(test)?),
            (BuiltIn::SetRandom, [Value(seed)]) => StmtKind::SetRandom(self.expression(seed)?),
            (BuiltIn::Begin | BuiltIn::Else, [Body(body)]) => StmtKind::Group(self.block(body)),
            (BuiltIn::If, [Condition(test), Body(body)]) => StmtKind::Choice {
                arms: vec![(self.test(test)?, self.block(body))],
                otherwise: Some(Vec::new()),
            },
            (BuiltIn::Select, [Body(alternatives)]) if !alternatives.is_empty() => {
                self.choice(alternatives.iter())
            }
            (BuiltIn::Select, _) => {
                return Err(Problem::new(statement.span, "SELECT needs an indented block of alternatives"));
            }
            (BuiltIn::Case, _) => {
                self.choice(std::iter::successors(Some(statement), |case| case.body(2).first()))
            }
            (BuiltIn::While, [Condition(test), Body(body)]) => {
                StmtKind::While(self.test(test)?, self.repeated_body(body))
            }
            (BuiltIn::For, [Names(naming), Value(train), Body(body)]) => {
                self.for_loop(naming, train, body)?
            }
            (BuiltIn::Return, [Value(value)]) if self.kind == Kind::Function || self.is_stored_body => {
                StmtKind::Return(self.expression(value)?)
            }
            (BuiltIn::Report, [Condition(test)]) if self.kind == Kind::Predicate || self.is_stored_body => {
                StmtKind::Report(self.test(test)?)
            }
            (BuiltIn::Succeed | BuiltIn::Fail, _) if self.kind == Kind::Predicate || self.is_stored_body => {
                StmtKind::Report(Test {
                    kind: TestKind::Constant(which == BuiltIn::Succeed),
                    span: statement.span,
                })
            }
            (BuiltIn::Quit, _) if self.kind == Kind::Command => StmtKind::Quit,
            (BuiltIn::Break, _) if self.loops > 0 || self.is_stored_body => StmtKind::Break,
            (BuiltIn::Continue, _) if self.loops > 0 || self.is_stored_body => StmtKind::Continue,
            (BuiltIn::Try, [Body(body), Names(name), Body(handler), _]) => {
                let name = self.bound(name)?;
                StmtKind::Catch { body: self.block(body), name, handler: self.block(handler) }
            }
            (BuiltIn::Try, [Body(body), _, _, Body(cleanup)]) => {
                StmtKind::Finally { body: self.block(body), cleanup: self.block(cleanup) }
            }
            (BuiltIn::Raise, [Value(value)]) => StmtKind::Raise(self.expression(value)?),
            (BuiltIn::Do | BuiltIn::Iterate, [Value(body)]) => self.run(body, which == BuiltIn::Iterate)?,
            _ => return Err(self.out_of_place(which, statement)),
        })
    }

    fn out_of_place(&self, which: BuiltIn, statement: &Statement) -> Problem {
        let here = match (self.kind, self.in_refinement) {
            _ if self.is_top_level => "outside a how-to",
            (Kind::Command, false) => "in a command, which ends by QUIT",
            (Kind::Command, true) => "in a command refinement, which ends by QUIT",
            (Kind::Function, false) => "in a function, which ends by RETURN",
            (Kind::Function, true) => "in an expression refinement, which ends by RETURN",
            (Kind::Predicate, false) => "in a predicate, which ends by REPORT, SUCCEED or FAIL",
            (Kind::Predicate, true) => "in a test refinement, which ends by REPORT, SUCCEED or FAIL",
        };
        let keyword = &statement.form.keyword;
        let message = match which {
            BuiltIn::Break | BuiltIn::Continue => format!("{keyword} is not inside a loop"),
            BuiltIn::Share => "SHARE stands only at the start of a how-to's body".to_owned(),
            _ => format!("{keyword} cannot stand {here}"),
        };
        Problem::new(statement.span, message)
    }

    /// An address that is changed.
    fn target(&mut self, address: &Expression) -> Result<Expr> {
        let target = self.expression(address)?;
        for leaf in target.leaves() {
            let not_variable = || {
                Problem::new(leaf.span, "this is not an address")
                    .label("only a variable, or a part of one, can be changed")
            };
            self.usage.writes.push(leaf.address().ok_or_else(not_variable)?.variable);
        }
        Ok(target)
    }

    fn list(&mut self, address: &Expression) -> Result<Expr> {
        let target = self.target(address)?;
        match target.address() {
            Some(list) if list.trims.is_empty() => Ok(target),
            _ => Err(Problem::new(target.span, "this address cannot hold a list")),
        }
    }

    fn delete(&mut self, address: &Expression) -> Result<StmtKind> {
        let target = self.target(address)?;
        match target.leaves().iter().filter_map(|leaf| leaf.address()).find(|one| !one.trims.is_empty()) {
            Some(part) => {
                Err(Problem::new(part.span, "a part of a text cannot be deleted")
                    .help("put \"\" in it instead"))
            }
            None => Ok(StmtKind::Delete(target)),
        }
    }

    fn write(&mut self, output: &Output) -> Result<StmtKind> {
        let values = match &output.values {
            Some(Expression { kind: ExpressionKind::Compound(fields), .. }) => &fields[..],
            single => single.as_slice(),
        };
        Ok(StmtKind::Write {
            before: output.newlines_before,
            values: self.expressions(values)?,
            after: output.newlines_after,
        })
    }

    /// The alternatives of a SELECT, or a CASE and those that follow it.
    fn choice<'a>(&mut self, alternatives: impl Iterator<Item = &'a Statement>) -> StmtKind {
        let (mut arms, mut otherwise) = (Vec::new(), None);
        for alternative in alternatives {
            if otherwise.is_some() {
                return self.wrong(Problem::new(alternative.span, "no alternative can follow ELSE"));
            }
            let Filling::Test(test) = &alternative.fillings[0] else {
                otherwise = Some(self.block(alternative.body(0)));
                continue;
            };
            let (test, body) = (self.test(test), self.block(alternative.body(1)));
            arms.push(test.map(|test| (test, body)).unwrap_or_else(|problem| {
                let (span, kind) = (alternative.span, self.wrong(problem));
                (Test { kind: TestKind::Constant(true), span }, vec![Stmt { kind, span }])
            }));
        }
        StmtKind::Choice { arms, otherwise }
    }

    fn repeated_body(&mut self, body: &[Statement]) -> Vec<Stmt> {
        self.repeats += 1;
        let body = self.loop_body(body);
        self.repeats -= 1;
        body
    }

    pub(super) fn loop_body(&mut self, body: &[Statement]) -> Vec<Stmt> {
        self.loops += 1;
        let body = self.block(body);
        self.loops -= 1;
        body
    }

    fn for_loop(&mut self, naming: &Naming, train: &Expression, body: &[Statement]) -> Result<StmtKind> {
        let over = train.ungrouped().as_name().and_then(|name| self.meaning(name));
        let (Some(Meaning::Hole(hole, HoleKind::Repeated)), Naming::Name(name)) = (over, naming) else {
            return Ok(StmtKind::For(self.loop_head(naming, train)?, self.repeated_body(body)));
        };
        let index = self.new_local();
        self.shadowing.push((name.text.clone(), Meaning::Statement { hole, index }));
        let body = self.loop_body(body);
        self.shadowing.pop();
        Ok(StmtKind::ForStatements { hole, index, body })
    }

    pub(super) fn loop_head(&mut self, naming: &Naming, train: &Expression) -> Result<Loop> {
        let (names, train) = (self.bound(naming)?, self.expression(train)?);
        let tracked =
            names.locals().filter(|_| self.in_refinement && self.bound_flags.is_some()).collect::<Vec<_>>();
        Ok(Loop { flags: tracked.into_iter().map(|local| self.bound_flag(local)).collect(), names, train })
    }

    fn bound_flag(&mut self, local: usize) -> usize {
        let known = self.bound_flags.as_ref().and_then(|flags| flags.get(&local).copied());
        known.unwrap_or_else(|| {
            let flag = self.new_local();
            self.bound_flags.get_or_insert_default().insert(local, flag);
            flag
        })
    }

    fn bound(&mut self, naming: &Naming) -> Result<Pattern> {
        self.pattern(naming).inspect(|pattern| self.usage.writes.extend(pattern.variables()))
    }

    /// DO or ITERATE of a hole, or DO of a stored body.
    pub(super) fn run(&mut self, body: &Expression, iterates: bool) -> Result<StmtKind> {
        let body = body.ungrouped();
        let has_stored_code = self.context.definitions.exposure.has_stored_code();
        let name = body.as_name();
        let (hole, index) = match name.and_then(|name| self.meaning(name)) {
            Some(Meaning::Hole(hole, HoleKind::Body | HoleKind::Repeated)) => (hole, None),
            Some(Meaning::Statement { hole, index }) => (hole, Some(index)),
            _ if !iterates && (has_stored_code || name.is_none()) => {
                self.runs_stored_code = true;
                self.runs_stored_bodies = true;
                self.usage.calls_commands = true;
                return self.expression(body).map(StmtKind::DoStored);
            }
            _ => {
                let Some(name) = name else {
                    return Err(Problem::new(body.span, "ITERATE takes the name of one hole")
                        .help("a stored body is run with DO"));
                };
                let mut problem = Problem::new(body.span, format!("{name} is not a hole for statements"))
                    .help(format!("such a hole is written {{{name}}} in the heading of a how-to"));
                // A variable may hold a stored body once the program has any.
                problem.unknown = Some(name.clone());
                return Err(problem);
            }
        };
        self.usage.repeated.extend(iterates.then_some(Runnable::Hole(hole)));
        Ok(StmtKind::Do { hole: self.use_hole(hole), index, iterates })
    }
}
