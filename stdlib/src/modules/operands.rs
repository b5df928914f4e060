//! What the modules' functions share: taking operands apart, and building results under the meter.

use crate::Value;

pub fn truth(holds: bool) -> Value {
    Value::Int(holds.into())
}
