//! Seeded programs that take values out, change them and put them back, and that lend entries to commands. Whatever
//! lies in between, they print the same with optimisation off, on, and on in a run that any failure ends.
//! `EKZ_SEEDS=N` tries more.

use ekz::{Interpreter, Source};
use fastrand::Rng;

use crate::support::Captured;

const PRELUDE: &str = r#"USE trains
HOW TO RETURN record n:
   RETURN {["log"]: {[1]: n}; ["name"]: "a long name `n`"; ["page"]: {["body"]: "a long body"; ["log"]: {[1]: 0}}}
HOW TO RETURN log with n:
   PUT n IN log[#log + 1]
   RETURN log
HOW TO RETURN log risky n:
   PUT n IN log[#log + 1]
   PUT 1/n IN log[#log + 1]
   RETURN log
HOW TO RETURN log deep n:
   IF n > 2: RETURN log deep (n - 1)
   PUT 6/n IN log[#log + 1]
   RETURN log followed.by {n}
HOW TO RETURN log spying n:
   SHARE l, r, t
   PUT n IN log[#log + 1]
   PUT #l + #r["log"] + #t[0]["log"] IN log[#log + 1]
   RETURN log
HOW TO RETURN text plus n: RETURN text^"`1/n`"
HOW TO RETURN r renamed n:
   PUT r["name"] plus n IN r["name"]
   PUT r["log"] with n IN r["log"]
   RETURN r
HOW TO LOG n IN log AND other:
   IF n <> 1: PUT n IN log[#log + 1]
   IF n > 1: PUT other with (1/(n - 3)) IN other
HOW TO NOTE n IN log OF r:
   IF n <> 1: PUT n IN log[#log + 1]
   IF n > 1: PUT "`r["name"]`." IN r["name"]
HOW TO EMIT n TO text:
   IF n > 3: EMIT n - 1 TO text
   IF n <> 1: PUT text^"`n`" IN text
   CHECK n <> 0
HOW TO TWICE {body}:
   DO body
   DO body
PUT record 1, record 2, {[1]: 5}, {[1]: 6}, "a long text", "another text", 0, 1 IN r, q, l, m, s, u, i, j
PUT {[0]: record 3; [1]: record 4; [2]: r}, {[0, 0]: l; [0, 1]: m; [1, 0]: l; [1, 1]: m} IN t, g
"#;
const VARIABLES: &str = "r, q, l, m, s, u, i, j, t, g";

#[test]
fn nobody_sees_that_a_place_has_given_up_its_value() {
    let seeds = std::env::var("EKZ_SEEDS").map_or(150, |count| count.parse().unwrap());
    let (mut failures, mut abandoning) = (0, 0);
    for seed in 0..seeds {
        let program = Generator(Rng::with_seed(seed)).program();
        let source = Source::new("generated", &program);
        let (plain, plain_variables, _) = run(&source, false);
        let (optimised, variables, code) = run(&source, true);
        assert_eq!((&optimised, variables), (&plain, plain_variables), "seed {seed}:\n{program}");
        assert_eq!(run_to_end(&source), plain, "seed {seed}, run to the end:\n{program}");
        failures += u64::from(plain.contains("failed"));
        abandoning += u64::from(code.contains("Abandon"));
    }
    assert!((seeds / 10..seeds * 2 / 3).contains(&failures), "{failures} of {seeds} programs failed");
    assert!(abandoning > seeds / 2, "only {abandoning} of {seeds} programs abandon a place");
}

/// What a program does, the variables that it leaves, and its code.
fn run(source: &Source, optimises: bool) -> (String, String, String) {
    let mut ekz = Interpreter::new();
    let output = Captured::of(&mut ekz);
    if !optimises {
        ekz.turn_optimisation_off();
    }
    let outcome = describe(ekz.run_source(source), &output);
    ekz.run(&format!("WRITE {VARIABLES}")).unwrap();
    (outcome, output.take(), ekz.bytecode())
}

fn run_to_end(source: &Source) -> String {
    let mut ekz = Interpreter::new();
    let output = Captured::of(&mut ekz);
    describe(ekz.run_to_end(source), &output)
}

fn describe(outcome: ekz::Result<()>, output: &Captured) -> String {
    let failure = outcome.err().map(|error| {
        assert!(
            !matches!(error.kind(), ekz::ErrorKind::Syntax | ekz::ErrorKind::Definition),
            "{}",
            error.render()
        );
        format!("failed on line {}: {}", error.place().unwrap().line, error.message())
    });
    output.take() + &failure.unwrap_or_default()
}

struct Generator(Rng);

/// The variables, the other places and the changes of one type. In a change, `@` is the place.
struct Type {
    variables: &'static [&'static str],
    places: &'static [&'static str],
    changes: &'static [&'static str],
}

const RECORD: Type = Type {
    variables: &["r", "q"],
    places: &["t[$k]"],
    changes: &[
        "PUT @ renamed $n IN @",
        "PUT $n IN @[\"log\"][1]",
        "PUT @[\"name\"]^\"x\" IN @[\"name\"]",
        "NOTE $n IN $L OF @",
    ],
};
const LOG: Type = Type {
    variables: &["l", "m"],
    places: &[
        "r[\"log\"]",
        "r[\"page\"][\"log\"]",
        "t[$k][\"log\"]",
        "t[$k][\"page\"][\"log\"]",
        "g[$k, $k]",
    ],
    changes: &[
        "PUT @ with $n IN @",
        "PUT @ risky $n IN @",
        "PUT @ deep $n IN @",
        "PUT @ spying $n IN @",
        "PUT $n IN @[#@ + 1]",
        "PUT @ followed.by {$n} IN @",
        "PUT @ followed.by {#@; $n} IN @",
        "PUT @ with $n, $L deep $n IN @, $L",
        "LOG $n IN @ AND $L",
    ],
};
const TEXT: Type = Type {
    variables: &["s", "u"],
    places: &["r[\"name\"]", "r[\"page\"][\"body\"]", "t[$k][\"name\"]"],
    changes: &[
        "PUT @ plus $n IN @",
        "PUT \"`@``$n`\" IN @",
        "PUT \"`@`-`#@`\" IN @",
        "PUT @^\"y\", i IN @, j",
        "EMIT $n TO @",
    ],
};

impl Generator {
    /// The same statements are tried on permanent variables, parameters and locals, and at top level.
    fn program(&mut self) -> String {
        let body = format!("FOR round IN {{1..2}}:\n{}", indented(&(self.window(1) + &self.window(1))));
        let show = format!("WRITE {VARIABLES} /\n");
        let (definition, call) = match self.0.u32(0..4) {
            0 => (format!("HOW TO GO:\n   SHARE {VARIABLES}\n{}", indented(&body)), "GO\n".to_owned()),
            1 => (format!("HOW TO GO {VARIABLES}:\n{}", indented(&body)), format!("GO {VARIABLES}\n")),
            2 => (
                format!("HOW TO RETURN go ({VARIABLES}):\n{}   RETURN {VARIABLES}\n", indented(&body)),
                format!("PUT go ({VARIABLES}) IN {VARIABLES}\n"),
            ),
            _ => (String::new(), body),
        };
        let call = match self.0.u32(0..8) {
            0 => format!("TRY:\n{}CATCH problem:\n   WRITE problem /\n", indented(&call)),
            _ => call,
        };
        format!("{PRELUDE}{definition}{call}{show}")
    }

    /// Takes a value out, and puts it back there or somewhere like it.
    fn window(&mut self, depth: u32) -> String {
        let kind = self.kind();
        let (holder, place) = (self.one_of(kind.variables), self.place(kind));
        let back = if self.0.u32(0..6) == 0 { self.place(kind) } else { place.clone() };
        let mut code = format!("PUT {place} IN {holder}\n");
        for _ in 0..self.0.u32(1..4) {
            code += &match self.0.u32(0..12) {
                0..6 => self.change(kind, &holder),
                6 if depth > 0 => self.window(depth - 1),
                7 => self.nested(kind, &holder),
                _ => self.bystander(),
            };
        }
        code + &format!("PUT {holder} IN {back}\n")
    }

    fn nested(&mut self, kind: &Type, holder: &str) -> String {
        let head = self.one_of(&["IF i = j:", "IF round = 1:", "FOR k IN {1..2}:", "TWICE:"]);
        let body = self.change(kind, holder) + &self.bystander();
        format!("{head}\n{}", indented(&body))
    }

    fn bystander(&mut self) -> String {
        let kind = self.kind();
        let place = self.place(kind);
        match self.0.u32(0..8) {
            0..3 => self.change(kind, &place),
            3 => format!("WRITE {place} /\n"),
            4 => format!("PUT {} IN {place}\n", self.place(kind)),
            5 => self.one_of(&["PUT 1 - i IN i\n", "PUT j, i IN i, j\n", "PUT i IN j\n"]),
            6 => self.one_of(&["IF i = j: CONTINUE\n", "IF #l > 4: BREAK\n", "CHECK #l < 6\n"]),
            _ => self.one_of(&["WRITE #t, #r /\n", "IF i in keys t: WRITE 1\n", "WRITE r[\"page\"] /\n"]),
        }
    }

    fn change(&mut self, kind: &Type, place: &str) -> String {
        let template = self.one_of(kind.changes).replace('@', place);
        self.expand(&template) + "\n"
    }

    fn place(&mut self, kind: &Type) -> String {
        let choices = if self.0.u32(0..3) == 0 { kind.variables } else { kind.places };
        let template = self.one_of(choices);
        self.expand(&template)
    }

    /// Replaces `$k` by a key, `$n` by a number and `$L` by the place of a log.
    fn expand(&mut self, template: &str) -> String {
        let mut parts = template.split('$');
        let mut text = parts.next().unwrap().to_owned();
        for part in parts {
            text += &match part.as_bytes()[0] {
                b'k' => self.one_of(&["0", "1", "i", "j", "(i + round) mod 2"]),
                b'n' => self.one_of(&["1", "2", "2", "3", "4", "5", "i", "round", "(round + 1)", "(i + j)"]),
                _ => self.place(&LOG),
            };
            text += &part[1..];
        }
        text
    }

    fn kind(&mut self) -> &'static Type {
        self.0.choice([&RECORD, &LOG, &LOG, &TEXT]).unwrap()
    }

    fn one_of(&mut self, choices: &[&str]) -> String {
        self.0.choice(choices).unwrap().to_string()
    }
}

fn indented(lines: &str) -> String {
    lines.lines().map(|line| format!("   {line}\n")).collect()
}
