//! The least spend that reaches a target: a search over levels of spend, on one pool for as long as it serves.
//!
//! Small pools find about the right level, and a full one is drawn a little above it. The search looks for the cheapest
//! plan that covers enough of that pool, and validation must then prove that it reaches the target. The dual bound at
//! lower levels shows a spend below which no plan does; `proof/target.rs` says why one pool can serve them all.

use super::Planner;
use super::bracket::{Bracket, Point};
use super::draft::share_of;
use super::programs::{Certified, in_all_rounds};
use super::sample::Sample;
use super::select::Selected;
use super::tuning::{TUNING, TargetTuning};
use super::validate::{Expectation, Validated};
use crate::Result;
use crate::cover::{Seeds, Terms};
use crate::error::bail;
use crate::planners::limits::Limits;
use crate::planners::proof::{FAILURE, LeastSpend, SpendLevels, Upper};
use crate::planners::setting::ROUNDING;
use crate::planners::work::{Direction, Trial, Wave};
use crate::planners::{Certificate, Limit, Worker};

const TARGET: TargetTuning = TUNING.target;

/// Makes the cheapest plan that reaches `target`, or judges the `given` one against it.
pub fn for_target(worker: &Worker, limits: &Limits, target: f64, given: Option<&Seeds>) -> Result<Certified> {
    let terms = &worker.instance.terms;
    let rounds = terms.open_rounds();
    let mut search = TargetSearch::new(worker, limits, terms.only(&rounds), target);
    let (pool, seeds, validated) = match given {
        Some(seeds) => search.judge(rounds.iter().map(|&round| seeds[round].clone()).collect())?,
        None => search.cheapest_plan()?,
    };
    let (upper, least_spend) = search.bound(&pool, search.cost(&seeds))?;
    let certificate = search.planner.proof.conclude(validated.lower, upper, validated.spread);
    Ok(Certified {
        seeds: in_all_rounds(seeds, &rounds, terms),
        gains: in_all_rounds(validated.gains, &rounds, terms),
        certificate: Certificate {
            confidence: 1.0 - FAILURE,
            limit: limits.met(),
            least_spend: Some(least_spend),
            ..certificate
        },
        samples: pool.sample.pool.blocks,
        diagnostics: search.planner.diagnostics,
    })
}

/// A pool, the spend that it was drawn for, and its plan at that spend.
struct LevelPool {
    sample: Sample,
    spend: f64,
    selected: Selected,
}

struct TargetSearch<'a> {
    planner: Planner<'a>,
    terms: Terms,
    target: f64,
    /// The lowest fee, the lowest above 0, and a spend at which only the other terms limit a plan.
    cheapest: f64,
    cheapest_paid: f64,
    most: f64,
}

impl<'a> TargetSearch<'a> {
    fn new(worker: &'a Worker, limits: &'a Limits, terms: Terms, target: f64) -> Self {
        let fees = || worker.instance.setting.candidates().map(|node| terms.fee(node));
        let dearest = fees().fold(0.0, f64::max);
        let most = terms.money().min(dearest * terms.budgets.iter().sum::<usize>() as f64);
        Self {
            planner: Planner::for_run(worker, limits, FAILURE / SpendLevels::CLAIMS, [2, 0]),
            target,
            cheapest: fees().fold(dearest, f64::min),
            cheapest_paid: fees().filter(|&fee| fee > 0.0).fold(dearest, f64::min),
            most,
            terms,
        }
    }

    fn terms_at(&self, spend: f64) -> Terms {
        if spend >= self.most {
            return self.terms.clone();
        }
        let terms = Terms { spend: (spend * ROUNDING).min(self.terms.spend), ..self.terms.clone() };
        self.planner.worker.instance.clone().under(terms).terms
    }

    fn cost(&self, seeds: &Seeds) -> f64 {
        self.planner.setting().cost(&seeds.concat())
    }

    fn on_pool(&self, selected: &Selected) -> f64 {
        self.planner.mass() * selected.share
    }

