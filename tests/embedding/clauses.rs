//! The clauses of a host's forms.

use std::fmt::Write;

use ekz::{ErrorKind, Holes, HostResult, Interpreter, Limits};

use crate::support::transcript_in;
use crate::{kind, message};

/// What `with_host_forms` defines, as a script would.
const IN_A_SCRIPT: &str = "
HOW TO BILL total [TIMES factor!] UNLESS waived? {items: ITEM, GROUP, ROUNDS, ...}*:
   PUT 0 IN count
   DO items
   PUT total + 1000 * count IN total
ITEM price [NUMBERED number]:
   SHARE count
   PUT count + 1 IN count
   IF numbered: PUT count IN number
   IF NOT waived:
      PUT 1 IN scale
      IF times: PUT factor IN scale
      PUT total + scale * price IN total
GROUP sum {parts: PART, ...}*:
   SHARE {}
   PUT total IN before
   DO parts
   PUT total - before IN sum
PART n:
   SHARE {}
   PUT total - n IN total
ROUNDS i TO last {body}:
   SHARE {}
   FOR round IN {1..last}:
      PUT round IN i
      ITERATE body
";

pub fn with_host_forms() -> Interpreter {
    fn add(holes: &mut Holes, amount: i64) -> HostResult<()> {
        let total: i64 = holes.get("total")?;
        Ok(holes.set("total", total + amount)?)
    }
    let mut ekz = Interpreter::new();
    ekz.form("BILL total [TIMES factor!] UNLESS waived? {items: ITEM, GROUP, ROUNDS, ...}*", |holes| {
        if !holes.run("items")? {
            return Ok(());
        }
        let count = *holes.shared::<i64>();
        add(holes, 1000 * count)
    })
    .clause("ITEM price [NUMBERED number]", |holes| {
        *holes.shared::<i64>() += 1;
        if holes.test("numbered")? {
            let count = *holes.shared::<i64>();
            holes.set("number", count)?;
        }
        if holes.test("waived")? {
            return Ok(());
        }
        let amount = holes.get::<Option<i64>>("factor")?.unwrap_or(1) * holes.get::<i64>("price")?;
        add(holes, amount)
    })
    .clause("GROUP sum {parts: PART, ...}*", |holes| {
        let before: i64 = holes.get("total")?;
        if holes.run("parts")? {
            let after: i64 = holes.get("total")?;
            holes.set("sum", after - before)?;
        }
        Ok(())
    })
    .clause("PART n", |holes| {
        let n: i64 = holes.get("n")?;
        add(holes, -n)
    })
    .clause("ROUNDS i TO last {body}", |holes| {
        for round in 1..=holes.get::<i64>("last")? {
            holes.set("i", round)?;
            if !holes.iterate("body")? {
                break;
            }
        }
        Ok(())
    })
    .define()
    .unwrap();
    ekz
}

/// Writes random uses of BILL and its clauses.
struct Generator {
    random: fastrand::Rng,
    text: String,
}

#[derive(Clone, Copy, Default)]
struct Around {
    depth: usize,
    has_bill: bool,
    has_group: bool,
    has_loop: bool,
}

impl Generator {
    fn place(&mut self) -> &'static str {
        self.random.choice(["a", "b", "c", "t[1]", "t[2]"]).unwrap()
    }

    fn block(&mut self, around: Around) {
        for _ in 0..self.random.usize(1..4) {
            self.statement(Around { depth: around.depth + 1, ..around });
        }
    }

    fn statement(&mut self, around: Around) {
        let [x, y, z] = [(); 3].map(|()| self.place());
        let n = self.random.u8(1..4);
        let nests = around.depth < 5;
        let (line, inside) = match self.random.u8(0..16) {
            0..=3 if nests && (!around.has_bill || n == 1) => {
                let times =
                    if self.random.bool() { format!(" TIMES 1 + ({y} mod 3)") } else { String::new() };
                (format!("BILL {x}{times} UNLESS {z} mod 4 = 1:"), Some(Around { has_bill: true, ..around }))
            }
            0..=2 if around.has_bill => (format!("ITEM ({y} mod 7) + {n} NUMBERED {x}"), None),
            4 if around.has_bill => (format!("ITEM {n}"), None),
            5..=6 if around.has_bill && nests => {
                (format!("GROUP {x}:"), Some(Around { has_group: true, ..around }))
            }
            7 if around.has_bill && nests => {
                (format!("ROUNDS {x} TO {n}:"), Some(Around { has_loop: true, ..around }))
            }
            8..=9 if around.has_group => (format!("PART {x} mod 5"), None),
            10 if nests => (format!("FOR k IN {{1..{n}}}:"), Some(Around { has_loop: true, ..around })),
            11 if nests => (format!("WRAPPED {n}:"), Some(around)),
            12 if around.has_loop => {
                (format!("IF {x} mod 2 = 0: {}", ["BREAK", "CONTINUE"][n as usize % 2]), None)
            }
            13 if n == 1 => {
                (format!("IF {x} mod 3 = 0: {}", self.random.choice(["QUIT", "RAISE 1"]).unwrap()), None)
            }
            14 => (format!("PUT {y} + {n} IN {x}"), None),
            _ => ("WRITE a, b, c, t /".to_owned(), None),
        };
        writeln!(self.text, "{}{line}", "   ".repeat(around.depth)).unwrap();
        inside.into_iter().for_each(|inside| self.block(inside));
    }
}

