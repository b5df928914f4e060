//! What a written keyword means where the walk stands.
//!
//! The longest keyword wins. Among equally long ones the innermost meaning does: the statement's own next keyword,
//! then a member of the hole's set, then members of the sets around it, and last an ordinary statement.

use std::rc::Rc;

use super::admission::TEST_OPENERS;
use super::layout::{Arc, Arcs, LATER, Label, Vertex};
use super::line::{is_blank, is_capitalised, is_space, keyword_end, keyword_run, longest_keyword};
use super::walk::Open;
use super::{BlackBox, BodyHole, Dialect, Form, Forms, Hole, Part, Repeat};

/// The grammar as it is inside some open statements.
#[derive(Clone, Copy)]
pub(super) struct Scope<'a> {
    pub forms: &'a Forms,
    /// Outermost first. Questions are about the vertex at which the last one stands.
    pub open: &'a [Open],
}

/// The way that a written keyword chooses at a fork.
pub(super) enum Choice<'a> {
    /// It labels this arc.
    Keyword(Arc<'a>),
    Statement(Begun<'a>),
}

/// The statement that a keyword begins.
#[derive(Clone, Copy)]
pub(super) struct Begun<'a> {
    /// None for a clause of the how-to that is being read, which has yet to be defined.
    pub form: Option<&'a Rc<Form>>,
    /// See [`Statement::named_by`](super::Statement::named_by).
    pub named_by: u32,
}

