//! The Rust values that a host's closures can reach by their types.
//!
//! Each lies in a slot that its lender holds too, so it gets back to its owner whatever becomes of the interpreter.

use std::any::{Any, TypeId, type_name};
use std::cell::Cell;
use std::rc::Rc;

use crate::ErrorKind;
use crate::failure::Failure;

/// Oldest first. They belong to one interpreter, and are never copied.
#[derive(Default)]
pub struct Contexts(Vec<Rc<Slot>>);

pub struct Slot {
    type_id: TypeId,
    type_name: &'static str,
    /// Empty while a closure has the value, and once the lender has it back.
    pub value: Cell<Option<Box<dyn Any>>>,
}

/// A value that is out of its slot until this is dropped.
pub struct Taken {
    slot: Rc<Slot>,
    value: Option<Box<dyn Any>>,
}

impl Contexts {
    /// It hides any older one of its type.
    pub fn add<C: Any>(&mut self, value: C) -> Rc<Slot> {
        let value = Cell::new(Some(Box::new(value) as Box<dyn Any>));
        let slot = Rc::new(Slot { type_id: TypeId::of::<C>(), type_name: type_name::<C>(), value });
        self.0.push(slot.clone());
        slot
    }

    pub fn remove(&mut self, slot: &Rc<Slot>) {
        self.0.retain(|own| !Rc::ptr_eq(own, slot));
    }

    /// The newest value of type `C`.
    #[inline]
    pub fn take<C: Any>(&self) -> Option<Taken> {
        let slot = self.0.iter().rfind(|slot| slot.type_id == TypeId::of::<C>())?;
        Some(Taken { value: Some(slot.value.take()?), slot: slot.clone() })
    }

    pub fn take_or_default<C: Any + Default>(&mut self) -> Taken {
        self.take::<C>().unwrap_or_else(|| {
            let slot = self.add(C::default());
            Taken { value: slot.value.take(), slot }
        })
    }

    /// As [`take`](Self::take), for the host's definition `user`, which cannot do without.
    #[inline]
    pub fn require<C: Any>(&self, user: &str) -> Result<Taken, Failure> {
        self.take::<C>().ok_or_else(|| self.missing(user, type_name::<C>()))
    }

    /// A mistake of the host's, which a script should not be able to hide.
    #[cold]
    fn missing(&self, user: &str, wanted: &str) -> Failure {
        let others: Vec<&str> =
            self.0.iter().map(|slot| slot.type_name).filter(|&name| name != wanted).collect();
        let lent = match others.is_empty() {
            true => "none".to_owned(),
            false => format!("only {}", others.join(" and ")),
        };
        let message =
            format!("the host's {user} needs a context of type {wanted}, but the host has lent {lent}");
        Failure::unplaced(ErrorKind::Definition, message)
    }
}

impl Taken {
    /// `C` is the type that it was taken by.
    #[inline]
    pub fn get<C: Any>(&mut self) -> &mut C {
        self.value.as_mut().and_then(|value| value.downcast_mut()).expect("it was found by this type")
    }
}

impl Drop for Taken {
    #[inline]
    fn drop(&mut self) {
        self.slot.value.set(self.value.take());
    }
}
