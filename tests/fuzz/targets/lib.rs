//! What the fuzz targets share.

use std::time::Duration;

use ekz::{Dialect, Interpreter, Limits};

/// A silent interpreter under tight limits, with a little input.
pub fn interpreter(dialect: Dialect) -> Interpreter {
    let mut ekz = Interpreter::with_dialect(dialect);
    ekz.set_output(std::io::sink());
    ekz.set_input(&b"1\n\"a\", {[1]: 2}\nx + 1\nplain words\n"[..]);
    ekz.set_random_seed(1);
    ekz.set_limits(Limits::new().max_steps(20_000).max_memory(8 << 20).timeout(Duration::from_secs(2)));
    ekz
}

/// Half of all inputs are taken as ABC.
pub fn dialect(text: &str) -> Dialect {
    if text.len().is_multiple_of(2) { Dialect::Ekz } else { Dialect::Abc }
}

/// Every error must render, and leave the interpreter usable.
pub fn survive<T>(ekz: &mut Interpreter, outcome: ekz::Result<T>) {
    if let Err(error) = outcome {
        assert!(error.render().contains(error.message().lines().next().unwrap_or_default().trim_end()));
        ekz.set_limits(Limits::new());
        ekz.run("PUT 1 IN still.usable").unwrap();
    }
}
