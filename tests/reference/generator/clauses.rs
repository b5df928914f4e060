//! Generates clauses: their headings, their definitions, and their uses in the holes of their form.

use super::Generator;
use super::context::{Context, Signature};
use crate::features::Feature;
use crate::tree::*;

/// With `Feature::Clauses`, all forms take their clauses' keywords from here.
const KEYWORDS: [&str; 3] = ["WHEN", "ITEM", "NOTE"];

impl Generator {
    pub(super) fn clause_keywords(&mut self) -> Vec<Name> {
        let count = self.rng.u32(1..=2) as usize;
        if self.has(Feature::Clauses) {
            let keywords: Vec<Name> =
                self.rng.choose_multiple(KEYWORDS, count).into_iter().map(Name::from).collect();
            self.clause_keywords_taken.extend(keywords.iter().cloned());
            keywords
        } else {
            (0..count).map(|_| self.fresh("CLAUSE")).collect()
        }
    }

    pub(super) fn clause_heading(&mut self, keyword: &Name, all_keywords: &[Name]) -> Heading {
        let mut holes = self.form_holes();
        holes.truncate(self.one_of(&[0, 1, 2, 3, 3]));
        if self.sometimes(Feature::Clauses, 35) {
            holes.retain(|hole| matches!(hole, Hole::Plain(_)));
        }
        if self.chance(20) {
            let set = Set { clauses: all_keywords.to_vec(), has_else: false, is_open: self.chance(50) };
            holes.push(Hole::Body { name: self.body_name(), set: Some(set), is_repeated: true });
        }
        self.heading(keyword.clone(), holes)
    }

    pub(super) fn clause(&mut self, heading: &Heading, form_heading: &Heading, form: &Context) -> Clause {
        let mut context = form.clone();
        let mut body = Vec::new();
        let shared = self.sometimes(Feature::Clauses, 50).then(|| {
            let is_hidden = |name: &Name| heading.names().any(|hole| hole == name);
            context.variables.retain(|variable| !is_hidden(&variable.name) && self.chance(50));
            let shared: Vec<Name> = context.variables.iter().map(|variable| variable.name.clone()).collect();
            // Its own variables may have the names of the form's, but not those of the form's holes.
            let mut own = self.variable_names(2, 1);
            own.retain(|name| {
                !shared.contains(name) && !is_hidden(name) && !form_heading.names().any(|hole| hole == name)
            });
            body.extend(self.initialisation(&own));
            context = context.with_variables(&own, true);
            context.refinements.clear();
            shared
        });
        context = context.with_heading(heading);
        context.statement_depth = 1;
        body.extend(self.keeping(heading, &context).unwrap_or_default());
        let mut steps = self.uses_of_holes(heading, &context);
        // The form's set is left out, since running it from one of its own clauses would seldom end.
        context.holes.retain(|hole| !matches!(hole, Hole::Body { set: Some(_), .. }));
        if self.chance(50)
            && let Some(hole) = self.pick(&context.holes)
        {
            steps.push(self.use_of_hole(hole, &context));
        }
        // The clause's own optional parts hide those of the form that have the same keyword.
        let is_visible = |keyword: &&str| heading.optional_keywords().all(|own| own != *keyword);
        for keyword in form_heading.optional_keywords().filter(is_visible) {
            if shared.is_none() && self.chance(50) {
                steps.push(self.use_of_optional_part(form_heading, keyword, &context));
            }
        }
        context.refinements.retain(|refinement| !refinement.runs_bodies || self.chance(50));
        if self.chance(50)
            && let Some(refinement) = self.pick(&context.refinements)
        {
            steps.push(self.use_of_refinement(refinement, &context));
        }
        if self.sometimes(Feature::Tasks, 40) {
            steps.push(self.change_and_pause(heading, &context).unwrap_or_else(|| self.pausing(&context)));
        }
        body.extend(self.routine_body(steps, &context));
        Clause { heading: heading.clone(), shared, body }
    }

    /// The statements for a hole that has a set.
    pub(super) fn members(
        &mut self,
        set: &Set,
        is_repeated: bool,
        form: &Signature,
        context: &Context,
    ) -> Block {
        let is_own_form = context.recursion.as_ref().is_some_and(|own| own.heading.name == form.heading.name);
        // A form's clauses are defined below its body, so there it can only use those that can be read unseen,
        // and only under a keyword that it could not be borrowing from an earlier form.
        let is_first = |clause: &Heading| {
            self.clause_keywords_taken.iter().filter(|&taken| *taken == clause.name).count() <= 1
        };
        let is_usable = |clause: &&Heading| {
            !is_own_form || (self.has(Feature::Clauses) && clause.has_plain_holes_only() && is_first(clause))
        };
        let usable: Vec<&Heading> = form.clauses.iter().filter(is_usable).collect();

        let mut context = context.clone();
        context.clauses.retain(|(outer, _)| !set.clauses.contains(&outer.name));
        if self.has(Feature::Clauses) {
            context.clauses.extend(usable.iter().map(|&clause| (clause.clone(), form.clone())));
        }
        let count = match (is_repeated, context.statement_depth) {
            (false, _) => 1,
            (true, 0) => self.rng.u32(0..=1) + u32::from(is_own_form && self.has(Feature::Clauses)),
            (true, _) => self.rng.u32(1..=3),
        };
        // Ordinary statements are how clauses get to stand deeper, and in the sets of other forms.
        let is_in_other_form =
            context.clauses.iter().any(|(_, outer)| outer.heading.name != form.heading.name);
        let extra_share = if is_in_other_form { 70 } else { 30 };
        let mut members = Vec::new();
        for _ in 0..count {
            if usable.is_empty()
                || (set.is_open && (self.chance(25) || self.sometimes(Feature::Clauses, extra_share)))
            {
                let mixture =
                    if self.sometimes(Feature::Clauses, 60) { self.mixture(form, &context) } else { None };
                let mut ordinary = mixture.unwrap_or_else(|| self.body_argument(&context));
                members.push(if ordinary.len() == 1 {
                    ordinary.remove(0)
                } else {
                    Statement::Begin(ordinary)
                });
            } else if set.has_else && self.chance(30) {
                members.push(Statement::Else(self.body_argument(&context)));
            } else {
                let heading = self.one_of(&usable);
                members.push(Statement::Clause(self.call(heading, form, &context)));
            }
        }
        members
    }

    /// For a hole of `form`, a clause of another form around it, or else a use of another form that has clauses.
    fn mixture(&mut self, form: &Signature, context: &Context) -> Option<Block> {
        let is_other =
            |other: &Signature| !other.clauses.is_empty() && other.heading.name != form.heading.name;
        let mut outer = context.clone();
        outer.clauses.retain(|(_, other)| is_other(other));
        self.deep_clause(&outer).or_else(|| {
            context.nested()?;
            let other =
                self.pick(self.callable.iter().filter(|other| is_other(other)).cloned().collect::<Vec<_>>())?;
            Some(vec![Statement::Command(self.call(&other.heading, &other, context))])
        })
    }

    /// A use of a clause of some form in whose hole this place is, at whatever depth.
    pub(super) fn deep_clause(&mut self, context: &Context) -> Option<Block> {
        let (heading, form) = self.pick(&context.clauses)?;
        let mut inner = context.clone();
        if context.nested().is_none() {
            // Clauses in the bodies of clauses must come to an end.
            inner.clauses.clear();
        }
        Some(vec![Statement::Clause(self.call(heading, form, &inner))])
    }
}
