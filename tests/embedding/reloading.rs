//! A new version replaces the old one whole, or not at all.

use std::cell::RefCell;
use std::collections::HashMap;
use std::future::pending;
use std::io;
use std::path::Path;
use std::rc::Rc;
use std::task::{Context, Waker};

use ekz::{ErrorKind, HostResult, Interpreter, Limits, Session, Source, Value};
use futures_executor::block_on;

use crate::support::{Captured, project};
use crate::{kind, message};

#[derive(Clone, Default)]
struct Files(Rc<RefCell<HashMap<String, String>>>);

impl Files {
    fn write(&self, name: &str, text: &str) -> &Self {
        self.0.borrow_mut().insert(name.into(), text.into());
        self
    }

    fn interpreter(&self) -> Interpreter {
        let (mut ekz, files) = (Interpreter::new(), self.clone());
        ekz.set_resolver(move |path, _| {
            let name = path.rsplit('/').next().unwrap();
            Ok(Source::new(name, files.0.borrow().get(name).ok_or(io::ErrorKind::NotFound)?))
        });
        ekz
    }
}

fn rules(text: &str) -> Source {
    Source::new("rules", text)
}

#[track_caller]
fn shown(ekz: &mut Interpreter, expression: &str) -> String {
    ekz.eval::<Value>(expression).unwrap().to_string()
}

#[track_caller]
fn assert_unknown(ekz: &mut Interpreter, programs: &[&str]) {
    programs.iter().for_each(|program| assert!(ekz.run(program).is_err(), "{program}"));
}

const COUNTER: &str = "SHARE BUMP, count, step\nPUT 0, 1 IN n, step\nHOW TO BUMP:\n SHARE n\n PUT n + 1 IN n\nHOW TO RETURN count:\n SHARE n\n RETURN n";
const OLD: &str = "USE tasks
USE 'counter'
USE 'part'
HOW TO RETURN rate: RETURN 2
HOW TO TWICE {body} OVER:
   DO body
   DO body
GRAMMAR g:
   RULE s IS 'a'
PUT {[1]: 'deep'}, {}, 0 IN nested, seen, doomed
START TASK 'clock':
   WHILE 1 = 1:
      INSERT rate IN seen
      PAUSE
RUN ROUND
BUMP";
const EVERYTHING: &str = "nested, seen, doomed, rate, count, step, piece, task.names";
const AT_FIRST: &str = r#"{[1]: "deep"} {2} 0 2 1 1 7 {"clock"}"#;
const CHANGES: &str = "USE 'counter'
USE 'other'
USE text
HOW TO RETURN rate: RETURN 3
HOW TO OVER {body}: DO body
PUT 'changed', 1 IN nested[1], fresh
DELETE doomed
OVER: BUMP
RUN ROUND
STOP TASK 'clock'
START TASK 'new': PAUSE
RUN ROUND
";

fn old_version() -> (Files, Interpreter) {
    let files = Files::default();
    files.write("counter", COUNTER).write("part", "HOW TO RETURN piece: RETURN 7");
    files.write("other", "SHARE o\nPUT 1 IN o");
    let mut ekz = files.interpreter();
    ekz.define_async_function("never", pending::<HostResult<i64>>).unwrap();
    ekz.define_function("boom", || -> HostResult<i64> { panic!("boom") }).unwrap();
    let handle = ekz.interrupt_handle();
    ekz.define_form("INTERRUPT", move |_| {
        handle.interrupt();
        Ok(())
    })
    .unwrap();
    ekz.set_limits(Limits::new().max_memory(1 << 20).max_steps(1_000_000));
    ekz.run_source(&rules(OLD)).unwrap();
    files.write("counter", &COUNTER.replace("n + 1", "n + 10"));
    (files, ekz)
}

