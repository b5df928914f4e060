//! Stored bodies, tests and functions are counted, obey every limit, and are freed.

use std::time::Duration;

use ekz::{ErrorKind, Interpreter, Limits, Value};

use crate::{HEAP, MIB, interpreter, is_counted, measure, numbered, stays_level, stops};

const DEFINITIONS: &str = "HOW TO KEEP job {body}: PUT body IN job
HOW TO NOTE test? IN rule: PUT test IN rule
HOW TO RETURN after f: RETURN {x: f[x] + 1}
HOW TO RETURN holding t: RETURN {x: t}
";

/// Each runs for ever, by way of stored code that runs itself.
const RECURSIONS: [&str; 3] = [
    "PUT {x: 1 + f[x]} IN f\nWRITE f[1]",
    "KEEP job:\n DO job\n PASS\nDO job",
    "NOTE NOT rule IN rule\nIF rule: PASS",
];
/// Each runs for a very long time, and is never deep.
const LOOPS: [&str; 3] = [
    "KEEP job: WHILE 1 = 1: PASS\nDO job",
    "PUT {x: x < 1 OR (p[x - 1] AND p[x - 1])} IN p\nIF p[90]: PASS",
    "PUT {x: x} IN f\nWHILE 1 = 1: PUT f[1] IN n",
];

fn program(rest: &str) -> String {
    format!("{DEFINITIONS}{rest}")
}

fn prepared(limits: Limits) -> Interpreter {
    let mut ekz = interpreter(limits);
    ekz.run(DEFINITIONS).unwrap();
    ekz
}

cases! {
    a_growing_chain_stops: stops(&program("PUT {x: x} IN f\nWHILE 1 = 1: PUT after f IN f"));
    many_bodies_stop: stops(&program("PUT {} IN t\nWHILE 1 = 1: KEEP t[#t]: PASS"));
    large_copies_stop: stops(&program("PUT {} IN t\nWHILE 1 = 1: PUT holding ('x'^^9999) IN t[#t]"));
    recursion_stops: RECURSIONS.iter().for_each(|rest| stops(&program(rest)));
    recursion_has_a_depth: ends_in(ErrorKind::SizeLimit, Limits::new().max_depth(100), &RECURSIONS);
    recursion_takes_steps: ends_in(ErrorKind::StepLimit, Limits::new().max_steps(1_000), &RECURSIONS);
    loops_take_steps: ends_in(ErrorKind::StepLimit, Limits::new().max_steps(1_000), &LOOPS);
    loops_have_a_deadline: ends_in(ErrorKind::TimeLimit, Limits::new().timeout(Duration::from_millis(50)), &LOOPS);

    functions_are_counted: is_counted(&program("PUT {} IN t\nFOR i IN {1..50000}: PUT {x: x + i} IN t[i]"));
    bodies_are_counted: is_counted(&program("PUT {} IN t\nFOR i IN {1..50000}: KEEP t[i]: WRITE i"));
    copies_are_counted: is_counted(&program("PUT {} IN t\nFOR i IN {1..4000}: PUT holding ('x'^^999) IN t[i]"));
    their_code_is_counted: is_counted(&program(&format!("PUT {{}} IN t\n{}", numbered("PUT {x: x + $} IN t[$]\n", 8_000))));
    the_code_of_bodies_is_counted: is_counted(&program(&format!("PUT {{}} IN t\n{}", numbered("KEEP t[$]: WRITE $\n", 8_000))));

    a_permanent_table_that_its_body_names_is_freed: is_freed("PUT {[0]: 'x'^^3000000} IN t\nKEEP t[1]: WRITE #t\nDO t[1]\nDELETE t");
    a_local_table_that_its_body_names_is_freed: is_freed("HOW TO GO:\n PUT {[0]: 'x'^^3000000} IN t\n KEEP t[1]: WRITE #t\n DO t[1]\nGO");
    a_long_chain_is_made_applied_printed_weighed_and_dropped: long_chain();

    functions_from_new_source: peaks_stay_level(|ekz, round| {
        assert_eq!(ekz.eval::<usize>(&format!("PUT {{x: x + {round}}} IN f\nf[1]")).unwrap(), round + 1);
    });
    bodies_from_new_source: peaks_stay_level(|ekz, round| {
        let definitions = if round == 0 { DEFINITIONS } else { "" };
        let rest = format!("KEEP job: PUT {round} IN n\nDO job\nn");
        assert_eq!(ekz.eval::<usize>(&format!("{definitions}{rest}")).unwrap(), round);
    });
    code_from_definitions_that_are_replaced: stays_level(|ekz, round| {
        let source = format!("HOW TO RETURN adder n: RETURN {{x: x + n + {round}}}\n(adder 1)[1]");
        assert_eq!(ekz.eval::<usize>(&source).unwrap(), round + 2);
    });

    functions_nested_deeply: {
        let source = format!("PUT {}x0 + x899{} IN f", numbered("{x$: ", 900), "}".repeat(900));
        let mut ekz = prepared(Limits::new());
        ekz.run(&source).unwrap();
        assert_eq!(ekz.eval::<i64>("FOR i IN {1..900}: PUT f[i] IN f\nf").unwrap(), 901);
    };
    bodies_nested_deeply: {
        let mut ekz = prepared(Limits::new());
        ekz.run(&format!("{}PUT 7 IN n", "KEEP job: ".repeat(900))).unwrap();
        ekz.run("DO job\nDO job").unwrap();
        // Each level is compiled with all that is inside it, so going through all levels is quadratic in the depth.
        ekz.run(&format!("{}PUT 7 IN n", "KEEP job: ".repeat(200))).unwrap();
        assert_eq!(ekz.eval::<i64>("FOR i IN {1..200}: DO job\nn").unwrap(), 7);
    };
    a_form_that_stores_is_used_often: {
        let mut ekz = prepared(Limits::new());
        let uses = numbered(" KEEP jobs[$]: PUT n + $ IN n\n", 10_000);
        ekz.run(&format!("PUT {{}}, 0 IN jobs, n\nIF 1 = 1:\n{uses}")).unwrap();
        assert_eq!(ekz.eval::<i64>("FOR job IN jobs: DO job\nn").unwrap(), 49_995_000);
    };

    no_key_or_entry_holds_one: refuses_as_key_and_entry();
}

