//! The formatter: it never finds a fault in its own work, changes only white space, and is idempotent.

#![no_main]

use ekz::analysis::format;
use ekz::{ErrorKind, Source};
use ekz_fuzz::{dialect, interpreter};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let ekz = interpreter(dialect(text));
    let formatted = match format(&ekz, &Source::new("fuzz", text)) {
        Ok(formatted) => formatted,
        Err(error) => return assert!(!error.message().contains("in the standard layout")),
    };
    let visible = |text: &str| text.split_whitespace().collect::<String>();
    assert_eq!(visible(&formatted), visible(text));
    match format(&ekz, &Source::new("fuzz", &*formatted)) {
        Ok(again) => assert_eq!(again, formatted),
        Err(error) => assert!(!matches!(error.kind(), ErrorKind::Syntax | ErrorKind::Definition)),
    }
});
