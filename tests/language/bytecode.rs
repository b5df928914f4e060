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
            5   MultiplyInt { dst: r0, a: r0, b: 2 }
            6   JumpAtMostInt { a: r0, b: 100, to: 5 }
            7   Return { src: r0, row: r1..r1 }
            8   Halt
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
            5   JumpAtLeastInt { a: r0, b: 2, to: 7 }
            6   Return { src: r0, row: r1..r1 }
            7   SubtractInt { dst: r1, a: r0, b: 1 }
            8   Call { base: r1, entry: 5 }
            9   SubtractInt { dst: r2, a: r0, b: 2 }
            10  Call { base: r2, entry: 5 }
            11  Add { dst: r1, a: r1, b: r2 }
            12  Return { src: r1, row: r1..r1 }
            13  Halt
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
            5   ConstantOver { dst: r0, a: 0, b: r0 }
            6   Return { src: r0, row: r1..r2 }
            7   Catch { dst: r1 }
            8   Int { dst: r0, value: 0 }
            9   Jump { to: 6 }
            10  Halt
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
            5   Constant { dst: r1, index: 0 }
            6   Constant { dst: r2, index: 1 }
            7   Int { dst: r3, value: 1 }
            8   Copy { dst: r4, src: r0 }
            9   StartRange { cursor: r3, train: r4 }
            10  Next { cursor: r3, train: r4, item: r5, to: 12 }
            11  Jump { to: 25 }
            12  JumpMultiple { when: false, a: r0, b: r5, to: 19 }
            13  JumpHasKey { when: true, key: r5, table: r1, to: 19 }
            14  Quotient { dst: r6, a: r0, b: r5 }
            15  Push { skip: 3, spent: none, src: r6, table: r1 }
            16  Size { spent: none, dst: r7, train: r1 }
            17  AddInt { dst: r7, a: r7, b: 1 }
            18  Store { spent: none, table: r1, key: r7, src: r6 }
            19  Constant { dst: r6, index: 2 }
            20  Int { dst: r7, value: 1 }
            21  Slice { spent: first, dst: r6, text: r6, from: r5, count: r7 }
            22  Append { spent: first, src: r6, text: r2 }
            23  Next { cursor: r3, train: r4, item: r5, to: 12 }
            24  Clear { row: r5..r6 }
            25  Return { src: r2, row: r1..r6 }
            26  Halt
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
