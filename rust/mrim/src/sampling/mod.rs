//! Reverse-reachable (RR) sets: the nodes whose seeding would reach a random root (Borgs, Brautbar, Chayes and
//! Lucier, SODA 2014).
//!
//! A *block* is the paper's multi-round RR set: one root and an independent RR set in each of T *slots*.
//! Rounds are exchangeable, so each of a block's T cyclic *rotations* is a multi-round RR set too.
//!
//! A pool keeps only what selection needs. Its [`Pruning`] sorts each block into one of three kinds:
//!
//! | Kind | The block | Kept as |
//! |---|---|---|
//! | stopped | grew large (`sentry.rs`), and counts as covered | its root |
//! | stored | holds a *contender* besides its root | the contenders in each of its RR sets |
//! | alone | holds none | one in a count for its root |
//!
//! Every other member of an RR set is only counted. Blocks are independent, unless they share a search (`last_hop.rs`).

mod ball;
mod batch;
mod drawing;
mod index;
mod invert;
mod last_hop;
mod layout;
mod pool;
mod presence;
mod probe;
mod ranking;
mod roots;
mod scout;
mod search;
mod seen;
mod sentry;
mod source;
mod whole;

pub use ball::Ball;
pub use batch::{Drawn, GROUP_VISITS, SampleBatch};
pub use drawing::StoredBlock;
pub use index::{Index, Listed};
pub use last_hop::LastHops;
pub use layout::Layout;
pub use pool::{Pool, SIZES};
pub use presence::{Presence, Presences};
pub use probe::Probe;
pub use roots::Roots;
pub use scout::{Scout, Scouted};
pub use sentry::LEAST_LOAD;
pub use source::{Pruning, Seeded, Source};
pub use whole::RrSets;
