//! A variable without a value gives the same error, after the same output, with optimisations on and off.
//!
//! The passes drop, defer and reorder the checks for a value, and choose instructions by their operands. So each
//! line below is run with each of its variables unset in turn, and with all of them unset, in each of `SETTINGS`.

use ekz::Interpreter;

use crate::support::transcript_in;

/// The variables that a line may use, with their values.
const VARIABLES: &[(&str, &str)] = &[
    ("a", "1"),
    ("b", "2"),
    ("c", "3"),
    ("s", "'text'"),
    ("u", "'t'"),
    ("l", "{1; 2; 3}"),
    ("t", "{[1]: 1; [2]: 2}"),
    ("words", "{[1]: 'one'}"),
    ("lists", "{[1]: {1; 2}}"),
    ("rows", "{[1]: {[2]: 3}}"),
    ("grid", "{[1, 2]: 3}"),
    ("pair", "1, 2"),
];

/// The how-tos that a line may use, by their names. The recursive ones are never compiled in line.
const HOW_TOS: &[(&str, &str)] = &[
    ("loud", "HOW TO RETURN loud x:\n WRITE 'loud'\n RETURN x"),
    ("ignoring", "HOW TO RETURN x ignoring y:\n WRITE 'ignoring'\n RETURN x"),
    ("deep", "HOW TO RETURN deep (x, y):\n WRITE 'deep'\n IF x < 0: RETURN deep (y, x)\n RETURN x"),
    ("above", "HOW TO REPORT x above y:\n WRITE 'above'\n REPORT x > y"),
    ("SHOW", "HOW TO SHOW x:\n WRITE 'show'\n WRITE x"),
    ("ADD", "HOW TO ADD x TO y:\n WRITE 'add'\n PUT x + y IN y"),
    ("DIG", "HOW TO DIG x TO y:\n WRITE 'dig'\n IF x < 0: DIG x TO y\n PUT y + 1 IN y"),
    ("GIVEN", "HOW TO GIVEN test? TAKE x! {body}:\n WRITE 'given'\n IF test: WRITE x\n DO body"),
    ("MENU", "HOW TO MENU x {items: ITEM}:\n DO items\n WRITE x\nITEM y:\n WRITE 'item'\n WRITE y"),
];

/// Where a `LINE` can stand. `NAMES` are its variables, `SET` gives them their values, and `UNSET` are the chosen ones.
const SETTINGS: &[&str] = &[
    "SET\nDELETE UNSET\nLINE",
    "SET\nDELETE UNSET\nFOR once IN {1}:\n LINE",
    "HOW TO GO:\n SET\n DELETE UNSET\n LINE\nGO",
    "HOW TO GO n:\n SET\n IF n = 1: DELETE UNSET\n LINE\nGO 1",
    "HOW TO GO NAMES:\n LINE\nSET\nDELETE UNSET\nGO NAMES",
    "HOW TO GO:\n SHARE NAMES\n LINE\nSET\nDELETE UNSET\nGO",
    "HOW TO RUN n {body}:\n IF n = 0: DO body\n IF n < 0: RUN 0: PASS\n\
     HOW TO GO:\n SET\n DELETE UNSET\n RUN 0:\n  LINE\nGO",
];

/// Where a line that ends a function or a predicate can stand. `KIND` is RETURN or REPORT, and `USING` calls `f`.
const ENDINGS: &[&str] = &[
    "HOW TO KIND f:\n SET\n DELETE UNSET\n LINE\nUSING",
    "HOW TO KIND f:\n SHARE NAMES\n LINE\nSET\nDELETE UNSET\nUSING",
    "HOW TO GO:\n SET\n DELETE UNSET\n USING\nf: LINE\nGO",
    "HOW TO KIND f:\n SET\n DELETE UNSET\n TRY: LINE\n FINALLY: WRITE 'finally'\nUSING",
];

