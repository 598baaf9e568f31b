//! Campaigns run one round at a time: for real, or in simulation.

mod events;
mod forecast;
mod live;
mod policy;
mod simulator;
mod state;
mod status;

pub use events::{Observation, Revision};
pub use forecast::RoundForecast;
pub use live::Campaign;
pub use simulator::{Outcomes, Simulator, Worlds};
pub use state::Round;
pub use status::{Outcome, Status};
