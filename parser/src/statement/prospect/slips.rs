//! Lines that the grammar takes, or takes for the start of something new, but that are likely to be slips.

use crate::source::{Problem, Span, abridged, nearest};
use crate::statement::line::{any_word_length, indentation};
use crate::statement::walk::{Open, Step};
use crate::statement::{Form, Forms, Heading, Origin, Parser, Statement};

impl Parser {
    /// The keywords of the calls in `line` that would be taken for commands that are defined later, but nearly are
    /// known statements. Each comes with its problem, placed as if the line stood at `at`.
    pub fn near_misses(&mut self, forms: &mut Forms, line: &str, at: Span) -> Vec<(String, Problem)> {
        let mut calls: Vec<(String, Span)> = Vec::new();
        let mut watch = |step, open: &[Open]| {
            let (Step::Read(_), [how_to, .., wrapper]) = (step, open) else { return };
            let is_call =
                |call: &&Statement| matches!(call.form.origin, Origin::Call) && !call.form.is_clause;
            let call = wrapper.statement.body(0).first().filter(is_call);
            let call = call.filter(|call| !defines(&how_to.statement, &call.form.keyword));
            calls.extend(call.map(|call| (call.form.keyword.to_string(), call.span)));
        };
        if !self.is_inside_brackets() {
            self.trying(forms, |parser, forms| parser.walk_line(forms, line, &mut watch));
        }
        let with_problem = |(keyword, span): (String, Span)| {
            let problem = forms.near_miss(&keyword, at.part(span.start as usize, span.end as usize))?;
            Some((keyword, problem))
        };
        calls.into_iter().filter_map(with_problem).collect()
    }

    /// The problem if `line` would end the open statement only because its first keyword is misspelt, as in `ELES:`.
    pub fn misspelt_sequel(&mut self, forms: &mut Forms, line: &str, at: Span) -> Option<Problem> {
        // A variable may be called `cases`.
        let may_be_expression = !line.starts_with(char::is_uppercase) && !line.contains(':');
        (!may_be_expression && self.ends_before(forms, line)).then_some(())?;
        let respelt = forms.respelt(line).filter(|respelt| !self.ends_before(forms, respelt))?;
        let (typed, meant) = (first_word(line), first_word(&respelt));
        let problem =
            Problem::new(at.part(0, typed.len()), format!("there is no statement {}", abridged(typed)));
        Some(problem.help(format!("did you mean {meant}?")))
    }
}

impl Forms {
    /// The line with the keyword that its first word is likely to stand for, unless that is one.
    pub fn respelt(&self, line: &str) -> Option<String> {
        let (margin, code) = line.split_at(indentation(line).1);
        let typed = first_word(code);
        let words = || {
            let keywords =
                self.iter().flat_map(|form| form.later_keywords().into_iter().chain([&form.keyword]));
            keywords.filter_map(|keyword| keyword.split(' ').next())
        };
        if words().any(|word| word == typed) {
            return None;
        }
        Some(format!("{margin}{}{}", nearest(typed, words())?, &code[typed.len()..]))
    }

    fn near_miss(&self, keyword: &str, span: Span) -> Option<Problem> {
        let prefixes = keyword.match_indices(' ').map(|(space, _)| &keyword[..space]);
        // `PUT BACK x` is a fair name for a command. `PUT IN x` lacks its value, and `PUT X IN y` has a name in capitals.
        let is_slip_in = |form: &&Form| {
            let later = form.later_keywords();
            let mut words = keyword[form.keyword.len()..].split_whitespace();
            words.any(|word| word.chars().count() == 1 || later.iter().any(|own| ***own == *word))
        };
        if let Some(form) =
            prefixes.filter_map(|prefix| self.statement(prefix)).map(|form| &**form).find(is_slip_in)
        {
            let problem = Problem::new(span, format!("there is no statement {}", abridged(keyword)));
            return Some(problem.note(format!("there is `{form}`")));
        }
        let is_near = self.has_keyword(keyword) || nearest(keyword, self.first_keywords()).is_some();
        (is_near && self.statement(keyword).is_none()).then(|| self.unknown_statement(keyword, span, []))
    }
}

/// Whether a how-to, as far as it has been read, is this command or has a refinement that is.
fn defines(how_to: &Statement, keyword: &str) -> bool {
    let is_it =
        |one: &Statement| matches!(one.heading(), Some(Heading::Form(form)) if *form.keyword == *keyword);
    is_it(how_to) || how_to.body(2).iter().any(is_it)
}

fn first_word(code: &str) -> &str {
    &code[..any_word_length(code)]
}