#[track_caller]
fn assert_old(ekz: &mut Interpreter) {
    assert_eq!(shown(ekz, EVERYTHING), AT_FIRST);
    assert_unknown(ekz, &["WRITE fresh", "WRITE o", "OVER: PASS", "CHECK 'a' contains 'a'"]);
    ekz.run("CHECK g.accepts 'a'\nTWICE BUMP OVER\nRUN ROUND").unwrap();
    assert_eq!(shown(ekz, "count, seen"), "3 {2; 2}");
    ekz.run("USE 'other'\nUSE text\nCHECK o = 1 AND 'a' contains 'a'").unwrap();
}

#[test]
fn after_any_failure_all_is_as_before() {
    for (ending, expected) in [
        ("PUT (", ErrorKind::Syntax),
        ("WRITE 1/0", ErrorKind::Runtime),
        ("USE 'absent'", ErrorKind::Definition),
        ("WRITE boom", ErrorKind::Panic),
        ("WHILE 1 = 1: PASS", ErrorKind::StepLimit),
        ("PUT {} IN t\nWHILE 1 = 1: PUT 'x'^^999 IN t[#t]", ErrorKind::MemoryLimit),
        ("INTERRUPT\nWHILE 1 = 1: PASS", ErrorKind::Interrupted),
    ] {
        let (_, mut ekz) = old_version();
        let new = rules(&format!("{CHANGES}{ending}"));
        assert_eq!(kind(ekz.reload(&new)), expected);
        assert_eq!(kind(block_on(ekz.reload_async(&new))), expected);
        assert_old(&mut ekz.fork());
        assert_old(&mut ekz);
        ekz.run("PUT 'x'^^900000 IN large").unwrap();
        assert_eq!(kind(ekz.run("PUT 'y'^^200000 IN more")), ErrorKind::MemoryLimit);
    }
}

#[test]
fn a_reload_whose_future_is_dropped_or_forgotten_is_undone() {
    for is_forgotten in [false, true] {
        let (_, mut ekz) = old_version();
        let output = Captured::of(&mut ekz);
        let new = rules(&format!("{CHANGES}WRITE 'there'\nWRITE never"));
        let mut future = Box::pin(ekz.reload_async(&new));
        while output.take().is_empty() {
            assert!(future.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending());
        }
        if is_forgotten {
            std::mem::forget(future)
        } else {
            drop(future)
        }
        assert_old(&mut ekz);
    }
}

