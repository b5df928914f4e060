//! Completion, hover, signature help and formatting.

use std::ops::Range;

use ekz::analysis::{self, Kind, Suggestion};
use gen_lsp_types::{
    self as lsp, CompletionItemKind, InsertTextFormat, MarkupContent, MarkupKind, ParameterInformationLabel,
    TextDocumentPositionParams, TextEdit,
};
use lsp_server::{ErrorCode, Notification};

use super::lines::Lines;
use super::server::{Answer, Cursor, Server, failure};
use super::transport::send;
use crate::workspace::is_workspace;

impl Server<'_> {
    pub fn completion(&self, params: TextDocumentPositionParams) -> Answer<Vec<lsp::CompletionItem>> {
        let Some(Cursor { file, analysis, offset }) = self.cursor(&params) else { return Ok(Vec::new()) };
        let convert = |(rank, suggestion): (usize, Suggestion)| {
            let snippet = suggestion.snippet.filter(|_| self.client.has_snippets);
            lsp::CompletionItem {
                kind: Some(completion_kind(suggestion.kind)),
                detail: Some(suggestion.usage).filter(|usage| !usage.is_empty()),
                documentation: documentation(suggestion.help),
                sort_text: Some(format!("{rank:06}")),
                insert_text_format: snippet.as_ref().map(|_| InsertTextFormat::Snippet),
                text_edit: Some(lsp::CompletionItemTextEdit::TextEdit(TextEdit {
                    range: file.lines.range(&suggestion.range),
                    new_text: snippet.unwrap_or_else(|| suggestion.word.clone()),
                })),
                additional_text_edits: suggestion.excess_indentation.map(|spaces| {
                    vec![TextEdit { range: file.lines.range(&spaces), new_text: String::new() }]
                }),
                label: suggestion.word,
                ..lsp::CompletionItem::default()
            }
        };
        Ok(analysis.complete(offset).into_iter().enumerate().map(convert).collect())
    }

    pub fn hover(&self, params: TextDocumentPositionParams) -> Answer<Option<lsp::Hover>> {
        let Some(Cursor { file, analysis, offset }) = self.cursor(&params) else { return Ok(None) };
        let Some(hover) = analysis.hover(offset) else { return Ok(None) };
        let code = match hover.types {
            Some(types) if hover.usage.contains(' ') => format!("{}\n\\ {types}", hover.usage),
            Some(types) => format!("{}: {types}", hover.usage),
            None => hover.usage,
        };
        let contents = match self.client.has_markdown_in_hover {
            true => MarkupContent { kind: MarkupKind::Markdown, value: markdown(&code, &hover.help) },
            false => {
                let value = format!("{code}\n\n{}", hover.help).trim_end().to_owned();
                MarkupContent { kind: MarkupKind::PlainText, value }
            }
        };
        let range = Some(file.lines.range(&hover.range));
        Ok(Some(lsp::Hover { contents: lsp::Contents::MarkupContent(contents), range }))
    }

    pub fn signature_help(&self, params: TextDocumentPositionParams) -> Answer<Option<lsp::SignatureHelp>> {
        let found = self.cursor(&params).and_then(|cursor| cursor.analysis.signature(cursor.offset));
        let Some(signature) = found else { return Ok(None) };
        let units = |offset: usize| signature.usage[..offset].encode_utf16().count() as u32;
        let parameter = |hole: &Range<usize>| lsp::ParameterInformation {
            label: match self.client.has_parameter_offsets {
                true => ParameterInformationLabel::Tuple((units(hole.start), units(hole.end))),
                false => ParameterInformationLabel::String(signature.usage[hole.clone()].into()),
            },
            documentation: None,
        };
        let information = lsp::SignatureInformation {
            parameters: Some(signature.holes.iter().map(parameter).collect()),
            label: signature.usage,
            documentation: documentation(signature.help),
            active_parameter: None,
        };
        Ok(Some(lsp::SignatureHelp {
            signatures: vec![information],
            active_signature: Some(0),
            active_parameter: signature.active.map(|hole| lsp::ActiveParameter::Int(hole as u32)),
        }))
    }

    /// A text that does not parse gets no edits, and a message that does not fail the saving of the file.
    pub fn formatting(&self, params: lsp::DocumentFormattingParams) -> Answer<Option<Vec<TextEdit>>> {
        let Some(file) = self.project.setting_at(&params.text_document.uri) else { return Ok(None) };
        // Declarations are no program, and any change to a workspace would break its seal.
        if file.is_declarations || is_workspace(file.source.text().as_bytes()) {
            return Ok(None);
        }
        match analysis::format(&file.interpreter, &file.source) {
            Ok(formatted) => Ok(Some(differences(file.source.text(), &formatted))),
            Err(error) => {
                let message = format!("not formatted: {error}");
                let warning = lsp::ShowMessageParams { kind: lsp::MessageType::Warning, message };
                let sent = send(Notification::new("window/showMessage".into(), warning));
                sent.map(|()| None).map_err(|error| failure(ErrorCode::InternalError, error))
            }
        }
    }
}

