//! Code in which a task may pause. Meanwhile other tasks see every permanent variable, and any how-to may be
//! redefined. So such code lends no permanent variable, has only built-in how-tos compiled into it, and notes what it
//! has assumed of each how-to that it calls.

use std::rc::Rc;

use ekz_parser::source::Name;
use ekz_parser::statement::{Form, Heading};

use crate::bytecode::{LateCall, Op, Pc, Program};
use crate::definitions::{Key, Link};
use crate::ids::HowToId;
use crate::resolve::Context;
use crate::resolve::signature::Signatures;
use crate::resolve::tree::{Kind, Routine};
use crate::sources::Hold;

/// All that a caller's code depends on.
struct Assumption {
    definition: Link,
    /// The heading of a command or form, and then those of its clauses.
    headings: Vec<Rc<Form>>,
    clauses: Vec<Name>,
    signatures: Rc<Signatures>,
    _caller: Rc<Hold>,
}

/// Whether a frame of this code can be on the stack of a paused task.
pub fn may_pause(context: &mut Context, routine: &Routine, id: Option<HowToId>) -> bool {
    let is_top_level = id.is_none() && routine.stored.is_none();
    if context.definitions.tasks_module.is_none() || routine.kind != Kind::Command || is_top_level {
        return false;
    }
    !routine.is_clause_hole.is_empty() || context.reach_from(routine).may_pause()
}

/// Whether a how-to may be compiled into a caller.
pub(super) fn allows_inlining(context: &Context, callee: HowToId, caller_may_pause: bool) -> bool {
    let definitions = &context.definitions;
    let scope = definitions.how_to(callee).scope;
    // The passes take only a call for a place where permanent variables can change.
    definitions.tasks_module != Some(scope) && (!caller_may_pause || definitions.is_module(scope))
}

/// Notes the calls in the code of `routine`, which has just been appended at `start`.
pub(super) fn note_calls(context: &mut Context, program: &mut Program, routine: &Routine, start: usize) {
    let caller = Rc::new(context.sources.hold(routine.span.file, 0));
    let mut known = foldhash::HashMap::default();
    for pc in start..program.ops().len() {
        if let Op::Link { callee, .. } = program.ops()[pc] {
            let assumption = known
                .entry(callee)
                .or_insert_with(|| Rc::new(Assumption::of(context, callee, caller.clone())));
            program.tables.late_calls.push(LateCall { pc: pc as Pc, callee, assumption: assumption.clone() });
        }
    }
}

/// The how-to that a call now leads to. If the call no longer fits it, the error is its name.
pub fn present_callee(context: &mut Context, call: &LateCall) -> Result<HowToId, Name> {
    let old: &Assumption = call.assumption.downcast_ref().expect("only this file makes assumptions");
    let Link { scope, key } = &old.definition;
    let callee = context.definitions.consult(key, *scope).and_then(|callee| callee.how_to());
    let fits = |&id: &HowToId| {
        let new = Assumption::of(context, id, old._caller.clone());
        new.clauses == old.clauses
            && new.headings.len() == old.headings.len()
            && new.headings.iter().zip(&old.headings).all(|(new, old)| new.has_shape_of(old))
            && new.signatures.has_slots_of(&old.signatures)
    };
    callee.filter(fits).ok_or_else(|| key.name().clone())
}

impl Assumption {
    fn of(context: &mut Context, callee: HowToId, caller: Rc<Hold>) -> Assumption {
        let (routine, signatures) = (context.routine(callee), context.signatures(callee));
        let how_to = context.definitions.how_to(callee);
        let parts = how_to.statement.body(2).iter().filter_map(|part| part.heading());
        let headings = [&how_to.heading].into_iter().chain(parts).enumerate().filter_map(|pair| match pair {
            (index, Heading::Form(form)) if index == 0 || form.is_clause => Some(form.clone()),
            _ => None,
        });
        Assumption {
            definition: Link { scope: how_to.scope, key: Key::of(&how_to.heading) },
            headings: headings.collect(),
            clauses: routine.clauses.iter().map(|clause| clause.keyword.clone()).collect(),
            signatures,
            _caller: caller,
        }
    }
}
