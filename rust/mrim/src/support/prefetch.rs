//! Asking for memory before it is needed.

/// Starts loading `items[position]` into the cache. A position out of range is harmless.
#[inline(always)]
pub fn prefetch<T>(items: &[T], position: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch reads nothing and cannot fault, and every x86-64 processor has it. Without it,
    // reverse sampling spends most of its time waiting for one cache miss after another.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(items.as_ptr().wrapping_add(position).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (items, position);
}
