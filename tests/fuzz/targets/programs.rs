//! Whole programs under limits.

#![no_main]

use ekz::Source;
use ekz_fuzz::{dialect, interpreter, survive};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut ekz = interpreter(dialect(text));
    if text.len().is_multiple_of(3) {
        ekz.turn_optimisation_off();
    }
    let outcome = ekz.run_source(&Source::new("fuzz", text)).and_then(|()| ekz.finish());
    survive(&mut ekz, outcome);
});
