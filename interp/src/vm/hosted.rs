//! The functions that `Op::Host` calls: those of the host's, and those that the engine itself provides.

use std::cell::RefCell;
use std::pin::Pin;
use std::rc::Rc;

use ekz_parser::source::Name;
use ekz_stdlib::Value;

use crate::ErrorKind;
use crate::contexts::Contexts;
use crate::failure::Failure;

/// A closure may take its operands; a predicate gives 1 or 0. Forks share it.
#[derive(Clone)]
pub enum HostFunction {
    Plain(Closure<Value>),
    Async(Name, Closure<HostCall>),
    Task(TaskOperation),
}

/// A call of an async function that is under way.
pub type HostCall = Pin<Box<dyn Future<Output = Result<Value, Failure>>>>;

/// What the module `tasks` is written with.
#[derive(Clone, Copy)]
pub enum TaskOperation {
    Start,
    Stop,
    Pause,
    RunRound,
    Names,
    Count,
}

pub struct Closure<T>(Rc<RefCell<ClosureCode<T>>>);

type ClosureCode<T> = dyn FnMut(&mut [Value], &Contexts) -> Result<T, Failure>;

impl HostFunction {
    pub fn plain(code: impl FnMut(&mut [Value], &Contexts) -> Result<Value, Failure> + 'static) -> Self {
        HostFunction::Plain(Closure(Rc::new(RefCell::new(code))))
    }

    pub fn waiting(
        name: Name,
        code: impl FnMut(&mut [Value], &Contexts) -> Result<HostCall, Failure> + 'static,
    ) -> Self {
        HostFunction::Async(name, Closure(Rc::new(RefCell::new(code))))
    }
}

impl<T> Closure<T> {
    #[inline]
    pub fn call(&self, operands: &mut [Value], contexts: &Contexts) -> Result<T, Failure> {
        match self.0.try_borrow_mut() {
            Ok(mut code) => code(operands, contexts),
            Err(_) => Err(Failure::unplaced(
                ErrorKind::Definition,
                "a function of the host's is running a fork that calls the same function",
            )),
        }
    }
}

impl<T> Clone for Closure<T> {
    fn clone(&self) -> Self {
        Closure(self.0.clone())
    }
}
