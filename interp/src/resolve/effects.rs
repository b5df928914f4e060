//! What a how-to can do through all that it calls, so that code which cannot need a safeguard pays for none.
//!
//! Each search gives up after a fixed number of how-tos and assumes the worst: compiling stays linear.

use foldhash::HashSet;

use super::Context;
use super::tree::{HoleOfForm, Kind, Parameter, Routine, Runnable, Variable};
use crate::definitions::{Definitions, GlobalId, HowToId};

pub(super) const SEARCHED_AT_MOST: usize = 200;

/// The permanent variables that some how-tos can get at.
#[derive(Default)]
pub struct Reach {
    shared: HashSet<GlobalId>,
    is_unbounded: bool,
    runs_stored_code: bool,
    runs_stored_bodies: bool,
    pub changes_globals: bool,
}

impl Reach {
    /// The statements of the module `tasks` count as running stored bodies.
    pub fn may_pause(&self) -> bool {
        self.is_unbounded || self.runs_stored_bodies
    }

    /// Narrows it to the variables that some of its how-tos name. What any of them can do besides stays.
    pub fn keep_variables_of(&mut self, some: Reach) {
        self.shared = some.shared;
        self.is_unbounded |= some.is_unbounded;
    }

    pub fn includes(&self, global: GlobalId, definitions: &Definitions) -> bool {
        self.is_unbounded
            || self.shared.contains(&global)
            || self.runs_stored_code && definitions.is_exposed(global)
    }
}

impl Context<'_> {
    /// What these how-tos, and all that they call, can get at.
    pub fn reach(&mut self, start: &[HowToId]) -> Reach {
        let (mut reach, mut pending) = (Reach::default(), start.to_vec());
        let mut seen = HashSet::default();
        pending.retain(|&id| seen.insert(id));
        while let Some(id) = pending.pop() {
            if seen.len() > SEARCHED_AT_MOST {
                return Reach { is_unbounded: true, changes_globals: true, ..reach };
            }
            let routine = self.routine(id);
            reach.shared.extend(&routine.globals);
            // What such a refinement undoes includes what its caller's code does to any permanent variable.
            let undoes_callers = routine.refinements_use_holes()
                && routine.refinements.iter().any(|one| one.kind != Kind::Command);
            reach.is_unbounded |= routine.evaluates_input || undoes_callers;
            reach.runs_stored_code |= routine.runs_stored_code;
            reach.runs_stored_bodies |= routine.runs_stored_bodies;
            reach.changes_globals |= self.changes_globals(&routine);
            pending.extend(routine.callees.iter().filter(|&&callee| seen.insert(callee)));
        }
        reach
    }

    /// What code outside any how-to can get at through all that it runs.
    pub fn reach_from(&mut self, routine: &Routine) -> Reach {
        let mut reach = self.reach(&routine.callees);
        reach.runs_stored_code |= routine.runs_stored_code;
        reach.runs_stored_bodies |= routine.runs_stored_bodies;
        reach.changes_globals |= routine.runs_stored_bodies;
        reach
    }

    /// Whether a form uses this hole in a loop: its own, or another form's.
    pub fn is_repeated(&mut self, start: HoleOfForm) -> bool {
        let mut seen = HashSet::from_iter([start]);
        let mut pending = vec![start];
        while let Some(HoleOfForm { form, clause, index }) =
            pending.pop().filter(|_| seen.len() <= SEARCHED_AT_MOST)
        {
            let routine = self.routine(form);
            let piece = clause
                .and_then(|_| routine.clause_positions.get(&clause))
                .map_or(&routine.main, |&at| &routine.clauses[at].piece);
            let Some(&Parameter::Deferred { hole, .. }) = piece.parameters.get(index) else { continue };
            let users = users_of(&routine, hole);
            for usage in routine.pieces().map(|piece| &piece.usage) {
                if usage.repeated.iter().any(|used| users.contains(used)) {
                    return true;
                }
                let wrappers = usage
                    .wrapped
                    .iter()
                    .filter(|(used, _)| users.contains(used))
                    .map(|(_, wrapper)| *wrapper);
                pending.extend(wrappers.filter(|&wrapper| seen.insert(wrapper)));
            }
        }
        false
    }

    /// Whether its own statements can change a permanent variable.
    pub fn changes_globals(&mut self, routine: &Routine) -> bool {
        routine.runs_stored_bodies
            || !routine.globals.is_empty()
                && self.written(routine).iter().any(|variable| variable.local().is_none())
    }

    /// The variables that a routine can write to, itself or through the commands that it passes them to.
    pub fn written(&mut self, routine: &Routine) -> HashSet<Variable> {
        let mut written: HashSet<Variable> =
            routine.pieces().flat_map(|piece| &piece.usage.writes).copied().collect();
        let mut answers = foldhash::HashMap::default();
        for &(variable, callee, hole) in routine.pieces().flat_map(|piece| &piece.usage.passes) {
            if !written.contains(&variable)
                && *answers.entry((callee, hole)).or_insert_with(|| self.may_write(callee, hole))
            {
                written.insert(variable);
            }
        }
        written
    }

    /// Whether a command can write to a name in one of its plain holes.
    fn may_write(&mut self, command: HowToId, hole: usize) -> bool {
        let (mut seen, mut pending) = (HashSet::from_iter([(command, hole)]), vec![(command, hole)]);
        while let Some((command, hole)) = pending.pop() {
            let routine = self.routine(command);
            let Some(Parameter::Plain(pattern)) = routine.main.parameters.get(hole) else { continue };
            let names = pattern.variables();
            for usage in routine.pieces().map(|piece| &piece.usage) {
                if seen.len() > SEARCHED_AT_MOST
                    || usage.writes.iter().any(|variable| names.contains(variable))
                {
                    return true;
                }
                let onward =
                    usage.passes.iter().filter(|pass| names.contains(&pass.0)).map(|pass| (pass.1, pass.2));
                pending.extend(onward.filter(|&next| seen.insert(next)));
            }
        }
        false
    }
}

/// A hole, and the refinements that use it, themselves or through others.
fn users_of(routine: &Routine, hole: usize) -> HashSet<Runnable> {
    let mut callers = vec![Vec::new(); routine.refinements.len()];
    let mut pending = Vec::new();
    for (index, refinement) in routine.refinements.iter().enumerate() {
        refinement.piece.usage.refinements.iter().for_each(|&callee| callers[callee].push(index));
        pending.extend(refinement.piece.usage.holes.contains(&hole).then_some(index));
    }
    let mut users = HashSet::from_iter([Runnable::Hole(hole)]);
    while let Some(refinement) = pending.pop() {
        if users.insert(Runnable::Refinement(refinement)) {
            pending.append(&mut callers[refinement]);
        }
    }
    users
}
