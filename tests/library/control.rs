//! The module `control`, at its edges.

use expect_test::expect;

use crate::support::check;

#[test]
fn the_rounds_are_fixed_at_the_start() {
    check(
        r#"
        USE control
        PUT 3 IN n
        COUNT i FROM 1 TO n:
           WRITE i
           PUT 9, 9 IN i, n
        PUT 2 IN n
        COUNT n FROM 1 TO n: WRITE n
        TIMES n: PUT n + 1 IN n
        WRITE n
        COUNT i FROM 1 TO 0: WRITE "never"
        TIMES 0: WRITE "never"
        TIMES -5: WRITE "never"
        RETRY 0: WRITE "never"
        "#,
        expect!["1 2 3 1 2 4"],
    );
}

#[test]
fn loops_take_break_and_continue_and_other_forms_pass_them_on() {
    check(
        r#"
        USE control
        COUNT i FROM 1 TO 9:
           MATCH i:
              WHEN 2: CONTINUE
              WHEN 2: WRITE "never"
              WHEN 5: RETRY 2: UNLESS 1 = 2: BREAK
           WRITE i
        REPEAT:
           PUT i + 1 IN i
           CONTINUE
        UNTIL i = 8
        WRITE i
        "#,
        expect!["1 3 4 8"],
    );
}

#[test]
fn retry_lets_the_last_error_through() {
    check(
        r#"
        USE control
        PUT 0 IN tries
        FOR n IN {1; 3}:
           TRY:
              RETRY n:
                 PUT tries + 1 IN tries
                 RAISE tries
           CATCH last: WRITE last
        "#,
        expect!["1 4"],
    );
}
