//! Tasks in a host's hands.

use std::time::Duration;

use ekz::{ErrorKind, Interpreter, Limits, Round, RoundBudget, Value};

use crate::support::Captured;

pub fn with_tasks(program: &str) -> Interpreter {
    let mut ekz = Interpreter::new();
    ekz.run("USE tasks\nHOW TO KEEP job {body}: PUT body IN job").unwrap();
    ekz.run(program).unwrap();
    ekz
}

#[test]
fn a_host_starts_lists_and_stops_tasks() {
    let mut ekz = with_tasks("KEEP job:\n TRY:\n  WRITE 'on'\n  WAIT 9 ROUNDS\n FINALLY: WRITE 'off'");
    let output = Captured::of(&mut ekz);
    let job: Value = ekz.get("job").unwrap();
    [2, 1].into_iter().for_each(|name| ekz.start_task(name, &job).unwrap());
    ekz.run_round().unwrap();
    assert_eq!((ekz.task_names::<i64>().unwrap(), output.take()), (vec![1, 2], "onon".into()));
    ekz.start_task(1, &job).unwrap();
    ekz.stop_task(2).unwrap();
    ekz.stop_task(3).unwrap();
    assert_eq!((ekz.task_count(), output.take()), (1, "offoff".into()));

    let number: Value = ekz.eval("1").unwrap();
    assert!(ekz.start_task(1, &number).unwrap_err().message().contains("stored body"));
    assert!(ekz.start_task("one", &job).unwrap_err().message().contains("names of tasks"));
    assert!(Interpreter::new().start_task(1, &job).unwrap_err().message().contains("that made it"));
    assert_eq!(ekz.task_names::<i64>().unwrap(), [1]);
}

#[test]
fn a_budget_cuts_a_round_between_turns() {
    let mut ekz = with_tasks(
        "PUT 0 IN turns\nFOR i IN {1..100}: START TASK i: WHILE 1 = 1:\n PUT turns + 1 IN turns\n PAUSE",
    );
    let mut calls = 1;
    while ekz.run_round_within(RoundBudget::new().steps(20)).unwrap() == Round::Unfinished {
        calls += 1;
    }
    assert!((5..=50).contains(&calls), "{calls}");
    assert_eq!(ekz.get::<i64>("turns").unwrap(), 100);
    assert_eq!(ekz.run_round_within(RoundBudget::new().time(Duration::ZERO)).unwrap(), Round::Unfinished);
    assert_eq!(ekz.get::<i64>("turns").unwrap(), 101);
    ekz.run("RUN ROUND").unwrap();
    assert_eq!(ekz.get::<i64>("turns").unwrap(), 200);
}

#[test]
fn a_host_can_tell_whether_an_error_has_ended_the_round() {
    let mut ekz = with_tasks("START TASK 1: RAISE 1\nSTART TASK 2: PAUSE\nSTART TASK 3: RAISE 3");
    assert!(!ekz.has_turns_left());
    assert!(ekz.run_round().is_err() && ekz.has_turns_left());
    assert!(ekz.run_round().is_err() && !ekz.has_turns_left());
    assert_eq!(ekz.task_names::<i64>().unwrap(), [2]);
}

#[test]
fn a_limit_ends_only_the_task_that_reaches_it() {
    let hostile = [
        ("WHILE 1 = 1: PASS", Limits::new().max_steps(10_000), ErrorKind::StepLimit),
        ("WHILE 1 = 1: PASS", Limits::new().timeout(Duration::from_millis(100)), ErrorKind::TimeLimit),
        ("GROW", Limits::new().max_memory(1 << 20), ErrorKind::MemoryLimit),
        ("DIVE", Limits::new().max_depth(100), ErrorKind::SizeLimit),
    ];
    for (body, limits, kind) in hostile {
        let mut ekz = with_tasks(
            "HOW TO DIVE:\n DIVE\n PAUSE\nHOW TO GROW:\n PUT 'x' IN t\n WHILE 1 = 1: PUT t^t IN t",
        );
        ekz.run(&format!("START TASK 'bad': {body}\nSTART TASK 'good': PUT 1 IN done")).unwrap();
        ekz.set_limits(limits);
        let error = ekz.run_round().unwrap_err();
        assert!(error.kind() == kind && error.render().contains("the task \"bad\""), "{error:?}");
        ekz.run_round().unwrap();
        assert_eq!((ekz.get::<i64>("done").unwrap(), ekz.task_count()), (1, 0));
    }
}

#[test]
fn a_task_pauses_in_an_async_form_but_not_in_a_plain_one() {
    let mut ekz = with_tasks("");
    let output = Captured::of(&mut ekz);
    ekz.define_form("ONCE {body}", |holes| Ok(holes.run("body").map(drop)?)).unwrap();
    ekz.define_async_form("TWICE i {body} LASTLY {cleanup}", async |holes| {
        for i in 1..=2 {
            holes.set("i", i).await?;
            if !holes.iterate("body").await? {
                break;
            }
        }
        Ok(holes.run_cleanup("cleanup").await.map(drop)?)
    })
    .unwrap();
    ekz.run("FOR n IN {1; 10}: START TASK n:\n TWICE i:\n  WRITE n*i\n  PAUSE\n LASTLY: WRITE -n").unwrap();
    ekz.run("RUN ROUND\nRUN ROUND\nSTOP TASK 10\nRUN TASKS").unwrap();
    assert_eq!(output.take(), "1 10 2 20 -10 -1");
    let error = ekz.run("START TASK 1: ONCE: PAUSE\nRUN ROUND").unwrap_err();
    assert!(error.message().contains("not an async one"), "{error}");
    ekz.run("START TASK 1:\n PAUSE\n WRITE 'ran'\nONCE: RUN TASKS").unwrap();
    assert_eq!(output.take(), " ran");
}

#[test]
fn a_paused_task_survives_a_hosts_redefinition_of_a_form() {
    let mut ekz = with_tasks("");
    let output = Captured::of(&mut ekz);
    ekz.define_form("MARK n", |holes| Ok(holes.set("n", 1)?)).unwrap();
    ekz.run("START TASK 1:\n PAUSE\n MARK x\n WRITE x\nRUN ROUND").unwrap();
    ekz.define_form("MARK {body}", |holes| Ok(holes.run("body").map(drop)?)).unwrap();
    ekz.run("RUN ROUND\nMARK: WRITE 2").unwrap();
    assert_eq!(output.take(), "1 2");
}

#[test]
fn tasks_reach_a_context_that_is_lent_for_a_round() {
    let mut ekz = with_tasks("");
    ekz.define_function("frame", |frame: &u32| Ok(*frame)).unwrap();
    ekz.run("START TASK 1:\n WAIT UNTIL frame = 3\n PUT frame IN at").unwrap();
    (1..=5u32).for_each(|mut frame| ekz.lend(&mut frame).run_round().unwrap());
    assert_eq!(ekz.get::<u32>("at").unwrap(), 3);
}
