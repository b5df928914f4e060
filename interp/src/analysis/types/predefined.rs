//! The types of the operators, the predefined functions and the modules' functions.
//!
//! `tests.rs` holds every row against the real function, and fails for a function that has no row.

use ekz_parser::expression::Sign;

use super::lattice::{Type, Types};
use super::operations::Comparison;

const NUMBER: Type = Type::NUMBER;
const TEXT: Type = Type::TEXT;
const ANY: Type = Type::ANY;
const TRAIN: Type = Type::TRAIN;
/// The modules take a compound for a train too.
const ITEMS: Type = Type::TRAIN.or(Type::COMPOUND);
const ROWS: Type = Type::COLLECTION.or(Type::COMPOUND);
/// A date has three fields and a moment six.
const DATE: Type = Type::COMPOUND;
/// A path, or a path with an encoding or options.
const SOURCE: Type = Type::TEXT.or(Type::COMPOUND);
const CSV_OPTIONS: Type = Type::TEXT.or(Type::ANY_TABLE);
const HANDLE: Type = Type::OPAQUE;

/// What a function asks of its operands, and what it gives.
#[derive(Clone, Copy)]
pub struct Rule {
    /// It fails for an operand outside its type. Those beyond its number of operands are not used.
    pub needs: [Type; 2],
    /// It looks for its left operand among the items of the right one.
    pub seeks: Option<Comparison>,
    pub gives: Gives,
}

#[derive(Clone, Copy)]
pub enum Gives {
    Always(Type),
    /// It depends on the operands.
    Derived(fn(&mut Types, Type, Type) -> Type),
    /// A predicate that succeeds for just these kinds.
    IsOneOf(Type),
    /// A program asks this to learn what its operand is, and then does what fits the answer.
    Inspection(Type),
    /// It ends the program.
    Exit,
}

/// What a predicate gives.
const OUTCOME: Type = Type::NUMBER;

impl Rule {
    fn new(left: Type, right: Type, gives: Type) -> Rule {
        Rule { needs: [left, right], seeks: None, gives: Gives::Always(gives) }
    }

    fn of_one(operand: Type, gives: Type) -> Rule {
        Rule::new(operand, ANY, gives)
    }

    fn constant(gives: Type) -> Rule {
        Rule::new(ANY, ANY, gives)
    }

    fn giving(left: Type, right: Type, gives: Gives) -> Rule {
        Rule { needs: [left, right], seeks: None, gives }
    }

    fn derived(left: Type, right: Type, gives: fn(&mut Types, Type, Type) -> Type) -> Rule {
        Rule::giving(left, right, Gives::Derived(gives))
    }

    fn seeking(self, how: Comparison) -> Rule {
        Rule { seeks: Some(how), ..self }
    }

    pub fn of_sign(sign: Sign, operands: usize) -> Rule {
        match sign {
            Sign::Size if operands == 1 => Rule::of_one(TRAIN, NUMBER),
            Sign::Size => Rule::new(ANY, TRAIN, NUMBER).seeking(Comparison::Equality),
            Sign::About
            | Sign::Power
            | Sign::Times
            | Sign::Over
            | Sign::Plus
            | Sign::Minus
            | Sign::Numerator
            | Sign::Denominator => Rule::new(NUMBER, NUMBER, NUMBER),
            Sign::Behead | Sign::Curtail | Sign::Repeat => Rule::new(TEXT, NUMBER, TEXT),
            Sign::Join => Rule::new(TEXT, TEXT, TEXT),
            Sign::AlignLeft | Sign::Centre | Sign::AlignRight => Rule::new(ANY, NUMBER, TEXT),
        }
    }

    /// Functions of one name in different modules have one rule.
    pub fn of_function(types: &mut Types, name: &str, operands: usize) -> Option<Rule> {
        let modules = [predefined, text, trains, data, dates, system];
        modules.into_iter().find_map(|module| module(types, name, operands))
    }
}

