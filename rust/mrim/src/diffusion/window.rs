//! The one size that the kernels of both directions share.

/// The most nodes in a step: enough to overlap their cache misses, few enough that what they fetch stays cached.
pub const WINDOW: usize = 256;
