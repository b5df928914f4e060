//! Stored bodies, tests and functions as values: some code, and copies of the variables that it names.

use std::any::Any;
use std::cell::Cell;
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering};

use foldhash::HashSet;

use crate::census::Census;
use crate::heap::{self, Fee, Store};
use crate::{Fault, Result, Value, meter, table};

/// Whether this process has made any stored value.
static WAS_MADE: AtomicBool = AtomicBool::new(false);

/// It holds copies only, never a variable, so it cannot be part of a cycle.
pub struct Stored {
    /// What can be done with it.
    pub kind: StoredKind,
    /// What it runs.
    pub code: Rc<StoredCode>,
    /// For a body: the one statement that it runs, counted from 1, or 0 for all.
    pub statement: u32,
    captures: Store<Value>,
    _fee: Fee<Stored>,
}

/// What stored code is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StoredKind {
    /// DO runs it.
    Body,
    /// It stands as a test.
    Test,
    /// A selection applies it.
    Function,
    /// What fills a `!` hole. No program sees one; it is kept by stored code that names the hole.
    Expression,
}

/// What all values that are made from one piece of source have in common.
pub struct StoredCode {
    /// `FILE:LINE`
    pub place: String,
    /// What the code is once a function has got its argument: never a function.
    pub runs_as: StoredKind,
    /// The interpreter's note of where it has compiled this: the number of a program, and an address in it.
    pub entry: Cell<(u64, u32)>,
    /// What the interpreter compiles it from.
    pub template: Box<dyn Any>,
}

impl Stored {
    /// A stored value; fails at the memory limit.
    pub fn value(
        kind: StoredKind,
        code: Rc<StoredCode>,
        statement: u32,
        captures: Vec<Value>,
    ) -> Result<Value> {
        WAS_MADE.store(true, Ordering::Relaxed);
        meter::reserve(0)?;
        meter::work(captures.len() as u64)?;
        Ok(Value::Stored(Rc::new(Stored {
            kind,
            code,
            statement,
            captures: captures.into(),
            _fee: Fee::default(),
        })))
    }

    /// The copies that each run starts from. One may be unset.
    #[inline]
    pub fn captures(&self) -> &[Value] {
        &self.captures
    }

    pub(crate) fn census(&self, census: &mut Census) {
        census.add(Fee::<Stored>::BYTES + self.captures.bytes());
        self.captures.iter().for_each(|capture| census.visit(capture));
    }
}

impl Drop for Stored {
    fn drop(&mut self) {
        if !self.captures.iter().all(Value::is_plain) {
            heap::release(std::mem::take(&mut self.captures));
        }
    }
}

impl StoredKind {
    /// The word that a value of this kind prints with.
    pub fn word(self) -> &'static str {
        match self {
            StoredKind::Body => "body",
            StoredKind::Test => "test",
            StoredKind::Function => "function",
            StoredKind::Expression => "expression",
        }
    }

    /// The type, for messages.
    pub fn name(self) -> &'static str {
        match self {
            StoredKind::Body => "a stored body",
            StoredKind::Test => "a stored test",
            StoredKind::Function => "a stored function",
            StoredKind::Expression => "a stored expression",
        }
    }
}

impl Value {
    /// Refuses, as a key or an entry of a list, what has no order: no value, stored code, or a container with some.
    #[inline]
    pub(crate) fn require_ordered(&self, role: &str) -> Result<()> {
        match self {
            // A program without stored code does not pay for the search.
            Value::Compound(_) | Value::Table(_) if !WAS_MADE.load(Ordering::Relaxed) => Ok(()),
            Value::Compound(compound)
                if compound.fields().iter().all(|field| field.is_plain() || field.is_text()) =>
            {
                Ok(())
            }
            Value::Compound(_) | Value::Table(_) | Value::Stored(_) => refuse_stored_code(self, role),
            _ => self.require_set(role),
        }
    }
}

fn refuse_stored_code(whole: &Value, role: &str) -> Result<()> {
    let mut waiting = vec![whole];
    // A value can hold the same part any number of times.
    let mut seen = HashSet::default();
    while let Some(value) = waiting.pop() {
        meter::work(1)?;
        let is_new = |seen: &mut HashSet<_>| std::ptr::eq(value, whole) || seen.insert(value.address());
        match value {
            Value::Stored(stored) => {
                let kind = stored.kind.name();
                return Err(Fault::error(format!(
                    "{role} needs a value that has an order, but {kind} has none (keep it in a table, as an associate)"
                )));
            }
            Value::Compound(compound) if is_new(&mut seen) => waiting.extend(compound.fields()),
            Value::Table(_) if is_new(&mut seen) => table::entries(value)?
                .try_for_each(|entry| entry.map(|(_, associate)| waiting.push(associate)))?,
            _ => {}
        }
    }
    Ok(())
}
