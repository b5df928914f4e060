//! Closures as statements.

use std::rc::Rc;

use ekz_parser::source::Problem;
use ekz_parser::statement::{Form, Forms, read_form};

use super::holes::{Heading, Holes};
use super::{HostResult, guard};
use crate::definitions::{HostId, Key};
use crate::engine::{Engine, HostForm};
use crate::{Interpreter, Result, bytecode};

impl Interpreter {
    /// Defines a statement, or replaces one, from what follows HOW TO in a script and under the same checks. The
    /// closure is called for each use, and reaches what fills the holes through [`Holes`].
    ///
    /// A form can be nested in itself, so the closure is `Fn`: keep its state in a `Cell` or `RefCell`, and hold no
    /// borrow while a hole runs. A set may name statements that exist, and ELSE.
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
        self.define_from(heading, |engine, at| {
            let form = Rc::new(read_form(heading, at)?);
            check_sets(&engine.forms, &form)?;
            engine.forms.admit(form.clone())?;
            let run = host_form(Heading::of(&form), closure);
            let id = match engine.definitions.host_id(&Key::Command(form.keyword.clone())) {
                Some(id) => {
                    engine.host_forms[id.0 as usize] = run;
                    id
                }
                None => HostId(bytecode::add(&mut engine.host_forms, run)),
            };
            engine.definitions.define_host_form(form, id, engine.sources.hold(at.file, 0));
            Ok(())
        })
    }
}

fn host_form(heading: Heading, closure: impl Fn(&mut Holes) -> HostResult<()> + 'static) -> HostForm {
    Rc::new(move |engine: &mut Engine| {
        engine.nested("statements of the host's", |engine| {
            let mut holes = Holes::new(engine, &heading)?;
            let outcome = guard::closure(&heading.keyword, || Ok(closure(&mut holes)));
            holes.finish(outcome)
        })
    })
}

/// A script's clause works on the variables of its own form, which a host's form does not have.
fn check_sets(forms: &Forms, form: &Form) -> Result<(), Problem> {
    for member in form.body_holes().flat_map(|hole| &hole.set).filter(|member| member.text != form.keyword) {
        let problem = match forms.find(&member.text) {
            None => format!("{} is neither a statement nor a clause", member.text),
            Some(named) if named.is_clause && *named.keyword != *"ELSE" => {
                format!("{} is a clause of another statement", member.text)
            }
            Some(_) => continue,
        };
        return Err(Problem::refusal(member.span, problem)
            .help("a set can name a form that the host has defined before"));
    }
    Ok(())
}
