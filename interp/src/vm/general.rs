//! The whole meaning of each instruction that works within one frame, for operands of any type.

use std::cmp::Ordering;
use std::mem::take;

use ekz_stdlib::{Fault, Result, Run, Value, list, number, order, show, table, text, train};

use super::{Globals, State, overwrite, places};
use crate::bytecode::{Op, Pc, Program, Reg, Root, Spent};
use crate::failure::Failure;

pub enum Flow {
    Next,
    Jump(Pc),
    Skip(Pc),
    /// The instruction is the engine's.
    Engine,
}

/// The registers of a frame, with the permanent variables beside them.
pub struct Variables<'a> {
    pub registers: &'a mut [Value],
    pub globals: &'a mut Globals,
}

#[inline(never)]
pub fn execute(
    op: &Op,
    registers: &mut [Value],
    state: &mut State,
    program: &Program,
) -> std::result::Result<Flow, Failure> {
    let mut frame = Variables { registers, globals: &mut state.globals };
    let (dst, value) = match *op {
        Op::Literal { dst, index } => {
            (dst, program.literals[index as usize].1(&program.literals[index as usize].0)?)
        }
        // Their fast paths take every operand that has a value.
        Op::Move { .. } | Op::Require { .. } | Op::GetGlobal { .. } | Op::Return { .. } => {
            return Err(no_value().into());
        }
        Op::TakeGlobal { dst, global } => (dst, take(frame.globals.get_mut(global))),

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
        Op::Zeroadic { dst, function } if let Run::Zeroadic(run) = program.functions[function as usize] => {
            (dst, run(&mut state.world)?)
        }
        Op::Host { dst, first, count, function } => {
            state.output.flush()?;
            let value = state.host_functions[function.0 as usize](frame.row(first, count))?;
            frame.row(first, count).fill(Value::Unset);
            (dst, value)
        }

        Op::Index { dst, table, key } => (dst, table::get(frame.get(table), frame.get(key))?),
        Op::IndexGlobal { dst, key, table } => (dst, table::get(frame.globals.get(table), frame.get(key))?),
        Op::IndexConstant { dst, table, key } => {
            (dst, table::get(frame.root(table), &program.constants[key as usize])?)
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
        Op::Compound { dst, first, count } => {
            (dst, Value::compound(frame.row(first, count).iter_mut().map(take)))
        }
        Op::List { dst, first, count } => {
            (dst, list::from_items(frame.row(first, count).iter_mut().map(take).collect())?)
        }
        Op::Table { dst, first, count } => {
            let pairs = frame
                .row(first, count)
                .as_chunks_mut()
                .0
                .iter_mut()
                .map(|[key, associate]| (take(key), take(associate)));
            (dst, table::from_pairs(pairs.collect())?)
        }
        Op::Gather { dst, first, count, strict } => (dst, gather(frame.row(first, count), strict)?),
        Op::Interpolate { dst, first, count } => {
            let value = text::interpolate(frame.row(first, count))?;
            frame.row(first, count).iter_mut().for_each(|part| overwrite(part, Value::Unset));
            (dst, value)
        }
        Op::StartTrain { state } => (state, Value::Int(train::first_cursor(frame.get_mut(state.plus(1)))?)),
        Op::StartRange { state } => {
            let mut range = list::range(frame.get(state), frame.get(state.plus(1)))?;
            let cursor = train::first_cursor(&mut range)?;
            *frame.get_mut(state.plus(1)) = range;
            (state, Value::Int(cursor))
        }
        Op::Next { state, item, to } => return Ok(frame.next(state, item, to)?),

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
        Op::JumpEqualInt { a, b, to } => return Ok(jump_if(frame.against(a, b)?.is_eq(), to)),
        Op::JumpUnequalInt { a, b, to } => return Ok(jump_if(frame.against(a, b)?.is_ne(), to)),
        Op::JumpUnset { a, to } => return Ok(jump_if(matches!(frame.get(a), Value::Unset), to)),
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
        Op::JumpHasPair { when, first, table, to } => {
            return Ok(jump_if(frame.has_pair(table, first)? == when, to));
        }
        Op::JumpContains { when, spent, item, train, to } => {
            let is_taken = train::contains(frame.get(item), frame.get(train))? == when;
            return Ok(frame.spending(spent, item, train, jump_if(is_taken, to)));
        }
        Op::Switch { index, count } => {
            let index = frame.get(index).to_i64().and_then(|index| Pc::try_from(index).ok());
            return Ok(Flow::Skip(index.unwrap_or(Pc::MAX).min(count.into())));
        }

        Op::Write { first, count, before, after } => {
            state.output.newlines(before);
            frame.row(first, count).iter_mut().try_for_each(|value| state.output.value(&take(value)))?;
            state.output.newlines(after);
            return Ok(state.output.pass_on().map(|()| Flow::Next)?);
        }
        Op::WriteFields { src } => {
            if let Value::Compound(values) = take(frame.get_mut(src)) {
                values.fields().iter().try_for_each(|value| state.output.value(value))?;
            }
            return Ok(Flow::Next);
        }
        Op::SetRandom { src } => return Ok(state.world.set_random(frame.get(src)).map(|()| Flow::Next)?),
        _ => return Ok(change(op, frame, program)?),
    };
    overwrite(frame.get_mut(dst), value);
    Ok(Flow::Next)
}

/// The instructions that give no value.
#[inline(always)]
fn change(op: &Op, mut frame: Variables, program: &Program) -> Result<Flow> {
    match *op {
        Op::SetGlobal { spent, src, global } => *frame.globals.get_mut(global) = frame.operand(spent, src)?,
        Op::GiveGlobal { src, global } => *frame.globals.get_mut(global) = take(frame.get_mut(src)),
        Op::Store { spent, table, key, src } => frame.store(table.into(), key, spent, src)?,
        Op::StoreGlobal { spent, key, src, table } => frame.store(table.into(), key, spent, src)?,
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
        Op::StoreBack { detached, src, flag, key, table } => {
            places::store_back(&mut frame, table, key, src, flag, detached)?
        }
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
            places::act(action, &program.places[place as usize], &mut frame, value, spent)?
        }
        Op::Unpack { spent, first, count, src } => match frame.operand(spent, src)? {
            Value::Compound(compound) if compound.fields().len() == count as usize => {
                frame
                    .row(first, count)
                    .iter_mut()
                    .zip(compound.fields())
                    .for_each(|(dst, field)| overwrite(dst, field.clone()));
            }
            other => {
                return Err(Fault::error(format!(
                    "{count} places need a compound of {count} fields, but got {}",
                    show::described(&other)
                )));
            }
        },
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
        Op::BeginScratch => frame.globals.begin_scratch(),
        Op::EndScratch => frame.globals.end_scratch(),
        _ => return Ok(Flow::Engine),
    }
    Ok(Flow::Next)
}

