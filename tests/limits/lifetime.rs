//! One interpreter does not grow with the number of its runs, and keeps its accounts apart from any other's.

use ekz::{ErrorKind, Interpreter, Limits, Source, Value};

use crate::{MIB, interpreter, measure, stays_level};

/// Runs the programs in turn; those that start with `!` must fail.
fn in_turn(programs: &'static [&'static str]) -> impl FnMut(&mut Interpreter, usize) {
    move |ekz, round| {
        let program = programs[round % programs.len()].replace('$', &round.to_string());
        match program.strip_prefix('!') {
            Some(wrong) => drop(ekz.run(wrong).unwrap_err()),
            None => ekz.run(&program).unwrap(),
        }
    }
}

const LIBRARY: &str = "SHARE GO, n\nUSE control: TIMES\nPUT 1 IN n\nHOW TO GO: TIMES 2: PASS\n";

fn use_library(ekz: &mut Interpreter, last_line: &'static str) -> ekz::Result<()> {
    ekz.set_resolver(move |path, _| Ok(Source::new(path, format!("{LIBRARY}{last_line}"))));
    ekz.run("USE 'a': GO, n AS m\nGO")
}

cases! {
    a_form_redefined: stays_level(in_turn(&["HOW TO A t? {b}* END: IF t: DO b", "A 1 = 1 PASS END"]));
    a_form_with_clauses_redefined: stays_level(in_turn(&["HOW TO A {b: C$}*: DO b\nC$ x: PASS"]));
    a_host_form_added_and_removed: stays_level(|ekz, _| {
        ekz.define_form("GO {body}", |_| Ok(())).unwrap();
        ekz.remove_statement("GO").unwrap();
    });
    a_host_form_redefined: stays_level(|ekz, _| ekz.define_form("GO {body}", |_| Ok(())).unwrap());
    a_module_that_is_refused: stays_level(in_turn(&["HOW TO REPEAT x AGAIN: PASS", "!USE control"]));
    checks: stays_level(|ekz, _| assert_eq!(ekz.check(&Source::new("a", "HOW TO GO x: WRITE x\nGO 1\nPUT")).len(), 1));
    definitions_that_fail: stays_level(in_turn(&["!HOW TO A$ {b} B$ x: WRITE (", "!HOW TO IN x: PASS", "!HOW TO A {b: C$}: PASS"]));
    rival_functions: stays_level(in_turn(&["HOW TO RETURN f: RETURN $", "HOW TO RETURN f x: RETURN x"]));
    a_function_redefined_and_called: stays_level(in_turn(&["HOW TO RETURN f x: RETURN x + $\nWRITE f 1"]));
    a_grammar_redefined: stays_level(in_turn(&["GRAMMAR g:\n RULE s IS 'a$'", "HOW TO RETURN g: RETURN 1"]));
    grammars_that_fail: stays_level(in_turn(&["!GRAMMAR g$:\n RULE s IS nothing"]));
    runs_that_fail: stays_level(in_turn(&["!WRITE 1/0", "!RAISE 'no $'", "!WRITE (", "!USE nothing$"]));
    a_used_file_that_fails: stays_level(|ekz, _| {
        ekz.set_resolver(|path, _| Ok(Source::new(path, "HOW TO GO: PASS\nWRITE 1/0")));
        ekz.run("USE 'a'").unwrap_err();
    });
    a_library_used_again: stays_level(|ekz, _| use_library(ekz, "").unwrap());
    a_library_that_fails: stays_level(|ekz, _| drop(use_library(ekz, "WRITE 1/0").unwrap_err()));
    a_library_checked: stays_level(|ekz, _| {
        ekz.set_resolver(|path, _| Ok(Source::new(path, LIBRARY)));
        assert!(ekz.check(&Source::new("main", "USE 'a'\nGO")).is_empty());
    });
    scripts: stays_level(|ekz, round| drop(ekz.compile(&format!("HOW TO GO: PASS\nWRITE {round}")).unwrap()));
    sessions: stays_level(|ekz, _| ekz.session("a").load(&Source::new("b", "HOW TO GO: PASS")).unwrap());
    reloads: stays_level(|ekz, round| {
        ekz.set_resolver(|path, _| Ok(Source::new(path, LIBRARY)));
        let text = format!("USE 'a'\nHOW TO A{round} {{b}}: DO b\nA{round}: GO\nCHECK {round} mod 3 > 0");
        assert_eq!(ekz.reload(&Source::new("main", text)).is_ok(), round % 3 > 0);
    });
    reloads_that_fail_in_a_new_library: stays_level(|ekz, _| {
        ekz.set_resolver(|path, _| Ok(Source::new(path, LIBRARY)));
        ekz.reload(&Source::new("main", "USE 'a'\nWRITE 1/0")).unwrap_err();
    });
    a_library_used_by_ever_new_sources: stays_level(|ekz, round| {
        ekz.set_resolver(|path, _| Ok(Source::new(path, LIBRARY)));
        ekz.run_source(&Source::new(round.to_string(), "USE 'a'\nGO")).unwrap();
    });
    host_and_script_in_turn: stays_level(|ekz, round| {
        ekz.define_function("f x", move |x: usize| Ok(x + round)).unwrap();
        assert_eq!(ekz.eval::<usize>("f 1").unwrap(), 1 + round);
        ekz.run("HOW TO RETURN f: RETURN 1").unwrap();
    });

    work_elsewhere_causes_no_recount: work_elsewhere();
    a_foreign_value_dropped_in_a_closure_gives_no_credit: foreign_drop();
    the_parts_of_a_value_stop_counting_when_dropped: {
        let mut ekz = interpreter(Limits::new().max_memory(MIB));
        ekz.run("PUT 'x'^^600000, 1 IN pair").unwrap();
        let parts: (Value, Value) = ekz.get::<Value>("pair").unwrap().to().unwrap();
        ekz.run("DELETE pair").unwrap();
        drop(parts);
        ekz.run("PUT 'y'^^600000 IN other").unwrap();
    };
}

/// A recount shows in the memory that it needs to remember what it has seen.
fn work_elsewhere() {
    let mut large = interpreter(Limits::new().max_memory(1 << 30));
    large.run("PUT {} IN t\nFOR i IN {1..20000}: PUT i, i IN t[i]").unwrap();
    assert!(measure(|| large.memory_used()).1.peak > 100_000);
    large.call::<i64>("abs", (1,)).unwrap();
    let mut other = interpreter(Limits::new().max_memory(1 << 30));
    for _ in 0..3 {
        other.set("t", Value::new("x".repeat(MIB)).unwrap()).unwrap();
        drop(other.eval::<Value>("t^t").unwrap());
        let (_, usage) = measure(|| large.call::<i64>("abs", (1,)).unwrap());
        assert!(usage.peak < 10_000, "{usage:?}");
    }
}

fn foreign_drop() {
    let mut foreign = Some(Value::new("x".repeat(2 * MIB)).unwrap());
    let mut ekz = interpreter(Limits::new().max_memory(MIB));
    ekz.define_function("dropped", move || Ok(foreign.take().is_some())).unwrap();
    assert_eq!(
        ekz.run("PUT dropped IN a\nPUT 'y'^^1500000 IN b").unwrap_err().kind(),
        ErrorKind::MemoryLimit
    );
}
