//! Copies a unit, and puts the callee's code in the place of each call that a policy chooses.

use std::rc::Rc;

use ekz_parser::source::deeper;
use ekz_stdlib::Result;
use foldhash::HashMap;

use crate::bytecode::{self, CallSite};
use crate::compile::allowance::Allowance;
use crate::ids::{GlobalId, HowToId};
use crate::mir::{
    BlockId, Callee, Home, Instruction, Operand, Operation, ProcId, Procedure, Region, RegionId, RegionKind,
    Role, Site, Unit, Var, Variable,
};

/// On WebAssembly, whose stack cannot grow, no how-to or clause is copied in while this many copies are under way.
const DEEPEST_ON_WASM: usize = 16;

pub trait Policy {
    /// The code of a how-to, if it is to be copied in. `around` gives those that the call is in, innermost first.
    fn how_to(
        &mut self,
        _: HowToId,
        _around: &mut dyn Iterator<Item = Option<HowToId>>,
    ) -> Result<Option<Rc<Unit>>> {
        Ok(None)
    }

    /// Whether to copy in a clause of a form that has been copied in.
    fn clause(&mut self, _form: HowToId, _index: usize) -> bool {
        false
    }

    /// Whether to copy in a nested procedure of the unit itself. It must not be one that can call itself.
    fn procedure(&mut self, _: ProcId) -> bool {
        false
    }
}

pub fn expand(unit: Unit, id: Option<HowToId>, policy: &mut dyn Policy) -> Result<Unit> {
    let mut expander = Expander {
        policy,
        out: Unit::default(),
        instances: Vec::new(),
        globals: HashMap::default(),
        frames: HashMap::default(),
        waiting: Vec::new(),
        copies: 0,
        depth: 0,
        allowance: Allowance::default(),
    };
    let unit = Rc::new(unit);
    let root = expander.add_instance(unit.clone(), id, None);
    let main = expander.out.add_procedure(Procedure::default());
    expander.copy_whole(root, ProcId::MAIN, main)?;
    expander.out.clauses = unit.clauses.iter().map(|&clause| expander.closure(root, clause)).collect();
    while let Some((instance, procedure, copy)) = expander.waiting.pop() {
        expander.copy_whole(instance, procedure, copy)?;
    }
    Ok(expander.out)
}

struct Expander<'a> {
    policy: &'a mut dyn Policy,
    out: Unit,
    instances: Vec<Instance>,
    globals: HashMap<GlobalId, Var>,
    /// The instance of each form that has been copied in, by the variable that would have held its frame.
    frames: HashMap<Var, usize>,
    /// Procedures that are nested directly in a how-to and still have to be copied, with their copies.
    waiting: Vec<(usize, ProcId, ProcId)>,
    /// How many times any procedure has been copied.
    copies: u32,
    /// How many copies are under way, each within the one before.
    depth: usize,
    allowance: Allowance,
}

/// One copy of a how-to. Its nested procedures may be copied several times, but one copy ends before the next starts.
struct Instance {
    unit: Rc<Unit>,
    id: Option<HowToId>,
    outer: Option<usize>,
    latest: Vec<LatestCopy>,
    /// What each variable has become, in the numbered copy of its procedure.
    variables: Vec<(u32, Operand)>,
    blocks: Vec<BlockId>,
    /// The closure of each procedure, in the numbered copy of its parent.
    closures: Vec<(u32, ProcId)>,
}

#[derive(Clone)]
struct LatestCopy {
    number: u32,
    /// The new procedure that its code lies in.
    host: ProcId,
    /// Its nested procedures that still have to be copied, with their copies.
    waiting: Vec<(ProcId, ProcId)>,
}

/// Where the code of one procedure is going.
struct Destination {
    instance: usize,
    host: ProcId,
    /// If it is compiled in line: the call's region and link, its result, and the block after it.
    region: Option<RegionId>,
    call: Option<u32>,
    result: Option<Var>,
    after: Option<BlockId>,
    regions: HashMap<RegionId, RegionId>,
    calls: HashMap<u32, u32>,
}

