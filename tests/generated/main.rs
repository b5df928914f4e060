//! A program prints the same, fails on the same lines and leaves the same variables with optimisation on and off.
//!
//! The programs are plain ABC. Each variable keeps one type, so that most statements get to run. They use the
//! kinds of number, the idioms and the lines of errors that `tests/reference` does not model. `EKZ_SEEDS=N` tries more.

#[path = "../support/mod.rs"]
mod support;

mod formatting;

use ekz::{Dialect, ErrorKind, Interpreter, Limits};
use fastrand::Rng;

use crate::support::Captured;

const SETUP: &str = r#"PUT 1, 2, 3, ~0.5 IN a, b, c, x
PUT "abcdef", "hello, wide world" IN s, u
PUT {[0]: 4; [1]: 5; [2]: 6; [3]: 7}, {} IN t, w
FOR i IN {0..40}: PUT i*i IN w[i]
PUT {1..5}, {[0]: t; [1]: t}, {[0, 0]: 1; [0, 1]: 2; [1, 0]: 3; [1, 1]: 4}, {[0]: "p"; [1]: "q"} IN l, m, g, v
PUT {["n"]: 1; ["quantity"]: 2; ["row"]: t; ["rows"]: m}, (1, 2), {[1]: 1} IN r, p, q
PUT {[0, 0, 0]: 1; [0, 1, 0]: 2; [1, 0, 0]: 3; [1, 1, 0]: 4} IN h
"#;
const VARIABLES: [&str; 16] =
    ["a", "b", "c", "x", "s", "u", "t", "w", "l", "m", "g", "v", "r", "p", "q", "h"];

#[test]
fn optimisation_changes_nothing_that_a_program_can_see() {
    let (mut statements, mut failures) = (0, 0);
    let seeds = std::env::var("EKZ_SEEDS").map_or(80, |count| count.parse().unwrap());
    for seed in 0..seeds {
        let program = Generator { rng: Rng::with_seed(seed), callable: Vec::new(), names: 0 }.program();
        let (plain, optimised) = (run(&program, false), run(&program, true));
        for (statement, (plain, optimised)) in program.iter().zip(plain.iter().zip(&optimised)) {
            assert_eq!(optimised, plain, "seed {seed}, at\n{statement}in\n{}", program.concat());
        }
        statements += plain.len();
        failures += plain.iter().filter(|step| step.contains("failed")).count();
    }
    assert!(
        (statements / 50..statements / 3).contains(&failures),
        "{failures} of {statements} statements failed"
    );
}

#[test]
fn the_check_finds_no_fault_in_programs_whose_variables_keep_their_types() {
    let seeds = std::env::var("EKZ_SEEDS").map_or(80, |count| count.parse().unwrap());
    let mut alarms = String::new();
    for seed in 0..seeds {
        let program = Generator { rng: Rng::with_seed(seed), callable: Vec::new(), names: 0 }.program();
        let source = ekz::Source::new(format!("seed {seed}"), program.concat());
        let findings = ekz::analysis::check(&Interpreter::with_dialect(Dialect::Abc), &source);
        // The generator does give an expression for a parameter that is changed, to see that error.
        let others = findings.iter().filter(|finding| !finding.error.message().ends_with("given an address"));
        alarms.extend(others.map(|finding| finding.error.render()));
    }
    assert!(alarms.is_empty(), "{alarms}");
}

/// What each top-level statement did, up to one that reaches a limit: steps are counted differently.
fn run(program: &[String], optimises: bool) -> Vec<String> {
    let mut ekz = Interpreter::with_dialect(Dialect::Abc);
    let output = Captured::of(&mut ekz);
    ekz.set_limits(Limits::new().max_steps(100_000).max_memory(1 << 22));
    if !optimises {
        ekz.turn_optimisation_off();
    }
    let step = |statement: &String| {
        let failure = match ekz.run(statement) {
            Ok(()) => String::new(),
            Err(error) if error.kind() == ErrorKind::Runtime => {
                format!("failed on line {}", error.place().unwrap().line)
            }
            Err(error) if matches!(error.kind(), ErrorKind::Syntax | ErrorKind::Definition) => {
                panic!("{error:?}")
            }
            Err(_) => return None,
        };
        VARIABLES.iter().for_each(|name| drop(ekz.run(&format!("WRITE / {name}"))));
        Some(output.take() + &failure)
    };
    program.iter().map_while(step).collect()
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Command,
    Function,
    Predicate,
}

