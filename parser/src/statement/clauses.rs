//! Binds the keywords in a how-to's sets, while it is being read, to its own clauses or to another form's.

use std::rc::Rc;

use super::index::Role;
use super::registry::{Family, Member, Scoped};
use super::walk::push_sparingly;
use super::{Dialect, Form, Forms};
use crate::source::{Name, Problem, Word};

/// A how-to whose form has been admitted, and what it takes to drop it again.
pub(super) struct Admitted {
    pub keyword: Name,
    /// What it redefines.
    old: Option<Family>,
}

/// How many clauses a how-to had defined, and how many its sets had named.
#[derive(Clone, Copy)]
pub(super) struct ClauseCount {
    defined: usize,
    named: usize,
}

impl Forms {
    /// Admits the form of a how-to. The clauses that it names are awaited until it is [settled](Self::settle).
    pub(super) fn begin_definition(&mut self, form: Rc<Form>) -> Result<Admitted, Problem> {
        self.check_statement(&form).map_err(|clash| self.refuse_definition(&form, clash))?;
        let mut scoped = Scoped::default();
        scoped.members.extend(self.clauses_named(&form, self.family(&form.keyword)));
        let keyword = form.keyword.clone();
        let old = self.install(form, (!scoped.members.is_empty()).then(|| Box::new(scoped)));
        Ok(Admitted { keyword, old })
    }

    pub(super) fn add_clause(&mut self, how_to: &Admitted, clause: Rc<Form>) -> Result<(), Problem> {
        let family = self.family(&how_to.keyword).map(|family| family.serial);
        self.check_scoped(&clause, family).map_err(|clash| self.refuse_definition(&clause, clash))?;
        let named: Vec<_> = self.clauses_named(&clause, how_to.old.as_ref()).collect();
        self.change_scoped(&how_to.keyword, |scoped| {
            named
                .into_iter()
                .for_each(|(keyword, member)| _ = scoped.members.entry(keyword).or_insert(member));
            scoped.members.insert(clause.keyword.clone(), Member::Own(clause.clone()));
            push_sparingly(&mut scoped.forms, clause);
        });
        Ok(())
    }

    /// The keywords in the sets of `form` that mean a clause, and not a built-in one. A keyword that was a clause of
    /// the `old` definition stays one, whatever statement has taken it since.
    fn clauses_named(&self, form: &Form, old: Option<&Family>) -> impl Iterator<Item = (Name, Member)> {
        let is_clause = move |keyword: &&Name| {
            let is_given = *keyword == form.family()
                || self.ready_made_clause(keyword).is_some()
                || self.statement(keyword).is_some();
            !is_given || old.is_some_and(|old| old.member(keyword).is_some())
        };
        form.set_members()
            .map(|member| &member.text)
            .filter(is_clause)
            .map(|one| (one.clone(), Member::Awaited))
    }

    /// Whether the how-to that `namer` is part of is being read, and may yet define the clause `keyword`.
    pub(super) fn awaits(&self, namer: &Form, keyword: &str) -> bool {
        let family = self.family(namer.family()).filter(|_| namer.library == self.library);
        matches!(family.and_then(|family| family.member(keyword)), Some(Member::Awaited))
    }

    pub(super) fn awaited_clauses(&self, how_to: &str) -> impl Iterator<Item = &Name> {
        let members = self.family(how_to).and_then(|family| family.scoped.as_ref()).map(|one| &one.members);
        members.into_iter().flatten().filter(|(_, member)| matches!(member, Member::Awaited)).map(|one| one.0)
    }

    /// A keyword in the sets of a how-to that stands for nothing so far.
    pub(super) fn missing_clause(&self, how_to: &str) -> Option<&Word> {
        let is_missing = |keyword: &&Name| {
            self.find(keyword).is_none_or(|found| {
                self.is_hosts_clause(found) && self.oldest_clause(keyword, None).is_none()
            })
        };
        let missing = self.awaited_clauses(how_to).find(is_missing)?;
        self.set_members(how_to).find(|member| member.text == *missing)
    }

