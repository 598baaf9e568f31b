//! Campaigns run one round at a time: for real, or in simulation.

mod events;
mod forecast;
mod gt_ucb;
mod live;
mod pace;
mod past;
mod policy;
mod reality;
mod reuse;
mod simulator;
mod state;
mod status;
mod worlds;

pub use events::{Observation, Revision};
pub use forecast::RoundForecast;
pub use live::Campaign;
pub use simulator::{Outcomes, Simulator};
pub use state::Round;
pub use status::{Outcome, Status};
pub use worlds::Worlds;
