//! Whole campaigns in simulated worlds.
//!
//! A world depends on the seed, the campaign's number and the round, and on nothing else. So strategies
//! simulated with one seed meet the same worlds, and their results can be compared campaign by campaign.

use std::ops::Range;
use std::time::Instant;

use rayon::prelude::*;

use super::policy::{Past, Policy};
use crate::cover::{Ledger, Seeds};
use crate::error::bail;
use crate::planners::{Instance, Reach, Setting, run_plan};
use crate::support::memory;
use crate::support::random::Purpose;
use crate::support::scratch::Scratch;
use crate::{Algorithm, Graph, Label, Node, Options, Result};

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

#[expect(clippy::large_enum_variant, reason = "there is one for a whole simulation")]
enum Strategy {
    Fixed(Seeds),
    Adaptive {
        instance: Box<Instance>,
        policy: Policy,
        /// The first round's seeds, where they are the same in every campaign.
        opening: Option<Vec<Node>>,
    },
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
    setting: Setting,
    strategy: Strategy,
}

impl Simulator {
    /// Does all the planning that can be done before the first round.
    pub fn new(graph: &Graph, options: &Options) -> Result<Self> {
        let algorithm = options.algorithm.unwrap_or(Algorithm::AdaImm);
        if !algorithm.is_adaptive() {
            let plan = crate::plan(graph, options)?;
            return Self::of_plan(graph, &plan.seeds, &options.clone().seed(plan.seed));
        }
        options.check_for(algorithm)?;
        let instance = Box::new(Instance::new(graph, options)?);
        let policy = Policy::new(&instance, algorithm, options.reuse.unwrap_or(true))?;
        let opening = match policy {
            Policy::Fresh => None,
            _ => Some(policy.choose(
                &instance,
                &Past { campaign: 0, seeds: &[], spent: 0.0, reached: &[] },
                &options.progress,
            )?),
        };
        Ok(Self { setting: instance.setting.clone(), strategy: Strategy::Adaptive { instance, policy, opening } })
    }

    /// Simulates the same seeds in every campaign.
    pub fn of_plan(graph: &Graph, seeds: &[Vec<Label>], options: &Options) -> Result<Self> {
        let setting = Setting::new(graph, options)?;
        Ok(Self { strategy: Strategy::Fixed(setting.resolve_plan(seeds, options)?), setting })
    }

    /// The seed of the worlds, and of the algorithm.
    pub fn seed(&self) -> u64 {
        self.setting.seed
    }

    /// Simulates the campaigns with these numbers. A campaign's outcome does not depend on the range.
    pub fn run(&self, campaigns: Range<usize>) -> Result<Outcomes> {
        let (started, setting) = (Instant::now(), &self.setting);
        let bytes_each: usize = match &self.strategy {
            Strategy::Fixed(seeds) => 32 * seeds.len(),
            Strategy::Adaptive { instance, .. } => 64 * instance.rounds() + 24 * instance.most_seeds().min(1 << 16),
        };
        memory::ensure_room(bytes_each as f64 * campaigns.len() as f64, "the results", "lower `campaigns`")?;
        setting.progress.begin("simulating campaigns", campaigns.len());
        let (spreads, seeds, planning_share) = match &self.strategy {
            Strategy::Fixed(seeds) => (run_plan(setting, seeds, campaigns, &[])?, vec![seeds.clone()], 0.0),
            Strategy::Adaptive { instance, policy, opening } => {
                setting.diffusion.prepare_push();
                let scratch = Scratch::default();
                let play = |campaign| {
                    scratch
                        .with(|| Reach::new(setting), |reach| play(instance, policy, opening.as_ref(), campaign, reach))
                };
                // Fresh pools are large and fill every core by themselves, so only one is held at a time.
                let played: Vec<Played> = match policy {
                    Policy::Reuse { .. } => {
                        campaigns.into_par_iter().with_max_len(8).map(play).collect::<Result<_>>()?
                    }
                    Policy::Fresh | Policy::Greedy { .. } => campaigns.map(play).collect::<Result<_>>()?,
                };
                let [choosing, spreading] = [0, 1].map(|part| played.iter().map(|one| one.seconds[part]).sum::<f64>());
                let spreads = played.iter().flat_map(|one| one.spreads.iter().copied()).collect();
                let share = choosing / (choosing + spreading).max(f64::MIN_POSITIVE);
                (spreads, played.into_iter().map(|one| one.seeds).collect(), share)
            }
        };
        let seconds = started.elapsed().as_secs_f64();
        let planning_seconds = seconds * planning_share;
        Ok(Outcomes { spreads, seeds, planning_seconds, simulation_seconds: seconds - planning_seconds })
    }
}

