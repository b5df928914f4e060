//! `ekz graph`.

use expect_test::{expect, expect_file};

use crate::support::project;
use crate::{ekz, printed};

const FORMS: &str = r#"
    HOW TO MENU title, x" {items: ITEM, ...}* CHOSEN how!:
       DO items
    ITEM on? {action: NOTE, ELSE}:
       DO action
    NOTE text: PASS
    HOW TO RETURN double x: RETURN 2*x
    WRITE "this does not run"
    "#;

#[test]
fn the_built_in_statements_and_then_those_of_the_file() {
    let all = printed(&["graph", "test.ekz"], FORMS);
    expect![[r#"
        statement   → PUT value IN address
        statement   → INSERT value IN list
        statement   → REMOVE value FROM list
        statement   → DELETE address
        statement   → WRITE values
        statement   → READ address (EG example | RAW)
        statement   → PASS
        statement   → CHECK test?
        statement   → SET RANDOM value
        statement   → IF test? {body}
        statement   → SELECT {alternatives: alternative, ELSE}*
        statement   → WHILE test? {body}
        statement   → FOR name IN train {body}
        statement   → HOW TO heading {body} {refinements: refinement}*
        statement   → SHARE names
        statement   → RETURN value
        statement   → REPORT test?
        statement   → SUCCEED
        statement   → FAIL
        statement   → QUIT
        statement   → BEGIN {steps}* END
        statement   → CASE test? {then} {rest: CASE, ELSE}
        statement   → BREAK
        statement   → CONTINUE
        statement   → TRY {body} (CATCH name {handler} | FINALLY {cleanup})
        statement   → RAISE value
        statement   → USE module [: names]
        statement   → DO hole
        statement   → ITERATE hole
        statement   → GRAMMAR name {rules: RULE}*
        alternative → test? {body}
        refinement  → heading {body}
        clause      → ELSE {body}
        clause      → RULE name IS pattern [GIVES value]

        statement   → MENU title, x" {items: ITEM, ...}* CHOSEN how!
        clause      → ITEM on? {action: NOTE, ELSE}
        clause      → NOTE text
    "#]]
    .assert_eq(&all);
    assert_eq!(format!("{}\n", all.split("\n\n").next().unwrap()), printed(&["graph"], ""));
}

#[test]
fn a_form_comes_with_its_clauses() {
    expect![[r#"
        statement → MENU title, x" {items: ITEM, ...}* CHOSEN how!
        clause    → ITEM on? {action: NOTE, ELSE}
        clause    → NOTE text

        clause    → ELSE {body}
    "#]]
    .assert_eq(&printed(&["graph", "test.ekz", "--form", "MENU"], FORMS));
    assert_eq!(printed(&["graph", "--form", "set  random"], ""), "statement → SET RANDOM value\n");
}

#[test]
fn optional_parts_and_clauses_with_one_keyword() {
    let forms = "HOW TO A {b: W}: PASS\nW x: PASS\nHOW TO B [BY k] [UP] {b: W}: PASS\nW [IF t?]: PASS";
    let drawn = |arguments: &[&str]| printed(&[&["graph", "test.ekz"], arguments].concat(), forms);
    let own = "clause of A → W x\nstatement   → B [BY k] [UP] {b: W}\nclause of B → W [IF t?]\n";
    assert!(drawn(&[]).ends_with(own), "{}", drawn(&[]));
    assert_eq!(drawn(&["--form", "B"]), "statement → B [BY k] [UP] {b: W}\nclause    → W [IF t?]\n");
    // A part can be reached from before each optional part that precedes it, and W can end in two places.
    let dot = drawn(&["--form", "B", "--format", "dot"]);
    assert_eq!(
        ["\"BY\"", "\"UP\"", "{b: W}", "doublecircle"].map(|one| dot.matches(one).count()),
        [1, 2, 3, 3]
    );
    let svg = drawn(&["--form", "B", "--format", "svg"]);
    let picture = roxmltree::Document::parse(&svg).unwrap();
    assert_eq!(picture.descendants().filter(|node| node.attribute("class") == Some("optional")).count(), 3);
}

#[test]
fn the_dialect_counts() {
    let abc = printed(&["graph", "test.ekz", "--dialect", "abc"], "HOW TO TRY x: PASS");
    assert!(abc.ends_with("→ TRY x\n") && !abc.contains("CATCH") && !abc.contains("GRAMMAR"), "{abc}");
}

#[test]
fn dot() {
    expect![[r##"
        digraph keywords {
          rankdir=LR;
          nodesep=0.2;
          ranksep=0.3;
          node [shape=circle, label="", width=0.14, fontname="Helvetica"];
          edge [arrowsize=0.7, fontsize=12];
          v1 [label="clause", shape=box, style="rounded,filled", fillcolor="#eeeeee"];
          v1 -> v2 [label="ELSE", fontname="Helvetica-Bold"];
          v2 -> v3 [label="{body}", fontname="Helvetica", color="#24753a", fontcolor="#24753a", style=dashed];
          v3 [shape=doublecircle, width=0.1];
          v4 [label="clause", shape=box, style="rounded,filled", fillcolor="#eeeeee"];
          v4 -> v5 [label="NOTE", fontname="Helvetica-Bold"];
          v5 -> v6 [label="text", fontname="Helvetica-Oblique", color="#1f5fa8", fontcolor="#1f5fa8"];
          v6 [shape=doublecircle, width=0.1];
          v7 [label="clause", shape=box, style="rounded,filled", fillcolor="#eeeeee"];
          v7 -> v8 [label="ITEM", fontname="Helvetica-Bold"];
          v8 -> v9 [label="on?", fontname="Helvetica-Oblique", color="#1f5fa8", fontcolor="#1f5fa8"];
          v9 -> v10 [label="{action: NOTE, ELSE}", fontname="Helvetica", color="#24753a", fontcolor="#24753a", style=dashed];
          v10 [shape=doublecircle, width=0.1];
          v11 [label="statement", shape=box, style="rounded,filled", fillcolor="#eeeeee"];
          v11 -> v12 [label="MENU", fontname="Helvetica-Bold"];
          v12 -> v13 [label="title, x\"", fontname="Helvetica-Oblique", color="#1f5fa8", fontcolor="#1f5fa8"];
          v13 -> v14 [label="{items: ITEM, ...}*", fontname="Helvetica", color="#24753a", fontcolor="#24753a", style=dashed];
          v14 -> v15 [label="CHOSEN", fontname="Helvetica-Bold"];
          v15 -> v16 [label="how!", fontname="Helvetica-Oblique", color="#1f5fa8", fontcolor="#1f5fa8"];
          v16 [shape=doublecircle, width=0.1];
        }
    "##]].assert_eq(&printed(&["graph", "test.ekz", "--form", "MENU", "--format", "dot"], FORMS));
}

#[test]
fn svg_is_well_formed_and_has_every_keyword_and_hole() {
    let svg = printed(&["graph", "test.ekz", "--format", "svg"], FORMS);
    let picture = roxmltree::Document::parse(&svg).unwrap();
    let texts = picture.descendants().filter(|node| node.has_tag_name("text"));
    let texts: Vec<&str> = texts.map(|node| node.text().unwrap().trim()).collect();
    let menu = ["MENU", "title, x\"", "ITEM …", "statement", "items", "CHOSEN", "how!"];
    for wanted in menu.into_iter().chain(["SET RANDOM", "RAW", "FINALLY", "GIVES", "{handler}", "on?"]) {
        assert!(texts.contains(&wanted), "{wanted} is not among {texts:?}");
    }
}

#[test]
fn a_long_form_goes_on_in_more_rows() {
    let heading: String = (0..200).map(|n| format!(" WITH x{n}")).collect();
    let svg = printed(&["graph", "test.ekz", "--format", "svg"], &format!("HOW TO GO x{heading}: PASS"));
    let picture = roxmltree::Document::parse(&svg).unwrap();
    assert!(picture.root_element().attribute("width").unwrap().parse::<u32>().unwrap() < 1400);
}

#[test]
fn the_picture_in_the_docs_is_current() {
    let svg = printed(&["graph", "test.ekz", "--form", "REPEAT", "--format", "svg"], "USE control");
    expect_file![project("docs/repeat.svg")].assert_eq(&svg);
}

#[test]
fn errors_and_wrong_usage() {
    let refused = ekz(&["graph", "test.ekz"], "HOW TO IN x: PASS");
    assert!(
        refused.status == 1 && refused.stdout.is_empty() && refused.stderr.contains("test.ekz:1:"),
        "{refused:?}"
    );
    let unknown = ekz(&["graph", "--form", "WHILST"], "");
    assert!(
        unknown.status == 2 && unknown.stderr.contains("no statement or clause begins with WHILST"),
        "{unknown:?}"
    );
    assert!(ekz(&["graph", "--form", "WHIEL"], "").stderr.contains("did you mean WHILE?"));
    assert_eq!(ekz(&["graph", "absent.ekz"], "").status, 2);
    assert_eq!(ekz(&["graph", "--format", "png"], "").status, 2);
}
