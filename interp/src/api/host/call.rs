//! Calls from the host to functions, predicates and commands.

use std::mem::take;
use std::rc::Rc;

use ekz_parser::source::{Name, Problem, Span, deeper};
use ekz_parser::statement::Hole;
use ekz_stdlib::{Run, Value};
use foldhash::HashMap;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::function::fields_of;
use super::optional::OptionalCall;
use super::{Compiled, convert};
use crate::bytecode::{self, Pc};
use crate::definitions::{Callee, HostId, Key, ScopeId};
use crate::engine::{self, Engine};
use crate::failure::Failure;
use crate::resolve::signature::{Names, Passed, Signatures};
use crate::resolve::tree::Kind;
use crate::vm::HostFunction;
use crate::vm::overwrite;
use crate::{ErrorKind, Interpreter, Result};

/// A tuple of up to eight serializable values: `()`, `(x,)`, `(x, y)`.
#[diagnostic::on_unimplemented(note = "arguments are a tuple; for a single one, write (x,)")]
pub trait Arguments: Convertible {}

impl<A: Convertible> Arguments for A {}

/// Out of a host's reach, so that the two traits can change.
pub trait Convertible {
    fn count(&self) -> usize;

    /// Overwrites the first `count` of the values.
    fn convert_into(&self, values: &mut [Value]) -> engine::Result<()>;

    #[inline]
    fn convert(&self, values: &mut Vec<Value>) -> engine::Result<()> {
        values.resize(self.count(), Value::Unset);
        self.convert_into(values)
    }
}

/// What the names that were called stand for, as long as the compiled code lasts.
#[derive(Default)]
pub(super) struct Targets {
    by_name: HashMap<Box<str>, usize>,
    known: Vec<Target>,
    generation: u64,
    arguments: Vec<Value>,
}

struct Target {
    /// The number of arguments that it was looked up for, and of the operands or holes that it has.
    given: usize,
    operands: usize,
    kind: Kind,
    code: Code,
}

enum Code {
    HowTo(Pc, Rc<Signatures>),
    WithOptionalParts(Pc, Rc<Signatures>, OptionalCall),
    Predefined(Run),
    Host(HostId),
}

enum Begun {
    At(Pc),
    Ended(engine::Result<Value>),
}

/// A function or predicate of the script's whose first registers are the host's arguments, in their order.
#[derive(Clone, Copy)]
pub(super) struct Direct {
    pub entry: Pc,
    pub is_predicate: bool,
}

impl Interpreter {
    /// Calls a function, a predicate or a command by its name or first keyword.
    ///
    /// A function gives its value and a predicate a `bool`. Two arguments are the operands of a dyadic one, if there
    /// is one; otherwise several make one compound. A command takes an argument for each hole, which must all be
    /// plain, and gives them back as it has left them; ask for `()` to drop them. `None` for the holes of an
    /// optional part leaves that part out, and a part without holes takes a `bool`.
    ///
    /// ```
    /// let mut ekz = ekz::Interpreter::new();
    /// ekz.run("HOW TO RETURN area (w, h): RETURN w * h")?;
    /// ekz.run("HOW TO GROW n BY step: PUT n + step IN n")?;
    /// assert_eq!(ekz.call::<i64>("area", (3, 4))?, 12);
    /// assert_eq!(ekz.call::<(i64, i64)>("GROW", (10, 5))?, (15, 5));
    /// ekz.run("HOW TO PAY n [PLUS tip] [TWICE]:\n IF plus: PUT n + tip IN n\n IF twice: PUT 2*n IN n")?;
    /// assert_eq!(ekz.call::<(i64, Option<i64>, bool)>("PAY", (10, None::<i64>, true))?, (20, None, true));
    /// # Ok::<(), ekz::Error>(())
    /// ```
    #[inline]
    pub fn call<T: DeserializeOwned>(&mut self, name: &str, arguments: impl Arguments) -> Result<T> {
        let targets = &mut self.compiled.targets;
        let outcome =
            self.engine.enter(|engine| converted(name, targets.call_with(engine, name, &arguments)?));
        outcome.map_err(|failure| self.engine.error(failure))
    }

