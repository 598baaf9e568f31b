//! Building blocks that know nothing of influence.

pub mod alias;
pub mod array;
pub mod bits;
pub mod buffer;
pub mod file;
pub mod groups;
pub mod lazy;
mod lock;
pub mod memory;
pub mod options;
pub mod prefetch;
pub mod progress;
pub mod random;
pub mod scratch;
pub mod sums;