fn program(seed: u64) -> String {
    let mut generator = Generator { random: fastrand::Rng::with_seed(seed), text: String::new() };
    (0..3).for_each(|_| generator.block(Around::default()));
    let (start, body) = ("PUT 1, 2, 3, {[1]: 4; [2]: 5} IN a, b, c, t", generator.text);
    // A clause in this body belongs to the use that is written around it, not to the one that runs it.
    let wrapped = "HOW TO WRAPPED n {body}:\n   PUT n IN own\n   BILL own UNLESS 1 = 0:\n      ITEM 1\n      DO body\n   WRITE own /";
    let run = match seed % 2 {
        0 => format!("TRY:\n{body}CATCH e: WRITE 'caught' /"),
        _ => format!(
            "HOW TO GO a AND.B b AND.C c AND.T t:\n{body}TRY: GO a AND.B b AND.C c AND.T t\nCATCH e: WRITE 'caught' /"
        ),
    };
    format!("{wrapped}\n{start}\n{run}\nWRITE a, b, c, t /")
}

#[test]
fn they_behave_as_the_same_clauses_in_a_script_do() {
    let mut uses_of_clauses = 0;
    for seed in 0..300 {
        let program = program(seed);
        uses_of_clauses += ["ITEM", "GROUP", "PART", "ROUNDS"]
            .map(|word| program.matches(word).count())
            .iter()
            .sum::<usize>();
        let mut scripted = Interpreter::new();
        scripted.run(IN_A_SCRIPT).unwrap();
        let expected = transcript_in(&mut scripted, &program);
        assert!(!expected.contains("error"), "{program}\n{expected}");
        let [mut optimised, mut plain] = [with_host_forms(), with_host_forms()];
        plain.turn_optimisation_off();
        assert_eq!(transcript_in(&mut optimised, &program), expected, "{program}");
        assert_eq!(transcript_in(&mut plain, &program), expected, "{program}");
    }
    assert!(uses_of_clauses > 1000, "{uses_of_clauses}");
}

#[test]
fn a_keyword_belongs_to_its_form_and_is_free_elsewhere() {
    let mut ekz = with_host_forms();
    assert_eq!(kind(ekz.run("ITEM 3")), ErrorKind::Syntax);
    assert_eq!(
        message(ekz.run("HOW TO MINE {parts: ITEM}*: DO parts")),
        "ITEM is a clause of the host's BILL, and of no other form"
    );
    let program = "
        HOW TO MINE {parts: ITEM}*: DO parts
        ITEM n: WRITE 'mine', n /
        HOW TO BORROWING {parts: ITEM}*: DO parts
        HOW TO PART n: WRITE 'part', n /
        PUT 0 IN due
        BILL due UNLESS 1 = 0:
           ITEM 1
           BORROWING:
              ITEM 2
           PART 3
           GROUP sum:
              PART 4
        WRITE due, sum /";
    assert_eq!(transcript_in(&mut ekz, program), "mine 2\npart 3\n997 -4\n");
}

