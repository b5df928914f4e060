//! The standard layout, rule by rule.

use ekz::analysis::format;
use ekz::{Dialect, ErrorKind, Interpreter, Limits, Source};

use crate::support::{Captured, on_small_stack};

fn formatted(ekz: &Interpreter, text: &str) -> ekz::Result<String> {
    format(ekz, &Source::new("test.ekz", text))
}

#[track_caller]
fn becomes(text: &str, expected: &str) {
    for text in [text, expected] {
        assert_eq!(formatted(&Interpreter::new(), text).map_err(|error| error.render()).unwrap(), expected);
    }
}

#[test]
fn blocks_are_indented_by_three_spaces() {
    becomes(
        "FOR x IN l:\n\tIF x:\n\t PASS\n        SELECT\n\t\tx: PASS\n",
        "FOR x IN l:\n   IF x:\n      PASS\n   SELECT\n      x: PASS\n",
    );
    becomes(
        "BEGIN\nPASS\n PASS\n  \n END\nBEGIN\n PASS\nEND",
        "BEGIN\nPASS\n   PASS\n\n   END\nBEGIN\n   PASS\nEND\n",
    );
}

#[test]
fn the_parts_of_any_statement_have_single_spaces() {
    becomes("PUT(1)IN x\nPUT-1IN\u{a0}x\nSET   RANDOM 1\n", "PUT (1) IN x\nPUT -1 IN x\nSET RANDOM 1\n");
    becomes(
        "HOW  TO ASK(a,b)[ONLY  IF t ?]{ c :ON,... } * :LATER(a)ON  1\nON x !:PASS\nASK(1,2)ONLY IF NOT(a) :\n ON{}\n",
        "HOW TO ASK (a, b) [ONLY IF t?] {c: ON, ...}*: LATER (a) ON 1\nON x!: PASS\nASK (1, 2) ONLY IF NOT (a):\n   ON {}\n",
    );
    becomes("USE control :REPEAT  AS  REDO,TIMES\n", "USE control: REPEAT AS REDO, TIMES\n");
    becomes(
        "GRAMMAR g:\n RULE a IS x = word...'b' GIVES x\n",
        "GRAMMAR g:\n   RULE a IS x=word ... 'b' GIVES x\n",
    );
}

#[test]
fn punctuation_and_relations_are_spaced_but_operators_are_the_authors() {
    becomes("PUT { [ 1 ,2 ] :t [ 3 ] ;[4]:{1..2} } IN t\n", "PUT {[1, 2]: t[3]; [4]: {1..2}} IN t\n");
    becomes("CHECK 0<=a*b   +  f -1<-c AND a<<2<>f(x)\n", "CHECK 0 <= a*b + f -1 < -c AND a<<2 <> f(x)\n");
}

#[test]
fn spaces_that_mean_something_stay() {
    for kept in [
        "WRITE a * /*b, a */b, a - -b, a * */b\n",
        "WRITE f 'x', f'x', 1 e5, 1 .5, {1. ..2}, 'a' 'b'\n",
        "WRITE \"a ,  `f( 1 ,' ) ` 2 `')`  \\ \"\" ``\"\n",
    ] {
        becomes(kept, kept);
    }
    becomes("WRITE/a/b//\nWRITE / /\nWRITE//*a/ /\n", "WRITE / a/b //\nWRITE / /\nWRITE / /*a / /\n");
}

#[test]
fn lines_inside_brackets_hang_or_align() {
    becomes(
        "IF a:\n PUT {\n1;\n\\ more\n\n        {2;\n3\n};(4,(\n5))\n      } IN x\n",
        "IF a:\n   PUT {\n      1;\n      \\ more\n\n      {2;\n       3\n      }; (4, (\n         5))\n   } IN x\n",
    );
    becomes("PUT '日本', (1,\n2) IN x\n", "PUT '日本', (1,\n             2) IN x\n");
}

#[test]
fn comments_go_with_their_code() {
    becomes(
        "  \\ a  \nIF a:\\ b\n\\ c\n    IF b:\n        PASS\n        \\ d\n    \\ e\n\\ f\nPASS\n \\ g\n",
        "\\ a\nIF a: \\ b\n   \\ c\n   IF b:\n      PASS\n      \\ d\n   \\ e\n\\ f\nPASS\n\\ g\n",
    );
    becomes(
        "PUT 1 IN x       \\ a\nPASS\nPUT 100  IN x    \\ b\n                 \\ c\nPASS   \\ d\n",
        "PUT 1 IN x   \\ a\nPASS\nPUT 100 IN x \\ b\n             \\ c\nPASS \\ d\n",
    );
    // This comment is the help of A, and at the margin it would be that of B.
    becomes("HOW TO A: PASS\n \\ a\nHOW TO B: PASS\n", "HOW TO A: PASS\n   \\ a\nHOW TO B: PASS\n");
}

