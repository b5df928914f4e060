//! Notes the steps of the walk for the [lossless tree](crate::lossless).

use super::layout::COLON;
use super::line::is_space;
use super::scanner::Cursor;
use super::walk::{Open, Step};
use super::{BlackBox, BuiltIn, Filling, Heading, Listed, Part, Statement};
use crate::lossless::marks::{Contents, LaterKeyword, Mark, Marks, Piece};
use crate::lossless::{Keyword, Role};
use crate::source::{Span, Word};

impl Marks {
    /// Notes the step that has led to `open`, and that began at the offset `from` in the cursor's line.
    #[cold]
    pub(super) fn note(&mut self, step: Step, open: &[Open], cursor: &Cursor, from: usize) {
        let [outer @ .., innermost] = open else { return };
        let Open { statement, state } = innermost;
        let depth = open.len();
        let outer_hole = outer.last().and_then(Open::hole);
        let mut span = Span { end: statement.extent.end, ..cursor.at.part(from, from) };
        let piece = match step {
            // The call that is read next takes the place of this statement.
            Step::Enter if statement.form.built_in() == Some(BuiltIn::Later) => return,
            Step::Enter => Piece::Statement(statement.form.clone(), outer_hole),
            Step::Read(BlackBox::Call) => {
                return statement.body(0).iter().for_each(|call| self.call(call, outer_hole, depth, cursor));
            }
            Step::Read(_) => {
                let Some(hole) = innermost.hole() else { return };
                Piece::Hole(hole, contents(&statement.fillings[hole]))
            }
            Step::Keyword | Step::CloserInBlock => {
                let Some((text, part, within)) = statement.form.keyword_before(state.at) else { return };
                Piece::Keyword(LaterKeyword {
                    form: statement.form.clone(),
                    text: text.clone(),
                    part,
                    within,
                })
            }
            Step::Layout(COLON) => {
                span = cursor.at.part(from, from + COLON.len());
                Piece::Colon
            }
            Step::Layout(_) | Step::Leave => return,
        };
        self.push(Mark { piece, span, depth });
    }

    fn push(&mut self, mut mark: Mark) {
        if mark.is_made_up() {
            (mark.span.start, mark.span.end) = (self.line_start, self.line_start);
        }
        self.marks.push(mark);
    }

    /// Notes a line that is an expression or a test.
    pub(super) fn note_bare(&mut self, span: Span) {
        self.push(Mark { piece: Piece::Hole(0, Contents::Plain), span, depth: 0 });
    }

    /// Notes the level of a line whose layout has been read.
    pub(super) fn note_line(&mut self, first: Span, level: usize) {
        if first.file != Span::default().file {
            self.levels.push((first.start, level as u32));
        }
    }

    /// A command that is not defined yet is read in one step. Its keywords are what stands between its expressions.
    fn call(&mut self, call: &Statement, outer_hole: Option<usize>, depth: usize, cursor: &Cursor) {
        let form = &call.form;
        let hole_span = |part: usize| match form.parts.get(part)? {
            Part::Hole(hole) if let Filling::Expression(value) = &call.fillings[*hole] => Some(value.span),
            _ => None,
        };
        let keyword_span = |start: u32, next_part: usize| {
            let end = hole_span(next_part).map_or(call.span.end, |next| next.start);
            let between = Span { start, end, ..call.span };
            let text = cursor.text_of(between);
            between.part(
                text.len() - text.trim_start_matches(is_space).len(),
                text.trim_end_matches(is_space).len(),
            )
        };
        let mut span = keyword_span(call.span.start, 0);
        self.push(Mark { piece: Piece::Statement(form.clone(), outer_hole), span, depth });
        for (part, content) in form.parts.iter().enumerate() {
            let piece = match content {
                Part::Keyword(text) => {
                    span = keyword_span(span.end, part + 1);
                    Piece::Keyword(LaterKeyword { form: form.clone(), text: text.clone(), part, within: 0 })
                }
                Part::Hole(hole) if let Some(value) = hole_span(part) => {
                    span = value;
                    Piece::Hole(*hole, Contents::Plain)
                }
                _ => continue,
            };
            self.push(Mark { piece, span, depth });
        }
    }
}

fn contents(filling: &Filling) -> Contents {
    match filling {
        Filling::Heading(Heading::Form(form)) => Contents::Heading(form.clone()),
        Filling::Listed(list) => Contents::List(
            list.iter().filter(|listed| listed.is_keyword()).flat_map(listed_keywords).collect(),
        ),
        _ => Contents::Plain,
    }
}

fn listed_keywords(listed: &Listed) -> impl Iterator<Item = (Span, Keyword)> {
    let keyword = |word: &Word, role| {
        (word.span, Keyword { text: word.text.clone(), form: None, role, is_in_heading: false })
    };
    let new_name = listed.new_name.as_ref().map(|word| keyword(word, Role::NewName));
    std::iter::once(keyword(&listed.name, Role::Listed)).chain(new_name)
}
