//! Async runs, polled by hand and by an executor that knows nothing of them.

use std::cell::Cell;
use std::future::{pending, poll_fn};
use std::pin::pin;
use std::rc::Rc;
use std::task::{Context, Poll, Waker};
use std::time::Duration;

use ekz::{ErrorKind, HostResult, Interpreter, Limits, RoundBudget, Source, Value};
use futures_executor::block_on;

use crate::support::Captured;

/// Is pending once.
async fn later() {
    let mut has_waited = false;
    poll_fn(|context| {
        context.waker().wake_by_ref();
        if std::mem::replace(&mut has_waited, true) { Poll::Ready(()) } else { Poll::Pending }
    })
    .await
}

pub fn interpreter() -> Interpreter {
    let mut ekz = Interpreter::new();
    ekz.define_async_function("slow n", |n: i64| async move {
        later().await;
        if n < 0 { Err("negative".into()) } else { Ok(n) }
    })
    .unwrap();
    ekz.define_async_predicate("slowly.even n", |n: i64| async move { Ok(n % 2 == 0) }).unwrap();
    ekz.define_async_function("never", pending::<HostResult<i64>>).unwrap();
    ekz.define_async_form("HANG", async |_| pending().await).unwrap();
    ekz.define_async_form("UPTO i AT last! {body}", async |holes| {
        for i in 1..=holes.get::<i64>("last").await? {
            later().await;
            holes.set("i", i).await?;
            if !holes.iterate("body").await? {
                break;
            }
        }
        Ok(())
    })
    .unwrap();
    ekz
}

fn poll_times(future: impl Future, times: usize) {
    let mut future = pin!(future);
    (0..times)
        .for_each(|_| assert!(future.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending()));
}

#[test]
fn a_script_waits_at_any_depth() {
    let mut ekz = interpreter();
    let output = Captured::of(&mut ekz);
    let program = "USE tasks
HOW TO RETURN first.even n:
   UPTO i AT slow n:
      IF i = 2: CONTINUE
      UPTO j AT 9: BREAK
      IF slowly.even i: RETURN slow i
   RETURN 0
PUT {x: 1 + slow x} IN f
WRITE first.even 5, first.even 3, f[1]
TRY: UPTO i AT 3: WRITE slow (-i)
CATCH problem: WRITE problem, i
START TASK 1:
   UPTO k AT 2:
      WRITE slow k
      PAUSE
RUN ROUND";
    block_on(ekz.run_source_async(&Source::new("test", program))).unwrap();
    block_on(ekz.run_round_async(RoundBudget::new())).unwrap();
    assert_eq!(output.take(), "4 0 2 negative 1 1 2");

    assert_eq!(block_on(ekz.call_async::<i64>("first.even", (4,))).unwrap(), 4);
    let (script, f) = (ekz.compile("slow 7").unwrap(), ekz.get::<Value>("f").unwrap());
    assert_eq!(block_on(ekz.eval_script_async::<i64>(&script)).unwrap(), 7);
    assert_eq!(block_on(ekz.call_stored_async::<i64>(&f, (2,))).unwrap(), 3);
}

#[test]
fn where_nothing_can_wait_it_is_an_error() {
    let mut ekz = interpreter();
    ekz.define_form("PLAIN {body}", |holes| Ok(holes.run("body").map(drop)?)).unwrap();
    ekz.add_library("early.ekz", "SHARE x\nPUT slow 1 IN x").unwrap();
    let errors = [
        ekz.run("WRITE slow 1"),
        ekz.run("HANG"),
        block_on(ekz.run_async("PLAIN: WRITE slow 1")),
        block_on(ekz.run_async("USE 'early.ekz'")),
    ];
    errors.into_iter().for_each(|error| assert!(error.unwrap_err().message().contains("has to wait")));
    assert_eq!(block_on(ekz.eval_async::<i64>("slow 1")).unwrap(), 1);
}

