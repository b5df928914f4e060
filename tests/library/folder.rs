//! A scratch folder in which the `ekz` command runs.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use crate::support::{command, dedent, output_of};

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Folder {
        Folder(tempfile::tempdir().unwrap())
    }

    pub fn with(self, name: &str, contents: impl AsRef<[u8]>) -> Folder {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn command(&self) -> Command {
        let mut command = command();
        command.current_dir(self.path(""));
        command
    }

    /// The transcript of a program that is saved as main.ekz.
    pub fn run(&self, program: &str) -> String {
        fs::write(self.path("main.ekz"), dedent(program)).unwrap();
        self.ekz(&["main.ekz"], b"")
    }

    /// Stdout, then stderr, then the exit status unless that is 0.
    pub fn ekz(&self, arguments: &[&str], input: &[u8]) -> String {
        let output = output_of(self.command().args(arguments), input);
        let streams = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        match output.status.code().unwrap() {
            0 => streams,
            status => format!("{streams}status {status}\n"),
        }
    }
}

/// What an expression comes to, or its error, where t is this text.
pub fn with_text(text: &str, expression: &str) -> String {
    let program = format!(
        "USE json\nUSE csv\nUSE system\nPUT arguments[1] IN t\nTRY: WRITE {expression}\nCATCH problem: WRITE problem"
    );
    Folder::new().with("a.ekz", program).ekz(&["a.ekz", text], b"").trim_end().to_owned()
}