/// An edit for each line that differs, so that the editor's cursor and marks stay where they are. The formatter moves
/// nothing to another line, but the number of lines may differ at the end.
fn differences(old: &str, new: &str) -> Vec<TextEdit> {
    let lines = Lines::new(old);
    let mut pairs: Vec<_> = lines.whole_lines().zip(Lines::new(new).whole_lines()).collect();
    if let Some((old_line, new_line)) = pairs.last_mut() {
        old_line.end = old.len();
        new_line.end = new.len();
    }
    pairs.retain(|(old_line, new_line)| old[old_line.clone()] != new[new_line.clone()]);
    let edit = |(old_line, new_line): (_, Range<usize>)| TextEdit {
        range: lines.range(&old_line),
        new_text: new[new_line].into(),
    };
    pairs.into_iter().map(edit).collect()
}

/// The help comes from the user's comments, and stays text. Its indented lines are examples.
fn markdown(code: &str, help: &str) -> String {
    let lines: Vec<&str> = help.lines().collect();
    let is_example = |line: &str| line.starts_with([' ', '\t']) || line.starts_with(">>> ");
    let mut paragraphs = vec![fenced(code, "ekz")];
    let mut rest = &lines[..];
    while let Some(first) = rest.first() {
        // A result follows the line with the prompt.
        let goes_on = |line: &&&str| first.starts_with(">>> ") || is_example(line) == is_example(first);
        let (paragraph, after) = rest.split_at(rest.iter().take_while(goes_on).count());
        paragraphs.push(match is_example(first) {
            true => fenced(&paragraph.join("\n"), ""),
            false => paragraph.iter().map(|line| escaped(line)).collect::<Vec<_>>().join("  \n"),
        });
        rest = after;
    }
    paragraphs.join("\n\n")
}

fn fenced(code: &str, language: &str) -> String {
    let longest_run = code.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest_run.max(2) + 1);
    format!("{fence}{language}\n{code}\n{fence}")
}

fn escaped(line: &str) -> String {
    let mut escaped = String::new();
    for (at, c) in line.char_indices() {
        if "\\`*_[]<>&#|~$".contains(c) || at == 0 && "-+=".contains(c) {
            escaped.push('\\');
        }
        escaped.push(c);
    }
    escaped
}

fn documentation(help: String) -> Option<lsp::Documentation> {
    (!help.is_empty()).then_some(lsp::Documentation::String(help))
}

fn completion_kind(kind: Kind) -> CompletionItemKind {
    match kind {
        Kind::Statement | Kind::Clause | Kind::Keyword => CompletionItemKind::Keyword,
        Kind::Function | Kind::Grammar => CompletionItemKind::Function,
        Kind::Refinement => CompletionItemKind::Method,
        Kind::Rule => CompletionItemKind::Field,
        Kind::Module => CompletionItemKind::Module,
        _ => CompletionItemKind::Variable,
    }
}
