//! What a workspace brings back: values, definitions and USEs.

use std::path::Path;

use ekz::{Interpreter, Source};
use expect_test::expect;

use crate::pty::{Home, Run};
use crate::support;

const WORKSPACE: [&str; 2] = ["-w", "work.ekz"];

/// Runs `setup` in a workspace. `probe` must then print the same there, after a run of the file, and after `setup`.
#[track_caller]
fn round_trip(home: &Home, setup: &str, probe: &str) -> String {
    let before = home.output(&[], setup);
    let expected = home.output(&[], &format!("{setup}\n{probe}")).split_off(before.len());
    home.output(&WORKSPACE, setup);
    let file = home.read("work.ekz");
    assert_eq!(home.output(&WORKSPACE, probe), expected, "{file}");
    assert!(home.output(&[], &format!("{file}{probe}")).ends_with(&expected));
    file
}

#[test]
fn the_values_of_json_come_back() {
    let home = Home::new();
    let setup = "USE json\nPUT from.json '[true, false, null, {}, [], {\"a\": true}]' IN data";
    round_trip(&home, setup, "WRITE to.json data");
    let run = home.run(&WORKSPACE, "PUT 1 IN json.null\nPUT 2 IN data[1]");
    assert!(run.err.contains("data is not saved: it holds JSON's null"), "{run:?}");
}

#[test]
fn numbers_keep_their_scale_and_bits() {
    let numbers = [
        "1.50",
        "-0.00",
        "5/2",
        "-1.000/3",
        "1.0/8",
        "2 round 1",
        "10**40",
        "-(10**40)*1.0",
        "-(2**63)",
        "1e-30",
        "~0.1",
        "-pi",
        "~1e308",
        "~2**-1074",
        "~1e22",
        "~1e23",
        "~3",
        "~0",
        "(1/3)**200",
        "~2.2250738585072011e-308",
    ];
    let setup: String =
        numbers.iter().enumerate().map(|(index, x)| format!("PUT {x} IN t[{index}]\n")).collect();
    let random =
        "SET RANDOM 1\nFOR i IN {100..400}: PUT (random - 0.5) * ~10**((floor (random*630)) - 323) IN t[i]\n";
    let probe =
        "FOR x IN t:\n   WRITE x, x*0, */exactly x, /*exactly x\n   IF exact x: WRITE \"exact\"\n   WRITE /";
    round_trip(&Home::new(), &format!("PUT {{}} IN t\n{setup}{random}"), probe);
}

#[test]
fn texts_and_collections_come_back() {
    let setup = "\
        PUT {\"\u{1}\"..\"\u{ff}\"}, \"\" IN range, all\n\
        FOR c IN range: PUT all^c^c^\"``\" IN all\n\
        PUT \"\u{feff}\u{2028}\u{a0} “é” 😀 \\ '' \"\"``\", {[all|9]: {all@40|9}; [\"\"]: (1, 2)} IN odd, table\n\
        PUT {1; 1.0; ~1; 1.00; 2}, {[1.0, \"a\"]: {}; [2, \"b\"]: (1, (2, 3))} IN equal, keyed\n\
        PUT {-5..10**30}, {1.0..200}, {0; 1/2; 5..10**15; 7; 10**16}, {1..10**50} IN a, b, c, d\n\
        REMOVE 1000 FROM c\n\
        PUT 1, 2, 3, 4 IN pi, item, saved.part, saved.char\n\
        HOW TO RETURN x mod y: RETURN 0\n";
    let probe = "WRITE range, all, odd, table, equal, keyed, b, #a, #c, #d, 7#c, 1000#c, min c, max c, pi, item, saved.part, saved.char";
    assert!(round_trip(&Home::new(), setup, probe).len() < 20_000);
}

#[test]
fn deep_and_shared_values_come_back() {
    let home = Home::new();
    let setup = "PUT 0, 0, 0 IN deep, wide, list\n\
        FOR i IN {1..200000}: PUT (deep, 1) IN deep\n\
        FOR i IN {1..2000}: PUT {[i]: {list}} IN list\n\
        FOR i IN {1..200}: PUT wide, wide IN wide\n";
    home.output(&WORKSPACE, setup);
    let probe = "FOR i IN {1..200000}: PUT deep IN deep, one\nFOR i IN {1..200}: PUT wide IN one, wide\n\
        FOR i IN {1..2000}: PUT min list[2001 - i] IN list\nWRITE deep, wide, list";
    assert_eq!(home.output(&WORKSPACE, probe), "0 0 0");
    assert!(!home.read("work.ekz").contains("saved."));
}

#[test]
fn a_nul_comes_back() {
    let mut ekz = Interpreter::new();
    let mut session = ekz.session("first");
    session.feed("PUT \"a\0b\" IN x").unwrap();
    let mut other = Interpreter::new();
    let output = support::Captured::of(&mut other);
    other.run_source(&Source::new("saved", session.snapshot(Path::new("")).text + "WRITE x")).unwrap();
    assert_eq!(output.take(), "a\0b");
}

