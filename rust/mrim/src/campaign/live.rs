//! A real campaign: get the seeds, report who adopted, come back later.
//!
//! All that a campaign knows follows from its state and its graph, and each step builds it anew from those. So taking
//! a round back, or opening the file, gives the campaign that the remaining observations imply. The steps that report
//! adopters are in `observing`, and those on files in `saving`.

use std::sync::{Arc, OnceLock};

use indexmap::IndexSet;

use super::learner::Learner;
use super::lift::{Effect, Rounds};
use super::past::Past;
use super::policy::{Policy, is_everyone};
use super::state::{State, Step, digest};
use super::{Revision, Round, RoundForecast, Status};
use crate::error::bail;
use crate::learn::{Adoption, ObservedRound};
use crate::planners::{Instance, Setting};
use crate::support::random::Purpose;
use crate::{Algorithm, Graph, Label, Learned, Node, Options, Problem, Progress, Result};

/// An adaptive campaign. A step that fails leaves it as it was.
///
/// ```
/// use mrim::{Algorithm, Campaign, Graph, Options};
///
/// let graph = Graph::scale_free(300, 2, 1, &Default::default())?;
/// let mut campaign = Campaign::new(&graph, &Options::new(2, 3).algorithm(Algorithm::AdaLearn).seed(1))?;
/// while !campaign.is_finished() {
///     let seeds = campaign.next_seeds()?;
///     let adopters = seeds; // Whoever was seen to adopt in this round.
///     campaign.observe(&adopters)?;
/// }
/// assert_eq!(campaign.status().lift.unwrap().spread, 0.0);
///
/// let next = Campaign::from_prior(&campaign.learned()?, &Options::new(2, 3).algorithm(Algorithm::AdaLearn))?;
/// # Ok::<(), mrim::Error>(())
/// ```
#[derive(Clone)]
pub struct Campaign {
    pub(super) state: State,
    /// On the graph that the campaign was given.
    pub(super) instance: Instance,
    learner: Arc<Learner>,
    /// From the observed rounds, once anything has asked for it.
    learned: Arc<OnceLock<Learned>>,
    /// Those who are still in the graph, sorted.
    reached: Vec<Node>,
}

impl Campaign {
    /// Starts a campaign under any adaptive [`Algorithm`]; the default is `ada-imm`. To `ada-learn`, the graph's
    /// probabilities are a loose guess.
    ///
    /// # Errors
    ///
    /// Those of [`plan`](crate::plan), and [`Error::Input`](crate::Error::Input) for an algorithm that is not
    /// adaptive, or for `ada-learn` under a model of your own.
    pub fn new(graph: &Graph, options: &Options) -> Result<Self> {
        Self::start(graph, None, options)
    }

    /// Starts a campaign on learned probabilities, whose posterior is the prior of what it learns.
    ///
    /// # Errors
    ///
    /// Those of [`new`](Self::new).
    pub fn from_prior(prior: &Learned, options: &Options) -> Result<Self> {
        Self::start(prior.graph(), Some(Arc::new(prior.clone())), options)
    }

    fn start(graph: &Graph, prior: Option<Arc<Learned>>, options: &Options) -> Result<Self> {
        graph.guarded(|| {
            let state = State::new(graph, prior.is_some(), options);
            options.check_for(state.algorithm)?;
            Self::resume(state, graph, prior, &options.progress)
        })
    }

    /// The campaign that a state stands for on its graph.
    pub(super) fn resume(
        state: State,
        graph: &Graph,
        prior: Option<Arc<Learned>>,
        progress: &Progress,
    ) -> Result<Self> {
        if !state.algorithm.is_adaptive() {
            let names: Vec<String> =
                Algorithm::all().filter(|each| each.is_adaptive()).map(|each| each.to_string()).collect();
            bail!(Input, "{} makes a plan; a campaign's `algorithm` is one of {}", state.algorithm, names.join(", "));
        }
        let options = state.options(graph).progress(progress.clone());
        let instance = Instance::new(graph, &options)?;
        let learner = Learner::new(graph, prior, options);
        if state.algorithm == Algorithm::AdaLearn {
            learner.ensure_model()?;
        }
        let blank = Self { state, instance, learner: learner.into(), learned: Arc::default(), reached: Vec::new() };
        blank.settled()
    }

