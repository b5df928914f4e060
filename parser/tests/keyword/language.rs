//! The statements of ekz as one keyword graph: its restrictions, and the trees that the walk gives.

use ekz_parser::statement::{Dialect, Forms};
use expect_test::{Expect, expect};

use crate::show::parse;

#[track_caller]
fn check(dialect: Dialect, program: &[&str], trees: Expect) {
    trees.assert_eq(&parse(&mut Forms::new(dialect), &program.join("\n")).unwrap());
}

#[test]
fn the_built_in_graphs_have_determined_choice() {
    for dialect in [Dialect::Ekz, Dialect::Abc] {
        let forms = Forms::new(dialect);
        assert_eq!(forms.graph().check_restrictions(), Ok(()));
        assert_eq!(forms.graph().check_determined_choice(), Ok(()));
    }
}

#[test]
fn simple_statements() {
    let program = [
        "PUT 1, 2 IN a, t[1]@2",
        "READ a EG 0",
        "READ a RAW \\ a comment",
        "SET  RANDOM 1",
        "WRITE / /a, b//",
        "WRITE //*0.5",
        "WRITE {1;",
        "",
        "  2} \\ goes on",
    ];
    check(
        Dialect::Ekz,
        &program,
        expect![[r#"
        PUT(compound(1, 2); compound(a, <t[1] @ 2>))
        READ(a; 0)
        READ(a; [])
        SET RANDOM(1)
        WRITE(//compound(a, b)//)
        WRITE(/</* 0.5>)
        WRITE(list(1, 2))
    "#]],
    );
}

#[test]
fn statements_with_bodies() {
    let program = [
        "FOR i, j IN l: IF i > j:",
        "   PASS",
        "   WHILE p BREAK",
        "SELECT:",
        "   NOT p: PASS",
        "   ELSE:",
        "      QUIT",
        "CASE p PASS CASE q: QUIT",
        "CASE r:",
        "   CASE s PASS ELSE QUIT",
        "ELSE BEGIN PASS",
        "QUIT",
        "   PASS",
        "END",
        "TRY PASS CATCH e:",
        "   TRY: PASS",
        "   FINALLY QUIT",
        "GRAMMAR g:",
        "   RULE a IS x=b \"+\" ... GIVES x",
        "   RULE b IS \"\"",
    ];
    check(
        Dialect::Ekz,
        &program,
        expect![[r#"
        FOR(i, j; l; [IF(i Greater j; [PASS() WHILE(p; [BREAK()])])])
        SELECT([<alternative>(not(p); [PASS()]) ELSE([QUIT()])])
        CASE(p; [PASS()]; [CASE(q; [QUIT()]; [CASE(r; [CASE(s; [PASS()]; [ELSE([QUIT()])])]; [ELSE([BEGIN([PASS() QUIT() PASS()])])])])])
        TRY([PASS()]; e; [TRY([PASS()]; []; []; [QUIT()])]; [])
        GRAMMAR(g; [RULE(a; Name("b") Literal("+") Gap; x) RULE(b; Literal(""); [])])
    "#]],
    );
}

#[test]
fn refinements_and_forward_calls() {
    let program = [
        "HOW TO RETURN (a, b) f c:",
        "   SELECT PIECE",
        "   PUT BACK a IN b",
        "   RETURN v",
        "SELECT PIECE: PASS",
        "v: RETURN 1",
        "SELECT:",
        "   ELSE: PASS",
    ];
    check(
        Dialect::Abc,
        &program,
        expect![[r#"
        HOW TO(`f` of a, b and c; [SELECT PIECE() PUT BACK(a; b) RETURN(v)]; [<refinement>(`SELECT PIECE`; [PASS()]) <refinement>(`v`; [RETURN(1)])])
        SELECT([ELSE([PASS()])])
    "#]],
    );
}

#[test]
fn after_a_how_to_a_statement_with_a_body_is_no_refinement() {
    let program = [
        "HOW TO TWICE {b}: PASS",
        "TWICE: PASS",
        "HOW TO TIMES n {b}: PASS",
        "TRY PASS FINALLY: PASS",
        "HOW TO A: TIMES",
        "TIMES: PASS",
        "TWICE OVER: PASS",
        "TWICE TWICE: PASS",
    ];
    check(
        Dialect::Ekz,
        &program,
        expect![[r#"
        HOW TO(`TWICE {b}`; [PASS()]; [])
        TWICE([PASS()])
        HOW TO(`TIMES n {b}`; [PASS()]; [])
        TRY([PASS()]; []; []; [PASS()])
        HOW TO(`A`; [TIMES()]; [<refinement>(`TIMES`; [PASS()]) <refinement>(`TWICE OVER`; [PASS()])])
        TWICE([TWICE([PASS()])])
    "#]],
    );
}

#[test]
fn every_layout_of_a_form_gives_one_tree() {
    let definitions = "HOW TO A x {b} THEN {c}* FIN t? {d: W}: PASS\nW y {e}: PASS";
    let layouts = [
        "A 1 PASS THEN QUIT PASS FIN p W 2 PASS",
        "A 1: PASS THEN: QUIT PASS FIN p: W 2: PASS",
        "A 1:\n PASS\nTHEN:\n  QUIT\n  PASS\nFIN p:\n   W 2:\n    PASS",
        "A 1 PASS\nTHEN\nQUIT\n\n\\ a comment\nPASS\nFIN p W 2\n\tPASS",
        "A 1\n PASS\nTHEN QUIT\n   PASS\nFIN p\n W 2 PASS",
    ];
    let mut forms = Forms::new(Dialect::Ekz);
    parse(&mut forms, definitions).unwrap();
    let tree = "A(1; [PASS()]; [QUIT() PASS()]; p; [A.W(2; [PASS()])])";
    for layout in layouts {
        assert_eq!(parse(&mut forms, layout).unwrap(), format!("{tree}\n"));
        let nested = format!("IF q:\n\t{}\n\tQUIT", layout.replace('\n', "\n\t"));
        assert_eq!(parse(&mut forms, &nested).unwrap(), format!("IF(q; [{tree} QUIT()])\n"));
    }
}

#[test]
fn a_dropped_definition_leaves_the_grammar_as_it_was() {
    for dialect in [Dialect::Ekz, Dialect::Abc] {
        let mut forms = Forms::new(dialect);
        parse(&mut forms, "HOW TO A {b: W}*: PASS\nW x: PASS").unwrap();
        for wrong in [
            "HOW TO A {b: V}*: PASS\nV x: PUT",
            "HOW TO A {b: W}*: PASS\nW x TO y: PUT",
            "HOW TO A {b: W}*: PASS",
            "HOW TO A {b}* PASS: PASS",
            "HOW TO B {b}* V: PUT",
        ] {
            parse(&mut forms, wrong).unwrap_err();
            assert_eq!(parse(&mut forms, "A:\n W 1").unwrap(), "A([A.W(1)])\n");
            assert!(forms.find("V").is_none() && forms.find("B").is_none());
            assert_eq!(forms.find("W").unwrap().owner.as_deref(), Some("A"));
        }
        parse(&mut forms, "HOW TO PASS V: PASS\nHOW TO V PASS: PASS\nHOW TO V: PASS").unwrap();
        forms.remove("A").unwrap();
        assert!(forms.find("W").is_none());
    }
}
