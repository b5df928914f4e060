//! Texts against a vector of characters.

use ekz_stdlib::text::{self, Trim};
use ekz_stdlib::{Value, meter, order, train};

use crate::{for_seeds, text};

#[test]
fn texts_behave_as_rows_of_characters_and_old_versions_stay() {
    for_seeds(60, |rng| {
        let alphabet: Vec<char> = ["ab\0", "aaaaaaaaaaé", "aé€😀"][rng.usize(..3)].chars().collect();
        let longest = [3, 12, 150][rng.usize(..3)];
        let (mut value, mut model) = (text(""), Vec::<char>::new());
        let mut versions: Vec<(Value, String)> = Vec::new();
        let int = |n: usize| Value::Int(n as i64);
        for _ in 0..400 {
            let piece: Vec<char> =
                (0..rng.usize(..longest)).map(|_| alphabet[rng.usize(..alphabet.len())]).collect();
            let new = text(&String::from_iter(&piece));
            let (at, cut) = (rng.usize(..=model.len()), piece.len().min(model.len()));
            match rng.u32(..9) {
                0..3 => {
                    text::append(&mut value, &new).unwrap();
                    model.extend(piece);
                }
                3 | 4 => {
                    text::behead_in_place(&mut value, &int(cut + 1)).unwrap();
                    model.drain(..cut);
                }
                5 => {
                    text::curtail_in_place(&mut value, &int(model.len() - cut)).unwrap();
                    model.truncate(model.len() - cut);
                }
                6 | 7 => {
                    let count = if rng.bool() { piece.len() } else { rng.usize(..longest) };
                    let kept = text::narrow(&value, (0, 0), Trim::Behead, &int(at + 1)).unwrap();
                    let kept = text::narrow(&value, kept, Trim::Curtail, &int(count)).unwrap();
                    text::replace(&mut value, kept, &new).unwrap();
                    model.splice(at..model.len().min(at + count), piece);
                }
                _ => versions.push((value.clone(), String::from_iter(&model))),
            }
            assert_is(&value, &String::from_iter(&model));
            let (from, count) = (rng.usize(..=model.len()), rng.usize(..12));
            let part = String::from_iter(model[from..].iter().take(count));
            assert_is(&text::slice(&value, &int(from + 1), &int(count)).unwrap(), &part);
            assert_is(
                &text::curtail(&text::behead(&value, &int(from + 1)).unwrap(), &int(count)).unwrap(),
                &part,
            );
            let item = train::item(&value, &int(from + 1)).ok();
            assert_eq!(item.as_ref().and_then(text::as_char), model.get(from).copied());
            let parts = [text(&part), int(from), new];
            assert_is(
                &text::interpolate(&parts).unwrap(),
                &format!("{part}{from}{}", &*parts[2].as_str().unwrap()),
            );
        }
        let roots = versions.iter().map(|(value, _)| value).chain([&value]);
        assert_eq!(meter::weigh(roots) as isize, meter::held());
        for [(a, a_model), (b, b_model)] in versions.as_chunks().0 {
            let mut cursor = 0;
            let walked = std::iter::from_fn(|| train::next(a, &mut cursor).unwrap());
            assert!(walked.map(|item| text::as_char(&item).unwrap()).eq(a_model.chars()));
            assert_eq!(order::compare(a, b).unwrap(), a_model.cmp(b_model));
            assert_is(&text::join(a, b).unwrap(), &format!("{a_model}{b_model}"));
        }
    });
}

#[track_caller]
fn assert_is(value: &Value, expected: &str) {
    assert_eq!(&*value.as_str().unwrap(), expected);
    assert_eq!(train::size(value).unwrap().to_i64(), Some(expected.chars().count() as i64));
    assert_eq!(matches!(value, Value::Short(_)), expected.len() <= 7);
    assert!(order::equal(value, &text(expected)).unwrap());
}

#[test]
fn the_tail_of_a_shared_text_is_not_a_copy() {
    let whole = text(&"é".repeat(10_000));
    let before = meter::held();
    let tail = text::behead(&whole, &2.into()).unwrap();
    assert!(meter::held() - before < 200);
    assert_is(&tail, &"é".repeat(9999));
}

#[test]
fn a_selection_of_a_text_that_has_shrunk_fails() {
    let mut value = text("ab");
    assert!(text::replace(&mut value, (2, 1), &text("x")).is_err());
    assert_is(&value, "ab");
}

#[test]
fn overwriting_with_other_widths_is_linear_and_any_operation_may_follow() {
    for_seeds(24, |rng| {
        let alphabet = ['a', 'é', '€', '😀'];
        let mut model = vec!['a'; 3000];
        let mut value = text(&String::from_iter(&model));
        let int = |n: usize| Value::Int(n as i64);
        let mut versions = Vec::new();
        for _ in 0..4 {
            let mut budget = ekz_stdlib::Budget { steps_left: Some(30_000), ..Default::default() };
            meter::swap(&mut budget);
            for _ in 0..1500 {
                let piece: Vec<char> = (0..rng.usize(1..3)).map(|_| alphabet[rng.usize(..4)]).collect();
                let at = rng.usize(..model.len() - 2);
                let kept = (at, model.len() - at - piece.len());
                text::replace(&mut value, kept, &text(&String::from_iter(&piece))).unwrap();
                model.splice(at..at + piece.len(), piece);
                assert_eq!(text::as_char(&train::item(&value, &int(at + 1)).unwrap()), Some(model[at]));
                let part = text::slice(&value, &int(at + 1), &int(9)).unwrap();
                assert_is(&part, &String::from_iter(model[at..].iter().take(9)));
            }
            meter::swap(&mut budget);
            meter::charge(budget.held as usize);
            match rng.u8(..5) {
                0 => {
                    versions.push((text::behead(&value, &int(50)).unwrap(), String::from_iter(&model[49..])))
                }
                1 => versions.push((value.clone(), String::from_iter(&model))),
                2 => text::append(&mut value, &'é'.into()).map(|()| model.push('é')).unwrap(),
                3 => text::behead_in_place(&mut value, &int(4)).map(|()| drop(model.drain(..3))).unwrap(),
                _ => assert_is(&value, &String::from_iter(&model)),
            }
            let roots = versions.iter().map(|(value, _)| value).chain([&value]);
            assert_eq!(meter::weigh(roots) as isize, meter::held());
        }
        assert_is(&value, &String::from_iter(&model));
        versions.iter().for_each(|(value, expected)| assert_is(value, expected));
    });
}
