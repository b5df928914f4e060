//! The loop, with the fast path of each instruction. A path that does not apply changes nothing and falls through.

use std::cmp::Ordering;
use std::rc::Rc;

use ekz_stdlib::Value;

use super::cursor::Cursor;
use super::general::{self, Flow};
use super::numbers::{are_equal, arithmetic, exact_quotient, holds, holds_for, modulo, quotient};
use super::{Stack, State, overwrite};
use crate::bytecode::{Op, Pc, Program, Reg, Root};
use crate::failure::Failure;

/// Runs up to an instruction that fails or that is the engine's, and leaves `stack.pc` at it.
#[inline(never)]
pub fn run(stack: &mut Stack, state: &mut State, program: &Program) -> Result<(), Failure> {
    let (mut cursor, mut fuel) = (Cursor::new(stack, program), state.fuel);
    let outcome = 'run: loop {
        macro_rules! step {
            () => {
                fuel -= 1;
                if fuel == 0 {
                    let polled = poll(state, program, cursor.pc());
                    fuel = state.fuel;
                    if let Err(failure) = polled {
                        break 'run Err(failure);
                    }
                }
            };
        }
        macro_rules! jump {
            ($to:expr) => {{
                step!();
                cursor.jump($to);
                continue;
            }};
        }
        macro_rules! branch {
            ($outcome:expr, $to:expr) => {
                match $outcome {
                    Some(true) => jump!($to),
                    Some(false) => continue,
                    None => {}
                }
            };
        }
        macro_rules! set {
            ($dst:expr, $value:expr) => {
                if let Some(value) = $value {
                    overwrite(cursor.get_mut($dst), value);
                    continue;
                }
            };
        }
        macro_rules! root {
            ($root:expr) => {
                match Root::split($root) {
                    Ok(register) => cursor.get(register),
                    Err(global) => state.globals.get(global),
                }
            };
        }
        // Stores a plain value, or one that is spent, in an entry that is there.
        macro_rules! store {
            ($src:expr, $entry:expr) => {
                if let Some(value) = plain(cursor.get($src)) {
                    if let Some(entry) = $entry {
                        overwrite(entry, value);
                        continue;
                    }
                    std::mem::forget(value);
                }
            };
        }

        let op = cursor.fetch();
        match *op {
            Op::Int { dst, value } => set!(dst, Some(Value::Int(value.into()))),
            Op::Constant { dst, index } => set!(dst, program.constants.get(index as usize).map(copy)),
            Op::Move { dst, src } => set!(dst, copy_if_set(cursor.get(src))),
            Op::Copy { dst, src } => set!(dst, Some(copy(cursor.get(src)))),
            Op::Take { dst, src } => set!(dst, Some(std::mem::take(cursor.get_mut(src)))),
            Op::Require { src } if !matches!(cursor.get(src), Value::Unset) => continue,
            Op::Clear { first, count } => {
                (0..count as usize)
                    .for_each(|offset| overwrite(cursor.get_mut(first.plus(offset)), Value::Unset));
                continue;
            }
            Op::GetGlobal { dst, global } => set!(dst, copy_if_set(state.globals.get(global))),
            Op::CopyGlobal { dst, global } => set!(dst, Some(copy(state.globals.get(global)))),
            Op::SetGlobal { src, global, .. } => store!(src, state.globals.noted(global)),

            Op::Add { dst, a, b } => {
                set!(dst, arithmetic(cursor.get(a), cursor.get(b), i64::checked_add, |a, b| a + b))
            }
            Op::Subtract { dst, a, b } => {
                set!(dst, arithmetic(cursor.get(a), cursor.get(b), i64::checked_sub, |a, b| a - b))
            }
            Op::Multiply { dst, a, b } => {
                set!(dst, arithmetic(cursor.get(a), cursor.get(b), i64::checked_mul, |a, b| a * b))
            }
            Op::Divide { dst, a, b } => {
                set!(dst, arithmetic(cursor.get(a), cursor.get(b), exact_quotient, |a, b| a / b))
            }
            Op::Modulo { dst, a, b } => {
                set!(dst, arithmetic(cursor.get(a), cursor.get(b), modulo, |_, _| f64::NAN))
            }
            Op::Quotient { dst, a, b } => {
                set!(dst, arithmetic(cursor.get(a), cursor.get(b), quotient, |_, _| f64::NAN))
            }
            Op::AddInt { dst, a, b } => {
                set!(dst, with_constant(cursor.get(a), b, i64::checked_add, |a, b| a + b))
            }
            Op::SubtractInt { dst, a, b } => {
                set!(dst, with_constant(cursor.get(a), b, i64::checked_sub, |a, b| a - b))
            }
            Op::MultiplyInt { dst, a, b } => {
                set!(dst, with_constant(cursor.get(a), b, i64::checked_mul, |a, b| a * b))
            }
            Op::ModuloInt { dst, a, b } => {
                set!(dst, with_constant(cursor.get(a), b, modulo, |_, _| f64::NAN))
            }
            Op::QuotientInt { dst, a, b } => {
                set!(dst, with_constant(cursor.get(a), b, quotient, |_, _| f64::NAN))
            }

            Op::Index { spent, dst, table, key } if !spent.first() || dst == table => {
                set!(dst, entry(cursor.get(table), cursor.get(key)).map(copy))
            }
            Op::IndexGlobal { dst, key, table } => {
                set!(dst, entry(state.globals.get(table), cursor.get(key)).map(copy))
            }
            Op::IndexTwice { dst, keys: [one, two], table } => {
                set!(
                    dst,
                    entry(root!(table), cursor.get(one))
                        .and_then(|row| entry(row, cursor.get(two)))
                        .map(copy)
                )
            }
            Op::Peek { dst, key, table } => set!(dst, entry(root!(table), cursor.get(key)).map(copy)),
            Op::Store { table, key, src, .. } => {
                if let Value::Int(key) = *cursor.get(key) {
                    store!(src, entry_mut(cursor.get_mut(table), key));
                }
            }
            Op::StoreGlobal { key, src, table, .. } => {
                if let Value::Int(key) = *cursor.get(key) {
                    store!(src, state.globals.noted(table).and_then(|table| entry_mut(table, key)));
                }
            }
            Op::StoreTwice { keys: [one, two], src, table, .. } => {
                if let (&Value::Int(one), &Value::Int(two)) = (cursor.get(one), cursor.get(two)) {
                    store!(
                        src,
                        match table.split() {
                            Ok(register) => Some(cursor.get_mut(register)),
                            Err(global) => state.globals.noted(global),
                        }
                        .and_then(|table| entry_mut(entry_mut(table, one)?, two))
                    );
                }
            }
            Op::Size { spent, dst, train } if !spent.first() => {
                if let Value::Table(table) = root!(train) {
                    set!(dst, Some(Value::Int(table.len() as i64)));
                }
            }

            Op::Jump { to } => jump!(to),
            Op::JumpLess { a, b, to, .. } => {
                branch!(holds(cursor.get(a), cursor.get(b), i64::lt, f64::lt), to)
            }
            Op::JumpAtMost { a, b, to, .. } => {
                branch!(holds(cursor.get(a), cursor.get(b), i64::le, f64::le), to)
            }
            Op::JumpGreater { a, b, to, .. } => {
                branch!(holds(cursor.get(a), cursor.get(b), i64::gt, f64::gt), to)
            }
            Op::JumpAtLeast { a, b, to, .. } => {
                branch!(holds(cursor.get(a), cursor.get(b), i64::ge, f64::ge), to)
            }
            Op::JumpEqual { a, b, to, .. } => branch!(are_equal(cursor.get(a), cursor.get(b)), to),
            Op::JumpUnequal { a, b, to, .. } => {
                branch!(are_equal(cursor.get(a), cursor.get(b)).map(|equal| !equal), to)
            }
            Op::JumpLessInt { a, b, to } => branch!(holds_for(cursor.get(a), b, Ordering::is_lt), to),
            Op::JumpAtMostInt { a, b, to } => branch!(holds_for(cursor.get(a), b, Ordering::is_le), to),
            Op::JumpGreaterInt { a, b, to } => branch!(holds_for(cursor.get(a), b, Ordering::is_gt), to),
            Op::JumpAtLeastInt { a, b, to } => branch!(holds_for(cursor.get(a), b, Ordering::is_ge), to),
            Op::JumpEqualInt { a, b, to } => branch!(holds_for(cursor.get(a), b, Ordering::is_eq), to),
            Op::JumpUnequalInt { a, b, to } => branch!(holds_for(cursor.get(a), b, Ordering::is_ne), to),
            Op::JumpHasKey { when, key, table, to } => {
                branch!(entry(root!(table), cursor.get(key)).map(|_| when), to)
            }
            Op::StartRange { state } => {
                if let (Value::Int(first), Value::Int(_)) = (cursor.get(state), cursor.get(state.plus(1))) {
                    set!(state, first.checked_sub(1).map(Value::Int));
                }
            }
            Op::Next { state: counter, item, to } => {
                if let &Value::Int(last) = cursor.get(counter.plus(1))
                    && let Value::Int(count) = cursor.get_mut(counter)
                {
                    if *count >= last {
                        continue;
                    }
                    *count += 1;
                    let value = Value::Int(*count);
                    overwrite(cursor.get_mut(item), value);
                    jump!(to);
                }
            }

            Op::Call { base, entry } => {
                step!();
                if cursor.call(base, entry) {
                    continue;
                }
            }
            Op::Return { src, count } if !matches!(cursor.get(src), Value::Unset) => {
                let result = std::mem::take(cursor.get_mut(src));
                overwrite(cursor.get_mut(Reg::FIRST), result);
                release(&mut cursor, Reg::FIRST.plus(1), (count as usize).saturating_sub(1));
                cursor.leave();
                continue;
            }
            Op::Leave { first, count } => {
                release(&mut cursor, first, count as usize);
                cursor.leave();
                continue;
            }
            _ => {}
        }
        match general::execute(op, cursor.frame(), state, program) {
            Ok(Flow::Next) => {}
            Ok(Flow::Jump(to)) => jump!(to),
            Ok(Flow::Skip(count)) => cursor.jump(cursor.pc() + 1 + count),
            Ok(Flow::Engine) => break Ok(()),
            Err(failure) => break Err(failure),
        }
    };
    state.fuel = fuel;
    stack.pc = cursor.pc();
    outcome
}

