//! A unit as text, for the snapshots of the passes and for whoever works on them.

use std::fmt::{self, Write};

use ekz_stdlib::Value;

use super::{BlockId, Callee, Change, Condition, Home, Instruction, Operand, Operation, ProcId, Unit, Var};
use crate::ids::GlobalId;

impl Unit {
    /// `global_name` names a permanent variable, and `remark` may say more of a variable, such as its register.
    pub fn listing(
        &self,
        global_name: &dyn Fn(GlobalId) -> String,
        remark: &dyn Fn(Var) -> String,
    ) -> String {
        let mut listing = Listing {
            unit: self,
            global_name,
            remark,
            blocks: Vec::new(),
            variables: Vec::new(),
            text: String::new(),
        };
        listing.blocks.extend(self.block_ids());
        for procedure in self.procedure_ids().filter(|&one| !self[one].blocks.is_empty()) {
            listing.procedure(procedure).expect("a string takes any text");
        }
        listing.text
    }
}

/// Blocks and temporaries are numbered in the order of their appearance, so that a listing does not show what earlier
/// passes have dropped.
struct Listing<'a> {
    unit: &'a Unit,
    global_name: &'a dyn Fn(GlobalId) -> String,
    remark: &'a dyn Fn(Var) -> String,
    blocks: Vec<BlockId>,
    variables: Vec<Var>,
    text: String,
}

