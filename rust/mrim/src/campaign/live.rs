//! A real campaign: get the seeds, report who adopted, come back later.

use std::path::Path;
use std::sync::Arc;

use super::Round;
use super::policy::{Past, Policy, is_everyone};
use super::state::{State, damaged};
use crate::error::bail;
use crate::planners::Problem;
use crate::support::file::write_atomically;
use crate::{Error, Graph, Label, Node, Options, Progress, Result, Triggering};

/// An adaptive campaign. A step that fails leaves it as it was.
///
/// ```
/// use mrim::{Campaign, Graph, Options};
///
/// let graph = Graph::scale_free(300, 2, 1, &Default::default())?;
/// let mut campaign = Campaign::new(&graph, &Options::new(2, 3).seed(1))?;
/// while !campaign.is_finished() {
///     let seeds = campaign.next_seeds()?;
///     let adopters = seeds; // Whoever was seen to adopt in this round.
///     campaign.observe(&adopters)?;
/// }
/// assert_eq!(campaign.history().len(), 2);
/// # Ok::<(), mrim::Error>(())
/// ```
#[derive(Clone)]
pub struct Campaign {
    state: State,
    problem: Problem,
    /// Sorted.
    reached: Vec<Node>,
}

impl Campaign {
    /// Starts a campaign under `ada-imm` (the default) or `ada-greedy`.
    pub fn new(graph: &Graph, options: &Options) -> Result<Self> {
        let problem = Problem::new(graph, options)?;
        let state = State::new(graph, options, problem.setting.seed);
        options.check_for(state.algorithm)?;
        Self::assemble(state, problem)
    }

    fn assemble(state: State, problem: Problem) -> Result<Self> {
        if !state.algorithm.is_adaptive() {
            bail!(Input, "a campaign needs the `algorithm` ada-imm or ada-greedy; {} makes a plan", state.algorithm);
        }
        let mut reached = Vec::new();
        for round in &state.rounds {
            let seeds = problem.setting.resolve_round(&round.seeds)?;
            if let Some(activated) = &round.activated {
                reached.extend(seeds.into_iter().chain(problem.setting.graph.require_all(activated, "adopter")?));
            }
        }
        reached.sort_unstable();
        reached.dedup();
        Ok(Self { state, problem, reached })
    }

    /// The seeds for the current round: the same ones until [`observe`](Self::observe) is called, and none
    /// once everyone has been reached.
    pub fn next_seeds(&mut self) -> Result<Vec<Label>> {
        if let Some(Round { seeds, activated: None }) = self.state.rounds.last() {
            return Ok(seeds.clone());
        }
        self.ensure_round_left()?;
        let Self { state, problem, reached } = self;
        let policy = Policy::new(problem, state.algorithm, state.reuse)?;
        let earlier =
            state.rounds.iter().map(|round| problem.setting.resolve_round(&round.seeds)).collect::<Result<Vec<_>>>()?;
        let past = Past { campaign: 0, seeds: &earlier, spent: problem.setting.cost(&earlier.concat()), reached };
        let nodes = policy.choose(problem, &past, &problem.setting.progress)?;
        let seeds = problem.setting.graph.labels_of(&nodes);
        state.rounds.push(Round { seeds: seeds.clone(), activated: None });
        Ok(seeds)
    }

    /// Ends the current round with those seen to adopt in it. Its seeds count as reached, listed or not.
    pub fn observe(&mut self, activated: &[Label]) -> Result<()> {
        self.ensure_round_left()?;
        let graph = &self.problem.setting.graph;
        let mut state = self.state.clone();
        let Some(Round { activated: slot @ None, .. }) = state.rounds.last_mut() else {
            bail!(Campaign, "round {} has no seeds yet: ask for the next seeds first", self.rounds_done() + 1);
        };
        *slot = Some(graph.labels_of(&graph.require_all(activated, "adopter")?));
        *self = Self::assemble(state, self.problem.clone())?;
        Ok(())
    }

