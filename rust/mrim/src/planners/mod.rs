//! Planning a campaign ahead of time, and judging a plan.

mod algorithm;
mod baselines;
mod certified;
mod evaluate;
pub(crate) mod greedy;
pub(crate) mod imm;
mod limits;
mod options;
mod plan;
mod problem;
mod proof;
mod trace;

pub use algorithm::Algorithm;
pub use certified::certify;
pub use evaluate::{Estimate, Evaluation, evaluate};
pub(crate) use evaluate::{Reach, run_plan};
pub use limits::Limit;
pub use options::Options;
pub use plan::{Plan, plan, sample_rr_sets};
pub(crate) use problem::{Choice, Problem, Setting};
pub use proof::Certificate;
pub use trace::{Activation, trace};
