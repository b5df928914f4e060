//! The command's allocator: mimalloc for small blocks, of which programs and the compiler make many, and the system's
//! for large ones, which it can grow without a copy. `docs/performance.md` has what that gains.
//!
//! # Invariant
//!
//! A block belongs to the allocator that its present size chooses. The caller passes that size back with the block, and
//! `realloc` moves a block whose size crosses the bound. `tests/allocator.rs` checks this on both sides of it.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};

use libmimalloc_sys::{mi_free, mi_malloc, mi_malloc_aligned, mi_realloc_aligned, mi_zalloc_aligned};

const LARGE: usize = 32 * 1024;

/// mimalloc aligns every block to a word. Asking for that costs time.
const WORD: usize = size_of::<usize>();

struct BySize;

#[global_allocator]
static ALLOCATOR: BySize = BySize;

// SAFETY: each call goes to an allocator with the same contract, and by the invariant to the one that made the block.
unsafe impl GlobalAlloc for BySize {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        match (layout.size(), layout.align()) {
            (LARGE.., _) => unsafe { System.alloc(layout) },
            (size, ..=WORD) => unsafe { mi_malloc(size).cast() },
            (size, alignment) => unsafe { mi_malloc_aligned(size, alignment).cast() },
        }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        unsafe {
            if layout.size() < LARGE {
                mi_zalloc_aligned(layout.size(), layout.align()).cast()
            } else {
                System.alloc_zeroed(layout)
            }
        }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { if layout.size() < LARGE { mi_free(block.cast()) } else { System.dealloc(block, layout) } }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        match (layout.size() < LARGE, size < LARGE) {
            (true, true) => unsafe { mi_realloc_aligned(block.cast(), size, layout.align()).cast() },
            (false, false) => unsafe { System.realloc(block, layout, size) },
            // SAFETY: the caller vouches for the new size, and both blocks hold the bytes that are copied.
            _ => unsafe {
                let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
                if !moved.is_null() {
                    moved.copy_from_nonoverlapping(block, size.min(layout.size()));
                    self.dealloc(block, layout);
                }
                moved
            },
        }
    }
}