impl Expander<'_> {
    fn add_instance(&mut self, unit: Rc<Unit>, id: Option<HowToId>, outer: Option<usize>) -> usize {
        self.instances.push(Instance {
            latest: vec![
                LatestCopy { number: 0, host: ProcId::MAIN, waiting: Vec::new() };
                unit.procedures.len()
            ],
            variables: vec![(0, Operand::UNSET); unit.variables.len()],
            blocks: vec![BlockId(0); unit.blocks.len()],
            closures: vec![(0, ProcId::MAIN); unit.procedures.len()],
            unit,
            id,
            outer,
        });
        self.instances.len() - 1
    }

    /// Copies a procedure that keeps a frame of its own.
    fn copy_whole(&mut self, instance: usize, procedure: ProcId, copy: ProcId) -> Result<()> {
        let unit = self.instances[instance].unit.clone();
        self.begin_copy(instance, procedure, copy);
        self.out[copy].name = unit[procedure].name.clone();
        self.out[copy].returned = unit[procedure].returned;
        self.out[copy].returns_to_register = unit[procedure].returns_to_register;
        self.out[copy].parameters =
            unit[procedure].parameters.iter().map(|&one| self.variable(instance, one)).collect();
        self.copy_blocks(procedure, &mut Destination::new(instance, copy))
    }

    /// Copies a procedure into `block` in the place of a call, and gives the block that goes on after it.
    fn copy_in_line(
        &mut self,
        instance: usize,
        procedure: ProcId,
        call: Instruction,
        block: BlockId,
    ) -> Result<BlockId> {
        let unit = self.instances[instance].unit.clone();
        let host = self.out[block].procedure;
        let region = self.out[block].region;
        let number = self.begin_copy(instance, procedure, host);
        let arguments = &call.operands[usize::from(procedure != ProcId::MAIN)..];
        for (&parameter, argument) in unit[procedure].parameters.iter().zip(arguments) {
            let is_fixed = unit[parameter].role == Role::Fixed;
            let same = match *argument {
                Operand::Changed(variable) | Operand::Reference(variable) => Operand::Read(variable),
                _ if is_fixed && argument.variable().is_none_or(|one| self.out[one].role == Role::Fixed) => {
                    argument.clone()
                }
                _ => {
                    let own = self.out.new_temporary(host);
                    self.out[own].name = unit[parameter].name.clone();
                    self.out[block].instructions.push(Instruction::copy(own, argument.clone(), call.site));
                    Operand::Read(own)
                }
            };
            self.instances[instance].variables[parameter.index()] = (number, same);
        }
        let entry = self.instances[instance].blocks[unit[procedure].blocks[0].index()];
        self.goto(block, entry, call.site);
        let after = self.out.new_block(host, region);
        let result = call.results.first().copied();
        let mut to = Destination {
            region,
            call: call.site.call,
            result,
            after: Some(after),
            ..Destination::new(instance, host)
        };
        deeper(|| self.copy_blocks(procedure, &mut to))?;
        self.out[host].blocks.push(after);
        Ok(after)
    }

    fn begin_copy(&mut self, instance: usize, procedure: ProcId, host: ProcId) -> u32 {
        self.copies += 1;
        let Instance { unit, latest, blocks, .. } = &mut self.instances[instance];
        latest[procedure.index()] = LatestCopy { number: self.copies, host, waiting: Vec::new() };
        unit[procedure]
            .blocks
            .iter()
            .for_each(|block| blocks[block.index()] = self.out.new_block(host, None));
        self.copies
    }

    fn copy_blocks(&mut self, procedure: ProcId, to: &mut Destination) -> Result<()> {
        let unit = self.instances[to.instance].unit.clone();
        self.depth += 1;
        for &original in &unit[procedure].blocks {
            let mut block = self.instances[to.instance].blocks[original.index()];
            self.out[block].region = self.region(to, unit[original].region);
            self.out[block].is_cold = unit[original].is_cold;
            self.out[block].instructions.reserve_exact(unit[original].instructions.len());
            self.out[to.host].blocks.push(block);
            self.allowance.spend(unit[original].instructions.len())?;
            for instruction in &unit[original].instructions {
                block = self.copy_instruction(to, instruction, block)?;
            }
            let blocks = &self.instances[to.instance].blocks;
            self.out[block]
                .successors
                .extend(unit[original].successors.iter().map(|next| blocks[next.index()]));
        }
        while let Some((nested, copy)) = self.instances[to.instance].latest[procedure.index()].waiting.pop() {
            deeper(|| self.copy_whole(to.instance, nested, copy))?;
        }
        self.depth -= 1;
        Ok(())
    }

    /// Gives the block in which the next instruction goes.
    fn copy_instruction(
        &mut self,
        to: &mut Destination,
        original: &Instruction,
        block: BlockId,
    ) -> Result<BlockId> {
        let inlined = original.called_procedure().filter(|&procedure| self.policy.procedure(procedure));
        let mut copy = Instruction::new(
            original.operation.clone(),
            [],
            [],
            Site { span: original.site.span, call: None },
        );
        copy.site.call = self.call_link(to, original.site.call);
        copy.results = original.results.iter().map(|&result| self.variable(to.instance, result)).collect();
        // A procedure that is copied in needs no closure.
        copy.operands.extend(inlined.map(|_| Operand::UNSET));
        for operand in &original.operands[copy.operands.len()..] {
            copy.operands.push(self.operand(to.instance, operand));
        }
        match (&copy.operation, inlined, to.after) {
            (_, Some(procedure), _) => return self.copy_in_line(to.instance, procedure, copy, block),
            (&Operation::Call(callee), ..) => return self.copy_call(to.instance, callee, copy, block),
            (Operation::Return, _, Some(after)) => {
                let returned = to.result.zip(copy.operands.pop());
                self.out[block]
                    .instructions
                    .extend(returned.map(|(result, value)| Instruction::copy(result, value, copy.site)));
                self.goto(block, after, copy.site);
            }
            _ => self.out[block].instructions.push(copy),
        }
        Ok(block)
    }

    fn copy_call(
        &mut self,
        caller: usize,
        callee: Callee,
        mut call: Instruction,
        block: BlockId,
    ) -> Result<BlockId> {
        let is_too_deep = cfg!(target_family = "wasm") && self.depth >= DEEPEST_ON_WASM;
        let has_room = self.allowance.has_room_for(1) && !is_too_deep;
        match callee {
            Callee::Function(id) | Callee::Command(id) | Callee::Form(id) if has_room => {
                let mut around = std::iter::successors(Some(caller), |&one| self.instances[one].outer)
                    .map(|one| self.instances[one].id);
                if let Some(unit) = self.policy.how_to(id, &mut around)? {
                    let instance = self.add_instance(unit, Some(id), Some(caller));
                    if matches!(callee, Callee::Form(_)) {
                        self.frames.extend(call.results.pop().map(|frame| (frame, instance)));
                    }
                    return self.copy_in_line(instance, ProcId::MAIN, call, block);
                }
            }
            Callee::Clause(form, index)
                if let Some(&instance) =
                    call.operands[0].variable().and_then(|frame| self.frames.get(&frame)) =>
            {
                let clause = self.instances[instance].unit.clauses[usize::from(index)];
                if has_room && self.policy.clause(form, index.into()) {
                    return self.copy_in_line(instance, clause, call, block);
                }
                call.operation = Operation::Call(Callee::Closure { has_effects: true });
                call.operands[0] = Operand::Closure(self.closure(instance, clause));
            }
            _ => {}
        }
        self.out[block].instructions.push(call);
        Ok(block)
    }

    fn goto(&mut self, block: BlockId, next: BlockId, site: Site) {
        self.out[block].instructions.push(Instruction::new(Operation::Goto, [], [], site));
        self.out[block].successors.push(next);
    }

    fn operand(&mut self, instance: usize, operand: &Operand) -> Operand {
        match *operand {
            Operand::Constant(_) => operand.clone(),
            Operand::Read(variable) => self.meaning(instance, variable),
            Operand::Move(variable) => Operand::Move(self.variable(instance, variable)),
            Operand::Changed(variable) => Operand::Changed(self.variable(instance, variable)),
            Operand::Reference(variable) => Operand::Reference(self.variable(instance, variable)),
            Operand::Closure(procedure) => Operand::Closure(self.closure(instance, procedure)),
            Operand::Label(block) => Operand::Label(self.instances[instance].blocks[block.index()]),
        }
    }

    fn variable(&mut self, instance: usize, variable: Var) -> Var {
        self.meaning(instance, variable).variable().expect("only a fixed parameter becomes something else")
    }

    /// What reading a variable has become.
    fn meaning(&mut self, instance: usize, variable: Var) -> Operand {
        let Instance { unit, latest, variables, outer, .. } = &mut self.instances[instance];
        let original = &unit[variable];
        let (owner, home): (_, fn(ProcId) -> Home) = match original.home {
            Home::Frame(owner) => (&latest[owner.index()], Home::Frame),
            Home::Reference(owner) => (&latest[owner.index()], Home::Reference),
            Home::Global(global) => {
                return Operand::Read(
                    *self.globals.entry(global).or_insert_with(|| self.out.add_variable(original.clone())),
                );
            }
        };
        let (number, meaning) = &mut variables[variable.index()];
        if *number != owner.number {
            let role =
                if outer.is_some() && original.role == Role::Named { Role::Temporary } else { original.role };
            *number = owner.number;
            *meaning = Operand::Read(self.out.add_variable(Variable {
                home: home(owner.host),
                role,
                name: original.name.clone(),
            }));
        }
        meaning.clone()
    }

    /// The copy of a nested procedure, which is filled in once that of its parent is.
    fn closure(&mut self, instance: usize, procedure: ProcId) -> ProcId {
        let Instance { unit, latest, closures, .. } = &mut self.instances[instance];
        let parent = unit[procedure].parent.unwrap_or(ProcId::MAIN);
        let owner = &mut latest[parent.index()];
        let (number, copy) = &mut closures[procedure.index()];
        if *number != owner.number {
            *number = owner.number;
            *copy = self.out.add_procedure(Procedure { parent: Some(owner.host), ..Procedure::default() });
            // A how-to's clauses and refinements may first be needed when the copy of its body is long finished.
            match parent {
                ProcId::MAIN => self.waiting.push((instance, procedure, *copy)),
                _ => owner.waiting.push((procedure, *copy)),
            }
        }
        *copy
    }

    fn region(&mut self, to: &mut Destination, original: Option<RegionId>) -> Option<RegionId> {
        let Some(id) = original else { return to.region };
        if let Some(&copy) = to.regions.get(&id) {
            return Some(copy);
        }
        let region = self.instances[to.instance].unit[id].clone();
        let block = |this: &Self, block: BlockId| this.instances[to.instance].blocks[block.index()];
        let kind = match region.kind {
            RegionKind::Finally { start, end, sequel } => RegionKind::Finally {
                start: block(self, start),
                end: block(self, end),
                sequel: self.variable(to.instance, sequel),
            },
            other => other,
        };
        let handler = block(self, region.handler);
        let outer = self.region(to, region.outer);
        let copy = self.out.add_region(Region { kind, handler, outer });
        to.regions.insert(id, copy);
        Some(copy)
    }

    fn call_link(&mut self, to: &mut Destination, original: Option<u32>) -> Option<u32> {
        let Some(index) = original else { return to.call };
        if let Some(&copy) = to.calls.get(&index) {
            return Some(copy);
        }
        let link = self.instances[to.instance].unit.calls[index as usize].clone();
        let outer = deeper(|| self.call_link(to, link.outer));
        let copy = bytecode::add(&mut self.out.calls, CallSite { outer, ..link });
        to.calls.insert(index, copy);
        Some(copy)
    }
}

impl Destination {
    fn new(instance: usize, host: ProcId) -> Destination {
        Destination {
            instance,
            host,
            region: None,
            call: None,
            result: None,
            after: None,
            regions: HashMap::default(),
            calls: HashMap::default(),
        }
    }
}
