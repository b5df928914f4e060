//! The numbers by which every stage refers to what is defined.

use std::sync::atomic::{AtomicU64, Ordering};

/// A how-to. Its number is used again when it is gone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct HowToId(pub u32);

/// A permanent variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct GlobalId(pub u32);

/// An index into the engine's host functions or host forms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct HostId(pub u32);

/// The names of the program, of a library or of a built-in module. It is also the number of that library's grammar.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct ScopeId(pub u32);

impl ScopeId {
    pub const PROGRAM: ScopeId = ScopeId(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A number that is given only once in a process. None is 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Serial(pub u64);

impl Default for Serial {
    fn default() -> Serial {
        static GIVEN: AtomicU64 = AtomicU64::new(1);
        Serial(GIVEN.fetch_add(1, Ordering::Relaxed))
    }
}
