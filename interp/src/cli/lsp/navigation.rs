//! Definitions, references, renaming and symbols.

use std::collections::HashMap;
use std::rc::Rc;

use ekz::analysis::{Analysis, Edit, Kind, Location, Symbol, Usage};
use gen_lsp_types::{self as lsp, DocumentHighlightKind, SymbolKind, TextDocumentPositionParams, Uri};
use lsp_server::ErrorCode;

use super::lines::Lines;
use super::project::Places;
use super::server::{Answer, Cursor, Server, failure};

impl Server<'_> {
    pub fn definition(&self, params: TextDocumentPositionParams) -> Answer<Vec<lsp::Location>> {
        let found = self.cursor(&params).map(|cursor| cursor.analysis.definitions(cursor.offset));
        Ok(self.locations(found.iter().flatten()))
    }

    pub fn references(&self, params: lsp::ReferenceParams) -> Answer<Vec<lsp::Location>> {
        let cursor = self.cursor(&params.text_document_position_params);
        let found = cursor.map(|cursor| cursor.analysis.references(cursor.offset, self.project.analyses()));
        let wanted = found
            .iter()
            .flatten()
            .filter(|one| params.context.include_declaration || one.usage != Usage::Definition);
        Ok(self.locations(wanted.map(|reference| &reference.location)))
    }

    pub fn document_highlight(
        &self,
        params: TextDocumentPositionParams,
    ) -> Answer<Vec<lsp::DocumentHighlight>> {
        let Some(Cursor { file, analysis, offset }) = self.cursor(&params) else { return Ok(Vec::new()) };
        let references = analysis.references(offset, [] as [&Analysis; 0]).into_iter();
        let own = references.filter(|reference| reference.location.source.name() == file.source.name());
        let highlights = own.map(|reference| lsp::DocumentHighlight {
            range: file.lines.range(&reference.location.range),
            kind: Some(match reference.usage {
                Usage::Definition | Usage::Change => DocumentHighlightKind::Write,
                _ => DocumentHighlightKind::Read,
            }),
        });
        Ok(highlights.collect())
    }

    pub fn prepare_rename(
        &self,
        params: TextDocumentPositionParams,
    ) -> Answer<Option<lsp::PrepareRenamePlaceholder>> {
        let Some(Cursor { file, analysis, offset }) = self.cursor(&params) else { return Ok(None) };
        let range = analysis.renamable(offset, self.project.analyses()).map_err(refused)?;
        Ok(range.map(|range| lsp::PrepareRenamePlaceholder {
            range: file.lines.range(&range),
            placeholder: file.source.text()[range].into(),
        }))
    }

    pub fn rename(&self, params: lsp::RenameParams) -> Answer<Option<lsp::WorkspaceEdit>> {
        let Some(cursor) = self.cursor(&params.text_document_position_params) else { return Ok(None) };
        let edits = cursor
            .analysis
            .rename(cursor.offset, &params.new_name, self.project.analyses())
            .map_err(refused)?;
        let edit = workspace_edit(&edits, &mut self.project.places());
        edit.map(Some).ok_or_else(|| refused("it stands in a source that is no file"))
    }

    pub fn document_symbols(
        &self,
        params: lsp::DocumentSymbolParams,
    ) -> Answer<Option<lsp::DocumentSymbolResponse>> {
        let uri = &params.text_document.uri;
        let Some((file, analysis)) = self.program(uri) else { return Ok(None) };
        let symbols = analysis.symbols();
        Ok(Some(match self.client.has_nested_symbols {
            true => lsp::DocumentSymbolResponse::DocumentSymbolList(nested(&symbols, &file.lines)),
            false => lsp::DocumentSymbolResponse::SymbolInformationList(flat(&symbols, uri, &file.lines, "")),
        }))
    }

    pub fn workspace_symbols(
        &self,
        params: lsp::WorkspaceSymbolParams,
    ) -> Answer<Vec<lsp::SymbolInformation>> {
        let in_file = |analysis: Rc<Analysis>| {
            let uri = self.project.uri_of(analysis.source().name())?;
            Some(flat(&analysis.symbols(), &uri, &Lines::new(analysis.source().text()), &params.query))
        };
        Ok(self.project.analyses().filter_map(in_file).flatten().collect())
    }

    fn locations<'a>(&self, locations: impl Iterator<Item = &'a Location>) -> Vec<lsp::Location> {
        let mut places = self.project.places();
        locations.filter_map(|location| places.location(location)).collect()
    }
}

/// None if an edit lies in no file.
pub fn workspace_edit(edits: &[Edit], places: &mut Places) -> Option<lsp::WorkspaceEdit> {
    let mut changes: HashMap<Uri, Vec<lsp::TextEdit>> = HashMap::new();
    for edit in edits {
        let lsp::Location { uri, range } = places.location(&edit.location)?;
        changes.entry(uri).or_default().push(lsp::TextEdit { range, new_text: edit.text.clone() });
    }
    Some(lsp::WorkspaceEdit { changes: Some(changes), ..lsp::WorkspaceEdit::default() })
}

fn refused(reason: impl ToString) -> lsp_server::ResponseError {
    failure(ErrorCode::RequestFailed, reason)
}

#[expect(deprecated, reason = "the protocol has replaced the field `deprecated`, but it must be given")]
fn nested(symbols: &[Symbol], lines: &Lines) -> Vec<lsp::DocumentSymbol> {
    let convert = |symbol: &Symbol| lsp::DocumentSymbol {
        name: symbol.name.clone(),
        detail: Some(symbol.usage.clone()).filter(|usage| *usage != symbol.name),
        kind: symbol_kind(symbol.kind),
        tags: None,
        deprecated: None,
        range: lines.range(&symbol.extent),
        selection_range: lines.range(&symbol.range),
        children: Some(nested(&symbol.parts, lines)).filter(|parts| !parts.is_empty()),
    };
    symbols.iter().map(convert).collect()
}

/// The symbols, and their parts, whose names have the letters of `query` in that order.
#[expect(deprecated, reason = "the protocol has replaced the field `deprecated`, but it must be given")]
fn flat(symbols: &[Symbol], uri: &Uri, lines: &Lines, query: &str) -> Vec<lsp::SymbolInformation> {
    let query = query.to_lowercase();
    let is_wanted = |(symbol, _): &(&Symbol, _)| {
        let mut letters = symbol.name.chars().flat_map(char::to_lowercase);
        query.chars().all(|wanted| letters.any(|letter| letter == wanted))
    };
    let with_containers = symbols.iter().flat_map(|outer| {
        [(outer, None)].into_iter().chain(outer.parts.iter().map(|part| (part, Some(&outer.name))))
    });
    let convert = |(symbol, container): (&Symbol, Option<&String>)| lsp::SymbolInformation {
        deprecated: None,
        location: lsp::Location { uri: uri.clone(), range: lines.range(&symbol.extent) },
        base_symbol_information: lsp::BaseSymbolInformation {
            name: symbol.name.clone(),
            kind: symbol_kind(symbol.kind),
            tags: None,
            container_name: container.cloned(),
        },
    };
    with_containers.filter(is_wanted).map(convert).collect()
}

fn symbol_kind(kind: Kind) -> SymbolKind {
    match kind {
        Kind::Statement | Kind::Clause | Kind::Refinement => SymbolKind::Method,
        Kind::Function => SymbolKind::Function,
        Kind::Grammar => SymbolKind::Class,
        Kind::Rule => SymbolKind::Field,
        _ => SymbolKind::Variable,
    }
}
