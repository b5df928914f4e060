//! The loop, with the fast path of each instruction. A path that does not apply changes nothing and falls through.

use std::hint::cold_path;
use std::mem::{ManuallyDrop, take};

use ekz_stdlib::{Approx, Run, StoredKind, Value};

use super::closure::Closure;
use super::cursor::Cursor;
use super::entries::{entry, existing, is_present, look_up, look_up_pair, pair_slot, slot};
use super::general::{self, Flow};
use super::lending::VACANCY;
use super::numbers::{exact_quotient, modulo, number, quotient, reals};
use super::{HostFunction, Stack, State, overwrite};
use crate::bytecode::{Op, Pair, Pc, Program, Reg, Root, Row, Spent, flag};
use crate::failure::Failure;

/// Why the loop has stopped.
#[derive(Clone, Copy)]
pub enum Stop {
    /// The instruction is the engine's to carry out.
    Engine,
    /// The fuel has run out at an instruction that is done but for its jump to here.
    BeforeJump(Pc),
    /// The fuel has run out at a call that has not begun.
    BeforeCall,
}

/// Runs up to an instruction that fails, that is the engine's or that takes the last fuel, and leaves `stack.pc` at it.
#[inline(never)]
pub fn run(stack: &mut Stack, state: &mut State, program: &Program) -> Result<Stop, Failure> {
    let (mut cursor, mut fuel) = (Cursor::new(stack, program), state.fuel);
    let outcome = 'run: loop {
        macro_rules! step {
            () => {
                step!(Stop::BeforeCall)
            };
            ($stop:expr) => {
                fuel -= 1;
                if fuel == 0 {
                    cold_path();
                    break 'run Ok($stop);
                }
            };
        }
        macro_rules! jump {
            ($to:expr) => {{
                step!(Stop::BeforeJump($to.0));
                cursor.jump($to);
                continue 'run;
            }};
        }
        macro_rules! jump_if {
            ($is_taken:expr, $to:expr) => {
                if $is_taken { jump!($to) } else { continue 'run }
            };
        }
        macro_rules! attempt {
            ($result:expr) => {
                match $result {
                    Ok(value) => value,
                    Err(fault) => break 'run Err(fault.into()),
                }
            };
        }
        macro_rules! set {
            ($dst:expr, $value:expr) => {{
                let value = $value;
                overwrite(cursor.get_mut($dst), value);
                continue 'run;
            }};
        }
        macro_rules! copy {
            ($dst:expr, $found:expr) => {
                match $found {
                    Some(value) if let Some(number) = number(value) => set!($dst, number),
                    None | Some(Value::Unset) => cold_path(),
                    Some(other) => set!($dst, other.clone()),
                }
            };
        }
        // The hints keep the path for integers straight; that for doubles costs only one more jump.
        macro_rules! arithmetic {
            ($dst:expr, $a:expr, $b:expr, $int:expr $(, $real:tt)?) => {{
                let (a, b): (&Value, &Value) = ($a, $b);
                if let (&Value::Int(a), &Value::Int(b)) = (a, b) {
                    if let Some(result) = $int(a, b) {
                        set!($dst, Value::Int(result));
                    }
                }
                $(else if let Some(result) = reals(a, b).map(|(a, b)| a $real b).filter(|result| result.is_finite()) {
                    set!($dst, Value::Approx(Approx::new(result)));
                })?
                cold_path();
            }};
        }
        macro_rules! compare {
            ($a:expr, $relation:tt, $b:expr, $to:expr) => {{
                if let (Value::Int(a), Value::Int(b)) = (cursor.get($a), cursor.get($b)) {
                    jump_if!(a $relation b, $to)
                }
                cold_path();
                match (cursor.get($a), cursor.get($b)) {
                    (Value::Approx(a), Value::Approx(b)) => jump_if!(a.get() $relation b.get(), $to),
                    (Value::Short(a), Value::Short(b)) => jump_if!(a $relation b, $to),
                    _ => cold_path(),
                }
            }};
        }
        // A double holds the constant exactly.
        macro_rules! compare_with {
            ($a:expr, $relation:tt, $b:expr, $to:expr) => {
                if let Value::Int(a) = *cursor.get($a) {
                    jump_if!(a $relation i64::from($b), $to)
                } else {
                    cold_path();
                    if let Value::Approx(a) = cursor.get($a) {
                        jump_if!(a.get() $relation f64::from($b), $to)
                    }
                }
            };
        }
        macro_rules! root {
            ($root:expr) => {
                match Root::split($root) {
                    Ok(register) => cursor.get(register),
                    Err(outer) => state.globals.get(outer.as_global()),
                }
            };
        }
        macro_rules! root_mut {
            ($root:expr) => {
                match Root::split($root) {
                    Ok(register) => Some(cursor.get_mut(register)),
                    Err(outer) => state.globals.noted(outer.as_global()),
                }
            };
        }
        // Stores a copy of a value. One that holds the table itself has shared it by then, so `$slot` declines.
        macro_rules! store {
            ($spent:expr, $src:expr, $slot:expr) => {
                match *cursor.get($src) {
                    ref value if let Some(number) = number(value) => {
                        let number = ManuallyDrop::new(number);
                        if let Some(slot) = $slot {
                            overwrite(slot, ManuallyDrop::into_inner(number));
                            continue 'run;
                        }
                    }
                    Value::Unset => cold_path(),
                    ref other => {
                        let value = other.clone();
                        if let Some(slot) = $slot {
                            overwrite(slot, value);
                            spend(&mut cursor, $spent, $src);
                            continue 'run;
                        }
                    }
                }
            };
        }
        // The key of a store, which is not read in place while a register is being changed.
        macro_rules! with_key {
            ($register:expr, |$key:ident| $store:expr) => {
                if let Value::Int(integer) = *cursor.get($register) {
                    let $key = &*integer_value(integer);
                    $store
                } else {
                    let $key = &cursor.get($register).clone();
                    $store
                }
            };
        }
        // A selection from a stored function that has been compiled calls it, above all registers in use.
        macro_rules! apply {
            ($dst:expr, $function:expr, $key:expr) => {
                if let function @ Value::Stored(stored) = $function
                    && let (StoredKind::Function, StoredKind::Expression) = (stored.kind, stored.code.runs_as)
                    && let Some(entry) = program.stored_entry(&stored.code)
                    && !matches!($key, Value::Unset)
                {
                    let window = [function.clone(), $key.clone(), Value::Int($dst.index() as i64)];
                    step!();
                    if cursor.call_unverified(Reg::new(program.site(cursor.pc()).free.into()), entry) {
                        let [function, argument, dst] = window;
                        overwrite(cursor.get_unverified(0), function);
                        overwrite(cursor.get_unverified(1), argument);
                        overwrite(cursor.get_unverified(2), dst);
                        continue 'run;
                    }
                }
            };
        }

        let op = cursor.fetch();
        match *op {
            Op::Int { dst, value } => set!(dst, Value::Int(value.into())),
            Op::Constant { dst, index } => copy!(dst, program.tables.constants.get(index.0 as usize)),
            Op::Get { dst, src } => copy!(dst, Some(cursor.get(src))),
            Op::Copy { dst, src } => match cursor.get(src) {
                value if let Some(number) = number(value) => set!(dst, number),
                other => set!(dst, other.clone()),
            },
            Op::Take { dst, src } => set!(dst, take(cursor.get_mut(src))),
            Op::Require { src } => {
                if !matches!(root!(src), Value::Unset) {
                    continue;
                }
            }
            Op::Clear { row } => {
                (0..row.count as usize)
                    .for_each(|offset| overwrite(cursor.get_mut(row.first.plus(offset)), Value::Unset));
                continue;
            }
            Op::GetOuter { dst, src } => copy!(dst, Some(state.globals.get(src.as_global()))),
            Op::CopyOuter { dst, src } => copy!(dst, Some(state.globals.get(src.as_global()))),
            Op::SetOuter { spent, src, dst } => store!(spent, src, state.globals.noted(dst.as_global())),
            Op::TakeOuter { dst, src } => {
                if let Some(variable) = state.globals.noted(src.as_global()) {
                    set!(dst, take(variable));
                }
            }
            Op::RaiseFlag { dst, a, b } => {
                arithmetic!(dst, cursor.get(a), cursor.get(b), |a: i64, b| Some(a.max(b)))
            }

            Op::Add { dst, a, b } => arithmetic!(dst, cursor.get(a), cursor.get(b), i64::checked_add, +),
            Op::Subtract { dst, a, b } => arithmetic!(dst, cursor.get(a), cursor.get(b), i64::checked_sub, -),
            Op::Multiply { dst, a, b } => arithmetic!(dst, cursor.get(a), cursor.get(b), i64::checked_mul, *),
            Op::Divide { dst, a, b } => arithmetic!(dst, cursor.get(a), cursor.get(b), exact_quotient, /),
            Op::Modulo { dst, a, b } => arithmetic!(dst, cursor.get(a), cursor.get(b), modulo),
            Op::Quotient { dst, a, b } => arithmetic!(dst, cursor.get(a), cursor.get(b), quotient),
            Op::AddInt { dst, a, b } => {
                arithmetic!(dst, cursor.get(a), &integer_value(b), i64::checked_add, +)
            }
            Op::SubtractInt { dst, a, b } => {
                arithmetic!(dst, cursor.get(a), &integer_value(b), i64::checked_sub, -)
            }
            Op::MultiplyInt { dst, a, b } => {
                arithmetic!(dst, cursor.get(a), &integer_value(b), i64::checked_mul, *)
            }
            Op::ModuloInt { dst, a, b } => arithmetic!(dst, cursor.get(a), &integer_value(b), modulo),
            Op::Mask { dst, a, b } => {
                arithmetic!(dst, cursor.get(a), &integer_value(b), |a: i64, b: i64| Some(a & (b - 1)))
            }
            Op::DivideInt { dst, a, b } => {
                arithmetic!(dst, cursor.get(a), &integer_value(b), exact_quotient, /)
            }
            Op::QuotientInt { dst, a, b } => arithmetic!(dst, cursor.get(a), &integer_value(b), quotient),

            Op::Index { dst, table, key } => {
                copy!(dst, entry(look_up(cursor.get(table), cursor.get(key))));
                apply!(dst, cursor.get(table), cursor.get(key))
            }
            Op::IndexOuter { dst, key, table } => {
                copy!(dst, entry(look_up(state.globals.get(table.as_global()), cursor.get(key))));
                apply!(dst, state.globals.get(table.as_global()), cursor.get(key))
            }
            Op::IndexConstant { dst, table, key } => {
                copy!(
                    dst,
                    program
                        .tables
                        .constants
                        .get(key.0 as usize)
                        .and_then(|key| entry(look_up(root!(table), key)))
                )
            }
            Op::IndexTwice { dst, keys: [one, two], table } => {
                copy!(
                    dst,
                    entry(look_up(root!(table), cursor.get(one)))
                        .and_then(|row| entry(look_up(row, cursor.get(two))))
                )
            }
            Op::IndexPair { dst, fields: [a, b], table } => {
                copy!(dst, entry(look_up_pair(root!(table), cursor.get(a), cursor.get(b))))
            }
            Op::Peek { dst, key, table } => copy!(dst, entry(look_up(root!(table), cursor.get(key)))),
            Op::Store { spent, table, key, src } => {
                with_key!(key, |key| store!(spent, src, slot(cursor.get_mut(table), key)))
            }
            Op::StoreOuter { spent, key, src, table } => {
                with_key!(key, |key| store!(
                    spent,
                    src,
                    state.globals.noted(table.as_global()).and_then(|table| slot(table, key))
                ))
            }
            Op::StoreInt { key, table, value } => {
                if let Value::Int(key) = *cursor.get(key)
                    && let Some(slot) = root_mut!(table).and_then(|table| slot(table, &integer_value(key)))
                {
                    overwrite(slot, Value::Int(value.into()));
                    continue;
                }
            }
            Op::StoreTwice { spent, keys: [one, two], src, table } => {
                if let Value::Int(one) = *cursor.get(one) {
                    with_key!(two, |two| store!(
                        spent,
                        src,
                        root_mut!(table).and_then(|table| slot(existing(table, one)?, two))
                    ))
                }
            }
            Op::StorePair { spent, fields: [a, b], src, table } => {
                if let (&Value::Int(a), &Value::Int(b)) = (cursor.get(a), cursor.get(b)) {
                    store!(spent, src, root_mut!(table).and_then(|table| pair_slot(table, a, b)))
                }
            }
            Op::Detach { src, key, table } => {
                if !cursor.get(src).is_plain() {
                    with_key!(key, |key| if let Some(slot) =
                        root_mut!(table).and_then(|table| slot(table, key))
                    {
                        overwrite(slot, VACANCY);
                    })
                }
                continue;
            }
            Op::Abandon { if_final, variable } => {
                if (!if_final || state.failure_is_final)
                    && let Some(variable) = root_mut!(variable)
                    && !variable.is_plain()
                {
                    overwrite(variable, VACANCY);
                }
                continue;
            }
            Op::AbandonEntry { if_final, key, table } => {
                if !if_final || state.failure_is_final {
                    with_key!(key, |key| if let Some(slot) =
                        root_mut!(table).and_then(|table| slot(table, key))
                    {
                        overwrite(slot, VACANCY);
                    })
                }
                continue;
            }
            Op::StoreBack { src, flag, key, table } => {
                let is_untouched = matches!(cursor.get(flag), Value::Int(flag::UNTOUCHED));
                if is_untouched && cursor.get(src).is_plain() {
                    continue;
                } else if !is_untouched {
                    with_key!(key, |key| store!(
                        Spent::of(true),
                        src,
                        root_mut!(table).and_then(|table| slot(table, key))
                    ))
                }
            }
            Op::Monadic { spent, dst, a, function } => {
                if let Run::Monadic(run) = program.tables.functions[function.0 as usize] {
                    let value = attempt!(run(&mut state.world, cursor.get(a)));
                    spend(&mut cursor, spent, a);
                    set!(dst, value);
                }
            }
            Op::Dyadic { spent, dst, a, b, function } => {
                if let Run::Dyadic(run) = program.tables.functions[function.0 as usize] {
                    let value = attempt!(run(&mut state.world, cursor.get(a), cursor.get(b)));
                    spend(&mut cursor, spent, a);
                    spend(&mut cursor, Spent::of(spent.second()), b);
                    set!(dst, value);
                }
            }
            Op::Size { spent, dst, train } => {
                if let (Some(size), false) = (ekz_stdlib::train::small_size(root!(train)), spent.first()) {
                    set!(dst, Value::Int(size));
                }
            }

            Op::Jump { to } => jump!(to),
            Op::JumpLess { a, b, to, .. } => compare!(a, <, b, to),
            Op::JumpAtMost { a, b, to, .. } => compare!(a, <=, b, to),
            Op::JumpGreater { a, b, to, .. } => compare!(a, >, b, to),
            Op::JumpAtLeast { a, b, to, .. } => compare!(a, >=, b, to),
            Op::JumpEqual { a, b, to, .. } => compare!(a, ==, b, to),
            Op::JumpUnequal { a, b, to, .. } => compare!(a, !=, b, to),
            Op::JumpLessInt { a, b, to } => compare_with!(a, <, b, to),
            Op::JumpAtMostInt { a, b, to } => compare_with!(a, <=, b, to),
            Op::JumpGreaterInt { a, b, to } => compare_with!(a, >, b, to),
            Op::JumpAtLeastInt { a, b, to } => compare_with!(a, >=, b, to),
            Op::JumpEqualInt { a, b, to } => compare_with!(a, ==, b, to),
            Op::JumpUnequalInt { a, b, to } => compare_with!(a, !=, b, to),
            Op::JumpSet { when, a, to } => jump_if!(matches!(cursor.get(a), Value::Unset) != when, to),
            Op::JumpMultiple { when, a, b, to } => {
                if let (&Value::Int(a), &Value::Int(b @ 1..)) = (cursor.get(a), cursor.get(b)) {
                    jump_if!((a % b == 0) == when, to)
                }
                cold_path();
            }
            Op::JumpEmpty { when, a, to } => {
                if matches!(cursor.get(a), Value::List(_) | Value::Table(_)) {
                    jump_if!(cursor.get(a).is_empty_collection() == when, to)
                }
            }
            Op::JumpHasKey { when, key, table, to } => {
                if let Some(is_present) = is_present(look_up(root!(table), cursor.get(key))) {
                    jump_if!(is_present == when, to)
                }
            }
            Op::JumpHasPair { when, key: Pair(first), table, to } => {
                if let Some(is_present) =
                    is_present(look_up_pair(root!(table), cursor.get(first), cursor.get(first.plus(1))))
                {
                    jump_if!(is_present == when, to)
                }
            }
            Op::StartRange { cursor: counter, train } => {
                if let (&Value::Int(first @ -0x7fff_ffff_ffff_ffff..), Value::Int(_)) =
                    (cursor.get(counter), cursor.get(train))
                {
                    set!(counter, Value::Int(first - 1));
                }
            }
            Op::Next { cursor: counter, train, item, to } => {
                if let Value::Int(mut count) = *cursor.get(counter) {
                    if let Value::Int(last) = *cursor.get(train) {
                        if count >= last {
                            continue;
                        }
                        overwrite(cursor.get_mut(counter), Value::Int(count + 1));
                        overwrite(cursor.get_mut(item), Value::Int(count + 1));
                        jump!(to);
                    }
                    if let Some(value) = ekz_stdlib::train::next_quickly(cursor.get(train), &mut count) {
                        overwrite(cursor.get_mut(counter), Value::Int(count));
                        overwrite(cursor.get_mut(item), value);
                        jump!(to);
                    }
                }
            }

            Op::Call { base, entry } => {
                step!();
                if cursor.call(base, entry) {
                    continue;
                }
            }
            Op::CallClosure { base } => {
                step!();
                if Closure::unpack(cursor.get(base))
                    .is_some_and(|closure| cursor.call_unverified(base, closure.entry))
                {
                    continue;
                }
            }
            Op::Closure { dst, hops, to } => {
                if hops == 0 {
                    set!(dst, Closure { entry: to.0, frame: cursor.base() }.packed());
                }
            }
            Op::Return { src, row } => {
                if !matches!(cursor.get(src), Value::Unset) {
                    let result = take(cursor.get_mut(src));
                    overwrite(cursor.get_mut(Reg::FIRST), result);
                    release(&mut cursor, row);
                    cursor.leave();
                    continue;
                }
            }
            Op::ReturnTo { src, row } => {
                if let Value::Int(dst) = *cursor.get_unverified(2)
                    && !matches!(cursor.get(src), Value::Unset)
                {
                    let result = take(cursor.get_mut(src));
                    release(&mut cursor, row);
                    cursor.leave();
                    overwrite(cursor.get_unverified(dst as usize), result);
                    continue;
                }
            }
            Op::CallStored { kind, base } => {
                step!();
                if let Value::Stored(stored) = cursor.get(base)
                    && stored.kind == kind
                    && stored.statement == 0
                    && let Some(entry) = program.stored_entry(&stored.code)
                    && cursor.call_unverified(base, entry)
                {
                    continue;
                }
            }
            Op::Captures { row, src } => {
                for offset in 0..usize::from(row.count) {
                    let Value::Stored(stored) = cursor.get(src) else { break };
                    let value = stored.captures()[offset].clone();
                    overwrite(cursor.get_mut(row.first.plus(offset)), value);
                }
                continue;
            }
            Op::Leave { row } => {
                release(&mut cursor, row);
                cursor.leave();
                continue;
            }
            Op::Host { function, .. } => {
                if !matches!(state.host_functions[function.0 as usize], HostFunction::Plain(_)) {
                    break Ok(Stop::Engine);
                }
            }
            Op::Halt => break Ok(Stop::Engine),

            // Named one by one, since a wildcard would cost every instruction a range check.
            Op::Literal { .. }
            | Op::Select { .. }
            | Op::Exported { .. }
            | Op::Zeroadic { .. }
            | Op::List { .. }
            | Op::Table { .. }
            | Op::StoreNew { .. }
            | Op::Insert { .. }
            | Op::Remove { .. }
            | Op::InsertRange { .. }
            | Op::Append { .. }
            | Op::Trim { .. }
            | Op::Slice { .. }
            | Op::Place { .. }
            | Op::PutBack { .. }
            | Op::Compound { .. }
            | Op::Gather { .. }
            | Op::Unpack { .. }
            | Op::Scatter { .. }
            | Op::Interpolate { .. }
            | Op::JumpContains { .. }
            | Op::Switch { .. }
            | Op::StartTrain { .. }
            | Op::Poll
            | Op::Reference { .. }
            | Op::ClauseClosure { .. }
            | Op::Forward { .. }
            | Op::MakeStored { .. }
            | Op::Bind { .. }
            | Op::BeginScratch
            | Op::EndScratch
            | Op::Write { .. }
            | Op::WriteFields { .. }
            | Op::Flush
            | Op::CheckExample { .. }
            | Op::SetRandom { .. }
            | Op::FailIfFlagged { .. } => {}
            Op::Link { .. }
            | Op::Escape { .. }
            | Op::HostForm { .. }
            | Op::PollForm
            | Op::ReadRaw { .. }
            | Op::ReadExpression { .. }
            | Op::Fail { .. }
            | Op::Raise { .. }
            | Op::Catch { .. }
            | Op::Suspend { .. }
            | Op::Rethrow { .. }
            | Op::Resume => break Ok(Stop::Engine),
        }
        let (below, registers) = cursor.frames();
        match general::execute(op, below, registers, state, program) {
            Ok(Flow::Next) => {}
            Ok(Flow::Jump(to)) => jump!(to),
            Ok(Flow::Engine) => break Ok(Stop::Engine),
            Err(failure) => break Err(failure),
        }
    };
    (stack.pc, state.fuel) = (cursor.pc(), fuel);
    outcome
}

/// A value that needs no destructor, which the optimiser does not always see for itself.
#[inline(always)]
fn integer_value(integer: impl Into<i64>) -> ManuallyDrop<Value> {
    ManuallyDrop::new(Value::Int(integer.into()))
}

#[inline(always)]
fn spend(cursor: &mut Cursor, spent: Spent, register: Reg) {
    if spent.first() {
        overwrite(cursor.get_mut(register), Value::Unset);
    }
}

/// Lets go of what a frame still holds. Plain values may stay: nothing reads a register before writing it.
#[inline(always)]
fn release(cursor: &mut Cursor, row: Row) {
    for offset in 0..usize::from(row.count) {
        let register = cursor.get_mut(row.first.plus(offset));
        if !register.is_plain() {
            super::replace_owner(register, Value::Unset);
        }
    }
}
