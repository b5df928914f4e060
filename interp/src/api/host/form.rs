//! Closures as statements and as their clauses.

use std::fmt;
use std::rc::Rc;

use ekz_parser::source::Problem;
use ekz_parser::statement::{Form, Forms, read_form};

use super::async_form::{self, AsyncClosure};
use super::heading::Heading;
use super::help::{Written, split_comment};
use super::holes::Holes;
use super::{HostResult, guard};
use crate::definitions::{FormOffer, HostId, Key, Member};
use crate::engine::{self, Engine, HostForm};
use crate::resolve::signature::Signature;
use crate::{Interpreter, Result, bytecode};

/// A form with clauses, or one that stores its holes, on its way to being [defined](Self::define).
#[must_use = "nothing is defined until `define` is called"]
pub struct FormBuilder<'a> {
    interpreter: &'a mut Interpreter,
    /// The form, and then its clauses.
    members: Vec<(String, Code)>,
    stores_holes: bool,
}

pub(super) enum Code {
    Plain(Closure),
    Async(AsyncClosure),
}

type Closure = Box<dyn Fn(&mut Holes) -> HostResult<()>>;

impl Interpreter {
    /// Defines a statement, or replaces one, from what follows HOW TO in a script and under the same checks. The
    /// closure is called for each use, and reaches what fills the holes through [`Holes`].
    ///
    /// A form can be nested in itself, so the closure is `Fn`: keep its state in a [context](Self::lend) or a `Cell`,
    /// and hold no borrow while a hole runs. A set may name statements that exist, and ELSE.
    ///
    /// ```
    /// let mut ekz = ekz::Interpreter::new();
    /// ekz.define_form("LOOP {body} TILL done?", |holes| {
    ///     while holes.iterate("body")? && !holes.test("done")? {}
    ///     Ok(())
    /// })?;
    /// ekz.set("n", 1)?;
    /// ekz.run("LOOP PUT 2*n IN n TILL n > 100")?;
    /// assert_eq!(ekz.get::<i64>("n")?, 128);
    /// # Ok::<(), ekz::Error>(())
    /// ```
    pub fn define_form(
        &mut self,
        heading: &str,
        closure: impl Fn(&mut Holes) -> HostResult<()> + 'static,
    ) -> Result<()> {
        self.form(heading, closure).define()
    }

    /// As [`define_form`](Self::define_form), for a form that has [clauses](FormBuilder::clause) or
    /// [stores](FormBuilder::storing) its holes.
    ///
    /// ```
    /// let mut ekz = ekz::Interpreter::new();
    /// ekz.form("TOTAL sum {items: PLUS, ...}*", |holes| {
    ///     holes.run("items")?;
    ///     let sum = *holes.shared::<i64>();
    ///     Ok(holes.set("sum", sum)?)
    /// })
    /// .clause("PLUS n", |holes| {
    ///     *holes.shared::<i64>() += holes.get::<i64>("n")?;
    ///     Ok(())
    /// })
    /// .define()?;
    /// assert_eq!(ekz.eval::<i64>("TOTAL t:\n FOR i IN {1..4}: PLUS i\nt")?, 10);
    /// # Ok::<(), ekz::Error>(())
    /// ```
    pub fn form(
        &mut self,
        heading: &str,
        closure: impl Fn(&mut Holes) -> HostResult<()> + 'static,
    ) -> FormBuilder<'_> {
        FormBuilder::new(self, heading, Code::Plain(Box::new(closure)))
    }
}

impl<'a> FormBuilder<'a> {
    pub(super) fn new(interpreter: &'a mut Interpreter, heading: &str, code: Code) -> Self {
        FormBuilder { interpreter, members: vec![(heading.into(), code)], stores_holes: false }
    }

    /// Adds a clause, which a set of the form or of an earlier clause names. It is valid only there, at any depth.
    ///
    /// Its [`Holes`] are its own and then those of the use of the form that it belongs to, with which it has the
    /// same [`shared`](Holes::shared) state.
    pub fn clause(mut self, heading: &str, closure: impl Fn(&mut Holes) -> HostResult<()> + 'static) -> Self {
        self.members.push((heading.into(), Code::Plain(Box::new(closure))));
        self
    }

    /// Lets the form and its clauses [store](Holes::store) what fills their holes. Other forms do not pay for that.
    pub fn storing(self) -> Self {
        FormBuilder { stores_holes: true, ..self }
    }

