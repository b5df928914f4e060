//! The examples in the pages on the prompt and the command line.

use crate::pty::Home;

const REPL: &str = include_str!("../../docs/repl.md");
const COMMAND_LINE: &str = include_str!("../../docs/command-line.md");

fn blocks<'a>(page: &'a str, kind: &str) -> Vec<&'a str> {
    let fenced = page.split("```").skip(1).step_by(2);
    fenced.filter_map(|block| block.strip_prefix(kind)?.strip_prefix('\n')).collect()
}

/// Each line is typed without its indentation, and the screen must then look like the example.
#[test]
fn the_prompt_does_as_shown() {
    assert!(blocks(REPL, "repl").len() > 1);
    for example in blocks(REPL, "repl") {
        let home = Home::new();
        let mut terminal = home.prompt(&[]);
        for line in example.lines().filter_map(|line| line.strip_prefix(">>>").or(line.strip_prefix("..."))) {
            terminal.enter(&[line.trim()]);
        }
        assert_eq!(terminal.text(), format!("{example}>>>\n"));
    }
}

#[test]
fn the_shell_does_as_shown() {
    let examples = [blocks(REPL, "console"), blocks(COMMAND_LINE, "console")].concat();
    assert!(examples.len() > 1);
    for example in examples {
        let (home, mut shown) = (Home::new(), String::new());
        for line in example.lines().filter_map(|line| line.strip_prefix("$ ")) {
            let mut shell = std::process::Command::new("sh");
            shell.args([
                "-c",
                &format!("ekz() {{ \"$0\" \"$@\"; }}; exec 2>&1; {line}"),
                env!("CARGO_BIN_EXE_ekz"),
            ]);
            let output = shell.current_dir(home.path("")).output().unwrap();
            shown += &format!("$ {line}\n{}", String::from_utf8_lossy(&output.stdout));
        }
        assert_eq!(shown, example);
    }
}
