//! Builds a random program from a seed. The programs are valid and well typed, and most of their statements succeed.

mod calls;
mod context;
mod definitions;
mod expressions;
mod names;
mod statements;

use fastrand::Rng;

use self::context::{Context, Signature};
use crate::build::{put, variable, variables};
use crate::evaluator::{Evaluation, NoVerdict, evaluate};
use crate::printer;
use crate::tree::{Block, Call, Heading, Hole, HowTo, Kind, Name, Program, Statement};

/// A program with what it must do.
pub struct Sample {
    pub program: Program,
    pub expected: Evaluation,
    /// Why each earlier program of this seed was replaced.
    pub replaced: Vec<NoVerdict>,
}

/// The first program of this seed on which the evaluator has a verdict.
pub fn sample(seed: u64) -> Sample {
    let mut rng = Rng::with_seed(seed);
    let mut replaced = Vec::new();
    loop {
        let generator = Generator { rng: rng.fork(), serial: 0, permanent: Vec::new(), callable: Vec::new() };
        let program = generator.program();
        match evaluate(&program) {
            Ok(expected) => return Sample { program, expected, replaced },
            Err(NoVerdict::Malformed(fault)) => {
                panic!("seed {seed} is malformed: {fault}\n{}", printer::source(&program))
            }
            Err(reason) => replaced.push(reason),
        }
    }
}

struct Generator {
    rng: Rng,
    /// The last number that was used to make a name or a mark unique.
    serial: u32,
    permanent: Vec<Name>,
    /// The how-tos so far.
    callable: Vec<Signature>,
}

/// One way to make a `T`, with its weight. It gives nothing where it does not fit.
type Choice<T> = (u32, fn(&mut Generator, &Context) -> Option<T>);

impl Generator {
    fn program(mut self) -> Program {
        self.permanent = self.variable_names(3, 4);
        let mut definitions: Vec<HowTo> = (0..self.rng.u32(2..=4)).map(|_| self.how_to()).collect();
        if self.chance(25) {
            // A how-to with plain holes only may be defined below those that use it.
            definitions
                .sort_by_key(|it| it.heading.parts.iter().all(|part| matches!(part.hole, Hole::Plain(_))));
        }
        let context = Context::top_level(&self.permanent);
        let reset = self.reset_command();
        let call = Statement::Command(Call { name: reset.heading.name.clone(), arguments: Vec::new() });
        let mut statements = vec![call.clone()];
        for _ in 0..self.rng.u32(2..=3) {
            statements.extend(self.top_level_step(&context, &call));
        }
        definitions.push(reset);
        without_unused_definitions(Program { definitions, statements })
    }

    /// A command that gives each permanent variable a value.
    fn reset_command(&mut self) -> HowTo {
        let shared = self.permanent.clone();
        HowTo {
            kind: Kind::Command,
            heading: Heading { name: self.fresh("RESET"), parts: Vec::new() },
            body: vec![self.initialisation(&shared)],
            shared,
            refinements: Vec::new(),
            clauses: Vec::new(),
        }
    }

    /// Some statements, usually under a CATCH. Then all variables are printed, or reset if one has no value.
    fn top_level_step(&mut self, context: &Context, reset: &Statement) -> Block {
        let mut step = self.command(context).unwrap_or_default();
        if step.is_empty() || self.chance(40) {
            step.extend(self.statement(context));
        }
        if self.chance(90) {
            step = vec![self.catching(step, Vec::new())];
        }
        let state = Statement::Write(self.permanent.iter().map(|name| variable(name)).collect());
        step.push(Statement::Catch {
            body: vec![state],
            name: names::CAUGHT.into(),
            handler: vec![reset.clone()],
        });
        step
    }

    fn initialisation(&mut self, names: &[Name]) -> Statement {
        let values = names.iter().map(|name| self.literal(names::type_of(name))).collect();
        put(crate::build::group(values), variables(names))
    }

    /// Tries choices, each as often as its weight says, until one fits.
    fn choose<T>(&mut self, context: &Context, choices: &[Choice<T>]) -> T {
        let total: u32 = choices.iter().map(|(weight, _)| weight).sum();
        loop {
            let mut ticket = self.rng.u32(0..total);
            for (weight, make) in choices {
                if ticket < *weight {
                    match make(self, context) {
                        Some(made) => return made,
                        None => break,
                    }
                }
                ticket -= weight;
            }
        }
    }

    fn pick<T>(&mut self, candidates: impl IntoIterator<Item = T>) -> Option<T> {
        self.rng.choice(candidates.into_iter().collect::<Vec<T>>())
    }

    fn one_of<T: Clone>(&mut self, candidates: &[T]) -> T {
        candidates[self.rng.usize(0..candidates.len())].clone()
    }

    fn chance(&mut self, percent: u32) -> bool {
        self.rng.u32(0..100) < percent
    }

    fn fresh(&mut self, stem: &str) -> Name {
        self.serial += 1;
        format!("{stem}{}", self.serial)
    }
}

/// Reading takes most of the time of a run, so how-tos that nothing else mentions are left out.
fn without_unused_definitions(mut program: Program) -> Program {
    for index in (0..program.definitions.len()).rev() {
        let how_to = program.definitions.remove(index);
        if printer::mentions(&program, &how_to.heading.name) {
            program.definitions.insert(index, how_to);
        }
    }
    program
}
