//! Settings of glibc's allocator. Any other is left as it is.
//!
//! The first touch of each 4 KiB page is a trip to the system, and a short command can spend half
//! of its time on those. So freed memory is kept for the next genome, and the start of the heap is
//! offered huge pages, of which one stands for 512.

/// Tunes the allocator for the whole process, and prepares the calling thread's part of it.
///
/// This is for a program that does little but run kmerdb, to call on each of its threads as they
/// start. It acts only on Linux with glibc, and not under `ulimit -v` or `ulimit -d`.
pub fn tune_allocator() {
    #[cfg(all(target_os = "linux", target_env = "gnu", target_pointer_width = "64"))]
    glibc::tune();
}

#[cfg(all(target_os = "linux", target_env = "gnu", target_pointer_width = "64"))]
mod glibc {
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

    const HUGE_PAGE: usize = 2 << 20;
    /// More than the allocator puts between two blocks.
    const MARGIN: usize = 256;
    /// Blocks up to this size come from the heap, which keeps twice as much free. glibc itself
    /// comes to these values, but only once it has freed a block so large.
    const LARGEST_BLOCK: usize = 32 << 20;
    /// So many blocks of this size are offered huge pages. They fit one heap of a thread.
    const OFFERED: (usize, usize) = (2, 28 << 20);
    /// A thread takes a whole huge page for its first byte, so only so many are offered any.
    const THREADS: usize = 4;

    pub fn tune() {
        static TUNED: AtomicUsize = AtomicUsize::new(0);
        let turn = TUNED.fetch_add(1, Relaxed);
        if turn >= THREADS || is_limited() {
            return;
        }
        if turn == 0 {
            // SAFETY: these take the allocator's lock, and only set two of its thresholds.
            unsafe {
                libc::mallopt(libc::M_MMAP_THRESHOLD, LARGEST_BLOCK as i32);
                libc::mallopt(libc::M_TRIM_THRESHOLD, 2 * LARGEST_BLOCK as i32);
            }
        }
        offer_huge_pages();
    }

    fn is_limited() -> bool {
        [libc::RLIMIT_AS, libc::RLIMIT_DATA].into_iter().any(|resource| {
            let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
            // SAFETY: it writes only to `limit`.
            unsafe { libc::getrlimit(resource, &mut limit) };
            limit.rlim_cur != libc::RLIM_INFINITY
        })
    }

    /// Grows the heap by some blocks, marks their addresses, and frees them for later use.
    fn offer_huge_pages() {
        let block = |bytes: usize| {
            let mut block = Vec::<u8>::new();
            block.try_reserve_exact(bytes).ok().map(|()| block)
        };
        // The allocator writes before and after each block, and a huge page cannot come where a
        // small one is. So the heap is first filled, for good, to just short of a huge page.
        let Some(top) = block(OFFERED.1).map(|probe| probe.as_ptr().addr()) else { return };
        let gap = (top.wrapping_neg() % HUGE_PAGE).saturating_sub(MARGIN);
        std::mem::forget(std::hint::black_box(block(gap)));
        let blocks: [_; OFFERED.0] = std::array::from_fn(|_| {
            let mut block = block(OFFERED.1)?;
            let skipped = block.as_ptr().addr().wrapping_neg() % HUGE_PAGE;
            let pages = &mut block.spare_capacity_mut()[skipped..OFFERED.1];
            // SAFETY: the range starts on a page and lies in the block, but for the rest of its
            // last page. The advice changes no byte, and a refusal does no harm.
            unsafe { libc::madvise(pages.as_mut_ptr().cast(), pages.len(), libc::MADV_HUGEPAGE) };
            Some(block)
        });
        drop(blocks);
    }
}