fn predefined(types: &mut Types, name: &str, operands: usize) -> Option<Rule> {
    Some(match (name, operands) {
        ("e" | "pi" | "random", _) => Rule::constant(NUMBER),
        ("abs" | "sign" | "floor" | "ceiling" | "round" | "mod" | "exactly" | "exact", _)
        | ("root" | "exp" | "log" | "sin" | "cos" | "tan" | "arctan", _) => Rule::new(NUMBER, NUMBER, NUMBER),
        ("angle" | "radius", 1) => Rule::of_one(types.compound(&[NUMBER; 2]), NUMBER),
        ("angle", 2) => Rule::new(NUMBER, types.compound(&[NUMBER; 2]), NUMBER),
        ("upper" | "lower" | "stripped", _) => Rule::of_one(TEXT, TEXT),
        ("split", _) => Rule::of_one(TEXT, types.sequence(Type::FILLED_TEXT)),
        ("in" | "not.in", _) => Rule::new(ANY, TRAIN, OUTCOME).seeking(Comparison::Equality),
        ("item", _) => Rule::derived(TRAIN, NUMBER, |types, train, _| types.items(train)),
        ("min" | "max" | "choice", 1) => Rule::derived(TRAIN, ANY, |types, train, _| types.items(train)),
        ("min" | "max", 2) => {
            Rule::derived(ANY, TRAIN, |types, _, train| types.items(train)).seeking(Comparison::Order)
        }
        ("keys", _) => Rule::derived(Type::ANY_TABLE, ANY, |types, table, _| {
            let shape = types.shape(table);
            let keys = types.list(shape.key);
            types.union(keys, shape.kinds.and(Type::EMPTY))
        }),
        ("now", _) => Rule::constant(types.compound(&[NUMBER; 6])),
        _ => return None,
    })
}

fn text(types: &mut Types, name: &str, operands: usize) -> Option<Rule> {
    let texts = types.sequence(TEXT);
    Some(match (name, operands) {
        ("contains" | "starts.with" | "ends.with" | "matches", _) => Rule::new(TEXT, TEXT, OUTCOME),
        ("find" | "find.last", _) => Rule::new(TEXT, TEXT, NUMBER),
        ("replace" | "regex.replace", _) => Rule::new(TEXT, types.compound(&[TEXT; 2]), TEXT),
        ("split.on" | "regex.split", _) => Rule::new(TEXT, TEXT, types.table(NUMBER, TEXT)),
        ("regex.all" | "regex.groups", _) => Rule::new(TEXT, TEXT, texts),
        ("join", _) => Rule::new(ITEMS, TEXT, TEXT),
        ("lines.of" | "characters.of", _) => Rule::of_one(TEXT, texts),
        ("to.code", _) => Rule::of_one(TEXT, NUMBER),
        ("from.code", _) => Rule::of_one(NUMBER, Type::FILLED_TEXT),
        ("newline" | "tab", _) => Rule::constant(Type::FILLED_TEXT),
        ("trimmed" | "upper.case" | "lower.case" | "regex.escaped", _) => Rule::of_one(TEXT, TEXT),
        ("to.number", 1) => Rule::of_one(TEXT.or(NUMBER), NUMBER),
        ("to.number", 2) => Rule::new(TEXT, TEXT.or(NUMBER), NUMBER),
        ("spells.number", _) => Rule::of_one(TEXT.or(NUMBER), OUTCOME),
        ("is.blank", _) => Rule::giving(ANY, ANY, Gives::Inspection(OUTCOME)),
        _ => return None,
    })
}

