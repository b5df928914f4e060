//! Quick fixes. After each, the program must have no diagnostic left.

use serde_json::{Value, json};

use crate::editor::Editor;
use crate::navigation::{LEDGER, shop};

fn actions(editor: &mut Editor, text: &str) -> Vec<Value> {
    let diagnostics = editor.open("a.ekz", text).diagnostics("a.ekz");
    let first = diagnostics.first().unwrap_or_else(|| panic!("nothing is wrong with {text}"));
    let params = json!({"range": first["range"], "context": {"diagnostics": [first]}});
    editor.try_ask("codeAction", params).unwrap().as_array().unwrap().clone()
}

#[track_caller]
fn fixes(editor: &mut Editor, wrong: &str, right: &str) {
    let actions = actions(editor, wrong);
    assert!(!actions.is_empty(), "no fix for {wrong}\n{}", editor.problems("a.ekz"));
    editor.apply(&actions[0]["edit"]);
    assert_eq!(editor.text("a.ekz"), right);
    assert_eq!(editor.problems("a.ekz"), "", "in {right}");
}

#[test]
fn slips_and_habits_are_respelt() {
    let editor = &mut Editor::new();
    for (wrong, right) in [
        ("WRTIE \"😀\"", "WRITE \"😀\""),
        ("HOW TO A width: WRITE \"😀\", widht", "HOW TO A width: WRITE \"😀\", width"),
        ("INSERT 1 IN l\nREMOVE 1 FORM l", "INSERT 1 IN l\nREMOVE 1 FROM l"),
        ("USE contrl", "USE control"),
        ("USE \"control\"", "USE control"),
        ("USE control: UNLES", "USE control: UNLESS"),
        ("write 1", "WRITE 1"),
        ("PUT 1 in x", "PUT 1 IN x"),
        ("PUT 1 IN Total", "PUT 1 IN total"),
        ("how to A: PASS", "HOW TO A: PASS"),
        ("HOW TO Greet: PASS", "HOW TO GREET: PASS"),
        ("x = 5 \\ five", "PUT 5 IN x \\ five"),
        ("let x = 5;", "PUT 5 IN x"),
        ("IF 1 == 2: PASS", "IF 1 = 2: PASS"),
        ("IF 1 != 2: PASS", "IF 1 <> 2: PASS"),
        ("IF 1 =< 2: PASS", "IF 1 <= 2: PASS"),
        ("IF 1<2&&2<3: PASS", "IF 1<2 AND 2<3: PASS"),
        ("WRITE 7%2", "WRITE 7 mod 2"),
        ("WRITE “tea”", "WRITE \"tea\""),
        ("WRITE 2 × 3", "WRITE 2 * 3"),
        ("WRITE sqrt 2", "WRITE root 2"),
        ("PASS;", "PASS"),
        ("# a remark\nPASS", "\\ a remark\nPASS"),
        ("  PASS", "PASS"),
        ("IF 1 = 1:\n   PASS\n     PASS", "IF 1 = 1:\n   PASS\n   PASS"),
        ("HOW TO A x TO y: PASS\nHOW TO TO x: PASS", "HOW TO A x TO y: PASS\nHOW TO MY TO x: PASS"),
        ("HOW TO ADD x FOR y: PASS", "HOW TO ADD x FOR THE y: PASS"),
    ] {
        let above = if wrong.starts_with("INSERT") { "PUT {} IN l\n" } else { "" };
        fixes(editor, &format!("{above}{wrong}"), &format!("{above}{right}"));
    }
}

#[test]
fn a_formula_with_two_readings_has_two_fixes() {
    let editor = &mut Editor::new();
    let titles: Vec<Value> =
        actions(editor, "WRITE root 9 + 16").iter().map(|action| action["title"].clone()).collect();
    assert_eq!(titles, ["Write `(root 9)`", "Write `(9 + 16)`"]);
    fixes(editor, "WRITE root 9 + 16", "WRITE (root 9) + 16");
}

