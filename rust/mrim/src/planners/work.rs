//! The certified planner's sampling, as jobs that give the same result here and on a cluster.

use std::ops::Range;

use rayon::prelude::*;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::{Instance, Options, Problem, Reach};
use crate::cover::Seeds;
use crate::sampling::{Ball, Pool, Probe, SampleBatch, Source};
use crate::support::random::Key;
use crate::support::scratch::Scratch;
use crate::{Error, Graph, Result};

/// A job of fewer visits than this is done sooner here than it could be sent.
const WORTH_SENDING: f64 = 2e7;

/// A task of a trial has about this many visits at most, so that it can be cancelled, and this many samples.
const TASK_VISITS: f64 = 1e6;
const TASK_SAMPLES: f64 = 4096.0;
/// A wave has enough tasks to keep this many threads busy, and at most `MOST_TASKS`.
const FEWEST_TASKS: f64 = 16.0;
const MOST_TASKS: f64 = 4096.0;

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Direction {
    /// A sample is a whole simulated campaign.
    Forward,
    /// A sample is a search from a random root, which is worth the whole mass if it meets a seed.
    Reverse,
    /// A sample is the share of some random roots that are reached, by searches that meet a [`Ball`] of this size.
    BothEnds { roots: u16, ball: usize },
}

/// A way to draw independent samples whose mean is the spread of a fixed plan.
#[derive(Clone, Serialize, Deserialize)]
pub struct Trial {
    pub seeds: Seeds,
    pub direction: Direction,
    /// Whether each seed is credited with what it adds to those listed before it, which takes longer.
    pub by_seed: bool,
}

/// Some samples of a trial, divided into tasks.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Wave {
    tasks: usize,
    samples_per_task: u16,
    visits: f64,
}

impl Wave {
    /// About this many samples, if each takes `visits`.
    pub fn of(samples: f64, visits: f64) -> Self {
        let per_task = (samples / FEWEST_TASKS).min(TASK_VISITS / visits).clamp(1.0, TASK_SAMPLES).ceil();
        let tasks = (samples / per_task).ceil().clamp(1.0, MOST_TASKS);
        Self { tasks: tasks as usize, samples_per_task: per_task as u16, visits: tasks * per_task * visits }
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Tally {
    pub count: f64,
    /// The samples, each with how often it came.
    pub outcomes: Vec<(f64, f64)>,
    /// What each seed added, in the plan's order.
    pub credit: Vec<f64>,
    pub visits: f64,
}

impl Tally {
    pub fn add(&mut self, other: &Self) {
        self.credit.resize(other.credit.len(), 0.0);
        self.credit.iter_mut().zip(&other.credit).for_each(|(credit, more)| *credit += more);
        self.count += other.count;
        self.visits += other.visits;
        self.outcomes.extend(&other.outcomes);
    }

    pub fn mean_of(&self, of: impl Fn(f64) -> f64) -> f64 {
        self.outcomes.iter().map(|&(outcome, count)| count * of(outcome)).sum::<f64>() / self.count
    }

    /// Lists each outcome once, least first.
    fn merge_alike(&mut self) {
        self.outcomes.sort_by(|a, b| a.0.total_cmp(&b.0));
        let alike = self.outcomes.chunk_by(|a, b| a.0 == b.0);
        self.outcomes = alike.map(|alike| (alike[0].0, alike.iter().map(|outcome| outcome.1).sum())).collect();
    }
}

#[derive(Serialize, Deserialize)]
enum Job {
    SampleBatch(SampleBatch),
    Trial(Trial, Wave, Key),
}

fn encode(value: &impl Serialize) -> Vec<u8> {
    postcard::to_allocvec(value).expect("jobs and their results hold only what postcard can")
}

fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    postcard::from_bytes(bytes).map_err(|cause| {
        Error::Input(format!("a message between machines is garbled ({cause}): install the same mrim on all"))
    })
}

/// Draws the samples of one problem.
#[doc(hidden)]
pub struct Worker {
    pub(crate) instance: Instance,
    pub(crate) source: Source,
    reaches: Scratch<Reach>,
    balls: Scratch<Ball>,
}

impl Worker {
    /// Only the people and the model of `options` matter: each job brings its own rounds.
    pub fn new(graph: &Graph, options: &Options) -> Result<Self> {
        let problem = Problem { budgets: vec![1], spend: None, spend_by_round: None, ..options.problem.clone() };
        let options = Options { problem, ..options.clone() };
        Ok(Self::of(Instance::new(graph, &options)?))
    }

    pub(crate) fn of(instance: Instance) -> Self {
        Self { source: instance.source(), instance, reaches: Scratch::default(), balls: Scratch::default() }
    }

    /// Does one of the `parts` of a job.
    pub fn run(&self, job: &[u8], part: usize, parts: usize) -> Result<Vec<u8>> {
        let share = |tasks: usize| tasks * part / parts..tasks * (part + 1) / parts;
        Ok(match decode(job)? {
            Job::SampleBatch(batch) => encode(&batch.draw(&self.source, share(batch.tasks()))?),
            Job::Trial(trial, wave, key) => encode(&self.try_here(&trial, wave, key, share(wave.tasks))?),
        })
    }

