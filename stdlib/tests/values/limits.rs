//! Deep, exponential and oversized values.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use ekz_stdlib::modules::MODULES;
use ekz_stdlib::{Budget, FaultKind, Result, Run, Value, World, list, meter, order, show, table};
use expect_test::expect;

use crate::calculator::{check, evaluate};
use crate::{pair, shown, text};

#[test]
fn deep_values_need_no_native_stack() {
    const DEPTH: usize = 200_000;
    let wrap = |inner: Value, level: usize| match level % 4 {
        0 => pair(Value::Int(1), inner),
        1 => list::from_items(vec![inner]).unwrap(),
        2 => table::from_pairs(vec![(text("next"), inner)]).unwrap(),
        _ => table::from_pairs(vec![(inner, Value::Int(1))]).unwrap(),
    };
    let test = move || {
        let [a, b] = [1, 2].map(|core| (0..DEPTH).fold(Value::Int(core), wrap));
        assert!(order::compare(&a, &b).unwrap().is_lt());
        assert!(order::types_agree(&a, &b).unwrap());
        assert!(shown(&a).len() > 2 * DEPTH);
        let others = (0..20).map(|n| (pair(Value::Int(n), Value::empty()), Value::Int(n)));
        let mut table = table::from_pairs(others.collect()).unwrap();
        table::put(&mut table, &pair(Value::Int(0), a.clone()), b).unwrap();
        assert!(table::has_key(&table, &pair(Value::Int(0), a)).unwrap());
        assert_eq!(meter::weigh([&table].into_iter()) as isize, meter::held());
        drop(table);
        drop((0..DEPTH).fold(Value::Int(0), |inner, _| Value::opaque("box", Box::new(inner))));
        assert_eq!(meter::held(), 0);
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(test).unwrap().join().unwrap();
}

fn kind_under<T>(mut budget: Budget, run: impl FnOnce() -> Result<T>) -> Option<FaultKind> {
    meter::swap(&mut budget);
    let kind = run().err().map(|fault| fault.kind());
    meter::swap(&mut budget);
    kind
}

fn steps(count: u64) -> Budget {
    Budget { steps_left: Some(count), ..Budget::default() }
}

fn memory(bytes: usize) -> Budget {
    Budget { max_memory: Some(bytes), ..Budget::default() }
}

#[test]
fn exponential_values_can_be_stopped() {
    let [a, b] = [(); 2].map(|()| (0..100).fold(Value::Int(0), |x, _| pair(x.clone(), x)));
    assert!(order::equal(&a, &a).unwrap());
    assert!(show::abridged(&a, 80).1);
    let interrupted = Budget { interrupt: Some(Arc::new(AtomicBool::new(true))), ..Budget::default() };
    let late = Budget { deadline: Some(Instant::now()), ..Budget::default() };
    assert_eq!(kind_under(steps(10_000), || order::equal(&a, &b)), Some(FaultKind::Steps));
    assert_eq!(kind_under(interrupted, || order::types_agree(&a, &b)), Some(FaultKind::Interrupt));
    assert_eq!(kind_under(late, || order::identical(&a, &b)), Some(FaultKind::Timeout));
    assert_eq!(kind_under(memory(10_000), || show::display(&a, &mut String::new())), Some(FaultKind::Memory));
    let hashed = table::from_pairs((0..20).map(|n| (pair(n.into(), n.into()), n.into())).collect()).unwrap();
    assert_eq!(kind_under(steps(10_000), || table::has_key(&hashed, &a)), Some(FaultKind::Steps));
}

#[test]
fn long_operations_are_refused_before_they_start() {
    for source in ["3 3e7 **", "1e10000000", "1e7 1 3 / round2", "'ab' 1e8 ^^", "1 1e9 >>"] {
        let soon = Budget { deadline: Some(Instant::now() + Duration::from_millis(50)), ..Budget::default() };
        assert_eq!(kind_under(soon, || evaluate(source)), Some(FaultKind::Timeout), "{source}");
        assert_eq!(kind_under(steps(100_000), || evaluate(source)), Some(FaultKind::Steps), "{source}");
        assert_eq!(kind_under(memory(1 << 20), || evaluate(source)), Some(FaultKind::Memory), "{source}");
    }
}

#[test]
fn growth_stops_at_the_memory_limit_and_leaves_the_value_whole() {
    let (mut table, mut line) = (Value::empty(), text(""));
    let fill = || (0..1 << 20).try_for_each(|n| table::put(&mut table, &n.into(), n.into()));
    assert_eq!(kind_under(memory(100_000), fill), Some(FaultKind::Memory));
    assert!(table::entries(&table).unwrap().map(Result::unwrap).all(|(k, v)| k.to_i64() == v.to_i64()));
    let extend = || (0..1 << 20).try_for_each(|_| ekz_stdlib::text::append(&mut line, &text("ab")));
    assert_eq!(kind_under(memory(100_000), extend), Some(FaultKind::Memory));
    assert!((90_000..=100_000).contains(&line.as_str().unwrap().len()));
}

#[test]
fn sizes_are_limited_by_default() {
    check(expect![[r#"
        2 1e30 **  ->  Size: ** would give too large a number: the limit is 67108864 bits
        1e99999999999999999999  ->  Size: reading a number would give too large a number: the limit is 67108864 bits
        1e-99999999999  ->  Size: reading a number would give too large a number: the limit is 67108864 bits
        1e30 1 3 / round2  ->  Size: round would give too large a number: the limit is 67108864 bits
        'ab' 1e30 ^^  ->  Size: the text would be too long: the limit is 1073741824 bytes
        1 1e30 <<  ->  Size: the text would be too long: the limit is 1073741824 bytes
        2 6e7 ** 2 6e7 ** *  ->  Size: * would give too large a number: the limit is 67108864 bits
        2 3e7 ** 1 + 2 3e7 ** 1 - /  ->  Size: / would take too long: its operands are too large
    "#]]);
}

#[test]
fn a_search_takes_the_same_steps_in_every_run_and_its_world_tells_what_it_holds() {
    let functions = MODULES.iter().flat_map(|module| module.functions);
    let Some(Run::Dyadic(find_all)) = functions.filter(|f| f.name == "regex.all").map(|f| f.run).next()
    else {
        panic!("regex.all takes two operands");
    };
    let steps_left = || {
        let operands = [text(&"é".repeat(300)), text(r"\b.*x|.*y|é")];
        let mut budget = Budget { steps_left: Some(1_000_000), ..Budget::default() };
        meter::swap(&mut budget);
        let mut world = World::new();
        world.set_input(Box::new(&b"a line\n"[..]));
        world.read_line().unwrap();
        find_all(&mut world, &operands[0], &operands[1]).unwrap();
        assert!(world.modules.bytes() > 0 && world.bytes() > world.modules.bytes());
        assert_eq!(meter::held(), world.bytes() as isize);
        drop(world);
        meter::swap(&mut budget);
        assert_eq!(budget.held, 0);
        budget.steps_left.unwrap()
    };
    let first = steps_left();
    assert!(first < 980_000, "the search is quadratic, but took {} steps", 1_000_000 - first);
    assert_eq!(first, steps_left());
}
