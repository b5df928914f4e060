//! Tables against a `BTreeMap`, and the costs that their storage promises.

use std::collections::BTreeMap;

use ekz_stdlib::{Value, meter, order, table, train};

use crate::{Spelling, for_seeds, shown, unshared};

type Model = BTreeMap<i64, i64>;

#[test]
fn tables_behave_as_maps_and_old_versions_stay() {
    for_seeds(70, |rng| {
        use Spelling::{Big, Int, Mixed, Pair, Spread, Text, Triple};
        let spelling = [Int, Int, Int, Spread, Big, Text, Pair, Triple, Mixed][rng.usize(..9)];
        let width = [6, 20, 300, 1500][rng.usize(..4)];
        let (mut table, mut model) = (Value::empty(), Model::new());
        let mut versions: Vec<(Value, Model)> = Vec::new();
        let (mut deletes, mut asks, mut drift, mut centre) = (0, true, 0, 0);
        for step in 0..2000 {
            if step % 400 == 399 {
                (deletes, asks, drift) = ([10, 50, 95][rng.usize(..3)], rng.bool(), rng.i64(-1..=1));
            }
            centre += drift;
            let mut n = centre + if drift == 0 || rng.u8(..10) == 0 { rng.i64(-width..width) } else { 0 };
            if rng.u32(..100) < deletes {
                n = model.range(n - width..).nth(rng.usize(..2)).map_or(n, |(n, _)| *n);
                let key = spelling.of(n);
                match unshared(&mut table)
                    .zip(key.to_i64())
                    .and_then(|(entries, key)| entries.take_dense(key))
                {
                    Some(taken) => assert_eq!(taken.to_i64(), model.remove(&n)),
                    None => assert_eq!(table::delete(&mut table, &key).is_ok(), model.remove(&n).is_some()),
                }
            } else {
                match (&spelling.of(n), rng.bool()) {
                    (key, true) if model.contains_key(&n) => {
                        *table::entry_mut(&mut table, key).unwrap() = step.into()
                    }
                    (key, false) if model.contains_key(&n) => {
                        match unshared(&mut table).and_then(|entries| entries.existing_mut(key)) {
                            Some(slot) => *slot = step.into(),
                            None => table::put(&mut table, key, step.into()).unwrap(),
                        }
                    }
                    (Value::Compound(key), true) => {
                        table::put_by_fields(&mut table, key.fields(), step.into()).unwrap()
                    }
                    (key, _) => table::put(&mut table, key, step.into()).unwrap(),
                }
                model.insert(n, step);
            }
            let probe = n + rng.i64(-2..3);
            let found = table::find(&table, &spelling.of(probe)).unwrap();
            assert_eq!(found.and_then(Value::to_i64), model.get(&probe).copied());
            if let Value::Table(entries) = &table {
                match entries.look_for(&spelling.of(probe)) {
                    table::Found::Entry(associate) => {
                        assert_eq!(associate.to_i64(), model.get(&probe).copied())
                    }
                    table::Found::Absent => assert!(!model.contains_key(&probe)),
                    table::Found::Unknown => {}
                }
            }
            assert_eq!(train::size(&table).unwrap().to_i64(), Some(model.len() as i64));
            assert_eq!(table::has_key(&table, &Value::empty()).is_ok(), model.is_empty());
            if asks && let Some((least, _)) = model.first_key_value() {
                assert_eq!(
                    shown(&train::min(&table::keys(&table).unwrap()).unwrap()),
                    shown(&spelling.of(*least))
                );
                let index = rng.usize(..model.len().min(50));
                let item = train::item(&table, &Value::Int(index as i64 + 1)).unwrap();
                assert_eq!(item.to_i64(), model.values().nth(index).copied());
            }
            match rng.u32(..60) {
                0 | 1 => versions.push((table.clone(), model.clone())),
                2 if !versions.is_empty() => (table, model) = versions[rng.usize(..versions.len())].clone(),
                3 => {
                    versions
                        .drain(..)
                        .take(1)
                        .for_each(|(table, model)| assert_same(&table, &model, spelling));
                    table::settle(&mut table);
                }
                _ => {}
            }
        }
        versions.push((table, model));
        versions.iter().for_each(|(table, model)| assert_same(table, model, spelling));
        assert_eq!(meter::weigh(versions.iter().map(|(table, _)| table)) as isize, meter::held());
    });
}

