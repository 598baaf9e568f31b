//! How the greedy ranks seeds that differ in their fees, and what it took to be chosen.

use std::cmp::Reverse;

use super::Terms;
use crate::Node;

/// With this many places it is the money that runs out, so a rule that charges for both adds nothing.
const AMPLE_PLACES: f64 = 1e4;
/// Keeps the merit of a free seed finite, so that free seeds are still ranked by their gains.
const FREE_PLACE: f64 = 1e-12;

/// What a seed uses up. The greedy takes the seed of most *merit*, which is its gain over its effort.
#[derive(Clone, Copy, PartialEq)]
pub struct Effort {
    for_place: f64,
    for_unit_of_fee: f64,
}

impl Effort {
    pub const BY_GAIN: Self = Self { for_place: 1.0, for_unit_of_fee: 0.0 };

    /// The rules worth trying. Neither gain nor gain for the fee is safe alone, but the better of them is (Leskovec,
    /// Krause, Guestrin, Faloutsos, VanBriesen and Glance, KDD 2007).
    pub fn rules(terms: &Terms) -> Vec<Self> {
        if terms.fees.is_none() || terms.money() == f64::INFINITY {
            return vec![Self::BY_GAIN];
        }
        let by_share = Self::by_share(terms);
        let by_fee = Self { for_place: FREE_PLACE, ..by_share };
        let places_run_out = by_share.for_place * AMPLE_PLACES > 1.0;
        [by_fee, Self::BY_GAIN].into_iter().chain(places_run_out.then_some(by_share)).collect()
    }

    /// How many of the candidates who reach only themselves need to be looked at. Unless fees set them apart, no more
    /// can be chosen than there are places.
    pub fn most_unmet(terms: &Terms) -> usize {
        if Self::rules(terms).len() > 1 { usize::MAX } else { terms.budgets.iter().sum() }
    }

    /// A seed's share of all places, plus its share of all money.
    pub fn by_share(terms: &Terms) -> Self {
        let places = terms.budgets.iter().sum::<usize>() as f64;
        Self { for_place: 1.0 / places, for_unit_of_fee: 1.0 / terms.money().max(f64::MIN_POSITIVE.sqrt()) }
    }

    #[inline]
    pub fn of(self, fee: f64) -> f64 {
        self.for_place + self.for_unit_of_fee * fee
    }

    /// Candidates with bounds on their gains, in the order that the lazy greedy needs.
    pub fn sort(self, bounds: &mut [(f64, Node)], terms: &Terms) {
        bounds.sort_by_cached_key(|&(gain, node)| (Reverse((gain / self.of(terms.fee(node))).to_bits()), node));
    }
}

/// What it took to be chosen by one run of the greedy. As the money goes, only ever cheaper seeds can be paid, and
/// they are taken at ever less merit. So the cutoff depends on the fee.
#[derive(Clone)]
pub struct Cutoff {
    effort: Effort,
    /// Both fields fall along the list.
    steps: Vec<Step>,
}

#[derive(Clone)]
struct Step {
    dearest_fee: f64,
    merit: f64,
}

impl Cutoff {
    pub fn new(effort: Effort) -> Self {
        Self { effort, steps: Vec::new() }
    }

    /// Notes that the best seed had this merit, when fees up to `dearest_fee` could still be paid.
    pub fn record(&mut self, dearest_fee: f64, merit: f64) {
        self.steps.pop_if(|last| last.dearest_fee == dearest_fee);
        self.steps.push(Step { dearest_fee, merit });
    }

    /// A further candidate with this fee would have changed nothing, unless its gain were above this.
    #[inline]
    pub fn gain(&self, fee: f64) -> f64 {
        self.merit(fee) * self.effort.of(fee)
    }

    /// The same, if the fee had been no obstacle while at least `change` was left.
    #[inline]
    pub fn gain_down_to(&self, fee: f64, change: f64) -> f64 {
        self.merit(fee.min(change)) * self.effort.of(fee)
    }

    #[inline]
    fn merit(&self, fee: f64) -> f64 {
        let affordable = &self.steps[..self.steps.partition_point(|step| step.dearest_fee >= fee)];
        affordable.last().map_or(f64::INFINITY, |step| step.merit)
    }
}
