//! Which register or closure each name of a routine stands for.

use std::rc::Rc;

use super::holes::Binding;
use crate::bytecode::Reg;
use crate::definitions::HowToId;
use crate::resolve::layout::{Layout, Named, Passed, Signature};
use crate::resolve::tree::{Parameter, Piece, Routine};

/// One instance of a routine: in a frame of its own, or compiled in line.
#[derive(Clone)]
pub(super) struct Scope {
    pub routine: Rc<Routine>,
    pub id: Option<HowToId>,
    pub locals: Vec<Slot>,
    pub holes: Vec<Binding>,
    /// The scope whose code this one is compiled into.
    pub inlined_in: Option<Rc<Scope>>,
    /// With a frame of its own: how many registers its variables take.
    pub variables: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub register: Reg,
    /// For a parameter, the register that tells whether it must be copied back.
    pub flag: Option<Reg>,
}

impl Scope {
    /// Gives the variables their registers, counted from `base`.
    pub(super) fn lay_out(&mut self, layout: &Layout, base: Reg) {
        self.locals = vec![Slot { register: base, flag: None }; self.routine.locals];
        self.holes = vec![Binding::Absent; self.routine.holes.len()];
        for (&local, offset) in layout.locals.iter().zip(layout.main.size..) {
            self.locals[local].register = base.plus(offset);
        }
        self.bind_parameters(&layout.main, base);
    }

    pub(super) fn bind_parameters(&mut self, signature: &Signature, base: Reg) {
        for Named { local, offset, flag } in signature.names() {
            self.locals[local] = Slot { register: base.plus(offset), flag: flag.map(|flag| base.plus(flag)) };
        }
    }

    pub(super) fn bind_closures(&mut self, piece: &Piece, signature: &Signature, base: Reg) {
        for pair in piece.parameters.iter().zip(&signature.parameters) {
            if let (Parameter::Deferred(hole), Passed::Deferred(offset)) = pair {
                self.holes[*hole] = Binding::Closure(base.plus(*offset));
            }
        }
    }

    /// The register through which RETURN leaves a refinement that is a block: the last of the variables.
    pub(super) fn result(&self) -> Reg {
        Reg::new(self.variables.saturating_sub(1))
    }
}
