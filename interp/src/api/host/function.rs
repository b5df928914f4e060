//! Closures as functions and predicates.

use std::any::type_name;
use std::marker::PhantomData;
use std::rc::Rc;

use ekz_parser::expression::{Expression, ExpressionKind, Item};
use ekz_parser::source::{Name, Problem, Span, deeper};
use ekz_parser::statement::read_whole_expression;
use ekz_stdlib::{Value, meter, show};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::help::split_comment;
use super::rust_types::type_named;
use super::{HostResult, convert, guard};
use crate::contexts::Contexts;
use crate::definitions::{Callee, FunctionOffer, FunctionTypes, HostId, Key, ScopeId, Type};
use crate::engine::Engine;
use crate::failure::Failure;
use crate::{ErrorKind, Interpreter, Result, bytecode, engine, vm};

/// A closure with up to eight arguments of owned, deserializable types, which returns a [`HostResult<R>`].
///
/// Before these it may take a [context](Interpreter::lend), as `&mut C` or `&C`.
#[diagnostic::on_unimplemented(
    note = "give each argument an owned type that implements Deserialize (String, not &str), and return Ok(..)"
)]
pub trait HostFunction<A, R>: Callable<A, R> + 'static {}

impl<A, R, F: Callable<A, R> + 'static> HostFunction<A, R> for F {}

/// Out of a host's reach, so that the two traits can change. `Manner` tells the closures that return futures apart.
pub trait Callable<A, R, Manner = ()> {
    const ARITY: usize;

    /// The name of the Rust type of each argument but the context.
    fn argument_types() -> Vec<&'static str>;

    /// There are `ARITY` operands.
    fn call_with(&mut self, name: &str, operands: &[Value], contexts: &Contexts) -> engine::Result<R>;
}

/// The manner of a closure that returns a future.
pub struct Waits;

/// The argument types of a closure that takes `&mut C` first. The wrapper tells its `Callable` from the others.
pub struct Changes<A>(PhantomData<A>);

/// The same for `&C`.
pub struct Reads<A>(PhantomData<A>);

impl Interpreter {
    /// Defines a function, or replaces one. The heading is what follows HOW TO RETURN: `"today"`, `"double x"`,
    /// `"a plus b"`, `"area (w, h)"`. The closure has an argument for each name in it, or one for each operand.
    /// A comment after the heading is its [help](Self::set_help_section).
    ///
    /// ```
    /// let mut ekz = ekz::Interpreter::new();
    /// ekz.define_function("digits in.base base", |digits: String, base: u32| Ok(i64::from_str_radix(&digits, base)?))?;
    /// assert_eq!(ekz.eval::<i64>("'ff' in.base 16")?, 255);
    /// # Ok::<(), ekz::Error>(())
    /// ```
    pub fn define_function<A, R: Serialize>(
        &mut self,
        heading: &str,
        function: impl HostFunction<A, R>,
    ) -> Result<()> {
        self.define_closure(heading, false, function, |result| convert::to_value(&result))
    }

    /// As [`define_function`](Self::define_function), for a predicate: `"even n"`, `"a divides b"`.
    pub fn define_predicate<A>(
        &mut self,
        heading: &str,
        predicate: impl HostFunction<A, bool>,
    ) -> Result<()> {
        self.define_closure(heading, true, predicate, |outcome| Ok(Value::Int(outcome.into())))
    }

    fn define_closure<A, R, F: HostFunction<A, R>>(
        &mut self,
        heading: &str,
        is_predicate: bool,
        mut closure: F,
        result: impl Fn(R) -> engine::Result<Value> + 'static,
    ) -> Result<()> {
        let arguments = <F as Callable<A, R>>::argument_types();
        self.define_hosted(heading, is_predicate, &arguments, type_name::<R>(), |name, shapes| {
            vm::HostFunction::plain(move |operands, contexts| {
                guard::closure(&name, || {
                    result(call_closure::<A, R, (), F>(&mut closure, &name, &shapes, operands, contexts)?)
                })
            })
        })
    }

