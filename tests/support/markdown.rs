//! Finds the examples in a page of the manual, and runs its shell sessions.

#![allow(dead_code, reason = "each test binary uses some of these")]

use std::path::Path;
use std::process::Command;

/// The kind and the text of each fenced block.
pub fn blocks(page: &str) -> Vec<(String, String)> {
    let (mut blocks, mut lines) = (Vec::new(), page.lines());
    while let Some(kind) = lines.find_map(|line| line.strip_prefix("```")) {
        let text = lines.by_ref().take_while(|line| *line != "```").map(|line| format!("{line}\n")).collect();
        blocks.push((kind.to_owned(), text));
    }
    blocks
}

/// Runs the commands of a `console` block in a folder, and gives each with what it prints. Each has a new shell, which
/// first runs `prelude`.
pub fn transcript(session: &str, folder: &Path, prelude: &str) -> String {
    let mut shown = String::new();
    for line in session.lines().filter_map(|line| line.strip_prefix("$ ")) {
        let script = format!("ekz() {{ \"$0\" \"$@\"; }}\n{prelude}\nexec 2>&1\n{line}");
        let mut shell = Command::new("sh");
        let output =
            shell.args(["-c", &script, env!("CARGO_BIN_EXE_ekz")]).current_dir(folder).output().unwrap();
        shown += &format!("$ {line}\n{}", String::from_utf8_lossy(&output.stdout));
    }
    shown
}
