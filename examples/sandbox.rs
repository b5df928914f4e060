//! Untrusted scripts, each in an interpreter on a thread of its own, under limits, with data passed between them.

use std::cell::RefCell;
use std::io::{self, Write};
use std::rc::Rc;
use std::thread;
use std::time::Duration;

use ekz::{Interpreter, Limits};

const SCRIPTS: &[(&str, &str)] = &[
    ("honest", "FOR i IN keys numbers: PUT 2 * numbers[i] IN numbers[i]"),
    ("endless", "WHILE 1 = 1:\n   TRY WHILE 1 = 1: PASS\n   CATCH why PASS"),
    ("greedy", "PUT 'x' IN t\nWHILE 1 = 1: PUT t^t IN t"),
    ("huge", "WRITE 9**(10**7)"),
    ("noisy", "WHILE 1 = 1: WRITE 'spam' /"),
    ("nosy", "USE 'secrets.ekz'"),
    ("also honest", "PUT #numbers IN numbers[#numbers + 1]\nWRITE 'done'"),
];

fn main() -> io::Result<()> {
    report(&mut io::stdout())
}

/// Each script gets the numbers that the last good one has left.
pub fn report(output: &mut impl Write) -> io::Result<()> {
    let mut numbers = vec![1, 2, 3];
    for &(name, code) in SCRIPTS {
        let given = numbers.clone();
        // An interpreter stays on its thread. Rust data and errors cross.
        match thread::spawn(move || run_untrusted(code, &given)).join().expect("no script can cause a panic")
        {
            Ok((left, printed)) => {
                writeln!(output, "{name}: left {left:?}, printed {printed:?}")?;
                numbers = left;
            }
            Err(error) => writeln!(output, "{name}: {:?}: {}", error.kind(), error.message())?,
        }
    }
    Ok(())
}

fn run_untrusted(code: &str, numbers: &[i64]) -> ekz::Result<(Vec<i64>, String)> {
    let (mut ekz, printed) = (Interpreter::new(), Capped::default());
    ekz.set_limits(Limits::new().max_steps(200_000).max_memory(1 << 20).timeout(Duration::from_secs(30)));
    ekz.set_output(printed.clone());
    ekz.set("numbers", numbers)?;
    ekz.run(code)?;
    Ok((ekz.get("numbers")?, String::from_utf8_lossy(&printed.0.take()).into_owned()))
}

/// Output is the host's memory, not the script's, so the host bounds it.
#[derive(Clone, Default)]
struct Capped(Rc<RefCell<Vec<u8>>>);

impl Write for Capped {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.0.borrow().len() + bytes.len() > 4096 {
            return Err(io::Error::other("a script may print 4096 bytes"));
        }
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
