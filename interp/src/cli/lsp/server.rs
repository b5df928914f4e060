//! The life of a connection: takes each message in turn, and publishes diagnostics in between.

use std::collections::HashMap;
use std::io;
use std::rc::Rc;
use std::time::Duration;

use ekz::analysis::Analysis;
use gen_lsp_types::{self as lsp, TextDocumentPositionParams, Uri};
use lsp_server::{ErrorCode, Notification, Request, Response, ResponseError};
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::client::{self, Client};
use super::diagnostics::Published;
use super::project::{File, Project};
use super::transport::{Inbox, Incoming, send, send_refusal};
use super::uri;

/// A request that comes with an edit goes before the diagnostics of that edit, which therefore wait this long.
const PAUSE: Duration = Duration::from_millis(5);

/// How often an idle server looks whether a file that it has read has changed on disk.
const WATCH: Duration = Duration::from_millis(500);

pub type Answer<T> = Result<T, ResponseError>;

pub struct Server<'a> {
    pub project: Project<'a>,
    pub client: Client,
    pub published: HashMap<Uri, Published>,
    /// The number of the server's own requests.
    pub requests_sent: i32,
    phase: Phase,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Starting,
    Running,
    ShutDown,
}

/// The place in a program that a request is about.
pub struct Cursor {
    pub file: Rc<File>,
    pub analysis: Rc<Analysis>,
    pub offset: usize,
}

impl<'a> Server<'a> {
    pub fn new(project: Project<'a>) -> Self {
        let published = HashMap::new();
        Server { project, client: Client::default(), published, requests_sent: 0, phase: Phase::Starting }
    }

    /// Gives the exit status, which is 0 only after a shutdown.
    pub fn run(mut self, inbox: Inbox) -> u8 {
        let status = u8::from(self.serve(inbox).is_err() || self.phase != Phase::ShutDown);
        // The process ends, and freeing every tree would only delay that.
        std::mem::forget(self);
        status
    }

    /// Fails if the editor takes no more output.
    fn serve(&mut self, mut inbox: Inbox) -> io::Result<()> {
        let mut patience = WATCH;
        loop {
            let Some(message) = inbox.next(patience) else {
                let has_worked = self.phase == Phase::Running && self.refresh_one()?;
                patience = if has_worked { Duration::ZERO } else { WATCH };
                continue;
            };
            patience = PAUSE;
            match message {
                Incoming::Request(Request { id, method, params }) => {
                    let response_result = match inbox.has_cancellation_of(&id) {
                        true => Err(failure(ErrorCode::RequestCanceled, "the request was cancelled")),
                        false => self.answer(&method, params),
                    };
                    send(Response { id, response_result })?;
                }
                Incoming::Notification(one) if one.method == "exit" => return Ok(()),
                Incoming::Notification(one) if self.phase == Phase::Running => self.take_note(one)?,
                Incoming::Notification(_) => {}
                Incoming::Malformed { id, code, reason } => send_refusal(id, code, &reason)?,
                Incoming::End => return Ok(()),
            }
        }
    }

    fn answer(&mut self, method: &str, params: Value) -> Answer<Value> {
        match (self.phase, method) {
            (Phase::Starting, "initialize") => {
                self.phase = Phase::Running;
                self.client = Client::new(&params);
                self.project.folders = client::folders(&params);
                Ok(client::offer())
            }
            (Phase::Starting, _) => Err(failure(ErrorCode::ServerNotInitialized, "initialize comes first")),
            (Phase::ShutDown, _) => Err(failure(ErrorCode::InvalidRequest, "the server has been shut down")),
            (_, "initialize") => Err(failure(ErrorCode::InvalidRequest, "the server is initialized already")),
            (_, "shutdown") => {
                self.phase = Phase::ShutDown;
                Ok(Value::Null)
            }
            (_, "textDocument/completion") => self.call(params, Self::completion),
            (_, "textDocument/hover") => self.call(params, Self::hover),
            (_, "textDocument/signatureHelp") => self.call(params, Self::signature_help),
            (_, "textDocument/formatting") => self.call(params, Self::formatting),
            (_, "textDocument/definition") => self.call(params, Self::definition),
            (_, "textDocument/references") => self.call(params, Self::references),
            (_, "textDocument/documentHighlight") => self.call(params, Self::document_highlight),
            (_, "textDocument/prepareRename") => self.call(params, Self::prepare_rename),
            (_, "textDocument/rename") => self.call(params, Self::rename),
            (_, "textDocument/documentSymbol") => self.call(params, Self::document_symbols),
            (_, "workspace/symbol") => self.call(params, Self::workspace_symbols),
            (_, "textDocument/semanticTokens/full") => self.call(params, Self::all_tokens),
            (_, "textDocument/semanticTokens/range") => self.call(params, Self::tokens_in_range),
            (_, "textDocument/foldingRange") => self.call(params, Self::folding_ranges),
            (_, "textDocument/codeAction") => self.call(params, Self::code_actions),
            _ => Err(failure(ErrorCode::MethodNotFound, format!("there is no method {method}"))),
        }
    }

