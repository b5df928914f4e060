//! What the modules' functions share: taking operands apart, and building results under the meter.

use std::any::Any;
use std::cell::RefCell;

use crate::heap::Store;
use crate::{Fault, Result, Str, Value, meter, table, text, train};

/// An operand that must be a text.
pub fn text_of<'a>(operation: &str, value: &'a Value) -> Result<Str<'a>> {
    value.as_str().ok_or_else(|| Fault::needs(operation, "a text", value))
}

/// An operand that must be a compound of two; `wanted` describes it.
pub fn pair_of<'a>(operation: &str, wanted: &str, value: &'a Value) -> Result<(&'a Value, &'a Value)> {
    match value {
        Value::Compound(compound) if let [first, second] = compound.fields() => Ok((first, second)),
        _ => Err(Fault::needs(operation, wanted, value)),
    }
}

/// What a module's statement holds while it runs, such as an open file. The program never sees it.
pub fn new_handle<T: 'static>(contents: T) -> Value {
    Value::opaque("handle", Box::new(Handle(RefCell::new(Some(Box::new(contents))))))
}

struct Handle(RefCell<Option<Box<dyn Any>>>);

pub fn with_handle<T: 'static, R>(handle: &Value, act: impl FnOnce(&mut T) -> Result<R>) -> Result<R> {
    let mut contents = handle_of(handle)?.0.borrow_mut();
    let open = contents.as_mut().and_then(|contents| contents.downcast_mut());
    act(open.ok_or_else(|| Fault::error("the file has been closed"))?)
}

/// Frees what a handle holds at once, wherever a copy of the handle lingers.
pub fn close_handle(handle: &Value) -> Result<Value> {
    Ok(done(handle_of(handle)?.0.take()))
}

fn handle_of(value: &Value) -> Result<&Handle> {
    value
        .as_opaque()
        .and_then(|handle| handle.downcast_ref())
        .ok_or_else(|| Fault::needs("reading", "a file", value))
}

/// What a private function gives that is called for its effect.
pub fn done<T>(_: T) -> Value {
    Value::Int(0)
}

/// The items of a text, list or table, or the fields of a compound.
pub fn items(operation: &str, value: &Value) -> Result<Items> {
    match value.is_container() || value.is_text() {
        true => Ok(Items { of: value.clone(), cursor: 0 }),
        false => Err(Fault::needs(operation, "a text, list, table or compound", value)),
    }
}

pub struct Items {
    of: Value,
    cursor: i64,
}

impl Iterator for Items {
    type Item = Result<Value>;

    fn next(&mut self) -> Option<Result<Value>> {
        let item = meter::work(2).and_then(|()| match &self.of {
            Value::Compound(compound) => {
                self.cursor += 1;
                Ok(compound.fields().get(self.cursor as usize - 1).cloned())
            }
            train => train::next(train, &mut self.cursor),
        });
        item.transpose()
    }
}

/// A sequence that is being built, and is paid for as it grows.
#[derive(Default)]
pub struct Sequence(Store<Value>);

impl Sequence {
    pub fn of(items: impl Iterator<Item = Result<Value>>) -> Result<Sequence> {
        let mut sequence = Sequence::default();
        for item in items {
            sequence.push(item?)?;
        }
        Ok(sequence)
    }

    #[inline]
    pub fn push(&mut self, item: Value) -> Result<()> {
        Sequence::admit_one_more(self.0.len())?;
        self.0.check_room(1)?;
        self.0.edit(|items| items.push(item));
        Ok(())
    }

    /// Counts the work of adding an item to `count` others, unless that makes too many.
    #[inline]
    pub fn admit_one_more(count: usize) -> Result<()> {
        /// A range of any length costs nothing until it is spelt out.
        const MAX_ITEMS: usize = 1 << 27;
        if count >= MAX_ITEMS {
            let message = format!("the sequence would be too long: the limit is {MAX_ITEMS} items");
            return Err(Fault::new(crate::FaultKind::Size, message));
        }
        meter::work(2)
    }

    /// Takes the items from `start` on.
    pub fn split_off(&mut self, start: usize) -> Result<Sequence> {
        if start == 0 {
            return Ok(std::mem::take(self));
        }
        meter::reserve(size_of_val(&self.0[start..]))?;
        Ok(Sequence(self.0.edit(|items| items.split_off(start)).into()))
    }

    pub fn truncate(&mut self, len: usize) {
        self.0.edit(|items| items.truncate(len));
    }

    pub fn into_vec(self) -> Vec<Value> {
        self.0.into_vec()
    }

    /// The table with keys from 1 up. An empty one is the `{}` that JSON writes as an array.
    pub fn finish(self) -> Result<Value> {
        let mut items = self.into_vec();
        items.shrink_to_fit();
        if items.is_empty() { Ok(Value::empty()) } else { table::sequence(items) }
    }
}

impl std::ops::Deref for Sequence {
    type Target = [Value];

    fn deref(&self) -> &[Value] {
        &self.0
    }
}

pub fn sequence(items: impl Iterator<Item = Result<Value>>) -> Result<Value> {
    Sequence::of(items)?.finish()
}

/// Appends to a text that is being built, if the limits allow it.
pub fn append(out: &mut String, more: &str) -> Result<()> {
    text::admit_at_once("building a text", more.len())?;
    text::admit(out.len() + more.len(), 0)?;
    meter::work(1)?;
    out.push_str(more);
    Ok(())
}

/// Admits one pass over a text, which cannot be stopped halfway.
pub fn afford_scan(operation: &str, text: &str, nanos_per_byte: u64) -> Result<()> {
    meter::afford(operation, text.len() as u64 * nanos_per_byte, 0)
}

pub fn truth(holds: bool) -> Value {
    Value::Int(holds.into())
}
