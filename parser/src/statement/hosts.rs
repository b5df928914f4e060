//! The host's part of a grammar: its forms with their clauses, and the statements that it protects.

use std::rc::Rc;

use super::clauses::Admitted;
use super::{Form, Forms};
use crate::source::{Name, Problem, Span};

impl Forms {
    /// Adds a form of the host's that has no clauses, and returns the one that it redefines. After a refusal the
    /// grammar is as it was.
    pub fn admit(&mut self, form: Rc<Form>) -> Result<Option<Rc<Form>>, Problem> {
        let old = self.statement(&form.keyword).cloned();
        self.admit_with_clauses(form, &[]).map(|()| old)
    }

    /// As [`admit`](Self::admit). A set of the form, or of an earlier clause, must name each clause.
    pub fn admit_with_clauses(&mut self, form: Rc<Form>, clauses: &[Rc<Form>]) -> Result<(), Problem> {
        let admitted = self.begin_definition(form.clone())?;
        if let Err(problem) = clauses.iter().try_for_each(|clause| self.add_awaited(&admitted, clause)) {
            self.drop_definition(admitted);
            return Err(problem);
        }
        self.settle(&admitted);
        let family = self.family(&form.keyword).cloned();
        self.hosts_forms.extend(family.map(|family| (form.keyword.clone(), family)));
        Ok(())
    }

    /// From now on no text can redefine a statement that there is now.
    pub fn protect_statements(&mut self) {
        let defined = self.iter().filter(|form| !form.is_clause && form.built_in().is_none());
        self.protected = Rc::new(defined.map(|form| form.keyword.clone()).collect());
    }

    /// From now on no text can redefine this statement.
    pub fn protect(&mut self, keyword: Name) {
        Rc::make_mut(&mut self.protected).insert(keyword);
    }

    /// Whether only the host may redefine this statement.
    pub fn is_protected(&self, keyword: &str) -> bool {
        self.protected.contains(keyword)
    }

    /// Takes a statement with its clauses out of this grammar. Libraries keep the host's form of that keyword.
    pub fn withdraw(&mut self, keyword: &Name) {
        self.replace(keyword, None);
    }

    /// Brings back the host's form of a keyword that is free, and tells whether there is one that fits.
    pub fn readmit_hosts(&mut self, keyword: &Name) -> bool {
        let family =
            self.hosts_forms.get(keyword).filter(|family| self.check_statement(&family.form).is_ok());
        family.cloned().map(|family| self.install(family.form, family.scoped)).is_some()
    }

    /// A host's clause works on a use of its own form, so no other form can borrow it.
    pub(super) fn is_hosts_clause(&self, clause: &Rc<Form>) -> bool {
        let family = self.hosts_forms.get(clause.family());
        family.is_some_and(|family| family.scoped_forms().iter().any(|own| Rc::ptr_eq(own, clause)))
    }

    fn add_awaited(&mut self, form: &Admitted, clause: &Rc<Form>) -> Result<(), Problem> {
        let Form { keyword, .. } = &**clause;
        if self.awaits(clause, keyword) {
            return self.add_clause(form, clause.clone());
        }
        let is_defined = self.family(&form.keyword).is_some_and(|family| family.member(keyword).is_some());
        let cause = if is_defined {
            format!("{} has that clause already", form.keyword)
        } else if self.statement(keyword).or_else(|| self.ready_made_clause(keyword)).is_some() {
            "a set that names it means the statement that exists".to_owned()
        } else {
            format!("no set of {} or of an earlier clause names it", form.keyword)
        };
        let message = format!("cannot define the clause {keyword}: {cause}");
        Err(Problem::refusal(clause.heading_span().unwrap_or_default(), message))
    }
}

/// The refusal of a definition whose heading is at `span`.
pub fn refuse_protected(name: &Name, span: Span) -> Problem {
    Problem::refusal(span, format!("cannot define {name}: the host has protected it"))
        .label("this heading is refused")
        .help("give yours another name")
}
