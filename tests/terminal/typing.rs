//! Typing at the prompt: checking, indentation, completion, hints, colours, history and interrupts.

use expect_test::expect;
use rustix::termios::LocalModes;
use vt100::Color;

use crate::pty::{Home, Terminal};

const REPEAT: [&str; 5] =
    ["HOW TO REPEAT {body} UNTIL done?:", "ITERATE body", "WHILE NOT done: ITERATE body", "", ""];

#[test]
fn a_wrong_line_is_dropped_and_the_rest_stays() {
    let home = Home::new();
    let mut terminal = home.prompt(&[]);
    terminal.enter(&["HOW TO GREET:", "WRITE 1", "PUT 2 INTO x"]).wait_for_row("...    |");
    terminal.enter(&["WRITE (2,", "3 +)", "WRITE 4", "", "GREET", ":show GREET"]);
    expect![[r#"
        >>> HOW TO GREET:
        ...    WRITE 1
        ...    PUT 2 INTO x
        error: expected IN, found `INTO`
          ┌─ <prompt>:3:10
          │
        3 │    PUT 2 INTO x
          │          ^^^^
          │
          = the statement is `PUT value IN address`
        ...    WRITE (2,
        ...       3 +)
        error: expected an expression, found `)`
          ┌─ <prompt>:5:10
          │
        5 │       3 +)
          │          ^
        ...    WRITE 4
        ...
        >>> GREET
        1 4
        >>> :show GREET
        HOW TO GREET:
           WRITE 1
           WRITE 4
        >>>
    "#]]
    .assert_eq(&terminal.text());
}

#[test]
fn blocks_close_one_by_one_and_keywords_find_their_level() {
    let home = Home::new();
    let mut terminal = home.prompt(&[]);
    terminal.enter(&["USE control", "FOR i IN {1..2}:", "IF i = 1:", "WRITE \"first\"", "", "WRITE i", ""]);
    terminal.enter(&[
        "BEGIN",
        "PUT 0 IN n",
        "REPEAT",
        "IF n < 9:",
        "PUT n + 1 IN n",
        "UNTIL n = 2",
        "WRITE n",
        "END",
    ]);
    terminal.enter(&["CASE n = 1:", "WRITE 1", "CASE n = 2:", "WRITE 2", "ELSE:", "WRITE 3", ""]);
    terminal.enter(&["SELECT:", "n = 1:", "WRITE 1", "n = 2:", "WRITE 2", "ELSE: WRITE 3", ""]);
    terminal.enter(&[
        "MATCH n:",
        "WHEN 1:",
        "PASS",
        "OTHERWISE:",
        "TRY:",
        "RAISE 7",
        "CATCH e:",
        "WRITE e",
        "",
        "",
        "",
    ]);
    terminal.enter(&["IF n = 2:", "IF n = 3:", "PASS", "\x7fWRITE \"out\"", ""]);
    expect![[r#"
        >>> USE control
        >>> FOR i IN {1..2}:
        ...    IF i = 1:
        ...       WRITE "first"
        ...
        ...    WRITE i
        ...
        first 1 2
        >>> BEGIN
        ...    PUT 0 IN n
        ...    REPEAT
        ...       IF n < 9:
        ...          PUT n + 1 IN n
        ...    UNTIL n = 2
        ...    WRITE n
        ... END
        2
        >>> CASE n = 1:
        ...    WRITE 1
        ... CASE n = 2:
        ...    WRITE 2
        ... ELSE:
        ...    WRITE 3
        ...
        2
        >>> SELECT:
        ...    n = 1:
        ...       WRITE 1
        ...    n = 2:
        ...       WRITE 2
        ...    ELSE: WRITE 3
        ...
        2
        >>> MATCH n:
        ...    WHEN 1:
        ...       PASS
        ...    OTHERWISE:
        ...       TRY:
        ...          RAISE 7
        ...       CATCH e:
        ...          WRITE e
        ...
        ...
        ...
        7
        >>> IF n = 2:
        ...    IF n = 3:
        ...       PASS
        ...    WRITE "out"
        ...
        out
        >>>
    "#]]
    .assert_eq(&terminal.text());
}

#[test]
fn a_definition_ends_when_its_clauses_are_there() {
    let home = Home::new();
    let mut terminal = home.prompt(&[]);
    terminal.enter(&[
        "HOW TO PICK {arms: ONE, TWO}*:",
        "DO arms",
        "",
        "ONE {body}:",
        "DO body",
        "TWO: WRITE 2",
        "",
    ]);
    terminal.enter(&["PICK:", "TWO", "ONE: WRITE 1", ""]);
    terminal.enter(&["HOW TO RETURN twice x: RETURN 2*x", "twice 4"]);
    terminal.enter(&["HOW TO RETURN f x:", "RETURN a + b", "a: RETURN x", "", "b:", "RETURN 1", "", "f 1"]);
    expect![[r#"
        >>> HOW TO PICK {arms: ONE, TWO}*:
        ...    DO arms
        ...
        ... ONE {body}:
        ...    DO body
        ... TWO: WRITE 2
        ...
        >>> PICK:
        ...    TWO
        ...    ONE: WRITE 1
        ...
        2 1
        >>> HOW TO RETURN twice x: RETURN 2*x
        >>> twice 4
        8
        >>> HOW TO RETURN f x:
        ...    RETURN a + b
        ... a: RETURN x
        ...
        >>> b:
        ...    RETURN 1
        ...
        >>> f 1
        2
        >>>
    "#]]
    .assert_eq(&terminal.text());
}

#[test]
fn indentation_of_ones_own_replaces_the_prompts() {
    let home = Home::new();
    let mut terminal = home.prompt(&[]);
    terminal.enter(&["FOR i IN {1..2}:", "  IF i = 1:", "      WRITE 0", "", "  WRITE i", ""]);
    terminal.enter(&["IF 1 = 1:", "    WRITE 1/0", "WRITE \"not lost\""]);
    expect![[r#"
        >>> FOR i IN {1..2}:
        ...   IF i = 1:
        ...       WRITE 0
        ...
        ...   WRITE i
        ...
        0 1 2
        >>> IF 1 = 1:
        ...     WRITE 1/0
        ... WRITE "not lost"
        error: cannot divide 1 by zero
          ┌─ <prompt>:6:11
          │
        6 │     WRITE 1/0
          │           ^^^
        not lost
        >>>
    "#]]
    .assert_eq(&terminal.text());
}

#[test]
fn tab_completes_what_may_come_next() {
    let home = Home::new();
    let mut terminal = home.prompt(&[]);
    terminal.enter(&REPEAT).enter(&["PUT 1 IN total"]);
    terminal.send("pu\t").wait_for_row(">>> PUT |value IN address");
    terminal.send("tot\t \t").wait_for_row(">>> PUT total IN |address").press("\x03");
    terminal.send("set r\t").wait_for_row(">>> SET RANDOM |value").press("\x03");
    terminal.send("READ x \t").wait_for("\nEG   RAW\n").press("\x03");
    terminal
        .press("repe\t\r")
        .enter(&["PASS"])
        .send("un\t")
        .wait_for_row("...    UNTIL |done?")
        .press("1 = 1\r");
    terminal.enter(&["TRY: PASS"]).press("\t").wait_for("\nCATCH    FINALLY\n").press("\x03");
    terminal.enter(&["REPEAT PASS"]).press("\t").wait_for_row("... UNTIL |done?").press("\x03");
    terminal.send(":forg\t to\t").wait_for_row(">>> :forget total|");
}

#[test]
fn completions_are_exact() {
    let mut ekz = ekz::Interpreter::new();
    let mut session = ekz.session("prompt");
    session.load(&ekz::Source::new("setup", "USE control\nPUT 1 IN total\nHOW TO PUT BACK x: PASS")).unwrap();
    let mut shown = String::new();
    let mut show = |session: &mut ekz::Session, lines: &[&str]| {
        for line in lines {
            shown += &format!(
                "{line:24}| {:40}|{}\n",
                session.complete(line).words.join(", "),
                session.hint(line)
            );
        }
    };
    show(
        &mut session,
        &["pu", "RE", "REPE", "REPEAT", "PUT 1 ", "PUT 1 i", "PUT 1 IN t", "PUT (1 + t", "PUT B", "PUT 1 +"],
    );
    show(
        &mut session,
        &[
            "PUT 1 IN x ",
            "IF ",
            "IF x = 1 A",
            "IF x = 1 U",
            "IF SOME x IN t H",
            "REPEAT PASS ",
            "REPEAT PUT 1",
        ],
    );
    show(
        &mut session,
        &[
            "USE con",
            "to",
            "1 + tot",
            "WRITE total it",
            "IN ",
            "PUT 1 FROM ",
            "WRITE \"to",
            "how t",
            "HOW TO",
        ],
    );
    session.feed("MATCH total:").unwrap();
    show(&mut session, &["   ", "   WHEN"]);
    session.abandon();
    session.feed("GRAMMAR g:").unwrap();
    show(&mut session, &["   ", "   RULE a ", "   RULE a IS word "]);
    session.abandon();
    ["HOW TO SORT numbers:", "   SELECT:"].iter().for_each(|line| drop(session.feed(line).unwrap()));
    show(&mut session, &["      ", "      #num", "      e"]);
    expect![[r#"
        pu                      | PUT, PUT BACK                           |
        RE                      | READ, REMOVE, REPEAT, REPORT, RETRY, RETURN|
        REPE                    | REPEAT                                  |AT {body} UNTIL done?
        REPEAT                  | REPEAT                                  | {body} UNTIL done?
        PUT 1                   | IN                                      |IN address
        PUT 1 i                 | IN                                      | IN address
        PUT 1 IN t              | total                                   |
        PUT (1 + t              | tan, total                              | IN address
        PUT B                   | BACK                                    |ACK x
        PUT 1 +                 | abs, angle, arctan, ceiling, choice, cos, e, exact, exactly, exp, floor, in, item, keys, log, lower, max, min, mod, not.in, now, pi, radius, random, root, round, sign, sin, split, stripped, tan, total, upper| IN address
        PUT 1 IN x              |                                         |
        IF                      | EACH, NO, NOT, SOME                     |test? {body}
        IF x = 1 A              | AND                                     |ND {body}
        IF x = 1 U              | UNLESS                                  |NLESS test? {body}
        IF SOME x IN t H        | HAS                                     |AS {body}
        REPEAT PASS             | UNTIL                                   |UNTIL done?
        REPEAT PUT 1            | IN                                      | IN address UNTIL done?
        USE con                 | control                                 |
        to                      | total                                   |
        1 + tot                 | total                                   |
        WRITE total it          | item                                    |
        IN                      |                                         |
        PUT 1 FROM              |                                         |
        WRITE "to               |                                         |
        how t                   | HOW TO                                  |
        HOW TO                  | TO                                      | heading {body}
                                | OTHERWISE, WHEN                         |{arms: WHEN, OTHERWISE}*
           WHEN                 | WHEN                                    | value! {body}
                                | RULE                                    |{rules: RULE}*
           RULE a               | IS                                      |IS pattern [GIVES value]
           RULE a IS word       | GIVES                                   |[GIVES value]
                                | EACH, ELSE, NO, NOT, SOME               |test? {body}
              #num              | numbers                                 | {body}
              e                 | EACH, ELSE, e, exact, exactly, exp      | {body}
    "#]].assert_eq(&shown);
}

#[test]
fn a_new_form_gets_a_grey_hint_and_a_colour() {
    let home = Home::new();
    let mut terminal = home.prompt(&[]);
    terminal.send("REPEAT 12").wait_for_row(">>> REPEAT 12|");
    assert_eq!((terminal.color_at(4), terminal.color_at(11)), (Color::Default, Color::Idx(3)));
    terminal.press("\x03").enter(&REPEAT).send("REPEAT").wait_for_row(">>> REPEAT| {body} UNTIL done?");
    assert_eq!((terminal.color_at(4), terminal.color_at(12)), (Color::Idx(4), Color::Idx(8)));
    terminal.send("\x1b[C PASS").wait_for_row(">>> REPEAT PASS| UNTIL done?");
}

#[test]
fn no_color_means_none() {
    let home = Home::new();
    let mut command = home.command(&[]);
    command.env("NO_COLOR", "1");
    let mut terminal = Terminal::at_prompt(command);
    terminal.enter(&["PUT \"a\" IN x", "WRITE 1/0", ":vars", ":help PUT", ":nothing"]).leave();
    let raw = String::from_utf8_lossy(&terminal.raw);
    let sets_color =
        |after: &str| after.trim_start_matches(|c: char| c.is_ascii_digit() || c == ';').starts_with('m');
    assert!(!raw.split("\x1b[").skip(1).any(sets_color), "{raw:?}");
}

#[test]
fn values_tests_and_unfinished_output() {
    let home = Home::new();
    let mut terminal = home.prompt(&[]);
    terminal.enter(&["1/4, \"a\"", "1 < 2", "SOME x IN {1..3} HAS x > 5", "WRITE 1", "WRITE 2", "WRITE 3 /"]);
    expect![[r#"
        >>> 1/4, "a"
        (0.25, "a")
        >>> 1 < 2
        yes
        >>> SOME x IN {1..3} HAS x > 5
        no
        >>> WRITE 1
        1
        >>> WRITE 2
        2
        >>> WRITE 3 /
        3
        >>>
    "#]]
    .assert_eq(&terminal.text());
    for large in ["{1..10**12}", "\"ab\"^^1000000", "7**100000"] {
        let shown = terminal.answer(large);
        assert!(
            shown.len() < 1_200 && shown.ends_with("...\n(shortened: WRITE prints all of it)"),
            "{shown}"
        );
    }
}

#[test]
fn read_prompts() {
    let home = Home::new();
    let mut terminal = home.prompt(&[]);
    terminal.enter(&["READ n EG 0"]).wait_for_row("? |").enter(&["6*7", "n"]);
    terminal
        .enter(&["BEGIN WRITE \"Name: \" READ name RAW END"])
        .wait_for_row("Name: |")
        .enter(&["Ada", "name"]);
    terminal.enter(&["TRY READ n RAW CATCH e WRITE \"caught\""]).press("\x03").enter(&["n"]);
    terminal.enter(&["READ n RAW"]).press("\x04").enter(&["READ n RAW", "", "n"]);
    expect![[r#"
        >>> READ n EG 0
        ? 6*7
        >>> n
        42
        >>> BEGIN WRITE "Name: " READ name RAW END
        Name: Ada
        >>> name
        "Ada"
        >>> TRY READ n RAW CATCH e WRITE "caught"
        ?
        error: the program was interrupted
          ┌─ <prompt>:5:5
          │
        5 │ TRY READ n RAW CATCH e WRITE "caught"
          │     ^^^^^^^^^^
        >>> n
        42
        >>> READ n RAW
        ?
        error: READ has reached the end of the input
          ┌─ <prompt>:7:1
          │
        7 │ READ n RAW
          │ ^^^^^^^^^^
        >>> READ n RAW
        ?
        >>> n
        ""
        >>>
    "#]]
    .assert_eq(&terminal.text());
}

#[test]
fn ctrl_c_drops_or_stops_and_keeps_the_rest() {
    let home = Home::new();
    let mut terminal = home.prompt(&[]);
    terminal.enter(&["PUT 5 IN kept", "HOW TO RETURN one: RETURN 1", "HOW TO DROPPED {b}:", "PASS"]);
    terminal.press("half\x03").wait_for_row(">>> |");
    assert!(terminal.answer(":show DROPPED").contains("nothing is called DROPPED"));
    terminal.send("BEGIN WRITE 6*7 / WHILE 1 = 1 PASS END\r").wait_for("\n42\n");
    terminal.interrupt().wait_for("interrupted").wait_for_row(">>> |");
    assert_eq!(terminal.answer("kept + one"), "6");
}

#[test]
fn ctrl_d_and_quit_leave_the_terminal_as_it_was() {
    for keys in ["\x04", "QUIT\r", ":quit\r"] {
        let home = Home::new();
        let mut terminal = home.prompt(&[]);
        assert_eq!(terminal.send(keys).status(), 0);
        assert!(terminal.modes().contains(LocalModes::ECHO | LocalModes::ICANON | LocalModes::ISIG));
    }
}

#[test]
fn history_survives_a_kill_and_is_searched() {
    let home = Home::new();
    home.prompt(&[]).enter(&["WRITE \"needle\", 6*7", "FOR i IN {1..3}:", "WRITE i", ""]);
    assert!(home.read(".local/state/ekz/history").contains("needle"));
    let mut terminal = home.prompt(&[]);
    terminal.press("\x1b[A\r").wait_for("\n1 2 3\n");
    terminal.press("\x12needle\r").wait_for("\nneedle 42\n");
    terminal
        .enter(&["FOR i IN {8..9}:"])
        .press("\x12needle\r")
        .enter(&[""])
        .wait_for("\nneedle 42 needle 42\n");

    let mut command = home.command(&[]);
    command.env("XDG_STATE_HOME", home.path("state"));
    Terminal::at_prompt(command).enter(&["1 + 1"]);
    assert!(home.read("state/ekz/history").contains("1 + 1"));
}

#[test]
fn a_dumb_terminal_gets_no_escapes() {
    let home = Home::new();
    let mut command = home.command(&[]);
    command.env("TERM", "dumb");
    let mut terminal = Terminal::start(command);
    terminal.wait_for_row(">>> |").send("FOR i IN {1..2}:\n").wait_for_row("...    |");
    terminal.send("WRITE i\n\n").wait_for("1 2\n>>>");
    terminal
        .send("HOW TO F:\n WRITE 3\n\n WRITE 4\nF\nREAD x RAW\ndata\nx\n")
        .wait_for("3 4\n")
        .wait_for("\"data\"\n")
        .wait_for_row(">>> |");
    terminal.send("BEGIN\n").wait_for_row("...    |").interrupt().wait_for_row(">>> |").leave();
    assert!(!terminal.raw.contains(&0x1b));
}

#[test]
fn a_script_can_come_first() {
    let home = Home::new();
    home.write("script.ekz", "HOW TO RETURN twice x: RETURN 2*x\nREAD n EG 0\nWRITE 1/0\n");
    let mut terminal = home.prompt(&["-i", "script.ekz"]);
    terminal.enter(&["21"]).wait_for("script.ekz:3:");
    assert_eq!(terminal.answer("twice n"), "42");
    terminal.leave();
}

#[test]
fn arms_on_one_line_stand_under_each_other() {
    let home = Home::new();
    let mut terminal = home.prompt(&[]);
    terminal.enter(&[
        "CASE 1 = 2: WRITE 1",
        "CASE 1 = 3: PASS",
        "CASE 1 = 4: IF 1 = 1: PASS",
        "ELSE: WRITE 2",
    ]);
    terminal.enter(&["FOR i IN {3}:", "CASE i = 2: PASS", "ELSE: WRITE i", "WRITE 4", ""]);
    expect![[r#"
        >>> CASE 1 = 2: WRITE 1
        ... CASE 1 = 3: PASS
        ... CASE 1 = 4: IF 1 = 1: PASS
        ... ELSE: WRITE 2
        2
        >>> FOR i IN {3}:
        ...    CASE i = 2: PASS
        ...    ELSE: WRITE i
        ...    WRITE 4
        ...
        3 4
        >>>
    "#]]
    .assert_eq(&terminal.text());
}
