//! Handles to a script's functions.

use std::time::Duration;

use ekz::{Arguments, ErrorKind, Interpreter, Limits, Value};

use crate::{kind, limited, message};

const DEFINITIONS: &str = "HOW TO RETURN seven: RETURN 7
HOW TO RETURN half n: RETURN n/2
HOW TO RETURN a less b: RETURN a - b
HOW TO RETURN less a: RETURN -a
HOW TO RETURN volume (w, h, d): RETURN w * h - d
HOW TO RETURN (a, b) dot (c, d): RETURN a*c + b*d
HOW TO RETURN nested (a, (b, c)): RETURN a - b * c
HOW TO RETURN same x: RETURN x
HOW TO RETURN bumped n:
   SHARE count
   PUT n + 1, count + 1 IN n, count
   RETURN n, count
HOW TO REPORT a divides b: REPORT b mod a = 0
HOW TO GROW n [BY step]: IF by: PUT n + step IN n
PUT 0 IN count";

fn agrees(ekz: &mut Interpreter, name: &str, arguments: impl Arguments + Copy, expected: Option<&str>) {
    let function = ekz.function(name).unwrap();
    let shown =
        |outcome: ekz::Result<Value>| outcome.map(|value| value.to_string()).map_err(|error| error.render());
    let by_name = shown(ekz.call(name, arguments));
    assert_eq!(by_name.as_deref().ok(), expected, "{name}");
    for _ in 0..2 {
        assert_eq!(shown(ekz.call_function(&function, arguments)), by_name, "{name}");
    }
}

#[test]
fn a_handle_does_what_a_call_by_name_does() {
    let ekz = &mut Interpreter::new();
    ekz.define_function("twice n", |n: i64| Ok(2 * n)).unwrap();
    ekz.run(DEFINITIONS).unwrap();
    agrees(ekz, "seven", (), Some("7"));
    agrees(ekz, "half", (8,), Some("4"));
    agrees(ekz, "less", (8, 3), Some("5"));
    agrees(ekz, "less", (8,), Some("-8"));
    agrees(ekz, "volume", (2, 3, 4), Some("2"));
    agrees(ekz, "volume", ((2, 3, 4),), Some("2"));
    agrees(ekz, "dot", ((1, 2), (3, 4)), Some("11"));
    agrees(ekz, "nested", (1, (2, 3)), Some("-5"));
    agrees(ekz, "same", (1, 2), Some("1 2"));
    agrees(ekz, "bumped", (1,), Some("2 1"));
    agrees(ekz, "divides", (2, 4), Some("<true>"));
    agrees(ekz, "divides", (3, 4), Some("<false>"));
    agrees(ekz, "GROW", (1, 2), Some("3 2"));
    agrees(ekz, "twice", (4,), Some("8"));
    agrees(ekz, "abs", (-4,), Some("4"));
    agrees(ekz, "seven", (1,), None);
    agrees(ekz, "volume", (2, 3), None);
    agrees(ekz, "half", ("eight",), None);
    agrees(ekz, "less", (1, f64::NAN), None);
    assert!(ekz.function("volumme").unwrap_err().render().contains("volume"));
}

#[test]
fn it_follows_every_redefinition() {
    let mut ekz = Interpreter::new();
    ekz.run("HOW TO RETURN rate: RETURN 2\nHOW TO RETURN price (n, m): RETURN n * rate + m").unwrap();
    let price = ekz.function("price").unwrap();
    let mut after = |program: &str| {
        ekz.run(program).unwrap();
        ekz.call_function::<Value>(&price, (10, 1))
            .map_or_else(|error| error.message().into(), |it| it.to_string())
    };
    assert_eq!(after("PASS"), "21");
    assert_eq!(after("HOW TO RETURN rate: RETURN 3"), "31");
    assert_eq!(after("HOW TO RETURN price pair: RETURN pair"), "10 1");
    assert_eq!(after("HOW TO RETURN price: RETURN 0"), "price takes 0 operands, but the host gave 2");
    assert_eq!(after("HOW TO RETURN n price m: RETURN n - m"), "9");
    assert_eq!(after("HOW TO REPORT n price m: REPORT n < m"), "<false>");
    ekz.define_function("n price m", |n: i64, m: i64| Ok(n + m)).unwrap();
    assert_eq!(ekz.call_function::<i64>(&price, (10, 1)).unwrap(), 11);
}

#[test]
fn it_outlasts_the_dropping_of_dead_code() {
    let mut ekz = Interpreter::new();
    ekz.run(DEFINITIONS).unwrap();
    let half = ekz.function("half").unwrap();
    for n in 0..3000 {
        assert_eq!(ekz.eval::<i64>(&format!("{{x: x + {n}}}[1]")).unwrap(), n + 1);
        assert_eq!(ekz.call_function::<i64>(&half, (2 * n,)).unwrap(), n);
    }
}

#[test]
fn in_each_interpreter_it_calls_that_ones_definition() {
    let [mut first, mut second] = ["RETURN n + 1", "\n PUT n * n IN n\n RETURN n"].map(|body| {
        let mut ekz = Interpreter::new();
        ekz.run(&format!("HOW TO RETURN f n: {body}")).unwrap();
        ekz
    });
    let f = first.function("f").unwrap();
    for _ in 0..2 {
        assert_eq!(first.call_function::<i64>(&f, (5,)).unwrap(), 6);
        assert_eq!(second.call_function::<i64>(&f, (5,)).unwrap(), 25);
    }
    assert_eq!(
        message(Interpreter::new().call_function::<i64>(&f, (5,))),
        "there is no how-to or function f"
    );
}

#[test]
fn each_call_is_held_to_the_limits() {
    let mut ekz = limited(Limits::new().max_steps(50_000).max_memory(1 << 20));
    ekz.run(
        "HOW TO RETURN spun n:\n WHILE n > 0: PUT n - 1 IN n\n RETURN n\nHOW TO RETURN a size b: RETURN #a",
    )
    .unwrap();
    let [spun, size] = ["spun", "size"].map(|name| ekz.function(name).unwrap());
    for _ in 0..3 {
        assert_eq!(ekz.call_function::<i64>(&spun, (30_000,)).unwrap(), 0);
        assert_eq!(kind(ekz.call_function::<i64>(&spun, (60_000,))), ErrorKind::StepLimit);
    }
    ekz.interrupt_handle().interrupt();
    assert_eq!(kind(ekz.call_function::<i64>(&spun, (0,))), ErrorKind::Interrupted);

    let text = "x".repeat(600_000);
    let large = Value::new("x".repeat(2 << 20)).unwrap();
    for _ in 0..3 {
        assert_eq!(ekz.call_function::<usize>(&size, (&text, 0)).unwrap(), text.len());
        assert_eq!(kind(ekz.call_function::<usize>(&size, (&text, f64::NAN))), ErrorKind::Conversion);
        assert!(ekz.memory_used() < 100_000);
    }
    assert_eq!(kind(ekz.call_function::<usize>(&size, (&large, 0))), ErrorKind::MemoryLimit);

    ekz.set_limits(Limits::new().timeout(Duration::from_millis(20)));
    assert_eq!(kind(ekz.call_function::<i64>(&spun, (i64::MAX,))), ErrorKind::TimeLimit);
}
