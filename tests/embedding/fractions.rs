//! The warning about exact fractions that keep growing.

use std::cell::RefCell;
use std::rc::Rc;

use ekz::Interpreter;

const NONE: [usize; 0] = [];

/// The lines of the warnings that a program gives.
fn warned_lines(program: &str) -> Vec<usize> {
    let mut ekz = Interpreter::new();
    let lines = Rc::new(RefCell::new(Vec::new()));
    let log = lines.clone();
    ekz.set_warning_handler(move |warning| {
        assert!(warning.render().contains("PUT ~0.5 IN x"), "{}", warning.render());
        log.borrow_mut().push(warning.place().unwrap().line);
    });
    ekz.run(program).unwrap();
    lines.take()
}

#[test]
fn a_simulation_without_approximate_numbers_is_told_once() {
    assert_eq!(warned_lines("PUT 0.3 IN x\nFOR step IN {1..15}:\n   PUT 3.7 * x * (1 - x) IN x"), [3]);
    let in_record = "
        HOW TO MOVE body:
           PUT body['v'] / 3**200 IN body['v']
        PUT {['v']: 1} IN ball
        FOR step IN {1..150}: MOVE ball";
    assert_eq!(warned_lines(in_record), [3]);
}

#[test]
fn the_cures_are_not_warned_of() {
    assert_eq!(warned_lines("PUT ~0.3 IN x\nFOR step IN {1..99}: PUT 3.7 * x * (1 - x) IN x"), NONE);
    assert_eq!(warned_lines("PUT 0.3 IN x\nFOR step IN {1..99}: PUT 6 round (3.7 * x * (1 - x)) IN x"), NONE);
}

#[test]
fn long_numbers_that_are_whole_or_do_not_grow_are_not_warned_of() {
    assert_eq!(warned_lines("PUT 3 IN n\nFOR step IN {1..16}: PUT n * n IN n"), NONE);
    assert_eq!(warned_lines("PUT 1 / 3**30000 IN tiny\nFOR step IN {1..9}: PUT tiny * step + 1 IN x"), NONE);
}
