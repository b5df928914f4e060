//! The module `trains`: totals, order and parts of texts, lists, tables and compounds.

use std::rc::Rc;

use super::operands::{Sequence, items, pair_of, sequence};
use crate::Run::{Dyadic, Monadic};
use crate::fault::Hint;
use crate::{Fault, Predefined, Result, Value, list, meter, number, order, table, text, train};

pub static FUNCTIONS: &[Predefined] = &[
    Predefined::function("sum", "sum train", Monadic(|_, train| total("sum", train, 0, number::add)))
        .help("The sum of the items; 0 if there are none.")
        .example("sum {1..100}", "5050"),
    Predefined::function("product", "product train", Monadic(|_, train| total("product", train, 1, number::mul)))
        .help("The product of the items; 1 if there are none.")
        .example("product {1..5}", "120"),
    Predefined::function("to.sequence", "to.sequence train", Monadic(|_, train| sequence(items("to.sequence", train)?)))
        .help("The items in a table with keys from 1 up.")
        .example("to.sequence (3, 1)", "{[1]: 3; [2]: 1}"),
    Predefined::function("to.list", "to.list train", Monadic(|_, train| list::from_items(spelt_out("to.list", train)?)))
        .help("The items in a list, which keeps them sorted.")
        .example("to.list \"bab\"", "{\"a\"; \"b\"; \"b\"}"),
    Predefined::function("reversed", "reversed train", Monadic(|_, train| reversed(train)))
        .help("The items from last to first: a text for a text, and otherwise a sequence.")
        .example("reversed \"drawer\"", "reward"),
    Predefined::function("sorted", "sorted train", Monadic(|_, train| {
        like(train, order::sorted(spelt_out("sorted", train)?)?.into_iter().map(Ok))
    }))
    .help("The items from least to greatest: a text for a text, and otherwise a sequence.")
    .example("sorted (3, 1)", "{[1]: 1; [2]: 3}"),
    Predefined::function("distinct", "distinct train", Monadic(|_, train| distinct(train)))
        .help("The first of each set of equal items, in their order: a text for a text, and otherwise a sequence.")
        .example("distinct \"banana\"", "ban"),
    Predefined::function("slice", "train slice (first, last)", Dyadic(|_, train, bounds| {
        let (first, last) = pair_of("slice", "(first, last) after it", bounds)?;
        part("slice", train, number::whole("slice", first)?, number::whole("slice", last)?)
    }))
    .help("The items at those of the positions first to last that exist: a text for a text, and otherwise a sequence.")
    .example("{10..99} slice (2, 3)", "{[1]: 11; [2]: 12}"),
    Predefined::function("take", "train take n", Dyadic(|_, train, n| part("take", train, 1, count("take", n)?)))
        .help("The slice of the first n items, or all if there are fewer.")
        .example("\"keyword\" take 3", "key"),
    Predefined::function("drop", "train drop n", Dyadic(|_, train, n| {
        part("drop", train, count("drop", n)?.saturating_add(1), i64::MAX)
    }))
    .help("The slice of all but the first n items.")
    .example("{1..3} drop 2", "{[1]: 3}"),
    Predefined::function("followed.by", "train followed.by more", Dyadic(|_, train, more| followed_by(train, more)))
    .help("The sequence of the items of both.")
    .example("{7} followed.by {1}", "{[1]: 7; [2]: 1}"),
    Predefined::function("paired.with", "train paired.with other", Dyadic(|_, train, other| {
        let pairs = items("paired.with", train)?.zip(items("paired.with", other)?);
        sequence(pairs.map(|(left, right)| Ok(pair(left?, right?))))
    }))
    .help("The sequence of pairs of items at the same position, as long as the shorter train.")
    .example("\"ab\" paired.with {1..9}", "{[1]: (\"a\", 1); [2]: (\"b\", 2)}"),
    Predefined::function("entries.of", "entries.of table", Monadic(|_, table| {
        sequence(table::entries(table)?.map(|entry| entry.map(|(key, associate)| pair(key, associate.clone()))))
    }))
    .help("The sequence of the pairs (key, associate), in the order of the keys.")
    .example("entries.of {[\"a\"]: 5}", "{[1]: (\"a\", 5)}"),
    Predefined::function("position.in", "x position.in train", Dyadic(|_, x, train| position(x, train)))
        .help("The position of the first item that equals x, or 0 if none does.")
        .example("30 position.in (10, 30, 30)", "2"),
];

pub static PRIVATE: &[Predefined] = &[
    Predefined::function("walkable", "walkable train", Monadic(|_, train| walkable(train))),
    Predefined::function(
        "upwards",
        "train upwards keys",
        Dyadic(|_, train, keys| by_keys(train, keys, Direction::Up)),
    ),
    Predefined::function(
        "downwards",
        "train downwards keys",
        Dyadic(|_, train, keys| by_keys(train, keys, Direction::Down)),
    ),
    Predefined::function(
        "shaped.like",
        "kept shaped.like train",
        Dyadic(
            |_, kept, train| {
                if train.is_text() { like(train, items("filtered.by", kept)?) } else { Ok(kept.clone()) }
            },
        ),
    ),
];

