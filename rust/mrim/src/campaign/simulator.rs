//! Whole campaigns in simulated worlds.
//!
//! A world depends on the seed, the campaign's number and the round, and on nothing else. So strategies
//! simulated with one seed meet the same worlds, and their results can be compared campaign by campaign.

use std::ops::Range;
use std::sync::Arc;
use std::time::Instant;

use rayon::prelude::*;

use super::learner::Learner;
use super::past::Past;
use super::policy::Policy;
use super::reality::Reality;
use crate::cover::Seeds;
use crate::learn::ObservedRound;
use crate::planners::{Instance, Reach, Setting, run_plan};
use crate::support::memory;
use crate::support::scratch::Scratch;
use crate::{Algorithm, Graph, Label, Learned, Node, Options, Progress, Result};

/// What happened in a range of simulated campaigns.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcomes {
    /// The value reached by the end of each round: every round of the first campaign, then of the second, ...
    pub spreads: Vec<f64>,
    /// The seeds of each round of each campaign, for an adaptive algorithm; of the one plan otherwise.
    pub seeds: Vec<Vec<Vec<Node>>>,
    /// The part of the elapsed time that went into choosing seeds along the way.
    pub planning_seconds: f64,
    /// The part that went into spreading influence.
    pub simulation_seconds: f64,
}

enum Strategy {
    Fixed(Seeds),
    Adaptive(Box<Adaptive>),
}

struct Adaptive {
    instance: Instance,
    policy: Policy,
    /// For `ada-learn`.
    learner: Option<Learner>,
    /// The first round's seeds, where they are the same in every campaign.
    opening: Option<Vec<Node>>,
}

impl Adaptive {
    fn choose(&self, past: &Past, progress: &Progress) -> Result<Vec<Node>> {
        match (&self.opening, &self.learner) {
            (Some(seeds), _) if past.round() == 0 => Ok(seeds.clone()),
            (_, Some(learner)) if past.round() > 0 => {
                // As in a live campaign, an invited person who is not among the adopters has declined.
                let observed = |(invited, adopters): (&Vec<Node>, &Vec<Node>)| ObservedRound {
                    seeds: invited.iter().copied().filter(|seed| adopters.contains(seed)).collect(),
                    adopters: adopters.iter().map(|&node| node.into()).collect(),
                };
                let rounds: Vec<ObservedRound> = past.seeds.iter().zip(past.adopters).map(observed).collect();
                self.policy.choose(
                    &learner.instance(&learner.fit(&rounds, false, progress)?, progress)?,
                    past,
                    progress,
                )
            }
            _ => self.policy.choose(&self.instance, past, progress),
        }
    }
}

/// Runs any built-in algorithm, or a given plan, through many campaigns on all cores.
///
/// ```
/// use mrim::{Algorithm, Graph, Options, Simulator};
///
/// let graph = Graph::scale_free(300, 2, 1, &Default::default())?;
/// let options = Options::new(3, 2).algorithm(Algorithm::AdaImm).seed(1);
/// let outcomes = Simulator::new(&graph, &options)?.run(0..100)?;
/// assert_eq!(outcomes.spreads.len(), 100 * 3);
/// # Ok::<(), mrim::Error>(())
/// ```
pub struct Simulator {
    reality: Reality,
    strategy: Strategy,
}

impl Simulator {
    /// Does all the planning that can be done before the first round.
    ///
    /// # Errors
    ///
    /// Those of [`plan`](crate::plan).
    pub fn new(graph: &Graph, options: &Options) -> Result<Self> {
        graph.guarded(|| Self::prepare(graph, None, options))
    }

    /// Like [`new`](Self::new) on learned probabilities, whose posterior is the prior of `ada-learn`.
    ///
    /// # Errors
    ///
    /// Those of [`plan`](crate::plan).
    pub fn from_prior(prior: &Learned, options: &Options) -> Result<Self> {
        Self::prepare(prior.graph(), Some(prior), options)
    }

