//! A host's forms that store what fills their holes.

use ekz::{ErrorKind, Interpreter, Value};

use crate::support::Captured;
use crate::{kind, message};

type Kept = Vec<Value>;

pub fn with_handlers() -> Interpreter {
    let mut ekz = Interpreter::new();
    ekz.form("ON who GIVES amount {body}", |holes| {
        let body = holes.store("body", &["who", "amount"])?;
        holes.context::<Kept>()?.push(body);
        Ok(())
    })
    .storing()
    .define()
    .unwrap();
    ekz
}

#[test]
fn a_body_runs_later_with_private_copies_of_the_bound_variables() {
    let program = "
        PUT 0, 'mine' IN total, n
        ON name GIVES n:
           PUT total + n IN total
           WRITE name /
        HOW TO SCALED factor:
           SHARE total
           ON name GIVES n: PUT total + factor * n IN total
        HOW TO TWICE x {body}:
           ON name GIVES x:
              DO body
              DO body
        SCALED 100
        TWICE m: PUT total + 1000 * m IN total
        FOR i IN {1..2}: ON name GIVES k: WRITE i * k /";
    for is_optimised in [true, false] {
        let (mut ekz, mut kept) = (with_handlers(), Kept::new());
        if !is_optimised {
            ekz.turn_optimisation_off();
        }
        let output = Captured::of(&mut ekz);
        ekz.lend(&mut kept).run(program).unwrap();
        assert_eq!(output.take(), "");
        for handler in &kept {
            ekz.call_stored::<()>(handler, ("Ann", 3)).unwrap();
        }
        assert_eq!(output.take(), "Ann\n3\n6\n");
        assert_eq!(ekz.eval::<(i64, String)>("total, n").unwrap(), (6303, "mine".into()));
        assert!(
            message(ekz.call_stored::<()>(&kept[0], (1,)))
                .ends_with("takes 2 arguments, but the host gave 1")
        );
    }
}

#[test]
fn a_clause_stores_tests_and_expressions_with_the_variable_of_its_form() {
    let mut ekz = Interpreter::new();
    ekz.form("RULES FOR.EACH order {rules: WHEN}*", |holes| Ok(holes.run("rules").map(drop)?))
        .clause("WHEN applies? CHARGE fee! PER unit", |holes| {
            let rule = [holes.store("applies", &["order"])?, holes.store("fee", &["order", "unit"])?];
            holes.context::<Kept>()?.extend(rule);
            Ok(())
        })
        .storing()
        .define()
        .unwrap();
    let mut kept = Kept::new();
    ekz.lend(&mut kept).run("RULES FOR.EACH n:\n   WHEN n > limit CHARGE n * u PER u").unwrap();
    for (limit, expected) in [(5, true), (9, false)] {
        ekz.set("limit", limit).unwrap();
        assert_eq!(ekz.call_stored::<bool>(&kept[0], (7,)).unwrap(), expected);
    }
    assert_eq!(ekz.call_stored::<i64>(&kept[1], (7, 3)).unwrap(), 21);
}

#[test]
fn a_script_can_run_what_the_host_has_stored() {
    let mut ekz = Interpreter::new();
    ekz.form("KEEP job {body}", |holes| {
        let body = holes.store("body", &[])?;
        Ok(holes.set("job", body)?)
    })
    .storing()
    .define()
    .unwrap();
    let program = "PUT 0 IN n\nFOR i IN {1..3}:\n KEEP job: PUT n + i IN n\n DO job\n PUT 2*n IN n\nn";
    assert_eq!(ekz.eval::<i64>(program).unwrap(), 22);
}

#[test]
fn a_mistake_of_the_hosts_is_named() {
    let mut ekz = Interpreter::new();
    let probe = |holes: &mut ekz::Holes| {
        let (name, bound): (&str, &[&str]) = match holes.get::<u8>("a")? {
            0 => ("body", &[]),
            1 => ("a", &[]),
            2 => ("body", &["b", "a"]),
            3 => ("body", &["body"]),
            _ => ("key", &[]),
        };
        Ok(holes.store(name, bound).map(drop)?)
    };
    ekz.define_form("PLAIN a {body}", probe).unwrap();
    ekz.form("PROBE a WITH b [BY key!] {body}", probe).storing().define().unwrap();
    assert_eq!(kind(ekz.run("PLAIN 0: PASS")), ErrorKind::Definition);
    let messages = [
        ("PLAIN 0", "the host's PLAIN cannot store body, since it was not defined as storing"),
        ("PROBE 1 WITH 0", "the host's PROBE has no body, ? hole or ! hole a"),
        ("PROBE 2 WITH 0", "the host's PROBE must bind a once, and in the order of its heading"),
        ("PROBE 3 WITH 0", "the host's PROBE has no plain hole that it can bind as body"),
        ("PROBE 4 WITH 0", "key belongs to an optional part of PROBE, which was left out"),
    ];
    for (start, expected) in messages {
        assert_eq!(message(ekz.run(&format!("{start}: PASS"))), expected);
    }
}

#[test]
fn a_dialogue_is_kept_and_played_one_choice_at_a_time() {
    #[derive(Default)]
    struct Game {
        said: Vec<String>,
        choices: Vec<(String, Value)>,
    }
    let mut ekz = Interpreter::new();
    ekz.form("ASK question {options: CHOICE, ...}*", |holes| {
        let question = holes.get("question")?;
        holes.context::<Game>()?.said.push(question);
        holes.run("options")?;
        holes.context::<Game>()?.choices = std::mem::take(holes.shared());
        Ok(())
    })
    .clause("CHOICE label [ONLY.IF open?] {body}", |holes| {
        if !holes.test("only.if")? || holes.test("open")? {
            let choice = (holes.get("label")?, holes.store("body", &[])?);
            holes.shared::<Vec<(String, Value)>>().push(choice);
        }
        Ok(())
    })
    .storing()
    .define()
    .unwrap();
    let shop = "
SHARE SHOP, gold
PUT 7 IN gold
HOW TO SHOP prices:
   SHARE gold
   ASK 'You have `gold`.':
      FOR ware IN keys prices:
         CHOICE ware ONLY.IF prices[ware] <= gold:
            PUT gold - prices[ware] IN gold
            SHOP prices
      CHOICE 'leave':
         ASK 'Sure?':
            CHOICE 'no': SHOP prices";
    ekz.add_library("shop", shop).unwrap();

    let mut game = Game::default();
    ekz.lend(&mut game).run("USE 'shop'\nSHOP {['axe']: 5; ['bread']: 1}").unwrap();
    let mut offered = Vec::new();
    for pick in [0, 1, 0, 0] {
        let (labels, bodies): (Vec<String>, Vec<Value>) = game.choices.drain(..).unzip();
        offered.push(labels.join(" "));
        ekz.lend(&mut game).call_stored::<()>(&bodies[pick], ()).unwrap();
    }
    assert_eq!(offered, ["axe bread leave", "bread leave", "no", "bread leave"]);
    assert_eq!(game.said, ["You have 7.", "You have 2.", "Sure?", "You have 2.", "You have 1."]);
}
