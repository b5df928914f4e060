//! Runs the VM, and carries out the instructions that need the compiler, the host's forms or unwinding.

use std::mem::take;
use std::rc::Rc;
use std::task::{Context, Poll, Waker, ready};

use ekz_stdlib::{Value, show};

use super::unwind::{Suspended, Unwinding};
use super::waiting::cannot_wait;
use super::{Engine, Result};
use crate::bytecode::{HALT, Op, POLL_FORM, Pc, Reg, Root, Row};
use crate::failure::Failure;
use crate::ids::HostId;
use crate::vm::closure::{self, Closure};
use crate::vm::{HostFunction, Stop, Variables};
use crate::{ErrorKind, vm};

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

/// A frame that Rust has started, and all that runs above it.
pub struct Run {
    base: usize,
    /// How many frames, and how many statements that run tasks, lie below it.
    floor: usize,
    turns: usize,
    resume_at: Pc,
    /// While it gives way at a jump: where that leads.
    pub(super) go_on_at: Option<Pc>,
}

impl Engine {
    /// Runs a how-to or top-level code in a frame at `base`, and takes what it leaves in its first register.
    #[inline]
    pub fn run(&mut self, entry: Pc, base: usize) -> Result<Value> {
        let run = self.start(entry, base)?;
        self.complete(run, Ok(())).map_err(Unwinding::into_failure)
    }

    /// Runs the closure in the register at `base`, whose arguments follow it.
    pub fn run_closure(&mut self, base: usize) -> Result<Value, Unwinding> {
        let entry = closure::prepare(&mut self.stack.values[base..]).entry;
        let run = self.start(entry, base)?;
        self.complete(run, Ok(()))
    }

    /// Carries out an operation on tasks for the host. `begin` is told where to go on when it has ended.
    pub async fn run_tasks(
        &mut self,
        may_wait: bool,
        begin: impl FnOnce(&mut Self, Pc) -> Result<(), Unwinding>,
    ) -> Result<()> {
        self.drop_outdated_code();
        self.state.refuel()?;
        let run = self.start(HALT, 0)?;
        let flow = begin(self, HALT);
        match may_wait {
            true => self.complete_async(run, flow).await?,
            false => self.complete(run, flow).map_err(Unwinding::into_failure)?,
        };
        // No code has run in that frame to return from it.
        self.stack.pop();
        Ok(())
    }

    #[inline]
    pub(super) fn start(&mut self, entry: Pc, base: usize) -> Result<Run> {
        self.make_room(base)?;
        let floor = self.stack.frames.len();
        let run = Run { base, floor, turns: self.tasks.depth(), resume_at: self.stack.pc, go_on_at: None };
        self.stack.push(HALT, base, entry);
        Ok(run)
    }

    #[inline(always)]
    fn complete(&mut self, mut run: Run, flow: Result<(), Unwinding>) -> Result<Value, Unwinding> {
        match self.advance(&mut run, flow, None) {
            Poll::Ready(outcome) => outcome,
            Poll::Pending => unreachable!("nothing waits without a waker"),
        }
    }

    /// Goes on until the run has ended or, if there is a waker, waits. `flow` is how its last instruction went.
    #[inline(always)]
    pub(super) fn advance(
        &mut self,
        run: &mut Run,
        mut flow: Result<(), Unwinding>,
        waker: Option<&Waker>,
    ) -> Poll<Result<Value, Unwinding>> {
        let outcome = loop {
            if let Err(unwinding) = flow
                && let Err(unhandled) = self.unwind_in(run, unwinding)
            {
                break Err(unhandled);
            }
            flow = match vm::run(&mut self.stack, &mut self.state, &self.program) {
                Ok(Stop::Engine) if self.stack.pc != HALT => ready!(self.assist(waker)),
                Ok(Stop::Engine) if self.tasks.depth() > run.turns => self.end_task(Ok(())),
                Ok(Stop::Engine) => break Ok(take(&mut self.stack.values[run.base])),
                Ok(Stop::BeforeJump(target)) => ready!(self.poll_limits(run, Some(target), waker)),
                Ok(Stop::BeforeCall) => ready!(self.poll_limits(run, None, waker)),
                Err(failure) => Err(failure.into()),
            };
        };
        self.stack.pc = run.resume_at;
        Poll::Ready(outcome)
    }

    /// Unwinds to a handler in this run. What leaves a task goes on at the statement that gave it its turn.
    fn unwind_in(&mut self, run: &Run, mut unwinding: Unwinding) -> Result<(), Unwinding> {
        while self.tasks.depth() > run.turns {
            let Err(unhandled) = self.unwind(unwinding, 0) else { return Ok(()) };
            let Err(onward) = self.end_task(Err(unhandled)) else { return Ok(()) };
            unwinding = onward;
        }
        self.unwind(unwinding, run.floor)
    }

    /// The VM has run out of fuel, just before a jump to `target` or else before a call.
    fn poll_limits(
        &mut self,
        run: &mut Run,
        target: Option<Pc>,
        waker: Option<&Waker>,
    ) -> Poll<Result<(), Unwinding>> {
        self.state.refuel().map_err(Failure::from)?;
        // The call takes its step once more.
        self.state.fuel += u32::from(target.is_none());
        if let Some(waker) = waker.filter(|_| self.has_had_its_slice()) {
            run.go_on_at = target;
            waker.wake_by_ref();
            return Poll::Pending;
        }
        self.stack.pc = target.unwrap_or(self.stack.pc);
        Poll::Ready(Ok(()))
    }

    /// Makes room for a frame at `base`.
    #[inline]
    pub fn make_room(&mut self, base: usize) -> Result<()> {
        Ok(self.stack.make_room(base + self.program.widest(), self.limits.max_depth)?)
    }

    /// The variables that the running frame can name.
    pub fn variables(&mut self) -> Variables<'_> {
        let (below, registers) = self.stack.values.split_at_mut(self.stack.base);
        Variables { below, registers, globals: &mut self.state.globals, fars: &self.program.tables.fars }
    }

    /// Carries out the instruction at which the VM has stopped, and moves on. One that waits is carried out again.
    fn assist(&mut self, waker: Option<&Waker>) -> Poll<Result<(), Unwinding>> {
        match self.program.ops()[self.stack.pc as usize] {
            Op::Host { dst, row, function } => self.call_hosted(function, row, dst, waker),
            Op::PollForm => self.poll_form(waker),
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

    /// Counts one step, as the VM does for a jump.
    pub fn take_step(&mut self) -> Result<()> {
        self.state.fuel -= 1;
        if self.state.fuel == 0 {
            self.state.refuel()?;
            // An async run gives way where the VM runs out of fuel, so that must come soon.
            if self.state.polls_often && self.has_had_its_slice() {
                self.state.reset_fuel(Some(0));
            }
        }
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
