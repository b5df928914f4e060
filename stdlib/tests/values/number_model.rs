//! Exact numbers against a big fraction and a scale, across the edges of every form that they are held in.

use std::mem::discriminant;

use dashu_base::{Abs, UnsignedAbs};
use dashu_int::IBig;
use dashu_ratio::RBig;
use ekz_stdlib::number::{self, quick};
use ekz_stdlib::{Portable, Value, meter, order, table};
use fastrand::Rng;

use crate::{for_seeds, shown};

#[derive(Clone, Debug)]
struct Model {
    fraction: RBig,
    scale: u32,
}

fn ten_to(power: u32) -> RBig {
    IBig::from(10).pow(power as usize).into()
}

fn whole(n: &IBig) -> Value {
    let size = number::parse_literal(&n.unsigned_abs().to_string()).unwrap();
    if *n < IBig::ZERO { number::negate(&size).unwrap() } else { size }
}

fn near_an_edge(rng: &mut Rng) -> IBig {
    let bits = [0, 0, 3, 3, 8, 14, 22, 31, 32, 52, 53, 62, 63, 64, 126, 127][rng.usize(..16)];
    (IBig::ONE << bits) * [1, 1, 1, -1][rng.usize(..4)] + rng.i8(-3..4)
}

fn literal(rng: &mut Rng) -> (Value, Model) {
    let (digits, scale) = (near_an_edge(rng), [0, 0, 0, 1, 2, 2, 7, 15, 16, 18, 19][rng.usize(..11)]);
    let model = Model { fraction: RBig::from(digits) / ten_to(scale), scale };
    let size = number::parse_literal(fixed(&model).unwrap().trim_start_matches('-')).unwrap();
    (if model.fraction < RBig::ZERO { number::negate(&size).unwrap() } else { size }, model)
}

/// How the number prints, if it has no decimals beyond its scale.
fn fixed(Model { fraction, scale }: &Model) -> Option<String> {
    let digits = Some(fraction.clone().abs() * ten_to(*scale)).filter(RBig::is_int)?;
    let mut digits = format!("{:0>width$}", digits.numerator().to_string(), width = *scale as usize + 1);
    if *scale > 0 {
        digits.insert(digits.len() - *scale as usize, '.');
    }
    Some(if *fraction < RBig::ZERO { format!("-{digits}") } else { digits })
}

fn rounded(fraction: &RBig, scale: u32) -> Model {
    Model { fraction: RBig::from((fraction * ten_to(scale)).round()) / ten_to(scale), scale }
}

#[test]
fn chains_of_operations_keep_value_scale_and_form() {
    for_seeds(400, |rng| {
        let mut numbers: Vec<_> = (0..4).map(|_| literal(rng)).collect();
        for _ in 0..40 {
            let ((a, x), (b, y)) = (&numbers[rng.usize(..4)], &numbers[rng.usize(..4)]);
            let (p, q, wider) = (&x.fraction, &y.fraction, x.scale.max(y.scale));
            assert_eq!(order::compare(a, b).unwrap(), p.cmp(q));
            let model = |fraction, scale| Model { fraction, scale };
            let decimals = [0, 2, 18, 19][rng.usize(..4)];
            let (value, model) = match rng.u8(..14) {
                0 => (number::add(a, b), model(p + q, wider)),
                1 => (number::sub(a, b), model(p - q, wider)),
                2 => (number::mul(a, b), model(p * q, x.scale + y.scale)),
                3..=5 if !q.is_zero() => (number::div(a, b), model(p / q, x.scale.saturating_sub(y.scale))),
                6 if !q.is_zero() => {
                    (number::modulo(a, b), model(p - q * RBig::from((p / q).floor()), wider))
                }
                7 if !q.is_zero() => (number::floor_div(a, b), model((p / q).floor().into(), 0)),
                8 => (number::floor(a), model(p.floor().into(), 0)),
                9 => (number::ceiling(a), model(p.ceil().into(), 0)),
                10 => (number::round(a), rounded(p, 0)),
                11 => (number::abs(a), model(p.clone().abs(), x.scale)),
                _ => (number::round_to(&i64::from(decimals).into(), a), rounded(p, decimals)),
            };
            let value = value.unwrap();
            assert_same(&value, &model);
            let is_kept = rng.bool() && model.scale < 40 && model.fraction.to_string().len() < 80;
            numbers[rng.usize(..4)] = if is_kept { (value, model) } else { literal(rng) };
        }
    });
}

