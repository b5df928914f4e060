//! The rules that a form must meet to join a grammar. Each check takes time in the size of that form alone.

use std::rc::Rc;

use super::index::{Next, Position, Role};
use super::{Dialect, Form, Forms};
use crate::source::Name;

/// The words that belong to tests.
pub(super) const TEST_OPENERS: [&str; 4] = ["NOT", "SOME", "EACH", "NO"];
pub(super) const TEST_CONTINUERS: [&str; 2] = ["AND", "OR"];

/// ABC reserves these as the first word of a command, not only as its whole name.
const RESERVED_FIRST_WORDS: [&str; 6] = ["CHECK", "HOW", "IF", "REPORT", "RETURN", "WHILE"];

const RIVALS: [Role; 2] = [Role::Unique(Position::BesideStatements), Role::Later(Position::BesideStatements)];
const AT_FORKS: [Role; 4] =
    [RIVALS[0], RIVALS[1], Role::Unique(Position::BesideMembers), Role::Later(Position::BesideMembers)];

/// Why a form cannot join a grammar.
pub(super) enum Clash {
    /// This statement or built-in clause has the same first keyword, and cannot be redefined so.
    SameFirst(Rc<Form>),
    /// The first keyword is a later keyword of this statement.
    FirstIsLater(Rc<Form>),
    /// A later keyword is the first keyword of this statement.
    LaterIsFirst(Rc<Form>),
    FirstRepeated,
    /// The first keyword stands at a fork of this form, where the new statement could begin too.
    FirstAtFork(Rc<Form>),
    /// This statement could begin at a fork of the new form, where its keyword stands too.
    BegunAtFork(Rc<Form>),
    /// The first keyword and that of an optional part together are this statement's.
    OptionalIsCaptured(Name, Rc<Form>),
    /// The first keyword is part of tests.
    TestWord,
    /// The first keyword is two parts that can follow each other in a valid text, because of these forms.
    Captures {
        shorter: Name,
        rest: Name,
        forms: Vec<Rc<Form>>,
    },
    ReservedInAbc,
    OptionalInAbc,
}

impl Forms {
    /// Checks an ordinary statement, which may redefine the one with its first keyword.
    pub(super) fn check_statement(&self, form: &Form) -> Result<(), Clash> {
        let old = self.statement(&form.keyword);
        let is_ekz = self.dialect() == Dialect::Ekz;
        if let Some(old) = old {
            let must_match = is_ekz && old.imported.is_none();
            if old.built_in().is_some() || must_match && old.later_keywords() != form.later_keywords() {
                return Err(Clash::SameFirst(old.clone()));
            }
        }
        if is_ekz {
            // A redefinition captures no text that it did not capture before.
            check_test_words(form)?;
            old.map_or_else(|| self.check_capture(form, None), |_| Ok(()))?;
            self.check_uniqueness(form)?;
            self.check_optional_parts(form)?;
        } else {
            check_abc(form)?;
        }
        if let Some(other) = self.index.oldest(&form.keyword, &RIVALS) {
            return Err(Clash::FirstAtFork(other.clone()));
        }
        self.check_forks(form)
    }

    /// Checks a clause, or another statement that is valid only where the sets of one family name it.
    pub(super) fn check_scoped(&self, form: &Form, family: Option<u64>) -> Result<(), Clash> {
        match self.dialect() {
            Dialect::Ekz => check_test_words(form).and_then(|()| self.check_capture(form, family))?,
            Dialect::Abc => check_abc(form)?,
        }
        self.check_forks(form)
    }

    /// Theorem 2's condition, among the ordinary statements and the built-in clauses.
    fn check_uniqueness(&self, form: &Form) -> Result<(), Clash> {
        let later = form.later_keywords();
        if later.contains(&&form.keyword) {
            return Err(Clash::FirstRepeated);
        }
        if let Some(other) = self.ready_made_clause(&form.keyword) {
            return Err(Clash::SameFirst(other.clone()));
        }
        if let Some(other) = self.index.oldest(&form.keyword, &Role::UNIQUE) {
            return Err(Clash::FirstIsLater(other.clone()));
        }
        let begun =
            later.iter().find_map(|later| self.statement(later).or_else(|| self.ready_made_clause(later)));
        begun.map_or(Ok(()), |other| Err(Clash::LaterIsFirst(other.clone())))
    }