impl Listing<'_> {
    fn procedure(&mut self, id: ProcId) -> fmt::Result {
        let procedure = &self.unit[id];
        let parameters: Vec<String> = procedure.parameters.iter().map(|&one| self.variable(one)).collect();
        let parent = procedure.parent.map(|parent| format!(" in {}", self.name(parent))).unwrap_or_default();
        writeln!(self.text, "{}({}){parent}", self.name(id), parameters.join(", "))?;
        for &id in &procedure.blocks {
            let block = &self.unit[id];
            let guard = block.region.map(|region| &self.unit[region]).map(|region| {
                format!(" {:?} at {}", region.kind.handler_kind(), self.block(region.handler)).to_lowercase()
            });
            writeln!(self.text, "  {}:{}", self.block(id), guard.unwrap_or_default())?;
            for instruction in &block.instructions {
                let line = self.instruction(instruction);
                write!(self.text, "    {line}")?;
                if std::ptr::eq(instruction, block.end()) && !block.successors.is_empty() {
                    let successors: Vec<String> =
                        block.successors.iter().map(|&one| self.block(one)).collect();
                    write!(self.text, " -> {}", successors.join(", "))?;
                }
                self.text.push('\n');
            }
        }
        Ok(())
    }

    fn instruction(&mut self, instruction: &Instruction) -> String {
        let operands: Vec<String> = instruction.operands.iter().map(|one| self.operand(one)).collect();
        let results: Vec<String> = instruction.results.iter().map(|&one| self.variable(one)).collect();
        let assignment =
            if results.is_empty() { String::new() } else { format!("{} = ", results.join(", ")) };
        let operation = format!("{} {}", self.operation(instruction), operands.join(", "));
        format!("{assignment}{}", operation.trim())
    }

    fn operation(&self, instruction: &Instruction) -> String {
        let callee = || {
            instruction
                .site
                .call
                .map(|call| self.unit.calls[call as usize].callee.clone())
                .unwrap_or_default()
        };
        let name = match &instruction.operation {
            Operation::Arithmetic(which) => return format!("{which:?}").to_lowercase(),
            Operation::Sign(sign) => return format!("{sign:?}").to_lowercase(),
            Operation::Branch(Condition::Compare(relation)) => {
                return format!("if {relation:?}").to_lowercase();
            }
            Operation::Branch(condition) => return format!("if {condition:?}").to_lowercase(),
            Operation::Fail(problem) => return format!("fail {:?}", problem.message),
            Operation::Call(Callee::Closure { .. }) => "call",
            Operation::Call(Callee::Stored(_)) => "call-stored",
            Operation::Call(_) => return format!("call {}", callee()),
            Operation::Place(Change::PutBack { is_detached: true }, _) => "reattach",
            Operation::Place(Change::PutBack { is_detached: false }, _) => "put-back",
            Operation::Place(Change::AppendToShown, _) => "append-to-shown",
            Operation::Place(Change::Abandon { if_final: true }, _) => "abandon-if-final",
            Operation::Place(Change::Abandon { if_final: false }, _) => "abandon",
            Operation::Place(change, shape) if shape.is_pair => {
                return format!("{change:?}-pair").to_lowercase();
            }
            Operation::Place(change, _) => return format!("{change:?}").to_lowercase(),
            Operation::Predefined(function) => function.name,
            Operation::Copy => "",
            Operation::Nothing => "nothing",
            Operation::Declare => "declare",
            Operation::Delete => "delete",
            Operation::Release => "release",
            Operation::Check { is_deferred: false } => "check",
            Operation::Check { is_deferred: true } => "deferred-check",
            Operation::Literal(_) => "literal",
            Operation::Host(_) => "host",
            Operation::Index => "index",
            Operation::IndexPair => "index-pair",
            Operation::Apply => "apply",
            Operation::ApplyPair => "apply-pair",
            Operation::MakeStored => "make-stored",
            Operation::Bind => "bind",
            Operation::Captures => "captures",
            Operation::Slice => "slice",
            Operation::Range => "range",
            Operation::Compound => "compound",
            Operation::List => "list",
            Operation::Table => "table",
            Operation::Record(keys) => return format!("record {keys:?}"),
            Operation::Extreme { is_max: false } => "min-of",
            Operation::Extreme { is_max: true } => "max-of",
            Operation::Text => "text",
            Operation::Unpack => "unpack",
            Operation::Scatter => "scatter",
            Operation::Gather => "gather",
            Operation::RaiseFlag => "raise-flag",
            Operation::Exported => "exported",
            Operation::Select => "select",
            Operation::InsertRange => "insert-range",
            Operation::StoreNew => "store-new",
            Operation::StartTrain => "start-train",
            Operation::StartRange => "start-range",
            Operation::StartKeys => "start-keys",
            Operation::Item => "item",
            Operation::Forward => "forward",
            Operation::BeginScratch => "begin-scratch",
            Operation::EndScratch => "end-scratch",
            Operation::Write { .. } => "write",
            Operation::WriteFields => "write-fields",
            Operation::ReadRaw => "read-raw",
            Operation::ReadExpression => "read-expression",
            Operation::CheckExample => "check-example",
            Operation::SetRandom => "set-random",
            Operation::FailIfFlagged(_) => "fail-if-flagged",
            Operation::Catch => "catch",
            Operation::Suspend => "suspend",
            Operation::Goto => "goto",
            Operation::Switch => "switch",
            Operation::Next => "next",
            Operation::Exit => "exit",
            Operation::Return => "return",
            Operation::Raise => "raise",
            Operation::Rethrow => "rethrow",
            Operation::Resume => "resume",
        };
        name.to_owned()
    }

    fn operand(&mut self, operand: &Operand) -> String {
        match operand {
            Operand::Constant(Value::Unset) => "unset".to_owned(),
            Operand::Constant(value) => format!("{value:?}"),
            Operand::Read(variable) => self.variable(*variable),
            Operand::Move(variable) => format!("move {}", self.variable(*variable)),
            Operand::Changed(variable) => format!("mut {}", self.variable(*variable)),
            Operand::Reference(variable) => format!("ref {}", self.variable(*variable)),
            Operand::Closure(procedure) => self.name(*procedure),
            Operand::Label(block) => self.block(*block),
        }
    }

    fn variable(&mut self, id: Var) -> String {
        let variable = &self.unit[id];
        if let Home::Global(global) = variable.home {
            return format!("${}", (self.global_name)(global));
        }
        if !self.variables.contains(&id) {
            self.variables.push(id);
        }
        let earlier = self.variables.iter().take_while(|&&one| one != id);
        let name =
            match (&variable.name, earlier.filter(|&&one| self.unit[one].name == variable.name).count()) {
                (None, number) => format!("%{number}"),
                (Some(name), 0) => name.to_string(),
                (Some(name), number) => format!("{name}%{number}"),
            };
        name + &(self.remark)(id)
    }

    fn block(&self, id: BlockId) -> String {
        self.blocks
            .iter()
            .position(|&one| one == id)
            .map_or("dropped".to_owned(), |number| format!("b{number}"))
    }

    fn name(&self, id: ProcId) -> String {
        if id == ProcId::MAIN {
            self.unit[id].name.to_string()
        } else {
            format!("{}#{}", self.unit[id].name, id.0)
        }
    }
}
