//! Statements that the host defines.

use ekz::{ErrorKind, Interpreter, Limits};
use expect_test::{Expect, expect};

use crate::support::{on_small_stack, transcript_in};
use crate::{kind, message};

pub fn with_forms() -> Interpreter {
    let mut ekz = Interpreter::new();
    let defined = [
        ekz.define_form("TRANSACTION {body} ON FAILURE {undo}", |holes| {
            if holes.run("body").is_err() {
                holes.run("undo")?;
            }
            Ok(())
        }),
        ekz.define_form("LOOP {body} TILL done?", |holes| {
            while holes.iterate("body")? && !holes.test("done")? {}
            Ok(())
        }),
        ekz.define_form("THRICE {body}", |holes| Ok((0..3).try_for_each(|_| holes.run("body").map(drop))?)),
        ekz.define_form("TOTAL term! OVER i UPTO n GIVING sum", |holes| {
            let mut sum = 0;
            for i in 1..=holes.get::<i64>("n")? {
                holes.set("i", i)?;
                sum += holes.get::<i64>("term")?;
            }
            Ok(holes.set("sum", sum)?)
        }),
        ekz.define_form("BACKWARDS {steps}* END", |holes| {
            for index in (0..holes.count("steps")?).rev() {
                holes.run_nth("steps", index)?;
            }
            Ok(())
        }),
        ekz.define_form("ENSURE {body} ALWAYS {cleanup}", |holes| {
            let outcome = holes.run("body");
            holes.run_cleanup("cleanup")?;
            Ok(outcome.map(drop)?)
        }),
        ekz.define_form("WATCH a, b DURING {body}", |holes| {
            holes.run("body")?;
            let seen = holes.get::<Option<i64>>("a")?;
            Ok(holes.set("b", seen.unwrap_or(-1))?)
        }),
    ];
    defined.into_iter().for_each(Result::unwrap);
    ekz
}

#[track_caller]
fn check(program: &str, expected: Expect) {
    let (transcript, mut plain) = (transcript_in(&mut with_forms(), program), with_forms());
    expected.assert_eq(&transcript);
    plain.turn_optimisation_off();
    assert_eq!(transcript_in(&mut plain, program), transcript);
}