    /// The highest spend that buys anything different, at or below this one.
    fn rounded(&self, spend: f64) -> f64 {
        if self.terms.fees.is_none() { (spend * ROUNDING).floor() } else { spend }
    }

    fn draw(&mut self, spend: f64) -> Result<LevelPool> {
        let spend = self.rounded(spend.max(self.cheapest)).min(self.most);
        // The pool serves lower spends too, whose plans need not cover the large blocks.
        self.planner.shortcuts.truncation = false;
        let (sample, selected) = self.planner.choose(&self.terms_at(spend))?;
        Ok(LevelPool { sample, spend, selected })
    }

    /// A higher spend than this pool's, which may reach `wanted`.
    fn above(&self, pool: &LevelPool, wanted: f64) -> f64 {
        let factor = libm::pow(wanted / self.on_pool(&pool.selected), 1.0 / TARGET.elasticity);
        (pool.spend * (TARGET.headroom * factor).clamp(TARGET.headroom, TARGET.most_growth))
            .max(pool.spend + self.cheapest_paid)
    }

    /// About the spend that reaches the target, with headroom.
    fn scout(&mut self) -> Result<f64> {
        let Planner { worker, limits, .. } = self.planner;
        let mut scouts =
            Self { planner: Planner::for_run(worker, limits, FAILURE, [2, 1]), terms: self.terms.clone(), ..*self };
        scouts.planner.epsilon = self.planner.epsilon.max(TARGET.scouting_epsilon);
        scouts.planner.is_shown = false;
        let people = self.target / self.planner.mass() * worker.source.roots.len() as f64;
        let mut pool =
            scouts.draw(self.cheapest_paid * (people / TARGET.first_gain).max(self.terms.rounds() as f64))?;
        while scouts.on_pool(&pool.selected) < self.target && pool.spend < self.most {
            pool = scouts.draw(scouts.above(&pool, self.target))?;
        }
        let (_, selected) = scouts.descend(pool, self.target)?;
        Ok(TARGET.headroom * self.cost(&selected.seeds))
    }

    fn cheapest_plan(&mut self) -> Result<(LevelPool, Seeds, Validated)> {
        let mass = self.planner.mass();
        let is_unlimited = self.terms.money() == f64::INFINITY
            && self.terms.budgets.contains(&self.planner.worker.instance.candidate_count);
        if self.target > mass * ROUNDING && is_unlimited {
            bail!(Input, "the `target` of {} is out of reach: all who can be reached add up to {mass}", self.target);
        }
        let spend = self.scout()?;
        let mut pool = self.draw(spend)?;
        let epsilon = self.planner.epsilon;
        let has_few = pool.selected.seeds.iter().map(Vec::len).sum::<usize>() <= TARGET.few_seeds;
        let margin = if has_few { -TARGET.margin * epsilon } else { TARGET.margin * epsilon };
        let mut wanted = self.target * (1.0 + margin);
        for _ in 0..TARGET.most_refusals {
            wanted = wanted.min(mass);
            while self.on_pool(&pool.selected) < wanted && pool.spend < self.most {
                pool = self.draw(self.above(&pool, wanted))?;
            }
            // With no room for the margin, the dearest plan that the terms allow may still be more than is needed.
            wanted = wanted.min(self.on_pool(&pool.selected));
            if wanted < self.target * (1.0 - TARGET.margin * epsilon) {
                break;
            }
            let selected;
            (pool, selected) = self.descend(pool, wanted)?;
            let on_pool = self.on_pool(&selected);
            let (validated, is_reached) = self.validate(&pool.sample, &selected.seeds, on_pool)?;
            if is_reached || self.planner.limits.met().is_some() && validated.spread >= self.target {
                return Ok((pool, selected.seeds, validated));
            }
            if pool.spend >= self.most && on_pool >= self.on_pool(&pool.selected) {
                break;
            }
            let aim = self.target * (1.0 + margin.max(TARGET.finest_error * epsilon));
            wanted = on_pool * (aim / validated.spread).max(ROUNDING);
            if on_pool >= mass {
                // The pool is covered whole, so it is too small to show what is missed.
                self.planner.least_blocks = 2.0 * pool.sample.pool.blocks as f64;
                pool = self.draw(self.above(&pool, mass))?;
            }
        }
        self.dearest_plan(pool)
    }