struct Generator {
    rng: Rng,
    /// Each how-to and refinement that may be used, as a template.
    callable: Vec<(Kind, String)>,
    names: u32,
}

impl Generator {
    fn program(&mut self) -> Vec<String> {
        let mut program = vec![SETUP.to_owned()];
        program.extend((0..5).map(|_| self.how_to()));
        program.extend((0..12).map(|_| self.statement(2, "PASS")));
        program
    }

    /// A how-to takes some variables as parameters and shares all others, so any statement fits in it.
    fn how_to(&mut self) -> String {
        let (kind, k) = (
            self.rng.choice([Kind::Command, Kind::Command, Kind::Function, Kind::Predicate]).unwrap(),
            self.fresh(),
        );
        let shapes: &[(&str, &str)] = match kind {
            Kind::Command => &[
                ("DO# a AND b", "DO# $P AND $P"),
                ("DO# a, b", "DO# $P, $P"),
                ("DO# t AT a", "DO# $T AT $P"),
                ("DO# t AND w", "DO# $T AND $T"),
                ("DO# s", "DO# $Z"),
                ("DO# r", "DO# r"),
                ("DO# l WITH c", "DO# l WITH $N"),
            ],
            Kind::Function => &[
                ("RETURN f# a", "(f# $n)"),
                ("RETURN a f# t", "($n f# $T)"),
                ("RETURN f# (a, s)", "(f# ($N, $S))"),
                ("RETURN f# (b, c)", "((f# $C) + (f# p))"),
            ],
            Kind::Predicate => &[("REPORT p# b", "p# $n"), ("REPORT t p# c", "$T p# $n")],
        };
        let (heading, call) = self.rng.choice(shapes).unwrap();
        let is_parameter = |name: &&str| heading.split([' ', ',', '(', ')']).any(|word| word == *name);
        let shared: Vec<&str> = VARIABLES.into_iter().filter(|name| !is_parameter(name)).collect();
        let outer = self.callable.len();
        let refinements: String = (0..self.rng.u32(0..3)).map(|_| self.refinement()).collect();
        let body = self.body(kind);
        self.callable.truncate(outer);
        self.callable.push((kind, call.replace('#', &k)));
        // Half of them are small enough to be compiled in line, and share only what they use.
        let is_used = |name: &&str| {
            (body.clone() + &refinements).split(|c: char| !c.is_alphanumeric()).any(|word| word == *name)
        };
        let shared: Vec<&str> = shared.into_iter().filter(is_used).collect();
        let share =
            if shared.is_empty() { String::new() } else { format!("   SHARE {}\n", shared.join(", ")) };
        format!("HOW TO {}:\n{share}{}{refinements}\n", heading.replace('#', &k), indented(&body))
    }

    fn refinement(&mut self) -> String {
        let (kind, k) =
            (self.rng.choice([Kind::Command, Kind::Function, Kind::Predicate]).unwrap(), self.fresh());
        let name = format!("{}{k}", if kind == Kind::Command { "PART" } else { "part" });
        let body = self.body(kind);
        self.callable.push((kind, name.clone()));
        format!("{name}:\n{}", indented(&body))
    }

    fn body(&mut self, kind: Kind) -> String {
        let ending = match kind {
            Kind::Command => "QUIT",
            Kind::Function => "RETURN $N",
            Kind::Predicate => "REPORT $B",
        };
        let depth = self.rng.u32(0..3);
        let statements: String = (0..self.rng.u32(0..3)).map(|_| self.statement(depth, ending)).collect();
        statements + &self.expand(ending, 2) + "\n"
    }