#[test]
fn definitions_load_after_any_redefinition() {
    let setup = support::dedent(
        "
        \\ Replaced where it stands.
        HOW TO TWICE {body}: DO body
        HOW TO OLD x: PASS
        HOW TO GO:
           TWICE WRITE 1 \\ trailing
           OLD 1
           \\ below
        \\ Runs it twice.
        HOW TO TWICE {body}: BEGIN DO body DO body END
        HOW TO NEW: WRITE 2
        HOW TO OLD x: NEW
        HOW TO PING n {body}: PASS
        HOW TO PONG n {body}: PING n - 1: DO body
        HOW TO PING n {body}:
           DO body
           IF n > 0: PONG n: DO body
        HOW TO SHAPE {body}: PASS
        HOW TO STALE: SHAPE: PASS
        HOW TO SHAPE x: WRITE x
        \\ Adds one.
        GRAMMAR g:
           RULE s IS n=number GIVES n + 1
        ",
    );
    let file = round_trip(&Home::new(), &setup, "GO\nPING 2: WRITE 3\nSHAPE g \"3\"");
    expect![[r#"
        \ ekz workspace, version 1, dialect ekz

        \ Runs it twice.
        HOW TO TWICE {body}: BEGIN DO body DO body END

        HOW TO GO:
           TWICE WRITE 1 \ trailing
           OLD 1
           \ below

        HOW TO NEW: WRITE 2

        HOW TO OLD x: NEW

        \ An earlier version, with whose heading a definition below was read.

        HOW TO PING n {body}: PASS

        HOW TO PONG n {body}: PING n - 1: DO body

        HOW TO PING n {body}:
           DO body
           IF n > 0: PONG n: DO body

        \ An earlier version, with whose heading a definition below was read.

        HOW TO SHAPE {body}: PASS

        HOW TO STALE: SHAPE: PASS

        HOW TO SHAPE x: WRITE x

        \ Adds one.
        GRAMMAR g:
           RULE s IS n=number GIVES n + 1

        \ saved, checksum f2ed7c79
    "#]]
    .assert_eq(&file);
}

#[test]
fn uses_survive_another_folder() {
    let home = Home::new();
    home.write("project/lib/a.ekz", "USE \"b.ekz\"\nPUT 1, 2 IN changed, deleted\nWRITE \"loading\" /\n");
    home.write("project/lib/b.ekz", "HOW TO RETURN inner: RETURN 1\nHOW TO RETURN replaced: RETURN 1\n");
    home.write("outside.ekz", "HOW TO RETURN outer: RETURN 3");
    let setup = "USE control\nUSE \"project/lib/a.ekz\"\nUSE \"outside.ekz\"\nPUT 5 IN changed\nDELETE deleted\n\
        HOW TO RETURN replaced: RETURN 2\n";
    let run = home.run(&["-w", "project/work.ekz"], setup);
    assert!(run.err.starts_with("warning: this replaces") && !run.err.contains("error"), "{run:?}");
    std::fs::rename(home.path("project"), home.path("moved")).unwrap();
    for round in 0..2 {
        let mut command = home.command(&["-w", "../work.ekz"]);
        let probe =
            format!("PUT {round} IN round\nTIMES 1: WRITE inner, replaced, outer, changed\nWRITE deleted");
        let run = Run::of(command.current_dir(home.path("moved/lib")), &probe);
        assert!(run.out == "1 2 3 5" && run.err.starts_with("error: deleted has no value"), "{run:?}");
    }
    std::fs::remove_file(home.path("outside.ekz")).unwrap();
    let (before, run) = (home.read("moved/work.ekz"), home.run(&["-w", "moved/work.ekz"], ""));
    assert!(run.status == 2 && run.err.contains("outside.ekz"), "{run:?}");
    assert_eq!(home.read("moved/work.ekz"), before);
}

#[test]
fn what_fails_at_the_prompt_does_not_spoil_the_file() {
    let home = Home::new();
    home.write("half.ekz", "USE control\nHOW TO ONCE {body}: TIMES 1: DO body\nWRITE 1/0\n");
    let mut terminal = home.prompt(&WORKSPACE);
    terminal.enter(&["USE \"half.ekz\"", "USE nothing", "GRAMMAR g:", "RULE s IS undefined", ""]);
    terminal.enter(&["HOW TO GO:", "PUT 1 IN", "ONCE WRITE 1", "", "BEGIN PUT 2 IN partly WRITE 1/0 END"]);
    terminal.enter(&[
        "HOW TO GONE: PASS",
        "HOW TO CALLER: GONE",
        ":forget GONE",
        "PUT 1 IN gone",
        ":forget gone",
    ]);
    drop(terminal);
    assert_eq!(home.output(&WORKSPACE, "GO\nWRITE partly"), "1 2");
    assert!(!home.read("work.ekz").contains("HOW TO GONE"));
    assert_eq!(home.run(&WORKSPACE, "WRITE gone").status, 1);
}

#[test]
fn piped_input_is_a_program() {
    let home = Home::new();
    let run =
        home.run(&WORKSPACE, "FOR i IN {1..2}:\n   READ x RAW\nfirst\nsecond\nx\nWRITE 1/0\nPUT 1 IN x\n");
    assert!(run.status == 1 && run.out == "\"second\"\n" && run.err.contains("<stdin>:6:"), "{run:?}");
    home.output(&["-w", "work.ekz", "-e", "PUT x^\"!\" IN x"], "");
    assert_eq!(home.output(&WORKSPACE, "WRITE x"), "second!");
}

#[test]
fn the_dialect_is_kept() {
    let home = Home::new();
    home.output(&["--dialect", "abc", "-w", "work.ekz"], "HOW TO TRY x: WRITE x");
    assert_eq!(home.output(&WORKSPACE, "TRY 1"), "1");
    assert!(home.run(&["--dialect", "ekz", "-w", "work.ekz"], "").err.contains("it is in the dialect abc"));
}

#[test]
fn version_1_loads() {
    let home = Home::new();
    home.write("work.ekz", include_bytes!("fixtures/version-1.ekz"));
    let probe =
        "GREET name\nWRITE price, third, exactly tenth, #all, lines, pair, sum \"1+2\", later\nWRITE gone";
    let run = home.run(&WORKSPACE, probe);
    assert!(run.err.contains("gone has no value"), "{run:?}");
    expect![[r#"
        Hello, Åsa "A"
        Hello, Åsa "A"
        1.50 0.3333333333333333 0.1000000000000000 999999999997 a
        b ({[1]: "a text that is long enough to be written only once if it is shared"}, {[1]: "a text that is long enough to be written only once if it is shared"}) 3 2"#]].assert_eq(&run.out);
}

#[test]
fn libraries_come_back_with_their_lists_and_shared_variables() {
    let home = Home::new();
    home.write(
        "tally.ekz",
        "SHARE ADD, total\nPUT 0 IN total\nHOW TO ADD n:\n   SHARE total\n   PUT total + n IN total",
    );
    let setup =
        "PUT 1 IN total\nUSE 'tally.ekz': ADD AS TALLY, total AS sum\nUSE control: TIMES\nTIMES 2: TALLY 5";
    let file = round_trip(&home, setup, "TIMES 2: WRITE total, sum");
    assert!(file.contains("USE \"tally.ekz\": ADD AS TALLY, total AS sum\n"), "{file}");
    home.output(&WORKSPACE, "TALLY 1");
    assert_eq!(home.output(&WORKSPACE, "WRITE sum").trim(), "11");
}

#[test]
fn a_workspace_opens_under_limits_that_its_text_would_pass() {
    let home = Home::new();
    let limited = [&WORKSPACE[..], &["--max-memory", "1M", "--max-source", "100"]].concat();
    home.output(&limited, "PUT {} IN t\nFOR i IN {1..30000}: PUT i IN t[i]");
    assert_eq!(home.output(&limited, "WRITE #t").trim(), "30000");
}

#[test]
fn a_variable_with_stored_code_is_left_out_and_named_once() {
    let home = Home::new();
    let setup = "HOW TO KEEP job {body}: PUT body IN job\nHOW TO NOTE test? IN rule: PUT test IN rule\n\
        PUT 1, 2 IN before, f\nPUT {x: x} IN f\nKEEP job: PASS\nNOTE 1 = 1 IN rule\n\
        PUT 1, {[1]: (2, f)} IN one, deep\nPUT 3 IN after\n";
    let run = home.run(&WORKSPACE, setup);
    assert_eq!(run.status, 1);
    expect![[r#"
        error: the variable f is not saved: a stored function cannot be written as text
        error: the variable job is not saved: a stored body cannot be written as text
        error: the variable rule is not saved: a stored test cannot be written as text
        error: the variable deep is not saved: a stored function cannot be written as text
    "#]]
    .assert_eq(&run.err);
    let probe = "IF 1 = 1:\n KEEP j: WRITE before, one, after /\n DO j\n DELETE j\n";
    assert_eq!(home.output(&WORKSPACE, probe), "1 1 3\n");
    assert!(home.run(&WORKSPACE, "WRITE f").err.contains("f has no value"));
}

#[test]
fn definitions_with_optional_parts_clauses_and_stored_code_come_back() {
    let setup = "\
HOW TO LIST items [ORDER BY key!] [DESCENDING]:
   IF order.by: WRITE key
   IF descending: WRITE 'down'
   WRITE items /
HOW TO SUM UP {terms: WHEN, ...}*:
   PUT 0 IN total
   DO terms
   WRITE total /
WHEN x:
   SHARE total
   PUT total + x IN total
HOW TO SAY {lines: WHEN}*: DO lines
WHEN x [ALSO y]: WRITE x /
HOW TO RETURN times n: RETURN {x: x*n}
";
    let probe = "LIST 1 ORDER BY 2 DESCENDING\nSUM UP:\n   FOR i IN {1..3}: WHEN i\nSAY:\n   WHEN 4 ALSO 5\nWRITE (times 2)[3] /";
    round_trip(&Home::new(), setup, probe);
}
