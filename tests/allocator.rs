//! The allocator of the command, which this test uses as its own.

#![cfg(feature = "cli")]

#[path = "../interp/src/cli/allocator.rs"]
mod allocator;

#[test]
fn a_block_keeps_its_bytes_as_it_grows_and_shrinks_across_the_bound() {
    let sizes =
        (10..18).flat_map(|power| [(1 << power) - 1, 1 << power, (1 << power) + 1]).collect::<Vec<usize>>();
    let pattern = |length| (0..length).map(|index: usize| (index % 251) as u8);
    for (&from, &to) in sizes.iter().flat_map(|from| sizes.iter().map(move |to| (from, to))) {
        let mut block = vec![0; from];
        assert!(block.iter().all(|&byte| byte == 0));
        block.iter_mut().zip(pattern(from)).for_each(|(byte, value)| *byte = value);
        block.truncate(to);
        block.shrink_to_fit();
        block.reserve_exact(to - block.len());
        assert_eq!(block.capacity(), to);
        assert!(block.into_iter().eq(pattern(from.min(to))), "from {from} to {to}");
    }
}
