//! Choosing seeds: greedily, then by exchanges, and bounding what any choice could do.

mod coverage;
mod dual;
mod exchange;
mod greedy;
mod selection;
mod simulated;

pub use coverage::Coverage;
pub use dual::dual_bound;
pub use exchange::improve;
pub use greedy::{Oracle, Seeds, lazy_greedy, strongest_first};
pub use selection::Selection;
pub use simulated::{SampledWorlds, Simulated};
