//! Tests of the values, in one binary.

mod calculator;
mod grid_model;
mod limits;
mod list_model;
mod number_model;
mod numbers;
mod operations;
mod reading;
mod record_model;
mod table_model;
mod text_model;

use ekz_stdlib::{Value, meter, show};
use fastrand::Rng;

/// Runs `test` once for each seed, and checks that it gives back all the memory that it was charged.
fn for_seeds(count: u64, test: impl Fn(&mut Rng)) {
    for seed in 0..count {
        println!("seed {seed}");
        test(&mut Rng::with_seed(seed));
        assert_eq!(meter::held(), 0);
    }
}

fn shown(value: &Value) -> String {
    let mut out = String::new();
    show::display(value, &mut out).unwrap();
    out
}

fn text(text: &str) -> Value {
    Value::text(text).unwrap()
}

fn pair(a: Value, b: Value) -> Value {
    Value::compound([a, b].into_iter())
}

/// The table, if the quick paths may change it.
fn unshared(table: &mut Value) -> Option<&mut ekz_stdlib::Table> {
    if let Value::Table(table) = table { std::rc::Rc::get_mut(table) } else { None }
}

/// The ways in which the models spell an integer as an entry or key. Each keeps the order of integers.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Spelling {
    Int,
    Spread,
    /// Now and then approximate.
    Mixed,
    Big,
    Text,
    Pair,
    /// Three integers, one of which is now and then spelt with a decimal.
    Triple,
}

impl Spelling {
    fn of(self, n: i64) -> Value {
        match self {
            Spelling::Int => Value::Int(n),
            Spelling::Spread => Value::Int(n * n * n),
            Spelling::Mixed if n % 5 == 0 => Value::approx((2 * n) as f64).unwrap(),
            Spelling::Mixed => Value::Int(2 * n),
            Spelling::Big => ekz_stdlib::number::from_i128(i128::from(i64::MAX - 200) + i128::from(n)),
            Spelling::Text => text(&format!("{:06}{}", n + 500_000, ["", "é and more"][n as usize % 2])),
            Spelling::Pair => pair(Value::Int(n.div_euclid(7)), Value::Int(n.rem_euclid(7))),
            Spelling::Triple => {
                let unit = ekz_stdlib::number::parse_literal(if n % 211 == 5 { "1.0" } else { "1" }).unwrap();
                let last = ekz_stdlib::number::mul(&n.into(), &unit).unwrap();
                Value::compound([n.div_euclid(90).into(), n.div_euclid(9).into(), last].into_iter())
            }
        }
    }
}
