//! The module `dates`.

use std::time::{Duration, UNIX_EPOCH};

use ekz::Interpreter;
use expect_test::expect;

use crate::folder::Folder;
use crate::support::{check, output_of, transcript_in};

/// Each expression with its value or its error.
fn outcomes(expressions: &[&str]) -> String {
    let outcome = |expression: &&str| {
        let program = format!("USE dates\nTRY: WRITE {expression} /\nCATCH problem: WRITE problem /");
        format!("{expression}\n    {}", transcript_in(&mut Interpreter::new(), &program))
    };
    expressions.iter().map(outcome).collect()
}

fn in_zone(zone: &str, program: &str) -> String {
    let output =
        output_of(Folder::new().command().args(["-e", program]).env("TZ", zone).current_dir("."), b"");
    String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
}

#[test]
fn the_usual_spellings_give_the_same_moment() {
    let mut ekz = Interpreter::new();
    ekz.run("USE dates").unwrap();
    let mut read = |text: &str| ekz.call::<(i32, i32, i32, i32, i32, i32)>("to.moment", (text,)).unwrap();
    for text in [
        "2024-03-25",
        " 2024/3/25 ",
        "2024.03.25",
        "20240325",
        "25/03/2024",
        "3/25/2024",
        "25.3.2024",
        "25. 3. 2024",
        "25 March 2024",
        "MAR 25, 2024",
        "Monday, March 25th, 2024",
        "25-Mar-24",
        "25MAR2024",
        "2024-Mar-25",
        "25th of March 2024",
        "2024年3月25日",
        "3/25/2024 12:00 AM",
    ] {
        assert_eq!(read(text), (2024, 3, 25, 0, 0, 0), "{text}");
    }
    for text in [
        "2024-03-25T14:30",
        "2024-03-25 14:30:00.000",
        "2024-03-25T14:30:00Z",
        "2024-03-25T20:00:00+05:30",
        "2024-03-25T15:30:00+01:00[Europe/Paris]",
        "20240325T143000Z",
        "3/25/2024 2:30 PM",
        "March 25, 2024 at 2:30pm",
        "Mon, 25 Mar 2024 07:30:00 -0700",
        "Mon Mar 25 14:30:00 UTC 2024",
        "25/Mar/2024:16:30:00 +0200",
        "Mon Mar 25 2024 15:30:00 GMT+0100 (Central European Time)",
        "14:30 25.03.2024",
    ] {
        assert_eq!(read(text), (2024, 3, 25, 14, 30, 0), "{text}");
    }
}

#[test]
fn what_is_ambiguous_or_wrong_gets_its_cause() {
    expect![[r#"
        to.date '01/02/2024'
            "01/02/2024" can be 2024-02-01 or 2024-01-02; state the order, as in "dmy" to.date t or "mdy" to.date t
        'dmy' to.date '01/02/2024', 'mdy' to.date '01/02/2024', 'ymd' to.date '01/02/03'
            (2024, 2, 1) (2024, 1, 2) (2001, 2, 3)
        to.date '02/02/2024', 'dmy' to.date '2024-01-02', to.date 20240102
            (2024, 2, 2) (2024, 1, 2) (2024, 1, 2)
        to.date '25/03/24'
            "25/03/24" does not show which number is the year; state the order, as in "dmy" to.date t or "mdy" to.date t
        'mdy' to.date '25/03/2024'
            "25/03/2024" is a date that does not exist
        to.date '2023-02-29'
            "2023-02-29" is a date that does not exist
        to.date 'Friday 25 March 2024'
            "Friday 25 March 2024" names the wrong day of the week
        to.moment '2024-03-25 25:00'
            "2024-03-25 25:00" has a time that does not exist
        to.moment '2024-03-25 14:30 EST'
            "2024-03-25 14:30 EST" is not a date in a usual spelling; state a pattern, as in "%d %b %Y" to.date t
        to.date ''
            "" is not a date in a usual spelling; state a pattern, as in "%d %b %Y" to.date t
        to.date 45376
            to.date needs a text, a date or a moment, but got the number 45376
        '%Y' format.date (2024, 13, 1)
            there is no such date or time as (2024, 13, 1)
        weekday '2024-03-25'
            weekday needs a date or a moment (to.date reads a text), but got the text "2024-03-25"
        (9999, 12, 31) later.by (1, 'day')
            the date is out of range: years go from -9999 to 9999
        (2024, 1, 1) later.by (1, 'hour')
            later.by needs a moment for a unit shorter than a day (to.moment makes one), but got the compound (2024, 1, 1)
        (2024, 1, 1) later.by (1, 'fortnight')
            later.by needs "years", "months", "weeks", "days", "hours", "minutes" or "seconds" as the unit, but got the text "fortnight"
        now in.zone 'Europe/Pariss'
            there is no time zone "Europe/Pariss" on this system; zones are named like "Europe/Paris", "UTC", "+05:30" or "local"
    "#]].assert_eq(&outcomes(&[
        "to.date '01/02/2024'",
        "'dmy' to.date '01/02/2024', 'mdy' to.date '01/02/2024', 'ymd' to.date '01/02/03'",
        "to.date '02/02/2024', 'dmy' to.date '2024-01-02', to.date 20240102",
        "to.date '25/03/24'",
        "'mdy' to.date '25/03/2024'",
        "to.date '2023-02-29'",
        "to.date 'Friday 25 March 2024'",
        "to.moment '2024-03-25 25:00'",
        "to.moment '2024-03-25 14:30 EST'",
        "to.date ''",
        "to.date 45376",
        "'%Y' format.date (2024, 13, 1)",
        "weekday '2024-03-25'",
        "(9999, 12, 31) later.by (1, 'day')",
        "(2024, 1, 1) later.by (1, 'hour')",
        "(2024, 1, 1) later.by (1, 'fortnight')",
        "now in.zone 'Europe/Pariss'",
    ]));
}

