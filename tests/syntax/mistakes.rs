//! Each common mistake gets a message that names its cause and shows the mend.

use expect_test::expect;

use crate::diagnostics;

#[test]
fn misspelt_and_lower_case_keywords() {
    let programs = [
        "WRTIE \"a\"",
        "write \"a\"",
        "how to A: PASS",
        "PUT 1 in x",
        "IF 1=1 and 2=2: PASS",
        "HOW TO A:\n   WHLIE 1 = 1: PASS",
        "HOW TO A:\n   SETP\nSTEP: PASS\nA",
        "HOW TO Greet x: PASS",
    ];
    expect![[r#"
        error: there is no statement WRTIE
        1 │ WRTIE "a"
          │ ^^^^^
          = help: did you mean WRITE?

        error: expected a statement, found `write`
        1 │ write "a"
          │ ^^^^^
          = help: keywords are written in capitals: WRITE

        error: expected a statement, found `how`
        1 │ how to A: PASS
          │ ^^^
          = help: keywords are written in capitals: HOW TO

        error: expected IN, found the end of the line
        1 │ PUT 1 in x
          │           ^
          = the statement is `PUT value IN address`
          = help: keywords are written in capitals: IN

        error: there is no function and with two operands
        1 │ IF 1=1 and 2=2: PASS
          │        ^^^
          = help: keywords are written in capitals: AND

        error: there is no statement WHLIE
        2 │    WHLIE 1 = 1: PASS
          │    ^^^^^^^
          = help: did you mean WHILE?

        error: there is no statement SETP
        2 │    SETP
          │    ^^^^
        4 │ A
          │ - in A, called here
          = help: did you mean STEP?

        error: Greet is neither a keyword nor a name
        1 │ HOW TO Greet x: PASS
          │        ^^^^^
          = help: write GREET for a keyword, or greet for a name
    "#]]
    .assert_eq(&diagnostics(&programs));
}

#[test]
fn misspelt_names() {
    let programs = [
        "PUT 1 IN count\nWRITE cuont",
        "HOW TO A count: WRITE cuont\nA 1",
        "WRITE rot 4",
        "WRITE Total",
        "PUT 1 IN X",
        "PUT 1 IN n\nHOW TO A: WRITE n\nA",
    ];
    expect![[r#"
        error: cuont has no value
        2 │ WRITE cuont
          │       ^^^^^
          = help: did you mean count?

        error: cuont is not known in this how-to
        1 │ HOW TO A count: WRITE cuont
          │                       ^^^^^
        2 │ A 1
          │ --- in A, called here
          = help: did you mean count?

        error: there is no function rot with one operand
        1 │ WRITE rot 4
          │       ^^^
          = help: did you mean root?

        error: expected an expression, found `Total`
        1 │ WRITE Total
          │       ^^^^^
          = help: keywords are all capitals and names start with a small letter: total

        error: expected an expression, found `X`
        1 │ PUT 1 IN X
          │          ^
          = help: names are written in small letters: x

        error: n is not known in this how-to
        2 │ HOW TO A: WRITE n
          │                 ^
        3 │ A
          │ - in A, called here
          = help: to use the permanent variable, open the how-to with SHARE n
    "#]]
    .assert_eq(&diagnostics(&programs));
}

#[test]
fn ambiguous_formulas() {
    let programs = ["WRITE 8/2/2", "WRITE root(4)+1", "WRITE 1 + 7 mod 2", "IF 1=1 OR 2=2 AND 3=3: PASS"];
    expect![[r#"
        error: this formula can be read in two ways
        1 │ WRITE 8/2/2
          │       ^^^^^ brackets must say which
          = help: write `(8/2)/2` or `8/(2/2)`

        error: this formula can be read in two ways
        1 │ WRITE root(4)+1
          │       ^^^^^^^^^ brackets must say which
          = brackets after a function's name group its operand, but do not end it
          = help: write `(root(4))+1` or `root((4)+1)`

        error: this formula can be read in two ways
        1 │ WRITE 1 + 7 mod 2
          │       ^^^^^^^^^^^ brackets must say which
          = help: write `(1 + 7) mod 2` or `1 + (7 mod 2)`

        error: AND and OR are mixed without brackets
        1 │ IF 1=1 OR 2=2 AND 3=3: PASS
          │               ^^^
          = help: write `(a AND b) OR c` or `a AND (b OR c)`
    "#]]
    .assert_eq(&diagnostics(&programs));
}

#[test]
fn if_has_no_else() {
    let programs = ["IF 1=1: PASS\nELSE: PASS", "HOW TO A:\n   IF 1=1: PASS\n   ELIF 2=2: PASS"];
    expect![[r#"
        error: ELSE cannot begin a statement
        2 │ ELSE: PASS
          │ ^^^^
          = it belongs in `SELECT {alternatives}*`
          = it belongs in `CASE test? {then} {rest: CASE, ELSE}`
          = help: IF has no ELSE, as no statement may be the beginning of a longer one. Write
                CASE test: ...
                CASE test: ...
                ELSE: ...

        error: there is no statement ELIF
        3 │    ELIF 2=2: PASS
          │    ^^^^^^
          = help: IF has no ELSE, as no statement may be the beginning of a longer one. Write
                CASE test: ...
                CASE test: ...
                ELSE: ...
    "#]]
    .assert_eq(&diagnostics(&programs));
}

#[test]
#[expect(clippy::invisible_characters, reason = "the snapshot quotes the line that has one")]
fn typography() {
    let programs = ["WRITE “a”", "WRITE \"a”", "WRITE 3 – 1", "IF 3 ≤ 1: PASS", "WRITE 1\u{200b}+1"];
    expect![[r#"
        error: expected an expression, found `“`
        1 │ WRITE “a”
          │       ^
          = help: this is a typographic quote; write a straight one, " or '

        error: this text is not closed
        1 │ WRITE "a”
          │       ^ no matching quote follows on the line
          = help: a typographic quote does not close it; write a straight one, " or '

        error: expected the end of the line, found `–`
        1 │ WRITE 3 – 1
          │         ^
          = help: this is a typographic dash; write a plain minus, -

        error: expected a statement or `:`, found `≤`
        1 │ IF 3 ≤ 1: PASS
          │      ^
          = help: this is a typographic sign; write `<=`

        error: expected the end of the line, found the invisible character U+200B
        1 │ WRITE 1​+1
          = help: delete it, or write a plain space
    "#]]
    .assert_eq(&diagnostics(&programs));
}

#[test]
fn habits_from_other_languages() {
    let programs = [
        "x = 1",
        "x *= a + 1",
        "WRITE\"a\"",
        "IF 1 == 1: PASS",
        "IF 1 != 1: PASS",
        "print(\"a\")",
        "IF 1=1 THEN PASS",
        "FOR i IN [1, 2]: PASS",
        "WRITE {\"a\": 1}",
        "WRITE \"a\\\"b\"",
    ];
    expect![[r#"
        error: expected a statement, found `x`
        1 │ x = 1
          │ ^
          = help: `=` compares; to store a value, write `PUT 1 IN x`

        error: expected a statement, found `x`
        1 │ x *= a + 1
          │ ^
          = help: `=` compares; to store a value, write `PUT x * (a + 1) IN x`

        error: expected a statement, found `WRITE"a"`
        1 │ WRITE"a"
          │ ^^^^^^^^
          = help: a quote that touches a word is part of it; put a space after WRITE

        error: expected an expression, found `=`
        1 │ IF 1 == 1: PASS
          │       ^
          = help: equality is a single `=`

        error: expected a statement or `:`, found `!`
        1 │ IF 1 != 1: PASS
          │      ^
          = help: inequality is written `<>`

        error: expected a statement, found `print`
        1 │ print("a")
          │ ^^^^^
          = help: output is made by WRITE: `WRITE "Hello" /`

        error: there is no statement THEN PASS
        1 │ IF 1=1 THEN PASS
          │        ^^^^^^^^^
          = help: no THEN comes before a body: write a colon, as in `IF x > 0: PASS`

        error: expected an expression, found `[`
        1 │ FOR i IN [1, 2]: PASS
          │          ^
          = help: a list is written {1; 2; 3}

        error: expected `;` or `}`, found `:`
        1 │ WRITE {"a": 1}
          │           ^
          = help: the keys of a table stand in square brackets: {[key]: value; [key]: value}

        error: this text ends at the quote after the backslash
        1 │ WRITE "a\"b"
          │       ^^^^
          = help: a quote inside a text is written twice: "say ""yes"""
    "#]]
    .assert_eq(&diagnostics(&programs));
}

#[test]
fn layout() {
    let programs = [
        "IF 1=1:\nPASS",
        "IF 1=1:\n    PASS\n  PASS",
        "IF 1=1:\n  PASS\n    PASS",
        "BEGIN\n  PASS",
        "CASE 1=1: PASS\nPASS",
        "SELECT: 1=1: PASS",
        "WRITE (1\nWRITE 2",
    ];
    expect![[r#"
        error: expected an indented block, found `PASS`
        2 │ PASS
          │ ^^^^
          = the statement is `IF test? {body}`

        error: this line's indentation matches no open block
        3 │   PASS
          │   ^^^^
          = help: line it up with the statements that it belongs with

        error: this line is indented further, but the line above opens no block
        3 │     PASS
          │     ^^^^
          = help: line it up with the line above

        error: this statement is not finished: expected END or a statement
        1 │ BEGIN
          │ ^^^^^
          = the statement is `BEGIN {steps}* END`

        error: expected CASE or ELSE, found `PASS`
        2 │ PASS
          │ ^^^^
          = the statement is `CASE test? {then} {rest: CASE, ELSE}`

        error: expected the end of the line, found `1`
        1 │ SELECT: 1=1: PASS
          │         ^
          = what it holds goes on the next lines, indented
          = the statement is `SELECT {alternatives}*`

        error: expected `)`, found the end of the line
        1 │ WRITE (1
          │       - ^
          │       │
          │       to close this
    "#]]
    .assert_eq(&diagnostics(&programs));
}

#[test]
fn foreign_comments_are_named_wherever_they_stand() {
    for marker in ["#", "//"] {
        for program in [
            "$ a remark",
            "$remark",
            "PASS $ a remark",
            "PUT 1 IN x $ one",
            "PUT 1 IN x $ it's the first, isn't it?",
            "WRITE 1 $ two words",
            "IF 1 = 1: $ always\n   PASS",
            "HOW TO A:\n   $ a remark\n   PASS",
            "HOW TO A: $ a remark\n   PASS",
            "HOW TO RETURN f:\n   RETURN 1 $ one\nWRITE f",
            "SELECT:\n   $ a remark\n   1 = 1: PASS",
        ] {
            let shown = diagnostics(&[&program.replace('$', marker)]);
            assert_eq!(shown.matches("a comment starts with a backslash").count(), 1, "{shown}");
        }
    }
    assert!(!diagnostics(&["WRITE \" # a\", x"]).contains("comment"));
}

/// These parse, and fail only when they run.
#[test]
fn habits_that_show_at_run_time() {
    for (program, mend) in [
        ("WRITE 1 # one", "a comment starts with a backslash"),
        ("WRITE \"a\" / # one", "a comment starts with a backslash"),
        ("WRITE upper\"a\"", "put a space after upper"),
        ("WRITE \"a\"+\"b\"", "texts are joined with ^"),
        ("WRITE \"abc\"[1]", "`x item 1`"),
        ("WRITE {1; 2}[1]", "`x item 1`"),
        ("WRITE max(1, 2)", "a list is written {1; 2}"),
    ] {
        let shown = diagnostics(&[program]);
        assert!(shown.contains(mend), "{shown}");
    }
}

#[test]
fn notations_of_other_languages_get_their_mend() {
    for (program, mend) in [
        ("FOR i IN 1..3: PASS", "{1..9}"),
        ("PUT 3 IN n\nFOR i IN n..9: PASS", "{1..9}"),
        ("WHILE true: PASS", "`1 = 1`"),
        ("USE testing\nEXPECT ERROR e: RAISE 1", "the name of a function"),
        ("WRITE len 'a'", "`#t`"),
        ("GRAMMAR g:\n RULE s IS 'a' | 'b'", "each alternative is a RULE"),
        ("GRAMMAR g:\n RULE s IS word*", "a repetition takes two rules"),
        ("GRAMMAR g:\n RULE s IS ['-'] number", "an optional part"),
        ("GRAMMAR g:\n RULE s IS word GIVES [1]", "a list is written"),
        ("USE control\nWHEN 2: PASS", "a clause stands only inside a hole"),
    ] {
        let said = crate::diagnostics(&[program]);
        assert!(said.contains(mend), "{said}");
    }
}
