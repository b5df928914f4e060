//! Lines around a how-to that do not mean what they seem to: warnings if they parse, and advice if they do not.

use foldhash::HashSet;

use super::habits::of_keyword;
use super::heading::read_shape;
use super::line::indentation;
use super::{BuiltIn, Form, Forms, Origin, Statement};
use crate::expression::Text;
use crate::source::{Meter, Name, Problem, Span, Word, abridged};

/// What is known of the how-to that the present top-level statement directly follows.
pub(super) struct Preceding {
    /// The keywords in its sets that name a statement which is defined elsewhere, sorted.
    statements_named: Vec<Word>,
    /// The keywords of the commands that it calls with parameters, and that were not defined above it.
    calls: HashSet<Name>,
}

/// A line that looks like the heading of a clause or refinement, and is none.
pub(super) enum Lookalike {
    /// A set names the ordinary statement with this keyword.
    Clause { member: Word, heading: Span },
    /// With the heading of the how-to that would serve.
    RefinementWithParameters(String),
}

impl Preceding {
    /// It `has_calls` if it may call a command that is not defined yet.
    pub fn of(how_to: &Statement, has_calls: bool, forms: &Forms) -> Option<Preceding> {
        how_to.heading()?;
        let called =
            has_calls.then(|| how_to.descendants()).into_iter().flatten().map(|statement| &statement.form);
        let called = called.filter(|form| form.origin == Origin::Call && !form.holes.is_empty());
        let calls = called.map(|form| form.keyword.clone()).collect();
        let Some(form) = how_to.defined_form() else {
            return Some(Preceding { statements_named: Vec::new(), calls });
        };
        let names_statement = |member: &&Word| {
            let named = forms.member(form, &member.text);
            member.text != form.keyword
                && named.is_some_and(|named| !named.is_clause && named.built_in().is_none())
        };
        let mut statements_named: Vec<Word> =
            forms.set_members(&form.keyword).filter(names_statement).cloned().collect();
        statements_named.sort_by(|one, other| one.text.cmp(&other.text));
        Some(Preceding { statements_named, calls })
    }

    /// What the first line of a top-level statement was probably meant to be. A refinement with parameters never
    /// parses, so only a line that `is_wrong` is taken for one.
    pub fn lookalike(&self, forms: &Forms, line: &str, at: Span, is_wrong: bool) -> Option<Lookalike> {
        if !is_wrong && self.statements_named.is_empty() {
            return None;
        }
        let start = indentation(line).1;
        let text = Text { text: &line[start..], at: at.part(start, start), meter: &Meter::default() };
        let (keyword, has_holes, span) = read_shape(text)?;
        let end = (span.end - at.start) as usize;
        let body = line[end..].trim_start().strip_prefix(':')?;
        let named = |keyword: &Name| self.statements_named.binary_search_by(|one| one.text.cmp(keyword)).ok();
        if let Some(index) = keyword.as_ref().and_then(named) {
            return Some(Lookalike::Clause { member: self.statements_named[index].clone(), heading: span });
        }
        let heading = &line[start..end];
        let is_meant = match &keyword {
            Some(keyword) => self.calls.contains(keyword) && forms.statement(keyword).is_none(),
            // `if x:` is a keyword in small letters, and `def f:` one of another language.
            None => {
                let first_word = heading.split(' ').next().unwrap_or(heading).to_uppercase();
                !forms.has_keyword(&first_word) && of_keyword(&first_word, forms.dialect()).is_none()
            }
        };
        let is_predicate = body.contains("REPORT");
        let opening = match keyword {
            Some(_) => "HOW TO",
            None if is_predicate => "HOW TO REPORT",
            None => "HOW TO RETURN",
        };
        (is_wrong && has_holes && is_meant)
            .then(|| Lookalike::RefinementWithParameters(format!("{opening} {}", abridged(heading))))
    }
}

impl Lookalike {
    /// The warning for a line that has parsed.
    pub fn warning(&self, forms: &Forms) -> Option<Problem> {
        let Lookalike::Clause { member, heading } = self else { return None };
        let message = format!("this runs the statement {}, and defines no clause", member.text);
        Some(self.advise(Problem::new(*heading, message), forms))
    }

    /// Adds what to write instead.
    pub fn advise(&self, mut problem: Problem, forms: &Forms) -> Problem {
        problem.notes.retain(|note| !note.starts_with("help"));
        problem.remedies.clear();
        match self {
            Lookalike::Clause { member, .. } => {
                let defined = forms.statement(&member.text).and_then(|form| form.heading_span());
                let problem =
                    problem.related(member.span, "a set names an ordinary statement if there is one");
                let problem =
                    defined.into_iter().fold(problem, |p, span| p.related(span, "it is defined here"));
                let other = forms.other_first(&member.text);
                problem.help(format!("to define a clause, give it another keyword, such as {other}"))
            }
            Lookalike::RefinementWithParameters(heading) => problem.help(format!(
                "a refinement has no parameters: it uses the variables of its how-to. \
                     For parameters, write a how-to of its own: `{heading}:`"
            )),
        }
    }
}

/// The warning for a how-to such as `HOW TO RETURN SUM term! OVER i IN l`, which defines a statement. A command
/// such as `RETURN BOOK b` gets none, unless its body gives a result.
pub(super) fn function_with_keywords(how_to: &Statement) -> Option<Problem> {
    let form: &Form = how_to.defined_form()?;
    let (opening, name) = form.keyword.split_once(' ')?;
    let (what, endings) = match opening {
        "RETURN" => ("function", &[BuiltIn::Return][..]),
        "REPORT" => ("predicate", &[BuiltIn::Report, BuiltIn::Succeed, BuiltIn::Fail][..]),
        _ => return None,
    };
    let mut statements = how_to.body(1).iter().flat_map(Statement::descendants);
    let gives_result =
        statements.any(|one| one.form.built_in().is_some_and(|which| endings.contains(&which)));
    let has_fresh_holes = form.holes.iter().any(|hole| matches!(hole, super::Hole::Fresh(_)));
    (gives_result || has_fresh_holes).then_some(())?;
    let small = name.to_lowercase().replace(' ', ".");
    let statement = abridged(format!("{name} {}", form.show(&form.parts)).trim_end());
    Some(
        Problem::new(
            form.heading_span()?,
            format!("this defines a statement {}, not a {what}", form.keyword),
        )
        .note(format!("a {what} has a name in small letters, no keywords, and at most two operands"))
        .help(format!(
            "write `HOW TO {opening} {small} x:`; or, to keep the keywords, \
                 put the result in a hole: `HOW TO {statement} GIVING result:`"
        )),
    )
}
