//! Messages on stdin and stdout.
//!
//! lsp-server's own reader ends the connection at the first malformed message, so the frames are read here.

use std::collections::VecDeque;
use std::io::{self, BufRead, Read, Write};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

use lsp_server::{ErrorCode, Message, Notification, Request, RequestId};
use serde_json::{Value, json};

pub enum Incoming {
    Request(Request),
    Notification(Notification),
    /// `id` is null if the message has none that can be read.
    Malformed {
        id: Value,
        code: ErrorCode,
        reason: String,
    },
    /// The client has closed its end.
    End,
}

/// What has arrived and is not handled yet. A thread reads ahead, so that a cancellation can overtake its request.
pub struct Inbox {
    arrivals: Receiver<Incoming>,
    waiting: VecDeque<Incoming>,
}

impl Inbox {
    pub fn of_stdin() -> Inbox {
        let (sender, arrivals) = channel();
        std::thread::spawn(move || {
            let mut input = io::stdin().lock();
            let mut frames = std::iter::from_fn(|| read_frame(&mut input).ok().flatten());
            frames.try_for_each(|frame| parse(&frame).map_or(Ok(()), |message| sender.send(message))).ok();
        });
        Inbox { arrivals, waiting: VecDeque::new() }
    }

    /// None if nothing comes in that time.
    pub fn next(&mut self, patience: Duration) -> Option<Incoming> {
        self.waiting.pop_front().or_else(|| match self.arrivals.recv_timeout(patience) {
            Ok(message) => Some(message),
            Err(RecvTimeoutError::Timeout) => None,
            Err(RecvTimeoutError::Disconnected) => Some(Incoming::End),
        })
    }

    pub fn has_cancellation_of(&mut self, id: &RequestId) -> bool {
        self.waiting.extend(self.arrivals.try_iter());
        let id = json!(id);
        self.waiting.iter().any(|message| match message {
            Incoming::Notification(one) => one.method == "$/cancelRequest" && one.params["id"] == id,
            _ => false,
        })
    }
}

pub fn send(message: impl Into<Message>) -> io::Result<()> {
    message.into().write(&mut io::stdout().lock())
}

/// An error response with any id, which a [`Message`] cannot be.
pub fn send_refusal(id: Value, code: ErrorCode, reason: &str) -> io::Result<()> {
    let body =
        json!({"jsonrpc": "2.0", "id": id, "error": {"code": code as i32, "message": reason}}).to_string();
    let mut output = io::stdout().lock();
    write!(output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
    output.flush()
}

/// The body of the next message. Whatever stands before its length is passed over.
fn read_frame(input: &mut impl BufRead) -> io::Result<Option<Vec<u8>>> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        if input.read_until(b'\n', &mut line)? == 0 {
            return Ok(None);
        }
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        if let Some((_, digits)) = line.rsplit_once("content-length:") {
            // A length that is no number gives an empty body, which is answered with an error.
            length = Some(digits.trim().parse().unwrap_or(0));
        } else if let Some(length) = length.filter(|_| line.trim().is_empty()) {
            let mut body = Vec::new();
            input.take(length).read_to_end(&mut body)?;
            return Ok(Some(body));
        }
    }
}

/// None for a response: the server asks nothing whose answer it needs.
fn parse(body: &[u8]) -> Option<Incoming> {
    let malformed = |id, code, reason| Some(Incoming::Malformed { id, code, reason });
    let text = String::from_utf8_lossy(body);
    let parsed =
        serde_json::from_str(&text).or_else(|_| serde_json::from_str(&without_lone_surrogates(&text)));
    let mut fields = match parsed {
        Ok(Value::Object(fields)) => fields,
        Ok(_) => {
            return malformed(Value::Null, ErrorCode::InvalidRequest, "a message is a JSON object".into());
        }
        Err(error) => {
            return malformed(Value::Null, ErrorCode::ParseError, format!("this is not JSON: {error}"));
        }
    };
    let params = fields.remove("params").unwrap_or_default();
    match (fields.remove("id"), fields.remove("method")) {
        (None, Some(Value::String(method))) => Some(Incoming::Notification(Notification { method, params })),
        (Some(id), Some(Value::String(method))) => match serde_json::from_value(id.clone()) {
            Ok(id) => Some(Incoming::Request(Request { id, method, params })),
            Err(_) => {
                let id = if id.is_number() { id } else { Value::Null };
                malformed(id, ErrorCode::InvalidRequest, "an id is a string or an integer of 32 bits".into())
            }
        },
        (Some(_), None) if fields.contains_key("result") || fields.contains_key("error") => None,
        (id, _) => {
            malformed(id.unwrap_or_default(), ErrorCode::InvalidRequest, "the message has no method".into())
        }
    }
}

/// An editor's buffer may hold half of a surrogate pair, and a Rust string cannot. U+FFFD is just as long in UTF-16.
fn without_lone_surrogates(json: &str) -> String {
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let mut mended = String::new();
    let mut rest = json;
    while let Some(start) = rest.find('\\') {
        mended.push_str(&rest[..start]);
        rest = &rest[start..];
        let (kept, length) = match (unit(rest), rest.get(6..).and_then(unit)) {
            (Some(0xD800..0xDC00), Some(0xDC00..0xE000)) => (&rest[..12], 12),
            (Some(0xD800..0xE000), _) => ("\u{fffd}", 6),
            _ if rest.starts_with("\\\\") => ("\\\\", 2),
            _ => ("\\", 1),
        };
        mended.push_str(kept);
        rest = &rest[length..];
    }
    mended + rest
}
