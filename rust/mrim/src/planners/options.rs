//! What the caller asks for.

use std::sync::Arc;
use std::time::Duration;

use super::{Algorithm, Cluster, Problem};
use crate::error::bail;
use crate::read::tables::Listing;
use crate::support::options::options;
use crate::{Graph, Progress, Result};

options! {
    /// The settings of planning, evaluation and campaigns. Each operation reads those that concern it.
    ///
    /// The default has no budgets, which suits [`evaluate`](crate::evaluate) and [`certify`](crate::certify).
    pub struct Options {
        /// Replaces every term. A later call such as [`acceptance`](Self::acceptance) overrides that one term.
        #[serde(flatten)]
        problem: Problem = Problem::default(), Problem => problem;
        /// Makes the certified planner sample until the certificate reaches this ratio, if any number of samples can.
        prove: Option<f64> = None, f64 => Some(prove);
        /// Makes `evaluate` give each node's chance of being reached.
        by_node: bool = false, bool => by_node;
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
        #[serde(skip)]
        cluster: Option<Arc<dyn Cluster>> = None;
        /// A handle for watching or cancelling the work.
        #[serde(skip)]
        progress: Progress = Progress::default(), Progress => progress;
    }
}

impl From<Problem> for Options {
    fn from(problem: Problem) -> Self {
        Self::default().problem(problem)
    }
}

impl Options {
    /// The terms, as a plan or a campaign on `graph` holds them: with the graph's learned model, if none is set.
    pub fn problem_on(&self, graph: &Graph) -> Problem {
        Problem { model: self.problem.model_on(graph), ..self.problem.clone() }
    }

    /// The most rounds that a campaign may have.
    pub const MAX_ROUNDS: usize = 1024;

    /// A campaign of `rounds` rounds, with up to `budget` seeds in each.
    pub fn new(rounds: usize, budget: usize) -> Self {
        // One past the limit is enough to be refused later.
        Self::with_budgets(vec![budget; rounds.min(Self::MAX_ROUNDS + 1)])
    }

    /// A campaign with no limit on the number of seeds, for use with [`spend`](Self::spend).
    pub fn with_rounds(rounds: usize) -> Self {
        Self::new(rounds, usize::MAX)
    }

    #[doc(hidden)]
    #[must_use]
    pub fn on_cluster(self, cluster: Option<Arc<dyn Cluster>>) -> Self {
        Self { cluster, ..self }
    }

    /// A campaign with a budget for each round.
    pub fn with_budgets(budgets: impl IntoIterator<Item = usize>) -> Self {
        Problem { budgets: budgets.into_iter().collect(), ..Problem::default() }.into()
    }

    /// Sets an option that lists nodes. These cross from Python as arrays, beside the JSON of the others.
    #[doc(hidden)]
    #[must_use]
    pub fn table(self, name: &str, Listing { labels, numbers, names, .. }: Listing) -> Self {
        match name {
            "candidates" => self.candidates(labels),
            "values" => self.values(labels.into_iter().zip(numbers)),
            "costs" => self.costs(labels.into_iter().zip(numbers)),
            "acceptance" => self.acceptances(labels.into_iter().zip(numbers)),
            "groups" => {
                // A worker is sent no names, and needs none.
                let name = |number: f64| names.get(number as usize).cloned().unwrap_or_default();
                self.groups(labels.into_iter().zip(numbers.into_iter().map(name)))
            }
            _ => unreachable!("{name} is not an option that lists nodes"),
        }
    }

    /// Refuses limits that `algorithm` would not keep.
    pub(crate) fn check_for(&self, algorithm: Algorithm) -> Result<()> {
        if algorithm != Algorithm::Certified && (self.time_limit.is_some() || self.memory_limit.is_some()) {
            bail!(Input, "`time_limit` and `memory_limit` apply to the certified planner only, not to {algorithm}");
        }
        if algorithm != Algorithm::Certified && (self.prove.is_some() || self.cluster.is_some()) {
            bail!(Input, "`prove` and `scheduler` apply to the certified planner only, not to {algorithm}");
        }
        match self.problem.other_objective() {
            Some(term) if algorithm != Algorithm::Certified => {
                bail!(
                    Input,
                    "only the default planner plans for `{term}`, and {algorithm} seeks the most spread: leave one of them out"
                )
            }
            Some(term) if self.prove.is_some() => {
                bail!(Input, "`prove` does not apply with `{term}`: lower `epsilon` for tighter bounds")
            }
            _ => {}
        }
        if let Some(ratio) = self.prove.filter(|ratio| !(*ratio > 0.0 && *ratio < 1.0)) {
            bail!(Input, "`prove` must lie strictly between 0 and 1, not {ratio}");
        }
        if self.time_limit == Some(0.0) || self.memory_limit == Some(0) {
            bail!(Input, "`time_limit` and `memory_limit` must be above 0");
        }
        Ok(())
    }
}
