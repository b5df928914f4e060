//! Renaming: what it changes, what it refuses, and that programs run as they did.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use expect_test::expect;

use crate::editor::Editor;
use crate::navigation::{point, shop};
use crate::support::project;

fn run(editor: &Editor, name: &str) -> (Option<i32>, String) {
    editor.buffers.iter().for_each(|(name, (_, text))| editor.save(name, text));
    let input =
        std::fs::File::open(editor.path(name).with_extension("in")).map_or(Stdio::null(), Stdio::from);
    let output = Command::new(env!("CARGO_BIN_EXE_ekz"))
        .arg(name)
        .current_dir(&editor.folder)
        .stdin(input)
        .output()
        .unwrap();
    (output.status.code(), String::from_utf8(output.stdout).unwrap())
}

#[test]
fn keywords_clauses_and_new_names_are_renamed_across_libraries() {
    let editor = &mut shop();
    let outputs = |editor: &Editor| ["clerk.ekz", "owner.ekz"].map(|name| run(editor, name));
    assert_eq!(outputs(editor), [(Some(0), "tea\n2\n".into()), (Some(0), "2\n".into())]);
    let before = outputs(editor);
    for (file, old, new) in [
        ("owner.ekz", "BOOK", "ENTER"),
        ("owner.ekz", "FOR.WHAT", "WITH NOTES"),
        ("owner.ekz", "total", "sum"),
        ("owner.ekz", "net", "after.tax"),
        ("clerk.ekz", "NOTE \"", "REMARK"),
        ("clerk.ekz", "RING", "SELL"),
        ("clerk.ekz", "takings", "cash"),
    ] {
        point(editor, file, old).rename(new).unwrap();
        assert_eq!(outputs(editor), before, "after {new}");
    }
    let texts = ["lib/ledger.ekz", "lib/till.ekz", "clerk.ekz", "owner.ekz", "stranger.ekz"]
        .map(|name| editor.text(name));
    expect![[r#"
        SHARE ENTER, sum, after.tax
        PUT 0 IN sum
        HOW TO ENTER amount WITH NOTES {lines: REMARK}*:
           SHARE sum
           PUT sum + after.tax amount IN sum
           DO lines
        REMARK text: WRITE text /
        HOW TO RETURN after.tax x: RETURN x / 2
        ----
        SHARE SELL, cash
        USE "ledger.ekz": ENTER AS SELL, sum AS cash
        ----
        USE "lib/till.ekz"
        SELL 4 WITH NOTES:
           REMARK "tea"
        WRITE cash /
        ----
        USE "lib/ledger.ekz"
        ENTER after.tax 8 WITH NOTES
        WRITE sum /
        ----
        HOW TO BOOK x FOR.WHAT: PASS
        PUT 1 IN total
    "#]]
    .assert_eq(&texts.join("----\n"));
}

#[test]
fn an_optional_part_and_its_test_are_renamed_together() {
    let editor = &mut Editor::new();
    editor.open("a.ekz", "HOW TO A [‸BY k]: IF by: PASS\nA BY 1").rename("ORDER BY").unwrap();
    assert_eq!(editor.text("a.ekz"), "HOW TO A [ORDER BY k]: IF order.by: PASS\nA ORDER BY 1");
    point(editor, "a.ekz", "order.by").rename("keyed.on").unwrap();
    assert_eq!(editor.text("a.ekz"), "HOW TO A [KEYED ON k]: IF keyed.on: PASS\nA KEYED ON 1");
}

#[test]
fn a_half_typed_line_is_renamed_too() {
    let editor = &mut Editor::new();
    editor.open("a.ekz", "HOW TO RETURN ‸f x: RETURN x\nWRITE f (1 +\nPASS").rename("same").unwrap();
    assert_eq!(editor.text("a.ekz"), "HOW TO RETURN same x: RETURN x\nWRITE same (1 +\nPASS");
}

#[test]
fn a_clash_or_a_change_of_meaning_is_refused_with_its_reason() {
    let editor = &mut shop();
    let mut reasons = String::new();
    for (text, new) in [
        ("PUT 1 IN ‸a\nPUT 2 IN b", "b"),
        ("HOW TO A ‸x:\n   PUT 1 IN y\n   WRITE x, y", "y"),
        ("HOW TO A ‸x: WRITE {y: x + y}", "y"),
        ("PUT 1 IN ‸a\nWRITE pi", "pi"),
        ("HOW TO RETURN ‸f x: RETURN x\nWRITE abs 1", "abs"),
        ("HOW TO ‸A: PASS\nHOW TO B: PASS", "B"),
        ("HOW TO ‸A: PASS", "WRITE"),
        ("HOW TO A x ‸TO y: PASS", "FOR"),
        ("HOW TO ‸A: PASS\nHOW TO B: A\nC: PASS", "C"),
        ("HOW TO A [‸BY k]: PUT 1 IN per", "PER"),
        ("USE \"lib/ledger.ekz\"\nPUT 1 IN ‸mine", "total"),
        ("USE \"lib/ledger.ekz\"\nWRITE ‸total", "net"),
        ("PUT 1 IN ‸a", "A"),
        ("PUT 1 IN ‸a", "a b"),
        ("HOW TO ‸A: PASS", "a"),
        ("HOW TO ‸A: PASS", ""),
        ("‸PUT 1 IN a", "LET"),
        ("WRITE ‸abs 1", "size"),
        ("USE control\n‸UNLESS 1 = 2: PASS", "EXCEPT"),
        ("USE control\nCOUNT i FROM 1 ‸TO 2: PASS", "UPTO"),
        ("WRITE ‸nowhere", "here"),
        ("IF random < 1/2: PUT 1 IN ‸e\nWRITE e", "count"),
        ("HOW TO A x ‸TO y: PASS\nA 1 + TO 2", "INTO"),
    ] {
        reasons += &format!("{}\n", editor.open("a.ekz", text).rename(new).expect_err(text));
    }
    expect![[r#"
        cannot rename a to b: b already has a meaning, at a.ekz:2
        cannot rename x to y: y already has a meaning, at a.ekz:2
        cannot rename x to y: y already has a meaning, at a.ekz:1
        cannot rename a to pi: pi already has a meaning, at a.ekz:2
        cannot rename f to abs: abs already has a meaning, at a.ekz:2
        cannot rename A to B: B already has a meaning, at a.ekz:2
        cannot rename A to WRITE: at a.ekz:1, cannot define WRITE: WRITE is a built-in statement
        cannot rename TO to FOR: at a.ekz:1, cannot define A: FOR begins a statement, so it cannot continue another
        cannot rename A to C: it would change the meaning of a.ekz:2
        cannot rename BY to PER: at a.ekz:1, per is a test, so it has no value
        cannot rename mine to total: total already has a meaning, at lib/ledger.ekz:1
        cannot rename total to net: at lib/ledger.ekz:5, an operator is missing before `amount`
        `A` is no name: that is one word, which starts with a small letter
        `a b` is no name: that is one word, which starts with a small letter
        `a` is no keyword: that is one or more words in capitals
        `` is no keyword: that is one or more words in capitals
        PUT is part of the language
        cannot rename abs: it belongs to the language, a module or the host
        cannot rename UNLESS: it belongs to the language, a module or the host
        cannot rename TO: it belongs to the language, a module or the host
        cannot rename nowhere: none of these files defines it
        cannot rename e: where it has no value it is a function, and only a run can tell where that is
        cannot rename TO: a.ekz:2 has an error, and may use it
    "#]].assert_eq(&reasons);
}

#[test]
fn a_clash_in_a_file_that_is_not_open_is_refused() {
    let editor = &mut shop();
    editor.save("far/away.ekz", "USE \"../lib/ledger.ekz\"\nHOW TO GO x VIA y: PASS\n");
    let reason = point(editor, "lib/ledger.ekz", "BOOK").rename("VIA").unwrap_err();
    assert!(reason.contains("far/away.ekz:2"), "{reason}");
}

#[test]
fn prepare_rename_gives_the_whole_keyword() {
    let editor = &mut Editor::new();
    assert_eq!(
        editor.open("a.ekz", "HOW TO GO HO‸ME x: PASS").ask("prepareRename")["placeholder"],
        "GO HOME"
    );
    assert!(editor.open("a.ekz", "WRITE 1‸2").ask("prepareRename").is_null());
    assert!(editor.open("a.ekz", "WRI‸TE 1").try_ask("prepareRename", ().into()).is_err());
}

/// Each word that a program or its libraries define gets a suffix. `EKZ_SEEDS=1` takes every case, not just some.
#[test]
fn programs_print_the_same_when_all_their_words_are_renamed() {
    let step = if std::env::var_os("EKZ_SEEDS").is_some() { 1 } else { 12 };
    let has_output =
        |file: &PathBuf| file.with_extension("out").exists() && !file.with_extension("fails").exists();
    // The input of a READ EG may have names in it, and one case prints the start of a message that has one.
    let shows_names = |file: &PathBuf| {
        let evaluates_input = std::fs::read_to_string(file).unwrap().contains(" EG ");
        evaluates_input || file.ends_with("tasks/redefinition-while-paused.ekz")
    };
    let cases = programs(&project("tests/cases"))
        .into_iter()
        .filter(|file| has_output(file) && !shows_names(file))
        .step_by(step);
    let mut renamed = 0;
    for program in programs(&project("examples")).into_iter().filter(has_output).chain(cases) {
        let editor = &mut Editor::new();
        let folder = program.parent().unwrap();
        let name = program.file_name().unwrap().to_str().unwrap();
        let mut files = vec![name.to_owned()];
        let mut copied = 0;
        while let Some(file) = files.get(copied).cloned() {
            let text = std::fs::read_to_string(folder.join(&file)).unwrap();
            editor.save(&file, &text);
            let paths = text.lines().filter_map(|line| line.strip_prefix("USE \"")?.split('"').next());
            let used: Vec<_> = paths
                .map(|path| Path::new(&file).with_file_name(path).to_str().unwrap().to_owned())
                .collect();
            files.extend(used.into_iter().filter(|used| !files.contains(used)).collect::<Vec<_>>());
            copied += 1;
        }
        if let Ok(input) = std::fs::read_to_string(program.with_extension("in")) {
            editor.save(Path::new(name).with_extension("in").to_str().unwrap(), &input);
        }
        let before = run(editor, name);
        for file in &files {
            editor.open(file, &editor.text(file));
            renamed += rename_all(editor, file, &program);
        }
        let (status, output) = run(editor, name);
        // A message that is caught may have a name in it.
        let output = output.replace("_zq", "").replace("_ZQ", "");
        assert_eq!((status, output), before, "{}:\n{}", program.display(), editor.text(name));
    }
    assert!(renamed > 500, "only {renamed} words were renamed");
}

fn rename_all(editor: &mut Editor, file: &str, program: &Path) -> usize {
    let mut count = 0;
    loop {
        let is_to_do = |editor: &mut Editor, at: usize| {
            let word = editor.go_to(file, at).try_ask("prepareRename", ().into()).ok()?["placeholder"]
                .as_str()?
                .to_owned();
            (!word.to_lowercase().ends_with("_zq")).then_some(word)
        };
        let tokens = editor.go_to(file, 0).tokens().into_iter();
        let mut defined = tokens.filter(|(_, text, _, modifiers)| {
            modifiers.contains(&"declaration".into()) && !text.to_lowercase().ends_with("_zq")
        });
        let Some(word) = defined.find_map(|(at, ..)| is_to_do(editor, at)) else { return count };
        let suffix = if word.starts_with(char::is_uppercase) { "_ZQ" } else { "_zq" };
        let new = word.split_whitespace().collect::<Vec<_>>().join(" ") + suffix;
        editor
            .rename(&new)
            .unwrap_or_else(|reason| panic!("{}: {reason}\n{}", program.display(), editor.text(file)));
        count += 1;
    }
}

pub fn programs(folder: &Path) -> Vec<PathBuf> {
    let mut entries: Vec<PathBuf> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    entries.sort();
    let is_program =
        |path: &PathBuf| path.extension().is_some_and(|extension| extension == "ekz" || extension == "abc");
    entries
        .into_iter()
        .flat_map(|path| if path.is_dir() { programs(&path) } else { vec![path] })
        .filter(is_program)
        .collect()
}
