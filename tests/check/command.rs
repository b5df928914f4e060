//! The options of `ekz check`, and its exit status.

use serde_json::{Value, json};

use crate::support::{command, output_of};

const WARNED: &str = "PUT 'é' IN word\nWRITE 'é', word + 1\n";
const WRONG: &str = "PUT 1 IN\n";

fn check(options: &[&str], program: &str) -> (i32, String, String) {
    let output = output_of(command().arg("check").args(options).arg("-"), program.as_bytes());
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

#[test]
fn a_warning_gives_status_1_only_if_it_is_strict() {
    for format in ["text", "json"] {
        let statuses = |options: &[&str]| {
            ["PASS", WARNED, WRONG]
                .map(|program| check(&[options, &["--format", format]].concat(), program).0)
        };
        assert_eq!(statuses(&[]), [0, 0, 1]);
        assert_eq!(statuses(&["--strict"]), [0, 1, 1]);
    }
}

#[test]
fn json_goes_to_stdout_and_counts_characters() {
    let (_, stdout, stderr) = check(&["--format", "json"], WARNED);
    let expected = json!([{
        "severity": "warning",
        "message": "+ needs a number, but word is a text",
        "file": "<stdin>", "line": 2, "column": 12, "end_line": 2, "end_column": 16,
        "related": [{"file": "<stdin>", "line": 1, "column": 1, "message": "word becomes a text here"}],
        "notes": [],
    }]);
    assert_eq!((serde_json::from_str::<Value>(&stdout).unwrap(), &*stderr), (expected, ""));
    assert_eq!(check(&["--format", "json"], "PASS").1, "[]\n");
}

#[test]
fn a_file_that_cannot_be_read_does_not_spoil_the_json_of_the_others() {
    let (status, stdout, stderr) = check(&["--format", "json", "no-such-file.ekz"], WRONG);
    assert_eq!(
        (status, &serde_json::from_str::<Value>(&stdout).unwrap()[0]["severity"]),
        (2, &json!("error"))
    );
    assert!(stderr.contains("no-such-file.ekz"));
}

#[test]
fn wrong_declarations_are_in_the_json_too() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, WRONG).unwrap();
    let (status, stdout, stderr) =
        check(&["--format", "json", "--host", file.path().to_str().unwrap()], "PASS");
    let found: Value = serde_json::from_str(&stdout).unwrap();
    assert_eq!((status, &found[0]["line"], &*stderr), (1, &json!(1), ""));
}

#[test]
fn nothing_is_run() {
    let folder = tempfile::tempdir().unwrap();
    let program = "USE files\nSAVE TEXT 'x' TO 'made.txt'\nWRITE 'ran' /\nWHILE 1 = 1: PASS";
    let output = output_of(command().current_dir(folder.path()).args(["check", "-"]), program.as_bytes());
    assert!(output.status.success() && output.stdout.is_empty());
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}
