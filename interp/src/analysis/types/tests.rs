//! Holds the rules for operators and functions against the real ones, on sample values of every type.

use ekz_parser::expression::Sign;
use ekz_stdlib::modules::{Constant, MODULES};
use ekz_stdlib::{PREDEFINED, Run, Value, World, list, order, table};

use super::lattice::{Type, Types};
use super::operations::Comparison;
use super::predefined::{Gives, Rule};
use crate::{Interpreter, operators};

const SAMPLES: &[&str] = &[
    "0",
    "1",
    "2",
    "~0.5",
    "''",
    "'a'",
    "'a b'",
    "'1'",
    "','",
    "'days'",
    "'UTC'",
    "'dmy'",
    "'2024-03-05'",
    "'a,b`newline`1,x'",
    "{}",
    "{1; 2}",
    "{'a'}",
    "{(1, 'a')}",
    "{{1}}",
    "{[1]: 2}",
    "{[1]: 'a'; [2]: 1}",
    "{['a']: {1}}",
    "{[1]: {['a']: 1}}",
    "{['separator']: ';'}",
    "(1, 2)",
    "(2, 'days')",
    "('a', 'b')",
    "(2024, 3, 5)",
    "(2024, 3, 5, 12, 0, 0)",
    "((2024, 3, 5), (2024, 4, 5))",
    "json.null",
    "json.true",
    "{x: x}",
];

/// Those that these samples need not make succeed, since they want a handle of their own or end the program.
const UNTRIED: &[&str] = &["exit", "next.input.for", "close"];

fn samples() -> Vec<Value> {
    let mut ekz = Interpreter::new();
    ekz.run("USE json\nUSE text").unwrap();
    let value = |sample: &&str| {
        ekz.run(&format!("PUT {sample} IN x")).unwrap();
        ekz.engine.variable("x").unwrap().clone()
    };
    SAMPLES.iter().map(value).collect()
}

fn type_of(types: &mut Types, value: &Value) -> Type {
    match (Constant::of(value), value) {
        (Some(Constant::Null), _) => Type::NULL,
        (Some(_), _) => Type::TRUTH,
        (_, Value::Opaque(_)) => Type::OPAQUE,
        (_, Value::Stored(_)) => Type::FUNCTION,
        _ => types.of_value(value),
    }
}

/// Whether a type holds a value, by a walk over the value.
fn holds(types: &mut Types, of: Type, value: &Value) -> bool {
    let (shape, own) = (types.shape(of), type_of(types, value));
    let has_parts = match value {
        Value::Compound(compound) => {
            let fields = types.fields(of, compound.fields().len());
            fields.into_iter().zip(compound.fields()).all(|(of, field)| holds(types, of, field))
        }
        Value::List(_) => {
            let mut cursor = 0;
            std::iter::from_fn(|| ekz_stdlib::train::next(value, &mut cursor).unwrap())
                .all(|it| holds(types, shape.entry, &it))
        }
        Value::Table(_) => table::entries(value).unwrap().map(Result::unwrap).all(|(key, associate)| {
            let at_key = types.associate(of, super::lattice::Column::of(&key).as_ref());
            holds(types, shape.key, &key) && holds(types, at_key, associate)
        }),
        _ => true,
    };
    types.may_be(of, types.kinds(own)) && has_parts
}

/// Tries a function on all samples, and tells what is wrong with its rule. Some must succeed.
fn faults(types: &mut Types, name: &str, rule: Rule, run: Run, samples: &[Value]) -> Vec<String> {
    let operands: Vec<Vec<&Value>> = match run {
        Run::Zeroadic(_) => vec![Vec::new()],
        Run::Monadic(_) => samples.iter().map(|x| vec![x]).collect(),
        Run::Dyadic(_) => samples.iter().flat_map(|x| samples.iter().map(move |y| vec![x, y])).collect(),
    };
    let (world, mut faults, mut successes) = (&mut World::new(), Vec::new(), 0);
    // These private functions count on a key for each item.
    let is_fit = |it: &Vec<&Value>| !matches!(name, "upwards" | "downwards") || std::ptr::eq(it[0], it[1]);
    for operands in operands.into_iter().filter(is_fit) {
        let outcome = match run {
            Run::Zeroadic(run) => run(world),
            Run::Monadic(run) => run(world, operands[0]),
            Run::Dyadic(run) => run(world, operands[0], operands[1]),
        };
        let Ok(result) = outcome else { continue };
        successes += 1;
        let mut usable = [Type::ANY; 2];
        for (at, operand) in operands.iter().enumerate() {
            let of = type_of(types, operand);
            usable[at] = types.intersection(of, rule.needs[at]);
        }
        let is_accepted = operands.iter().zip(usable).all(|(operand, of)| holds(types, of, operand))
            && rule.seeks.is_none_or(|how| types.can_seek(usable[0], usable[1], how));
        let fits = match rule.gives {
            Gives::Always(of) | Gives::Inspection(of) => holds(types, of, &result),
            Gives::Derived(derive) => [usable, rule.needs].into_iter().all(|[left, right]| {
                let of = derive(types, left, right);
                holds(types, of, &result)
            }),
            Gives::IsOneOf(kinds) => types.may_be(usable[0], kinds) == (result.to_i64() == Some(1)),
            Gives::Exit => false,
        };
        if !(is_accepted && fits) {
            faults.push(format!("{name} of {operands:?} gives {result:?}"));
        }
    }
    faults
        .extend((successes == 0 && !UNTRIED.contains(&name)).then(|| format!("{name} has never succeeded")));
    faults.truncate(3);
    faults
}

