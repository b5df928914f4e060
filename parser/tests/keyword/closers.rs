//! The keyword that closes a repetition may stand at any indentation that is open inside it.

use ekz_parser::statement::{Dialect, Forms};
use expect_test::expect;

use crate::show::{outcomes, parse};

const FORMS: &str = "HOW TO ALL {b}* TILL t?: PASS
HOW TO BOTH {a}* THEN {b}: PASS
HOW TO SOME.OF {b: ONE, ...}* NO.MORE: PASS
ONE {b}: PASS
HOW TO TWICE {b}: PASS";

/// The line that opens a repetition, and the text that closes it.
const REPETITIONS: [[&str; 2]; 4] =
    [["BEGIN", "END"], ["ALL:", "TILL NOT p"], ["BOTH", "THEN QUIT"], ["SOME.OF:", "NO.MORE"]];

/// Statements, with the indentations that are open after them.
const CONTENTS: [(&str, &[usize]); 6] = [
    ("", &[2]),
    ("  PASS\n", &[2]),
    ("  IF p:\n    PASS\n", &[2, 4]),
    ("  IF p:\n    TWICE:\n      PASS\n", &[2, 4, 6]),
    ("  CASE p: PASS\n  ELSE:\n    PASS\n", &[2, 4]),
    ("  SELECT:\n    p:\n      PASS\n", &[2, 4, 6]),
];

#[test]
fn an_indented_closer_gives_the_tree_of_one_at_the_margin() {
    let mut forms = Forms::new(Dialect::Ekz);
    parse(&mut forms, FORMS).unwrap();
    let in_how_to = |text: &str| format!("HOW TO A:\n {}\n QUIT", text.replace('\n', "\n "));
    for ([opener, closer], (content, columns)) in
        REPETITIONS.iter().flat_map(|one| CONTENTS.map(|c| (one, c)))
    {
        let usual = format!("{opener}\n{content}{closer}");
        let own_lines = columns.iter().map(|&column| format!("{opener}\n{content}{:column$}{closer}", ""));
        for layout in own_lines.chain([format!("{opener}\n{content}").trim_end().to_owned() + " " + closer]) {
            for place in
                [&|text: &str| format!("{text}\nQUIT") as _, &in_how_to] as [&dyn Fn(&str) -> String; 2]
            {
                let tree = parse(&mut forms, &place(&layout)).map_err(|problem| problem.message.clone());
                assert_eq!(tree, Ok(parse(&mut forms, &place(&usual)).unwrap()), "{}", place(&layout));
            }
        }
    }
}

#[test]
fn a_closer_ends_only_its_own_repetition_and_only_what_is_complete() {
    expect![[r#"
        BEGIN([BEGIN([PASS()]) QUIT()])

        BEGIN([BEGIN([IF(p; [PASS()])])])

        error: END cannot begin a statement
          `END`
          = it belongs in `BEGIN {steps}* END`

        error: END cannot begin a statement
          `END`
          = it belongs in `BEGIN {steps}* END`

        error: this line is indented, but no block is open
          `PASS`
          = help: start it at the left margin
    "#]]
    .assert_eq(&outcomes(&[
        "BEGIN\n  BEGIN\n    PASS\n    END\n  QUIT\n  END",
        "BEGIN\n  BEGIN\n    IF p:\n      PASS\n      END END",
        "BEGIN\n  IF p:\n    END",
        "BEGIN\n  CASE p:\n    PASS\n    END",
        "BEGIN\n  PASS\n  END\n  PASS",
    ]));
}

#[test]
fn a_longer_name_that_begins_with_a_closer_is_still_a_call() {
    let program = "HOW TO A:\n BEGIN\n  END GAME\n  IF p:\n   PASS\n   END GAME\n END";
    let tree = "HOW TO(`A`; [BEGIN([END GAME() IF(p; [PASS() END GAME()])])]; [])\n";
    let mut forms = Forms::new(Dialect::Ekz);
    assert_eq!(parse(&mut forms, program).unwrap(), tree);
    parse(&mut forms, "HOW TO END GAME: PASS").unwrap();
    assert_eq!(parse(&mut forms, program).unwrap(), tree);
}

#[test]
fn a_closer_without_its_test_is_still_a_refinement() {
    let mut forms = Forms::new(Dialect::Ekz);
    parse(&mut forms, FORMS).unwrap();
    let tree = parse(&mut forms, "HOW TO A:\n ALL:\n  TILL\n TILL p").unwrap();
    assert_eq!(tree, "HOW TO(`A`; [ALL([TILL()]; p)]; [])\n");
}