#[track_caller]
fn ends_in(expected: ErrorKind, limits: Limits, programs: &[&str]) {
    for program in programs {
        let mut ekz = prepared(Limits::new());
        ekz.set_limits(limits.clone());
        assert_eq!(ekz.run(program).map_err(|error| error.kind()), Err(expected), "{program}");
    }
}

/// As [`stays_level`], where dead code is dropped in batches: later rounds reach no higher than the first two batches did.
#[track_caller]
fn peaks_stay_level(mut round: impl FnMut(&mut Interpreter, usize)) {
    let rounds = std::env::var("EKZ_ROUNDS").map_or(2_000, |rounds| rounds.parse().unwrap());
    let mut ekz = interpreter(Limits::new());
    let mut held_after = |number| {
        round(&mut ekz, number);
        HEAP.allocated()
    };
    let early = (0..3_000).map(&mut held_after).max().unwrap();
    let late = (3_000..3_000 + rounds).map(held_after).max().unwrap();
    assert!(late <= early + 3 * MIB * rounds / 100_000, "from {early} to {late} in {rounds} rounds");
}

#[track_caller]
fn is_freed(program: &str) {
    let mut ekz = prepared(Limits::new());
    let ((), usage) = measure(|| ekz.run(program).unwrap());
    assert!(usage.peak > 2 * MIB && usage.held < MIB / 4, "{usage:?}");
}

/// `EKZ_CHAIN=1000000` makes it that long.
fn long_chain() {
    let length: usize = std::env::var("EKZ_CHAIN").map_or(50_000, |length| length.parse().unwrap());
    let ((), usage) = measure(|| {
        let mut ekz = prepared(Limits::new().max_memory(1 << 30).max_depth(2 * length));
        ekz.run(&format!("PUT {{x: x}} IN f\nFOR i IN {{1..{length}}}: PUT after f IN f")).unwrap();
        assert_eq!(ekz.eval::<usize>("f[0]").unwrap(), length);
        assert!(ekz.eval::<String>("'`f`'").unwrap().starts_with("<function at "));
        let kept: Value = ekz.get("f").unwrap();
        assert!(ekz.memory_used() > 50 * length);
        ekz.run("DELETE f").unwrap();
        drop(kept);
        assert!(ekz.memory_used() < 10 * length, "{}", ekz.memory_used());
    });
    assert!(usage.held < MIB / 4, "{usage:?}");
}

fn refuses_as_key_and_entry() {
    // Each value with one that is, as far as can be, of its type.
    let pairs = [("f", "1"), ("(2, f)", "(1, 1)"), ("{[1]: f}", "{}"), ("(2, {[1]: (1, f)})", "(1, {})")];
    let programs = [
        "PUT {} IN t\nPUT 1 IN t[NEW]",
        "PUT {[OLD]: 1} IN t\nPUT 1 IN t[NEW]",
        "PUT {[0, OLD]: 1} IN t\nPUT 1 IN t[0, NEW]",
        "PUT {[NEW]: 1} IN t",
        "PUT {[OLD]: 1; [NEW]: 1} IN t",
        "PUT {} IN l\nINSERT NEW IN l",
        "PUT {OLD} IN l\nINSERT NEW IN l",
        "PUT {OLD; NEW} IN l",
    ];
    let mut ekz = prepared(Limits::new());
    ekz.run("PUT {x: x} IN f").unwrap();
    for ((new, old), program) in pairs.iter().flat_map(|pair| programs.map(|program| (pair, program))) {
        let program = program.replace("NEW", new).replace("OLD", old);
        let error = ekz.run(&program).expect_err(&program);
        assert!(
            error.kind() == ErrorKind::Runtime && error.message().contains("function"),
            "{program}: {error}"
        );
    }
}
