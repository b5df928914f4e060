//! The whole meaning of each instruction that works within one frame, for operands of any type.

use std::cmp::Ordering;
use std::mem::take;

use ekz_stdlib::{Fault, Result, Run, Value, list, meter, number, order, show, table, text, train};

use super::closure::{self, Closure};
use super::variables::{Variables, no_value};
use super::{HostFunction, OPS_PER_POLL, State, lending, overwrite, places, stored};
use crate::ErrorKind;
use crate::bytecode::{ConstantId, Key, Op, Program, Reg, Root, Row, Spent, Target, flag};
use crate::failure::Failure;

/// Arithmetic on a fraction with such a denominator takes long enough for the engine to be told.
const LONG_FRACTION_BITS: u64 = 1 << 14;

pub enum Flow {
    Next,
    Jump(Target),
    /// The instruction is the engine's.
    Engine,
}

#[inline(never)]
pub fn execute(
    op: &Op,
    below: &mut [Value],
    registers: &mut [Value],
    state: &mut State,
    program: &Program,
) -> std::result::Result<Flow, Failure> {
    let tables = &program.tables;
    let mut frame = Variables { below, registers, globals: &mut state.globals, tables };
    let constant = |index: ConstantId| &tables.constants[index.0 as usize];
    macro_rules! selected {
        ($table:expr, $key:expr) => {
            match stored::select($table, $key)? {
                Some(value) => value,
                None => return Ok(Flow::Engine),
            }
        };
    }
    let (dst, value) = match *op {
        Op::Literal { dst, index } => {
            let (written, make) = &tables.literals[index.0 as usize];
            (dst, make(written)?)
        }
        // Their fast paths take every operand that has a value.
        Op::Get { .. } | Op::Return { .. } | Op::ReturnTo { .. } => return Err(no_value().into()),
        Op::GetOuter { dst, src } => match frame.root(src.into()) {
            Value::Unset => return Err(no_value().into()),
            value => (dst, value.clone()),
        },
        Op::CopyOuter { dst, src } => (dst, frame.root(src.into()).clone()),
        Op::TakeOuter { dst, src } => (dst, take(frame.root_mut(src.into()))),
        Op::Select { dst, flag, a, b } => {
            (dst, frame.get(if frame.integer(flag) != 0 { a } else { b }).clone())
        }
        Op::Exported { dst, flag, a } => {
            (dst, Value::Int((frame.integer(flag) != 0 && !matches!(frame.get(a), Value::Unset)).into()))
        }
        Op::RaiseFlag { dst, a, b } => (dst, Value::Int(frame.integer(a).max(frame.integer(b)))),
        Op::Reference { dst, variable } => (dst, frame.locate(variable).packed()),
        Op::Closure { dst, hops, to } => (dst, Closure { entry: to.0, frame: frame.frame_at(hops) }.packed()),
        Op::ClauseClosure { .. } if program.is_retired() => return Ok(Flow::Engine),
        Op::ClauseClosure { frame: register, clause, form } => {
            let entry = program.entry(form).expect("its form is running").clauses[usize::from(clause)];
            (register, Closure { entry, frame: frame.integer(register) as usize }.packed())
        }
        Op::Forward { dst, hole, label } => (dst, closure::forward(frame.get(hole), frame.get(label))),
        Op::MakeStored { dst, row } => (dst, stored::make(frame.row(row))?),
        Op::Bind { dst, row } => (dst, stored::bind(frame.row(row))?),

        Op::Add { dst, a, b } => (dst, number::add(frame.get(a), frame.get(b))?),
        Op::Subtract { dst, a, b } => (dst, number::sub(frame.get(a), frame.get(b))?),
        Op::Multiply { dst, a, b } => (dst, number::mul(frame.get(a), frame.get(b))?),
        Op::Divide { dst, a, b } => (dst, number::div(frame.get(a), frame.get(b))?),
        Op::Modulo { dst, a, b } => (dst, number::modulo(frame.get(a), frame.get(b))?),
        Op::Quotient { dst, a, b } => (dst, number::floor_div(frame.get(a), frame.get(b))?),
        Op::AddInt { dst, a, b } => (dst, number::add(frame.get(a), &Value::Int(b))?),
        Op::SubtractInt { dst, a, b } => (dst, number::sub(frame.get(a), &Value::Int(b))?),
        Op::MultiplyInt { dst, a, b } => (dst, number::mul(frame.get(a), &Value::Int(b))?),
        Op::DivideInt { dst, a, b } => (dst, number::div(frame.get(a), &Value::Int(b))?),
        Op::ModuloInt { dst, a, b } | Op::Mask { dst, a, b } => {
            (dst, number::modulo(frame.get(a), &Value::Int(b))?)
        }
        Op::QuotientInt { dst, a, b } => (dst, number::floor_div(frame.get(a), &Value::Int(b))?),
        Op::AddConstant { dst, a, b } => (dst, number::add(frame.get(a), constant(b))?),
        Op::SubtractConstant { dst, a, b } => (dst, number::sub(frame.get(a), constant(b))?),
        Op::MultiplyConstant { dst, a, b } => (dst, number::mul(frame.get(a), constant(b))?),
        Op::DivideConstant { dst, a, b } => (dst, number::div(frame.get(a), constant(b))?),
        Op::ModuloConstant { dst, a, b } => (dst, number::modulo(frame.get(a), constant(b))?),
        Op::ConstantMinus { dst, a, b } => (dst, number::sub(constant(a), frame.get(b))?),
        Op::ConstantOver { dst, a, b } => (dst, number::div(constant(a), frame.get(b))?),
        Op::ExtremeOfRow { is_max, dst, row } => {
            let entries = list::from_items(frame.row(row).iter_mut().map(take).collect())?;
            (dst, if is_max { train::max(&entries)? } else { train::min(&entries)? })
        }
        Op::Zeroadic { dst, function } if let Run::Zeroadic(run) = tables.functions[function.0 as usize] => {
            (dst, run(&mut state.world)?)
        }
        Op::Host { dst, row, function } => {
            let HostFunction::Plain(closure) = &state.host_functions[function.0 as usize] else {
                return Ok(Flow::Engine);
            };
            state.output.flush()?;
            let value = closure.call(frame.row(row), &state.contexts)?;
            frame.row(row).fill(Value::Unset);
            (dst, value)
        }

        Op::Index { dst, table, key } => (dst, selected!(frame.get(table), frame.get(key))),
        Op::IndexOuter { dst, key, table } => (dst, selected!(frame.root(table.into()), frame.get(key))),
        Op::IndexConstant { dst, table, key } => (dst, selected!(frame.root(table), constant(key))),
        Op::IndexField { dst, table, field } => (dst, selected!(frame.root(table), frame.key(field.into()))),
        Op::IndexPair { dst, fields, table } if matches!(frame.root(table), Value::Stored(_)) => {
            let key = Value::compound(frame.pair(fields)?.into_iter());
            (dst, selected!(frame.root(table), &key))
        }
        Op::IndexTwice { dst, keys: [one, two], table } => {
            (dst, table::get(places::entry(frame.root(table), frame.selector(one))?, frame.key(two))?)
        }
        Op::IndexPath { dst, place } => {
            let place = &tables.places[place.0 as usize];
            (dst, places::found(place, &place.keys, &frame)?.clone())
        }
        Op::IndexPair { dst, fields, table } => {
            let (fields, table) = (frame.pair(fields)?, frame.root(table));
            let missing = || table::missing(table, &Value::compound(fields.clone().into_iter()));
            (dst, table::find_by_fields(table, &fields)?.ok_or_else(missing)?.clone())
        }
        Op::Peek { dst, key, table } => {
            (dst, table::find(frame.root(table), frame.key(key))?.cloned().unwrap_or_default())
        }
        Op::Size { spent, dst, train } => {
            let (size, register) = (train::size(frame.root(train))?, train.split().unwrap_or(dst));
            (dst, frame.spending(spent, register, register, size))
        }
        Op::Item { spent, dst, position, train } => {
            let item = train::item(frame.root(train), frame.get(position))?;
            (dst, frame.spending(spent, train.as_register(), dst, item))
        }
        Op::List { dst, row } => (dst, list::from_items(frame.row(row).iter_mut().map(take).collect())?),
        Op::Table { dst, row } => {
            let pairs = frame
                .row(row)
                .as_chunks_mut()
                .0
                .iter_mut()
                .map(|[key, associate]| (take(key), take(associate)));
            (dst, table::from_pairs(pairs.collect())?)
        }
        Op::Gather { dst, row, flag } => {
            let is_strict = frame.integer(flag) != flag::UNTOUCHED;
            (dst, gather(frame.row(row), is_strict)?)
        }
        Op::StartKeys { cursor, train, table } => {
            let mut keys = table::keys(frame.root(table))?;
            let start = train::first_cursor(&mut keys)?;
            *frame.get_mut(train) = keys;
            (cursor, Value::Int(start))
        }
        Op::StartRange { cursor, train } => {
            let mut range = list::range(frame.get(cursor), frame.get(train))?;
            let start = train::first_cursor(&mut range)?;
            *frame.get_mut(train) = range;
            (cursor, Value::Int(start))
        }

        Op::JumpLessInt { a, b, to } => return Ok(jump_if(frame.against(a, b)?.is_lt(), to)),
        Op::JumpAtMostInt { a, b, to } => return Ok(jump_if(frame.against(a, b)?.is_le(), to)),
        Op::JumpGreaterInt { a, b, to } => return Ok(jump_if(frame.against(a, b)?.is_gt(), to)),
        Op::JumpAtLeastInt { a, b, to } => return Ok(jump_if(frame.against(a, b)?.is_ge(), to)),
        Op::JumpEqualInt { a, b, to } => {
            return Ok(jump_if(order::equal(frame.get(a), &Value::Int(b.into()))?, to));
        }
        Op::JumpUnequalInt { a, b, to } => {
            return Ok(jump_if(!order::equal(frame.get(a), &Value::Int(b.into()))?, to));
        }
        Op::JumpMultiple { when, a, b, to } => {
            return Ok(jump_if(
                order::equal(&number::modulo(frame.get(a), frame.get(b))?, &Value::Int(0))? == when,
                to,
            ));
        }
        Op::JumpEqualText { spent, a, b, to } | Op::JumpUnequalText { spent, a, b, to } => {
            let is_taken =
                order::equal(frame.get(a), &Value::Short(b.0))? == matches!(op, Op::JumpEqualText { .. });
            return Ok(frame.spending(spent, a, a, jump_if(is_taken, to)));
        }
        Op::JumpEmpty { when, spent, a, to } => {
            let is_taken = order::equal(frame.get(a), &Value::empty())? == when;
            return Ok(frame.spending(spent, a, a, jump_if(is_taken, to)));
        }
        Op::JumpHasKey { when, key, table, to } => {
            return Ok(jump_if(table::has_key(frame.root(table), frame.key(key))? == when, to));
        }
        Op::JumpHasFields { when, row, table, to } => {
            return Ok(jump_if(frame.has_fields(table, row)? == when, to));
        }
        Op::JumpContains { when, spent, item, train, to } => {
            let is_taken = train::contains(frame.get(item), frame.get(train))? == when;
            return Ok(frame.spending(spent, item, train, jump_if(is_taken, to)));
        }
        Op::JumpAmong { when, spent, item, members, to } => {
            let train = constant(tables.members[members.0 as usize].train);
            let is_taken = train::contains(frame.get(item), train)? == when;
            return Ok(frame.spending(spent, item, item, jump_if(is_taken, to)));
        }
        Op::JumpBetween { when, item, bounds: [first, last], to } => {
            let range = list::range(frame.get(first), frame.get(last))?;
            return Ok(jump_if(train::contains(frame.get(item), &range)? == when, to));
        }
        Op::Switch { index, table } => {
            let targets = program.switch(table);
            return Ok(Flow::Jump(targets[(frame.integer(index) as usize).min(targets.len() - 1)]));
        }
        Op::FailIfFlagged { flag, problem } if frame.integer(flag) == flag::WRITTEN => {
            return Err(Failure::new(ErrorKind::Runtime, (*tables.problems[problem.0 as usize]).clone()));
        }

        Op::Write { row, before, after } => {
            state.output.newlines(before);
            frame.row(row).iter_mut().try_for_each(|value| state.output.value(&take(value)))?;
            state.output.newlines(after);
            return Ok(state.output.pass_on().map(|()| Flow::Next)?);
        }
        Op::WriteFields { src } => {
            if let Value::Compound(values) = take(frame.get_mut(src)) {
                values.fields().iter().try_for_each(|value| state.output.value(value))?;
            }
            return Ok(Flow::Next);
        }
        Op::Flush => return Ok(state.output.flush().map(|()| Flow::Next)?),
        Op::SetRandom { src } => return Ok(state.world.set_random(frame.get(src)).map(|()| Flow::Next)?),
        _ => return Ok(change(op, frame, program)?),
    };
    if let Value::Exact(number) = &value
        && number.denominator_bits() >= LONG_FRACTION_BITS
        && state.watches_fractions
        && can_lengthen_fractions(op)
    {
        state.long_fraction = Some(number.denominator_bits());
        overwrite(frame.get_mut(dst), value);
        return Ok(Flow::Engine);
    }
    overwrite(frame.get_mut(dst), value);
    Ok(Flow::Next)
}

