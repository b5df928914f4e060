//! The compiler: from a resolved routine to register bytecode.
//!
//! A frame holds the parameters, then the other variables, then temporaries, which are taken and given back like a
//! stack. A call puts its arguments at the top, and the callee's frame starts there.

mod addresses;
mod blocks;
mod branches;
mod calls;
mod code;
mod emit;
mod expressions;
mod forwarding;
mod functions;
mod guards;
mod holes;
mod inlining;
mod links;
mod loops;
mod operators;
mod passing;
mod put;
mod refinements;
mod scope;
mod statements;
mod tidy;

use std::rc::Rc;

use ekz_parser::source::{Problem, Span};
use foldhash::HashMap;

use self::code::{Code, Label};
use self::guards::{Region, Target};
use self::scope::{Scope, Slot};
use crate::bytecode::{Entry, Op, Pc, Program, Reg, Site, status};
use crate::definitions::{GlobalId, HowToId};
use crate::resolve::Context;
use crate::resolve::layout::{self, Signature};
use crate::resolve::tree::{Kind, Routine, Variable};

/// At most this many permanent variables are held in registers while a top-level statement runs.
const CACHED_AT_MOST: usize = 1_000;

/// Compiles a how-to, unless that has been done, and gives its entry.
pub fn how_to(context: &mut Context, program: &mut Program, id: HowToId) -> Pc {
    if let Some(entry) = program.entries.get(&id) {
        return entry.main;
    }
    let routine = context.routine(id);
    let mut compiler = Compiler::new(context, program, routine, Some(id));
    let labels = compiler.how_to(id);
    let mut entries = compiler.finish(&labels);
    let main = entries.remove(0);
    program.entries.insert(id, Entry { main, clauses: entries });
    main
}

/// Compiles code outside any how-to. It leaves in the first register the value of an expression, the outcome of a
/// test, or whether a statement ended by QUIT.
pub fn top_level(context: &mut Context, program: &mut Program, routine: Routine) -> Pc {
    let mut compiler = Compiler::new(context, program, Rc::new(routine), None);
    let entry = compiler.top_level();
    compiler.finish(&[entry])[0]
}

struct Compiler<'a, 'context> {
    context: &'a mut Context<'context>,
    program: &'a mut Program,
    code: Code,
    /// What the next instruction is compiled from.
    site: Site,
    env: Env,
    /// The guarded stretches of code around the next instruction, outermost first.
    regions: Vec<Region>,
    /// The first free register, and the most that it has been.
    top: usize,
    highest: usize,
    cached: HashMap<GlobalId, Reg>,
    /// How much more code may be made by compiling in line.
    budget: usize,
    /// The refinements that are called as blocks: all with their entries, and those still to be compiled.
    subroutines: HashMap<usize, Label>,
    waiting: Vec<usize>,
}

/// What names and the ways out mean where a piece of source is written.
#[derive(Clone)]
struct Env {
    scope: Rc<Scope>,
    exits: Exits,
}

#[derive(Clone, Copy, Default)]
struct Exits {
    ending: Ending,
    /// Where BREAK and CONTINUE go.
    leave_loop: Option<Target>,
    next_round: Option<Target>,
    /// The end of the form whose definition this is.
    leave_form: Option<Target>,
    /// The ends of that form and of its clause when they hand on the [`status`] of a body.
    escape_form: Option<Target>,
    escape_clause: Option<(Target, Reg)>,
}

/// Where QUIT, RETURN or REPORT goes.
#[derive(Clone, Copy, Default)]
enum Ending {
    /// RETURN ends the frame there and then.
    #[default]
    Frame,
    Quit(Target),
    Value(Target, Reg),
    Outcome {
        yes: Target,
        no: Target,
    },
}

/// A register that holds an operand or gets a result.
#[derive(Clone, Copy)]
struct Operand {
    register: Reg,
    /// It is no variable's: it may be emptied once read, or used for intermediate results.
    is_temporary: bool,
}

impl Operand {
    fn temporary(register: Reg) -> Self {
        Operand { register, is_temporary: true }
    }

    fn variable(register: Reg) -> Self {
        Operand { register, is_temporary: false }
    }
}

impl<'a, 'context> Compiler<'a, 'context> {
    fn new(
        context: &'a mut Context<'context>,
        program: &'a mut Program,
        routine: Rc<Routine>,
        id: Option<HowToId>,
    ) -> Self {
        let reads = program.reads.len() as u32;
        Compiler {
            context,
            program,
            code: Code::default(),
            site: Site { span: routine.span, reads: reads..reads, ..Site::default() },
            budget: inlining::budget(&routine),
            env: Env {
                scope: Rc::new(Scope {
                    routine,
                    id,
                    locals: vec![],
                    holes: vec![],
                    inlined_in: None,
                    variables: 0,
                }),
                exits: Exits::default(),
            },
            regions: Vec::new(),
            top: 0,
            highest: layout::HEADER,
            cached: HashMap::default(),
            subroutines: HashMap::default(),
            waiting: Vec::new(),
        }
    }