    /// All that the terms allow, if that is estimated to reach the target.
    fn dearest_plan(&mut self, mut pool: LevelPool) -> Result<(LevelPool, Seeds, Validated)> {
        if let Some(limit) = self.planner.limits.met() {
            let name = if limit == Limit::Time { "time" } else { "memory" };
            bail!(Input, "the {name} ran out before a plan for the `target` was found: raise `{name}_limit`");
        }
        if pool.spend < self.most {
            pool = self.draw(self.most)?;
        }
        let seeds = pool.selected.seeds.clone();
        let (validated, is_reached) = self.validate(&pool.sample, &seeds, self.on_pool(&pool.selected))?;
        if !is_reached && validated.spread < self.target {
            let most = self.planner.bound(&pool.sample, &pool.selected, &self.terms)?.upper.spread();
            let verdict = if most < self.target { "is" } else { "seems" };
            bail!(
                Input,
                "the `target` of {} {verdict} out of reach: the best plan found under these terms reaches about {:.1}, and \
                 none reaches more than {most:.1}. Lower the `target`, or allow more rounds, seeds or spend",
                self.target,
                validated.spread
            );
        }
        Ok((pool, seeds, validated))
    }

    /// The cheapest plan that covers `wanted` of the pool.
    fn descend(&mut self, mut pool: LevelPool, wanted: f64) -> Result<(LevelPool, Selected)> {
        let mut best = pool.selected.clone();
        let mut bracket = Bracket::new(Point { spend: self.cost(&best.seeds), spread: self.on_pool(&best) });
        while let Some(spend) = self.next_level(&bracket, wanted) {
            let selected;
            (pool.sample, selected) = self.planner.select(pool.sample, &self.terms_at(spend))?;
            // A level that this pool cannot serve gets its own.
            let (selected, own_pool) = match selected {
                Ok(selected) => (selected, None),
                Err(_) => self.draw(spend).map(|own| (own.selected.clone(), Some(own)))?,
            };
            let spread = self.on_pool(&selected);
            if spread < wanted {
                bracket.raise(Point { spend, spread });
            } else {
                bracket.lower(Point { spend: self.cost(&selected.seeds), spread });
                best = selected;
                pool = own_pool.unwrap_or(pool);
            }
        }
        Ok((pool, best))
    }

    /// The next spend to try, unless the bracket is narrow enough.
    fn next_level(&self, bracket: &Bracket, wanted: f64) -> Option<f64> {
        let Bracket { low, high, probes, .. } = *bracket;
        let unit = if self.terms.fees.is_none() { 1.0 } else { 0.0 };
        let step = |spend: f64| (TARGET.resolution * self.planner.epsilon * spend).max(unit);
        let lowest = low.map_or(self.cheapest, |low| (low.spend + step(low.spend)).max(self.cheapest_paid));
        let highest = self.rounded(high.spend - step(high.spend));
        let is_done = lowest > highest || high.spend == 0.0 || probes == TARGET.most_probes;
        if is_done || !self.planner.limits.is_before(TUNING.deadlines.bound) {
            return None;
        }
        // A few dear seeds make the curve a staircase, on which interpolation alone would crawl.
        let spend = match probes % 4 {
            2 if low.is_some() => highest,
            3 => (lowest + highest) / 2.0,
            _ => bracket.interpolate(wanted),
        };
        let spend = self.rounded(spend.clamp(lowest, highest) + unit / 2.0).min(highest);
        Some(if spend < self.cheapest_paid { self.cheapest } else { spend })
    }

