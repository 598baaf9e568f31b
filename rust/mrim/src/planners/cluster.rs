//! Where else samples can be drawn.

use crate::{Progress, Result};

/// Machines that each hold a [`Worker`](super::Worker) for the same graph and options.
#[doc(hidden)]
pub trait Cluster: Send + Sync {
    /// Cuts a job into as many parts as suits, at most `tasks`, and returns what the workers gave for each, in order.
    fn run(&self, job: &[u8], tasks: usize, progress: &Progress) -> Result<Vec<Vec<u8>>>;
}
