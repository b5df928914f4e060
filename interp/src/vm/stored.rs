//! Making, binding and starting stored code.
//!
//! It is called with three registers, of which the first is the stored value. A function then has its argument, and
//! the number of the caller's register that gets the result. A body has the number of the statement to run, or 0 for
//! all, and a value that is set if the run is a round of a loop.

use std::mem::take;
use std::rc::Rc;

use ekz_parser::expression::Naming;
use ekz_parser::source::deeper;
use ekz_stdlib::modules::Constant;
use ekz_stdlib::{Fault, Predefined, Result, Run, Stored, StoredKind, Value, show, table};

use crate::template::{Capture, CaptureKind, Fragment, Maker, Template};

/// Given a maker and the plain holes that are bound in its code: those that are bound in the holes kept with it.
pub static BOUND_IN_HOLES: Predefined = Predefined::function(
    "bound.in.holes",
    "",
    Run::Dyadic(|_, maker, bound| {
        let captures = maker_of(maker).storable.captures.iter();
        let bound = captures.filter(|capture| capture.is_bound_inside || capture.is_bound(bits(bound)));
        Ok(Value::Int(bound.fold(0, |all, capture| all | capture.own_bit) as i64))
    }),
);

/// `#body` of a stored body.
pub static STATEMENTS: Predefined =
    Predefined::function(
        "statements",
        "",
        Run::Monadic(|_, body| {
            Ok(Value::Int(
                Template::of(&stored(body, StoredKind::Body)?.code).storable.origin.statements() as i64
            ))
        }),
    );

/// `body STATEMENT n`: the stored body that runs only that one.
pub static STATEMENT: Predefined = Predefined::function(
    "statement",
    "",
    Run::Dyadic(|_, body, number| {
        let body = stored(body, StoredKind::Body)?;
        Stored::value(body.kind, body.code.clone(), bits(number) as u32, body.captures().to_vec())
    }),
);

/// The row holds a `Maker`, the plain holes that are bound, and a value for each capture. It is emptied.
pub fn make(row: &mut [Value]) -> Result<Value> {
    let [maker, bound, values @ ..] = row else { unreachable!("the compiler passes a maker and its bits") };
    let code = maker_of(&take(maker)).code(bits(bound));
    let template = Template::of(&code);
    let kept = |(capture, value)| Some(take(value)).filter(|_| template.keeps(capture)).unwrap_or_default();
    let captures = template.storable.captures.iter().zip(values).map(kept).collect();
    let kind = if matches!(template.storable.origin.fragment, Fragment::Function { .. }) {
        StoredKind::Function
    } else {
        code.runs_as
    };
    Stored::value(kind, code.clone(), 0, captures)
}

/// The row holds a stored hole, the bit of a plain hole, and a value for the variable given there. It is emptied.
pub fn bind(row: &mut [Value]) -> Result<Value> {
    let [hole, bit, value] = [0, 1, 2].map(|index| take(&mut row[index]));
    let Value::Stored(hole) = hole else { return Ok(hole) };
    let template = Template::of(&hole.code);
    let rebound = |(capture, kept): (&Capture, &Value)| {
        if capture.given_for & template.bound & bits(&bit) != 0 { value.clone() } else { kept.clone() }
    };
    let captures = template.storable.captures.iter().zip(hole.captures()).map(rebound).collect();
    Stored::value(hole.kind, hole.code.clone(), hole.statement, captures)
}

/// `table[key]`, or nothing if that takes a run of a stored function.
#[inline]
pub fn select(table: &Value, key: &Value) -> Result<Option<Value>> {
    match (table, key) {
        (Value::Stored(function), _) if function.kind == StoredKind::Function => {
            match (key, function.code.runs_as) {
                (Value::Unset, _) => Err(super::variables::no_value()),
                (_, StoredKind::Expression) => Ok(None),
                _ => with_argument(function, key).map(Some),
            }
        }
        _ => table::get(table, key).map(Some),
    }
}

/// Applies a function whose result is a stored test or body. That runs nothing.
fn with_argument(function: &Stored, argument: &Value) -> Result<Value> {
    let storable = &Template::of(&function.code).storable;
    let mut captures = function.captures().to_vec();
    let mut parameters = storable
        .captures
        .iter()
        .zip(&mut captures)
        .filter(|(capture, _)| capture.kind == CaptureKind::Parameter);
    if let Fragment::Function { syntax } = &storable.origin.fragment {
        spread(&syntax.names, argument, &mut |value| {
            parameters.next().into_iter().for_each(|(_, kept)| *kept = value.clone())
        })?;
    }
    Stored::value(function.code.runs_as, function.code.clone(), 0, captures)
}

/// Readies the window for running what it starts with as `kind`. JSON's true and false need no run as a test, and
/// give their outcome instead.
pub fn start(window: &mut [Value], kind: StoredKind) -> Result<Option<bool>> {
    match (kind, Constant::of(&window[0])) {
        (StoredKind::Test, Some(truth @ (Constant::True | Constant::False))) => {
            return Ok(Some(truth == Constant::True));
        }
        (StoredKind::Body, _) if let only @ 1.. = stored(&window[0], kind)?.statement => {
            window[1] = Value::Int(only.into())
        }
        _ => _ = stored(&window[0], kind)?,
    }
    Ok(None)
}

fn stored(value: &Value, kind: StoredKind) -> Result<&Rc<Stored>> {
    let got = || show::described(value);
    let hint = if matches!(value, Value::Stored(own) if own.kind == StoredKind::Function) {
        ": apply it first, as in f[x]"
    } else {
        ""
    };
    match (value, kind) {
        (Value::Stored(stored), _) if stored.kind == kind => Ok(stored),
        (Value::Unset, _) => Err(left_out()),
        (_, StoredKind::Test) if hint.is_empty() => Err(Fault::error(format!(
            "this is {}, where a test is needed (compare it with something, as in `x <> 0`)",
            got()
        ))),
        (_, StoredKind::Test) => {
            Err(Fault::error(format!("this is {}, where a test is needed{hint}", got())))
        }
        _ => Err(Fault::error(format!(
            "only a hole for statements or a stored body can be run, but this is {}{hint}",
            got()
        ))),
    }
}

fn spread(names: &Naming, value: &Value, give: &mut dyn FnMut(&Value)) -> Result<()> {
    match (names, value) {
        (Naming::Name(_), _) => give(value),
        (Naming::Compound(names, _), Value::Compound(compound)) if names.len() == compound.fields().len() => {
            deeper(|| {
                names.iter().zip(compound.fields()).try_for_each(|(names, field)| spread(names, field, give))
            })?;
        }
        (Naming::Compound(names, _), _) => return Err(super::general::wrong_compound(names.len(), value)),
    }
    Ok(())
}

fn left_out() -> Fault {
    Fault::error("this hole belongs to an optional part that was left out")
}

fn maker_of(value: &Value) -> &Maker {
    value.as_opaque().and_then(|inner| inner.downcast_ref()).expect("the compiler passes a maker")
}

fn bits(value: &Value) -> u64 {
    value.to_i64().unwrap_or_default() as u64
}
