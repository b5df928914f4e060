//! What is said of a faulty grammar, a text that does not match, and a grammar outside PC(2).

use std::cell::RefCell;
use std::rc::Rc;

use ekz::{ErrorKind, Interpreter};
use expect_test::expect;

use crate::support::{check, transcript_in};
use crate::{ekz, printed};

#[test]
fn an_undefined_rule() {
    check(
        r#"
        GRAMMAR g:
           RULE sum IS trem "+" nope
           RULE term IS number
        "#,
        expect![[r#"
            error: there is no rule for `trem`
              ┌─ test.ekz:2:16
              │
            2 │    RULE sum IS trem "+" nope
              │                ^^^^     ---- there is no rule for `nope`
              │
              = help: did you mean term?
        "#]],
    );
}

#[test]
fn an_unreachable_rule() {
    check(
        r#"
        GRAMMAR g:
           RULE s IS "x"
           RULE t IS "y"
        "#,
        expect![[r#"
            error: `t` is unreachable: the first rule never leads to it
              ┌─ test.ekz:3:9
              │
            3 │    RULE t IS "y"
              │         ^
        "#]],
    );
}

#[test]
fn a_rule_that_cannot_finish() {
    check(
        r#"
        GRAMMAR g:
           RULE s IS "x" t
           RULE s IS "y"
           RULE t IS t "y"
        "#,
        expect![[r#"
            error: `t` is endless: none of its rules can ever be finished
              ┌─ test.ekz:4:14
              │
            4 │    RULE t IS t "y"
              │              ^
        "#]],
    );
}

#[test]
fn a_list_of_items_that_may_be_empty() {
    check(
        r#"
        GRAMMAR g:
           RULE list IS list ...
           RULE list IS word
        "#,
        expect![[r#"
            error: `list` is endless: it can lead back to itself without reading anything
              ┌─ test.ekz:2:17
              │
            2 │    RULE list IS list ...
              │                 ^^^^
        "#]],
    );
}

#[test]
fn a_duplicate_rule() {
    check(
        r#"
        GRAMMAR g:
           RULE s IS "x" GIVES 1
           RULE s IS "x" GIVES 2
        "#,
        expect![[r#"
            error: `s` already has this rule
              ┌─ test.ekz:3:9
              │
            3 │    RULE s IS "x" GIVES 2
              │         ^
              │
              ┌─ test.ekz:2:4
              │
            2 │    RULE s IS "x" GIVES 1
              │    --------------------- it is first given here
        "#]],
    );
}

#[test]
fn a_label_used_twice() {
    check(
        r#"
        GRAMMAR g:
           RULE s IS a=word a=number GIVES a
        "#,
        expect![[r#"
            error: a names two symbols of this rule
              ┌─ test.ekz:2:21
              │
            2 │    RULE s IS a=word a=number GIVES a
              │                     ^
        "#]],
    );
}

#[test]
fn no_rules() {
    check(
        "GRAMMAR g:\nPASS",
        expect![[r#"
        error: a grammar needs at least one rule
          ┌─ test.ekz:1:1
          │
        1 │ GRAMMAR g:
          │ ^^^^^^^^^
    "#]],
    );
}

#[test]
fn a_mismatch_is_shown_at_the_call() {
    check(
        r#"
        GRAMMAR g:
           RULE s IS number
           RULE s IS "(" s ")"
        HOW TO SHOW x: WRITE g x
        SHOW "((é"
        "#,
        expect![[r#"
            error: the text does not match the grammar g at position 3: expected a number or "(", found "é"
              ┌─ test.ekz:4:22
              │
            4 │ HOW TO SHOW x: WRITE g x
              │                      ^^^
              │
              ┌─ test.ekz:5:1
              │
            5 │ SHOW "((é"
              │ ---------- in SHOW, called here
        "#]],
    );
}

#[test]
fn an_operand_that_is_no_text() {
    check(
        r#"
        GRAMMAR g:
           RULE s IS number
        IF g.accepts 5: PASS
        "#,
        expect![[r#"
            error: g.accepts needs a text, but got the number 5
              ┌─ test.ekz:3:4
              │
            3 │ IF g.accepts 5: PASS
              │    ^^^^^^^^^^^
        "#]],
    );
}

#[test]
fn an_error_in_gives_is_shown_in_its_rule() {
    check(
        r#"
        GRAMMAR g:
           RULE s IS a=number "/" b=number GIVES a/b
        WRITE g "1/0"
        "#,
        expect![[r#"
            error: cannot divide 1 by zero
              ┌─ test.ekz:2:42
              │
            2 │    RULE s IS a=number "/" b=number GIVES a/b
              │                                          ^^^
              │
              ┌─ test.ekz:3:7
              │
            3 │ WRITE g "1/0"
              │       ------- in g, called here
        "#]],
    );
}

#[test]
fn the_warning_shows_both_chains_and_the_lookahead() {
    let program = r#"
        GRAMMAR g:
           RULE s IS a "x" "y" "z"
           RULE s IS b "x" "y" "w"
           RULE a IS "p"
           RULE b IS "p"
        WRITE g "p x y w" /
        "#;
    let checked = ekz(&["check", "test.ekz"], program);
    expect![[r#"
        warning: two tokens of lookahead do not always tell how to go on in the grammar g
          ┌─ test.ekz:4:9
          │
        4 │    RULE a IS "p"
          │         ^ the chain ⟨a, "p"⟩: this `a` could end
          │
          ┌─ test.ekz:5:9
          │
        5 │    RULE b IS "p"
          │         - the chain ⟨b, "p"⟩: this `b` could end
          │
          = both are possible before "x" then "y", so the grammar is not PC(2)
          = it is parsed by Earley's method, which is slower; of several parses, the earlier rule wins
    "#]]
    .assert_eq(&checked.stderr);
    assert_eq!(checked.status, 0);

    let (mut ekz, warnings) = (Interpreter::new(), Rc::new(RefCell::new(String::new())));
    let seen = warnings.clone();
    ekz.set_warning_handler(move |warning| *seen.borrow_mut() += &warning.render());
    assert_eq!(transcript_in(&mut ekz, program), "(\"p\", \"x\", \"y\", \"w\")\n");
    assert_eq!(*warnings.borrow(), checked.stderr);
}

#[test]
fn a_list_that_may_be_empty_has_no_warning_and_no_class() {
    let program = "GRAMMAR g:\n   RULE l IS l \"x\"\n   RULE l IS \"\"";
    assert!(printed(&["grammar", "test.ekz", "--json"], program).contains(r#""pc": null"#));
}

#[test]
fn a_check_does_not_complain_of_the_uses_of_a_refused_grammar() {
    let checked = ekz(&["check", "test.ekz"], "GRAMMAR g:\n   RULE s IS t\nIF g.accepts '': WRITE g ''");
    assert_eq!((checked.status, checked.stderr.matches("error:").count()), (1, 1), "{}", checked.stderr);
}

#[test]
fn a_refused_grammar_changes_nothing() {
    let mut ekz = Interpreter::new();
    ekz.run("GRAMMAR g:\n   RULE s IS number").unwrap();
    for name in ["g", "h"] {
        assert_eq!(
            ekz.run(&format!("GRAMMAR {name}:\n   RULE s IS t")).unwrap_err().kind(),
            ErrorKind::Definition
        );
    }
    assert_eq!(transcript_in(&mut ekz, "WRITE g '7' /"), "7\n");
    assert!(transcript_in(&mut ekz, "WRITE h '7' /").contains("there is no function h"));
}
