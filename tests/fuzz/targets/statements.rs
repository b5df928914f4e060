//! The statement parser: over a whole file with recovery, and a line at a time.

#![no_main]

use ekz::Source;
use ekz_fuzz::{dialect, interpreter};

libfuzzer_sys::fuzz_target!(|text: &str| {
    for error in interpreter(dialect(text)).check(&Source::new("fuzz", text)) {
        error.render();
    }
    let mut ekz = interpreter(dialect(text));
    let mut session = ekz.session("fuzz");
    for line in text.lines() {
        let progress = if line.is_empty() { session.close_block() } else { session.feed(line) };
        progress.err().map(|error| error.render());
    }
    session.finish().err().map(|error| error.render());
});
