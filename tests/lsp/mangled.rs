//! Every question at every position of truncated and mangled programs, and texts of extreme shapes.

use serde_json::{Value, json};

use crate::editor::{Editor, covered, position, positions};
use crate::navigation::{LEDGER, shop};
use crate::renaming::programs;
use crate::support::project;

const PIECES: [&str; 24] = [
    "(",
    ")",
    "[",
    "{",
    "}",
    "\"",
    "'",
    "`",
    "\\",
    ":",
    ",",
    "\n",
    "\r",
    "\n   ",
    "\t",
    " ",
    "😀",
    "é",
    "\u{feff}",
    "HOW TO ",
    " AS ",
    "SHARE ",
    "USE \"lib/till.ekz\"\n",
    "§",
];

/// `EKZ_SEEDS=N` tries more.
#[test]
fn every_question_at_every_position_gets_an_answer_that_lies_in_the_text() {
    let seeds = std::env::var("EKZ_SEEDS").map_or(6, |seeds| seeds.parse().unwrap());
    let files = [programs(&project("examples")), programs(&project("tests/cases"))].concat();
    let editor = &mut shop();
    for seed in 0..seeds {
        let mut random = fastrand::Rng::with_seed(seed);
        let file = random.choice(&files).unwrap();
        let whole = if seed % 12 == 0 {
            LEDGER.into()
        } else {
            String::from_utf8_lossy(&std::fs::read(file).unwrap()).into_owned()
        };
        let code = whole.lines().filter(|line| !line.starts_with('\\')).collect::<Vec<_>>().join("\n");
        let mut text: Vec<char> = code.chars().take(random.usize(60..260)).collect();
        for _ in 0..random.usize(..5) {
            let start = random.usize(..=text.len());
            let end = (start + random.usize(..4)).min(text.len());
            text.splice(start..end, random.choice(PIECES).unwrap().chars());
        }
        let text: String = text.into_iter().collect();
        let name = format!("a.{}", file.extension().unwrap().display());
        ask_about_file(editor, &name, &text);
        for (offset, ..) in positions(&text) {
            ask_about_place(editor, &name, offset);
        }
        editor.close(&name);
    }
}

#[test]
fn no_depth_or_length_overflows_the_stack_or_hangs() {
    const MANY: usize = 3_000;
    let editor = &mut Editor::new();
    let numbered = |line: &dyn Fn(usize) -> String| (0..MANY).map(line).collect::<String>();
    for text in [
        format!("WRITE {}x{}", "(".repeat(990), ")".repeat(990)),
        format!("WRITE {}", "(".repeat(MANY)),
        format!("WRITE {}x{}", "{x: ".repeat(900), "}".repeat(900)),
        format!("WRITE {}x", "\"`".repeat(MANY)),
        format!("IF {}x = 1: PASS", "NOT SOME x IN y HAS ".repeat(450)),
        format!("HOW TO A x: {}WRITE x", "IF x = 1: ".repeat(1_900)),
        format!("HOW TO A x: {}WRITE x", "IF x = 1: ".repeat(MANY)),
        format!("HOW TO A x:\n{}   ELSE: WRITE x", "   CASE x = 1: PASS\n".repeat(MANY)),
        format!("PUT 1 IN x\nWRITE {}x", "x + ".repeat(MANY)),
        format!("HOW TO {}x: WRITE x", numbered(&|n| format!("K{n} x{n} ")) + "LAST "),
        format!("{}x", " ".repeat(100_000)),
        "WRITE 10**10**10, 9**(9**99), 'a'^^(10**12), x".into(),
        "USE \"a.ekz\"\nWRITE x".into(),
        numbered(&|n| format!("WRONG{n} ( x\n")),
    ] {
        editor.open("a.ekz", &text).diagnostics("a.ekz");
        for method in ["semanticTokens/full", "foldingRange", "documentSymbol"] {
            editor.ask(method);
        }
        editor.go_to("a.ekz", text.rfind('x').unwrap_or(text.len() - 1) + 1);
        for method in ["completion", "hover", "signatureHelp", "definition", "documentHighlight"] {
            editor.ask(method);
        }
        refused_or_answered(editor.try_ask("rename", json!({"newName": "other"})));
    }
}

fn ask_about_file(editor: &mut Editor, name: &str, text: &str) {
    let diagnostics = json!(editor.open(name, text).diagnostics(name));
    let everything = json!({"start": position(text, 0), "end": position(text, text.len())});
    let answers = [
        diagnostics,
        editor.ask("documentSymbol"),
        editor.ask("foldingRange"),
        editor.try_ask("formatting", json!({"options": {"tabSize": 3, "insertSpaces": true}})).unwrap(),
        editor.try_ask("codeAction", json!({"range": everything, "context": {"diagnostics": []}})).unwrap(),
    ];
    answers.iter().for_each(|answer| check_ranges(editor, name, answer));
    let tokens = editor.tokens();
    assert!(tokens.iter().all(|token| !token.1.is_empty()), "{text:?}");
    assert!(tokens.windows(2).all(|pair| pair[0].0 + pair[0].1.len() <= pair[1].0), "{text:?}");
}

fn ask_about_place(editor: &mut Editor, name: &str, offset: usize) {
    editor.go_to(name, offset);
    let mut answers = ["completion", "hover", "signatureHelp", "definition", "documentHighlight"]
        .map(|method| editor.ask(method))
        .to_vec();
    answers.push(editor.try_ask("references", json!({"context": {"includeDeclaration": true}})).unwrap());
    answers.push(refused_or_answered(editor.try_ask("prepareRename", Value::Null)));
    answers.extend(
        ["fresh", "FRESH"].map(|new| refused_or_answered(editor.try_ask("rename", json!({"newName": new})))),
    );
    answers.iter().for_each(|answer| check_ranges(editor, name, answer));
    let cursor = position(&editor.text(name), offset);
    for item in answers[0].as_array().unwrap() {
        let range = &item["textEdit"]["range"];
        assert!(
            range["end"] == cursor && range["start"]["line"] == cursor["line"],
            "{item} in {:?}",
            editor.text(name)
        );
    }
}

fn refused_or_answered(outcome: Result<Value, Value>) -> Value {
    outcome.unwrap_or_else(|error| {
        assert_eq!(error["code"], -32803, "{error}");
        Value::Null
    })
}

/// Each range anywhere in an answer runs forwards between two places of its file.
fn check_ranges(editor: &Editor, name: &str, answer: &Value) {
    match answer {
        Value::Array(items) => items.iter().for_each(|item| check_ranges(editor, name, item)),
        Value::Object(fields) if fields.contains_key("start") => _ = covered(&editor.text(name), answer),
        Value::Object(fields) => {
            for (key, field) in fields {
                let uri = answer["uri"].as_str().or(key.starts_with("file:").then_some(key));
                check_ranges(editor, &uri.map_or(name.into(), |uri| editor.name(uri)), field);
            }
        }
        _ => {}
    }
}
