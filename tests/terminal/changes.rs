//! Saving only what has changed: it costs what the change is worth, and brings back just what the session holds.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use ekz::{Interpreter, Session, Source};
use expect_test::expect;

use crate::pty::{Home, Run};

const WORKSPACE: [&str; 2] = ["-w", "work.ekz"];

const LARGE: &str = "\
PUT {}, {}, {}, 'line '^^20000 IN rows, index, names, log
FOR i IN {1..3000}:
   PUT {['id']: i; ['tags']: {'a'; 'b'}} IN rows[i]
   PUT i IN index['key `i`', i]
   INSERT 'name `i`' IN names
PUT {['rows']: rows; ['count']: 3000} IN data
DELETE rows
";

#[test]
fn a_small_change_to_a_large_value_adds_a_few_lines() {
    let home = Home::new();
    home.output(&WORKSPACE, LARGE);
    let (before, place) = (home.read("work.ekz"), fs::metadata(home.path("work.ekz")).unwrap().ino());
    let changes = "PUT 1 IN unrelated\nPUT 0 IN data['rows'][7]['id']\nINSERT 'c' IN data['rows'][8]['tags']\n\
        DELETE index['key 9', 9]\nPUT 1.50 IN index['new', 0]\nREMOVE 'name 5' FROM names\nPUT log^'end' IN log\n";
    // Each is a run of its own, which opens and leaves the workspace.
    changes.lines().for_each(|change| drop(home.output(&WORKSPACE, change)));
    let after = home.read("work.ekz");
    assert_eq!(place, fs::metadata(home.path("work.ekz")).unwrap().ino());
    let added =
        after.strip_prefix(&before).unwrap().lines().filter(|line| line.starts_with(char::is_uppercase));
    expect![[r#"
        PUT 1 IN unrelated
        PUT 0 IN data["rows"][7]["id"]
        INSERT "c" IN data["rows"][8]["tags"]
        DELETE index[("key 9", 9)]
        PUT 1.50 IN index[("new", 0)]
        REMOVE "name 5" FROM names
        PUT log^"end" IN log"#]]
    .assert_eq(&added.collect::<Vec<_>>().join("\n"));
    let probe = "WRITE data, index, names, log, unrelated";
    let expected = home.output(&[], &format!("{LARGE}{changes}{probe}"));
    assert!(home.output(&WORKSPACE, probe) == expected);
    assert!(home.output(&[], &format!("{after}{probe}")) == expected);

    home.output(&WORKSPACE, "DELETE data, index, names, log");
    assert!(home.read("work.ekz").len() < 200);
}

/// A statement that may change one of the variables in some way, or fail.
fn random_statement(random: &mut fastrand::Rng) -> String {
    let n = random.usize(..130);
    let pick = |random: &mut fastrand::Rng, ways: &[&str]| {
        ways[random.usize(..ways.len())].replace('N', &n.to_string())
    };
    let key = pick(random, &["N", "N", "N.0", "~N", "-N", "N/7"]);
    let value = pick(
        random,
        &["N", "'text N'", "{}", "json.object", "json.null", "{N..N+200}", "(N, ~0.1)", "t[N]", "l"],
    );
    let table = pick(random, &["t", "t", "r['t']", "r['u']['v']"]);
    let list = pick(random, &["l", "l", "r['l']", "t[N]"]);
    let whole = pick(random, &["t", "l", "s", "r['t']", "r['l']", "old", "w"]);
    match random.usize(..17) {
        0..=2 => format!("PUT {value} IN {table}[{key}]"),
        3 | 4 => format!("DELETE {table}[{key}]"),
        5 | 6 => format!("INSERT {key} IN {list}"),
        7 | 8 => format!("REMOVE {key} FROM {list}"),
        9 => format!("PUT s^'{n} \"``'^bell IN s"),
        10 => format!("PUT {value} IN w['key `{n}`', {key}]"),
        11 => format!("DELETE w['key `{n}`', {key}]"),
        12 => format!("PUT {whole} IN old"),
        13 => format!("PUT old, {whole} IN {whole}, old"),
        14 => format!("FOR i IN {{1..{n}}}: PUT i + {n} IN {table}[i]"),
        15 => format!("PUT {{x: x}} IN {table}[3]"),
        _ => "PUT 0, 0, 0 IN t[3], r['t'][3], r['u']['v'][3]".into(),
    }
}

#[test]
fn any_changes_bring_back_what_the_session_holds() {
    const START: &str = "USE json\nPUT {}, {}, {}, 'long '^^50, 0, '\u{7}' IN t, l, w, s, old, bell\n\
        FOR i IN {1..120}: PUT i, i IN t[i], w['key `i`', i]\nFOR i IN {1..600}: INSERT i mod 130 IN l\n\
        PUT {['t']: t; ['l']: l; ['u']: {['v']: t}} IN r\n";
    // How a variable prints tells apart all that `=` does not, but for the two kinds of `{}`.
    let shown = |session: &Session| -> Vec<String> {
        let variables = session.variables().into_iter().map(|(name, value)| format!("{name} = {value}"));
        variables.filter(|shown| !shown.contains("<function")).collect()
    };
    let mut partial_changes = 0;
    for seed in 0..12 {
        let (mut random, mut ekz) = (fastrand::Rng::with_seed(seed), Interpreter::new());
        let mut session = ekz.session("first");
        session.load(&Source::new("start", START)).unwrap();
        let mut file = String::new();
        for round in 1..=60 {
            for _ in 0..random.usize(1..5) {
                _ = session.feed(&random_statement(&mut random));
            }
            match session.changes(Path::new("")) {
                Some(changes) => {
                    partial_changes +=
                        usize::from(changes.text.contains("]\n") && !changes.text.contains("saved."));
                    file += &changes.text;
                }
                None => file = session.snapshot(Path::new("")).text,
            }
            session.mark_saved();
            // The parser and the compiler read the first; the second is read as a workspace is.
            let sources = [Source::new("file", &*file), Source::new("file", &*file).uncounted()];
            for source in sources.iter().filter(|_| round % 20 == 0) {
                let mut other = Interpreter::new();
                let mut restored = other.session("second");
                restored.load(source).unwrap();
                assert!(shown(&restored) == shown(&session), "seed {seed}, round {round}");
            }
        }
    }
    assert!(partial_changes > 100, "{partial_changes}");
}

const LEDGER: &str = "\
SHARE BOOK, STATE, ON
PUT {}, 20, {x: 2*x} IN entries, rate, double
HOW TO BOOK what:
   SHARE entries
   PUT what IN entries[#entries + 1]
HOW TO STATE:
   SHARE entries, rate, double
   WRITE #entries, entries[#entries], double[rate] /
HOW TO ON {body}:
   SHARE handler
   PUT body IN handler
";

#[test]
fn what_a_library_has_changed_in_private_comes_back() {
    let home = Home::new();
    home.write("lib/ledger.ekz", LEDGER);
    home.write("lib/front.ekz", "SHARE BOOK, STATE, ON\nUSE 'ledger.ekz'");
    home.write(
        "setup.ekz",
        "USE 'lib/front.ekz'\nUSE json\nPUT 'mine' IN entries\nBOOK 1\nBOOK (json.null, '\u{7}')",
    );
    home.output(&["-w", "work.ekz", "setup.ekz"], "");
    expect![[r#"
        \ ekz workspace, version 1, dialect ekz

        USE "lib/front.ekz"

        USE json

        PUT "mine" IN entries

        \ saved, private to "lib/ledger.ekz"
        \| PUT {} IN saved.char
        \| FOR saved.each IN {"BEL".." "}: PUT saved.each IN saved.char[7 + #saved.char]
        \| PUT {[1]: 1; [2]: (json.null, "`saved.char[7]`")} IN entries
        \| DELETE saved.char

        \ saved, checksum 6494bdd6
    "#]]
    .assert_eq(&home.read("work.ekz").replace('\u{7}', "BEL"));
    // What it has not changed is the library's to set.
    home.write("lib/ledger.ekz", LEDGER.replace("20", "25"));
    home.prompt(&WORKSPACE).enter(&["BOOK 'third'", "HOW TO LATER: PASS"]);
    assert!(home.read("work.ekz").contains("\\| PUT \"third\" IN entries[3]\n"), "{}", home.read("work.ekz"));
    for arguments in [&WORKSPACE[..], &WORKSPACE, &["-w", "new.ekz", "-i", "work.ekz"], &["-w", "new.ekz"]] {
        assert_eq!(home.output(arguments, "STATE\nWRITE entries"), "3 third 50\nmine");
    }
    assert_eq!(home.prompt(&WORKSPACE).answer(":show LATER"), "HOW TO LATER: PASS");
    let Run { status, err, .. } = home.run(&WORKSPACE, "ON: PASS");
    assert_eq!(
        (status, &*err),
        (
            1,
            "error: the variable handler of lib/ledger.ekz is not saved: a stored body cannot be written as text\n"
        )
    );
}

#[test]
fn no_change_builds_on_what_a_used_file_has_set() {
    let home = Home::new();
    home.write("settings.ekz", "PASS");
    home.output(&WORKSPACE, "USE 'settings.ekz'");
    home.write("settings.ekz", "PUT {[1]: 1; [2]: 2; [3]: 3} IN t");
    home.prompt(&WORKSPACE).enter(&["DELETE t[2]"]);
    home.write("settings.ekz", "PASS");
    assert_eq!(home.output(&WORKSPACE, "WRITE t"), "{[1]: 1; [3]: 3}");
}

#[test]
fn a_variable_under_two_names_is_changed_once() {
    let home = Home::new();
    home.write("lib.ekz", "SHARE all\nPUT {1; 2; 3} IN all");
    home.output(&WORKSPACE, "USE 'lib.ekz': all, all AS same");
    home.prompt(&WORKSPACE).enter(&["INSERT 4 IN same"]);
    assert_eq!(home.output(&WORKSPACE, "WRITE all"), "{1; 2; 3; 4}");
}
