//! A real campaign: get the seeds, report who adopted, come back later.

use std::path::Path;
use std::sync::Arc;

use indexmap::IndexSet;

use super::events::sort_adopters;
use super::past::Past;
use super::policy::{Policy, is_everyone};
use super::state::{State, Step, damaged, digest};
use super::{Observation, Revision, Round, RoundForecast, Status};
use crate::diffusion::Acceptance;
use crate::error::bail;
use crate::planners::Instance;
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
    instance: Instance,
    model: Arc<dyn Triggering>,
    /// Those who are still in the graph, sorted.
    reached: Vec<Node>,
}

impl Campaign {
    /// Starts a campaign under `ada-imm` (the default) or `ada-greedy`.
    pub fn new(graph: &Graph, options: &Options) -> Result<Self> {
        let instance = Instance::new(graph, options)?;
        let state = State::new(graph, options, instance.setting.seed);
        options.check_for(state.algorithm)?;
        let model = options.problem_on(graph).model.unwrap_or_else(|| Arc::new(crate::IndependentCascade));
        Self::assemble(state, instance, model)
    }

    fn assemble(mut state: State, instance: Instance, model: Arc<dyn Triggering>) -> Result<Self> {
        if !state.algorithm.is_adaptive() {
            bail!(
                Input,
                "a campaign needs the `algorithm` ada-imm, ada-greedy or gt-ucb; {} makes a plan",
                state.algorithm
            );
        }
        let (graph, is_revised, mut reached) = (&instance.setting.graph, state.is_revised(), Vec::new());
        for round in &state.rounds {
            for label in round.seeds.iter().chain(round.activated.iter().flatten()) {
                let node = if is_revised { graph.node(label) } else { Some(graph.require(label, "adopter")?) };
                reached.extend(node.filter(|_| round.activated.is_some()));
            }
        }
        reached.sort_unstable();
        reached.dedup();
        state.everyone_reached = is_everyone(&instance, &reached);
        Ok(Self { state, instance, model, reached })
    }

    /// Makes a changed state this campaign's, with the step that led to it.
    fn take_step(&mut self, mut state: State, step: Step) -> Result<()> {
        state.journal.push(step);
        *self = Self::assemble(state, self.instance.clone(), self.model.clone())?;
        Ok(())
    }

