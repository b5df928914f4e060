//! What the editor has said of itself, and what the server offers it.

use std::path::PathBuf;

use gen_lsp_types::Uri;
use serde_json::{Value, json};

use super::{colours, uri};

#[derive(Default)]
pub struct Client {
    pub has_snippets: bool,
    pub has_markdown_in_hover: bool,
    pub has_parameter_offsets: bool,
    pub has_nested_symbols: bool,
    pub refreshes_colours: bool,
}

impl Client {
    /// The parameters of `initialize` are read field by field, so that one which is odd does not refuse the editor.
    pub fn new(params: &Value) -> Client {
        let capabilities = &params["capabilities"];
        let text = &capabilities["textDocument"];
        let hover_formats = text["hover"]["contentFormat"].as_array();
        let signatures = &text["signatureHelp"]["signatureInformation"];
        Client {
            has_snippets: text["completion"]["completionItem"]["snippetSupport"] == true,
            has_markdown_in_hover: hover_formats.is_some_and(|formats| formats.contains(&json!("markdown"))),
            has_parameter_offsets: signatures["parameterInformation"]["labelOffsetSupport"] == true,
            has_nested_symbols: text["documentSymbol"]["hierarchicalDocumentSymbolSupport"] == true,
            refreshes_colours: capabilities["workspace"]["semanticTokens"]["refreshSupport"] == true,
        }
    }
}

/// The folders of the workspace, from the newest of the three fields that can give them.
pub fn folders(params: &Value) -> Vec<PathBuf> {
    let path = |uri: &Value| uri::to_path(&Uri(uri.as_str()?.to_owned()));
    match params["workspaceFolders"].as_array().filter(|folders| !folders.is_empty()) {
        Some(folders) => folders.iter().filter_map(|folder| path(&folder["uri"])).collect(),
        None => {
            path(&params["rootUri"]).or(params["rootPath"].as_str().map(PathBuf::from)).into_iter().collect()
        }
    }
}

/// The result of `initialize`.
pub fn offer() -> Value {
    const INCREMENTAL: u8 = 2;
    json!({
        "serverInfo": {"name": "ekz", "version": env!("CARGO_PKG_VERSION")},
        "capabilities": {
            "positionEncoding": "utf-16",
            "textDocumentSync": {"openClose": true, "change": INCREMENTAL, "save": true},
            "completionProvider": {},
            "hoverProvider": true,
            "signatureHelpProvider": {"triggerCharacters": [" ", "(", ","]},
            "definitionProvider": true,
            "referencesProvider": true,
            "documentHighlightProvider": true,
            "renameProvider": {"prepareProvider": true},
            "documentSymbolProvider": true,
            "workspaceSymbolProvider": true,
            "semanticTokensProvider": {
                "legend": {"tokenTypes": colours::TYPES, "tokenModifiers": colours::MODIFIERS},
                "full": true,
                "range": true,
            },
            "foldingRangeProvider": true,
            "documentFormattingProvider": true,
            "codeActionProvider": {"codeActionKinds": ["quickfix"]},
            "workspace": {"workspaceFolders": {"supported": true, "changeNotifications": true}},
        },
    })
}
