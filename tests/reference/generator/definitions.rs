//! Generates how-tos, with their headings and refinements.

use super::Generator;
use super::context::{Context, RefinementSignature, Signature};
use super::names::{
    DEPTH, ITERATED, NUMBERS, OTHERS, READ_ONLY, STORED_FUNCTIONS, is_kept, is_store, type_of,
};
use crate::build::{add_to, comparison, number, part, put, variable};
use crate::features::Feature;
use crate::tree::*;

const LATER_KEYWORDS: [&str; 9] = ["WITH", "AT", "BY", "UPON", "THEN", "ALSO", "VIA", "PER", "ONTO"];
/// Enough statements to keep a compiler from inlining a how-to.
const PADDING: usize = 50;

impl Generator {
    pub(super) fn how_to(&mut self) -> HowTo {
        let is_recursive = self.chance(30) || self.sometimes(Feature::Clauses, 15);
        let signature = self.signature(is_recursive);
        self.how_to_with(signature, is_recursive)
    }

    pub(super) fn how_to_with(&mut self, signature: Signature, is_recursive: bool) -> HowTo {
        let Signature { kind, heading, .. } = signature.clone();

        let is_parameter = |name: &Name| heading.names().any(|parameter| parameter == name);
        let mut shared = self.permanent.clone();
        shared.retain(|name| is_store(name) || (!is_parameter(name) && self.chance(40)));
        let mut locals = self.variable_names(1, 1);
        locals.retain(|name| !is_parameter(name) && !shared.contains(name));

        let mut context = Context::top_level(&shared).with_variables(&locals, true).with_heading(&heading);
        context.routine = Some((kind, heading.name.clone()));
        context.statement_depth = self.one_of(&[1, 1, 2]);
        let mut body = self.initialisation(&locals);
        body.extend(self.keeping(&heading, &context).unwrap_or_default());
        let refinement_count = self.one_of(&[0, 0, 0, 1, 1, 2]);
        let refinements = (0..refinement_count).map(|_| self.refinement(&mut context, &mut body)).collect();
        let clauses =
            signature.clauses.iter().map(|clause| self.clause(clause, &heading, &context)).collect();

        // What is defined should also be used, so each use is a step of the body.
        let mut steps = self.uses_of_holes(&heading, &context);
        for refinement in &context.refinements {
            steps.push(self.use_of_refinement(refinement, &context));
        }
        if is_recursive {
            steps.push(self.recursive_step(&signature, &context));
        }
        if kind == Kind::Command && self.sometimes(Feature::Tasks, 50) {
            steps.extend(self.change_and_pause(&heading, &context));
        }
        if self.chance(12) {
            steps.push(padding());
        }
        body.extend(self.routine_body(steps, &context));
        self.callable.push(signature);
        HowTo { kind, heading, shared, body, refinements, clauses }
    }

    fn signature(&mut self, is_recursive: bool) -> Signature {
        let mut clauses = Vec::new();
        let has_clauses = self.sometimes(Feature::Clauses, 50);
        let ticket = if has_clauses {
            99
        } else if self.sometimes(Feature::Tasks, 15) {
            // A plain command is where a compiler is most tempted to pass a variable itself.
            24
        } else {
            self.rng.u32(0..100)
        };
        let (kind, name, mut holes) = match ticket {
            0..14 => {
                let gives_function = self.sometimes(Feature::Stored, 30);
                let stem = if gives_function { "q.function".to_owned() } else { self.typed_stem("function") };
                (Kind::Function, self.how_to_name(&stem), self.operand_holes())
            }
            14..24 => (Kind::Predicate, self.how_to_name("holds"), self.operand_holes()),
            24..36 => (Kind::Command, self.how_to_name("COMMAND"), self.plain_holes(3)),
            36..64 => (Kind::Command, self.how_to_name("FORM"), self.form_holes()),
            _ => {
                let keywords = self.clause_keywords();
                clauses = keywords.iter().map(|keyword| self.clause_heading(keyword, &keywords)).collect();
                let mut holes = self.form_holes();
                // A form cannot always use its own clauses, so one that calls itself must admit other statements.
                let set = Set {
                    clauses: keywords,
                    has_else: self.chance(30),
                    is_open: is_recursive || self.chance(60),
                };
                holes.push(Hole::Body {
                    name: self.body_name(),
                    set: Some(set),
                    is_repeated: self.chance(80),
                });
                (Kind::Command, self.how_to_name("FORM"), holes)
            }
        };
        if is_recursive {
            if kind != Kind::Command {
                holes.truncate(1);
            }
            holes.insert(0, Hole::Plain(vec![DEPTH.into()]));
        }
        let mut heading = self.heading(name, holes);
        for heading in clauses.iter_mut().chain((kind == Kind::Command).then_some(&mut heading)) {
            if self.sometimes(Feature::OptionalParts, 40) {
                self.add_optional_parts(heading);
            }
        }
        Signature { kind, heading, clauses }
    }

