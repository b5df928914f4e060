//! Steps, time, depth and interrupts, through the API and the command line.

use std::time::Duration;

use ekz::{ErrorKind, Interpreter, Limits, Result};

use crate::forms::with_forms;
use crate::support::{command, on_small_stack, output_of};
use crate::{kind, limited};

/// Each would take from seconds to for ever, within the size of one number or text.
const LONG_OPERATIONS: &[&str] = &[
    "PUT 7**(2*10**7) IN x",
    "PUT (10**7) round (1/3) IN x",
    "PUT 'ab'^^(4*10**8) IN x",
    "PUT 1>>(8*10**8) IN x",
    "PUT 1e15000000 IN x",
    "PUT '`{1..5*10**7}`' IN x",
    "WRITE {1..5*10**7}",
    "PUT 0, 0 IN a, b\nFOR i IN {1..80}: PUT (a, a), (b, b) IN a, b\nPUT '`a`' IN x",
    "PUT 0, 0 IN a, b\nFOR i IN {1..80}: PUT (a, a), (b, b) IN a, b\nCHECK a = b",
];

const STUBBORN: &[&str] = &[
    "WHILE 1 = 1: PASS",
    "WHILE 1 = 1:\n   TRY WHILE 1 = 1: PASS\n   CATCH why WRITE 'caught'",
    "TRY WHILE 1 = 1: PASS\nFINALLY WHILE 1 = 1: WRITE 'finally'",
    "HOW TO SPIN:\n   TRY RAISE 1\n   FINALLY SPIN\nSPIN",
];

#[test]
fn steps_and_time_bind_single_operations_and_handlers() {
    let limits = [
        (Limits::new().max_steps(20_000), ErrorKind::StepLimit),
        (Limits::new().timeout(Duration::from_millis(20)), ErrorKind::TimeLimit),
    ];
    for (limits, expected) in limits {
        for code in LONG_OPERATIONS.iter().chain(STUBBORN) {
            let mut ekz = limited(limits.clone());
            let output = crate::support::Captured::of(&mut ekz);
            assert_eq!(ekz.run(code).map_err(|error| error.kind()), Err(expected), "{code}");
            assert_eq!(output.take(), "", "{code}");
            ekz.set_limits(Limits::new().max_steps(20_000));
            assert_eq!(ekz.eval::<i64>("1 + 1").unwrap(), 2);
        }
    }
}

#[test]
fn the_flags_set_the_same_limits() {
    let greedy =
        ["WRITE {1..5*10**7}", "PUT 'ab'^^(10**8) IN x", "PUT {} IN t\nWHILE 1 = 1: PUT 'x'^^999 IN t[#t]"];
    let runs = [
        (["--max-steps", "20000"], "limit of steps", [LONG_OPERATIONS, STUBBORN].concat()),
        (["--timeout", "0.02"], "time limit", [LONG_OPERATIONS, STUBBORN].concat()),
        (["--max-memory", "1M"], "memory limit of 1048576", greedy.to_vec()),
        (["--max-source", "20"], "source limit of 20 bytes", vec!["WRITE 'more than twenty'"]),
        (["--sandbox", "--color=never"], "no access", vec!["USE 'examples/exact.ekz'"]),
    ];
    for (flags, said, programs) in runs {
        for code in programs {
            let output = output_of(command().args(flags).args(["-e", code]), b"");
            let error = String::from_utf8_lossy(&output.stderr);
            assert!(output.status.code() == Some(1) && error.contains(said), "{flags:?} {code}: {error}");
        }
    }
}

#[test]
fn sizes_and_depth_have_limits_by_default() {
    on_small_stack(|| {
        let mut ekz = Interpreter::new();
        for code in
            ["10**(10**12)", "(10**12) round (1/3)", "'ab'^^(10**12)", "1>>(10**12)", "1e999999999999"]
        {
            assert_eq!(kind(ekz.eval::<()>(code)), ErrorKind::SizeLimit, "{code}");
        }
        ekz.run("HOW TO RETURN depth n:\n   IF n = 0: RETURN 0\n   RETURN 1 + depth (n - 1)").unwrap();
        assert_eq!(ekz.call::<i64>("depth", (1_000_000,)).unwrap(), 1_000_000);
        let error = ekz.call::<i64>("depth", (-1,)).unwrap_err();
        assert!(error.kind() == ErrorKind::SizeLimit && error.render().len() < 1000, "{error:?}");
        ekz.set_limits(Limits::new().max_depth(100));
        assert_eq!(kind(ekz.call::<i64>("depth", (1000,))), ErrorKind::SizeLimit);
    });
}

