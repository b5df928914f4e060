//! Closures: how a form reaches the code that fills its holes, and how that code reaches its own variables.
//!
//! A closure is an address and a frame, packed into one integer. It stays in the first register of the frame that
//! runs it, where it is the static link. A label, which an exit unwinds to, has the same shape. No program ever
//! sees either as a value.

use ekz_stdlib::Value;

use crate::bytecode::Pc;

/// Where the label for BREAK is among the registers that a body is called with: after the closure and the number of
/// the statement.
pub const LABEL_SLOT: usize = 2;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Closure {
    pub entry: Pc,
    /// Where on the stack the frame starts in which the code is nested.
    pub frame: usize,
}

/// A body that a form has handed on as it is, as in `TIMES n-1: DO body`. Wrapping it in a new closure at each level
/// would make every DO cost the depth of the recursion. The first DO or ITERATE around it decides where BREAK goes,
/// so that is all there is to remember.
pub struct Forwarded {
    pub closure: Closure,
    pub label: Value,
}

impl Closure {
    #[inline(always)]
    pub fn packed(self) -> Value {
        Value::Int(i64::from(self.entry) << 32 | self.frame as i64)
    }

    #[inline(always)]
    pub fn unpack(value: &Value) -> Option<Closure> {
        match *value {
            Value::Int(packed) => {
                Some(Closure { entry: (packed >> 32) as Pc, frame: packed as u32 as usize })
            }
            _ => None,
        }
    }
}

/// The closure in `hole`, which from now on gets `label` whoever runs it.
pub fn forward(hole: &Value, label: &Value) -> Value {
    match Closure::unpack(hole) {
        Some(closure) => Value::opaque("hole", Box::new(Forwarded { closure, label: label.clone() })),
        None => hole.clone(),
    }
}

/// The closure that a call's registers start with. A forwarded one is unwrapped, and its label put in place.
pub fn prepare(window: &mut [Value]) -> Closure {
    let forwarded = window[0].as_opaque().and_then(|inner| inner.downcast_ref::<Forwarded>());
    if let Some(Forwarded { closure, label }) = forwarded {
        (window[0], window[LABEL_SLOT]) = (closure.packed(), label.clone());
    }
    Closure::unpack(&window[0]).expect("the compiler calls closures only")
}
