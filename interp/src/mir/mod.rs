//! The middle representation: a how-to or a top-level statement as control-flow graphs over numbered variables.
//!
//! A [`Unit`] is a tree of procedures. The first is the how-to itself. Its refinements, its clauses and whatever fills
//! a hole in it are procedures nested in it, which use the variables of those around them.

mod census;
mod instruction;
mod kinds;
mod liveness;
mod show;

use std::ops::{Index, IndexMut};

pub use census::Census;
use ekz_parser::source::Name;
pub use instruction::{Arithmetic, Callee, Change, Condition, Instruction, Operand, Operation, Shape, Site};
pub use kinds::KindsAt;
pub use liveness::{LiveAt, Liveness};
use smallvec::SmallVec;

use crate::bytecode::{CallSite, HandlerKind};
use crate::ids::GlobalId;

#[derive(Clone, Default)]
pub struct Unit {
    pub variables: Vec<Variable>,
    pub procedures: Vec<Procedure>,
    pub blocks: Vec<Block>,
    pub regions: Vec<Region>,
    /// The links of the chains of calls that errors show.
    pub calls: Vec<CallSite>,
    /// The clauses of the how-to, which its callers can enter too.
    pub clauses: Vec<ProcId>,
    /// Whether each call of a how-to starts as a `Link`, even if that how-to has been compiled.
    pub links_late: bool,
}

#[derive(Clone)]
pub struct Variable {
    pub home: Home,
    pub role: Role,
    /// For listings only.
    pub name: Option<Name>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Home {
    /// In the frame of this procedure.
    Frame(ProcId),
    /// Somewhere else. The frame of this procedure has a reference to it, as a parameter.
    Reference(ProcId),
    Global(GlobalId),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// A variable of the program's, which keeps its value until it gets another or its frame ends.
    Named,
    /// Its value is let go after its last use. The variables of a how-to that is compiled in line are such.
    Temporary,
    /// A parameter that is never written, and is only ever a plain operand: a closure, a label or a count.
    Fixed,
}

#[derive(Clone, Default)]
pub struct Procedure {
    pub parent: Option<ProcId>,
    /// For listings only.
    pub name: Name,
    pub parameters: Vec<Var>,
    /// So many of the first parameters go back to the caller, however the procedure ends.
    pub returned: usize,
    /// It is a stored function, whose third parameter says which register of the caller's gets the result.
    pub returns_to_register: bool,
    /// In the order of the source, the entry first.
    pub blocks: Vec<BlockId>,
}

#[derive(Clone)]
pub struct Block {
    pub procedure: ProcId,
    /// The innermost region that it lies in.
    pub region: Option<RegionId>,
    /// The last one ends the block, and chooses among the successors.
    pub instructions: Vec<Instruction>,
    pub successors: SmallVec<[BlockId; 2]>,
    /// It is seldom run, and goes out of the way of the others.
    pub is_cold: bool,
}

/// Blocks that cannot be left unnoticed. Any of their instructions may go on at the handler.
#[derive(Clone)]
pub struct Region {
    pub kind: RegionKind,
    pub handler: BlockId,
    pub outer: Option<RegionId>,
}

#[derive(Clone, Copy)]
pub enum RegionKind {
    Catch,
    /// The handler is one block without calls. It is copied onto each exit too.
    Cleanup,
    /// The code from `start` on runs at each exit. `end` then switches on `sequel` to go on with that exit.
    Finally {
        start: BlockId,
        end: BlockId,
        sequel: Var,
    },
}

macro_rules! ids {
    ($($id:ident of $item:ident in $field:ident by $add:ident),*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $id(pub u32);

        impl $id {
            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl Index<$id> for Unit {
            type Output = $item;

            #[inline]
            fn index(&self, id: $id) -> &$item {
                &self.$field[id.index()]
            }
        }

        impl IndexMut<$id> for Unit {
            #[inline]
            fn index_mut(&mut self, id: $id) -> &mut $item {
                &mut self.$field[id.index()]
            }
        }

        impl Unit {
            pub fn $add(&mut self, item: $item) -> $id {
                $id(crate::bytecode::add(&mut self.$field, item))
            }
        }
    )*};
}

ids!(
    Var of Variable in variables by add_variable,
    ProcId of Procedure in procedures by add_procedure,
    BlockId of Block in blocks by add_block,
    RegionId of Region in regions by add_region
);

impl ProcId {
    pub const MAIN: ProcId = ProcId(0);
}

impl Unit {
    pub fn new_temporary(&mut self, procedure: ProcId) -> Var {
        self.add_variable(Variable { home: Home::Frame(procedure), role: Role::Temporary, name: None })
    }

    /// An empty block, which is not yet in its procedure's list.
    pub fn new_block(&mut self, procedure: ProcId, region: Option<RegionId>) -> BlockId {
        self.add_block(Block {
            procedure,
            region,
            instructions: Vec::new(),
            successors: SmallVec::new(),
            is_cold: false,
        })
    }

    pub fn procedure_ids(&self) -> impl Iterator<Item = ProcId> + use<> {
        (0..self.procedures.len() as u32).map(ProcId)
    }

    /// Every block that has not been dropped.
    pub fn block_ids(&self) -> impl DoubleEndedIterator<Item = BlockId> {
        self.procedures.iter().flat_map(|procedure| procedure.blocks.iter().copied())
    }

    /// A dropped block has no instructions, so this needs no list of blocks.
    pub fn instructions(&self) -> impl Iterator<Item = &Instruction> {
        self.blocks.iter().flat_map(|block| &block.instructions)
    }

    pub fn instructions_mut(&mut self) -> impl Iterator<Item = &mut Instruction> {
        self.blocks.iter_mut().flat_map(|block| &mut block.instructions)
    }

    /// Where an instruction of this block goes on if it fails.
    pub fn handler_of(&self, block: BlockId) -> Option<BlockId> {
        self[block].region.map(|region| self[region].handler)
    }

    /// For each block, whether a label names it, so that it can be reached from another procedure.
    pub fn landings(&self) -> Vec<bool> {
        let mut landings = vec![false; self.blocks.len()];
        for operand in self.instructions().flat_map(|instruction| &instruction.operands) {
            if let Operand::Label(block) = operand {
                landings[block.index()] = true;
            }
        }
        landings
    }

    /// Whether a block of the procedure leads back to one that is not after it.
    pub fn has_loop(&self, procedure: ProcId) -> bool {
        let blocks = &self[procedure].blocks;
        let mut seen = foldhash::HashSet::default();
        blocks.iter().any(|&block| {
            seen.insert(block);
            self[block].successors.iter().any(|successor| seen.contains(successor))
        })
    }
}

impl Block {
    /// The instruction that ends it.
    pub fn end(&self) -> &Instruction {
        self.instructions.last().expect("a block has an end")
    }

    pub fn end_mut(&mut self) -> &mut Instruction {
        self.instructions.last_mut().expect("a block has an end")
    }
}

impl RegionKind {
    pub fn handler_kind(self) -> HandlerKind {
        match self {
            RegionKind::Catch => HandlerKind::Catch,
            RegionKind::Cleanup => HandlerKind::Cleanup,
            RegionKind::Finally { .. } => HandlerKind::Finally,
        }
    }
}
