//! The plan whose worst-off group gets the greatest share (Tsang, Wilder, Rice, Tambe and Zick, 2019).
//!
//! Each group gets a pool of its own, so that a small one is measured as well as a large one, and `cover/balance.rs`
//! chooses on those. Both bounds are then plain ones, on instances whose values make a spread a share:
//!
//! - No plan's least share exceeds its weighted mean of the shares, whatever the weights. They are chosen before the
//!   pool that bounds that mean is drawn.
//! - The least of the groups' lower bounds is wrong only if the bound of the truly worst-off group is. So the failure
//!   probability need not be divided among the groups.

use std::cmp::Reverse;
use std::time::Instant;

use serde::Serialize;

use super::draft::share_of;
use super::programs::{Certified, in_all_rounds};
use super::sample::Sample;
use super::select::Selected;
use super::tuning::{FairTuning, TUNING};
use super::validate::{Expectation, Validated};
use super::{Planner, pruning, sizing};
use crate::cover::{Balance, Coverage, Effort, Ledger, Oracle, Seeds, Terms, least};
use crate::error::{bail, quote};
use crate::planners::groups::Group;
use crate::planners::limits::{Limits, PILOT, POOL};
use crate::planners::proof::FAILURE;
use crate::planners::{Certificate, Instance, Worker};
use crate::sampling::{Index, Pool, Pruning};
use crate::support::bits::Bits;
use crate::{Node, Result};

const FAIR: FairTuning = TUNING.fair;

/// What a fair plan gives its worst-off group, and what a plain plan under the same terms would reach.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Fairness {
    /// The group with the least share.
    pub group: String,
    /// That share, as estimated on samples that did not choose the seeds.
    pub least_share: f64,
    /// The least share under the plain plan.
    pub plain_least_share: f64,
    /// The spread of the plain plan.
    pub plain_spread: f64,
}

/// Makes the plan with the greatest least share, or certifies the `given` one by that measure.
pub fn for_fairness(worker: &Worker, limits: &Limits, given: Option<&Seeds>) -> Result<(Certified, Fairness)> {
    let instance = &worker.instance;
    let groups = groups_of(instance)?;
    let rounds = instance.terms.open_rounds();
    let terms = instance.terms.only(&rounds);
    let given: Option<Seeds> = given.map(|seeds| rounds.iter().map(|&round| seeds[round].clone()).collect());

    let mut planner = Planner::new(worker, limits);
    // The groups' pools are sized by this one, and take neither shortcut.
    planner.shortcuts.truncation = false;
    planner.shortcuts.last_hop = false;
    let (sample, plain) = planner.choose(&terms)?;
    let (forced, pruning) = affordable_sentinels(&sample, &plain, &terms);
    let known = [plain.seeds.concat(), given.iter().flatten().flatten().copied().collect()].concat();
    let (pools, candidates) = planner.sample_groups(&groups, &sample, &plain, &forced, pruning, known)?;

    let progress = &instance.setting.progress;
    progress.begin("choosing seeds", 0);
    let balance = Balance { groups: &pools, candidates: &candidates, search: FAIR.search, progress };
    let seeds = match given {
        Some(seeds) => seeds,
        None => planner.even_out(&balance, &sample, &forced, &plain)?,
    };
    let weights = balance.hardest_weights(&forced, FAIR.weighting_steps, planner.until(TUNING.deadlines.exchanges))?;

    let weighted = Worker::of(in_shares(instance, groups.iter().copied().zip(weights)));
    let mut bounding = Planner::for_run(&weighted, limits, FAILURE, [3, 0]);
    let (weighted_sample, reply) = bounding.choose(&terms)?;
    let upper = bounding.bound(&weighted_sample, &reply, &terms)?.upper;
    drop(weighted_sample);
    let (worst_off, least_share, lowest) = planner.validate_groups(&groups, &balance, &sample, &seeds)?;

    let mut measure = |seeds: &Seeds, shown: f64, by_seed| {
        let expected = Expectation { spread: planner.mass() * plain.share, shown, good_enough: 0.0, by_seed };
        planner.validate(&sample, seeds, expected)
    };
    let shown = worker.source.roots.mass * (share_of(&sample.index, &seeds) - sample.index.share(0.0));
    let gains = measure(&seeds, shown, true)?.gains;
    let plain_spread = measure(&plain.seeds, worker.source.roots.mass * plain.share, false)?.spread;
    let fairness = Fairness {
        group: worst_off.name.clone(),
        least_share,
        plain_least_share: least(&balance.shares(&plain.seeds)),
        plain_spread,
    };
    let certificate = bounding.proof.conclude(lowest.lower, upper, least_share);
    let certified = Certified {
        seeds: in_all_rounds(seeds, &rounds, &instance.terms),
        gains: in_all_rounds(gains, &rounds, &instance.terms),
        certificate: Certificate { limit: limits.met(), fair: true, ..certificate },
        samples: pools.iter().map(|index| index.blocks).sum(),
        diagnostics: planner.diagnostics,
    };
    Ok((certified, fairness))
}

