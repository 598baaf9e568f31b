//! The lift: how many adopted because of the seeds. `docs/campaigns.md` gives the method and its figures.
//!
//! `pattern` measures where the adopters lie around the seeds, and `organic` when and who adopted by themselves.
//! `model` simulates campaigns whose lift is known, `fit` finds those that look like the real one, by `regression`, and
//! `estimate` applies their lift to it.

mod estimate;
mod fit;
mod marks;
mod model;
mod network;
mod organic;
mod pattern;
mod regression;

pub use estimate::{Background, Effect, Rounds};
