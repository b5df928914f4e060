//! READ in an async run, from lines that arrive later.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::io;
use std::pin::pin;
use std::rc::Rc;
use std::task::{Context, Poll, Waker};
use std::time::Duration;

use ekz::{ErrorKind, Interpreter, Limits};
use futures_executor::block_on;

use crate::support::Captured;

#[test]
fn read_waits_for_each_line_and_shows_its_prompt_first() {
    let mut ekz = Interpreter::new();
    let output = Captured::of(&mut ekz);
    let lines = Rc::new(RefCell::new(VecDeque::<String>::new()));
    let (source, asked) = (lines.clone(), Rc::new(RefCell::new(false)));
    let is_waiting = asked.clone();
    ekz.set_async_input(move |_| {
        let line = source.borrow_mut().pop_front();
        asked.replace(line.is_none());
        line.map_or(Poll::Pending, |line| Poll::Ready(Ok(Some(line))))
    });
    let program = "HOW TO ASK x:\n   WRITE 'n?'\n   READ x EG 0\nASK n\nWRITE 'w?'\nREAD w RAW\nWRITE w^^n /";
    let mut run = pin!(ekz.run_async(program));
    let mut poll_until_stuck = || loop {
        match run.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            Poll::Pending if !is_waiting.take() => {}
            outcome => return outcome.map(Result::unwrap),
        }
    };
    assert!(poll_until_stuck().is_pending() && poll_until_stuck().is_pending());
    assert_eq!(output.take(), "n?");
    lines.borrow_mut().push_back("1 + 2".into());
    assert!(poll_until_stuck().is_pending());
    assert_eq!(output.take(), "w?");
    lines.borrow_mut().push_back("é".into());
    assert!(poll_until_stuck().is_ready());
    assert_eq!(output.take(), "ééé\n");
}

#[test]
fn a_wait_for_input_ends_at_the_time_limit() {
    let mut ekz = Interpreter::new();
    ekz.set_async_input(|_| Poll::Pending);
    ekz.set_limits(Limits::new().timeout(Duration::from_millis(20)));
    assert_eq!(block_on(ekz.run_async("READ x RAW")).unwrap_err().kind(), ErrorKind::TimeLimit);
}

#[test]
fn an_input_that_ends_or_fails_is_an_error_of_the_read() {
    let mut ekz = Interpreter::new();
    let message =
        |ekz: &mut Interpreter| block_on(ekz.run_async("READ x RAW")).unwrap_err().message().to_owned();
    ekz.set_async_input(|_| Poll::Ready(Ok(None)));
    assert_eq!(message(&mut ekz), "READ has reached the end of the input");
    ekz.set_async_input(|_| Poll::Ready(Err(io::Error::other("the line is down"))));
    assert_eq!(message(&mut ekz), "the input cannot be read: the line is down");
    ekz.set_async_input(|_| panic!("a fault of the host's"));
    assert!(message(&mut ekz).starts_with("the input cannot be read"));
    ekz.set_async_input(|_| Poll::Pending);
    assert_eq!(ekz.run("READ x RAW").unwrap_err().message(), "READ has to wait, and cannot here");
}
