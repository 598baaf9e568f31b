//! Judging a plan by simulating it forward.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;
use serde::Serialize;

use super::{GroupSpread, Options, Setting};
use crate::cover::Seeds;
use crate::diffusion::Cascade;
use crate::support::random::{Key, Purpose};
use crate::support::scratch::Scratch;
use crate::{Graph, Label, Node, Result};

/// A mean over simulations, with its 95% interval.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The mean value reached.
    pub spread: f64,
    /// The interval, by the normal approximation. One simulation gives an unbounded one.
    pub interval: (f64, f64),
}

/// What a plan reached in simulation.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Evaluation {
    /// The mean value reached at least once by the end.
    pub spread: f64,
    /// Its 95% interval.
    pub interval: (f64, f64),
    /// The same by the end of each round.
    pub by_round: Vec<Estimate>,
    /// Each node's chance of being reached, in node order, if [`Options::by_node`] asked for it.
    #[serde(skip)]
    pub by_node: Option<Vec<f64>>,
    /// What is reached of each of the [`groups`](Options::groups), in order of their names.
    pub by_group: Vec<GroupSpread>,
    /// The plan's fees.
    pub cost: f64,
    /// How many campaigns were simulated.
    pub simulations: usize,
    /// The seed that repeats them.
    pub seed: u64,
}

/// Simulates a plan, made by anything, in fresh worlds.
///
/// `seeds` has a list for each round. To judge a [`Plan`](crate::Plan) under the terms that it was made under, pass
/// its [`options`](crate::Plan::options).
///
/// # Errors
///
/// [`Error::UnknownLabel`](crate::Error::UnknownLabel) if a label names no node, and
/// [`Error::Input`](crate::Error::Input) if a term is out of range or the seeds break one.
///
/// ```
/// use mrim::{Graph, GraphOptions, Options, Probability};
///
/// let options = GraphOptions::default().probability(Probability::Uniform(1.0));
/// let graph = Graph::from_edges([(2, 1), (1, 0)], None, &options)?;
/// assert_eq!(mrim::evaluate(&graph, &[vec![2.into()]], &Options::default())?.spread, 3.0);
/// # Ok::<(), mrim::Error>(())
/// ```
pub fn evaluate(graph: &Graph, seeds: &[Vec<Label>], options: &Options) -> Result<Evaluation> {
    graph.guarded(|| simulate(graph, seeds, options))
}

fn simulate(graph: &Graph, seeds: &[Vec<Label>], options: &Options) -> Result<Evaluation> {
    /// Results held at once.
    const WAVE: usize = 1 << 18;
    let setting = Setting::new(graph, options)?;
    let seeds = setting.resolve_plan(seeds, options)?;
    let simulations = setting.simulations;
    let wave = (WAVE / seeds.len()).max(64);
    setting.progress.begin("simulating", simulations);
    let counts_nodes = options.by_node || !setting.groups.is_empty();
    let counts: Vec<AtomicU64> = bytemuck::zeroed_vec(if counts_nodes { graph.num_nodes() } else { 0 });
    let mut moments = vec![Moments::default(); seeds.len()];
    for first in (0..simulations).step_by(wave) {
        let totals = run_plan(&setting, &seeds, first..simulations.min(first.saturating_add(wave)), &counts)?;
        for campaign in totals.chunks(seeds.len()) {
            moments.iter_mut().zip(campaign).for_each(|(moments, &total)| moments.add(total));
        }
    }
    let by_round: Vec<Estimate> = moments.iter().map(Moments::estimate).collect();
    let Estimate { spread, interval } = by_round[seeds.len() - 1];
    let chances: Vec<f64> = counts.into_iter().map(|count| count.into_inner() as f64 / simulations as f64).collect();
    Ok(Evaluation {
        spread,
        interval,
        by_round,
        by_group: setting.groups.iter().map(|group| group.spread(|node| setting.value(node), &chances)).collect(),
        by_node: options.by_node.then_some(chances),
        cost: setting.cost(&seeds.concat()),
        simulations,
        seed: setting.seed,
    })
}

/// The value reached by the end of each round of each campaign, in the worlds that judge every strategy.
/// Unless `counts` is empty, it counts the campaigns that reach each node.
pub fn run_plan(setting: &Setting, seeds: &Seeds, campaigns: Range<usize>, counts: &[AtomicU64]) -> Result<Vec<f64>> {
    let steps: Vec<(usize, &[Node])> = seeds.iter().map(Vec::as_slice).enumerate().collect();
    run_steps(setting, setting.key(Purpose::Worlds), &steps, campaigns, &Scratch::default(), counts)
}

