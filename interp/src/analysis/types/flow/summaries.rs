//! What a how-to does with inputs of given types.

use std::rc::Rc;

use foldhash::HashMap;

use super::super::lattice::{Type, Types};
use super::super::program::{Role, UnitId};
use super::super::state::{Origin, Place, Slot, State};
use super::faults::Cause;
use super::{Flow, Frame, Run, Scope};
use crate::resolve::tree::Kind;

/// Calls that lie deeper, or have other types than so many before them, use the summary of the checked run.
const MAX_DEPTH: usize = 12;
const MAX_VARIANTS: usize = 40;
/// For the result of a recursive how-to to settle.
const MAX_ROUNDS: usize = 6;
const FUEL_PER_SIZE: usize = 100;

pub struct Summary {
    pub returns: bool,
    pub result: Slot,
    /// Its inputs as they are when it returns. For one that it does not change, this tells what it needs.
    pub inputs: Vec<Slot>,
    pub raised: Type,
    pub may_stop: bool,
    pub inspects: bool,
    pub cause: Option<Cause>,
}

type Inputs = Vec<(Type, bool)>;

pub struct Summaries {
    /// Those of the checked runs.
    pub general: Vec<Option<Rc<Summary>>>,
    special: Vec<HashMap<Inputs, Rc<Summary>>>,
    /// The runs that are under way, outermost first.
    pending: Vec<Pending>,
}

struct Pending {
    id: UnitId,
    inputs: Inputs,
    /// What a call of itself is taken to do, and whether there has been one.
    assumed: Rc<Summary>,
    is_recursive: bool,
}

impl Summaries {
    pub fn new(units: usize) -> Summaries {
        Summaries {
            general: vec![None; units],
            special: vec![HashMap::default(); units],
            pending: Vec::new(),
        }
    }
}

impl Summary {
    fn unknown(inputs: usize) -> Summary {
        Summary {
            returns: true,
            result: Slot::UNKNOWN,
            inputs: vec![Slot { may_be_untouched: true, ..Slot::UNKNOWN }; inputs],
            raised: Type::ANY,
            may_stop: true,
            inspects: false,
            cause: None,
        }
    }

    fn never_returning(inputs: usize) -> Summary {
        Summary {
            returns: false,
            result: Slot::default(),
            inputs: vec![Slot::default(); inputs],
            raised: Type::NOTHING,
            may_stop: false,
            inspects: false,
            cause: None,
        }
    }

    /// Makes it cover an earlier one too, and tells whether it is then any wider than that.
    fn include(&mut self, earlier: &Summary, types: &mut Types, widens: bool) -> bool {
        let flags = |it: &Summary| (it.returns, it.may_stop, it.inspects, it.raised);
        self.returns |= earlier.returns;
        self.may_stop |= earlier.may_stop;
        self.inspects |= earlier.inspects;
        self.raised = types.union(self.raised, earlier.raised);
        let mut has_grown = flags(self) != flags(earlier);
        for (own, earlier) in
            self.inputs.iter_mut().zip(&earlier.inputs).chain([(&mut self.result, &earlier.result)])
        {
            *own = own.union(*earlier, types);
            if !own.is_same(earlier) {
                has_grown = true;
                own.of = if widens { types.kinds(own.of) } else { own.of };
            }
        }
        has_grown
    }
}

impl<'p> Flow<'p> {
    /// Whether a how-to returns for some inputs. Before its checked run is over, one that may RAISE is taken not to.
    pub fn can_ever_return(&self, id: UnitId, may_raise: bool) -> bool {
        self.summaries.general[id.0].as_ref().map_or(!may_raise, |general| general.returns)
    }

    pub fn summary(&mut self, id: UnitId, slots: &[Slot]) -> Rc<Summary> {
        self.spend(slots.len());
        let inputs: Inputs = slots.iter().map(|slot| (slot.of, slot.may_be_set)).collect();
        let Summaries { general, special, pending } = &mut self.summaries;
        if let Some(known) = special[id.0].get(&inputs) {
            return known.clone();
        }
        let is_it = |run: &Pending| run.id == id && run.inputs == inputs;
        if let Some(run) = pending.last_mut().filter(|run| is_it(run)) {
            run.is_recursive = true;
            return run.assumed.clone();
        }
        let tells_nothing = general[id.0].is_some() && slots.iter().all(|slot| slot.of == Type::ANY);
        if tells_nothing
            || pending.len() >= MAX_DEPTH
            || pending.iter().any(is_it)
            || special[id.0].len() >= MAX_VARIANTS
            || matches!(self.program[id].role, Role::Grammar(_))
        {
            return self.general_summary(id, slots);
        }
        let summary =
            self.special_summary(id, slots, &inputs).unwrap_or_else(|| self.general_summary(id, slots));
        self.summaries.special[id.0].insert(inputs, summary.clone());
        summary
    }

