//! Stored bodies, tests and functions in a host's hands.

use ekz::{ErrorKind, Interpreter, Limits, Value};
use serde::{Deserialize, Serialize};

use crate::{kind, limited, message};

const DEFINITIONS: &str = "HOW TO RETURN times n: RETURN {x: x*n}
HOW TO RETURN f applied.to x: RETURN f[x]
HOW TO KEEP job {body}: PUT body IN job
HOW TO NOTE test? IN rule: PUT test IN rule
HOW TO RUN job: DO job";

pub fn with_definitions() -> Interpreter {
    let mut ekz = Interpreter::new();
    ekz.run(DEFINITIONS).unwrap();
    ekz
}

#[test]
fn each_kind_is_taken_kept_and_given_back() {
    let mut ekz = with_definitions();
    ekz.run("PUT 0 IN n\nKEEP job: PUT n + 1 IN n\nNOTE n > 1 IN rule").unwrap();
    let triple: Value = ekz.eval("times 3").unwrap();
    let job: Value = ekz.get("job").unwrap();
    let rule: Value = ekz.get("rule").unwrap();
    assert!(triple.to_string().starts_with("<function at "), "{triple}");
    ekz.run("DELETE job, rule\nHOW TO RETURN times n: RETURN 0").unwrap();

    assert_eq!(ekz.call::<i64>("applied.to", (&triple, 5)).unwrap(), 15);
    ekz.set("again", &rule).unwrap();
    for expected in [false, true] {
        ekz.call::<()>("RUN", (&job,)).unwrap();
        assert_eq!(ekz.eval::<bool>("1 = 1 AND again").unwrap(), expected);
    }
}

#[test]
fn one_passes_through_functions_sequences_and_structs() {
    #[derive(Serialize, Deserialize)]
    struct Rule {
        name: String,
        steps: Vec<Value>,
    }
    let mut ekz = with_definitions();
    ekz.define_function("same f", |f: Value| Ok(f)).unwrap();
    assert_eq!(ekz.eval::<i64>("(same times 2)[4]").unwrap(), 8);
    let mut rule: Rule = ekz.eval("{['name']: 'a'; ['steps']: {[1]: times 2; [2]: times 3}}").unwrap();
    rule.steps.reverse();
    ekz.set("rule", &rule).unwrap();
    assert_eq!(ekz.eval::<i64>("rule['steps'][1][10]").unwrap(), 30);
}

#[test]
fn any_other_conversion_names_it() {
    let mut ekz = with_definitions();
    ekz.define_function("half n", |n: i64| Ok(n / 2)).unwrap();
    ekz.run("PUT times 2 IN f\nPUT {[1]: f} IN t").unwrap();
    let table: Value = ekz.get("t").unwrap();
    let messages = [
        message(ekz.get::<i64>("f")),
        message(ekz.get::<String>("f")),
        message(ekz.get::<bool>("f")),
        message(ekz.get::<Option<f64>>("f")),
        message(ekz.get::<Vec<i64>>("f")),
        message(ekz.get::<Vec<i64>>("t")),
        message(ekz.get::<std::collections::BTreeMap<i64, i64>>("f")),
        message(ekz.get::<serde_json::Value>("t")),
        message(ekz.eval::<i64>("half f")),
        message(table.to::<Vec<String>>()),
        serde_json::to_string(&table).unwrap_err().to_string(),
        message(ekz.run("USE json\nWRITE to.json t")),
        message(ekz.run("USE csv\nWRITE to.csv {[1]: (f, 1)}")),
    ];
    for message in messages {
        assert!(message.contains("the stored function <function at "), "{message}");
    }
}

#[test]
fn one_from_another_interpreter_does_not_run() {
    let mut maker = with_definitions();
    maker.run("KEEP job: PASS\nNOTE 1 = 1 IN rule\nPUT times 2 IN f\nPUT {x: x > 1} IN p").unwrap();
    // Code that has run remembers where it was compiled.
    let uses = ["DO job", "IF rule: PASS", "PUT f[1] IN n", "IF p[1]: PASS"];
    uses.iter().for_each(|program| maker.run(program).unwrap());
    let values = ["job", "rule", "f", "p"].map(|name| (name, maker.get::<Value>(name).unwrap()));
    let refuses = || {
        let mut other = with_definitions();
        values.iter().for_each(|(name, value)| other.set(name, value).unwrap());
        for program in uses {
            let message = message(other.run(program));
            assert!(message.ends_with("can run only in the interpreter that made it"), "{message}");
        }
    };
    refuses();
    drop(maker);
    refuses();
}

