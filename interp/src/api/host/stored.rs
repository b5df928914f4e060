//! Calls from the host to the stored bodies, tests and functions that it has kept.

use ekz_stdlib::{StoredKind, Value, show};
use serde::de::DeserializeOwned;

use super::{Arguments, convert};
use crate::bytecode::{Pc, STORED_WINDOW};
use crate::engine::{self, Engine};
use crate::failure::Failure;
use crate::template::Template;
use crate::{ErrorKind, Interpreter, Result, vm};

impl Interpreter {
    /// Runs a stored body, test or function that this interpreter has made, under the present definitions.
    ///
    /// A body gives `()`, and a test a `bool`. A function is applied to its argument, or to the compound of several;
    /// if that gives a stored test or body, it is run too. What a form has [stored](crate::Holes::store) takes an
    /// argument for each name that was bound, or none to leave these as they were then.
    ///
    /// ```
    /// let mut ekz = ekz::Interpreter::new();
    /// let less: ekz::Value = ekz.eval("{a, b: a < b}")?;
    /// assert!(ekz.call_stored::<bool>(&less, (1, 2))?);
    /// # Ok::<(), ekz::Error>(())
    /// ```
    pub fn call_stored<T: DeserializeOwned>(
        &mut self,
        stored: &crate::Value,
        arguments: impl Arguments,
    ) -> Result<T> {
        self.enter(|engine| {
            let (entry, runs_as) = begin(engine, stored, &arguments)?;
            end(engine.run(entry, 0)?, runs_as)
        })
    }

    /// As [`call_stored`](Self::call_stored), in [async](Self::run_async) code.
    pub async fn call_stored_async<T: DeserializeOwned>(
        &mut self,
        stored: &crate::Value,
        arguments: impl Arguments,
    ) -> Result<T> {
        self.enter_async(async |engine| {
            let (entry, runs_as) = begin(engine, stored, &arguments)?;
            end(engine.run_async(entry, 0).await?, runs_as)
        })
        .await
    }
}

/// Readies the registers, and tells where the code starts and what it is.
fn begin(
    engine: &mut Engine,
    stored: &crate::Value,
    arguments: &impl Arguments,
) -> engine::Result<(Pc, StoredKind)> {
    engine.drop_outdated_code();
    let mut values = Vec::new();
    arguments.convert(&mut values)?;
    values.push(convert::arriving(stored)?);
    engine.count_arrivals(&values);
    engine.state.refuel()?;
    let stored = values.pop().unwrap_or_default();
    let (window, runs_as) = window(stored, values)?;
    Ok((engine.ready_stored(window)?, runs_as))
}

fn end<T: DeserializeOwned>(outcome: Value, runs_as: StoredKind) -> engine::Result<T> {
    convert::from_value(&match runs_as {
        StoredKind::Body => convert::null(),
        StoredKind::Test => convert::truth(matches!(outcome, Value::Int(1))),
        StoredKind::Expression | StoredKind::Function => outcome,
    })
}

fn window(stored: Value, arguments: Vec<Value>) -> engine::Result<([Value; STORED_WINDOW], StoredKind)> {
    let Value::Stored(own) = &stored else {
        let message =
            format!("expected a stored body, test or function, but got {}", show::described(&stored));
        return Err(Failure::unplaced(ErrorKind::Conversion, message));
    };
    let (kind, runs_as, bound) = (own.kind, own.code.runs_as, Template::of(&own.code).bound);
    let miscounted = |wanted: &str| {
        let (what, given) = (show::described(&stored), arguments.len());
        Failure::unplaced(ErrorKind::Runtime, format!("{what} takes {wanted}, but the host gave {given}"))
    };
    let ready = match kind {
        StoredKind::Function if arguments.is_empty() => return Err(miscounted("an argument")),
        StoredKind::Function => {
            let argument = convert::tuple(arguments);
            match vm::stored::select(&stored, &argument)? {
                Some(test_or_body) => test_or_body,
                // The result goes to the first register of the caller, whose frame starts at the same place.
                None => return Ok(([stored, argument, Value::Int(0)], runs_as)),
            }
        }
        _ if arguments.is_empty() => stored,
        _ => {
            let bits = (0..u64::BITS).map(|position| 1 << position).filter(|bit| bound & bit != 0);
            if bound.count_ones() as usize != arguments.len() {
                return Err(miscounted(&format!("{} arguments", bound.count_ones())));
            }
            let bind = |hole, (bit, value): (u64, Value)| {
                vm::stored::bind(&mut [hole, Value::Int(bit as i64), value])
            };
            bits.zip(arguments).try_fold(stored, bind)?
        }
    };
    let mut window = [ready, Value::Int(0), Value::Unset];
    vm::stored::start(&mut window, runs_as)?;
    Ok((window, runs_as))
}
