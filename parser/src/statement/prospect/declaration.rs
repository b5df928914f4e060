//! A note of each definition and USE that has been read, for a caller who will write them out again.

use std::rc::Rc;

use foldhash::HashSet;

use crate::expression::{ExpressionKind, TextPart};
use crate::source::{Name, Span};
use crate::statement::{BuiltIn, Filling, Form, Heading, Origin, Parser, Statement};

/// A top-level statement that changes the language rather than a variable.
#[derive(Debug)]
pub struct Declaration {
    pub subject: Subject,
    pub extent: Span,
    /// The form that it defines, and then its clauses.
    pub forms: Vec<Rc<Form>>,
    /// The first keywords of the defined statements that it was read with, and whether each could as well be
    /// defined after it.
    pub needs: Vec<(Name, bool)>,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Subject {
    /// A HOW TO or a GRAMMAR.
    Definition,
    Module(Name),
    File(String),
}

impl Parser {
    /// The declarations that were completed since the last call. The first call starts the record.
    pub fn take_declarations(&mut self) -> Vec<Declaration> {
        self.declarations.replace(Vec::new()).unwrap_or_default()
    }
}

impl Declaration {
    pub fn of(statement: &Statement) -> Option<Declaration> {
        let subject = match (statement.form.built_in()?, statement.fillings.first()?) {
            (BuiltIn::HowTo | BuiltIn::Grammar, _) => Subject::Definition,
            (BuiltIn::Use, Filling::Expression(what)) => match &what.kind {
                ExpressionKind::Name(name) => Subject::Module(name.clone()),
                ExpressionKind::Text(parts) => match &parts[..] {
                    [TextPart::Literal(path)] => Subject::File(path.to_string()),
                    _ => return None,
                },
                _ => return None,
            },
            _ => return None,
        };
        let clauses = statement.body(2).iter().filter_map(defined_form).filter(|form| form.is_clause);
        let forms: Vec<Rc<Form>> = defined_form(statement).into_iter().chain(clauses).collect();
        let own: HashSet<&Name> = forms.iter().map(|form| &form.keyword).collect();
        let named =
            forms.iter().flat_map(|form| form.set_members()).filter(|member| !own.contains(&member.text));
        let mut needs: Vec<(Name, bool)> = named.map(|member| (member.text.clone(), false)).collect();
        for Statement { form, .. } in statement.descendants() {
            // A clause comes with the statement whose set names it.
            if matches!(form.origin, Origin::Heading(_)) && !form.is_clause {
                needs.push((form.keyword.clone(), form.has_plain_holes_only()));
            }
        }
        needs.retain(|(keyword, _)| forms.first().is_none_or(|own| own.keyword != *keyword));
        needs.sort();
        needs.dedup();
        Some(Declaration { subject, extent: statement.extent, forms, needs })
    }

    /// Notes whether it is read as it was only after the definition that it replaces.
    pub(in crate::statement) fn after_old_version(mut self, is_needed: bool) -> Declaration {
        self.needs.extend(self.forms.first().filter(|_| is_needed).map(|form| (form.keyword.clone(), false)));
        self
    }
}

fn defined_form(definition: &Statement) -> Option<Rc<Form>> {
    match definition.heading()? {
        Heading::Form(form) => Some(form.clone()),
        _ => None,
    }
}