    /// Validates seeds, and once more if a finer error could prove that they reach the target.
    fn validate(&mut self, sample: &Sample, seeds: &Seeds, on_pool: f64) -> Result<(Validated, bool)> {
        let epsilon = self.planner.epsilon;
        let finest = TARGET.finest_error * epsilon;
        let target = self.target;
        let error_for = |spread: f64| TARGET.share_of_lead * (1.0 - target / spread);
        let expected = Expectation { spread: on_pool, shown: on_pool, good_enough: 0.0, by_seed: true };
        let mut validate = |error: f64| {
            let finer = (error / sample.errors.lower).min(epsilon);
            self.planner.at_epsilon(finer, |planner| planner.validate(sample, seeds, expected))
        };
        let first_error = error_for(on_pool).max(2.0 * finest);
        let mut validated = validate(first_error)?;
        if validated.lower.spread() < target && error_for(validated.spread) > finest / 2.0 {
            validated = validate(error_for(validated.spread).max(finest))?;
        }
        if validated.lower.spread() * ROUNDING >= self.target {
            return Ok((validated, true));
        }
        let is_near = validated.spread >= self.target * (1.0 - first_error);
        let gains = if is_near { self.gains_if_sure(seeds)? } else { None };
        Ok(match gains {
            Some(gains) => (Validated { spread: gains.iter().flatten().sum(), gains, ..validated }, true),
            None => (validated, false),
        })
    }

    /// The seeds' gains, if every cascade of many reaches the target. A few come first, since most plans fail at once.
    fn gains_if_sure(&mut self, seeds: &Seeds) -> Result<Option<Vec<Vec<f64>>>> {
        if self.planner.setting().graph.ensure_room_forward().is_err() {
            return Ok(None);
        }
        let trial = Trial { seeds: seeds.clone(), direction: Direction::Forward, by_seed: true };
        let mut gains = None;
        for cascades in [TARGET.sure_cascades.sqrt(), TARGET.sure_cascades] {
            let tally = self.planner.worker.try_plan(&trial, Wave::of(cascades, 0.0), self.planner.stream())?;
            if tally.outcomes.iter().any(|&(reached, _)| reached * ROUNDING < self.target) {
                return Ok(None);
            }
            let mut credit = tally.credit.iter().map(|credit| credit / tally.count);
            gains = Some(seeds.iter().map(|round| credit.by_ref().take(round.len()).collect()).collect());
        }
        Ok(gains)
    }

    fn judge(&mut self, seeds: Seeds) -> Result<(LevelPool, Seeds, Validated)> {
        let pool = self.draw(self.cost(&seeds))?;
        let index = &pool.sample.index;
        let shown = self.planner.mass() * (share_of(index, &seeds) - index.share(0.0));
        let expected = Expectation { spread: self.on_pool(&pool.selected), shown, good_enough: 0.0, by_seed: false };
        let validated = self.planner.validate(&pool.sample, &seeds, expected)?;
        Ok((pool, seeds, validated))
    }

    /// What no plan of this cost exceeds, and a spend below which none reaches the target.
    fn bound(&self, pool: &LevelPool, cost: f64) -> Result<(Upper, f64)> {
        // The plan is only where the search for a bound starts, and it need not fit a lower spend.
        let start = Selected { share: 0.0, ..pool.selected.clone() };
        let upper_at =
            |spend: f64| self.planner.bound(&pool.sample, &start, &self.terms_at(spend)).map(|bound| bound.upper);
        let level = self.rounded(SpendLevels::at_least(cost, pool.spend));
        let upper = upper_at(level)?;

        let mut least = LeastSpend::new(self.target, self.cheapest, self.terms.fees.is_none());
        least.note(level, upper);
        // Each probe is a dual bound, so one that comes near enough ends the search.
        let tolerance = TARGET.resolution * self.planner.epsilon * self.target;
        let mut bracket = Bracket::new(Point { spend: level, spread: upper.spread() });
        while upper.spread() >= self.target
            && bracket.low.is_none_or(|low| low.spread < self.target - tolerance)
            && let Some(spend) = self.next_level(&bracket, self.target - tolerance / 2.0)
        {
            let upper = upper_at(spend)?;
            least.note(spend, upper);
            let point = Point { spend, spread: upper.spread() };
            if point.spread < self.target { bracket.raise(point) } else { bracket.lower(point) }
        }
        Ok((upper, least.spend()))
    }
}
