//! A record of what the planner did.

use std::collections::BTreeMap;

use serde::Serialize;

/// Which shortcuts the default planner took, and how many samples each step drew. The names and sentences are for
/// people to read, and may change between releases.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Diagnostics {
    /// Each time that a shortcut was checked, in order.
    pub shortcuts: Vec<ShortcutCheck>,
    /// The samples of each step, over all attempts: `scouting`, `pilot`, `pool`, `release` and `validation`.
    pub samples: BTreeMap<&'static str, usize>,
}

/// What the check of one shortcut found.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ShortcutCheck {
    /// `pruning`, `sentinels`, `release`, `truncation`, `last hop`, `forward validation`, `pool size` or `all`.
    pub shortcut: &'static str,
    /// Whether the planner went back on the guess.
    pub overruled: bool,
    /// The evidence, in a sentence.
    pub finding: String,
}

impl Diagnostics {
    pub(super) fn drew(&mut self, step: &'static str, samples: usize) {
        *self.samples.entry(step).or_default() += samples;
    }

    pub(super) fn checked(&mut self, shortcut: &'static str, overruled: bool, finding: String) {
        self.shortcuts.push(ShortcutCheck { shortcut, overruled, finding });
    }
}
