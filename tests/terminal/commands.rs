//! The commands that start with a colon.

use expect_test::expect;

use crate::pty::{Home, Terminal};

#[test]
fn help_knows_statements_functions_and_comments() {
    let home = Home::new();
    let mut terminal = home.prompt(&[]);
    let overview = terminal.answer(":help");
    assert!(
        [":forms", ":vars", ":show", ":edit", ":forget", ":load", ":save"]
            .iter()
            .all(|name| overview.contains(name))
    );
    assert!(terminal.answer(":help REPEAT").contains("USE control"));
    assert!(terminal.answer(":help control").contains("UNLESS test? {body}"));
    assert!(terminal.answer("n = 2 + 2").ends_with("PUT 2 + 2 IN n"));
    assert!(terminal.answer("exit()").ends_with("Ctrl-D leaves."));
    terminal.enter(&["USE control"]);
    assert!(terminal.answer(":help until").starts_with("REPEAT {body} UNTIL done?\n   Runs the body"));

    let mut terminal = home.prompt(&[]);
    terminal.enter(&["\\ Not this.", "", "\\ Twice x,", "\\ exactly.", "HOW TO RETURN twice x: RETURN 2*x"]);
    terminal.enter(&["HOW TO HELLO:", "\\ As ABC has it.", "PASS", ""]);
    terminal.enter(&[
        ":help twice",
        ":help HELLO",
        ":help put",
        ":help SET",
        ":help mod",
        ":help SOME",
        ":help ^^",
    ]);
    terminal.enter(&[":help twise", ":hlep", ":fromget x", ":zzzzzzz", ":show"]);
    expect![[r#"
        >>> \ Not this.
        >>>
        >>> \ Twice x,
        >>> \ exactly.
        >>> HOW TO RETURN twice x: RETURN 2*x
        >>> HOW TO HELLO:
        ...    \ As ABC has it.
        ...    PASS
        ...
        >>> :help twice
        twice x
           Twice x,
           exactly.
        >>> :help HELLO
        HELLO
           As ABC has it.
        >>> :help put
        PUT value IN address
           Stores a value. Several at once: PUT b, a IN a, b.
        >>> :help SET
        SET RANDOM value
           Starts the random sequence that belongs to this value.
        >>> :help mod
        x mod y
           The remainder of x divided by y, with the sign of y.
           >>> (-7) mod 3
           2
        >>> :help SOME
        SOME x IN train HAS test
           Succeeds if the test does for an item; x is then the first such.
        >>> :help ^^
        s^t   s^^n
           Two texts joined, or a text repeated n times.
        >>> :help twise
        error: nothing is called twise; did you mean twice?
        >>> :hlep
        error: there is no command :hlep; did you mean :help?
        >>> :fromget x
        error: there is no command :fromget; did you mean :forget?
        >>> :zzzzzzz
        error: there is no command :zzzzzzz; :help lists them
        >>> :show
        error: :show needs a name: :show NAME
        >>>
    "#]]
    .assert_eq(&terminal.text());
}

#[test]
fn every_statement_and_function_has_help() {
    let mut ekz = ekz::Interpreter::new();
    ekz.grant_system_access(Vec::new());
    let mut session = ekz.session("prompt");
    for module in session.topics().into_iter().filter(|topic| topic.kind == ekz::TopicKind::Module) {
        session.feed(&module.usage).unwrap();
    }
    let topics = session.topics();
    assert!(topics.len() > 80);
    for topic in topics {
        assert!(!topic.help.is_empty() && topic.usage.contains(&topic.name), "{topic:?}");
    }
}

#[test]
fn list_show_and_forget() {
    let home = Home::new();
    let mut terminal = home.prompt(&[]);
    terminal.enter(&["HOW TO TWICE {body}: BEGIN DO body DO body END", "HOW TO GO: TWICE WRITE 1"]);
    let forms = terminal.answer(":forms");
    assert!(forms.starts_with("PUT value IN address\n") && forms.ends_with("\nTWICE {body}\nGO"), "{forms}");
    terminal.press("\x0c\r").enter(&["PUT 1.50, {1..999} IN x, all", ":vars", ":show x", ":forget x", "x"]);
    terminal.enter(&[
        ":forget TWICE",
        ":forget GO",
        ":forget TWICE",
        "HOW TO SAY x TWICE: PASS",
        ":forget PUT",
    ]);
    terminal.enter(&[
        "GRAMMAR g:",
        "RULE s IS n=number GIVES n + 1",
        "",
        "g \"1\"",
        ":show g",
        ":forget g",
        ":show g.accepts",
    ]);
    expect![[r#"
        >>>
        >>> PUT 1.50, {1..999} IN x, all
        >>> :vars
        all = {1; 2; 3; 4; 5; 6; 7; 8; 9; 10; 11; 12; 13; 14; 15; 16; 17; 18; 19; 20; 21; 22; 23; 24; 25...
        x = 1.50
        >>> :show x
        x = 1.50
        >>> :forget x
        >>> x
        error: x has no value
          ┌─ <prompt>:5:1
          │
        5 │ x
          │ ^
        >>> :forget TWICE
        error: cannot forget TWICE: another definition uses it
          ┌─ <prompt>:2:1
          │
        2 │ HOW TO GO: TWICE WRITE 1
          │ ^^^^^^^^^^^^^^^^^^^^^^^^ this could not be read without it
          │
          = help: forget or change this one first
        >>> :forget GO
        >>> :forget TWICE
        >>> HOW TO SAY x TWICE: PASS
        >>> :forget PUT
        error: cannot forget PUT: it is not a variable, nor a definition that was made here
        >>> GRAMMAR g:
        ...    RULE s IS n=number GIVES n + 1
        ...
        >>> g "1"
        2
        >>> :show g
        GRAMMAR g:
           RULE s IS n=number GIVES n + 1
        >>> :forget g
        >>> :show g.accepts
        error: nothing is called g.accepts
        >>>
    "#]]
    .assert_eq(&terminal.text());
}

#[test]
fn a_faulty_edit_is_not_lost() {
    let home = Home::new();
    home.write("editor.sh", "cp \"$1\" seen; cp next \"$1\"");
    let mut command = home.command(&[]);
    command.env("EDITOR", "sh editor.sh");
    let mut terminal = Terminal::at_prompt(command);
    terminal.enter(&["\\ One more.", "HOW TO RETURN f x:", "RETURN x + 1", ""]);

    home.write("next", "HOW TO RETURN f x:\n   RETURN x + 100 +\n");
    assert!(terminal.answer(":edit f").contains("Your edit is kept"));
    assert_eq!(home.read("seen"), "\\ One more.\nHOW TO RETURN f x:\n   RETURN x + 1\n");
    assert_eq!(terminal.answer("f 1"), "2");

    home.write("next", "HOW TO RETURN f x:\n   RETURN x + 100\n");
    assert_eq!(terminal.answer(":edit f"), "");
    assert!(home.read("seen").contains("x + 100 +"));
    assert_eq!(terminal.answer("f 1"), "101");

    home.write("next", "PUT 8 IN v");
    terminal.enter(&["PUT 7.0 IN v", ":edit v"]);
    assert_eq!((&*home.read("seen"), &*terminal.answer("v")), ("PUT 7.0 IN v\n", "8"));
    assert!(terminal.answer(":edit PUT").contains("built in"));
}

#[test]
fn save_and_load() {
    let home = Home::new();
    home.write("notes.txt", "precious");
    let mut terminal = home.prompt(&[]);
    terminal.enter(&["PUT 2 IN x", "HOW TO RETURN f n: RETURN n*n", ":save my work.ekz"]);
    assert!(terminal.answer(":save notes.txt").contains("not a workspace"));
    assert_eq!(home.read("notes.txt"), "precious");
    assert!(terminal.answer(":save").contains(":save FILE"));

    let mut terminal = home.prompt(&[]);
    assert!(terminal.answer(":load absent").contains("cannot read absent"));
    terminal.enter(&[":load my\t"]);
    assert_eq!(terminal.answer("f x"), "4");
    assert_eq!(home.output(&["-w", "my work.ekz"], "WRITE f x"), "4");
}

#[test]
fn help_explains_clauses_optional_parts_stored_code_and_libraries() {
    let home = Home::new();
    let mut terminal = home.prompt(&[]);
    assert!(terminal.answer(":help").contains("clauses, optional, stored, libraries"));
    for (word, expected) in
        [("clauses", "DISH"), ("optional", "order.by"), ("stored", "triple[5]"), ("libraries", "RESERVE")]
    {
        assert!(home.prompt(&[]).answer(&format!(":help {word}")).contains(expected), "{word}");
    }
    let mut terminal = home.prompt(&[]);
    terminal.enter(&["USE control"]);
    assert!(terminal.answer(":help WHEN").ends_with("It is a clause of MATCH."));
    assert!(terminal.answer(r#"WRITE "a\nb" /"#).contains("A / ends the line"));
}

#[test]
fn load_replaces_a_file_whole_or_not_at_all() {
    let home = Home::new();
    home.write("a.ekz", "HOW TO ONCE {b}: DO b\nHOW TO RETURN old: RETURN 1\nPUT 1 IN x\n");
    let mut terminal = home.prompt(&["-w", "work.ekz"]);
    terminal.enter(&[":load a.ekz", "HOW TO GO: ONCE: WRITE 0"]);
    let saved = home.read("work.ekz");
    assert!(saved.contains("HOW TO GO"));

    home.write("a.ekz", "HOW TO RETURN old: RETURN 2\nPUT 2, 2 IN x, y\nWRITE 1/0\n");
    assert!(terminal.answer(":load a.ekz").contains("a.ekz:3"));
    home.write("a.ekz", "PUT 3 IN x\n");
    assert!(terminal.answer(":load ./a.ekz").contains("another definition uses ONCE"));
    assert_eq!((terminal.answer("x + old"), home.read("work.ekz")), ("2".into(), saved));

    home.write("a.ekz", "HOW TO ONCE {b}: IF 1 = 1: DO b\nPUT 4 IN x\n");
    terminal.enter(&[":load a.ekz"]);
    assert!(terminal.answer("old").contains("old has no value"));
    terminal.leave();
    assert!(!home.read("work.ekz").contains("old"));
    assert_eq!(home.output(&["-w", "work.ekz"], "GO\nWRITE x"), "0 4");
}
