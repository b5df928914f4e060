//! All the code of one interpreter. Instructions get in through the verifier alone, which the machine relies on.

use std::rc::{Rc, Weak};

use ekz_stdlib::StoredCode;
use foldhash::HashMap;

use super::verify::{Invalid, verify};
use super::{
    Code, EntryPoint, FIRST_CODE, HALT, LateCall, Op, POLL_FORM, Pc, Site, SwitchId, Tables, Target,
};
use crate::ids::{HowToId, Serial};

/// How many registers stored code is called with. Every frame has room for them.
pub const STORED_WINDOW: usize = 3;

#[derive(Clone)]
pub struct Program {
    /// Stored code remembers its entry together with this.
    identity: Identity,
    ops: Vec<Op>,
    switches: Vec<Box<[Target]>>,
    /// No instruction names a register at or beyond this.
    widest: usize,
    /// Where the last piece of code starts that others may call.
    last_callable: Pc,
    sites: Vec<Site>,
    entries: HashMap<HowToId, Entry>,
    /// The entries of stored code, by its address, which the weak reference keeps from being used again.
    stored_entries: HashMap<*const StoredCode, (Pc, Weak<StoredCode>)>,
    /// The forms with clauses in which a task may have paused, in the order of their addresses.
    pausing_forms: Vec<Entry>,
    /// Whether it has outlived its definitions, for the sake of paused tasks.
    is_retired: bool,
    pub tables: Tables,
}

/// A clone goes its own way, so it gets a new number.
#[derive(Default)]
struct Identity(Serial);

impl Clone for Identity {
    fn clone(&self) -> Self {
        Identity::default()
    }
}

/// Where a compiled how-to starts, and each of its clauses.
#[derive(Clone)]
pub struct Entry {
    pub main: Pc,
    pub clauses: Vec<Pc>,
}

/// The lengths of a program's tables at some moment.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Mark([usize; 14]);

impl Default for Program {
    fn default() -> Self {
        let mut ops = vec![Op::Halt; FIRST_CODE as usize];
        ops[POLL_FORM as usize] = Op::PollForm;
        Program {
            sites: vec![Site::default(); ops.len()],
            ops,
            switches: Vec::new(),
            identity: Identity::default(),
            widest: STORED_WINDOW,
            last_callable: HALT,
            entries: HashMap::default(),
            stored_entries: HashMap::default(),
            pausing_forms: Vec::new(),
            is_retired: false,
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
    pub fn publish(&mut self, id: HowToId, entry: Entry, may_pause: bool) {
        assert!((entry.main as usize) < self.ops.len());
        self.last_callable = self.last_callable.max(entry.main);
        if may_pause && !entry.clauses.is_empty() {
            self.pausing_forms.push(entry.clone());
        }
        self.entries.insert(id, entry);
    }

    /// The same for stored code.
    pub fn publish_stored(&mut self, code: &Rc<StoredCode>, entry: Pc) {
        assert!((entry as usize) < self.ops.len());
        self.last_callable = self.last_callable.max(entry);
        self.stored_entries.insert(Rc::as_ptr(code), (entry, Rc::downgrade(code)));
    }

    /// Finds stored code that has been compiled, and lets it remember where. It remembers one program at a time.
    pub fn find_stored(&self, code: &Rc<StoredCode>) -> Option<Pc> {
        self.stored_entry(code).or_else(|| {
            let (entry, _) = *self.stored_entries.get(&Rc::as_ptr(code)).as_ref()?;
            code.entry.set((self.serial().0, *entry));
            Some(*entry)
        })
    }

    #[inline(always)]
    pub fn stored_entry(&self, code: &StoredCode) -> Option<Pc> {
        let (program, entry) = code.entry.get();
        (program == self.serial().0).then_some(entry)
    }

    /// An address is valid for as long as the program has this number.
    #[inline]
    pub fn serial(&self) -> Serial {
        self.identity.0
    }

    /// Turns the `Link` at `pc` into a call of a how-to that has been published.
    pub fn link(&mut self, pc: Pc, callee: HowToId) {
        if let Op::Link { base, .. } = self.ops[pc as usize] {
            self.ops[pc as usize] = Op::Call { base, entry: EntryPoint(self.entries[&callee].main) };
        }
    }

    /// Keeps only the code in which tasks may have paused in use. Whatever that calls is compiled afresh.
    pub fn retire(&mut self) {
        (self.identity, self.entries, self.stored_entries) = Default::default();
        self.is_retired = true;
        for late in &self.tables.late_calls {
            if let Op::Call { base, .. } = self.ops[late.pc as usize] {
                self.ops[late.pc as usize] = Op::Link { base, callee: late.callee };
            }
        }
    }

    pub fn is_retired(&self) -> bool {
        self.is_retired
    }

    /// What the call at `pc` was compiled for, if a task may have paused before it.
    pub fn late_call(&self, pc: Pc) -> Option<&LateCall> {
        let calls = &self.tables.late_calls;
        calls.binary_search_by_key(&pc, |late| late.pc).ok().map(|index| &calls[index])
    }

    /// The form that has an instruction, which must be one with clauses in which a task may have paused.
    pub fn pausing_form_at(&self, pc: Pc) -> &Entry {
        &self.pausing_forms[self.pausing_forms.partition_point(|form| form.main <= pc) - 1]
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
        let Tables {
            constants,
            literals,
            functions,
            places,
            fars,
            fields,
            layouts,
            shapes: _,
            members,
            problems,
            handlers,
            calls,
            reads,
            late_calls: _,
        } = &self.tables;
        Mark([
            self.ops.len(),
            self.switches.len(),
            constants.len(),
            literals.len(),
            functions.len(),
            places.len(),
            fars.len(),
            fields.len(),
            layouts.len(),
            members.len(),
            problems.len(),
            handlers.len(),
            calls.len(),
            reads.len(),
        ])
    }

    /// Drops all that was compiled since `mark`, which must not include a published how-to.
    pub fn truncate(&mut self, mark: Mark) {
        let Mark(
            [
                ops,
                switches,
                constants,
                literals,
                functions,
                places,
                fars,
                fields,
                layouts,
                members,
                problems,
                handlers,
                calls,
                reads,
            ],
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
        cut_to(&mut self.tables.fields, fields);
        cut_to(&mut self.tables.layouts, layouts);
        cut_to(&mut self.tables.members, members);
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
        let Tables {
            constants,
            literals,
            functions,
            places,
            fars,
            fields,
            layouts,
            shapes: _,
            members,
            problems,
            handlers,
            calls,
            reads,
            late_calls,
        } = &self.tables;
        fn room<T>(table: &Vec<T>) -> usize {
            table.capacity() * size_of::<T>()
        }
        let code = room(&self.ops) + room(&self.sites) + room(&self.switches);
        code + room(constants)
            + room(literals)
            + room(functions)
            + room(places)
            + room(fars)
            + room(fields)
            + room(layouts)
            + room(members)
            + room(problems)
            + room(handlers)
            + room(calls)
            + room(reads)
            + room(late_calls)
            + self.stored_entries.len() * size_of::<(StoredCode, [usize; 6])>()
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