/// The groups that are worth anything.
fn groups_of(instance: &Instance) -> Result<Vec<&Group>> {
    let setting = &instance.setting;
    let groups: Vec<&Group> = setting.groups.iter().filter(|group| setting.worth(&group.members) > 0.0).collect();
    if groups.is_empty() {
        bail!(Input, "`fair` needs `groups` whose members have some value");
    }
    let is_cut_off = |group: &&&Group| !group.members.iter().any(|&node| instance.audience.contains(node));
    if let Some(group) = groups.iter().find(is_cut_off) {
        bail!(
            Input,
            "no path leads from anyone who may be a seed to the group {}, so every plan gives it a share of 0: leave \
             it out of `groups`, or add to the `candidates`",
            quote(&group.name)
        );
    }
    Ok(groups)
}

/// The same instance, with values under which a spread is the weighted sum of some groups' shares.
fn in_shares<'g>(instance: &Instance, weighted: impl IntoIterator<Item = (&'g Group, f64)>) -> Instance {
    let setting = &instance.setting;
    let mut values = vec![0.0; setting.graph.num_nodes()];
    for (group, weight) in weighted {
        let size = setting.worth(&group.members);
        group.members.iter().for_each(|&node| values[node as usize] += weight * setting.value(node) / size);
    }
    let mut reweighted = instance.clone();
    reweighted.audience = Bits::of(values.len(), instance.audience.iter().filter(|&node| values[node as usize] > 0.0));
    reweighted.setting.values = Some(values.into());
    // A cluster's workers know the first values only.
    reweighted.cluster = None;
    reweighted
}

/// The plain plan's sentinels spare the groups' pools the giant component too. But a fair plan may have better uses for
/// their places, so it keeps them only where they are a small part of it.
fn affordable_sentinels<'t>(sample: &Sample, plain: &Selected, terms: &'t Terms) -> (Ledger<'t>, Pruning) {
    let effort = Effort::rules(terms)[0];
    let effort_of = |nodes: Vec<Node>| nodes.into_iter().map(|node| effort.of(terms.fee(node))).sum::<f64>();
    let are_few = effort_of(sample.sentinels.nodes()) <= FAIR.most_for_sentinels * effort_of(plain.seeds.concat());
    match sample.sentinels.forced(terms).filter(|_| are_few) {
        Some(forced) => (forced, Pruning { sentinels: sample.sentinels.nodes(), ..Pruning::default() }),
        None => (Ledger::new(terms), Pruning::default()),
    }
}

