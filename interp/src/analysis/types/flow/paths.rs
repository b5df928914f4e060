//! Paths that part and meet: jumps, merging, and the repetition of a loop until nothing changes.

use super::super::state::{Merge, Slot, State};
use super::Flow;

/// A type that still grows after so many rounds of a loop is made flat.
const EXACT_ROUNDS: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Label(usize);

impl Label {
    /// For the end of a predicate: where a REPORT that fails goes.
    pub fn of_failure(self) -> Label {
        Label(self.0 + 1)
    }
}

/// A jump on its way.
pub struct Exit {
    pub label: Label,
    pub state: State,
    /// What RETURN was given.
    pub result: Slot,
}

/// The states in which a test succeeds and in which it fails.
#[derive(Default)]
pub struct Branches {
    pub yes: Option<State>,
    pub no: Option<State>,
}

impl Branches {
    pub fn negated(self) -> Branches {
        Branches { yes: self.no, no: self.yes }
    }
}

impl Flow<'_> {
    pub fn new_label(&mut self) -> Label {
        self.run.next_label += 2;
        Label(self.run.next_label)
    }

    pub fn jump(&mut self, label: Label, result: Slot) {
        self.run.exits.extend(self.run.state.take().map(|state| Exit { label, state, result }));
    }

    /// Takes the jumps to a label that have been made since there were `earlier` ones.
    pub fn arrivals(&mut self, earlier: usize, label: Label) -> (Option<State>, Slot) {
        self.spend(self.run.exits.len() - earlier);
        let exits: Vec<Exit> = self.run.exits.extract_if(earlier.., |exit| exit.label == label).collect();
        let (mut state, mut result) = (None, Slot::default());
        for exit in exits {
            state = self.merged(state, Some(exit.state));
            result = result.union(exit.result, &mut self.types);
        }
        (state, result)
    }

    /// Lets those jumps join the present path.
    pub fn arrive(&mut self, earlier: usize, label: Label) {
        let (arrived, _) = self.arrivals(earlier, label);
        self.rejoin(arrived);
    }

    pub fn rejoin(&mut self, other: Option<State>) {
        let own = self.run.state.take();
        self.run.state = self.merged(own, other);
    }

    pub fn merged(&mut self, one: Option<State>, other: Option<State>) -> Option<State> {
        match (one, other) {
            _ if self.is_spent() => None,
            (Some(mut one), Some(other)) => {
                self.include(&mut one, &other, false);
                Some(one)
            }
            (one, other) => one.or(other),
        }
    }

    /// The present path, for a test whose outcome is not known.
    pub fn either_way(&mut self) -> Branches {
        Branches { yes: self.run.state.clone(), no: self.run.state.take() }
    }

    /// Runs `round` from a state that covers the present one and all that `round` can end in, and gives that state.
    /// The path is left at the end of the last round.
    pub fn repeat(&mut self, mut round: impl FnMut(&mut Self)) -> Option<State> {
        let mut start = self.run.state.clone()?;
        for done in 1.. {
            self.spend(1);
            round(self);
            let Some(end) = self.run.state.take() else { break };
            if !self.include(&mut start, &end, done > EXACT_ROUNDS) {
                self.run.state = Some(end);
                break;
            }
            self.run.state = Some(start.clone());
        }
        Some(start)
    }

    /// Whether `state` had to grow.
    fn include(&mut self, state: &mut State, other: &State, widens: bool) -> bool {
        let mut merge = Merge { types: &mut self.types, widens, has_changed: false, work: 0 };
        state.include(other, &mut merge);
        let Merge { has_changed, work, .. } = merge;
        self.spend(work);
        has_changed
    }
}
