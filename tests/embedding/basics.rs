//! Evaluating, variables, calls, compiled scripts, and what the host supplies.

use std::io;
use std::time::{Duration, UNIX_EPOCH};

use ekz::{Error, ErrorKind, Interpreter, Result, Source};

use crate::support::Captured;
use crate::{kind, message};

#[test]
fn eval_gives_the_last_expression_or_test() -> Result<()> {
    let mut ekz = Interpreter::new();
    assert_eq!(ekz.eval::<i64>("6 * 7")?, 42);
    assert!(ekz.eval::<bool>("SOME n IN {1..5} HAS n * n = 16")?);
    assert_eq!(ekz.eval::<i64>("\n   PUT 0 IN s\n   FOR i IN {1..4}:\n      PUT s + i IN s\n   s\n")?, 10);
    assert_eq!(ekz.eval::<i64>("HOW TO RETURN twice x:\n   RETURN 2 * x\ntwice 4")?, 8);
    assert_eq!(ekz.eval::<i64>("HOW TO RETURN seven:\n   RETURN 7\nseven")?, 7);
    assert_eq!(ekz.eval::<Option<i64>>("PASS")?, None);
    assert_eq!(kind(ekz.eval::<i64>("1\nPASS")), ErrorKind::Conversion);
    ekz.eval::<()>("1 + 1")
}

#[test]
fn variables_are_set_read_and_deleted() -> Result<()> {
    let mut ekz = Interpreter::new();
    ekz.set("name", "Ada")?;
    ekz.run("PUT name^'!' IN loud")?;
    assert_eq!(ekz.get::<String>("loud")?, "Ada!");
    assert!(ekz.delete("loud") && !ekz.delete("loud"));
    assert_eq!(ekz.get::<Option<String>>("loud")?, None);
    assert_eq!(message(ekz.get::<ekz::Value>("loud")), "loud has no value");
    for wrong in ["", "Name", "a b", "1a", " a", "a+1"] {
        assert_eq!(kind(ekz.set(wrong, 1)), ErrorKind::Syntax, "{wrong:?}");
    }
    Ok(())
}

const HOW_TOS: &str = "
HOW TO RETURN zero: RETURN 0
HOW TO RETURN twice x: RETURN 2 * x
HOW TO RETURN a plus b: RETURN a + b
HOW TO RETURN volume (w, h, d): RETURN w * h * d
HOW TO REPORT a divides b: REPORT b mod a = 0
HOW TO TRADE a WITH b: PUT a, b IN b, a
HOW TO SHIFT x, y BY d: PUT x + d IN x
HOW TO NOTE n:
   SHARE seen
   INSERT n IN seen
HOW TO AGAIN {body}: DO body
PUT {} IN seen";

#[test]
fn how_tos_and_predefined_functions_are_called() -> Result<()> {
    let mut ekz = Interpreter::new();
    ekz.run(HOW_TOS)?;
    ekz.define_function("half x", |x: f64| Ok(x / 2.0))?;
    assert_eq!(ekz.call::<i64>("zero", ())?, 0);
    assert_eq!(ekz.call::<i64>("twice", (21,))?, 42);
    assert_eq!(ekz.call::<i64>("plus", (1, 2))?, 3);
    assert_eq!(ekz.call::<i64>("volume", (2, 3, 4))?, 24);
    assert_eq!(ekz.call::<i64>("volume", ((2, 3, 5),))?, 30);
    assert!(ekz.call::<bool>("divides", (3, 9))? && !ekz.call::<bool>("divides", (2, 9))?);
    assert_eq!(ekz.call::<String>("upper", ("abc",))?, "ABC");
    assert!(ekz.call::<bool>("in", (2, vec![1, 2]))?);
    assert_eq!(ekz.call::<f64>("half", (3,))?, 1.5);
    assert_eq!(ekz.call::<(String, i64)>("TRADE", (1, "one"))?, ("one".into(), 1));
    assert_eq!(ekz.call::<((i64, i64), i64)>("SHIFT", ((1, 2), 10))?, ((11, 2), 10));
    ekz.call::<()>("NOTE", (5,))?;
    assert_eq!(ekz.get::<Vec<i64>>("seen")?, [5]);
    ekz.run("HOW TO RETURN twice x: RETURN x, x")?;
    assert_eq!(ekz.call::<(i64, i64)>("twice", (1,))?, (1, 1));
    Ok(())
}

#[test]
fn a_call_that_does_not_fit_says_why() -> Result<()> {
    let mut ekz = Interpreter::new();
    ekz.run(HOW_TOS)?;
    assert!(ekz.call::<i64>("twise", (1,)).unwrap_err().render().contains("did you mean twice?"));
    assert_eq!(message(ekz.call::<i64>("plus", (1,))), "plus takes 2 operands, but the host gave 1");
    assert_eq!(
        message(ekz.call::<()>("TRADE", (1,))),
        "`TRADE a WITH b` takes 2 arguments, but the host gave 1"
    );
    assert!(message(ekz.call::<i64>("volume", (1, 2))).starts_with("volume needs a compound of 3 fields"));
    assert!(message(ekz.call::<()>("AGAIN", (1,))).starts_with("only a script can use"));
    assert_eq!(ekz.call::<i64>("twice", ("a",)).unwrap_err().place().unwrap().line, 3);
    assert_eq!(ekz.call::<i64>("twice", (2,))?, 4);
    Ok(())
}

