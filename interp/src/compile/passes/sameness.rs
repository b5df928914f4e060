//! What can be said about two operands or operations without running them.

use ekz_stdlib::order;

use crate::mir::{Operand, Operation};

pub fn are_same_constant(one: &Operand, other: &Operand) -> bool {
    matches!((one, other), (Operand::Constant(one), Operand::Constant(other)) if order::identical(one, other).unwrap_or(false))
}

/// Whether the two surely are different keys.
pub fn are_distinct_constants(one: &Operand, other: &Operand) -> bool {
    matches!((one, other), (Operand::Constant(one), Operand::Constant(other)) if order::equal(one, other).is_ok_and(|equal| !equal))
}

/// Whether the two give the same result for the same operands.
pub fn are_same_function(one: &Operation, other: &Operation) -> bool {
    match (one, other) {
        (Operation::Arithmetic(one), Operation::Arithmetic(other)) => one == other,
        (Operation::Sign(one), Operation::Sign(other)) => one == other,
        (Operation::Predefined(one), Operation::Predefined(other)) => {
            one.is_pure && std::ptr::eq(*one, *other)
        }
        (Operation::Index, Operation::Index)
        | (Operation::Slice, Operation::Slice)
        | (Operation::Text, Operation::Text)
        | (Operation::Compound, Operation::Compound) => true,
        _ => false,
    }
}
