//! Triggering models, and cascades run forward under them.

mod cascade;
mod coins;
mod hash;
mod intervals;
mod live;
mod model;
mod picker;
mod shapes;
mod table;
mod tuned;

pub(crate) use cascade::Cascade;
pub(crate) use live::LiveGraph;
pub use model::{Diffusion, ModelRecord, Triggering};
pub(crate) use model::{Pulled, Pushed, Visit, WINDOW};
pub use table::TriggeringTable;
pub use tuned::{IndependentCascade, LinearThreshold};

#[cfg(test)]
mod tests;
