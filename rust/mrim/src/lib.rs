//! Multi-round influence maximization: seed k people in each of T rounds so that as many as possible are
//! reached at least once (Sun, Huang, Yu and Chen, KDD 2018).
//!
//! ```
//! use mrim::{Graph, Options};
//!
//! let graph = Graph::scale_free(2_000, 3, 1, &Default::default())?; // or mrim::read_graph(path, ...)
//! let plan = mrim::plan(&graph, &Options::new(5, 10).seed(1))?;
//! assert!(plan.certificate.unwrap().ratio > 0.7);
//!
//! let result = mrim::evaluate(&graph, &plan.seeds, &plan.options().seed(2))?;
//! println!("reaches about {:.0} people", result.spread);
//! # Ok::<(), mrim::Error>(())
//! ```
//!
//! Work runs in the caller's rayon pool. A seed gives the same result on any number of threads.

#![warn(missing_docs)]

// Each module uses only those above it.
mod error;

mod support;

mod graph;

mod read;

mod diffusion;

mod sampling;

mod cover;

mod planners;

mod learn;

mod campaign;

pub use campaign::*;
pub use diffusion::{IndependentCascade, LinearThreshold, Triggering, TriggeringTable};
pub use error::{Error, Result};
pub use graph::{Graph, GraphOptions, Label, Node, Origin, Probability, Repeats, Report};
pub use learn::*;
pub use planners::{
    Activation, Algorithm, Certificate, CurvePoint, Diagnostics, Estimate, Evaluation, Fairness, GroupSpread, Limit,
    Options, Plan, Problem, SavedPlan, ShortcutCheck, certify, evaluate, plan, reach_curve, rr_sets, trace,
};
pub use read::tables::Log;
pub use read::{Column, ReadOptions, read_graph, read_graph_from};
pub use sampling::RrSets;
pub use support::progress::Progress;
pub use support::random::Rng;

/// What the Python bindings and the benchmarks need beyond the public interface. It may change at any time.
#[doc(hidden)]
pub mod internal {
    pub use crate::graph::{Direction, EdgeRows, Labels, Numbers};
    pub use crate::planners::{Cluster, Worker, sample_rr_sets};
    pub use crate::read::shared::*;
    pub use crate::support::file::write_atomically;
    pub use crate::support::random::draw_seed;
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Manual;
