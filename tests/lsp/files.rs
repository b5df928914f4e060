//! Buffers and the disk, libraries that change, dialects, and the host's declarations.

use expect_test::expect;
use serde_json::{Value, json};

use crate::editor::Editor;
use crate::navigation::{LEDGER, point, shop};

const DECLARATIONS: &str = "\\ In square metres.\nfunction area (w, h): (number, number) -> number\n\n\\ Draws a line.\nstatement DRAW start TO end\n\n\
                            \\ The score so far.\nvariable score: number\n";

fn has_errors(diagnostics: &[Value]) -> bool {
    !diagnostics.is_empty()
}

#[test]
fn a_change_in_a_library_refreshes_its_indirect_users() {
    let editor = &mut shop();
    let broken = LEDGER.replace("NOTE", "MEMO");
    assert_eq!(point(editor, "clerk.ekz", "RING").problems("clerk.ekz"), "");

    editor.open("lib/ledger.ekz", &broken);
    editor.await_diagnostics("clerk.ekz", has_errors);
    assert!(editor.problems("clerk.ekz").starts_with("3: NOTE: "));

    // The disk counts again once the buffer is gone.
    editor.close("lib/ledger.ekz");
    editor.await_diagnostics("clerk.ekz", <[Value]>::is_empty);
    assert_eq!(editor.heard[0]["method"], "workspace/semanticTokens/refresh");

    editor.save("lib/ledger.ekz", &broken);
    editor.notify(
        "workspace/didChangeWatchedFiles",
        json!({"changes": [{"uri": editor.uri("lib/ledger.ekz"), "type": 2}]}),
    );
    editor.await_diagnostics("clerk.ekz", has_errors);
}

#[test]
fn a_library_that_comes_changes_or_goes_on_disk_is_noticed_without_a_word() {
    let editor = &mut Editor::new();
    assert!(
        editor
            .open("a.ekz", "USE \"new.ekz\"\nGO")
            .problems("a.ekz")
            .starts_with("1: \"new.ekz\": cannot use new.ekz")
    );
    editor.save("new.ekz", "SHARE GO\nHOW TO GO: PASS\n");
    editor.await_diagnostics("a.ekz", <[Value]>::is_empty);
    editor.save("new.ekz", "SHARE GO\nHOW TO GO far: PASS\n");
    editor.await_diagnostics("a.ekz", has_errors);
    std::fs::remove_file(editor.path("new.ekz")).unwrap();
    editor.await_diagnostics("a.ekz", |list| list[0]["range"]["start"]["line"] == 0);
}

