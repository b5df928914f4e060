//! Lists against a sorted vector.

use ekz_stdlib::{Value, list, meter, order, train};

use crate::{Spelling, for_seeds, shown};

#[test]
fn lists_behave_as_sorted_vectors_and_old_versions_stay() {
    for_seeds(30, |rng| {
        let spelling =
            [Spelling::Int, Spelling::Int, Spelling::Big, Spelling::Text, Spelling::Pair, Spelling::Triple]
                [rng.usize(..6)];
        let has_ranges = matches!(spelling, Spelling::Int | Spelling::Big);
        let width = [12, 400, 9000][rng.usize(..3)];
        let mut model: Vec<i64> = if rng.bool() { (0..width).collect() } else { Vec::new() };
        let mut list = match model.last() {
            Some(last) if has_ranges => list::range(&spelling.of(0), &spelling.of(*last)).unwrap(),
            _ => list::from_items(model.iter().rev().map(|n| spelling.of(*n)).collect()).unwrap(),
        };
        let mut versions = Vec::new();
        for step in 0..1500 {
            let n = rng.i64(-3..width + 3);
            let (x, below, up_to) =
                (spelling.of(n), model.partition_point(|m| *m < n), model.partition_point(|m| *m <= n));
            let entry = |index: usize| model.get(index).map(|m| shown(&spelling.of(*m)));
            let got = |outcome: ekz_stdlib::Result<Value>| outcome.ok().map(|value| shown(&value));
            assert_eq!(train::contains(&x, &list).unwrap(), below < up_to);
            assert_eq!(train::count(&x, &list).unwrap().to_i64(), Some((up_to - below) as i64));
            assert_eq!(got(train::min_above(&x, &list)), entry(up_to));
            assert_eq!(got(train::max_below(&x, &list)), entry(below.wrapping_sub(1)));
            assert_eq!(got(train::item(&list, &Value::Int(n + 1))), entry(n as usize));
            assert_eq!(got(train::min(&list)), entry(0));
            assert_eq!(got(train::max(&list)), entry(model.len().wrapping_sub(1)));
            match rng.u32(..200) {
                0 if has_ranges => {
                    let high = n + rng.i64(0..300);
                    list::merge(&mut list, &list::range(&x, &spelling.of(high)).unwrap()).unwrap();
                    model.extend(n..=high);
                    model.sort();
                }
                1 if !model.is_empty() => assert!(list::insert(&mut list, Value::empty()).is_err()),
                ..100 => {
                    list::insert(&mut list, x).unwrap();
                    model.insert(up_to, n);
                }
                _ => {
                    assert_eq!(list::remove(&mut list, &x).is_ok(), below < up_to);
                    model.drain(below..up_to.min(below + 1));
                }
            }
            if step % 500 == 0 {
                versions.push((list.clone(), model.clone()));
            }
        }
        versions.push((list.clone(), model.clone()));
        for n in model {
            list::remove(&mut list, &spelling.of(n)).unwrap();
        }
        assert!(list.is_empty_collection());
        drop(list);
        assert_eq!(meter::weigh(versions.iter().map(|(list, _)| list)) as isize, meter::held());
        for (list, model) in versions {
            let expected = list::from_items(model.iter().map(|n| spelling.of(*n)).collect()).unwrap();
            assert!(order::compare(&list, &expected).unwrap().is_eq());
            let mut cursor = 0;
            let walked = std::iter::from_fn(|| train::next(&list, &mut cursor).unwrap());
            assert!(walked.map(|entry| shown(&entry)).eq(model.iter().map(|n| shown(&spelling.of(*n)))));
        }
    });
}

#[test]
fn a_sieve_gives_memory_back_as_it_thins() {
    let mut sieve = list::range(&2.into(), &30_000.into()).unwrap();
    for prime in 2..174 {
        for multiple in (prime * prime..=30_000).step_by(prime as usize).map(Value::Int) {
            if train::contains(&multiple, &sieve).unwrap() {
                list::remove(&mut sieve, &multiple).unwrap();
            }
        }
    }
    assert_eq!(train::size(&sieve).unwrap().to_i64(), Some(3245));
    assert_eq!(train::item(&sieve, &1000.into()).unwrap().to_i64(), Some(7919));
    assert!(meter::held() < 3245 * 48, "{}", meter::held());
}

#[test]
fn points_take_no_allocation_each_and_versions_differ_by_their_changes() {
    let point = |n: i64| Spelling::Pair.of(n * 7919 % 5000);
    let mut old = Value::empty();
    (0..5000).for_each(|n| list::insert(&mut old, point(n)).unwrap());
    assert!(meter::held() < 5000 * 32, "{}", meter::held());
    assert!(train::contains(&crate::pair(Value::approx(3.0).unwrap(), 4.into()), &old).unwrap());
    assert!(train::contains(&Spelling::Triple.of(1), &old).is_err());

    let mut new = old.clone();
    list::remove(&mut new, &point(1)).unwrap();
    let (Value::List(old), Value::List(new)) = (&old, &new) else { panic!("not lists") };
    let difference = list::difference(old, new).unwrap().unwrap();
    assert_eq!(difference.removed.iter().map(shown).collect::<Vec<_>>(), [shown(&point(1))]);
    assert!(difference.inserted.is_empty());
}

