//! The modules `json` and `csv`.

use expect_test::expect;

use crate::folder::Folder;
use crate::support::check;

/// What an expression comes to, or its error, where t is this text.
fn with_text(text: &str, expression: &str) -> String {
    let program = format!(
        "USE json\nUSE csv\nUSE system\nPUT arguments[1] IN t\nTRY: WRITE {expression}\nCATCH problem: WRITE problem"
    );
    Folder::new().with("a.ekz", program).ekz(&["a.ekz", text], b"").trim_end().to_owned()
}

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
        the text is not JSON: a comma stands before the closing bracket, at line 1, column 4
        the text is not JSON: JSON needs straight double quotes, at line 1, column 2
        the text is not JSON: JSON has no comments, at line 1, column 4
        the text is not JSON: it ends too early, at line 1, column 2
        the text is not JSON: invalid number, at line 1, column 2
        the text is not JSON: a string has half of a \u surrogate pair, at line 1, column 1
        the text is not JSON: expected value, at line 1, column 1
        to.json cannot write 0.3333333333333333 exactly, as its decimals never end; round it, or make it approximate with ~
        to.json needs texts or numbers as the keys of a table, but got the compound (1, 2)"#]].assert_eq(&messages);
}

#[test]
fn csv_reads_as_spreadsheets_save_it() {
    for saved in [
        "name,price\n\"a, b\",1.50\nc,-2\n",
        "\u{feff}name;price\r\na, b;1,50\r\n;\r\n\r\nc;-2",
        "\n\nname\tprice\ra, b\t1.50\rc\t-2\r",
        "sep=|\r\n\"name\"|\"price\"\r\n\"a, b\"|\"1.50\"\r\n\"c\"|\"-2\"\r\n",
        "price; name\n1,50; a, b\n-2; c\n",
        ",name , price,,\n,\"a, b\", 1.50,,\n,c,-2,,\n,,,,\n",
    ] {
        let expected = r#"[{"name":"a, b","price":1.50},{"name":"c","price":-2}]"#;
        assert_eq!(with_text(saved, "to.json from.csv t"), expected, "{saved:?}");
    }
}

#[test]
fn codes_and_doubtful_numbers_stay_texts() {
    let read = with_text("a;b;c;d;e\n007;1.234;1,234;;1E3\n12;5;5;5;1\n", "to.json from.csv t");
    assert_eq!(
        read,
        r#"[{"a":"007","b":"1.234","c":1.234,"d":"","e":"1E3"},{"a":"12","b":"5","c":5,"d":5,"e":"1"}]"#
    );
}

#[test]
fn bad_csv_gets_its_cause_and_line() {
    let texts =
        ["a,b\r\n\r\n1,\"2\r\n3,4\r\n", "Prices\na;b\n1;2", "a,b\n\"1\n\",2\n3", "a,a\n1,2", "a,b\n1,2,3"];
    expect![[r#"
        line 3 of the CSV text has a quote that is never closed
        line 2 of the CSV text has a cell in column 2, which the header does not name: is there a title above the header, or a separator outside quotes? csv.rows reads any rows as they are
        line 4 of the CSV text has only 1 of the header's 2 cells; csv.rows reads any rows as they are
        line 1 of the CSV text names the column "a" twice
        line 2 of the CSV text has a cell in column 3, which the header does not name: is there a title above the header, or a separator outside quotes? csv.rows reads any rows as they are"#]].assert_eq(&texts.map(|text| with_text(text, "from.csv t")).join("\n"));
}

#[test]
fn csv_cells_stay_what_they_are() {
    check(
        r#"
        USE csv
        USE text
        USE trains
        PUT to.sequence ("=1+1", "'=x", "'a", "@a", "-a", " +b", "-5", "`tab`a", "a""b", "a;b", "a`newline`b", "") IN row
        WRITE (to.csv {row}) replace (tab, "→")
        CHECK csv.rows to.csv {row} = {[1]: row}
        PUT {[1]: {["n"]: 2**80 + 0.10; ["t"]: "=A1"}} IN records
        CHECK from.csv to.csv records = records AND from.csv (";" to.csv records) = records
        CHECK from.csv "" = {} AND to.csv {} = ""
        "#,
        expect![[r#"
            '=1+1,''=x,'a,'@a,'-a,' +b,-5,"'→a","a""b","a;b","a
            b",
        "#]],
    );
}