    /// The keywords in the sets of a how-to's form and of its clauses.
    pub(super) fn set_members(&self, how_to: &str) -> impl Iterator<Item = &Word> {
        let family = self.family(how_to).into_iter();
        family
            .flat_map(|one| std::iter::once(&one.form).chain(one.scoped_forms()))
            .flat_map(|one| one.set_members())
    }

    /// Ends a definition: each clause that it names and has not defined is another form's. Gives a warning for
    /// each that several forms have.
    pub(super) fn settle(&mut self, how_to: &Admitted) -> Vec<Problem> {
        let lender = |keyword: &Name| {
            let former = match how_to.old.as_ref().and_then(|old| old.member(keyword)) {
                Some(Member::Borrowed(lender)) => self.oldest_clause(keyword, Some(*lender)),
                _ => None,
            };
            former.or_else(|| self.oldest_clause(keyword, None))
        };
        let mut lenders = foldhash::HashMap::default();
        let mut warnings = Vec::new();
        for member in self.set_members(&how_to.keyword) {
            let state = self.family(&how_to.keyword).and_then(|family| family.member(&member.text));
            if matches!(state, Some(Member::Awaited)) && !lenders.contains_key(&member.text) {
                let lent = lender(&member.text);
                warnings.extend(lent.and_then(|(_, clause)| self.doubt_about(member, clause)));
                lenders.insert(member.text.clone(), lent.map(|(family, _)| family));
            }
        }
        self.change_scoped(&how_to.keyword, |scoped| {
            for (keyword, lender) in lenders {
                match lender {
                    Some(lender) => scoped.members.insert(keyword, Member::Borrowed(lender)),
                    None => scoped.members.swap_remove(&keyword),
                };
            }
            scoped.members.shrink_to_fit();
        });
        warnings
    }

    fn doubt_about(&self, member: &Word, taken: &Rc<Form>) -> Option<Problem> {
        let mut all =
            Role::SCOPED.into_iter().flat_map(|role| self.index.forms(&member.text, role, None).take(2));
        let (_, other) = all.find(|(_, other)| {
            other.is_clause && !Rc::ptr_eq(other, taken) && !self.is_hosts_clause(other)
        })?;
        let message =
            format!("{} is a clause of both {} and {}", member.text, taken.family(), other.family());
        Some(
            Problem::new(member.span, message)
                .label(format!("this means the one of {}", taken.family()))
                .related(taken.heading_span()?, "the one that is taken")
                .related(other.heading_span()?, "the other one")
                .help(format!("define {} below this how-to, to give it a clause of its own", member.text)),
        )
    }

    /// Whether the how-to has kept a clause's keyword from its old definition, though a statement has that too.
    pub(super) fn keeps_shadowed_clause(&self, how_to: &Admitted) -> bool {
        let is_shadowing = |clause: &Rc<Form>| self.statement(&clause.keyword).is_some();
        self.dialect() == Dialect::Ekz
            && self
                .family(&how_to.keyword)
                .is_some_and(|family| family.scoped_forms().iter().any(is_shadowing))
    }

    pub(super) fn clause_count(&self, how_to: &Admitted) -> ClauseCount {
        let scoped = self.family(&how_to.keyword).and_then(|family| family.scoped.as_ref());
        ClauseCount {
            defined: scoped.map_or(0, |scoped| scoped.forms.len()),
            named: scoped.map_or(0, |scoped| scoped.members.len()),
        }
    }

    /// Takes back the clause, if any, that one line has added.
    pub(super) fn drop_clause(&mut self, how_to: &Admitted, before: ClauseCount) {
        self.change_scoped(&how_to.keyword, |scoped| {
            if scoped.forms.len() > before.defined
                && let Some(clause) = scoped.forms.pop()
            {
                scoped.members.insert(clause.keyword.clone(), Member::Awaited);
                scoped.members.truncate(before.named);
            }
        });
    }

    /// Takes back a how-to with its clauses, and brings back what it redefined.
    pub(super) fn drop_definition(&mut self, how_to: Admitted) {
        self.replace(&how_to.keyword, how_to.old);
    }
}