    /// Gives the entry of the how-to, then those of its clauses.
    fn how_to(&mut self, id: HowToId) -> Vec<Label> {
        let (routine, layout) = (self.routine(), self.context.layout(id));
        let mut entries = vec![self.here()];
        let base = self.reserve(layout.variables);
        let scope = Rc::make_mut(&mut self.env.scope);
        scope.variables = layout.variables;
        scope.lay_out(&layout, base);
        scope.bind_closures(&routine.main, &layout.main, base);
        self.clear(base.plus(layout.main.size), layout.locals.len());
        match routine.kind {
            Kind::Command => self.command_frame(&layout.main),
            _ => {
                let undoes = self.context.reach_of(id).changes_globals;
                self.function_frame(undoes);
            }
        }
        entries.extend((0..routine.clauses.len()).map(|clause| self.clause_subroutine(clause, &layout)));
        while let Some(refinement) = self.waiting.pop() {
            self.refinement_subroutine(refinement);
        }
        entries
    }

    fn command_frame(&mut self, signature: &Signature) {
        let (done, escape) = (self.target(), self.target());
        self.env.exits = Exits {
            ending: Ending::Quit(done),
            leave_form: Some(done),
            escape_form: Some(escape),
            ..Exits::default()
        };
        self.main_body();
        self.place(done.label);
        if signature.has_header {
            self.emit(Op::Int { dst: layout::STATUS, value: status::DONE });
        }
        self.place(escape.label);
        self.emit(Op::Leave {
            first: Reg::new(signature.kept),
            count: self.highest.saturating_sub(signature.kept) as u16,
        });
    }

    fn top_level(&mut self) -> Label {
        let (routine, entry) = (self.routine(), self.here());
        if routine.kind != Kind::Command {
            self.function_frame(false);
            return entry;
        }
        let (reach, written) = (self.context.reach(&routine.callees), self.context.written(&routine));
        let may_cache = self.context.optimises && !routine.evaluates_input;
        let mut taken = Vec::new();
        for &global in routine
            .globals
            .iter()
            .filter(|&&global| may_cache && !reach.includes(global))
            .take(CACHED_AT_MOST)
        {
            let dst = self.temporary();
            self.cached.insert(global, dst);
            if written.contains(&Variable::Global(global)) {
                taken.push((global, dst));
                self.emit(Op::TakeGlobal { dst, global });
            } else {
                self.emit(Op::CopyGlobal { dst, global });
            }
        }
        let (done, quit) = (self.label(), self.target());
        self.env.exits.ending = Ending::Quit(quit);
        let give_back = |this: &mut Self, _| {
            taken.iter().for_each(|&(global, src)| this.emit(Op::GiveGlobal { src, global }))
        };
        self.with_cleanup(Self::main_body, give_back);
        self.as_cleanup(|this| {
            this.emit(Op::Int { dst: Reg::FIRST, value: 0 });
            this.jump(done);
            this.place(quit.label);
            this.emit(Op::Int { dst: Reg::FIRST, value: 1 });
            this.place(done);
            this.emit(Op::Return { src: Reg::FIRST, count: this.highest as u16 });
        });
        entry
    }

    /// The body of the routine in scope, and what happens if a function runs off its end.
    fn main_body(&mut self) {
        let routine = self.routine();
        if let Some(flaw) = &routine.flaw {
            return self.fail(flaw.clone());
        }
        self.block(&routine.main.body);
        self.missing_ending(routine.kind, &routine.name, routine.span);
    }

    fn missing_ending(&mut self, kind: Kind, name: &str, span: Span) {
        match kind {
            Kind::Command => {}
            Kind::Function => self.fail(Problem::new(span, format!("{name} has ended without RETURN"))),
            Kind::Predicate => {
                self.fail(Problem::new(span, format!("{name} has ended without REPORT, SUCCEED or FAIL")))
            }
        }
    }

    fn finish(mut self, entries: &[Label]) -> Vec<Pc> {
        if self.highest >= Reg::LIMIT {
            let message = format!("too many variables and values at once: the limit is {}", Reg::LIMIT - 1);
            self.code.discard();
            self.site = Site { span: self.routine().span, ..Site::default() };
            self.fail(Problem::new(self.site.span, message));
        } else {
            self.program.widest = self.program.widest.max(self.highest);
        }
        self.code.finish(self.program, entries)
    }
}
