//! The algorithms' names, and what each does in a line.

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
    /// IMM (Tang, Shi and Xiao, 2015), for one round: 1 - 1/e - ε of the optimum.
    Imm,
    /// Lazy greedy on simulations (Leskovec and others, 2007), for one round.
    Celf,
    /// The nodes of highest PageRank against the flow of influence, dealt out over the rounds.
    Pagerank,
    /// Degree, less what the seeds among a node's neighbours cover (Chen, Wang and Yang, 2009).
    DegreeDiscount,
    /// A bandit over a few influencers that uses no probabilities (Lagrée, Cappé, Cautis and Maniu, 2019).
    GtUcb,
    /// [`AdaImm`](Self::AdaImm) on probabilities that are learned again after every round.
    AdaLearn,
}

const NAMES: [(&str, Algorithm); 19] = [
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
    ("imm", Algorithm::Imm),
    ("celf", Algorithm::Celf),
    ("pagerank", Algorithm::Pagerank),
    ("degree-discount", Algorithm::DegreeDiscount),
    ("ada-imm", Algorithm::AdaImm),
    ("ada-greedy", Algorithm::AdaGreedy),
    ("ada-learn", Algorithm::AdaLearn),
    ("gt-ucb", Algorithm::GtUcb),
];

impl Algorithm {
    /// Every algorithm.
    pub fn all() -> impl Iterator<Item = Self> {
        NAMES.into_iter().map(|(_, algorithm)| algorithm)
    }

    /// What it does, in one line for a terminal or a page.
    pub fn description(self) -> &'static str {
        match self {
            Self::Certified => "mrim's planner: all rounds chosen together, ahead of time, with a proof of quality.",
            Self::CrImm => "All rounds chosen together, ahead of time, by the paper's sampling rule.",
            Self::WrImm => "One round after another, ahead of time, by the paper's sampling rule.",
            Self::CrGreedy => "All rounds chosen together, ahead of time, by simulation.",
            Self::WrGreedy => "One round after another, ahead of time, by simulation.",
            Self::Sg => "The best seeds for one large round, dealt out over the rounds.",
            Self::SgR => "The best seeds for one round, used again in every round.",
            Self::SgGreedy => "As sg, but chosen by simulation.",
            Self::SgRGreedy => "As sg-r, but chosen by simulation.",
            Self::Degree => "The best-connected people, dealt out over the rounds.",
            Self::Random => "People drawn at random.",
            Self::Imm => "IMM: greedy on reverse-reachable sets, for one round. Over several it is sg.",
            Self::Celf => "CELF: lazy greedy by simulation, for one round. Over several it is sg-greedy.",
            Self::Pagerank => "The people of highest PageRank, dealt out over the rounds.",
            Self::DegreeDiscount => "As degree, but discounting those next to a seed.",
            Self::AdaImm => "Adaptive: each round is chosen by sampling, knowing who has been reached.",
            Self::AdaLearn => "Adaptive: as ada-imm, on probabilities that it learns from the rounds so far.",
            Self::GtUcb => "Adaptive: tries a few well-connected people, and returns to those who found new adopters.",
            Self::AdaGreedy => "Adaptive: each round is chosen by simulation, knowing who has been reached.",
        }
    }

    /// Whether it chooses each round's seeds after seeing the earlier rounds.
    pub fn is_adaptive(self) -> bool {
        matches!(self, Self::AdaImm | Self::AdaGreedy | Self::AdaLearn | Self::GtUcb)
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
