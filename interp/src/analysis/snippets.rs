//! Templates for statements, in the syntax that LSP and CodeMirror share.

use std::fmt::Write;

use ekz_parser::statement::{Form, Hole, Part, Repeat, is_layout};

/// `keyword`, and what must follow it in `form`, with a placeholder for each hole. None if nothing must.
pub fn snippet(form: &Form, keyword: &str) -> Option<String> {
    let parts = if *form.keyword == *keyword { &form.parts } else { after(&form.parts, keyword)? };
    let mut writer = Writer { form, text: keyword.to_owned(), placeholders: 0, follows_block: false };
    writer.parts(parts);
    (writer.text != keyword).then_some(writer.text)
}

struct Writer<'a> {
    form: &'a Form,
    text: String,
    placeholders: usize,
    follows_block: bool,
}

impl Writer<'_> {
    fn parts(&mut self, parts: &[Part]) {
        for part in parts {
            match part {
                Part::Keyword(keyword) => self.word(keyword),
                Part::Hole(hole) => self.hole(&self.form.holes[*hole]),
                // A fork that may be passed without a word is as good as an optional part.
                Part::Fork(branches) => {
                    let is_written =
                        |branch: &Vec<Part>| branch[0].as_keyword().is_some_and(|first| !is_layout(first));
                    if branches.iter().all(is_written) {
                        self.parts(&branches[0]);
                    }
                }
                Part::Optional(_) => {}
            }
        }
    }

    fn hole(&mut self, hole: &Hole) {
        let name = match hole {
            Hole::Body(body) if body.repeat == Repeat::Trailing => return,
            Hole::BlackBox(_, name) => (*name).to_owned(),
            _ => hole.names().iter().map(|name| &*name.text).collect::<Vec<_>>().join(", "),
        };
        self.placeholders += 1;
        let placeholder = format!("${{{}:{name}}}", self.placeholders);
        if hole.as_body().is_none() || self.follows_block {
            return self.word(&placeholder);
        }
        _ = write!(self.text, ":\n   {placeholder}");
        self.follows_block = true;
    }

    fn word(&mut self, word: &str) {
        self.text.push(if std::mem::take(&mut self.follows_block) { '\n' } else { ' ' });
        self.text.push_str(word);
    }
}

/// The parts that follow a later keyword, as far as they belong to it.
fn after<'a>(parts: &'a [Part], keyword: &str) -> Option<&'a [Part]> {
    parts.iter().enumerate().find_map(|(place, part)| match part {
        Part::Keyword(own) => (**own == *keyword).then(|| &parts[place + 1..]),
        Part::Fork(branches) => branches.iter().find_map(|branch| after(branch, keyword)),
        Part::Optional(optional) => after(&optional.parts, keyword),
        Part::Hole(_) => None,
    })
}