fn assert_same(value: &Value, model: &Model) {
    let Model { fraction, scale } = model;
    let terms = [number::numerator(value), number::denominator(value)].map(|term| shown(&term.unwrap()));
    assert_eq!(terms, [fraction.numerator().to_string(), fraction.denominator().to_string()]);
    assert_eq!(number::scale(value), Some(*scale), "{model:?}");
    assert_eq!(value.to_f64(), Some(fraction.to_f64().value()));
    assert_eq!(value.to_i64(), i64::try_from(fraction.numerator()).ok().filter(|_| fraction.is_int()));
    assert_eq!(number::is_whole(value), fraction.is_int());
    assert!(fixed(model).is_none_or(|expected| shown(value) == expected), "{model:?}");

    // A copy is made from the lowest terms.
    let copy = Portable::of(value, usize::MAX).unwrap().to_value().unwrap();
    assert_eq!(discriminant(&copy), discriminant(value), "{model:?}");
    assert_eq!(shown(&copy), shown(value));
    assert!(order::identical(&copy, value).unwrap());

    let double = number::approximate(value).unwrap();
    let exactly = RBig::try_from(double.to_f64().unwrap()).unwrap();
    assert_eq!(order::compare(value, &double).unwrap(), fraction.cmp(&exactly));
    assert_eq!(Some(shown(&number::round_to(&2.into(), &double).unwrap())), fixed(&rounded(&exactly, 2)));
    assert_eq!(number::mul(value, &double).unwrap().to_f64(), double.to_f64().map(|x| x * x));
}

#[test]
fn a_number_is_one_key_in_every_form() {
    for_seeds(300, |rng| {
        let filler = (0..12).map(|n| (number::from_i128((1 << 100) + n), Value::Int(0)));
        let mut table = table::from_pairs(filler.collect()).unwrap();
        let (key, _) = literal(rng);
        let key = number::div(&key, &rng.i64(1..9).into()).unwrap();
        table::put(&mut table, &key, 1.into()).unwrap();
        for factor in ["6", "1.0", "3.00000000000000000000"].map(|n| number::parse_literal(n).unwrap()) {
            let scale = number::mul(&factor, &number::div(&1.into(), &factor).unwrap()).unwrap();
            let respelt = number::div(&number::mul(&key, &factor).unwrap(), &factor).unwrap();
            assert!(table::has_key(&table, &respelt).unwrap());
            assert!(table::has_key(&table, &number::mul(&key, &scale).unwrap()).unwrap());
        }
    });
}

#[test]
fn fused_operations_agree_with_big_integers() {
    for_seeds(6000, |rng| {
        let [a, b, c, m] = [(); 4].map(|()| near_an_edge(rng));
        let [x, y, z, modulus] = [&a, &b, &c, &m].map(whole);
        let floor = |n: IBig| RBig::from_parts_signed(n, m.clone()).floor();
        let is_word = |n: &IBig| u64::try_from(n).is_ok();
        match quick::mul_add_mod(&x, &y, &z, &modulus) {
            Some(rest) => {
                let expected = whole(&(&a * &b + &c - &m * floor(&a * &b + &c)));
                assert!(rest.is_same_object(&expected), "{a} {b} {c} {m}");
            }
            None => assert!(![&a, &b, &c, &(&m - IBig::ONE)].into_iter().all(is_word), "{a} {b} {c} {m}"),
        }
        if let Some(quotient) = quick::mul_floor_div(&x, &y, &modulus) {
            assert!(quotient.is_same_object(&whole(&floor(&a * &b))), "{a} {b} {m}");
        }
    });
}

#[test]
fn money_and_small_quotients_take_no_memory() {
    let [price, rate] = ["19999.99", "4.5"].map(|literal| number::parse_literal(literal).unwrap());
    let interest = number::div(&number::mul(&price, &rate).unwrap(), &1200.into()).unwrap();
    let total = number::add(&price, &number::round_to(&2.into(), &interest).unwrap()).unwrap();
    let third = number::div(&1.into(), &3.into()).unwrap();
    assert_eq!([&interest, &total, &third].map(shown), ["74.9999625", "20074.99", "0.3333333333333333"]);
    assert_eq!(meter::held(), 0);
}
