//! What the caller asks for.

use std::sync::Arc;
use std::time::Duration;

use super::problem::stored;
use super::{Algorithm, Cluster, Problem};
use crate::error::bail;
use crate::read::tables::Listing;
use crate::support::options::options;
use crate::{Graph, IndependentCascade, Label, Progress, Result, Triggering};

options! {
    /// The settings of planning, evaluation and campaigns. Each operation reads those that concern it.
    ///
    /// The default has no budgets, which suits [`evaluate`](crate::evaluate) and [`certify`](crate::certify).
    pub struct Options {
        #[serde(with = "stored::budgets")]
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
        /// The fee for each use of a person. Without this, every fee is `default_cost`.
        costs: Option<Vec<(Label, f64)>> = None, impl IntoIterator<Item = (impl Into<Label>, f64)> => Some(labelled(costs));
        /// The fee of those whom `costs` leaves out. The default is 1. If it is infinite, they cannot be hired.
        #[serde(with = "stored::fee")]
        default_cost: f64 = 1.0, f64 => default_cost;
        /// The most that the whole campaign may pay in fees. The planner divides it among the rounds.
        spend: Option<f64> = None, f64 => Some(spend);
        /// The most that each round may pay in fees.
        spend_by_round: Option<Vec<f64>> = None, impl IntoIterator<Item = f64> => Some(spend_by_round.into_iter().collect());
        /// The most rounds that one person may be seeded in.
        max_uses: Option<usize> = None, usize => Some(max_uses);
        /// The chance that an invited person agrees, afresh in each round. The fee is for the invitation.
        acceptance: f64 = 1.0, f64 => acceptance;
        /// That chance for each of some people; `acceptance` holds for the others.
        acceptances: Option<Vec<(Label, f64)>> = None, impl IntoIterator<Item = (impl Into<Label>, f64)> => Some(labelled(acceptances));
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

fn labelled(numbers: impl IntoIterator<Item = (impl Into<Label>, f64)>) -> Vec<(Label, f64)> {
    numbers.into_iter().map(|(label, number)| (label.into(), number)).collect()
}

impl From<Problem> for Options {
    fn from(problem: Problem) -> Self {
        Self::default().problem(problem)
    }
}

impl Options {
    /// Replaces every term with those of `problem`. A later call such as [`acceptance`](Self::acceptance)
    /// overrides that one term.
    #[must_use]
    pub fn problem(self, problem: Problem) -> Self {
        Self {
            budgets: problem.budgets,
            model: problem.model.unwrap_or_else(|| Arc::new(IndependentCascade)),
            values: problem.values,
            default_value: problem.default_value,
            candidates: problem.candidates,
            costs: problem.costs,
            default_cost: problem.default_cost,
            spend: problem.spend,
            spend_by_round: problem.spend_by_round,
            max_uses: problem.max_uses,
            acceptance: problem.acceptance,
            acceptances: problem.acceptances,
            ..self
        }
    }

    /// The terms, as a plan or a campaign on `graph` holds them.
    pub fn problem_on(&self, _graph: &Graph) -> Problem {
        let options = self.clone();
        Problem {
            budgets: options.budgets,
            model: Some(options.model),
            values: options.values,
            default_value: options.default_value,
            candidates: options.candidates,
            costs: options.costs,
            default_cost: options.default_cost,
            spend: options.spend,
            spend_by_round: options.spend_by_round,
            max_uses: options.max_uses,
            acceptance: options.acceptance,
            acceptances: options.acceptances,
        }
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
        Self { budgets: budgets.into_iter().collect(), ..Self::default() }
    }

    /// Sets an option that lists nodes. These cross from Python as arrays, beside the JSON of the others.
    #[doc(hidden)]
    #[must_use]
    pub fn table(self, name: &str, Listing { labels, numbers, .. }: Listing) -> Self {
        match name {
            "candidates" => self.candidates(labels),
            "values" => self.values(labels.into_iter().zip(numbers)),
            "costs" => self.costs(labels.into_iter().zip(numbers)),
            "acceptance" => self.acceptances(labels.into_iter().zip(numbers)),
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
        if let Some(ratio) = self.prove.filter(|ratio| !(*ratio > 0.0 && *ratio < 1.0)) {
            bail!(Input, "`prove` must lie strictly between 0 and 1, not {ratio}");
        }
        if self.time_limit == Some(0.0) || self.memory_limit == Some(0) {
            bail!(Input, "`time_limit` and `memory_limit` must be above 0");
        }
        Ok(())
    }
}