#[test]
fn arithmetic_agrees_with_the_calendar_of_now() {
    let mut ekz = Interpreter::new();
    ekz.run("USE dates").unwrap();
    for days in (0..60_000).step_by(367) {
        ekz.set_clock(move || UNIX_EPOCH + Duration::from_millis(days * 86_400_000 + 3_600_500));
        let program = format!(
            "CHECK today = (1970, 1, 1) later.by ({days}, 'days') AND 'days' between ((1970, 1, 1), now) = {days}\n\
             CHECK weekday today = (({days} + 3) mod 7) + 1 AND weekday ('week' start.of today) = 1\n\
             CHECK to.unix.time now = {days} * 86400 + 3600.5 AND from.unix.time to.unix.time now = now\n\
             CHECK to.moment format.date now = now AND 'hour' start.of now = (to.moment today) later.by (1, 'hour')"
        );
        ekz.run(&program).unwrap();
    }
    check(
        r#"
        USE dates
        WRITE (2024, 2, 29) later.by (-1, "year"), "years" between ((2000, 6, 2), (2024, 6, 1)) /
        WRITE "weeks" between ((2024, 1, 20), (2024, 1, 1)), "year" start.of (2024, 5, 6, 7, 8, 9) /
        "#,
        expect![[r#"
            (2023, 2, 28) 23
            -2 (2024, 1, 1, 0, 0, 0)
        "#]],
    );
}

#[cfg(unix)]
#[test]
fn local_time_follows_tz_through_the_changes_of_the_clocks() {
    let program = r#"
        USE dates
        FOR t IN {"2024-01-15 12:00"; "2024-03-31 02:30"; "2024-03-31 03:30"; "2024-10-27 02:30"; "2024-10-27 03:30"}:
           PUT (to.moment t) in.zone "UTC" IN utc
           CHECK utc = (to.moment t) in.zone ("Europe/Paris", "UTC")
           WRITE "%H:%M " format.date utc
        WRITE format.date to.moment "2024-07-01T23:00Z" /
    "#;
    let expected = "11:00 01:30 01:30 00:30 02:30 2024-07-02 01:00:00\n";
    assert_eq!(in_zone("Europe/Paris", &crate::support::dedent(program)), expected);
}

#[test]
fn a_bad_tz_is_an_error_once_the_time_is_asked_for() {
    for program in ["WRITE now", "USE dates\nWRITE today", "USE dates\nWRITE from.unix.time 0"] {
        assert!(in_zone("Europe/Pariss", program).contains("TZ names no time zone"), "{program}");
    }
    assert_eq!(in_zone("Europe/Pariss", "USE dates\nWRITE to.date '2024-01-02'"), "(2024, 1, 2)");
}

#[test]
fn no_text_makes_it_panic() {
    const PIECES: [&str; 16] =
        ["1", "12", "2024", "20240101", ":", "-", "+", ".", " ", "t", "z", "é", "may", "pm", "[", "]"];
    let mut random = fastrand::Rng::with_seed(1);
    let mut ekz = Interpreter::new();
    ekz.run("USE dates").unwrap();
    for _ in 0..20_000 {
        let text: String = (0..random.usize(..10)).map(|_| PIECES[random.usize(..PIECES.len())]).collect();
        if let Err(error) = ekz.call::<ekz::Value>("to.moment", (&text,)) {
            assert_eq!(error.kind(), ekz::ErrorKind::Runtime, "{text}");
        }
    }
}
