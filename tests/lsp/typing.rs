//! Completion, hover, signature help, colours, folds and formatting.

use expect_test::expect;
use serde_json::{Value, json};

use crate::editor::{Editor, covered, edited};

const REPEAT: &str = "\\ Runs the body, and then tests.\nHOW TO REPEAT {body} UNTIL done?:\n   DO body\n   WHILE NOT done: DO body\n";

const MENU: &str = "HOW TO MENU title [SORTED BY key!] {dishes: DISH, ...}*:\n   PUT 0 IN count\n   DO dishes\n\\ Adds a dish.\nDISH name AT price: PUT count + 1 IN count\n";

fn labels(editor: &mut Editor, text: &str) -> Vec<String> {
    let items = editor.open("a.ekz", text).ask("completion");
    items.as_array().unwrap().iter().map(|item| item["label"].as_str().unwrap().to_owned()).collect()
}

/// The last line after the first completion has been taken.
fn completed(editor: &mut Editor, above: &str, line: &str) -> String {
    let items = editor.open("a.ekz", &format!("{above}{line}")).ask("completion");
    assert!(items[0].is_object(), "nothing for {line}");
    let more = items[0]["additionalTextEdits"].as_array().into_iter().flatten();
    edited(&editor.text("a.ekz"), &more.chain([&items[0]["textEdit"]]).cloned().collect())[above.len()..]
        .to_owned()
}

fn hover(editor: &mut Editor, text: &str) -> String {
    editor.open("a.ekz", text).ask("hover")["contents"]["value"].as_str().unwrap_or("nothing").to_owned()
}

/// The label, with the active parameter in angle brackets.
fn signature(editor: &mut Editor, text: &str) -> String {
    let help = editor.open("a.ekz", text).ask("signatureHelp");
    let Some(label) = help["signatures"][0]["label"].as_str() else { return "nothing".into() };
    let Some(active) = help["activeParameter"].as_u64() else { return label.into() };
    let [start, end] = serde_json::from_value::<[usize; 2]>(
        help["signatures"][0]["parameters"][active as usize]["label"].clone(),
    )
    .unwrap();
    let units: Vec<u16> = label.encode_utf16().collect();
    let [before, inside, after] =
        [0..start, start..end, end..units.len()].map(|part| String::from_utf16(&units[part]).unwrap());
    format!("{before}<{inside}>{after}")
}

#[test]
fn a_form_that_was_just_typed_is_completed_checked_coloured_and_renamed_on_the_next_line() {
    let mut editor = Editor::new();
    editor.open("a.ekz", "").type_in("a.ekz", "HOW TO TWICE n WITH {body}: DO body\nTW");
    let items = editor.ask("completion");
    assert_eq!(items.as_array().unwrap().len(), 1);
    assert_eq!(items[0]["textEdit"]["newText"], "TWICE ${1:n} WITH:\n   ${2:body}");
    assert_eq!(items[0]["insertTextFormat"], 2);

    editor.type_in("a.ekz", "ICE 2 WITT: PASS");
    assert!(editor.problems("a.ekz").starts_with("2: WITT: expected WITH, found"));
    editor.open("a.ekz", "HOW TO TWICE n WITH {body}: DO body\nTW‸ICE 2 WITH: PASS");
    assert_eq!(editor.problems("a.ekz"), "");

    let tokens = editor.tokens();
    let colours: Vec<_> =
        tokens[tokens.len() - 4..].iter().map(|(_, text, kind, _)| format!("{text} {kind}")).collect();
    assert_eq!(colours, ["TWICE keyword", "2 number", "WITH keyword", "PASS keyword"]);

    editor.rename("ONCE MORE").unwrap();
    editor.go_to("a.ekz", editor.text("a.ekz").rfind("WITH").unwrap()).rename("USING").unwrap();
    assert_eq!(editor.text("a.ekz"), "HOW TO ONCE MORE n USING {body}: DO body\nONCE MORE 2 USING: PASS");
    assert_eq!(editor.problems("a.ekz"), "");
}