    /// As [`call`](Self::call), in [async](Self::run_async) code.
    pub async fn call_async<T: DeserializeOwned>(
        &mut self,
        name: &str,
        arguments: impl Arguments,
    ) -> Result<T> {
        self.enter_async_with_compiled(async |engine, Compiled { targets, .. }| {
            let target = targets.choose(engine, name, &arguments)?;
            let outcome = match targets.begin(engine, target, name) {
                Begun::At(entry) => engine.run_async(entry, 0).await,
                Begun::Ended(outcome) => outcome,
            };
            converted(name, targets.end(engine, target, outcome)?)
        })
        .await
    }
}

#[inline]
fn converted<T: DeserializeOwned>(name: &str, result: Value) -> engine::Result<T> {
    convert::from_value(&result).map_err(|failure| convert::about(name, failure))
}

/// A call is chosen, begun, run if it is a how-to's, and ended. Only the run differs in async code.
impl Targets {
    #[inline]
    pub fn call_with(
        &mut self,
        engine: &mut Engine,
        name: &str,
        arguments: &impl Arguments,
    ) -> engine::Result<Value> {
        let target = self.choose(engine, name, arguments)?;
        self.call(engine, target, name)
    }

    fn call(&mut self, engine: &mut Engine, target: usize, name: &str) -> engine::Result<Value> {
        let outcome = match self.begin(engine, target, name) {
            Begun::At(entry) => engine.run(entry, 0),
            Begun::Ended(outcome) => outcome,
        };
        self.end(engine, target, outcome)
    }

    /// Takes the arguments, and gives the index of what to call with them.
    #[inline]
    fn choose(
        &mut self,
        engine: &mut Engine,
        name: &str,
        arguments: &impl Arguments,
    ) -> engine::Result<usize> {
        let target = arguments.convert(&mut self.arguments).and_then(|()| self.find(engine, name));
        target.inspect_err(|_| self.arguments.clear())
    }

    #[inline(always)]
    fn begin(&mut self, engine: &mut Engine, target: usize, name: &str) -> Begun {
        let begun = self.known[target].begin(engine, name, &mut self.arguments);
        begun.unwrap_or_else(|failure| Begun::Ended(Err(failure)))
    }

    #[inline(always)]
    fn end(
        &mut self,
        engine: &mut Engine,
        target: usize,
        outcome: engine::Result<Value>,
    ) -> engine::Result<Value> {
        let result = self.known[target].end(engine, &self.arguments, outcome);
        self.arguments.clear();
        result
    }

    /// The index of what to call. The arguments become its operands.
    fn find(&mut self, engine: &mut Engine, name: &str) -> engine::Result<usize> {
        engine.drop_outdated_code();
        if self.generation != engine.generation {
            self.by_name.clear();
            self.known.clear();
            self.generation = engine.generation;
        }
        let given = self.arguments.len();
        let index = match self.by_name.get(name).copied() {
            Some(index) if self.known[index].given == given => index,
            Some(index) => {
                self.known[index] = look_up(engine, &name.into(), given)?;
                index
            }
            None => {
                let index = bytecode::add(&mut self.known, look_up(engine, &name.into(), given)?) as usize;
                self.by_name.insert(name.into(), index);
                index
            }
        };
        if self.known[index].operands != given {
            let compound = Value::compound(self.arguments.drain(..));
            self.arguments.push(compound);
        }
        Ok(index)
    }
}

impl Target {
    /// Puts the operands in a how-to's registers, or calls anything else.
    #[inline(always)]
    fn begin(&self, engine: &mut Engine, name: &str, operands: &mut [Value]) -> engine::Result<Begun> {
        engine.count_arrivals(operands);
        engine.state.refuel()?;
        let state = &mut engine.state;
        Ok(Begun::Ended(Ok(match (&self.code, &*operands) {
            (Code::HowTo(entry, signatures), _) => {
                engine.make_room(signatures.main.size)?;
                for (names, operand) in plain_holes(signatures).zip(&*operands) {
                    spread(name, names, operand, &mut engine.stack.values)?;
                }
                return Ok(Begun::At(*entry));
            }
            (Code::WithOptionalParts(entry, signatures, call), _) => {
                engine.make_room(signatures.main.size)?;
                call.pass(name, &signatures.main, operands, &mut engine.stack.values)?;
                return Ok(Begun::At(*entry));
            }
            (Code::Host(id), _) => match &state.host_functions[id.0 as usize] {
                HostFunction::Plain(closure) => closure.call(operands, &state.contexts)?,
                _ => {
                    let message =
                        format!("only a script can use the async {name}: evaluate it as an expression");
                    return Err(Failure::unplaced(ErrorKind::Runtime, message));
                }
            },
            (Code::Predefined(Run::Zeroadic(run)), _) => run(&mut state.world)?,
            (Code::Predefined(Run::Monadic(run)), all) => run(&mut state.world, &all[0])?,
            (Code::Predefined(Run::Dyadic(run)), all) => run(&mut state.world, &all[0], &all[1])?,
        })))
    }

