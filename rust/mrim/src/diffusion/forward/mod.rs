//! The forward kernels: whom a frontier activates in a fixed world.

mod coins;
mod hash;
mod intervals;
mod step;

pub use coins::Coins;
pub use intervals::Intervals;
pub use step::{Forward, Pushed};
