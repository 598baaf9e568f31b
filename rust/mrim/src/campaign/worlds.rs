//! Simulated worlds, one round at a time.

use super::reality::Reality;
use crate::cover::{Ledger, Seeds};
use crate::error::bail;
use crate::planners::{Instance, Reach};
use crate::{Graph, Label, Options, Result};

/// The worlds of a [`Simulator`](crate::Simulator) with the same seed, one round at a time, for a policy of your own.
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
    reality: Reality,
    reach: Reach,
    campaign: usize,
    played: Seeds,
}

impl Worlds {
    /// Prepares the worlds, and starts campaign 0.
    ///
    /// # Errors
    ///
    /// Those of [`plan`](crate::plan), for options that do not fit the graph.
    pub fn new(graph: &Graph, options: &Options) -> Result<Self> {
        let mut instance = graph.guarded(|| Instance::new(graph, options))?;
        // A policy that breaks a term should hear of the term as it was given.
        instance.terms.budgets = options.problem.budgets.clone();
        let reality = Reality::new(instance.setting.clone(), options);
        Self::begin(instance, reality)
    }

    /// Runs them on another graph, as [`Simulator::truth`](crate::Simulator::truth) does, and starts campaign 0.
    pub fn truth(self, truth: &Graph) -> Result<Self> {
        Self::begin(self.instance, self.reality.on(truth)?)
    }

    /// Adds adopters, as [`Simulator::organic`](crate::Simulator::organic) does, and starts campaign 0.
    pub fn organic(self, per_round: f64) -> Result<Self> {
        Self::begin(self.instance, self.reality.with_organic(per_round)?)
    }

    fn begin(instance: Instance, reality: Reality) -> Result<Self> {
        let reach = Reach::new(&reality.setting);
        let mut worlds = Self { instance, reality, reach, campaign: 0, played: Seeds::new() };
        worlds.start(0);
        Ok(worlds)
    }

    /// Starts the campaign with this number, with nobody reached.
    pub fn start(&mut self, campaign: usize) {
        self.reality.start(&mut self.reach, campaign);
        self.campaign = campaign;
        self.played.clear();
    }

    /// Runs the next round from these seeds, and returns everyone in the graph who was active in it.
    ///
    /// # Errors
    ///
    /// If a seed is not in the graph or breaks a term, or if no round is left.
    pub fn play(&mut self, seeds: &[Label]) -> Result<Vec<Label>> {
        let Instance { setting, terms, .. } = &self.instance;
        let round = self.played.len();
        let seeds = setting.resolve_round(seeds)?;
        if round == terms.rounds() {
            bail!(Campaign, "all {round} rounds have been run");
        }
        setting.enter(&mut Ledger::of(terms, if terms.is_heads_only() { &[] } else { &self.played }), round, &seeds)?;
        let reality = &self.reality;
        reality.guarded(|| reality.prepare().map(|()| reality.play(&mut self.reach, self.campaign, round, &seeds)))?;
        self.played.push(seeds);
        Ok(setting.graph.labels_of(&self.reality.as_seen(self.reach.cascade.active())))
    }

    /// The value reached so far in this campaign.
    pub fn spread(&self) -> f64 {
        self.reach.value
    }
}