fn trains(types: &mut Types, name: &str, _: usize) -> Option<Rule> {
    Some(match name {
        "sum" | "product" => {
            let (list, table) = (types.list(NUMBER), types.table(ANY, NUMBER));
            let others = Type::EMPTY.or(Type::EMPTY_TEXT).or(Type::COMPOUND);
            Rule::of_one(types.union_of([list, table, others]), NUMBER)
        }
        "to.sequence" => Rule::derived(ITEMS, ANY, |types, train, _| in_sequence(types, train)),
        "to.list" => Rule::derived(ITEMS, ANY, |types, train, _| {
            let items = types.items_or_fields(train);
            let list = types.list(items);
            if types.may_be_empty(train) { types.or_empty(list) } else { list }
        }),
        "reversed" | "sorted" | "distinct" => {
            Rule::derived(ITEMS, ANY, |types, train, _| reordered(types, train))
        }
        "upwards" | "downwards" => Rule::derived(ITEMS, ITEMS, |types, train, _| part_of(types, train)),
        "slice" => {
            Rule::derived(ITEMS, types.compound(&[NUMBER; 2]), |types, train, _| part_of(types, train))
        }
        "take" | "drop" => Rule::derived(ITEMS, NUMBER, |types, train, _| part_of(types, train)),
        "followed.by" => Rule::derived(ITEMS, ITEMS, |types, train, more| {
            let items = [train, more].map(|one| types.items_or_fields(one));
            let items = types.union_of(items);
            types.sequence(items)
        }),
        "paired.with" => Rule::derived(ITEMS, ITEMS, |types, train, other| {
            let items = [train, other].map(|one| types.items_or_fields(one));
            let pair = types.compound(&items);
            types.sequence(pair)
        }),
        "entries.of" => Rule::derived(Type::ANY_TABLE, ANY, |types, table, _| {
            let shape = types.shape(table);
            let associate = types.associates(&shape);
            let pair = types.compound(&[shape.key, associate]);
            let entries = types.table(NUMBER, pair);
            types.union(entries, shape.kinds.and(Type::EMPTY))
        }),
        "position.in" => Rule::new(ANY, ITEMS, NUMBER),
        "walkable" => Rule::derived(ITEMS, ANY, |types, train, _| {
            let compounds = types.intersection(train, Type::COMPOUND);
            let parts = [types.intersection(train, TRAIN), in_sequence(types, compounds)];
            types.union_of(parts)
        }),
        "shaped.like" => Rule::derived(ANY, ANY, |types, kept, train| {
            let kinds = types.kinds(train);
            let text = if kinds.overlaps(TEXT) { TEXT } else { Type::NOTHING };
            if kinds.without(TEXT).is_nothing() { text } else { types.union(kept, text) }
        }),
        _ => return None,
    })
}

/// The modules `json`, `csv`, `records` and `reports`.
fn data(types: &mut Types, name: &str, operands: usize) -> Option<Rule> {
    let row = types.sequence(TEXT);
    let record = types.table(TEXT, TEXT.or(NUMBER));
    let record = types.or_empty(record);
    Some(match (name, operands) {
        // A program that reads JSON knows better than we do what it will be.
        ("from.json", _) => Rule::of_one(TEXT, ANY),
        ("to.json" | "to.pretty.json", _) => Rule::of_one(ANY, TEXT),
        ("json.true" | "json.false", _) => Rule::constant(Type::TRUTH),
        ("json.null", _) => Rule::constant(Type::NULL),
        ("json.object", _) => Rule::constant(Type::EMPTY),
        ("is.true" | "is.false" | "is.null", _) => Rule::giving(ANY, ANY, Gives::Inspection(OUTCOME)),
        ("json.kind", _) => Rule::giving(ANY, ANY, Gives::Inspection(TEXT)),
        ("from.csv", 1) => Rule::of_one(TEXT, types.sequence(record)),
        ("from.csv", 2) => Rule::new(CSV_OPTIONS, TEXT, types.sequence(record)),
        ("csv.rows", 1) => Rule::of_one(TEXT, types.sequence(row)),
        ("csv.rows", 2) => Rule::new(CSV_OPTIONS, TEXT, types.sequence(row)),
        ("to.csv", 1) => Rule::of_one(ITEMS, TEXT),
        ("to.csv", 2) => Rule::new(CSV_OPTIONS, ITEMS, TEXT),
        ("csv.columns", _) => Rule::new(ITEMS, ITEMS, types.sequence(ANY)),
        ("open.records" | "open.rows", _) => Rule::of_one(SOURCE, HANDLE),
        ("next.row", _) => {
            let either = types.table(TEXT.or(NUMBER), TEXT.or(NUMBER));
            Rule::of_one(HANDLE, types.union(either, NUMBER.or(Type::EMPTY)))
        }
        ("row.may.wait", _) => Rule::of_one(HANDLE, OUTCOME),
        ("is.row", _) => Rule::giving(ANY, ANY, Gives::IsOneOf(ROWS)),
        ("grouped", 1) => Rule::of_one(NUMBER, TEXT),
        ("grouped", 2) => Rule::new(types.compound(&[TEXT; 2]), NUMBER, TEXT),
        ("aligned", 1) => Rule::of_one(ROWS, TEXT),
        ("aligned", 2) => Rule::new(ITEMS, ROWS, TEXT),
        _ => return None,
    })
}

