//! A client of the real server, with a folder of its own and buffers that it edits.

use std::collections::{BTreeMap, HashMap};
use std::io::{BufRead, BufReader, Read, Write};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::{Value, json};
use tempfile::TempDir;

/// Only a server that hangs takes this long.
const PATIENCE: Duration = Duration::from_secs(120);

/// It marks the cursor in a text.
pub const CURSOR: char = '‸';

pub struct Editor {
    pub folder: TempDir,
    pub server: Child,
    pub capabilities: Value,
    pub buffers: BTreeMap<String, (i64, String)>,
    /// The notifications and requests of the server's, other than diagnostics.
    pub heard: Vec<Value>,
    messages: Receiver<Value>,
    diagnostics: HashMap<String, Value>,
    /// The file and position of the last cursor mark.
    cursor: Value,
    requests: i64,
}

impl Editor {
    /// It can do all that the server may use.
    pub fn new() -> Editor {
        Editor::with_capabilities(json!({
            "textDocument": {
                "completion": {"completionItem": {"snippetSupport": true}},
                "hover": {"contentFormat": ["markdown", "plaintext"]},
                "signatureHelp": {"signatureInformation": {"parameterInformation": {"labelOffsetSupport": true}}},
                "documentSymbol": {"hierarchicalDocumentSymbolSupport": true},
            },
            "workspace": {"semanticTokens": {"refreshSupport": true}},
        }))
    }

    pub fn with_capabilities(capabilities: Value) -> Editor {
        let mut editor = Editor::uninitialized(&["--stdio"]);
        editor.initialize(capabilities);
        editor
    }

    pub fn uninitialized(arguments: &[&str]) -> Editor {
        let folder = TempDir::new().unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_ekz"));
        command.arg("lsp").args(arguments).current_dir(&folder).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut server = command.spawn().unwrap();
        let mut output = BufReader::new(server.stdout.take().unwrap());
        let (sender, messages) = channel();
        std::thread::spawn(move || {
            std::iter::from_fn(|| read_message(&mut output)).try_for_each(|one| sender.send(one))
        });
        Editor {
            folder,
            server,
            capabilities: Value::Null,
            buffers: BTreeMap::new(),
            heard: Vec::new(),
            messages,
            diagnostics: HashMap::new(),
            cursor: Value::Null,
            requests: 0,
        }
    }

