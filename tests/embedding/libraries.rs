//! Libraries that a host supplies from memory, and the warnings that it can hear.

use std::cell::RefCell;
use std::rc::Rc;

use ekz::{ErrorKind, Interpreter, Source};

use crate::support::transcript_in;
use crate::{kind, message};

pub fn shop() -> Interpreter {
    let mut ekz = Interpreter::new();
    ekz.define_function("rate", || Ok(2)).unwrap();
    ekz.add_library("tax", "SHARE taxed\nWRITE 'read' /\nHOW TO RETURN taxed n: RETURN hidden * n\nHOW TO RETURN hidden: RETURN rate").unwrap();
    ekz.add_library("till", "SHARE RING\nUSE 'tax'\nHOW TO RING n: WRITE 1 / taxed n /").unwrap();
    ekz
}

#[test]
fn use_finds_them_without_access_to_files_and_runs_each_once() {
    let mut ekz = shop();
    assert_eq!(
        transcript_in(&mut ekz, "USE 'till'\nUSE 'tax': taxed AS gross\nRING 2\nWRITE gross 5 /"),
        "read\n0.25\n10\n"
    );
    assert!(ekz.run("WRITE hidden").unwrap_err().render().contains("hidden is private to tax"));
    assert_eq!(ekz.run("RING 0").unwrap_err().place().unwrap().source, "till");
    for wrong in ["USE 'taxes'", "USE tax"] {
        assert!(ekz.run(wrong).unwrap_err().render().contains(r#"the host has supplied "tax", "till""#));
    }
    assert_eq!(ekz.session("prompt").complete("USE 'till': R").words, ["RING"]);
}

#[test]
fn they_come_before_the_resolver_and_are_apart_from_its_files() {
    let mut ekz = shop();
    ekz.set_resolver(|path, _| Ok(Source::new("tax", format!("WRITE 'file {path}' /\nUSE 'tax'"))));
    assert_eq!(transcript_in(&mut ekz, "USE 'other'\nWRITE taxed 1 /"), "file other\nread\n2\n");
}

#[test]
fn one_can_be_replaced_until_it_has_been_used() {
    let mut ekz = Interpreter::new();
    ekz.add_library("one", "SHARE n\nPUT 1/0 IN n").unwrap();
    assert_eq!(kind(ekz.run("USE 'one'")), ErrorKind::Runtime);
    ekz.add_library("one", "SHARE n\nPUT 1 IN n").unwrap();
    ekz.add_library("plain", "PUT 2 IN m").unwrap();
    assert_eq!(ekz.eval::<i64>("USE 'one'\nUSE 'plain'\nn + m").unwrap(), 3);
    for name in ["one", "plain"] {
        assert_eq!(
            message(ekz.add_library(name, "")),
            format!("cannot replace the library {name}: it has been used")
        );
    }
}

#[test]
fn the_host_hears_when_a_script_replaces_what_a_file_has_defined() {
    let mut ekz = Interpreter::new();
    let heard = Rc::new(RefCell::new(Vec::new()));
    let log = heard.clone();
    ekz.set_warning_handler(move |warning| log.borrow_mut().push((warning.kind(), warning.to_string())));
    ekz.add_library("plain", "HOW TO RETURN fee: RETURN 1").unwrap();
    ekz.run("USE 'plain'\nHOW TO RETURN fee: RETURN 2").unwrap();
    assert_eq!(*heard.borrow(), [(ErrorKind::Warning, "<code>:2:8: this replaces the fee of plain".into())]);
}