    /// What the host gets, given what the call has left in its first register.
    #[inline(always)]
    fn end(
        &self,
        engine: &mut Engine,
        operands: &[Value],
        outcome: engine::Result<Value>,
    ) -> engine::Result<Value> {
        let (signatures, optional) = match (&self.code, self.kind, &outcome) {
            (_, Kind::Predicate, Ok(value)) => return Ok(convert::truth(matches!(value, Value::Int(1)))),
            (_, Kind::Function, Ok(_)) | (Code::Host(_) | Code::Predefined(_), ..) => return outcome,
            (Code::HowTo(_, signatures), ..) => (signatures, None),
            (Code::WithOptionalParts(_, signatures, call), ..) => (signatures, Some(call)),
        };
        let registers = &mut engine.stack.values;
        let outcome = outcome.map(|first| {
            registers[0] = first;
            convert::tuple(match optional {
                Some(call) => call.gather(&signatures.main, operands, registers),
                None => (plain_holes(signatures).zip(operands))
                    .map(|(names, operand)| gather(names, operand, registers))
                    .collect(),
            })
        });
        engine.stack.clear(0, signatures.main.size.max(1));
        outcome
    }
}

#[inline(always)]
fn plain_holes(signatures: &Signatures) -> impl Iterator<Item = &Names> {
    signatures.main.parameters.iter().filter_map(|passed| match passed {
        Passed::Plain(names) => Some(names),
        Passed::Deferred { .. } | Passed::Part(_) => None,
    })
}

impl Direct {
    /// None if `name` is something else.
    pub fn of(engine: &mut Engine, name: &Name, given: usize) -> engine::Result<Option<Direct>> {
        let target = look_up(engine, name, given)?;
        let Code::HowTo(entry, signatures) = &target.code else { return Ok(None) };
        let is_name = |names: &Names| matches!(names, Names::One(_));
        let fits = match &signatures.main.parameters[..] {
            [Passed::Plain(Names::Compound(fields))] if given > 1 => {
                fields.len() == given && fields.iter().all(is_name)
            }
            all => all.len() == given && all.iter().all(|one| matches!(one, Passed::Plain(Names::One(_)))),
        };
        let direct = Direct { entry: *entry, is_predicate: target.kind == Kind::Predicate };
        Ok((fits && target.kind != Kind::Command).then_some(direct))
    }
}