fn assert_same(table: &Value, model: &Model, spelling: Spelling) {
    let entries = table::entries(table).unwrap().map(Result::unwrap);
    let expected = model.iter().map(|(key, associate)| (shown(&spelling.of(*key)), Some(*associate)));
    assert!(entries.map(|(key, associate)| (shown(&key), associate.to_i64())).eq(expected));
    assert_eq!(train::size(&table::keys(table).unwrap()).unwrap().to_i64(), Some(model.len() as i64));
    let pairs = model.iter().map(|(key, associate)| (spelling.of(*key), Value::Int(*associate)));
    assert!(order::equal(table, &table::from_pairs(pairs.collect()).unwrap()).unwrap());
}

fn filled(keys: impl IntoIterator<Item = i64>) -> Value {
    let mut table = Value::empty();
    keys.into_iter().for_each(|key| table::put(&mut table, &key.into(), key.into()).unwrap());
    table
}

fn dense_count(table: &Value, keys: std::ops::Range<i64>) -> usize {
    let Value::Table(table) = table else { panic!("not a table") };
    keys.filter(|key| table.dense(*key).is_some()).count()
}

#[test]
fn close_keys_end_up_dense_in_any_order() {
    for_seeds(20, |rng| {
        let mut keys: Vec<i64> = (-1000..4000).collect();
        assert_eq!(dense_count(&filled(keys.iter().copied()), -1000..4000), 5000);
        assert_eq!(dense_count(&filled(keys.iter().copied().rev()), -1000..4000), 5000);
        assert_eq!(dense_count(&filled([1 << 40].into_iter().chain(0..5000)), 0..5000), 5000);
        rng.shuffle(&mut keys);
        assert!(dense_count(&filled(keys), -1000..4000) >= 4990);
    });
}

#[test]
fn keys_at_the_ends_of_the_word_do_not_wrap() {
    let table = filled([i64::MIN + 2, i64::MIN + 1, i64::MIN, i64::MAX]);
    let keys = [i64::MIN, i64::MIN + 1, i64::MIN + 2, i64::MAX].map(|key| key.to_string());
    assert_eq!(shown(&table::keys(&table).unwrap()), format!("{{{}}}", keys.join("; ")));
}

#[test]
fn compound_keys_keep_their_fields_and_spelling() {
    let edges =
        [-(1 << 27) - 1, -(1 << 27), -(1 << 17) - 1, -(1 << 17), -1, 0, (1 << 17) - 1, 1 << 17, 1 << 27];
    for count in 2..=4 {
        let fields = |a: Value, b: i64| [vec![a], vec![Value::Int(b); count - 1]].concat();
        let spelt =
            |a: i64, approximate| if approximate { Value::approx(a as f64).unwrap() } else { a.into() };
        let points = || edges.into_iter().flat_map(|a| edges.map(|b| (a, b)));
        let mut table = Value::empty();
        for (a, b) in points() {
            table::put_by_fields(&mut table, &fields(spelt(a, b == 0), b), 0.into()).unwrap();
            table::put_by_fields(&mut table, &fields(spelt(a, b != 0), b), a.into()).unwrap();
        }
        assert_eq!(train::size(&table).unwrap().to_i64(), Some(81));
        for (entry, (a, b)) in table::entries(&table).unwrap().zip(points()) {
            let (key, associate) = entry.unwrap();
            assert!(
                order::identical(&key, &Value::compound(fields(spelt(a, b == 0), b).into_iter())).unwrap()
            );
            assert_eq!(associate.to_i64(), Some(a));
        }
        assert!(table::has_key(&table, &crate::text("a")).is_err());
    }
}

