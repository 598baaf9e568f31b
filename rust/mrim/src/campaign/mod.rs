//! Campaigns run one round at a time: for real, or in simulation.
//!
//! Both choose a round by a `policy`, from the `past`, at the `pace` of the money, and under `ada-learn` on what the
//! `learner` has found. A `live` campaign is its `state` on its graph, and estimates its own `lift`. The `simulator`
//! and `worlds` play rounds in a `reality` that the policy need not know.

mod file;
mod forecast;
mod gt_ucb;
mod learner;
mod lift;
mod live;
mod observation;
mod observing;
mod pace;
mod past;
mod policy;
mod reality;
mod reuse;
mod revision;
mod round;
mod saving;
mod simulator;
mod state;
mod status;
mod worlds;

pub use forecast::RoundForecast;
pub use live::Campaign;
pub use observation::Observation;
pub use revision::Revision;
pub use round::Round;
pub use simulator::{Outcomes, Simulator};
pub use status::{Lift, Outcome, Status};
pub use worlds::Worlds;
