//! Choosing seeds, which on RR sets is maximum coverage: greedily, then by exchanges, or by rounding.

mod balance;
mod coverage;
mod effort;
mod exchange;
mod greedy;
mod refill;
mod rounding;
mod selection;
mod simulated;
mod terms;

pub use balance::{Balance, LocalSearch, least};
pub use coverage::Coverage;
pub use effort::{Cutoff, Effort};
pub use exchange::improve;
pub use greedy::{Greedy, Oracle, Replayable, best_greedy, lazy_greedy, strongest_first};
pub use refill::refill;
pub use rounding::round_relaxation;
pub use selection::{Selection, weakest_gain};
pub use simulated::{SampledWorlds, Simulated};
pub use terms::{Ledger, Seeds, Terms, uses_of};
