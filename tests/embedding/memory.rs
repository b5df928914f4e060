//! The memory limit over an interpreter's whole life.

use ekz::{ErrorKind, Interpreter, Limits, Result, Value};

use crate::{kind, limited, message};

const LIMIT: usize = 1 << 20;

fn bounded() -> Interpreter {
    limited(Limits::new().max_memory(LIMIT))
}

#[test]
fn memory_is_the_total_held_and_comes_back() -> Result<()> {
    let mut ekz = bounded();
    ekz.run("FOR i IN {1..50}: PUT 'x'^^(400000 + i) IN a")?;
    ekz.run("PUT 'y'^^400000 IN b")?;
    assert!(ekz.memory_used() > 800_000);
    assert_eq!(kind(ekz.run("TRY PUT 'z'^^400000 IN c CATCH why PASS")), ErrorKind::MemoryLimit);
    assert_eq!(kind(ekz.set("c", "z".repeat(400_000))), ErrorKind::MemoryLimit);
    ekz.delete("a");
    ekz.run("PUT 'z'^^400000 IN c")
}

#[test]
fn a_full_interpreter_can_be_used_and_emptied_but_not_filled_further() -> Result<()> {
    let mut ekz = bounded();
    ekz.run("PUT 0 IN chain")?;
    for round in 0..30 {
        let said = message(ekz.run("WHILE 1 = 1: PUT chain, 0 IN chain"));
        assert!(said.contains(&LIMIT.to_string()), "{said}");
        assert_eq!(ekz.eval::<i64>("1 + 1")?, 2);
        if round == 0 {
            ekz.run("FOR i IN {1..5000}: PUT i * i IN square")?;
        }
    }
    assert!(ekz.memory_used() < LIMIT * 3 / 2, "{}", ekz.memory_used());
    ekz.run("DELETE chain")?;
    ekz.run("PUT 'x'^^900000 IN a")?;
    assert_eq!(kind(ekz.run("PUT 'x'^^160000 IN b")), ErrorKind::MemoryLimit);
    Ok(())
}

#[test]
fn what_leaves_for_the_host_stops_counting() -> Result<()> {
    let mut ekz = bounded();
    for _ in 0..10 {
        drop(ekz.eval::<Value>("'x'^^600000")?);
        assert_eq!(kind(ekz.run("RAISE 'x'^^600000")), ErrorKind::Raised);
        ekz.run("PUT 'x'^^600000 IN a")?;
        let kept: Value = ekz.get("a")?;
        ekz.run("DELETE a")?;
        drop(kept);
    }
    Ok(())
}

#[test]
fn what_the_host_keeps_does_not_count() -> Result<()> {
    let mut ekz = bounded();
    let kept: Vec<Value> = (0..10).map(|_| ekz.eval("'x'^^600000")).collect::<Result<_>>()?;
    assert_eq!(kept.len(), 10);
    Ok(())
}

#[test]
fn what_comes_from_the_host_counts_and_gives_no_credit() -> Result<()> {
    let made: Vec<Value> = (0..10).map(|_| Value::new("x".repeat(600_000))).collect::<Result<_>>()?;
    let mut ekz = bounded();
    ekz.run("HOW TO KEEP x:\n   SHARE a\n   PUT x IN a")?;
    for (index, value) in made.into_iter().enumerate() {
        if index % 2 == 0 {
            ekz.set("a", value)?
        } else {
            ekz.call("KEEP", (value,))?
        }
        assert_eq!(kind(ekz.run("PUT 'y'^^600000 IN b")), ErrorKind::MemoryLimit);
        ekz.run("DELETE a")?;
    }
    assert_eq!(kind(ekz.run("PUT 'y'^^1200000 IN b")), ErrorKind::MemoryLimit);
    Ok(())
}

#[test]
fn variables_and_scripts_outlive_the_dropping_of_garbage() -> Result<()> {
    let mut ekz = Interpreter::new();
    ekz.run("PUT 1, 2 IN gone, kept\nDELETE gone\nHOW TO RETURN next n: RETURN n + 1")?;
    let script = ekz.compile("PUT next kept IN kept")?;
    for round in 0..2500 {
        for name in ["u", "v", "w"].map(|letter| format!("{letter}{round}")) {
            ekz.set(&name, round)?;
            ekz.delete(&name);
        }
        let once = ekz.compile(&format!("kept + {round}"))?;
        assert_eq!(ekz.eval_script::<i64>(&once)?, 2 + 2 * round);
        ekz.eval_script::<()>(&script)?;
        ekz.set("gone", round)?;
        assert!(ekz.eval::<i64>("gone")? == round && ekz.delete("gone"));
    }
    assert!(ekz.bytecode().lines().count() < 4000);
    Ok(())
}