    /// The campaign after a step that changed the observed rounds.
    pub(super) fn after(&self, mut state: State, step: Step) -> Result<Self> {
        state.journal.push(step);
        state.effect = None;
        let instance = self.instance.clone();
        Self { state, instance, learner: self.learner.clone(), learned: Arc::default(), reached: Vec::new() }.settled()
    }

    /// Works out what follows from the rounds.
    fn settled(mut self) -> Result<Self> {
        if !self.state.is_revised() {
            let mut everyone = self.state.rounds.iter().flat_map(Round::everyone);
            everyone.try_for_each(|label| self.graph().require(label, "adopter").map(drop))?;
        }
        let observed = self.state.observed();
        self.reached = self.nodes_of(observed.iter().flat_map(Round::everyone));
        self.reached.sort_unstable();
        self.reached.dedup();
        if self.state.effect.is_none() && !observed.is_empty() {
            let setting = &self.instance.setting;
            let rounds = Rounds {
                seeds: &self.by_round(|round| round.seeds.iter()),
                adopters: &self.by_round(Round::everyone),
                value: &|node| setting.value(node),
                steps: self.state.problem.steps.map(|steps| steps as usize),
            };
            let effect = Effect::estimate(&setting.graph, &rounds, setting.key(Purpose::Lift), &setting.progress)?;
            self.state.effect = Some(effect);
        }
        self.state.everyone_reached = is_everyone(&self.instance, &self.reached);
        Ok(self)
    }

    pub(super) fn graph(&self) -> &Graph {
        &self.instance.setting.graph
    }

    /// Takes a step on the graph, and becomes the campaign that it gives.
    pub(super) fn step(&mut self, step: impl FnOnce(&Self) -> Result<Self>) -> Result<()> {
        *self = self.graph().guarded(|| step(self))?;
        Ok(())
    }

