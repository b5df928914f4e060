//! What is refused at definition, redefinition, and errors that pass through forms.

use ekz::{Dialect, ErrorKind, Interpreter};
use expect_test::expect;

use crate::support::{check, transcript_in};
use crate::{diagnostics, error_in};

#[test]
fn headings_that_break_a_restriction() {
    let programs = [
        "HOW TO {b} A: PASS",
        "HOW TO A x y: PASS",
        "HOW TO A {b} x: PASS",
        "HOW TO A {b}* {c}: PASS",
        "HOW TO A t? AND x: PASS",
        "HOW TO A x TO x: PASS",
        "HOW TO A {b: W}: DO b",
    ];
    expect![[r#"
        error: a heading must start with a keyword
        1 │ HOW TO {b} A: PASS
          │        ^^^^^
          = rule R1′: a statement is recognised by its first keyword
          = help: start with a word in capitals; for a function write HOW TO RETURN

        error: the hole y directly follows the hole x
        1 │ HOW TO A x y: PASS
          │          - ^
          │          │
          │          nothing would tell where this ends
          = rule R2′: an expression or test hole directly follows a keyword
          = help: put a keyword between them, as in `x WITH y`

        error: the hole x directly follows the hole {b}
        1 │ HOW TO A {b} x: PASS
          │          --- ^
          │          │
          │          nothing would tell where this ends
          = rule R2′: an expression or test hole directly follows a keyword
          = help: put a keyword between them, as in `{b} WITH x`

        error: {c} directly follows the repetition {b}*
        1 │ HOW TO A {b}* {c}: PASS
          │          ---- ^^^
          │          │
          │          nothing would tell where this ends
          = rule R3′: a repetition is followed by a keyword, or is last
          = help: put a keyword between them, as in `{b}* THEN {c}`

        error: AND cannot follow t?
        1 │ HOW TO A t? AND x: PASS
          │          -- ^^^
          │          │
          │          a test that ends here would take that keyword in
          = the ekz condition: a keyword must end the test before it, and AND and OR continue a test
          = help: use another keyword, such as ALSO or ALTERNATIVELY

        error: x occurs twice in this heading
        1 │ HOW TO A x TO x: PASS
          │          -    ^
          │          │
          │          first here
          = help: give one of them another name

        error: W is neither a statement nor a clause
        1 │ HOW TO A {b: W}: DO b
          │              ^
          = help: define it at the margin below the body, as in `W value {body}: ...`
    "#]]
    .assert_eq(&diagnostics(&programs));
}

#[test]
fn headings_that_clash() {
    let programs = [
        "HOW TO A x TO y: PASS\nHOW TO A x AT y: PASS",
        "HOW TO A {b} THEN x: PASS\nHOW TO THEN x: PASS",
        "HOW TO ADD x TO y FOR z: PASS",
        "HOW TO A {b: W}: DO b\nW {c}* FIN: PASS\nHOW TO FIN: PASS",
        "HOW TO WHILE NOT x: PASS",
        "HOW TO A {b}* FIN: DO b\nHOW TO FIN PASS: PASS",
    ];
    expect![[r#"
        error: cannot define A: A already begins a statement with other keywords
        2 │ HOW TO A x AT y: PASS
          │        ^^^^^^^^ this heading is refused
        1 │ HOW TO A x TO y: PASS
          │        -------- it clashes with this heading
          = the uniqueness condition: no two statements begin with the same keyword
          = help: begin with another keyword, such as MY A; or repeat all the keywords of `A x TO y`, to redefine it

        error: cannot define THEN: THEN is already a later keyword of A ... THEN
        2 │ HOW TO THEN x: PASS
          │        ^^^^^^ this heading is refused
        1 │ HOW TO A {b} THEN x: PASS
          │        ------------ it clashes with this heading
          = the uniqueness condition: a keyword that begins a statement appears in no other
          = help: begin with another keyword, such as MY THEN

        error: cannot define ADD: FOR begins a statement, so it cannot continue another
        1 │ HOW TO ADD x TO y FOR z: PASS
          │        ^^^^^^^^^^^^^^^^ this heading is refused
          = the uniqueness condition: a keyword that begins a statement appears in no other
          = it clashes with the built-in `FOR name IN train {body}`
          = help: use another keyword for FOR, such as FOR THE
          = help: if this is an old ABC program, run it with --dialect abc

        error: cannot define FIN: at a fork in W, FIN could go on with it or begin FIN
        3 │ HOW TO FIN: PASS
          │        ^^^ this heading is refused
        2 │ W {c}* FIN: PASS
          │ ---------- it clashes with this heading
          = determined choice: wherever a statement can go on in two ways, the next keyword tells which
          = help: begin with another keyword, such as MY FIN

        error: cannot define WHILE NOT: it would change the meaning of text that is valid today
        1 │ HOW TO WHILE NOT x: PASS
          │        ^^^^^^^^^^^ this heading is refused
          = the ekz condition: the longest keyword wins, and WHILE can already be followed by NOT
          = it clashes with the built-in `WHILE test? {body}`
          = help: make it one word, such as WHILE.NOT

        error: cannot define FIN PASS: it would change the meaning of text that is valid today
        2 │ HOW TO FIN PASS: PASS
          │        ^^^^^^^^ this heading is refused
        1 │ HOW TO A {b}* FIN: DO b
          │        ---------- it clashes with this heading
          = the ekz condition: the longest keyword wins, and FIN can already be followed by PASS
          = it clashes with the built-in `PASS`
          = help: make it one word, such as FIN.PASS
    "#]].assert_eq(&diagnostics(&programs));
}

#[test]
fn holes_that_are_misused() {
    let programs = [
        "HOW TO A {b}: WRITE b + 1\nA PASS",
        "HOW TO A x: DO x\nA 1",
        "HOW TO A x!: IF x: PASS\nA 1",
        "HOW TO A x!: PUT 1 IN x\nA y",
        "HOW TO A {b: W}*: DO b\nW: PASS\nA:\n   PASS",
    ];
    expect![[r#"
        error: + needs a number, but got the stored body <body at test.ekz:2>
        1 │ HOW TO A {b}: WRITE b + 1
          │                     ^^^^^
        2 │ A PASS
          │ - in A, called here

        error: x is not a hole for statements
        1 │ HOW TO A x: DO x
          │                ^
        2 │ A 1
          │ --- in A, called here
          = help: such a hole is written {x} in the heading of a how-to

        error: this is the number 1, where a test is needed (compare it with something, as in `x <> 0`)
        1 │ HOW TO A x!: IF x: PASS
          │                 ^
        2 │ A 1
          │ --- in A, called here

        error: this is not an address
        1 │ HOW TO A x!: PUT 1 IN x
          │                       ^ only a variable, or a part of one, can be changed
        2 │ A y
          │ --- in A, called here

        error: expected W, found `PASS`
        4 │    PASS
          │    ^^^^
          = the statement is `A {b: W}*`
    "#]]
    .assert_eq(&diagnostics(&programs));
}

#[test]
fn callers_that_do_not_fit() {
    let programs = [
        "HOW TO A x {b}: DO b\nHOW TO U: A 1: PASS\nHOW TO A x? {b}: DO b\nU",
        "HOW TO A {b: W}: DO b\nW x: PASS\nHOW TO U: A W 1\nHOW TO A {b: W}: DO b\nW x TO y: PASS\nU",
        "HOW TO U: A 1 AT 2\nHOW TO A x TO y: PASS\nU",
        "HOW TO U: A 1: PASS",
    ];
    expect![[r#"
        error: this does not fit `A x? {b}`
        2 │ HOW TO U: A 1: PASS
          │           ^^^ written for `A x {b}`
        3 │ HOW TO A x? {b}: DO b
          │        -------- A is now defined here
        4 │ U
          │ - in U, called here

        error: this does not fit `W x TO y`
        3 │ HOW TO U: A W 1
          │             ^^^ written for `W x`
        5 │ W x TO y: PASS
          │ -------- W is now defined here
        4 │ HOW TO A {b: W}: DO b
          │                  ---- A runs it from here
        3 │ HOW TO U: A W 1
          │           - in A, called here
        6 │ U
          │ - in U, called here

        error: this does not fit `A x TO y`
        1 │ HOW TO U: A 1 AT 2
          │           ^^^^^^^^
        2 │ HOW TO A x TO y: PASS
          │        -------- A is now defined here
        3 │ U
          │ - in U, called here

        error: there is no statement A
        1 │ HOW TO U: A 1: PASS
          │           ^^^
          = a statement with a test or a body must be defined above its first use
    "#]]
    .assert_eq(&diagnostics(&programs));
}

/// The grammar is as it was after each refusal, and the heading is admitted with the keyword that is proposed.
#[test]
fn every_way_out_works() {
    let before = "HOW TO SAY x TO y: WRITE x, y\nHOW TO RUN {b: STEP}* FIN: WRITE #b\nSTEP x: PASS\nHOW TO LOOP {b}* POOL: WRITE #b";
    // The keyword to be replaced is in angle brackets.
    let in_both = ["HOW TO <PUT> x ON y: PASS", "HOW TO <POOL> x: PASS", "HOW TO A {b}* <PASS>: PASS"];
    let in_abc = ["HOW TO <IF SO> x: PASS"];
    let in_ekz = [
        "HOW TO <SAY> x AT y: PASS",
        "HOW TO <TO> x: PASS",
        "HOW TO GO [<PASS>]: PASS",
        "HOW TO <ELSE> x: PASS",
        "HOW TO A x <A> y: PASS",
        "HOW TO A x <SAY> y: PASS",
        "HOW TO <NOT> x: PASS",
        "HOW TO <SOME> x: PASS",
        "HOW TO <EACH> x: PASS",
        "HOW TO <NO> x: PASS",
        "HOW TO <HAS> x: PASS",
        "HOW TO <AND> x: PASS",
        "HOW TO <OR ELSE> x: PASS",
        "HOW TO <WHILE NOT> x: PASS",
        "HOW TO <BEGIN PUT> x: PASS",
        "HOW TO <POOL SAY> x: PASS",
        "HOW TO <HOW TO FLY>: PASS",
        "HOW TO A {b: W}: DO b\nW {c}* <SAY>: PASS",
        "HOW TO A {b: <WHILE NOT>}: DO b\n<WHILE NOT> x: PASS",
        "HOW TO MOVE x [AT a] <AT> b: PASS",
    ];
    for (dialect, own) in [(Dialect::Ekz, &in_ekz[..]), (Dialect::Abc, &in_abc[..])] {
        for (definition, more) in
            in_both.iter().chain(own).flat_map(|one| [(one, ""), (one, "HOW TO MY {b}: PASS")])
        {
            let mut ekz = Interpreter::with_dialect(dialect);
            ekz.run(&format!("{before}\n{more}")).unwrap();
            let pieces: Vec<&str> = definition.split(['<', '>']).collect();
            let refusal = error_in(&mut ekz, &pieces.concat());
            assert_eq!(refusal.kind(), ErrorKind::Definition, "{refusal:?}");
            assert_eq!(transcript_in(&mut ekz, "SAY 5 TO 6\nRUN STEP 3 FIN\nLOOP PASS PASS POOL"), "5 6 1 2");
            let rendered = refusal.render();
            let proposed = rendered.split_once("such as ").unwrap().1.split([';', '\n']).next().unwrap();
            ekz.run(&definition.replace(&format!("<{}>", pieces[1]), proposed)).unwrap();
        }
    }
}

#[test]
fn the_dialect_abc_admits_whatever_keeps_choice_determined() {
    let program = "
        HOW TO ADD x TO y FOR z: WRITE x + y + z
        HOW TO TRY x: WRITE x
        HOW TO TRY x AT y: WRITE x * y
        HOW TO TWICE {b} WHILE t?: IF t: WRITE 4
        ADD 1 TO 2 FOR 3
        TRY 2 AT 5
        TWICE PASS WHILE 1 = 1";
    assert_eq!(transcript_in(&mut Interpreter::with_dialect(Dialect::Abc), program), "6 10 4");
}

#[test]
fn an_error_in_a_body_points_at_the_body_then_the_form_then_the_calls() {
    check(
        "
        HOW TO TWICE {body}:
           DO body
           DO body
        HOW TO RETURN f n:
           TWICE:
              PUT 6 / n - 6 IN n
           RETURN n
        WRITE f 1",
        expect![[r#"
            error: cannot divide 6 by zero
              ┌─ test.ekz:6:11
              │
            6 │       PUT 6 / n - 6 IN n
              │           ^^^^^
              │
              ┌─ test.ekz:3:4
              │
            3 │    DO body
              │    ------- TWICE runs it from here
              │
              ┌─ test.ekz:5:4
              │
            5 │    TWICE:
              │    ----- in TWICE, called here
              │
              ┌─ test.ekz:8:7
              │
            8 │ WRITE f 1
              │       --- in f, called here
        "#]],
    );
}
