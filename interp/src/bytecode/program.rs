//! All the code of one interpreter. Instructions get in through the verifier alone, which the machine relies on.

use foldhash::HashMap;

use super::verify::{Invalid, verify};
use super::{Code, EntryPoint, HALT, Op, Pc, Site, SwitchId, Tables, Target};
use crate::ids::HowToId;

pub struct Program {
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
            widest: 1,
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
        self.ops.truncate(ops);
        self.sites.truncate(ops);
        self.switches.truncate(switches);
        self.tables.constants.truncate(constants);
        self.tables.literals.truncate(literals);
        self.tables.functions.truncate(functions);
        self.tables.places.truncate(places);
        self.tables.fars.truncate(fars);
        self.tables.problems.truncate(problems);
        self.tables.handlers.truncate(handlers);
        self.tables.calls.truncate(calls);
        self.tables.reads.truncate(reads);
    }

    /// The memory that the code takes, apart from what its constants own.
    pub fn bytes(&self) -> usize {
        /// What an entry of a table owns besides itself, on average.
        const OWNED_BY_PLACE: usize = 16;
        const OWNED_BY_PROBLEM: usize = 256;
        let Tables { constants, literals, functions, places, fars, problems, handlers, calls, reads } =
            &self.tables;
        let first = HALT as usize + 1;
        size_of_val(&self.ops[first..])
            + size_of_val(&self.sites[first..])
            + size_of_val(&self.switches[..])
            + size_of_val(&constants[..])
            + size_of_val(&literals[..])
            + size_of_val(&functions[..])
            + size_of_val(&places[..])
            + size_of_val(&fars[..])
            + size_of_val(&handlers[..])
            + size_of_val(&calls[..])
            + size_of_val(&reads[..])
            + places.len() * OWNED_BY_PLACE
            + problems.len() * OWNED_BY_PROBLEM
            + self.entries.len() * size_of::<(HowToId, Entry)>()
    }
}
