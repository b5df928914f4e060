//! A text as a row of characters of one width, any of which can be overwritten without moving the others.
//!
//! Whatever needs UTF-8 gets a copy that is made on demand. That cannot poll the limits, but it is made only once, and the
//! text has paid more than that for the shifting that led to this form.

use std::cell::OnceCell;
use std::rc::Rc;

use super::Text;
use crate::census::Census;
use crate::heap::{Fee, Store};
use crate::{Result, Value, meter};

pub(super) struct Wide {
    characters: Store<char>,
    /// The length of the UTF-8.
    bytes: usize,
    encoded: OnceCell<Rc<Text>>,
    _fee: Fee<Wide>,
}

impl Wide {
    /// None if the memory limit leaves no room for it and for its UTF-8.
    pub fn new(text: &str, chars: usize) -> Option<Box<Wide>> {
        if chars.saturating_mul(2 * size_of::<char>()) > meter::room() {
            return None;
        }
        let mut characters = Vec::with_capacity(chars);
        characters.extend(text.chars());
        let characters = characters.into();
        Some(Box::new(Wide { characters, bytes: text.len(), encoded: OnceCell::new(), _fee: Fee::default() }))
    }

    #[inline]
    pub fn unless_encoded(&self) -> Option<&[char]> {
        self.encoded.get().is_none().then_some(&self.characters)
    }

    pub fn encoded(&self) -> &Rc<Text> {
        self.encoded.get_or_init(|| {
            let mut text = String::with_capacity(self.bytes);
            text.extend(self.characters.iter());
            Rc::new(Text::new(text, self.characters.len()))
        })
    }

    /// Puts `new` over the characters from `from` on. There are that many, and the text has not been encoded.
    pub fn overwrite(&mut self, from: usize, new: &str) -> Result<()> {
        meter::work_on_bytes(8 * new.len())?;
        let replaced = self.characters[from..].iter().zip(new.chars()).map(|(old, _)| old.len_utf8());
        let bytes = self.bytes - replaced.sum::<usize>() + new.len();
        super::check_size(bytes)?;
        self.bytes = bytes;
        self.characters[from..].iter_mut().zip(new.chars()).for_each(|(old, new)| *old = new);
        Ok(())
    }

    pub fn census(&self, census: &mut Census) {
        census.add(Fee::<Wide>::BYTES + self.characters.bytes());
        self.encoded.get().inspect(|&encoded| census.visit(&Value::Text(encoded.clone())));
    }
}