    fn call<P: DeserializeOwned, R: serde::Serialize>(
        &self,
        params: Value,
        handler: fn(&Self, P) -> Answer<R>,
    ) -> Answer<Value> {
        let params =
            serde_json::from_value(params).map_err(|error| failure(ErrorCode::InvalidParams, error))?;
        serde_json::to_value(handler(self, params)?).map_err(|error| failure(ErrorCode::InternalError, error))
    }

    /// A notification has no response, so what is wrong with one goes to the editor's log.
    fn take_note(&mut self, Notification { method, params }: Notification) -> io::Result<()> {
        let Err(error) = self.update(&method, params) else { return self.withdraw_closed() };
        let message = format!("cannot read {method}: {error}");
        let entry = lsp::LogMessageParams { kind: lsp::MessageType::Error, message };
        send(Notification::new("window/logMessage".into(), entry))
    }

    fn update(&mut self, method: &str, params: Value) -> serde_json::Result<()> {
        match method {
            "textDocument/didOpen" => {
                let params: lsp::DidOpenTextDocumentParams = serde_json::from_value(params)?;
                self.project.documents_mut().open(params.text_document);
            }
            "textDocument/didChange" => {
                let params: lsp::DidChangeTextDocumentParams = serde_json::from_value(params)?;
                let document = params.text_document;
                let uri = &document.text_document_identifier.uri;
                self.project.documents_mut().change(uri, document.version, params.content_changes);
            }
            "textDocument/didSave" => {
                let params: lsp::DidSaveTextDocumentParams = serde_json::from_value(params)?;
                self.project.documents_mut().note_change_on_disk(&params.text_document.uri);
            }
            "textDocument/didClose" => {
                let params: lsp::DidCloseTextDocumentParams = serde_json::from_value(params)?;
                let uri = &params.text_document.uri;
                self.project.documents().get(uri).inspect(|open| self.project.forget(&open.path));
                self.project.documents_mut().close(uri);
            }
            "workspace/didChangeWatchedFiles" => {
                let params: lsp::DidChangeWatchedFilesParams = serde_json::from_value(params)?;
                params
                    .changes
                    .iter()
                    .for_each(|file| self.project.documents_mut().note_change_on_disk(&file.uri));
            }
            "workspace/didChangeWorkspaceFolders" => {
                let params: lsp::DidChangeWorkspaceFoldersParams = serde_json::from_value(params)?;
                let path = |folder: &lsp::WorkspaceFolder| uri::to_path(&folder.uri);
                let removed: Vec<_> = params.event.removed.iter().filter_map(path).collect();
                self.project.folders.retain(|folder| !removed.contains(folder));
                self.project.folders.extend(params.event.added.iter().filter_map(path));
            }
            _ => {}
        }
        Ok(())
    }

    /// None unless the URI names a program that can be read.
    pub fn program(&self, uri: &Uri) -> Option<(Rc<File>, Rc<Analysis>)> {
        let file = self.project.file_at(uri)?;
        let analysis = file.program()?;
        Some((file, analysis))
    }

    pub fn cursor(&self, params: &TextDocumentPositionParams) -> Option<Cursor> {
        let (file, analysis) = self.program(&params.text_document.uri)?;
        Some(Cursor { offset: file.lines.offset(params.position), file, analysis })
    }
}

pub fn failure(code: ErrorCode, reason: impl ToString) -> ResponseError {
    ResponseError { code: code as i32, message: reason.to_string(), data: None }
}
