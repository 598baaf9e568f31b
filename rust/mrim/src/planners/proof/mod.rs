//! All that a certificate rests on, besides the samplers' drawing what they say. `docs/certificate.md` derives it.
//!
//! | File | Holds |
//! |---|---|
//! | `stakes.rs` | The division of the failure probability, and a fresh random stream for each part |
//! | `upper.rs`, `dual.rs`, `strata.rs` | The bound on every plan, from a fresh pool |
//! | `lower.rs` | The bound on one plan, from fresh samples |
//! | `target.rs` | What one pool proves about many levels of spend |
//! | `confidence.rs` | The concentration inequalities |
//! | `certificate.rs` | The result |
//!
//! Only this module can make an [`Upper`] or a [`Lower`], and it draws their samples itself. A planner chooses sizes,
//! pruning, multipliers and stakes, and the bounds hold for any such choice. So a planner can be slow or loose, but it
//! cannot make a certificate wrong.

mod certificate;
mod confidence;
mod dual;
mod lower;
mod stakes;
mod strata;
mod target;
mod upper;

pub use certificate::Certificate;
pub use confidence::{samples_for_shortfall, samples_for_upper};
pub use dual::{Memberships, Multipliers, PARTS, Packing, Relaxation, pack};
pub use lower::{Lower, Wager, certain_value};
pub use stakes::{FAILURE, Proof};
pub use strata::most_by_chance;
pub use target::{LeastSpend, SpendLevels};
pub use upper::{FreshPool, PoolDesign, Upper};
