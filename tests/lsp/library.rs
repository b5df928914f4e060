//! `ekz::analysis` with a host's own interpreter.

use ekz::analysis::{Analysis, Kind};
use ekz::{ErrorKind, Interpreter, Limits, Source};

use crate::support::Captured;

fn analyse(ekz: &Interpreter, text: &str) -> Analysis {
    Analysis::new(ekz, &Source::new("draft", text))
}

#[test]
fn the_interpreter_is_known_and_stays_as_it_is() {
    let mut ekz = Interpreter::new();
    let output = Captured::of(&mut ekz);
    ekz.run("\\ Says it.\nHOW TO SAY x: WRITE x\nPUT 1 IN stock").unwrap();
    ekz.add_library("tax", "SHARE rate\nWRITE 'read'\nPUT 2 IN rate").unwrap();

    let text = "USE 'tax'\nHOW TO NEW: PASS\nPUT 5 IN stock\nSAY rate + st";
    let analysis = analyse(&ekz, text);
    assert_eq!(analysis.hover(text.find("SAY").unwrap()).unwrap().help, "Says it.");
    assert_eq!(analysis.complete(text.len())[0].word, "stock");
    assert_eq!(analysis.complete("USE 't".len())[0].word, "tax");
    assert!(analyse(&ekz, "USE sys").complete(7).is_empty());
    for word in ["stock", "rate"] {
        assert!(analysis.rename(text.find(word).unwrap(), "other", [&analysis]).is_err());
    }
    assert_eq!(output.take(), "");
    assert_eq!(ekz.get::<i64>("stock").unwrap(), 1);
    assert_eq!(ekz.run("NEW").unwrap_err().message(), "there is no statement NEW");
}

#[test]
fn a_limit_becomes_a_diagnostic_and_the_text_still_has_colours() {
    let mut ekz = Interpreter::new();
    ekz.set_limits(Limits::new().max_source(5));
    let analysis = analyse(&ekz, "WRITE 12");
    assert_eq!(analysis.diagnostics()[0].kind, ErrorKind::SizeLimit);
    assert_eq!(analysis.highlights(0..8).last().unwrap().kind, Kind::Number);
}

#[test]
fn any_offset_is_taken() {
    let text = "\u{feff}PUT 1 IN 𝑎\r\nWRITE 𝑎";
    let analysis = analyse(&Interpreter::new(), text);
    for offset in (0..text.len() + 3).chain([usize::MAX]) {
        let is_in_name = (12..=17).contains(&offset) || offset >= text.len() - 4;
        assert_eq!(
            analysis.references(offset, [&analysis]).len(),
            if is_in_name { 2 } else { 0 },
            "at {offset}"
        );
        assert!(analysis.complete(offset).iter().all(|one| text.get(one.range.clone()).is_some()));
        analysis.signature(offset);
    }
}
