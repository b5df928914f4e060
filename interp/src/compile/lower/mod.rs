//! The plain lowering, from a resolved routine to the middle representation. It does just what the manual says:
//! every variable is checked and copied where it is read, every argument is copied in and back, and every hole is a
//! call. It is correct without any pass.

mod addresses;
mod arguments;
mod builder;
mod calls;
mod conditions;
mod expressions;
mod guards;
mod holes;
mod links;
mod loops;
mod put;
mod refinements;
mod statements;
mod stored;

use std::rc::Rc;

use ekz_parser::source::{Problem, Span};
use ekz_stdlib::{Fault, Result};
use foldhash::HashMap;

use self::builder::Position;
use self::calls::FormUse;
use self::holes::{HoleParameters, Sync};
pub use self::links::{Argument, ArgumentShape};
use self::loops::LoopScope;
use self::refinements::Shown;
use super::allowance::Allowance;
use crate::ids::{GlobalId, HowToId};
use crate::mir::{BlockId, Home, Operand, Operation, ProcId, Procedure, Role, Unit, Var};
use crate::resolve::Context;
use crate::resolve::signature::{Passed, Signature};
use crate::resolve::tree::{Clause, Kind, Parameter, Piece, Routine, Variable};

/// The variables of a unit get room for at most this many at the start.
const USUAL_VARIABLES: usize = 128;

pub struct Lowered {
    pub unit: Unit,
    /// Each address that stays linked to a parameter, for the pass that looks for aliases.
    pub arguments: Vec<Argument>,
}

/// Lowers a how-to or, without an `id`, top-level code. That returns the value of an expression, the outcome of a
/// test, or whether a statement has ended by QUIT.
pub fn lower(context: &mut Context, routine: &Routine, id: Option<HowToId>) -> Result<Lowered> {
    let mut unit = Unit::default();
    unit.variables.reserve(routine.size().min(USUAL_VARIABLES));
    unit.add_procedure(Procedure { name: routine.name.clone(), ..Procedure::default() });
    let mut lowering = Lowering {
        context,
        routine,
        id,
        unit,
        arguments: Vec::new(),
        allowance: Allowance::default(),
        fault: None,
        locals: vec![None; routine.locals],
        flags: HashMap::default(),
        globals: HashMap::default(),
        holes: vec![None; routine.is_clause_hole.len()],
        refinements: Vec::new(),
        refinements_use_holes: routine.refinements_use_holes(),
        refinements_take_sync: false,
        shown: Vec::new(),
        hole_uses: 0,
        stray_exits: Vec::new(),
        calls: 0,
        at: Position::at_start_of(ProcId::MAIN, routine.span),
        scope: Scope::default(),
    };
    match (id, &routine.stored) {
        (Some(id), _) => lowering.how_to(id),
        (None, Some(entry)) => lowering.stored_routine(entry),
        (None, None) => lowering.top_level(),
    }
    match lowering.fault {
        Some(fault) => Err(fault),
        None => Ok(Lowered { unit: lowering.unit, arguments: lowering.arguments }),
    }
}

struct Lowering<'a, 'context> {
    context: &'a mut Context<'context>,
    routine: &'a Routine,
    id: Option<HowToId>,
    unit: Unit,
    arguments: Vec<Argument>,
    allowance: Allowance,
    /// The limit that has been reached. Nothing more is lowered then.
    fault: Option<Fault>,
    locals: Vec<Option<Var>>,
    /// For each parameter that may be written, the flag that tells whether it has been.
    flags: HashMap<Var, Var>,
    globals: HashMap<GlobalId, Var>,
    holes: Vec<Option<HoleParameters>>,
    refinements: Vec<ProcId>,
    refinements_use_holes: bool,
    refinements_take_sync: bool,
    shown: Vec<Shown>,
    /// How many uses of holes, and calls of commands, have been lowered so far.
    hole_uses: usize,
    calls: u32,
    /// The blocks that fail for the ways out of a stored body which lead nowhere.
    stray_exits: Vec<(BlockId, Problem)>,
    at: Position,
    scope: Scope,
}

/// What the ways out and the clauses mean where a statement is written. What fills a hole inherits it.
#[derive(Default)]
struct Scope {
    ending: Option<Ending>,
    /// The end of the how-to, where BREAK goes under an ITERATE of it.
    form_end: Option<BlockId>,
    /// Outermost first.
    loops: Vec<LoopScope>,
    forms: Vec<Rc<FormUse>>,
    sync: Option<Sync>,
    is_in_refinement: bool,
    /// The variables that the loops around it bind, of which stored code keeps copies even if they are permanent.
    loop_bound: Vec<Variable>,
    /// In a stored body: what is set if this run is a round of a loop, and the end of the body.
    stored_round: Option<(Var, BlockId)>,
}

/// Where QUIT, RETURN or REPORT goes.
#[derive(Clone, Copy)]
enum Ending {
    Quit(BlockId),
    Value { result: Var, end: BlockId },
    Outcome { yes: BlockId, no: BlockId },
}

impl Lowering<'_, '_> {
    fn top_level(&mut self) {
        self.start_procedure();
        self.declare_locals(&self.routine.main);
        let ending = self.open_ending(self.routine.kind);
        self.main_body();
        match ending {
            Ending::Quit(quit) => {
                self.end(Operation::Return, [Operand::integer(0)], []);
                self.start(quit);
                self.end(Operation::Return, [Operand::integer(1)], []);
            }
            _ => self.close_ending(ending),
        }
    }

