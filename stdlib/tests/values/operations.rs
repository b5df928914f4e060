//! Texts, lists and tables by example, and what holds for every operation.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::{Duration, UNIX_EPOCH};

use ekz_stdlib::{PREDEFINED, Run, Value, World, meter, show};
use expect_test::expect;

use crate::calculator::{DYADIC, MONADIC, check, evaluate};
use crate::shown;

#[test]
fn texts() {
    check(expect![[r#"
        'a"b`'  ->  "a""b``"
        'héllo' #  ->  5
        'abc' 0 @  ->  "abc"
        'abc' 4 @  ->  ""
        'abc' 5 @  ->  Error: @ needs a position of at most 4 in "abc", but got 5
        'abc' 1e20 |  ->  "abc"
        'abc' 1 neg |  ->  Error: | needs a count of 0 or more, but got the number -1
        'abc' 1.5 |  ->  Error: | needs an exact whole number, but got the number 1.5
        'abc' 2.0 |  ->  "ab"
        'ab' 3 ^^  ->  "ababab"
        '' 1e30 ^^  ->  ""
        'é' 4 ><  ->  " é  "
        1 'a' 'b' 2 'c' compound2 compound4 0 <<  ->  "1 a b (2, ""c"")"
        1.50 6 >>  ->  "  1.50"
        '_a__b' split  ->  {[1]: "a"; [2]: "b"}
        '_' split  ->  {}
        '_a_b_' stripped  ->  "a b"
        'a' 'banana' count  ->  3
        'an' 'banana' in2  ->  Error: in needs a single character to look for in a text, but got the text "an"
        'b' 'banana' min2  ->  "n"
        '' min  ->  Error: min needs at least one item, but got the text ""
        'a' 1 ^  ->  Error: ^ needs a text, but got the number 1
    "#]]);
}

#[test]
fn lists() {
    check(expect![[r#"
        3 1 2 list3  ->  {1; 2; 3}
        3 list1 1 3 .. merge  ->  {1; 2; 3; 3}
        5 1 ..  ->  {}
        1.0 2 ..  ->  {1.0; 2.0}
        1 2 ~ ..  ->  Error: a range needs two whole exact numbers or two single characters, but got the approximate number 2
        'a' 'e' ..  ->  {"a"; "b"; "c"; "d"; "e"}
        'bb' 'a' 'e' .. min2  ->  "c"
        1 'a' list2  ->  Error: cannot compare the number 1 with the text "a"
        1 3 .. 'a' insert  ->  Error: cannot compare the text "a" with the number 1
        1 3 .. 4 remove  ->  Error: cannot REMOVE 4: it is not in the list {1; 2; 3}
        1 3 .. 2.5 insert  ->  {1; 2; 2.5; 3}
        2 ~ 1 5 .. in2  ->  1
        2.5 1 5 .. max2  ->  2
        1 3 .. 4 item2  ->  Error: there is no item 4 in {1; 2; 3}, whose size is 3
        list0 0 list1 compare  ->  -1
        0 5 list2 1 list1 compare  ->  -1
        1 1 pairs1 1 delete 7 insert  ->  {7}
    "#]]);
}

#[test]
fn huge_ranges() {
    check(expect![[r#"
        1 1e30 .. #  ->  1000000000000000000000000000000
        1 1e30 .. 5 remove 1e29 item2  ->  100000000000000000000000000001
        1 1e30 .. 1e25 insert 1e25 1 + item2  ->  10000000000000000000000000
        1 1e30 .. 1 1e30 .. compare  ->  0
        1 1e30 .. 1e20 remove 1 1e30 .. compare  ->  1
        1 1e30 .. 1e31 1e32 .. merge #  ->  91000000000000000000000000000001
        1 1e30 .. 1 1e30 .. merge  ->  Size: joining ranges that overlap cannot be done on a list with so many entries
        1 1e30 .. 7 pairs1 1 1e30 .. []  ->  7
        1 1e30 ..  ->  Size: the text would be too long: the limit is 1073741824 bytes
        1 1e50 .. #  ->  100000000000000000000000000000000000000000000000000
        1 1e50 .. 1e45 item2  ->  1000000000000000000000000000000000000000000000
        1e45 1 1e50 .. min2  ->  1000000000000000000000000000000000000000000001
        1 1e50 .. 1 1e51 .. compare  ->  -1
        1 1e50 .. 1 1e30 .. compare  ->  1
        1 1e50 .. 5 remove  ->  Size: REMOVE cannot be done on a list with so many entries
        1 1e50 .. choice sign  ->  1
    "#]]);
}

#[test]
fn tables() {
    check(expect![[r#"
        1 2 compound2 3 4 compound2 0 1 compound2 'x' pairs2  ->  {[0, 1]: "x"; [1, 2]: (3, 4)}
        1 2 1 3 pairs2  ->  {[1]: 2}
        'b' 1 'a' 2 'b' 3 pairs3  ->  {["a"]: 2; ["b"]: 1}
        list0 keys  ->  {}
        1 list1 keys  ->  Error: keys needs a table, but got the list {1}
        list0 1 []  ->  Error: the table is empty, so it has no key 1
        1 2 pairs1 3 []  ->  Error: the table has no key 3
        1 2 pairs1 'a' []  ->  Error: the keys of a table must be of one type, but the text "a" differs from the number 1
        1 2 pairs1 1.0 mark  ->  {[1]: 0}
        1 2 compound2 0 pairs1 5 'a' compound2 mark  ->  Error: the keys of a table must be of one type, but the compound (5, "a") differs from the compound (1, 2)
        1 2 pairs1 1 delete 'a' mark  ->  {["a"]: 0}
        1 2 pairs1 1 delete list0 compare  ->  0
        1 2 pairs1 1 3 pairs1 compare  ->  -1
        1 2 pairs1 1 list1 compare  ->  Error: cannot compare the table {[1]: 2} with the list {1}
        9 'a' 5 'b' pairs2 1 item2  ->  "b"
        1 list1 list0 agree  ->  1
        1 list1 'a' list1 agree  ->  0
        1 2 pairs1 1 ~ 'a' pairs1 agree  ->  0
        1 2 compound2 1 2 3 compound3 compare  ->  Error: cannot compare the compound (1, 2) with the compound (1, 2, 3)
    "#]]);
}

#[test]
fn no_operand_makes_an_operation_panic_or_leak() {
    let sources = "0;1 neg;2 63 ** neg;2 63 ** 1 -;1e30;1e-400;0.00;2.5;0 ~;1e308 ~ neg;'';'é';'a_longer_téxt';\
        1 2 compound2;list0;1 3 ..;'a' 'z' ..;1 1e30 ..;1 1e50 ..;'a' list1;1 2 pairs1;'a' 1 'b' 'c' pairs2";
    let mut values: Vec<_> = sources.split(';').map(|source| evaluate(source).unwrap()).collect();
    values.extend([Value::Unset, Value::opaque("file", Box::new(()))]);
    let mut world = World::new();
    for x in &values {
        let mut outcomes: Vec<_> = MONADIC.iter().map(|(_, run)| run(x)).collect();
        for y in &values {
            outcomes.extend(DYADIC.iter().map(|(_, run)| run(x, y)));
        }
        for entry in PREDEFINED {
            match entry.run {
                Run::Zeroadic(_) => {}
                Run::Monadic(run) => outcomes.push(run(&mut world, x)),
                Run::Dyadic(run) => outcomes.extend(values.iter().map(|y| run(&mut world, x, y))),
            }
        }
        for value in outcomes.iter().flatten() {
            assert!(!matches!(x, Value::Unset) && !matches!(value, Value::Unset), "{x:?} gave {value:?}");
            assert!(show::abridged(value, 30).0.chars().count() <= 30);
        }
    }
    assert_eq!(meter::weigh(values.iter()) as isize, meter::held());
    drop(values);
    assert_eq!(meter::held(), 0);
}

#[test]
fn a_range_of_characters_skips_the_surrogates() {
    assert_eq!(shown(&evaluate("'\u{d7ff}' '\u{e000}' ..").unwrap()), "{\"\u{d7ff}\"; \"\u{e000}\"}");
}

#[test]
fn long_values_are_abridged() {
    let sources = ["1 1e30 ..", "'é' 1000 ^^", "2 1e6 **", "1e40", "1 3 .."];
    let rows = sources.map(|source| format!("{:?}\n", show::abridged(&evaluate(source).unwrap(), 20)));
    expect![[r#"
        ("{1; 2; 3; 4; 5; 6...", true)
        ("\"éééééééééééééééé...", true)
        ("9.9007e+301029...", true)
        ("10000000000000000...", true)
        ("{1; 2; 3}", false)
    "#]]
    .assert_eq(&rows.concat());
}

#[test]
fn now_reads_the_hosts_clock() {
    let mut world = World::new();
    world.clock = Some(Rc::new(RefCell::new(|| UNIX_EPOCH + Duration::from_millis(1_709_251_199_250))));
    assert_eq!(shown(&world.now().unwrap()), "(2024, 2, 29, 23, 59, 59.25)");
    world.utc_offset = Some(Rc::new(|_| 3600));
    assert_eq!(shown(&world.now().unwrap()), "(2024, 3, 1, 0, 59, 59.25)");
}

#[test]
fn set_random_restarts_the_sequence() {
    let draw = |seed| {
        let mut world = World::new();
        world.set_random(&evaluate(seed).unwrap()).unwrap();
        [world.random(), world.random()]
    };
    assert_eq!(draw("'a' 1 compound2"), draw("'a' 1 compound2"));
    assert_ne!(draw("12"), draw("21"));
    assert_ne!(World::new().random(), World::new().random());
}
