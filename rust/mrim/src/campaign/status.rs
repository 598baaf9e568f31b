//! How a campaign is going, from its file alone.

use std::collections::HashSet;
use std::path::Path;

use serde::Serialize;

use super::state::{State, Step, by_text};
use super::{Round, file};
use crate::{Algorithm, Result};

/// How a campaign is going.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Status {
    /// The budget of each round.
    pub budgets: Vec<usize>,
    /// The seed that the campaign's choices follow from.
    pub seed: u64,
    /// Whether every round has been observed, or nobody is left to reach.
    pub finished: bool,
    /// The rounds so far. The last may still wait for its observation.
    pub history: Vec<Round>,
    /// What each observed round added.
    pub outcomes: Vec<Outcome>,
    /// The most that the whole campaign may pay, if money limits it.
    pub spend: Option<f64>,
    /// The rounds that were taken back, as they were.
    pub undone: Vec<Round>,
    /// How it chooses its seeds.
    pub algorithm: Algorithm,
    /// What the seeds have caused. `None` before the first observation, and in a file of an earlier release until it
    /// has been opened with its graph.
    pub lift: Option<Lift>,
    /// What is assumed or doubted about the probabilities that it started from.
    pub caveats: Vec<String>,
}

/// Those, seeds aside, who adopted because of the seeds: who would in no round have adopted without them.
///
/// It is an estimate from a model, unless the seeds were chosen at random. The model assumes that influence travels
/// only along the graph's edges, and that the seeds' followers are as likely to adopt by themselves as others with as
/// many followers. It does not assume that the graph's probabilities are right.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Lift {
    /// Their value, which is their number unless the campaign has values.
    pub spread: f64,
    /// Its 95% interval. If that starts at 0, the seeds may have done nothing.
    pub interval: (f64, f64),
    /// Their number.
    pub adopters: f64,
    /// Its 95% interval.
    pub adopters_interval: (f64, f64),
    /// The fees paid, divided by their number. `None` if that is less than one.
    pub cost_per_adopter: Option<f64>,
    /// How many people adopt by themselves in a round, before they pass it on.
    pub background: f64,
}

/// What an observed round added.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Outcome {
    /// The people reached for the first time, seeds included.
    pub new: usize,
    /// Their value.
    pub value: f64,
    /// The fees paid.
    pub cost: f64,
}

impl Status {
    /// Reads it from a saved campaign. The graph is not needed.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, is damaged, or is of a later version.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        file::read(path.as_ref()).map(|state| Self::of(&state))
    }

    pub(super) fn of(state: &State) -> Self {
        let problem = &state.problem;
        let value = by_text(problem.values.as_deref(), problem.values.as_ref().map_or(1.0, |_| problem.default_value));
        let mut seen = HashSet::new();
        let outcome = |round: &Round| {
            let new: Vec<_> = round.everyone().filter(|label| seen.insert(label.to_string())).collect();
            let value = new.iter().fold(0.0, |total, label| total + value(label));
            Outcome { new: new.len(), value, cost: round.cost.unwrap_or_default() }
        };
        let outcomes: Vec<Outcome> = state.observed().iter().map(outcome).collect();
        let spent: f64 = outcomes.iter().map(|outcome| outcome.cost).sum();
        let lift = state.effect.map(|effect| Lift {
            spread: effect.value.mean,
            interval: effect.value.interval,
            adopters: effect.adopters.mean,
            adopters_interval: effect.adopters.interval,
            cost_per_adopter: (effect.adopters.mean >= 1.0).then(|| spent / effect.adopters.mean),
            background: effect.background.mean(),
        });
        let undone = |step: &Step| if let Step::Undo { undone } = step { undone.clone() } else { Vec::new() };
        Self {
            budgets: problem.budgets.clone(),
            seed: state.seed,
            finished: state.is_finished(),
            history: state.rounds.clone(),
            outcomes,
            spend: problem.spend.or(problem.spend_by_round.as_ref().map(|sums| sums.iter().sum())),
            undone: state.journal.iter().flat_map(undone).collect(),
            algorithm: state.algorithm,
            lift,
            caveats: state.graph.caveats.clone(),
        }
    }
}
