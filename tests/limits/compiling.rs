//! Programs whose code would be enormous if all that they use were compiled in line.

use ekz::{ErrorKind, Limits};

use crate::{LIMIT, MIB, interpreter, is_counted, measure, numbered, stops};

const TWICE: &str = "HOW TO TWICE {body}:\n DO body\n DO body\n";

cases! {
    a_long_refinement_used_often_fits: fits(
        &format!("HOW TO GO x:\n{}STEP:\n{}", " STEP\n".repeat(2_000), " PUT x + 1 IN x\n".repeat(2_000)),
        4_000_000,
    );
    a_long_unknown_name_in_a_form_used_often_fits: fits(&with_unknown_name(1_000), 0);
    a_form_used_too_often_stops: stops(&(with_unknown_name(10_000) + "GO 0"));
    a_doubling_form_nested_deeply_fits: fits(
        &format!("{TWICE}HOW TO GO x:\n IF x = 1: {}PASS\n PUT 2 IN x\n", "TWICE ".repeat(1_500)),
        2,
    );
    a_doubling_form_nested_deeply_runs_out_of_steps: {
        let program = format!("{TWICE}{}PASS", "TWICE ".repeat(1_500));
        let mut ekz = interpreter(Limits::new().max_memory(ROOM).max_steps(1_000_000));
        let (outcome, usage) = measure(|| ekz.run(&program));
        assert_eq!(outcome.map_err(|error| error.kind()), Err(ErrorKind::StepLimit));
        assert!(usage.peak < 2 * ROOM, "{usage:?}");
    };
    a_long_unknown_name_is_not_copied_for_each_use: {
        let mut ekz = interpreter(Limits::new());
        ekz.run(&with_unknown_name(10_000)).unwrap();
        let ((), usage) = measure(|| ekz.run("GO 0").unwrap());
        // A copy for each use would take 500 MB.
        assert!(usage.peak < 100 * MIB, "{usage:?}");
    };

    compiled_code_is_counted: {
        let how_to = format!("HOW TO A$ x:\n{}", " TWICE TWICE TWICE TWICE WRITE x + 1\n".repeat(10));
        is_counted(&format!("{TWICE}{}{}", numbered(&how_to, 250), numbered("A$ 1\n", 250)));
    };
}

/// The memory limit of [`fits`].
const ROOM: usize = 4 * LIMIT;

/// `GO x`, with 0 in x, leaves `result` there, within the memory limit and before the process has twice as much.
#[track_caller]
fn fits(definitions: &str, result: i64) {
    let mut ekz = interpreter(Limits::new().max_memory(ROOM));
    let program = format!("{definitions}PUT 0 IN x\nGO x");
    let ((), usage) = measure(|| ekz.run(&program).unwrap());
    assert!(usage.peak < 2 * ROOM, "{usage:?}");
    assert_eq!(ekz.eval::<i64>("x").unwrap(), result);
}

/// Each use of the form that is compiled in line needs the error for a name of 50,000 letters.
fn with_unknown_name(uses: usize) -> String {
    let form = format!("HOW TO MAYBE test?:\n IF test: WRITE {}\n", "n".repeat(50_000));
    format!("{form}HOW TO GO x:\n{}", " MAYBE x = 1\n".repeat(uses))
}
