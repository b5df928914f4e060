//! Gives a library a grammar of its own, and admits its statements to the grammar of its user.

use std::rc::Rc;

use foldhash::HashSet;

use super::admission::Clash;
use super::form::Imported;
use super::registry::{Family, Scoped};
use super::{Form, Forms, Listed};
use crate::source::{Name, Problem, Remedy, Span, abridged};

/// A USE that brings in statements.
#[derive(Clone, Copy, Debug)]
pub struct Use<'a> {
    /// The library as the USE writes it: `control`, or `"stock.ekz"` with its quotes.
    pub library: &'a str,
    pub at: Span,
    pub if_defined: IfDefined,
}

/// What happens to a statement whose first keyword the user has already defined.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IfDefined {
    /// It is left out: the user's definition hides it.
    Skip,
    Refuse,
    /// It redefines the user's if all their keywords are the same, and is refused otherwise.
    Redefine,
}

/// Each statement brings its own copy of what its sets can reach. So that one USE cannot take quadratic time and
/// memory, it adds at most this many times the size of the library's grammar.
const MOST_COPIES: usize = 32;

impl Forms {
    /// A grammar for the library with this number, which is not 0: the built-in statements that have not been removed
    /// here, and the host's. It takes time in their number alone.
    pub fn for_library(&self, number: u32) -> Forms {
        let mut forms = Forms::of(self.dialect(), number, self.built_in().cloned());
        for Family { form, scoped, .. } in self.hosts_forms.values() {
            forms.install(form.clone(), scoped.clone());
        }
        forms.removed = self.removed.iter().filter(|clause| self.is_hosts_clause(clause)).cloned().collect();
        forms.hosts_forms = self.hosts_forms.clone();
        forms
    }

    /// Admits the statements of a finished library that are `wanted`, with their clauses: all of them, or none.
    /// Names in the list are passed over. Gives the forms that have come in.
    pub fn import(
        &mut self,
        library: &Rc<Forms>,
        by: Use,
        wanted: &[Listed],
    ) -> Result<Vec<Rc<Form>>, Problem> {
        let mut replaced = Vec::new();
        let most_bytes = self.bytes() + MOST_COPIES * library.bytes();
        let import = |listed| {
            self.import_one(library, by, listed, &mut replaced)?;
            if self.bytes() > most_bytes { Err(too_large(by)) } else { Ok(()) }
        };
        if let Err(problem) = wanted.iter().filter(|listed| listed.is_keyword()).try_for_each(import) {
            replaced.into_iter().rev().for_each(|(keyword, old)| drop(self.replace(&keyword, old)));
            return Err(problem);
        }
        if !replaced.is_empty() {
            self.libraries.extend(library.libraries.iter().map(|(number, forms)| (*number, forms.clone())));
            self.libraries.insert(library.library, library.clone());
        }
        Ok(replaced.iter().filter_map(|(keyword, _)| self.statement(keyword).cloned()).collect())
    }

    /// Notes in `replaced` what the new first keyword stood for.
    fn import_one(
        &mut self,
        library: &Forms,
        by: Use,
        listed: &Listed,
        replaced: &mut Vec<(Name, Option<Family>)>,
    ) -> Result<(), Problem> {
        let original = library.statement(&listed.name.text).filter(|form| form.built_in().is_none());
        let original = original.ok_or_else(|| no_such_statement(library, by, listed))?;
        let keyword = listed.given_name().text.clone();
        // What the host defines, every grammar has already.
        let is_hosts =
            library.hosts_forms.get(&original.keyword).is_some_and(|one| Rc::ptr_eq(&one.form, original));
        if is_hosts && keyword == original.keyword {
            return Ok(());
        }
        let imported =
            Imported { defined_as: original.defined_as().clone(), from: by.library.into(), at: by.at };
        let form =
            Form { keyword: keyword.clone(), imported: Some(Box::new(imported)), ..Form::clone(original) };
        let refusal =
            |this: &Forms, culprit: &Form, clash| this.refuse_import(by, listed, &form, culprit, &clash);
        match self.statement(&keyword) {
            Some(old) if old.imported.is_some() && old.is_same_definition(&form) => return Ok(()),
            Some(old) if old.imported.is_some() || by.if_defined == IfDefined::Refuse => {
                return Err(refusal(self, &form, Clash::SameFirst(old.clone())));
            }
            Some(old) if old.built_in().is_none() && by.if_defined == IfDefined::Skip => return Ok(()),
            Some(_) if self.protected.contains(&keyword) => return Ok(()),
            _ => self.check_statement(&form).map_err(|clash| refusal(self, &form, clash))?,
        }
        let scoped = Scoped { forms: library.reachable_from(original), ..Scoped::default() };
        let scoped = (!scoped.forms.is_empty()).then(|| Box::new(scoped));
        replaced.push((keyword.clone(), self.install(Rc::new(form.clone()), scoped)));
        // The library has checked them against each other, so they need no family here.
        for member in self.family(&keyword).map_or(&[][..], Family::scoped_forms) {
            self.check_forks(member).map_err(|clash| refusal(self, member, clash))?;
        }
        Ok(())
    }

