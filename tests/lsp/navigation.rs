//! Definitions, references and symbols.

use expect_test::expect;
use serde_json::{Value, json};

use crate::editor::{Editor, covered};

pub const LEDGER: &str = "SHARE BOOK, total, net\nPUT 0 IN total\nHOW TO BOOK amount FOR.WHAT {lines: NOTE}*:\n   SHARE total\n   \
                          PUT total + net amount IN total\n   DO lines\nNOTE text: WRITE text /\nHOW TO RETURN net x: RETURN x / 2\n";

/// A library, one that passes it on under other names, and a user of each.
pub fn shop() -> Editor {
    let editor = Editor::new();
    editor.save("lib/ledger.ekz", LEDGER);
    editor.save("lib/till.ekz", "SHARE RING, takings\nUSE \"ledger.ekz\": BOOK AS RING, total AS takings\n");
    editor.save("clerk.ekz", "USE \"lib/till.ekz\"\nRING 4 FOR.WHAT:\n   NOTE \"tea\"\nWRITE takings /\n");
    editor.save("owner.ekz", "USE \"lib/ledger.ekz\"\nBOOK net 8 FOR.WHAT\nWRITE total /\n");
    editor.save("stranger.ekz", "HOW TO BOOK x FOR.WHAT: PASS\nPUT 1 IN total\n");
    editor
}

/// Opens a file of the folder with the cursor in the first `word`.
pub fn point<'a>(editor: &'a mut Editor, name: &str, word: &str) -> &'a mut Editor {
    editor.open(name, &editor.text(name).replacen(word, &format!("‸{word}"), 1))
}

fn definition(editor: &mut Editor) -> String {
    let found = editor.ask("definition");
    editor.show(&found)
}

fn references(editor: &mut Editor, with_definition: bool) -> String {
    let found =
        editor.try_ask("references", json!({"context": {"includeDeclaration": with_definition}})).unwrap();
    editor.show(&found)
}

/// The text with angle brackets around each place of the word at the cursor.
fn marked(editor: &mut Editor, text: &str) -> String {
    let found = editor.open("a.ekz", text).ask("documentHighlight");
    let text = editor.text("a.ekz");
    let mark = |one: &Value| json!({"range": one["range"], "newText": format!("<{}>", covered(&text, &one["range"]))});
    crate::editor::edited(&text, &found.as_array().unwrap().iter().map(mark).collect())
}

#[test]
fn each_place_of_a_word_is_found_and_no_other() {
    let editor = &mut Editor::new();
    for expected in [
        "PUT 1 IN <x>\nHOW TO A:\n   SHARE <x>\n   WRITE \"x`<x>`\" \\ x\nHOW TO B: PUT 2 IN x\nHOW TO C x: PASS",
        "HOW TO RETURN f <x>: RETURN {x: x + 1}, <x>, b\nb: RETURN <x>",
        "HOW TO A <w>:\n   IF 1 = 1:\n      WRITE <w>\n      PUT (",
        "HOW TO ON <x> {body}: PUT {<x>: body} IN kept",
        "HOW TO RETURN a <abs> b: RETURN a\nWRITE abs 1, 1 <abs> 2",
        "WRITE pi\nPUT 3 IN <pi>\nWRITE <pi>\nDELETE <pi>\nWRITE pi",
        "HOW TO A: IF SOME <d> IN {1} HAS <d> > 0: WRITE <d>",
        "HOW TO A {b: B, C, D}*: PUT 0 IN <n>\nB: WRITE <n>\nC n: WRITE n\nD:\n   SHARE {}\n   PUT 1 IN n",
        "HOW TO A {b: B}*: PUT 0 IN <n>\nB: WRITE <n>\nHOW TO C {b: B}*: PUT 1 IN <n>",
        "HOW TO A {b: <WHEN>}*:\n   A:\n      <WHEN> 1\n<WHEN> x: PASS\nHOW TO B {b: WHEN}*: PASS\nWHEN x: PASS\nA:\n   <WHEN> 1\nB:\n   WHEN 1",
        "HOW TO A: MOVE 1 TO 2 <TO> 3\nHOW TO MOVE a TO b <TO> c: PASS\nHOW TO GO a TO b: PASS\nMOVE 1 TO 2 <TO> 3",
        "HOW TO A x [<ORDER BY> k]: IF <order.by>: PASS\nA 1 <ORDER  BY> 2",
        "HOW TO STEP: PASS\nHOW TO A: <STEP>\n<STEP>: PASS\nSTEP",
        "GRAMMAR <g>:\n   RULE g IS g=word GIVES g\nIF <g>.accepts \"a\": WRITE <g> \"a\"",
        "GRAMMAR g:\n   RULE <s> IS s=<s> \"+\" GIVES s\n   RULE <s> IS word",
        "HOW TO A <width>:\n   WRITE (<width> +\n   WRITE <width>",
        "HOW TO A (:\n   PUT 1 IN <n>\n   WRITE <n>\nPUT 2 IN n",
    ] {
        let opening = |(at, _): &(usize, &str)| expected[at + 1..].starts_with(char::is_alphabetic);
        for (at, _) in expected.match_indices('<').filter(opening) {
            let text = format!("{}‸{}", &expected[..at], &expected[at..])
                .replace(" > ", " ⊐ ")
                .replace(['<', '>'], "")
                .replace('⊐', ">");
            assert_eq!(marked(editor, &text), expected);
        }
    }
}