#[cold]
#[inline(never)]
fn poll(state: &mut State, program: &Program, pc: Pc) -> Result<(), Failure> {
    if program.sites[pc as usize].is_cleanup {
        state.fuel = 1;
        return Ok(());
    }
    state.fuel = 0;
    Ok(state.refuel()?)
}

#[inline(always)]
fn with_constant(
    a: &Value,
    b: i32,
    int: impl FnOnce(i64, i64) -> Option<i64>,
    real: impl FnOnce(f64, f64) -> f64,
) -> Option<Value> {
    arithmetic(a, &std::mem::ManuallyDrop::new(Value::Int(b.into())), int, real)
}

#[inline(always)]
fn copy(value: &Value) -> Value {
    match *value {
        Value::Int(integer) => Value::Int(integer),
        _ => value.clone(),
    }
}

#[inline(always)]
fn copy_if_set(value: &Value) -> Option<Value> {
    match *value {
        Value::Int(integer) => Some(Value::Int(integer)),
        Value::Unset => None,
        _ => Some(value.clone()),
    }
}

/// A copy of a value that is set and owns nothing.
#[inline(always)]
fn plain(value: &Value) -> Option<Value> {
    match *value {
        Value::Int(integer) => Some(Value::Int(integer)),
        Value::Approx(number) => Some(Value::Approx(number)),
        Value::Short(text) => Some(Value::Short(text)),
        _ => None,
    }
}

#[inline(always)]
fn entry<'a>(table: &'a Value, key: &Value) -> Option<&'a Value> {
    match (table, key) {
        (Value::Table(table), Value::Int(key)) => table.dense(*key),
        _ => None,
    }
}

#[inline(always)]
fn entry_mut(table: &mut Value, key: i64) -> Option<&mut Value> {
    match table {
        Value::Table(table) => Rc::get_mut(table)?.dense_mut(key),
        _ => None,
    }
}

/// Lets go of what a frame still holds. Plain values may stay: nothing reads a register before writing it.
#[inline(always)]
fn release(cursor: &mut Cursor, first: Reg, count: usize) {
    for offset in 0..count {
        let register = cursor.get_mut(first.plus(offset));
        if !register.is_plain() {
            super::release(std::mem::take(register));
        }
    }
}
