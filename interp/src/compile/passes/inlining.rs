//! Decides which calls are compiled in line; `expansion` does the copying.
//!
//! First small how-tos and their clauses are copied in. That makes each use of a hole a call of a known procedure.
//! Then those procedures, and refinements, are copied in. Both draw on one budget in proportion to the caller's size,
//! so that forms which run their bodies twice cannot blow up however deep they nest.

use std::rc::Rc;

use ekz_parser::source::deeper;
use ekz_stdlib::Result;

use super::expansion::{Policy, expand};
use crate::compile::{Compiler, pausing};
use crate::ids::HowToId;
use crate::mir::{Callee, Operand, Operation, ProcId, Unit};
use crate::resolve::tree::Routine;

// The largest of each kind that is copied, counted in statements, operators and operands.
const LARGEST_FORM: usize = 400;
const LARGEST_PLAIN: usize = 60;
/// The largest procedure that is copied to more than one place, in instructions.
const LARGEST_COPIED_PROCEDURE: usize = 300;
/// No how-to is compiled in line within more than this many others.
const DEEPEST: usize = 40;
/// With more procedures than this, none is copied. A chain of them is followed by recursion, and WebAssembly has a
/// small stack, which cannot grow.
const MOST_PROCEDURES: usize = if cfg!(target_family = "wasm") { 64 } else { usize::MAX };

/// Tells whether anything has been compiled in line.
pub fn run(compiler: &mut Compiler, unit: &mut Unit, routine: &Routine, id: Option<HowToId>) -> Result<bool> {
    let size = routine.size();
    let mut small = SmallHowTos { compiler, budget: 4_000 + (20 * size).min(100_000 + 2 * size) };
    let calls = unit.instructions().filter_map(|instruction| match instruction.operation {
        Operation::Call(Callee::Function(callee) | Callee::Command(callee) | Callee::Form(callee)) => {
            Some(callee)
        }
        _ => None,
    });
    let has_candidates =
        calls.filter(|&callee| Some(callee) != id).any(|callee| small.size_if_suitable(callee).is_some());
    if has_candidates {
        *unit = expand(std::mem::take(unit), id, &mut small)?;
    }
    let mut chosen = ChosenProcedures::choose(unit, small.budget);
    let has_chosen = chosen.is_inlined.contains(&true);
    if has_chosen {
        *unit = expand(std::mem::take(unit), id, &mut chosen)?;
    }
    Ok(has_candidates || has_chosen)
}

struct SmallHowTos<'a, 'b, 'context> {
    compiler: &'a mut Compiler<'b, 'context>,
    budget: usize,
}

impl SmallHowTos<'_, '_, '_> {
    /// A function that must undo its changes to permanent variables gains too little.
    fn size_if_suitable(&mut self, id: HowToId) -> Option<usize> {
        let context = &mut *self.compiler.context;
        if !pausing::allows_inlining(context, id, self.compiler.may_pause) {
            return None;
        }
        let routine = context.routine(id);
        let largest = if routine.is_clause_hole.is_empty() { LARGEST_PLAIN } else { LARGEST_FORM };
        let size = routine.size_without_clauses();
        let undoes = |context: &mut crate::resolve::Context| {
            routine.kind != crate::resolve::tree::Kind::Command && context.reach_of(id).changes_globals
        };
        (size <= largest && !routine.callees.contains(&id) && !undoes(context)).then_some(size)
    }

    fn spend(&mut self, size: usize) -> bool {
        self.budget.checked_sub(size + 1).map(|left| self.budget = left).is_some()
    }
}

