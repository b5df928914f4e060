//! The modules under limits, and on values that are very deep or very wide.

use std::io::{self, BufReader};

use ekz::{ErrorKind, Interpreter, Limits};

use crate::support::{on_small_stack, transcript_in};

const USES: &str = "USE text\nUSE trains\nUSE json\nUSE csv\n";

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
        "WRITE #((\"é\"^^20000) regex.all \"\\bé{1000}x\")",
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
