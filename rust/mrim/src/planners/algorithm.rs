//! The algorithms' names.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::error::{bail, quote};
use crate::{Error, Result};

/// A way to choose seeds. The guarantees are those of Sun et al. (KDD 2018).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Algorithm {
    /// Cross-round selection with exchanges, and a [`Certificate`](crate::Certificate) for the graph in hand.
    Certified,
    /// Cross-round greedy on RR sets: 1/2 - ε of the optimum.
    CrImm,
    /// Round-by-round greedy on RR sets: 0.46 - ε of the optimum.
    WrImm,
    /// Cross-round greedy on simulations.
    CrGreedy,
    /// Round-by-round greedy on simulations.
    WrGreedy,
    /// The best seeds for one large round, dealt out over the rounds; on RR sets.
    Sg,
    /// The best seeds for one round, repeated in every round; on RR sets.
    SgR,
    /// [`Sg`](Self::Sg) on simulations.
    SgGreedy,
    /// [`SgR`](Self::SgR) on simulations.
    SgRGreedy,
    /// The nodes with the most outgoing edges, dealt out over the rounds.
    Degree,
    /// Random nodes in each round.
    Random,
    /// Adaptive greedy on RR sets: 0.46 - ε of the best adaptive policy.
    AdaImm,
    /// Adaptive greedy on simulations.
    AdaGreedy,
}

const NAMES: [(&str, Algorithm); 13] = [
    ("certified", Algorithm::Certified),
    ("cr-imm", Algorithm::CrImm),
    ("wr-imm", Algorithm::WrImm),
    ("cr-greedy", Algorithm::CrGreedy),
    ("wr-greedy", Algorithm::WrGreedy),
    ("sg", Algorithm::Sg),
    ("sg-r", Algorithm::SgR),
    ("sg-greedy", Algorithm::SgGreedy),
    ("sg-r-greedy", Algorithm::SgRGreedy),
    ("degree", Algorithm::Degree),
    ("random", Algorithm::Random),
    ("ada-imm", Algorithm::AdaImm),
    ("ada-greedy", Algorithm::AdaGreedy),
];

impl Algorithm {
    /// Every algorithm.
    pub fn all() -> impl Iterator<Item = Self> {
        NAMES.into_iter().map(|(_, algorithm)| algorithm)
    }

    /// Whether it chooses each round's seeds after seeing the earlier rounds.
    pub fn is_adaptive(self) -> bool {
        matches!(self, Self::AdaImm | Self::AdaGreedy)
    }
}

impl FromStr for Algorithm {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let Some(&(_, algorithm)) = NAMES.iter().find(|(name, _)| *name == text) else {
            bail!(
                Input,
                "unknown algorithm {}: the known ones are {}",
                quote(text),
                NAMES.map(|(name, _)| name).join(", ")
            );
        };
        Ok(algorithm)
    }
}

impl fmt::Display for Algorithm {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        NAMES.iter().filter(|(_, algorithm)| algorithm == self).try_for_each(|(name, _)| name.fmt(formatter))
    }
}
