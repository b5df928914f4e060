//! Runs the VM, and carries out the instructions that need the compiler, the host's forms or unwinding.

use std::mem::take;

use ekz_stdlib::{Value, show};

use super::unwind::{Suspended, Unwinding};
use super::{Engine, Result};
use crate::bytecode::{HALT, Op, Pc, Reg, Root};
use crate::failure::Failure;
use crate::vm::Variables;
use crate::vm::closure::{self, Closure};
use crate::{ErrorKind, compile, vm};

impl Engine {
    /// Runs a how-to or top-level code in a frame at `base`, and takes what it leaves in its first register.
    #[inline]
    pub fn run(&mut self, entry: Pc, base: usize) -> Result<Value> {
        self.run_until_left(entry, base).map_err(|unwinding| match unwinding {
            Unwinding::Error(failure) => failure,
            Unwinding::Exit(_) => unreachable!("only what fills a hole exits to another frame"),
        })
    }

    /// Runs the closure in the register at `base`, whose arguments follow it.
    pub fn run_closure(&mut self, base: usize) -> Result<Value, Unwinding> {
        let entry = closure::prepare(&mut self.stack.values[base..]).entry;
        self.run_until_left(entry, base)
    }

    #[inline]
    fn run_until_left(&mut self, entry: Pc, base: usize) -> Result<Value, Unwinding> {
        self.make_room(base)?;
        let floor = self.stack.frames.len();
        let resume_at = self.stack.pc;
        self.stack.push(HALT, base, entry);
        let outcome = loop {
            let stopped = vm::run(&mut self.stack, &mut self.state, &self.program);
            if stopped.is_ok() && self.stack.pc == HALT {
                break Ok(take(&mut self.stack.values[base]));
            }
            if let Err(unwinding) = stopped.map_err(Unwinding::Error).and_then(|()| self.assist())
                && let Err(unhandled) = self.unwind(unwinding, floor)
            {
                break Err(unhandled);
            }
        };
        self.stack.pc = resume_at;
        outcome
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

    /// Carries out the instruction at which the VM has stopped, and moves on.
    fn assist(&mut self) -> Result<(), Unwinding> {
        let pc = self.stack.pc;
        let frame = self.stack.base;
        let at = |register: Reg| frame + register.index();
        match self.program.ops()[pc as usize] {
            Op::Call { base, entry } => return Ok(self.call(at(base), entry.0)?),
            Op::Link { callee, .. } => {
                self.compiling(|context, program| compile::how_to(context, program, callee))
                    .map_err(Failure::from)?;
                self.program.link(pc);
                return Ok(self.state.refuel().map_err(Failure::from)?);
            }
            Op::CallClosure { base } => {
                let entry = closure::prepare(&mut self.stack.values[at(base)..]).entry;
                return Ok(self.call(at(base), entry)?);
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
