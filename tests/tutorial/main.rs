//! Follows docs/tutorial.md in an empty folder: it writes the files, runs the commands and compares what they print.
//!
//! Building the reader's Rust project would take minutes. So this binary holds a copy of the host, which must equal
//! the page's, and stands in for `cargo run`. That is why it has no test harness. The `sh` blocks, which install the
//! command and set up that project, are not run, and `tests/terminal/docs.rs` types the `repl` block.

#[path = "../support/markdown.rs"]
mod markdown;

use std::process::ExitCode;
use std::{env, fs};

use expect_test::expect_file;

const PAGE: &str = include_str!("../../docs/tutorial.md");
/// Set in the environment when this binary is to be the host.
const AS_HOST: &str = "EKZ_TUTORIAL_HOST";

mod host {
    include!("host/src/main.rs");

    pub fn start() -> ExitCode {
        main()
    }
}

fn main() -> ExitCode {
    if env::var_os(AS_HOST).is_some() {
        return host::start();
    }
    // The commands need a POSIX shell.
    if cfg!(unix) {
        follow_the_page();
    }
    ExitCode::SUCCESS
}

fn follow_the_page() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let read = |name: &str| fs::read_to_string(folder.join(name)).unwrap();
    let write = |name: &str, text: String| fs::write(folder.join(name), text).unwrap();
    fs::create_dir(folder.join("src")).unwrap();

    let (mut sessions, mut differences) = (0, String::new());
    for (kind, text) in markdown::blocks(PAGE) {
        match kind.split_once('=') {
            Some(("ekz file" | "rust file", name)) => write(name, text),
            Some(("ekz append", name)) => write(name, read(name) + &text),
            Some(("ekz prepend", name)) => write(name, text + &read(name)),
            None if kind == "console" => {
                let shown = markdown::transcript(&text, folder, &cargo_stand_in());
                if shown != text {
                    differences += &format!("\nThe page has:\n{text}\nThe reader gets:\n{shown}");
                }
                sessions += 1;
            }
            _ => assert!(matches!(&*kind, "sh" | "repl" | "text"), "nothing runs a block of kind {kind:?}"),
        }
    }
    expect_file!["host/src/main.rs"].assert_eq(&read("src/main.rs"));
    expect_file!["host/split.ekz"].assert_eq(&read("split.ekz"));
    assert!(differences.is_empty(), "{differences}");
    assert!(sessions > 10, "only {sessions} sessions were found");
    println!("the tutorial's {sessions} sessions print what it shows");
}

/// A shell function that takes the place of `cargo run -q -- ARGUMENTS`.
fn cargo_stand_in() -> String {
    let host = env::current_exe().unwrap().display().to_string().replace('\'', r"'\''");
    format!(r#"cargo() {{ [ "$1 $2 $3" = "run -q --" ] && shift 3 && {AS_HOST}=1 '{host}' "$@"; }}"#)
}
