//! Searching the sorted items of one node.

use std::cmp::Ordering;

use crate::Result;

/// How many of `count` sorted items come before what is sought, which `compare` compares with the one at an index.
#[inline]
pub(super) fn partition(
    count: usize,
    inclusive: bool,
    compare: impl Fn(usize) -> Result<Ordering>,
) -> Result<usize> {
    let (mut low, mut high) = (0, count);
    while low < high {
        let middle = low.midpoint(high);
        let order = compare(middle)?;
        if order.is_gt() || inclusive && order.is_eq() {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    Ok(low)
}

/// The same for a test that is cheap and cannot fail. It counts whole groups of items, and then within one group.
///
/// That takes more tests than halving does, but none waits for another. So a node that is not in the processor's cache
/// costs one wait for memory, and not one for each halving.
#[inline(always)]
pub(super) fn count_before<T>(items: &[T], comes_before: impl Fn(&T) -> bool) -> usize {
    const GROUP: usize = 8;
    let groups =
        items.as_chunks::<GROUP>().0.iter().map(|group| usize::from(comes_before(&group[GROUP - 1])));
    let start = GROUP * groups.sum::<usize>();
    start + items[start..].iter().take(GROUP - 1).map(|item| usize::from(comes_before(item))).sum::<usize>()
}
