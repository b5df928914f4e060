//! All the code of one interpreter. Instructions get in through the verifier alone, which the machine relies on.

use ekz_stdlib::StoredCode;
use foldhash::HashMap;

use super::verify::{Invalid, verify};
use super::{Code, EntryPoint, HALT, Op, Pc, Site, SwitchId, Tables, Target};
use crate::ids::{HowToId, Serial};

/// How many registers stored code is called with. Every frame has room for them.
pub const STORED_WINDOW: usize = 3;

pub struct Program {
    /// Stored code remembers its entry together with this.
    serial: Serial,
    ops: Vec<Op>,
    switches: Vec<Box<[Target]>>,
    /// No instruction names a register at or beyond this.
    widest: usize,
    /// Where the last piece of code starts that others may call.
    last_callable: Pc,
    sites: Vec<Site>,
    entries: HashMap<HowToId, Entry>,
    pub tables: Tables,
}

/// Where a compiled how-to starts, and each of its clauses.
pub struct Entry {
    pub main: Pc,
    pub clauses: Vec<Pc>,
}

/// The lengths of a program's tables at some moment.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Mark([usize; 11]);

impl Default for Program {
    fn default() -> Self {
        Program {
            ops: vec![Op::Halt; HALT as usize + 1],
            switches: Vec::new(),
            serial: Serial::default(),
            widest: STORED_WINDOW,
            last_callable: HALT,
            sites: vec![Site::default(); HALT as usize + 1],
            entries: HashMap::default(),
            tables: Tables::default(),
        }
    }
}

impl Program {
    /// Adds a piece of code, unless the verifier refuses it.
    pub fn append(&mut self, mut code: Code) -> Result<(), Invalid> {
        self.widest = self.widest.max(verify(&mut code, self)?);
        self.ops.append(&mut code.ops);
        self.sites.append(&mut code.sites);
        self.switches.append(&mut code.switches);
        Ok(())
    }

    /// Makes a how-to that has just been appended callable. From then on it stays.
    pub fn publish(&mut self, id: HowToId, entry: Entry) {
        assert!((entry.main as usize) < self.ops.len());
        self.last_callable = self.last_callable.max(entry.main);
        self.entries.insert(id, entry);
    }

    /// The same for stored code.
    pub fn publish_stored(&mut self, code: &StoredCode, entry: Pc) {
        assert!((entry as usize) < self.ops.len());
        self.last_callable = self.last_callable.max(entry);
        code.entry.set((self.serial.0, entry));
    }

    #[inline(always)]
    pub fn stored_entry(&self, code: &StoredCode) -> Option<Pc> {
        let (program, entry) = code.entry.get();
        (program == self.serial.0).then_some(entry)
    }

    /// An address is valid for as long as the program has this number.
    #[inline]
    pub fn serial(&self) -> Serial {
        self.serial
    }

    /// Turns the `Link` at `pc` into a call, once its callee has been published.
    pub fn link(&mut self, pc: Pc) {
        if let Op::Link { base, callee } = self.ops[pc as usize] {
            self.ops[pc as usize] = Op::Call { base, entry: EntryPoint(self.entries[&callee].main) };
        }
    }

    #[inline(always)]
    pub fn ops(&self) -> &[Op] {
        &self.ops
    }

    #[inline(always)]
    pub fn widest(&self) -> usize {
        self.widest
    }

    pub fn site(&self, pc: Pc) -> &Site {
        &self.sites[pc as usize]
    }

    pub fn switch(&self, table: SwitchId) -> &[Target] {
        &self.switches[table.0 as usize]
    }

    pub fn switch_count(&self) -> usize {
        self.switches.len()
    }

    pub fn entry(&self, id: HowToId) -> Option<&Entry> {
        self.entries.get(&id)
    }

    /// Whether code that is added now may call this address: no truncation will take it away.
    pub(super) fn is_callable(&self, pc: Pc) -> bool {
        pc <= self.last_callable
    }

    pub fn mark(&self) -> Mark {
        let Tables { constants, literals, functions, places, fars, problems, handlers, calls, reads } =
            &self.tables;
        Mark([
            self.ops.len(),
            self.switches.len(),
            constants.len(),
            literals.len(),
            functions.len(),
            places.len(),
            fars.len(),
            problems.len(),
            handlers.len(),
            calls.len(),
            reads.len(),
        ])
    }

    /// Drops all that was compiled since `mark`, which must not include a published how-to.
    pub fn truncate(&mut self, mark: Mark) {
        let Mark(
            [ops, switches, constants, literals, functions, places, fars, problems, handlers, calls, reads],
        ) = mark;
        assert!(ops > self.last_callable as usize && matches!(self.ops.get(ops - 1), Some(Op::Halt)));
        cut_to(&mut self.ops, ops);
        cut_to(&mut self.sites, ops);
        cut_to(&mut self.switches, switches);
        cut_to(&mut self.tables.constants, constants);
        cut_to(&mut self.tables.literals, literals);
        cut_to(&mut self.tables.functions, functions);
        cut_to(&mut self.tables.places, places);
        cut_to(&mut self.tables.fars, fars);
        cut_to(&mut self.tables.problems, problems);
        cut_to(&mut self.tables.handlers, handlers);
        cut_to(&mut self.tables.calls, calls);
        cut_to(&mut self.tables.reads, reads);
    }

    /// The memory that the code takes, apart from what its constants own.
    pub fn bytes(&self) -> usize {
        /// What an entry of a table owns besides itself, on average.
        const OWNED_BY_PLACE: usize = 16;
        const OWNED_BY_PROBLEM: usize = 256;
        let Tables { constants, literals, functions, places, fars, problems, handlers, calls, reads } =
            &self.tables;
        fn room<T>(table: &Vec<T>) -> usize {
            table.capacity() * size_of::<T>()
        }
        let code = room(&self.ops) + room(&self.sites) + room(&self.switches);
        code + room(constants)
            + room(literals)
            + room(functions)
            + room(places)
            + room(fars)
            + room(problems)
            + room(handlers)
            + room(calls)
            + room(reads)
            + places.len() * OWNED_BY_PLACE
            + problems.len() * OWNED_BY_PROBLEM
            + self.entries.len() * size_of::<(HowToId, Entry)>()
    }
}

/// Truncates a table, and gives back the room that one very long statement has left in it.
fn cut_to<T>(table: &mut Vec<T>, length: usize) {
    const SPARE: usize = 1024;
    table.truncate(length);
    if table.capacity() > 4 * length + SPARE {
        table.shrink_to(2 * length + SPARE / 2);
    }
}