#[test]
fn a_long_script_gives_way_and_loses_no_step() {
    let programs = [
        "PUT 0 IN n\nFOR i IN {1..600000}: PUT n + 1 IN n\nn",
        "HOW TO RETURN f n:\n IF n < 2: RETURN n\n RETURN (f (n-1)) + f (n-2)\nf 27",
    ];
    for (program, result) in programs.into_iter().zip([600_000, 196_418]) {
        let (mut ekz, mut polls) = (Interpreter::new(), 0);
        let mut future = pin!(ekz.eval_async::<i64>(program));
        let outcome = block_on(poll_fn(|context| {
            polls += 1;
            future.as_mut().poll(context)
        }));
        assert!(outcome.unwrap() == result && polls > 1, "{polls}");
    }
}

#[test]
fn the_limits_hold_across_waits() {
    let cases = [
        ("WRITE never", Limits::new().timeout(Duration::from_millis(30)), ErrorKind::TimeLimit),
        ("UPTO i AT 1: HANG", Limits::new().timeout(Duration::from_millis(30)), ErrorKind::TimeLimit),
        ("WHILE 1 = slow 1: PASS", Limits::new().max_steps(1_000), ErrorKind::StepLimit),
        ("UPTO i AT 10**9: PASS", Limits::new().max_steps(1_000), ErrorKind::StepLimit),
        (
            "PUT 'x' IN t\nWHILE 1 = slow 1: PUT t^t IN t",
            Limits::new().max_memory(1 << 20),
            ErrorKind::MemoryLimit,
        ),
    ];
    for (program, limits, kind) in cases {
        let mut ekz = interpreter();
        ekz.set_limits(limits);
        assert_eq!(block_on(ekz.run_async(program)).unwrap_err().kind(), kind, "{program}");
    }
}

#[test]
fn an_interrupt_wakes_a_waiting_run() {
    let mut ekz = interpreter();
    let handle = ekz.interrupt_handle();
    let interrupter = std::thread::spawn(move || {
        std::thread::sleep(Duration::from_millis(50));
        handle.interrupt()
    });
    assert_eq!(block_on(ekz.run_async("WRITE never")).unwrap_err().kind(), ErrorKind::Interrupted);
    interrupter.join().unwrap();
}

#[test]
fn dropping_the_future_cancels_the_run_and_leaves_the_variables_whole() {
    let definitions = "USE tasks
HOW TO CHANGE t {body}:
   PUT 1 IN t[2]
   DO body
HOW TO RETURN undone:
   SHARE t
   DELETE t
   RETURN never";
    for stuck in [
        "WRITE never",
        "HANG",
        "WHILE 1 = 1: PASS",
        "WRITE undone",
        "UPTO i AT 1: HANG",
        "UPTO i AT 10**9: PASS",
    ] {
        for around in ["WHILE 1 = 1: CHANGE t: STUCK", "START TASK 1: CHANGE t: STUCK\nRUN TASKS"] {
            let mut ekz = interpreter();
            ekz.run(definitions).unwrap();
            ekz.run("PUT {[1]: 1} IN t").unwrap();
            let program = around.replace("STUCK", stuck) + "\nPUT 1 IN after";
            poll_times(ekz.run_async(&program), 50);
            assert_eq!(ekz.eval::<Vec<i64>>("t").unwrap(), [1, 1], "{program}");
            assert_eq!((ekz.get::<Option<i64>>("after").unwrap(), ekz.task_count()), (None, 0));
            assert_eq!(block_on(ekz.eval_async::<i64>("slow 1")).unwrap(), 1);
        }
    }
}

#[test]
fn the_hosts_future_is_dropped_with_the_run() {
    let (mut ekz, alive) = (Interpreter::new(), Rc::new(()));
    let weak = Rc::downgrade(&alive);
    let hold = move || {
        let held = weak.upgrade();
        async move { pending::<HostResult<i64>>().await.inspect(|_| drop(held)) }
    };
    let in_form = hold.clone();
    ekz.define_async_function("held", hold).unwrap();
    ekz.define_async_form("HOLD", async move |_| in_form().await.map(drop)).unwrap();
    for program in ["WRITE held", "HOLD"] {
        let mut future = Box::pin(ekz.run_async(program));
        poll_times(future.as_mut(), 20);
        assert_eq!(Rc::strong_count(&alive), 2);
        drop(future);
        assert_eq!(Rc::strong_count(&alive), 1);
    }
}

