//! Warns once of exact fractions that keep growing, as they do in a simulation that is written without `~`. Such a
//! program is not wrong, but gets slower with every round.

use ekz_parser::source::{Problem, Span};

use super::Engine;

/// At most this many operations are watched at once.
const MOST_WATCHED: usize = 64;

/// The operations that have given a long fraction, each with the bits in the denominator of its first.
#[derive(Default)]
pub struct LongFractions(Vec<(Span, u64)>);

impl Engine {
    /// The instruction that has just been carried out has given a fraction with so many bits in its denominator.
    pub(super) fn note_long_fraction(&mut self, bits: u64) {
        let span = self.program.site(self.stack.pc).span;
        let LongFractions(watched) = &mut self.warnings.long_fractions;
        let Some(&(_, first)) = watched.iter().find(|(own, _)| *own == span) else {
            if watched.len() == MOST_WATCHED {
                watched.pop();
            }
            return watched.push((span, bits));
        };
        if bits >= 2 * first {
            self.state.watches_fractions = false;
            let digits = bits * 3 / 10 / 1000 * 1000;
            self.warn(
                Problem::new(span, "exact fractions keep growing here, so the program gets slower and slower")
                    .label(format!("this has given a denominator of more than {digits} digits"))
                    .help("start from an approximate number, as in `PUT ~0.5 IN x`, or round each result, as in `6 round x`"),
            );
        }
    }
}
