//! How the tools find a host's declarations.

use crate::pty::Home;

const SCRIPT: &str = "TWICE:\n   PASS\n";

fn project() -> Home {
    let home = Home::new();
    home.write("game/ekz-host.ekz", "statement TWICE {body}\n");
    home.write("game/levels/one/start.ekz", SCRIPT);
    home.write("outside.ekz", SCRIPT);
    home
}

/// The exit status, which both tools must agree on.
#[track_caller]
fn status(home: &Home, arguments: &[&str]) -> i32 {
    let [check, fmt] = ["check", "fmt"].map(|tool| home.run(&[&[tool], arguments].concat(), SCRIPT));
    assert_eq!(check.status, fmt.status, "{check:?}\n{fmt:?}");
    check.status
}

#[test]
fn they_are_found_beside_or_above_the_script() {
    let home = project();
    assert_eq!(status(&home, &["game/levels/one/start.ekz"]), 0);
    assert_eq!(status(&home, &["outside.ekz"]), 1);
    assert_eq!(status(&home, &["game/../outside.ekz"]), 1);

    home.write("game/levels/ekz-host.ekz", "statement ONCE {body}\n");
    assert_eq!(status(&home, &["game/levels/one/start.ekz"]), 1);
}

#[test]
fn for_stdin_the_search_starts_in_the_current_folder() {
    let home = project();
    assert_eq!(status(&home, &["-"]), 1);
    home.write("ekz-host.ekz", home.read("game/ekz-host.ekz"));
    assert_eq!(status(&home, &["-"]), 0);
}

#[test]
fn the_option_comes_before_the_search_and_is_all_that_a_sandbox_has() {
    let home = project();
    home.write("other.ekz", "statement ONCE {body}\n");
    assert_eq!(status(&home, &["--host", "game/ekz-host.ekz", "outside.ekz"]), 0);
    assert_eq!(status(&home, &["--host", "other.ekz", "game/levels/one/start.ekz"]), 1);
    assert_eq!(status(&home, &["--host", "missing.ekz", "outside.ekz"]), 2);
    assert_eq!(status(&home, &["--sandbox", "game/levels/one/start.ekz"]), 1);
    assert_eq!(status(&home, &["--sandbox", "--host", "game/ekz-host.ekz", "outside.ekz"]), 0);

    home.write("uses.ekz", "USE 'game/levels/one/start.ekz'\n");
    let run = home.run(&["check", "--sandbox", "--host", "uses.ekz", "outside.ekz"], "");
    assert!(run.err.contains("no access to files"), "{run:?}");
}

#[test]
fn the_declarations_are_checked_as_such() {
    let home = project();
    assert_eq!(status(&home, &["game/ekz-host.ekz"]), 0);
    home.write("game/ekz-host.ekz", "statement TWICE {body}\n\nfunction f x: numbr\n");
    for file in ["game/ekz-host.ekz", "game/levels/one/start.ekz"] {
        let run = home.run(&["check", file], "");
        let has_place = run.err.contains(" game/ekz-host.ekz:3:15");
        assert!(run.status == 1 && has_place && run.err.contains("did you mean number?"), "{run:?}");
    }
}
