//! What the caller asks for.

use std::sync::Arc;
use std::time::Duration;

use super::Algorithm;
use crate::error::bail;
use crate::read::tables::Listing;
use crate::support::options::options;
use crate::{IndependentCascade, Label, Progress, Result, Triggering};

options! {
    /// The settings of planning, evaluation and campaigns. Each operation reads those that concern it.
    ///
    /// The default has no budgets, which suits [`evaluate`](crate::evaluate) and [`certify`](crate::certify).
    pub struct Options {
        budgets: Vec<usize> = Vec::new();
        /// How influence spreads. The default is [`IndependentCascade`].
        #[serde(with = "crate::diffusion::stored")]
        model: Arc<dyn Triggering> = Arc::new(IndependentCascade), impl Triggering => Arc::new(model);
        /// What each node is worth; spread is then measured in value. Without this, every node is worth 1.
        values: Option<Vec<(Label, f64)>> = None, impl IntoIterator<Item = (impl Into<Label>, f64)> => Some(labelled(values));
        /// What the nodes that `values` leaves out are worth. The default is 0.
        default_value: f64 = 0.0, f64 => default_value;
        /// Who may be a seed. The default is everyone.
        candidates: Option<Vec<Label>> = None,
            impl IntoIterator<Item = impl Into<Label>> => Some(candidates.into_iter().map(Into::into).collect());
        /// The default is [`Algorithm::Certified`] for a plan, and [`Algorithm::AdaImm`] for a campaign.
        algorithm: Option<Algorithm> = None, Algorithm => Some(algorithm);
        /// The accuracy of sampling, between 0 and 1. Work grows with 1/ε². The default is 0.1.
        epsilon: f64 = 0.1, f64 => epsilon;
        /// Simulations for each estimate of `evaluate` and the greedy algorithms. The default is 10,000.
        simulations: usize = 10_000, usize => simulations;
        /// Lets `wr-imm` and `ada-imm` reuse earlier rounds' samples: faster, but with no guarantee.
        /// By default only simulated `ada-imm` campaigns do.
        reuse: Option<bool> = None, bool => Some(reuse);
        /// Makes the certified planner return its best so far after about this long.
        time_limit: Option<f64> = None, Duration => Some(time_limit.as_secs_f64());
        /// Keeps the certified planner's own memory within this many bytes.
        memory_limit: Option<u64> = None, u64 => Some(memory_limit);
        /// Makes the result repeatable. Without it a seed is drawn, and recorded in the result.
        seed: Option<u64> = None, u64 => Some(seed);
        /// A handle for watching or cancelling the work.
        #[serde(skip)]
        progress: Progress = Progress::default(), Progress => progress;
    }
}

fn labelled(numbers: impl IntoIterator<Item = (impl Into<Label>, f64)>) -> Vec<(Label, f64)> {
    numbers.into_iter().map(|(label, number)| (label.into(), number)).collect()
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

    /// Sets an option that lists nodes. These cross from Python as arrays, beside the JSON of the others.
    #[doc(hidden)]
    #[must_use]
    pub fn table(self, name: &str, Listing { labels, numbers, .. }: Listing) -> Self {
        match name {
            "candidates" => self.candidates(labels),
            "values" => self.values(labels.into_iter().zip(numbers)),
            _ => unreachable!("{name} is not an option that lists nodes"),
        }
    }

    /// Refuses limits that `algorithm` would not keep.
    pub(crate) fn check_for(&self, algorithm: Algorithm) -> Result<()> {
        if algorithm != Algorithm::Certified && (self.time_limit.is_some() || self.memory_limit.is_some()) {
            bail!(Input, "`time_limit` and `memory_limit` apply to the certified planner only, not to {algorithm}");
        }
        if self.time_limit == Some(0.0) || self.memory_limit == Some(0) {
            bail!(Input, "`time_limit` and `memory_limit` must be above 0");
        }
        Ok(())
    }
}