#[test]
fn holes_are_read_assigned_and_run() {
    check(
        "
        TOTAL k*k OVER k UPTO 10 GIVING squares
        PUT {}, 0 IN t, n
        TOTAL t['i'] OVER t['i'] UPTO 4 GIVING t['sum']
        WRITE squares, k, t /
        LOOP PUT n + 1 IN n TILL n = 5
        BACKWARDS
           WRITE n
           THRICE THRICE PUT n + 1 IN n
           WRITE n
        END
        WATCH n, seen DURING PUT 99 IN n
        WRITE seen
        WATCH n, seen DURING DELETE n
        WRITE seen /",
        expect![[r#"
            385 10 {["i"]: 4; ["sum"]: 10}
            5 14 99 -1
        "#]],
    );
}

#[test]
fn return_quit_break_and_continue_pass_through() {
    check(
        "
        HOW TO RETURN first.above n:
           FOR i IN {1..9}:
              THRICE TRANSACTION:
                 IF i > n: RETURN i
              ON FAILURE WRITE 'never'
           RETURN 0
        HOW TO REPORT tidy:
           ENSURE SUCCEED ALWAYS WRITE 'cleaned'
           FAIL
        HOW TO RETURN overruled:
           ENSURE RETURN 1 ALWAYS RETURN 2
        HOW TO TWICE {body}:
           THRICE DO body
        WRITE first.above 4, overruled /
        IF tidy: WRITE /
        FOR i IN {1..5}:
           TWICE:
              IF i = 2: CONTINUE
              IF i = 4: BREAK
              WRITE i
        PUT 0 IN n
        LOOP:
           PUT n + 1 IN n
           IF n = 2: CONTINUE
           IF n = 4: BREAK
           WRITE -n
        TILL n = 9
        WRITE n /
        THRICE QUIT
        WRITE 'never'",
        expect![[r#"
            5 2
            cleaned
            1 1 1 3 3 3 -1 -3 4
        "#]],
    );
}

#[test]
fn errors_are_handled_or_go_on_unchanged() {
    check(
        "
        TRANSACTION:
           TRANSACTION RAISE 1 ON FAILURE WRITE 'inner '
           WRITE 1/0
        ON FAILURE WRITE 'outer '
        TRY ENSURE RAISE {1; 2} ALWAYS WRITE 'cleaned' CATCH raised WRITE #raised /
        THRICE WRITE missing",
        expect![[r#"
            inner outer cleaned 2
            error: missing has no value
              ┌─ test.ekz:6:14
              │
            6 │ THRICE WRITE missing
              │              ^^^^^^^
              │
              ┌─ test.ekz:6:1
              │
            6 │ THRICE WRITE missing
              │ ------ in THRICE, called here
        "#]],
    );
    check(
        "TOTAL 1 OVER i UPTO 2 GIVING 3",
        expect![[r#"
        error: TOTAL has changed a parameter that was not given an address
          ┌─ test.ekz:1:30
          │
        1 │ TOTAL 1 OVER i UPTO 2 GIVING 3
          │                              ^ this is an expression, so the new value has nowhere to go
          │
          = help: put it in a variable first, or let the how-to change a copy
    "#]],
    );
}

#[test]
fn headings_are_held_to_the_same_checks() {
    let mut ekz = with_forms();
    for heading in [
        "x GO",
        "GO x y",
        "GO {x}* {y}",
        "PUT x",
        "GO x WHILE y?",
        "GO t? AND u?",
        "TILL x",
        "GO {x: NOWHERE}",
    ] {
        assert_eq!(kind(ekz.define_form(heading, |_| Ok(()))), ErrorKind::Definition, "{heading}");
    }
    assert!(ekz.run("HOW TO GO x THRICE y: PASS").unwrap_err().render().contains("THRICE {body}"));
    ekz.define_form("GO {x: THRICE, ELSE}*", |holes| Ok(holes.run("x").map(drop)?)).unwrap();
    assert_eq!(transcript_in(&mut ekz, "GO:\n   THRICE WRITE 1\n   ELSE WRITE 2"), "1 1 1 2");
    assert_eq!(kind(ekz.run("GO:\n   PASS")), ErrorKind::Syntax);
}

#[test]
fn a_form_is_redefined_for_its_callers_too() {
    let mut ekz = with_forms();
    assert_eq!(transcript_in(&mut ekz, "HOW TO GO: THRICE WRITE 1\nGO"), "1 1 1");
    ekz.define_form("THRICE {body}", |holes| Ok(holes.run("bdoy").map(drop)?)).unwrap();
    assert_eq!(message(ekz.run("TRY GO CATCH why PASS")), "the host's THRICE has no body bdoy");
    assert_eq!(transcript_in(&mut ekz, "HOW TO THRICE {body}: DO body\nGO"), "1");
}

#[test]
fn a_host_cannot_swallow_a_limit() {
    let mut ekz = with_forms();
    ekz.define_form("FOREVER {body}", |holes| {
        loop {
            holes.run("body")?;
        }
    })
    .unwrap();
    ekz.define_form("QUIETLY {body}", |holes| holes.run("body").map(drop).or(Ok(()))).unwrap();
    ekz.set_limits(Limits::new().max_steps(5000));
    ekz.set("n", 0).unwrap();
    for code in
        ["FOREVER PASS", "QUIETLY WRITE 9**(10**7)", "TRANSACTION WRITE 9**(10**7) ON FAILURE PUT 1 IN n"]
    {
        assert_eq!(kind(ekz.run(code)), ErrorKind::StepLimit, "{code}");
    }
    assert_eq!(ekz.get::<i64>("n").unwrap(), 0);
}

#[test]
fn recursion_through_forms_ends_at_a_limit() {
    on_small_stack(|| {
        let mut ekz = with_forms();
        ekz.run("HOW TO RETURN depth n:\n   IF n = 0: RETURN 0\n   THRICE RETURN 1 + depth (n - 1)").unwrap();
        assert_eq!(ekz.call::<i64>("depth", (3000,)).unwrap(), 3000);
        let error = ekz.call::<i64>("depth", (-1,)).unwrap_err();
        assert_eq!(error.message(), "statements of the host's are nested too deeply: the limit is 10000");
        assert!(error.render().len() < 2000);
        assert_eq!(ekz.call::<i64>("depth", (3,)).unwrap(), 3);

        ekz.set_input(std::io::Cursor::new("again\n".repeat(20_000)));
        assert_eq!(
            kind(ekz.eval::<i64>("HOW TO RETURN again:\n   READ x EG 0\n   RETURN x\nagain")),
            ErrorKind::SizeLimit
        );
    });
}
