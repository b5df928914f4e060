//! The engine's part in stored code: it notes what such code may get at, compiles it when it first runs, and calls it.

use ekz_parser::statement::{BuiltIn, Filling, Statement};
use ekz_stdlib::{Stored, StoredKind, Value};

use super::{Engine, Parsed, Result};
use crate::ErrorKind;
use crate::bytecode::{HALT, Pc, Reg, Root, STORED_WINDOW};
use crate::failure::Failure;
use crate::resolve::mentions::{self, Node};
use crate::template::Template;
use crate::{compile, vm};

impl Engine {
    /// Looks through what has been read, before it is resolved.
    pub(super) fn survey(&mut self, parsed: &Parsed) {
        let root = match parsed {
            Parsed::Statement(statement) => {
                statement.descendants().for_each(|inner| self.expose_variables_of(inner));
                Node::Statement(statement)
            }
            Parsed::Bare(test) => Node::Test(test),
        };
        if !self.definitions.exposure.has_stored_code() && mentions::may_store(root) {
            self.definitions.note_stored_code();
        }
    }

    /// Stored code can call any how-to, and so get at all that these can.
    fn expose_variables_of(&mut self, statement: &Statement) {
        match (statement.form.built_in(), &statement.fillings[..]) {
            (Some(BuiltIn::Share), [Filling::Naming(naming)]) => {
                naming.names().into_iter().for_each(|name| self.definitions.expose(&name.text));
            }
            (Some(BuiltIn::Grammar), _) | (Some(BuiltIn::Read), [_, Filling::Expression(_)]) => {
                self.definitions.expose_all()
            }
            _ => {}
        }
    }

    /// Carries out a selection from a stored function, in a frame above all that the running one has in use.
    pub(super) fn apply(&mut self, dst: Reg, function: Root, argument: Value) -> Result<()> {
        let function = self.variables().root(function).clone();
        let Value::Stored(stored) = &function else { unreachable!("the VM selects from tables itself") };
        let entry = self.entry_of(stored)?;
        let base = self.stack.base + usize::from(self.program.site(self.stack.pc).free);
        self.take_step()?;
        self.call(base, entry)?;
        let window = [function, argument, Value::Int(dst.index() as i64)];
        self.stack.values[base..].iter_mut().zip(window).for_each(|(register, value)| *register = value);
        Ok(())
    }

    /// Runs the value at `base` as a body, a test or an expression.
    pub(super) fn call_stored(&mut self, base: usize, kind: StoredKind) -> Result<()> {
        self.make_room(base)?;
        if let Some(outcome) = vm::stored::start(&mut self.stack.values[base..], kind)? {
            self.stack.values[base] = Value::Int(outcome.into());
            self.stack.pc += 1;
            return Ok(());
        }
        let Value::Stored(stored) = self.stack.values[base].clone() else {
            unreachable!("`start` has checked it")
        };
        let entry = self.entry_of(&stored)?;
        self.call(base, entry)
    }

    /// Readies the first registers for stored code that the host calls, and gives its entry. Nothing is running.
    pub fn ready_stored(&mut self, window: [Value; STORED_WINDOW]) -> Result<Pc> {
        let Value::Stored(stored) = &window[0] else { unreachable!("the caller has checked it") };
        let entry = self.entry_of(stored)?;
        self.make_room(0)?;
        self.stack.values.iter_mut().zip(window).for_each(|(register, value)| *register = value);
        Ok(entry)
    }

    /// Starts the outermost frame of a task.
    pub(super) fn start_stored_body(&mut self, body: Value) -> Result<()> {
        let mut window = [body, Value::Int(0), Value::Unset];
        vm::stored::start(&mut window, StoredKind::Body)?;
        let entry = self.ready_stored(window)?;
        self.stack.push(HALT, 0, entry);
        Ok(())
    }

    /// Whether this interpreter has the source of stored code.
    pub(super) fn is_own(&self, stored: &Stored) -> bool {
        let origin = &Template::of(&stored.code).storable.origin;
        self.sources.has(origin.interpreter, origin.span)
    }

    pub(super) fn entry_of(&mut self, stored: &Stored) -> Result<Pc> {
        if let Some(entry) = self.program.find_stored(&stored.code) {
            return Ok(entry);
        }
        let template = Template::of(&stored.code);
        if !self.is_own(stored) {
            let message = format!("{} can run only in the interpreter that made it", stored.kind.name());
            return Err(Failure::unplaced(ErrorKind::Runtime, message));
        }
        let start = self.program.ops().len();
        let entry = self.compiling(|context, program| {
            let routine = context.stored(template);
            compile::top_level(context, program, &routine)
        })?;
        self.program.publish_stored(&stored.code, entry);
        // Nobody tells when the last value with this code is gone, so it counts as garbage from the start.
        self.dead_instructions += self.program.ops().len() - start;
        self.state.refuel()?;
        Ok(entry)
    }
}
