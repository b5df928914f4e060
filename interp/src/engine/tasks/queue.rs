//! The tasks that are left, in the order in which they were started, and how far the round has got.

use ekz_stdlib::{Fault, FaultKind, Result, Value, meter, table};

use crate::vm::Stack;

#[derive(Clone)]
pub struct Queue {
    /// A task that has ended keeps its place for a while, so that ending one takes constant time.
    tasks: Vec<Task>,
    /// The table from the name of each task that is left to its serial number.
    serials: Value,
    left: usize,
    started: i64,
    /// The places of the tasks that are still to get a turn in this round.
    round: std::ops::Range<usize>,
    /// What the meter has been charged for `tasks`.
    charged: usize,
}

#[derive(Clone)]
pub struct Task {
    pub serial: i64,
    /// Unset once it has ended.
    pub name: Value,
    /// The generation of the code that it runs in. There is none before its first turn.
    pub generation: Option<u64>,
    /// Before its first turn: just its body. During a turn: nothing.
    pub stack: Stack,
}

impl Default for Queue {
    fn default() -> Self {
        Queue { tasks: Vec::new(), serials: Value::Unset, left: 0, started: 0, round: 0..0, charged: 0 }
    }
}

impl Queue {
    /// No task has this name.
    pub fn add(&mut self, name: Value, body: Value) -> Result<()> {
        if self.tasks.len() == self.tasks.capacity() {
            meter::reserve(self.tasks.len() / 2 * size_of::<Task>())?;
            self.tasks.reserve_exact(4 + self.tasks.len() / 2);
            self.settle_charge();
        }
        if self.left == 0 {
            self.serials = Value::empty();
        }
        table::put(&mut self.serials, &name, Value::Int(self.started)).map_err(about_names)?;
        let mut stack = Stack::default();
        stack.fit(1, 0);
        stack.values[0] = body;
        self.tasks.push(Task { serial: self.started, name, generation: None, stack });
        self.started += 1;
        self.left += 1;
        Ok(())
    }

    /// The place of the task with this name.
    pub fn find(&self, name: &Value) -> Result<Option<usize>> {
        if self.left == 0 {
            return Ok(None);
        }
        let serial = match table::find(&self.serials, name) {
            // No task has a name of another type than the others'.
            Err(fault) if fault.kind() == FaultKind::Error => None,
            found => found?,
        };
        Ok(serial.and_then(Value::to_i64).map(|serial| self.place_of(serial)))
    }

    /// Where a task is, or would be. It changes when another is removed.
    pub fn place_of(&self, serial: i64) -> usize {
        self.tasks.partition_point(|task| task.serial < serial)
    }

    #[inline]
    pub fn task(&mut self, place: usize) -> &mut Task {
        &mut self.tasks[place]
    }

    /// Takes a task out. Its stack must be released.
    pub fn remove(&mut self, place: usize) -> Task {
        let own = &mut self.tasks[place];
        let task =
            Task { name: std::mem::take(&mut own.name), stack: std::mem::take(&mut own.stack), ..*own };
        // The name is there, so only a limit could refuse this.
        _ = meter::exempt(|| table::delete(&mut self.serials, &task.name));
        self.left -= 1;
        if self.tasks.len() > 2 * self.left {
            self.close_gaps();
        }
        task
    }

    /// Begins a round, unless one is under way.
    pub fn begin_round(&mut self) {
        if !self.has_next_turn() {
            self.round = 0..self.tasks.len();
        }
    }

    /// Whether the round has a task that has not had its turn.
    pub fn has_turns_left(&self) -> bool {
        self.tasks[self.round.clone()].iter().any(|task| !task.has_ended())
    }

    /// As `has_turns_left`, and moves on to that task.
    #[inline]
    pub fn has_next_turn(&mut self) -> bool {
        while !self.round.is_empty() && self.tasks[self.round.start].has_ended() {
            self.round.start += 1;
        }
        !self.round.is_empty()
    }

    /// The place of that task.
    #[inline]
    pub fn take_turn(&mut self) -> usize {
        self.round.start += 1;
        self.round.start - 1
    }

    pub fn count(&self) -> usize {
        self.left
    }

    /// The list of the names.
    pub fn names(&self) -> Result<Value> {
        if self.left == 0 { Ok(Value::empty()) } else { table::keys(&self.serials) }
    }

    pub fn values(&self) -> impl Iterator<Item = &Value> {
        let of_tasks = self.tasks.iter().flat_map(|task| task.stack.values.iter().chain([&task.name]));
        of_tasks.chain([&self.serials])
    }

    /// Its memory, apart from what its values own.
    pub fn bytes(&self) -> usize {
        self.charged + self.tasks.iter().map(|task| task.stack.bytes()).sum::<usize>()
    }

    fn close_gaps(&mut self) {
        let left_before = |end: usize| self.tasks[..end].iter().filter(|task| !task.has_ended()).count();
        self.round = left_before(self.round.start)..left_before(self.round.end);
        self.tasks.retain(|task| !task.has_ended());
        self.tasks.shrink_to(4 + 2 * self.left);
        self.settle_charge();
    }

    fn settle_charge(&mut self) {
        let bytes = self.tasks.capacity() * size_of::<Task>();
        meter::charge(bytes.wrapping_sub(std::mem::replace(&mut self.charged, bytes)));
    }
}

impl Task {
    #[inline]
    fn has_ended(&self) -> bool {
        matches!(self.name, Value::Unset)
    }
}

fn about_names(fault: Fault) -> Fault {
    match fault.kind() {
        FaultKind::Error => {
            Fault::error(format!("the names of tasks are keys of one table: {}", fault.message()))
        }
        _ => fault,
    }
}
