//! The operators that have no instruction of their own, as functions like the predefined ones.

use ekz_parser::expression::Sign;
use ekz_stdlib::{
    PREDEFINED, Predefined, Result, Run, Value, World, list, number, order, table, text, train,
};

pub type Monadic = fn(&mut World, &Value) -> Result<Value>;

pub fn monadic(sign: Sign) -> Monadic {
    match sign {
        Sign::About => |_, x| number::approximate(x),
        Sign::Size => |_, x| train::size(x),
        Sign::Plus => |_, x| number::plus(x),
        Sign::Minus => |_, x| number::negate(x),
        Sign::Numerator => |_, x| number::numerator(x),
        Sign::Denominator => |_, x| number::denominator(x),
        _ => unreachable!("the priority pass lets no other sign stand before an operand"),
    }
}

pub fn dyadic(sign: Sign) -> fn(&mut World, &Value, &Value) -> Result<Value> {
    match sign {
        Sign::Size => |_, x, y| train::count(x, y),
        Sign::Power => |_, x, y| number::power(x, y),
        Sign::Times => |_, x, y| number::mul(x, y),
        Sign::Over => |_, x, y| number::div(x, y),
        Sign::Plus => |_, x, y| number::add(x, y),
        Sign::Minus => |_, x, y| number::sub(x, y),
        Sign::Behead => |_, x, y| text::behead(x, y),
        Sign::Curtail => |_, x, y| text::curtail(x, y),
        Sign::Repeat => |_, x, y| text::repeat(x, y),
        Sign::Join => |_, x, y| text::join(x, y),
        Sign::AlignLeft => |_, x, y| text::pad_left_aligned(x, y),
        Sign::Centre => |_, x, y| text::pad_centred(x, y),
        Sign::AlignRight => |_, x, y| text::pad_right_aligned(x, y),
        _ => unreachable!("the priority pass lets no other sign stand between operands"),
    }
}

pub fn range(_: &mut World, first: &Value, last: &Value) -> Result<Value> {
    list::range(first, last)
}

pub fn square(_: &mut World, x: &Value) -> Result<Value> {
    number::power(x, &Value::Int(2))
}

/// The name of a function of the language's own, or of one from this file. That of a module's function is empty here,
/// since it could be the same.
pub fn built_in_name(function: &'static Predefined) -> &'static str {
    let is_built_in = PREDEFINED.as_ptr_range().contains(&std::ptr::from_ref(function));
    if is_built_in || function.usage.is_empty() { function.name } else { "" }
}

/// `min {a; b}`
pub static LESSER: Predefined = Predefined::function(
    "lesser",
    "",
    Run::Dyadic(|_, a, b| Ok(if order::compare(a, b)?.is_le() { a } else { b }.clone())),
);

/// `max {a; b}`
pub static GREATER: Predefined = Predefined::function(
    "greater",
    "",
    Run::Dyadic(|_, a, b| Ok(if order::compare(a, b)?.is_le() { b } else { a }.clone())),
);

/// `floor root x`
pub static FLOOR_ROOT: Predefined =
    Predefined::function("floor.root", "", Run::Monadic(|_, x| number::floor_root(x)));

/// `min keys t`
pub static LEAST_KEY: Predefined = Predefined::function(
    "least.key",
    "",
    Run::Monadic(|_, t| {
        key_range(t).map_or_else(|| train::min(&table::keys(t)?), |(least, _)| Ok(least.into()))
    }),
);

/// `max keys t`
pub static GREATEST_KEY: Predefined = Predefined::function(
    "greatest.key",
    "",
    Run::Monadic(|_, t| {
        key_range(t).map_or_else(|| train::max(&table::keys(t)?), |(_, greatest)| Ok(greatest.into()))
    }),
);

/// `#keys t`
pub static KEY_COUNT: Predefined = Predefined::function(
    "key.count",
    "",
    Run::Monadic(|_, t| if let Value::Table(_) = t { train::size(t) } else { train::size(&table::keys(t)?) }),
);

fn key_range(table: &Value) -> Option<(i64, i64)> {
    if let Value::Table(table) = table { table.key_range() } else { None }
}

pub static COMPOUND_OF_ITEMS: Predefined =
    Predefined::function("compound.of", "", Run::Monadic(compound_of_items));

fn compound_of_items(_: &mut World, items: &Value) -> Result<Value> {
    let mut cursor = 0;
    let fields: Vec<Value> =
        std::iter::from_fn(|| train::next(items, &mut cursor).transpose()).collect::<Result<_>>()?;
    Ok(Value::compound(fields.into_iter()))
}
