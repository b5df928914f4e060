//! The rules that a heading must meet by itself: R2′, R3′, the ekz condition, and determined choice at its forks.

use super::admission::{TEST_CONTINUERS, TEST_OPENERS, first_word};
use super::refusals::DETERMINED_CHOICE;
use super::{BlackBox, BodyHole, Hole, Repeat};
use crate::source::{Problem, Span, Word};

/// A statement has a bit for each.
pub(super) const MAX_OPTIONAL_PARTS: usize = u32::BITS as usize;

/// A statement takes memory for each hole that it leaves out, so this keeps reading linear.
pub(super) const MAX_OPTIONAL_HOLES: usize = 64;

/// Is told the pieces of a heading in order, and keeps the first refusal.
#[derive(Default)]
pub(super) struct Checker {
    previous: Previous,
    /// A hole that the next piece can directly follow and that can end in a test, as the heading shows it.
    open_test: Option<(String, Span)>,
    /// The same before the optional part that is being read, since that can be left out.
    open_test_before_optional: Option<(String, Span)>,
    is_in_optional: bool,
    first_body: Option<Span>,
    /// The optional parts that directly precede the next piece: each is another way at the same fork.
    ways: Vec<Way>,
    /// The repetition that directly precedes the next piece.
    repetition: Option<BodyHole>,
    refusal: Option<Problem>,
}

#[derive(Clone, Copy, Default)]
enum Previous {
    #[default]
    Keyword,
    Hole(Span),
    Optional(Span),
}

/// The start of one way at a fork.
struct Way {
    keyword: Word,
    /// What directly follows that keyword, if it is a hole.
    hole: Option<BlackBox>,
}

impl Checker {
    pub fn verdict(self) -> Result<(), Problem> {
        self.refusal.map_or(Ok(()), Err)
    }

    pub fn keyword(&mut self, word: &Word) {
        self.check_after_test(word);
        if !self.is_in_optional {
            self.check_way(&Way { keyword: word.clone(), hole: None });
            self.ways.clear();
        }
        if let Some(member) = self.repetition.take().as_ref().and_then(|hole| hole.set.get(&word.text)) {
            self.refuse(undetermined(member, word));
        }
        self.previous = Previous::Keyword;
        self.open_test = None;
    }

    /// `last` is the hole before this one in the heading.
    pub fn hole(&mut self, hole: &Hole, span: Span, last: Option<&Hole>) {
        let body = hole.as_body();
        match (self.previous, last) {
            _ if self.is_in_optional && body.is_some() => {
                self.refuse(Problem::refusal(span, "an optional part cannot hold statements").help(format!(
                    "put {hole} after the optional parts; or give it a set, and the part a clause"
                )))
            }
            (Previous::Hole(before), Some(last)) if self.repetition.is_some() => self.refuse(
                Problem::refusal(span, format!("{hole} directly follows the repetition {last}"))
                    .related(before, "nothing would tell where this ends")
                    .note("rule R3′: a repetition is followed by a keyword, or is last")
                    .help(format!("put a keyword between them, as in `{last} THEN {hole}`")),
            ),
            (Previous::Hole(before), Some(last)) if body.is_none() => self.refuse(
                Problem::refusal(span, format!("the hole {hole} directly follows the hole {last}"))
                    .related(before, "nothing would tell where this ends")
                    .note(R2)
                    .help(format!("put a keyword between them, as in `{last} WITH {hole}`")),
            ),
            (Previous::Optional(before), _) if body.is_none() => self.refuse(
                Problem::refusal(span, format!("the hole {hole} directly follows an optional part"))
                    .related(before, "nothing would tell whether this is left out")
                    .note(R2)
                    .help(format!(
                        "put {hole} before the optional part, or a keyword before it, as in `WITH {hole}`"
                    )),
            ),
            _ => {}
        }
        if let Some(body) = body {
            self.first_body.get_or_insert(span);
            self.check_members(body);
        }
        // The keyword that closes a repetition is one more way at the fork before it.
        self.repetition = body.filter(|body| body.repeat == Repeat::Many).cloned();
        if !self.is_in_optional && self.repetition.is_none() {
            self.ways.clear();
        }
        self.previous = Previous::Hole(span);
        self.open_test = (!matches!(hole, Hole::Plain(_) | Hole::Fresh(_))).then(|| (hole.to_string(), span));
    }

