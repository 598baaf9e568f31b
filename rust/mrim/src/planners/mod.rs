//! Planning a campaign ahead of time, and judging a plan.

mod algorithm;
mod baselines;
pub(crate) mod certified;
mod cluster;
mod evaluate;
pub(crate) mod greedy;
mod imm;
mod imm_sizes;
mod instance;
pub(crate) mod limits;
mod options;
mod plan;
mod problem;
mod proof;
mod setting;
mod trace;
mod work;

pub use algorithm::Algorithm;
pub use certified::{CurvePoint, Diagnostics, ShortcutCheck, certify, reach_curve};
pub use cluster::Cluster;
pub use evaluate::{Estimate, Evaluation, evaluate};
pub(crate) use evaluate::{Reach, run_plan};
pub(crate) use instance::{Choice, Instance};
pub use limits::Limit;
pub use options::Options;
pub use plan::{Plan, plan, sample_rr_sets};
pub use problem::Problem;
pub use proof::Certificate;
pub(crate) use setting::Setting;
pub use trace::{Activation, trace};
pub use work::Worker;
