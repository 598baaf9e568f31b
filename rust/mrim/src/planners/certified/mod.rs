//! The default planner. All of this is tuning: it decides what is sampled, and `proof` holds whatever it decides.
//!
//! A `pilot` finds the regime, and from it the `shortcuts` and the `sizing` of one fresh pool. The `prover` chooses
//! a plan on that pool and bounds the optimum, `release` frees needless sentinels, and `validation` bounds the plan.

mod curve;
mod pilot;
mod prover;
mod release;
mod shortcuts;
mod sizing;
mod validation;

pub use curve::{CurvePoint, reach_curve};
pub use pilot::Pilot;
pub use prover::{Prover, certify};

#[cfg(test)]
mod tests;