    fn rounds_done(&self) -> usize {
        self.state.rounds.iter().filter(|round| round.activated.is_some()).count()
    }

    fn ensure_round_left(&self) -> Result<()> {
        if self.rounds_done() == self.problem.rounds() {
            bail!(Campaign, "all {} rounds have been run: start a new campaign to go on", self.problem.rounds());
        }
        Ok(())
    }

    /// Whether every round has been observed, or nobody is left to reach.
    pub fn is_finished(&self) -> bool {
        self.rounds_done() == self.problem.rounds() || is_everyone(&self.problem, &self.reached)
    }

    /// The rounds so far. The last may still wait for its observation.
    pub fn history(&self) -> &[Round] {
        &self.state.rounds
    }

    /// The budget of each round.
    pub fn budgets(&self) -> &[usize] {
        &self.state.budgets
    }

    /// Everyone reached in the observed rounds.
    pub fn reached(&self) -> Vec<Label> {
        self.problem.setting.graph.labels_of(&self.reached)
    }

    /// Their total value.
    pub fn spread(&self) -> f64 {
        self.problem.setting.worth(&self.reached)
    }

    /// The seed that the campaign's choices follow from.
    pub fn seed(&self) -> u64 {
        self.state.seed
    }

    /// Replaces the handle for watching or cancelling [`next_seeds`](Self::next_seeds).
    pub fn set_progress(&mut self, progress: Progress) {
        self.problem.setting.progress = progress;
    }

    /// Writes the state as JSON, atomically.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        write_atomically(path.as_ref(), |file| writeln!(file, "{}", self.to_json()))
    }

    /// Opens a saved campaign. The graph must be the one it started on.
    pub fn load(path: impl AsRef<Path>, graph: &Graph) -> Result<Self> {
        Self::open(path.as_ref(), graph, None)
    }

    /// Opens a campaign that was started with a [`Triggering`] model of your own, which no file can hold.
    pub fn load_with_model(path: impl AsRef<Path>, graph: &Graph, model: impl Triggering) -> Result<Self> {
        Self::open(path.as_ref(), graph, Some(Arc::new(model)))
    }

    fn open(path: &Path, graph: &Graph, model: Option<Arc<dyn Triggering>>) -> Result<Self> {
        let bytes = std::fs::read(path).map_err(Error::io(path))?;
        Self::from_json(&bytes, graph, model).map_err(|error| error.in_file(path))
    }

    #[doc(hidden)]
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(&self.state).expect("the state holds only what JSON can")
    }

    #[doc(hidden)]
    pub fn from_json(bytes: &[u8], graph: &Graph, model: Option<Arc<dyn Triggering>>) -> Result<Self> {
        let state = State::parse(bytes)?;
        if state.graph.fingerprint != graph.fingerprint() {
            bail!(
                Campaign,
                "the campaign was started on another graph ({} nodes, {} edges), or with other probabilities, than \
                 this one ({} nodes, {} edges): read the same file with the same options",
                state.graph.nodes,
                state.graph.edges,
                graph.num_nodes(),
                graph.num_edges()
            );
        }
        let is_missing = model.is_none() && state.model == crate::diffusion::ModelRecord::Custom;
        let model = model.unwrap_or_else(|| crate::diffusion::stored::from_record(state.model.clone()));
        if is_missing || model.record() != state.model {
            bail!(Campaign, "the campaign was started with another model: open it with that one");
        }
        let problem = Problem::new(graph, &Options { model, ..state.options() }).map_err(damaged)?;
        Self::assemble(state, problem).map_err(damaged)
    }

    /// The stored note of where the graph came from.
    #[doc(hidden)]
    pub fn graph_source(bytes: &[u8]) -> Result<serde_json::Value> {
        Ok(State::parse(bytes)?.graph.source)
    }

    #[doc(hidden)]
    pub fn set_graph_source(&mut self, source: serde_json::Value) {
        self.state.graph.source = source;
    }
}
