//! Admits a form to the grammar, or says which rule it breaks and leaves the grammar as it was.

use std::rc::Rc;

use super::form::{BlackBox, Form, Hole};
use super::registry::{Dialect, Forms, constructor, key};
use crate::keyword::{ChoiceClash, Condition, UniquenessClash};
use crate::source::{Name, Problem};

/// The words that belong to tests.
const TEST_OPENERS: [&str; 4] = ["NOT", "SOME", "EACH", "NO"];
const TEST_CONTINUERS: [&str; 2] = ["AND", "OR"];

/// ABC reserves these as the first word of a command, not only as its whole name.
const RESERVED_FIRST_WORDS: [&str; 6] = ["CHECK", "HOW", "IF", "REPORT", "RETURN", "WHILE"];

impl Forms {
    /// Adds a form, in time that depends on its size alone, and returns the one that it redefines. A clause
    /// belongs to the form that begins with `owner`.
    pub fn admit(&mut self, form: Rc<Form>, owner: &Name) -> Result<Option<Rc<Form>>, Problem> {
        let key = key(&form);
        if let Some((clause, other)) = self.get(&key).zip(self.owners.get(&form.keyword))
            && form.is_clause
            && other != owner
        {
            let problem = refusal(&form, format!("it is already a clause of {other}"))
                .note("the uniqueness condition: no two statements or clauses begin with the same keyword");
            return Err(showing(problem, clause).help(format!(
                "leave this definition out to use that clause here too, or {}",
                longer_keyword(&form.keyword)
            )));
        }
        if form.is_clause {
            self.owners.insert(form.keyword.clone(), owner.clone());
        }
        if let Some(built_in) = self.get(&key).filter(|old| old.built_in().is_some()) {
            let problem = refusal(&form, format!("{} is a built-in statement", form.keyword))
                .note("the uniqueness condition: no two statements begin with the same keyword");
            return Err(showing(problem, built_in).help(longer_keyword(&form.keyword)));
        }
        match self.dialect {
            Dialect::Ekz => {
                self.check_ekz_condition(&form)?;
                self.check_uniqueness(&form)?;
                Ok(self.replace(&key, Some(form)))
            }
            Dialect::Abc => {
                check_reserved_words(&form)?;
                let old = self.replace(&key, Some(form.clone()));
                self.check_choice(&form).inspect_err(|_| drop(self.replace(&key, old.clone())))?;
                Ok(old)
            }
        }
    }

    fn check_uniqueness(&mut self, form: &Form) -> Result<(), Problem> {
        let new = constructor(form);
        if self.get(&key(form)).is_some_and(|old| constructor(old) == new) {
            return Ok(());
        }
        let Err(clash) = self.constructors.add(new) else {
            self.constructors.remove(&form.keyword);
            return Ok(());
        };
        let (other, way_out) = match &clash {
            UniquenessClash::FirstRepeated(first) => {
                (None, format!("use another keyword for the second {first}"))
            }
            UniquenessClash::SameFirst(other) => (
                Some(other),
                format!("{}; to redefine it, repeat all its keywords", longer_keyword(&form.keyword)),
            ),
            UniquenessClash::FirstIsLaterIn(_, other) => (Some(other), longer_keyword(&form.keyword)),
            UniquenessClash::LaterIsFirstOf(other) => (
                Some(other),
                format!(
                    "use another keyword in place of {}; an old ABC program runs with --dialect abc",
                    other.first
                ),
            ),
        };
        let problem = refusal(form, clash.to_string()).note(
            "the uniqueness condition: a keyword that begins a statement or clause appears nowhere else",
        );
        Err(other
            .and_then(|other| self.find(&other.first))
            .into_iter()
            .fold(problem, |p, f| showing(p, f))
            .help(way_out))
    }

    fn check_ekz_condition(&self, form: &Form) -> Result<(), Problem> {
        let (keyword, first_word) = (&*form.keyword, form.keyword.split(' ').next().unwrap_or_default());
        if TEST_OPENERS.contains(&keyword) || keyword == "HAS" || TEST_CONTINUERS.contains(&first_word) {
            return Err(refusal(form, format!("{first_word} cannot begin a statement"))
                .note("the ekz condition: a keyword must end the test before it, and this word is part of tests")
                .help("begin with another keyword"));
        }
        if self.get(&key(form)).is_some() {
            return Ok(());
        }
        for (space, _) in keyword.match_indices(' ') {
            let (shorter, rest) = (&keyword[..space], &keyword[space + 1..]);
            if self.could_follow(shorter, rest) {
                let problem =
                    refusal(form, format!("{keyword} would change the meaning of text that is valid today"))
                        .note(format!(
                            "the longest keyword wins, and `{shorter}` can already be followed by `{rest}`"
                        ));
                let problem = self.find(shorter).into_iter().fold(problem, |p, f| showing(p, f));
                return Err(
                    problem.help(format!("join the words with a point: {}", keyword.replace(' ', ".")))
                );
            }
        }
        Ok(())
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
            None => self.rivals.contains_key(keyword) && (begins_test || self.overlaps_keyword(rest)),
        }
    }

    /// Whether `words` begins with, or is the beginning of, a keyword that can stand between statements.
    fn overlaps_keyword(&self, words: &str) -> bool {
        let mut prefixes = words.match_indices(' ').map(|(space, _)| &words[..space]).chain([words]);
        let longer: Name = format!("{words} ").into();
        prefixes.any(|prefix| self.between_statements.contains(prefix))
            || self
                .between_statements
                .range(longer.clone()..)
                .next()
                .is_some_and(|next| next.starts_with(&*longer))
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
        self.find(other)
            .into_iter()
            .fold(problem, |p, f| showing(p, f))
            .help("use another keyword in one of them")
    }
}

fn check_reserved_words(form: &Form) -> Result<(), Problem> {
    match form.keyword.split(' ').next().filter(|word| RESERVED_FIRST_WORDS.contains(word)) {
        Some(word) => Err(refusal(form, format!("in ABC no command may begin with {word}"))
            .help(format!("join the words with a point: {}", form.keyword.replace(' ', ".")))),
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

fn longer_keyword(keyword: &str) -> String {
    format!("begin with another keyword or a longer one, such as MY {keyword}")
}