    fn statement(&mut self, depth: u32, ending: &str) -> String {
        let (k, block) = (self.fresh(), |this: &mut Self| {
            indented(&(0..this.rng.u32(1..3)).map(|_| this.statement(depth - 1, ending)).collect::<String>())
        });
        let head = match self.rng.u32(0..if depth == 0 { 1 } else { 13 }) {
            0..5 => return self.simple(ending),
            5 | 6 => "IF $B:".into(),
            7 => format!(
                "FOR i{k} IN {}:\n   PUT i{k} IN $V",
                self.rng
                    .choice(["{1..3}", "{$K..2}", "t", "l", "keys t", "keys $T", "keys q", "m[$k]"])
                    .unwrap()
            ),
            8 => format!("FOR i{k} IN s|3:\n   PUT u^i{k} IN u"),
            9 => format!("PUT 0 IN i{k}\nWHILE i{k} < 3 AND ($B):\n   PUT i{k}+1 IN i{k}"),
            10 => format!("IF SOME i{k} IN l HAS i{k} > $N:\n   WRITE i{k}"),
            11 => format!("PUT 0 IN i{k}\nIF $B: PUT 1 IN i{k}\nIF $B: PUT 1 IN i{k}\nIF i{k} = $k:"),
            _ => {
                return format!(
                    "IF 1 = 1: SELECT:\n{}",
                    indented(&format!("{}:\n{}ELSE:\n{}", self.expand("$B", 2), block(self), block(self)))
                );
            }
        };
        format!("{}\n{}", self.expand(&head, 2), block(self))
    }

    fn simple(&mut self, ending: &str) -> String {
        let template = match self.rng.u32(0..10) {
            0..3 if let Some(call) = self.call(Kind::Command) => call,
            3 if self.rng.bool() => format!("IF $B: {ending}"),
            4 => {
                let update =
                    self.one_of(&["PUT @ + ($N) IN @", "PUT @ - 1 IN @", "PUT a + @ IN @", "PUT @ - x IN @"]);
                update.replace('@', &self.expand("$A", 1))
            }
            _ => self.one_of(&[
                "PUT $N IN $A",
                "PUT $N IN $V",
                "PUT $N, $N IN $A, $A",
                "PUT $N, $N, 1 IN $V, $V, $V",
                "PUT $S IN $Z",
                "PUT $T IN $T",
                "PUT s^$S IN s",
                "PUT u^$S^$S IN u",
                "PUT u@2 IN u",
                "PUT v[$k]^$S IN v[$k]",
                "PUT $X IN x",
                "INSERT $N IN l",
                "REMOVE min l FROM l",
                "DELETE w[30+$K]",
                "WRITE $N, $S",
                "WRITE $X, $T /",
                "PUT t[1], t[$K] IN t[$K], t[1]",
                "PUT $N IN w[#w]",
                "PUT $N IN q[#q+1]\nDELETE q[#q]",
                "PUT $N IN q[#q+1]",
                "PUT $N IN r[\"row\"][9]\nDELETE r[\"row\"][8+$K]",
                "PUT $N, $N, 1 IN r[\"n\"], r[\"quantity\"], r[\"row\"][$K]",
                "PUT {[\"rows\"]: m; [\"n\"]: $N; [\"quantity\"]: $N; [\"row\"]: $T} IN r",
                "PUT $C IN p",
                "PUT $C IN $V, $A",
                "PUT $N, $V IN p\nPUT $N IN $V\nPUT p IN $V, $V",
                "PUT {$N; $K..3} IN l",
                "PUT {[0]: $N; [1]: $N; [2]: 0; [3]: $N} IN t",
            ]),
        };
        self.expand(&template, 2) + "\n"
    }

    /// Replaces each `$` and the letter after it.
    fn expand(&mut self, template: &str, depth: u32) -> String {
        let mut parts = template.split('$');
        let mut text = parts.next().unwrap().to_owned();
        for part in parts {
            let chosen = self.production(part.as_bytes()[0], depth);
            text += &(self.expand(&chosen, depth.saturating_sub(1)) + &part[1..]);
        }
        text
    }

