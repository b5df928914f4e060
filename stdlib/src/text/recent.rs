//! Shares the texts that recur in data, such as the keys of JSON objects and the cells of a column of categories.

use crate::heap::Store;
use crate::{Result, ShortText, Value, hash};

/// Longer texts seldom recur.
const MAX_SHARED_BYTES: usize = 64;

/// A slot is set up for each so many bytes of the source, up to a limit.
const BYTES_PER_SLOT: usize = 256;
const MAX_SLOTS: usize = 1 << 14;

/// A text for each of some hashes. Their number is a power of two, or none.
pub(crate) struct RecentTexts(Store<Value>);

impl RecentTexts {
    pub fn for_source_of(bytes: usize) -> RecentTexts {
        let slots = (bytes / BYTES_PER_SLOT).min(MAX_SLOTS).checked_ilog2().map_or(0, |log| 1 << log);
        RecentTexts(vec![Value::Unset; slots].into())
    }

    /// As [`Value::text`].
    #[inline]
    pub fn text(&mut self, text: &str) -> Result<Value> {
        if let Some(short) = ShortText::new(text) {
            return Ok(Value::Short(short));
        }
        if text.len() > MAX_SHARED_BYTES || self.0.is_empty() {
            return Value::text(text);
        }
        let at = hash::of_bytes(text.as_bytes()) as usize & (self.0.len() - 1);
        let slot = &mut self.0[at];
        if matches!(slot, Value::Text(recent) if recent.as_bytes() == text.as_bytes()) {
            return Ok(slot.clone());
        }
        let new = Value::text(text)?;
        // A text that has recurred keeps its slot, or a column of names would drive out a column of dates.
        if slot.holders() <= 2 {
            *slot = new.clone();
        }
        Ok(new)
    }
}
