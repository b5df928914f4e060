//! Closures: how a form that has a frame of its own reaches what fills its holes. Holes are no values, so no
//! program ever sees one.
//!
//! A form that recurses usually hands its body on as it is, `TIMES n-1: DO body`. Wrapping the closure at each level
//! would make every DO cost the depth, so it is *forwarded* instead, with a note of what the wrappers would have done.

use ekz_stdlib::Value;

use crate::bytecode::{Forwarding, Pc, status};

struct Forwarded {
    closure: Value,
    /// Where each register of the first form is now: its parameters may have been lent on.
    registers: Vec<Whereabouts>,
    /// The frame of the first call that it was forwarded to. Where that call was made, its status is acted on.
    first_callee: usize,
    /// That call ran it by ITERATE.
    iterates: bool,
}

#[derive(Clone, Copy)]
enum Whereabouts {
    InCaller(usize),
    OnStack(usize),
}

/// A closure is an entry, and the frame whose variables it borrows.
pub fn new(entry: Pc, home: usize) -> Value {
    Value::Int(i64::from(entry) << 32 | home as i64)
}

pub fn entry_and_home(closure: &Value) -> (Pc, usize) {
    let packed = forwarded(closure).map_or(closure, |own| &own.closure).to_i64().unwrap_or_default();
    ((packed >> 32) as Pc, packed as u32 as usize)
}

/// The closure as the frame at `base` hands it on.
pub fn forward(closure: &Value, base: usize, how: &Forwarding) -> Value {
    let mut own = match forwarded(closure) {
        Some(own) => Forwarded { closure: own.closure.clone(), registers: own.registers.clone(), ..*own },
        None => Forwarded {
            closure: closure.clone(),
            registers: (0..how.kept).map(Whereabouts::InCaller).collect(),
            first_callee: base + how.callee.index(),
            iterates: how.iterates,
        },
    };
    for register in &mut own.registers {
        if let Whereabouts::InCaller(offset) = *register {
            let lent = how.lent.iter().find(|(from, _)| *from == offset);
            *register =
                lent.map_or(Whereabouts::OnStack(base + offset), |&(_, to)| Whereabouts::InCaller(to));
        }
    }
    Value::opaque("hole", Box::new(own))
}

/// Where on the stack a register is of the form that the closure was made for; `caller` is the frame that runs it.
pub fn register_of_form(closure: &Value, offset: usize, caller: usize) -> usize {
    match forwarded(closure).and_then(|own| own.registers.get(offset)) {
        Some(Whereabouts::OnStack(index)) => *index,
        Some(Whereabouts::InCaller(offset)) => caller + offset,
        None => caller + offset,
    }
}

/// The status with which a closure has ended, for whoever ran it. That of a forwarded one is made negative, so that
/// every form on the way hands it on, and is addressed to the first call.
pub fn relayed(closure: &Value, ended: i64) -> i64 {
    let Some(own) = forwarded(closure) else { return ended };
    let ended = match i32::try_from(ended) {
        Ok(status::CONTINUE) if own.iterates => return status::DONE.into(),
        Ok(status::BREAK) if own.iterates => status::LEAVE_FORM.into(),
        _ => ended,
    };
    -((own.first_callee as i64) << 32 | ended)
}

/// A relayed status as it was, if it is addressed to the call of the frame at `callee`.
pub fn delivered(relayed: i64, callee: usize) -> i64 {
    if -relayed >> 32 == callee as i64 { -relayed & 0xffff_ffff } else { relayed }
}

fn forwarded(closure: &Value) -> Option<&Forwarded> {
    closure.as_opaque()?.downcast_ref()
}