#[test]
fn keywords_come_from_the_grammar_at_the_cursor() {
    let editor = &mut Editor::new();
    assert_eq!(labels(editor, "pu‸"), ["PUT"]);
    assert_eq!(labels(editor, "READ x E‸"), ["EG"]);
    assert_eq!(labels(editor, &format!("REPE‸\n{REPEAT}")), [""; 0]);
    assert_eq!(labels(editor, &format!("{REPEAT}REPE‸")), ["REPEAT"]);
    assert_eq!(labels(editor, &format!("{REPEAT}REPEAT:\n   PASS\n‸")), ["UNTIL"]);
    assert_eq!(labels(editor, &format!("{MENU}DI‸")), [""; 0]);
    assert_eq!(labels(editor, &format!("{MENU}MENU 1:\n\tIF 1 = 1:\n\t\tDI‸")), ["DISH"]);
    assert_eq!(labels(editor, &format!("{MENU}MENU 1 SO‸")), ["SORTED BY"]);
    assert_eq!(labels(editor, "IF 1 = 1 AN‸"), ["AND"]);
    assert_eq!(labels(editor, "PUT (1 + \\ one\n     2) IN‸")[0], "IN");
    assert_eq!(labels(editor, "HOW TO RET‸"), ["RETURN"]);
    assert_eq!(labels(editor, "HOW TO A {b: STEP}*: DO b\nST‸"), ["STEP"]);
    assert_eq!(labels(editor, "USE con‸"), ["control"]);
    assert_eq!(labels(editor, "USE control: UNL‸"), ["UNLESS"]);
    assert_eq!(labels(editor, "USE control: UNLESS AS EXCEPT\nEXC‸"), ["EXCEPT"]);
    assert_eq!(labels(editor, "HOW TO A:\n   GR‸\nGRIND: PASS\nHOW TO GREET x: PASS"), ["GRIND", "GREET"]);
}

#[test]
fn completion_goes_on_below_wrong_lines() {
    let editor = &mut Editor::new();
    for above in
        ["PUT (1 +\n", "WRITE \"open\n", "HOW TO (:\n   PASS\n", "PASS\n      PASS\n", "§\n", "USE nothing\n"]
    {
        assert_eq!(labels(editor, &format!("{REPEAT}{above}REPE‸")), ["REPEAT"], "below {above}");
    }
    assert_eq!(labels(editor, "HOW TO A width:\n   IF width >:\n      WRITE wi‸"), ["width"]);
}

#[test]
fn snippets_have_a_placeholder_for_each_hole() {
    let editor = &mut Editor::new();
    assert_eq!(completed(editor, "", "pu‸"), "PUT ${1:value} IN ${2:address}");
    assert_eq!(completed(editor, "", "SET RA‸"), "SET RANDOM ${1:value}");
    assert_eq!(completed(editor, "", "PAS‸"), "PASS");
    assert_eq!(completed(editor, "", "TR‸"), "TRY:\n   ${1:body}\nCATCH ${2:name}:\n   ${3:handler}");
    assert_eq!(completed(editor, REPEAT, "REPE‸"), "REPEAT:\n   ${1:body}\nUNTIL ${2:done}");
    assert_eq!(completed(editor, REPEAT, "REPEAT PASS U‸"), "REPEAT PASS UNTIL ${1:done}");
    assert_eq!(completed(editor, MENU, "MEN‸"), "MENU ${1:title}:\n   ${2:dishes}");
    assert_eq!(completed(editor, MENU, "MENU 1:\n   DI‸"), "MENU 1:\n   DISH ${1:name} AT ${2:price}");
    assert_eq!(completed(editor, REPEAT, "REPEAT:\n\tPASS\n\tUN‸"), "REPEAT:\n\tPASS\nUNTIL ${1:done}");
    assert_eq!(completed(editor, "", "WRI‸ 1, 2"), "WRITE 1, 2");
}

