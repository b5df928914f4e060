//! The whole meaning of each instruction that works within one frame, for operands of any type.

use std::cmp::Ordering;
use std::mem::take;

use ekz_stdlib::{Fault, Result, Run, Value, list, meter, number, order, show, table, text, train};

use super::closure::{self, Closure};
use super::variables::{Variables, no_value};
use super::{HostFunction, OPS_PER_POLL, State, lending, overwrite, places, stored};
use crate::ErrorKind;
use crate::bytecode::{Action, Op, Pair, Program, Reg, Root, Row, Spent, Target, flag};
use crate::failure::Failure;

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
    let mut frame = Variables { below, registers, globals: &mut state.globals, fars: &tables.fars };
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
        Op::AddInt { dst, a, b } => (dst, number::add(frame.get(a), &Value::Int(b.into()))?),
        Op::SubtractInt { dst, a, b } => (dst, number::sub(frame.get(a), &Value::Int(b.into()))?),
        Op::MultiplyInt { dst, a, b } => (dst, number::mul(frame.get(a), &Value::Int(b.into()))?),
        Op::DivideInt { dst, a, b } => (dst, number::div(frame.get(a), &Value::Int(b.into()))?),
        Op::ModuloInt { dst, a, b } | Op::Mask { dst, a, b } => {
            (dst, number::modulo(frame.get(a), &Value::Int(b.into()))?)
        }
        Op::QuotientInt { dst, a, b } => (dst, number::floor_div(frame.get(a), &Value::Int(b.into()))?),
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
        Op::IndexConstant { dst, table, key } => {
            (dst, selected!(frame.root(table), &tables.constants[key.0 as usize]))
        }
        Op::IndexPair { dst, fields, table } if matches!(frame.root(table), Value::Stored(_)) => {
            let key = Value::compound(frame.pair(fields)?.into_iter());
            (dst, selected!(frame.root(table), &key))
        }
        Op::IndexTwice { dst, keys: [one, two], table } => {
            (dst, table::get(places::entry(frame.root(table), frame.get(one))?, frame.get(two))?)
        }
        Op::IndexPair { dst, fields, table } => {
            let (fields, table) = (frame.pair(fields)?, frame.root(table));
            let missing = || table::missing(table, &Value::compound(fields.clone().into_iter()));
            (dst, table::find_by_fields(table, &fields)?.ok_or_else(missing)?.clone())
        }
        Op::Peek { dst, key, table } => {
            (dst, table::find(frame.root(table), frame.get(key))?.cloned().unwrap_or_default())
        }
        Op::Size { spent, dst, train } => {
            let (size, register) = (train::size(frame.root(train))?, train.split().unwrap_or(dst));
            (dst, frame.spending(spent, register, register, size))
        }
        Op::Slice { spent, dst, text, from, count } => {
            let value = text::slice(frame.get(text), frame.get(from), frame.get(count))?;
            (dst, frame.spending(spent, text, text, value))
        }
        Op::Compound { dst, row } => {
            // Making a compound is never refused, and many may be made between two polls.
            meter::reserve(0)?;
            (dst, Value::compound(frame.row(row).iter_mut().map(take)))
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
        Op::Interpolate { dst, row } => {
            let value = text::interpolate(frame.row(row))?;
            frame.row(row).iter_mut().for_each(|part| overwrite(part, Value::Unset));
            (dst, value)
        }
        Op::StartTrain { cursor, train } => (cursor, Value::Int(train::first_cursor(frame.get_mut(train))?)),
        Op::StartRange { cursor, train } => {
            let mut range = list::range(frame.get(cursor), frame.get(train))?;
            let start = train::first_cursor(&mut range)?;
            *frame.get_mut(train) = range;
            (cursor, Value::Int(start))
        }
        Op::Next { cursor, train, item, to } => return Ok(frame.next(cursor, train, item, to)?),

        Op::JumpLess { spent, a, b, to } => return Ok(frame.order(spent, a, b, Ordering::is_lt, to)?),
        Op::JumpAtMost { spent, a, b, to } => return Ok(frame.order(spent, a, b, Ordering::is_le, to)?),
        Op::JumpGreater { spent, a, b, to } => return Ok(frame.order(spent, a, b, Ordering::is_gt, to)?),
        Op::JumpAtLeast { spent, a, b, to } => return Ok(frame.order(spent, a, b, Ordering::is_ge, to)?),
        Op::JumpEqual { spent, a, b, to } | Op::JumpUnequal { spent, a, b, to } => {
            let is_taken = order::equal(frame.get(a), frame.get(b))? == matches!(op, Op::JumpEqual { .. });
            return Ok(frame.spending(spent, a, b, jump_if(is_taken, to)));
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
        Op::JumpEmpty { when, a, to } => {
            return Ok(jump_if(order::equal(frame.get(a), &Value::empty())? == when, to));
        }
        Op::JumpHasKey { when, key, table, to } => {
            return Ok(jump_if(table::has_key(frame.root(table), frame.get(key))? == when, to));
        }
        Op::JumpHasPair { when, key, table, to } => {
            return Ok(jump_if(frame.has_pair(table, key)? == when, to));
        }
        Op::JumpContains { when, spent, item, train, to } => {
            let is_taken = train::contains(frame.get(item), frame.get(train))? == when;
            return Ok(frame.spending(spent, item, train, jump_if(is_taken, to)));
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
        Op::Place { action: Action::AbandonIfFinal, .. } if !state.failure_is_final => return Ok(Flow::Next),
        _ => return Ok(change(op, frame, program)?),
    };
    overwrite(frame.get_mut(dst), value);
    Ok(Flow::Next)
}

/// The instructions that give no value.
#[inline(always)]
fn change(op: &Op, mut frame: Variables, program: &Program) -> Result<Flow> {
    match *op {
        Op::Require { src } if matches!(frame.root(src), Value::Unset) => return Err(no_value()),
        Op::Require { .. } | Op::FailIfFlagged { .. } => {}
        Op::SetOuter { spent, src, dst } => *frame.root_mut(dst.into()) = frame.contents(spent, src),
        Op::Store { spent, table, key, src } => frame.store(table.into(), key, spent, src)?,
        Op::StoreOuter { spent, key, src, table } => frame.store(table.into(), key, spent, src)?,
        Op::StoreInt { key, table, value } => {
            let key = frame.get(key).clone();
            table::put(frame.root_mut(table), &key, Value::Int(value.into()))?;
        }
        Op::StoreTwice { spent, keys, src, table } => {
            let (value, [one, two]) = (frame.operand(spent, src)?, frame.pair(keys)?);
            table::put(table::entry_mut(frame.root_mut(table), &one)?, &two, value)?;
        }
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
        Op::Place { action, spent, value, place } => {
            places::act(action, &program.tables.places[place.0 as usize], &mut frame, value, spent)?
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
        Op::Unpack { spent, row, src } | Op::Scatter { spent, row, src } => frame.unpack(spent, row, src)?,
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

    #[inline(always)]
    fn store(&mut self, table: Root, key: Reg, spent: Spent, src: Reg) -> Result<()> {
        let (value, key) = (self.operand(spent, src)?, self.get(key).clone());
        table::put(self.root_mut(table), &key, value)
    }

    fn has_pair(&mut self, table: Root, Pair(first): Pair) -> Result<bool> {
        let fields = [first, first.plus(1)].map(|field| take(self.get_mut(field)));
        match table::find_by_fields(self.root(table), &fields) {
            Ok(found) => Ok(found.is_some()),
            // The same mistake, in the words for `in keys`.
            Err(_) => table::has_key(self.root(table), &Value::compound(fields.into_iter())),
        }
    }

    #[inline(always)]
    fn order(
        &mut self,
        spent: Spent,
        a: Reg,
        b: Reg,
        accepts: fn(Ordering) -> bool,
        to: Target,
    ) -> Result<Flow> {
        let is_taken = accepts(order::compare(self.get(a), self.get(b))?);
        Ok(self.spending(spent, a, b, jump_if(is_taken, to)))
    }

    fn against(&self, a: Reg, b: i32) -> Result<Ordering> {
        order::compare(self.get(a), &Value::Int(b.into()))
    }

    #[inline(always)]
    fn next(&mut self, cursor: Reg, train: Reg, item: Reg, to: Target) -> Result<Flow> {
        let mut position = self.integer(cursor);
        let next = train::next(self.get(train), &mut position)?;
        overwrite(self.get_mut(cursor), Value::Int(position));
        Ok(match next {
            Some(value) => {
                overwrite(self.get_mut(item), value);
                Flow::Jump(to)
            }
            None => Flow::Next,
        })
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
