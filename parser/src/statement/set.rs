//! The set of a hole for statements: the first keywords that it names.

use crate::source::Word;

/// It reads as a slice of the keywords as they are written, and finds one in logarithmic time.
#[derive(Clone, Debug, Default)]
pub struct Set(Option<Box<Members>>);

#[derive(Clone, Debug)]
struct Members {
    written: Box<[Word]>,
    /// Indexes into `written`, in the order of the spellings.
    sorted: Box<[u32]>,
}

impl Set {
    pub(super) fn new(written: Vec<Word>) -> Set {
        let mut sorted: Box<[u32]> = (0..written.len() as u32).collect();
        sorted.sort_unstable_by_key(|&index| &written[index as usize].text);
        Set((!written.is_empty()).then(|| Box::new(Members { written: written.into(), sorted })))
    }

    pub fn contains(&self, keyword: &str) -> bool {
        self.get(keyword).is_some()
    }

    /// Where the set names `keyword`.
    pub(super) fn get(&self, keyword: &str) -> Option<&Word> {
        let Members { written, sorted } = &**self.0.as_ref()?;
        let found = sorted.binary_search_by_key(&keyword, |&index| &written[index as usize].text).ok()?;
        Some(&written[sorted[found] as usize])
    }

    /// The memory that it holds, apart from the spellings.
    pub(super) fn bytes(&self) -> usize {
        self.0
            .as_ref()
            .map_or(0, |_| size_of::<Members>() + self.len() * (size_of::<Word>() + size_of::<u32>()))
    }
}

impl std::ops::Deref for Set {
    type Target = [Word];

    fn deref(&self) -> &[Word] {
        self.0.as_ref().map_or(&[], |members| &members.written)
    }
}

impl<'a> IntoIterator for &'a Set {
    type Item = &'a Word;
    type IntoIter = std::slice::Iter<'a, Word>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}