    pub fn initialize(&mut self, capabilities: Value) {
        let params = json!({"processId": null, "rootUri": self.uri(""), "capabilities": capabilities});
        self.capabilities = self.request("initialize", params).unwrap()["capabilities"].take();
        self.notify("initialized", json!({}));
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn uri(&self, name: &str) -> String {
        let escape = |byte: u8| match byte.is_ascii_alphanumeric() || b"/-._".contains(&byte) {
            true => char::from(byte).to_string(),
            false => format!("%{byte:02X}"),
        };
        format!("file://{}", self.path(name).to_str().unwrap().bytes().map(escape).collect::<String>())
    }

    /// The name of a file in the folder, or of a buffer.
    pub fn name(&self, uri: &str) -> String {
        let open = self.buffers.keys().find(|name| self.uri(name) == uri).cloned();
        open.unwrap_or_else(|| uri.strip_prefix(&self.uri("")).unwrap().to_owned())
    }

    pub fn save(&self, name: &str, text: &str) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), text).unwrap();
    }

    pub fn text(&self, name: &str) -> String {
        let open = self.buffers.get(name).map(|(_, text)| text.clone());
        open.unwrap_or_else(|| std::fs::read_to_string(self.path(name)).unwrap())
    }

    /// Opens a buffer, or replaces its text.
    pub fn open(&mut self, name: &str, marked: &str) -> &mut Editor {
        let text = marked.replace(CURSOR, "");
        let uri = self.uri(name);
        let version = self.buffers.get(name).map_or(1, |(version, _)| version + 1);
        if version == 1 {
            let document = json!({"uri": uri, "languageId": "ekz", "version": version, "text": text});
            self.notify("textDocument/didOpen", json!({"textDocument": document}));
        } else {
            let params =
                json!({"textDocument": {"uri": uri, "version": version}, "contentChanges": [{"text": text}]});
            self.notify("textDocument/didChange", params);
        }
        self.buffers.insert(name.into(), (version, text));
        self.go_to(name, marked.find(CURSOR).unwrap_or(0))
    }

    pub fn close(&mut self, name: &str) {
        self.notify("textDocument/didClose", json!({"textDocument": {"uri": self.uri(name)}}));
        self.buffers.remove(name);
        self.diagnostics.remove(&self.uri(name));
    }

    pub fn go_to(&mut self, name: &str, offset: usize) -> &mut Editor {
        self.cursor =
            json!({"textDocument": {"uri": self.uri(name)}, "position": position(&self.text(name), offset)});
        self
    }

    /// Changes a buffer by edits that count in its present text, and sends them from the bottom up.
    pub fn edit(&mut self, name: &str, edits: &Value) {
        let text = edited(&self.text(name), edits);
        let Some((version, buffer)) = self.buffers.get_mut(name) else { return self.save(name, &text) };
        *version += 1;
        *buffer = text;
        let document = json!({"uri": null, "version": version});
        let changes = sorted(edits)
            .into_iter()
            .rev()
            .map(|edit| json!({"range": edit["range"], "text": edit["newText"]}));
        let mut params = json!({"textDocument": document, "contentChanges": changes.collect::<Vec<_>>()});
        params["textDocument"]["uri"] = self.uri(name).into();
        self.notify("textDocument/didChange", params);
    }

    pub fn apply(&mut self, workspace_edit: &Value) {
        for (uri, edits) in workspace_edit["changes"].as_object().unwrap() {
            self.edit(&self.name(uri), edits);
        }
    }

    /// Types at the end of a buffer, one character at a time.
    pub fn type_in(&mut self, name: &str, typed: &str) -> &mut Editor {
        for character in typed.chars() {
            let end = position(&self.text(name), self.text(name).len());
            self.edit(name, &json!([{"range": {"start": end, "end": end}, "newText": character}]));
        }
        self.go_to(name, self.text(name).len())
    }

    /// Asks about the cursor's place or file, with more parameters.
    pub fn try_ask(&mut self, method: &str, more: Value) -> Result<Value, Value> {
        let mut params = self.cursor.clone();
        params.as_object_mut().unwrap().extend(more.as_object().cloned().unwrap_or_default());
        self.request(&format!("textDocument/{method}"), params)
    }

    pub fn ask(&mut self, method: &str) -> Value {
        self.try_ask(method, Value::Null).unwrap()
    }

    /// Applies the edits, or gives the reason for the refusal.
    pub fn rename(&mut self, new_name: &str) -> Result<(), String> {
        let edit =
            self.try_ask("rename", json!({"newName": new_name})).map_err(|error| self.reason(&error))?;
        self.apply(&edit);
        Ok(())
    }

    /// The message of an error or a diagnostic, without the folder in its paths.
    pub fn reason(&self, error: &Value) -> String {
        let folder = format!("{}/", self.folder.path().canonicalize().unwrap().display());
        error["message"].as_str().unwrap().replace(&folder, "")
    }

    /// Each token of the cursor's file: its offset, its text, its type and its modifiers.
    pub fn tokens(&mut self) -> Vec<(usize, String, String, Vec<String>)> {
        let text = self.text(&self.name(self.cursor["textDocument"]["uri"].as_str().unwrap()));
        let data: Vec<usize> =
            serde_json::from_value(self.ask("semanticTokens/full")["data"].take()).unwrap();
        let legend = &self.capabilities["semanticTokensProvider"]["legend"];
        let name = |list: &str, index: usize| legend[list][index].as_str().unwrap().to_owned();
        let (mut line, mut character) = (0, 0);
        let token = |token: &[usize]| {
            line += token[0];
            character = token[1] + if token[0] == 0 { character } else { 0 };
            let at = |character| offset(&text, &json!({"line": line, "character": character}));
            let modifiers =
                (0..8).filter(|bit| token[4] >> bit & 1 == 1).map(|bit| name("tokenModifiers", bit));
            let written = text[at(character)..at(character + token[2])].to_owned();
            (at(character), written, name("tokenTypes", token[3]), modifiers.collect())
        };
        data.chunks(5).map(token).collect()
    }

    /// `FILE:LINE: text` for each location.
    pub fn show(&self, locations: &Value) -> String {
        let show = |location: &Value| {
            let name = self.name(location["uri"].as_str().unwrap());
            let line = location["range"]["start"]["line"].as_u64().unwrap() + 1;
            format!("{name}:{line}: {}\n", covered(&self.text(&name), &location["range"]))
        };
        locations.as_array().unwrap().iter().map(show).collect()
    }

    /// The diagnostics of the buffer's present version.
    pub fn diagnostics(&mut self, name: &str) -> Vec<Value> {
        self.await_diagnostics(name, |_| true)
    }

    pub fn await_diagnostics(&mut self, name: &str, are_awaited: impl Fn(&[Value]) -> bool) -> Vec<Value> {
        let version = json!(self.buffers.get(name).map(|(version, _)| version));
        loop {
            let published =
                self.diagnostics.get(&self.uri(name)).filter(|published| published["version"] == version);
            match published.and_then(|published| published["diagnostics"].as_array()) {
                Some(list) if are_awaited(list) => return list.clone(),
                _ => assert_eq!(self.receive(), None),
            }
        }
    }

    /// `LINE: text: message` for each diagnostic.
    pub fn problems(&mut self, name: &str) -> String {
        let list = self.diagnostics(name);
        let show = |one: &Value| {
            let line = one["range"]["start"]["line"].as_u64().unwrap() + 1;
            format!("{line}: {}: {}\n", covered(&self.text(name), &one["range"]), self.reason(one))
        };
        list.iter().map(show).collect()
    }

    pub fn request(&mut self, method: &str, params: Value) -> Result<Value, Value> {
        self.requests += 1;
        self.send(&frame(json!({"jsonrpc": "2.0", "id": self.requests, "method": method, "params": params})));
        let mut response = self.response();
        assert_eq!(response["id"], self.requests);
        response.get("result").cloned().ok_or_else(|| response["error"].take())
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(&frame(json!({"jsonrpc": "2.0", "method": method, "params": params})));
    }

    pub fn send(&mut self, bytes: &str) {
        self.server.stdin.as_ref().unwrap().write_all(bytes.as_bytes()).unwrap();
    }

    pub fn response(&mut self) -> Value {
        std::iter::repeat_with(|| self.receive()).flatten().next().unwrap()
    }

    /// Takes one message, and gives it if it is a response.
    fn receive(&mut self) -> Option<Value> {
        let message = self.messages.recv_timeout(PATIENCE);
        let mut message =
            message.unwrap_or_else(|error| panic!("{error}, at {} in {:?}", self.cursor, self.buffers));
        match message["method"].as_str() {
            None => return Some(message),
            Some("textDocument/publishDiagnostics") => {
                self.diagnostics
                    .insert(message["params"]["uri"].as_str().unwrap().into(), message["params"].take());
            }
            Some(_) => self.heard.push(message),
        }
        None
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        _ = self.server.kill();
        _ = self.server.wait();
    }
}

