//! Every way out, through any nesting of forms, loops, TRY, refinements and how-tos, does what it does in the same
//! program with its forms written out.

use ekz::Interpreter;
use fastrand::Rng;

use crate::support::Captured;
use crate::{indented, seeds};

const FORMS: &str = r#"
HOW TO UNLESS c? {body}:
   IF NOT c: DO body
HOW TO COUNT i UPTO n {body}:
   PUT 0 IN i
   WHILE i < n:
      PUT i+1 IN i
      ITERATE body
HOW TO REPEAT {body} UNTIL done?:
   WHILE 1 = 1:
      ITERATE body
      IF done: QUIT
HOW TO TWICE {body}:
   DO body
   DO body
HOW TO GUARD {body} WITH {cleanup}:
   TRY: DO body
   FINALLY: DO cleanup
HOW TO SHIELD {body}:
   TRY: DO body
   CATCH problem: WRITE "shield", problem
HOW TO DEEP n {body}:
   CASE n = 0: DO body
   ELSE: DEEP n-1: DO body
HOW TO ROUNDS n {body}:
   IF n > 0:
      ITERATE body
      ROUNDS n-1: ITERATE body
HOW TO THRICE {body}:
   PUT 3 IN left
   AGAIN
   WRITE "thrice"
AGAIN:
   IF left = 0: QUIT
   PUT left-1 IN left
   ITERATE body
   AGAIN
HOW TO TALLY x BY step! {body}:
   PUT x+step IN x
   TRY: DO body
   FINALLY: PUT x+step IN x
HOW TO SINK x DEPTH n {body}:
   PUT x+1 IN x
   CASE n = 0: DO body
   ELSE: SINK x DEPTH n-1: DO body
HOW TO STRIDE x TO last WHILST going? {body}:
   IF x < last AND going:
      PUT x+1 IN x
      ITERATE body
      STRIDE x TO last WHILST going: ITERATE body
HOW TO RELAY x {body}:
   PUT x+1 IN x
   SINK x DEPTH 0: ROUNDS 1: DO body
HOW TO ONCE {body}:
   IF 1 = 0: ONCE: PASS
   ROUNDS 1: DO body
HOW TO MATCH subject {arms: WHEN, OTHERWISE}*:
   PUT 0 IN taken
   DO arms
WHEN value {body}:
   IF taken = 0 AND subject = value:
      PUT 1 IN taken
      DO body
OTHERWISE {body}:
   IF taken = 0: DO body
HOW TO PLAN total {parts: STAGE, ADDING, ...}*:
   FOR part IN parts:
      PUT total+#parts IN total
      DO part
   WRITE "planned"
STAGE {body}:
   ITERATE body
ADDING x {body}:
   PUT x+1, total+1 IN x, total
   DO body
"#;

#[test]
fn forms_do_what_they_would_written_out() {
    let mut endings = std::collections::BTreeSet::new();
    let generate = |seed| {
        Generator {
            rng: Rng::with_seed(seed),
            names: 0,
            how_tos: Pair::default(),
            refinements: Pair::default(),
        }
        .program()
    };
    let mut programs: Vec<(u64, Pair)> = seeds(120).map(|seed| (seed, generate(seed))).collect();
    // The first to fail is then the easiest to read.
    programs.sort_by_key(|(_, program)| program.with_forms.len());
    for (seed, program) in programs {
        let expected = run(&program.plain, true);
        for (text, optimises) in
            [(&program.plain, false), (&program.with_forms, true), (&program.with_forms, false)]
        {
            assert_eq!(run(text, optimises), expected, "seed {seed}, optimised: {optimises}\n{text}");
        }
        endings.insert(expected.1);
    }
    assert_eq!(
        endings,
        ["".to_owned(), "Raised".into(), "Runtime".into()].into(),
        "the programs are valid, and varied"
    );
}

fn run(program: &str, optimises: bool) -> (String, String) {
    let mut ekz = Interpreter::new();
    let output = Captured::of(&mut ekz);
    if !optimises {
        ekz.turn_optimisation_off();
    }
    ekz.run(FORMS).unwrap();
    let ending = ekz.run(program).err().map(|error| format!("{:?}", error.kind()));
    ekz.run("WRITE / n, t, u").unwrap();
    (output.take(), ending.unwrap_or_default())
}

#[derive(Clone, Default)]
struct Pair {
    with_forms: String,
    plain: String,
}

impl Pair {
    fn same(text: String) -> Pair {
        Pair { with_forms: text.clone(), plain: text }
    }

