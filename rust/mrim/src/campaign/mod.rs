//! Campaigns run one round at a time: for real, or in simulation.

mod live;
mod policy;
mod simulator;
mod state;

pub use live::Campaign;
pub use simulator::{Outcomes, Simulator, Worlds};
pub use state::Round;
