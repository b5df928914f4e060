//! No loop keeps an async run from giving way, whichever part of the interpreter takes its steps.

use std::cell::Cell;
use std::pin::pin;
use std::rc::Rc;
use std::task::{Context, Waker};
use std::time::Duration;

use ekz::{Interpreter, Limits, RoundBudget};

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

/// An interpreter whose SLOW and slow outlast a slice of time, and the count of their uses.
fn with_slow_closures() -> (Interpreter, Rc<Cell<u32>>) {
    let (mut ekz, count) = (Interpreter::new(), Rc::new(Cell::new(0)));
    let counter = count.clone();
    let slow = move || {
        std::thread::sleep(Duration::from_millis(2));
        counter.update(|count| count + 1);
        Ok(())
    };
    ekz.define_function("slow", slow.clone()).unwrap();
    ekz.define_form("SLOW", move |_| slow()).unwrap();
    (ekz, count)
}

/// The most that the count grows in one poll of an endless run.
fn most_per_poll(future: impl Future, count: &Cell<u32>) -> u32 {
    let mut future = pin!(future);
    let growth = |_| {
        assert!(future.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending());
        count.take()
    };
    (0..10).map(growth).max().unwrap()
}

#[test]
fn a_loop_of_slow_steps_gives_way_after_a_few() {
    for step in ["PUT slow IN x", "SLOW", "PUT f[1] IN x"] {
        let (mut ekz, count) = with_slow_closures();
        ekz.run("PUT {a: slow} IN f").unwrap();
        let most = most_per_poll(ekz.run_async(&format!("WHILE 1 = 1: {step}")), &count);
        assert!((1..=8).contains(&most), "{step}: {most}");
    }
}

#[test]
fn a_round_of_slow_steps_gives_way_after_a_few() {
    for tasks in
        ["START TASK 1: WHILE 1 = 1: PUT slow IN x", "FOR i IN {1..500}: START TASK i: PUT slow IN x"]
    {
        let (mut ekz, count) = with_slow_closures();
        ekz.run(&format!("USE tasks\n{tasks}")).unwrap();
        let most = most_per_poll(ekz.run_round_async(RoundBudget::new()), &count);
        assert!((1..=8).contains(&most), "{tasks}: {most}");
    }
}
