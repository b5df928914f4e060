//! The modules under limits, and on values that are very deep or very wide.

use std::io::{self, BufReader};

use ekz::{ErrorKind, Interpreter, Limits};

use crate::support::{on_small_stack, transcript_in};

const USES: &str = "USE text\nUSE trains\nUSE json\nUSE csv\nUSE reports\n";

fn kind_of_error(limits: Limits, program: &str) -> Option<ErrorKind> {
    let mut ekz = Interpreter::new();
    ekz.set_limits(limits);
    ekz.set_input(BufReader::new(io::repeat(b'x')));
    ekz.run(&format!("{USES}PUT 1 IN shared\nFOR i IN {{1..80}}: PUT shared, shared IN shared")).unwrap();
    ekz.run(program).err().map(|error| error.kind())
}

#[test]
fn work_without_end_meets_either_limit() {
    for program in [
        "PUT to.json shared IN x",
        "PUT {1..10**15} join \"\" IN x",
        "PUT reversed {1..10**15} IN x",
        "PUT distinct {1..10**15} IN x",
        "PUT to.csv {{1..10**15}} IN x",
        "PUT (\"a\"^^50000) replace (\"a\", \"b\"^^10000) IN x",
        "PUT (\"a\"^^50000) regex.replace (\"\", \"b\"^^10000) IN x",
        "PUT (\",\"^^500000) split.on \",\" IN x",
        "PUT csv.rows (\"a,\"^^400000) IN x",
        "PUT from.json (\"[\" ^ (\"[1],\"^^200000) ^ \"1]\") IN x",
        "PUT from.csv (\"a,\"^^400000) IN x",
        "PUT from.csv ((\"a,\"^^2000) ^ ((newline ^ \"1\")^^9000)) IN x",
        "PUT aligned {{1..10**15}} IN x",
        "PUT aligned ((\"a\"^^90000, 1), {1..900000}) IN x",
        "PUT (\"a\"^^90000, \".\") grouped (10**9000) IN x",
        "READ x RAW",
    ] {
        let by_memory = kind_of_error(Limits::default().max_memory(1 << 20), program);
        let by_steps = kind_of_error(Limits::default().max_steps(50_000), program);
        assert_eq!(
            (by_memory, by_steps),
            (Some(ErrorKind::MemoryLimit), Some(ErrorKind::StepLimit)),
            "{program}"
        );
    }
}

#[test]
fn slow_searches_count_their_steps() {
    for program in [
        "WRITE sum {1..10**15}",
        "WRITE #((\"A\"^^20000) regex.all \".*[^A-Z]|[A-Z]\")",
        "WRITE #((\"é\"^^20000) regex.all \"\\Bé{1000}x\")",
        "WRITE #((\"é\"^^20000) regex.all \"\\b.*x|.*y|é\")",
        "WRITE #((\"a\"^^20000) regex.all \"a{5000}b\")",
    ] {
        assert_eq!(
            kind_of_error(Limits::default().max_steps(100_000), program),
            Some(ErrorKind::StepLimit),
            "{program}"
        );
    }
}

#[test]
fn hidden_work_counts_its_steps() {
    const TABLE: &str = "PUT {} IN h\nFOR i IN {1..20}: PUT i IN h['k`i`']";
    for (setting, round) in [
        (format!("{TABLE}\nPUT 'a'^^400000 IN t"), "IF t@2 in keys h: PASS"),
        ("PUT 'é'^^100000 IN t".into(), "PUT 'éé', t item 99999 IN t@1|2, x"),
        ("PUT 'a'^^100000 IN t".into(), "SET RANDOM t"),
        ("PUT {1..2**1000000} IN r".into(), "PUT #r IN x"),
    ] {
        let limits = || Limits::default().max_steps(100_000);
        assert_eq!(kind_of_error(limits(), &setting), None, "{setting}");
        let program = format!("{setting}\nFOR i IN {{1..1000}}: {round}");
        assert_eq!(kind_of_error(limits(), &program), Some(ErrorKind::StepLimit), "{round}");
    }
}

#[test]
fn an_error_that_is_caught_polls_the_interrupt() {
    let mut ekz = Interpreter::new();
    let handle = ekz.interrupt_handle();
    ekz.define_function("stop", move || {
        handle.interrupt();
        Ok(0)
    })
    .unwrap();
    let error = ekz.run("TRY: PUT 1/stop IN x\nCATCH problem: PASS").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Interrupted);
}

#[test]
fn compiling_a_pattern_counts_towards_memory() {
    for pattern in [r"'\w'^^1000", "'.'^^50000", "'a{300}{1000}'", "'(?i)' ^ ('[ -ỿ]'^^500)"] {
        let program = format!("IF 'a' matches ({pattern}): PASS");
        assert_eq!(
            kind_of_error(Limits::default().max_memory(4 << 20), &program),
            Some(ErrorKind::MemoryLimit)
        );
    }
    let many_small = r"FOR i IN {1..40}: CHECK 'ab `i`' matches '\w+ `i`'";
    assert_eq!(kind_of_error(Limits::default().max_memory(1 << 20), many_small), None);
}

#[test]
fn a_kept_pattern_counts_towards_memory() {
    let limits = || Limits::default().max_memory(4 << 20);
    assert_eq!(kind_of_error(limits(), "PUT 'x'^^4000000 IN t"), None);
    let program = r"IF 'a' matches '\w{20}': PASS";
    assert_eq!(kind_of_error(limits(), program), None);
    assert_eq!(
        kind_of_error(limits(), &format!("{program}\nPUT 'x'^^4000000 IN t")),
        Some(ErrorKind::MemoryLimit)
    );
}

#[test]
fn depth_never_overflows_the_stack() {
    on_small_stack(|| {
        let program = r#"
            USE json
            USE text
            PUT ('[{"a":'^^100000) ^ "1" ^ ("}]"^^100000) IN t
            CHECK to.json from.json t = t
            CHECK "a" matches ("("^^49) ^ "a" ^ (")+"^^49)
            TRY: CHECK "a" matches ("("^^9000) ^ (")"^^9000)
            CATCH problem: CHECK problem contains "nested"
        "#;
        assert_eq!(transcript_in(&mut Interpreter::new(), program), "");
    });
}