fn can_lengthen_fractions(op: &Op) -> bool {
    use Op::*;
    matches!(
        op,
        Add { .. }
            | Subtract { .. }
            | Multiply { .. }
            | Divide { .. }
            | DivideInt { .. }
            | MultiplyConstant { .. }
            | DivideConstant { .. }
            | ConstantOver { .. }
    )
}

/// The instructions that give no value.
#[inline(always)]
fn change(op: &Op, mut frame: Variables, program: &Program) -> Result<Flow> {
    match *op {
        Op::Require { src } if matches!(frame.root(src), Value::Unset) => return Err(no_value()),
        Op::Require { .. } | Op::FailIfFlagged { .. } => {}
        Op::SetOuter { spent, src, dst } => *frame.root_mut(dst.into()) = frame.contents(spent, src),
        Op::Store { spent, table, key, src } => frame.store(table.into(), &[key.into()], spent, src)?,
        Op::StoreOuter { spent, key, src, table } => frame.store(table.into(), &[key.into()], spent, src)?,
        Op::StoreConstant { spent, key, src, table } => frame.store(table, &[key], spent, src)?,
        Op::StoreInt { key, table, value } => {
            places::store(table, &[key], &mut frame, Value::Int(value.into()))?
        }
        Op::StoreTwice { spent, keys, src, table } => frame.store(table, &keys, spent, src)?,
        Op::Delete { key, table } => places::discard(table, &[key], &mut frame)?,
        Op::StorePair { spent, fields, src, table } => {
            let (value, fields) = (frame.operand(spent, src)?, frame.pair(fields)?);
            table::put_by_fields(frame.root_mut(table), &fields, value)?;
        }
        Op::StoreBack { src, flag, key, table } => lending::store_back(&mut frame, table, key, src, flag)?,
        Op::StoreNew { table, key, src } => {
            let (key, value) = (take(frame.get_mut(key)), take(frame.get_mut(src)));
            if !table::has_key(frame.get(table), &key)? {
                table::put(frame.get_mut(table), &key, value)?;
            }
        }
        Op::Insert { spent, src, list } => {
            let item = frame.operand(spent, src)?;
            list::insert(frame.root_mut(list), item)?;
        }
        Op::Remove { spent, src, list } => {
            let item = frame.operand(spent, src)?;
            list::remove(frame.root_mut(list), &item)?;
        }
        Op::InsertRange { list, first, last } => {
            let range = list::range(frame.get(first), frame.get(last))?;
            list::merge(frame.get_mut(list), &range)?;
        }
        Op::Append { spent, src, text } => {
            let tail = frame.operand(spent, src)?;
            text::append(frame.root_mut(text), &tail)?;
        }
        Op::Trim { beheads, count, text } => {
            let (count, trim) = (
                frame.get(count).clone(),
                if beheads { text::behead_in_place } else { text::curtail_in_place },
            );
            trim(frame.root_mut(text), &count)?;
        }
        Op::PutBack { detached, spent, src, flag, place } => {
            let (value, place) = (frame.contents(spent, src), &program.tables.places[place.0 as usize]);
            let is_written = frame.integer(flag) != flag::UNTOUCHED;
            if detached {
                lending::reattach(place, &mut frame, value, is_written)?;
            } else if is_written {
                places::put_back(place, &mut frame, value)?;
            }
        }
        Op::Scatter { row, src, .. } if matches!(frame.get(src), Value::Unset) => {
            frame.row(row).fill(Value::Unset)
        }
        Op::Scatter { spent, row, src } => frame.unpack(spent, row, src)?,
        // Their fast paths take every compound of the right length.
        Op::Unpack { row, src, .. } => return Err(frame.not_unpacked(row.count.into(), src)),
        Op::UnpackTwo { src, .. } => return Err(frame.not_unpacked(2, src)),
        Op::UnpackThree { src, .. } => return Err(frame.not_unpacked(3, src)),
        Op::CheckExample { value, example } => {
            let (value, example) = (frame.get(value), frame.get(example));
            if !order::types_agree(value, example)? {
                return Err(Fault::needs(
                    "READ",
                    &format!("a value of the same type as {}", show::brief(example)),
                    value,
                ));
            }
        }
        Op::Poll => meter::work(OPS_PER_POLL as u64 / 4)?,
        Op::BeginScratch => frame.globals.begin_scratch()?,
        Op::EndScratch => frame.globals.end_scratch(),
        _ => return Ok(Flow::Engine),
    }
    Ok(Flow::Next)
}

