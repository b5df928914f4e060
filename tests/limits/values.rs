//! Values and calls under the memory limit.

use ekz::{ErrorKind, Limits};

use crate::{MIB, interpreter, is_counted, numbered, stops};

cases! {
    a_growing_text_stops: stops("PUT 'x' IN t\nWHILE 1 = 1: PUT t^t IN t");
    a_growing_list_stops: stops("PUT {} IN l\nWHILE 1 = 1: INSERT ~#l IN l");
    a_growing_sequence_stops: stops("PUT {} IN t\nWHILE 1 = 1: PUT 0 IN t[#t]");
    a_growing_table_stops: stops("PUT {} IN t\nWHILE 1 = 1: PUT 0 IN t['key number `#t`']");
    a_chain_of_compounds_stops: stops("PUT 0 IN c\nWHILE 1 = 1: PUT c, 0 IN c");
    many_large_numbers_stop: stops("PUT {}, 7**9999 IN t, n\nWHILE 1 = 1: PUT n + #t IN t[#t]");
    many_versions_of_a_table_stop: stops("PUT {}, {} IN t, all\nWHILE 1 = 1: PUT 0, t IN t[-7 * #t], all[#t]");
    endless_recursion_stops: stops("HOW TO RETURN f n: RETURN 1 + f (n + 1)\nWRITE f 0");
    a_growing_undo_trail_stops: stops(&recursion_that_writes_shared_variables());
    pending_errors_stop: stops("HOW TO R t:\n TRY: RAISE t\n FINALLY: R t\nR 'x'^^1900");
    pending_exits_stop: stops("HOW TO R:\n TRY: QUIT\n FINALLY: R\nR");

    texts_are_counted: is_counted("PUT {} IN t\nFOR i IN {1..5000}: PUT 'x'^^(900 + (i mod 7)) IN t[i]");
    tables_are_counted: is_counted("PUT {} IN t\nFOR i IN {1..40000}: PUT i, i IN t['the key `i` of many']");
    lists_are_counted: is_counted("PUT {} IN l\nFOR i IN {1..60000}: INSERT (i, ~i) IN l");
    lists_of_points_are_counted: is_counted("PUT {} IN l\nFOR i IN {1..150000}: INSERT (i, i, i, i) IN l");
    fractions_are_counted: is_counted("PUT {} IN t\nFOR i IN {1..50000}: PUT (2**70)/(2*i + 1) IN t[i]");

    a_deep_formula_is_read_whatever_memory_is_left: read_when_nearly_full();
}

/// Each call keeps the old values of 200 variables, to put them back when it returns.
fn recursion_that_writes_shared_variables() -> String {
    let names = numbered("v$, ", 199) + "v199";
    let writes = numbered(" PUT n IN v$\n", 200);
    format!("HOW TO RETURN f n:\n SHARE {names}\n{writes} RETURN 1 + f (n + 1)\nWRITE f 0")
}

/// The formula needs a wider frame than the code that reads it, and there may be no room for that.
fn read_when_nearly_full() {
    let formula = format!("{}k{}\n", "k+(".repeat(900), ")".repeat(900));
    for left in (2_000..40_000).step_by(4_000) {
        let mut ekz = interpreter(Limits::new().max_memory(MIB));
        ekz.set_input(std::io::Cursor::new(formula.clone()));
        ekz.run(&format!("PUT 1, 'x'^^{} IN k, filler", MIB - left)).unwrap();
        let outcome = ekz.eval::<i64>("READ x EG 0\nx").map_err(|error| error.kind());
        assert!(matches!(outcome, Ok(901) | Err(ErrorKind::MemoryLimit)), "{outcome:?}");
    }
}