#[test]
fn a_queue_does_not_grow_even_behind_a_key_that_stays() {
    for stays in [0, 1] {
        let mut queue = filled(0..4);
        for head in stays..20_000 {
            table::put(&mut queue, &(head + 4 - stays).into(), head.into()).unwrap();
            table::delete(&mut queue, &head.into()).unwrap();
            assert!(meter::held() < 8000);
        }
    }
}

#[test]
fn changing_a_shared_table_copies_nothing_and_folds_back() {
    let old = filled(0..10_000);
    let (mut new, before) = (old.clone(), meter::held());
    table::put(&mut new, &5.into(), 0.into()).unwrap();
    assert!(meter::held() - before < 1000);
    drop(old);
    table::settle(&mut new);
    assert_eq!(dense_count(&new, 0..10_000), 10_000);
    assert_eq!(table::get(&new, &5.into()).unwrap().to_i64(), Some(0));
}

#[test]
fn a_chain_of_versions_takes_memory_for_its_changes_alone() {
    let mut versions = vec![filled(0..20_000)];
    for step in 0..5000 {
        let mut next = versions[step].clone();
        table::put(&mut next, &(step as i64).into(), 0.into()).unwrap();
        versions.push(next);
    }
    assert!(meter::held() < 5000 * 1500, "{}", meter::held());
}

#[test]
fn stacks_and_queues_behave_as_deques_through_the_quick_paths() {
    for_seeds(30, |rng| {
        let (mut table, mut model) = (Value::empty(), Model::new());
        let mut pushes = 50;
        for step in 0..3000 {
            if step % 300 == 0 {
                pushes = [20, 50, 80][rng.usize(..3)];
            }
            if rng.u32(..100) < pushes {
                let key = model.last_key_value().map_or(rng.i64(0..3), |(last, _)| last + 1);
                match unshared(&mut table) {
                    Some(entries) if entries.can_extend(key) => *entries.extend().unwrap() = step.into(),
                    _ => table::put(&mut table, &key.into(), step.into()).unwrap(),
                }
                model.insert(key, step);
            } else if let Some((key, associate)) =
                if rng.bool() { model.pop_first() } else { model.pop_last() }
            {
                match unshared(&mut table).and_then(|entries| entries.take_dense(key)) {
                    Some(taken) => assert_eq!(taken.to_i64(), Some(associate)),
                    None => table::delete(&mut table, &key.into()).unwrap(),
                }
            }
            let Value::Table(entries) = &table else { continue };
            assert_eq!(
                entries.key_range(),
                model.keys().next().copied().zip(model.keys().next_back().copied())
            );
            assert!(
                entries
                    .as_sequence()
                    .unwrap()
                    .1
                    .iter()
                    .map(Value::to_i64)
                    .eq(model.values().copied().map(Some))
            );
            assert!(!entries.is_empty_object());
            assert!(meter::held() as usize <= 1000 + 200 * model.len());
        }
    });
}

#[test]
fn extending_a_sequence_copies_nothing_and_a_failure_leaves_it_whole() {
    let mut sequence = filled(1..=1000);
    let endless = ekz_stdlib::list::range(&1001.into(), &i64::MAX.into()).unwrap();
    let mut budget = ekz_stdlib::Budget { steps_left: Some(2000), ..Default::default() };
    meter::swap(&mut budget);
    for n in 1001..=1100 {
        ekz_stdlib::modules::extend(&mut sequence, &filled([n])).unwrap();
    }
    assert!(ekz_stdlib::modules::extend(&mut sequence, &endless).is_err());
    meter::swap(&mut budget);
    assert_same(&sequence, &(1..=1100).map(|n| (n, n)).collect(), Spelling::Int);
    let mut from_zero = filled(0..2);
    ekz_stdlib::modules::extend(&mut from_zero, &filled([7])).unwrap();
    assert_eq!(shown(&from_zero), "{[1]: 0; [2]: 1; [3]: 7}");
}
