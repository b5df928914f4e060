//! The virtual machine. [`dispatch`] runs the paths in [`fast`]; what those decline it hands to [`general`], and
//! what needs the compiler, the host's forms or the frames as a whole it leaves to the engine.

pub mod closure;
mod copying;
mod cursor;
mod dispatch;
mod entries;
mod fast;
mod general;
mod globals;
mod hosted;
mod lending;
mod output;
pub mod parsing;
mod places;
mod stack;
pub mod stored;
mod variables;

pub use copying::overwrite;
pub use dispatch::{Stop, run};
use ekz_parser::shared::Shared;
use ekz_stdlib::{Result, World, meter};
pub use globals::Globals;
pub use hosted::{HostCall, HostFunction, TaskOperation};
pub use output::Output;
pub use stack::Stack;
pub use variables::{Reference, Variables};

use crate::contexts::Contexts;

pub const PUT_TWICE: &str = "different values are put in the same location";

/// Jumps and calls between two polls of the limits.
const STEPS_PER_POLL: u32 = 2048;
/// The same in a run that gives way to other futures. A step can be a long operation.
const STEPS_PER_ASYNC_POLL: u32 = 128;

/// Code without jumps has a `Poll` after about this many instructions.
pub const OPS_PER_POLL: usize = 256;

/// All that instructions work on besides registers.
#[derive(Default)]
pub struct State {
    pub globals: Globals,
    pub world: World,
    pub output: Output,
    pub host_functions: Shared<Vec<HostFunction>>,
    /// What the host has lent to its closures.
    pub contexts: Contexts,
    /// The steps that may be taken before the next poll, and how many that were at the last.
    pub fuel: u32,
    granted: u32,
    /// The steps that were taken before the last poll, since the interpreter was made.
    counted_steps: u64,
    pub polls_often: bool,
    /// Whether the engine wants to hear of long fractions, and the bits in the denominator of one that it has yet to.
    pub watches_fractions: bool,
    pub long_fraction: Option<u64>,
    /// If it polls often: the steps between two polls, which are few while they are slow.
    pub stride: u32,
    /// Any failure ends the run, and nobody will look at a variable afterwards.
    pub failure_is_final: bool,
}

impl State {
    /// Counts the steps taken, polls the limits and grants more.
    pub fn refuel(&mut self) -> Result<()> {
        let steps = u64::from(self.granted.saturating_sub(self.fuel));
        self.counted_steps += steps;
        let spent = meter::spend(steps);
        self.reset_fuel(meter::steps_left());
        spent
    }

    /// Starts counting afresh, for a run that has a new budget.
    #[inline]
    pub fn reset_fuel(&mut self, steps: Option<u64>) {
        let most = if self.polls_often { self.stride.clamp(1, STEPS_PER_ASYNC_POLL) } else { STEPS_PER_POLL };
        self.granted = steps.map_or(most, |left| left.saturating_add(1).min(most.into()) as u32);
        self.fuel = self.granted;
    }

    /// After a long operation, makes the next step the last before a poll, at which an async run can give way.
    #[inline(never)]
    fn hasten_after_long_work(&mut self) {
        if meter::take_long_work() && self.fuel > 1 {
            self.granted = self.granted.saturating_sub(self.fuel - 1);
            self.fuel = 1;
        }
    }

    /// A count of jumps and calls that only grows during a run.
    pub fn steps_taken(&self) -> u64 {
        self.counted_steps + u64::from(self.granted.saturating_sub(self.fuel))
    }
}
