//! An exact number that can go to another thread.

use dashu_ratio::RBig;

use super::exact::{Exact, from_fraction};
use crate::Value;

pub struct PortableExact {
    fraction: RBig,
    scale: u32,
}

impl PortableExact {
    pub fn of(exact: &Exact) -> PortableExact {
        PortableExact { fraction: exact.ratio().to_fraction().into_owned(), scale: exact.scale }
    }

    pub fn to_value(&self) -> Value {
        from_fraction(self.fraction.clone(), self.scale)
    }
}