#[test]
fn a_plain_client_gets_plain_answers() {
    let editor = &mut Editor::with_capabilities(json!({}));
    assert_eq!(completed(editor, REPEAT, "REPE‸"), "REPEAT");
    assert_eq!(editor.ask("completion")[0]["insertTextFormat"], Value::Null);
    assert_eq!(hover(editor, "PA‸SS"), "PASS\n\nDoes nothing.");
    assert_eq!(
        editor.open("a.ekz", "PUT ‸").ask("signatureHelp")["signatures"][0]["parameters"][1]["label"],
        "address"
    );
    assert_eq!(editor.open("a.ekz", MENU).ask("documentSymbol")[1]["containerName"], "MENU");
}

#[test]
fn names_are_those_in_scope() {
    let editor = &mut Editor::new();
    let program = "PUT 1, 2 IN q.shared, q.other\nHOW TO A q.hole:\n   SHARE q.shared\n   PUT 1 IN q.local\n   IN.A\nq.step: RETURN 1\n\
                   HOW TO RETURN q.fun q.operand: RETURN 1\nHOW TO RETURN a q.between b: RETURN 1\nBELOW";
    let mut at = |place: &str, line: &str| {
        let text = program.replace(place, line).replace("IN.A", "PASS").replace("BELOW", "");
        let mut found = labels(editor, &text);
        found.sort();
        found.join(" ")
    };
    assert_eq!(at("IN.A", "WRITE q‸"), "q.fun q.hole q.local q.shared q.step");
    assert_eq!(at("IN.A", "WRITE \"`q‸`\""), "q.fun q.hole q.local q.shared q.step");
    assert_eq!(at("IN.A", "PUT 1 IN q.f‸"), "");
    assert_eq!(at("BELOW", "WRITE 1 + q‸"), "q.fun q.other q.shared");
    assert_eq!(at("BELOW", "WRITE 1 q‸"), "q.between");
    assert_eq!(at("BELOW", "WRITE {q.x: q.‸}"), "q.fun q.other q.shared q.x");
    assert_eq!(at("BELOW", "HOW TO RETURN twice q.n: RETURN (2 * q‸"), "q.fun q.n");
    assert_eq!(at("BELOW", "HOW TO B:\n   SHARE q‸"), "q.other q.shared");
    assert_eq!(at("BELOW", "HOW TO B [QUIETLY]:\n   IF qui‸"), "quietly");
    assert_eq!(at("BELOW", "GRAMMAR g:\n   RULE q.rule IS word\n   RULE b IS q‸"), "q.rule quoted");
    assert_eq!(at("BELOW", "WRITE \"q‸\""), "");
    assert_eq!(at("BELOW", "WRITE \"say \"\"q‸"), "");
    assert_eq!(at("BELOW", "PASS \\ q‸"), "");
}

