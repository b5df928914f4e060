//! Records against a `BTreeMap`, through every way of making, caching and losing a shape.

use std::collections::BTreeMap;

use ekz_stdlib::modules::MODULES;
use ekz_stdlib::table::{self, Field, Found, Layout, Shapes};
use ekz_stdlib::{Run, Value, World, meter, order};
use fastrand::Rng;

use crate::{for_seeds, shown, text, unshared};

type Model = BTreeMap<String, i64>;

fn name(n: usize) -> String {
    format!("{}{n}", ["", "é", "a long field name "][n % 3])
}

#[test]
fn records_behave_as_maps_whatever_the_caches_hold() {
    for_seeds(80, |rng| {
        let names = [3, 6, 14, 70, 300][rng.usize(..5)];
        let fields: Vec<Field> = (0..names).map(|n| Field::new(&text(&name(n))).unwrap()).collect();
        let (mut shapes, mut world) = (Shapes::default(), World::new());
        let mut tables = vec![(Value::empty(), Model::new()); 4];
        for step in 0..600 {
            let (which, n) = (rng.usize(..4), rng.usize(..names));
            let other = tables[rng.usize(..4)].clone();
            let other = rng.bool().then_some(other);
            let (table, model) = &mut tables[which];
            match rng.u32(..20) {
                0 => (*table, *model) = other.unwrap_or_else(|| (Value::empty(), Model::new())),
                1 | 2 => (*table, *model) = made(rng, names, &mut shapes, &mut world),
                3 => assert_eq!(
                    table::delete(table, &text(&name(n))).is_ok(),
                    model.remove(&name(n)).is_some()
                ),
                way => {
                    match unshared(table).and_then(|entries| entries.field_mut(&fields[n])) {
                        Some(slot) if way > 12 => *slot = step.into(),
                        _ if way == 4 => table::put(table, &text(&name(n)), step.into()).unwrap(),
                        _ => table::put_field(table, &fields[n], step.into()).unwrap(),
                    }
                    model.insert(name(n), step);
                }
            }
            let probe = rng.usize(..names);
            tables
                .iter()
                .for_each(|(table, model)| assert_finds(table, &fields[probe], model.get(&name(probe))));
            if step % 8 == 0 {
                assert_same(&tables[which].0, &tables[which].1);
            }
        }
        tables.iter().for_each(|(table, model)| assert_same(table, model));
        drop((fields, world));
        assert_eq!(meter::weigh(tables.iter().map(|(table, _)| table)) as isize, meter::held());
    });
}

/// A table from a display, a constant or JSON. Its keys come in any order, and now and then twice.
fn made(rng: &mut Rng, names: usize, shapes: &mut Shapes, world: &mut World) -> (Value, Model) {
    let mut numbers: Vec<usize> = (0..[1, names / 2, names][rng.usize(..3)]).collect();
    if rng.u8(..5) == 0 {
        numbers[0] = numbers[numbers.len() - 1];
    }
    rng.shuffle(&mut numbers);
    let keys: Vec<Value> = numbers.iter().map(|n| text(&name(*n))).collect();
    let entries = || numbers.iter().enumerate().map(|(position, n)| (name(*n), position as i64));
    let table = match (rng.u8(..3), shapes.layout(&keys)) {
        (0, Some(layout)) => layout.record(|position| Value::Int(position as i64)),
        (1, _) => {
            let members: Vec<_> =
                entries().rev().map(|(key, associate)| format!("\"{key}\": {associate}")).collect();
            from_json(world, &format!("{{{}}}", members.join(", ")))
        }
        _ => table::constant(keys.into_iter().zip((0..).map(Value::Int)).collect()).unwrap(),
    };
    (table, entries().rev().collect())
}

fn from_json(world: &mut World, json: &str) -> Value {
    let mut functions = MODULES.iter().flat_map(|module| module.functions);
    let Some(Run::Monadic(read)) = functions.find(|f| f.name == "from.json").map(|f| f.run) else {
        panic!("from.json takes one operand");
    };
    read(world, &text(json)).unwrap()
}

fn assert_finds(table: &Value, field: &Field, expected: Option<&i64>) {
    let expected = expected.copied();
    assert_eq!(table::find(table, field.name()).unwrap().and_then(Value::to_i64), expected);
    let Value::Table(entries) = table else { return };
    assert!(entries.field(field).is_none_or(|found| found.to_i64() == expected));
    for found in [entries.look_for_field(field), entries.look_beyond_dense(field.name())] {
        match found {
            Found::Entry(associate) => assert_eq!(associate.to_i64(), expected),
            Found::Absent => assert_eq!(expected, None),
            Found::Unknown => {}
        }
    }
}

fn assert_same(table: &Value, model: &Model) {
    let entries = table::entries(table).unwrap().map(Result::unwrap);
    let entries =
        entries.map(|(key, associate)| (key.as_str().unwrap().to_string(), associate.to_i64().unwrap()));
    assert!(entries.eq(model.clone()));
    let plain =
        table::from_pairs(model.iter().map(|(key, n)| (text(key), Value::Int(*n))).collect()).unwrap();
    assert!(order::equal(table, &plain).unwrap());
    assert_eq!(shown(&table::keys(table).unwrap()), shown(&table::keys(&plain).unwrap()));
    assert_eq!(table::has_key(table, &1.into()).is_ok(), model.is_empty());
    assert_eq!(table::put(&mut table.clone(), &1.into(), 1.into()).is_ok(), model.is_empty());
}

#[test]
fn records_of_one_layout_pay_for_their_keys_once() {
    const COUNT: isize = 1000;
    let keys: Vec<Value> = (0..12).map(|n| text(&name(n))).collect();
    let fields: Vec<Field> = keys.iter().map(|key| Field::new(key).unwrap()).collect();
    let layout = Layout::new(&keys).unwrap();
    let json =
        format!("{{{}}}", (0..12).map(|n| format!("\"{}\": 0", name(n))).collect::<Vec<_>>().join(","));
    let mut world = World::new();
    let makers: [&mut dyn FnMut() -> Value; 3] =
        [&mut || layout.record(|_| 0.into()), &mut || from_json(&mut world, &json), &mut || {
            let mut record = Value::empty();
            fields.iter().for_each(|field| table::put_field(&mut record, field, 0.into()).unwrap());
            record
        }];
    for make in makers {
        let before = meter::held();
        let records: Vec<Value> = (0..COUNT).map(|_| make()).collect();
        assert!(meter::held() - before < COUNT * (12 * 16 + 90), "{}", meter::held() - before);
        drop(records);
    }
}

#[test]
fn ever_new_keys_leave_no_shapes_behind() {
    let (field, mut world) = (Field::new(&text("extra")).unwrap(), World::new());
    for n in 0..5000 {
        for _ in 0..2 {
            let mut record = from_json(&mut world, &format!("{{\"{}\": 1}}", name(n)));
            table::put_field(&mut record, &field, 2.into()).unwrap();
            assert_same(&record, &Model::from([(name(n), 1), ("extra".into(), 2)]));
        }
        assert!(meter::held() - (world.bytes() as isize) < 3000 && world.bytes() < 50_000);
    }
}
