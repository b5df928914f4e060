//! Tasks and forks are counted, and take little room.

use ekz::{Interpreter, Limits};

use crate::{interpreter, is_counted, measure, numbered, stays_level, stops};

const PAUSED: &str = "USE tasks
HOW TO WALK n:
   FOR step IN {1..n}: PAUSE
FOR i IN {1..20000}: START TASK i: WALK i
RUN ROUND";

cases! {
    many_tasks_stop: stops("USE tasks\nFOR i IN {1..10**9}: START TASK i: PASS");
    tasks_that_start_tasks_stop: stops("USE tasks\nHOW TO SPLIT n: START TASK n:\n SPLIT 2*n\n SPLIT 2*n + 1\n WAIT 99 ROUNDS\nSPLIT 1\nRUN TASKS");
    deep_tasks_stop: stops("USE tasks\nHOW TO DIVE:\n PAUSE\n DIVE\n PASS\nFOR i IN {1..50}: START TASK i: DIVE\nRUN TASKS");
    paused_tasks_are_counted: is_counted(PAUSED);
    a_paused_task_is_small: {
        let mut ekz = interpreter(Limits::new());
        let ((), usage) = measure(|| ekz.run(PAUSED).unwrap());
        assert!(usage.held < 20_000 * 1024 && ekz.task_count() == 20_000, "{usage:?}");
    };
    tasks_that_come_and_go: stays_level(|ekz, round| {
        let source = "USE tasks\nHOW TO GO n: START TASK n mod 7: WAIT 3 ROUNDS";
        ekz.run(if round == 0 { source } else { "" }).unwrap();
        ekz.call::<()>("GO", (round,)).unwrap();
        ekz.run_round().unwrap();
    });
    outdated_code_goes_with_its_last_task: stays_level(|ekz, round| {
        ekz.run(&format!("USE tasks\nHOW TO STEP: PUT {round} IN n\nSTART TASK {} mod 2:\n PAUSE\n STEP\n PAUSE\nRUN ROUND", round % 2)).unwrap();
    });

    a_fork_and_a_call_take_the_same_whatever_the_rules: {
        let peaks = [10, 2_000].map(|count| {
            let rules = prepared(count);
            measure(|| request(&rules)).1.peak
        });
        assert!(peaks[0] == peaks[1] && peaks[0] < 32 * 1024, "{peaks:?}");
    };
    forks_leave_nothing_behind: {
        let rules = prepared(10);
        stays_level(|_, round| request(&rules).run(&format!("HOW TO NEW: PUT {round} IN x\nNEW")).unwrap());
    };
}

fn prepared(count: usize) -> Interpreter {
    let mut rules = interpreter(Limits::new().max_memory(1 << 30));
    rules.run("PUT {} IN log\nPUT {x: x + 1} IN next").unwrap();
    rules
        .run(&numbered(
            "PUT $ IN rate$\nHOW TO RULE$ n:\n SHARE rate$, log, next\n PUT next[rate$] IN log[n]\n",
            count,
        ))
        .unwrap();
    rules.prepare().unwrap();
    rules
}

fn request(rules: &Interpreter) -> Interpreter {
    let mut fork = rules.fork();
    fork.call::<()>("RULE5", (1,)).unwrap();
    fork
}
