//! Resolves stored code when it first runs, as a routine of its own whose locals start as the values that were kept.

use ekz_parser::expression::{Test, TestKind};
use ekz_parser::source::Problem;
use ekz_parser::statement::{Filling, Statement};
use ekz_stdlib::StoredKind;

use super::scope::{InnerNames, Meaning};
use super::tree::{Kind, Routine, Stmt, StmtKind, StoredEntry, Variable};
use super::{Resolver, Result};
use crate::template::{CaptureKind, Fragment, Origin, Template};

impl Resolver<'_, '_> {
    pub(super) fn stored(mut self, template: &Template) -> Routine {
        let origin = &*template.storable.origin;
        self.how_to = origin.how_to.clone();
        // Permanent variables and refinements are the how-to's, even if the code is from a clause that it has borrowed.
        let home = origin.how_to.as_ref().map_or(origin.scope, |how_to| how_to.scope);
        self.scope = home;
        let refinements: Vec<&Statement> = (origin.how_to.iter())
            .flat_map(|how_to| origin.refinements.iter().map(|&position| &how_to.statement.body(2)[position]))
            .collect();
        self.refinement_positions = origin.refinements.clone();
        self.declare_refinements(&refinements);
        let mut entry = self.declare_captures(template);
        refinements.iter().for_each(|refinement| self.declare_targets(refinement));

        self.scope = origin.scope;
        let kind = match origin.runs_as {
            StoredKind::Body => Kind::Command,
            StoredKind::Test => Kind::Predicate,
            StoredKind::Expression | StoredKind::Function => Kind::Function,
        };
        if let Fragment::Function { syntax } = &origin.fragment
            && origin.is_run_by_selection()
        {
            entry.argument = self.pattern(&syntax.names).ok();
        }
        self.is_stored_body = kind == Kind::Command;
        let main = self.piece(kind, Vec::new(), |this| this.fragment(origin));
        self.is_stored_body = false;
        self.inner = None;
        self.scope = home;
        let refinements = self.refinements(&refinements);

        // A hole that is kept runs as stored code.
        self.runs_stored_code |= !entry.holes.is_empty();
        self.runs_stored_bodies |= entry.holes.iter().any(|&(_, kind)| kind == StoredKind::Body);
        let name = format!(
            "the stored {}",
            if entry.argument.is_some() { "function" } else { origin.runs_as.word() }
        );
        let mut routine = self.finish(name.into(), origin.span, kind, main, refinements, Vec::new());
        routine.stored = Some(entry);
        routine
    }

    /// What stands after the colon of a stored function.
    pub(super) fn stored_function_body(&mut self, body: &Test, runs_as: StoredKind) -> Result<StmtKind> {
        match (&body.kind, runs_as) {
            (TestKind::Proposition(hole), StoredKind::Body) => self.run(hole, false),
            (TestKind::Proposition(value), StoredKind::Expression) => {
                self.expression(value).map(StmtKind::Return)
            }
            _ => self.test(body).map(StmtKind::Report),
        }
    }

    fn declare_captures(&mut self, template: &Template) -> StoredEntry {
        let mut entry = StoredEntry::default();
        let mut inner = InnerNames::default();
        let is_run_by_selection = template.storable.origin.is_run_by_selection();
        for capture in &template.storable.captures {
            let local = template.keeps(capture).then(|| self.new_named_local(&capture.name));
            entry
                .captures
                .push(local.filter(|_| !is_run_by_selection || capture.kind != CaptureKind::Parameter));
            if let Some(local) = local.filter(|_| capture.own_bit != 0) {
                self.plain_holes.push(local);
                self.plain_bits.insert(local, capture.own_bit);
                entry.bound.extend(capture.is_bound(template.bound).then_some(local));
            }
            let meaning = match (capture.kind, local) {
                (CaptureKind::Unnamed, _) => continue,
                (_, None) => Meaning::Variable(self.global(&capture.name)),
                (CaptureKind::Part, Some(local)) => Meaning::Part(local),
                (CaptureKind::Hole(kind), Some(local)) => {
                    entry.holes.push((local, kind.runs_as()));
                    self.holes.push(false);
                    Meaning::Hole(self.holes.len() - 1, kind)
                }
                (_, Some(local)) => Meaning::Variable(Variable::Local(local)),
            };
            let names = if capture.is_inner { &mut inner.own } else { &mut self.names };
            names.insert(capture.name.clone(), meaning);
        }
        self.inner = Some(inner);
        entry
    }

    fn fragment(&mut self, origin: &Origin) -> Vec<Stmt> {
        let resolved = match (&origin.fragment, origin.filling()) {
            (Fragment::Function { syntax }, _) => {
                self.declare_bound_names(&syntax.body);
                self.stored_function_body(&syntax.body, origin.runs_as)
            }
            (Fragment::Filling { tree, .. }, Some(Filling::Body(statements))) => {
                self.tree = Some(tree.clone());
                statements.iter().for_each(|statement| self.declare_targets(statement));
                return self.block(statements);
            }
            (_, Some(Filling::Test(test))) => {
                self.declare_bound_names(test);
                self.test(test).map(StmtKind::Report)
            }
            (_, Some(Filling::Expression(value))) => self.expression(value).map(StmtKind::Return),
            _ => Err(Problem::new(origin.span, "the source of this stored code is gone")),
        };
        vec![Stmt { kind: resolved.unwrap_or_else(|problem| self.wrong(problem)), span: origin.span }]
    }
}
