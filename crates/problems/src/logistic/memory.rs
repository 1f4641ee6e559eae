//! Hints that shorten the waits for rows that are read in random order. They change no result.

#![allow(unsafe_code)]

pub(super) const CACHE_LINE: usize = 64;

/// Asks for `lines` cache lines from the start of `items`, even past its end: a count that is the
/// same for every row costs no mispredicted branch.
#[inline(always)]
pub(super) fn prefetch<T>(items: &[T], lines: usize) {
    for line in 0..lines {
        let _address = items.as_ptr().cast::<i8>().wrapping_add(line * CACHE_LINE);
        #[cfg(target_arch = "x86_64")]
        // SAFETY: every x86-64 processor has SSE, and a prefetch never faults, whatever the address.
        unsafe {
            std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_address);
        }
    }
}

/// An empty vector whose room Linux is asked to back with huge pages. With small pages, each row
/// of a large matrix costs a walk of the page tables, which takes as long as using the row.
pub(super) fn on_huge_pages<T>(capacity: usize) -> Vec<T> {
    let vector = Vec::<T>::with_capacity(capacity);
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 2 << 20;
        let start = vector.as_ptr().cast::<u8>();
        let skipped = start.align_offset(HUGE_PAGE);
        let bytes = (capacity * size_of::<T>()).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
        if bytes > 0 {
            let pages = start.wrapping_add(skipped).cast_mut().cast();
            // SAFETY: the pages lie within the vector's allocation, and this advice leaves their
            // content as it is. If it is refused, nothing happens.
            unsafe { libc::madvise(pages, bytes, libc::MADV_HUGEPAGE) };
        }
    }
    vector
}