    /// The defined clauses and statements that the sets of `form` name, and that theirs name in turn.
    fn reachable_from(&self, form: &Rc<Form>) -> Vec<Rc<Form>> {
        let mut reached: Vec<Rc<Form>> = Vec::new();
        let mut seen = HashSet::default();
        let mut namer = form.clone();
        for next in 0.. {
            let members = namer.set_members().filter_map(|member| self.member(&namer, &member.text));
            reached.extend(
                members.filter(|one| one.built_in().is_none() && seen.insert(Rc::as_ptr(one))).cloned(),
            );
            let Some(unvisited) = reached.get(next) else { break };
            namer = unvisited.clone();
        }
        reached
    }

    /// `culprit` is `form`, or one of its clauses.
    fn refuse_import(&self, by: Use, listed: &Listed, form: &Form, culprit: &Form, clash: &Clash) -> Problem {
        let is_listed_here = listed.name.span.file == by.at.file;
        let span = if is_listed_here { listed.name.span.to(listed.given_name().span) } else { by.at };
        let opening = format!("cannot use {}", abridged(by.library));
        let mut problem = clash.explain(culprit, span, &opening).label("nothing of it is brought in");
        if let Clash::SameFirst(other) = clash
            && other.built_in().is_none()
        {
            problem.message = match &other.imported {
                Some(imported) if *imported.from == *by.library => {
                    format!("{opening}: it would bring {} twice", form.keyword)
                }
                Some(imported) => {
                    format!("{opening}: both it and {} bring {}", abridged(&imported.from), form.keyword)
                }
                None => format!("{opening}: {} is already defined here", form.keyword),
            };
        }
        problem.related.splice(0..0, culprit.heading_span().map(|span| (span, "it has this heading".into())));
        let renaming = |library: &str, listed: &str| {
            format!("`USE {library}: {listed} AS {}`", self.other_first(listed))
        };
        let import_as = |at: Span, name: &Name| Remedy::ImportAs {
            at,
            name: name.clone(),
            new_name: self.other_first(name),
        };
        problem.remedies.extend(match clash {
            Clash::LaterIsFirst(other) | Clash::BegunAtFork(other) => {
                other.imported.as_ref().map(|imported| import_as(imported.at, &imported.defined_as))
            }
            _ => Some(import_as(by.at, &listed.name.text)),
        });
        problem.help(match clash {
            Clash::LaterIsFirst(other) | Clash::BegunAtFork(other) => {
                let rename_other = match &other.imported {
                    Some(imported) => {
                        format!("rename that one: {}", renaming(&imported.from, &imported.defined_as))
                    }
                    None => format!(
                        "give {} another keyword, such as {}",
                        other.keyword,
                        self.other_first(&other.keyword)
                    ),
                };
                format!(
                    "list what you need after a colon, and leave {} out; or {rename_other}",
                    listed.name.text
                )
            }
            _ => format!(
                "list what you need after a colon, and give this one another first keyword: {}",
                renaming(by.library, &listed.name.text)
            ),
        })
    }
}

fn too_large(by: Use) -> Problem {
    let message =
        format!("cannot use {}: too many of these statements have the same clauses", abridged(by.library));
    Problem::refusal(by.at, message)
        .note(format!("each brings its clauses along, and one USE adds at most {MOST_COPIES} times the library's grammar"))
        .help("list what you need after a colon")
}

fn no_such_statement(library: &Forms, by: Use, listed: &Listed) -> Problem {
    let keyword = &listed.name.text;
    let problem =
        Problem::refusal(listed.name.span, format!("{} has no statement {keyword}", abridged(by.library)));
    match library.clause(keyword).and_then(|clause| clause.owner.as_ref()) {
        Some(owner) => problem.help(format!("{keyword} is a clause, which comes along with {owner}")),
        None => problem,
    }
}