    /// Theorem 1 at the forks of `form` where an ordinary statement can begin. Its heading has shown that the other
    /// ways differ.
    pub(super) fn check_forks(&self, form: &Form) -> Result<(), Clash> {
        for (keyword, _) in
            form.later_positions().filter(|(_, position)| *position == Position::BesideStatements)
        {
            if !form.is_clause && *keyword == form.keyword {
                return Err(Clash::FirstRepeated);
            }
            if let Some(other) = self.statement(keyword) {
                return Err(Clash::BegunAtFork(other.clone()));
            }
        }
        Ok(())
    }

    /// Beside a statement GO FAST, the optional part of `GO [FAST]` could never be written.
    fn check_optional_parts(&self, form: &Form) -> Result<(), Clash> {
        for optional in form.parts.iter().map_while(|part| part.as_optional()) {
            let joined = format!("{} {}", form.keyword, optional.keyword());
            let ends = joined.match_indices(' ').map(|(space, _)| space).chain([joined.len()]);
            let mut longer = ends.filter(|&end| end > form.keyword.len()).map(|end| &joined[..end]);
            if let Some(other) = longer.find_map(|keyword| self.statement(keyword)) {
                return Err(Clash::OptionalIsCaptured(optional.keyword().into(), other.clone()));
            }
        }
        Ok(())
    }

    /// Refuses a first keyword of several words that would win where a shorter one is valid now. A clause competes
    /// with no clauses but those of its `family`.
    fn check_capture(&self, form: &Form, family: Option<u64>) -> Result<(), Clash> {
        for (space, _) in form.keyword.match_indices(' ') {
            let shorter = &form.keyword[..space];
            let rest = &form.keyword[space + 1..];
            if let Some(other) = self.followed_by(shorter, rest, family) {
                let forms = [other].into_iter().chain(self.find(rest)).cloned().collect();
                return Err(Clash::Captures { shorter: shorter.into(), rest: rest.into(), forms });
            }
        }
        Ok(())
    }

    /// A form in which the words of `rest` can come after `keyword`, where a statement could begin instead.
    fn followed_by(&self, keyword: &str, rest: &str, family: Option<u64>) -> Option<&Rc<Form>> {
        let can_come = |next: Next| match next {
            Next::Expression => false,
            Next::Test => rest.split(' ').next().is_some_and(|word| TEST_OPENERS.contains(&word)),
            Next::Heading => true,
            Next::Keyword => self.overlaps_keyword(rest),
        };
        let anywhere = self.statement(keyword).or_else(|| self.ready_made_clause(keyword));
        let scoped = |next: Next| {
            let (_, form) = self.index.forms(keyword, Role::Scoped(next), family).next()?;
            can_come(next).then_some(form)
        };
        // A keyword at a fork competes with statements, and anything may follow it.
        let at_fork = || {
            self.index.oldest(keyword, &AT_FORKS).filter(|_| can_come(Next::Test) || can_come(Next::Keyword))
        };
        anywhere
            .filter(|form| can_come(form.next_after_keyword()))
            .or_else(|| scoped(Next::Test))
            .or_else(|| scoped(Next::Keyword))
            .or_else(at_fork)
    }

    /// Whether `words` begins with, or is the beginning of, a keyword that can stand between statements.
    fn overlaps_keyword(&self, words: &str) -> bool {
        let mut prefixes = words.match_indices(' ').map(|(space, _)| &words[..space]).chain([words]);
        prefixes.any(|prefix| self.find(prefix).is_some() || self.index.is_between_statements(prefix))
            || self.index.has_longer_between_statements(words)
    }
}

pub(super) fn first_word(keyword: &str) -> &str {
    keyword.split(' ').next().unwrap_or(keyword)
}

fn check_test_words(form: &Form) -> Result<(), Clash> {
    let keyword = &*form.keyword;
    let is_of_test =
        TEST_OPENERS.contains(&keyword) || keyword == "HAS" || TEST_CONTINUERS.contains(&first_word(keyword));
    if is_of_test { Err(Clash::TestWord) } else { Ok(()) }
}

fn check_abc(form: &Form) -> Result<(), Clash> {
    if RESERVED_FIRST_WORDS.contains(&first_word(&form.keyword)) {
        return Err(Clash::ReservedInAbc);
    }
    if form.optional_parts().next().is_some() { Err(Clash::OptionalInAbc) } else { Ok(()) }
}