#[test]
fn sets_of_close_integers_behave_as_sorted_vectors() {
    for_seeds(24, |rng| {
        let (width, origin) = (
            [300, 3000, 9000][rng.usize(..3)],
            [0, -4000, i64::MIN + 40_000, i64::MAX - 40_000][rng.usize(..4)],
        );
        let (mut list, mut model, mut versions) = (Value::empty(), Vec::<i64>::new(), Vec::new());
        let (mut removes, mut oddities, mut drift, mut centre) = (0, 0, 0, origin);
        for step in 0..5000 {
            if step % 1000 == 0 {
                (oddities, drift) = ([0, 0, 3][rng.usize(..3)], [0, 0, 5, -5][rng.usize(..4)]);
                removes = if step < 2000 { 10 } else { [40, 95][rng.usize(..2)] };
                versions.push((list.clone(), model.clone()));
            }
            centre += drift;
            let is_removal = rng.u32(..100) < removes;
            let mut n = centre + if drift == 0 { rng.i64(0..width) } else { 0 };
            if is_removal && !model.is_empty() && rng.u8(..8) > 0 {
                n = model[[0, rng.usize(..model.len())][rng.usize(..2)]];
            }
            let is_odd = rng.u32(..100) < oddities;
            let x = if is_odd && rng.bool() {
                ekz_stdlib::number::round_to(&1.into(), &n.into()).unwrap()
            } else {
                n.into()
            };
            let (below, up_to) = (model.partition_point(|m| *m < n), model.partition_point(|m| *m <= n));
            let got = |outcome: ekz_stdlib::Result<Value>| outcome.ok().and_then(|entry| entry.to_i64());
            assert_eq!(train::contains(&x, &list).unwrap(), below < up_to);
            assert_eq!(got(train::min_above(&x, &list)), model.get(up_to).copied());
            assert_eq!(got(train::max_below(&x, &list)), model.get(below.wrapping_sub(1)).copied());
            assert_eq!(
                [got(train::min(&list)), got(train::max(&list))],
                [model.first(), model.last()].map(|end| end.copied())
            );
            if is_removal {
                assert_eq!(list::remove(&mut list, &x).is_ok(), below < up_to);
                model.drain(below..up_to.min(below + 1));
            } else if below == up_to || is_odd {
                list::insert(&mut list, x).unwrap();
                model.insert(up_to, n);
            }
        }
        versions.push((list, model));
        assert_eq!(meter::weigh(versions.iter().map(|(list, _)| list)) as isize, meter::held());
        for (mut list, model) in versions.into_iter().filter(|(_, model)| !model.is_empty()) {
            assert!(list::insert(&mut list, crate::text("a")).is_err());
            let mut cursor = 0;
            let walked = std::iter::from_fn(|| train::next(&list, &mut cursor).unwrap());
            assert!(walked.map(|entry| entry.to_i64().unwrap()).eq(model));
        }
    });
}

#[test]
fn a_set_of_close_integers_takes_a_few_bits_for_each() {
    let mut set = Value::empty();
    (0..50_000).for_each(|n| list::insert(&mut set, Value::Int(n * 7919 % 50_000)).unwrap());
    assert!(meter::held() < 50_000, "{}", meter::held());
}

#[test]
fn entries_that_begin_alike_or_differ_in_sign_and_size_stay_in_order() {
    for_seeds(8, |rng| {
        let are_texts = rng.bool();
        let mut field = || rng.i64(..) >> [0, 20, 40, 55, 61, 63][rng.usize(..6)];
        let mut model: Vec<[i64; 3]> = (0..1500).map(|_| [field() % 3, field(), field()]).collect();
        let spelt = |[a, b, c]: [i64; 3]| {
            format!("{}{b}\0{c}", ["", "é", "one beginning"][a.unsigned_abs() as usize])
        };
        let entry = |fields: &[i64; 3]| match are_texts {
            true => crate::text(&spelt(*fields)),
            false => Value::compound(fields.map(Value::Int).into_iter()),
        };
        let mut list = Value::empty();
        model.iter().for_each(|fields| list::insert(&mut list, entry(fields)).unwrap());
        model.drain(..500).for_each(|fields| list::remove(&mut list, &entry(&fields)).unwrap());
        model.sort_by_cached_key(|fields| (are_texts.then(|| spelt(*fields)), *fields));
        let mut cursor = 0;
        let walked = std::iter::from_fn(|| train::next(&list, &mut cursor).unwrap());
        assert!(walked.map(|entry| shown(&entry)).eq(model.iter().map(|fields| shown(&entry(fields)))));
    });
}

#[test]
fn a_dense_set_that_is_shared_takes_a_repeated_or_distant_entry_anywhere() {
    let entries: Vec<i64> = (-2000..2000).filter(|n| n % 7 != 3).collect();
    let mut set = Value::empty();
    entries.iter().for_each(|&n| list::insert(&mut set, n.into()).unwrap());
    for n in (-2000..2000).step_by(61).chain([-90_000, 1999, 90_000]) {
        let (mut changed, mut model) = (set.clone(), entries.clone());
        list::insert(&mut changed, n.into()).unwrap();
        model.insert(model.partition_point(|m| *m <= n), n);
        let mut cursor = 0;
        let walked = std::iter::from_fn(|| train::next(&changed, &mut cursor).unwrap());
        assert!(walked.filter_map(|entry| entry.to_i64()).eq(model.iter().copied()), "after inserting {n}");
        assert_eq!(train::size(&changed).unwrap().to_i64(), Some(model.len() as i64));
        assert_eq!(train::max(&changed).unwrap().to_i64(), model.last().copied());
    }
}
