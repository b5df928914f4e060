//! JSON's `true`, `false` and `null`, for which the language has no values of its own.

use crate::{Value, meter};

/// As a value it is opaque, so no text, number or table of a program's can be mistaken for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Constant {
    /// `json.null`
    Null,
    /// `json.false`
    False,
    /// `json.true`
    True,
}

impl Constant {
    /// The one value that stands for it on this thread.
    pub fn value(self) -> Value {
        // They are shared because data is full of them, and one of its own would cost each two allocations. Values
        // cannot cross threads, and serde's conversions have no interpreter at hand to keep them in.
        thread_local!(static VALUES: [Value; 3] = {
            let held = meter::held();
            let values = [Constant::Null, Constant::False, Constant::True]
                .map(|constant| Value::opaque(constant.name(), Box::new(constant)));
            // They belong to no one interpreter.
            meter::refund(meter::held().abs_diff(held));
            values
        });
        VALUES.with(|values| values[self as usize].clone())
    }

    /// Which of them a value is, if any.
    pub fn of(value: &Value) -> Option<Constant> {
        value.as_opaque()?.downcast_ref().copied()
    }

    /// As JSON spells it.
    pub fn name(self) -> &'static str {
        ["null", "false", "true"][self as usize]
    }
}

impl From<bool> for Constant {
    fn from(holds: bool) -> Constant {
        if holds { Constant::True } else { Constant::False }
    }
}
