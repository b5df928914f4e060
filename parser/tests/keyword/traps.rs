//! Warnings for lines that parse but do not mean what they seem to, and advice for what newcomers write.

use expect_test::expect;

use crate::show::outcomes;

const JOB: &str = "HOW TO STEP name {b}: DO b\nHOW TO JOB {s: STEP}*: DO s\n";

#[test]
fn a_would_be_clause_that_runs_as_a_statement() {
    expect![[r#"
        STEP(name; [WRITE(name)])
        STEP(<name list(b)>; [DO(b)])
        warning: this runs the statement STEP, and defines no clause
          `STEP name`
          `STEP` a set names an ordinary statement if there is one
          `STEP name {b}` it is defined here
          = help: to define a clause, give it another keyword, such as MY STEP
        warning: this runs the statement STEP, and defines no clause
          `STEP name {b}`
          `STEP` a set names an ordinary statement if there is one
          `STEP name {b}` it is defined here
          = help: to define a clause, give it another keyword, such as MY STEP

        error: expected the end of the line, found `:`
          `:`
          `STEP` a set names an ordinary statement if there is one
          `STEP name` it is defined here
          = help: to define a clause, give it another keyword, such as MY STEP

        STEP(text(«one»); [PASS()])

        PASS()
        STEP(name; [PASS()])
    "#]]
    .assert_eq(&outcomes(&[
        &format!("{JOB}STEP name:\n WRITE name\nSTEP name {{b}}: DO b"),
        "HOW TO STEP name: PASS\nHOW TO JOB {s: STEP}*: DO s\nSTEP name: PASS",
        &format!("{JOB}STEP \"one\": PASS"),
        &format!("{JOB}PASS\nSTEP name: PASS"),
    ]));
}

#[test]
fn a_would_be_function_with_keywords() {
    expect![[r#"
        warning: this defines a statement RETURN SUM, not a function
          `RETURN SUM term! OVER i IN l`
          = a function has a name in small letters, no keywords, and at most two operands
          = help: write `HOW TO RETURN sum x:`; or, to keep the keywords, put the result in a hole: `HOW TO SUM term! OVER i IN l GIVING result:`

        warning: this defines a statement REPORT IS EVEN, not a predicate
          `REPORT IS EVEN n`
          = a predicate has a name in small letters, no keywords, and at most two operands
          = help: write `HOW TO REPORT is.even x:`; or, to keep the keywords, put the result in a hole: `HOW TO IS EVEN n GIVING result:`

    "#]].assert_eq(&outcomes(&[
        "HOW TO RETURN SUM term! OVER i IN l:\n PUT 0 IN s\n RETURN s",
        "HOW TO REPORT IS EVEN n: IF n mod 2 = 0: SUCCEED",
        "HOW TO RETURN BOOK b: WRITE title\ntitle: RETURN b",
    ]));
}

#[test]
fn what_to_write_instead() {
    expect![[r#"
        error: there is no statement SHOW
          `SHOW`
          = help: a refinement has no parameters: it uses the variables of its how-to. For parameters, write a how-to of its own: `HOW TO SHOW x:`

        error: expected a statement, found `double`
          `double`
          = help: a refinement has no parameters: it uses the variables of its how-to. For parameters, write a how-to of its own: `HOW TO RETURN double x:`

        error: there is no statement WHLIE
          `WHLIE`
          = help: did you mean WHILE?

        error: expected a statement, found `if`
          `if`
          = help: keywords are written in capitals: IF

        error: this text is not closed
          `"` no matching quote follows on the line
          = help: close it before the line ends. For two lines of output write `WRITE "one" /` and `WRITE "two" /`; to go on in the next line, join two texts with ^ inside round brackets

        error: expected IN, found `>`
          `>`
          = the statement is `PUT value IN address`
          = help: a test cannot stand here: its outcome is not a value. Write
            CASE a > 20: PUT 1 IN big
            ELSE: PUT 0 IN big
    "#]].assert_eq(&outcomes(&[
        "HOW TO A: SHOW 1\nSHOW x: WRITE x",
        "HOW TO A: WRITE double 1\ndouble x: RETURN 2*x",
        "HOW TO A: PASS\nWHLIE x: PASS",
        "HOW TO A: PASS\nif x: RETURN 1",
        "WRITE \"one\ntwo\"",
        "PUT a > 20 IN big \\ a comment",
    ]));
}