#[test]
fn a_forgotten_future_leaves_a_usable_interpreter() {
    let mut ekz = interpreter();
    let mut future = Box::pin(ekz.run_async("USE tasks\nSTART TASK 1: WRITE never\nRUN ROUND"));
    poll_times(future.as_mut(), 200);
    std::mem::forget(future);
    assert_eq!(ekz.eval::<i64>("START TASK 2: PUT 5 IN x\nRUN TASKS\nx").unwrap(), 5);
}

#[test]
fn a_panic_in_a_future_is_an_error() {
    let mut ekz = interpreter();
    ekz.define_async_function("broken", || poll_fn(|_| -> Poll<HostResult<i64>> { panic!("oh") })).unwrap();
    ekz.define_async_form("BROKEN", async |_| panic!("oh")).unwrap();
    for program in ["WRITE broken", "BROKEN"] {
        assert_eq!(block_on(ekz.run_async(program)).unwrap_err().kind(), ErrorKind::Panic);
    }
    assert_eq!(block_on(ekz.eval_async::<i64>("slow 1")).unwrap(), 1);
}

#[test]
fn runs_that_take_turns_keep_their_own_accounts() {
    let filling =
        |size: usize| format!("PUT {{}} IN t\nFOR i IN {{1..{size}}}: PUT 'x'^^(slow 1000) IN t[i]");
    let [mut small, mut large] = [(); 2].map(|()| interpreter());
    small.set_limits(Limits::new().max_memory(300_000));
    let programs = [filling(200), filling(2_000)];
    let mut runs =
        [Box::pin(small.run_async(&programs[0])), Box::pin(large.run_async(&programs[1]))].map(Some);
    while runs.iter().any(Option::is_some) {
        for run in &mut runs {
            let mut context = Context::from_waker(Waker::noop());
            run.take_if(|run| run.as_mut().poll(&mut context).map(Result::unwrap).is_ready());
        }
    }
}

#[test]
fn async_code_reaches_a_lent_context_and_clauses() {
    let mut ekz = Interpreter::new();
    let calls = Rc::new(Cell::new(0));
    let counted = calls.clone();
    ekz.define_async_function("plus n", move |base: &i64, n: i64| {
        counted.update(|calls| calls + 1);
        let sum = base + n;
        async move { Ok(sum) }
    })
    .unwrap();
    ekz.async_form("TOTAL {items: ADD, ...}*", async |holes| {
        holes.run("items").await?;
        let sum = holes.with_shared(|sum: &mut i64| *sum).await;
        Ok(holes.with_context(move |base: &mut i64| *base = sum).await?)
    })
    .clause("ADD n", |holes| {
        *holes.shared::<i64>() += holes.get::<i64>("n")?;
        Ok(())
    })
    .define()
    .unwrap();
    let mut base = 10i64;
    block_on(ekz.lend(&mut base).run_async("TOTAL:\n FOR i IN {1..2}: ADD plus i")).unwrap();
    assert_eq!((base, calls.get()), (23, 2));
}

#[test]
fn a_loop_of_long_operations_gives_way_after_each() {
    let (mut ekz, calls) = (Interpreter::new(), Rc::new(Cell::new(0)));
    let counter = calls.clone();
    ekz.define_function("long", move || {
        std::thread::sleep(Duration::from_millis(2));
        Ok(counter.replace(counter.get() + 1))
    })
    .unwrap();
    poll_times(ekz.run_async("WHILE 1 = 1: PUT long IN x"), 10);
    assert!(calls.get() <= 10, "{}", calls.get());
}

#[test]
fn an_async_run_takes_as_many_steps_as_a_plain_one() {
    let program =
        "HOW TO RETURN f n:\n IF n = 0: RETURN 0\n RETURN 1 + f (n-1)\nWHILE 1 = 1: PUT n + f 3 IN n";
    for limit in [50, 1000, 5000] {
        let [plain, waiting] = [false, true].map(|is_async| {
            let mut ekz = Interpreter::new();
            ekz.set("n", 0).unwrap();
            ekz.set_limits(Limits::new().max_steps(limit));
            let outcome = if is_async { block_on(ekz.run_async(program)) } else { ekz.run(program) };
            assert_eq!(outcome.unwrap_err().kind(), ErrorKind::StepLimit);
            ekz.get::<i64>("n").unwrap()
        });
        assert!(plain.abs_diff(waiting) <= 3, "{plain} and {waiting} with {limit} steps");
    }
}