#[test]
fn arithmetic() {
    expressions(
        "a + b, a - b, a * b, a / b, a mod b, a ** b, floor (a/b), -a, +a, ~a, */a, /*a, abs a, a round b, \
         a + 1, 1 + a, a - 1, 1 - a, a * 2, 2 * a, a * 0, a / 2, a mod 3, a mod 4, floor (a/2), a * a, \
         a + b*c, a*b + c, a + loud b, (loud a) + b, a + (b + loud c), floor (a/loud b)",
    );
}

#[test]
fn selections_and_texts() {
    expressions(
        "a, t[a], t[1], rows[a][b], rows[1][2], grid[a, b], grid[pair], t[loud a], rows[a][loud b], \
         grid[a, loud b], #t, a#l, keys t, l item a, min l, s@a, s|a, s@a|b, s@a|1, s@a|(loud b), s^u, s^^a, \
         a<<b, a><b, a>>b, '`a`', '`a` `loud b` `c`'",
    );
}

#[test]
fn displays() {
    expressions(
        "(a, b), (a, loud b, c), {a}, {a; b}, {a; loud b}, {a..b}, {a..loud b}, {a; b..c}, {u..'z'}, \
         {[a]: b}, {[a]: b; [c]: loud 1}, {[a, b]: c}",
    );
}

#[test]
fn calls_of_functions() {
    expressions("loud a, a ignoring b, a ignoring (loud b), deep (a, b), deep (a, loud b), deep pair");
}

#[test]
fn tests() {
    let tests = "a < b, a <= b, a = b, a <> b, a >= b, a > b, a < 2, 2 < a, a = 1, a = a, a < b < c, a < loud b, \
         a < b < loud c, s = u, l = {}, {} <> t, (a, b) = pair, a mod b = 0, a mod 2 <> 0, a in l, a not.in l, \
         a in {b..c}, a in keys t, a not.in keys t, (loud a) in keys t, (a, b) in keys grid, \
         b in keys rows[a], exact a, a above b, NOT a < b, a < 2 AND b < c, a > 1 OR b < c, \
         SOME x IN l HAS x = a, EACH x IN {a..b} HAS x < c, NO x IN keys t HAS x = a";
    compare(SETTINGS, items(tests).map(|test| format!("IF {test}: WRITE 'yes'")));
}

#[test]
fn changes() {
    statements(&[
        "PUT a IN x",
        "PUT a IN a",
        "PUT a + 1 IN a",
        "PUT a, b IN b, a",
        "PUT a, loud b IN x, y",
        "PUT pair IN x, y",
        "PUT a IN t[b]",
        "PUT 0 IN t[a]",
        "PUT a IN t[loud b]",
        "PUT loud a IN t[b]",
        "PUT t[a] + b IN t[a]",
        "PUT t[a], t[b] IN t[b], t[a]",
        "PUT c IN rows[a][b]",
        "PUT c IN grid[a, b]",
        "PUT u IN s@a|b",
        "PUT s^u IN s",
        "PUT s^u^(loud '!') IN s",
        "PUT words[a]^u IN words[a]",
        "PUT s@a IN s",
        "PUT s|a IN s",
        "INSERT a IN l",
        "INSERT loud a IN l",
        "INSERT b IN lists[a]",
        "REMOVE a FROM l",
        "REMOVE b FROM lists[a]",
        "DELETE t[a]",
        "DELETE rows[a][b]",
        "IF c not.in keys t: PUT a IN t[c]",
    ]);
}

#[test]
fn other_statements() {
    statements(&[
        "WRITE a /",
        "WRITE / a, b /",
        "WRITE 'first', a, loud b",
        "WRITE pair",
        "READ x EG a",
        "READ t[a] RAW",
        "SET RANDOM a",
        "CHECK a < b",
        "WHILE a < b: BREAK",
        "FOR x IN l: WRITE x",
        "FOR x IN keys t: WRITE x",
        "FOR x IN {a..b}: WRITE x",
        "FOR x IN {a..loud b}: WRITE x",
        "FOR x, y IN {pair}: WRITE x",
        "FOR x IN {1..2}: WRITE x + a",
        "CASE a > 1: PASS ELSE: WRITE b",
        "TRY: RAISE a CATCH x: CHECK x = 1",
        "TRY: WRITE a FINALLY: WRITE 'finally'",
    ]);
}

