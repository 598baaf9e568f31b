//! Reverse-reachable (RR) sets: the nodes whose seeding would reach a random root.
//!
//! A *block* is the paper's multi-round RR set: one root and an independent RR set in each of T *slots*.
//! Rounds are exchangeable, so each of a block's T cyclic *rotations* is a multi-round RR set too.

mod index;
mod pool;
mod roots;
mod search;

pub use index::Index;
pub use pool::{Layout, Pool, SIZES, Source};
pub use roots::Roots;
pub use search::Seeded;