#[test]
fn a_form_that_is_refused_leaves_nothing_behind() {
    let mut ekz = with_host_forms();
    let mut refusal = |form: &str, clauses: &[&str]| {
        let builder = ekz.form(form, |_| Ok(()));
        message(clauses.iter().fold(builder, |builder, heading| builder.clause(heading, |_| Ok(()))).define())
    };
    assert_eq!(refusal("MENU {m: DISH}*", &[]), "DISH is neither a statement nor a clause");
    assert_eq!(refusal("MENU {m: DISH}*", &["DISH {d: SIDE}"]), "SIDE is neither a statement nor a clause");
    assert_eq!(refusal("MENU {m: ITEM}*", &[]), "ITEM is a clause of another statement");
    assert!(refusal("MENU {m}", &["DISH x"]).ends_with("no set of MENU or of an earlier clause names it"));
    assert!(refusal("MENU {m: DISH}*", &["DISH x", "DISH y"]).ends_with("MENU has that clause already"));
    assert!(refusal("MENU {m: WRITE}*", &["WRITE x"]).ends_with("means the statement that exists"));
    assert!(refusal("MENU {m: DISH}*", &["DISH x AND x"]).contains('x'));
    assert!(refusal("BILL a [TIMES b] UNLESS c? {m: DISH}*", &["DISH x", "SIDE y"]).contains("SIDE"));
    assert!(message(ekz.run("MENU: PASS")).contains("MENU"));
    assert_eq!(ekz.eval::<i64>("PUT 0 IN due\nBILL due UNLESS 1 = 0:\n ITEM 5\ndue").unwrap(), 1005);
}

#[test]
fn libraries_and_callers_follow_a_redefinition() {
    fn define(ekz: &mut Interpreter, clause: &str, factor: i64) {
        let keyword = clause.split(' ').next().unwrap();
        ekz.form(&format!("TALLY t {{rows: {keyword}}}"), |holes| Ok(holes.run("rows").map(drop)?))
            .clause(clause, move |holes| {
                let n: i64 = holes.get("n")?;
                Ok(holes.set("t", factor * n)?)
            })
            .define()
            .unwrap();
    }
    let mut ekz = Interpreter::new();
    define(&mut ekz, "ROW n", 1);
    ekz.add_library("sums", "SHARE theirs\nHOW TO RETURN theirs:\n TALLY t: ROW 2\n RETURN t").unwrap();
    ekz.run("USE control\nUSE 'sums'\nHOW TO RETURN mine:\n TALLY t: ROW 3\n RETURN t").unwrap();
    assert_eq!(ekz.eval::<(i64, i64)>("theirs, mine").unwrap(), (2, 3));
    define(&mut ekz, "ROW n", 10);
    assert_eq!(ekz.eval::<(i64, i64)>("theirs, mine").unwrap(), (20, 30));
    define(&mut ekz, "LINE n", 1);
    for caller in ["theirs", "mine"] {
        assert!(message(ekz.eval::<i64>(caller)).starts_with("this does not fit"));
    }
    ekz.remove_statement("LINE").unwrap();
    ekz.add_library("late", "SHARE t\nTALLY t: LINE 1").unwrap();
    assert_eq!(kind(ekz.run("TALLY t: LINE 1")), ErrorKind::Syntax);
    assert_eq!(kind(ekz.run("USE 'late'")), ErrorKind::Syntax);
}

#[test]
fn errors_limits_and_panics_pass_through_both() {
    #[derive(Default)]
    struct Fragile;
    impl Drop for Fragile {
        fn drop(&mut self) {
            panic!("on purpose");
        }
    }
    let mut ekz = with_host_forms();
    ekz.set_limits(Limits::new().max_steps(10_000));
    ekz.run("PUT 0 IN due").unwrap();
    let error = ekz.run("BILL due UNLESS 1/0 = 0:\n   ITEM 1").unwrap_err();
    assert_eq!(error.place().unwrap().line, 1);
    assert!(error.calls().iter().any(|call| call.name == "ITEM" && call.place.line == 2), "{error:?}");
    assert_eq!(kind(ekz.run("BILL due UNLESS 1 = 0:\n ROUNDS i TO 10**9: PASS")), ErrorKind::StepLimit);

    ekz.form("HOLD {body: FRAGILE}", |holes| Ok(holes.run("body").map(drop)?))
        .clause("FRAGILE", |holes| {
            holes.shared::<Fragile>();
            Ok(())
        })
        .define()
        .unwrap();
    assert_eq!(kind(ekz.run("HOLD: FRAGILE")), ErrorKind::Panic);
    assert_eq!(ekz.eval::<i64>("BILL due UNLESS 1 = 0:\n ITEM 5\ndue").unwrap(), 1005);
}