#[test]
fn hover_has_the_help() {
    let editor = &mut Editor::new();
    let hovers = [
        format!("{REPEAT}REPEAT PASS UN‸TIL 1 = 1"),
        format!("{MENU}MENU 1:\n   DISH‸ 1 AT 2"),
        "PUT 1 I‸N x".into(),
        "WRITE 7 m‸od 2".into(),
        "USE control: UNLESS AS EXCEPT\nEX‸CEPT 1 = 2: PASS".into(),
        "HOW TO A: LA‸TER 1\n\\ It has <b>*no*</b> `markup`.\nHOW TO LATER x: PASS".into(),
        "HOW TO A: STE‸P\n\\ One step.\nSTEP: PASS".into(),
        "HOW TO A [ONLY IF t?]: IF on‸ly.if: PASS".into(),
        "WRITE 1 ‸+ 2".into(),
    ];
    expect![[r#"
        ```ekz
        REPEAT {body} UNTIL done?
        ```

        Runs the body, and then tests.
        ----
        ```ekz
        DISH name AT price
        ```

        Adds a dish.  
        It is a clause of MENU.
        ----
        ```ekz
        PUT value IN address
        ```

        Stores a value. Several at once: PUT b, a IN a, b.
        ----
        ```ekz
        x mod y
        ```

        The remainder of x divided by y, with the sign of y.

        ```
        >>> (-7) mod 3
        2
        ```
        ----
        ```ekz
        EXCEPT test? {body}
        ```

        Runs the body if the test fails.  
        For example:

        ```
           UNLESS 1 > 2: WRITE "as expected" /
        ```

        writes

        ```
           as expected
        ```

        It is the UNLESS of control.
        ----
        ```ekz
        LATER x
        ```

        It has \<b\>\*no\*\</b\> \`markup\`.
        ----
        ```ekz
        STEP
        ```

        One step.
        ----
        ```ekz
        only.if
        ```

        It succeeds if the caller has written the optional part ONLY IF.
        ----
        nothing"#]]
    .assert_eq(&hovers.map(|text| hover(editor, &text)).join("\n----\n"));
}

#[test]
fn hover_and_diagnostics_have_the_inferred_types() {
    let editor = &mut Editor::new();
    let double = "HOW TO RETURN double n: RETURN 2 * n\n";
    let hovers =
        ["PUT {double 1} IN l\nWRITE ‸l", "WRITE dou‸ble 1", "HOW TO A:\n   PUT 'a' IN ‸t\n   WRITE t"];
    expect![[r#"
        ```ekz
        l: a list of numbers
        ```

        A permanent variable.
        ----
        ```ekz
        double n
        \ n is a number; gives a number
        ```
        ----
        ```ekz
        t: a text
        ```

        A local variable of A."#]]
    .assert_eq(&hovers.map(|text| hover(editor, &format!("{double}{text}"))).join("\n----\n"));

    expect![[r#"
        2: t: + needs a number, but t is a text
    "#]]
    .assert_eq(&editor.open("a.ekz", "PUT 'a' IN t\nIF random < 0: WRITE t + 1").problems("a.ekz"));
    let warning = editor.diagnostics("a.ekz").remove(0);
    assert_eq!(warning["severity"], 2);
    assert_eq!(warning["relatedInformation"][0]["location"]["range"]["start"]["line"], 0);
}

#[test]
fn signature_help_follows_the_holes() {
    let editor = &mut Editor::new();
    let area = "HOW TO RETURN área (w, h): RETURN w * h\n";
    assert_eq!(signature(editor, "PUT ‸"), "PUT <value> IN address");
    assert_eq!(signature(editor, "PUT (1 +\n   2‸"), "PUT <value> IN address");
    assert_eq!(signature(editor, "IF 1 = 1: PUT 1 IN x‸"), "PUT value IN <address>");
    assert_eq!(
        signature(editor, &format!("{REPEAT}REPEAT:\n   PASS\nUNTIL ‸")),
        "REPEAT {body} UNTIL <done?>"
    );
    assert_eq!(
        signature(editor, &format!("{MENU}MENU 1 SORTED BY ‸")),
        "MENU title [SORTED BY <key!>] {dishes: DISH, ...}*"
    );
    assert_eq!(signature(editor, "HOW TO A:\n   MOVE 1 TO ‸\nHOW TO MOVE x TO y: PASS"), "MOVE x TO <y>");
    assert_eq!(signature(editor, &format!("{area}WRITE área (‸")), "área (<w>, h)");
    assert_eq!(signature(editor, &format!("{area}WRITE área ((1, 2), [1, ‸")), "área (w, <h>)");
    assert_eq!(signature(editor, &format!("{area}WRITE área (1, 2)‸")), "WRITE <values>");
    assert_eq!(signature(editor, &format!("{area}WRITE área ‸")), "área (<w>, h)");
    assert_eq!(signature(editor, "WRITE 7 mod ‸"), "x mod <y>");
    assert_eq!(signature(editor, "PASS\n‸"), "nothing");
}

#[test]
fn colours_tell_what_each_word_is_also_on_wrong_lines() {
    let editor = &mut Editor::new();
    let text = "#!/bin/ekz\nUSE control\nHOW TO RETURN f x: \\ doubles\n   PUT abs x IN y\n   RETURN twice\ntwice: RETURN 2 * y\n\
                PUT \"a`f 1`\" IN z\nUNLESS z = : WRITE f NOWHERE\nGRAMMAR g:\n   RULE r IS n=number GIVES n";
    let show = |(_, text, kind, modifiers): (usize, String, String, Vec<String>)| {
        format!("{text} {kind} {}", modifiers.join(" ")).trim().to_owned()
    };
    let shown: Vec<String> = editor.open("a.ekz", text).tokens().into_iter().map(show).collect();
    expect![[r##"
        #!/bin/ekz comment
        USE keyword defaultLibrary
        control namespace defaultLibrary
        HOW keyword defaultLibrary
        TO keyword defaultLibrary
        RETURN keyword defaultLibrary
        f function declaration
        x parameter declaration
        \ doubles comment
        PUT keyword defaultLibrary
        abs function defaultLibrary
        x parameter
        IN keyword defaultLibrary
        y variable declaration
        RETURN keyword defaultLibrary
        twice method
        twice method declaration
        RETURN keyword defaultLibrary
        2 number
        * operator
        y variable
        PUT keyword defaultLibrary
        "a string
        ` string
        f function
        1 number
        ` string
        " string
        IN keyword defaultLibrary
        z variable declaration static
        UNLESS keyword defaultLibrary
        z variable static
        = operator
        WRITE keyword
        f function
        GRAMMAR keyword defaultLibrary
        g function declaration
        RULE keyword defaultLibrary
        r type declaration
        IS keyword defaultLibrary
        n parameter declaration
        = operator
        number type defaultLibrary
        GIVES keyword defaultLibrary
        n parameter"##]]
    .assert_eq(&shown.join("\n"));
    let second_line =
        json!({"range": {"start": {"line": 1, "character": 0}, "end": {"line": 2, "character": 0}}});
    assert_eq!(
        editor.try_ask("semanticTokens/range", second_line).unwrap()["data"].as_array().unwrap().len(),
        2 * 5
    );
}

#[test]
fn blocks_how_tos_and_comments_fold() {
    let text = "\\ one\n\\ two\nHOW TO A:\n   IF 1 = 1:\n      B\n\n   PASS\nB:\n   WRITE (\n\nFOR x IN:\n\tPASS\n\tPASS\n\\ last\n";
    let folds = Editor::new().open("a.ekz", text).ask("foldingRange");
    let show = |fold: &Value| format!("{}-{} {}", fold["startLine"], fold["endLine"], fold["kind"]);
    let shown: Vec<String> = folds.as_array().unwrap().iter().map(show).collect();
    assert_eq!(shown, ["0-1 \"comment\"", "2-8 null", "3-4 null", "7-8 null", "10-12 null"]);
}

#[test]
fn formatting_changes_only_the_lines_that_need_it() {
    let editor = &mut Editor::new();
    let options = json!({"options": {"tabSize": 8, "insertSpaces": false}});
    editor.open("a.ekz", "USE control\r\nUNLESS   1 = 2:\r\n WRITE  \"😀\"\r\nPASS\r\n");
    let edits = editor.try_ask("formatting", options.clone()).unwrap();
    assert_eq!(edits.as_array().unwrap().len(), 2);
    assert_eq!(covered(&editor.text("a.ekz"), &edits[1]["range"]), " WRITE  \"😀\"\r\n");
    editor.edit("a.ekz", &edits);
    assert_eq!(editor.text("a.ekz"), "USE control\r\nUNLESS 1 = 2:\r\n   WRITE \"😀\"\r\nPASS\r\n");
    assert_eq!(editor.try_ask("formatting", options.clone()).unwrap(), json!([]));

    assert_eq!(editor.open("a.ekz", "PUT   1 IN").try_ask("formatting", options).unwrap(), Value::Null);
    assert!(editor.heard[0]["params"]["message"].as_str().unwrap().starts_with("not formatted: "));
}
