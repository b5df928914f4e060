//! The table of named functions and predicates. Help, completion and the reference are made from it.

use std::f64::consts::{E, PI};

use Run::{Dyadic, Monadic, Zeroadic};

use crate::number::transcendental;
use crate::{Result, Value, World, number, table, text, train};

/// Every named function and predicate, with one entry for each number of operands.
pub static PREDEFINED: &[Predefined] = &[
    // Numbers
    Predefined::function("abs", "abs x", Monadic(|_, x| number::abs(x)))
        .help("The size of x without its sign.")
        .example("abs -1.50", "1.50"),
    Predefined::function("sign", "sign x", Monadic(|_, x| number::sign(x)))
        .help("-1, 0 or 1 as x is negative, zero or positive.")
        .example("sign -7", "-1"),
    Predefined::function("floor", "floor x", Monadic(|_, x| number::floor(x)))
        .help("The greatest whole number that is at most x.")
        .example("floor -2.5", "-3"),
    Predefined::function("ceiling", "ceiling x", Monadic(|_, x| number::ceiling(x)))
        .help("The least whole number that is at least x.")
        .example("ceiling 2.1", "3"),
    Predefined::function("round", "round x", Monadic(|_, x| number::round(x)))
        .help("The whole number nearest to x; a tie goes away from zero.")
        .example("round 2.5", "3"),
    Predefined::function("round", "n round x", Dyadic(|_, n, x| number::round_to(n, x)))
        .help("x rounded to n decimals, as an exact number that shows them all.")
        .example("2 round pi", "3.14"),
    Predefined::function("mod", "x mod y", Dyadic(|_, x, y| number::modulo(x, y)))
        .help("The remainder of x divided by y, with the sign of y.")
        .example("(-7) mod 3", "2"),
    Predefined::function("exactly", "exactly x", Monadic(|_, x| number::exactly(x)))
        .help("The exact number with the value of x.")
        .example("exactly ~1e24", "999999999999999983222784"),
    Predefined::predicate(
        "exact",
        "exact x",
        Monadic(|_, x| Ok(truth(!matches!(number::require("exact", x)?, Value::Approx(_))))),
    )
    .help("Whether the number x is exact, not approximate.")
    .example("exact 1/3", "yes"),
    Predefined::function("root", "root x", Monadic(|_, x| number::root(x)))
        .help("The square root of x, as an approximate number.")
        .example("root 144", "12"),
    Predefined::function("root", "n root x", Dyadic(|_, n, x| number::nth_root(n, x)))
        .help("The n-th root of x: x**(1/n).")
        .example("3 root 27", "3"),
    Predefined::function("e", "e", Zeroadic(|_| Value::approx(E)))
        .help("The base of natural logarithms.")
        .example("4 round e", "2.7183"),
    Predefined::function("exp", "exp x", Monadic(|_, x| transcendental::exp(x)))
        .help("e to the power x.")
        .example("exp 0", "1"),
    Predefined::function("log", "log x", Monadic(|_, x| transcendental::log(x)))
        .help("The natural logarithm of x.")
        .example("3 round log 2", "0.693"),
    Predefined::function("log", "b log x", Dyadic(|_, b, x| transcendental::log_to_base(b, x)))
        .help("The logarithm of x to the base b.")
        .example("2 log 1024", "10"),
    // Angles
    Predefined::function("pi", "pi", Zeroadic(|_| Value::approx(PI)))
        .help("Half a turn in radians.")
        .example("pi", "3.141592653589793"),
    Predefined::function("sin", "sin x", Monadic(|_, x| transcendental::of_angle("sin", f64::sin, None, x)))
        .help("The sine of x radians.")
        .example("sin 0", "0"),
    Predefined::function(
        "sin",
        "c sin x",
        Dyadic(|_, c, x| transcendental::of_angle("sin", f64::sin, Some(c), x)),
    )
    .help("The sine of x, where a full turn is c.")
    .example("3 round (360 sin 30)", "0.500"),
    Predefined::function("cos", "cos x", Monadic(|_, x| transcendental::of_angle("cos", f64::cos, None, x)))
        .help("The cosine of x radians.")
        .example("cos 0", "1"),
    Predefined::function(
        "cos",
        "c cos x",
        Dyadic(|_, c, x| transcendental::of_angle("cos", f64::cos, Some(c), x)),
    )
    .help("The cosine of x, where a full turn is c.")
    .example("360 cos 180", "-1"),
    Predefined::function("tan", "tan x", Monadic(|_, x| transcendental::of_angle("tan", f64::tan, None, x)))
        .help("The tangent of x radians.")
        .example("3 round tan 1", "1.557"),
    Predefined::function(
        "tan",
        "c tan x",
        Dyadic(|_, c, x| transcendental::of_angle("tan", f64::tan, Some(c), x)),
    )
    .help("The tangent of x, where a full turn is c.")
    .example("3 round (360 tan 45)", "1.000"),
    Predefined::function("arctan", "arctan x", Monadic(|_, x| transcendental::arctan(None, x)))
        .help("The angle in radians whose tangent is x.")
        .example("3 round arctan 1", "0.785"),
    Predefined::function("arctan", "c arctan x", Dyadic(|_, c, x| transcendental::arctan(Some(c), x)))
        .help("The angle whose tangent is x, where a full turn is c.")
        .example("360 arctan 1", "45"),
    Predefined::function("angle", "angle (x, y)", Monadic(|_, point| transcendental::angle(None, point)))
        .help("The direction of the point (x, y) in radians, from -pi to pi.")
        .example("angle (1, 0)", "0"),
    Predefined::function(
        "angle",
        "c angle (x, y)",
        Dyadic(|_, c, point| transcendental::angle(Some(c), point)),
    )
    .help("The direction of the point (x, y), where a full turn is c.")
    .example("360 angle (0, -1)", "-90"),
    Predefined::function("radius", "radius (x, y)", Monadic(|_, point| transcendental::radius(point)))
        .help("The distance of the point (x, y) from the origin.")
        .example("radius (3, 4)", "5"),
    // Texts
    Predefined::function("upper", "upper t", Monadic(|_, t| text::upper(t)))
        .help("The text t with the letters a to z in upper case.")
        .example("upper \"Abc\"", "ABC"),
    Predefined::function("lower", "lower t", Monadic(|_, t| text::lower(t)))
        .help("The text t with the letters A to Z in lower case.")
        .example("lower \"Abc\"", "abc"),
    Predefined::function("stripped", "stripped t", Monadic(|_, t| text::stripped(t)))
        .help("The text t without spaces at either end.")
        .example("stripped \"  a b \"", "a b"),
    Predefined::function("split", "split t", Monadic(|_, t| text::split(t)))
        .help("A table of the words between the spaces of t, numbered from 1.")
        .example("split \" a  b\"", "{[1]: \"a\"; [2]: \"b\"}"),
    // Texts, lists and tables
    Predefined::predicate("in", "x in t", Dyadic(|_, x, t| train::contains(x, t).map(truth)))
        .help("Whether x is an item of t: a character, an entry or an associate.")
        .example("2 in {1..3}", "yes"),
    Predefined::predicate("not.in", "x not.in t", Dyadic(|_, x, t| Ok(truth(!train::contains(x, t)?))))
        .help("Whether x is not an item of t.")
        .example("\"a\" not.in \"banana\"", "no"),
    Predefined::function("item", "t item n", Dyadic(|_, t, n| train::item(t, n)))
        .help("The n-th item of t, counted from 1.")
        .example("{30; 10; 20} item 2", "20"),
    Predefined::function("min", "min t", Monadic(|_, t| train::min(t)))
        .help("The least item of t.")
        .example("min \"ekz\"", "e"),
    Predefined::function("min", "x min t", Dyadic(|_, x, t| train::min_above(x, t)))
        .help("The least item of t that is greater than x.")
        .example("2 min {1; 2; 5; 9}", "5"),
    Predefined::function("max", "max t", Monadic(|_, t| train::max(t)))
        .help("The greatest item of t.")
        .example("max {3; 8; 5}", "8"),
    Predefined::function("max", "x max t", Dyadic(|_, x, t| train::max_below(x, t)))
        .help("The greatest item of t that is less than x.")
        .example("5 max {1; 2; 5; 9}", "2"),
    Predefined::function("keys", "keys t", Monadic(|_, t| table::keys(t)))
        .help("The list of the keys of the table t.")
        .example("keys {[\"b\"]: 1; [\"a\"]: 2}", "{\"a\"; \"b\"}"),
    // Chance and time
    Predefined::impure("random", "random", Zeroadic(|world| Value::approx(world.random())))
        .help("An approximate number drawn evenly from 0 up to, but not including, 1.")
        .example("floor random", "0"),
    Predefined::impure("choice", "choice t", Monadic(|world, t| world.choice(t)))
        .help("An item of t, drawn at random.")
        .example("choice {7; 7}", "7"),
    Predefined::impure("now", "now", Zeroadic(|world| world.now()))
        .help("The date and time: (year, month, day, hour, minute, seconds).")
        .example("now > (2000, 1, 1, 0, 0, 0)", "yes"),
];

