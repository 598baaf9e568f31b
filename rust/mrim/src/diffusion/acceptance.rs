//! Whether someone who is invited to be a seed agrees.

use std::sync::Arc;

use crate::Node;
use crate::support::random::Key;

/// Each person's chance of agreeing, afresh in each round; `None` if everyone always does.
#[derive(Clone, Default)]
pub struct Acceptance(Option<Arc<[f64]>>);

impl Acceptance {
    pub fn new(chances: Option<Arc<[f64]>>) -> Self {
        Self(chances.filter(|chances| chances.iter().any(|&chance| chance < 1.0)))
    }

    pub fn is_certain(&self) -> bool {
        self.0.is_none()
    }

    #[inline]
    pub fn chance(&self, node: Node) -> f64 {
        self.0.as_ref().map_or(1.0, |chances| chances[node as usize])
    }

    /// The same answer whenever it is asked with this key, and independent of the key's other coins.
    #[inline]
    pub fn agrees(&self, key: Key, node: Node) -> bool {
        self.0.as_ref().is_none_or(|chances| Key(!key.0).child(node as usize).rng().uniform() < chances[node as usize])
    }
}
