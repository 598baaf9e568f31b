//! Giving the places of needless sentinels to other seeds.
//!
//! Where a round has many seeds, one of them nearly always reaches the giant component anyway. Where probabilities
//! are near 1, one round reaches all of it. A pool shows neither, since its searches stop, but a few cascades do.

use super::Planner;
use super::draft::Draft;
use super::sample::Sample;
use super::sizing;
use super::tuning::{ReleaseTuning, TUNING};
use crate::cover::{Ledger, uses_of};
use crate::planners::work::{Direction, Tally, Trial, Wave};
use crate::{Node, Result};

const RELEASE: ReleaseTuning = TUNING.release;

/// What the cascades showed.
#[derive(Default)]
pub struct Release<'t> {
    /// The plan with others in place of some sentinels, if that reaches more.
    pub plan: Option<Draft<'t>>,
    /// The share of the pool that counts as covered, but then no longer is.
    pub lost: f64,
    /// The share that each further sentinel's leaving would lose, least first. Empty if no cascades were run.
    pub losses: Vec<f64>,
}

impl Planner<'_> {
    /// The share of the spread that a sample's sentinels may cost.
    pub(super) fn sentinel_tolerance(&self, sample: &Sample) -> f64 {
        sample.sentinels.tolerance(self.epsilon, sample.pool.sets())
    }

    /// Tries the plan with others in place of some sentinels. `to_gain` is the share of the pool that all their places
    /// would cover.
    pub(super) fn release<'t>(&mut self, sample: &Sample, plan: &Draft<'t>, to_gain: f64) -> Result<Release<'t>> {
        let Sample { index, sentinels, .. } = sample;
        let at_stake = index.share(0.0);
        let cascades = (RELEASE.losses * at_stake / (RELEASE.believed * to_gain)).max(RELEASE.fewest_cascades);
        if to_gain <= 0.0 || !self.can_simulate(sample, cascades, plan.share, to_gain) {
            return Ok(Release::default());
        }

        // By submodularity, what sentinels add after the rest of their round is at least what their leaving would lose.
        let sentinels = sentinels.nodes();
        let mut seeds = plan.ledger.seeds.clone();
        seeds.iter_mut().for_each(|round| round.sort_by_key(|node| sentinels.contains(node)));
        let trial = Trial { seeds, direction: Direction::Forward, by_seed: true };
        let worth_of_place = RELEASE.believed * to_gain / sentinels.len() as f64;
        let mass = self.mass();
        let loss = |credit: f64| credit / mass / cascades;
        let is_needless = |node: Node, credit: f64| sentinels.contains(&node) && loss(credit) < worth_of_place;

        // A loss that no cascade showed can still come about once in as many.
        let risk = at_stake / cascades;
        let mut tally = Tally::default();
        let listed = trial.seeds.concat();
        let mut is_promising = true;
        while is_promising && tally.count < cascades {
            let more = tally.count.max(TUNING.validation.rehearsal).min(cascades - tally.count);
            tally.add(&self.worker.try_plan(&trial, Wave::of(more, 0.0), self.stream())?);
            // The cascades to come are taken to lose half as much as those so far.
            let foreseen = tally.credit.iter().map(|credit| credit * (0.5 + 0.5 * cascades / tally.count));
            let needless = listed.iter().zip(foreseen).filter(|&(&node, credit)| is_needless(node, credit));
            is_promising = needless.map(|(_, credit)| worth_of_place - loss(credit)).sum::<f64>() > risk;
        }
        self.diagnostics.drew("release", tally.count as usize);

        let credits = listed.iter().zip(&tally.credit).filter(|(node, _)| sentinels.contains(node));
        let mut losses: Vec<f64> = credits.map(|(_, credit)| credit / mass / tally.count).collect();
        losses.sort_by(f64::total_cmp);
        let mut release = Release::default();
        let mut places = 0;
        if is_promising {
            let mut kept = Ledger::new(plan.ledger.terms);
            let mut lost = 0.0;
            for ((node, round), &credit) in uses_of(&trial.seeds).zip(&tally.credit) {
                if is_needless(node, credit) { lost += loss(credit) } else { kept.add(node, round) }
            }
            let freed = listed.len() - uses_of(&kept.seeds).count();
            let (refilled, _) = Draft::greedy(index, kept, &self.setting().progress)?;
            if RELEASE.believed * (refilled.share - plan.share) > lost + risk {
                places = freed;
                release.plan = Some(refilled);
                release.lost = lost;
            }
        }
        let finding = format!("{places} of {} places went to other seeds", sentinels.len());
        self.diagnostics.checked("release", release.plan.is_some(), finding);
        Ok(Release { losses: losses.split_off(places), ..release })
    }

    /// Cascades may cost as much as the pool did; or, if the sentinels would be overruled without them, as a plain pool.
    fn can_simulate(&self, sample: &Sample, cascades: f64, share: f64, to_gain: f64) -> bool {
        let graph = &self.setting().graph;
        // A giant component of G nodes is in the share G/n of the RR sets, and each round runs through it again.
        let nodes = graph.num_nodes() as f64;
        let giants = f64::from(sample.pool.layout.rounds) * (sample.sentinels.plain_visits * nodes).sqrt();
        let visits = cascades * giants.max(share * nodes) + TUNING.validation.forward_edge * graph.num_edges() as f64;
        let is_overruled = to_gain > self.sentinel_tolerance(sample) * share;
        let allowed =
            if is_overruled { sample.sentinels.plain_visits * sample.pool.sets() } else { sizing::work(&sample.pool) };
        visits <= allowed
            && self.limits.met().is_none()
            && self.limits.is_before(TUNING.deadlines.exchanges)
            && graph.ensure_room_forward().is_ok()
    }
}