    fn production(&mut self, symbol: u8, depth: u32) -> String {
        match (symbol, depth) {
            (b'V', _) => self.one_of(&["a", "b", "c"]),
            (b'k', _) => self.one_of(&["0", "1", "(floor a) mod 2"]),
            (b'K', _) => self.one_of(&["0", "1", "2", "((floor b) mod 4)", "((floor c) mod 5)"]),
            (b'A', _) => {
                self.one_of(&["$V", "$V", "t[$K]", "w[$K]", "m[$k][$K]", "g[$k, $k]", "h[$k, $k, 0]", "$R"])
            }
            (b'R', _) => {
                self.one_of(&["r[\"n\"]", "r[\"quantity\"]", "r[\"row\"][$K]", "r[\"rows\"][$k][$K]"])
            }
            (b'C', _) => self.one_of(&["p", "p", "($N, $N)", "(3, 4)"]),
            (b'P', _) => self.one_of(&["$A", "$A", "$A", "$V", "$N"]),
            (b'T', _) => self.one_of(&["t", "t", "w", "m[$k]", "r[\"row\"]"]),
            (b'Z', _) => self.one_of(&["s", "u", "v[$k]", "s@2|1", "u|$K"]),
            (b'n', _) => self.one_of(&["$V", "($N)"]),
            (b'N', 0) => self.one_of(&["$V", "$V", "1", "7", "0", "4611686018427387904", "1.5"]),
            (b'N', _)
                if self.rng.u32(0..4) == 0
                    && let Some(call) = self.call(Kind::Function) =>
            {
                call
            }
            (b'N', _) => self.one_of(&[
                "$A",
                "$A",
                "$N+$N",
                "3+$N",
                "$N-($N)",
                "($N)*($N)",
                "2*($N)",
                "(($N) mod 7)",
                "(($N) mod (($N)-9))",
                "(floor (($N)/3))",
                "(floor (($N)/(($N)-9)))",
                "($N)/2",
                "#$T",
                "#s",
                "#l",
                "(-($N))",
                "(max l)",
                "(min keys $T)",
                "(max keys $T)",
                "(#keys $T)",
                "(min {$N; $N})",
                "(max {$N; $N; $N})",
                "(1-($N))",
                "(0.5*($N))",
                "(6/($N))",
                "(($N)**2)",
                "(floor ($N))",
                "($T item 2)",
                "((($N)*($N)) mod 4611686018427387847)",
                "((($N)*6364136223846793005+($N)) mod (2**64))",
                "(floor root abs ($N))",
            ]),
            (b'X', _) => self.one_of(&["x+($N)", "x*0.5", "2*x-x/3", "x/(x+1)", "~($N)", "(x mod 2)"]),
            (b'S', 0) => self.one_of(&["(s|3)", "(u|9)", "\"z\"", "\"\""]),
            (b'S', _) => {
                self.one_of(&["$S^$S", "(u@$K|2)", "\"`$N`-`$S`\"", "(v[$k]|5)", "(s item 1)", "(($N)>>3)"])
            }
            (_, 0) => self.one_of(&["$V < $V", "$V = 2", "x > 1", "s <> u"]),
            _ if self.rng.u32(0..3) == 0
                && let Some(call) = self.call(Kind::Predicate) =>
            {
                call
            }
            _ => {
                let k = self.fresh();
                self.one_of(&[
                    "$N < $N",
                    "$N >= $N",
                    "3 <= $N",
                    "0 <= $N < $N",
                    "$N <> $N > 1",
                    "$S < $S",
                    "$S = $S",
                    "($B) AND ($B)",
                    "($B) OR ($B)",
                    "NOT ($B)",
                    "$N in l",
                    "$N in {0..($K)}",
                    "$N in {1; 2; 7}",
                    "$N > 1.5",
                    "0.5 >= $N",
                    "$S = \"z\"",
                    "(s item 1) in \"aeiou\"",
                    "p < $C",
                    "$T <> {}",
                    "\"n\" in keys r",
                    "$N not.in keys $T",
                    "($K, $K) in keys g",
                    "($K, $K, 0) in keys h",
                    "EACH j# IN t HAS j# > $N",
                    "NO j# IN l HAS ($B)",
                    "$T = $T",
                ])
                .replace("j#", &format!("j{k}"))
            }
        }
    }

    fn call(&mut self, wanted: Kind) -> Option<String> {
        let fitting: Vec<&String> =
            self.callable.iter().filter(|(kind, _)| *kind == wanted).map(|(_, call)| call).collect();
        self.rng.choice(fitting).cloned()
    }

    fn one_of(&mut self, choices: &[&str]) -> String {
        self.rng.choice(choices).unwrap().to_string()
    }

    fn fresh(&mut self) -> String {
        self.names += 1;
        self.names.to_string()
    }
}

fn indented(lines: &str) -> String {
    lines.lines().map(|line| format!("   {line}\n")).collect()
}
