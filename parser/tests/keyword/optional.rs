//! Optional parts: which are written, and which headings are refused.

use std::rc::Rc;

use ekz_parser::source::Span;
use ekz_parser::statement::{Dialect, Form, Forms, read_form};
use expect_test::expect;

use crate::show::{outcomes, parse};

const LIST: &str = "HOW TO LIST items [ORDER BY key!] [DESCENDING]: PASS\n";
const TASK: &str = "HOW TO TASK [NEEDS a AFTER b] [ONLY IF t?] {body}: PASS\n";

fn form(heading: &str) -> Form {
    read_form(heading, Span::default()).unwrap()
}

#[test]
fn a_statement_tells_which_parts_it_has() {
    expect![[r#"
        LIST(a; [])
        LIST+order.by(a; <# b>)
        LIST+descending(a; [])
        IF(p; [LIST+order.by+descending(a; b)])

        TASK([]; []; []; [PASS()])
        TASK+needs(1; 2; []; [PASS()])
        TASK+only.if([]; []; not(p); [PASS()])
        TASK([]; []; []; [PASS()])

        GO(1)
        BEGIN([GO+fast(2)])

        A([A.W([]) A.W+big+if(p)])

        RUN+fast([PASS()])
    "#]]
    .assert_eq(&outcomes(&[
        &format!("{LIST}LIST a\nLIST a ORDER BY #b\nLIST a DESCENDING\nIF p: LIST a ORDER BY b DESCENDING"),
        &format!("{TASK}TASK: PASS\nTASK NEEDS 1 AFTER 2 PASS\nTASK ONLY IF NOT p:\n PASS\nTASK\n PASS"),
        "HOW TO GO [FAST] TO x: PASS\nGO TO 1\nBEGIN GO FAST TO 2 END",
        "HOW TO A {b: W}*: PASS\nW [BIG] [IF t?]: PASS\nA:\n W\n W BIG IF p",
        "HOW TO RUN [FAST] {b}: PASS\nRUN FAST:\n PASS",
    ]));
}

#[test]
fn the_parts_keep_their_order_and_a_last_one_is_left_out_by_the_line_end() {
    expect![[r#"
        error: expected the end of the line, found `ORDER`
          `ORDER`
          = help: each optional part comes at most once, in this order: `LIST items [ORDER BY key!] [DESCENDING]`

        error: expected ORDER BY, DESCENDING or the end of the line, found `END`
          `END`
          = the statement is `LIST items [ORDER BY key!] [DESCENDING]`

        BEGIN([LIST+descending(a; [])])
        BEGIN([LIST(a; [])])
    "#]]
    .assert_eq(&outcomes(&[
        &format!("{LIST}LIST a DESCENDING ORDER BY b"),
        &format!("{LIST}BEGIN LIST a END"),
        &format!("{LIST}BEGIN LIST a DESCENDING END\nBEGIN LIST a\nEND"),
    ]));
}

#[test]
fn a_form_tells_its_parts() {
    let form = form("LIST items [ORDER BY key! THEN a, b] [DESCENDING]");
    let parts: Vec<_> =
        form.optional_parts().map(|one| (one.index, &*one.test.text, one.holes.clone())).collect();
    assert_eq!(parts, [(0, "order.by", 1..3), (1, "descending", 3..3)]);
    assert_eq!(form.to_string(), "LIST items [ORDER BY key! THEN a, b] [DESCENDING]");
    let mut forms = Forms::new(Dialect::Ekz);
    forms.admit(Rc::new(form)).unwrap();
    assert_eq!(parse(&mut forms, "LIST l DESCENDING").unwrap(), "LIST+descending(l; []; [])\n");
}

#[test]
fn the_parts_are_part_of_the_shape() {
    let shape = form("A x [B y] [C]");
    assert!(shape.has_shape_of(&form("A p [B q!] [C]")));
    for other in ["A x B y [C]", "A x [B y C]", "A x [B y?] [C]", "A x [B y]", "A x [C] [B y]"] {
        assert!(!shape.has_shape_of(&form(other)), "{other}");
    }
}

#[test]
fn headings_that_are_refused() {
    let headings = [
        "MOVE x [TO a] TO b",
        "A x [B] [C y] [B D]",
        "A [W x] {b: W}",
        "A [B x] {s}* B",
        "A x [y]",
        "A x [B] y",
        "A [B [C]]",
        "A [B {s}]",
        "A {s} [B]",
        "A t? [B] [OR x]",
        "A x [B t?] AND y",
        "A by [BY y]",
        "A [B x] C [B y]",
        "A x [IF t?]",
        "A x [B",
        "RETURN f [B]",
    ];
    let programs = headings.map(|heading| format!("HOW TO {heading}: PASS"));
    expect![[r#"
        error: TO does not tell the ways apart
          `TO` it could be this
          `TO` or this
          = determined choice: wherever a statement can go on in two ways, the next keyword tells which
          = help: use another keyword for one of them, such as OTHER.TO

        error: B does not tell the ways apart
          `B D` it could be this
          `B` or this
          = determined choice: wherever a statement can go on in two ways, the next keyword tells which
          = help: use another keyword for one of them, such as OTHER.B.D

        error: W does not tell the ways apart
          `W` it could be this
          `W` or this
          = determined choice: wherever a statement can go on in two ways, the next keyword tells which
          = help: use another keyword for one of them, such as OTHER.W

        error: B does not tell the ways apart
          `B` it could be this
          `B` or this
          = determined choice: wherever a statement can go on in two ways, the next keyword tells which
          = help: use another keyword for one of them, such as OTHER.B

        error: expected a keyword, found `y`
          `y`
          = help: an optional part starts with a keyword, which tells that it is there: `[WITH x]`

        error: the hole y directly follows an optional part
          `y`
          `[B]` nothing would tell whether this is left out
          = rule R2′: an expression or test hole directly follows a keyword
          = help: put y before the optional part, or a keyword before it, as in `WITH y`

        error: an optional part cannot hold another
          `[`
          = help: write them one after the other: `[A x] [B y]`

        error: an optional part cannot hold statements
          `{s}`
          = help: put {s} after the optional parts; or give it a set, and the part a clause

        error: the optional part B follows a body
          `B`
          `{s}` the statement could end with this
          = optional parts stand before the first body, so no statement is the beginning of a longer one
          = help: move it before the body, or make it a clause

        error: OR cannot follow t?
          `OR`
          `t?` a test that ends here would take that keyword in
          = the ekz condition: a keyword must end the test before it, and AND and OR continue a test
          = help: use another keyword, such as ALSO or ALTERNATIVELY

        error: AND cannot follow t?
          `AND`
          `t?` a test that ends here would take that keyword in
          = the ekz condition: a keyword must end the test before it, and AND and OR continue a test
          = help: use another keyword, such as ALSO or ALTERNATIVELY

        error: by occurs twice in this heading
          `BY`
          `by` first here
          = an optional part gives the definition a test, named after its keyword in small letters
          = help: give the hole another name

        error: b occurs twice in this heading
          `B`
          `B` first here
          = an optional part gives the definition a test, named after its keyword in small letters
          = help: start one of the parts with another keyword

        error: cannot define A: IF begins a statement, so it cannot continue another
          `A x [IF t?]` this heading is refused
          = the uniqueness condition: a keyword that begins a statement appears in no other
          = it clashes with the built-in `IF test? {body}`
          = help: use another keyword for IF, such as IF THE

        error: expected `]`, found `:`
          `:`
          `[` to close this

        error: this is not the heading of a function or predicate
          `[B]`
          = help: write `f`, `f x` or `x f y`; an operand is a name, or names in brackets
    "#]]
    .assert_eq(&outcomes(&programs.each_ref().map(|program| &**program)));
}

#[test]
fn their_keywords_clash_as_later_keywords_do() {
    expect![[r#"
        error: cannot define DESCENDING: DESCENDING is already a later keyword of LIST ... ORDER BY ... DESCENDING
          `DESCENDING` this heading is refused
          `LIST items [ORDER BY key!] [DESCENDING]` it clashes with this heading
          = the uniqueness condition: a keyword that begins a statement appears in no other
          = help: begin with another keyword, such as MY DESCENDING

        error: cannot define GO FAST: it would change the meaning of text that is valid today
          `GO FAST` this heading is refused
          `GO [FAST]` it clashes with this heading
          = the ekz condition: the longest keyword wins, and GO can already be followed by FAST
          = help: make it one word, such as GO.FAST

        error: cannot define GO: its optional part FAST could never be written
          `GO [FAST]` this heading is refused
          `GO FAST` it clashes with this heading
          = the longest keyword wins, and GO FAST begins another statement
          = help: use another keyword for FAST, such as AT.FAST

        error: cannot define W: at a fork in W, IF could go on with it or begin IF
          `W [IF t?] {b}` this heading is refused
          = determined choice: wherever a statement can go on in two ways, the next keyword tells which
          = it clashes with the built-in `IF test? {body}`
          = help: use another keyword for IF, such as IF THE
    "#]].assert_eq(&outcomes(&[
        &format!("{LIST}HOW TO DESCENDING: PASS"),
        "HOW TO GO [FAST]: PASS\nHOW TO GO FAST: PASS",
        "HOW TO GO FAST: PASS\nHOW TO GO [FAST]: PASS",
        "HOW TO A {b: W}: PASS\nW [IF t?] {b}: PASS",
    ]));
}

#[test]
fn there_are_at_most_32_and_none_in_abc() {
    let heading = |count| (0..count).map(|n| format!(" [K{n}]")).collect::<String>();
    let mut forms = Forms::new(Dialect::Ekz);
    let trees = parse(&mut forms, &format!("HOW TO A{}: PASS\nA K0 K31", heading(32))).unwrap();
    assert!(trees.ends_with("A+k0+k31()\n"), "{trees}");
    let refusal = parse(&mut forms, &format!("HOW TO B{}: PASS", heading(33))).unwrap_err();
    assert_eq!(refusal.message, "a heading has at most 32 optional parts, with 64 holes in all");
    let holes = |count| (0..count).map(|n| format!(" TO x{n}")).collect::<String>();
    parse(&mut forms, &format!("HOW TO C [{}]: PASS", holes(64))).unwrap();
    let too_many = parse(&mut forms, &format!("HOW TO D [{}]: PASS", holes(65))).unwrap_err();
    assert_eq!(too_many.message, refusal.message);
    let refusal = parse(&mut Forms::new(Dialect::Abc), "HOW TO A [B]: PASS").unwrap_err();
    assert_eq!(refusal.message, "cannot define A: optional parts are not part of ABC");
}
