//! Scripts, used files, the input and `files` give the same for a text however it was saved.

use std::collections::VecDeque;
use std::io::{self, BufReader, Read};

use ekz::{ErrorKind, Interpreter, InterruptHandle};

use crate::folder::Folder;
use crate::support::Captured;

/// The text in every encoding, with every line end, and with and without the last.
fn savings(text: &str) -> Vec<Vec<u8>> {
    let texts =
        [text.to_owned(), text.replace('\n', "\r\n"), text.replace('\n', "\r"), text.trim_end().into()];
    let mut savings = Vec::new();
    for text in texts {
        savings.push(text.chars().map(|c| if c == '€' { 0x80 } else { c as u8 }).collect());
        for text in [format!("\u{feff}{text}"), text] {
            savings.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
            savings.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
            savings.push(text.into_bytes());
        }
    }
    savings
}

#[test]
fn a_program_runs_however_it_was_saved() {
    for saved in savings("IF 1 = 1:\n   WRITE \"café €\" /\n") {
        let folder = Folder::new().with("a.ekz", &saved);
        for arguments in [&["a.ekz"][..], &["-e", "USE \"a.ekz\""], &["-"]] {
            assert_eq!(folder.ekz(arguments, &saved), "café €\n", "{arguments:?} {saved:?}");
        }
    }
}

#[test]
fn data_reads_the_same_however_it_was_saved() {
    let program = "USE files\nREAD a RAW\nREAD b RAW\nREAD c RAW\nWRITE {a; b; c}, file.lines \"a\" /";
    for saved in savings("café\n\n€\n") {
        assert_eq!(
            Folder::new().with("a", &saved).ekz(&["-e", program], &saved),
            "{\"\"; \"café\"; \"€\"} {[1]: \"café\"; [2]: \"\"; [3]: \"€\"}\n",
            "{saved:?}"
        );
    }
}

#[test]
fn a_reader_may_give_one_byte_at_a_time() {
    for saved in savings("ab\n\né€\n") {
        let mut ekz = Interpreter::new();
        let output = Captured::of(&mut ekz);
        ekz.set_input(BufReader::with_capacity(1, io::Cursor::new(saved.clone())));
        ekz.run("FOR i IN {1..3}:\n   READ line RAW\n   WRITE line, \"|\"").unwrap();
        assert_eq!(output.take(), "ab||é€|", "{saved:?}");
    }
}

#[test]
fn what_is_not_text_gets_its_cause() {
    for (bytes, cause) in [
        (&b"\x7fELF\x02\x01\x01\0\0\0\0\0"[..], "binary data"),
        (b"\xff\xd8\xff\xe0\x01\x10JFIF", "binary data"),
        (b"\xff\xfe\0\0a\0\0\0", "UTF-32"),
        (b"\xff\xfea\0\0\xd8", "line 1 is not UTF-16"),
        (b"\xef\xbb\xbf\xe9", "line 1 is not UTF-8"),
    ] {
        let folder = Folder::new().with("a", bytes);
        for arguments in
            [&["a"][..], &["-"], &["-e", "READ x RAW"], &["-e", "USE files\nWRITE file.text \"a\""]]
        {
            let transcript = folder.ekz(arguments, bytes);
            assert!(transcript.contains(cause), "{transcript}");
        }
    }
    assert_eq!(
        Folder::new().ekz(&["."], b""),
        "error: cannot read .: it is a folder, not a file\nstatus 2\n"
    );
}

#[test]
fn a_program_that_opens_with_a_comment_may_hold_any_character() {
    assert_eq!(Folder::new().run("\\ saved\nWRITE #\"\0\x01\" /"), "2\n");
}

#[test]
fn a_stray_byte_does_not_spoil_its_line() {
    let folder = Folder::new().with("a", b"K\xc3\xb6ln \xe9\n\x84Gru\xdf\x93\n");
    assert_eq!(folder.run("USE files\nWRITE file.text \"a\""), "Köln é\n„Gruß“\n");
}

enum Event {
    Typed(&'static [u8]),
    CtrlC,
    OtherSignal,
}

/// Gives its events one by one. To be asked for more is to block.
struct Terminal(VecDeque<Event>, InterruptHandle);

impl Read for Terminal {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.0.pop_front().expect("it would block") {
            Event::Typed(mut bytes) => return bytes.read(buffer),
            Event::CtrlC => self.1.interrupt(),
            Event::OtherSignal => {}
        }
        Err(io::ErrorKind::Interrupted.into())
    }
}

#[test]
fn read_waits_for_its_own_line_alone_and_only_ctrl_c_interrupts_it() {
    use Event::{CtrlC, OtherSignal, Typed};
    let mut ekz = Interpreter::new();
    let output = Captured::of(&mut ekz);
    let events =
        [Typed(b"\n"), OtherSignal, Typed(b"a\r"), CtrlC, Typed(b"\nb"), CtrlC, OtherSignal, Typed(b"c\n")];
    ekz.set_input(BufReader::new(Terminal(events.into(), ekz.interrupt_handle())));
    let outcomes = [(); 5].map(|()| ekz.run("READ x RAW\nWRITE x, \"|\"").err().map(|error| error.kind()));
    let interrupted = Some(ErrorKind::Interrupted);
    assert_eq!((outcomes, &*output.take()), ([None, None, interrupted, interrupted, None], "|a|bc|"));
}