impl<'a> Scope<'a> {
    /// The arcs that leave the vertex at which the walk stands.
    pub fn arcs(self) -> Arcs<'a> {
        self.open.last().map_or_else(Arcs::new, |open| open.form().out_arcs(open.state.at))
    }

    /// The way among `arcs` that the start of `text` chooses, and where its keyword ends.
    pub fn choose(self, arcs: &[Arc<'a>], text: &str) -> Option<(Choice<'a>, usize)> {
        let body = arcs.iter().find_map(Arc::body);
        let statement = (body.is_some() || self.open.is_empty())
            .then(|| longest_keyword(text, self.forms.most_words, |keyword| self.begun_by(keyword, body)))
            .flatten();
        let own = arcs.iter().filter_map(|arc| Some((*arc, keyword_end(text, arc.written_keyword()?)?)));
        let statement = statement.map(|(begun, end)| (Choice::Statement(begun), end));
        // Of equal maxima the last is taken.
        statement.into_iter().chain(own.map(|(arc, end)| (Choice::Keyword(arc), end))).max_by_key(|way| way.1)
    }

    /// What `keyword` begins in a hole of the innermost statement, or at the top level.
    fn begun_by(self, keyword: &str, hole: Option<&BodyHole>) -> Option<Begun<'a>> {
        let ordinary = || Some(Begun { form: Some(self.forms.statement(keyword)?), named_by: 0 });
        let Some((hole, open)) = hole.zip(self.open.last()) else { return ordinary() };
        if let Some(member) = self.member(open.form(), hole, keyword, 1) {
            return Some(member);
        }
        match hole.takes_ordinary {
            true => self.outer_member(keyword).or_else(ordinary),
            false => self.renamed_member(open.form(), hole, keyword),
        }
    }

    /// What `keyword` begins if the set of `hole` names it. That is a hole of `namer`, which is `levels` up.
    fn member(self, namer: &Form, hole: &BodyHole, keyword: &str, levels: u32) -> Option<Begun<'a>> {
        if !hole.set.contains(keyword) {
            return None;
        }
        let Some(form) = self.forms.member(namer, keyword) else {
            return self.forms.awaits(namer, keyword).then_some(Begun { form: None, named_by: levels });
        };
        let is_ordinary = self.forms.statement(keyword).is_some_and(|known| Rc::ptr_eq(known, form));
        Some(Begun { form: Some(form), named_by: if is_ordinary { 0 } else { levels } })
    }

    /// What `keyword` begins by the innermost set that names it, among those around the innermost statement.
    pub fn outer_member(self, keyword: &str) -> Option<Begun<'a>> {
        let mut sets = self.outer_sets().peekable();
        sets.peek().filter(|_| self.forms.is_scoped(keyword, self.defined_form()))?;
        // Under an IF, a ready-made ELSE would look like that IF's, and yet run whatever the test says.
        let reaches_inward = |begun: &Begun| begun.form.is_none_or(|form| !form.is_ready_made_clause());
        sets.find_map(|(namer, hole, levels)| self.member(namer, hole, keyword, levels))
            .filter(reaches_inward)
    }

    /// What `keyword` begins by the innermost set that names it, be it in a hole that has yet to begin.
    pub fn member_nearby(self, keyword: &str) -> Option<&'a Rc<Form>> {
        let names_it = |open: &&Open| open.form().body_holes().any(|hole| hole.set.contains(keyword));
        let innermost = self.open.last().filter(names_it);
        innermost
            .and_then(|open| self.forms.member(open.form(), keyword))
            .or_else(|| self.outer_member(keyword)?.form)
    }

    /// A library's set also takes its member under the keyword that USE has given it.
    fn renamed_member(self, namer: &Form, hole: &BodyHole, keyword: &str) -> Option<Begun<'a>> {
        let renamed = self.forms.statement(keyword).filter(|form| form.imported.is_some())?;
        let mut members = hole.set.iter().filter_map(|member| self.forms.member(namer, &member.text));
        let form = members.find(|member| member.is_same_definition(renamed))?;
        Some(Begun { form: Some(form), named_by: 1 })
    }

    /// The holes with a set around the innermost statement, from the inside out. Each comes with its form, and
    /// with how many levels that is above a statement that begins here.
    fn outer_sets(self) -> impl Iterator<Item = (&'a Form, &'a BodyHole, u32)> {
        let outward = move |open: &Open| Some(open.state.links.with_set as usize).filter(|&level| level > 0);
        let innermost = self.open.last().filter(|_| self.forms.dialect() == Dialect::Ekz);
        let levels =
            std::iter::successors(innermost.and_then(outward), move |&at| outward(&self.open[at - 1]));
        levels.filter_map(move |level| {
            let open = &self.open[level - 1];
            let hole = open.form().holes[open.hole()?].as_body()?;
            Some((&**open.form(), hole, (self.open.len() - level + 1) as u32))
        })
    }

    /// The form whose definition is being read.
    pub fn defined_form(self) -> Option<&'a Rc<Form>> {
        self.open.first()?.statement.defined_form()
    }

    /// The keywords that can be read next, leaving out [`outer_members`](Self::outer_members). Of the ordinary
    /// statements only the `most` oldest are listed.
    pub fn expected(self, most: usize) -> Vec<&'a str> {
        let ordinary = || self.forms.first_keywords().take(most).chain([LATER]);
        let Some(open) = self.open.last() else { return ordinary().collect() };
        let mut keywords = Vec::new();
        for arc in self.arcs() {
            match arc.label {
                Label::Keyword(keyword) => keywords.push(keyword),
                Label::Statement(hole, _) => {
                    keywords.extend(hole.takes_ordinary.then(ordinary).into_iter().flatten());
                    keywords.extend(self.members(open.form(), hole).take(most));
                }
                Label::Expression(..) => {}
            }
        }
        keywords
    }

    /// The keywords of a set that stand for something.
    pub fn members(self, namer: &'a Form, hole: &'a BodyHole) -> impl Iterator<Item = &'a str> {
        let keywords = hole.set.iter().map(|member| &*member.text);
        keywords.filter(move |keyword| self.member(namer, hole, keyword, 1).is_some())
    }

    /// The keywords that can be read next because a set further out names them.
    pub fn outer_members(self) -> impl Iterator<Item = &'a str> {
        let takes_ordinary = self.arcs().iter().filter_map(Arc::body).any(|hole| hole.takes_ordinary);
        let sets = self.outer_sets().take_while(move |_| takes_ordinary);
        let keywords = sets.flat_map(move |(namer, hole, _)| self.members(namer, hole));
        keywords
            .filter(move |keyword| !self.forms.find(keyword).is_some_and(|form| form.is_ready_made_clause()))
    }

    /// The scope of the first `level` open statements.
    pub fn up_to(self, level: u32) -> Scope<'a> {
        Scope { open: &self.open[..level as usize], ..self }
    }

    /// Whether `text` begins with a keyword that can come when the innermost statement has got to `at`, and has
    /// perhaps ended there.
    pub fn awaits(self, at: Vertex, text: &str) -> bool {
        let Some(open) = self.open.last() else { return false };
        if !open.form().is_sink(at) {
            return self.choose(&open.form().out_arcs(at), text).is_some();
        }
        let outer = self.up_to(open.state.links.unfinished);
        !outer.open.is_empty() && outer.choose(&outer.arcs(), text).is_some()
    }

    /// If `text` begins with the keyword that closes a repetition further out, where that keyword ends. The
    /// innermost statement, at `at`, and those between must lack only the ends of their blocks.
    pub fn outer_closer(self, at: Vertex, text: &str) -> Option<usize> {
        let open =
            self.open.last().filter(|open| open.form().is_sink(at) || open.form().ends_with_block(at))?;
        let outer = self.up_to(open.state.links.closable);
        let repetition = outer.open.last()?;
        let (closer, to) = repetition.form().closer_at(repetition.state.at)?;
        let end = keyword_end(text, closer)?;
        let hole = open.hole().and_then(|hole| open.form().holes[hole].as_body());
        let statement = longest_keyword(text, self.forms.most_words, |keyword| self.begun_by(keyword, hole));
        let is_outdone =
            statement.is_some_and(|(begun, longest)| longest > end || longest == end && begun.named_by == 1);
        (!is_outdone && outer.closer_can_go_on(to, &text[end..])).then_some(end)
    }

    /// Whether `after` can follow a closing keyword that leads to the vertex `to`. If not, as in `END GAME`, the
    /// whole run of words is a name.
    pub fn closer_can_go_on(self, to: Vertex, after: &str) -> bool {
        let Some(open) = self.open.last() else { return true };
        let next_word = keyword_run(after).next().map(|(word, _)| word);
        match (&open.form().out_arcs(to)[..], next_word) {
            ([Arc { label: Label::Expression(..), .. }], None) => !(self.is_in_how_to() && is_blank(after)),
            ([Arc { label: Label::Expression(kind, _), .. }], Some(word)) => {
                *kind == BlackBox::Test && TEST_OPENERS.contains(&word)
            }
            (_, None) => true,
            _ => self.awaits(to, after) || self.closes_further_out(to, after),
        }
    }

    /// Like [`outer_closer`](Self::outer_closer), but without looking beyond that keyword.
    fn closes_further_out(self, at: Vertex, text: &str) -> bool {
        let ends = |open: &&Open| open.form().is_sink(at) || open.form().ends_with_block(at);
        let outer =
            self.open.last().filter(ends).and_then(|open| self.up_to(open.state.links.closable).open.last());
        let closer = outer.and_then(|outer| outer.form().closer_at(outer.state.at));
        closer.is_some_and(|(closer, _)| keyword_end(text, closer).is_some())
    }

    /// Whether `after` can follow the first keyword of a statement, after which the walk goes on at `afterwards`.
    /// If not, as in `PUT BACK x` or `SELECT PIECE`, the whole run of words is a name.
    pub fn can_go_on(self, form: Option<&Form>, after: &str, afterwards: Option<Vertex>) -> bool {
        let first_hole = form.and_then(|form| form.hole_at(0));
        let Some((next_word, _)) = keyword_run(after).next() else {
            // Where a statement needs an expression or a test, its keyword alone can only call a refinement.
            let needs_more = form.is_some_and(|form| form.built_in().is_none())
                && first_hole.and_then(Hole::black_box).is_some();
            return !(self.is_in_how_to() && needs_more && is_blank(after));
        };
        match (form, first_hole) {
            (Some(form), _) if matches!(form.parts.first(), Some(Part::Optional(_))) => {
                form.out_arcs(Vertex::default()).iter().any(|arc| {
                    arc.body().is_some()
                        || arc.written_keyword().and_then(|own| keyword_end(after, own)).is_some()
                })
            }
            (Some(form), Some(Hole::Body(body))) => {
                body.takes_ordinary || body.repeat == Repeat::Once || form.parts.len() > 1
            }
            (_, Some(hole)) => match hole.black_box() {
                Some(BlackBox::Test) => TEST_OPENERS.contains(&next_word),
                Some(BlackBox::Heading) => true,
                Some(BlackBox::SharedNames)
                    if self.open.is_empty() && self.forms.dialect() == Dialect::Ekz =>
                {
                    true
                }
                // `WRITE Total` is a misspelt name, and is better reported as one.
                _ => is_capitalised(after.trim_start_matches(is_space)),
            },
            (_, None) => {
                afterwards.is_some_and(|at| self.awaits(at, after) || self.closes_further_out(at, after))
            }
        }
    }

    pub fn is_in_how_to(self) -> bool {
        self.open.first().is_some_and(|open| open.statement.heading().is_some())
    }
}
