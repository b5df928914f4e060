//! The wording and labels of each kind of finding, and where the check keeps quiet.

use std::io;

use ekz::{Interpreter, Source};
use expect_test::{Expect, expect};

use crate::rendered;
use crate::support::dedent;

const LIBRARY: &str = "SHARE half, total\nPUT 0, 0 IN total, count\nHOW TO RETURN half n: RETURN n/2\n";

#[track_caller]
fn check(program: &str, expected: Expect) {
    let mut ekz = Interpreter::new();
    ekz.set_resolver(|path, _| {
        if path == "lib.ekz" { Ok(Source::new(path, LIBRARY)) } else { Err(io::ErrorKind::NotFound.into()) }
    });
    expected.assert_eq(&rendered(&ekz::analysis::check(&ekz, &Source::new("test.ekz", dedent(program)))));
}

#[test]
fn an_operand_is_shown_with_the_place_that_its_type_comes_from() {
    check(
        r#"
        HOW TO RETURN name: RETURN "Ada"
        HOW TO SHOW n:
           PUT {1; 2} IN primes
           IF n > 0: WRITE primes[1], name + 1, upper n
        "#,
        expect![[r#"
            warning: selecting with [ ] needs a table, but primes is a list of numbers
              ┌─ test.ekz:4:20
              │
            4 │    IF n > 0: WRITE primes[1], name + 1, upper n
              │                    ^^^^^^
              │
              ┌─ test.ekz:3:4
              │
            3 │    PUT {1; 2} IN primes
              │    -------------------- primes becomes a list of numbers here
            warning: + needs a number, but this is a text
              ┌─ test.ekz:4:31
              │
            4 │    IF n > 0: WRITE primes[1], name + 1, upper n
              │                               ^^^^
              │
              ┌─ test.ekz:1:21
              │
            1 │ HOW TO RETURN name: RETURN "Ada"
              │                     ------------ this gives a text
            warning: upper needs a text, but n is a number
              ┌─ test.ekz:4:47
              │
            4 │    IF n > 0: WRITE primes[1], name + 1, upper n
              │       -                                       ^
              │       │                                        
              │       this use shows that n is a number
        "#]],
    );
}

#[test]
fn a_library_has_its_types_and_its_private_variables() {
    check(
        r#"
        USE "lib.ekz"
        WRITE half "a"
        WRITE upper total
        WRITE count
        "#,
        expect![[r#"
            warning: this use of half must fail: / needs a number, but n is a text
              ┌─ test.ekz:2:7
              │
            2 │ WRITE half "a"
              │       ^^^^^^^^
              │
              ┌─ lib.ekz:3:30
              │
            3 │ HOW TO RETURN half n: RETURN n/2
              │                              - it fails here
            warning: upper needs a text, but total is a number
              ┌─ test.ekz:3:13
              │
            3 │ WRITE upper total
              │             ^^^^^
              │
              ┌─ lib.ekz:2:1
              │
            2 │ PUT 0, 0 IN total, count
              │ ------------------------ total becomes a number here
            warning: count has no value here
              ┌─ test.ekz:4:7
              │
            4 │ WRITE count
              │       ^^^^^
              │
              = help: count is private to lib.ekz: add it to the SHARE at the top of that file
        "#]],
    );
}

#[test]
fn a_forgotten_share_is_told_once() {
    check(
        "
        PUT 0 IN count
        HOW TO BUMP:
           WRITE count
           PUT count + 1 IN count
        HOW TO OUTLINE {parts: SECTION}*:
           PUT 0 IN depth
           DO parts
        SECTION:
           SHARE {}
           PUT depth + 1 IN depth
        ",
        expect![[r#"
            warning: count has no value here
              ┌─ test.ekz:3:10
              │
            3 │    WRITE count
              │          ^^^^^
              │
              = help: to use the permanent variable, open the how-to with SHARE count
            warning: depth has no value here
               ┌─ test.ekz:10:8
               │
            10 │    PUT depth + 1 IN depth
               │        ^^^^^
               │
               = help: to use the form's variable, add depth to the SHARE of this clause
        "#]],
    );
}

#[test]
fn a_permanent_variable_without_a_value_is_told_with_what_was_meant() {
    check(
        "
        HOW TO COMPUTE: PUT 6 IN answer
        PUT 1 IN total
        COMPUTE
        WRITE totl, answer, newline
        FOR i IN {1..3}: PUT sum + i IN sum
        WRITE i
        ",
        expect![[r#"
            warning: totl has no value here
              ┌─ test.ekz:4:7
              │
            4 │ WRITE totl, answer, newline
              │       ^^^^
              │
              = help: did you mean total?
            warning: answer has no value here
              ┌─ test.ekz:4:13
              │
            4 │ WRITE totl, answer, newline
              │             ^^^^^^
              │
              = help: the answer that COMPUTE sets is its own, since it does not SHARE answer
            warning: newline has no value here
              ┌─ test.ekz:4:21
              │
            4 │ WRITE totl, answer, newline
              │                     ^^^^^^^
              │
              = help: it is in the module text: put `USE text` before it
            warning: sum has no value here
              ┌─ test.ekz:5:22
              │
            5 │ FOR i IN {1..3}: PUT sum + i IN sum
              │                      ^^^
            warning: i has no value here
              ┌─ test.ekz:6:7
              │
            6 │ WRITE i
              │       ^
              │
              ┌─ test.ekz:5:1
              │
            5 │ FOR i IN {1..3}: PUT sum + i IN sum
              │ --------------- it is gone after this
        "#]],
    );
}

#[test]
fn endings_parameters_and_addresses() {
    check(
        "
        HOW TO REPORT even n: IF n mod 2 = 0: SUCCEED
        HOW TO LADDER n: FOR n IN {1..3}: WRITE n
        HOW TO RESET n: PUT 0 IN n
        RESET 5
        ",
        expect![[r#"
            warning: even can end without REPORT, SUCCEED or FAIL
              ┌─ test.ekz:1:8
              │
            1 │ HOW TO REPORT even n: IF n mod 2 = 0: SUCCEED
              │        ^^^^^^^^^^^^^  -------------- nothing follows this
              │
              = help: if it never gets that far, say so with `CHECK 1 = 0`
            warning: this FOR binds the parameter n, and leaves it without a value
              ┌─ test.ekz:2:18
              │
            2 │ HOW TO LADDER n: FOR n IN {1..3}: WRITE n
              │        --------  ^^^^^^^^^^^^^^^
              │        │          
              │        n is a parameter here
              │
              = the caller's variable loses its value too, and any other argument is an error
              = help: give the loop a name of its own
            warning: RESET changes this parameter, so it must be given an address
              ┌─ test.ekz:4:7
              │
            4 │ RESET 5
              │       ^
              │
              ┌─ test.ekz:3:17
              │
            3 │ HOW TO RESET n: PUT 0 IN n
              │                 ---------- it is changed here
        "#]],
    );
}

#[test]
fn a_fault_in_a_how_to_is_not_blamed_on_its_callers_or_on_later_lines() {
    check(
        r#"
        HOW TO RETURN broken n: RETURN n + "1"
        PUT broken 1 IN x
        WRITE x + 1, upper x
        WRITE "a" + 1
        "#,
        expect![[r#"
            warning: + needs a number, but this is a text
              ┌─ test.ekz:1:36
              │
            1 │ HOW TO RETURN broken n: RETURN n + "1"
              │                                    ^^^
            warning: + needs a number, but this is a text
              ┌─ test.ekz:4:7
              │
            4 │ WRITE "a" + 1
              │       ^^^
        "#]],
    );
}

#[test]
fn the_check_goes_on_after_an_error_but_not_after_the_end_of_the_program() {
    let program = "RAISE 'stop'\nWRITE 1 + 'a'\nQUIT\nWRITE 2 + 'b'";
    let findings = ekz::analysis::check(&Interpreter::new(), &Source::new("test.ekz", program));
    assert_eq!(findings.iter().map(crate::line_of).collect::<Vec<_>>(), [2]);
}

#[test]
fn a_wrong_line_silences_the_types() {
    check(
        "
        HOW TO SHOW:
           PUT 1 IN
           WRITE 1 ^ 2
        ",
        expect![[r#"
            error: expected an expression, found the end of the line
              ┌─ test.ekz:2:12
              │
            2 │    PUT 1 IN
              │            ^
        "#]],
    );
}

#[test]
fn a_how_to_that_is_replaced_is_still_told_of_a_name_that_never_comes() {
    check(
        "
        HOW TO GREET: WRITE greeting
        HOW TO GREET: PASS
        ",
        expect![[r#"
            warning: greeting is not known in this how-to
              ┌─ test.ekz:1:21
              │
            1 │ HOW TO GREET: WRITE greeting
              │                     ^^^^^^^^
        "#]],
    );
}
