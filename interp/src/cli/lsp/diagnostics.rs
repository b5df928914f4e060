//! Diagnostics, and their quick fixes.

use std::io;
use std::path::PathBuf;
use std::rc::{Rc, Weak};

use ekz::ErrorKind;
use ekz::analysis::Diagnostic;
use gen_lsp_types::{self as lsp, CodeActionKind, DiagnosticSeverity, Position, Range, Uri};
use lsp_server::{Notification, Request};

use super::navigation::workspace_edit;
use super::project::{File, HostError, Places};
use super::server::{Answer, Server};
use super::transport::send;

/// No one reads more, and an editor is slowed down by them.
const MOST_PUBLISHED: usize = 1_000;

/// What the editor's diagnostics of one document were made from.
pub struct Published {
    file: Weak<File>,
    version: i32,
}

impl Server<'_> {
    /// Publishes the diagnostics of one open file that has changed, or has read something that has. Tells whether
    /// there was one.
    pub fn refresh_one(&mut self) -> io::Result<bool> {
        let Some((uri, path, version)) = self.next_outdated() else { return Ok(false) };
        let Some(file) = self.project.file(&path) else { return Ok(false) };
        let mut diagnostics = self.host_diagnostics(&file);
        let mut places = self.project.places();
        let program = file.program();
        let own = program.iter().flat_map(|analysis| analysis.diagnostics()).take(MOST_PUBLISHED);
        diagnostics.extend(own.map(|diagnostic| convert(diagnostic, &file, &mut places)));
        publish(uri.clone(), Some(version), diagnostics)?;
        let before = self.published.insert(uri, Published { file: Rc::downgrade(&file), version });
        // After an edit the editor asks for colours by itself, but not after a change in a library.
        if self.client.refreshes_colours && before.is_some_and(|before| before.version == version) {
            self.requests_sent += 1;
            send(Request::new(self.requests_sent.into(), "workspace/semanticTokens/refresh".into(), ()))?;
        }
        Ok(true)
    }

    /// One that has been edited goes before those that only use it.
    fn next_outdated(&self) -> Option<(Uri, PathBuf, i32)> {
        let documents = self.project.documents();
        let published = |uri| self.published.get(uri);
        let edited =
            documents.all().find(|open| published(&open.uri).is_none_or(|one| one.version != open.version));
        let outdated = edited.or_else(|| {
            documents.all().find(|open| {
                let both = self.project.current(&open.path).zip(published(&open.uri));
                both.is_none_or(|(current, published)| Rc::as_ptr(&current) != published.file.as_ptr())
            })
        });
        outdated.map(|open| (open.uri.clone(), open.path.clone(), open.version))
    }

    pub fn withdraw_closed(&mut self) -> io::Result<()> {
        let documents = self.project.documents();
        let mut closed = self.published.extract_if(|uri, _| documents.get(uri).is_none());
        closed.try_for_each(|(uri, _)| publish(uri, None, Vec::new()))
    }

    pub fn code_actions(&self, params: lsp::CodeActionParams) -> Answer<Vec<lsp::CodeAction>> {
        let is_asked_for = |kinds: &Vec<_>| {
            kinds.contains(&CodeActionKind::QuickFix) || kinds.contains(&CodeActionKind::Empty)
        };
        let program = self.program(&params.text_document.uri);
        let Some((file, analysis)) =
            program.filter(|_| params.context.only.as_ref().is_none_or(is_asked_for))
        else {
            return Ok(Vec::new());
        };
        // A cursor anywhere on the line of a fault is offered its fixes.
        let lines = params.range.start.line..=params.range.end.line;
        let is_on_lines = |diagnostic: &&Diagnostic| {
            let range = file.lines.range(&diagnostic.range);
            range.start.line <= *lines.end() && *lines.start() <= range.end.line
        };
        let mut places = self.project.places();
        let mut actions = Vec::new();
        for diagnostic in analysis.diagnostics().iter().take(MOST_PUBLISHED).filter(is_on_lines) {
            let fixes = analysis.fixes(diagnostic);
            for fix in &fixes {
                let Some(edit) = workspace_edit(&fix.edits, &mut places) else { continue };
                actions.push(lsp::CodeAction {
                    title: fix.title.clone(),
                    kind: Some(CodeActionKind::QuickFix),
                    diagnostics: Some(vec![convert(diagnostic, &file, &mut places)]),
                    is_preferred: Some(fixes.len() == 1),
                    edit: Some(edit),
                    ..lsp::CodeAction::default()
                });
            }
        }
        Ok(actions)
    }

    /// A declarations file gets all its errors. A script gets a warning, since it may now seem wrong itself.
    fn host_diagnostics(&self, file: &File) -> Vec<lsp::Diagnostic> {
        let name = file.declarations.clone().unwrap_or_default();
        let warning = |message| diagnostic(Range::default(), true, message);
        let convert = |error: &HostError| match error {
            HostError::Unreadable(error) => warning(format!("cannot read {}: {error}", name.display())),
            HostError::Wrong(error) if !file.is_declarations => {
                warning(format!("the host's declarations have an error: {error}"))
            }
            HostError::Wrong(error) => {
                let place = error.place().filter(|place| place.source == file.source.name());
                let range =
                    place.map_or(Range::default(), |place| rest_of_line(file, place.line, place.column));
                diagnostic(range, error.kind() == ErrorKind::Warning, error.message().into())
            }
        };
        let most = if file.is_declarations { MOST_PUBLISHED } else { 1 };
        file.host_errors.iter().take(most).map(convert).collect()
    }
}

fn publish(uri: Uri, version: Option<i32>, diagnostics: Vec<lsp::Diagnostic>) -> io::Result<()> {
    let params = lsp::PublishDiagnosticsParams { uri, version, diagnostics };
    send(Notification::new("textDocument/publishDiagnostics".into(), params))
}

fn convert(found: &Diagnostic, file: &File, places: &mut Places) -> lsp::Diagnostic {
    let related = found.related.iter().filter_map(|(location, message)| {
        Some(lsp::DiagnosticRelatedInformation {
            location: places.location(location)?,
            message: message.clone(),
        })
    });
    let related: Vec<_> = related.collect();
    let message =
        found.notes.iter().fold(found.message.clone(), |message, note| format!("{message}\n{note}"));
    lsp::Diagnostic {
        related_information: Some(related).filter(|related| !related.is_empty()),
        ..diagnostic(file.lines.range(&found.range), found.kind == ErrorKind::Warning, message)
    }
}

fn diagnostic(range: Range, is_warning: bool, message: String) -> lsp::Diagnostic {
    lsp::Diagnostic {
        range,
        severity: Some(if is_warning { DiagnosticSeverity::Warning } else { DiagnosticSeverity::Error }),
        source: Some("ekz".into()),
        message: lsp::Message::String(message),
        ..lsp::Diagnostic::default()
    }
}

/// `line` and `column` count from 1, the latter in characters.
fn rest_of_line(file: &File, line: usize, column: usize) -> Range {
    let at = |character| Position { line: line.saturating_sub(1) as u32, character };
    let bytes = file.lines.bytes(Range { start: at(0), end: at(u32::MAX) });
    let text = file.source.text()[bytes.clone()].trim_start_matches('\u{feff}');
    let rest = text.char_indices().nth(column.saturating_sub(1)).map_or(0, |(start, _)| text.len() - start);
    file.lines.range(&(bytes.end - rest..bytes.end))
}
