//! Completion, hints, indentation and colours know clauses at any depth, optional parts and the list of a USE.

use ekz::{Interpreter, Session};

const FORMS: &str = "HOW TO PRICE {rules: WHEN, ...}*: DO rules
WHEN n OFF m {body}: PASS
HOW TO ALERTS {rules: WHEN}*: DO rules
WHEN danger? SAY message: PASS
HOW TO LIST items [ORDER BY key!] [DESCENDING]: PASS";

/// Asks a question of a session in which the `open` lines have been typed.
fn after<T>(open: &str, ask: impl FnOnce(&mut Session) -> T) -> T {
    let mut ekz = Interpreter::new();
    ekz.run(FORMS).unwrap();
    let mut session = ekz.session("prompt");
    open.lines().for_each(|line| drop(session.feed(line).unwrap()));
    ask(&mut session)
}

fn completions(open: &str, line: &str) -> String {
    after(open, |session| session.complete(line).words.join(", "))
}

#[test]
fn a_clause_is_offered_only_inside_its_form_and_with_its_own_holes() {
    assert_eq!(completions("", "WH"), "WHILE");
    assert_eq!(completions("PRICE:\n   IF 1 = 1:", "      WH"), "WHEN, WHILE");
    assert_eq!(after("PRICE:\n   IF 1 = 1:", |session| session.hint("      WHEN")), " n OFF m {body}");
    assert_eq!(after("PRICE:\n   ALERTS:", |session| session.hint("      WHEN")), " danger? SAY message");
}

#[test]
fn a_clause_stays_under_an_if_and_leaves_another_clause() {
    let column = |open, text| after(open, |session| session.indentation_for(text));
    assert_eq!(column("PRICE:\n   IF 1 = 1:\n      PASS", "WHEN"), 6);
    assert_eq!(column("PRICE:\n   WHEN 1 OFF 2:\n      IF 1 = 1:\n         PASS", "WHEN"), 3);
    assert_eq!(column("BEGIN\n   IF 1 = 1:\n      PASS", "END"), 0);
}

#[test]
fn the_optional_parts_that_can_still_come() {
    assert_eq!(completions("", "LIST l "), "DESCENDING, ORDER BY");
    assert_eq!(completions("", "LIST l ORDER BY k "), "DESCENDING");
    assert_eq!(after("", |session| session.hint("LIST l")), " [ORDER BY key!] [DESCENDING]");
    assert_eq!(after("", |session| session.hint("LIST l ORDER BY")), " key! [DESCENDING]");
}

#[test]
fn the_list_of_a_use() {
    assert_eq!(completions("", "USE control: UNLESS, REP"), "REPEAT");
    assert_eq!(completions("", "USE control: REPEAT AS R"), "");
    assert!(
        after("", |session| ["AS", "DESCENDING", "OFF", "SAY"].map(|word| session.is_keyword(word)))
            == [true; 4]
    );
}

#[test]
fn the_test_of_an_optional_part_is_offered_in_its_definition() {
    let heading = "HOW TO SEND x [WITH LOVE y] [QUICKLY]:";
    assert_eq!(completions(heading, "   IF wi"), "with.love");
    assert_eq!(completions(heading, "   IF qui"), "quickly");
    assert_eq!(completions("", "IF qui"), "");
}
