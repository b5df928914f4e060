//! How a line is shown: where the carets stand, and how much of a huge line.

use ekz::Interpreter;
use expect_test::expect;

use crate::support::transcript_in;
use crate::{diagnostics, error_in};

#[test]
fn carets_line_up_and_columns_count_characters() {
    let programs = [
        "WRITE \"héé e\u{301}\", 1/0",
        "WRITE \"日本語\", 1/0",
        "IF 1=1:\n\tWRITE\t1/0",
        "WRITE \"\u{1b}[2J\", 1/0",
    ];
    expect![[r#"
        error: cannot divide 1 by zero
        1 │ WRITE "héé é", 1/0
          │                ^^^

        error: cannot divide 1 by zero
        1 │ WRITE "日本語", 1/0
          │                 ^^^

        error: cannot divide 1 by zero
        2 │     WRITE   1/0
          │             ^^^

        error: cannot divide 1 by zero
        1 │ WRITE "?[2J", 1/0
          │               ^^^
    "#]]
    .assert_eq(&diagnostics(&programs));
    let columns = programs.map(|program| error_in(&mut Interpreter::new(), program).place().unwrap().column);
    assert_eq!(columns, [17, 14, 8, 15]);
}

#[test]
fn a_huge_line_is_shown_near_its_fault() {
    let side = "\"é\", ".repeat(2_000);
    let error = error_in(&mut Interpreter::new(), &format!("WRITE {side}1/0, {side}1"));
    expect![[r#"
        error: cannot divide 1 by zero
          ┌─ test.ekz:1:10007
          │
        1 │ ... "é", "é", "é", "é", "é", "é", "é", "é", "é", "é", "é", "é", "é", "é", 1/0, "é", "é", "é", "é", "é", "é", "é", "é", "é", "é", "é", "é", "é", "é", "é", "é", "é", "é", "é", "é", "é", "é", "é", "é", "é", "é", "é", ...
          │                                                                           ^^^
    "#]].assert_eq(&error.render());
}

#[test]
fn the_caret_is_on_the_fault_wherever_a_line_is_cut() {
    for length in 50..90 {
        let program = format!("WRITE \"{}\", 1/0, \"{}\"", "é".repeat(length), "a".repeat(200));
        let shown = diagnostics(&[&program]);
        let column = |line: usize, of: &str| {
            shown.lines().nth(line).unwrap().split(of).next().unwrap().chars().count()
        };
        assert_eq!(column(1, "1/0"), column(2, "^^^"), "{shown}");
    }
}

#[test]
fn huge_words_make_short_messages() {
    let (name, keyword) = ("a".repeat(5_000), "A".repeat(5_000));
    for program in [
        format!("WRITE {name}"),
        format!("WRITE {name} 1"),
        format!("IF {name}: PASS"),
        format!("HOW TO A: WRITE {name}\nA"),
        format!("HOW TO A: {keyword}\nA"),
        format!("HOW TO {keyword} x {keyword}: PASS"),
        format!("HOW TO A {name} {name}b: PASS"),
        format!("{name} = 1"),
        "A ".repeat(5_000),
    ] {
        let length = error_in(&mut Interpreter::new(), &program).render().len();
        assert!(length < 2_500, "{length} bytes for {}", &program[..20]);
    }
}

#[test]
fn tabs_no_break_spaces_and_trailing_spaces_are_spaces() {
    let clean = "HOW TO SHOW ALL x:\n   FOR i IN x:\n      WRITE i + 1, {1;\n 2} /\nSHOW ALL {1}\n";
    for space in ["\t", "\u{a0}", "\u{202f}", "\u{2007}"] {
        let program = clean.replace('\n', " \n").replace(' ', space);
        assert_eq!(transcript_in(&mut Interpreter::new(), &program), "2 {1; 2}\n");
    }
}