    /// The results of a job's parts, if it is worth sending to a cluster.
    fn send<T: DeserializeOwned + Send>(
        &self,
        job: impl FnOnce() -> Job,
        tasks: usize,
        visits: f64,
    ) -> Result<Option<Vec<T>>> {
        let Some(cluster) = self.instance.cluster.as_ref().filter(|_| visits >= WORTH_SENDING) else { return Ok(None) };
        cluster
            .run(&encode(&job()), tasks, &self.source.progress)?
            .into_par_iter()
            .map(|part| decode(&part))
            .collect::<Result<_>>()
            .map(Some)
    }

    pub(crate) fn grow(&self, pool: &mut Pool, blocks: usize) -> Result<()> {
        let batch = pool.batch(blocks);
        // A new pool's cost for a block is only a bound.
        let visits = blocks as f64 * batch.visits_per_block * f64::from(blocks > 64);
        match self.send(|| Job::SampleBatch(batch.clone()), batch.tasks(), visits)? {
            Some(parts) => pool.absorb(&batch, parts),
            None => pool.grow(blocks),
        }
    }

    pub(crate) fn try_plan(&self, trial: &Trial, wave: Wave, key: Key) -> Result<Tally> {
        let tallies = match self.send::<Vec<Tally>>(|| Job::Trial(trial.clone(), wave, key), wave.tasks, wave.visits)? {
            Some(parts) => parts.concat(),
            None => self.try_here(trial, wave, key, 0..wave.tasks)?,
        };
        let mut total = Tally::default();
        tallies.iter().for_each(|tally| total.add(tally));
        total.merge_alike();
        Ok(total)
    }

    fn try_here(&self, trial: &Trial, wave: Wave, key: Key, tasks: Range<usize>) -> Result<Vec<Tally>> {
        let blank = || Tally {
            count: wave.samples_per_task.into(),
            credit: vec![0.0; trial.seeds.iter().map(Vec::len).sum()],
            ..Tally::default()
        };
        let setting = &self.instance.setting;
        let keys = tasks.into_par_iter().with_max_len(1).map(|task| key.child(task));
        if trial.direction != Direction::Reverse {
            setting.diffusion.prepare_push();
        }
        let probe = Probe::new(&self.source, &trial.seeds, trial.by_seed);
        let run_task = |key| match trial.direction {
            Direction::Forward => {
                self.reaches.with(|| Reach::new(setting), |reach| self.simulate(trial, key, reach, blank()))
            }
            Direction::Reverse => self.search(&probe, key, blank()),
            Direction::BothEnds { roots, ball: size } => {
                assert!(setting.diffusion.has_independent_edges());
                let new_ball = || Ball::new(self.source.nodes);
                self.balls.with(new_ball, |ball| self.meet(&probe, key, roots, (ball, size), blank()))
            }
        };
        keys.map(run_task).collect()
    }

    fn search(&self, probe: &Probe, key: Key, mut tally: Tally) -> Result<Tally> {
        let mass = self.source.roots.mass;
        tally.visits = probe.run(tally.count as u16, key, None, &mut tally.credit)? as f64;
        let reached: f64 = tally.credit.iter().sum();
        tally.credit.iter_mut().for_each(|credit| *credit *= mass);
        Ok(Tally { outcomes: vec![(0.0, tally.count - reached), (mass, reached)], ..tally })
    }

    fn meet(&self, probe: &Probe, key: Key, roots: u16, ball: (&mut Ball, usize), mut tally: Tally) -> Result<Tally> {
        let worth_of_root = self.source.roots.mass / f64::from(roots);
        let mut reached_before = 0.0;
        for sample in 0..tally.count as usize {
            tally.visits += probe.run(roots, key.child(sample), Some((ball.0, ball.1)), &mut tally.credit)? as f64;
            let reached: f64 = tally.credit.iter().sum();
            tally.outcomes.push((worth_of_root * (reached - reached_before), 1.0));
            reached_before = reached;
        }
        tally.credit.iter_mut().for_each(|credit| *credit *= worth_of_root);
        Ok(tally)
    }

    fn simulate(&self, trial: &Trial, key: Key, reach: &mut Reach, mut tally: Tally) -> Result<Tally> {
        let setting = &self.instance.setting;
        for campaign in 0..tally.count as usize {
            reach.restart(key.child(campaign));
            let mut position = 0;
            for (round, seeds) in trial.seeds.iter().enumerate().filter(|(_, seeds)| !seeds.is_empty()) {
                setting.progress.check()?;
                for step in seeds.chunks(if trial.by_seed { 1 } else { seeds.len() }) {
                    let before = reach.value;
                    reach.seed(setting, round, step);
                    tally.credit[position] += reach.value - before;
                    position += step.len();
                }
                tally.visits += reach.cascade.active().len() as f64;
            }
            tally.outcomes.push((reach.value, 1.0));
        }
        Ok(tally)
    }
}
