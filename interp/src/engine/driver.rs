//! Runs the VM, and carries out the instructions that need the compiler, the host's forms or more than one frame.

use std::mem::take;

use ekz_stdlib::{Value, show};

use super::{Engine, Result};
use crate::bytecode::{HALT, Op, Pc, Reg};
use crate::failure::Failure;
use crate::vm::closures;
use crate::{ErrorKind, compile, vm};

impl Engine {
    /// Runs the code at `entry` in a frame at `base`, and takes what it leaves in its first register.
    #[inline]
    pub fn run(&mut self, entry: Pc, base: usize) -> Result<Value> {
        self.make_room(base)?;
        let (floor, resume_at) = (self.stack.frames.len(), self.stack.pc);
        self.stack.push(HALT, base, entry);
        let outcome = loop {
            let stopped = vm::run(&mut self.stack, &mut self.state, &self.program);
            if stopped.is_ok() && self.stack.pc == HALT {
                break Ok(take(&mut self.stack.values[base]));
            }
            if let Err(failure) = stopped.and_then(|()| self.assist())
                && let Err(unhandled) = self.unwind(failure, floor)
            {
                break Err(unhandled);
            }
        };
        self.stack.pc = resume_at;
        outcome
    }

    /// Runs the closure in the register at `base`; it finds its operand, and leaves its result, in the next.
    pub fn run_closure(&mut self, base: usize) -> Result<Value> {
        self.run(closures::entry_and_home(&self.stack.values[base]).0, base)?;
        Ok(take(&mut self.stack.values[base + 1]))
    }

    /// Makes room for a frame at `base`.
    #[inline]
    pub fn make_room(&mut self, base: usize) -> Result<()> {
        Ok(self.stack.make_room(base + self.program.widest, self.limits.max_depth)?)
    }

    /// Carries out the instruction at which the VM has stopped, and moves on.
    fn assist(&mut self) -> Result<()> {
        let (pc, base) = (self.stack.pc, self.stack.base);
        let at = |register: Reg| base + register.index();
        match self.program.ops[pc as usize] {
            Op::Call { base, entry } => return self.call(at(base), entry),
            Op::Link { base, callee } => {
                let entry = self.compiling(|context, program| compile::how_to(context, program, callee));
                self.program.ops[pc as usize] = Op::Call { base, entry };
                return Ok(());
            }
            Op::CallClosure { base } => {
                self.take_step()?;
                return self.call(at(base), closures::entry_and_home(&self.stack.values[at(base)]).0);
            }
            Op::Closure { dst, to } => self.stack.values[at(dst)] = closures::new(to, base),
            Op::ClauseClosure { dst, clause, form } => {
                self.stack.values[at(dst)] =
                    closures::new(self.program.entries[&form].clauses[clause as usize], self.stack.caller());
            }
            Op::Borrow { count, passed } => {
                let home = closures::entry_and_home(&self.stack.values[base]).1;
                self.stack.values[base..][..(count + passed).into()].rotate_right(count.into());
                self.exchange(home, base, count.into());
            }
            Op::GiveBack { count, passed } => {
                self.exchange(
                    closures::entry_and_home(&self.stack.values[base + usize::from(count)]).1,
                    base,
                    count.into(),
                );
                self.stack.values[base..][..(count + passed).into()].rotate_left(count.into());
            }
            Op::Exchange { first, count, offset, closure } => {
                for index in 0..usize::from(count) {
                    let closure = &self.stack.values[at(closure)];
                    let theirs =
                        closures::register_of_form(closure, usize::from(offset) + index, self.stack.caller());
                    self.stack.values.swap(theirs, at(first) + index);
                }
            }
            Op::Forward { dst, src, how } => {
                self.stack.values[at(dst)] = closures::forward(
                    &self.stack.values[at(src)],
                    base,
                    &self.program.forwardings[how as usize],
                );
            }
            Op::Relay { base } | Op::Deliver { base } => {
                let ended = self.stack.values[at(base) + 1].to_i64().unwrap_or_default();
                self.stack.values[at(base) + 1] = Value::Int(match self.program.ops[pc as usize] {
                    Op::Relay { .. } => closures::relayed(&self.stack.values[at(base)], ended),
                    _ => closures::delivered(ended, at(base)),
                });
            }
            Op::HostForm { base, form } => {
                self.state.output.flush()?;
                self.take_step()?;
                self.call(at(base), HALT)?;
                let status = self.host_forms[form.0 as usize].clone()(self);
                self.stack.pop();
                self.stack.values[at(base) + 1] = Value::Int(status?.into());
            }
            Op::ReadRaw { dst } => self.stack.values[at(dst)] = Value::text(&self.read_line()?)?,
            Op::ReadExpression { dst } => return self.read_expression(at(dst)),
            Op::Fail { problem } => {
                return Err(Failure::new(
                    ErrorKind::Runtime,
                    self.program.problems[problem as usize].clone(),
                ));
            }
            Op::Raise { src } => return Err(raised(&self.stack.values[at(src)])),
            Op::Rethrow { src } => {
                let kept = take(&mut self.stack.values[at(src)]);
                return kept
                    .as_opaque()
                    .and_then(|error| error.downcast_ref::<Failure>())
                    .cloned()
                    .map_or(Ok(()), Err);
            }
            Op::Unwind => return self.unwinding.take().map_or(Ok(()), Err),
            other => unreachable!("{other:?} is the VM's"),
        }
        self.stack.pc = pc + 1;
        Ok(())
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

    fn exchange(&mut self, lower: usize, upper: usize, count: usize) {
        let (below, above) = self.stack.values.split_at_mut(upper);
        below[lower..][..count].swap_with_slice(&mut above[..count]);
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
