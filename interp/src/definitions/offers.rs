//! What the host has said of its definitions beyond their closures: their help, their clauses, and their protection.

use std::rc::Rc;

use ekz_parser::source::{Name, Span};
use ekz_parser::statement::Form;
use foldhash::{HashMap, HashSet};

use super::{Callee, Definitions, GlobalId, HostId, Key, ScopeId};

#[derive(Clone, Default)]
pub struct Offers {
    /// The section of the help for what is defined next.
    pub section: Option<Name>,
    pub functions: HashMap<HostId, Rc<Help>>,
    pub forms: HashMap<HostId, Rc<FormOffer>>,
    /// The names of the functions that the program may not define again. The grammar knows of the statements.
    pub protected: HashSet<Name>,
}

pub struct Help {
    /// The heading as the host has written it.
    pub usage: String,
    pub text: String,
    pub section: Name,
}

pub struct FormOffer {
    /// The form itself, and then its clauses.
    pub members: Vec<Member>,
    /// The numbers of its clauses' closures, and any that an older definition has left over.
    pub clause_ids: Vec<HostId>,
    pub stores_holes: bool,
}

/// A host's form, or one of its clauses.
pub struct Member {
    pub form: Rc<Form>,
    pub id: HostId,
    pub help: Help,
}

impl Offers {
    pub fn stores_holes(&self, form: HostId) -> bool {
        self.forms.get(&form).is_some_and(|offer| offer.stores_holes)
    }

    pub fn has_clauses(&self, form: HostId) -> bool {
        self.forms.get(&form).is_some_and(|offer| offer.members.len() > 1)
    }

    pub fn clause(&self, form: HostId, keyword: &Name) -> Option<&Rc<Form>> {
        self.forms.get(&form)?.members[1..]
            .iter()
            .map(|member| &member.form)
            .find(|own| own.keyword == *keyword)
    }

    /// The form, or the clause of it, whose heading is at this place.
    pub fn member(&self, form: HostId, heading: Option<Span>) -> Option<&Member> {
        self.forms.get(&form)?.members.iter().find(|member| member.form.heading_span() == heading)
    }
}

impl Definitions {
    pub fn offers_mut(&mut self) -> &mut Offers {
        Rc::make_mut(&mut self.offers)
    }

    /// The help of a form or clause, if it is the host's.
    pub fn help_of_form(&self, form: &Form) -> Option<&Help> {
        let id = self.host_id(&Key::Command(form.family().clone()))?;
        Some(&self.offers.member(id, form.heading_span())?.help)
    }

    /// The help of what a function's key means to the program, if that is the host's.
    pub fn help_of_function(&self, key: &Key) -> Option<&Help> {
        match self.own(key, ScopeId::PROGRAM)? {
            Callee::Host(id) => self.offers.functions.get(&id).map(|help| &**help),
            _ => None,
        }
    }

    /// Whether a value in this variable would newly hide a protected function from the program.
    pub fn would_hide_protected(&self, global: GlobalId) -> bool {
        let name = self.name_of(global);
        self.offers.protected.contains(name)
            && self.find_global(name, ScopeId::PROGRAM) == Some(global)
            && !self.exists(global)
    }
}
