//! Forks start as copies, and go their own ways.

use ekz::{ErrorKind, Interpreter, Limits, Value};

use crate::support::Captured;

const RULES: &str = "USE tasks
USE 'counter.ekz'
PUT {[1]: {[1]: 'deep'}}, {x: x + 1} IN nested, next
HOW TO RETURN price n: RETURN n * rate
HOW TO RETURN rate: RETURN 2
HOW TO TWICE {body}:
   DO body
   DO body
START TASK 'clock':
   FOR tick IN {1..3}:
      PUT tick IN time
      PAUSE
RUN ROUND
";
const COUNTER: &str = "SHARE BUMP, count\nPUT 0 IN n\nHOW TO BUMP:\n SHARE n\n PUT n + 1 IN n\nHOW TO RETURN count:\n SHARE n\n RETURN n";
const EVERYTHING: &str = "'`nested` `next[1]` `price 5` `count` `time` `task.names`'";
const AT_FIRST: &str = r#"{[1]: {[1]: "deep"}} 2 10 0 1 {"clock"}"#;
const CHANGES: &str = "PUT 'changed' IN nested[1][1]
PUT {x: x + 2} IN next
HOW TO RETURN rate: RETURN 3
HOW TO ONLY HERE: PASS
USE text
TWICE: BUMP
RUN TASKS
PUT 1 IN fresh";
const CHANGED: &str = r#"{[1]: {[1]: "changed"}} 3 15 2 3 {}"#;

pub fn parent(is_prepared: bool) -> Interpreter {
    let mut ekz = Interpreter::new();
    ekz.add_library("counter.ekz", COUNTER).unwrap();
    ekz.set_limits(Limits::new().max_memory(4 << 20));
    ekz.run(RULES).unwrap();
    if is_prepared {
        ekz.prepare().unwrap();
    }
    ekz
}

#[track_caller]
fn assert_unchanged(ekz: &mut Interpreter) {
    assert_eq!(ekz.eval::<String>(EVERYTHING).unwrap(), AT_FIRST);
    for code in ["ONLY HERE", "WRITE fresh", "WRITE 'a' contains 'b'"] {
        assert!(ekz.run(code).is_err(), "{code}");
    }
}

#[test]
fn nothing_shows_in_the_parent_or_in_another_fork() {
    for is_prepared in [false, true] {
        let mut parent = parent(is_prepared);
        let [mut changed, mut earlier] = [parent.fork(), parent.fork()];
        changed.run(CHANGES).unwrap();
        assert_eq!(changed.eval::<String>(EVERYTHING).unwrap(), CHANGED);
        assert_eq!(changed.fork().eval::<String>(EVERYTHING).unwrap(), CHANGED);
        assert_unchanged(&mut parent.fork());
        assert_unchanged(&mut earlier);
        assert_unchanged(&mut parent);
    }
}

#[test]
fn a_fork_outlives_its_parent_and_its_changes() {
    let mut parent = parent(true);
    let mut fork = parent.fork();
    parent.run(CHANGES).unwrap();
    assert_eq!(parent.fork().eval::<String>(EVERYTHING).unwrap(), CHANGED);
    drop(parent);
    assert_unchanged(&mut fork);
    let error = fork.eval::<i64>("price 'x'").unwrap_err();
    assert!(error.render().contains("RETURN n * rate"), "{error:?}");
}

#[test]
fn what_a_fork_works_out_about_a_how_to_stays_its_own() {
    let mut parent = Interpreter::new();
    parent.run("HOW TO OUTER x: IF x > 5: INNER x\nPUT 0 IN n\nOUTER n").unwrap();
    let [mut writing, mut reading] = [parent.fork(), parent.fork()];
    assert_eq!(reading.eval::<i64>("HOW TO INNER x: PASS\nPUT 6 IN n\nOUTER n\nn").unwrap(), 6);
    assert_eq!(writing.eval::<i64>("HOW TO INNER x: PUT 1 IN x\nPUT 6 IN n\nOUTER n\nn").unwrap(), 1);
}

#[test]
fn scripts_handles_and_stored_code_of_the_parent_work_in_later_forks() {
    let mut parent = parent(true);
    let early = parent.fork();
    let script = parent.compile("PUT time + 1 IN time\ntime").unwrap();
    let (price, double) = (parent.function("price").unwrap(), parent.eval::<Value>("{x: 2*x}").unwrap());
    assert_eq!(parent.eval_script::<i64>(&script).unwrap(), 2);
    for changes in ["", CHANGES, ""] {
        let mut fork = parent.fork();
        fork.run(changes).unwrap();
        let is_changed = i64::from(!changes.is_empty());
        assert_eq!(fork.eval_script::<i64>(&script).unwrap(), 3 + is_changed);
        assert_eq!(fork.call_function::<i64>(&price, (1,)).unwrap(), 2 + is_changed);
        assert_eq!(fork.call_stored::<i64>(&double, (4,)).unwrap(), 8);
    }
    let mut early = early;
    assert!(early.eval_script::<i64>(&script).is_err() && early.call_stored::<i64>(&double, (4,)).is_err());
    let of_fork: Value = early.eval("{x: x}").unwrap();
    assert!(parent.call_stored::<i64>(&of_fork, (4,)).is_err());
}

#[test]
fn a_fork_has_limits_and_an_interrupt_of_its_own() {
    let mut parent = parent(true);
    let mut fork = parent.fork();
    let filling = "PUT {} IN t\nWHILE 1 = 1: PUT 'x'^^999 IN t[#t]";
    assert_eq!(fork.run(filling).unwrap_err().kind(), ErrorKind::MemoryLimit);
    fork.interrupt_handle().interrupt();
    assert_unchanged(&mut parent.fork());
    assert_unchanged(&mut parent);
    assert!(parent.memory_used() < 100_000);
}

#[test]
fn chance_is_a_forks_own_unless_it_was_set() {
    let mut parent = Interpreter::new();
    let draws = |parent: &Interpreter| [(); 2].map(|()| parent.fork().eval::<f64>("random").unwrap());
    parent.run("PUT random IN x").unwrap();
    assert!(matches!(draws(&parent), [a, b] if a != b));
    parent.run("SET RANDOM 1").unwrap();
    assert!(matches!(draws(&parent), [a, b] if a == b));
}

#[test]
fn a_fork_writes_to_its_parents_output_until_it_has_another() {
    let mut parent = Interpreter::new();
    let shared = Captured::of(&mut parent);
    let mut fork = parent.fork();
    fork.run("WRITE 1").unwrap();
    let own = Captured::of(&mut fork);
    fork.run("WRITE 2").unwrap();
    parent.run("WRITE 3").unwrap();
    assert_eq!((shared.take(), own.take()), ("13".into(), "2".into()));
}

#[test]
fn a_task_that_is_inside_an_async_form_goes_on_only_in_the_parent() {
    let mut parent = Interpreter::new();
    parent.define_async_form("AROUND {body}", async |holes| Ok(holes.run("body").await.map(drop)?)).unwrap();
    parent.run("USE tasks\nSTART TASK 1:\n AROUND: PAUSE\n PUT 1 IN done\nRUN ROUND").unwrap();
    assert!(parent.fork().run_round().unwrap_err().message().contains("in a fork"));
    assert_eq!(parent.eval::<i64>("RUN ROUND\ndone").unwrap(), 1);
}
