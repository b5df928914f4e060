//! Decides what is compiled in line. Each routine has a budget in proportion to its own size, so that forms which
//! run their bodies twice cannot blow up however deep they nest; beyond it they are called.

use ekz_parser::source::deeper;

use super::Compiler;
use super::holes::Binding;
use crate::definitions::HowToId;
use crate::resolve::tree::{Argument, Deferred, Parameter, Piece, Routine, StmtKind};

// The largest of each kind that is compiled in line, counted in statements, operators and operands.
const LARGEST_FORM: usize = 400;
const LARGEST_REFINEMENT: usize = 120;
const LARGEST_PLAIN: usize = 60;

/// A further copy of a body weighs this much more than its size, since forms in it may have to become blocks.
const COPY_WEIGHT: usize = 8;

/// With this many registers in use, a new frame is cheaper than a wider one.
const CROWDED: usize = 4_000;
/// No how-to is compiled in line within more than this many others.
const DEEPEST: usize = 40;

pub fn budget(routine: &Routine) -> usize {
    4_000 + 20 * routine.pieces().map(|piece| piece.usage.size).sum::<usize>()
}

/// A piece with the refinements that it calls written out.
#[derive(Default)]
struct Expansion {
    size: usize,
    /// One entry for each use.
    holes: Vec<usize>,
}

impl Compiler<'_, '_> {
    pub(super) fn may_inline(&mut self, id: HowToId, arguments: &[Argument]) -> bool {
        let routine = self.context.routine(id);
        let scopes = std::iter::successors(Some(&*self.env.scope), |scope| scope.inlined_in.as_deref());
        let is_recursive = routine.callees.contains(&id)
            || scopes.enumerate().any(|(depth, scope)| scope.id == Some(id) || depth == DEEPEST);
        let largest = if routine.holes.is_empty() { LARGEST_PLAIN } else { LARGEST_FORM };
        self.context.optimises
            && !is_recursive
            && self.top < CROWDED
            && self
                .added_size(&routine, &routine.main, arguments, largest)
                .is_some_and(|size| self.spend(size))
    }

    /// A function that must undo changes has a frame of its own.
    pub(super) fn may_inline_function(&mut self, id: HowToId) -> bool {
        !self.context.reach_of(id).changes_globals && self.may_inline(id, &[])
    }

    pub(super) fn may_inline_refinement(&mut self, index: usize) -> bool {
        // A how-to is only compiled in line if all its refinements can be.
        if self.env.scope.inlined_in.is_some() {
            return true;
        }
        let routine = self.routine();
        let refinement = &routine.refinements[index];
        (refinement.callers == 1 || expand(&routine, &refinement.piece, LARGEST_REFINEMENT).is_some())
            && self.context.optimises
            && self.top < CROWDED
            && self.spend(refinement.piece.usage.size)
    }

    fn spend(&mut self, size: usize) -> bool {
        self.budget.checked_sub(size.saturating_add(1)).map(|left| self.budget = left).is_some()
    }

    /// How much more code it takes to compile a piece in line with these arguments than to compile them once.
    fn added_size(
        &self,
        routine: &Routine,
        piece: &Piece,
        arguments: &[Argument],
        largest: usize,
    ) -> Option<usize> {
        let expansion = expand(routine, piece, largest)?;
        let mut added = expansion.size;
        for pair in piece.parameters.iter().zip(arguments) {
            let (Parameter::Deferred(hole), Argument::Deferred(argument)) = pair else { continue };
            let mut clauses = 0_usize;
            for statement in argument.statements() {
                if let StmtKind::Clause(call) = &statement.kind {
                    let clause = &routine.clauses[routine.clause(&call.keyword)?].1;
                    clauses = clauses.saturating_add(deeper(|| {
                        self.added_size(routine, clause, &call.arguments, largest)
                    })?);
                }
            }
            // A clause that runs a hole of its form is a recursion, or a use for every statement: too hard to count.
            let uses_hole = |(_, clause): &(_, Piece)| {
                expand(routine, clause, largest).is_none_or(|one| one.holes.contains(hole))
            };
            if !routine.holes[*hole] && routine.clauses.iter().any(uses_hole) {
                return None;
            }
            let uses = expansion.holes.iter().filter(|used| *used == hole).count();
            let copies =
                uses.saturating_sub(1).saturating_mul(self.size_here(argument)).saturating_mul(COPY_WEIGHT);
            added = added.saturating_add(copies).saturating_add(uses.saturating_mul(clauses));
        }
        Some(added)
    }

    /// The size of an argument once the holes that it uses are written out too.
    pub(super) fn size_here(&self, argument: &Deferred) -> usize {
        let size = |hole: &Binding| if let Binding::Inline(filled) = hole { filled.size } else { 0 };
        let largest_hole = self.env.scope.holes.iter().map(size).max().unwrap_or(0);
        argument.size.saturating_add(argument.hole_uses.saturating_mul(largest_hole))
    }
}

/// Nothing if it is larger than `largest`, as any recursion is.
fn expand(routine: &Routine, piece: &Piece, largest: usize) -> Option<Expansion> {
    let (mut expansion, mut pending) = (Expansion::default(), vec![piece]);
    while let Some(piece) = pending.pop() {
        expansion.size += piece.usage.size + 1;
        if expansion.size > largest {
            return None;
        }
        expansion.holes.extend(&piece.usage.holes);
        pending.extend(piece.usage.refinements.iter().map(|&called| &routine.refinements[called].piece));
    }
    Some(expansion)
}
