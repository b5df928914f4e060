//! Finds what is wrong with a program without running it.

use std::rc::Rc;

use ekz_parser::statement::{Parser, Recovery, Statement};
use ekz_stdlib::Value;
use foldhash::HashSet;

use super::Engine;
use super::reader::program_lines;
use crate::definitions::{Callee, GlobalId, HowToId};
use crate::failure::Failure;
use crate::resolve::TopLevel;
use crate::resolve::tree::{StmtKind, Variable};
use crate::{ErrorKind, Source};

/// What a check has seen of the top-level statements.
#[derive(Default)]
struct Findings {
    failures: Vec<Failure>,
    called: Vec<HowToId>,
    /// The variables that were given a stand-in value, so that they hide functions as they will when it runs.
    pretended: Vec<GlobalId>,
}

impl Engine {
    /// Every error and warning, in the order of the source. Definitions are made; nothing else is carried out.
    pub fn check(&mut self, source: &Source) -> Vec<Failure> {
        self.warnings.are_collected = true;
        let mut findings = self.reading(source, |engine| engine.read_findings(source));
        self.warnings.are_collected = false;
        findings.failures.append(&mut self.warnings.collected);
        let how_tos: Vec<HowToId> =
            self.definitions.callees().filter_map(|(_, callee)| how_to(callee)).collect();
        let mut reached: HashSet<HowToId> = findings.called.iter().copied().collect();
        while let Some(id) = findings.called.pop() {
            findings
                .called
                .extend(self.context().routine(id).callees.iter().filter(|&&callee| reached.insert(callee)));
        }
        for id in how_tos {
            for problem in &self.context().routine(id).problems {
                // ABC lets a how-to that is never called mention what does not exist.
                let is_harmless = problem.unknown.is_some() && !reached.contains(&id);
                findings.failures.push(Failure::new(
                    if is_harmless { ErrorKind::Warning } else { ErrorKind::Syntax },
                    problem.clone(),
                ));
            }
        }
        findings.pretended.into_iter().for_each(|global| *self.state.globals.get_mut(global) = Value::Unset);
        findings.failures.sort_by_key(|failure| (failure.problem.span.file, failure.problem.span.start));
        findings.failures
    }

    /// The errors in the text of a file that a checked one uses.
    pub(super) fn check_source(&mut self, source: &Source) -> Vec<Failure> {
        self.read_findings(source).failures
    }

    fn read_findings(&mut self, source: &Source) -> Findings {
        let (file, mut parser, mut findings) =
            (self.sources.add(&source.name), Recovery::new(Parser::new(&self.forms)), Findings::default());
        for line in program_lines(&source.text) {
            let found = self.add_line(file, line).map(|at| parser.feed(&mut self.forms, line, at));
            for one in found.map_err(|failure| findings.failures.push(failure)).unwrap_or_default() {
                self.consider(one, &mut findings);
            }
        }
        if let Some(last) = parser.finish(&mut self.forms, self.sources.end(file)) {
            self.consider(last, &mut findings);
        }
        findings
    }

    fn consider(
        &mut self,
        parsed: Result<(Statement, bool), ekz_parser::source::Problem>,
        findings: &mut Findings,
    ) {
        let (statement, is_whole) = match parsed {
            Ok((statement, is_whole)) => (Rc::new(statement), is_whole),
            Err(problem) => return findings.failures.push(problem.into()),
        };
        match self.define(&statement, false, true) {
            Ok(true) => return,
            Ok(false) => {}
            Err(failure) => return findings.failures.push(failure),
        }
        let routine = self.context().top_level(TopLevel::Statement(&statement));
        findings.failures.extend(routine.problems.iter().filter(|_| is_whole).cloned().map(Failure::from));
        findings.called.extend(&routine.callees);
        // The names of a loop are gone when it has run out.
        let usage = &routine.main.usage;
        let bound = if let Some(StmtKind::For(head, _)) = routine.main.body.first().map(|one| &one.kind) {
            head.names.variables()
        } else {
            Vec::new()
        };
        for &variable in usage.writes.iter().chain(usage.passes.iter().map(|(variable, ..)| variable)) {
            if let Variable::Global(global) = variable
                && !bound.contains(&variable)
                && matches!(self.state.globals.get(global), Value::Unset)
            {
                *self.state.globals.get_mut(global) = Value::Int(0);
                findings.pretended.push(global);
            }
        }
    }
}

fn how_to(callee: Callee) -> Option<HowToId> {
    match callee {
        Callee::HowTo(id) => Some(id),
        _ => None,
    }
}