    /// Puts keywords between the holes. A body that follows another kind of hole need not have one.
    pub(super) fn heading(&mut self, name: Name, holes: Vec<Hole>) -> Heading {
        let mut parts: Vec<Part> = Vec::new();
        let is_body = |hole: &Hole| matches!(hole, Hole::Body { .. });
        for (hole, keyword) in holes.into_iter().zip(LATER_KEYWORDS) {
            let has_keyword = match parts.last() {
                None => false,
                Some(last) => !is_body(&hole) || is_body(&last.hole) || self.chance(30),
            };
            parts.push(part(has_keyword.then_some(keyword), hole));
        }
        Heading { name, parts }
    }

    fn operand_holes(&mut self) -> Vec<Hole> {
        if self.chance(15) { Vec::new() } else { self.plain_holes(2) }
    }

    fn plain_holes(&mut self, at_most: usize) -> Vec<Hole> {
        let mut numbers = [NUMBERS.as_slice(), &READ_ONLY].concat();
        let mut others = [OTHERS.as_slice(), &["s", "p", "t"]].concat();
        if self.has(Feature::Stored) {
            others.extend(STORED_FUNCTIONS);
        }
        self.rng.shuffle(&mut numbers);
        let mut holes = Vec::new();
        for _ in 0..self.rng.usize(1..=at_most) {
            let names = match self.rng.u32(0..100) {
                0..52 => numbers.split_off(numbers.len() - 1),
                52..67 => numbers.split_off(numbers.len() - 2),
                _ => vec![self.one_of(&others)],
            };
            others.retain(|other| !names.contains(other));
            holes.push(Hole::Plain(names.into_iter().map(Name::from).collect()));
        }
        holes
    }

    pub(super) fn form_holes(&mut self) -> Vec<Hole> {
        let mut holes = if self.chance(85) { self.plain_holes(2) } else { Vec::new() };
        if self.chance(45) {
            holes.push(Hole::Expression(self.typed_name("hole")));
        }
        if self.chance(40) {
            holes.push(Hole::Test(self.fresh("ok")));
        }
        for _ in 0..self.one_of(&[0, 1, 1, 1, 1, 1, 2]) {
            holes.push(Hole::Body { name: self.body_name(), set: None, is_repeated: self.chance(15) });
        }
        if self.sometimes(Feature::Stored, 50) {
            self.make_storable(&mut holes);
        }
        if self.chance(15) {
            self.rng.shuffle(&mut holes);
        }
        holes
    }

    pub(super) fn body_name(&mut self) -> Name {
        let stem = if self.chance(35) { ITERATED } else { "body" };
        self.fresh(stem)
    }

    /// Makes a refinement known in the context of its how-to. A recursive one adds its counter to `preamble`.
    fn refinement(&mut self, how_to: &mut Context, preamble: &mut Block) -> Refinement {
        let (kind, name) = match self.rng.u32(0..4) {
            // Only a command can pause.
            _ if self.sometimes(Feature::Tasks, 45) => (Kind::Command, self.fresh("STEP")),
            0 => (Kind::Function, self.typed_name("step")),
            1 => (Kind::Predicate, self.fresh("fits")),
            _ => (Kind::Command, self.fresh("STEP")),
        };
        let runs_bodies = kind == Kind::Command && self.chance(70);
        let mut context =
            Context { routine: Some((kind, name.clone())), statement_depth: 1, ..how_to.clone() };
        if !runs_bodies {
            context.may_run_stored = false;
            context.holes.retain(|hole| !matches!(hole, Hole::Body { .. }));
            context.refinements.retain(|refinement| !refinement.runs_bodies);
        }
        let mut signature = RefinementSignature { kind, name: name.clone(), runs_bodies, bound_name: None };

        let mut steps = Vec::new();
        if let Some(hole) = self.pick(&context.holes) {
            steps.push(self.use_of_hole(hole, &context));
        }
        if kind == Kind::Command && self.sometimes(Feature::Tasks, 50) {
            steps.push(self.pausing(&context));
        }
        if self.chance(30) {
            let counter = self.fresh("depth");
            preamble.push(put(number(2), variable(&counter)));
            let again = [vec![add_to(&counter, -1)], self.use_of_refinement(&signature, &context)].concat();
            steps.push(vec![Statement::If(
                comparison(variable(&counter), Relation::Greater, number(0)),
                again,
            )]);
        }
        let mut body = self.routine_body(steps, &context);
        if kind == Kind::Predicate && self.chance(70) {
            let bound_name = self.fresh("i");
            body.pop();
            body.extend(self.search(&bound_name, &context));
            signature.bound_name = Some(bound_name);
        }
        how_to.refinements.push(signature);
        Refinement { kind, name, body }
    }

