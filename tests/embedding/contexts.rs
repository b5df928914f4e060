//! Values that a host lends to its closures.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::task::{Context, Poll, Waker};

use ekz::{ErrorKind, Interpreter, Limits, Value};

use crate::{kind, message};

#[derive(Default, Debug, PartialEq)]
struct World {
    gold: i64,
    log: Vec<String>,
}

/// It has no default.
struct Request(&'static str);

pub fn game() -> Interpreter {
    let mut ekz = Interpreter::new();
    ekz.define_function("gold", |world: &World| Ok(world.gold)).unwrap();
    ekz.define_function("earned (a, b)", |world: &mut World, a: i64, b: i64| {
        world.gold += a * b;
        Ok(world.gold)
    })
    .unwrap();
    ekz.define_predicate("affords price", |world: &World, price: i64| Ok(world.gold >= price)).unwrap();
    ekz.define_function("path", |request: &Request| Ok(request.0)).unwrap();
    ekz.define_form("LOGGED name {body}", |holes| {
        let name: String = holes.get("name")?;
        holes.context::<World>()?.log.push(format!("{name} begins"));
        holes.run("body")?;
        let world = holes.context::<World>()?;
        world.log.push(format!("{name} ends with {}", world.gold));
        Ok(())
    })
    .unwrap();
    ekz
}

#[test]
fn functions_predicates_and_nested_forms_reach_it() {
    let mut world = World::default();
    let program = "LOGGED 'a':\n LOGGED 'b': PUT earned (2, 3) IN n\n IF affords 6: PUT earned (1, 1) IN n";
    game().lend(&mut world).run(program).unwrap();
    assert_eq!(world.log, ["a begins", "b begins", "b ends with 6", "a ends with 7"]);
}

#[test]
fn it_wraps_every_way_in() {
    let mut ekz = game();
    ekz.run("HOW TO RETURN paid n: RETURN earned (n, 1)").unwrap();
    let script = ekz.compile("paid 1").unwrap();
    let paid = ekz.function("paid").unwrap();
    let stored: Value = ekz.eval("{n: paid n}").unwrap();
    let mut world = World::default();
    let mut lent = ekz.lend(&mut world);
    lent.run("PUT paid 1 IN n").unwrap();
    lent.eval::<i64>("paid 1").unwrap();
    lent.eval_script::<i64>(&script).unwrap();
    lent.call::<i64>("paid", (1,)).unwrap();
    lent.call::<i64>("earned", (1, 1)).unwrap();
    lent.call_function::<i64>(&paid, (1,)).unwrap();
    lent.call_stored::<i64>(&stored, (1,)).unwrap();
    lent.session("prompt").feed("paid 1").unwrap();
    drop(lent);
    assert_eq!(world.gold, 8);
}

#[test]
fn one_that_is_absent_or_of_another_type_is_an_error_that_no_script_can_hide() {
    let mut ekz = game();
    ekz.lend(&mut World::default()).run("PUT gold IN n").unwrap();
    assert_eq!(
        message(ekz.eval::<i64>("gold")),
        "the host's gold needs a context of type embedding::contexts::World, but the host has lent none"
    );
    assert!(
        message(ekz.lend(&mut 0_u8).run("LOGGED 'a': PASS"))
            .ends_with("World, but the host has lent only u8")
    );
    assert_eq!(kind(ekz.run("TRY: PUT gold IN n\nCATCH e: PASS")), ErrorKind::Definition);
    assert_eq!(kind(ekz.lend_option(&mut None::<Request>).eval::<String>("path")), ErrorKind::Definition);
}

#[test]
fn several_can_be_lent_and_the_newest_of_a_type_wins() {
    let mut ekz = game();
    let mut request = Some(Request("/shop"));
    let [mut outer, mut inner] = [1, 2].map(|gold| World { gold, ..World::default() });
    let mut lent = ekz.lend(&mut outer);
    let both: (String, i64) = lent.lend_option(&mut request).lend(&mut inner).eval("path, gold").unwrap();
    assert_eq!(both, ("/shop".into(), 2));
    assert_eq!(lent.eval::<i64>("gold").unwrap(), 1);
    assert_eq!(request.unwrap().0, "/shop");
}

#[test]
fn another_interpreter_inside_a_closure_gets_it_only_if_it_is_lent_on() {
    let mut inner = game();
    let mut outer = Interpreter::new();
    outer
        .define_function("asked", move |world: &mut World| {
            Ok((inner.eval::<i64>("gold").is_err(), inner.lend(world).eval::<i64>("earned (1, 4)")?))
        })
        .unwrap();
    let mut world = World::default();
    assert_eq!(outer.lend(&mut world).eval::<(bool, i64)>("asked").unwrap(), (true, 4));
    assert_eq!(world.gold, 4);
}

#[test]
fn it_comes_back_however_the_run_ends() {
    let mut ekz = game();
    ekz.set_limits(Limits::new().max_steps(10_000));
    ekz.define_function("crash", |world: &mut World| -> ekz::HostResult<i64> {
        world.gold += 1;
        panic!("on purpose")
    })
    .unwrap();
    ekz.define_form("CRASH", |holes| {
        holes.context::<World>()?.gold += 1;
        panic!("on purpose")
    })
    .unwrap();
    let mut world = World::default();
    for (program, expected) in [
        ("PUT (earned (1, 1)) / 0 IN n", ErrorKind::Runtime),
        ("PUT earned (1, 1) IN n\nWHILE 1 = 1: PASS", ErrorKind::StepLimit),
        ("PUT crash IN n", ErrorKind::Panic),
        ("CRASH", ErrorKind::Panic),
    ] {
        assert_eq!(kind(ekz.lend(&mut world).run(program)), expected);
    }
    assert_eq!(world.gold, 4);

    let unwound = catch_unwind(AssertUnwindSafe(|| {
        let mut lent = ekz.lend(&mut world);
        lent.run("PUT earned (1, 1) IN n").unwrap();
        panic!("on purpose")
    }));
    assert!(unwound.is_err());
    assert_eq!(world.gold, 5);

    let mut waiting = Box::pin(async {
        let mut lent = ekz.lend(&mut world);
        lent.run("PUT earned (1, 1) IN n").unwrap();
        std::future::pending::<()>().await;
    });
    assert_eq!(waiting.as_mut().poll(&mut Context::from_waker(Waker::noop())), Poll::Pending);
    drop(waiting);
    assert_eq!(world.gold, 6);

    *ekz.lend(&mut world) = Interpreter::new();
    assert_eq!(world.gold, 6);
}

#[test]
fn a_closure_without_one_still_needs_no_types_written() {
    let mut ekz = Interpreter::new();
    ekz.define_function("twice t", |text| Ok(String::into_bytes(text).repeat(2).len())).unwrap();
    ekz.define_predicate("a under b", |a, b| Ok(i64::min(a, b) != b)).unwrap();
    assert!(ekz.eval::<bool>("3 under twice 'ab'").unwrap());
}