impl Planner<'_> {
    /// A pool for each group, and the candidates that they store: the `known` ones, and the best by each group's pilot.
    fn sample_groups(
        &mut self,
        groups: &[&Group],
        sample: &Sample,
        plain: &Selected,
        forced: &Ledger,
        pruning: Pruning,
        known: Vec<Node>,
    ) -> Result<(Vec<Index>, Vec<Node>)> {
        let instance = &self.worker.instance;
        let terms = forced.terms;
        let squared = self.epsilon * self.epsilon;
        let work = (FAIR.work_factor * sizing::work(&sample.pool)).max(FAIR.least_work / squared) / groups.len() as f64;
        // A block's rotations are worth more than one sample, and less than one each.
        let wanted = FAIR.covered / (squared * plain.share.max(f64::EPSILON) * (terms.rounds() as f64).sqrt());
        let rivals = FAIR.fewest_rivals.max(FAIR.rivals_per_seed * known.len());
        let pool_of = |group: &Group, pruning: Pruning, key| {
            // Everyone in the group is a root, even beyond all candidates, so that a share of the pool is one of the group.
            let mut own = in_shares(instance, [(group, 1.0)]);
            own.audience = Bits::of(instance.setting.graph.num_nodes(), group.members.iter().copied());
            Pool::new(own.source(), terms.rounds(), pruning, key)
        };

        instance.setting.progress.begin("piloting", 0);
        let mut contenders = Bits::of(self.worker.source.nodes, known);
        let mut designs = Vec::new();
        for (done, group) in groups.iter().enumerate() {
            let started = Instant::now();
            let mut pilot = pool_of(group, pruning.clone(), self.stream());
            pilot.grow(FAIR.first_blocks)?;
            let blocks = wanted.min(work / (1.0 + pilot.visits_per_block));
            // The groups that are left must fit in the time too.
            let pace = started.elapsed().as_secs_f64() / FAIR.first_blocks as f64 * (groups.len() - done) as f64;
            let piloted =
                self.limits.afford(&pilot, FAIR.pilot_share * blocks, |blocks| pilot.scaled(blocks), pace, PILOT)?;
            pilot.grow((piloted as usize).max(FAIR.first_blocks))?;
            best_candidates(&pilot, forced, rivals)?.into_iter().for_each(|node| _ = contenders.insert(node));
            self.diagnostics.drew("pilot", pilot.blocks);
            designs.push((blocks, pilot.visits_per_block));
        }

        instance.setting.progress.begin("sampling", 0);
        let pruning = Pruning { contenders: Some(contenders.clone()), ..pruning };
        let mut indexes = Vec::new();
        for (group, (blocks, visits_per_block)) in groups.iter().zip(designs) {
            let started = Instant::now();
            let mut pool = pool_of(group, pruning.clone(), self.stream());
            pool.visits_per_block = visits_per_block;
            pool.grow(FAIR.first_blocks)?;
            let pace =
                started.elapsed().as_secs_f64() / FAIR.first_blocks as f64 * (groups.len() - indexes.len()) as f64;
            // All the groups' indexes are held together.
            let storage = pruning::storage(&pool, None);
            let blocks =
                self.limits.afford(&pool, blocks, |blocks| storage(blocks * groups.len() as f64), pace, POOL)?;
            pool.grow(pool.in_passes(blocks.max(FAIR.first_blocks as f64)) as usize)?;
            self.diagnostics.drew("groups' pools", pool.blocks);
            indexes.push(Index::new(&pool, 0.0, usize::MAX));
        }
        Ok((indexes, contenders.iter().collect()))
    }

    fn even_out(&mut self, balance: &Balance, sample: &Sample, forced: &Ledger, plain: &Selected) -> Result<Seeds> {
        // The groups' pools count the stopped blocks as covered, so every plan that is tried needs the sentinels.
        let mut start = forced.clone();
        for (round, nodes) in plain.seeds.iter().enumerate() {
            nodes.iter().for_each(|&node| _ = start.try_add(node, round));
        }
        let reads: usize = balance.groups.iter().map(|index| index.entries() + balance.candidates.len()).sum();
        let moves = (FAIR.moves / self.epsilon).min(FAIR.most_reads / reads as f64) as usize;
        let rng = self.stream().rng();
        let mut plan = balance.even_out(forced, start, moves, rng, self.until(TUNING.deadlines.exchanges))?;
        plan.pad(self.setting().candidates());
        let empty = Coverage::new(&sample.index);
        for (round, nodes) in plan.seeds.iter_mut().enumerate() {
            let strength = |node| empty.gain(node, round).to_bits();
            nodes.sort_by_cached_key(|&node| Reverse((forced.uses(node), strength(node))));
        }
        Ok(plan.seeds)
    }

    /// The worst-off group, its share, and the validation that has the least lower bound.
    fn validate_groups<'g>(
        &mut self,
        groups: &[&'g Group],
        balance: &Balance,
        sample: &Sample,
        seeds: &Seeds,
    ) -> Result<(&'g Group, f64, Validated)> {
        let shares = balance.shares(seeds);
        let mut validated = Vec::new();
        for (number, ((&group, index), &share)) in groups.iter().zip(balance.groups).zip(&shares).enumerate() {
            let worker = Worker::of(in_shares(&self.worker.instance, [(group, 1.0)]));
            let mut planner = Planner::for_run(&worker, self.limits, FAILURE, [4, number]);
            // A group that is well ahead of the worst-off needs only a rough bound.
            let lead = 1.0 - least(&shares) / share.max(f64::MIN_POSITIVE);
            planner.epsilon = self.epsilon.max(lead);
            let shown = share - index.share(0.0);
            let expected = Expectation { spread: share, shown, good_enough: 1.0, by_seed: false };
            validated.push((group, planner.validate(sample, seeds, expected)?));
        }
        let by_share = validated.iter().min_by(|a, b| a.1.spread.total_cmp(&b.1.spread));
        let (worst_off, least_share) = by_share.map(|(group, each)| (*group, each.spread)).expect("there is a group");
        let by_bound = validated.into_iter().min_by(|a, b| a.1.lower.spread().total_cmp(&b.1.lower.spread()));
        Ok((worst_off, least_share, by_bound.expect("there is a group").1))
    }
}

/// The greedy's seeds for one group, and the `count` heaviest candidates by each rule of effort.
fn best_candidates(pilot: &Pool, forced: &Ledger, count: usize) -> Result<Vec<Node>> {
    let terms = forced.terms;
    let index = Index::new(pilot, 0.0, usize::MAX);
    let greedy = Coverage::of(&index, &forced.seeds).select(forced.clone(), &pilot.source.progress)?;
    let mut best = greedy.ledger.seeds.concat();
    let affordable = index.ranking().iter().filter(|each| terms.most_uses(each.node) > 0);
    let mut weights: Vec<(f64, Node)> = affordable.map(|each| (each.weight, each.node)).collect();
    for effort in Effort::rules(terms) {
        effort.sort(&mut weights, terms);
        best.extend(weights.iter().take(count).map(|&(_, node)| node));
    }
    Ok(best)
}