    /// Defines what `make` makes of the name and the operands of a heading. `arguments` and `result` are the names of
    /// the closure's Rust types.
    pub(super) fn define_hosted(
        &mut self,
        heading: &str,
        is_predicate: bool,
        arguments: &[&str],
        result: &str,
        make: impl FnOnce(Name, Vec<Shape>) -> vm::HostFunction,
    ) -> Result<()> {
        let (code, comment) = split_comment(heading);
        self.define_from(code, |engine, at| {
            let (name, shapes) = read_heading(code, at)?;
            let operands = operand_types(&name, &shapes, arguments, at)?;
            let types =
                FunctionTypes { operands, result: if is_predicate { Type::Any } else { type_named(result) } };
            let key = Key::function(&name, shapes.len(), is_predicate);
            let function = make(name, shapes);
            let is_async = matches!(function, vm::HostFunction::Async(..));
            let help = engine.help(code, comment, at);
            engine.install_function(FunctionOffer { key, help, types, is_async }, function);
            Ok(())
        })
    }
}

impl Engine {
    /// Defines a function or predicate of the host's, or replaces one.
    pub(super) fn install_function(&mut self, offer: FunctionOffer, function: vm::HostFunction) {
        let key = offer.key.clone();
        let functions = &mut self.state.host_functions;
        let id = match self.definitions.host_id(&key) {
            Some(id) => {
                functions[id.0 as usize] = function;
                id
            }
            None => HostId(bytecode::add(functions, function)),
        };
        self.definitions.offers_mut().functions.insert(id, Rc::new(offer));
        // A closure that takes the place of another needs no new code.
        if !matches!(self.definitions.own(&key, ScopeId::PROGRAM), Some(Callee::Host(_))) {
            self.definitions.define_for_host(key, id);
        }
    }
}

/// Calls a closure with an argument for each operand, or for each name in them.
#[inline]
pub(super) fn call_closure<A, R, M, F: Callable<A, R, M>>(
    closure: &mut F,
    name: &str,
    shapes: &[Shape],
    operands: &[Value],
    contexts: &Contexts,
) -> engine::Result<R> {
    // A closure may be slow, so the next poll could come far too late.
    meter::spend(0)?;
    match operands.len() == F::ARITY {
        true => closure.call_with(name, operands, contexts),
        false => closure.call_with(name, &fields(name, shapes, operands)?, contexts),
    }
}

/// An operand in a heading: a name has no fields.
pub(super) struct Shape(Vec<Shape>);

impl Shape {
    fn count_names(&self) -> usize {
        deeper(|| self.0.iter().map(Shape::count_names).sum::<usize>().max(1))
    }

    /// Its type, if its names have the next of these types.
    fn type_from(&self, of_names: &mut impl Iterator<Item = Type>) -> Type {
        match &self.0[..] {
            [] => of_names.next().unwrap_or_default(),
            fields => Type::of_fields(fields.iter().map(|field| field.type_from(of_names)).collect()),
        }
    }
}

/// A heading is written as a call is, so it is read as an expression.
pub(super) fn read_heading(heading: &str, at: Span) -> Result<(Name, Vec<Shape>), Problem> {
    let malformed = || {
        Problem::refusal(at, "this is not the heading of a function or predicate")
            .help("write `f`, `f x` or `x f y`; an operand is a name, or names in brackets")
    };
    let whole = read_whole_expression(heading, at, &Default::default()).map_err(|_| malformed())?;
    let mut parts: Vec<&Expression> = match &whole.kind {
        ExpressionKind::Formula(items) if items.len() <= 3 => {
            items.iter().map(as_operand).collect::<Option<_>>().ok_or_else(malformed)?
        }
        _ => vec![&whole],
    };
    let name = parts.remove(usize::from(parts.len() == 3)).as_name().ok_or_else(malformed)?.clone();
    let shapes = parts.into_iter().map(shape).collect::<Option<_>>().ok_or_else(malformed)?;
    Ok((name, shapes))
}

/// The type of each operand, for a closure that has one of these arguments for each operand or for each name.
fn operand_types(name: &str, shapes: &[Shape], arguments: &[&str], at: Span) -> Result<Vec<Type>, Problem> {
    let mut types = arguments.iter().map(|argument| type_named(argument));
    let (arity, names) = (arguments.len(), shapes.iter().map(Shape::count_names).sum::<usize>());
    if arity == shapes.len() {
        return Ok(types.collect());
    }
    if arity == names {
        return Ok(shapes.iter().map(|shape| shape.type_from(&mut types)).collect());
    }
    let message = format!("the closure takes {arity} arguments, but the heading of {name} names {names}");
    Err(Problem::refusal(at, message).help("name the operands, as in `f x`, `x f y` or `f (x, y, z)`"))
}

fn as_operand(item: &Item) -> Option<&Expression> {
    if let Item::Operand(operand) = item { Some(operand) } else { None }
}

