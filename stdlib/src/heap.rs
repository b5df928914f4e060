//! Building blocks of heap values: storage that pays the meter, and dropping without deep recursion.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::ops::{Deref, DerefMut};

use crate::{Result, meter};

/// A field of no size that pays for the allocation of the `T` that holds it.
pub(crate) struct Fee<T>(PhantomData<fn() -> T>);

impl<T> Fee<T> {
    /// The two reference counts are included.
    pub const BYTES: usize = size_of::<T>() + 2 * size_of::<usize>();
}

impl<T> Default for Fee<T> {
    #[inline]
    fn default() -> Self {
        meter::charge(Self::BYTES);
        Fee(PhantomData)
    }
}

impl<T> Clone for Fee<T> {
    #[inline]
    fn clone(&self) -> Self {
        Fee::default()
    }
}

impl<T> Drop for Fee<T> {
    #[inline]
    fn drop(&mut self) {
        meter::refund(Self::BYTES);
    }
}

/// Pays for memory that is not in a value, such as a buffer or a cache, until it is dropped.
#[derive(Default)]
pub(crate) struct Charge(usize);

impl Charge {
    pub fn bytes(&self) -> usize {
        self.0
    }

    /// Settles the difference from what was paid so far.
    #[inline]
    pub fn set(&mut self, bytes: usize) {
        meter::charge(bytes.wrapping_sub(self.0));
        self.0 = bytes;
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.set(0);
    }
}

/// Room for this many items is not worth giving back.
const KEPT_ROOM: usize = 16;

/// A vector that pays for its capacity.
pub(crate) struct Store<T>(Vec<T>);

impl<T> Store<T> {
    #[inline]
    pub fn bytes(&self) -> usize {
        self.0.capacity() * size_of::<T>()
    }

    /// Changes the vector and settles the difference.
    #[inline]
    pub fn edit<R>(&mut self, change: impl FnOnce(&mut Vec<T>) -> R) -> R {
        let before = self.bytes();
        let outcome = change(&mut self.0);
        meter::charge(self.bytes().wrapping_sub(before));
        outcome
    }

    /// Adds an item if there is room, which costs nothing.
    #[inline(always)]
    pub fn push_within_capacity(&mut self, item: T) -> Option<&mut T> {
        self.has_room().then(|| self.0.push(item))?;
        self.0.last_mut()
    }

    /// Takes the last item off, unless [`Store::trim`] would then have memory to give back.
    #[inline(always)]
    pub fn pop_within_capacity(&mut self) -> Option<T> {
        if self.is_oversized_for(self.0.len().saturating_sub(1)) { None } else { self.0.pop() }
    }

    #[inline(always)]
    pub fn has_room(&self) -> bool {
        self.0.len() < self.0.capacity()
    }

    /// Refuses if `extra` more items would make the vector grow past the memory limit.
    #[inline]
    pub fn check_room(&self, extra: usize) -> Result<()> {
        if self.0.capacity() - self.0.len() >= extra {
            return Ok(());
        }
        meter::reserve(self.bytes().max(extra.saturating_mul(size_of::<T>())))
    }

    /// Gives memory back once three quarters of it are unused.
    #[inline]
    pub fn trim(&mut self) {
        if self.is_oversized_for(self.0.len()) {
            self.edit(|items| items.shrink_to(KEPT_ROOM.max(items.len() * 2)));
        }
    }

    #[inline(always)]
    fn is_oversized_for(&self, len: usize) -> bool {
        self.0.capacity() > KEPT_ROOM && len < self.0.capacity() / 4
    }

    pub fn into_vec(mut self) -> Vec<T> {
        self.edit(std::mem::take)
    }
}

impl<T> From<Vec<T>> for Store<T> {
    #[inline]
    fn from(items: Vec<T>) -> Self {
        let store = Store(items);
        meter::charge(store.bytes());
        store
    }
}

impl<T> Default for Store<T> {
    #[inline]
    fn default() -> Self {
        Store(Vec::new())
    }
}

impl<T: Clone> Clone for Store<T> {
    #[inline]
    fn clone(&self) -> Self {
        self.0.clone().into()
    }
}

impl<T> Drop for Store<T> {
    #[inline]
    fn drop(&mut self) {
        meter::refund(self.bytes());
    }
}

impl<T> Deref for Store<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<T> DerefMut for Store<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}

const MAX_DROP_DEPTH: u32 = 32;

/// The drops that are under way on this thread.
struct Drops {
    depth: Cell<u32>,
    has_deferred: Cell<bool>,
    // Empty between drops, so it needs no destructor, and still works while the thread ends.
    deferred: ManuallyDrop<RefCell<Vec<Box<dyn Any>>>>,
}

thread_local! {
    // `Drop::drop` takes no arguments, and a host's value may hold script values that only its own destructor can
    // reach. So the depth cannot be passed down, and no loop in the outermost drop could do the work instead.
    static DROPS: Drops = const {
        Drops {
            depth: Cell::new(0),
            has_deferred: Cell::new(false),
            deferred: ManuallyDrop::new(RefCell::new(Vec::new())),
        }
    };
}

/// Drops the contents of a container; when nested deeply, leaves that to the outermost call.
#[inline]
pub(crate) fn release<T: 'static>(contents: T) {
    let depth = DROPS.with(|drops| drops.depth.get());
    if depth >= MAX_DROP_DEPTH {
        return defer(Box::new(contents));
    }
    let _restore = RestoreDepth(depth);
    DROPS.with(|drops| drops.depth.set(depth + 1));
    drop(contents);
    if depth == 0 && DROPS.with(|drops| drops.has_deferred.get()) {
        drop_deferred();
    }
}

/// Restores the depth even if the destructor of a host's value panics.
struct RestoreDepth(u32);

impl Drop for RestoreDepth {
    #[inline]
    fn drop(&mut self) {
        DROPS.with(|drops| drops.depth.set(self.0));
    }
}

#[cold]
fn defer(contents: Box<dyn Any>) {
    DROPS.with(|drops| {
        drops.deferred.borrow_mut().push(contents);
        drops.has_deferred.set(true);
    });
}

#[cold]
fn drop_deferred() {
    while DROPS.with(|drops| drops.has_deferred.replace(false)) {
        drop(DROPS.with(|drops| drops.deferred.take()));
    }
}