#[test]
fn calls_of_commands_and_forms() {
    statements(&[
        "SHOW a",
        "SHOW a + b",
        "SHOW a, b",
        "SHOW t[a]",
        "SHOW s@a",
        "ADD a TO b",
        "ADD a TO t[b]",
        "DIG a TO b",
        "DIG a TO t[b]",
        "DIG c TO rows[a][b]",
        "GIVEN a = 1 TAKE b: WRITE c",
        "MENU a: ITEM b",
    ]);
}

#[test]
fn endings() {
    for (kind, using, endings) in [
        ("RETURN", "WRITE f", "a, (a, b), a + b, t[a], loud a"),
        ("REPORT", "IF f: WRITE 'yes'", "a < b, a in l, a above b"),
    ] {
        let settings: Vec<String> =
            ENDINGS.iter().map(|setting| setting.replace("KIND", kind).replace("USING", using)).collect();
        compare(&settings, items(endings).map(|ending| format!("{kind} {ending}")));
    }
}

/// The result is not used, so a pass that drops what is dead must still leave the error.
fn expressions(list: &str) {
    compare(SETTINGS, items(list).map(|expression| format!("PUT {expression} IN x")));
}

fn statements(lines: &[&str]) {
    compare(SETTINGS, lines.iter().map(|line| line.to_string()));
}

/// Splits a list at the commas outside brackets.
fn items(list: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    let is_separator = move |character| {
        depth += i32::from("([{".contains(character)) - i32::from(")]}".contains(character));
        character == ',' && depth == 0
    };
    list.split(is_separator).map(str::trim)
}

fn compare(settings: &[impl AsRef<str>], lines: impl Iterator<Item = String>) {
    let mut faults = Vec::new();
    for line in lines {
        let names: Vec<&str> = used_in(&line, VARIABLES).map(|(name, _)| name).collect();
        assert!(!names.is_empty(), "{line} has no variable");
        let all = (names.len() > 1).then(|| names.join(", "));
        let choices: Vec<&str> = names.iter().copied().chain(all.as_deref()).collect();
        let mut programs = choices
            .iter()
            .flat_map(|unset| settings.iter().map(|setting| program(setting.as_ref(), &line, unset)));
        faults.extend(programs.find_map(|program| fault(&program)));
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

fn program(setting: &str, line: &str, unset: &str) -> String {
    let (names, values): (Vec<&str>, Vec<String>) =
        used_in(line, VARIABLES).map(|(name, value)| (name, format!("({value})"))).unzip();
    let names = names.join(", ");
    let how_tos: String = used_in(line, HOW_TOS).map(|(_, definition)| format!("{definition}\n")).collect();
    let setting = setting
        .replace("UNSET", unset)
        .replace("SET", &format!("PUT {} IN {names}", values.join(", ")))
        .replace("NAMES", &names);
    how_tos + &setting.replace("LINE", line)
}

/// The rows of a table whose names are words of the line.
fn used_in<'a>(line: &'a str, table: &'a [(&str, &str)]) -> impl Iterator<Item = (&'a str, &'a str)> {
    let words = || line.split(|character: char| !character.is_alphabetic());
    table.iter().copied().filter(move |(name, _)| words().any(|word| word == *name))
}

fn fault(program: &str) -> Option<String> {
    let [optimised, plain] = [true, false].map(|is_optimised| {
        let mut ekz = Interpreter::new();
        ekz.set_input(std::io::Cursor::new("1\n"));
        if !is_optimised {
            ekz.turn_optimisation_off();
        }
        transcript_in(&mut ekz, program)
    });
    if !plain.contains("no value") {
        return Some(format!("{program}\n--- does not fail for want of a value:\n{plain}"));
    }
    (optimised != plain).then(|| format!("{program}\n--- optimised:\n{optimised}--- plain:\n{plain}"))
}
