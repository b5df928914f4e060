//! The optimisations, each of which can be switched off.

macro_rules! passes {
    ($($(#[$doc:meta])* $pass:ident = $name:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Pass {
            $($(#[$doc])* $pass,)*
        }

        impl Pass {
            pub const ALL: &[Pass] = &[$(Pass::$pass),*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Pass::$pass => $name,)*
                }
            }
        }
    };
}

passes! {
    /// The one that works on the resolved tree. The others are in `compile/passes`, under these names.
    Folding = "folding",
    Aliasing = "aliasing",
    Copies = "copies",
    InPlace = "in_place",
    Fusion = "fusion",
    Inlining = "inlining",
    Promotion = "promotion",
    Jumps = "jumps",
    Flags = "flags",
    Compounds = "compounds",
    Forwarding = "forwarding",
    Ownership = "ownership",
    Checks = "checks",
    Moves = "moves",
    Registers = "registers",
}

/// A set of passes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Optimisations(u32);

impl Optimisations {
    pub const ALL: Optimisations = Optimisations(u32::MAX);
    pub const NONE: Optimisations = Optimisations(0);

    pub fn has(self, pass: Pass) -> bool {
        self.0 & 1 << pass as u32 != 0
    }

    pub fn with(self, pass: Pass, is_on: bool) -> Optimisations {
        Optimisations(self.0 & !(1 << pass as u32) | u32::from(is_on) << pass as u32)
    }

    /// These passes, changed so that a frame is as narrow as it can be.
    pub fn sparing_registers(self) -> Optimisations {
        self.with(Pass::Registers, true).with(Pass::Inlining, false).with(Pass::Promotion, false)
    }
}
