//! Slips, recalled blocks, the last value, and a window that changes its width.

use expect_test::expect;

use crate::pty::{Home, Terminal};

#[test]
fn a_near_miss_in_a_how_to_is_dropped_unless_it_comes_again() {
    let home = Home::new();
    let mut terminal = home.prompt(&[]);
    terminal.enter(&[
        "HOW TO GO:",
        "PUT IN x",
        "WRITES 1",
        "WRITES 1",
        "WRITES 2",
        "PUT BACK 3",
        "",
        ":show GO",
    ]);
    expect![[r#"
        >>> HOW TO GO:
        ...    PUT IN x
        error: there is no statement PUT IN
          ┌─ <prompt>:2:4
          │
        2 │    PUT IN x
          │    ^^^^^^^^
          │
          = there is `PUT value IN address`
          = if you will define PUT IN later, enter the line again
        ...    WRITES 1
        error: there is no statement WRITES
          ┌─ <prompt>:3:4
          │
        3 │    WRITES 1
          │    ^^^^^^^^
          │
          = help: did you mean WRITE?
          = if you will define WRITES later, enter the line again
        ...    WRITES 1
        ...    WRITES 2
        ...    PUT BACK 3
        ...
        >>> :show GO
        HOW TO GO:
           WRITES 1
           WRITES 2
           PUT BACK 3
        >>>
    "#]]
    .assert_eq(&terminal.text());
    terminal.enter(&["HOW TO WRITES x: WRITE x", "HOW TO PUT BACK x: WRITE x"]);
    assert_eq!(terminal.answer("GO"), "1 2 3");
}

#[test]
fn what_counts_as_a_near_miss() {
    let mut ekz = ekz::Interpreter::new();
    let mut session = ekz.session("prompt");
    session.load(&ekz::Source::new("setup", "HOW TO GREET who: PASS")).unwrap();
    assert!(session.vet("HOW TO ONE: RETRUN 1", "").is_err());
    assert!(session.vet("HOW TO PAST: PAST", "").is_ok());
    session.feed("HOW TO GO:").unwrap();
    for line in ["PTU 1 IN x", "PUT X IN y", "WRITE X", "REMOVE FROM l", "GRET 1", "END", "IF 1 = 1: QUTI"] {
        assert!(session.vet(&format!("   {line}"), "").is_err(), "{line}");
    }
    for line in
        ["PUT BACK x", "WRITE REPORT", "SHOW", "GO", "DRAW LINE 1 TO 2", "WRITE 'PUT IN'", "\\ PUT IN"]
    {
        assert!(session.vet(&format!("   {line}"), "").is_ok(), "{line}");
    }
}

#[test]
fn a_misspelt_keyword_does_not_end_its_statement() {
    let home = Home::new();
    let mut terminal = home.prompt(&[]);
    terminal.enter(&["CASE 1 = 1: WRITE 6*7", "ELES: PASS"]);
    assert!(
        terminal.text().contains("did you mean ELSE?") && !terminal.text().contains("42"),
        "{}",
        terminal.text()
    );
    assert_eq!(terminal.answer("ELSE: PASS"), "42");
}

#[test]
fn enter_inside_a_recalled_block_adds_a_line() {
    let home = Home::new();
    let mut terminal = home.prompt(&[]);
    terminal.enter(&["PUT 0 IN runs", "FOR i IN {1..2}:", "PUT runs + 1 IN runs", "WRITE i, runs", ""]);
    // Up, up to the line above, its end, and Enter.
    terminal
        .send("\x1b[A\x1b[A\x05\r")
        .wait_for_row("   |")
        .send("WRITE 'new'")
        .wait_for_row("   WRITE 'new'|");
    terminal.press("\x1b[B\x05\r").wait_for("\nnew 1 3 new 2 4\n");
    // Alt-Enter runs it from anywhere.
    terminal.press("\x1b[A\x1b[A\x1b\r").wait_for("\nnew 1 5 new 2 6\n");
    assert_eq!(terminal.answer("runs"), "6");
    // One line runs wherever the cursor is.
    terminal.press("12 + 30\x1b[D\r").wait_for("\n42\n");
}

#[test]
fn the_last_value_shown_has_a_name() {
    let home = Home::new();
    let mut terminal = home.prompt(&["-w", "work.ekz"]);
    terminal.enter(&["6 * 7", "1 < 2", "WRITE 5", "1/0"]);
    assert_eq!(terminal.answer("_ + 1"), "43");
    assert_eq!(terminal.answer("{_; 1}"), "{1; 43}");
    terminal.enter(&["PUT _ IN kept"]);
    assert_eq!(terminal.answer(":vars"), "kept = {1; 43}");
    assert!(!home.read("work.ekz").contains('_'), "{}", home.read("work.ekz"));
    // The user's own variable of that name is left alone.
    terminal.enter(&["PUT 'mine' IN _", "2 + 2"]);
    assert_eq!(terminal.answer("_"), "\"mine\"");
    terminal.leave();
    assert_eq!(home.output(&["-w", "work.ekz"], "1\n_\nDELETE _\n2\n_ * 3"), "1\n\"mine\"\n2\n6\n");
}

#[test]
fn help_finds_what_a_use_would_bring() {
    let home = Home::new();
    let mut terminal = home.prompt(&[]);
    let help = terminal.answer(":help SORT");
    assert!(
        help.starts_with("SORT ITEMS ") && help.contains("For example") && help.contains("USE trains"),
        "{help}"
    );
    let help = terminal.answer(":help append");
    assert!(help.contains("USE trains") && help.contains("USE files"), "{help}");
    assert!(terminal.answer(":help UNTIL").starts_with("REPEAT {body} UNTIL"));
    assert!(terminal.answer(":help WHEN").contains("For example:\n      MATCH"));
    assert!(terminal.answer(":help to.date").contains("USE dates"));
    assert!(terminal.answer("SORT ITEMS x IN {1} BY x GIVING y").contains("error"));
    terminal.enter(&["USE trains"]);
    assert!(!terminal.answer(":help SORT").contains("first."));
}

#[test]
fn a_new_width_garbles_neither_the_input_nor_what_is_above_it() {
    let sum = vec!["1"; 61].join("+");
    for wraps_anew in [true, false] {
        for (keys, moves_left) in
            [(sum.clone(), 0), (sum.clone(), 30), (format!("({sum}\n+ 0 + {sum}) / 2"), 9)]
        {
            let home = Home::new();
            let mut command = home.command(&[]);
            command
                .env_remove("XTERM_VERSION")
                .envs((!wraps_anew).then_some(("XTERM_VERSION", "XTerm(379)")));
            let mut terminal = Terminal::at_prompt(command);
            terminal.enter(&["'above'"]);
            terminal.send(&format!("\x1b[200~{keys}\x1b[201~{} ", "\x1b[D".repeat(moves_left)));
            let typed = format!("{} {}", &keys[..keys.len() - moves_left], &keys[keys.len() - moves_left..]);
            terminal.wait_for_cursor_after(&typed[..=keys.len() - moves_left]);
            for columns in [37, 23, 90, 58] {
                let screen = terminal.resize(columns, wraps_anew).text();
                let (above, input) = screen.split_at(screen.rfind(">>> ").unwrap());
                assert!(above.ends_with(">>> 'above'\n\"above\"\n"), "{columns}:\n{screen}");
                assert_eq!(input.trim_end(), format!(">>> {}", typed.trim_end()), "{columns}:\n{screen}");
            }
            terminal.press("\x1b\r").wait_for("\n61\n");
        }
    }
}