fn shape(operand: &Expression) -> Option<Shape> {
    match &operand.ungrouped().kind {
        ExpressionKind::Name(_) => Some(Shape(Vec::new())),
        ExpressionKind::Compound(fields) => {
            deeper(|| fields.iter().map(shape).collect::<Option<_>>().map(Shape))
        }
        _ => None,
    }
}

/// The value of each name in a heading.
fn fields(name: &str, shapes: &[Shape], values: &[Value]) -> engine::Result<Vec<Value>> {
    let mut found = Vec::new();
    for (Shape(inner), value) in shapes.iter().zip(values) {
        match inner.len() {
            0 => found.push(value.clone()),
            count => found.extend(fields(name, inner, fields_of(name, value, count)?)?),
        }
    }
    Ok(found)
}

/// The fields of an operand of `name` that must be a compound of this many.
pub(super) fn fields_of<'a>(name: &str, value: &'a Value, count: usize) -> engine::Result<&'a [Value]> {
    match value {
        Value::Compound(compound) if compound.fields().len() == count => Ok(compound.fields()),
        _ => Err(Failure::unplaced(
            ErrorKind::Conversion,
            format!("{name} needs a compound of {count} fields, but got {}", show::described(value)),
        )),
    }
}

#[inline]
fn argument<T: DeserializeOwned>(name: &str, operand: &Value) -> engine::Result<T> {
    convert::from_value(operand).map_err(|failure| convert::about(name, failure))
}

/// A plain closure returns a result.
#[inline]
fn returned<R>(result: HostResult<R>) -> engine::Result<R> {
    result.map_err(guard::failure)
}

/// Implements `Callable` for the closures with these arguments: plain and async, each without and with a context.
macro_rules! callable {
    ($arity:literal $(, $index:literal $Argument:ident)*) => {
        callable!((), HostResult<R>, returned, $arity $(, $index $Argument)*);
        callable!(Waits, R, Ok, $arity $(, $index $Argument)*);
    };
    (@$Access:ident, $Context:ty, $Manner:ty, $Output:ty, $finish:ident, $arity:literal $(, $index:literal $Argument:ident)*) => {
        impl<F, R, C: 'static $(, $Argument: DeserializeOwned)*> Callable<$Access<(C, $($Argument,)*)>, R, $Manner> for F
        where
            F: FnMut($Context $(, $Argument)*) -> $Output,
        {
            const ARITY: usize = $arity;

            fn argument_types() -> Vec<&'static str> {
                vec![$(type_name::<$Argument>()),*]
            }

            #[inline]
            fn call_with(&mut self, name: &str, _operands: &[Value], contexts: &Contexts) -> engine::Result<R> {
                let mut context = contexts.require::<C>(name)?;
                $finish(self(context.get::<C>() $(, argument(name, &_operands[$index])?)*))
            }
        }
    };
    ($Manner:ty, $Output:ty, $finish:ident, $arity:literal $(, $index:literal $Argument:ident)*) => {
        impl<F, R $(, $Argument: DeserializeOwned)*> Callable<($($Argument,)*), R, $Manner> for F
        where
            F: FnMut($($Argument),*) -> $Output,
        {
            const ARITY: usize = $arity;

            fn argument_types() -> Vec<&'static str> {
                vec![$(type_name::<$Argument>()),*]
            }

            #[inline]
            fn call_with(&mut self, _name: &str, _operands: &[Value], _: &Contexts) -> engine::Result<R> {
                $finish(self($(argument(_name, &_operands[$index])?),*))
            }
        }

        callable!(@Changes, &mut C, $Manner, $Output, $finish, $arity $(, $index $Argument)*);
        callable!(@Reads, &C, $Manner, $Output, $finish, $arity $(, $index $Argument)*);
    };
}

callable!(0);
callable!(1, 0 A0);
callable!(2, 0 A0, 1 A1);
callable!(3, 0 A0, 1 A1, 2 A2);
callable!(4, 0 A0, 1 A1, 2 A2, 3 A3);
callable!(5, 0 A0, 1 A1, 2 A2, 3 A3, 4 A4);
callable!(6, 0 A0, 1 A1, 2 A2, 3 A3, 4 A4, 5 A5);
callable!(7, 0 A0, 1 A1, 2 A2, 3 A3, 4 A4, 5 A5, 6 A6);
callable!(8, 0 A0, 1 A1, 2 A2, 3 A3, 4 A4, 5 A5, 6 A6, 7 A7);
