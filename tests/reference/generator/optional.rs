//! Generates optional parts, and the statements that use them.

use super::Generator;
use super::context::Context;
use super::names::type_of;
use crate::build::variable;
use crate::tree::*;

const KEYWORDS: [&str; 4] = ["USING", "ORDER BY", "UNDER", "ONLY IF"];
/// A keyword inside an optional part.
const SECOND_KEYWORD: &str = "PAST";
/// The keyword of an optional part without a hole.
const FLAG: &str = "QUIETLY";

impl Generator {
    /// Puts some optional parts between two parts that are not bodies, or after the last such part.
    pub(super) fn add_optional_parts(&mut self, heading: &mut Heading) {
        let is_body = |part: &Part| matches!(part.hole, Hole::Body { .. });
        let first_body = heading.parts.iter().position(is_body).unwrap_or(heading.parts.len());
        // Where two keywords touch they are read as one, so an optional part always follows a hole.
        let Some(position) = self.pick(1..=first_body) else { return };
        let mut added = Vec::new();
        let count = self.rng.usize(1..=2);
        for keyword in self.rng.choose_multiple(KEYWORDS, count) {
            added.push(Part { keyword: Some(keyword), hole: self.optional_hole(), optional: Some(keyword) });
        }
        if self.chance(25) {
            let optional = added[count - 1].optional;
            added.push(Part { keyword: Some(SECOND_KEYWORD), hole: self.optional_hole(), optional });
        }
        // Only the line end or the colon of a body may follow a keyword that stands alone.
        if heading.parts.get(position).is_none_or(|next| next.keyword.is_none()) && self.chance(70) {
            added.push(Part { keyword: Some(FLAG), hole: Hole::Nothing, optional: Some(FLAG) });
        }
        heading.parts.splice(position..position, added);
    }

    fn optional_hole(&mut self) -> Hole {
        match self.rng.u32(0..4) {
            0 => Hole::Expression(self.typed_name("hole")),
            1 => Hole::Test(self.fresh("ok")),
            _ => Hole::Plain(vec![self.typed_name("option")]),
        }
    }

    /// The keywords of the optional parts that a call leaves out.
    pub(super) fn omitted_parts(&mut self, heading: &Heading) -> Vec<&'static str> {
        heading.optional_keywords().filter(|_| self.chance(45)).collect()
    }

    /// Uses the holes of an optional part, usually after asking whether the caller wrote it.
    pub(super) fn use_of_optional_part(
        &mut self,
        heading: &Heading,
        keyword: &'static str,
        context: &Context,
    ) -> Block {
        let holes: Vec<&Hole> = heading
            .parts
            .iter()
            .filter(|part| part.optional == Some(keyword))
            .map(|part| &part.hole)
            .collect();
        let mut uses = Vec::new();
        if self.chance(22) {
            for hole in holes {
                uses.extend(match hole {
                    Hole::Plain(names) => self.use_of_value(variable(&names[0]), type_of(&names[0]), context),
                    _ => self.use_of_hole(hole, context),
                });
            }
            return vec![self.catching(uses, Vec::new())];
        }
        let inner = holes.iter().fold(context.clone(), |inner, hole| inner.with_hole(hole));
        for hole in holes {
            uses.extend(match hole {
                Hole::Plain(names) => self.assignment_to(&names[0], &inner),
                _ => self.use_of_hole(hole, &inner),
            });
        }
        uses.extend(self.statement(&inner));
        vec![Statement::If(Test::Given(keyword), uses)]
    }
}