fn dates(types: &mut Types, name: &str, operands: usize) -> Option<Rule> {
    let (date, moment) = (types.compound(&[NUMBER; 3]), types.compound(&[NUMBER; 6]));
    Some(match (name, operands) {
        ("today", _) => Rule::constant(date),
        ("to.date", 1) => Rule::of_one(TEXT.or(DATE).or(NUMBER), date),
        ("to.date", 2) => Rule::new(TEXT, TEXT.or(DATE).or(NUMBER), date),
        ("to.moment", 1) => Rule::of_one(TEXT.or(DATE).or(NUMBER), moment),
        ("to.moment", 2) => Rule::new(TEXT, TEXT.or(DATE).or(NUMBER), moment),
        ("spells.date", _) => Rule::of_one(TEXT, OUTCOME),
        ("format.date", 1) => Rule::of_one(DATE, TEXT),
        ("format.date", 2) => Rule::new(TEXT, DATE, TEXT),
        ("later.by", _) => Rule::new(DATE, types.compound(&[NUMBER, TEXT]), DATE),
        ("between", _) => Rule::new(TEXT, types.compound(&[DATE; 2]), NUMBER),
        ("start.of", _) => Rule::new(TEXT, DATE, DATE),
        ("weekday" | "to.unix.time", _) => Rule::of_one(DATE, NUMBER),
        ("in.zone", _) => Rule::new(DATE, TEXT.or(Type::COMPOUND), moment),
        ("from.unix.time", _) => Rule::of_one(NUMBER, moment),
        _ => return None,
    })
}

/// The modules `files`, `system` and `testing`. A private function that is called for its effect gives a number.
fn system(types: &mut Types, name: &str, _: usize) -> Option<Rule> {
    Some(match name {
        "file.text" => Rule::of_one(SOURCE, TEXT),
        "file.lines" => Rule::of_one(SOURCE, types.sequence(TEXT)),
        "file.size" | "is.file" | "is.folder" | "delete" | "make.folder" => Rule::of_one(TEXT, NUMBER),
        "folder.names" => {
            let names = types.list(TEXT);
            Rule::of_one(TEXT, types.or_empty(names))
        }
        "open" => Rule::of_one(SOURCE, HANDLE),
        "line.may.wait" | "close" => Rule::of_one(HANDLE, NUMBER),
        "next.line" | "next.input.for" => Rule::of_one(HANDLE, TEXT.or(NUMBER)),
        "is.line" => Rule::giving(ANY, ANY, Gives::IsOneOf(TEXT)),
        "as.lines" => Rule::of_one(ITEMS, TEXT),
        "save" | "append" => Rule::new(TEXT, SOURCE, NUMBER),
        "rename" => Rule::new(TEXT, TEXT, NUMBER),
        "arguments" => Rule::constant(types.sequence(TEXT)),
        "environment" => {
            let variables = types.table(TEXT, TEXT);
            Rule::constant(types.or_empty(variables))
        }
        "next.input" => Rule::constant(TEXT.or(NUMBER)),
        "enter.input" => Rule::constant(HANDLE),
        "must.wait" | "complain" | "count.start" | "equals" => Rule::constant(NUMBER),
        "line.end" | "count.failure" | "contrasted" => Rule::constant(TEXT),
        "exit" => Rule::giving(NUMBER, ANY, Gives::Exit),
        "score" => Rule::constant(types.compound(&[NUMBER; 2])),
        _ => return None,
    })
}

/// All the items of a train, in a sequence.
fn in_sequence(types: &mut Types, train: Type) -> Type {
    let items = types.items_or_fields(train);
    if types.may_be_empty(train) { types.sequence(items) } else { types.table(NUMBER, items) }
}

/// A text for a text, and otherwise a sequence.
fn reordered(types: &mut Types, train: Type) -> Type {
    let others = types.intersection(train, ROWS);
    let parts = [types.kinds(train).and(TEXT), in_sequence(types, others)];
    types.union_of(parts)
}

/// The same, of perhaps none of the items.
fn part_of(types: &mut Types, train: Type) -> Type {
    let whole = reordered(types, train);
    let empty = [(TEXT, Type::EMPTY_TEXT), (ROWS, Type::EMPTY)]
        .map(|(kinds, empty)| if types.may_be(train, kinds) { empty } else { Type::NOTHING });
    types.union(whole, empty[0].or(empty[1]))
}