impl Variables<'_> {
    #[inline(always)]
    fn pair(&mut self, [a, b]: [Reg; 2]) -> Result<[Value; 2]> {
        Ok([self.operand(Spent::NONE, a)?, self.operand(Spent::NONE, b)?])
    }

    #[inline(always)]
    fn unpack(&mut self, spent: Spent, row: Row, src: Reg) -> Result<()> {
        match self.operand(spent, src)? {
            Value::Compound(compound) if compound.fields().len() == usize::from(row.count) => {
                self.row(row)
                    .iter_mut()
                    .zip(compound.fields())
                    .for_each(|(dst, field)| overwrite(dst, field.clone()));
                Ok(())
            }
            other => Err(wrong_compound(row.count.into(), &other)),
        }
    }

    fn not_unpacked(&self, places: usize, src: Reg) -> Fault {
        match self.get(src) {
            Value::Unset => no_value(),
            other => wrong_compound(places, other),
        }
    }

    fn store(&mut self, table: Root, keys: &[Key], spent: Spent, src: Reg) -> Result<()> {
        let value = self.operand(spent, src)?;
        places::store(table, keys, self, value)
    }

    fn has_fields(&mut self, table: Root, row: Row) -> Result<bool> {
        let is_present =
            match table::find_by_fields(self.root(table), &self.registers[row.first.index()..row.end()]) {
                Ok(found) => found.is_some(),
                // The same mistake, in the words for `in keys`.
                Err(_) => {
                    let key = Value::compound(self.row(row).iter_mut().map(take));
                    table::has_key(self.root(table), &key)?
                }
            };
        self.row(row).fill(Value::Unset);
        Ok(is_present)
    }

    fn against(&self, a: Reg, b: i32) -> Result<Ordering> {
        order::compare(self.get(a), &Value::Int(b.into()))
    }
}

#[inline(always)]
fn jump_if(is_taken: bool, to: Target) -> Flow {
    if is_taken { Flow::Jump(to) } else { Flow::Next }
}

fn gather(fields: &mut [Value], is_strict: bool) -> Result<Value> {
    match fields.iter().filter(|field| matches!(field, Value::Unset)).count() {
        0 => Ok(Value::compound(fields.iter_mut().map(take))),
        unset if is_strict && unset < fields.len() => {
            Err(Fault::error("only some fields of this parameter have been given a value"))
        }
        _ => {
            fields.fill(Value::Unset);
            Ok(Value::Unset)
        }
    }
}

pub fn wrong_compound(places: usize, value: &Value) -> Fault {
    Fault::error(format!(
        "{places} places need a compound of {places} fields, but got {}",
        show::described(value)
    ))
}
