//! The module `json`.

use expect_test::expect;

use crate::folder::{Folder, with_text};
use crate::support::check;

#[test]
fn json_survives_a_round_trip() {
    for json in [
        r#"{"":[[],{},true,false,null,"true","null"],"1":{"1":1},"é":"\"\\\n\u0000😀`"}"#,
        "[0.10,-0.000000000000000000000000000001,123456789012345678901234567890.123456789,-9223372036854775808]",
        "null",
    ] {
        assert_eq!(with_text(json, "to.json from.json t"), json);
        assert_eq!(with_text(json, "to.json from.json to.pretty.json from.json t"), json);
    }
    let respelt =
        with_text("\u{feff} [1E2, 25e-2, \"\\ud83d\\ude00\", {\"a\": 1, \"a\": 2}]", "to.json from.json t");
    assert_eq!(respelt, r#"[100,0.25,"😀",{"a":2}]"#);
    let written = with_text("", "to.json (~0.1, ~1e300, ~1e-9, 1/8, {[0]: 1; [1]: 2}, {[1]: 1; [3]: 2})");
    assert_eq!(written, r#"[0.1,1e+300,1e-9,0.125,{"0":1,"1":2},{"1":1,"3":2}]"#);
}

#[test]
fn bad_json_gets_its_cause_and_place() {
    let texts = ["", "[1,\n \"é\" 2]", "[1,]", "{'a': 1}", "[1 // one\n]", "[1", "01", "\"\\ud800\"", "NaN"];
    let mut messages = texts.map(|text| with_text(text, "from.json t")).join("\n");
    for value in ["1/3", "{[1, 2]: 3}"] {
        messages += &format!("\n{}", with_text("", &format!("to.json ({value})")));
    }
    expect![[r#"
        the text is not JSON: it is empty
        the text is not JSON: expected `,` or `]`, at line 2, column 6
        the text is not JSON: a comma stands before the closing bracket, at column 4
        the text is not JSON: JSON needs straight double quotes, at column 2
        the text is not JSON: JSON has no comments, at line 1, column 4
        the text is not JSON: it ends too early, at column 2
        the text is not JSON: invalid number, at column 2
        the text is not JSON: a string has half of a \u surrogate pair, at column 1
        the text is not JSON: expected value, at column 1
        to.json cannot write 0.3333333333333333 exactly, as its decimals never end; round it, or make it approximate with ~
        to.json needs texts or numbers as the keys of a table, but got the compound (1, 2)"#]].assert_eq(&messages);
}

#[test]
fn constants_equal_only_themselves_and_have_no_order_among_other_values() {
    check(
        r#"
        USE json
        USE trains
        PUT from.json '[null, true, false]' IN constants
        FOR c IN constants:
           FOR other IN to.sequence (0, 1.5, "", "null", "a longer text", (1, 2), {}, {1}, {["a"]: 1}):
              CHECK c <> other AND other <> c AND (1, c) <> (1, other) AND {["k"]: c} <> {["k"]: other}
           CHECK c#constants = 1 AND c in constants AND c <> "a" AND c <> {} AND c <> 0 AND NOT c = 0
           CHECK c not.in {"a"; "b"} AND c not.in {1..9} AND c not.in keys {["a"]: 1} AND c#{1; 2} = 0
        CHECK "a" not.in constants
        TRY: CHECK json.null < "a"
        CATCH problem: WRITE problem /
        "#,
        expect![[r#"
            cannot compare the host value <null> with the text "a"
        "#]],
    );
}

#[test]
fn what_is_emptied_keeps_its_kind() {
    check(
        r#"
        USE json
        PUT from.json '{"array": [1, 2], "object": {"a": 1}}' IN data
        DELETE data["array"][1], data["array"][2], data["object"]["a"]
        WRITE to.json data /
        "#,
        expect![[r#"
            {"array":[],"object":{}}
        "#]],
    );
}

#[test]
fn an_error_in_a_line_loop_names_the_line_of_the_data() {
    let folder = Folder::new().with("log", "1\n2\n[3\n").with("other", "x\n");
    let program = r#"
        USE files
        USE json
        USE system
        USE text
        HOW TO SHOW {body}:
           TRY: DO body
           CATCH problem: WRITE problem /
        SHOW:
           FOR EACH LINE line IN "log":
              FOR EACH LINE inner IN "other": BREAK
              PUT from.json trimmed line IN x
        SHOW: FOR EACH INPUT LINE line: PUT to.number line IN x
        SHOW: PUT from.json "[3" IN x
    "#;
    expect![[r#"
        the text is not JSON: it ends too early, at column 2 (reading line 3 of "log")
        "two" is not a number (reading line 2 of the input)
        the text is not JSON: it ends too early, at column 2
    "#]]
    .assert_eq(&folder.ekz(&["-e", &crate::support::dedent(program)], b"1\ntwo\n"));
}