/// A function or predicate written in Rust.
#[derive(Clone, Copy)]
pub struct Predefined {
    /// Its name.
    pub name: &'static str,
    /// How it is called, as in `x mod y`.
    pub usage: &'static str,
    /// What it gives, in a sentence.
    pub help: &'static str,
    /// An expression and what WRITE prints for it, or a test and `yes` or `no`.
    pub example: (&'static str, &'static str),
    /// Whether it is a test, which gives `Int(1)` or `Int(0)`.
    pub is_predicate: bool,
    /// Whether its result depends on its operands alone.
    pub is_pure: bool,
    /// Whether it may wait for another process, so that the output must be flushed before it is called.
    pub may_wait: bool,
    /// Its implementation.
    pub run: Run,
}

/// An implementation, by its number of operands.
#[derive(Clone, Copy)]
pub enum Run {
    /// `f`
    Zeroadic(fn(&mut World) -> Result<Value>),
    /// `f x`
    Monadic(fn(&mut World, &Value) -> Result<Value>),
    /// `x f y`
    Dyadic(fn(&mut World, &Value, &Value) -> Result<Value>),
}

impl Predefined {
    /// A pure function.
    pub const fn function(name: &'static str, usage: &'static str, run: Run) -> Predefined {
        Predefined {
            name,
            usage,
            help: "",
            example: ("", ""),
            is_predicate: false,
            is_pure: true,
            may_wait: false,
            run,
        }
    }

    /// A pure predicate.
    pub const fn predicate(name: &'static str, usage: &'static str, run: Run) -> Predefined {
        Predefined { is_predicate: true, ..Predefined::function(name, usage, run) }
    }

    /// A function that reads or changes the world.
    pub const fn impure(name: &'static str, usage: &'static str, run: Run) -> Predefined {
        Predefined { is_pure: false, ..Predefined::function(name, usage, run) }
    }

    /// A function that reads what may be a pipe.
    pub const fn waiting(name: &'static str, usage: &'static str, run: Run) -> Predefined {
        Predefined { may_wait: true, ..Predefined::impure(name, usage, run) }
    }

    /// Sets the help text.
    pub const fn help(self, help: &'static str) -> Predefined {
        Predefined { help, ..self }
    }

    /// Sets the example.
    pub const fn example(self, source: &'static str, output: &'static str) -> Predefined {
        Predefined { example: (source, output), ..self }
    }
}

fn truth(holds: bool) -> Value {
    Value::Int(holds.into())
}
