//! Reverse-reachable (RR) sets: the nodes whose seeding would reach a random root.
//!
//! A *block* is the paper's multi-round RR set: one root and an independent RR set in each of T *slots*.
//! Rounds are exchangeable, so each of a block's T cyclic *rotations* is a multi-round RR set too.
//!
//! A pool keeps only what selection needs. Its [`Pruning`] sorts each block into one of three kinds:
//!
//! | Kind | The block | Kept as |
//! |---|---|---|
//! | stopped | met a *sentinel*, or outgrew the *cap*, and its searches stopped there | one in a count |
//! | stored | holds a *contender* besides its root | the contenders in each of its RR sets |
//! | alone | holds none | one in a count for its root |
//!
//! Every other member of an RR set is only counted.

mod batch;
mod drawing;
mod index;
mod invert;
mod pool;
mod probe;
mod roots;
mod search;
mod source;

pub use batch::{Drawn, GROUP_VISITS, SampleBatch};
pub use index::{Index, Listed};
pub use pool::{Pool, SIZES};
pub use probe::Probe;
pub use roots::Roots;
pub use source::{Layout, Pruning, Seeded, Source};
