//! The options of making a graph.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::Probability;
use crate::error::{bail, quote};
use crate::support::options::options;
use crate::{Error, Progress, Result};

/// What to do with rows that repeat a pair of nodes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Repeats {
    /// Each is one more chance to influence, and counts in the in-degree.
    #[default]
    Keep,
    /// A pair counts once, with the largest of its numbers.
    Merge,
}

impl FromStr for Repeats {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "keep" => Ok(Self::Keep),
            "merge" => Ok(Self::Merge),
            _ => bail!(Input, "unknown `repeats` {}: use keep or merge", quote(text)),
        }
    }
}

options! {
    /// How rows become a graph. Whatever is not set is inferred, and stated in the graph's report.
    #[derive(Debug)]
    pub struct GraphOptions {
        /// `false` adds each row's mirror, unless every row is listed in both directions already.
        directed: Option<bool> = None, bool => Some(directed);
        /// `true` if influence runs against the rows, as when a row says who follows whom. Once this is set either
        /// way, names such as follower and followee no longer decide.
        reverse: Option<bool> = None, bool => Some(reverse);
        /// How edges get their probabilities.
        probability: Option<Probability> = None, Probability => Some(probability);
        /// What to do with rows that repeat a pair.
        repeats: Repeats = Repeats::Keep, Repeats => repeats;
        /// Decides trivalency probabilities. The default is 0, so that a file always gives the same graph.
        seed: u64 = 0, u64 => seed;
        /// A handle for watching or cancelling the work.
        #[serde(skip)]
        progress: Progress = Progress::default(), Progress => progress;
    }
}

impl GraphOptions {
    pub(crate) fn changes_edges(&self) -> bool {
        self.directed.is_some()
            || self.reverse == Some(true)
            || self.probability.is_some()
            || self.repeats != Repeats::Keep
    }

    /// Whether the edges' numbers can matter.
    pub(crate) fn reads_numbers(&self) -> bool {
        self.probability.is_none_or(Probability::reads_numbers)
    }
}
