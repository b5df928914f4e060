//! Closures as functions and predicates: their errors and their panics.

use std::error::Error as _;
use std::io::{self, Read, Write};
use std::num::ParseIntError;
use std::panic::{AssertUnwindSafe, catch_unwind};

use ekz::{ErrorKind, HostResult, Interpreter, Limits, Opaque, Result};

use crate::{kind, limited, message};

#[test]
fn every_shape_of_heading_is_defined() -> Result<()> {
    let (mut ekz, mut count) = (Interpreter::new(), 0);
    ekz.define_function("next", move || {
        count += 1;
        Ok(count)
    })?;
    ekz.define_function("a less b", |a: i64, b: i64| Ok(a - b))?;
    ekz.define_function("area (w, h)", |w: f64, h: f64| Ok(w * h))?;
    ekz.define_function("(x, y) dot (u, v)", |a: (i64, i64), b: (i64, i64)| Ok(a.0 * b.0 + a.1 * b.1))?;
    ekz.define_predicate("even n", |n: i64| Ok(n % 2 == 0))?;
    ekz.define_predicate("ready", || Ok(false))?;
    assert_eq!(
        ekz.eval::<(i64, i64, i64, f64, i64)>("next, next, 5 less 3, area (2, 1.5), (1, 2) dot (3, 4)")?,
        (1, 2, 2, 3.0, 11)
    );
    assert!(ekz.eval::<bool>("even 2 AND (NOT even 3) AND NOT ready")?);
    ekz.run("HOW TO RETURN gap: RETURN 5 less 1")?;
    assert_eq!(ekz.eval::<i64>("gap")?, 4);
    ekz.define_function("a less b", |_: i64, _: i64| Ok(0))?;
    assert_eq!(ekz.eval::<i64>("gap")?, 0);
    assert_eq!(message(ekz.eval::<f64>("area 2")), "area needs a compound of 2 fields, but got the number 2");
    assert_eq!(message(ekz.eval::<f64>("area (2, missing)")), "missing has no value");
    assert_eq!(message(ekz.eval::<bool>("even missing")), "missing has no value");
    for wrong in ["f", "f (a, b)", "F x", "f + x", "a b c d", "f 1", ""] {
        let defined = ekz.define_function(wrong, |a: i64, b: i64, c: i64| Ok(a + b + c));
        assert_eq!(kind(defined), ErrorKind::Definition, "{wrong}");
    }
    Ok(())
}

#[test]
fn a_closures_error_can_be_caught_and_keeps_its_source() -> Result<()> {
    let mut ekz = Interpreter::new();
    ekz.define_function("parsed text", |text: String| Ok(text.parse::<i64>()?))?;
    assert_eq!(
        ekz.eval::<String>("TRY WRITE parsed 'x' CATCH why PASS\nwhy")?,
        "invalid digit found in string"
    );
    assert!(
        ekz.eval::<String>("TRY WRITE parsed 1 CATCH why PASS\nwhy")?.starts_with("parsed: expected a text")
    );
    let error = ekz.run("TRY PUT parsed '' IN n FINALLY PASS").unwrap_err();
    assert!(error.source().unwrap().is::<ParseIntError>());
    assert_eq!((error.kind(), error.place().unwrap().column), (ErrorKind::Runtime, 9));
    Ok(())
}

#[test]
fn an_interpreter_works_inside_anothers_closure() -> Result<()> {
    let mut inner = limited(Limits::new().max_steps(50_000).max_memory(4 << 20));
    let mut outer = limited(Limits::new().max_steps(1000).max_memory(100_000));
    outer.define_function("inside code", move |code: String| Ok(inner.eval::<i64>(&code)?))?;
    assert_eq!(
        outer.eval::<i64>(r#"inside "PUT 'x'^^1000000 IN t""#).unwrap_err().kind(),
        ErrorKind::Runtime
    );
    assert_eq!(outer.eval::<i64>("inside '#t'")?, 1_000_000);
    assert!(
        outer
            .eval::<String>("TRY PUT inside 'WHILE 1 = 1: PASS' IN n CATCH why PASS\nwhy")?
            .contains("steps")
    );
    assert_eq!(kind(outer.run("WHILE inside '1' = 1: PASS")), ErrorKind::StepLimit);
    Ok(())
}

struct Panics;

impl Write for Panics {
    fn write(&mut self, _: &[u8]) -> io::Result<usize> {
        panic!("in write")
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Read for Panics {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        panic!("in read")
    }
}

impl serde::Serialize for Panics {
    fn serialize<S: serde::Serializer>(&self, _: S) -> Result<S::Ok, S::Error> {
        panic!("in serialize")
    }
}

#[test]
fn a_panic_anywhere_in_the_host_leaves_the_interpreter_whole() -> Result<()> {
    struct Fragile;
    impl Drop for Fragile {
        fn drop(&mut self) {
            panic!("in drop")
        }
    }
    let mut ekz = limited(Limits::new().max_steps(10_000));
    ekz.define_function("boom", || -> HostResult<i64> { panic!("in a function") })?;
    ekz.define_function("unspeakable", || Ok(Panics))?;
    ekz.define_function("fragile", || Ok(Opaque::new(Fragile)))?;
    ekz.define_form("BOOM x", |_| panic!("in a form"))?;
    ekz.define_form("IGNORING {body}", |holes| holes.run("body").map(drop).or(Ok(())))?;
    ekz.set_output(Panics);
    ekz.set_unbuffered(true);
    ekz.set_input(io::BufReader::new(Panics));
    ekz.set_clock(|| panic!("in the clock"));
    ekz.set_resolver(|_, _| panic!("in the resolver"));
    let faults = [
        "TRY PUT boom IN n CATCH why PASS",
        "IGNORING PUT boom IN n",
        "PUT unspeakable IN n",
        "BOOM list",
        "WRITE 1 /",
        "READ n RAW",
        "PUT now IN n",
    ];
    for fault in faults {
        ekz.run(&format!("HOW TO FILL list:\n   INSERT 2 IN list\n   {fault}\nPUT {{1}} IN kept"))?;
        assert!(message(ekz.run("FILL kept")).contains("has panicked"), "{fault}");
        assert_eq!(ekz.get::<Vec<i64>>("kept")?, [1, 2], "{fault}");
    }
    assert_eq!(kind(ekz.eval::<i64>("boom")), ErrorKind::Panic);
    assert!(message(ekz.run("USE 'file'")).contains("in the resolver"));
    ekz.run("PUT fragile IN x\nDELETE x")?;
    assert!(catch_unwind(AssertUnwindSafe(|| ekz.set("kept", Panics))).is_err());
    assert_eq!(ekz.get::<Vec<i64>>("kept")?, [1, 2]);
    // The limits of the interpreter that was left must not stay with the thread.
    assert!(ekz::Value::new(vec![0; 100_000]).is_ok());
    Ok(())
}