pub fn frame(body: impl ToString) -> String {
    let body = body.to_string();
    format!("Content-Length: {}\r\n\r\n{body}", body.len())
}

fn read_message(output: &mut impl BufRead) -> Option<Value> {
    let header: Vec<String> =
        output.lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
    let length = header.first()?.strip_prefix("Content-Length: ").unwrap().parse().unwrap();
    Some(serde_json::from_reader(output.take(length)).unwrap())
}

/// Each offset at which a cursor can stand, with its line and its UTF-16 units.
pub fn positions(text: &str) -> impl Iterator<Item = (usize, u64, u64)> {
    let (mut line, mut units) = (0, 0);
    let characters = text.char_indices().chain([(text.len(), ' ')]);
    characters.filter(|&(at, c)| c != '\n' || !text[..at].ends_with('\r')).map(move |(at, c)| {
        let here = (at, line, units);
        (line, units) =
            if matches!(c, '\n' | '\r') { (line + 1, 0) } else { (line, units + c.len_utf16() as u64) };
        here
    })
}

pub fn position(text: &str, offset: usize) -> Value {
    let (_, line, character) = positions(text).find(|&(at, ..)| at >= offset).unwrap();
    json!({"line": line, "character": character})
}

/// Panics unless a cursor can stand there.
pub fn offset(text: &str, position: &Value) -> usize {
    let wanted = (position["line"].as_u64().unwrap(), position["character"].as_u64().unwrap());
    let found = positions(text).find(|&(_, line, character)| (line, character) == wanted);
    found.unwrap_or_else(|| panic!("{position} is no place in {text:?}")).0
}

pub fn covered<'a>(text: &'a str, range: &Value) -> &'a str {
    &text[offset(text, &range["start"])..offset(text, &range["end"])]
}

pub fn edited(text: &str, edits: &Value) -> String {
    let mut changed = String::new();
    let mut done = 0;
    for edit in sorted(edits) {
        changed += &text[done..offset(text, &edit["range"]["start"])];
        changed += edit["newText"].as_str().unwrap();
        done = offset(text, &edit["range"]["end"]);
    }
    changed + &text[done..]
}

fn sorted(edits: &Value) -> Vec<&Value> {
    let mut edits: Vec<&Value> = edits.as_array().unwrap().iter().collect();
    edits.sort_by_key(|edit| ["line", "character"].map(|field| edit["range"]["start"][field].as_u64()));
    edits
}
