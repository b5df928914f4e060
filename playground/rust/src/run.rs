//! One run of a program, which JavaScript takes forward a millisecond at a time.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::io::{self, Write};
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Poll, Waker};
use std::time::{Duration, SystemTime};

use ekz::{Dialect, ErrorKind, Interpreter, Limits, Source};
use serde::Deserialize;
use serde_json::json;
use wasm_bindgen::prelude::{JsError, wasm_bindgen};

use crate::json;

#[wasm_bindgen]
extern "C" {
    #[derive(Clone)]
    pub type Host;

    #[wasm_bindgen(method)]
    fn write(this: &Host, bytes: &[u8]);

    #[wasm_bindgen(method)]
    fn warn(this: &Host, text: &str);

    /// The name and the text of the file that a USE in the file `using` asks for, if there is one.
    #[wasm_bindgen(method, js_name = readFile)]
    fn read_file(this: &Host, path: &str, using: &str) -> Option<Vec<String>>;
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
struct Settings {
    name: String,
    max_memory: Option<usize>,
    max_steps: Option<u64>,
    max_depth: Option<usize>,
    timeout_ms: Option<u64>,
}

#[derive(Default)]
struct Input {
    lines: VecDeque<String>,
    has_ended: bool,
    /// Whether READ has found no line during the last advance.
    is_wanted: bool,
}

#[wasm_bindgen]
pub struct Run {
    /// None once it has ended.
    future: Option<Pin<Box<dyn Future<Output = ekz::Result<()>>>>>,
    input: Rc<RefCell<Input>>,
}

#[wasm_bindgen]
impl Run {
    #[wasm_bindgen(constructor)]
    pub fn new(text: &str, settings: &str, host: Host) -> Result<Run, JsError> {
        let settings: Settings = serde_json::from_str(settings)?;
        let dialect = if settings.name.ends_with(".abc") { Dialect::Abc } else { Dialect::Ekz };
        let mut ekz = Interpreter::with_dialect(dialect);
        ekz.set_limits(settings.limits());
        ekz.set_utc_offset(utc_offset);
        connect(&mut ekz, host);

        let input = Rc::new(RefCell::new(Input::default()));
        let shared = input.clone();
        ekz.set_async_input(move |_| shared.borrow_mut().poll_line().map(Ok));

        let source = Source::new(settings.name, text);
        let future = Box::pin(async move {
            ekz.run_source_async(&source).await?;
            ekz.finish()
        });
        Ok(Run { future: Some(future), input })
    }

    /// The caller comes back by itself, at once or with a line, so there is nobody to wake.
    pub fn advance(&mut self) -> Result<String, JsError> {
        let future = self.future.as_mut().ok_or_else(|| JsError::new("the run has ended"))?;
        let Poll::Ready(outcome) = future.as_mut().poll(&mut Context::from_waker(Waker::noop())) else {
            let is_reading = std::mem::take(&mut self.input.borrow_mut().is_wanted);
            return Ok(json(&json!({ "state": if is_reading { "reading" } else { "running" } })));
        };
        self.future = None;
        let failure = outcome.err().filter(|error| error.kind() != ErrorKind::Exit(0)).map(|error| {
            let line = error.place().map(|place| place.line);
            json!({ "kind": format!("{:?}", error.kind()), "line": line, "text": error.render() })
        });
        Ok(json(&json!({ "state": "ended", "failure": failure })))
    }

    /// Adds a line for READ. Without a line, the input has ended for good.
    pub fn give(&mut self, line: Option<String>) {
        let mut input = self.input.borrow_mut();
        input.has_ended |= line.is_none();
        input.lines.extend(line);
    }
}

impl Settings {
    fn limits(&self) -> Limits {
        let mut limits = Limits::new();
        limits = self.max_memory.into_iter().fold(limits, Limits::max_memory);
        limits = self.max_steps.into_iter().fold(limits, Limits::max_steps);
        limits = self.max_depth.into_iter().fold(limits, Limits::max_depth);
        self.timeout_ms.map(Duration::from_millis).into_iter().fold(limits, Limits::timeout)
    }
}

impl Input {
    fn poll_line(&mut self) -> Poll<Option<String>> {
        self.is_wanted = self.lines.is_empty() && !self.has_ended;
        if self.is_wanted { Poll::Pending } else { Poll::Ready(self.lines.pop_front()) }
    }
}

fn connect(ekz: &mut Interpreter, host: Host) {
    let (warned, asked) = (host.clone(), host.clone());
    ekz.set_output(host);
    ekz.set_unbuffered(true);
    ekz.set_warning_handler(move |warning| warned.warn(&warning.render()));
    ekz.set_resolver(move |path, using| match asked.read_file(path, using).as_deref() {
        Some([name, text]) => Ok(Source::new(name, text)),
        _ => Err(io::Error::new(io::ErrorKind::NotFound, "there is no such file here")),
    });
}

impl Write for Host {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // A huge text is passed on in pieces, so that JavaScript never holds a copy of it all.
        let piece = &bytes[..bytes.len().min(1 << 16)];
        Host::write(self, piece);
        Ok(piece.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn utc_offset(moment: SystemTime) -> i32 {
    let millis = moment.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default().as_millis() as f64;
    (js_sys::Date::new(&millis.into()).get_timezone_offset() * -60.0) as i32
}