#[test]
fn one_that_is_dropped_late_frees_its_memory_once() {
    let mut ekz = limited(Limits::new().max_memory(1 << 20));
    ekz.run("HOW TO RETURN holding t: RETURN {x: t^x}").unwrap();
    for _ in 0..3 {
        let kept: Value = ekz.eval("holding ('x'^^600000)").unwrap();
        ekz.run("PASS").unwrap();
        drop(kept);
        ekz.run("PUT 'y'^^600000 IN a").unwrap();
        assert_eq!(kind(ekz.run("PUT 'z'^^600000 IN b")), ErrorKind::MemoryLimit);
        ekz.run("DELETE a").unwrap();
    }
    let last: Value = ekz.eval("holding ('x'^^600000)").unwrap();
    drop(ekz);
    let mut other = limited(Limits::new().max_memory(1 << 20));
    other.run("PUT 'y'^^600000 IN a").unwrap();
    drop(last);
    assert_eq!(kind(other.run("PUT 'z'^^600000 IN b")), ErrorKind::MemoryLimit);
}

#[test]
fn the_host_calls_each_kind() {
    let mut ekz = with_definitions();
    ekz.run("PUT 0 IN n\nKEEP job: PUT n + 1 IN n\nNOTE n > 1 IN rule").unwrap();
    ekz.run("HOW TO ON payload INTO f {body}: PUT {payload: body} IN f\nON step INTO add: PUT n + step IN n")
        .unwrap();
    let [job, rule, add, triple, less, sum] =
        ["job", "rule", "add", "times 3", "{a, b: a < b}", "{a, b: a + b}"]
            .map(|code| ekz.eval::<Value>(code).unwrap());
    ekz.run("DELETE job, rule, add").unwrap();

    for expected in [false, true] {
        ekz.call_stored::<()>(&job, ()).unwrap();
        assert_eq!(ekz.call_stored::<bool>(&rule, ()).unwrap(), expected);
    }
    ekz.call_stored::<()>(&add, (40,)).unwrap();
    assert_eq!(ekz.get::<i64>("n").unwrap(), 42);
    assert_eq!(ekz.call_stored::<String>(&triple, ("a",)).unwrap_err().kind(), ErrorKind::Runtime);
    assert_eq!(ekz.call_stored::<i64>(&triple, (5,)).unwrap(), 15);
    assert_eq!(ekz.call_stored::<i64>(&sum, (5, 6)).unwrap(), 11);
    assert_eq!(ekz.call_stored::<i64>(&sum, ((5, 6),)).unwrap(), 11);
    assert!(ekz.call_stored::<bool>(&less, (1, 2)).unwrap());
    assert!(!ekz.call_stored::<bool>(&less, (2, 1)).unwrap());
}

#[test]
fn a_call_sees_later_definitions_and_obeys_the_limits() {
    let mut ekz = with_definitions();
    ekz.run("HOW TO RETURN rate: RETURN 2\nKEEP spin: WHILE 1 = 1: PASS").unwrap();
    let scaled: Value = ekz.eval("{x: x * rate}").unwrap();
    assert_eq!(ekz.call_stored::<i64>(&scaled, (5,)).unwrap(), 10);
    ekz.run("HOW TO RETURN rate: RETURN 3").unwrap();
    assert_eq!(ekz.call_stored::<i64>(&scaled, (5,)).unwrap(), 15);

    let spin: Value = ekz.get("spin").unwrap();
    ekz.set_limits(Limits::new().max_steps(10_000));
    assert_eq!(kind(ekz.call_stored::<()>(&spin, ())), ErrorKind::StepLimit);
    assert_eq!(ekz.call_stored::<i64>(&scaled, (1,)).unwrap(), 3);
}

#[test]
fn a_wrong_call_says_what_is_wrong() {
    let mut ekz = with_definitions();
    ekz.run("KEEP job: PASS").unwrap();
    let [job, sum, number] = ["job", "{a, b: a / b}", "7"].map(|code| ekz.eval::<Value>(code).unwrap());
    assert!(message(ekz.call_stored::<()>(&job, (1,))).ends_with("takes 0 arguments, but the host gave 1"));
    assert!(message(ekz.call_stored::<i64>(&sum, ())).ends_with("takes an argument, but the host gave 0"));
    assert!(message(ekz.call_stored::<i64>(&sum, (1, 2, 3))).contains("2 fields"));
    assert_eq!(kind(ekz.call_stored::<i64>(&number, ())), ErrorKind::Conversion);
    let error = ekz.call_stored::<i64>(&sum, (1, 0)).unwrap_err();
    assert_eq!(error.place().unwrap().to_string(), "<code>:1:8");

    assert_eq!(ekz.call_stored::<i64>(&sum, (6, 2)).unwrap(), 3);
    let elsewhere = with_definitions().call_stored::<i64>(&sum, (6, 2));
    assert!(message(elsewhere).ends_with("can run only in the interpreter that made it"));
}
