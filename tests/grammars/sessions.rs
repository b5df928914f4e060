//! A GRAMMAR that is typed a line at a time, as at the prompt.

use ekz::{Interpreter, Progress};

#[test]
fn a_grammar_is_typed_used_and_typed_again() {
    let mut ekz = Interpreter::new();
    let mut session = ekz.session("<prompt>");
    for (gives, expected) in [("n + 1", "8"), ("n * 2", "14")] {
        for line in ["GRAMMAR g:", &format!("   RULE s IS n=number GIVES {gives}")] {
            assert!(matches!(session.feed(line), Ok(Progress::NeedsMore)));
        }
        assert!(matches!(session.close_block(), Ok(Progress::Done)));
        assert!(session.feed("g 'x'").unwrap_err().message().contains("expected a number"));
        assert!(matches!(session.feed("g.accepts 'x'"), Ok(Progress::Test(false))));
        let Ok(Progress::Value(value)) = session.feed("g '7'") else { panic!("it has a value") };
        assert_eq!(value.to_string(), expected);
    }
}
