//! The module `json`. An array is a sequence, an object a table with texts as keys.

mod read;
mod write;

use super::Constant;
use super::operands::truth;
use crate::Run::{Monadic, Zeroadic};
use crate::{Fault, Predefined, Result, Value, meter, table};

pub static FUNCTIONS: &[Predefined] = &[
    Predefined::function("from.json", "from.json t", Monadic(|world, t| read::read(t, &mut world.modules.objects).map_err(|fault| world.modules.loops.locate(fault))))
        .help("The value that the JSON text t holds. Every number is exact.")
        .example("from.json '{\"price\": 0.10, \"tags\": [null]}'", "{[\"price\"]: 0.10; [\"tags\"]: {[1]: <null>}}"),
    Predefined::function("to.json", "to.json x", Monadic(|_, x| write::write("to.json", x, false)))
        .help("The value x as JSON on one line. Lists, compounds and sequences are arrays; other tables are objects.")
        .example("to.json {[\"a\"]: (1.50, \"x\", {})}", "{\"a\":[1.50,\"x\",[]]}"),
    Predefined::function("to.pretty.json", "to.pretty.json x", Monadic(|_, x| write::write("to.pretty.json", x, true)))
        .help("The value x as JSON, with a line for each part and two spaces for each level.")
        .example("to.pretty.json {1; 2}", "[\n  1,\n  2\n]"),
    Predefined::function("json.true", "json.true", Zeroadic(|_| Ok(Constant::True.value())))
        .help("JSON's true.")
        .example("to.json json.true", "true"),
    Predefined::function("json.false", "json.false", Zeroadic(|_| Ok(Constant::False.value())))
        .help("JSON's false.")
        .example("json.false", "<false>"),
    Predefined::function("json.null", "json.null", Zeroadic(|_| Ok(Constant::Null.value())))
        .help("JSON's null.")
        .example("to.json (1, json.null)", "[1,null]"),
    Predefined::function("json.object", "json.object", Zeroadic(|_| table::from_pairs(Vec::new())))
        .help("The `{}` that is written as an empty object. A plain `{}` is written as an empty array.")
        .example("to.json (json.object, {})", "[{},[]]"),
    Predefined::predicate("is.true", "is.true x", Monadic(|_, x| is("is.true", x, Constant::True)))
        .help("Whether x, of any type, is json.true.")
        .example("is.true from.json \"true\"", "yes"),
    Predefined::predicate("is.false", "is.false x", Monadic(|_, x| is("is.false", x, Constant::False)))
        .help("Whether x, of any type, is json.false.")
        .example("is.false 0", "no"),
    Predefined::predicate("is.null", "is.null x", Monadic(|_, x| is("is.null", x, Constant::Null)))
        .help("Whether x, of any type, is json.null.")
        .example("is.null \"null\"", "no"),
    Predefined::function("json.kind", "json.kind x", Monadic(|_, x| kind(x)))
        .help("What x is in JSON: \"object\", \"array\", \"text\", \"number\", \"true\", \"false\" or \"null\".")
        .example("json.kind from.json \"[]\"", "array"),
];

fn is(operation: &str, x: &Value, constant: Constant) -> Result<Value> {
    x.require_set(operation).map(|()| truth(Constant::of(x) == Some(constant)))
}

fn kind(x: &Value) -> Result<Value> {
    Value::text(match Constant::of(x) {
        Some(constant) => constant.name(),
        None if x.is_number() => "number",
        None if x.is_text() => "text",
        None if is_object(x)? => "object",
        None if x.is_container() => "array",
        None => return Err(Fault::needs("json.kind", "a value that JSON can hold", x)),
    })
}

/// Whether it is a table other than a sequence. `{}` is one if it was read or emptied as one.
fn is_object(x: &Value) -> Result<bool> {
    let Value::Table(entries) = x else { return Ok(false) };
    for (position, entry) in (1..).zip(table::entries(x)?) {
        meter::work(1)?;
        if entry?.0.to_i64() != Some(position) {
            return Ok(true);
        }
    }
    Ok(entries.is_empty_object())
}
