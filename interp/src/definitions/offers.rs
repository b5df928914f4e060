//! What the host has said of its definitions beyond their closures: their help, types and clauses, and their protection.

use std::collections::BTreeMap;
use std::rc::Rc;

use ekz_parser::source::{Name, Span};
use ekz_parser::statement::Form;
use foldhash::{HashMap, HashSet};

use super::{Callee, Definitions, FunctionTypes, GlobalId, HostId, Key, ScopeId, Type};
use crate::sources::Hold;

#[derive(Clone, Default)]
pub struct Offers {
    /// The section of the help for what is defined next.
    pub section: Option<Name>,
    pub functions: HashMap<HostId, Rc<FunctionOffer>>,
    pub forms: HashMap<HostId, Rc<FormOffer>>,
    /// The names of the functions that the program may not define again. The grammar knows of the statements.
    pub protected: HashSet<Name>,
    /// The variables that the host sets before a script runs, as far as it has declared them.
    pub variables: BTreeMap<Name, Rc<DeclaredVariable>>,
    /// Whether the host evaluates its scripts, so that a line may be an expression or a test.
    pub wants_result: bool,
    /// The statements and clauses that the host has removed, but for its own statements. Each has a place that sorts
    /// after those of the definitions that were made before.
    pub removed: BTreeMap<Name, Span>,
}

pub struct Help {
    /// The heading as the host has written it.
    pub usage: String,
    pub text: String,
    pub section: Name,
    /// The place of the heading, which tells which definitions are older. Its source may be gone.
    pub order: Span,
    /// The place of the heading in a declarations file, if it is from one.
    pub at: Option<Span>,
    pub _hold: Option<Hold>,
}

/// A host's function or predicate.
pub struct FunctionOffer {
    pub key: Key,
    pub help: Help,
    pub types: FunctionTypes,
    pub is_async: bool,
}

pub struct DeclaredVariable {
    pub of: Type,
    pub help: Help,
}

pub struct FormOffer {
    /// The form itself, and then its clauses.
    pub members: Vec<Member>,
    /// The numbers of its clauses' closures, and any that an older definition has left over.
    pub clause_ids: Vec<HostId>,
    pub stores_holes: bool,
    pub is_async: bool,
}

/// A host's form, or one of its clauses.
pub struct Member {
    pub form: Rc<Form>,
    pub id: HostId,
    pub help: Help,
}

impl Offers {
    /// None for a function that a built-in module has from the engine.
    #[cfg(feature = "analysis")]
    pub fn function_types(&self, function: HostId) -> Option<FunctionTypes> {
        Some(self.functions.get(&function)?.types.clone())
    }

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

    /// The keys of all that the host has defined, even if the program has redefined it since.
    pub fn hosts_keys(&self) -> impl Iterator<Item = &Key> {
        self.hosts.iter()
    }

    /// The help of a form or clause, if it is the host's.
    pub fn help_of_form(&self, form: &Form) -> Option<&Help> {
        let id = self.host_id(&Key::Command(form.family().clone()))?;
        Some(&self.offers.member(id, form.heading_span())?.help)
    }

    /// The help of what a function's key means to the program, if that is the host's.
    pub fn help_of_function(&self, key: &Key) -> Option<&Help> {
        match self.own(key, ScopeId::PROGRAM)? {
            Callee::Host(id) => self.offers.functions.get(&id).map(|offer| &offer.help),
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