    /// Defines the form with all its clauses, or nothing.
    pub fn define(self) -> Result<()> {
        let FormBuilder { interpreter, members, stores_holes } = self;
        let is_async = matches!(members[0].1, Code::Async(_));
        let (headings, closures): (Vec<String>, Vec<Code>) = members.into_iter().unzip();
        interpreter.define_from(split_comment(&headings[0]).0, |engine, first_line| {
            let mut written = Vec::new();
            for (code, comment) in headings.iter().map(|heading| split_comment(heading)) {
                let at =
                    if written.is_empty() { first_line } else { engine.add_line(first_line.file, code)? };
                written.push(Written { code, at, help: engine.help(code, comment, at) });
            }
            engine.install_form(written.into_iter().zip(closures).collect(), stores_holes, is_async)
        })
    }
}

impl Engine {
    /// Defines a form of the host's, or replaces one. `given` has the form, and then its clauses.
    pub(super) fn install_form(
        &mut self,
        given: Vec<(Written, Code)>,
        stores_holes: bool,
        is_async: bool,
    ) -> engine::Result<()> {
        let forms = admit(&mut self.forms, &given)?;
        let form = forms[0].clone();
        let source = self.sources.hold(given[0].0.at.file, 0);
        let old = self.definitions.host_id(&Key::Command(form.keyword.clone()));
        // A paused task goes on calling the closures that it was compiled for.
        let id = old.filter(|_| !self.tasks.hold_code()).unwrap_or_else(|| vacant_id(self));
        let old_offer = self.definitions.offers.forms.get(&id);
        let mut clause_ids = old_offer.map(|offer| offer.clause_ids.clone()).unwrap_or_default();
        clause_ids.iter().for_each(|id| self.host_forms[id.0 as usize] = vacant());
        clause_ids.resize_with(clause_ids.len().max(forms.len() - 1), || vacant_id(self));

        let has_clauses = forms.len() > 1;
        let ids = [id].into_iter().chain(clause_ids.iter().copied());
        let mut members = Vec::new();
        for ((form, id), (written, closure)) in forms.into_iter().zip(ids).zip(given) {
            let signature = Signature::of_host(&form, stores_holes, has_clauses);
            self.host_forms[id.0 as usize] = host_form(Heading::of(&form, &signature), closure);
            members.push(Member { form, id, help: written.help });
        }
        let offer = FormOffer { members, clause_ids, stores_holes, is_async };
        self.definitions.offers_mut().forms.insert(id, Rc::new(offer));
        if stores_holes {
            self.definitions.note_stored_code();
        }
        self.definitions.define_host_form(form, id, source);
        Ok(())
    }
}

impl fmt::Debug for FormBuilder<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("FormBuilder").field(&self.members[0].0).finish()
    }
}

/// Adds a form and its clauses to the grammar.
fn admit(grammar: &mut Forms, given: &[(Written, Code)]) -> Result<Vec<Rc<Form>>, Problem> {
    let form = Rc::new(read_form(given[0].0.code, given[0].0.at)?);
    let mut forms = vec![form.clone()];
    for (heading, _) in &given[1..] {
        let clause = read_form(heading.code, heading.at)?;
        forms.push(Rc::new(Form { is_clause: true, owner: Some(form.keyword.clone()), ..clause }));
    }
    check_sets(grammar, &forms)?;
    grammar.admit_with_clauses(form, &forms[1..])?;
    Ok(forms)
}

fn host_form(heading: Heading, code: Code) -> HostForm {
    let heading = Rc::new(heading);
    let closure = match code {
        Code::Plain(closure) => closure,
        Code::Async(closure) => return async_form::host_form(heading, closure),
    };
    Rc::new(move |engine: &mut Engine| {
        engine.nested("statements of the host's", |engine| {
            let mut holes = Holes::new(engine, &heading)?;
            let outcome = guard::closure(&heading.keyword, || Ok(closure(&mut holes)));
            holes.finish(outcome)
        })
    })
}

/// What stands at a number that no form or clause has, and that no code therefore calls.
fn vacant() -> HostForm {
    Rc::new(|_| Ok(()))
}

fn vacant_id(engine: &mut Engine) -> HostId {
    HostId(bytecode::add(&mut engine.host_forms, vacant()))
}

/// A clause works on the variables of its own form, so a host's form can borrow none.
fn check_sets(grammar: &Forms, family: &[Rc<Form>]) -> Result<(), Problem> {
    let members = family.iter().flat_map(|form| form.set_members());
    for member in members.filter(|member| family.iter().all(|own| own.keyword != member.text)) {
        let problem = match grammar.find(&member.text) {
            None => format!("{} is neither a statement nor a clause", member.text),
            Some(named) if named.is_clause && *named.keyword != *"ELSE" => {
                format!("{} is a clause of another statement", member.text)
            }
            Some(_) => continue,
        };
        return Err(Problem::refusal(member.span, problem).help(
            "a set can name a clause that is given with the form, or a form that the host has defined before",
        ));
    }
    Ok(())
}
