//! The formatter keeps the meaning of the generated programs.

#[path = "../format/properties.rs"]
mod properties;

use std::io;

use ekz::{Dialect, Interpreter, Source};

use self::properties::Subject;
use crate::generator::sample;
use crate::tree::MAIN_FILE;
use crate::{features, for_seeds, printer, setting};

#[test]
fn formatting_changes_nothing_that_a_program_can_see() {
    let compared = for_seeds(0..setting("EKZ_SEEDS", 60), |seed| {
        let files = sample(seed, &if seed % 2 == 0 { features::all() } else { Vec::new() }).program.files;
        // A few programs have megabytes of source.
        if files.iter().any(|file| printer::source(file).len() > 10_000) {
            return None;
        }
        let prepare = |ekz: &mut Interpreter| {
            let files = files.clone();
            ekz.set_resolver(move |path, _| {
                let file = files.iter().find(|file| file.name == path).ok_or(io::ErrorKind::NotFound)?;
                Ok(Source::new(path, printer::source(file)))
            });
        };
        let text = &printer::source(files.last().unwrap());
        Subject { name: MAIN_FILE, text, dialect: Dialect::Ekz, prepare: &prepare }.check(seed).then_some(())
    });
    assert!(!compared.is_empty());
}