#[derive(Default)]
struct Played {
    spreads: Vec<f64>,
    seeds: Seeds,
    /// Spent choosing, and spreading.
    seconds: [f64; 2],
}

fn play(
    instance: &Instance,
    policy: &Policy,
    opening: Option<&Vec<Node>>,
    campaign: usize,
    reach: &mut Reach,
) -> Result<Played> {
    let (setting, mut played, mut spent) = (&instance.setting, Played::default(), 0.0);
    reach.restart(setting.key(Purpose::Worlds).child(campaign));
    for round in 0..instance.rounds() {
        let started = Instant::now();
        let seeds = match opening {
            Some(seeds) if round == 0 => seeds.clone(),
            _ => {
                let past = Past { campaign, seeds: &played.seeds, spent, reached: reach.cascade.reached() };
                policy.choose(instance, &past, &setting.progress.muted())?
            }
        };
        let chosen = Instant::now();
        reach.seed(setting, round, &seeds);
        played.seconds[0] += (chosen - started).as_secs_f64();
        played.seconds[1] += chosen.elapsed().as_secs_f64();
        played.spreads.push(reach.value);
        spent += setting.cost(&seeds);
        played.seeds.push(seeds);
    }
    setting.progress.advance(1).map(|()| played)
}

/// The worlds of a [`Simulator`] with the same seed, one round at a time, for a policy of your own.
///
/// ```
/// use mrim::{Graph, Options, Worlds};
///
/// let graph = Graph::scale_free(300, 2, 1, &Default::default())?;
/// let mut worlds = Worlds::new(&graph, &Options::new(2, 1).seed(1))?;
/// worlds.start(0);
/// let activated = worlds.play(&[0.into()])?;
/// worlds.play(&[activated.last().unwrap().clone()])?;
/// assert!(worlds.spread() >= activated.len() as f64);
/// # Ok::<(), mrim::Error>(())
/// ```
pub struct Worlds {
    instance: Instance,
    reach: Reach,
    played: Seeds,
}

impl Worlds {
    /// Prepares the worlds, and starts campaign 0.
    pub fn new(graph: &Graph, options: &Options) -> Result<Self> {
        let mut instance = Instance::new(graph, options)?;
        // A policy that breaks a term should hear of the term as it was given.
        instance.terms.budgets.clone_from(&options.budgets);
        instance.setting.diffusion.prepare_push();
        let mut worlds = Self { reach: Reach::new(&instance.setting), instance, played: Seeds::new() };
        worlds.start(0);
        Ok(worlds)
    }

    /// Starts the campaign with this number, with nobody reached.
    pub fn start(&mut self, campaign: usize) {
        self.reach.restart(self.instance.setting.key(Purpose::Worlds).child(campaign));
        self.played.clear();
    }

    /// Runs the next round from these seeds, and returns everyone who was active in it.
    pub fn play(&mut self, seeds: &[Label]) -> Result<Vec<Label>> {
        let (Instance { setting, terms, .. }, round) = (&self.instance, self.played.len());
        let seeds = setting.resolve_round(seeds)?;
        if round == terms.rounds() {
            bail!(Campaign, "all {round} rounds have been run");
        }
        setting.enter(&mut Ledger::of(terms, if terms.is_heads_only() { &[] } else { &self.played }), round, &seeds)?;
        self.reach.seed(setting, round, &seeds);
        self.played.push(seeds);
        Ok(setting.graph.labels_of(self.reach.cascade.active()))
    }

    /// The value reached so far in this campaign.
    pub fn spread(&self) -> f64 {
        self.reach.value
    }
}
