//! What the caller asks for.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::error::{bail, quote};
use crate::{Error, IndependentCascade, Label, Progress, Result, Triggering};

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

/// The settings of planning, evaluation and campaigns. Each operation reads those that concern it.
#[derive(Clone)]
pub struct Options {
    pub(crate) budgets: Vec<usize>,
    pub(crate) model: Arc<dyn Triggering>,
    pub(crate) values: Option<Vec<(Label, f64)>>,
    pub(crate) default_value: f64,
    pub(crate) candidates: Option<Vec<Label>>,
    pub(crate) algorithm: Option<Algorithm>,
    pub(crate) epsilon: f64,
    pub(crate) simulations: usize,
    pub(crate) reuse: Option<bool>,
    pub(crate) time_limit: Option<Duration>,
    pub(crate) memory_limit: Option<u64>,
    pub(crate) seed: Option<u64>,
    pub(crate) progress: Progress,
}

impl Default for Options {
    /// Options with no budgets, for [`evaluate`](crate::evaluate) and [`certify`](crate::certify).
    fn default() -> Self {
        Self {
            budgets: Vec::new(),
            model: Arc::new(IndependentCascade),
            values: None,
            default_value: 0.0,
            candidates: None,
            algorithm: None,
            epsilon: 0.1,
            simulations: 10_000,
            reuse: None,
            time_limit: None,
            memory_limit: None,
            seed: None,
            progress: Progress::default(),
        }
    }
}

impl Options {
    /// The most rounds that a campaign may have.
    pub const MAX_ROUNDS: usize = 1024;

    /// A campaign of `rounds` rounds, with up to `budget` seeds in each.
    pub fn new(rounds: usize, budget: usize) -> Self {
        // One past the limit is enough to be refused later.
        Self::with_budgets(vec![budget; rounds.min(Self::MAX_ROUNDS + 1)])
    }

    /// A campaign with a budget for each round.
    pub fn with_budgets(budgets: impl IntoIterator<Item = usize>) -> Self {
        Self { budgets: budgets.into_iter().collect(), ..Self::default() }
    }

    setters! {
        /// How influence spreads. The default is [`IndependentCascade`].
        model: impl Triggering => Arc::new(model);
        /// What each node is worth; spread is then measured in value. Without this, every node is worth 1.
        values: impl IntoIterator<Item = (impl Into<Label>, f64)> =>
            Some(values.into_iter().map(|(label, value)| (label.into(), value)).collect());
        /// What the nodes that `values` leaves out are worth. The default is 0.
        default_value: f64 => default_value;
        /// Who may be a seed. The default is everyone.
        candidates: impl IntoIterator<Item = impl Into<Label>> => Some(candidates.into_iter().map(Into::into).collect());
        /// The default is [`Algorithm::Certified`] for a plan, and [`Algorithm::AdaImm`] for a campaign.
        algorithm: Algorithm => Some(algorithm);
        /// The accuracy of sampling, between 0 and 1. Work grows with 1/ε². The default is 0.1.
        epsilon: f64 => epsilon;
        /// Simulations for each estimate of `evaluate` and the greedy algorithms. The default is 10,000.
        simulations: usize => simulations;
        /// Lets `wr-imm` and `ada-imm` reuse earlier rounds' samples: faster, but with no guarantee.
        /// By default only simulated `ada-imm` campaigns do.
        reuse: bool => Some(reuse);
        /// Makes the certified planner return its best so far after about this long.
        time_limit: Duration => Some(time_limit);
        /// Keeps the certified planner's own memory within this many bytes.
        memory_limit: u64 => Some(memory_limit);
        /// Makes the result repeatable. Without it a seed is drawn, and recorded in the result.
        seed: u64 => Some(seed);
        /// A handle for watching or cancelling the work.
        progress: Progress => progress;
    }

    #[doc(hidden)]
    #[must_use]
    pub fn shared_model(self, model: Arc<dyn Triggering>) -> Self {
        Self { model, ..self }
    }

    /// Refuses limits that `algorithm` would not keep.
    pub(crate) fn check_for(&self, algorithm: Algorithm) -> Result<()> {
        if algorithm != Algorithm::Certified && (self.time_limit.is_some() || self.memory_limit.is_some()) {
            bail!(Input, "`time_limit` and `memory_limit` apply to the certified planner only, not to {algorithm}");
        }
        if self.time_limit == Some(Duration::ZERO) || self.memory_limit == Some(0) {
            bail!(Input, "`time_limit` and `memory_limit` must be above 0");
        }
        Ok(())
    }
}
