//! Choosing seeds: greedily, then by exchanges, and bounding what any choice could do.

mod coverage;
mod descent;
mod dual;
mod exchange;
mod greedy;
mod rounding;
mod selection;
mod simulated;
mod terms;

pub use coverage::Coverage;
pub use descent::{Patience, dual_bound};
pub use dual::Relaxation;
pub use exchange::improve;
pub use greedy::{Effort, Greedy, Oracle, Replayable, best_greedy, lazy_greedy, strongest_first};
pub use rounding::round_relaxation;
pub use selection::Selection;
pub use simulated::{SampledWorlds, Simulated};
pub use terms::{Ledger, Seeds, Terms};
