//! A workspace keeps the comments beside its PUTs.

use crate::command::Folder;

impl Folder {
    #[track_caller]
    fn run(&self, code: &str) -> String {
        let (status, printed, errors) = self.ekz(&["-w", "w.ekz", "-e", code], "");
        assert_eq!((status, &*errors), (0, ""));
        printed
    }

    /// The workspace without its heading and its seals.
    fn script(&self) -> String {
        let text = self.read("w.ekz");
        text.split_inclusive('\n').skip(2).filter(|line| !line.starts_with("\\ saved, checksum")).collect()
    }

    #[track_caller]
    fn edit(&self, old: &str, new: &str) {
        assert!(self.read("w.ekz").contains(old));
        self.write("w.ekz", self.read("w.ekz").replacen(old, new, 1));
    }
}

#[test]
fn comments_stay_with_a_variable_until_it_is_deleted() {
    let program = "\\ Parted.\n\n\\ In pounds,\n\\ with tax.\nPUT 1, 2 IN price, rate \\ Each.\n\
        PUT { \\ By name.\n['\\']: 1\n} IN t\n\\ One entry.\nPUT 2 IN t['b']\nIF 1 = 1: PUT 3 IN rate \\ Inner.\n";
    for arguments in [&["-w", "w.ekz", "-e", program][..], &["-w", "w.ekz"]] {
        let folder = Folder::new();
        assert_eq!(folder.ekz(arguments, program).0, 0);
        folder.run("PUT 5 IN price");
        let table = "\\ By name.\nPUT {[\"\\\"]: 1; [\"b\"]: 2} IN t\n";
        let expected =
            format!("\\ In pounds,\n\\ with tax.\nPUT 5 IN price \\ Each.\nPUT 3 IN rate\n{table}");
        assert_eq!(folder.script(), expected);
        folder.run("\\ In euros.\nPUT price IN price");
        assert!(folder.script().starts_with("\\ In euros.\nPUT 5 IN price \\ Each.\n"));
        folder.ekz(&["-w", "w.ekz"], "DELETE price\nPUT 6 IN price\n");
        assert_eq!(folder.script(), format!("PUT 6 IN price\nPUT 3 IN rate\n{table}"));
    }
}

#[test]
fn comments_may_be_written_into_the_file() {
    let folder = Folder::new();
    folder.run("\\ Help.\nHOW TO HI: PASS\nPUT 1, 2, 3 IN a, b, c");
    folder.edit("PUT 1 IN a\n", "\\ First.\nPUT 1 IN a   \\ One.\n\n\\ Second.\n");
    folder.run("PUT 4 IN a");
    let start = "\\ Help.\nHOW TO HI: PASS\n\n";
    assert_eq!(
        folder.script(),
        format!("{start}\\ First.\nPUT 4 IN a \\ One.\n\\ Second.\nPUT 2 IN b\nPUT 3 IN c\n")
    );
    folder.edit("\\ First.\nPUT 4 IN a \\ One.", "PUT 4 IN a \\ Four.");
    folder.edit("\\ Second.\n", "");
    folder.write("w.ekz", folder.read("w.ekz").replace('\n', "\r\n"));
    folder.run("PUT 5 IN c");
    assert_eq!(folder.script(), format!("{start}PUT 4 IN a \\ Four.\nPUT 2 IN b\nPUT 5 IN c\n"));
}

#[test]
fn any_other_edit_is_still_damage() {
    let edits = [
        ("PUT 1", "PUT 7"),
        ("PUT 2", "\\ PUT 2"),
        ("PUT 2", "\\ It would be lost.\n\nPUT 2"),
        ("IN c\n", "IN c\n\\ So would this.\n"),
    ];
    for (old, new) in edits {
        for comment in ["", " \\ One."] {
            let folder = Folder::new();
            folder.run(&format!("PUT 1, 2, 3 IN a, b, c{comment}"));
            folder.edit(old, new);
            let (status, _, errors) = folder.ekz(&["-w", "w.ekz", "-e", "PASS"], "");
            assert!(status == 2 && errors.contains("damaged"), "{new}: {errors}");
        }
    }
}

#[test]
fn comments_last_through_appended_changes_and_scratch_variables() {
    let folder = Folder::new();
    folder.run("PUT {} IN big\nFOR i IN {1..9000}: PUT i IN big[i]");
    folder.edit("PUT {[1]: 1;", "\\ Large.\nPUT {[1]: 1;");
    folder.edit("IN big\n", "IN big \\ Very.\n");
    let before = folder.read("w.ekz");
    folder.run("PUT 0 IN big[1]\nPUT 1 IN gone \\ Old.\n\\ Odd.\nPUT '\x07' IN bell \\ Rings.");
    folder.run("DELETE gone");
    folder.run("PUT 2 IN gone");
    assert!(folder.read("w.ekz").strip_prefix(&before).is_some_and(|changes| changes.len() < 1_000));
    assert_eq!(folder.ekz(&["-w", "new.ekz", "w.ekz"], "").0, 0);
    folder.write("w.ekz", folder.read("new.ekz"));
    let script = folder.script();
    for kept in [
        "\\ Odd.\nPUT \"`saved.char[7]`\" IN bell \\ Rings.\nDELETE",
        "\\ Large.\nPUT {[1]: 0;",
        "IN big \\ Very.\nPUT 2 IN gone\n",
    ] {
        assert!(script.contains(kept), "{kept}");
    }
    assert_eq!(folder.run("WRITE #big, gone"), "9000 2");
}