#[test]
fn a_script_is_compiled_once_and_follows_definitions() -> Result<()> {
    let mut ekz = Interpreter::new();
    let script = ekz.compile("HOW TO RETURN f n: RETURN n + 1\nPUT f x IN y\nIF y > 9: QUIT\ny * 10")?;
    assert_eq!(message(ekz.eval_script::<i64>(&script)), "x has no value");
    ekz.set("x", 1)?;
    assert_eq!(ekz.eval_script::<i64>(&script)?, 20);
    let compiled = ekz.bytecode();
    ekz.set("x", 2)?;
    assert_eq!(ekz.eval_script::<i64>(&script)?, 30);
    assert_eq!(ekz.bytecode(), compiled);
    ekz.run("HOW TO RETURN f n: RETURN n + 2")?;
    assert_eq!(ekz.eval_script::<i64>(&script)?, 40);
    ekz.set("x", 50)?;
    assert_eq!(ekz.eval_script::<Option<i64>>(&script)?, None);
    ekz.set("x", "a")?;
    assert!(ekz.eval_script::<i64>(&script).unwrap_err().render().contains("PUT f x IN y"));
    assert_eq!(kind(Interpreter::new().eval_script::<i64>(&script)), ErrorKind::Definition);
    assert_eq!(kind(ekz.compile("PUT 1 IN")), ErrorKind::Syntax);
    Ok(())
}

#[test]
fn statements_can_be_left_out() -> Result<()> {
    let mut ekz = Interpreter::new();
    ekz.run("HOW TO DRAIN n:\n   WHILE n > 0: PUT n - 1 IN n")?;
    for keyword in ["WHILE", "HOW TO", "USE", "READ", "WRITE"] {
        ekz.remove_statement(keyword)?;
    }
    for code in ["WHILE 1 = 1: PASS", "HOW TO X: PASS", "USE control", "READ x RAW", "IF 1 = 1: WRITE 1"] {
        let keyword = code.trim_start_matches("IF 1 = 1: ").split(' ').next().unwrap();
        let said = message(ekz.run(code));
        assert!(said.contains(keyword), "{code}: {said}");
    }
    assert_eq!(ekz.eval::<i64>("PUT 3 IN n\nDRAIN n\nn")?, 0);
    assert_eq!(kind(ekz.remove_statement("WHILE")), ErrorKind::Definition);
    Ok(())
}

#[test]
fn the_host_supplies_the_world_and_nothing_else_is_reached() -> Result<()> {
    let mut ekz = Interpreter::new();
    for code in ["READ x RAW", "USE files", "USE system", "USE 'Cargo.toml'"] {
        assert!(ekz.run(code).is_err(), "{code}");
    }
    let output = Captured::of(&mut ekz);
    ekz.set_input("1 + k\n".as_bytes());
    ekz.set_clock(|| UNIX_EPOCH + Duration::from_secs(86_400));
    ekz.set_resolver(|path, _| match path {
        "lib" => Ok(Source::new(path, "PUT 41 IN k")),
        _ => Err(io::ErrorKind::NotFound.into()),
    });
    ekz.run("USE 'lib'\nREAD x EG 0\nWRITE x, now /")?;
    assert_eq!(output.take(), "42 (1970, 1, 2, 0, 0, 0)\n");
    let mut draw = || {
        ekz.set_random_seed(7);
        ekz.eval::<f64>("random")
    };
    assert_eq!(draw()?, draw()?);
    Ok(())
}

#[test]
fn an_error_has_kind_place_and_calls_and_crosses_threads() {
    let run = || {
        Interpreter::new().run_source(&Source::new("a.ekz", "HOW TO RETURN f x:\n   RETURN 1 / x\nWRITE f 0"))
    };
    let boxed: Box<dyn std::error::Error + Send + Sync> =
        std::thread::spawn(run).join().unwrap().unwrap_err().into();
    let error = boxed.downcast::<Error>().unwrap();
    assert_eq!((error.kind(), error.place().unwrap().to_string()), (ErrorKind::Runtime, "a.ekz:2:11".into()));
    assert_eq!(
        error.calls().iter().map(|call| (&*call.name, call.place.line)).collect::<Vec<_>>(),
        [("f", 3)]
    );
}

#[test]
fn each_error_on_one_line_has_its_column_in_characters() {
    let source = ekz::Source::new("a", "BEGIN WRITE 'é' 1 WRITE 'ü' 2 END\nWRITE 'é' 3");
    let places: Vec<String> =
        Interpreter::new().check(&source).iter().map(|one| one.place().unwrap().to_string()).collect();
    assert_eq!(places, ["a:1:17", "a:1:29", "a:2:11"]);
}
