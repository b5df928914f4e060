//! Definitions that a host protects from being replaced.

use ekz::{ErrorKind, Interpreter, Source};

use crate::support::transcript_in;

const USES: &str = "
    IF NOT is.admin: WRITE fee, limit 1, 1 plus 2 /
    IF word.accepts 1: UNLESS 1 = 1: WRITE 'the host runs it' /
    AUDIT 1";
const AS_DEFINED: &str = "5 10 3\nthe host runs it\naudited\n";

pub fn bank() -> Interpreter {
    let mut ekz = Interpreter::new();
    ekz.define_predicate("is.admin", || Ok(false)).unwrap();
    ekz.define_predicate("word.accepts x", |_: i64| Ok(true)).unwrap();
    ekz.define_function("limit n", |n: i64| Ok(10 * n)).unwrap();
    ekz.define_function("a plus b", |a: i64, b: i64| Ok(a + b)).unwrap();
    ekz.define_form("UNLESS test? {body}", |holes| Ok(holes.run("body").map(drop)?)).unwrap();
    ekz.run("HOW TO RETURN fee: RETURN 5\nHOW TO AUDIT n: WRITE 'audited' /").unwrap();
    ekz.add_library("plain", "HOW TO RETURN fee: RETURN 0").unwrap();
    ekz.add_library("own", "SHARE fee, AUDIT\nHOW TO RETURN fee: RETURN 0\nHOW TO AUDIT n: PASS").unwrap();
    ekz
}

#[test]
fn each_way_to_replace_one_is_refused_and_changes_nothing() {
    let attempts = [
        "HOW TO REPORT is.admin: SUCCEED",
        "HOW TO RETURN is.admin x: RETURN 1",
        "HOW TO RETURN limit: RETURN 1",
        "HOW TO REPORT a plus b: FAIL",
        "HOW TO RETURN fee: RETURN 0",
        "HOW TO AUDIT n: PASS",
        "HOW TO UNLESS test? {body}: PASS",
        "GRAMMAR limit:\n   RULE start IS number",
        "GRAMMAR word:\n   RULE start IS number",
        "USE 'plain'",
        "PUT 0 IN fee",
        "FOR fee IN {1}: PUT 1 IN n\nPUT 0 IN fee",
        "IF SOME fee IN {1} HAS 1 = 1: PASS",
        "HOW TO SNEAK:\n   SHARE fee\n   PUT 0 IN fee\nSNEAK",
    ];
    for attempt in attempts {
        let mut open = bank();
        open.run(attempt).unwrap();
        assert_ne!(transcript_in(&mut open, USES), AS_DEFINED, "{attempt}");

        let mut ekz = bank();
        ekz.protect_definitions();
        let error = ekz.run(attempt).unwrap_err();
        assert!(error.message().contains("the host has protected"), "{error:?}");
        assert!(error.place().is_some());
        assert_eq!(transcript_in(&mut ekz, USES), AS_DEFINED, "{attempt}");
    }
}

#[test]
fn a_use_leaves_them_and_local_names_hide_them_only_locally() {
    let mut ekz = bank();
    ekz.protect_definitions();
    ekz.run("USE control\nUSE 'own'\nUSE 'own': fee AS their.fee").unwrap();
    assert_eq!(ekz.run("USE 'own': AUDIT").unwrap_err().kind(), ErrorKind::Definition);
    assert_eq!(
        ekz.eval::<i64>("HOW TO RETURN twice fee: RETURN 2*fee\nfee + their.fee + twice 4").unwrap(),
        13
    );
    assert_eq!(ekz.eval::<i64>("PUT 0 IN n\nREPEAT: PUT n + 1 IN n\nUNTIL n = 2\nn").unwrap(), 2);
    assert_eq!(transcript_in(&mut ekz, USES), AS_DEFINED);
}

#[test]
fn the_host_and_later_definitions_stay_free() {
    let mut ekz = bank();
    ekz.protect_definitions();
    ekz.define_function("limit n", |n: i64| Ok(n)).unwrap();
    ekz.define_form("AUDIT n", |_| Ok(())).unwrap();
    ekz.run("HOW TO RETURN mine: RETURN 1\nHOW TO RETURN mine: RETURN 2").unwrap();
    assert_eq!(ekz.eval::<i64>("AUDIT 1\nlimit mine").unwrap(), 2);
    let findings = ekz.check(&Source::new("a.ekz", "HOW TO AUDIT n: PASS\nHOW TO RETURN limit n: RETURN 0"));
    assert_eq!(findings.iter().map(|error| error.place().unwrap().line).collect::<Vec<_>>(), [1, 2]);
    ekz.remove_statement("AUDIT").unwrap();
    ekz.run("HOW TO AUDIT n: PASS\nHOW TO AUDIT m: PASS").unwrap();
}
