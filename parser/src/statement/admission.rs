//! Admits a form to the grammar, or says which rule it breaks and leaves the grammar as it was.

use std::rc::Rc;

use super::form::{BlackBox, Form, Hole};
use super::registry::{Dialect, Forms, constructor, key};
use crate::keyword::{ChoiceClash, Condition, UniquenessClash};
use crate::source::{Name, Problem};

/// The words that belong to tests.
pub(super) const TEST_OPENERS: [&str; 4] = ["NOT", "SOME", "EACH", "NO"];
const TEST_CONTINUERS: [&str; 2] = ["AND", "OR"];

/// ABC reserves these as the first word of a command, not only as its whole name.
const RESERVED_FIRST_WORDS: [&str; 6] = ["CHECK", "HOW", "IF", "REPORT", "RETURN", "WHILE"];

impl Forms {
    /// Adds a form, in time that depends on its size alone, and returns the one that it redefines, whose clauses
    /// go with it. A clause belongs to the form that begins with `owner`.
    pub fn admit(&mut self, form: Rc<Form>, owner: &Name) -> Result<Option<Rc<Form>>, Problem> {
        let key = key(&form);
        self.check_replaceable(&form)?;
        let old = self.replace(&key, None);
        let checked = match self.dialect {
            Dialect::Ekz => self
                .check_ekz_condition(&form, old.is_some())
                .and_then(|()| self.check_uniqueness(&form))
                .map(|()| drop(self.replace(&key, Some(form.clone())))),
            Dialect::Abc => check_reserved_words(&form).and_then(|()| {
                self.replace(&key, Some(form.clone()));
                self.check_choice(&form)
            }),
        };
        checked.inspect_err(|_| drop(self.replace(&key, old.clone())))?;
        if form.is_clause {
            self.adopt(&form.keyword, owner);
        }
        Ok(old)
    }

    /// Whether `form` may take the place of the one with its first keyword, if there is one.
    fn check_replaceable(&self, form: &Form) -> Result<(), Problem> {
        let Some(old) = self.get(&key(form)) else { return Ok(()) };
        let (keyword, way_out) = (&form.keyword, self.other_beginning(form));
        let (cause, way_out) = match self.owner(keyword).filter(|_| form.is_clause) {
            _ if old.built_in().is_some() => (format!("{keyword} is a built-in statement"), way_out),
            Some(owner) => (
                format!("it is already a clause of {owner}"),
                format!("{way_out}; or leave this definition out, to use that clause here too"),
            ),
            None if self.dialect == Dialect::Ekz && constructor(old) != constructor(form) => (
                format!("{keyword} already begins a statement with other keywords"),
                format!("{way_out}; or repeat all the keywords of `{old}`, to redefine it"),
            ),
            None => return Ok(()),
        };
        let problem = refusal(form, cause)
            .note("the uniqueness condition: no two statements or clauses begin with the same keyword");
        Err(showing(problem, old).help(way_out))
    }

    fn check_uniqueness(&self, form: &Form) -> Result<(), Problem> {
        let Err(clash) = self.constructors.check(&constructor(form)) else { return Ok(()) };
        let (other, way_out) = match &clash {
            UniquenessClash::FirstRepeated(first) => (
                None,
                format!("use another keyword for the second {first}, such as {}", self.other_later(first)),
            ),
            UniquenessClash::SameFirst(other) | UniquenessClash::FirstIsLaterIn(_, other) => {
                (Some(other), self.other_beginning(form))
            }
            UniquenessClash::LaterIsFirstOf(other) => {
                let later = &other.first;
                (Some(other), format!("use another keyword for {later}, such as {}", self.other_later(later)))
            }
        };
        let mut problem = refusal(form, clash.to_string()).note(
            "the uniqueness condition: a keyword that begins a statement or clause appears nowhere else",
        );
        if let Some(other) = other.and_then(|other| self.find(&other.first)) {
            problem = showing(problem, other);
        }
        problem = problem.help(way_out);
        let is_built_in = other.and_then(|other| self.find(&other.first)?.built_in()).is_some();
        Err(match is_built_in && form.has_plain_holes_only() && !form.is_clause {
            true => problem.help("if this is an old ABC program, run it with --dialect abc"),
            false => problem,
        })
    }

