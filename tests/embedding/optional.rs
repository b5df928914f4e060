//! Optional parts in a host's forms, and in the commands that a host calls.

use ekz::{ErrorKind, Interpreter};

use crate::support::transcript_in;
use crate::{kind, message};

#[test]
fn a_form_learns_which_parts_were_written() {
    let mut ekz = Interpreter::new();
    let heading = "ASK answer [ORDER BY key!] [AT MOST n] [WHERE wanted?] [DESCENDING]";
    ekz.define_form(heading, |holes| {
        let wanted = holes.test("where")? && holes.test("wanted")?;
        let (key, n) = (holes.get::<Option<i64>>("key")?, holes.get::<Option<i64>>("n")?);
        let seen =
            format!("{} {key:?} {n:?} {wanted} {}", holes.test("order.by")?, holes.test("descending")?);
        Ok(holes.set("answer", seen)?)
    })
    .unwrap();
    let program = "
        ASK a
        ASK b ORDER BY 1 + 1 DESCENDING
        ASK c AT MOST 3 WHERE 1 < 2
        FOR one IN {[1]: a; [2]: b; [3]: c}: WRITE one /";
    let expected =
        "false None None false false\ntrue Some(2) None false true\nfalse None Some(3) true false\n";
    assert_eq!(transcript_in(&mut ekz, program), expected);
}

#[test]
fn a_hole_that_was_left_out_has_no_other_use() {
    let mut ekz = Interpreter::new();
    ekz.define_form("PROBE way [WITH n] [BY key!] [WHERE wanted?]", |holes| {
        match holes.get::<u8>("way")? {
            0 => drop(holes.get::<i64>("n")?),
            1 => holes.set("n", 1)?,
            2 => drop(holes.get::<i64>("key")?),
            3 => drop(holes.test("wanted")?),
            _ => drop(holes.get::<bool>("with")?),
        }
        Ok(())
    })
    .unwrap();
    for (way, hole) in ["n", "n", "key", "wanted"].into_iter().enumerate() {
        let expected = format!("{hole} belongs to an optional part of PROBE, which was left out");
        assert_eq!(message(ekz.run(&format!("PROBE {way}"))), expected);
    }
    assert_eq!(message(ekz.run("PROBE 4")), "the host's PROBE has no plain or ! hole with");
}

#[test]
fn a_call_leaves_parts_out_by_none_and_false() {
    let mut ekz = Interpreter::new();
    ekz.run(
        "HOW TO PAY n [TWICE] [PLUS a OVER b] [COUNTING count] INTO total [RASHLY]:
   PUT n IN total
   IF twice: PUT 2*total IN total
   IF plus: PUT total + a/b IN total
   IF counting OR rashly: PUT count + 1 IN count",
    )
    .unwrap();
    type Left = (i64, bool, Option<i64>, Option<i64>, Option<i64>, i64, bool);
    let mut pay = |arguments: Left| ekz.call::<Left>("PAY", arguments);
    assert_eq!(pay((5, false, None, None, None, 0, false)).unwrap(), (5, false, None, None, None, 5, false));
    assert_eq!(
        pay((5, true, Some(6), Some(2), Some(1), 0, false)).unwrap(),
        (5, true, Some(6), Some(2), Some(2), 13, false)
    );
    assert!(message(pay((5, false, None, None, None, 0, true))).contains("left out"));
    assert_eq!(pay((5, true, None, None, None, 0, false)).unwrap().5, 10);

    assert!(
        message(ekz.call::<()>("PAY", (5, 0))).contains("takes 7 arguments, but the host gave 2: give None")
    );
    assert_eq!(kind(ekz.call::<()>("PAY", (5, 1, (), (), (), 0, false))), ErrorKind::Conversion);
    ekz.run("HOW TO LIST items [BY key!]: PASS").unwrap();
    assert!(message(ekz.call::<()>("LIST", (1, ()))).starts_with("only a script can use"));
}