#[test]
fn an_error_in_a_library_is_shown_at_the_use_that_leads_to_it() {
    let editor = &mut shop();
    editor.save("lib/ledger.ekz", &format!("{LEDGER}WRITE \"😀\" ?\n"));
    expect![[r#"
        1: USE "lib/till.ekz": lib/ledger.ekz:9: expected the end of the line, found `?`
    "#]]
    .assert_eq(&point(editor, "clerk.ekz", "RING").problems("clerk.ekz"));
    let related = editor.diagnostics("clerk.ekz")[0]["relatedInformation"][0]["location"].clone();
    assert_eq!(editor.show(&json!([related])), "lib/ledger.ekz:9: ?\n");
}

#[test]
fn a_buffer_that_was_never_saved_can_be_used() {
    let editor = &mut Editor::new();
    editor.open("my folder/é 😀.ekz", "SHARE GO\nHOW TO GO: PASS");
    assert_eq!(editor.open("b/a.ekz", "USE \"../my folder/é 😀.ekz\"\n‸GO").problems("b/a.ekz"), "");
    let found = editor.ask("definition");
    assert_eq!(editor.show(&found), "my folder/é 😀.ekz:2: GO\n");

    let document =
        json!({"uri": "untitled:Untitled-1", "languageId": "ekz", "version": 1, "text": "PUT 1 IN a"});
    editor.notify("textDocument/didOpen", json!({"textDocument": document}));
    let params = json!({"textDocument": document, "position": {"line": 0, "character": 9}, "newName": "b"});
    assert_eq!(
        editor.request("textDocument/rename", params).unwrap()["changes"]["untitled:Untitled-1"][0]["newText"],
        "b"
    );
}

#[test]
fn closing_a_file_withdraws_its_diagnostics() {
    let editor = &mut Editor::new();
    assert!(has_errors(&editor.open("a.ekz", "PUT").diagnostics("a.ekz")));
    editor.close("a.ekz");
    assert!(editor.diagnostics("a.ekz").is_empty());
}

#[test]
fn nothing_is_run() {
    let editor = &mut Editor::new();
    editor.save("lib.ekz", "SHARE x\nUSE system\nPUT 1 IN x\nWRITE 'noise' /\nEXIT WITH 3\n");
    assert_eq!(
        editor.open("a.ekz", "USE \"lib.ekz\"\nREAD y RAW\nWHILE 1 = 1: WRITE x, y /").problems("a.ekz"),
        ""
    );
}

#[cfg(unix)]
#[test]
fn a_pipe_is_not_waited_for_and_a_link_is_its_file() {
    let editor = &mut shop();
    assert!(std::process::Command::new("mkfifo").arg(editor.path("pipe.ekz")).status().unwrap().success());
    std::os::unix::fs::symlink(editor.path("lib"), editor.path("linked")).unwrap();
    std::os::unix::fs::symlink(editor.path(""), editor.path("lib/loop")).unwrap();
    assert!(editor.open("a.ekz", "USE \"pipe.ekz\"").problems("a.ekz").contains("it is no ordinary file"));

    editor.open("lib/ledger.ekz", &LEDGER.replace("net", "gross"));
    editor.open("a.ekz", "USE \"linked/ledger.ekz\"\nWRITE ‸gross 1").rename("half").unwrap();
    assert_eq!(editor.text("lib/ledger.ekz"), LEDGER.replace("net", "half"));
}

#[test]
fn a_file_of_abc_has_that_dialect() {
    let editor = &mut Editor::new();
    let text = "HOW TO ADD x TO y FOR z: PASS\nBEG‸";
    assert_eq!(editor.open("a.ekz", text).ask("completion")[0]["label"], "BEGIN");
    assert!(editor.problems("a.ekz").starts_with("1: "));
    assert_eq!(editor.open("a.abc", text).ask("completion"), json!([]));
    assert!(editor.problems("a.abc").starts_with("2: "));
}

#[test]
fn the_hosts_declarations_are_known_and_followed() {
    let editor = &mut Editor::new();
    let script = "DRAW area (1, 2) TO score";
    assert!(has_errors(&editor.open("game/a.ekz", script).diagnostics("game/a.ekz")));
    editor.save("ekz-host.ekz", DECLARATIONS);
    editor.await_diagnostics("game/a.ekz", <[Value]>::is_empty);

    for (word, help, line) in
        [("DRAW", "Draws a line.", 5), ("area", "In square metres.", 2), ("score", "The score so far.", 8)]
    {
        let hover = point(editor, "game/a.ekz", word).ask("hover");
        assert!(hover["contents"]["value"].as_str().unwrap().ends_with(help), "{hover}");
        let found = editor.ask("definition");
        assert!(editor.show(&found).starts_with(&format!("ekz-host.ekz:{line}: ")), "{word}: {found}");
        assert!(editor.rename(if word == "DRAW" { "PAINT" } else { "other" }).unwrap_err().contains("host"));
    }
    assert!(
        point(editor, "game/a.ekz", "area").ask("hover").to_string().contains("(number, number) -> number")
    );
    let items = editor.open("game/b.ekz", "DR‸").ask("completion");
    assert_eq!(items[0]["textEdit"]["newText"], "DRAW ${1:start} TO ${2:end}");
    assert_eq!(items[0]["documentation"], "Draws a line.");
    assert!(editor.open("game/b.ekz", "PUT 1 IN ‸mine").rename("score").unwrap_err().contains("host"));

    assert_eq!(editor.open("ekz-host.ekz", DECLARATIONS).problems("ekz-host.ekz"), "");
    assert_eq!(editor.tokens()[0].2, "comment");
    editor.open("ekz-host.ekz", &DECLARATIONS.replace("statement", "statment"));
    assert!(editor.problems("ekz-host.ekz").starts_with("5: statment"));
    editor.await_diagnostics("game/a.ekz", has_errors);
    assert!(
        editor.problems("game/a.ekz").contains("the host's declarations have an error: ekz-host.ekz:5:1")
    );
}

#[test]
fn declarations_can_be_named_on_the_command_line() {
    let editor = &mut Editor::uninitialized(&["--host", "engine.ekz"]);
    editor.initialize(json!({}));
    assert!(editor.open("a.ekz", "DRAW 1 TO 2").problems("a.ekz").starts_with("1: : cannot read engine.ekz"));
    editor.save("engine.ekz", DECLARATIONS);
    editor.await_diagnostics("a.ekz", <[Value]>::is_empty);
}
