//! The permanent variables, and the trail by which a function's changes to them are undone.

use std::cell::OnceCell;
use std::rc::Rc;

use ekz_stdlib::{Result, Value, meter};
use foldhash::fast::RandomState;
use indexmap::IndexSet;

use crate::ids::GlobalId;

/// The first change to a variable in each *epoch* is noted. A scratch epoch keeps the old value, whole: changing
/// a table that is shared in this way copies nothing in proportion to its size.
#[derive(Default)]
pub struct Globals {
    slots: Vec<Slot>,
    /// For a fork: the values that it started with. They hold for the variables that have no slot yet.
    inherited: Rc<[Value]>,
    /// All values, as the forks that are made now inherit them.
    image: OnceCell<Rc<[Value]>>,
    epoch: u64,
    epochs: u64,
    /// For each open scratch epoch: the one before it, and where its part of the trail starts.
    scratches: Vec<(u64, usize)>,
    trail: Vec<(GlobalId, Slot)>,
    /// The variables that were changed outside any scratch epoch.
    changed: IndexSet<GlobalId, RandomState>,
    /// The variables that may have got or lost their value since the engine last asked.
    touched: Vec<GlobalId>,
}

/// The entries for which the trail keeps room when it is empty.
const KEPT: usize = 1024;

/// An epoch that never comes, so that the next change is noted.
const NEVER: u64 = u64::MAX;

#[derive(Clone)]
struct Slot {
    value: Value,
    noted_in: u64,
    /// Whether it is in the list `touched`.
    is_touched: bool,
}

impl Slot {
    fn touch(&mut self, global: GlobalId, touched: &mut Vec<GlobalId>) {
        if !std::mem::replace(&mut self.is_touched, true) {
            touched.push(global);
        }
    }
}

impl Globals {
    /// Makes room for this many variables.
    pub fn extend_to(&mut self, count: usize) {
        let slot = |index| Slot {
            value: self.inherited.get(index).cloned().unwrap_or_default(),
            noted_in: NEVER,
            is_touched: false,
        };
        self.slots.extend((self.slots.len()..count).map(slot));
    }

    /// The same variables, for another interpreter. Nothing may be running.
    pub fn fork(&self) -> Globals {
        let inherited = self.image.get_or_init(|| self.values().cloned().collect()).clone();
        let image = OnceCell::from(inherited.clone());
        Globals { inherited, image, touched: self.touched.clone(), ..Globals::default() }
    }

    /// Comes before anything that may change a variable.
    #[inline]
    pub fn outdate_image(&mut self) {
        if self.image.get().is_some() {
            self.image.take();
        }
    }

    #[inline(always)]
    pub fn get(&self, global: GlobalId) -> &Value {
        const UNSET: &Value = &Value::Unset;
        match self.slots.get(global.0 as usize) {
            Some(slot) => &slot.value,
            None => {
                std::hint::cold_path();
                self.inherited.get(global.0 as usize).unwrap_or(UNSET)
            }
        }
    }

    /// The variable, if it can be changed without a note.
    #[inline(always)]
    pub fn noted(&mut self, global: GlobalId) -> Option<&mut Value> {
        self.slots
            .get_mut(global.0 as usize)
            .filter(|slot| slot.noted_in == self.epoch)
            .map(|slot| &mut slot.value)
    }

    #[inline]
    pub fn get_mut(&mut self, global: GlobalId) -> &mut Value {
        if self.noted(global).is_none() {
            self.note(global);
        }
        &mut self.slots[global.0 as usize].value
    }

    fn note(&mut self, global: GlobalId) {
        self.extend_to(global.0 as usize + 1);
        let slot = &mut self.slots[global.0 as usize];
        match self.scratches.is_empty() {
            true => drop(self.changed.insert(global)),
            false => {
                meter::charge(size_of::<(GlobalId, Slot)>());
                self.trail.push((global, slot.clone()));
            }
        }
        slot.noted_in = self.epoch;
        slot.touch(global, &mut self.touched);
    }

    /// Each scratch epoch can add all variables to the trail, so the memory is looked at here, not only at polls.
    pub fn begin_scratch(&mut self) -> Result<()> {
        meter::reserve(0)?;
        meter::charge(size_of::<(u64, usize)>());
        self.scratches.push((self.epoch, self.trail.len()));
        self.next_epoch();
        Ok(())
    }

    pub fn end_scratch(&mut self) {
        let Some((epoch, start)) = self.scratches.pop() else { return };
        meter::refund(size_of::<(u64, usize)>() + size_of_val(&self.trail[start..]));
        for (global, old) in self.trail.drain(start..).rev() {
            let slot = &mut self.slots[global.0 as usize];
            *slot = Slot { is_touched: slot.is_touched, ..old };
            slot.touch(global, &mut self.touched);
        }
        self.epoch = epoch;
        if self.scratches.is_empty() {
            self.trail.shrink_to(KEPT);
            self.scratches.shrink_to(KEPT);
        }
    }

    /// The variables that may have changed since this was last asked. Nothing may be running.
    pub fn take_changed(&mut self) -> Vec<GlobalId> {
        self.next_epoch();
        self.changed.drain(..).collect()
    }

    /// Takes one variable that may have got or lost its value since it was last taken, and tells whether it has one.
    #[inline]
    pub fn take_touched(&mut self) -> Option<(GlobalId, bool)> {
        let global = self.touched.pop()?;
        if let Some(slot) = self.slots.get_mut(global.0 as usize) {
            slot.noted_in = NEVER;
            slot.is_touched = false;
        }
        Some((global, !matches!(self.get(global), Value::Unset)))
    }

    pub fn values(&self) -> impl Iterator<Item = &Value> {
        self.slots.iter().map(|slot| &slot.value).chain(self.inherited.iter().skip(self.slots.len()))
    }

    /// Whether changes are being noted in order to be undone, as they are in a function or predicate.
    pub fn is_in_scratch(&self) -> bool {
        !self.scratches.is_empty()
    }

    fn next_epoch(&mut self) {
        self.epochs += 1;
        self.epoch = self.epochs;
    }
}
