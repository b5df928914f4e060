//! Reading takes memory in proportion to the source, and obeys the deadline, an interrupt and `max_source`.

use std::time::Duration;

use ekz::{ErrorKind, Limits, Source};

use crate::{interpreter, measure, numbered, reads_within_bound};

cases! {
    sums: reads_within_bound("WRITE ", "a+", "a");
    signs: reads_within_bound("WRITE ", "-", "a");
    lists: reads_within_bound("WRITE {", "1;", "1}");
    lists_of_formulas: reads_within_bound("WRITE {", "-a;", "1}");
    lists_over_lines: reads_within_bound("WRITE {", "1;\n", "1}");
    tables: reads_within_bound("WRITE {", "[1]:1;", "[1]:1}");
    compounds: reads_within_bound("WRITE ", "-a,", "a");
    selections: reads_within_bound("WRITE t", "[1]", "");
    conversions: reads_within_bound("WRITE '", "`a`x", "'");
    comparisons: reads_within_bound("CHECK ", "-a<", "a");
    connectives: reads_within_bound("CHECK ", "a<1OR ", "p");
    namings: reads_within_bound("FOR ", "a,", "a IN t: PASS");
    functions: reads_within_bound("", "HOW TO RETURN f$:RETURN 1\n", "");
    calls_of_later_commands: reads_within_bound("HOW TO GO:\n", " A\n", "");
    commands: reads_within_bound("", "HOW TO A$:PASS\n", "");
    statements_in_a_how_to: reads_within_bound("HOW TO GO:\n", " PUT 1IN a\n", "");
    statements_on_a_line: reads_within_bound("BEGIN ", "PASS ", "END");
    top_level_statements: reads_within_bound("", "PUT 1IN a\n", "");

    definitions_can_be_stopped: is_stopped_early(&numbered("HOW TO RETURN f$: RETURN 1\n", 100_000));
    blank_lines_can_be_stopped: is_stopped_early(&"\n".repeat(1_000_000));
    a_display_can_be_stopped: is_stopped_early(&format!("HOW TO GO: WRITE {{{}1}}", "1;".repeat(7_000)));
    a_line_of_statements_can_be_stopped: is_stopped_early(&format!("HOW TO GO: BEGIN {}END", "PASS ".repeat(3_000)));
    a_call_of_many_words_can_be_stopped: is_stopped_early(&format!("HOW TO GO: {}", "A ".repeat(9_000)));

    the_source_limit_counts_used_files_and_starts_afresh: {
        let mut ekz = interpreter(Limits::new().max_source(30));
        ekz.set_resolver(|path, _| Ok(Source::new(path, "PUT 'twenty bytes' IN t")));
        for _ in 0..3 {
            ekz.run("USE control\nPUT 1 IN n").unwrap();
        }
        let error = ekz.run("PUT 2 IN n \\ with a long comment").unwrap_err();
        assert_eq!(error.message(), "the program is longer than its source limit of 30 bytes");
        assert_eq!(ekz.get::<i64>("n").unwrap(), 1);
        assert_eq!(ekz.run("USE 'other'").unwrap_err().kind(), ErrorKind::SizeLimit);
        assert_eq!(ekz.compile(&"PASS\n".repeat(7)).unwrap_err().kind(), ErrorKind::SizeLimit);
        assert_eq!(ekz.check(&Source::new("a", "PASS\n".repeat(7)))[0].kind(), ErrorKind::SizeLimit);
        ekz.set_input(std::io::Cursor::new("PASS\n".repeat(7)));
        assert_eq!(ekz.run_input("input").unwrap_err().kind(), ErrorKind::SizeLimit);
    };
}

/// The program runs nothing, so only reading can notice the limit. The memory taken shows how far it got.
#[track_caller]
fn is_stopped_early(program: &str) {
    let source = Source::new("long", program);
    for expected in [ErrorKind::TimeLimit, ErrorKind::Interrupted] {
        for only_checks in [false, true] {
            let mut ekz = interpreter(Limits::new());
            match expected {
                ErrorKind::TimeLimit => ekz.set_limits(Limits::new().timeout(Duration::ZERO)),
                _ => ekz.interrupt_handle().interrupt(),
            }
            let (error, usage) =
                measure(
                    || if only_checks { ekz.check(&source).pop() } else { ekz.run_source(&source).err() },
                );
            assert_eq!(error.map(|error| error.kind()), Some(expected));
            assert!(usage.peak < 1_000_000, "{usage:?}");
            ekz.set_limits(Limits::new());
            assert_eq!(ekz.eval::<i64>("1 + 1").unwrap(), 2);
        }
    }
}
