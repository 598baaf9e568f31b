//! The reverse kernel: fresh triggering sets of many nodes at once.

mod picker;
mod shapes;
mod step;
mod tables;

pub use picker::Picker;
pub use step::{Pulled, Visit};
