//! Builds a random program from a seed. The programs are valid and well typed, and most of their statements succeed.

mod calls;
mod clauses;
mod context;
mod definitions;
mod expressions;
mod files;
mod names;
mod optional;
mod statements;
mod stored;
mod tasks;

use fastrand::Rng;

use self::context::{Context, Signature};
use crate::build::{group, put, variables};
use crate::evaluator::{Evaluation, NoVerdict, evaluate};
use crate::features::Feature;
use crate::printer;
use crate::tree::{Block, Name, Program};

/// A program with what it must do.
pub struct Sample {
    pub program: Program,
    pub expected: Evaluation,
    /// Why each earlier program of this seed was replaced.
    pub replaced: Vec<NoVerdict>,
}

/// The first program of this seed on which the evaluator has a verdict.
pub fn sample(seed: u64, features: &[Feature]) -> Sample {
    let mut rng = Rng::with_seed(seed);
    let mut replaced = Vec::new();
    loop {
        let generator = Generator {
            rng: rng.fork(),
            features: features.to_vec(),
            serial: 0,
            is_in_library: false,
            loop_form_name: Name::new(),
            permanent: Vec::new(),
            callable: Vec::new(),
            clause_keywords_taken: Vec::new(),
        };
        let program = generator.program();
        match evaluate(&program) {
            Ok(expected) => return Sample { program, expected, replaced },
            Err(NoVerdict::Malformed(fault)) => {
                panic!("seed {seed} is malformed: {fault}\n{}", printer::listing(&program))
            }
            Err(reason) => replaced.push(reason),
        }
    }
}

struct Generator {
    rng: Rng,
    features: Vec<Feature>,
    /// The last number that was used to make a name or a mark unique.
    serial: u32,
    is_in_library: bool,
    /// The name of the current file's `loop_form`.
    loop_form_name: Name,
    /// The permanent variables of the current file.
    permanent: Vec<Name>,
    /// The how-tos that the current file has so far.
    callable: Vec<Signature>,
    /// One for each clause of any form so far.
    clause_keywords_taken: Vec<Name>,
}

/// One way to make a `T`, with its weight. It gives nothing where it does not fit.
type Choice<T> = (u32, fn(&mut Generator, &Context) -> Option<T>);

impl Generator {
    /// One PUT that gives each name a value, or nothing if there are no names.
    fn initialisation(&mut self, names: &[Name]) -> Block {
        let values = names.iter().map(|name| self.literal(names::type_of(name))).collect();
        if names.is_empty() { Vec::new() } else { vec![put(group(values), variables(names))] }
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

    fn has(&self, feature: Feature) -> bool {
        self.features.contains(&feature)
    }

    /// A chance if the feature is on. If it is off no random number is drawn, so a seed keeps its program.
    fn sometimes(&mut self, feature: Feature, percent: u32) -> bool {
        self.has(feature) && self.chance(percent)
    }

    fn fresh(&mut self, stem: &str) -> Name {
        self.serial += 1;
        format!("{stem}{}", self.serial)
    }
}