#[test]
fn a_definition_is_found_behind_libraries_and_new_names() {
    let editor = &mut shop();
    assert_eq!(definition(point(editor, "clerk.ekz", "RING")), "lib/ledger.ekz:3: BOOK\n");
    assert_eq!(definition(point(editor, "clerk.ekz", "FOR.WHAT")), "lib/ledger.ekz:3: FOR.WHAT\n");
    assert_eq!(definition(point(editor, "clerk.ekz", "NOTE")), "lib/ledger.ekz:7: NOTE\n");
    assert_eq!(definition(point(editor, "clerk.ekz", "takings")), "lib/ledger.ekz:2: total\n");
    assert_eq!(definition(point(editor, "clerk.ekz", "till")), "lib/till.ekz:1: \n");
    assert_eq!(definition(point(editor, "lib/ledger.ekz", "net")), "lib/ledger.ekz:8: net\n");
    assert_eq!(definition(point(editor, "clerk.ekz", "WRITE")), "");
    assert_eq!(definition(editor.open("a.ekz", "USE control\n‸UNLESS 1 = 2: PASS")), "");
}

#[test]
fn references_reach_files_that_are_not_open() {
    let editor = &mut shop();
    let all = references(point(editor, "owner.ekz", "BOOK"), true);
    expect![[r#"
        clerk.ekz:2: RING
        lib/ledger.ekz:1: BOOK
        lib/ledger.ekz:3: BOOK
        lib/till.ekz:1: RING
        lib/till.ekz:2: BOOK
        lib/till.ekz:2: RING
        owner.ekz:2: BOOK
    "#]]
    .assert_eq(&all);
    assert_eq!(
        references(editor, false),
        all.replace("lib/ledger.ekz:3: BOOK\n", "").replace("lib/till.ekz:2: RING\n", "")
    );
    assert_eq!(references(point(editor, "clerk.ekz", "RING"), true), all);
}

#[test]
fn symbols_are_nested_and_found_in_the_workspace() {
    let editor = &mut shop();
    let text = format!("{LEDGER}GRAMMAR g:\n   RULE r IS word\nHOW TO HALF DONE:\n   WRITE (\n");
    let symbols = editor.open("a.ekz", &text).ask("documentSymbol");
    let show = |symbol: &Value| {
        let lines = format!("{}-{}", symbol["range"]["start"]["line"], symbol["range"]["end"]["line"]);
        format!(
            "{} {} {lines} {}\n",
            covered(&text, &symbol["selectionRange"]),
            symbol["kind"],
            symbol["detail"]
        )
    };
    let with_parts = |symbol: &Value| {
        symbol["children"]
            .as_array()
            .into_iter()
            .flatten()
            .fold(show(symbol), |shown, part| shown + "   " + &show(part))
    };
    expect![[r#"
        total 13 1-1 null
        BOOK 6 2-6 "BOOK amount FOR.WHAT {lines: NOTE}*"
           NOTE 6 6-6 "NOTE text"
        net 12 7-7 "net x"
        g 5 8-9 null
           r 8 9-9 null
        HALF DONE 6 10-11 null
    "#]]
    .assert_eq(&symbols.as_array().unwrap().iter().map(with_parts).collect::<String>());

    editor.close("a.ekz");
    let found = editor.request("workspace/symbol", json!({"query": "bk"})).unwrap();
    let place = |symbol: &Value| {
        format!("{} {}", symbol["name"], editor.name(symbol["location"]["uri"].as_str().unwrap()))
    };
    assert_eq!(
        found.as_array().unwrap().iter().map(place).collect::<Vec<_>>(),
        ["\"BOOK\" lib/ledger.ekz", "\"BOOK\" stranger.ekz"]
    );
}
