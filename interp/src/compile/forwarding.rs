//! Hands a hole on to another form without wrapping it in a block; `vm/closures.rs` has the reason.

use super::Compiler;
use super::code::Label;
use super::holes::Binding;
use super::links::Links;
use crate::bytecode::{self, Forwarding, Op, Reg, status};
use crate::definitions::Callee;
use crate::resolve::layout::STATUS;
use crate::resolve::tree::{Call, Deferred, ExprKind, Filling, StmtKind, TestKind};

impl Compiler<'_, '_> {
    /// Puts a closure in `dst` if the argument is just a hole of this form, and that can be done. Tells whether.
    pub(super) fn forward(&mut self, call: &Call, argument: &Deferred, links: &Links, dst: Reg) -> bool {
        let scope = self.env.scope.clone();
        // A clause needs its form's variables in the calling frame, and a host's form knows only plain statuses.
        let is_possible = self.context.optimises
            && scope.routine.clauses.is_empty()
            && matches!(call.callee, Callee::HowTo(_));
        let Some(((hole, iterates), id)) = bare_hole(argument).zip(scope.id).filter(|_| is_possible) else {
            return false;
        };
        let kept = self.context.layout(id).main.kept;
        let (&Binding::Closure(src), Some(lent)) = (&scope.holes[hole], links.lent_parameters(kept)) else {
            return false;
        };
        let mut how = Forwarding { kept, lent: Vec::new(), callee: links.base, iterates };
        for (register, own_flag, name) in lent {
            how.lent.push((register.index(), name.offset));
            // What has been written and not yet shown to the caller goes along with the parameter.
            if let Some((own, flag)) = own_flag.zip(name.flag) {
                let moved = links.base.plus(flag);
                how.lent.push((own.index(), flag));
                self.emit(Op::Add { dst: moved, a: moved, b: own });
                self.emit(Op::Int { dst: own, value: 0 });
            }
        }
        let how = bytecode::add(&mut self.program.forwardings, how);
        self.emit(Op::Forward { dst, src, how });
        self.emit(Op::Int { dst: dst.plus(1), value: 1 });
        true
    }

    /// Acts on the status of a forwarded body, which the call at `base` has handed back.
    pub(super) fn follow_relayed(&mut self, base: Reg, otherwise: Label) {
        let (Some(leave), Some(escape)) = (self.env.exits.leave_form, self.env.exits.escape_form) else {
            return;
        };
        let (ended, leave) = (base.plus(1), self.route(leave));
        self.emit(Op::JumpAtLeastInt { a: ended, b: 0, to: otherwise });
        self.emit(Op::Deliver { base });
        self.emit(Op::JumpEqualInt { a: ended, b: status::LEAVE_FORM, to: leave });
        self.emit(Op::Copy { dst: STATUS, src: ended });
        self.jump_out(escape);
    }
}

/// The hole that an argument consists of, and whether it is run by ITERATE.
fn bare_hole(argument: &Deferred) -> Option<(usize, bool)> {
    match &argument.filling {
        Filling::Expression(expr) if let ExprKind::Hole(hole) = expr.kind => Some((hole, false)),
        Filling::Test(test) if let TestKind::Hole(hole) = test.kind => Some((hole, false)),
        Filling::Body { statements, is_repeated: false }
            if let [only] = &statements[..]
                && let StmtKind::Do { hole, index: None, iterates } = only.kind =>
        {
            Some((hole, iterates))
        }
        _ => None,
    }
}
