//! A clause belongs to its form, and may stand at any depth in the hole whose set names it.

use ekz_parser::statement::{Dialect, Forms};
use expect_test::expect;

use crate::show::{outcomes, parse};

const TWO: &str = "HOW TO A {b: W, ...}*: PASS\nW x: PASS\nHOW TO B {b: W, IF}*: PASS\nW t? SAY y: PASS\n";

#[test]
fn the_innermost_set_wins_at_any_depth() {
    expect![[r#"
        A([A.W(1) B([B.W(p; 2) IF(q; [B.W^2(p; 3)])]) FOR(i; l; [SELECT([<alternative>(p; [A.W^4(4)])])])])

        A([C([A.W^2(1) BEGIN([C.V^2() A.W^3(2)])])])

        error: expected W or IF, found `FOR`
          `FOR`
          = the statement is `B {b: W, IF}*`

        error: W cannot begin a statement
          `W`
          = it belongs in `A {b: W, ...}*`
          = it belongs in `B {b: W, IF}*`
          = help: a clause stands only inside a hole whose set names it

        error: ELSE cannot begin a statement
          `ELSE`
          = it belongs in `SELECT {alternatives}*`
          = it belongs in `CASE test? {then} {rest: CASE, ELSE}`
          = it belongs in `A {b: ELSE, ...}*`
          = help: IF has no ELSE, as no statement may be the beginning of a longer one. Write
            CASE test: ...
            CASE test: ...
            ELSE: ...
    "#]]
    .assert_eq(&outcomes(&[
        &format!("{TWO}A:\n W 1\n B:\n  W p SAY 2\n  IF q: W p SAY 3\n FOR i IN l:\n  SELECT:\n   p: W 4"),
        &format!("{TWO}HOW TO C {{b: V, ...}}*: PASS\nV: PASS\nA:\n C:\n  W 1\n  BEGIN V W 2 END"),
        &format!("{TWO}B:\n FOR i IN l: W p SAY 1"),
        &format!("{TWO}A:\n PASS\nW 1"),
        "HOW TO A {b: ELSE, ...}*: PASS\nA:\n ELSE: PASS\n IF p: ELSE: PASS",
    ]));
}

#[test]
fn its_keywords_are_free_where_it_cannot_stand() {
    expect![[r#"
        W([SAY(1)])
        A([IF(p; [A.W^2(2)]) SAY(3)])

        A([PUSH(1; 2) A.W(3)])

        A([A.ON(1; p)])

        A([A.END() BEGIN([PASS()])])

        B([B.W NOT(1)])
    "#]]
    .assert_eq(&outcomes(&[
        &format!("{TWO}HOW TO W {{b}}: PASS\nHOW TO SAY x: PASS\nW: SAY 1\nA:\n IF p: W 2\n SAY 3"),
        &format!("{TWO}HOW TO PUSH v W s: PASS\nA:\n PUSH 1 W 2\n W 3"),
        "HOW TO PUSH v ON s: PASS\nHOW TO A {b: ON}*: PASS\nON x IF t?: PASS\nA:\n ON 1 IF p",
        "HOW TO A {b: END, ...}*: PASS\nEND: PASS\nA:\n END\n BEGIN PASS END",
        "HOW TO A {b: W}*: PASS\nW t?: PASS\nHOW TO B {b: W NOT}*: PASS\nW NOT x: PASS\nB:\n W NOT 1",
    ]));
}

#[test]
fn where_it_can_stand_choice_must_be_determined() {
    expect![[r#"
        error: W does not tell the ways apart
          `W` it could be this
          `W` or this
          = determined choice: wherever a statement can go on in two ways, the next keyword tells which
          = help: use another keyword for one of them, such as OTHER.W

        error: cannot define W: at a fork in W, PASS could go on with it or begin PASS
          `W {c}* PASS` this heading is refused
          = determined choice: wherever a statement can go on in two ways, the next keyword tells which
          = it clashes with the built-in `PASS`
          = help: use another keyword for PASS, such as PASS THE

        error: cannot define FIN: at a fork in W, FIN could go on with it or begin FIN
          `FIN` this heading is refused
          `W {c}* FIN` it clashes with this heading
          = determined choice: wherever a statement can go on in two ways, the next keyword tells which
          = help: begin with another keyword, such as MY FIN

        error: cannot define W NOT: it would change the meaning of text that is valid today
          `W NOT x` this heading is refused
          `W t?` it clashes with this heading
          = the ekz condition: the longest keyword wins, and W can already be followed by NOT
          = help: make it one word, such as W.NOT

        error: cannot define W NOT: it would change the meaning of text that is valid today
          `W NOT x` this heading is refused
          `W t?` it clashes with this heading
          = the ekz condition: the longest keyword wins, and W can already be followed by NOT
          = help: make it one word, such as W.NOT

        error: cannot define OR: OR cannot begin a statement
          `OR x` this heading is refused
          = the ekz condition: a keyword must end the test before it, and this word is part of tests
          = help: begin with another keyword, such as MY OR
    "#]]
    .assert_eq(&outcomes(&[
        "HOW TO A {b: W}* W: PASS",
        "HOW TO A {b: W}*: PASS\nW {c}* PASS: PASS",
        "HOW TO A {b: W}*: PASS\nW {c}* FIN: PASS\nHOW TO FIN: PASS",
        "HOW TO A {b: W, ...}*: PASS\nW t?: PASS\nHOW TO W NOT x: PASS",
        "HOW TO A {b: W, W NOT}*: PASS\nW t?: PASS\nW NOT x: PASS",
        "HOW TO A {b: OR}*: PASS\nOR x: PASS",
    ]));
}

#[test]
fn a_form_uses_its_own_clause_before_that_is_defined() {
    let program = "HOW TO F {b: C, D E, ...}*:\n F:\n  C 5 TO 6\n  IF p: D E\n  C MORE\nC x TO y:\n F:\n  C 1 TO 2\nD E: PASS";
    expect![[r#"
        HOW TO(`F {b: C, D E, ...}*`; [F([C(5; 6) IF(p; [D E^2()]) C MORE()])]; [<refinement>(`C x TO y`; [F([F.C(1; 2)])]) <refinement>(`D E`; [PASS()])])
    "#]].assert_eq(&parse(&mut Forms::new(Dialect::Ekz), program).unwrap());
    expect![[r#"
        error: there is no statement C
          `C 1`
          = a statement with a test or a body must be defined above its first use
    "#]]
    .assert_eq(&outcomes(&["HOW TO F {b: C}*:\n F:\n  C 1: PASS\nC x {b}: PASS"]));
}

#[test]
fn a_set_keeps_the_clause_of_another_form_that_it_has_named() {
    let mut forms = Forms::new(Dialect::Ekz);
    let mut after = |definitions: &str| {
        parse(&mut forms, definitions).unwrap();
        let clause = forms.member(forms.statement("B").unwrap(), "W")?;
        Some(format!("{clause} of {}", forms.defining_form(clause)?))
    };
    let first = Some("W x of A {b: W}".to_owned());
    assert_eq!(after("HOW TO Z: PASS\nHOW TO A {b: W}: PASS\nW x: PASS\nHOW TO B {b: W}: PASS"), first);
    assert_eq!(after("HOW TO Z {b: W}: PASS\nW z: PASS\nHOW TO W: PASS"), first);
    assert_eq!(after("HOW TO B {b: W}: PASS"), first);
    assert_eq!(after("HOW TO A {c: W}: PASS\nW y: PASS").unwrap(), "W y of A {c: W}");
    assert_eq!(after("HOW TO A: PASS").unwrap(), "W z of Z {b: W}");
    assert_eq!(after("HOW TO Z: PASS"), None);
}

#[test]
fn a_set_that_could_mean_two_clauses_gets_a_warning() {
    expect![[r#"
        C([A.W(1)])
        warning: W is a clause of both A and B
          `W` this means the one of A
          `W x` the one that is taken
          `W t? SAY y` the other one
          = help: define W below this how-to, to give it a clause of its own
    "#]]
    .assert_eq(&outcomes(&[&format!("{TWO}HOW TO C {{b: W}}: PASS\nC W 1")]));
}

#[test]
fn share_opens_a_clause() {
    let program = "HOW TO A {b: V, W}: PASS\nV:\n SHARE { }\nW:\n SHARE a, b\n SHARE BOOK";
    expect![[r#"
        HOW TO(`A {b: V, W}`; [PASS()]; [<refinement>(`V`; [SHARE()]) <refinement>(`W`; [SHARE(a, b) SHARE BOOK()])])
    "#]].assert_eq(&parse(&mut Forms::new(Dialect::Ekz), program).unwrap());
    assert!(parse(&mut Forms::new(Dialect::Abc), "HOW TO A:\n SHARE {}").is_err());
}

#[test]
fn do_and_iterate_take_an_expression() {
    expect![[r#"
        DO(handlers[event][value])
        BEGIN([ITERATE(b) DO((b)) DO(<jobs item 1>)])
    "#]]
    .assert_eq(&outcomes(&["DO handlers[event][value]\nBEGIN ITERATE b DO (b) DO jobs item 1 END"]));
}
