//! An exact number that can go to another thread.

use dashu_ratio::RBig;

use super::exact::{Ratio, from_fraction};
use crate::Value;

pub struct PortableExact {
    fraction: RBig,
    scale: u32,
}

impl PortableExact {
    /// None for any other value.
    pub fn of(exact: &Value) -> Option<PortableExact> {
        Ratio::of(exact)
            .map(|(ratio, scale)| PortableExact { fraction: ratio.to_fraction().into_owned(), scale })
    }

    pub fn to_value(&self) -> Value {
        from_fraction(self.fraction.clone(), self.scale)
    }
}
