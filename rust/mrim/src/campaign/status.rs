//! How a campaign is going, from its file alone.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use serde::Serialize;

use super::Round;
use super::state::{State, Step};
use crate::{Error, Label, Result};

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

/// Looks labels up by their text, which names the same person in every revision of the graph.
fn by_text(table: Option<&[(Label, f64)]>, default: f64) -> impl Fn(&Label) -> f64 + use<> {
    let numbers: HashMap<String, f64> =
        table.into_iter().flatten().map(|(label, number)| (label.to_string(), *number)).collect();
    move |label| numbers.get(&label.to_string()).copied().unwrap_or(default)
}

impl Status {
    /// Reads it from a saved campaign. The graph is not needed.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let bytes = std::fs::read(path).map_err(Error::io(path))?;
        Ok(Self::of(&State::parse(&bytes).map_err(|error| error.in_file(path))?))
    }

    pub(super) fn of(state: &State) -> Self {
        let value = by_text(state.values.as_deref(), if state.values.is_some() { state.default_value } else { 1.0 });
        let (fee, mut seen) = (by_text(state.costs.as_deref(), state.default_cost), HashSet::new());
        let outcome = |round: &Round| {
            let everyone = round.seeds.iter().chain(round.activated.as_ref()?);
            let new: Vec<_> = everyone.filter(|label| seen.insert(label.to_string())).collect();
            let cost = state.invited(round).into_iter().fold(0.0, |total, label| total + fee(label));
            Some(Outcome {
                new: new.len(),
                value: new.into_iter().fold(0.0, |total, label| total + value(label)),
                cost,
            })
        };
        let undone = |step: &Step| if let Step::Undo { undone } = step { undone.clone() } else { Vec::new() };
        Self {
            budgets: state.budgets.clone(),
            seed: state.seed,
            finished: state.is_finished(),
            history: state.rounds.clone(),
            outcomes: state.rounds.iter().filter_map(outcome).collect(),
            spend: state.spend.or(state.spend_by_round.as_ref().map(|sums| sums.iter().sum())),
            undone: state.journal.iter().flat_map(undone).collect(),
        }
    }
}
