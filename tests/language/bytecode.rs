//! Snapshots of compiled code, for the promises that are about what is *not* in it.

use ekz::Interpreter;
use expect_test::{Expect, expect};

use crate::support::{Captured, dedent};

/// The code of the function `f`, without its addresses.
fn code_of_f(definitions: &str) -> String {
    let mut ekz = Interpreter::new();
    let _output = Captured::of(&mut ekz);
    ekz.run(&dedent(definitions)).unwrap();
    ekz.call::<ekz::Value>("f", (3,)).unwrap();
    ekz.bytecode()
}

#[track_caller]
fn check(definitions: &str, expected: Expect) {
    expected.assert_eq(&code_of_f(definitions));
}

#[test]
fn a_form_is_the_loop_that_it_stands_for() {
    let with_form = "
        USE control
        HOW TO RETURN f n:
           REPEAT PUT n*2 IN n UNTIL n > 100
           RETURN n";
    check(with_form, expect![[""]]);
}

#[test]
fn recursion_calls_without_a_look_up() {
    let fibonacci = "
        HOW TO RETURN f n:
           IF n < 2: RETURN n
           RETURN (f (n-1)) + (f (n-2))";
    check(fibonacci, expect![[""]]);
}

#[test]
fn try_costs_nothing_until_there_is_an_error() {
    let guarded = "
        HOW TO RETURN f n:
           TRY: PUT 6/n IN n
           CATCH problem: PUT 0 IN n
           RETURN n";
    check(guarded, expect![[""]]);
}

#[test]
fn the_common_idioms_are_one_instruction_each() {
    let idioms = r#"
        HOW TO RETURN f n:
           PUT {}, "" IN t, s
           FOR i IN {1..n}:
              IF n mod i = 0 AND i not.in keys t: PUT floor (n/i) IN t[#t+1]
              PUT s^("abc"@i|1) IN s
           RETURN s"#;
    check(idioms, expect![[""]]);
}

#[test]
fn forms_that_double_their_bodies_do_not_blow_up() {
    let nested = |depth: usize| {
        let twice = "HOW TO TWICE {body}:\n   DO body\n   DO body\n";
        code_of_f(&format!("{twice}HOW TO RETURN f n:\n   IF n = 0: {}PUT n+1 IN n\n   RETURN n", "TWICE ".repeat(depth))).lines().count()
    };
    assert!(nested(200) < 40_000, "{} instructions", nested(200));
}
