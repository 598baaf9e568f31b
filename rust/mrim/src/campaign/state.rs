//! The campaign file, described in `docs/formats.md`. It can be read without the graph.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::lift::Effect;
use super::{Revision, Round};
use crate::error::bail;
use crate::support::random::draw_seed;
use crate::{Algorithm, Error, Graph, Label, Options, Problem, Result};

pub const FORMAT: &str = "mrim-campaign";
pub const VERSION: u64 = 3;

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
    Amend {
        digest: String,
    },
    Undo {
        undone: Vec<Round>,
    },
    /// With the terms that changed, and the graph from then on.
    Revise {
        changes: Map<String, Value>,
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
    pub id: String,
    pub graph: GraphRecord,
    pub problem: Problem,
    pub algorithm: Algorithm,
    epsilon: f64,
    simulations: usize,
    pub reuse: bool,
    pub seed: u64,
    pub rounds: Vec<Round>,
    pub everyone_reached: bool,
    /// Of the observed rounds. `None` until it has been estimated, which needs the graph.
    #[serde(deserialize_with = "Option::deserialize")]
    pub effect: Option<Effect>,
    pub journal: Vec<Step>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct GraphRecord {
    pub fingerprint: String,
    pub nodes: usize,
    pub edges: usize,
    /// How the Python package finds the graph again.
    pub source: Value,
    pub caveats: Vec<String>,
    /// Whether the graph came with its posterior.
    pub has_prior: bool,
}

impl GraphRecord {
    fn of(graph: &Graph, has_prior: bool) -> Self {
        Self {
            fingerprint: graph.fingerprint().into(),
            nodes: graph.num_nodes(),
            edges: graph.num_edges(),
            source: Value::Null,
            caveats: graph.origin().caveats(),
            has_prior,
        }
    }
}

impl State {
    pub fn new(graph: &Graph, has_prior: bool, options: &Options) -> Self {
        Self {
            format: FORMAT.into(),
            version: VERSION,
            id: format!("{:016x}{:016x}", draw_seed(), draw_seed()),
            graph: GraphRecord::of(graph, has_prior),
            problem: options.problem_on(graph),
            algorithm: options.algorithm.unwrap_or(Algorithm::AdaImm),
            epsilon: options.epsilon,
            simulations: options.simulations,
            reuse: options.reuse.unwrap_or(false),
            seed: options.seed.unwrap_or_else(draw_seed),
            rounds: Vec::new(),
            everyone_reached: false,
            effect: None,
            journal: Vec::new(),
        }
    }

    /// The stored options. After a revision, they leave out those who have left the graph.
    pub fn options(&self, graph: &Graph) -> Options {
        let mut problem = self.problem.clone();
        if self.is_revised() {
            problem.skip_unknown(graph);
        }
        Options::from(problem).epsilon(self.epsilon).simulations(self.simulations).seed(self.seed)
    }

    /// `graph` is the one that the campaign goes on with.
    pub fn revise(&mut self, revision: &Revision, graph: &Graph) -> Result<()> {
        if graph.fingerprint() != self.graph.fingerprint {
            let mut people = self.rounds.iter().flat_map(Round::everyone).peekable();
            if people.peek().is_some() && people.all(|label| graph.node(label).is_none()) {
                bail!(Campaign, "nobody in the campaign so far is in the new graph: give one with the same names");
            }
        }
        if revision.budgets.as_ref().is_some_and(|budgets| budgets.len() < self.rounds.len()) {
            bail!(Campaign, "{} rounds have begun: give a `budget` for all, past ones included", self.rounds.len());
        }
        revision.people().try_for_each(|label| graph.require(label, "in the revision, the label").map(drop))?;
        if revision.new_graph().is_some() {
            self.graph = GraphRecord::of(graph, revision.prior.is_some());
        }
        let before = json!(self.problem);
        revision.apply(&mut self.problem, graph);
        let mut changes = json!(self.problem).as_object().cloned().unwrap_or_default();
        changes.retain(|term, value| before[term] != *value);
        self.journal.push(Step::Revise { changes, fingerprint: self.graph.fingerprint.clone() });
        self.effect = None;
        Ok(())
    }

    pub fn is_revised(&self) -> bool {
        self.journal.iter().any(|step| matches!(step, Step::Revise { .. }))
    }

    /// The rounds that have ended.
    pub fn observed(&self) -> &[Round] {
        &self.rounds[..self.rounds.partition_point(|round| round.activated.is_some())]
    }

    pub fn is_finished(&self) -> bool {
        self.observed().len() == self.problem.budgets.len() || self.everyone_reached
    }

    /// Whether the fee is for the invitation.
    pub fn may_decline(&self) -> bool {
        self.problem.acceptance < 1.0 || self.problem.acceptances.iter().flatten().any(|&(_, chance)| chance < 1.0)
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("the state holds only what JSON can")
    }

    /// Refuses a state that no steps could have led to.
    pub fn ensure_whole(&self) -> Result<()> {
        let budgets = &self.problem.budgets;
        let in_order = self.rounds.iter().rev().skip(1).all(|round| round.activated.is_some());
        let in_budget =
            |(round, &budget): (&Round, &usize)| round.suggested.as_ref().unwrap_or(&round.seeds).len() <= budget;
        let in_budget = self.is_revised() || self.rounds.iter().zip(budgets).all(in_budget);
        if !in_order || !in_budget || self.rounds.len() > budgets.len() {
            return Err(damaged("its rounds do not fit its budgets"));
        }
        if self.observed().iter().any(|round| round.cost.is_none()) {
            return Err(damaged("a round has lost its cost"));
        }
        Ok(())
    }
}

pub fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::Format(format!("the campaign file is damaged ({cause}): restore it from a copy"))
}

/// Looks labels up by their text, which names the same person in every revision of the graph.
pub fn by_text(table: Option<&[(Label, f64)]>, default: f64) -> impl Fn(&Label) -> f64 + use<> {
    let numbers: foldhash::HashMap<String, f64> =
        table.into_iter().flatten().map(|(label, number)| (label.to_string(), *number)).collect();
    move |label| numbers.get(&label.to_string()).copied().unwrap_or(default)
}
