//! GRAMMAR: the bytes choose rules and texts, so that nearly every input gets as far as the parsers.

#![no_main]

use ekz::Dialect;
use ekz_fuzz::{interpreter, survive};

const SYMBOLS: [&str; 14] = [
    "s", "t", "u", "v", "\"a\"", "\"b\"", "\"(\"", "\"a b\"", "\"-\"", "\"\"", "...", "number", "word",
    "quoted",
];
const TOKENS: [&str; 11] = ["a", " a ", " b ", "(", "-", " 12 ", "1.5e3", " é ", "\"\"q\"\"", "'", " "];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut parts = bytes.split(|&byte| byte == 0xff);
    let mut program = String::from("GRAMMAR g:\n");
    for rule in parts.next().unwrap_or_default().split(|&byte| byte >= 0xe0).filter(|rule| rule.len() > 1) {
        let symbols: Vec<&str> =
            rule[1..].iter().map(|&byte| SYMBOLS[usize::from(byte) % SYMBOLS.len()]).collect();
        let (label, gives) = if rule[0] & 4 == 0 { ("", "") } else { ("x=", " GIVES x, 1") };
        program += &format!(
            "   RULE {} IS {label}{}{gives}\n",
            SYMBOLS[usize::from(rule[0] & 3)],
            symbols.join(" ")
        );
    }
    for text in parts {
        let text: String = text.iter().map(|&byte| TOKENS[usize::from(byte) % TOKENS.len()]).collect();
        // The function and the predicate must agree.
        program += &format!(
            "CASE g.accepts \"{text}\": WRITE g \"{text}\"\nELSE:\n   TRY: RAISE 1, g \"{text}\"\n   CATCH why: CHECK why > \"\"\n"
        );
    }
    let mut ekz = interpreter(Dialect::Ekz);
    let outcome = ekz.run(&program);
    assert!(
        !outcome.as_ref().is_err_and(|error| error.kind() == ekz::ErrorKind::Runtime),
        "{program}{outcome:?}"
    );
    survive(&mut ekz, outcome);
});