impl Variables<'_> {
    #[inline(always)]
    pub fn get(&self, register: Reg) -> &Value {
        &self.registers[register.index()]
    }

    #[inline(always)]
    pub fn get_mut(&mut self, register: Reg) -> &mut Value {
        &mut self.registers[register.index()]
    }

    #[inline(always)]
    pub fn root(&self, root: Root) -> &Value {
        root.split().map_or_else(|global| self.globals.get(global), |register| self.get(register))
    }

    #[inline(always)]
    pub fn root_mut(&mut self, root: Root) -> &mut Value {
        match root.split() {
            Ok(register) => self.get_mut(register),
            Err(global) => self.globals.get_mut(global),
        }
    }

    /// A value to be stored: taken if it is spent, and otherwise copied.
    #[inline(always)]
    pub fn operand(&mut self, spent: Spent, src: Reg) -> Result<Value> {
        match self.get_mut(src) {
            Value::Unset => Err(no_value()),
            value if spent.first() => Ok(take(value)),
            value => Ok(value.clone()),
        }
    }

    #[inline(always)]
    fn row(&mut self, first: Reg, count: u16) -> &mut [Value] {
        &mut self.registers[first.index()..][..count as usize]
    }

    #[inline(always)]
    fn pair(&mut self, [a, b]: [Reg; 2]) -> Result<[Value; 2]> {
        Ok([self.operand(Spent::NONE, a)?, self.operand(Spent::NONE, b)?])
    }

    /// Empties the spent operands, and passes on what was made of them.
    #[inline(always)]
    fn spending<T>(&mut self, spent: Spent, a: Reg, b: Reg, result: T) -> T {
        if spent.first() {
            overwrite(self.get_mut(a), Value::Unset);
        }
        if spent.second() {
            overwrite(self.get_mut(b), Value::Unset);
        }
        result
    }

    #[inline(always)]
    fn store(&mut self, table: Root, key: Reg, spent: Spent, src: Reg) -> Result<()> {
        let (value, key) = (self.operand(spent, src)?, self.get(key).clone());
        table::put(self.root_mut(table), &key, value)
    }

    fn has_pair(&mut self, table: Root, first: Reg) -> Result<bool> {
        let fields = [first, first.plus(1)].map(|field| take(self.get_mut(field)));
        match table::find_by_fields(self.root(table), &fields) {
            Ok(found) => Ok(found.is_some()),
            // The same mistake, in the words for `in keys`.
            Err(_) => table::has_key(self.root(table), &Value::compound(fields.into_iter())),
        }
    }

    #[inline(always)]
    fn order(&mut self, spent: Spent, a: Reg, b: Reg, accepts: fn(Ordering) -> bool, to: Pc) -> Result<Flow> {
        let is_taken = accepts(order::compare(self.get(a), self.get(b))?);
        Ok(self.spending(spent, a, b, jump_if(is_taken, to)))
    }

    fn against(&self, a: Reg, b: i32) -> Result<Ordering> {
        order::compare(self.get(a), &Value::Int(b.into()))
    }

    #[inline(always)]
    fn next(&mut self, state: Reg, item: Reg, to: Pc) -> Result<Flow> {
        let [Value::Int(cursor), train] = self.row(state, 2) else { return Ok(Flow::Next) };
        Ok(match train::next(train, cursor)? {
            Some(value) => {
                overwrite(self.get_mut(item), value);
                Flow::Jump(to)
            }
            None => Flow::Next,
        })
    }
}

#[inline(always)]
fn jump_if(is_taken: bool, to: Pc) -> Flow {
    if is_taken { Flow::Jump(to) } else { Flow::Next }
}

fn gather(fields: &mut [Value], strict: bool) -> Result<Value> {
    match fields.iter().filter(|field| matches!(field, Value::Unset)).count() {
        0 => Ok(Value::compound(fields.iter_mut().map(take))),
        unset if strict && unset < fields.len() => {
            Err(Fault::error("only some fields of this parameter have been given a value"))
        }
        _ => {
            fields.fill(Value::Unset);
            Ok(Value::Unset)
        }
    }
}

/// The engine finds out which variable it is.
#[cold]
pub fn no_value() -> Fault {
    Fault::error("a variable has no value")
}
