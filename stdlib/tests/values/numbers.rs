//! Arithmetic, scales and the printing of numbers.

use dashu_int::IBig;
use dashu_ratio::RBig;
use ekz_stdlib::{Value, number, order, table};
use expect_test::expect;

use crate::calculator::{check, evaluate};
use crate::{for_seeds, shown};

#[test]
fn literals_and_scales() {
    check(expect![[r#"
        007  ->  7
        1.50  ->  1.50
        1.  ->  1
        .5  ->  0.5
        1.250e1  ->  12.5
        1e-30  ->  0.1e-29
        0e99999999999999999999  ->  0
        2e  ->  Error: "2e" is not a number
        1E2  ->  Error: "1E2" is not a number
        .  ->  Error: "." is not a number
        1.50 1.5 -  ->  0.00
        1.50 1.5 *  ->  2.250
        3.00 2 /  ->  1.50
        4 2.0 /  ->  2
        1.50 neg  ->  -1.50
        1.10 1 **  ->  1.1
        5.50 2 mod2  ->  1.50
        2 1 round2  ->  1.00
        2 neg 1250 round2  ->  1300
        2 2.675 ~ round2  ->  2.67
        1e30 neg 5 round2  ->  0
        0.75 */  ->  3
        0.75 /*  ->  4
    "#]]);
}

#[test]
fn printing() {
    check(expect![[r#"
        1e16 ~  ->  1e+16
        1.5e20 ~  ->  1.5e+20
        1e16 3 /  ->  3.333333333333333e+15
        1e15 ~  ->  1000000000000000
        100 3 /  ->  33.33333333333333
        1.0 8 / 1 +  ->  1.125
        1 1024 /  ->  0.0009765625
        0.1 ~  ->  0.1000000000000000
        1e-5  ->  0.1e-4
        1 30000 /  ->  0.3333333333333333e-4
        0.00001  ->  0.00001
        0.00001 2 /  ->  0.5e-5
        1e20 0.5 +  ->  100000000000000000000.5
        1e20 1 2 / +  ->  1.000000000000000e+20
        1.00 3 /  ->  0.3333333333333333
        20 pi round2  ->  3.14159265358979311600
        1 1e-20 -  ->  1.000000000000000
        1e400 3 /  ->  3.333333333333333e+399
        0 ~ neg  ->  0
        1 8 / decimal  ->  "0.125"
        1e-20 neg decimal  ->  "-0.00000000000000000001"
        1 3 / decimal  ->  Error: none
    "#]]);
}

#[test]
fn powers_and_roots() {
    check(expect![[r#"
        0 0 **  ->  1
        2 2 neg **  ->  0.25
        2 3 / 3 neg **  ->  3.375
        2 64 **  ->  18446744073709551616
        4 0.5 **  ->  2
        8 neg 1 3 / **  ->  -2
        8 neg 0.5 **  ->  Error: cannot raise the negative number -8 to the power 0.5: that must be exact, with an odd denominator
        0 1 neg **  ->  Error: cannot raise 0 to the negative power -1
        1 1e30 **  ->  1
        1 neg 1e30 1 + **  ->  -1
        0.5 3 root2  ->  9
        0 3 root2  ->  Error: root needs a degree other than 0, but got the number 0
        2 root  ->  1.414213562373095
        1 neg root  ->  Error: root needs a number that is not negative, but got the number -1
        1e400 root  ->  1.000000000000000e+200
        1e-401 root  ->  0.3162277660168379e-200
        99 floor.root  ->  9
        3 1e400 log round2  ->  921.034
        10 1000 log2  ->  3
        1 5 log2  ->  Error: log needs a base other than 1, but got the number 1
        0 log  ->  Error: log needs a number greater than 0, but got the number 0
        1e308 ~ 10 *  ->  Error: the result is too large for an approximate number (the limit is about 1.8e308)
        1e400 ~  ->  Error: ~ must make 100000000000000000000000000000000000000000000000000000000... approximate, but it is too large for that
        1 0 /  ->  Error: cannot divide 1 by zero
        1 0 ~ mod2  ->  Error: 1 mod 0 has no value: it would divide by zero
        360 1 neg 0 compound2 angle2  ->  180
        0 1 sin2  ->  Error: sin needs a circle of more than 0 parts, but got the number 0
    "#]]);
}

#[test]
fn rounding_and_order() {
    check(expect![[r#"
        2.5 neg round  ->  -3
        2.5 neg floor  ->  -3
        2.5 neg ceiling  ->  -2
        1e30 0.5 + neg round  ->  -1000000000000000000000000000001
        1e30 0.5 + neg floor  ->  -1000000000000000000000000000001
        1e30 0.5 + ceiling  ->  1000000000000000000000000000001
        1e24 ~ floor  ->  999999999999999983222784
        7 neg 3 mod2  ->  2
        7 3 neg mod2  ->  -2
        7 neg 2 //  ->  -4
        1 1 ~ compare  ->  0
        0.1 0.1 ~ compare  ->  -1
        2 53 ** 1 + 2 53 ** ~ compare  ->  1
        1e400 1 ~ compare  ->  1
        1 1.0 identical  ->  0
        1 1 ~ identical  ->  0
        1.0 1.0 identical  ->  1
        2 63 ** neg abs  ->  9223372036854775808
        2 63 ** neg 1 neg /  ->  9223372036854775808
        2 63 ** neg 1 neg mod2  ->  0
    "#]]);
}

#[test]
fn arithmetic_agrees_with_big_fractions_around_the_word_size() {
    for_seeds(1500, |rng| {
        let mut term =
            || (IBig::ONE << [0, 3, 31, 62, 63, 64, 130][rng.usize(..7)]) * rng.i8(-3..4) + rng.i8(-2..3);
        let mut fraction = || match (term(), term()) {
            (n, d) if d.is_zero() || d.trailing_zeros() == Some(1) => RBig::from(n),
            (n, d) => RBig::from_parts_signed(n, d),
        };
        let (x, y) = (fraction(), fraction());
        let (a, b) = (value_of(&x), value_of(&y));
        let check = |got: ekz_stdlib::Result<Value>, expected: RBig| {
            let got = got.unwrap();
            let terms =
                [number::numerator(&got), number::denominator(&got)].map(|term| shown(&term.unwrap()));
            assert_eq!(
                terms,
                [expected.numerator().to_string(), expected.denominator().to_string()],
                "{x} {y}"
            );
            let fits = expected.is_int() && i64::try_from(expected.numerator()).is_ok();
            assert_eq!(matches!(got, Value::Int(_)), fits);
        };
        check(number::add(&a, &b), &x + &y);
        check(number::sub(&a, &b), &x - &y);
        check(number::mul(&a, &b), &x * &y);
        check(number::negate(&a), -&x);
        check(number::round(&a), x.round().into());
        assert_eq!(order::compare(&a, &b).unwrap(), x.cmp(&y));
        if !y.is_zero() {
            let floor = RBig::from((&x / &y).floor());
            check(number::div(&a, &b), &x / &y);
            check(number::modulo(&a, &b), &x - &y * &floor);
            check(number::floor_div(&a, &b), floor);
        }
    });
}

fn value_of(x: &RBig) -> Value {
    let digits = x.numerator().to_string();
    let sign = if digits.starts_with('-') { "neg" } else { "" };
    evaluate(&format!("{} {sign} {} /", digits.trim_start_matches('-'), x.denominator())).unwrap()
}

#[test]
fn floor_root_is_floor_of_root() {
    for root in (0..34).map(|bits| 1i64 << bits).flat_map(|n| [n - 1, n, n + 1, n / 3]) {
        for n in [-1, 0, 1].map(|off| Value::Int((root.saturating_mul(root).saturating_add(off)).max(0))) {
            let slow = number::floor(&number::root(&n).unwrap()).unwrap();
            assert_eq!(shown(&number::floor_root(&n).unwrap()), shown(&slow));
        }
    }
}

#[test]
fn equal_numbers_are_one_key_in_the_first_spelling() {
    let spellings = [
        ["1.0", "1", "1 ~"],
        ["0 ~ 1 neg *", "0", "0.00"],
        ["0.5 ~", "0.50", "1 2 /"],
        ["2 100 **", "2 100 ** ~", "2 100 ** 1.0 *"],
        ["2 63 **", "2 63 ** ~", "2 63 ** 1.0 *"],
        ["2 1070 neg **", "2 1070 neg ** ~", "2 1070 neg ** 1.0 *"],
    ];
    for others in [0, 100] {
        for spellings in spellings.map(|row| row.map(|source| evaluate(source).unwrap())) {
            let mut table = Value::empty();
            for n in 0..others {
                table::put(&mut table, &evaluate(&format!("{n} 1.3 + 1e40 *")).unwrap(), 0.into()).unwrap();
            }
            for key in &spellings {
                table::put(&mut table, key, key.clone()).unwrap();
            }
            let entries: Vec<_> = table::entries(&table).unwrap().map(Result::unwrap).collect();
            assert_eq!(entries.len(), others + 1);
            assert!(order::identical(&entries[0].0, &spellings[0]).unwrap());
            assert!(order::identical(entries[0].1, &spellings[2]).unwrap());
        }
    }
}