#[test]
fn the_old_version_is_gone_and_the_state_stays() {
    let (_, mut ekz) = old_version();
    let rate = ekz.function("rate").unwrap();
    assert_eq!(ekz.call_function::<i64>(&rate, ()).unwrap(), 2);
    ekz.run("HOW TO RETURN mine: RETURN rate").unwrap();
    let mut fork = ekz.fork();
    ekz.reload(&rules("HOW TO RETURN rate: RETURN 5\nHOW TO OVER: PASS")).unwrap();
    assert_unknown(&mut ekz, &["TWICE PASS OVER", "WRITE g 'a'", "WRITE piece", "BUMP", "WRITE step"]);
    ekz.run("OVER\nRUN ROUND").unwrap();
    assert_eq!(shown(&mut ekz, "nested, seen, mine"), r#"{[1]: "deep"} {2; 5} 5"#);
    assert_eq!(ekz.call_function::<i64>(&rate, ()).unwrap(), 5);
    assert_old(&mut fork);
}

#[test]
fn used_files_are_read_again_once() {
    let files = Files::default();
    files.write("inner", "SHARE base\nWRITE 'i'\nHOW TO RETURN base: RETURN 1");
    files.write("outer", "SHARE total\nUSE 'inner'\nHOW TO RETURN total: RETURN base + 10");
    files.write("part", "USE 'inner'\nHOW TO RETURN a: RETURN 1\nHOW TO RETURN b: RETURN 1");
    let ekz = &mut files.interpreter();
    let output = Captured::of(ekz);
    let source = rules("USE 'outer'\nUSE 'part'\nUSE 'part'");
    ekz.reload(&source).unwrap();
    files.write("inner", "SHARE base\nWRITE 'j'\nHOW TO RETURN base: RETURN 2");
    files.write("part", "USE 'inner'\nWRITE 'p'\nHOW TO RETURN a: RETURN 3");
    ekz.reload(&source).unwrap();
    assert_eq!((shown(ekz, "total, base, a"), output.take()), ("12 2 3".into(), "ijp".into()));
    assert_unknown(ekz, &["WRITE b"]);
}

#[test]
fn a_library_keeps_its_state_and_takes_new_constants() {
    let files = Files::default();
    let mut ekz = files.write("counter", COUNTER).interpreter();
    let mut session = ekz.session("prompt");
    session.reload(&rules("USE 'counter'")).unwrap();
    feed(&mut session, "BUMP\nBUMP");
    for step in [5, 6] {
        files.write("counter", &COUNTER.replace("0, 1", &format!("0, {step}")).replace("n + 1", "n + 10"));
        session.reload(&rules("USE 'counter'")).unwrap();
        assert_eq!(shown(session.interpreter(), "count, step"), format!("2 {step}"));
        assert_eq!(shown(&mut reopened(&files, &mut session), "BUMP\ncount, step"), format!("12 {step}"));
    }
}

#[test]
fn what_the_top_level_has_put_in_a_library_is_no_state_of_that() {
    let mut ekz = Files::default().write("counter", COUNTER).interpreter();
    let source = rules("USE 'counter'\nBUMP");
    ekz.run_source(&source).unwrap();
    (0..2).for_each(|_| ekz.reload(&source).unwrap());
    assert_eq!(shown(&mut ekz, "count"), "1");
    ekz.reload(&Source::new("other", "USE 'counter'")).unwrap();
    assert_eq!(shown(&mut ekz, "count"), "1");
}

#[test]
fn a_file_that_another_text_has_used_too_stays_and_is_brought_up_to_date() {
    for is_other_first in [false, true] {
        let files = Files::default();
        files.write(
            "lib",
            "SHARE SET, gone, v\nPUT 1 IN v\nHOW TO SET x TO y: PUT y IN x\nHOW TO RETURN gone: RETURN 1",
        );
        files.write("part", "HOW TO RETURN a: RETURN 1\nHOW TO RETURN b: RETURN 1");
        let mut ekz = files.interpreter();
        let uses = "USE 'lib'\nUSE 'part'";
        let mut texts = [rules(uses), Source::new("other", format!("{uses}\nUSE 'lib': SET AS LET"))];
        texts.rotate_left(is_other_first.into());
        texts.iter().for_each(|text| ekz.run_source(text).unwrap());

        files.write("lib", "SHARE SET, new\nHOW TO SET x AT y: PUT 2*y IN x\nHOW TO RETURN new: RETURN 4");
        files.write("part", "HOW TO RETURN a: RETURN 2");
        ekz.reload(&rules(uses)).unwrap();
        ekz.reload(&rules("")).unwrap();
        assert_eq!(shown(&mut ekz, "SET p AT 1\nLET q AT 3\np, q, new, a"), "2 6 4 2");
        assert_unknown(&mut ekz, &["WRITE gone", "WRITE v", "WRITE b", "SET p TO 1"]);
        ekz.reload(&Source::new("other", "")).unwrap();
        assert_unknown(&mut ekz, &["WRITE new", "WRITE a", "LET q AT 3"]);
    }
}

#[test]
fn what_the_old_version_has_hidden_comes_back() {
    let mut ekz = Interpreter::new();
    ekz.define_function("fee", || Ok(1)).unwrap();
    ekz.define_form("MARK x", |holes| Ok(holes.set("x", "host")?)).unwrap();
    let hiding = "USE control\nHOW TO RETURN fee: RETURN 2\nHOW TO MARK x: PUT 'own' IN x
HOW TO UNLESS t? {b}: PASS\nHOW TO RETURN abs x: RETURN 0";
    let probe = "PUT 0, 0 IN m, u\nMARK m\nUNLESS 1 = 2: PUT 1 IN u\nfee, m, u, abs (-3)";
    ekz.reload(&rules(hiding)).unwrap();
    assert_eq!(shown(&mut ekz, probe), "2 own 0 0");
    ekz.reload(&rules("")).unwrap();
    assert_eq!(shown(&mut ekz, probe), "1 host 1 3");
}

#[test]
fn protected_definitions_and_their_libraries_hold() {
    let files = Files::default();
    let mut ekz = files.write("counter", COUNTER).interpreter();
    ekz.run_source(&rules("USE 'counter'\nBUMP\nHOW TO RETURN fee: RETURN 1\nHOW TO GO: PASS")).unwrap();
    ekz.protect_definitions();
    assert!(message(ekz.reload(&rules("HOW TO RETURN fee: RETURN 0"))).contains("protected"));
    for text in ["USE 'counter'", ""] {
        ekz.reload(&rules(text)).unwrap();
        assert_eq!(shown(&mut ekz, "GO\nfee, count"), "1 1");
    }
}

#[test]
fn contexts_and_kept_code_outlast_a_failed_reload() {
    let files = Files::default();
    files.write("lib", "SHARE f\nHOW TO RETURN own: RETURN 1\nPUT {x: x + own} IN f");
    let mut ekz = files.interpreter();
    ekz.define_form("KEEP x", |holes| {
        let value: Value = holes.get("x")?;
        holes.context::<Vec<Value>>()?.push(value);
        Ok(())
    })
    .unwrap();
    let mut kept = Vec::<Value>::new();
    let mut lent = ekz.lend(&mut kept);
    lent.reload(&rules("USE 'lib'\nKEEP f\nKEEP {x: 2*x}\nWRITE 1/0")).unwrap_err();
    lent.run("KEEP 3").unwrap();
    drop(lent);
    assert!(message(ekz.call_stored::<i64>(&kept[0], (1,))).contains("own"));
    ekz.set("double", &kept[1]).unwrap();
    assert_eq!((shown(&mut ekz, "double[4]"), kept.len()), ("8".into(), 3));
}

#[test]
fn a_task_inside_an_async_form_is_not_moved_on_by_a_reload() {
    let mut ekz = Interpreter::new();
    ekz.define_async_form("AROUND {body}", async |holes| Ok(holes.run("body").await.map(drop)?)).unwrap();
    let start = "USE tasks\nSTART TASK 1:\n AROUND: PAUSE\n PUT 1 IN done\nRUN ROUND\n";
    ekz.reload(&rules(start)).unwrap();
    ekz.reload(&rules(start)).unwrap();
    assert!(message(ekz.reload(&rules("RUN ROUND"))).contains("in a reload"));
    ekz.reload(&rules(&format!("{start}WRITE 1/0"))).unwrap_err();
    assert_eq!(ekz.eval::<i64>("RUN ROUND\ndone").unwrap(), 1);
}

/// Each example fails at its very end, and must then print what it prints in a new interpreter.
#[test]
fn a_failed_reload_leaves_no_trace_of_any_example() {
    let paths = std::fs::read_dir(project("examples")).unwrap().map(|entry| entry.unwrap().path());
    let programs: Vec<_> = paths.filter(|path| path.extension().is_some_and(|it| it == "ekz")).collect();
    assert!(programs.len() > 10);
    for path in programs {
        let text = std::fs::read_to_string(&path).unwrap();
        let input = std::fs::read(path.with_extension("in")).unwrap_or_default();
        let mut ekz = Interpreter::new();
        ekz.set_resolver(Source::read_beside);
        ekz.grant_system_access(Vec::<String>::new());
        let mut run = |text: &str| {
            let output = Captured::of(&mut ekz);
            ekz.set_input(io::Cursor::new(input.clone()));
            (ekz.reload(&Source::new(path.to_str().unwrap(), text)).is_ok(), output.take())
        };
        let expected = std::fs::read_to_string(path.with_extension("out")).unwrap();
        assert_eq!(run(&format!("{text}\nRAISE 1")), (false, expected.clone()), "{path:?}");
        assert_eq!(run(&text), (true, expected), "{path:?}");
        assert!(run(&text).0, "{path:?} does not replace itself");
    }
}

fn feed(session: &mut Session, lines: &str) {
    lines.lines().for_each(|line| drop(session.feed(line).unwrap()));
    session.finish().unwrap();
}

/// What a new interpreter makes of a session's snapshot.
fn reopened(files: &Files, session: &mut Session) -> Interpreter {
    let text = session.snapshot(Path::new("")).text;
    let mut ekz = files.interpreter();
    let loaded = ekz.session("prompt").load(&Source::new("workspace", &text));
    loaded.unwrap_or_else(|error| panic!("{error:?}\n{text}"));
    ekz
}

#[test]
fn a_sessions_snapshot_loads_after_every_reload() {
    let files = Files::default();
    files.write(
        "lib",
        "SHARE RUNS, extra\nHOW TO RUNS {b}: FOR i IN {1..3}: DO b\nHOW TO RETURN extra: RETURN 0",
    );
    files.write("part", "USE control\nHOW TO RUNS {b}: TIMES 4: DO b");
    let versions = [
        ("USE 'part'", 4),
        ("HOW TO AID {b}: DO b\nHOW TO RUNS {b}: AID: DO b", 1),
        ("HOW TO HELP {b}: FOR i IN {1; 2}: DO b\nHOW TO RUNS {b}: HELP: DO b", 2),
        ("USE 'lib'", 3),
        ("USE 'lib': RUNS", 3),
    ];
    for (first, second) in
        versions.iter().flat_map(|first| versions.iter().map(move |second| (first, second)))
    {
        let mut ekz = files.interpreter();
        let mut session = ekz.session("prompt");
        session.load(&rules(first.0)).unwrap();
        feed(
            &mut session,
            "HOW TO MY {b}: RUNS: DO b\nHOW TO RETURN n:\n PUT 0 IN k\n MY: PUT k + 1 IN k\n RETURN k",
        );
        if first.0 == "USE 'part'" {
            feed(&mut session, "HOW TO GO: UNLESS 1 = 2: PASS");
        }
        session.reload(&rules(second.0)).unwrap();
        let mut again = reopened(&files, &mut session);
        for probe in ["n", "AID: PASS\n1", "HELP: PASS\n1", "extra", "GO\n1"] {
            let [here, there] = [session.interpreter(), &mut again].map(|ekz| ekz.eval::<i64>(probe).ok());
            assert_eq!(here, there, "{probe} after {first:?} and {second:?}");
        }
        assert_eq!(again.eval::<i64>("n").unwrap(), second.1);
    }
}

#[test]
fn a_session_refuses_to_lose_a_statement_that_it_needs() {
    let files = Files::default();
    let mut ekz = files.interpreter();
    let mut session = ekz.session("prompt");
    session.reload(&rules("HOW TO ONCE {b}: DO b\nPUT 1 IN x")).unwrap();
    feed(&mut session, "HOW TO GO: ONCE: PASS\nHOW TO MINE {b}: ONCE: DO b");
    let before = session.snapshot(Path::new("")).text;
    session.mark_saved();
    for text in ["PUT 2 IN x", "PUT 2 IN y\nHOW TO ONCE n MORE {b}: DO b"] {
        assert_eq!(message(session.reload(&rules(text))), "cannot load rules: another definition uses ONCE");
    }
    let circular = rules("HOW TO ONCE {b}: DO b\nHOW TO STOP: MINE: PASS");
    assert_eq!(message(session.reload(&circular)), "cannot load rules: another definition uses MINE");
    assert_eq!(session.changes(Path::new("")).unwrap().text, "");
    assert_eq!(session.snapshot(Path::new("")).text, before);
    session.reload(&rules("HOW TO ONCE [AGAIN] {b}: DO b")).unwrap();
    reopened(&files, &mut session).run("GO").unwrap();
    ["GO", "MINE"].iter().for_each(|name| session.forget(name).unwrap());
    session.reload(&rules("")).unwrap();
    assert_unknown(&mut reopened(&files, &mut session), &["ONCE: PASS"]);
}
