//! Shares the texts that recur in data, such as the keys of JSON objects and the cells of a column of categories.

use crate::heap::Store;
use crate::{Result, ShortText, Value, hash};

/// Longer texts seldom recur.
const MAX_SHARED_BYTES: usize = 64;

const SLOTS: usize = 512;

/// A source that is shorter than this would not repay setting the slots up.
const MIN_SOURCE_BYTES: usize = 4096;

/// The last text that was made with each of some hashes.
pub(crate) struct RecentTexts(Store<Value>);

impl RecentTexts {
    pub fn new() -> RecentTexts {
        RecentTexts(vec![Value::Unset; SLOTS].into())
    }

    pub fn for_source(source: &str) -> RecentTexts {
        if source.len() < MIN_SOURCE_BYTES { RecentTexts(Store::default()) } else { RecentTexts::new() }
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
        let slot = &mut self.0[hash::of_bytes(text.as_bytes()) as usize % SLOTS];
        if !matches!(slot, Value::Text(recent) if recent.as_bytes() == text.as_bytes()) {
            *slot = Value::text(text)?;
        }
        Ok(slot.clone())
    }
}