    fn nodes_of<'a>(&self, labels: impl IntoIterator<Item = &'a Label>) -> Vec<Node> {
        labels.into_iter().filter_map(|label| self.graph().node(label)).collect()
    }

    /// Some people of each observed round, each once.
    fn by_round<'a, I: Iterator<Item = &'a Label>>(&'a self, people: impl Fn(&'a Round) -> I) -> Vec<Vec<Node>> {
        self.state.observed().iter().map(|round| self.nodes_of(people(round).collect::<IndexSet<_>>())).collect()
    }

    fn fitted(&self) -> Result<&Learned> {
        if let Some(learned) = self.learned.get() {
            return Ok(learned);
        }
        let graph = self.graph();
        let in_nodes = |round: &Round| {
            let adoptions = round.adoptions().filter_map(|each| {
                let referrer = each.referrer.and_then(|referrer| graph.node(&referrer));
                Some(Adoption { user: graph.node(&each.adopter)?, time: each.time, referrer })
            });
            ObservedRound { seeds: self.nodes_of(&round.seeds), adopters: adoptions.collect() }
        };
        let rounds: Vec<ObservedRound> = self.state.observed().iter().map(in_nodes).collect();
        self.learner.ensure_model()?;
        let has_no_lift = self.state.effect.is_some_and(|effect| effect.adopters.interval.0 == 0.0);
        let learned = self.learner.fit(&rounds, has_no_lift, &self.instance.setting.progress)?;
        Ok(self.learned.get_or_init(|| learned))
    }

    /// What the campaign plans and forecasts the current round on.
    pub(super) fn believed(&self) -> Result<Instance> {
        if self.state.algorithm != Algorithm::AdaLearn || self.state.observed().is_empty() {
            return Ok(self.instance.clone());
        }
        self.learner.instance(self.fitted()?, &self.instance.setting.progress)
    }

    /// For the current round, with the background that `effect` found.
    pub(super) fn forecast(&self, setting: &Setting, seeds: &[Label], effect: Option<Effect>) -> Result<RoundForecast> {
        let mut background = effect.unwrap_or_default().background;
        // The learner shares the adoptions between its edges and its own background. Any other would count some twice.
        if self.state.algorithm == Algorithm::AdaLearn && !self.state.observed().is_empty() {
            let chance = self.fitted()?.background().unwrap_or(0.0);
            background = background.with_mean(chance * self.graph().num_nodes() as f64);
        }
        RoundForecast::of(setting, background, self.state.observed().len(), &self.nodes_of(seeds), &self.reached)
    }

    /// The seeds for the current round: the same ones until [`observe`](Self::observe) is called, and none
    /// once everyone has been reached. The round's entry in [`history`](Self::history) has their forecast.
    ///
    /// # Errors
    ///
    /// [`Error::Campaign`](crate::Error::Campaign) after the last round.
    pub fn next_seeds(&mut self) -> Result<Vec<Label>> {
        if let Some(Round { seeds, activated: None, .. }) = self.state.rounds.last() {
            return Ok(seeds.clone());
        }
        self.ensure_round_left()?;
        let round = self.graph().guarded(|| {
            let past = Past {
                campaign: 0,
                seeds: &self.by_round(Round::invited),
                spent: self.state.rounds.iter().filter_map(|round| round.cost).sum(),
                reached: &self.reached,
                adopters: &self.by_round(Round::everyone),
            };
            let instance = self.believed()?;
            let policy = Policy::new(&instance, self.state.algorithm, self.state.reuse)?;
            let seeds = self.graph().labels_of(&policy.choose(&instance, &past, &instance.setting.progress)?);
            let forecast = self.forecast(&instance.setting, &seeds, self.state.effect)?;
            Ok(Round { seeds, forecast: Some(forecast), ..Round::default() })
        })?;
        self.state.journal.push(Step::Next { digest: digest(&round.seeds) });
        self.state.rounds.push(round.clone());
        Ok(round.seeds)
    }

    /// Carries on under other terms or on another graph. Everyone reached so far stays reached, and seeds that have
    /// been handed out stay.
    ///
    /// # Errors
    ///
    /// If the budgets leave out a round that has begun, the new graph has nobody of the campaign so far, or the new
    /// terms are such as [`new`](Self::new) refuses.
    pub fn revise(&mut self, revision: &Revision) -> Result<()> {
        let (graph, prior) = match revision.new_graph() {
            Some(graph) => (graph, &revision.prior),
            None => (self.graph(), &self.learner.prior),
        };
        *self = graph.guarded(|| {
            let mut state = self.state.clone();
            state.revise(revision, graph)?;
            Self::resume(state, graph, prior.clone(), &self.instance.setting.progress)
        })?;
        Ok(())
    }

    pub(super) fn ensure_round_left(&self) -> Result<()> {
        if self.state.observed().len() == self.instance.rounds() {
            bail!(Campaign, "all {} rounds have been run: revise the `budget` to add more", self.instance.rounds());
        }
        Ok(())
    }

    /// The probabilities that the start and the observed rounds imply, under any algorithm. Plan on them, or start
    /// the next campaign [from them](Self::from_prior).
    ///
    /// # Errors
    ///
    /// [`Error::Input`](crate::Error::Input) under a model of your own.
    pub fn learned(&self) -> Result<Learned> {
        self.graph().guarded(|| self.fitted().cloned())
    }

    /// Whether every round has been observed, or nobody is left to reach.
    pub fn is_finished(&self) -> bool {
        self.state.is_finished()
    }

    /// How it is going, and whether it has worked.
    pub fn status(&self) -> Status {
        Status::of(&self.state)
    }

    /// The rounds so far. The last may still wait for its observation.
    pub fn history(&self) -> &[Round] {
        &self.state.rounds
    }

    /// Its terms, as last revised.
    pub fn problem(&self) -> &Problem {
        &self.state.problem
    }

    /// The budget of each round.
    pub fn budgets(&self) -> &[usize] {
        &self.state.problem.budgets
    }

    /// Everyone reached in the observed rounds.
    pub fn reached(&self) -> Vec<Label> {
        let graph = self.graph();
        let everyone = self.state.observed().iter().flat_map(Round::everyone);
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

    /// Replaces the handle for watching or cancelling its steps.
    pub fn set_progress(&mut self, progress: Progress) {
        self.instance.setting.progress = progress;
    }
}