#[test]
fn an_interrupt_comes_from_another_thread_and_stops_one_run() -> Result<()> {
    let mut ekz = Interpreter::new();
    let (handle, (started, has_started)) = (ekz.interrupt_handle(), std::sync::mpsc::channel());
    ekz.define_function("start", move || Ok(started.send(())?))?;
    let stopper = std::thread::spawn(move || has_started.recv().map(|()| handle.interrupt()));
    assert_eq!(kind(ekz.run(&format!("PUT start IN x\n{}", STUBBORN[1]))), ErrorKind::Interrupted);
    stopper.join().unwrap().unwrap();
    assert_eq!(ekz.call::<i64>("abs", (-1,))?, 1);
    ekz.interrupt_handle().interrupt();
    assert_eq!(kind(ekz.call::<i64>("abs", (-1,))), ErrorKind::Interrupted);
    Ok(())
}

#[test]
fn the_deadline_is_checked_between_slow_closures() -> Result<()> {
    let mut ekz = Interpreter::new();
    ekz.define_function("nap", || {
        std::thread::sleep(Duration::from_millis(30));
        Ok(())
    })?;
    ekz.set("naps", 0)?;
    ekz.set_limits(Limits::new().timeout(Duration::from_millis(50)));
    assert_eq!(kind(ekz.run("WHILE 1 = 1: PUT nap, naps + 1 IN x, naps")), ErrorKind::TimeLimit);
    ekz.set_limits(Limits::new());
    assert!(ekz.get::<i64>("naps")? <= 2);
    Ok(())
}

/// Every way in which a variable is away from its place: cached, lent, borrowed by a body, or changed by a function.
const AWAY: &str = "
HOW TO GROW list BY n:
   IF n = 0: QUIT
   INSERT tick IN list
   GROW list BY n - 1
HOW TO RETURN spoilt:
   SHARE a
   PUT {} IN a
   FOR i IN {1..2}: INSERT tick IN a
   RETURN #a
HOW TO NEST list DEEP n {body}:
   IF n > 0: NEST list DEEP n - 1 DO body
   INSERT tick IN list
   DO body
";

const WORK: &str = "
FOR round IN {1..2}:
   GROW a BY 3
   GROW t['b'] BY 2
   NEST c DEEP 2 INSERT spoilt IN c
   WATCH n, t['n'] DURING THRICE:
      TRANSACTION GROW c BY 1 ON FAILURE RAISE 'again'
      PUT tick IN n
";

/// Runs the work with a fault at each moment in turn, until it gets through.
fn assert_whole_after(expected: ErrorKind, arm: impl Fn(&mut Interpreter, u64)) {
    for moment in 0.. {
        let mut ekz = with_forms();
        ekz.run(AWAY).unwrap();
        ekz.run("PUT {-1}, {['b']: {-2}; ['n']: 0}, {-3}, 0 IN a, t, c, n").unwrap();
        arm(&mut ekz, moment);
        let outcome = ekz.run(WORK).map_err(|error| error.kind());
        ekz.set_limits(Limits::new());
        ekz.interrupt_handle().cancel();
        let firsts = ekz.eval::<(i64, i64, i64, i64)>("min a, min t['b'], min c, 0 * n * t['n']");
        assert_eq!(firsts.map_err(|error| error.to_string()), Ok((-1, -2, -3, 0)), "at {moment}");
        match outcome {
            Ok(()) => return assert!(moment > 30),
            Err(kind) => assert!(kind == expected || kind == ErrorKind::Raised && expected.is_catchable()),
        }
    }
}

/// Defines `tick` to do something the time after it has been called `moment` times.
fn at_tick(ekz: &mut Interpreter, moment: u64, act: impl Fn() -> ekz::HostResult<()> + 'static) {
    let mut ticks = 0..;
    ekz.define_function("tick", move || if ticks.next() == Some(moment) { act().map(|()| 1) } else { Ok(1) })
        .unwrap();
}

#[test]
fn variables_are_whole_after_a_limit_at_any_step() {
    assert_whole_after(ErrorKind::StepLimit, |ekz, steps| {
        at_tick(ekz, 0, || Ok(()));
        ekz.set_limits(Limits::new().max_steps(steps));
    });
}

#[test]
fn variables_are_whole_after_an_error_or_an_interrupt_at_any_moment() {
    assert_whole_after(ErrorKind::Runtime, |ekz, moment| at_tick(ekz, moment, || Err("no".into())));
    assert_whole_after(ErrorKind::Interrupted, |ekz, moment| {
        let handle = ekz.interrupt_handle();
        at_tick(ekz, moment, move || {
            handle.interrupt();
            Ok(())
        });
    });
}
