//! The manual's examples at the prompt and in a shell.

use std::fs;

use crate::markdown::{blocks, transcript};
use crate::pty::Home;
use crate::support::project;

/// The name and the fenced blocks of each page.
fn pages() -> Vec<(String, Vec<(String, String)>)> {
    let files = fs::read_dir(project("docs")).unwrap().map(Result::unwrap);
    let names =
        files.map(|file| file.file_name().into_string().unwrap()).filter(|name| name.ends_with(".md"));
    names
        .map(|name| (name.clone(), blocks(&fs::read_to_string(project("docs").join(name)).unwrap())))
        .collect()
}

/// Each line is typed without its indentation, and the screen must then look like the example.
#[test]
fn the_prompt_does_as_shown() {
    let examples: Vec<_> =
        pages().into_iter().flat_map(|(_, blocks)| blocks).filter(|(kind, _)| kind == "repl").collect();
    assert!(examples.len() > 2);
    for (_, example) in examples {
        let home = Home::new();
        let mut terminal = home.prompt(&[]);
        for line in example.lines().filter_map(|line| line.strip_prefix(">>>").or(line.strip_prefix("..."))) {
            terminal.enter(&[line.trim()]);
        }
        assert_eq!(terminal.text(), format!("{example}>>>\n"));
    }
}

/// Each `console` block starts in a new folder, which has the `ekz file=NAME` blocks of its page.
#[test]
fn the_shell_does_as_shown() {
    // The sessions of these pages are run by `tests/tutorial/` and `tests/grammars/reports.rs`.
    const ELSEWHERE: [&str; 2] = ["tutorial.md", "grammars.md"];
    let mut sessions = 0;
    for (page, blocks) in pages().iter().filter(|(page, _)| !ELSEWHERE.contains(&page.as_str())) {
        for (_, example) in blocks.iter().filter(|(kind, _)| kind == "console") {
            let home = Home::new();
            for (kind, text) in blocks {
                if let Some(name) = kind.strip_prefix("ekz file=") {
                    home.write(name, text);
                }
            }
            let shown = transcript(example, &home.path(""), "");
            assert!(shown == *example, "{page} has:\n{example}\nThe reader gets:\n{shown}");
            sessions += 1;
        }
    }
    assert!(sessions > 3, "only {sessions} sessions were found");
}
