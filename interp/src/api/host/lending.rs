//! Lends a value of the host's to its closures. The value is moved in and out again, since a reference could not be
//! kept in the interpreter without `unsafe`.

use std::any::Any;
use std::fmt;
use std::ops::{Deref, DerefMut};
use std::rc::Rc;

use crate::Interpreter;
use crate::contexts::Slot;

/// An interpreter to which a context has been [lent](Interpreter::lend). Use it as the interpreter itself.
///
/// Dropping it gives the context back, also in a panic or when a future that holds it is dropped.
#[must_use = "the context is given back when this is dropped"]
pub struct Lending<'a> {
    interpreter: &'a mut Interpreter,
    owner: &'a mut dyn Any,
    slot: Option<Rc<Slot>>,
    give_back: fn(&mut dyn Any, Box<dyn Any>),
}

impl Interpreter {
    /// Lets the host's closures reach `context` for as long as the result lives. A function or predicate takes it as
    /// its first argument, `&mut C` or `&C`; a form asks [`Holes::context`](crate::Holes::context) for it.
    ///
    /// Contexts of several types can be lent at once, and a newer one hides an older one of its type. A closure that
    /// needs one which is not there ends the script with an [`ErrorKind::Definition`](crate::ErrorKind::Definition).
    ///
    /// The value is moved, not cloned, and `C::default()` keeps its place meanwhile.
    ///
    /// ```
    /// #[derive(Default)]
    /// struct World { gold: u32 }
    ///
    /// let mut ekz = ekz::Interpreter::new();
    /// ekz.define_function("found n", |world: &mut World, n: u32| { world.gold += n; Ok(world.gold) })?;
    /// let mut world = World { gold: 5 };
    /// assert_eq!(ekz.lend(&mut world).eval::<u32>("found 3")?, 8);
    /// assert_eq!(world.gold, 8);
    /// # Ok::<(), ekz::Error>(())
    /// ```
    pub fn lend<'a, C: Default + 'static>(&'a mut self, context: &'a mut C) -> Lending<'a> {
        let slot = Some(self.engine.state.contexts.add(std::mem::take(context)));
        let give_back = |owner: &mut dyn Any, value: Box<dyn Any>| {
            if let (Some(owner), Ok(value)) = (owner.downcast_mut::<C>(), value.downcast()) {
                *owner = *value;
            }
        };
        Lending { interpreter: self, owner: context, slot, give_back }
    }

    /// As [`lend`](Self::lend), for a type whose default is missing or costly. Closures get the `C` inside, and
    /// `None` lends nothing.
    pub fn lend_option<'a, C: 'static>(&'a mut self, context: &'a mut Option<C>) -> Lending<'a> {
        let slot = context.take().map(|value| self.engine.state.contexts.add(value));
        let give_back = |owner: &mut dyn Any, value: Box<dyn Any>| {
            if let (Some(owner), Ok(value)) = (owner.downcast_mut::<Option<C>>(), value.downcast()) {
                *owner = Some(*value);
            }
        };
        Lending { interpreter: self, owner: context, slot, give_back }
    }
}

impl Deref for Lending<'_> {
    type Target = Interpreter;

    fn deref(&self) -> &Interpreter {
        self.interpreter
    }
}

impl DerefMut for Lending<'_> {
    fn deref_mut(&mut self) -> &mut Interpreter {
        self.interpreter
    }
}

impl fmt::Debug for Lending<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Lending").finish_non_exhaustive()
    }
}

impl Drop for Lending<'_> {
    fn drop(&mut self) {
        let Some(slot) = self.slot.take() else { return };
        self.interpreter.engine.state.contexts.remove(&slot);
        if let Some(value) = slot.value.take() {
            (self.give_back)(self.owner, value);
        }
    }
}
