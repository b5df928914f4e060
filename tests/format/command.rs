//! `ekz fmt`, and what it does to files.

use std::fs;
use std::path::PathBuf;

use tempfile::TempDir;

use crate::support::{command, output_of};

pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Folder {
        Folder(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The exit status, stdout and stderr.
    pub fn ekz(&self, arguments: &[&str], input: &str) -> (i32, String, String) {
        let output = output_of(command().current_dir(self.0.path()).args(arguments), input.as_bytes());
        let text = |bytes| String::from_utf8(bytes).unwrap();
        (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
    }
}

#[test]
fn it_rewrites_what_parses_and_tells_of_the_rest() {
    let folder = Folder::new();
    folder.write("good.ekz", "PUT  1 IN x");
    folder.write("bad.ekz", "PUT  1 IN");
    folder.write("old.abc", "HOW TO TRY :PASS");
    let (status, printed, errors) = folder.ekz(&["fmt", "bad.ekz", "good.ekz", "old.abc"], "");
    assert_eq!((status, &*printed), (1, ""));
    assert!(
        errors.contains("bad.ekz:1:10") && errors.ends_with("cannot format bad.ekz; it is left as it is\n")
    );
    assert_eq!(
        ["bad.ekz", "good.ekz", "old.abc"].map(|it| folder.read(it)),
        ["PUT  1 IN", "PUT 1 IN x\n", "HOW TO TRY: PASS\n"]
    );
    for unreadable in ["missing.ekz", "."] {
        let (status, _, errors) = folder.ekz(&["fmt", unreadable], "");
        assert!(status == 2 && errors.starts_with("error: cannot read"), "{errors}");
    }
}

#[test]
fn a_check_only_lists() {
    let folder = Folder::new();
    folder.write("neat.ekz", "PASS\r\n");
    folder.write("untidy.ekz", "PASS ");
    assert_eq!(folder.ekz(&["fmt", "--check", "neat.ekz"], ""), (0, "".into(), "".into()));
    let listed = folder.ekz(&["fmt", "--check", "neat.ekz", "untidy.ekz", "-"], "PASS ");
    assert_eq!(listed, (1, "untidy.ekz\n<stdin>\n".into(), "".into()));
    assert_eq!(folder.read("untidy.ekz"), "PASS ");
}

#[test]
fn stdin_goes_to_stdout() {
    let folder = Folder::new();
    assert_eq!(folder.ekz(&["fmt", "-"], "WRITE 1/").1, "WRITE 1 /\n");
    assert_eq!(folder.ekz(&["fmt", "-"], "PASS\n").1, "PASS\n");
    let (status, printed, _) = folder.ekz(&["fmt", "-"], "WRITE");
    assert_eq!((status, &*printed), (1, ""));
}

#[test]
fn the_statements_of_a_host_are_known() {
    let mut host = ekz::Interpreter::new();
    host.define_form("HOP n TIMES", |_| Ok(())).unwrap();
    let folder = Folder::new();
    folder.write("script.ekz", "HOP  2  TIMES");
    assert_eq!(folder.ekz(&["fmt", "script.ekz"], "").0, 1);
    folder.write("ekz-host.ekz", host.declarations().unwrap());
    assert_eq!(folder.ekz(&["fmt", "script.ekz", "ekz-host.ekz"], "").0, 0);
    assert_eq!(
        (folder.read("script.ekz"), folder.read("ekz-host.ekz")),
        ("HOP 2 TIMES\n".into(), host.declarations().unwrap())
    );
}

#[test]
fn a_workspace_is_left_sealed() {
    let folder = Folder::new();
    folder.ekz(&["-w", "w.ekz", "-e", "HOW TO  HI:\n WRITE 1"], "");
    let before = folder.read("w.ekz");
    assert_eq!((folder.ekz(&["fmt", "w.ekz"], "").0, folder.read("w.ekz")), (0, before));
}

#[test]
fn the_encoding_and_the_line_ends_stay() {
    // In these, `@` stands for a word beyond ASCII.
    const OLD: &str = "\\ @ @ @\r\nIF 1=1 :\r\tWRITE '@ @','@'/\\ @ @  \n\tPASS \r \nPASS";
    const NEW: &str = "\\ @ @ @\r\nIF 1 = 1:\r   WRITE '@ @', '@' / \\ @ @\n   PASS\r\r\nPASS\r\n";
    let with_word =
        |text: &str, word: &[u8]| text.split('@').map(str::as_bytes).collect::<Vec<_>>().join(word);
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.replace('@', "é𝄞").encode_utf16().flat_map(bytes).collect()
    };
    type Encode<'a> = &'a dyn Fn(&str) -> Vec<u8>;
    let encodings: [(&str, Encode); 9] = [
        ("UTF-8", &|text| with_word(text, "é𝄞".as_bytes())),
        ("UTF-8 with a mark", &|text| with_word(&format!("\u{feff}{text}"), "é".as_bytes())),
        ("UTF-8 with stray bytes", &|text| with_word(text, b"\xc3\xa9\xe9\xc3\xa9\x81")),
        ("UTF-16", &|text| utf16(&format!("\u{feff}{text}"), u16::to_le_bytes)),
        ("UTF-16, big-endian", &|text| utf16(&format!("\u{feff}{text}"), u16::to_be_bytes)),
        ("UTF-16 without a mark", &|text| utf16(text, u16::to_le_bytes)),
        ("Windows-1252", &|text| with_word(text, b"caf\xe9\x80")),
        ("Windows-1251", &|text| with_word(text, b"\xef\xf0\xe8\xe2\xe5\xf2\xf1\xf2\xe2\xe8\xe5")),
        // The second byte of the first character is that of a backslash.
        ("Shift_JIS", &|text| with_word(text, b"\x95\x5c\x8e\xa6\x82\xb5\x82\xdc\x82\xb7\x82\xcc\x82\xc5")),
    ];
    let folder = Folder::new();
    for (name, encode) in encodings {
        folder.write("a.ekz", encode(OLD));
        let printed = folder.ekz(&["a.ekz"], "");
        assert_eq!(folder.ekz(&["fmt", "a.ekz"], ""), (0, "".into(), "".into()), "{name}");
        assert_eq!(fs::read(folder.path("a.ekz")).unwrap(), encode(NEW), "{name}");
        assert_eq!((printed.0, folder.ekz(&["a.ekz"], "")), (0, printed), "{name}");
    }
    folder.write("a.ekz", b"PUT\xa01 IN\xa0caf\xe9\n");
    folder.ekz(&["fmt", "a.ekz"], "");
    assert_eq!(fs::read(folder.path("a.ekz")).unwrap(), b"PUT 1 IN caf\xe9\n");
}

#[test]
fn a_file_that_would_be_read_in_another_encoding_is_left_alone() {
    // Only the no-break space shows that the two bytes in the text are two characters.
    let bytes = b"WRITE\xa0'\xdf\x93'\n";
    let folder = Folder::new();
    folder.write("a.ekz", bytes);
    let (status, _, errors) = folder.ekz(&["fmt", "a.ekz"], "");
    assert!(status == 2 && errors.contains("save it as UTF-8"), "{errors}");
    assert_eq!(fs::read(folder.path("a.ekz")).unwrap(), bytes);
}

#[cfg(unix)]
#[test]
fn links_and_permissions_stay_and_a_neat_file_is_not_touched() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};

    let folder = Folder::new();
    let set_mode =
        |mode| fs::set_permissions(folder.path("real.ekz"), fs::Permissions::from_mode(mode)).unwrap();
    folder.write("real.ekz", "PASS ");
    symlink("real.ekz", folder.path("link.ekz")).unwrap();
    set_mode(0o444);
    let (status, _, errors) = folder.ekz(&["fmt", "link.ekz"], "");
    assert_eq!((status, &*errors), (2, "error: cannot write link.ekz: it is read-only\n"));
    set_mode(0o751);
    assert_eq!(folder.ekz(&["fmt", "link.ekz"], "").0, 0);
    let written = fs::metadata(folder.path("real.ekz")).unwrap();
    assert!(folder.path("link.ekz").is_symlink());
    assert_eq!((folder.read("real.ekz"), written.mode() & 0o777), ("PASS\n".into(), 0o751));
    assert_eq!(folder.ekz(&["fmt", "real.ekz"], "").0, 0);
    let after = fs::metadata(folder.path("real.ekz")).unwrap();
    assert_eq!((after.ino(), after.modified().unwrap()), (written.ino(), written.modified().unwrap()));
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 2);
}