#[test]
fn a_missing_use_is_added_above() {
    let editor = &mut Editor::new();
    for (wrong, right) in [
        ("UNLESS 1 = 2: PASS", "USE control\nUNLESS 1 = 2: PASS"),
        (
            "\u{feff}#!/bin/ekz\r\nUNLESS 1 = 2: PASS",
            "\u{feff}#!/bin/ekz\r\nUSE control\r\nUNLESS 1 = 2: PASS",
        ),
        (
            "\\ Top.\n\n\\ Of A.\nHOW TO A: UNLESS 1 = 2: PASS",
            "\\ Top.\n\nUSE control\n\\ Of A.\nHOW TO A: UNLESS 1 = 2: PASS",
        ),
        (
            "SHARE f\nUSE control \\ loops\nHOW TO RETURN f: RETURN upper.case 'a'",
            "SHARE f\nUSE control \\ loops\nUSE text\nHOW TO RETURN f: RETURN upper.case 'a'",
        ),
        (
            "USE control: UNLESS\nREPEAT PASS UNTIL 1 = 1",
            "USE control: UNLESS, REPEAT\nREPEAT PASS UNTIL 1 = 1",
        ),
    ] {
        fixes(editor, wrong, right);
    }
}

#[test]
fn a_forgotten_share_is_added() {
    let editor = &mut Editor::new();
    for (wrong, right) in [
        ("HOW TO A:\n\t\\ Help.\n\tWRITE n", "HOW TO A:\n\t\\ Help.\n\tSHARE n\n\tWRITE n"),
        ("HOW TO A:\n  SHARE m \\ one\n  WRITE m, n", "HOW TO A:\n  SHARE m, n \\ one\n  WRITE m, n"),
        ("HOW TO A: WRITE n", "HOW TO A:\n   SHARE n\n   WRITE n"),
        ("HOW TO A: IF n > 0:\n   PASS", "HOW TO A:\n  SHARE n\n  IF n > 0:\n   PASS"),
        (
            "HOW TO A {b: B}*: PUT 1 IN k\nB:\n   SHARE {}\n   WRITE k",
            "HOW TO A {b: B}*: PUT 1 IN k\nB:\n   SHARE k\n   WRITE k",
        ),
    ] {
        fixes(editor, &format!("PUT 1, 2 IN m, n\n{wrong}\nA"), &format!("PUT 1, 2 IN m, n\n{right}\nA"));
    }
}

#[test]
fn a_clash_of_libraries_gets_an_as() {
    let editor = &mut shop();
    editor.save("stock.ekz", "SHARE STORE, BOOK\nHOW TO STORE: PASS\nHOW TO BOOK n: PASS\n");
    editor.save("sums.ekz", "SHARE total\nPUT 0 IN total\n");
    for (wrong, right) in [
        ("USE \"stock.ekz\"", "USE \"stock.ekz\": BOOK AS MY BOOK, STORE"),
        ("USE \"stock.ekz\": STORE, BOOK", "USE \"stock.ekz\": STORE, BOOK AS MY BOOK"),
        ("USE \"sums.ekz\"", "USE \"sums.ekz\": total AS other.total"),
    ] {
        fixes(
            editor,
            &format!("USE \"lib/ledger.ekz\"\n{wrong}"),
            &format!("USE \"lib/ledger.ekz\"\n{right}"),
        );
    }
}

#[test]
fn what_a_library_has_is_brought_in_or_shared() {
    let editor = &mut shop();
    fixes(
        editor,
        "USE \"lib/ledger.ekz\": BOOK\nWRITE net 1",
        "USE \"lib/ledger.ekz\": BOOK, net\nWRITE net 1",
    );
    fixes(
        editor,
        "USE \"lib/till.ekz\"\nWRITE net 1",
        "USE \"lib/till.ekz\"\nUSE \"lib/ledger.ekz\"\nWRITE net 1",
    );

    editor.save("lib/ledger.ekz", &LEDGER.replace(", net\n", "\n"));
    let action = actions(editor, "USE \"lib/ledger.ekz\"\nWRITE net 12").remove(0);
    assert_eq!(action["title"], "Add net to the SHARE of ledger.ekz");
    editor.apply(&action["edit"]);
    assert_eq!(editor.text("lib/ledger.ekz"), LEDGER);
    editor.await_diagnostics("a.ekz", <[Value]>::is_empty);
}
