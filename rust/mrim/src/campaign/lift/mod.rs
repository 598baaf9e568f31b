//! The lift: how many adopted because of the seeds. `docs/campaigns.md` gives the method and its figures.
//!
//! `pattern` measures where the adopters lie around the seeds, and `model` simulates campaigns whose lift is known.
//! `fit` finds those that look like the real one, by `regression`, and `estimate` applies their lift to it.

mod estimate;
mod fit;
mod marks;
mod model;
mod network;
mod pattern;
mod regression;

pub use estimate::{Background, Effect, Rounds};
