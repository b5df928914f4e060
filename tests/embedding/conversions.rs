//! Values between Rust and scripts.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Debug;
use std::rc::Rc;

use ekz::{ErrorKind, Interpreter, Limits, Opaque, Result, Value};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::support::on_small_stack;
use crate::{kind, limited, message};

#[track_caller]
fn crosses<T: Serialize + DeserializeOwned + PartialEq + Debug>(value: T, shown: &str) {
    let mut ekz = Interpreter::new();
    ekz.set("x", &value).unwrap();
    assert_eq!(format!("{:?}", ekz.get::<Value>("x").unwrap()), shown);
    assert_eq!(ekz.eval::<T>("x").unwrap(), value);
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
enum Shape {
    Dot,
    Circle(u8),
    Line(i8, i8),
    Box { w: u8 },
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Order {
    lines: Vec<(String, u32)>,
    note: Option<String>,
    rush: bool,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "is")]
enum Tagged {
    Flag { on: bool, none: Option<u8>, all: Vec<u8> },
}

#[test]
fn values_come_back_as_they_went() {
    crosses(i64::MIN, "-9223372036854775808");
    crosses(u64::MAX, "18446744073709551615");
    crosses(u128::MAX, "340282366920938463463374607431768211455");
    crosses(0.5_f32, "0.5");
    crosses('é', "\"é\"");
    crosses((1, "a".to_owned()), "(1, \"a\")");
    crosses(((7,),), "7");
    crosses(vec![3, 1, 3], "{[1]: 3; [2]: 1; [3]: 3}");
    crosses(Vec::<u8>::new(), "{}");
    crosses(BTreeMap::from([(1, 'a'), (2, 'b')]), "{[1]: \"a\"; [2]: \"b\"}");
    crosses(BTreeMap::from([((1, 2), 3)]), "{[1, 2]: 3}");
    crosses(
        (Shape::Dot, Shape::Circle(1), Shape::Line(1, 2), Shape::Box { w: 3 }),
        r#"("Dot", {["Circle"]: 1}, {["Line"]: (1, 2)}, {["Box"]: {["w"]: 3}})"#,
    );
}

#[test]
fn truths_nulls_and_empty_collections_survive() -> Result<()> {
    let data =
        json!({"a": [true, false, null, 1, 0, -1.5, "true", [], {}], "b": {"c": 18446744073709551615_u64}});
    let value = Value::new(&data)?;
    assert_eq!(value.to::<serde_json::Value>()?, data);
    assert_eq!(serde_json::to_value(&value).unwrap(), data);
    assert_eq!(serde_json::from_value::<Value>(data.clone()).unwrap().to::<serde_json::Value>()?, data);
    let tagged = Tagged::Flag { on: true, none: None, all: vec![] };
    assert_eq!(Value::new(&tagged)?.to::<Tagged>()?, tagged);
    Ok(())
}

#[test]
fn what_a_script_writes_naturally_is_taken() -> Result<()> {
    let mut ekz = Interpreter::new();
    assert_eq!(ekz.eval::<BTreeSet<u8>>("{1..3}")?, BTreeSet::from([1, 2, 3]));
    assert_eq!(ekz.eval::<Vec<char>>("{[0]: 'a'; [5]: 'b'}")?, ['a', 'b']);
    assert_eq!(ekz.eval::<(f64, u8)>("1/4, 2.00")?, (0.25, 2));
    let order: Order = ekz.eval("{['lines']: {('tea', 2)}; ['rush']: 1}")?;
    assert_eq!(order, Order { lines: vec![("tea".into(), 2)], note: None, rush: true });
    Ok(())
}

#[test]
fn a_mismatch_names_what_was_expected_and_where() {
    let mut ekz = Interpreter::new();
    assert_eq!(
        message(ekz.eval::<u8>("256")),
        "expected an exact whole number that fits in u8, but got the number 256"
    );
    assert_eq!(message(ekz.eval::<String>("1")), "expected a text, but got the number 1");
    assert_eq!(message(ekz.eval::<Order>("{['lines']: {}}")), "the table has no key \"rush\"");
    assert_eq!(
        message(ekz.eval::<Order>("{['lines']: {(1, 2)}}")),
        "expected a text, but got the number 1 at [\"lines\"][1][1]"
    );
    assert_eq!(kind(ekz.eval::<i64>("1/2")), ErrorKind::Conversion);
    assert_eq!(kind(ekz.eval::<f64>("10**400")), ErrorKind::Conversion);
    assert_eq!(kind(ekz.eval::<(u8, u8)>("1, 2, 3")), ErrorKind::Conversion);
    assert_eq!(kind(ekz.eval::<Vec<u8>>("{['a']: 1}")), ErrorKind::Conversion);
    assert_eq!(kind(ekz.set("x", f64::NAN)), ErrorKind::Conversion);
}

#[test]
fn a_host_value_is_held_passed_back_and_dropped() -> Result<()> {
    struct Door(Rc<str>);
    #[derive(Serialize, Deserialize)]
    struct Room {
        door: Opaque<Door>,
    }
    let (mut ekz, name) = (Interpreter::new(), Rc::<str>::from("front"));
    ekz.define_function("name door", |door: Opaque<Door>| Ok(door.0.to_string()))?;
    ekz.set("room", Room { door: Opaque::new(Door(name.clone())) })?;
    assert_eq!(ekz.eval::<String>("'`name room['door']` `room['door']`'")?, "front <Door>");
    let room: Room = ekz.get("room")?;
    assert!(serde_json::to_string(&room).is_err());
    ekz.set("same", room.door)?;
    assert!(ekz.eval::<bool>("same = room['door']")?);
    assert_eq!(
        message(ekz.eval::<String>("name 1")),
        "name: expected a host value <Door>, but got the number 1"
    );
    assert_eq!(kind(ekz.get::<Opaque<u8>>("same")), ErrorKind::Conversion);
    ekz.run("DELETE room, same")?;
    assert_eq!(Rc::strong_count(&name), 1);
    Ok(())
}

#[test]
fn deep_values_convert_or_are_refused() {
    #[derive(Deserialize)]
    #[serde(untagged)]
    #[expect(dead_code, reason = "only made")]
    enum Tree {
        Leaf(i64),
        Branch(Vec<Tree>),
    }
    struct Nested(usize);
    impl Serialize for Nested {
        fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            serializer.collect_seq(self.0.checked_sub(1).map(Nested))
        }
    }
    on_small_stack(|| {
        let mut ekz = Interpreter::new();
        ekz.run("PUT 0 IN x\nFOR i IN {1..250}: PUT {[1]: x} IN x").unwrap();
        assert!(ekz.get::<serde_json::Value>("x").is_ok() && ekz.get::<Tree>("x").is_ok());
        ekz.run("FOR i IN {1..200000}: PUT {[1]: x} IN x").unwrap();
        let refusal = message(ekz.get::<serde_json::Value>("x"));
        assert!(refusal.contains("nested too deeply") && refusal.len() < 200, "{refusal}");
        assert_eq!(kind(ekz.get::<Tree>("x")), ErrorKind::Conversion);
        let whole: Value = ekz.get("x").unwrap();
        assert!(serde_json::to_string(&whole).unwrap_err().to_string().contains("nested too deeply"));
        ekz.set("y", whole).unwrap();
        assert!(ekz.eval::<bool>("x = y").unwrap());
        assert!(message(ekz.set("z", Nested(200_000))).contains("nested too deeply"));
    });
}

#[test]
fn a_small_value_that_stands_for_a_huge_one_is_refused() {
    let doubled = "PUT 0 IN x\nFOR i IN {1..100}: PUT x, x IN x\nx";
    assert!(message(Interpreter::new().eval::<Vec<i64>>("{1..10**15}")).contains("too large"));
    assert_eq!(
        kind(limited(Limits::new().max_steps(9999)).eval::<serde_json::Value>(doubled)),
        ErrorKind::StepLimit
    );
    let mut ekz = limited(Limits::new().max_memory(1 << 18));
    assert_eq!(kind(ekz.eval::<serde_json::Value>(doubled)), ErrorKind::MemoryLimit);
    assert_eq!(kind(ekz.eval::<Vec<i64>>("{1..10**7}")), ErrorKind::MemoryLimit);
}