#[test]
fn lines_keep_their_numbers_and_their_ends() {
    becomes(
        "\u{feff}#!/bin/ekz  -x\r\n\n\n\nPASS \r \nPASS\r\nPASS",
        "\u{feff}#!/bin/ekz  -x\r\n\n\n\nPASS\r\r\nPASS\r\nPASS\r\n",
    );
    becomes("PASS\n \n\n", "PASS\n");
    becomes(" \n", "");
}

#[test]
fn each_dialect_has_its_own_statements() {
    let text = "HOW TO TRY x FOR y :PASS\nTRY 1  FOR 2\n";
    let abc = Interpreter::with_dialect(Dialect::Abc);
    assert_eq!(formatted(&abc, text).unwrap(), "HOW TO TRY x FOR y: PASS\nTRY 1 FOR 2\n");
    assert!(formatted(&Interpreter::new(), text).is_err());
}

#[test]
fn only_an_error_of_syntax_stops_it() {
    let ekz = Interpreter::new();
    let error = formatted(&ekz, "WRITE root 9 + 16\nPUT 1 IN\nPUT\n").unwrap_err();
    assert_eq!((error.kind(), error.place().unwrap().line), (ErrorKind::Syntax, 2));
    assert!(formatted(&ekz, "TRY: PASS\n").is_err());
    assert!(formatted(&ekz, "USE 'lost.ekz'\nFOUND 1\n").unwrap_err().message().contains("lost.ekz"));
    becomes("USE 'lost.ekz'\nWRITE  root 9 + nothing\n", "USE 'lost.ekz'\nWRITE root 9 + nothing\n");
}

#[test]
fn nothing_is_run_or_defined() {
    let mut ekz = Interpreter::new();
    let output = Captured::of(&mut ekz);
    ekz.set_resolver(|path, _| {
        Ok(Source::new(path, "SHARE n, GO\nPUT 1 IN n\nWRITE n\nHOW TO GO {b}: DO b"))
    });
    let text = "USE 'go.ekz': n, GO\nHOW TO A: PASS\nGO :\n WRITE n\n";
    assert_eq!(formatted(&ekz, text).unwrap(), "USE 'go.ekz': n, GO\nHOW TO A: PASS\nGO:\n   WRITE n\n");
    assert_eq!(output.take(), "");
    assert!(ekz.run("A").is_err());
}

#[test]
fn a_script_may_end_in_the_result_that_its_host_wants() {
    let text = "PUT 1 IN a\n( a ,\n2 )=a\n";
    let mut ekz = Interpreter::new();
    assert!(formatted(&ekz, text).is_err());
    assert!(ekz.load_declarations(&Source::new("ekz-host.ekz", "result\n")).is_empty());
    assert_eq!(formatted(&ekz, text).unwrap(), "PUT 1 IN a\n(a,\n 2) = a\n");
}

#[test]
fn a_library_is_known_as_one_whatever_its_spaces() {
    let mut ekz = Interpreter::new();
    ekz.set_resolver(|path, _| Ok(Source::new(path, "SHARE \t OUT 1\nPUT 2 IN n")));
    ekz.run("HOW TO SHARE OUT x: PASS\nUSE 'plain.ekz'\nCHECK n = 2").unwrap();
}

#[test]
fn a_limit_is_an_error_of_its_own() {
    let mut ekz = Interpreter::new();
    ekz.set_limits(Limits::new().max_source(30));
    assert_eq!(formatted(&ekz, &"PASS\n".repeat(10)).unwrap_err().kind(), ErrorKind::SizeLimit);
}

#[test]
fn deep_nesting_neither_overflows_nor_makes_the_text_vast() {
    on_small_stack(|| {
        let brackets = format!("WRITE {}{}1{}\n", "(\n".repeat(900), "1,\n".repeat(1_000), ")".repeat(900));
        assert!(formatted(&Interpreter::new(), &brackets).unwrap().lines().all(|line| line.len() < 1_100));
        let blocks: String = (0..1_500).map(|depth| format!("{}IF a:\n", " ".repeat(depth))).collect();
        let text = formatted(&Interpreter::new(), &format!("{blocks}{}PASS", " ".repeat(1_500))).unwrap();
        assert_eq!(text.lines().last().unwrap().len(), 3 * 1_500 + "PASS".len());
    });
}
