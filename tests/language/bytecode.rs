//! Snapshots of compiled code, for the promises that are about what is *not* in it.

use ekz::Interpreter;
use expect_test::{Expect, expect};

use crate::support::{Captured, dedent};

/// The code of the function `f`.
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
    check(
        with_form,
        expect![[r#"
            2   MultiplyInt { dst: r0, a: r0, b: 2 }
            3   JumpAtMostInt { a: r0, b: 100, to: 2 }
            4   Move { dst: r1, src: r0 }
            5   Return { src: r1, count: 8 }
        "#]],
    );
}

#[test]
fn recursion_calls_without_a_look_up() {
    let fibonacci = "
        HOW TO RETURN f n:
           IF n < 2: RETURN n
           RETURN (f (n-1)) + (f (n-2))";
    check(
        fibonacci,
        expect![[r#"
            2   JumpAtLeastInt { a: r0, b: 2, to: 4 }
            3   Return { src: r0, count: 1 }
            4   SubtractInt { dst: r2, a: r0, b: 1 }
            5   Call { base: r2, entry: 2 }
            6   SubtractInt { dst: r3, a: r0, b: 2 }
            7   Call { base: r3, entry: 2 }
            8   Add { dst: r1, a: r2, b: r3 }
            9   Return { src: r1, count: 2 }
        "#]],
    );
}

#[test]
fn try_costs_nothing_until_there_is_an_error() {
    let guarded = "
        HOW TO RETURN f n:
           TRY: PUT 6/n IN n
           CATCH problem: PUT 0 IN n
           RETURN n";
    check(
        guarded,
        expect![[r#"
            2   Clear { first: r1, count: 1 }
            3   Int { dst: r3, value: 6 }
            4   Divide { dst: r0, a: r3, b: r0 }
            5   Move { dst: r2, src: r0 }
            6   Return { src: r2, count: 4 }
            7   Take { dst: r1, src: r3 }
            8   Int { dst: r0, value: 0 }
            9   Jump { to: 5 }
        "#]],
    );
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
    check(
        idioms,
        expect![[r#"
            2   Clear { first: r1, count: 3 }
            3   Constant { dst: r2, index: 0 }
            4   Constant { dst: r1, index: 1 }
            5   Int { dst: r4, value: 1 }
            6   Move { dst: r5, src: r0 }
            7   StartRange { state: r4 }
            8   Next { state: r4, item: r3, to: 10 }
            9   Jump { to: 22 }
            10  JumpMultiple { when: false, a: r0, b: r3, to: 16 }
            11  JumpHasKey { when: true, key: r3, table: r2, to: 16 }
            12  Quotient { dst: r6, a: r0, b: r3 }
            13  Size { spent: none, dst: r8, train: r2 }
            14  AddInt { dst: r7, a: r8, b: 1 }
            15  Store { spent: first, table: r2, key: r7, src: r6 }
            16  Constant { dst: r7, index: 2 }
            17  Int { dst: r8, value: 1 }
            18  Slice { spent: first, dst: r6, text: r7, from: r3, count: r8 }
            19  Append { spent: first, src: r6, text: r1 }
            20  Next { state: r4, item: r3, to: 10 }
            21  Clear { first: r3, count: 1 }
            22  Return { src: r1, count: 4 }
        "#]],
    );
}

#[test]
fn forms_that_double_their_bodies_do_not_blow_up() {
    let nested = |depth: usize| {
        let twice = "HOW TO TWICE {body}:\n   DO body\n   DO body\n";
        code_of_f(&format!(
            "{twice}HOW TO RETURN f n:\n   IF n = 0: {}PUT n+1 IN n\n   RETURN n",
            "TWICE ".repeat(depth)
        ))
        .lines()
        .count()
    };
    let (shallow, deep) = (nested(20), nested(200));
    assert!(deep < 15 * shallow, "{shallow} instructions grew to {deep}");
}
