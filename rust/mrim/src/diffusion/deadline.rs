//! Influence that stops after some steps.
//!
//! A round then reaches those within that many live edges of a seed. Which edges are live does not change, so spread
//! stays submodular, and an RR set is the nodes within as many live edges of its root. The kernels stay as they are:
//! whoever walks the graph with them asks for [`Diffusion::steps`].

use std::sync::Arc;

use super::{Diffusion, Pulled, Pushed, Visit};
use crate::support::random::Key;
use crate::{Node, Rng};

pub struct Deadline {
    pub diffusion: Arc<dyn Diffusion>,
    pub steps: u32,
}

impl Diffusion for Deadline {
    fn steps(&self) -> Option<u32> {
        Some(self.steps)
    }

    fn push(&self, world: Key, frontier: &[Node], pushed: &mut Pushed) {
        self.diffusion.push(world, frontier, pushed);
    }

    fn pull(&self, frontier: &[Visit], rng: &mut Rng, pulled: &mut Pulled) {
        self.diffusion.pull(frontier, rng, pulled);
    }

    fn log_lone_chance(&self, node: Node) -> f64 {
        self.diffusion.log_lone_chance(node)
    }

    fn prepare_push(&self) {
        self.diffusion.prepare_push();
    }

    fn prepare_pull(&self) {
        self.diffusion.prepare_pull();
    }
}
