//! How a snapshot names a used file, so that it is still found after a move.

use std::path::{Component, Path, PathBuf};

use ekz_stdlib::os_text;
use foldhash::HashMap;

/// For each file that the program has used, by its identity: whether the USE gave an absolute path.
#[derive(Default)]
pub(super) struct Paths(HashMap<String, bool>);

impl Paths {
    pub fn note(&mut self, identity: &str, written: &str) {
        self.0.insert(identity.into(), Path::new(written).is_absolute());
    }

    /// The path for a snapshot in `folder`. It is relative for a file inside that. For one outside, it is relative too,
    /// unless the USE was not or the two have only the root in common.
    pub fn seen_from(&self, folder: &Path, identity: &str) -> String {
        let file = os_text::to_path(identity);
        let common = folder.components().zip(file.components()).take_while(|(a, b)| a == b);
        let shares_folder = common.clone().any(|(part, _)| matches!(part, Component::Normal(_)));
        // A host's resolver may name its sources as it likes.
        let may_climb = file.is_absolute() && shares_folder && !self.is_fixed(identity);
        if !file.starts_with(folder) && !may_climb {
            return identity.into();
        }
        let count = common.count();
        let up = folder.components().skip(count).map(|_| Component::ParentDir);
        os_text::to_text(&up.chain(file.components().skip(count)).collect::<PathBuf>())
    }

    /// A library that only other files have used stays where those beside or above it stay.
    fn is_fixed(&self, identity: &str) -> bool {
        let holds_it =
            |other: &str| Path::new(other).parent().is_some_and(|it| Path::new(identity).starts_with(it));
        let by_others = || self.0.iter().any(|(other, &is_absolute)| is_absolute && holds_it(other));
        self.0.get(identity).copied().unwrap_or_else(by_others)
    }
}