/// Each seed's mean gain over those before it, from enough fresh simulations to know the total to about 0.5%.
pub fn estimate_gains(setting: &Setting, seeds: &Seeds) -> Result<Vec<Vec<f64>>> {
    const WAVE: usize = 256;
    const MOST_WAVES: usize = 40;
    let steps: Vec<(usize, &[Node])> =
        seeds.iter().enumerate().flat_map(|(round, nodes)| nodes.chunks(1).map(move |node| (round, node))).collect();
    if steps.is_empty() {
        return Ok(vec![Vec::new(); seeds.len()]);
    }
    let mut sums = vec![0.0; steps.len()];
    let mut total = Moments::default();
    let scratch = Scratch::default();
    setting.progress.begin("estimating the spread", 0);
    for wave in 0..MOST_WAVES {
        let campaigns = wave * WAVE..(wave + 1) * WAVE;
        for campaign in
            run_steps(setting, setting.key(Purpose::Validation), &steps, campaigns, &scratch, &[])?.chunks(steps.len())
        {
            sums.iter_mut().zip(campaign).for_each(|(sum, reached)| *sum += reached);
            total.add(campaign[steps.len() - 1]);
        }
        // No variance at all may only mean that a rare event has not been seen yet.
        if (total.squares > 0.0 || wave >= 3) && total.standard_error() <= 0.0025 * total.mean {
            break;
        }
    }
    let mut gains = sums.iter().scan(0.0, |before, &sum| Some((sum - std::mem::replace(before, sum)) / total.count));
    Ok(seeds.iter().map(|round| gains.by_ref().take(round.len()).collect()).collect())
}

/// The value reached after each step of each campaign. A step adds some seeds to a round.
fn run_steps(
    setting: &Setting,
    key: Key,
    steps: &[(usize, &[Node])],
    campaigns: Range<usize>,
    scratch: &Scratch<Reach>,
    counts: &[AtomicU64],
) -> Result<Vec<f64>> {
    const CAMPAIGNS_PER_TASK: usize = 16;
    setting.graph.ensure_room_forward()?;
    setting.diffusion.prepare_push();
    let mut totals = vec![0.0; campaigns.len() * steps.len()];
    let tasks = totals.par_chunks_mut(CAMPAIGNS_PER_TASK * steps.len()).with_max_len(4);
    tasks.enumerate().try_for_each(|(task, totals)| {
        scratch.with(
            || Reach::new(setting),
            |reach| {
                for (campaign, totals) in
                    (campaigns.start + task * CAMPAIGNS_PER_TASK..).zip(totals.chunks_mut(steps.len()))
                {
                    reach.restart(key.child(campaign));
                    for (&(round, seeds), total) in steps.iter().zip(totals) {
                        setting.progress.check()?;
                        reach.seed(setting, round, seeds);
                        *total = reach.value;
                    }
                    if !counts.is_empty() {
                        reach
                            .cascade
                            .reached()
                            .iter()
                            .for_each(|&node| _ = counts[node as usize].fetch_add(1, Relaxed));
                    }
                }
                setting.progress.advance(totals.len() / steps.len())
            },
        )
    })?;
    setting.graph.ensure_unchanged().map(|()| totals)
}

/// One campaign as it unfolds, in reusable memory.
pub struct Reach {
    worlds: Key,
    round: Option<usize>,
    pub cascade: Cascade,
    /// Of everyone reached so far.
    pub value: f64,
}

impl Reach {
    pub fn new(setting: &Setting) -> Self {
        Self { worlds: Key(0), round: None, cascade: Cascade::new(setting.graph.num_nodes()), value: 0.0 }
    }

    pub fn restart(&mut self, worlds: Key) {
        self.cascade.start_campaign();
        (self.worlds, self.round, self.value) = (worlds, None, 0.0);
    }

    /// Adds seeds to a round, the current or a later one.
    pub fn seed(&mut self, setting: &Setting, round: usize, seeds: &[Node]) {
        if self.round.replace(round) != Some(round) {
            self.cascade.start_round();
        }
        let before = self.cascade.reached().len();
        self.cascade.seed(&*setting.diffusion, &setting.acceptance, self.worlds.child(round), seeds);
        self.value += setting.worth(&self.cascade.reached()[before..]);
    }
}

/// A running mean and sum of squared deviations (Welford).
#[derive(Clone, Default)]
struct Moments {
    count: f64,
    mean: f64,
    squares: f64,
}

impl Moments {
    fn add(&mut self, value: f64) {
        let deviation = value - self.mean;
        self.count += 1.0;
        self.mean += deviation / self.count;
        self.squares += deviation * (value - self.mean);
    }

    fn standard_error(&self) -> f64 {
        if self.count > 1.0 { (self.squares / (self.count - 1.0) / self.count).sqrt() } else { f64::INFINITY }
    }

    fn estimate(&self) -> Estimate {
        let margin = 1.96 * self.standard_error();
        Estimate { spread: self.mean, interval: (self.mean - margin, self.mean + margin) }
    }
}
