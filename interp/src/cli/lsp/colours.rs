//! Semantic tokens and folding.

use std::ops::Range;

use ekz::analysis::Kind;
use gen_lsp_types::{self as lsp, FoldingRangeKind, Position, SemanticToken, SemanticTokens};

use super::project::File;
use super::server::{Answer, Server};

/// Only types that the protocol names, so that every theme has a colour for them.
pub const TYPES: [&str; 11] = [
    "keyword",
    "function",
    "method",
    "variable",
    "parameter",
    "type",
    "namespace",
    "number",
    "string",
    "comment",
    "operator",
];

pub const MODIFIERS: [&str; 3] = ["declaration", "defaultLibrary", "static"];

impl Server<'_> {
    pub fn all_tokens(&self, params: lsp::SemanticTokensParams) -> Answer<Option<SemanticTokens>> {
        Ok(self
            .project
            .file_at(&params.text_document.uri)
            .map(|file| tokens(&file, 0..file.source.text().len())))
    }

    pub fn tokens_in_range(&self, params: lsp::SemanticTokensRangeParams) -> Answer<Option<SemanticTokens>> {
        Ok(self
            .project
            .file_at(&params.text_document.uri)
            .map(|file| tokens(&file, file.lines.bytes(params.range))))
    }

    pub fn folding_ranges(&self, params: lsp::FoldingRangeParams) -> Answer<Vec<lsp::FoldingRange>> {
        let Some(file) = self.project.file_at(&params.text_document.uri) else { return Ok(Vec::new()) };
        let ranges = file.analysis.folds().into_iter().map(|fold| lsp::FoldingRange {
            start_line: file.lines.position(fold.range.start).line,
            end_line: file.lines.position(fold.range.end).line,
            kind: fold.is_comment.then_some(FoldingRangeKind::Comment),
            ..lsp::FoldingRange::default()
        });
        Ok(ranges.collect())
    }
}

/// Each token is placed relative to the one before it.
fn tokens(file: &File, within: Range<usize>) -> SemanticTokens {
    let mut data = Vec::new();
    let mut last = Position::default();
    for highlight in file.analysis.highlights(within) {
        let lsp::Range { start, end } = file.lines.range(&highlight.range);
        let name = token_type(highlight.kind);
        let modifiers = [highlight.is_definition, highlight.is_built_in, highlight.kind == Kind::Permanent];
        data.push(SemanticToken {
            delta_line: start.line - last.line,
            delta_start: start.character - if start.line == last.line { last.character } else { 0 },
            length: end.character - start.character,
            token_type: TYPES.iter().position(|one| *one == name).unwrap_or(0) as u32,
            token_modifiers_bitset: (0..).zip(modifiers).map(|(bit, is_set)| u32::from(is_set) << bit).sum(),
        });
        last = start;
    }
    SemanticTokens { result_id: None, data }
}

fn token_type(kind: Kind) -> &'static str {
    match kind {
        Kind::Statement | Kind::Clause | Kind::Keyword => "keyword",
        Kind::Function | Kind::Grammar => "function",
        Kind::Refinement => "method",
        Kind::Parameter => "parameter",
        Kind::Rule => "type",
        Kind::Module => "namespace",
        Kind::Number => "number",
        Kind::Text => "string",
        Kind::Comment => "comment",
        Kind::Operator => "operator",
        _ => "variable",
    }
}