/// `PUT train followed.by more IN train`, in time for `more` alone if `train` is a sequence that is not shared.
pub fn extend(train: &mut Value, more: &Value) -> Result<()> {
    if let Some(sequence) = unshared_sequence(train) {
        let count = sequence.len();
        let outcome = items("followed.by", more)?.try_for_each(|item| {
            Sequence::admit_one_more(sequence.len())?;
            sequence.push(item?)
        });
        return outcome.inspect_err(|_| sequence.truncate(count));
    }
    followed_by(train, more).map(|longer| *train = longer)
}

/// [`extend`] by the list `{entry}`.
pub fn extend_by_entry(train: &mut Value, entry: Value) -> Result<()> {
    // Any other value may be, or hold, one that no list takes.
    if (entry.is_number() || entry.is_text())
        && let Some(sequence) = unshared_sequence(train)
    {
        Sequence::admit_one_more(sequence.len())?;
        return sequence.push(entry);
    }
    extend(train, &list::from_items(vec![entry])?)
}

fn unshared_sequence(train: &mut Value) -> Option<&mut crate::Table> {
    table::settle(train);
    let Value::Table(sequence) = train else { return None };
    Rc::get_mut(sequence).filter(|sequence| matches!(sequence.key_range(), Some((1, _))))
}

fn followed_by(train: &Value, more: &Value) -> Result<Value> {
    sequence(items("followed.by", train)?.chain(items("followed.by", more)?))
}

#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Up,
    Down,
}

/// Sorts a train, given the key of each item.
fn by_keys(train: &Value, keys: &Value, direction: Direction) -> Result<Value> {
    // The position breaks ties. Negated, it leaves them in their order once the whole is reversed.
    let sign = if direction == Direction::Down { -1 } else { 1 };
    let ranks = items("sorting", keys)?.zip(0..).map(|(key, index)| Ok(pair(key?, Value::Int(sign * index))));
    let mut ranks = order::sorted(Sequence::of(ranks)?.into_vec())?;
    if direction == Direction::Down {
        ranks.reverse();
    }
    let unsorted = Sequence::of(items("sorting", train)?)?;
    let item = |rank: &Value| {
        let (_, index) = pair_of("sorting", "a key and a position", rank)?;
        Ok(unsorted[number::whole("sorting", index)?.unsigned_abs() as usize].clone())
    };
    like(train, ranks.iter().map(item))
}

fn total(
    operation: &str,
    train: &Value,
    start: i64,
    add: fn(&Value, &Value) -> Result<Value>,
) -> Result<Value> {
    items(operation, train)?.try_fold(Value::Int(start), |total, item| match item? {
        item if item.is_number() => add(&total, &item),
        other => Err(Fault::needs(operation, "numbers as items", &other).with_hint(Hint::ReadAmount, &other)),
    })
}

fn reversed(train: &Value) -> Result<Value> {
    match train.as_str() {
        Some(text) => like(train, text.chars().rev().map(|character| Ok(character.into()))),
        None => like(train, spelt_out("reversed", train)?.into_iter().rev().map(Ok)),
    }
}

fn distinct(train: &Value) -> Result<Value> {
    let (mut seen, mut kept) = (Value::empty(), Sequence::default());
    for item in items("distinct", train)? {
        let item = item?;
        if !table::has_key(&seen, &item)? {
            table::put(&mut seen, &item, Value::Int(0))?;
            kept.push(item)?;
        }
    }
    like(train, kept.into_vec().into_iter().map(Ok))
}

/// It takes time for the items that it gives alone.
fn part(operation: &str, train: &Value, first: i64, last: i64) -> Result<Value> {
    let all = items(operation, train)?;
    let indexed = if let Value::Compound(_) = train { sequence(all)? } else { train.clone() };
    let (first, last) = (first.max(1), last.min(number::whole(operation, &train::size(&indexed)?)?));
    match train.is_text() {
        true if first > last => Value::text(""),
        true => text::slice(train, &Value::Int(first), &Value::Int(last - first + 1)),
        false => sequence((first..=last).map(|position| train::item(&indexed, &Value::Int(position)))),
    }
}

fn position(x: &Value, train: &Value) -> Result<Value> {
    x.require_set("position.in")?;
    for (position, item) in (1..).zip(items("position.in", train)?) {
        if order::equal(x, &item?)? {
            return Ok(Value::Int(position));
        }
    }
    Ok(Value::Int(0))
}

/// A text of these items if `model` is a text, and otherwise their sequence.
fn like(model: &Value, items: impl Iterator<Item = Result<Value>>) -> Result<Value> {
    let Some(original) = model.as_str() else { return sequence(items) };
    meter::reserve(original.len())?;
    let mut out = String::new();
    for item in items {
        meter::work(1)?;
        out.extend(text::as_char(&item?));
    }
    text::from_string(out)
}

fn spelt_out(operation: &str, train: &Value) -> Result<Vec<Value>> {
    Ok(Sequence::of(items(operation, train)?)?.into_vec())
}

fn count(operation: &str, n: &Value) -> Result<i64> {
    let count = Some(number::whole(operation, n)?).filter(|&count| count >= 0);
    count.ok_or_else(|| Fault::needs(operation, "a count of 0 or more", n))
}

fn pair(first: Value, second: Value) -> Value {
    Value::compound([first, second].into_iter())
}

/// What FOR can go through.
fn walkable(train: &Value) -> Result<Value> {
    let all = items("going through items", train)?;
    if let Value::Compound(_) = train { sequence(all) } else { Ok(train.clone()) }
}