    fn prepare(graph: &Graph, prior: Option<&Learned>, options: &Options) -> Result<Self> {
        let algorithm = options.algorithm.unwrap_or(Algorithm::AdaImm);
        if !algorithm.is_adaptive() {
            let plan = crate::plan(graph, options)?;
            return Self::of_plan(graph, &plan.seeds, &options.clone().seed(plan.seed));
        }
        options.check_for(algorithm)?;
        options.progress.check()?;
        let instance = Instance::new(graph, options)?;
        let learner = (algorithm == Algorithm::AdaLearn)
            .then(|| Learner::new(graph, prior.cloned().map(Arc::new), options.clone().seed(instance.setting.seed)));
        learner.iter().try_for_each(Learner::ensure_model)?;
        let policy = Policy::new(&instance, algorithm, options.reuse.unwrap_or(true))?;
        let opening = match policy {
            Policy::Fresh => None,
            _ => Some(policy.choose(&instance, &Past::default(), &options.progress)?),
        };
        let reality = Reality::new(instance.setting.clone(), options);
        Ok(Self { reality, strategy: Strategy::Adaptive(Box::new(Adaptive { instance, policy, learner, opening })) })
    }

    /// Simulates the same seeds in every campaign.
    ///
    /// # Errors
    ///
    /// Those of [`evaluate`](crate::evaluate).
    pub fn of_plan(graph: &Graph, seeds: &[Vec<Label>], options: &Options) -> Result<Self> {
        let setting = graph.guarded(|| Setting::new(graph, options))?;
        let strategy = Strategy::Fixed(setting.resolve_plan(seeds, options)?);
        Ok(Self { reality: Reality::new(setting, options), strategy })
    }

    /// Runs the worlds on `truth`, while the strategy goes on seeing the graph that it was given.
    ///
    /// `truth` may have other probabilities, other edges and more people. Those people count when they are reached,
    /// but the strategy never hears of them.
    ///
    /// ```
    /// use mrim::{Graph, GraphOptions, Options, Probability, Simulator};
    ///
    /// let assumed = Graph::scale_free(300, 2, 1, &Default::default())?;
    /// let deaf = Graph::scale_free(300, 2, 1, &GraphOptions::default().probability(Probability::Uniform(0.0)))?;
    /// let simulator = Simulator::new(&assumed, &Options::new(1, 2).seed(1))?.truth(&deaf)?;
    /// assert_eq!(simulator.run(0..1)?.spreads, [2.0]);
    /// # Ok::<(), mrim::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If someone in the graph is not in `truth`, or the model cannot run on it.
    pub fn truth(self, truth: &Graph) -> Result<Self> {
        Ok(Self { reality: self.reality.on(truth)?, ..self })
    }

    /// Lets this many people, drawn afresh from everyone, adopt by themselves in each round. They pass influence on,
    /// count toward the spread, and are the same people for every strategy.
    ///
    /// # Errors
    ///
    /// If the number is negative, or more than there are people.
    pub fn organic(self, per_round: f64) -> Result<Self> {
        Ok(Self { reality: self.reality.with_organic(per_round)?, ..self })
    }

    /// The seed of the worlds, and of the algorithm.
    pub fn seed(&self) -> u64 {
        self.reality.setting.seed
    }

    /// Simulates the campaigns with these numbers. A campaign's outcome does not depend on the range.
    ///
    /// # Errors
    ///
    /// If the results would not fit in memory, or the work is cancelled.
    pub fn run(&self, campaigns: Range<usize>) -> Result<Outcomes> {
        self.reality.guarded(|| self.simulate(campaigns))
    }

