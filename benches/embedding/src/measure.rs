//! Time and memory.

use std::alloc::System;
use std::time::{Duration, Instant};

use cap::Cap;

/// The best of many short rounds is what a busy machine disturbs least.
const ROUNDS: usize = 400;
/// Long rounds stop after this time, once there have been `FEWEST_ROUNDS`.
const LONGEST: Duration = Duration::from_secs(2);
const FEWEST_ROUNDS: usize = 5;

/// mlua gives Lua this allocator too, so all three are measured in the same way. Its counting adds an atomic
/// operation to each allocation.
#[global_allocator]
static ALLOCATOR: Cap<System> = Cap::new(System, usize::MAX);

/// Nanoseconds for the fastest round.
pub fn best(mut round: impl FnMut()) -> f64 {
    let first_start = Instant::now();
    let mut fastest = Duration::MAX;
    for count in 1..=ROUNDS {
        let start = Instant::now();
        round();
        fastest = fastest.min(start.elapsed());
        if count >= FEWEST_ROUNDS && first_start.elapsed() > LONGEST {
            break;
        }
    }
    fastest.as_nanos() as f64
}

/// By how many bytes the heap has grown when `make` ends, while its result is still there.
pub fn bytes_held<T>(make: impl FnOnce() -> T) -> f64 {
    let before = ALLOCATOR.allocated();
    let _made = make();
    ALLOCATOR.allocated() as f64 - before as f64
}