    fn nodes_of<'a>(&self, labels: impl IntoIterator<Item = &'a Label>) -> Vec<Node> {
        labels.into_iter().filter_map(|label| self.instance.setting.graph.node(label)).collect()
    }

    fn forecast(&self, seeds: &[Label], acceptance: &Acceptance) -> Result<Option<RoundForecast>> {
        let round = self.state.observed();
        RoundForecast::of(&self.instance.setting, acceptance, round, &self.nodes_of(seeds), &self.reached).map(Some)
    }

    /// The seeds for the current round: the same ones until [`observe`](Self::observe) is called, and none
    /// once everyone has been reached. The round's entry in [`history`](Self::history) has their forecast.
    pub fn next_seeds(&mut self) -> Result<Vec<Label>> {
        if let Some(Round { seeds, activated: None, .. }) = self.state.rounds.last() {
            return Ok(seeds.clone());
        }
        self.ensure_round_left()?;
        let Self { state, instance, reached, .. } = &*self;
        let earlier: Vec<_> = state.rounds.iter().map(|round| self.nodes_of(state.invited(round))).collect();
        let spent = self.status().outcomes.iter().map(|outcome| outcome.cost).sum();
        let adopters_of = |round: &Round| {
            let everyone: IndexSet<&Label> = round.seeds.iter().chain(round.activated.iter().flatten()).collect();
            self.nodes_of(everyone)
        };
        let adopters: Vec<_> = state.rounds.iter().map(adopters_of).collect();
        let past = Past { campaign: 0, seeds: &earlier, spent, reached, adopters: &adopters };
        let nodes =
            Policy::new(instance, state.algorithm, state.reuse)?.choose(instance, &past, &instance.setting.progress)?;
        let seeds = instance.setting.graph.labels_of(&nodes);
        let forecast = self.forecast(&seeds, &instance.setting.acceptance)?;
        self.state.rounds.push(Round { seeds: seeds.clone(), forecast, ..Round::default() });
        self.state.journal.push(Step::Next { digest: digest(&seeds) });
        Ok(seeds)
    }

    /// Ends the current round with those seen to adopt in it. Its seeds count as reached, listed or not, except
    /// that one who may decline, and is not listed, has declined.
    pub fn observe(&mut self, activated: &[Label]) -> Result<()> {
        self.observe_with(activated, &Observation::default())
    }

    /// Like [`observe`](Self::observe), when others were seeded than suggested, or some adopters are strangers.
    pub fn observe_with(&mut self, activated: &[Label], observation: &Observation) -> Result<()> {
        self.ensure_round_left()?;
        let (graph, mut state) = (&self.instance.setting.graph, self.state.clone());
        let mut round = match state.rounds.pop_if(|round| round.activated.is_none()) {
            Some(round) => round,
            None if observation.seeded.is_some() => Round::default(),
            None => bail!(Campaign, "round {} has no seeds yet: ask for the next seeds first", state.observed() + 1),
        };
        let (activated, skipped) = sort_adopters(graph, activated, observation.skip_unknown)?;
        let is_sure = |seed| graph.node(seed).is_none_or(|node| self.instance.setting.acceptance.chance(node) == 1.0);
        let seeded: IndexSet<Label> = match &observation.seeded {
            Some(seeded) => graph.labels_of(&graph.require_all(seeded, "seed")?).into_iter().collect(),
            None => round.seeds.iter().filter(|seed| is_sure(seed) || activated.contains(seed)).cloned().collect(),
        };
        if seeded != round.seeds.iter().cloned().collect::<IndexSet<_>>() {
            round.suggested = Some(std::mem::replace(&mut round.seeds, seeded.into_iter().collect()));
            round.forecast = self.forecast(&round.seeds, &Acceptance::default())?;
        }
        let step = Step::Observe { digest: digest(&(&round.seeds, [&activated[..], &skipped].concat())) };
        state.rounds.push(Round { activated: Some(activated), skipped, ..round });
        self.take_step(state, step)
    }

    /// Takes back the last `rounds` observations. The earliest of those rounds waits again, with the seeds that
    /// were suggested for it, if any. What was taken back stays in the file, and in [`Status::undone`].
    pub fn undo(&mut self, rounds: usize) -> Result<()> {
        let (mut state, observed) = (self.state.clone(), self.state.observed());
        if !(1..=observed).contains(&rounds) {
            bail!(Campaign, "cannot undo {rounds} of the {observed} rounds that have been observed");
        }
        let undone = state.rounds.split_off(observed - rounds);
        let (first, mut before) = (undone[0].clone(), self.clone());
        before.take_step(state, Step::Undo { undone })?;
        let waiting = match first.suggested {
            None => Some((first.forecast, first.seeds)),
            Some(seeds) => Some((before.forecast(&seeds, &self.instance.setting.acceptance)?, seeds)),
        };
        before.state.rounds.extend(waiting.filter(|(_, seeds)| !seeds.is_empty()).map(|(forecast, seeds)| Round {
            seeds,
            forecast,
            ..Round::default()
        }));
        *self = before;
        Ok(())
    }

    /// Carries on with other budgets, other money or another graph. Everyone reached so far stays reached, and
    /// seeds that have been handed out stay.
    pub fn revise(&mut self, revision: &Revision) -> Result<()> {
        let mut state = self.state.clone();
        state.revise(revision, revision.graph.as_ref())?;
        *self =
            Self::resume(state, revision.graph.as_ref().unwrap_or(&self.instance.setting.graph), self.model.clone())?;
        Ok(())
    }

    fn ensure_round_left(&self) -> Result<()> {
        if self.state.observed() == self.instance.rounds() {
            bail!(Campaign, "all {} rounds have been run: revise the `budget` to add more", self.instance.rounds());
        }
        Ok(())
    }

    /// Whether every round has been observed, or nobody is left to reach.
    pub fn is_finished(&self) -> bool {
        self.state.is_finished()
    }

    /// How it is going.
    pub fn status(&self) -> Status {
        Status::of(&self.state)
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
        let (graph, observed) = (&self.instance.setting.graph, &self.state.rounds[..self.state.observed()]);
        let everyone = observed.iter().flat_map(|round| round.seeds.iter().chain(round.activated.iter().flatten()));
        let departed: IndexSet<&Label> = everyone.filter(|label| graph.node(label).is_none()).collect();
        graph.labels_of(&self.reached).into_iter().chain(departed.into_iter().cloned()).collect()
    }

    /// Their total value.
    pub fn spread(&self) -> f64 {
        self.status().outcomes.iter().fold(0.0, |total, outcome| total + outcome.value)
    }

    /// The seed that the campaign's choices follow from.
    pub fn seed(&self) -> u64 {
        self.state.seed
    }

    /// Replaces the handle for watching or cancelling [`next_seeds`](Self::next_seeds).
    pub fn set_progress(&mut self, progress: Progress) {
        self.instance.setting.progress = progress;
    }

    /// Writes the state as JSON, atomically. If the file holds a step of this campaign that this copy lacks, it is
    /// left as it is, and that is an error unless it holds all of this copy's steps too.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        self.state.save(path.as_ref())
    }

    /// Opens a saved campaign. The graph must be the one it started on, or was last revised to.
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
        self.state.to_json()
    }

    #[doc(hidden)]
    pub fn from_json(bytes: &[u8], graph: &Graph, model: Option<Arc<dyn Triggering>>) -> Result<Self> {
        let state = State::parse(bytes)?;
        if state.graph.fingerprint != graph.fingerprint() {
            bail!(
                Campaign,
                "the campaign was started on another graph ({} nodes, {} edges), or with other probabilities, than \
                 this one ({} nodes, {} edges): read the same file with the same options, or revise the campaign",
                state.graph.nodes,
                state.graph.edges,
                graph.num_nodes(),
                graph.num_edges()
            );
        }
        let model = Self::model_of(&state, model)?;
        Self::resume(state, graph, model).map_err(damaged)
    }

    /// Opens a saved campaign and revises it at once, which needs only the new graph.
    pub fn load_revised(path: impl AsRef<Path>, graph: &Graph, revision: &Revision) -> Result<Self> {
        let path = path.as_ref();
        let mut state =
            State::parse(&std::fs::read(path).map_err(Error::io(path))?).map_err(|error| error.in_file(path))?;
        let model = Self::model_of(&state, None)?;
        state.revise(revision, Some(graph))?;
        Self::resume(state, graph, model)
    }

    fn resume(state: State, graph: &Graph, model: Arc<dyn Triggering>) -> Result<Self> {
        let options = state.options(graph);
        let problem = crate::Problem { model: Some(model.clone()), ..options.problem_on(graph) };
        let instance = Instance::new(graph, &options.problem(problem))?;
        Self::assemble(state, instance, model)
    }

    fn model_of(state: &State, model: Option<Arc<dyn Triggering>>) -> Result<Arc<dyn Triggering>> {
        let is_missing = model.is_none() && state.model == crate::diffusion::ModelRecord::Custom;
        let model = model.unwrap_or_else(|| crate::diffusion::stored::from_record(state.model.clone()));
        if is_missing || model.record() != state.model {
            bail!(Campaign, "the campaign was started with another model: open it with that one");
        }
        Ok(model)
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
