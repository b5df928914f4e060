//! What a host gives a script: its functions have types, and its variables have values.

use ekz::{Interpreter, Source};

use crate::support::dedent;

fn messages(ekz: &Interpreter, program: &str) -> Vec<String> {
    let findings = ekz::analysis::check(ekz, &Source::new("rules", dedent(program)));
    findings.iter().map(|finding| finding.error.to_string()).collect()
}

/// The host itself, and an interpreter that has only its declarations.
fn host_and_stand_in() -> [Interpreter; 2] {
    let mut host = Interpreter::new();
    host.define_function("area (w, h)", |w: f64, h: f64| Ok(w * h)).unwrap();
    host.define_function("names", || Ok(vec!["Ada".to_owned()])).unwrap();
    host.define_form("FETCH target {body}", |holes| {
        holes.set("target", "fetched")?;
        holes.run("body")?;
        Ok(())
    })
    .unwrap();
    host.declare_variable::<u32>("stock").unwrap();
    let file = tempfile::NamedTempFile::new().unwrap();
    host.write_declarations(file.path()).unwrap();
    let mut stand_in = Interpreter::new();
    assert!(stand_in.load_declarations(&Source::read(file.path()).unwrap()).is_empty());
    [host, stand_in]
}

#[test]
fn declared_types_are_checked() {
    for ekz in host_and_stand_in() {
        let program = "
            WRITE area (1, 'wide')
            WRITE upper area (1, 2)
            FOR name IN names: WRITE -name
            WRITE upper stock
            FETCH page: WRITE #stock
            WRITE stok";
        let lines: Vec<String> = messages(&ekz, program).iter().map(|it| it[..7].to_owned()).collect();
        assert_eq!(lines, ["rules:1", "rules:2", "rules:3", "rules:4", "rules:5", "rules:6"]);
    }
}

#[test]
fn a_host_may_set_any_variable_and_any_plain_hole() {
    for ekz in host_and_stand_in() {
        let program = "
            PUT 0 IN page
            FETCH page: WRITE upper page
            PUT visits + 1 IN visits
            PUT 0 IN customer
            HOW TO GREET:
               SHARE customer
               WRITE upper customer";
        assert_eq!(messages(&ekz, program), [""; 0]);
    }
}

#[test]
fn a_variable_that_a_script_only_reads_is_taken_to_come_from_a_host() {
    let program = "IF price > 100: PUT discount + 5 IN discount";
    assert_eq!(messages(&Interpreter::new(), program), [""; 0]);
}

#[test]
fn the_interpreter_is_left_as_it_is_and_its_own_check_has_no_types() {
    let mut ekz = Interpreter::new();
    ekz.set("stock", "plenty").unwrap();
    let program = "HOW TO RETURN twice n: RETURN 2 * n\nPUT twice stock IN stock\nWRITE twice 'a'";
    assert_eq!(messages(&ekz, program).len(), 1);
    assert!(ekz.eval::<i64>("twice 1").is_err());
    assert!(ekz.check(&Source::new("rules", program)).is_empty());
}
