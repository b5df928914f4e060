//! Compiles the use of a command, a form or a clause: in line, or as a call.

use std::rc::Rc;

use ekz_parser::source::Problem;

use super::guards::Target;
use super::holes::{Binding, Filled, Form};
use super::links::{Linked, Links};
use super::passing::Passing;
use super::{Compiler, Ending, Env, Exits, Scope};
use crate::bytecode::{Op, Reg};
use crate::definitions::{Callee, HowToId};
use crate::resolve::effects::Reach;
use crate::resolve::layout::{Layout, Signature};
use crate::resolve::tree::{Argument, Call, Parameter, Piece};

/// What a clause that is called as a block needs to know of its form.
struct Around<'a> {
    /// How many variables the form has, which come before the clause's parameters.
    variables: usize,
    linked: &'a [Linked],
    /// The targets that make the form leave and escape.
    exits: [Target; 2],
}

impl Compiler<'_, '_> {
    pub(super) fn command(&mut self, call: &Call) {
        match call.callee {
            Callee::HowTo(id) => {
                let (layout, reach) = (self.context.layout(id), self.context.reach_of(id));
                let reach = Some(&*reach).filter(|_| self.context.optimises);
                if self.may_inline(id, &call.arguments) {
                    let links =
                        self.pass(call, &layout.main, layout.variables, Passing { is_inline: true, reach });
                    return self.inline_command(id, call, &layout, links);
                }
                let links =
                    self.pass(call, &layout.main, layout.main.size, Passing { is_inline: false, reach });
                let op = self.call_op(id, links.base);
                self.call_with_blocks(call, &layout.main, Rc::new(links), op, None);
            }
            Callee::Host(form) => {
                let Some(heading) = self.context.definitions.form_of(&call.keyword, call.callee) else {
                    return;
                };
                let (signature, reach) = (Signature::of_host(&heading), Reach::default());
                let links = self.pass(
                    call,
                    &signature,
                    signature.size,
                    Passing { is_inline: false, reach: Some(&reach) },
                );
                let op = Op::HostForm { base: links.base, form };
                self.call_with_blocks(call, &signature, Rc::new(links), op, None);
            }
            Callee::Predefined(_) => unreachable!("no command is predefined"),
        }
    }

    pub(super) fn call_op(&mut self, callee: HowToId, base: Reg) -> Op {
        self.program
            .entries
            .get(&callee)
            .map_or(Op::Link { base, callee }, |entry| Op::Call { base, entry: entry.main })
    }

    /// A scope for a how-to that is compiled in line, with its variables from `base` on.
    pub(super) fn inline_scope(&mut self, id: HowToId, layout: &Layout, base: Reg) -> Scope {
        let (routine, inlined_in) = (self.context.routine(id), Some(self.env.scope.clone()));
        self.clear(base.plus(layout.main.size), layout.locals.len());
        let mut scope =
            Scope { routine, id: Some(id), locals: vec![], holes: vec![], inlined_in, variables: 0 };
        scope.lay_out(layout, base);
        scope
    }

    fn inline_command(&mut self, id: HowToId, call: &Call, layout: &Layout, links: Links) {
        let (mut scope, links) = (self.inline_scope(id, layout, links.base), Rc::new(links));
        let routine = scope.routine.clone();
        self.fill(&mut scope, &routine.main, call, &links, Vec::new());
        self.lend(&links, links.base);
        self.with_links(&links, |this| this.inline_body(call, scope, None, Self::main_body));
        match layout.locals.len() {
            0 => self.release_parameters(&links, layout.variables),
            _ => self.clear(links.base, layout.variables),
        }
    }

    /// The body of a command, or of a clause of the form that `leave_form` leaves.
    fn inline_body(
        &mut self,
        call: &Call,
        scope: Scope,
        leave_form: Option<Target>,
        body: impl FnOnce(&mut Self),
    ) {
        let end = self.target();
        let exits =
            Exits { ending: Ending::Quit(end), leave_form: leave_form.or(Some(end)), ..Exits::default() };
        self.calling(&call.keyword, self.site.span, |this| {
            this.within(Env { scope: Rc::new(scope), exits }, body)
        });
        self.place(end.label);
    }

