//! The numbers by which every stage refers to what is defined.

/// A how-to. A redefinition takes over the number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct HowToId(pub u32);

/// A permanent variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct GlobalId(pub u32);

/// An index into the engine's host functions or host forms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct HostId(pub u32);
