//! Words for a form that cannot join a grammar: the rule that it breaks, the other party, and a way out.

use std::rc::Rc;

use super::admission::{Clash, first_word};
use super::{Form, Forms};
use crate::keyword::{Constructor, UniquenessClash};
use crate::source::{Help, Problem, Remedy, Span};

const UNIQUENESS: &str = "the uniqueness condition: a keyword that begins a statement appears in no other";
pub(super) const DETERMINED_CHOICE: &str =
    "determined choice: wherever a statement can go on in two ways, the next keyword tells which";

impl Forms {
    pub(super) fn refuse_definition(&self, form: &Form, clash: Clash) -> Problem {
        let span = form.heading_span().unwrap_or_default();
        let problem = clash.explain(form, span, &format!("cannot define {}", form.keyword));
        let problem = problem.label("this heading is refused");
        let instead = |advice: &str, keyword: &str, other: String| {
            Help::new(format!("{advice}, such as {other}"), Remedy::respell(keyword, &other))
        };
        let other_beginning =
            instead("begin with another keyword", &form.keyword, self.other_first(&form.keyword));
        let other_later = |keyword: &str, other: String| {
            instead(&format!("use another keyword for {keyword}"), keyword, self.unused(other))
        };
        let problem = problem.help(match &clash {
            Clash::SameFirst(old) if old.built_in().is_none() => {
                let text = format!(
                    "{}; or repeat all the keywords of `{old}`, to redefine it",
                    other_beginning.text
                );
                Help { text, ..other_beginning }
            }
            Clash::SameFirst(_) | Clash::FirstIsLater(_) | Clash::FirstAtFork(_) | Clash::TestWord => {
                other_beginning
            }
            Clash::LaterIsFirst(other) | Clash::BegunAtFork(other) => {
                other_later(&other.keyword, format!("{} THE", other.keyword))
            }
            Clash::OptionalIsCaptured(keyword, _) => {
                other_later(keyword, format!("AT.{keyword}").replace(' ', "."))
            }
            Clash::FirstRepeated => {
                let other = self.unused(format!("{} THE", form.keyword));
                format!("use another keyword for the second {}, such as {other}", form.keyword).into()
            }
            Clash::Captures { .. } | Clash::ReservedInAbc => {
                instead("make it one word", &form.keyword, form.keyword.replace(' ', "."))
            }
            Clash::OptionalInAbc => "run it in the dialect ekz, or define a statement for each way".into(),
        });
        let is_free_in_abc = match &clash {
            Clash::FirstIsLater(other) | Clash::LaterIsFirst(other) => other.built_in().is_some(),
            Clash::SameFirst(other) => other.is_clause,
            _ => false,
        };
        match is_free_in_abc && form.has_plain_holes_only() {
            true => problem.help("if this is an old ABC program, run it with --dialect abc"),
            false => problem,
        }
    }

    /// A first keyword that is like `keyword`, and free.
    pub(super) fn other_first(&self, keyword: &str) -> String {
        // A keyword of one word captures nothing, and neither does one whose first word is no keyword.
        let space = if self.has_keyword("MY") { "." } else { " " };
        self.unused(format!("MY {keyword}").replace(' ', space))
    }

    fn unused(&self, mut keyword: String) -> String {
        while self.has_keyword(&keyword) {
            keyword.push('2');
        }
        keyword
    }
}

impl Clash {
    /// A refusal of `form` at `span` that gives the cause, the rule and the other parties.
    pub fn explain(&self, form: &Form, span: Span, opening: &str) -> Problem {
        let (cause, rule) = self.cause_and_rule(form);
        let problem = Problem::refusal(span, format!("{opening}: {cause}"));
        self.others()
            .iter()
            .fold(rule.into_iter().fold(problem, Problem::note), |problem, other| showing(problem, other))
    }

    /// The forms that the refused one clashes with.
    pub fn others(&self) -> &[Rc<Form>] {
        match self {
            Clash::SameFirst(other)
            | Clash::FirstIsLater(other)
            | Clash::LaterIsFirst(other)
            | Clash::FirstAtFork(other)
            | Clash::BegunAtFork(other)
            | Clash::OptionalIsCaptured(_, other) => std::slice::from_ref(other),
            Clash::Captures { forms, .. } => forms,
            Clash::FirstRepeated | Clash::TestWord | Clash::ReservedInAbc | Clash::OptionalInAbc => &[],
        }
    }

    fn cause_and_rule(&self, form: &Form) -> (String, Option<String>) {
        let keyword = &*form.keyword;
        let unique = |clash: UniquenessClash| (clash.to_string(), Some(UNIQUENESS.into()));
        let undetermined = |within: &Form, keyword: &str| {
            let cause =
                format!("at a fork in {}, {keyword} could go on with it or begin {keyword}", within.keyword);
            (cause, Some(DETERMINED_CHOICE.into()))
        };
        match self {
            Clash::SameFirst(other) if other.is_clause => unique(UniquenessClash::SameFirst(constructor(other))),
            Clash::SameFirst(other) => {
                let cause = match other.built_in() {
                    Some(_) => format!("{keyword} is a built-in statement"),
                    None => format!("{keyword} already begins a statement with other keywords"),
                };
                (cause, Some("the uniqueness condition: no two statements begin with the same keyword".into()))
            }
            Clash::FirstIsLater(other) => unique(UniquenessClash::FirstIsLaterIn(keyword.into(), constructor(other))),
            Clash::LaterIsFirst(other) => unique(UniquenessClash::LaterIsFirstOf(constructor(other))),
            Clash::FirstRepeated => unique(UniquenessClash::FirstRepeated(keyword.into())),
            Clash::FirstAtFork(other) => undetermined(other, keyword),
            Clash::BegunAtFork(other) => undetermined(form, &other.keyword),
            Clash::OptionalIsCaptured(optional, other) => (
                format!("its optional part {optional} could never be written"),
                Some(format!("the longest keyword wins, and {} begins another statement", other.keyword)),
            ),
            Clash::TestWord => (
                format!("{} cannot begin a statement", first_word(keyword)),
                Some("the ekz condition: a keyword must end the test before it, and this word is part of tests".into()),
            ),
            Clash::Captures { shorter, rest, .. } => (
                "it would change the meaning of text that is valid today".into(),
                Some(format!(
                    "the ekz condition: the longest keyword wins, and {shorter} can already be followed by {rest}"
                )),
            ),
            Clash::ReservedInAbc => (format!("in ABC no command may begin with {}", first_word(keyword)), None),
            Clash::OptionalInAbc => ("optional parts are not part of ABC".into(), None),
        }
    }
}

/// Shows the other party to a clash, and the USE that has brought it in.
fn showing(problem: Problem, other: &Form) -> Problem {
    let problem = match other.heading_span() {
        Some(span) => problem.related(span, "it clashes with this heading"),
        None => problem.note(format!("it clashes with the built-in `{other}`")),
    };
    match &other.imported {
        Some(imported) => problem.related(imported.at, format!("{} is brought in here", other.keyword)),
        None => problem,
    }
}

fn constructor(form: &Form) -> Constructor {
    Constructor::new(&form.keyword, form.later_keywords().into_iter().map(|keyword| &**keyword))
}
