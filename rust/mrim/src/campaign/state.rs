//! The campaign file, described in `docs/formats.md`. It can be read without the graph.

use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::{Revision, RoundForecast};
use crate::diffusion::ModelRecord;
use crate::error::bail;
use crate::support::file;
use crate::support::random::draw_seed;
use crate::{Algorithm, Error, Graph, Label, Options, Problem, Result};

const FORMAT: &str = "mrim-campaign";
const VERSION: u64 = 2;

/// One round of a live campaign.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Round {
    /// The seeds that were handed out, or those who were really seeded once that has been reported.
    pub seeds: Vec<Label>,
    /// Who was seen to adopt, once that has been reported.
    #[serde(deserialize_with = "Option::deserialize")]
    pub activated: Option<Vec<Label>>,
    /// The seeds that were handed out, if others were seeded.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub suggested: Option<Vec<Label>>,
    /// The reported adopters who were not in the graph.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub skipped: Vec<Label>,
    /// How many people the seeds were expected to reach for the first time.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub forecast: Option<RoundForecast>,
}

/// An entry of the journal, which only ever grows.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "step", rename_all = "lowercase", deny_unknown_fields)]
pub enum Step {
    Next {
        digest: String,
    },
    Observe {
        digest: String,
    },
    Undo {
        undone: Vec<Round>,
    },
    /// With the terms and the graph from then on.
    Revise {
        budgets: Vec<usize>,
        spend: Option<f64>,
        spend_by_round: Option<Vec<f64>>,
        fingerprint: String,
    },
}

pub fn digest(labels: &impl Serialize) -> String {
    format!("{:032x}", xxhash_rust::xxh3::xxh3_128(json!(labels).to_string().as_bytes()))
}

/// Every field is required, even where it may be null: a lost one is damage, not a default.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct State {
    format: String,
    version: u64,
    /// Tells this campaign from others with the same settings.
    id: String,
    pub graph: GraphRecord,
    pub algorithm: Algorithm,
    pub budgets: Vec<usize>,
    epsilon: f64,
    simulations: usize,
    pub reuse: bool,
    pub seed: u64,
    pub rounds: Vec<Round>,
    pub everyone_reached: bool,
    pub journal: Vec<Step>,
    pub model: ModelRecord,
    #[serde(deserialize_with = "Option::deserialize")]
    pub values: Option<Vec<(Label, f64)>>,
    pub default_value: f64,
    #[serde(deserialize_with = "Option::deserialize")]
    candidates: Option<Vec<Label>>,
    #[serde(deserialize_with = "Option::deserialize")]
    pub costs: Option<Vec<(Label, f64)>>,
    pub default_cost: f64,
    #[serde(deserialize_with = "Option::deserialize")]
    pub spend: Option<f64>,
    #[serde(deserialize_with = "Option::deserialize")]
    pub spend_by_round: Option<Vec<f64>>,
    #[serde(deserialize_with = "Option::deserialize")]
    max_uses: Option<usize>,
    acceptance: f64,
    #[serde(deserialize_with = "Option::deserialize")]
    acceptances: Option<Vec<(Label, f64)>>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct GraphRecord {
    pub fingerprint: String,
    pub nodes: usize,
    pub edges: usize,
    /// How the Python package finds the graph again.
    pub source: Value,
}

impl GraphRecord {
    pub fn of(graph: &Graph) -> Self {
        let (nodes, edges) = (graph.num_nodes(), graph.num_edges());
        Self { fingerprint: graph.fingerprint().into(), nodes, edges, source: Value::Null }
    }
}

impl State {
    pub fn new(graph: &Graph, options: &Options, seed: u64) -> Self {
        let problem = options.problem_on(graph);
        let Problem { default_value, default_cost, spend, max_uses, acceptance, .. } = problem;
        let Problem { budgets, model, values, candidates, costs, spend_by_round, acceptances, .. } = problem;
        let Options { epsilon, simulations, .. } = *options;
        Self {
            format: FORMAT.into(),
            version: VERSION,
            id: format!("{:016x}{:016x}", draw_seed(), draw_seed()),
            graph: GraphRecord::of(graph),
            algorithm: options.algorithm.unwrap_or(Algorithm::AdaImm),
            reuse: options.reuse.unwrap_or(false),
            model: model.map_or(ModelRecord::Ic, |model| model.record()),
            rounds: Vec::new(),
            everyone_reached: false,
            journal: Vec::new(),
            budgets,
            epsilon,
            simulations,
            seed,
            values,
            default_value,
            candidates,
            costs,
            default_cost,
            spend,
            spend_by_round,
            max_uses,
            acceptance,
            acceptances,
        }
    }

    /// The stored options, all but the model. After a revision, they leave out those who have left the graph.
    pub fn options(&self, graph: &Graph) -> Options {
        let is_revised = self.is_revised();
        let stays = |label: &Label| !is_revised || graph.node(label).is_some();
        let staying = |table: &Option<Vec<(Label, f64)>>| {
            table.as_ref().map(|table| table.iter().filter(|(label, _)| stays(label)).cloned().collect())
        };
        let Self { epsilon, simulations, default_value, default_cost, spend, max_uses, acceptance, .. } = *self;
        let problem = Problem {
            budgets: self.budgets.clone(),
            values: staying(&self.values),
            candidates: self.candidates.as_ref().map(|all| all.iter().filter(|label| stays(label)).cloned().collect()),
            costs: staying(&self.costs),
            spend_by_round: self.spend_by_round.clone(),
            acceptances: staying(&self.acceptances),
            default_value,
            default_cost,
            spend,
            max_uses,
            acceptance,
            ..Problem::default()
        };
        Options::from(problem).seed(self.seed).epsilon(epsilon).simulations(simulations)
    }

