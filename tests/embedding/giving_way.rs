//! No loop keeps an async run from giving way, whichever part of the interpreter takes its steps.

use std::pin::pin;
use std::task::{Context, Waker};
use std::time::Duration;

use ekz::{Interpreter, Limits};

#[test]
fn every_kind_of_loop_gives_way() {
    let loops = [
        "WHILE 1 = 1: NOTHING",
        "WHILE 1 = 1: PUT f[1, 2] IN x",
        "WHILE 1 = 1: PUT ready IN x",
        "ENDLESSLY: PASS",
        "START TASK 1: ENDLESSLY: PAUSE\nRUN TASKS",
    ];
    // The poll of the limits falls on another step of the loop for each number of steps before it.
    for (endless, steps) in loops.into_iter().flat_map(|endless| [0, 1].map(|steps| (endless, steps))) {
        let mut ekz = Interpreter::new();
        ekz.define_form("NOTHING", |_| Ok(())).unwrap();
        ekz.define_async_function("ready", || async { Ok(1) }).unwrap();
        ekz.define_async_form("ENDLESSLY {body}", async |holes| {
            while holes.iterate("body").await? {}
            Ok(())
        })
        .unwrap();
        ekz.run("USE tasks\nPUT {a, b: a} IN f").unwrap();
        ekz.set_limits(Limits::new().timeout(Duration::from_secs(20)));
        let lines = "NOTHING\n".repeat(steps) + endless;
        let program = format!("IF 1 = 1:\n {}", lines.replace('\n', "\n "));
        let mut future = pin!(ekz.run_async(&program));
        for _ in 0..30 {
            assert!(future.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending(), "{program}");
        }
    }
}