#[cold]
fn look_up(engine: &mut Engine, name: &Name, given: usize) -> engine::Result<Target> {
    let wrong = |message: String| Failure::unplaced(ErrorKind::Runtime, message);
    let mut find = |operands, kind| {
        let key = match kind {
            Kind::Command => Key::Command(name.clone()),
            _ => Key::function(name, operands, kind == Kind::Predicate),
        };
        engine.definitions.consult(&key, ScopeId::PROGRAM).map(|callee| (callee, operands, kind))
    };
    let mut with = |operands| {
        [Kind::Command, Kind::Function, Kind::Predicate].into_iter().find_map(|kind| find(operands, kind))
    };
    let Some((callee, operands, kind)) = with(given).or_else(|| with(given.min(1))) else {
        return Err(match (0..=2).find(|&operands| with(operands).is_some()) {
            Some(operands) => wrong(format!("{name} takes {operands} operands, but the host gave {given}")),
            None => unknown_callee(engine, name),
        });
    };
    let mut optional = None;
    if let Some(form) = engine.definitions.form_of(name, callee).filter(|_| kind == Kind::Command) {
        if !form.holes.iter().all(|hole| matches!(hole, Hole::Plain(_))) || matches!(callee, Callee::Host(_))
        {
            return Err(wrong(format!("only a script can use `{form}`: run it as a statement")));
        }
        optional = OptionalCall::of(&form);
        let wanted = optional.as_ref().map_or(form.holes.len(), OptionalCall::argument_count);
        if wanted != given {
            let advice = match optional {
                Some(_) => ": give None for each hole that is left out, and a bool for a part without holes",
                None => "",
            };
            return Err(wrong(format!(
                "`{form}` takes {wanted} arguments, but the host gave {given}{advice}"
            )));
        }
    }
    let code = match callee {
        Callee::HowTo(id) => Code::HowTo(engine.compile_how_to(id)?, engine.signatures(id)),
        Callee::Predefined(function) => Code::Predefined(function.run),
        Callee::Host(id) => Code::Host(id),
    };
    if matches!(&code, Code::HowTo(_, signatures) if signatures.main.size >= bytecode::Reg::LIMIT) {
        return Err(wrong(format!("{name} has too many variables")));
    }
    let code = match (code, optional) {
        (Code::HowTo(entry, signatures), Some(call)) => Code::WithOptionalParts(entry, signatures, call),
        (code, _) => code,
    };
    Ok(Target { given, operands, kind, code })
}

pub(super) fn unknown_callee(engine: &Engine, name: &Name) -> Failure {
    let mut problem = Problem::new(Span::default(), format!("there is no how-to or function {name}"));
    problem.unknown = Some(name.clone());
    let commands = engine.definitions.callees(ScopeId::PROGRAM).map(|(key, _)| &**key.name());
    Failure::new(ErrorKind::Runtime, problem.suggest(name, commands))
}

/// Gives the names in a hole their values.
#[inline]
pub(super) fn spread(
    callee: &str,
    names: &Names,
    value: &Value,
    registers: &mut [Value],
) -> engine::Result<()> {
    match names {
        Names::One(name) => {
            registers[name.slot] = value.clone();
            name.flag.into_iter().for_each(|flag| registers[flag] = Value::Int(bytecode::flag::UNTOUCHED));
            Ok(())
        }
        Names::Compound(inner) => {
            let mut pairs = inner.iter().zip(fields_of(callee, value, inner.len())?);
            deeper(|| pairs.try_for_each(|(names, field)| spread(callee, names, field, registers)))
        }
    }
}

/// What a command has left in a hole that was given `before`.
pub(super) fn gather(names: &Names, before: &Value, registers: &mut [Value]) -> Value {
    match (names, before) {
        (Names::One(name), _) if name.flag.is_some() => match take(&mut registers[name.slot]) {
            Value::Unset => convert::null(),
            value => value,
        },
        (Names::Compound(inner), Value::Compound(before)) => deeper(|| {
            Value::compound(
                inner.iter().zip(before.fields()).map(|(names, field)| gather(names, field, registers)),
            )
        }),
        _ => before.clone(),
    }
}

macro_rules! convertible {
    ($($index:tt $Argument:ident),*) => {
        impl<$($Argument: Serialize),*> Convertible for ($($Argument,)*) {
            #[inline]
            fn count(&self) -> usize {
                <[usize]>::len(&[$($index),*])
            }

            #[inline(always)]
            fn convert_into(&self, _values: &mut [Value]) -> engine::Result<()> {
                $(overwrite(&mut _values[$index], convert::arriving(&self.$index)?);)*
                Ok(())
            }
        }
    };
}

convertible!();
convertible!(0 A0);
convertible!(0 A0, 1 A1);
convertible!(0 A0, 1 A1, 2 A2);
convertible!(0 A0, 1 A1, 2 A2, 3 A3);
convertible!(0 A0, 1 A1, 2 A2, 3 A3, 4 A4);
convertible!(0 A0, 1 A1, 2 A2, 3 A3, 4 A4, 5 A5);
convertible!(0 A0, 1 A1, 2 A2, 3 A3, 4 A4, 5 A5, 6 A6);
convertible!(0 A0, 1 A1, 2 A2, 3 A3, 4 A4, 5 A5, 6 A6, 7 A7);
