//! The expression parser, the priority pass and the predefined functions.

#![no_main]

use ekz::Dialect;
use ekz_fuzz::{interpreter, survive};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut ekz = interpreter(Dialect::Ekz);
    ekz.run("PUT 7, 'text', {1..9}, {[1]: 2.50}, (~1, 'é') IN n, s, l, t, c").unwrap();
    let outcome = text.lines().try_for_each(|line| {
        ekz.eval::<ekz::Value>(line).map(drop).or_else(|_| ekz.run(&format!("WRITE {line}")))
    });
    survive(&mut ekz, outcome);
});
