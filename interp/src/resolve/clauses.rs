//! Resolves the definitions of a form's clauses: its own, and those that it borrows from another form.

use std::rc::Rc;

use ekz_parser::source::{Problem, Span, Word};
use ekz_parser::statement::{Filling, Form, Heading, Hole, Statement};
use foldhash::HashSet;

use super::scope::InnerNames;
use super::tree::{Clause, Kind};
use super::{Resolver, split_shares};
use crate::definitions::ScopeId;

impl Resolver<'_, '_> {
    /// The clauses that the sets name but another form defines, each as a position in that form's definition. Here
    /// they share this form's variables.
    pub(super) fn borrowed_clauses(
        &mut self,
        heading: &Heading,
        own: &[&Statement],
    ) -> Vec<(Rc<Statement>, usize)> {
        let mut pending: Vec<_> =
            own.iter().map(|one| one.heading()).chain([Some(heading)]).filter_map(form_of).collect();
        let mut known: HashSet<Option<Span>> = pending.iter().map(|form| form.heading_span()).collect();
        let mut borrowed = Vec::new();
        while let Some(form) = pending.pop() {
            for member in form.body_holes().flat_map(|hole| &hole.set) {
                let clause = self.forms().member(&form, &member.text).cloned();
                let Some(clause) = clause.filter(|clause| known.insert(clause.heading_span())) else {
                    continue;
                };
                let Some(owner) = &clause.owner else { continue };
                self.command(owner);
                if let Some((statement, index)) = self.context.definitions.clause(&clause) {
                    pending.extend(form_of(statement.body(2)[index].heading()));
                    borrowed.push((statement, index));
                }
            }
        }
        borrowed
    }

    /// Declares the variables that a clause has in common with its form.
    pub(super) fn declare_shared_with_clause(&mut self, clause: &Statement) {
        match split_shares(clause.body(1)) {
            ([], _) => self.declare_targets(clause),
            (shares, _) => listed(shares).for_each(|name| self.declare_variable(&name.text)),
        }
    }

    pub(super) fn clause(&mut self, clause: &Statement) -> Option<Clause> {
        let form = form_of(clause.heading())?;
        // A clause that is borrowed from a library keeps that library's functions and statements.
        let outer = std::mem::replace(&mut self.scope, ScopeId(form.library));
        let (shares, body) = split_shares(clause.body(1));
        let first_local = self.locals;
        if !shares.is_empty() {
            let shared = listed(shares).map(|name| name.text.clone()).collect();
            self.inner = Some(InnerNames { shared: Some(shared), ..InnerNames::default() });
            self.declare_targets(clause);
        }
        let own_locals = (first_local..self.locals).collect();
        let holes: HashSet<_> = form.holes.iter().flat_map(Hole::names).map(|name| &name.text).collect();
        if let Some(name) = listed(shares).find(|name| holes.contains(&name.text)) {
            self.wrong(Problem::new(
                name.span,
                format!("{} is a hole of this clause, so it cannot be shared", name.text),
            ));
        }
        let form_holes = self.plain_holes.len();
        let parameters = self.parameters(&form);
        let mut piece = self.piece(Kind::Command, parameters, |this| this.block(body));
        piece.own_locals = own_locals;
        self.plain_holes.truncate(form_holes);
        self.scope = outer;
        self.shadowing.clear();
        self.inner = None;
        Some(Clause { keyword: form.keyword.clone(), heading: form.heading_span(), piece })
    }
}

fn form_of(heading: Option<&Heading>) -> Option<Rc<Form>> {
    match heading {
        Some(Heading::Form(form)) => Some(form.clone()),
        _ => None,
    }
}

fn listed(shares: &[Statement]) -> impl Iterator<Item = &Word> {
    shares.iter().flat_map(|share| match &share.fillings[..] {
        [Filling::Naming(naming)] => naming.names(),
        _ => Vec::new(),
    })
}
