//! The loop that reads without running, which the formatter shares with the check.

use ekz::{Interpreter, Source};

#[test]
fn it_tells_as_a_run_does_that_a_name_is_private() {
    let mut ekz = Interpreter::new();
    ekz.set_resolver(|path, _| Ok(Source::new(path, "SHARE A\nHOW TO A: PASS\nHOW TO B: PASS")));
    let source = Source::new("main.ekz", "USE 'l.ekz'\nB");
    let checked = ekz.fork().check(&source)[0].render();
    assert!(checked.contains("B is private to l.ekz"), "{checked}");
    assert_eq!(checked, ekz.run_source(&source).unwrap_err().render());
}
