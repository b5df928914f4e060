//! Words for a run of capitals that begins no statement.

use super::{Form, Forms, habits};
use crate::source::{Help, Problem, Span, abridged, nearest};

/// Only so many words of a run, and so many forms, are looked at: a mistake costs the same in any program.
const WORDS_SEARCHED: usize = 8;
const FORMS_SEARCHED: usize = 2_000;

impl Forms {
    /// `name` stands where a statement should begin. `others` are what else could stand there.
    pub fn unknown_statement<'a>(
        &'a self,
        name: &str,
        span: Span,
        others: impl IntoIterator<Item = &'a str>,
    ) -> Problem {
        let known: Vec<&str> = others.into_iter().chain(self.first_keywords()).take(FORMS_SEARCHED).collect();
        let mut problem = self.stray(name, span).unwrap_or_else(|| self.misspelt(name, span, &known));
        problem.unknown = Some(name.into());
        problem
    }

    fn misspelt(&self, name: &str, span: Span, known: &[&str]) -> Problem {
        let problem = Problem::new(span, format!("there is no statement {}", abridged(name)));
        let words = || name.split(' ').take(WORDS_SEARCHED);
        let first = words().next().unwrap_or(name);
        let prefixes = || name.match_indices(' ').map(|(space, _)| &name[..space]).take(WORDS_SEARCHED);
        let habit = || words().find_map(|word| habits::of_keyword(word, self.dialect()));
        if let Some(mend) = habit().filter(|_| first == name) {
            problem.help(mend)
        } else if let Some(meant) = nearest(name, known.iter().copied()) {
            problem.help(Help::did_you_mean(name, meant))
        } else if let Some(stray) = prefixes().find_map(|prefix| self.stray(prefix, span)) {
            stray
        } else if let Some(mend) = habit() {
            problem.help(mend)
        } else if let Some(form) = prefixes().find_map(|prefix| self.statement(prefix)) {
            let next = name[form.keyword.len()..].split(' ').nth(1).unwrap_or_default();
            let problem = problem.note(format!("there is `{form}`"));
            match form.hole_at(0) {
                Some(_) if !self.has_keyword(next) => problem.help(habits::in_small_letters(next)),
                _ => problem,
            }
        } else {
            problem.suggest(first, known.iter().copied())
        }
    }

    /// If `keyword` is a clause or a later keyword, says where it belongs.
    fn stray(&self, keyword: &str, span: Span) -> Option<Problem> {
        (self.has_keyword(keyword) && self.statement(keyword).is_none()).then_some(())?;
        let is_owner = |form: &Form| {
            form.body_holes().any(|hole| hole.set.contains(keyword))
                || form.later_keywords().iter().any(|own| ***own == *keyword)
        };
        let mut owners = self.iter().take(FORMS_SEARCHED).filter(|form| is_owner(form)).take(3).peekable();
        owners.peek()?;
        let problem = Problem::new(span, format!("{keyword} cannot begin a statement"));
        let problem = owners.fold(problem, |problem, owner| problem.note(format!("it belongs in `{owner}`")));
        let of_clause = || {
            self.oldest_clause(keyword, None)?;
            Some("a clause stands only inside a hole whose set names it".into())
        };
        Some(
            habits::of_keyword(keyword, self.dialect())
                .or_else(of_clause)
                .into_iter()
                .fold(problem, Problem::help),
        )
    }
}