    pub fn open_optional(&mut self, keyword: &Word) {
        if let Some(body) = self.first_body {
            self.refuse(
                Problem::refusal(keyword.span, format!("the optional part {} follows a body", keyword.text))
                    .related(body, "the statement could end with this")
                    .note("optional parts stand before the first body, so no statement is the beginning of a longer one")
                    .help("move it before the body, or make it a clause"),
            );
        }
        self.check_after_test(keyword);
        self.open_test_before_optional = self.open_test.take();
        self.previous = Previous::Keyword;
        self.is_in_optional = true;
    }

    /// `hole` is the one that directly follows the part's keyword.
    pub fn close_optional(&mut self, keyword: Word, span: Span, hole: Option<&Hole>) {
        let way = Way { keyword, hole: hole.and_then(Hole::black_box) };
        self.check_way(&way);
        self.ways.push(way);
        self.open_test = self.open_test.take().or(self.open_test_before_optional.take());
        self.previous = Previous::Optional(span);
        self.is_in_optional = false;
    }

    fn check_after_test(&mut self, word: &Word) {
        let Some((hole, span)) = &self.open_test else { return };
        if TEST_CONTINUERS.contains(&first_word(&word.text)) {
            self.refuse(
                Problem::refusal(word.span, format!("{} cannot follow {hole}", word.text))
                    .related(*span, "a test that ends here would take that keyword in")
                    .note("the ekz condition: a keyword must end the test before it, and AND and OR continue a test")
                    .help("use another keyword, such as ALSO or ALTERNATIVELY"),
            );
        }
    }

    fn check_way(&mut self, new: &Way) {
        if let Some(old) = self.ways.iter().find(|old| old.is_captured_by(new) || new.is_captured_by(old)) {
            self.refuse(undetermined(&old.keyword, &new.keyword));
        }
    }

    fn check_members(&mut self, body: &BodyHole) {
        let members = body.set.iter().take_while(|_| !self.ways.is_empty()).cloned().collect::<Vec<_>>();
        members.into_iter().for_each(|keyword| self.check_way(&Way { keyword, hole: None }));
    }

    fn refuse(&mut self, problem: Problem) {
        self.refusal.get_or_insert(problem);
    }
}

impl Way {
    /// Whether a text that takes this way can begin with all of the other's keyword.
    fn is_captured_by(&self, other: &Way) -> bool {
        let Some(rest) = other.keyword.text.strip_prefix(&*self.keyword.text) else { return false };
        match (rest.strip_prefix(' '), self.hole) {
            (None, _) => rest.is_empty(),
            (Some(_), None) => true,
            (Some(rest), Some(BlackBox::Test)) => TEST_OPENERS.contains(&first_word(rest)),
            (Some(_), Some(_)) => false,
        }
    }
}

const R2: &str = "rule R2′: an expression or test hole directly follows a keyword";

fn undetermined(one: &Word, other: &Word) -> Problem {
    let shorter = if one.text.len() < other.text.len() { one } else { other };
    Problem::refusal(other.span, format!("{} does not tell the ways apart", shorter.text))
        .label("it could be this")
        .related(one.span, "or this")
        .note(DETERMINED_CHOICE)
        .help(format!("use another keyword for one of them, such as OTHER.{}", other.text.replace(' ', ".")))
}

/// Refuses a name that two holes have, or a hole and the test of an optional part, or two such tests.
pub(super) fn check_names_differ<'a>(
    holes: impl Iterator<Item = &'a Word>,
    tests: impl Iterator<Item = &'a Word> + Clone,
) -> Result<(), Problem> {
    let mut names: Vec<&Word> = holes.chain(tests.clone()).collect();
    names.sort_unstable_by_key(|name| (&name.text, name.span.start));
    let repeated = names.windows(2).filter(|pair| pair[0].text == pair[1].text);
    let Some(&[first, second]) = repeated.min_by_key(|pair| pair[1].span.start) else { return Ok(()) };
    let problem = Problem::refusal(second.span, format!("{} occurs twice in this heading", second.text))
        .related(first.span, "first here");
    let way_out = match tests.filter(|test| [first.span, second.span].contains(&test.span)).count() {
        0 => return Err(problem.help("give one of them another name")),
        1 => "give the hole another name",
        _ => "start one of the parts with another keyword",
    };
    let rule = "an optional part gives the definition a test, named after its keyword in small letters";
    Err(problem.note(rule).help(way_out))
}
