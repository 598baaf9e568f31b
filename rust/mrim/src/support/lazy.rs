//! Values that are built in parallel when first needed.

use std::sync::OnceLock;

/// Like `OnceLock::get_or_init`, but without holding the lock: a thread that waits for parallel work takes
/// up other tasks, and one of those could ask for the same value. Callers that are about to fan out ask
/// first, so that it is built only once.
#[inline]
pub fn get_or_build<T>(cell: &OnceLock<T>, build: impl FnOnce() -> T) -> &T {
    cell.get().unwrap_or_else(|| {
        let built = build();
        cell.get_or_init(|| built)
    })
}