    /// Fills `%0`, `%1` and `%2`, each alone on a line, with blocks at the indentation of that line.
    fn of(with_forms: &str, plain: &str, blocks: &[&Pair]) -> Pair {
        let fill = |template: &str, side: fn(&Pair) -> &String| {
            let line = |line: &str| match line.trim_start().strip_prefix('%') {
                Some(index) => (0..line.find('%').unwrap() / 3)
                    .fold(side(blocks[index.parse::<usize>().unwrap()]).clone(), |text, _| indented(&text)),
                None => format!("{line}\n"),
            };
            template.lines().map(line).collect()
        };
        Pair { with_forms: fill(with_forms, |pair| &pair.with_forms), plain: fill(plain, |pair| &pair.plain) }
    }

    fn both(template: &str, blocks: &[&Pair]) -> Pair {
        Pair::of(template, template, blocks)
    }

    fn then(&self, next: &Pair) -> Pair {
        Pair::both("%0\n%1", &[self, next])
    }
}

#[derive(Clone, Copy)]
struct Place {
    depth: u32,
    in_loop: bool,
    in_how_to: bool,
    /// The statement that ends the how-to or refinement.
    ending: &'static str,
}

struct Generator {
    rng: Rng,
    names: u32,
    how_tos: Pair,
    refinements: Pair,
}

impl Generator {
    fn program(mut self) -> Pair {
        let body = self.block(Place { depth: 4, in_loop: false, in_how_to: false, ending: "QUIT" });
        Pair::both("PUT 0, {[1]: 0}, 0 IN n, t, u\n%0\nIF 1 = 1:\n   %1", &[&self.how_tos, &body])
    }

    fn block(&mut self, place: Place) -> Pair {
        (0..self.rng.u32(1..=3)).fold(Pair::default(), |block, _| block.then(&self.statement(place)))
    }

