//! The life of a connection, wrong messages, and positions.

use serde_json::{Value, json};

use crate::editor::{Editor, frame, position, positions};

fn code(outcome: Result<Value, Value>) -> Value {
    outcome.unwrap_err()["code"].take()
}

#[test]
fn requests_are_answered_only_between_initialize_and_shutdown() {
    let editor = &mut Editor::uninitialized(&[]);
    assert_eq!(code(editor.request("shutdown", Value::Null)), -32002);
    editor.initialize(json!({}));
    assert_eq!(code(editor.request("initialize", json!({"capabilities": {}}))), -32600);
    assert_eq!(editor.request("shutdown", Value::Null), Ok(Value::Null));
    assert_eq!(code(editor.request("workspace/symbol", json!({"query": ""}))), -32600);
    editor.notify("exit", Value::Null);
    assert_eq!(editor.server.wait().unwrap().code(), Some(0));
}

#[test]
fn an_end_without_shutdown_has_status_1() {
    let editor = &mut Editor::new();
    editor.notify("exit", Value::Null);
    assert_eq!(editor.server.wait().unwrap().code(), Some(1));

    let editor = &mut Editor::new();
    editor.send("Content-Length: 99999999999999\r\n\r\n{");
    // This closes the server's input.
    assert_eq!(editor.server.wait().unwrap().code(), Some(1));
}

#[test]
fn wrong_messages_get_errors_and_end_nothing() {
    let editor = &mut Editor::new();
    editor.open("a.ekz", "PA‸SS");
    for (sent, id, code) in [
        (frame("{\"id\": 1, "), Value::Null, -32700),
        (frame(""), Value::Null, -32700),
        (frame("[".repeat(100_000)), Value::Null, -32700),
        ("Content-Length: many\r\n\r\n".into(), Value::Null, -32700),
        (frame("[]"), Value::Null, -32600),
        (frame(json!({"id": "x"})), json!("x"), -32600),
        (frame(json!({"id": [], "method": "shutdown"})), Value::Null, -32600),
        (frame(json!({"id": "x", "method": "textDocument/nothing"})), json!("x"), -32601),
        (frame(json!({"id": 7, "method": "$/nothing"})), json!(7), -32601),
        (
            frame(json!({"id": 7, "method": "textDocument/hover", "params": {"position": -1}})),
            json!(7),
            -32602,
        ),
        (
            format!("noise\r\n\r\nContent-Type: x\r\n{}", frame(json!({"id": 8, "method": "none"}))),
            json!(8),
            -32601,
        ),
    ] {
        editor.send(&sent);
        let response = editor.response();
        assert_eq!((&response["id"], &response["error"]["code"]), (&id, &json!(code)));
        assert!(editor.ask("hover").is_object());
    }
    editor.notify("textDocument/didChange", json!({"textDocument": 3}));
    editor.notify("nothing/known", json!({}));
    editor.send(&frame(json!({"id": 1, "result": null})));
    assert!(editor.ask("hover").is_object());
    assert_eq!(editor.heard.len(), 1);
    assert_eq!(editor.heard[0]["method"], "window/logMessage");

    let nowhere =
        json!({"textDocument": {"uri": editor.uri("none.ekz")}, "position": {"line": 9, "character": 9}});
    assert_eq!(editor.request("textDocument/hover", nowhere), Ok(Value::Null));
}

#[test]
fn a_request_that_is_cancelled_while_it_waits_is_not_carried_out() {
    let editor = &mut Editor::new();
    editor.open("a.ekz", &"PUT 1 IN a\n".repeat(20_000));
    let ask = |id| {
        frame(
            json!({"id": id, "method": "textDocument/foldingRange", "params": {"textDocument": {"uri": editor.uri("a.ekz")}}}),
        )
    };
    let cancel = |id| frame(json!({"method": "$/cancelRequest", "params": {"id": id}}));
    editor.send(&[ask("slow"), ask("dropped"), ask("kept"), cancel("dropped"), cancel("unknown")].concat());
    let outcomes =
        [(); 3].map(|()| editor.response()).map(|one| format!("{} {}", one["id"], one["error"]["code"]));
    assert_eq!(outcomes, ["\"slow\" null", "\"dropped\" -32800", "\"kept\" null"]);
}

#[test]
fn positions_count_in_utf_16_with_any_line_end() {
    let editor = &mut Editor::new();
    for (start, end) in
        [("", "\n"), ("", "\r\n"), ("", "\r"), ("\u{feff}", "\r\n"), ("\u{feff}#!😀\r", "\r\r\n")]
    {
        let text =
            format!("{start}PUT \"😀é\", 1 IN 𝑎, b{end}WRITE \"𝄞`‸𝑎`\", 𝑎 \\ 😀{end}WRITE \"😀\" ?{end}");
        assert!(editor.open("a.ekz", &text).problems("a.ekz").contains(": ?: "));
        let names = editor.tokens().into_iter().filter(|token| token.2 == "variable");
        assert_eq!(names.map(|token| token.1).collect::<String>(), "𝑎b𝑎𝑎");
        editor.rename("größe").unwrap();
        assert_eq!(editor.text("a.ekz"), text.replace('‸', "").replace('𝑎', "größe"));
        editor.type_in("a.ekz", "WRITE '😀', grö");
        assert_eq!(editor.ask("completion")[0]["label"], "größe");
    }
}

#[test]
fn half_of_a_surrogate_pair_keeps_the_positions_right() {
    let editor = &mut Editor::new();
    let document =
        json!({"uri": editor.uri("a.ekz"), "languageId": "ekz", "version": 1, "text": "WRITE 'HALF PAIR' ?"});
    let message = json!({"method": "textDocument/didOpen", "params": {"textDocument": document}});
    editor.send(&frame(message.to_string().replace("HALF", "\\ud83d").replace("PAIR", "\\ud83d\\ude00")));
    editor.buffers.insert("a.ekz".into(), (1, "WRITE '\u{fffd} 😀' ?".into()));
    assert!(editor.problems("a.ekz").starts_with("1: ?: "));
}

/// The server's text shows in its tokens, which must be those of the same text when that is sent whole.
#[test]
fn incremental_changes_keep_the_server_in_step() {
    let editor = &mut Editor::new();
    let mut random = fastrand::Rng::with_seed(1);
    let mut text = String::new();
    editor.open("a.ekz", "");
    for version in 2..300 {
        let mut changes = Vec::new();
        for _ in 0..random.usize(1..5) {
            let places: Vec<usize> = positions(&text).map(|(offset, ..)| offset).collect();
            let first = random.usize(..places.len());
            let (start, end) = (places[first], places[(first + random.usize(..3)).min(places.len() - 1)]);
            let typed = random.choice(["a", "é", "𝑎", " 1 ", "\n", "\r", "\r\n", "PUT ", ""]).unwrap();
            changes.push(json!({"range": {"start": position(&text, start), "end": position(&text, end)}, "text": typed}));
            text.replace_range(start..end, typed);
        }
        let document = json!({"uri": editor.uri("a.ekz"), "version": version});
        editor.notify("textDocument/didChange", json!({"textDocument": document, "contentChanges": changes}));
        let in_steps = editor.go_to("a.ekz", 0).ask("semanticTokens/full");
        assert_eq!(in_steps, editor.open("whole.ekz", &text).ask("semanticTokens/full"), "{text:?}");
    }
}
