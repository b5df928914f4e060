//! The value of a RAISE in the host's hands.

use ekz::{Error, ErrorKind, Interpreter, Limits, Opaque, Value};
use serde::Deserialize;

use crate::{limited, message};

fn raising(expression: &str) -> Error {
    Interpreter::new().run(&format!("USE json\nRAISE {expression}")).unwrap_err()
}

#[test]
fn it_converts_on_another_thread_after_its_interpreter_is_gone() {
    #[derive(Deserialize, Debug, PartialEq)]
    struct Refusal {
        status: u16,
        reasons: Vec<String>,
    }
    let error =
        std::thread::spawn(|| raising("{['status']: 403; ['reasons']: {'late'; 'locked'}}")).join().unwrap();
    let expected = Refusal { status: 403, reasons: vec!["late".into(), "locked".into()] };
    assert_eq!(error.raised::<Refusal>().unwrap().unwrap(), expected);
    assert_eq!(error.clone().raised::<u8>().unwrap().unwrap_err().kind(), ErrorKind::Conversion);
    assert!(raising("1/0").raised::<Value>().is_none());
}

#[test]
fn every_kind_of_value_comes_as_it_was() {
    let expressions = [
        "1/3, 2**200, 1.50, ~0.1, -7",
        "'', 'é', 'a longer text than seven bytes'",
        "{}, {3; 1; 1}, {1..10**15}, {'a'..'e'}, {1..3; 7}",
        "{[1]: 'a'; [2]: 'b'}, {[1, 'x']: {[{1}]: {}}}",
        "json.true, json.null",
    ];
    for expression in expressions {
        let expected: Value = Interpreter::new().eval(&format!("USE json\n{expression}")).unwrap();
        let got: Value = raising(expression).raised().unwrap().unwrap();
        assert_eq!(format!("{got:.500}"), format!("{expected:.500}"));
        assert_eq!(got, expected);
    }
}

#[test]
fn depth_and_sharing_cost_no_more_than_the_value_holds() {
    let mut ekz = Interpreter::new();
    let error = ekz.run("PUT 0 IN v\nFOR i IN {1..50000}: PUT v, v IN v\nRAISE v").unwrap_err();
    ekz.set("v", error.raised::<Value>().unwrap().unwrap()).unwrap();
    assert_eq!(ekz.eval::<i64>("FOR i IN {1..50000}: PUT v IN other, v\nv").unwrap(), 0);
}

#[test]
fn what_cannot_be_copied_is_still_raised_and_says_why() {
    let mut ekz = Interpreter::new();
    ekz.set("ticket", Opaque::new(1_u8)).unwrap();
    for (expression, cause) in [
        ("1, ticket", "cannot leave its thread"),
        ("{x: x}", "cannot leave its thread"),
        ("{0; 2..10**15}", "more than 16777216 bytes"),
        ("'x'^^20000000", "more than 16777216 bytes"),
    ] {
        let error = ekz.run(&format!("RAISE {expression}")).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Raised);
        let message = message(error.raised::<Value>().unwrap());
        assert!(message.ends_with(cause), "{message}");
    }
}

#[test]
fn an_error_that_is_kept_is_not_the_scripts_memory() {
    let mut ekz = limited(Limits::new().max_memory(1 << 20));
    let errors: Vec<Error> = (0..4).map(|_| ekz.run("RAISE 'x'^^600000").unwrap_err()).collect();
    for error in errors {
        assert_eq!(error.raised::<String>().unwrap().unwrap().len(), 600_000);
    }
}

#[test]
fn a_form_sees_it_and_hands_it_on() {
    let mut ekz = Interpreter::new();
    ekz.define_form("IGNORING code {body}", |holes| match holes.run("body") {
        Err(error) if error.raised::<i64>().transpose()? != Some(holes.get("code")?) => Err(error.into()),
        _ => Ok(()),
    })
    .unwrap();
    ekz.run("IGNORING 404: RAISE 404").unwrap();
    let error = ekz.run("IGNORING 404: RAISE 500").unwrap_err();
    assert_eq!(error.raised::<i64>().unwrap().unwrap(), 500);
}