    /// A form that `is_redefinition` captures no text that it did not capture before.
    fn check_ekz_condition(&self, form: &Form, is_redefinition: bool) -> Result<(), Problem> {
        let (keyword, first_word) = (&*form.keyword, form.keyword.split(' ').next().unwrap_or_default());
        if TEST_OPENERS.contains(&keyword) || keyword == "HAS" || TEST_CONTINUERS.contains(&first_word) {
            return Err(refusal(form, format!("{first_word} cannot begin a statement"))
                .note("the ekz condition: a keyword must end the test before it, and this word is part of tests")
                .help(self.other_beginning(form)));
        }
        let mut splits =
            keyword.match_indices(' ').map(|(space, _)| (&keyword[..space], &keyword[space + 1..]));
        let captured = splits.find(|(shorter, rest)| !is_redefinition && self.could_follow(shorter, rest));
        let Some((shorter, rest)) = captured else { return Ok(()) };
        let problem =
            refusal(form, "it would change the meaning of text that is valid today".into()).note(format!(
                "the ekz condition: the longest keyword wins, and {shorter} can already be followed by {rest}"
            ));
        let ended = || self.form_of(*self.rivals.get(shorter)?.first()?);
        let others = self.find(shorter).or_else(ended).into_iter().chain(self.find(rest));
        Err(others.fold(problem, |problem, other| showing(problem, other)).help(joined_by_points(keyword)))
    }

    /// Whether the words of `rest` can come next in a valid text, after `keyword` where a statement could begin.
    fn could_follow(&self, keyword: &str, rest: &str) -> bool {
        let begins_test = rest.split(' ').next().is_some_and(|word| TEST_OPENERS.contains(&word));
        match self.find(keyword).map(|form| form.hole_at(0).and_then(Hole::black_box)) {
            Some(Some(BlackBox::Test)) => begins_test,
            Some(Some(BlackBox::Heading)) => true,
            Some(Some(_)) => false,
            Some(None) => self.overlaps_keyword(rest),
            // The keyword that ends a repetition competes with statements; anything may follow it.
            None => {
                self.rivals.get(keyword).is_some_and(|within| !within.is_empty())
                    && (begins_test || self.overlaps_keyword(rest))
            }
        }
    }

    /// Whether `words` begins with, or is the beginning of, a keyword that can stand between statements.
    fn overlaps_keyword(&self, words: &str) -> bool {
        let mut prefixes = words.match_indices(' ').map(|(space, _)| &words[..space]).chain([words]);
        let longer: Name = format!("{words} ").into();
        prefixes.any(|prefix| self.between_statements.contains_key(prefix))
            || self
                .between_statements
                .range(longer.clone()..)
                .next()
                .is_some_and(|(next, _)| next.starts_with(&*longer))
    }

    /// Theorem 1 at the only forks that the installed `form` can have spoilt.
    fn check_choice(&mut self, form: &Form) -> Result<(), Problem> {
        let own = self.type_for(&key(form));
        let mut affected = self.rivals.get(&form.keyword).into_iter().flatten().copied().chain([own]);
        affected
            .try_for_each(|one| self.graph.check_forks(one))
            .map_err(|clash| self.undetermined(form, &clash))
    }

    fn undetermined(&self, form: &Form, clash: &ChoiceClash) -> Problem {
        let begun = match &clash.condition {
            Condition::KeywordBeginsType(keyword, _) | Condition::CommonFirstKeyword(keyword, _) => {
                &**keyword
            }
            _ => "",
        };
        let other = if clash.within == *form.keyword { begun } else { &clash.within };
        let problem = refusal(form, clash.to_string()).note(
            "determined choice: wherever a statement can go on in two ways, the next keyword tells which",
        );
        self.find(other).into_iter().fold(problem, |p, f| showing(p, f)).help(match begun == &*form.keyword {
            true => self.other_beginning(form),
            false => format!("use another keyword for {begun}, such as {}", self.other_later(begun)),
        })
    }

    fn other_beginning(&self, form: &Form) -> String {
        let keyword = &form.keyword;
        // A keyword of one word captures nothing, and neither does one whose first word is no keyword.
        let space = if self.graph.find_keyword("MY").is_some() { "." } else { " " };
        let fresh = self.unused(format!("MY {keyword}").replace(' ', space));
        format!("begin with another keyword, such as {fresh}")
    }

    fn other_later(&self, keyword: &str) -> String {
        self.unused(format!("{keyword} THE"))
    }

    fn unused(&self, mut keyword: String) -> String {
        while self.graph.find_keyword(&keyword).is_some() {
            keyword.push('2');
        }
        keyword
    }
}

fn check_reserved_words(form: &Form) -> Result<(), Problem> {
    match form.keyword.split(' ').next().filter(|word| RESERVED_FIRST_WORDS.contains(word)) {
        Some(word) => Err(refusal(form, format!("in ABC no command may begin with {word}"))
            .help(joined_by_points(&form.keyword))),
        None => Ok(()),
    }
}

fn refusal(form: &Form, cause: String) -> Problem {
    Problem::refusal(
        form.heading_span().unwrap_or_default(),
        format!("cannot define {}: {cause}", form.keyword),
    )
    .label("this heading is refused")
}

/// Shows the other party to a clash.
fn showing(problem: Problem, other: &Form) -> Problem {
    match other.heading_span() {
        Some(span) => problem.related(span, "it clashes with this heading"),
        None => problem.note(format!("it clashes with the built-in `{other}`")),
    }
}

fn joined_by_points(keyword: &str) -> String {
    format!("make it one word, such as {}", keyword.replace(' ', "."))
}
