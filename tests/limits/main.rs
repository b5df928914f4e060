//! Compares what the process really holds, by a counting allocator, with what an interpreter has counted.
//!
//! A new case is one line in a `cases!` block: a name, and a call of [`stops`], [`is_counted`], [`stays_level`] or
//! [`reads_within_bound`].

/// Makes a test of each `name: expression;`. The allocator counts for all threads, so the tests take turns.
macro_rules! cases {
    ($($name:ident: $case:expr;)*) => {$(
        #[test]
        fn $name() {
            let _turn = crate::TURN.lock();
            $case;
        }
    )*};
}

mod code;
mod compiling;
mod forms;
mod lifetime;
mod reading;
mod stored;
mod tasks;
mod values;

use std::alloc::System;
use std::sync::Mutex;

use cap::Cap;
use ekz::{ErrorKind, Interpreter, Limits};

#[global_allocator]
static HEAP: Cap<System> = Cap::new(System, usize::MAX);
static TURN: Mutex<()> = Mutex::new(());

const MIB: usize = 1 << 20;
/// The memory limit of [`stops`].
const LIMIT: usize = 4 * MIB;
/// The first MiB of code is not counted, and neither are buffers of a fixed size.
const UNCOUNTED: usize = MIB + 256 * 1024;

/// The bytes that a job has left allocated, and the most that it had at one time.
#[derive(Debug)]
struct Usage {
    held: usize,
    peak: usize,
}

fn measure<T>(job: impl FnOnce() -> T) -> (T, Usage) {
    // The allocator cannot forget its peak, so the total is raised to that by memory which is never touched.
    let ballast = std::hint::black_box(Vec::<u8>::with_capacity(HEAP.max_allocated() - HEAP.allocated()));
    let before = HEAP.allocated();
    let outcome = job();
    let usage = Usage { held: HEAP.allocated().saturating_sub(before), peak: HEAP.max_allocated() - before };
    drop(ballast);
    (outcome, usage)
}

fn interpreter(limits: Limits) -> Interpreter {
    let mut ekz = Interpreter::new();
    ekz.set_output(std::io::sink());
    ekz.set_limits(limits);
    ekz
}

/// `count` pieces of a program, with the number of each in place of `$`.
fn numbered(piece: &str, count: usize) -> String {
    (0..count).map(|number| piece.replace('$', &number.to_string())).collect()
}

/// The program reaches the memory limit before the process has twice as much, and the interpreter is usable after it.
#[track_caller]
fn stops(program: &str) {
    stops_in(interpreter(Limits::new()), |ekz| ekz.run(program));
}

#[track_caller]
fn stops_in(mut ekz: Interpreter, job: impl FnOnce(&mut Interpreter) -> ekz::Result<()>) {
    ekz.set_limits(Limits::new().max_memory(LIMIT));
    let (outcome, usage) = measure(|| job(&mut ekz));
    assert_eq!(outcome.as_ref().map_err(ekz::Error::kind), Err(ErrorKind::MemoryLimit), "{outcome:?}");
    assert!(usage.peak < 2 * LIMIT + UNCOUNTED, "{usage:?}");
    assert_eq!(ekz.eval::<i64>("1 + 1").unwrap(), 2);
}

/// The program leaves several MiB behind, and the interpreter's count is within a quarter of the truth.
#[track_caller]
fn is_counted(program: &str) {
    is_counted_after(|ekz| ekz.run(program).unwrap());
}

#[track_caller]
fn is_counted_after<T>(job: impl FnOnce(&mut Interpreter) -> T) {
    let mut ekz = interpreter(Limits::new().max_memory(1 << 30));
    let (_kept, Usage { held, .. }) = measure(|| job(&mut ekz));
    let counted = ekz.memory_used();
    assert!(held > 3 * MIB, "the case is too small to tell: {held}");
    assert!(counted <= held * 5 / 4 && held <= counted * 5 / 4 + UNCOUNTED, "{counted} counted, {held} held");
}

/// Doing `round` over and over does not make an interpreter grow by 3 MiB in 100,000 rounds.
///
/// `EKZ_ROUNDS=100000` runs them all. Otherwise fewer are run, and get their share of the allowance.
#[track_caller]
fn stays_level(mut round: impl FnMut(&mut Interpreter, usize)) {
    let rounds = std::env::var("EKZ_ROUNDS").map_or(2_000, |rounds| rounds.parse().unwrap());
    let mut ekz = interpreter(Limits::new());
    (0..100).for_each(|number| round(&mut ekz, number));
    let ((), usage) = measure(|| (100..100 + rounds).for_each(|number| round(&mut ekz, number)));
    assert!(usage.held <= 3 * MIB * rounds / 100_000, "{usage:?} in {rounds} rounds");
}

/// Reading `opening`, `piece` many times and `closing` takes at most 60 bytes for each byte, at its peak.
#[track_caller]
fn reads_within_bound(opening: &str, piece: &str, closing: &str) {
    for size in [35_000, 50_000] {
        let program = format!("{opening}{}{closing}", numbered(piece, size / piece.len()));
        let mut ekz = interpreter(Limits::new());
        let (script, usage) = measure(|| ekz.compile(&program));
        script.unwrap();
        assert!(usage.peak <= 60 * program.len(), "{} bytes for each byte", usage.peak / program.len());
    }
}