    /// The end of a test refinement that may leave `name` bound.
    fn search(&mut self, name: &Name, context: &Context) -> Block {
        let names = vec![name.clone()];
        let train = self.train_of_numbers(context);
        let test = self.test(&context.with_variables(&names, false));
        if self.chance(50) {
            let quantifier = self.one_of(&[Quantifier::Some, Quantifier::Each, Quantifier::No]);
            return vec![Statement::Report(Test::Quantified {
                quantifier,
                names,
                train,
                test: Box::new(test),
            })];
        }
        let body = vec![Statement::If(test, vec![Statement::Succeed])];
        vec![Statement::For { names, train, body }, Statement::Fail]
    }

    pub(super) fn uses_of_holes(&mut self, heading: &Heading, context: &Context) -> Vec<Block> {
        let mut uses = Vec::new();
        for part in heading.parts.iter().filter(|part| part.optional.is_none()) {
            match &part.hole {
                Hole::Plain(_) => {}
                // A body that is stored need not be run at once, unless its BREAK counts on an ITERATE.
                Hole::Body { name, .. }
                    if is_kept(name) && !name.starts_with(ITERATED) && self.chance(70) => {}
                hole => uses.push(self.use_of_hole(hole, context)),
            }
        }
        uses.extend(
            heading.optional_keywords().map(|keyword| self.use_of_optional_part(heading, keyword, context)),
        );
        uses
    }

    fn recursive_step(&mut self, signature: &Signature, context: &Context) -> Block {
        let context = Context { recursion: Some(signature.clone()), ..context.clone() };
        let call = match signature.kind {
            Kind::Command => vec![Statement::Command(self.call(&signature.heading, signature, &context))],
            Kind::Function => {
                let operands = self.operands(&signature.heading, &context);
                self.use_of_value(
                    Expression::Function(signature.heading.name.clone(), operands),
                    type_of(&signature.heading.name),
                    &context,
                )
            }
            Kind::Predicate => {
                let operands = self.operands(&signature.heading, &context);
                self.use_of_test(Test::Predicate(signature.heading.name.clone(), operands), &context)
            }
        };
        let call = self.surrounded(call, &context);
        vec![Statement::If(comparison(variable(DEPTH), Relation::Greater, number(0)), call)]
    }

    /// The steps and some other statements in any order, and then the RETURN or REPORT that the routine needs.
    pub(super) fn routine_body(&mut self, mut steps: Vec<Block>, context: &Context) -> Block {
        steps.extend(self.assignment(context));
        if self.chance(60) {
            steps.push(self.statement(context));
        }
        if self.sometimes(Feature::Tasks, 35) {
            steps.push(self.task_statement(context));
        }
        if self.chance(20) {
            steps.extend(self.jump(context));
        }
        if self.chance(60) {
            steps.push(vec![self.write_state(context)]);
        }
        self.rng.shuffle(&mut steps);
        let mut body = steps.concat();
        if !matches!(context.routine, Some((Kind::Command, _))) {
            body.push(self.routine_exit(context));
        }
        body
    }
}

/// Statements that are never run.
fn padding() -> Block {
    let filler = add_to("filler", 1);
    let never = comparison(variable("filler"), Relation::Less, number(0));
    vec![put(number(1), variable("filler")), Statement::If(never, vec![filler; PADDING])]
}
