//! What `ada-learn` plans a round on: the probabilities that its start and all the rounds so far imply.

use std::sync::Arc;

use crate::diffusion::ModelRecord;
use crate::error::bail;
use crate::learn::{ObservedRound, Start, learn_from_rounds};
use crate::planners::Instance;
use crate::{Graph, Learned, Options, Problem, Progress, Result};

#[derive(Clone)]
pub struct Learner {
    graph: Graph,
    /// What `graph` was learned as. Without it, the graph's probabilities are a loose guess.
    pub prior: Option<Arc<Learned>>,
    /// With the campaign's seed.
    options: Options,
    problem: Problem,
}

impl Learner {
    pub fn new(graph: &Graph, prior: Option<Arc<Learned>>, options: Options) -> Self {
        Self { graph: graph.clone(), prior, problem: options.problem_on(graph), options }
    }

    pub fn ensure_model(&self) -> Result<()> {
        match self.problem.model.as_ref().map(|model| model.record()) {
            None | Some(ModelRecord::Ic | ModelRecord::Lt) => Ok(()),
            _ => bail!(Input, "a campaign learns only under the `model` \"ic\" or \"lt\": use one, or use ada-imm"),
        }
    }

    pub fn fit(&self, rounds: &[ObservedRound], has_no_lift: bool, progress: &Progress) -> Result<Learned> {
        let start = self.prior.as_deref().map_or(Start::Guess(&self.graph), Start::Prior);
        let model = self.problem.model.as_deref().unwrap_or(&crate::IndependentCascade);
        learn_from_rounds(start, model, self.problem.steps.map(|steps| steps as usize), rounds, has_no_lift, progress)
    }

    /// The campaign's problem on the learned probabilities.
    pub fn instance(&self, learned: &Learned, progress: &Progress) -> Result<Instance> {
        Instance::new(learned.graph(), &self.options.clone().progress(progress.clone()))
    }
}