    fn special_summary(&mut self, id: UnitId, slots: &[Slot], inputs: &Inputs) -> Option<Rc<Summary>> {
        let allowance = FUEL_PER_SIZE * (self.program[id].routine.size() + 50);
        let outer_reserve = self.reserve;
        // The caller keeps half of what it has, so that it can go on if this comes to nothing.
        self.reserve = self.fuel.saturating_sub(allowance).max(self.fuel.midpoint(outer_reserve));
        let mut assumed = Rc::new(Summary::never_returning(slots.len()));
        let mut settled = None;
        for round in 0..MAX_ROUNDS {
            self.summaries.pending.push(Pending {
                id,
                inputs: inputs.clone(),
                assumed: assumed.clone(),
                is_recursive: false,
            });
            let summary = self.run_unit(id, slots, Run::default(), false);
            let is_recursive = self.summaries.pending.pop().is_some_and(|run| run.is_recursive);
            let Some(mut summary) = summary else { break };
            let has_grown = is_recursive && summary.include(&assumed, &mut self.types, round >= 2);
            assumed = Rc::new(summary);
            if !has_grown {
                settled = Some(assumed);
                break;
            }
        }
        self.reserve = outer_reserve;
        settled
    }

    /// The summary of the checked run, unless an input is none of what that needs.
    fn general_summary(&mut self, id: UnitId, slots: &[Slot]) -> Rc<Summary> {
        let Some(general) = self.summaries.general[id.0].clone() else {
            return Rc::new(Summary::unknown(slots.len()));
        };
        let unit = &self.program[id];
        for ((slot, &local), end) in slots.iter().zip(&unit.inputs).zip(&general.inputs) {
            let is_needed = !general.may_stop && !unit.writes(local) && !end.of.is_nothing();
            if is_needed && !slot.of.is_nothing() && self.types.intersection(slot.of, end.of).is_nothing() {
                let (needs, has) = (self.types.describe_need(end.of), self.types.describe(slot.of));
                let span = if let Origin::Needed(span) = end.origin { span } else { unit.routine.span };
                let cause = Cause {
                    message: format!("it needs {needs}, not {has}"),
                    span,
                    is_in_module: unit.is_in_module,
                };
                return Rc::new(Summary {
                    cause: Some(cause),
                    raised: general.raised,
                    ..Summary::never_returning(slots.len())
                });
            }
        }
        general
    }

    /// Runs a how-to or a stored function from its start. None if the fuel runs out.
    pub fn run_unit(&mut self, id: UnitId, inputs: &[Slot], run: Run, is_checked: bool) -> Option<Summary> {
        let unit = &self.program[id];
        let mut state = State::default();
        for (&local, &slot) in unit.inputs.iter().zip(inputs) {
            state.set(Place::Local(local), Slot { may_be_untouched: true, origin: Origin::Unknown, ..slot });
        }
        let outer = std::mem::replace(&mut self.run, Run { state: Some(state), ..run });
        let scope = self.outermost_scope(id, is_checked);
        let result = self.main_body(&scope);
        let returns = self.is_reached();
        let ends = unit
            .inputs
            .iter()
            .map(|&local| if returns { self.slot(Place::Local(local)) } else { Slot::default() });
        let inputs: Vec<Slot> = ends.collect();
        if is_checked {
            for (&local, end) in unit.inputs.iter().zip(&inputs).filter(|&(&local, _)| !unit.writes(local)) {
                self.note_name(
                    &scope,
                    unit.routine.span,
                    &unit.routine.local_name(local).unwrap_or_default(),
                    end.of,
                );
            }
            self.unused_refinements(&scope);
        }
        let Run { raised, may_stop, inspects, cause, .. } = std::mem::replace(&mut self.run, outer);
        (!self.is_spent()).then_some(Summary { returns, result, inputs, raised, may_stop, inspects, cause })
    }

    pub fn outermost_scope(&mut self, id: UnitId, is_checked: bool) -> Scope<'p> {
        let unit = &self.program[id];
        self.run.next_place = unit.routine.locals + 1;
        let end = self.new_label();
        let (places, holes, links) = Default::default();
        let frame = Frame { id, unit, is_checked, base: 0, places, holes, links, end, caller: None };
        Scope { frame: Rc::new(frame), ending: end, round: None, open_hole: None, clause: None }
    }

    /// Leaves the path where the unit returns, and gives its result.
    fn main_body(&mut self, scope: &Scope<'p>) -> Slot {
        let unit = scope.frame.unit;
        if let Role::Grammar(syntax) = &unit.role {
            return self.grammar(scope, syntax);
        }
        let routine = &*unit.routine;
        self.block(scope, &routine.main.body);
        if routine.kind != Kind::Command {
            self.require_ended(scope, routine.kind, &routine.name, routine.span, &routine.main.body);
        }
        let (returned, result) = self.arrivals(0, scope.ending);
        self.rejoin(returned);
        self.arrive(0, scope.ending.of_failure());
        // What is wrong with its text may have hidden a RETURN.
        if routine.problems.is_empty() {
            return result;
        }
        let mut unknown = State::default();
        for &local in &unit.inputs {
            unknown.set(Place::Local(local), Slot { may_be_untouched: true, ..Slot::UNKNOWN });
        }
        self.run.state = Some(unknown);
        Slot::UNKNOWN
    }
}