#[test]
fn every_function_has_a_rule_that_allows_all_that_it_does() {
    let (types, samples) = (&mut Types::default(), samples());
    let folder = tempfile::tempdir().unwrap();
    let mut found = Vec::new();
    let of_modules = MODULES.iter().flat_map(|module| {
        module
            .functions
            .iter()
            .chain(module.private_functions)
            .map(|function| (function, module.needs_system_access))
    });
    for (function, reaches_files) in PREDEFINED.iter().map(|function| (function, false)).chain(of_modules) {
        let operands = match function.run {
            Run::Zeroadic(_) => 0,
            Run::Monadic(_) => 1,
            Run::Dyadic(_) => 2,
        };
        let Some(rule) = Rule::of_function(types, function.name, operands) else {
            panic!("`{}` needs a row in analysis/types/predefined.rs", function.usage)
        };
        let own = if reaches_files { file_samples(&samples, folder.path()) } else { samples.clone() };
        // It writes on stderr.
        let own = if function.name == "complain" { vec![Value::text("").unwrap()] } else { own };
        found.extend(faults(types, function.name, rule, function.run, &own));
    }
    assert!(found.is_empty(), "{}", found.join("\n"));
}

/// Samples in which every text is a path in a folder of the test's, and some open files.
fn file_samples(samples: &[Value], folder: &std::path::Path) -> Vec<Value> {
    std::fs::write(folder.join("file"), "a,b\n1,x\n").unwrap();
    let path = |name| Value::text(folder.join(name).to_str().unwrap()).unwrap();
    let has_no_text = |sample: &&Value| !format!("{sample:?}").contains('"');
    let mut own: Vec<Value> = samples.iter().filter(has_no_text).cloned().collect();
    own.extend([
        path("file"),
        path("other"),
        path("."),
        Value::compound([path("file"), Value::text("utf-8").unwrap()].into_iter()),
    ]);
    for function in
        MODULES.iter().flat_map(|module| module.private_functions).filter(|it| it.name.starts_with("open"))
    {
        if let Run::Monadic(open) = function.run {
            own.push(open(&mut World::new(), &path("file")).unwrap());
        }
    }
    own
}

#[test]
fn the_rule_of_every_sign_allows_all_that_it_does() {
    use Sign::*;
    let (types, samples) = (&mut Types::default(), samples());
    let monadic = [About, Size, Plus, Minus, Numerator, Denominator];
    let dyadic =
        [Size, Power, Times, Over, Plus, Minus, Behead, Curtail, Repeat, Join, AlignLeft, Centre, AlignRight];
    let monadic = monadic.map(|sign| (sign, 1, Run::Monadic(operators::monadic(sign))));
    for (sign, operands, run) in
        monadic.into_iter().chain(dyadic.map(|it| (it, 2, Run::Dyadic(operators::dyadic(it)))))
    {
        assert_eq!(faults(types, sign.spelling(), Rule::of_sign(sign, operands), run, &samples), [""; 0]);
    }
}

#[test]
fn values_that_can_be_compared_have_comparable_types() {
    let (types, samples) = (&mut Types::default(), samples());
    let mut refused = 0;
    for (a, b) in samples.iter().flat_map(|a| samples.iter().map(move |b| (a, b))) {
        let as_keys = table::from_pairs(vec![(a.clone(), Value::Int(0)), (b.clone(), Value::Int(0))]);
        let as_entries =
            list::from_items(vec![a.clone()]).and_then(|mut list| list::insert(&mut list, b.clone()));
        for (how, succeeds) in [
            (Comparison::Order, order::compare(a, b).is_ok() || as_entries.is_ok()),
            (Comparison::Equality, order::equal(a, b).is_ok()),
            (Comparison::Keys, as_keys.is_ok()),
        ] {
            let [left, right] = [a, b].map(|value| type_of(types, value));
            let is_allowed =
                types.are_comparable(left, right, how) && types.may_be(left, types.partners(right, how));
            assert!(is_allowed || !succeeds, "{a:?} and {b:?}");
            refused += usize::from(!is_allowed);
        }
    }
    assert!(refused > samples.len().pow(2));
}

#[test]
fn a_union_holds_the_values_of_both_types_and_an_intersection_those_that_they_share() {
    let (types, samples) = (&mut Types::default(), samples());
    let singles: Vec<Type> = samples.iter().map(|value| type_of(types, value)).collect();
    for (a, &left) in samples.iter().zip(&singles) {
        for (b, &right) in samples.iter().zip(&singles) {
            let union = types.union(left, right);
            assert!(holds(types, union, a) && holds(types, union, b), "{a:?} and {b:?}");
            for &third in &singles {
                let other = types.union(third, left);
                let shared = types.intersection(union, other);
                assert!(holds(types, shared, a), "{a:?} beside {b:?}");
            }
        }
    }
}

#[test]
fn an_editor_is_told_the_types_of_names_and_how_tos() {
    let text = "HOW TO RETURN words line:\n   FOR w IN split line: PUT #w IN w\n   RETURN split line\n";
    let mut ekz = Interpreter::new();
    let (_, _, recording) =
        super::inspect(&mut ekz.engine, &crate::Source::new("test", text), crate::engine::Checker::default());
    let inferred = recording.infer();
    let type_at = |name: &str, context: &str| {
        let start = (text.find(context).unwrap() + context.rfind(name).unwrap()) as u32;
        inferred.type_of(
            name,
            ekz_parser::source::Span { file: inferred.program.file, start, end: start + name.len() as u32 },
        )
    };
    assert_eq!(type_at("line", "words line").unwrap(), "a text");
    assert_eq!(type_at("w", "FOR w").unwrap(), "a text");
    assert_eq!(type_at("w", "IN w").unwrap(), "a number");
    let signature = inferred.signature(inferred.program.units[0].routine.span);
    assert_eq!(signature.unwrap(), "line is a text; gives a table from numbers to texts");
}
