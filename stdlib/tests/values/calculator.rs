//! A postfix calculator, so that a test case is one line although the crate parses no program.
//!
//! In a text `_` stands for a space. `list3`, `pairs2` and `compound2` take that many values (or pairs); a
//! predefined name that ends in `2` is dyadic.

use ekz_stdlib::{
    Fault, PREDEFINED, Result, Run, Value, World, list, number, order, show, table, text, train,
};

/// Each line, with what it prints or the message of its fault.
pub fn table_of(lines: &str) -> String {
    let row = |line: &str| {
        let outcome = evaluate(line).and_then(|value| {
            let mut out = String::new();
            show::display(&value, &mut out).map(|()| out)
        });
        format!("{line}  ->  {}\n", outcome.unwrap_or_else(|fault| format!("{:?}: {fault}", fault.kind())))
    };
    lines.lines().map(str::trim).filter(|line| !line.is_empty()).map(row).collect()
}

/// Checks a table that holds its own input: the part of each line before the arrow.
pub fn check(expected: expect_test::Expect) {
    let input: Vec<_> = expected.data().lines().filter_map(|line| line.split("  ->").next()).collect();
    expected.assert_eq(&table_of(&input.join("\n")));
}

pub fn evaluate(line: &str) -> Result<Value> {
    let mut stack = Vec::new();
    for word in line.split_whitespace() {
        let value = apply(word, &mut stack)?;
        stack.push(value);
    }
    assert_eq!(stack.len(), 1, "{line}");
    Ok(stack.remove(0))
}

fn apply(word: &str, stack: &mut Vec<Value>) -> Result<Value> {
    let mut take = |count: usize| stack.split_off(stack.len() - count);
    let counted = |name| word.strip_prefix(name).map(|count: &str| count.parse::<usize>().unwrap());
    if word.starts_with(|c: char| c.is_ascii_digit() || c == '.') && word != ".." {
        number::parse_literal(word)
    } else if let Some(quoted) = word.strip_prefix('\'') {
        Value::text(&quoted.trim_end_matches('\'').replace('_', " "))
    } else if let Some(count) = counted("list") {
        list::from_items(take(count))
    } else if let Some(count) = counted("compound") {
        Ok(Value::compound(take(count).into_iter()))
    } else if let Some(count) = counted("pairs") {
        table::from_pairs(take(2 * count).chunks(2).map(|pair| (pair[0].clone(), pair[1].clone())).collect())
    } else if let Some((_, run)) = MONADIC.iter().find(|(name, _)| *name == word) {
        run(&take(1)[0])
    } else if let Some((_, run)) = DYADIC.iter().find(|(name, _)| *name == word) {
        let operands = take(2);
        run(&operands[0], &operands[1])
    } else {
        let mut named = PREDEFINED.iter().filter(|entry| entry.name == word.trim_end_matches('2'));
        let entry = named.find(|entry| matches!(entry.run, Run::Dyadic(_)) == word.ends_with('2'));
        match entry.ok_or_else(|| Fault::error(format!("unknown word {word}")))?.run {
            Run::Zeroadic(run) => run(&mut World::new()),
            Run::Monadic(run) => run(&mut World::new(), &take(1)[0]),
            Run::Dyadic(run) => {
                let operands = take(2);
                run(&mut World::new(), &operands[0], &operands[1])
            }
        }
    }
}

type Monadic = fn(&Value) -> Result<Value>;
type Dyadic = fn(&Value, &Value) -> Result<Value>;

pub static MONADIC: &[(&str, Monadic)] = &[
    ("neg", number::negate),
    ("plus", number::plus),
    ("~", number::approximate),
    ("*/", number::numerator),
    ("/*", number::denominator),
    ("floor.root", number::floor_root),
    ("#", train::size),
    ("decimal", |x| Value::text(&number::decimal(x)?.ok_or_else(|| Fault::error("none"))?)),
];

pub static DYADIC: &[(&str, Dyadic)] = &[
    ("+", number::add),
    ("-", number::sub),
    ("*", number::mul),
    ("/", number::div),
    ("//", number::floor_div),
    ("**", number::power),
    ("^", text::join),
    ("^^", text::repeat),
    ("@", text::behead),
    ("|", text::curtail),
    ("<<", text::pad_left_aligned),
    ("><", text::pad_centred),
    (">>", text::pad_right_aligned),
    ("..", list::range),
    ("count", train::count),
    ("[]", table::get),
    ("compare", |a, b| Ok(Value::Int(order::compare(a, b)? as i64))),
    ("identical", |a, b| Ok(Value::Int(order::identical(a, b)?.into()))),
    ("agree", |a, b| Ok(Value::Int(order::types_agree(a, b)?.into()))),
    ("merge", |a, b| changed(a, |a| list::merge(a, b))),
    ("insert", |a, b| changed(a, |a| list::insert(a, b.clone()))),
    ("remove", |a, b| changed(a, |a| list::remove(a, b))),
    ("delete", |a, b| changed(a, |a| table::delete(a, b))),
    ("mark", |a, b| changed(a, |a| table::put(a, b, Value::Int(0)))),
];

fn changed(value: &Value, change: impl FnOnce(&mut Value) -> Result<()>) -> Result<Value> {
    let mut value = value.clone();
    change(&mut value).map(|()| value)
}