    fn simulate(&self, campaigns: Range<usize>) -> Result<Outcomes> {
        let started = Instant::now();
        let setting = &self.reality.setting;
        let bytes_each: usize = match &self.strategy {
            Strategy::Fixed(seeds) if self.reality.has_organic() => 128 + 32 * seeds.len(),
            Strategy::Fixed(seeds) => 32 * seeds.len(),
            Strategy::Adaptive(adaptive) => {
                64 * adaptive.instance.rounds() + 24 * adaptive.instance.most_seeds().min(1 << 16)
            }
        };
        memory::ensure_room(bytes_each as f64 * campaigns.len() as f64, "the results", "lower `campaigns`")?;
        setting.progress.begin("simulating campaigns", campaigns.len());
        let played = match &self.strategy {
            Strategy::Fixed(seeds) if !self.reality.has_organic() => {
                let seeds = seeds.iter().map(|round| self.reality.in_truth(round).into_owned()).collect();
                vec![Played { spreads: run_plan(setting, &seeds, campaigns, &[])?, ..Played::default() }]
            }
            _ => self.play_all(campaigns)?,
        };
        let choosing: f64 = played.iter().map(|one| one.choosing_seconds).sum();
        let spreading: f64 = played.iter().map(|one| one.spreading_seconds).sum();
        let spreads = played.iter().flat_map(|one| one.spreads.iter().copied()).collect();
        let seeds = match &self.strategy {
            Strategy::Fixed(seeds) => vec![seeds.clone()],
            Strategy::Adaptive(_) => played.into_iter().map(|one| one.seeds).collect(),
        };
        let seconds = started.elapsed().as_secs_f64();
        let planning_seconds = seconds * choosing / (choosing + spreading).max(f64::MIN_POSITIVE);
        Ok(Outcomes { spreads, seeds, planning_seconds, simulation_seconds: seconds - planning_seconds })
    }

    fn play_all(&self, campaigns: Range<usize>) -> Result<Vec<Played>> {
        self.reality.prepare()?;
        let scratch = Scratch::default();
        let play = |campaign| scratch.with(|| Reach::new(&self.reality.setting), |reach| self.play(campaign, reach));
        match &self.strategy {
            // Their pools are large and fill every core by themselves, so only one is held at a time.
            Strategy::Adaptive(adaptive) if matches!(adaptive.policy, Policy::Fresh | Policy::Greedy { .. }) => {
                campaigns.map(play).collect()
            }
            _ => campaigns.into_par_iter().with_max_len(8).map(play).collect(),
        }
    }

    fn play(&self, campaign: usize, reach: &mut Reach) -> Result<Played> {
        let reality = &self.reality;
        let progress = &reality.setting.progress;
        let mut played = Played::default();
        reality.start(reach, campaign);
        match &self.strategy {
            Strategy::Fixed(plan) => {
                for (round, seeds) in plan.iter().enumerate() {
                    reality.play(reach, campaign, round, seeds);
                    played.spreads.push(reach.value);
                }
            }
            Strategy::Adaptive(adaptive) => {
                let Adaptive { instance, policy, learner, .. } = &**adaptive;
                let mut spent = 0.0;
                let mut adopters = Vec::new();
                for round in 0..instance.rounds() {
                    let started = Instant::now();
                    let reached = reality.as_seen(reach.cascade.reached());
                    let past = Past { campaign, seeds: &played.seeds, spent, reached: &reached, adopters: &adopters };
                    let seeds = adaptive.choose(&past, &progress.muted())?;
                    let chosen = Instant::now();
                    reality.play(reach, campaign, round, &seeds);
                    played.choosing_seconds += (chosen - started).as_secs_f64();
                    played.spreading_seconds += chosen.elapsed().as_secs_f64();
                    if learner.is_some() || policy.learns() {
                        adopters.push(reality.as_seen(reach.cascade.active()).into_owned());
                    }
                    spent += instance.setting.cost(&seeds);
                    played.spreads.push(reach.value);
                    played.seeds.push(seeds);
                }
            }
        }
        progress.advance(1).map(|()| played)
    }
}

#[derive(Default)]
struct Played {
    spreads: Vec<f64>,
    /// Those that a policy chose along the way.
    seeds: Seeds,
    choosing_seconds: f64,
    spreading_seconds: f64,
}
