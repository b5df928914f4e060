//! The instructions that the VM leaves to the engine: those that need the compiler, async code, a host's form, tasks
//! or unwinding.

use std::mem::take;
use std::rc::Rc;
use std::task::{Context, Poll, Waker, ready};

use ekz_stdlib::{Value, show};

use super::unwind::{Suspended, Unwinding};
use super::waiting::cannot_wait;
use super::{Engine, Result};
use crate::ErrorKind;
use crate::bytecode::{HALT, Op, POLL_FORM, Pc, Reg, Root, Row};
use crate::failure::Failure;
use crate::ids::HostId;
use crate::vm::HostFunction;
use crate::vm::closure::{self, Closure};

/// One use of a host's async form. It lies in the register below the form's frame.
pub trait AsyncForm {
    /// Goes on until the form has ended, waits, or has started the frame of a hole. `unwinding` has left that frame.
    fn poll(
        &self,
        engine: &mut Engine,
        unwinding: Option<Unwinding>,
        waker: Option<&Waker>,
    ) -> Poll<FormStep>;
}

pub enum FormStep {
    InHole,
    Ended(Result<(), Unwinding>),
}

impl Engine {
    /// Carries out the instruction at which the VM has stopped, and moves on. One that waits is carried out again.
    pub(super) fn assist(&mut self, waker: Option<&Waker>) -> Poll<Result<(), Unwinding>> {
        if let Some(bits) = self.state.long_fraction.take() {
            self.note_long_fraction(bits);
            self.stack.pc += 1;
            return Poll::Ready(Ok(()));
        }
        match self.program.ops()[self.stack.pc as usize] {
            Op::Host { dst, row, function } => self.call_hosted(function, row, dst, waker),
            Op::PollForm => self.poll_form(waker),
            Op::ReadRaw { .. } | Op::ReadExpression { .. } => {
                ready!(self.wait_for_line(waker))?;
                Poll::Ready(self.assist_at_once())
            }
            _ => Poll::Ready(self.assist_at_once()),
        }
    }

    fn call_hosted(
        &mut self,
        id: HostId,
        row: Row,
        dst: Reg,
        waker: Option<&Waker>,
    ) -> Poll<Result<(), Unwinding>> {
        let frame = self.stack.base;
        let operands = frame + row.first.index()..frame + row.end();
        let (name, closure) = match &self.state.host_functions[id.0 as usize] {
            &HostFunction::Task(operation) => {
                return Poll::Ready(self.task_operation(operation, operands.start, frame + dst.index()));
            }
            HostFunction::Async(name, closure) => (name, closure),
            HostFunction::Plain(_) => unreachable!("the VM calls those itself"),
        };
        let waker = waker.ok_or_else(|| cannot_wait(name))?;
        self.state.output.flush().map_err(Failure::from)?;
        let mut call = match self.waiting.call.take() {
            Some(call) => call,
            None => closure.call(&mut self.stack.values[operands.clone()], &self.state.contexts)?,
        };
        let Poll::Ready(value) = call.as_mut().poll(&mut Context::from_waker(waker))? else {
            self.waiting.call = Some(call);
            return Poll::Pending;
        };
        self.stack.clear(operands.start, operands.end);
        self.stack.values[frame + dst.index()] = value;
        self.stack.pc += 1;
        Poll::Ready(Ok(()))
    }

    fn poll_form(&mut self, waker: Option<&Waker>) -> Poll<Result<(), Unwinding>> {
        // The form may loop without a step of the VM's.
        if let Some(waker) = waker.filter(|_| self.unwinding.is_none() && self.has_had_its_slice()) {
            waker.wake_by_ref();
            return Poll::Pending;
        }
        let register = self.stack.base - 1;
        let form = self.stack.values[register].as_opaque().and_then(|inner| inner.downcast_ref());
        let form: Rc<dyn AsyncForm> = Rc::clone(form.expect("an async form lies below its frame"));
        let unwinding = self.unwinding.take();
        if let FormStep::Ended(outcome) = ready!(form.poll(self, unwinding, waker)) {
            self.stack.values[register] = Value::Unset;
            self.stack.pop();
            outcome?;
            self.stack.pc += 1;
        }
        Poll::Ready(Ok(()))
    }