    fn statement(&mut self, place: Place) -> Pair {
        self.names += 1;
        let (k, test) = (self.names, format!("(n + t[1]) mod {} = 0", self.rng.u32(2..4)));
        if place.depth == 0 || self.rng.u32(0..4) == 0 {
            return Pair::same(match self.rng.u32(0..14) {
                0 | 1 if place.in_loop => format!("IF {test}: BREAK\n"),
                2 | 3 if place.in_loop => format!("IF {test}: CONTINUE\n"),
                4 => format!("IF {test}: {}\n", place.ending),
                5 if self.rng.bool() => format!("IF {test}: RAISE {k}\n"),
                5 => format!("IF {test}: WRITE 1/0\n"),
                6..9 => "PUT n+1 IN n\n".into(),
                9 => "PUT t[1]+n IN t[1]\n".into(),
                _ => format!("WRITE {k}, n, t[1], u\n"),
            });
        }
        let inner = Place { depth: place.depth - 1, ..place };
        let (kind, x) = (self.rng.u32(0..23), self.rng.choice(["n", "t[1]"]).unwrap());
        if (16..20).contains(&kind) {
            return self.call(inner, k, kind);
        }
        let a = &self.block(Place { in_loop: place.in_loop || kind < 6 || kind == 20, ..inner });
        let b = &if matches!(kind, 5 | 8 | 9 | 14) { self.block(inner) } else { Pair::default() };
        match kind {
            0 => Pair::both(&format!("FOR i{k} IN {{1..2}}:\n   %0"), &[a]),
            1 => Pair::of(
                &format!("COUNT i{k} UPTO 2:\n   WRITE i{k}\n   %0"),
                &format!("FOR i{k} IN {{1..2}}:\n   WRITE i{k}\n   %0"),
                &[a],
            ),
            2 => Pair::of(
                &format!("PUT 0 IN r{k}\nREPEAT:\n   PUT r{k}+1 IN r{k}\n   %0\nUNTIL r{k} = 2 OR {test}"),
                &format!(
                    "PUT 0 IN r{k}\nWHILE r{k} = 0 OR NOT (r{k} = 2 OR {test}):\n   PUT r{k}+1 IN r{k}\n   %0"
                ),
                &[a],
            ),
            3 => Pair::of("ROUNDS 2:\n   %0", &format!("FOR i{k} IN {{1..2}}:\n   %0"), &[a]),
            4 => Pair::of(
                "THRICE:\n   %0",
                &format!("FOR i{k} IN {{1..4}}:\n   CASE i{k} = 4: WRITE \"thrice\"\n   ELSE:\n      %0"),
                &[a],
            ),
            5 => Pair::of(
                &format!("PLAN u:\n   STAGE:\n      %0\n   WRITE u\nPLAN u:\n   ADDING {x}:\n      %1"),
                &format!(
                    "FOR i{k} IN {{1..2}}:\n   PUT u+2 IN u\n   CASE i{k} = 2: WRITE u, \"planned\"\n   ELSE:\n      %0\n\
                     PUT u+2, {x}+1 IN u, {x}\n%1\nWRITE \"planned\""
                ),
                &[a, b],
            ),
            6 => Pair::of(&format!("UNLESS {test}:\n   %0"), &format!("IF NOT {test}:\n   %0"), &[a]),
            7 => Pair::of("TWICE:\n   %0", "%0\n%0", &[a]),
            8 => Pair::of("GUARD:\n   %0\nWITH:\n   %1", "TRY:\n   %0\nFINALLY:\n   %1", &[a, b]),
            9 => Pair::both("TRY:\n   %0\nFINALLY:\n   %1", &[a, b]),
            10 => Pair::of("SHIELD:\n   %0", "TRY:\n   %0\nCATCH problem: WRITE \"shield\", problem", &[a]),
            11 => Pair::of("DEEP 2:\n   %0", "%0", &[a]),
            12 => Pair::of(
                &format!("TALLY {x} BY 1+u:\n   %0"),
                &format!("PUT {x}+1+u IN {x}\nTRY:\n   %0\nFINALLY: PUT {x}+1+u IN {x}"),
                &[a],
            ),
            13 => Pair::of(&format!("SINK {x} DEPTH 2:\n   %0"), &format!("PUT {x}+3 IN {x}\n%0"), &[a]),
            14 => Pair::of(
                "MATCH n mod 2:\n   WHEN 0:\n      %0\n   OTHERWISE:\n      %1",
                "SELECT:\n   n mod 2 = 0:\n      %0\n   ELSE:\n      %1",
                &[a, b],
            ),
            20 => Pair::of(
                &format!("PUT {x}+2 IN e{k}\nSTRIDE {x} TO e{k} WHILST u < 9:\n   %0"),
                &format!("PUT {x}+2 IN e{k}\nWHILE {x} < e{k} AND u < 9:\n   PUT {x}+1 IN {x}\n   %0"),
                &[a],
            ),
            21 => Pair::of(&format!("RELAY {x}:\n   %0"), &format!("PUT {x}+2 IN {x}\n%0"), &[a]),
            22 => Pair::of("ONCE:\n   %0", "%0", &[a]),
            _ => Pair::both("TRY:\n   %0\nCATCH problem: WRITE \"caught\", problem", &[a]),
        }
    }

    /// A use of a new how-to or refinement.
    fn call(&mut self, inner: Place, k: u32, kind: u32) -> Pair {
        let (heading, call, ending) = match (kind, self.rng.u32(0..3)) {
            (16 | 17, 0) if inner.in_how_to => (format!("PART{k}:"), format!("PART{k}"), "QUIT"),
            (16 | 17, 1) if inner.in_how_to => (format!("part{k}:"), format!("WRITE part{k}"), "RETURN n"),
            (16 | 17, 2) if inner.in_how_to => {
                (format!("part{k}:"), format!("IF part{k}: WRITE \"yes\""), "REPORT n > 1")
            }
            (_, 0) => (format!("HOW TO JOB{k} n, t, u:"), format!("JOB{k} n, t, u"), "QUIT"),
            (_, 1) => {
                (format!("HOW TO RETURN job{k}:\n   SHARE n, t, u"), format!("WRITE job{k}"), "RETURN n")
            }
            _ => (
                format!("HOW TO REPORT job{k} (n, t, u):"),
                format!("IF job{k} (n, t, u): WRITE \"yes\""),
                "REPORT n > 1",
            ),
        };
        let is_how_to = heading.starts_with("HOW TO");
        let outer = if is_how_to { std::mem::take(&mut self.refinements) } else { Pair::default() };
        let body = self.block(Place { in_loop: false, in_how_to: true, ending, ..inner });
        let definition = Pair::both(&format!("{heading}\n   %0\n   {ending}"), &[&body]);
        match is_how_to {
            true => {
                self.how_tos =
                    self.how_tos.then(&definition).then(&std::mem::replace(&mut self.refinements, outer))
            }
            false => self.refinements = self.refinements.then(&definition),
        }
        Pair::same(format!("{call}\n"))
    }
}