    fn how_to(&mut self, id: HowToId) {
        let routine = self.routine;
        let signatures = self.context.signatures(id);
        self.start_procedure();
        self.take_parameters(&routine.main, &signatures.main);
        self.declare_locals(&routine.main);
        self.refinements_take_sync =
            self.refinements_use_holes && signatures.clauses.iter().any(|clause| clause.sync.is_some());
        self.declare_shown(&signatures.main);
        self.refinements = routine.refinements.iter().map(|one| self.new_procedure(&one.name)).collect();

        let ending = self.open_ending(routine.kind);
        let form_end = if let Ending::Quit(end) = ending { Some(end) } else { None };
        self.scope.form_end = form_end;
        let undoes = routine.kind != Kind::Command && self.context.reach_of(id).changes_globals;
        self.undoing_globals(undoes, Self::main_body);
        self.close_ending(ending);

        for (Clause { keyword, piece, .. }, signature) in routine.clauses.iter().zip(&signatures.clauses) {
            let clause = self.new_procedure(keyword);
            self.unit.clauses.push(clause);
            self.scope = Scope { form_end, ..Scope::default() };
            self.in_procedure(clause, |this| this.clause_definition(piece, signature));
        }
        self.refinement_definitions(form_end);
    }

    fn refinement_definitions(&mut self, form_end: Option<BlockId>) {
        for index in 0..self.refinements.len() {
            self.scope = Scope { form_end, is_in_refinement: true, ..Scope::default() };
            self.in_procedure(self.refinements[index], |this| this.refinement_definition(index));
        }
    }

    fn clause_definition(&mut self, piece: &Piece, signature: &Signature) {
        self.take_parameters(piece, signature);
        self.declare_locals(piece);
        let ending = self.open_ending(Kind::Command);
        self.statements(&piece.body);
        self.close_ending(ending);
    }

    /// Makes a variable of the present procedure for each slot of the signature.
    fn take_parameters(&mut self, piece: &Piece, signature: &Signature) {
        let procedure = self.at.procedure;
        let slots: Vec<Var> = (0..signature.size).map(|_| self.fixed_parameter()).collect();
        let home =
            if signature.is_by_reference { Home::Reference(procedure) } else { Home::Frame(procedure) };
        for name in signature.names() {
            let value = slots[name.slot];
            self.locals[name.local] = Some(value);
            self.unit[value].name = self.routine.local_name(name.local);
            if let Some(flag) = name.flag {
                self.flags.insert(value, slots[flag]);
            }
            for slot in [name.slot].into_iter().chain(name.flag) {
                self.unit[slots[slot]].home = home;
                self.unit[slots[slot]].role = Role::Named;
            }
        }
        for pair in piece.parameters.iter().zip(&signature.parameters) {
            match pair {
                (&Parameter::Deferred { hole, .. }, &Passed::Deferred { closure, count, store }) => {
                    let [count, store] = [count, store].map(|slot| slot.map(|slot| slots[slot]));
                    self.holes[hole] = Some(HoleParameters::Passed { closure: slots[closure], count, store });
                }
                (&Parameter::Part(local), &Passed::Part(slot)) => self.locals[local] = Some(slots[slot]),
                _ => {}
            }
        }
        self.scope.sync =
            signature.sync.map(|slot| Sync { copy_back: slots[slot], refresh: slots[slot + 1] });
        self.unit[procedure].returned = if signature.is_by_reference { 0 } else { signature.written };
    }

    fn declare_locals(&mut self, piece: &Piece) {
        for &local in &piece.own_locals {
            let variable = self.temporary();
            self.unit[variable].role = Role::Named;
            self.unit[variable].name = self.routine.local_name(local);
            self.locals[local] = Some(variable);
            self.emit(Operation::Declare, [variable], []);
        }
    }

    /// Makes the blocks that a body of this kind ends at, for [`close_ending`](Self::close_ending) to fill.
    fn open_ending(&mut self, kind: Kind) -> Ending {
        let ending = match kind {
            Kind::Command => Ending::Quit(self.new_block()),
            Kind::Function => {
                Ending::Value { result: self.value(Operation::Declare, []), end: self.new_block() }
            }
            Kind::Predicate => Ending::Outcome { yes: self.new_block(), no: self.new_block() },
        };
        self.scope.ending = Some(ending);
        ending
    }

    fn close_ending(&mut self, ending: Ending) {
        let ways = match ending {
            Ending::Quit(end) => vec![(end, None)],
            Ending::Value { result, end } => vec![(end, Some(Operand::Read(result)))],
            Ending::Outcome { yes, no } => {
                vec![(yes, Some(Operand::integer(1))), (no, Some(Operand::integer(0)))]
            }
        };
        for (block, result) in ways {
            self.start(block);
            self.end(Operation::Return, result, []);
        }
    }

    fn main_body(&mut self) {
        let routine = self.routine;
        if let Some(flaw) = &routine.flaw {
            return self.fail(flaw.clone());
        }
        self.statements(&routine.main.body);
        self.missing_ending(routine.kind, &routine.name, routine.span);
    }

    /// What happens if a body runs off its end.
    fn missing_ending(&mut self, kind: Kind, name: &str, span: Span) {
        let missing = match kind {
            Kind::Function if self.at.block.is_some() => "RETURN",
            Kind::Predicate if self.at.block.is_some() => "REPORT, SUCCEED or FAIL",
            _ => return,
        };
        self.fail(Problem::new(span, format!("{name} has ended without {missing}")));
    }
}