    fn assist_at_once(&mut self) -> Result<(), Unwinding> {
        let pc = self.stack.pc;
        let frame = self.stack.base;
        let at = |register: Reg| frame + register.index();
        match self.program.ops()[pc as usize] {
            Op::Call { base, entry } => return Ok(self.call(at(base), entry.0)?),
            Op::Link { mut callee, .. } => {
                if self.program.is_retired() {
                    callee = self.callee_in_retired_code(pc, callee)?;
                }
                self.compile_how_to(callee)?;
                self.program.link(pc, callee);
                return Ok(self.state.refuel().map_err(Failure::from)?);
            }
            Op::CallClosure { base } => {
                let entry = closure::prepare(&mut self.stack.values[at(base)..]).entry;
                return Ok(self.call(at(base), entry)?);
            }
            Op::ClauseClosure { frame: register, clause, .. } => {
                let form = self.stack.values[at(register)].to_i64().unwrap_or_default() as usize;
                self.stack.values[at(register)] = self.clause_in_retired_code(form, clause).packed();
            }
            Op::CallStored { base, kind } => return Ok(self.call_stored(at(base), kind)?),
            Op::Index { dst, table, key } => return self.select(dst, table.into(), &[key]),
            Op::IndexOuter { dst, key, table } => return self.select(dst, table.into(), &[key]),
            Op::IndexPair { dst, fields, table } => return self.select(dst, table, &fields),
            Op::IndexConstant { dst, table, key } => {
                let argument = self.program.tables.constants[key.0 as usize].clone();
                return Ok(self.apply(dst, table, argument)?);
            }
            Op::IndexField { dst, table, field } => {
                let argument = self.program.tables.fields[field.0 as usize].name().clone();
                return Ok(self.apply(dst, table, argument)?);
            }
            Op::HostForm { base, form } => {
                self.state.output.flush().map_err(Failure::from)?;
                self.take_step()?;
                self.call(at(base), HALT)?;
                let outcome = self.host_forms[form.0 as usize].clone()(self);
                if outcome.is_ok() && self.stack.pc == POLL_FORM {
                    return Ok(());
                }
                self.stack.pop();
                outcome?;
            }
            Op::ReadRaw { dst } => {
                self.stack.values[at(dst)] = Value::text(&self.read_line()?).map_err(Failure::from)?
            }
            Op::ReadExpression { dst } => return Ok(self.read_expression(at(dst))?),

            Op::Escape { label } => {
                self.take_step()?;
                return Err(Unwinding::Exit(
                    Closure::unpack(&self.stack.values[at(label)])
                        .expect("the compiler exits to labels only"),
                ));
            }
            Op::Fail { problem } => {
                let problem = (*self.program.tables.problems[problem.0 as usize]).clone();
                let failure = if problem.limit.is_some() {
                    problem.into()
                } else {
                    Failure::new(ErrorKind::Runtime, problem)
                };
                return Err(failure.into());
            }
            Op::Raise { src } => return Err(raised(&self.stack.values[at(src)]).into()),
            Op::Catch { dst } => self.stack.values[at(dst)] = self.take_caught(),
            Op::Suspend { dst } => self.stack.values[at(dst)] = Suspended::wrap(self.take_unwinding()),
            Op::Rethrow { src } => return Err(Suspended::unwrap(take(&mut self.stack.values[at(src)]))),
            Op::Resume => return Err(self.take_unwinding()),
            other => unreachable!("{other:?} is the VM's"),
        }
        self.stack.pc = pc + 1;
        Ok(())
    }

    fn select(&mut self, dst: Reg, function: Root, keys: &[Reg]) -> Result<(), Unwinding> {
        let mut fields = keys.iter().map(|key| self.stack.values[self.stack.base + key.index()].clone());
        let argument =
            if keys.len() == 1 { fields.next().unwrap_or_default() } else { Value::compound(fields) };
        Ok(self.apply(dst, function, argument)?)
    }

    pub(super) fn call(&mut self, base: usize, entry: Pc) -> Result<()> {
        self.make_room(base)?;
        self.stack.push(self.stack.pc + 1, base, entry);
        Ok(())
    }
}

fn raised(value: &Value) -> Failure {
    const LONGEST_MESSAGE: usize = 2_000;
    let message = match value.as_str() {
        _ if matches!(value, Value::Unset) => {
            return Failure::unplaced(ErrorKind::Runtime, "RAISE needs a value");
        }
        Some(text) if text.len() <= LONGEST_MESSAGE => text.to_string(),
        _ => show::abridged(value, LONGEST_MESSAGE / 10).0,
    };
    let mut failure = Failure::unplaced(ErrorKind::Raised, message);
    failure.problem.label = "raised here".into();
    failure.value = Some(value.clone());
    failure
}
