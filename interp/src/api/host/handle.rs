//! Handles to a script's functions, by which a host calls them without looking up a name each time.

use std::cell::Cell;
use std::fmt;
use std::sync::atomic::Ordering;

use ekz_parser::source::Name;
use ekz_stdlib::{Value, meter};
use serde::de::DeserializeOwned;

use super::call::{Arguments, Direct, unknown_callee};
use super::convert;
use crate::definitions::{Key, ScopeId};
use crate::engine::{self, Engine};
use crate::ids::Serial;
use crate::{Interpreter, Result};

/// The name of a function, predicate or command, which remembers where that is compiled.
///
/// It always calls what the name means at that moment, in whichever interpreter it is given to. It is fast for as
/// long as that is the same one, and its definitions stay as they are.
#[derive(Clone)]
pub struct Function {
    name: Name,
    plan: Cell<Option<Plan>>,
}

/// How to make a call with so many arguments, for as long as one compiled program lasts.
#[derive(Clone, Copy)]
struct Plan {
    program: Serial,
    given: usize,
    /// None if the call must go the general way.
    direct: Option<Direct>,
}

impl Interpreter {
    /// A handle for [`call_function`](Self::call_function). It is an error if nothing has this name now.
    ///
    /// ```
    /// let mut ekz = ekz::Interpreter::new();
    /// ekz.run("HOW TO RETURN price n: RETURN 3*n")?;
    /// let price = ekz.function("price")?;
    /// assert_eq!(ekz.call_function::<i64>(&price, (2,))?, 6);
    /// ekz.run("HOW TO RETURN price n: RETURN 4*n")?;
    /// assert_eq!(ekz.call_function::<i64>(&price, (2,))?, 8);
    /// # Ok::<(), ekz::Error>(())
    /// ```
    pub fn function(&mut self, name: &str) -> Result<Function> {
        let name: Name = name.into();
        self.enter(|engine| {
            if Key::all(&name).all(|key| engine.definitions.consult(&key, ScopeId::PROGRAM).is_none()) {
                return Err(unknown_callee(engine, &name));
            }
            Ok(Function { name: name.clone(), plan: Cell::new(None) })
        })
    }

    /// As [`call`](Self::call), through a handle.
    #[inline]
    pub fn call_function<T: DeserializeOwned>(
        &mut self,
        function: &Function,
        arguments: impl Arguments,
    ) -> Result<T> {
        let targets = &mut self.compiled.targets;
        let outcome = self.engine.enter(|engine| {
            engine.drop_outdated_code();
            let program = engine.program.serial();
            let given = arguments.count();
            let direct = match function.plan.get() {
                Some(plan) if plan.program == program && plan.given == given => plan.direct,
                _ => function.plan_call(engine, given)?,
            };
            let result = match direct {
                Some(direct) => run_directly(engine, direct, &arguments)?,
                None => targets.call_with(engine, &function.name, &arguments)?,
            };
            convert::from_value(&result).map_err(|failure| convert::about(&function.name, failure))
        });
        outcome.map_err(|failure| self.engine.error(failure))
    }
}

impl Function {
    /// The name that it was asked for by.
    pub fn name(&self) -> &str {
        &self.name
    }

    #[cold]
    fn plan_call(&self, engine: &mut Engine, given: usize) -> engine::Result<Option<Direct>> {
        let direct = Direct::of(engine, &self.name, given)?;
        self.plan.set(Some(Plan { program: engine.program.serial(), given, direct }));
        Ok(direct)
    }
}

/// Converts the arguments straight into the callee's registers.
#[inline]
fn run_directly(engine: &mut Engine, direct: Direct, arguments: &impl Arguments) -> engine::Result<Value> {
    engine.make_room(arguments.count())?;
    let outcome = arguments.convert_into(&mut engine.stack.values).and_then(|()| {
        check_limits(engine)?;
        engine.run(direct.entry, 0)
    });
    match outcome {
        Ok(outcome) if direct.is_predicate => Ok(convert::truth(matches!(outcome, Value::Int(1)))),
        Ok(value) => Ok(value),
        Err(failure) => {
            engine.stack.clear(0, arguments.count());
            Err(failure)
        }
    }
}

/// The steps and the time have only just started, so this does not read the clock again.
#[inline]
fn check_limits(engine: &mut Engine) -> engine::Result<()> {
    if engine.interrupt.load(Ordering::Relaxed) {
        meter::poll()?;
    }
    if engine.limits.max_memory.is_some() {
        engine.count_arrivals(&[]);
        meter::reserve(0)?;
    }
    Ok(())
}

impl fmt::Debug for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Function").field(&self.name).finish()
    }
}
