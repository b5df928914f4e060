//! GRAMMAR in the language, and the commands `ekz grammar` and `ekz graph`.

#[path = "../support/mod.rs"]
mod support;

mod diagnostics;
mod graph;
mod limits;
mod reports;
mod sessions;
mod vectors;

/// What the command did.
#[derive(Debug)]
struct Ran {
    status: i32,
    stdout: String,
    stderr: String,
}

/// Runs the command in a fresh folder that has `program` in test.ekz.
fn ekz(arguments: &[&str], program: &str) -> Ran {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("test.ekz"), support::dedent(program)).unwrap();
    ekz_in(folder.path(), arguments)
}

fn ekz_in(folder: &std::path::Path, arguments: &[&str]) -> Ran {
    let output = support::output_of(support::command().current_dir(folder).args(arguments), b"");
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Ran { status: output.status.code().unwrap(), stdout, stderr }
}

/// The stdout of a command that must succeed without a warning.
#[track_caller]
fn printed(arguments: &[&str], program: &str) -> String {
    let ran = ekz(arguments, program);
    assert_eq!((ran.status, &*ran.stderr), (0, ""));
    ran.stdout
}