impl Policy for SmallHowTos<'_, '_, '_> {
    fn how_to(
        &mut self,
        id: HowToId,
        around: &mut dyn Iterator<Item = Option<HowToId>>,
    ) -> Result<Option<Rc<Unit>>> {
        let Some(size) = self.size_if_suitable(id) else { return Ok(None) };
        let is_recursive = around.enumerate().any(|(depth, outer)| outer == Some(id) || depth == DEEPEST);
        // Each copy of a form may bring a copy of each of its clauses.
        let size = size.max(self.compiler.context.routine(id).size());
        if is_recursive || !self.spend(size) {
            return Ok(None);
        }
        self.compiler.prepared(id).map(Some)
    }

    fn clause(&mut self, form: HowToId, index: usize) -> bool {
        let size = self.compiler.context.routine(form).clauses[index].piece.usage.size;
        size <= LARGEST_FORM && self.spend(size)
    }
}

/// Chooses from the callees up, so that the size of a procedure includes all that is copied into it.
struct ChosenProcedures {
    is_inlined: Vec<bool>,
    facts: Vec<Facts>,
    budget: usize,
}

#[derive(Clone, Default)]
struct Facts {
    /// The procedures that it calls, or makes closures of.
    called: Vec<ProcId>,
    passed: Vec<ProcId>,
    callers: usize,
    /// It is a clause, is passed as a closure, or calls itself.
    must_stay: bool,
    size: usize,
    visit: Visit,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Visit {
    #[default]
    NotYet,
    Open,
    Done,
}

impl ChosenProcedures {
    fn choose(unit: &Unit, budget: usize) -> ChosenProcedures {
        let count = unit.procedures.len();
        let mut chosen = ChosenProcedures { is_inlined: vec![false; count], facts: Vec::new(), budget };
        if (2..=MOST_PROCEDURES).contains(&count) {
            chosen.facts = facts_of(unit);
            [ProcId::MAIN].iter().chain(&unit.clauses).for_each(|&root| chosen.visit(unit, root));
        }
        chosen
    }

    fn visit(&mut self, unit: &Unit, procedure: ProcId) {
        let facts = &mut self.facts[procedure.index()];
        if facts.visit != Visit::NotYet {
            facts.must_stay |= facts.visit == Visit::Open;
            return;
        }
        facts.visit = Visit::Open;
        let called = std::mem::take(&mut facts.called);
        for callee in std::mem::take(&mut facts.passed).into_iter().chain(called.iter().copied()) {
            deeper(|| self.visit(unit, callee));
        }
        let copied = called.iter().filter(|callee| self.is_inlined[callee.index()]);
        let copied: usize = copied.map(|callee| self.facts[callee.index()].size).sum();
        let facts = &mut self.facts[procedure.index()];
        facts.visit = Visit::Done;
        facts.size += copied;
        let size = facts.size;
        let cost = facts.callers.saturating_sub(1) * size;
        if !facts.must_stay && (cost == 0 || size <= LARGEST_COPIED_PROCEDURE && cost <= self.budget) {
            self.budget -= cost;
            self.is_inlined[procedure.index()] = true;
        } else if let Some(parent) = unit[procedure].parent {
            // Each copy of the parent needs its own.
            self.facts[parent.index()].size += size;
        }
    }
}

fn facts_of(unit: &Unit) -> Vec<Facts> {
    let mut facts = vec![Facts::default(); unit.procedures.len()];
    [ProcId::MAIN].iter().chain(&unit.clauses).for_each(|root| facts[root.index()].must_stay = true);
    for block in &unit.blocks {
        let own = block.procedure.index();
        facts[own].size += block.instructions.len();
        for instruction in &block.instructions {
            let called = instruction.called_procedure();
            if let Some(callee) = called {
                facts[own].called.push(callee);
                facts[callee.index()].callers += 1;
            }
            for operand in &instruction.operands[usize::from(called.is_some())..] {
                if let &Operand::Closure(passed) = operand {
                    facts[own].passed.push(passed);
                    facts[passed.index()].must_stay = true;
                }
            }
        }
    }
    facts
}

impl Policy for ChosenProcedures {
    fn procedure(&mut self, procedure: ProcId) -> bool {
        self.is_inlined[procedure.index()]
    }
}
