//! A script's value in the host's hands.

use std::fmt;

use ekz_stdlib::show;

/// A number, text, compound, list or table. Cloning takes constant time.
#[derive(Clone)]
pub struct Value(pub(crate) ekz_stdlib::Value);

/// As a conversion in a text shows it. With a precision, `{:.80}`, it is in display form, cut to that many
/// characters.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut shown = String::new();
        match f.precision() {
            None if show::convert(&self.0, &mut shown).is_ok() => f.write_str(&shown),
            most => f.write_str(&show::abridged(&self.0, most.unwrap_or(1000)).0),
        }
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