    pub fn revise(&mut self, revision: &Revision, graph: Option<&Graph>) -> Result<()> {
        if let Some(graph) = graph {
            let mut people = self
                .rounds
                .iter()
                .flat_map(|round| round.seeds.iter().chain(round.activated.iter().flatten()))
                .peekable();
            if people.peek().is_some() && people.all(|label| graph.node(label).is_none()) {
                bail!(Campaign, "nobody in the campaign so far is in the new graph: give one with the same names");
            }
            self.graph = GraphRecord::of(graph);
        }
        if let Some(budgets) = &revision.budgets {
            if budgets.len() < self.rounds.len() {
                bail!(Campaign, "{} rounds have begun: give a `budget` for all, past ones included", self.rounds.len());
            }
            self.budgets.clone_from(budgets);
        }
        if revision.spend.is_some() || revision.spend_by_round.is_some() {
            (self.spend, self.spend_by_round) = (revision.spend, revision.spend_by_round.clone());
        }
        let (budgets, spend_by_round) = (self.budgets.clone(), self.spend_by_round.clone());
        let fingerprint = self.graph.fingerprint.clone();
        self.journal.push(Step::Revise { budgets, spend: self.spend, spend_by_round, fingerprint });
        Ok(())
    }

    pub fn is_revised(&self) -> bool {
        self.journal.iter().any(|step| matches!(step, Step::Revise { .. }))
    }

    pub fn observed(&self) -> usize {
        self.rounds.iter().filter(|round| round.activated.is_some()).count()
    }

    pub fn is_finished(&self) -> bool {
        self.observed() == self.budgets.len() || self.everyone_reached
    }

    fn may_decline(&self) -> bool {
        self.acceptance < 1.0 || self.acceptances.iter().flatten().any(|&(_, chance)| chance < 1.0)
    }

    /// Those who were paid in a round. Where people may decline, the fee is for the invitation.
    pub fn invited<'a>(&self, round: &'a Round) -> Vec<&'a Label> {
        let declined = round.suggested.iter().flatten().filter(|label| !round.seeds.contains(label));
        round.seeds.iter().chain(declined.filter(|_| self.may_decline())).collect()
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("the state holds only what JSON can")
    }

    /// Writes the file, unless it holds steps of this campaign that would be lost.
    pub fn save(&self, path: &Path) -> Result<()> {
        file::update(path, |content| {
            let text = self.to_json() + "\n";
            let Some(stored) = Self::parse(content).ok().filter(|stored| stored.id == self.id) else {
                return Ok(Some(text));
            };
            if self.journal.starts_with(&stored.journal) {
                return Ok((stored.to_json() != text.trim_end()).then_some(text));
            }
            if !stored.journal.starts_with(&self.journal) {
                bail!(
                    Campaign,
                    "{} has taken another step since it was loaded, so this one was not saved: look at its status, \
                     and repeat the step if it is still needed",
                    path.display()
                );
            }
            Ok(None)
        })
    }

    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let text = encoding_rs::UTF_8.decode(bytes).0; // An editor may have added a byte-order mark.
        let mut document: Value = serde_json::from_str(&text).map_err(damaged)?;
        if document["format"] != FORMAT {
            bail!(Format, "this is not a campaign file; `mrim campaign start` makes one");
        }
        match document["version"].as_u64() {
            Some(1) => upgrade(&mut document)?,
            Some(VERSION) | None => {}
            Some(version) => bail!(
                Format,
                "the campaign file has format version {version}, and this mrim reads up to {VERSION}: upgrade mrim"
            ),
        }
        let state: Self = serde_json::from_value(document).map_err(damaged)?;
        let in_order = state.rounds.iter().rev().skip(1).all(|round| round.activated.is_some());
        let in_budget =
            |(round, &budget): (&Round, &usize)| round.suggested.as_ref().unwrap_or(&round.seeds).len() <= budget;
        let in_budget = state.is_revised() || state.rounds.iter().zip(&state.budgets).all(in_budget);
        if !in_order || !in_budget || state.rounds.len() > state.budgets.len() {
            return Err(damaged("its rounds do not fit its budgets"));
        }
        Ok(state)
    }
}

/// From version 1. The id and the journal follow from the content, so that every reader makes the same.
fn upgrade(document: &mut Value) -> Result<()> {
    let rounds = Vec::<Round>::deserialize(&document["rounds"]).map_err(damaged)?;
    let steps = |round: &Round| {
        let observed =
            round.activated.as_ref().map(|activated| Step::Observe { digest: digest(&(&round.seeds, activated)) });
        [Some(Step::Next { digest: digest(&round.seeds) }), observed]
    };
    let journal: Vec<Step> = rounds.iter().flat_map(steps).flatten().collect();
    let id = digest(&[&document["seed"], &document["graph"]["fingerprint"], &document["budgets"]]);
    let added = json!({
        "version": VERSION, "id": id, "journal": journal, "everyone_reached": false, "costs": null, "default_cost": 1.0,
        "spend": null, "spend_by_round": null, "max_uses": null, "acceptance": 1.0, "acceptances": null,
    });
    added.as_object().into_iter().flatten().for_each(|(key, value)| document[key] = value.clone());
    Ok(())
}

pub fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::Format(format!("the campaign file is damaged ({cause}): restore it from a copy"))
}