    /// Binds the holes of a piece that is compiled in line to what fills them here.
    fn fill(
        &self,
        scope: &mut Scope,
        piece: &Piece,
        call: &Call,
        links: &Rc<Links>,
        mut linked: Vec<Linked>,
    ) {
        links.aliases.iter().for_each(|&(local, slot)| scope.locals[local] = slot);
        linked.extend(links.has_addresses().then(|| Linked {
            links: links.clone(),
            base: links.base,
            in_caller: None,
            closure: Reg::FIRST,
        }));
        for pair in piece.parameters.iter().zip(&call.arguments) {
            if let (Parameter::Deferred(hole), Argument::Deferred(argument)) = pair {
                let (env, size) = (self.env.clone(), self.size_here(argument));
                scope.holes[*hole] = Binding::Inline(Rc::new(Filled {
                    argument: argument.clone(),
                    env,
                    linked: linked.clone(),
                    size,
                }));
            }
        }
    }

    /// Copies back however `body` ends.
    fn with_links(&mut self, links: &Links, body: impl FnOnce(&mut Self)) {
        match links.is_empty() {
            true => body(self),
            false => self.with_cleanup(body, |this, leaving| this.finish_call(links, leaving)),
        }
    }

    /// Makes the call `op`, with a block for each hole that is not plain.
    fn call_with_blocks(
        &mut self,
        call: &Call,
        signature: &Signature,
        links: Rc<Links>,
        op: Op,
        form: Option<Around>,
    ) {
        let (base, outer) = (links.base, form.as_ref().map_or(&[][..], |form| form.linked));
        let in_caller = Some(form.as_ref().map_or(0, |form| form.variables));
        let own = links.has_addresses().then(|| Linked {
            links: links.clone(),
            base,
            in_caller,
            closure: Reg::FIRST,
        });
        let linked: Vec<Linked> = outer.iter().cloned().chain(own).collect();
        let exits = self.blocks(call, signature, &links, &linked, form.is_none());
        self.lend(&links, base);
        self.with_links(&links, |this| {
            this.on_side_of_forms(outer, |this| {
                this.calling(&call.keyword, this.site.span, |this| this.emit(op))
            });
        });
        self.release_parameters(&links, signature.kept);
        if signature.has_header {
            self.follow_status(base, &exits, form.map(|form| form.exits));
        }
    }

    /// A statement in a hole of `form` that is one of its clauses.
    pub(super) fn clause(&mut self, call: &Call, form: &Form, linked: &[Linked]) {
        let found = match call.callee {
            Callee::HowTo(id) => self.context.routine(id).clause(&call.keyword).map(|clause| (id, clause)),
            _ => None,
        };
        let Some((id, clause)) = found else {
            return self.fail(Problem::new(
                self.site.span,
                format!("the form around this has no clause {}", call.keyword),
            ));
        };
        let (layout, is_inline) = (self.context.layout(id), matches!(form, Form::Inline(_)));
        let signature = &layout.clauses[clause];
        let links = Rc::new(self.pass(call, signature, signature.size, Passing { is_inline, reach: None }));
        let env = match form {
            Form::Inline(env) => env,
            &Form::Calling(exits) => {
                self.emit(Op::ClauseClosure { dst: links.base, clause: clause as u16, form: id });
                let (op, form) = (
                    Op::CallClosure { base: links.base },
                    Around { variables: layout.variables, linked, exits },
                );
                return self.call_with_blocks(call, signature, links, op, Some(form));
            }
        };
        let (mut scope, piece) = ((*env.scope).clone(), &env.scope.routine.clauses[clause].1);
        scope.bind_parameters(signature, links.base);
        self.fill(&mut scope, piece, call, &links, linked.to_vec());
        self.with_links(&links, |this| {
            this.on_side_of_forms(linked, |this| {
                this.inline_body(call, scope, env.exits.leave_form, |this| this.block(&piece.body))
            });
        });
        self.release_parameters(&links, signature.kept);
    }

    /// Runs code of the forms from within their callers' code.
    fn on_side_of_forms(&mut self, linked: &[Linked], body: impl FnOnce(&mut Self)) {
        if linked.is_empty() {
            return body(self);
        }
        self.as_cleanup(|this| this.leave_callers(linked));
        self.with_cleanup(body, |this, _| this.enter_callers(linked));
    }
}
