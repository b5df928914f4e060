//! Makes up lines that can take the place of a wrong one, so that the lines around it still make sense.

use super::form::{BlackBox, BodyHole, Form, Part, Repeat};
use super::line::keyword_run;
use super::scope::Scope;
use super::{Forms, is_layout};
use crate::source::Word;

/// Only so many words of a line, and so many forms, are looked at: a mistake costs the same in any program.
const WORDS_SEARCHED: usize = 100;
const FORMS_SEARCHED: usize = 2_000;
const MOST_LATER_WORDS: usize = 8;

/// What to try, best first. The lines after it are indented if it `has_block`.
pub(super) fn stand_ins(scope: Scope, wrong: &str, has_block: bool) -> Vec<String> {
    let forms = scope.forms;
    let mut lines = Vec::new();
    let mut keyword = String::new();
    for (word, _) in keyword_run(&wrong.to_uppercase()).take(forms.most_words.max(MOST_LATER_WORDS)) {
        keyword.push_str(word);
        let skeleton = |form: &Form, parts| Skeleton::new(form, wrong, has_block, &keyword).with(parts);
        let meanings = forms.find(&keyword).into_iter().chain(scope.member_nearby(&keyword));
        lines.extend(meanings.map(|form| skeleton(form, &form.parts)));
        if forms.statement(&keyword).is_none() && forms.has_keyword(&keyword) {
            let continued = forms
                .iter()
                .take(FORMS_SEARCHED)
                .filter_map(|form| Some(skeleton(form, after(&form.parts, &keyword)?)));
            lines.splice(0..0, continued.take(3));
        }
        keyword.push(' ');
    }
    lines.reverse();
    lines.extend(if has_block { ["WHILE 0=0", "0=0"] } else { ["PASS", "0=0 PASS"] }.map(String::from));
    let Some(end) = end_of_repetition(forms, wrong, has_block) else { return lines };
    lines.into_iter().flat_map(|line| [format!("{line} {end}"), line]).collect()
}

/// The rest of a form that began above, if the wrong line ends its repetition after a statement.
fn end_of_repetition(forms: &Forms, wrong: &str, has_block: bool) -> Option<String> {
    let words: Vec<&str> =
        wrong.split([' ', '\t', ':']).filter(|word| !word.is_empty()).take(WORDS_SEARCHED).collect();
    forms.iter().take(FORMS_SEARCHED).find_map(|form| {
        let keyword = form.parts.windows(2).find_map(|pair| match pair {
            [Part::Hole(hole), Part::Keyword(keyword)] => {
                let is_repeated = form.holes[*hole].as_body()?.repeat == Repeat::Many;
                (is_repeated && words.get(1..)?.contains(&&**keyword)).then_some(keyword)
            }
            _ => None,
        })?;
        let rest = after(&form.parts, keyword).filter(|_| !wrong.contains(&*form.keyword))?;
        Some(Skeleton::new(form, wrong, has_block, keyword).with(rest))
    })
}

/// What follows a later keyword.
fn after<'a>(parts: &'a [Part], keyword: &str) -> Option<&'a [Part]> {
    parts.iter().enumerate().find_map(|(index, part)| match part {
        Part::Keyword(own) if **own == *keyword => Some(&parts[index + 1..]),
        Part::Fork(branches) => branches.iter().find_map(|branch| after(branch, keyword)),
        _ => None,
    })
}

/// As much of a form as the wrong line seems to hold, with harmless fillings.
struct Skeleton<'a> {
    form: &'a Form,
    wrong: &'a str,
    has_block: bool,
    follows_body: bool,
    line: String,
}

impl<'a> Skeleton<'a> {
    fn new(form: &'a Form, wrong: &'a str, has_block: bool, keyword: &str) -> Self {
        Skeleton { form, wrong, has_block, follows_body: false, line: keyword.to_owned() }
    }

    fn with(mut self, parts: &[Part]) -> String {
        for part in parts {
            let text = match part {
                // A line is whole without it.
                Part::Optional(_) => continue,
                Part::Keyword(keyword) if is_layout(keyword) => break,
                Part::Keyword(keyword) if self.follows_body && !self.wrong.contains(&**keyword) => break,
                Part::Keyword(keyword) => keyword,
                Part::Fork(branches) => {
                    let is_written = |branch: &&Vec<Part>| matches!(branch.first(), Some(Part::Keyword(first)) if self.wrong.contains(&**first));
                    let branch = branches.iter().find(is_written).unwrap_or(&branches[0]);
                    return self.with(branch);
                }
                Part::Hole(index) => {
                    match (self.form.holes[*index].as_body(), self.form.holes[*index].black_box()) {
                        (None, Some(BlackBox::Test)) => "0=0",
                        (None, _) => "z",
                        // The line holds the clause too, so it is likely to be a whole statement.
                        (Some(body), _) if !self.has_block && self.holds_member(body) => {
                            return "PASS".into();
                        }
                        (Some(body), _) if self.has_block || !body.takes_ordinary => break,
                        (Some(body), _) if body.repeat == Repeat::Once => "PASS",
                        (Some(_), _) => "",
                    }
                }
            };
            self.follows_body = matches!(text, "PASS" | "");
            self.line = format!("{} {text}", self.line);
        }
        self.line
    }

    fn holds_member(&self, body: &BodyHole) -> bool {
        let is_written =
            |member: &Word| member.text != self.form.keyword && self.wrong.contains(&*member.text);
        !body.takes_ordinary && body.set.iter().any(is_written)
    }
}
