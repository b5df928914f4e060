//! The functions of `trains` that take a stored function.

use ekz::{ErrorKind, Interpreter, Limits};
use expect_test::expect;

use crate::support::check;

const NAMES: [&str; 5] = ["sorted.by", "sorted.down.by", "mapped.by", "filtered.by", "grouped.by"];

#[test]
fn sorting_agrees_with_a_stable_sort_in_both_directions() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut ekz = Interpreter::new();
    ekz.run("USE trains").unwrap();
    for size in [0, 1, 2, 7, 300] {
        let items: Vec<(i64, i64)> = (0..size).map(|_| (random.i64(0..5), random.i64(0..99))).collect();
        ekz.set("items", &items).unwrap();
        for (function, sign) in [("sorted.by", 1), ("sorted.down.by", -1)] {
            let mut expected = items.clone();
            expected.sort_by_key(|(key, _)| sign * key);
            let sorted: Vec<(i64, i64)> = ekz.eval(&format!("items {function} {{key, rest: key}}")).unwrap();
            assert_eq!(sorted, expected);
        }
    }
}

#[test]
fn the_function_is_applied_once_to_each_item_in_order() {
    check(
        r#"
        USE trains
        HOW TO RETURN shown x:
           WRITE x
           RETURN x
        FOR result IN {1}:
           PUT "cab" sorted.by {x: shown x} IN result
           PUT "cab" sorted.down.by {x: shown x} IN result
           PUT "cab" mapped.by {x: shown x} IN result
           PUT "cab" filtered.by {x: shown x > "a"} IN result
           PUT "cab" grouped.by {x: shown x} IN result
        "#,
        expect!["cabcabcabcabcab"],
    );
}

#[test]
fn every_kind_of_train_keeps_its_duplicates() {
    check(
        r#"
        USE trains
        WRITE "bAaB" sorted.by {c: lower c}, "|", "bAaB" sorted.down.by {c: lower c}, "|", "" filtered.by {c: 1 = 1} /
        WRITE {1; 1; 2} mapped.by {n: -n}, {1; 1; 2} filtered.by {n: n < 2} /
        WRITE {["a"]: 2; ["b"]: 1} sorted.by {n: n}, (3, 1, 3) grouped.by {n: n} /
        WRITE "aa" mapped.by {c: upper c}, {} sorted.by {n: 1/0}, {} grouped.by {n: 1/0} /
        PUT {[1]: {x: x + 1}; [2]: {x: -x}} IN functions
        WRITE (functions sorted.by {f: f[5]}) mapped.by {f: f[1]} /
        "#,
        expect![[r#"
            AabB|bBAa|
            {[1]: -1; [2]: -1; [3]: -2} {[1]: 1; [2]: 1}
            {[1]: 1; [2]: 2} {[1]: {[1]: 1}; [3]: {[1]: 3; [2]: 3}}
            {[1]: "A"; [2]: "A"} {} {}
            {[1]: -1; [2]: 2}
        "#]],
    );
}

#[test]
fn a_wrong_operand_is_an_error_in_the_program() {
    for formula in [
        "1 sorted.by {x: x}",
        "{1} mapped.by 2",
        "{1} filtered.by {x: x}",
        "(1, 'a') sorted.down.by {x: x}",
        "{1} grouped.by {x: {y: y}}",
        "{0} mapped.by {x: 1/x}",
    ] {
        let error = Interpreter::new().run(&format!("USE trains\nWRITE {formula}")).unwrap_err();
        assert_eq!(
            (error.kind(), &*error.place().unwrap().source),
            (ErrorKind::Runtime, "<code>"),
            "{formula}"
        );
    }
}

#[test]
fn ten_times_the_items_fit_in_twenty_times_the_steps() {
    for name in NAMES {
        let function = if name == "filtered.by" { "{n: n mod 7 > 0}" } else { "{n: n mod 7}" };
        let fits = |size: u64, steps: u64| {
            let mut ekz = Interpreter::new();
            ekz.run("USE trains").unwrap();
            ekz.set_limits(Limits::new().max_steps(steps));
            ekz.run(&format!("PUT {{1..{size}}} {name} {function} IN result")).is_ok()
        };
        let steps = (8..24).map(|power| 1 << power).find(|&steps| fits(1000, steps)).unwrap();
        assert!(fits(10_000, 20 * steps), "{name}");
    }
}

#[test]
fn a_function_of_the_hosts_keeps_its_name() -> ekz::Result<()> {
    for name in NAMES.into_iter().chain(["upwards", "shaped.like"]) {
        let mut ekz = Interpreter::new();
        ekz.define_function(&format!("a {name} b"), |a: i64, b: i64| Ok(a - b))?;
        assert_eq!(ekz.eval::<i64>(&format!("USE trains\n3 {name} 1"))?, 2);
        let other = if name == "sorted.by" { "sorted.down.by" } else { "sorted.by" };
        ekz.run(&format!("CHECK ('ba' {other} {{c: 0}}) = 'ba'"))?;
    }
    Ok(())
}

#[test]
fn a_program_keeps_its_own_meaning_of_these_names() {
    for name in NAMES.into_iter().chain(["upwards", "downwards", "shaped.like"]) {
        for (own, test) in [
            (format!("PUT 3 IN {name}"), format!("{name} -1 = (abs {name}) - 1 = 2")),
            (format!("HOW TO RETURN {name}: RETURN 3"), format!("{name} -1 = (abs {name}) - 1 = 2")),
            (format!("HOW TO RETURN {name} x: RETURN -x"), format!("abs {name} 1 = 1")),
            (format!("HOW TO RETURN x {name} y: RETURN x - y"), format!("3 {name} 1 = 2")),
            (format!("HOW TO REPORT x {name} y: REPORT x > y"), format!("3 {name} 1")),
            (format!("HOW TO REPORT {name} x: REPORT x > 0"), format!("{name} 1")),
        ] {
            let other = if name == "sorted.by" { "sorted.down.by {c: -#c}" } else { "sorted.by {c: #c}" };
            for start in [format!("USE trains\n{own}"), format!("{own}\nUSE trains")] {
                let program = format!("{start}\nCHECK {test}\nCHECK 'ba' {other} = 'ba'");
                Interpreter::new()
                    .run(&program)
                    .unwrap_or_else(|error| panic!("{program}\n{}", error.render()));
            }
        }
    }
}
