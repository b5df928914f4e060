//! `ekz import`.

use crate::pty::Home;
use crate::support::project;

#[test]
fn a_workspace_of_abc_becomes_a_script() {
    let home = Home::new();
    let script =
        home.output(&["import", project("tests/terminal/fixtures/abc-workspace").to_str().unwrap()], "");
    assert!(!script.contains("UNLISTED"));
    home.write("old.abc", script + "TRY name\nWRITE half 3, t, x', y\n");
    assert_eq!(home.output(&["old.abc"], ""), "Trying a\"b\n1.5 {[1]: \"one\"} 2.5 1.5");
}

#[test]
fn a_missing_variable_is_only_a_warning() {
    let home = Home::new();
    home.write("old/perm.abc", "{[\"8a\"]:\"a.cts\";[\"8b\"]:\"b.cts\"}");
    home.write("old/b.cts", "1\n");
    let run = home.run(&["import", "old"], "");
    assert!(
        run.status == 0 && run.out == "PUT 1 IN b\n" && run.err.contains("variable a is left out"),
        "{run:?}"
    );
}

#[test]
fn faults_are_named() {
    let home = Home::new();
    home.write("group/wsgroup.abc", "{}");
    home.write("cut/perm.abc", "{[\"1A\"]:\"a.c");
    home.write("lost/perm.abc", "{[\"1A\"]:\"a.cmd\"}");
    home.write("stray/perm.abc", "{[\"1A\"]:\"../group/wsgroup.abc\"}");
    for (folder, cause) in [
        ("absent", "no such folder"),
        (".", "no perm.abc"),
        ("group", "group of workspaces"),
        ("cut", "damaged"),
        ("lost", "cannot read lost/a.cmd"),
        ("stray", "not a file in the workspace"),
    ] {
        let run = home.run(&["import", folder], "");
        assert!(run.status == 2 && run.out.is_empty() && run.err.contains(cause), "{run:?}");
    }
}
