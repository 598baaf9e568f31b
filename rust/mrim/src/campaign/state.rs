//! The campaign file, described in `docs/formats.md`.

use serde::{Deserialize, Serialize};

use crate::diffusion::ModelRecord;
use crate::error::bail;
use crate::{Algorithm, Error, Graph, Label, Options, Result};

const FORMAT: &str = "mrim-campaign";
const VERSION: u64 = 1;

/// One round of a live campaign.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Round {
    /// The seeds that were handed out.
    pub seeds: Vec<Label>,
    /// Who was seen to adopt, once that has been reported.
    #[serde(deserialize_with = "Option::deserialize")]
    pub activated: Option<Vec<Label>>,
}

/// Every field is required, even where it may be null: a lost one is damage, not a default.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct State {
    format: String,
    version: u64,
    pub graph: GraphRecord,
    pub algorithm: Algorithm,
    pub budgets: Vec<usize>,
    epsilon: f64,
    simulations: usize,
    pub reuse: bool,
    pub seed: u64,
    pub rounds: Vec<Round>,
    pub model: ModelRecord,
    #[serde(deserialize_with = "Option::deserialize")]
    values: Option<Vec<(Label, f64)>>,
    default_value: f64,
    #[serde(deserialize_with = "Option::deserialize")]
    candidates: Option<Vec<Label>>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct GraphRecord {
    pub fingerprint: String,
    pub nodes: usize,
    pub edges: usize,
    /// How the Python package finds the graph again.
    pub source: serde_json::Value,
}

impl State {
    pub fn new(graph: &Graph, options: &Options, seed: u64) -> Self {
        let (nodes, edges) = (graph.num_nodes(), graph.num_edges());
        Self {
            format: FORMAT.into(),
            version: VERSION,
            graph: GraphRecord {
                fingerprint: graph.fingerprint().into(),
                nodes,
                edges,
                source: serde_json::Value::Null,
            },
            algorithm: options.algorithm.unwrap_or(Algorithm::AdaImm),
            budgets: options.budgets.clone(),
            epsilon: options.epsilon,
            simulations: options.simulations,
            reuse: options.reuse.unwrap_or(false),
            seed,
            rounds: Vec::new(),
            model: options.model.record(),
            values: options.values.clone(),
            default_value: options.default_value,
            candidates: options.candidates.clone(),
        }
    }

    /// The stored options, all but the model.
    pub fn options(&self) -> Options {
        let Self { epsilon, simulations, default_value, .. } = *self;
        let (budgets, values, candidates) = (self.budgets.clone(), self.values.clone(), self.candidates.clone());
        Options { budgets, values, default_value, candidates, epsilon, simulations, ..Options::default() }
            .seed(self.seed)
    }

    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let text = encoding_rs::UTF_8.decode(bytes).0; // An editor may have added a byte-order mark.
        let document: serde_json::Value = serde_json::from_str(&text).map_err(damaged)?;
        if document["format"] != FORMAT {
            bail!(Format, "this is not a campaign file; `mrim campaign start` makes one");
        }
        if let Some(version) = document["version"].as_u64().filter(|&version| version != VERSION) {
            bail!(
                Format,
                "the campaign file has format version {version}, and this mrim reads {VERSION}: upgrade mrim"
            );
        }
        let state: Self = serde_json::from_value(document).map_err(damaged)?;
        let in_order = state.rounds.iter().rev().skip(1).all(|round| round.activated.is_some());
        let in_budget = state.rounds.iter().zip(&state.budgets).all(|(round, &budget)| round.seeds.len() <= budget);
        if !in_order || !in_budget || state.rounds.len() > state.budgets.len() {
            return Err(damaged("its rounds do not fit its budgets"));
        }
        Ok(state)
    }
}

pub fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::Format(format!("the campaign file is damaged ({cause}): restore it from a copy"))
}
