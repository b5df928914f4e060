//! Tables with compound keys against a `BTreeMap`, as they change between hashed entries and rows.

use std::collections::BTreeMap;

use ekz_stdlib::table::{self, Found};
use ekz_stdlib::{Value, meter, train};

use crate::{for_seeds, shown, text, unshared};

/// For each key, how it prints and its associate.
type Model = BTreeMap<Vec<i64>, (String, i64)>;

#[test]
fn compound_keys_behave_as_maps_in_every_form() {
    for_seeds(60, |rng| {
        let depth = [2, 2, 2, 3, 5][rng.usize(..5)];
        let text_field = rng.usize(..3 * depth);
        let stride = [1, 1, 50, 1 << 29][rng.usize(..4)];
        let fields = |point: &[i64], is_respelt: bool| -> Vec<Value> {
            let field = |(at, &n): (usize, &i64)| match at {
                _ if at == text_field => {
                    text(&format!("{:05}{}", n + 50_000, ["", " and more"][n as usize % 2]))
                }
                _ if is_respelt => ekz_stdlib::number::round_to(&1.into(), &(n * stride).into()).unwrap(),
                _ => Value::Int(n * stride),
            };
            point.iter().enumerate().map(field).collect()
        };
        let (mut table, mut model) = (Value::empty(), Model::new());
        let mut versions: Vec<(Value, Model)> = Vec::new();
        let (mut point, mut rows, mut deletes, mut asks) = (vec![0; depth], 3, 0, false);
        for step in 0..1800 {
            if step % 300 == 299 {
                (rows, deletes, asks) =
                    ([2, 8, 900][rng.usize(..3)], [0, 30, 97][rng.usize(..3)], rng.bool());
            }
            point[depth - 1] += 1;
            if rows > 8 || rng.u8(..9) == 0 {
                point[rng.usize(..depth - 1)] = rng.i64(-rows..rows);
                point[depth - 1] = [0, rng.i64(-20..20)][rng.usize(..2)];
            }
            if rng.u32(..100) < deletes {
                let point =
                    model.range(point.clone()..).chain(&model).next().map_or(&point, |entry| entry.0).clone();
                let key = Value::compound(fields(&point, rng.bool()).into_iter());
                assert_eq!(table::delete(&mut table, &key).is_ok(), model.remove(&point).is_some());
            } else {
                let key = fields(&point, rng.u32(..if model.contains_key(&point) { 4 } else { 900 }) == 0);
                let slot = unshared(&mut table).and_then(|entries| match key[..] {
                    [Value::Int(a), Value::Int(b)] => entries.pair_slot(a, b),
                    _ => entries.fields_mut(&key),
                });
                match slot {
                    Some(slot) => *slot = step.into(),
                    None => table::put_by_fields(&mut table, &key, step.into()).unwrap(),
                }
                model.entry(point.clone()).or_insert((shown(&Value::compound(key.into_iter())), 0)).1 = step;
            }
            let mut probe = point.clone();
            probe[rng.usize(..depth)] += rng.i64(-1..2);
            assert_finds(&table, &fields(&probe, rng.u8(..5) == 0), model.get(&probe).map(|entry| entry.1));
            assert_eq!(train::size(&table).unwrap().to_i64(), Some(model.len() as i64));
            if asks && let Some((greatest, _)) = model.values().next_back() {
                assert_eq!(&shown(&train::max(&table::keys(&table).unwrap()).unwrap()), greatest);
            }
            if step % 20 == 0 && !model.is_empty() {
                assert_refuses_other_types(&table, fields(&probe, false));
            }
            match rng.u32(..300) {
                0 => versions.push((table.clone(), model.clone())),
                1..4 => versions.drain(..).for_each(|(table, model)| assert_same(&table, &model)),
                _ => {}
            }
        }
        versions.push((table, model));
        versions.iter().for_each(|(table, model)| assert_same(table, model));
        assert_eq!(meter::weigh(versions.iter().map(|(table, _)| table)) as isize, meter::held());
    });
}

fn quick_answers<'a>(table: &'a Value, fields: &[Value]) -> Vec<Found<'a>> {
    let Value::Table(entries) = table else { return Vec::new() };
    let mut answers =
        vec![entries.look_for_fields(fields), entries.look_for(&Value::compound(fields.iter().cloned()))];
    if let [Value::Int(a), Value::Int(b)] = *fields {
        answers.push(entries.look_for_pair(a, b));
    }
    answers
}

fn assert_finds(table: &Value, fields: &[Value], expected: Option<i64>) {
    assert_eq!(table::find_by_fields(table, fields).unwrap().and_then(Value::to_i64), expected);
    for found in quick_answers(table, fields) {
        match found {
            Found::Entry(associate) => assert_eq!(associate.to_i64(), expected),
            Found::Absent => assert_eq!(expected, None),
            Found::Unknown => {}
        }
    }
}

fn assert_refuses_other_types(table: &Value, fields: Vec<Value>) {
    let mut wrong = vec![fields[1..].to_vec(), [&fields[..], &[0.into()]].concat()];
    for at in 0..fields.len() {
        wrong.push(fields.clone());
        wrong.last_mut().unwrap()[at] = if fields[at].is_text() { 0.into() } else { text("a") };
    }
    for fields in wrong {
        assert!(table::find_by_fields(table, &fields).is_err(), "{fields:?}");
        assert!(table::put_by_fields(&mut table.clone(), &fields, 0.into()).is_err());
        assert!(
            quick_answers(table, &fields).iter().all(|found| matches!(found, Found::Unknown)),
            "{fields:?}"
        );
    }
}

fn assert_same(table: &Value, model: &Model) {
    let entries = table::entries(table).unwrap().map(Result::unwrap);
    assert!(
        entries
            .map(|(key, associate)| (shown(&key), associate.to_i64().unwrap()))
            .eq(model.values().cloned())
    );
}

#[test]
fn a_matrix_takes_no_room_for_its_keys_and_a_diagonal_takes_no_rows() {
    let bytes_per_entry = |points: &mut dyn Iterator<Item = [i64; 2]>| {
        let mut table = Value::empty();
        points.for_each(|point| table::put_by_fields(&mut table, &point.map(Value::Int), 0.into()).unwrap());
        meter::held() / train::size(&table).unwrap().to_i64().unwrap() as isize
    };
    let matrix = || (0..130).flat_map(|i| (0..130).map(move |j| [i, j]));
    assert!(bytes_per_entry(&mut matrix()) <= 17);
    assert!(bytes_per_entry(&mut matrix().map(|[i, j]| [j, i])) <= 34);
    assert!(bytes_per_entry(&mut matrix().take(200).chain((2..8000).map(|i| [i, i]))) <= 90);
}
