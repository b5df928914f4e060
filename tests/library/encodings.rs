//! Scripts, used files, the input and `files` give the same for a text however it was saved.

use std::collections::VecDeque;
use std::fs;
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

/// Each was encoded by Python's codec of that name.
const CODE_PAGES: [(&str, &str, &[u8]); 5] = [
    ("windows-1250", "Zażółć gęślą jaźń", b"Za\xbf\xf3\xb3\xe6 g\xea\x9cl\xb9 ja\x9f\xf1"),
    ("windows-1251", "Привет, как дела", b"\xcf\xf0\xe8\xe2\xe5\xf2, \xea\xe0\xea \xe4\xe5\xeb\xe0"),
    ("windows-1253", "Καλημέρα σε όλους", b"\xca\xe1\xeb\xe7\xec\xdd\xf1\xe1 \xf3\xe5 \xfc\xeb\xef\xf5\xf2"),
    ("shift_jis", "今日は東京で会議があります", b"\x8d\xa1\x93\xfa\x82\xcd\x93\x8c\x8b\x9e\x82\xc5\x89\xef\x8bc\x82\xaa\x82\xa0\x82\xe8\x82\xdc\x82\xb7"),
    ("windows-1252", "naïve £5 più ½ año", b"na\xefve \xa35 pi\xf9 \xbd a\xf1o"),
];

#[test]
fn code_pages_are_guessed_or_stated_and_kept_by_append() {
    for (name, text, bytes) in CODE_PAGES {
        // The letters come only after the first chunk.
        let saved = [&b"plain\n".repeat(4000), bytes, b"\n"].concat();
        let folder = Folder::new().with("a", &saved);
        let program = format!(
            "USE files\nUSE system\nREAD ALL INPUT IN t\nCHECK t = file.text 'a' = file.text ('a', '{name}')\n\
             APPEND TEXT '{text}' TO 'a'\nSAVE TEXT '{text}' TO ('b', '{name}')\nWRITE t@24001\n\
             TRY: APPEND TEXT 'x😀' TO 'a'\nCATCH problem: WRITE lower problem"
        );
        let expected = format!("{text}\ncannot append to \"a\": it is in {name}, which has no \"😀\"");
        assert_eq!(folder.ekz(&["-e", &program], &saved), expected);
        assert_eq!(fs::read(folder.path("a")).unwrap(), [&saved, bytes].concat(), "{name}");
        assert_eq!(fs::read(folder.path("b")).unwrap(), bytes, "{name}");
    }
}

#[test]
fn appending_keeps_every_saving_readable() {
    for saved in savings("café €\n") {
        let program = "USE files\nPUT file.text 'a' IN old\nAPPEND TEXT 'x' TO 'a'\nAPPEND TEXT 'é' TO 'a'\n\
                       CHECK file.text 'a' = old^'xé'";
        assert_eq!(Folder::new().with("a", &saved).ekz(&["-e", program], b""), "", "{saved:?}");
    }
}

#[test]
fn a_stated_encoding_is_written_with_its_mark_and_read_strictly() {
    let folder = Folder::new().with("latin", b"\xe9");
    let program = r#"
        USE files
        SAVE TEXT "a" TO ("marked", "utf-8-bom")
        FOR t IN "ab": APPEND TEXT t TO ("wide", "UTF-16BE")
        FOR encoding IN {"utf-8"; "utf-9"}:
           TRY: WRITE file.text ("latin", encoding)
           CATCH problem: WRITE problem|60 /
    "#;
    let expected = "cannot read \"latin\": it is read as UTF-8, but line 1 is not \n\
                    a file needs an encoding such as \"utf-8\", \"utf-16le\", \"windo\n";
    assert_eq!(folder.run(program), expected);
    assert_eq!(fs::read(folder.path("marked")).unwrap(), b"\xef\xbb\xbfa");
    assert_eq!(fs::read(folder.path("wide")).unwrap(), b"\xfe\xff\0a\0b");
}

#[test]
fn one_nul_does_not_make_a_file_utf16() {
    for bytes in [&b"hello world!\0\n"[..], b"hello world\n\0", b"one\ntwo\0\nthree\nfour\0\nfive\n"] {
        let transcript = Folder::new().with("a", bytes).run("USE files\nWRITE file.text 'a'");
        assert!(transcript.contains("binary data"), "{transcript}");
    }
    let japanese: Vec<u8> = "日本語です\n上の行\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(
        Folder::new().with("a", japanese).run("USE files\nWRITE file.text 'a'"),
        "日本語です\n上の行\n"
    );
}
