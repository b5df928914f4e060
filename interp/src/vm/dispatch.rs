//! The loop, which chooses the [fast path](super::fast) of each instruction. Where there is none, or it declines, the
//! instruction goes to [`general`].

use std::hint::cold_path;

use ekz_stdlib::Value;

use super::cursor::Cursor;
use super::fast::arithmetic::{self, Add, Divide, Greater, Mask, Modulo, Multiply, Quotient, Subtract, real};
use super::fast::{Machine, keep_apart};
use super::general::{self, Flow};
use super::{Stack, State, places};
use crate::bytecode::{Action, Comparison, Op, Pc, Program};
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
    let mut vm = Machine { cursor: Cursor::new(stack, program), state, program };
    let outcome = 'run: loop {
        macro_rules! step {
            ($stop:expr) => {
                vm.state.fuel -= 1;
                if vm.state.fuel == 0 {
                    cold_path();
                    break 'run Ok($stop);
                }
            };
        }
        macro_rules! jump {
            ($to:expr) => {{
                step!(Stop::BeforeJump($to.0));
                vm.cursor.jump($to);
                keep_apart();
                continue 'run;
            }};
        }
        // Goes on if a fast path has applied.
        macro_rules! fast {
            ($done:expr) => {{
                if let Some(()) = $done {
                    continue 'run;
                }
                cold_path();
            }};
        }
        macro_rules! finished {
            ($result:expr) => {
                match $result {
                    Ok(value) => value,
                    Err(fault) => {
                        cold_path();
                        break 'run Err(fault.into());
                    }
                }
            };
        }
        // Passes on the outcome of something that may have taken long.
        macro_rules! long {
            ($outcome:expr) => {{
                let outcome = $outcome;
                if vm.state.polls_often {
                    cold_path();
                    vm.state.hasten_after_long_work();
                }
                outcome
            }};
        }
        macro_rules! attempt {
            ($tried:expr) => {
                fast!(match $tried {
                    Some(result) => Some(finished!(result)),
                    None => None,
                })
            };
        }
        macro_rules! branch {
            ($outcome:expr, $when:expr, $to:expr) => {
                match $outcome {
                    Some(outcome) if outcome == $when => jump!($to),
                    Some(_) => continue 'run,
                    None => cold_path(),
                }
            };
        }
        macro_rules! attempt_branch {
            ($tried:expr, $to:expr) => {
                if let Some(result) = $tried {
                    branch!(Some(finished!(result)), true, $to)
                }
            };
        }
        macro_rules! compare {
            ($spent:expr, $a:expr, $comparison:ident, $b:expr, $to:expr) => {{
                branch!(vm.compare_alike($a, Comparison::$comparison, $b), true, $to);
                attempt_branch!(long!(Some(vm.compare($spent, $a, Comparison::$comparison, $b))), $to)
            }};
        }
        macro_rules! compare_with {
            ($a:expr, $comparison:ident, $b:expr, $to:expr) => {
                branch!(vm.compare_with_integer($a, Comparison::$comparison, $b), true, $to)
            };
        }
        // A function that is applied in line to an integer or a double, and is called for any other operand.
        macro_rules! function {
            ($spent:expr, $dst:expr, $a:expr, $function:expr, $on_integer:expr, $on_real:expr) => {{
                fast!(vm.apply_to_number($dst, $a, $on_integer, $on_real));
                attempt!(long!(vm.monadic($spent, $dst, $a, $function)))
            }};
        }
        macro_rules! select {
            ($dst:expr, $root:expr, $key:expr) => {{
                fast!(vm.load($dst, |vm| vm.entry_at(vm.root($root), $key)));
                if let Some(entry) = vm.function_entry(vm.root($root), $key) {
                    step!(Stop::BeforeCall);
                    fast!(vm.apply($dst, vm.root($root).clone(), $key, entry))
                }
            }};
        }
        macro_rules! call {
            ($done:expr) => {{
                step!(Stop::BeforeCall);
                fast!($done)
            }};
        }
        macro_rules! shortcut {
            ($skip:expr, $done:expr) => {{
                if let Some(()) = $done {
                    vm.cursor.skip($skip);
                }
                continue 'run;
            }};
        }

        let op = vm.cursor.fetch();
        match *op {
            Op::Int { dst, value } => fast!(vm.set(dst, Value::Int(value.into()))),
            Op::Constant { dst, index } => fast!(vm.load(dst, |vm| vm.constant(index))),
            Op::Get { dst, src } => fast!(vm.load(dst, |vm| Some(vm.get(src)))),
            Op::Copy { dst, src } => fast!(vm.copy(dst, src)),
            Op::Take { dst, src } => fast!(vm.take(dst, src)),
            Op::Require { src } => fast!((!matches!(vm.root(src), Value::Unset)).then_some(())),
            Op::Clear { row } => fast!(vm.clear(row)),
            Op::GetOuter { dst, src } | Op::CopyOuter { dst, src } => {
                fast!(vm.load(dst, |vm| Some(vm.outer(src))))
            }
            Op::SetOuter { spent, src, dst } => fast!(vm.set_outer(spent, src, dst)),
            Op::TakeOuter { dst, src } => fast!(vm.take_outer(dst, src)),
            Op::RaiseFlag { dst, a, b } => fast!(vm.calculate::<Greater>(dst, a, b)),

            Op::Add { dst, a, b } => fast!(vm.calculate::<Add>(dst, a, b)),
            Op::Subtract { dst, a, b } => fast!(vm.calculate::<Subtract>(dst, a, b)),
            Op::Multiply { dst, a, b } => fast!(vm.calculate::<Multiply>(dst, a, b)),
            Op::Divide { dst, a, b } => fast!(vm.calculate::<Divide>(dst, a, b)),
            Op::Modulo { dst, a, b } => fast!(vm.calculate::<Modulo>(dst, a, b)),
            Op::Quotient { dst, a, b } => fast!(vm.calculate::<Quotient>(dst, a, b)),
            Op::AddInt { dst, a, b } => fast!(vm.with_integer::<Add>(dst, a, b)),
            Op::SubtractInt { dst, a, b } => fast!(vm.with_integer::<Subtract>(dst, a, b)),
            Op::MultiplyInt { dst, a, b } => fast!(vm.with_integer::<Multiply>(dst, a, b)),
            Op::DivideInt { dst, a, b } => fast!(vm.with_integer::<Divide>(dst, a, b)),
            Op::ModuloInt { dst, a, b } => fast!(vm.with_integer::<Modulo>(dst, a, b)),
            Op::Mask { dst, a, b } => fast!(vm.with_integer::<Mask>(dst, a, b)),
            Op::QuotientInt { dst, a, b } => fast!(vm.with_integer::<Quotient>(dst, a, b)),
            Op::AddConstant { dst, a, b } => fast!(vm.with_constant::<Add>(dst, a, b)),
            Op::SubtractConstant { dst, a, b } => fast!(vm.with_constant::<Subtract>(dst, a, b)),
            Op::MultiplyConstant { dst, a, b } => fast!(vm.with_constant::<Multiply>(dst, a, b)),
            Op::DivideConstant { dst, a, b } => fast!(vm.with_constant::<Divide>(dst, a, b)),
            Op::ConstantMinus { dst, a, b } => fast!(vm.constant_with::<Subtract>(dst, a, b)),
            Op::ConstantOver { dst, a, b } => fast!(vm.constant_with::<Divide>(dst, a, b)),
            Op::Negate { spent, dst, a, function } => {
                function!(spent, dst, a, function, |n| n.checked_neg().map(Value::Int), |x| real(0.0 - x))
            }
            Op::Square { spent, dst, a, function } => {
                function!(spent, dst, a, function, |n| n.checked_mul(n).map(Value::Int), |x| real(x * x))
            }
            Op::Abs { spent, dst, a, function } => {
                function!(spent, dst, a, function, |n| n.checked_abs().map(Value::Int), |x| real(x.abs()))
            }
            Op::Floor { spent, dst, a, function } => {
                function!(spent, dst, a, function, |n| Some(Value::Int(n)), arithmetic::floor)
            }
            Op::Approximate { spent, dst, a, function } => {
                function!(spent, dst, a, function, |n| real(n as f64), real)
            }
            Op::Monadic { spent, dst, a, function } => attempt!(long!(vm.monadic(spent, dst, a, function))),
            Op::Dyadic { spent, dst, a, b, function } => {
                attempt!(long!(vm.dyadic(spent, dst, [a, b], function)))
            }
            Op::Extreme { is_max, spent, dst, a, b, function } => {
                fast!(vm.extreme_of_two(is_max, dst, [a, b]));
                attempt!(long!(vm.dyadic(spent, dst, [a, b], function)))
            }
            Op::ExtremeOfRow { is_max, dst, row } => fast!(vm.extreme(is_max, dst, row)),

            Op::Index { dst, table, key } => select!(dst, table.into(), key),
            Op::IndexOuter { dst, key, table } => select!(dst, table.into(), key),
            Op::IndexField { dst, table, field } => fast!(vm.load(dst, |vm| vm.field(vm.root(table), field))),
            Op::IndexConstant { dst, table, key } => {
                fast!(vm.load(dst, |vm| vm.entry(vm.root(table), key.into())))
            }
            Op::IndexTwice { dst, keys: [one, two], table } => {
                fast!(vm.load(dst, |vm| vm.entry(vm.entry(vm.root(table), one)?, two)))
            }
            Op::IndexPath { dst, place } => fast!(vm.load(dst, |vm| vm.end_of_path(place))),
            Op::IndexPair { dst, fields, table } => fast!(vm.load(dst, |vm| vm.entry_at_pair(table, fields))),
            Op::Peek { dst, key, table } => fast!(vm.load(dst, |vm| vm.entry(vm.root(table), key))),
            Op::Store { spent, table, key, src } => {
                attempt!(vm.store(table.into(), None, key.into(), spent, src))
            }
            Op::StoreOuter { spent, key, src, table } => {
                attempt!(vm.store(table.into(), None, key.into(), spent, src))
            }
            Op::StoreConstant { spent, key, src, table } => attempt!(vm.store(table, None, key, spent, src)),
            Op::StoreInt { key, table, value } => attempt!(vm.store_integer(table, key, value)),
            Op::StoreTwice { spent, keys: [one, two], src, table } => {
                attempt!(vm.store(table, Some(one), two, spent, src))
            }
            Op::StorePair { spent, fields, src, table } => fast!(vm.store_at_pair(table, fields, spent, src)),
            Op::Delete { key, table } => fast!(vm.delete(table, key)),
            Op::Detach { src, key, table } => {
                if !vm.get(src).is_plain() {
                    vm.vacate_entry(table, key);
                }
                continue;
            }
            Op::Abandon { if_final, variable } => {
                if !if_final || vm.state.failure_is_final {
                    vm.vacate(variable);
                }
                continue;
            }
            Op::AbandonEntry { if_final, key, table } => {
                if !if_final || vm.state.failure_is_final {
                    vm.vacate_entry(table, key);
                }
                continue;
            }
            Op::StoreBack { src, flag, key, table } => attempt!(vm.store_back(table, key, src, flag)),
            Op::Place { action: Action::AbandonIfFinal, .. } if !vm.state.failure_is_final => continue,
            Op::Place { action, spent, value, place } => {
                let place = &program.tables.places[place.0 as usize];
                attempt!(long!(Some(places::act(action, place, &mut vm.variables(), value, spent))))
            }
            Op::Size { spent, dst, train } => fast!(vm.size(spent, dst, train)),
            Op::Item { spent, dst, position, train } => attempt!(vm.item(spent, dst, train, position)),
            Op::Append { spent, src, text } => attempt!(long!(vm.append(spent, src, text))),
            Op::Slice { spent, dst, text, from, count } => {
                attempt!(long!(vm.slice(spent, dst, text, [from, count])))
            }
            Op::Interpolate { dst, row } => attempt!(long!(vm.interpolate(dst, row))),
            Op::Compound { dst, row } => attempt!(vm.compound(dst, row)),
            Op::Record { dst, row, layout } => attempt!(vm.record(dst, row, layout)),
            Op::Unpack { spent, row, src } => {
                fast!(vm.unpack(spent, src, row.count.into(), |at| row.first.plus(at)))
            }
            Op::UnpackTwo { spent, fields, src } => fast!(vm.unpack(spent, src, 2, |at| fields[at])),
            Op::UnpackThree { spent, fields, src } => fast!(vm.unpack(spent, src, 3, |at| fields[at])),

            Op::AddTo { skip, by, key, table } => shortcut!(skip, vm.update::<Add>(table, None, key, by)),
            Op::SubtractFrom { skip, by, key, table } => {
                shortcut!(skip, vm.update::<Subtract>(table, None, key, by))
            }
            Op::AddToTwice { skip, by, keys: [one, two], table } => {
                shortcut!(skip, vm.update::<Add>(table, Some(one), two, by))
            }
            Op::SubtractFromTwice { skip, by, keys: [one, two], table } => {
                shortcut!(skip, vm.update::<Subtract>(table, Some(one), two, by))
            }
            Op::Push { skip, spent, src, table } => shortcut!(skip, vm.push(table, spent, src)),
            Op::IndexFields { skip, dst, row, table } => shortcut!(skip, vm.index_by_fields(dst, table, row)),
            Op::StoreFields { skip, src, row, table } => {
                shortcut!(skip, vm.store_by_fields(table, None, row, src))
            }
            Op::StoreFieldsIn { skip, src, row, key, table } => {
                shortcut!(skip, vm.store_by_fields(table, Some(key), row, src))
            }
            Op::MultiplyModulo { skip, dst, a, b } => shortcut!(skip, vm.multiply_modulo(dst, a, b)),
            Op::Modulus { .. } => continue,

            Op::Jump { to } => jump!(to),
            Op::JumpLess { spent, a, b, to } => compare!(spent, a, LESS, b, to),
            Op::JumpAtMost { spent, a, b, to } => compare!(spent, a, AT_MOST, b, to),
            Op::JumpGreater { spent, a, b, to } => compare!(spent, a, GREATER, b, to),
            Op::JumpAtLeast { spent, a, b, to } => compare!(spent, a, AT_LEAST, b, to),
            Op::JumpEqual { spent, a, b, to } => compare!(spent, a, EQUAL, b, to),
            Op::JumpUnequal { spent, a, b, to } => compare!(spent, a, UNEQUAL, b, to),
            Op::JumpLessInt { a, b, to } => compare_with!(a, LESS, b, to),
            Op::JumpAtMostInt { a, b, to } => compare_with!(a, AT_MOST, b, to),
            Op::JumpGreaterInt { a, b, to } => compare_with!(a, GREATER, b, to),
            Op::JumpAtLeastInt { a, b, to } => compare_with!(a, AT_LEAST, b, to),
            Op::JumpEqualInt { a, b, to } => compare_with!(a, EQUAL, b, to),
            Op::JumpUnequalInt { a, b, to } => compare_with!(a, UNEQUAL, b, to),
            Op::JumpEqualText { spent, a, b, to } => branch!(vm.is_short_text(spent, a, b.0), true, to),
            Op::JumpUnequalText { spent, a, b, to } => branch!(vm.is_short_text(spent, a, b.0), false, to),
            Op::JumpConstant { test, spent, a, b, to } => {
                attempt_branch!(vm.compare_with_constant(spent, a, test, b), to)
            }
            Op::JumpSet { when, a, to } => branch!(Some(!matches!(vm.get(a), Value::Unset)), when, to),
            Op::JumpMultiple { when, a, b, to } => branch!(vm.is_multiple(a, b), when, to),
            Op::JumpEmpty { when, spent, a, to } => branch!(vm.is_empty(spent, a), when, to),
            Op::JumpHasKey { when, key, table, to } => branch!(vm.has_key(table, key), when, to),
            Op::JumpHasFields { when, row, table, to } => branch!(vm.has_fields(table, row), when, to),
            Op::JumpAmong { when, item, members, to, .. } => branch!(vm.is_among(item, members), when, to),
            Op::JumpBetween { when, item, bounds, to } => branch!(vm.is_between(item, bounds), when, to),
            Op::StartTrain { cursor, train } => attempt!(vm.start_train(cursor, train)),
            Op::StartRange { cursor, train } => fast!(vm.start_range(cursor, train)),
            Op::StartKeys { cursor, train, table } => fast!(vm.start_keys(cursor, train, table)),
            Op::Next { cursor, train, item, to } => {
                branch!(vm.count_on(cursor, train, item), true, to);
                attempt_branch!(vm.next(cursor, train, item), to)
            }

            Op::Call { base, entry } => call!(vm.cursor.call(base, entry)),
            Op::CallClosure { base } => call!(vm.call_closure(base)),
            Op::CallStored { kind, base } => call!(vm.call_stored(kind, base)),
            Op::Closure { dst, hops, to } => fast!(vm.closure(dst, hops, to)),
            Op::Captures { row, src } => fast!(vm.captures(row, src)),
            Op::Return { src, row } => fast!(vm.return_value(src, row)),
            Op::ReturnTo { src, row } => fast!(vm.return_to_selection(src, row)),
            Op::Leave { row } => fast!(vm.leave(row)),

            // Named one by one, since a wildcard would cost every instruction a range check.
            Op::Literal { .. }
            | Op::Select { .. }
            | Op::Exported { .. }
            | Op::ModuloConstant { .. }
            | Op::Zeroadic { .. }
            | Op::Host { .. }
            | Op::List { .. }
            | Op::Table { .. }
            | Op::StoreNew { .. }
            | Op::Insert { .. }
            | Op::Remove { .. }
            | Op::InsertRange { .. }
            | Op::Trim { .. }
            | Op::PutBack { .. }
            | Op::Gather { .. }
            | Op::Scatter { .. }
            | Op::JumpContains { .. }
            | Op::Switch { .. }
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
            | Op::Resume
            | Op::Halt => break Ok(Stop::Engine),
        }
        let (below, registers) = vm.cursor.frames();
        match finished!(long!(general::execute(op, below, registers, vm.state, program))) {
            Flow::Next => {}
            Flow::Jump(to) => jump!(to),
            Flow::Engine => break Ok(Stop::Engine),
        }
    };
    stack.pc = vm.cursor.pc();
    outcome
}
