//! Compounds: a fixed row of values, in one allocation for two or three.

use crate::census::Census;
use crate::heap::{self, Fee, Store};
use crate::{Result, Value, meter};

/// The fields of a compound.
pub struct Compound {
    fields: Fields,
    _fee: Fee<Compound>,
}

enum Fields {
    Two([Value; 2]),
    Three([Value; 3]),
    Many(Store<Value>),
}

impl Compound {
    #[inline]
    pub(crate) fn new(mut fields: impl ExactSizeIterator<Item = Value>) -> Compound {
        let count = fields.len();
        let mut next = || fields.next().unwrap_or_default();
        let fields = match count {
            2 => Fields::Two([next(), next()]),
            3 => Fields::Three([next(), next(), next()]),
            _ => Fields::Many(fields.collect::<Vec<_>>().into()),
        };
        Compound { fields, _fee: Fee::default() }
    }

    /// The fields, from left to right.
    #[inline(always)]
    pub fn fields(&self) -> &[Value] {
        match &self.fields {
            Fields::Two(fields) => fields,
            Fields::Three(fields) => fields,
            Fields::Many(fields) => fields,
        }
    }

    /// Counts the work of a pass over the fields, which is nothing unless there are many.
    #[inline]
    pub(crate) fn count_visit(&self) -> Result<()> {
        meter::work_on_bytes(8 * self.fields().len())
    }

    pub(crate) fn census(&self, census: &mut Census) {
        census.add(Fee::<Compound>::BYTES);
        if let Fields::Many(fields) = &self.fields {
            census.add(fields.bytes());
        }
        self.fields().iter().for_each(|field| census.visit(field));
    }
}

impl Drop for Compound {
    #[inline]
    fn drop(&mut self) {
        if self.fields().iter().any(Value::is_container) {
            heap::release(std::mem::replace(&mut self.fields, Fields::Many(Store::default())));
        }
    }
}
