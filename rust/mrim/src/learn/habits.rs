//! When each user was around, and what they like. Friends often join, binge and lapse together, and people with
//! mainstream tastes keep adopting what their friends did. Both would otherwise pass for influence.
//!
//! Events are sorted into *bands* of about equally many: by time for *presence*, and by the size of their item for
//! *taste*. A user's *leaning* to a band is how many times their share of it they adopted. It is shrunk toward 1
//! (a Dirichlet prior), as far as the data suggest.

use rayon::prelude::*;

use super::history::History;
use super::shrinkage::{Shape, log_rising};
use crate::Node;

pub const BANDS: usize = 16;
/// Steps of the shape, enough to cross the range of shapes.
const STEPS: usize = 10;
/// Among fewer users, each fills much of a band, and following a friend would pass for a habit. They get none.
const FEWEST_USERS: f64 = 50.0;

pub type ByBand = [f32; BANDS];

pub struct Habits {
    /// By time.
    pub presence: Leanings,
    /// By the number of the item's other adopters.
    pub taste: Leanings,
}

impl Habits {
    pub fn new(history: &History, nodes: usize) -> Self {
        Self {
            presence: Leanings::new(&history.users, &history.times, nodes),
            taste: Leanings::new(&history.users, &other_adopters(history), nodes),
        }
    }

    /// How much likelier than their activity says each event's user was to adopt that item at that time.
    pub fn at_events(&self, history: &History, were_counted: bool) -> Vec<f32> {
        let mut habits = self.taste_at_events(history, were_counted);
        let presence = self.presence.at_events(&history.users, &history.times, were_counted);
        habits.iter_mut().zip(presence).for_each(|(habit, presence)| *habit *= presence);
        habits
    }

    pub fn taste_at_events(&self, history: &History, were_counted: bool) -> Vec<f32> {
        self.taste.at_events(&history.users, &other_adopters(history), were_counted)
    }
}

/// For each event, how many others adopted its item.
fn other_adopters(history: &History) -> Vec<f64> {
    let sizes = (0..history.items()).map(|item| history.events(item).len());
    sizes.flat_map(|size| std::iter::repeat_n((size - 1) as f64, size)).collect()
}

pub struct Leanings {
    /// The values at which the bands after the first begin.
    starts: [f64; BANDS - 1],
    /// Each band's share of all events. Equal values make them unequal.
    shares: ByBand,
    /// Each user's events.
    counts: Vec<ByBand>,
    /// The events that the prior is worth.
    prior: f32,
}

impl Leanings {
    /// `users` and `values` are of each event.
    fn new(users: &[Node], values: &[f64], nodes: usize) -> Self {
        let mut sorted = values.to_vec();
        sorted.par_sort_unstable_by(f64::total_cmp);
        let starts = std::array::from_fn(|band| sorted[(band + 1) * sorted.len() / BANDS]);
        let mut leanings = Self { starts, shares: [0.0; BANDS], counts: bytemuck::zeroed_vec(nodes), prior: 0.0 };

        let mut totals = [1usize; BANDS];
        for (&user, &value) in users.iter().zip(values) {
            let band = leanings.band(value);
            leanings.counts[user as usize][band] += 1.0;
            totals[band] += 1;
        }
        leanings.shares = totals.map(|total| total as f32 / (values.len() + BANDS) as f32);

        if leanings.effective_users() < FEWEST_USERS {
            return Self { prior: 1e20, ..leanings };
        }
        let counted = &leanings;
        let likelihood = |user: usize| Some(move |shape: f64| counted.likelihood(user, shape * BANDS as f64));
        let mut shape = Shape::new(2.0);
        (0..STEPS).for_each(|_| shape.step(nodes, likelihood));
        Self { prior: (shape.value * BANDS as f64) as f32, ..leanings }
    }

    /// How many equally active users would be as likely to share two events.
    fn effective_users(&self) -> f64 {
        let totals = self.counts.iter().map(|counts| f64::from(counts.iter().sum::<f32>()));
        totals.clone().sum::<f64>().powi(2) / totals.map(|total| total * total).sum::<f64>()
    }

    /// The log-likelihood of how a user's events fall among the bands, given what the prior is worth.
    fn likelihood(&self, user: usize, prior: f64) -> f64 {
        let (counts, shares) = (self.counts[user].map(f64::from), self.shares.map(f64::from));
        let of_bands = counts.iter().zip(shares).map(|(&count, share)| log_rising(prior * share, count));
        of_bands.sum::<f64>() - log_rising(prior, counts.iter().sum())
    }

    pub fn band(&self, value: f64) -> usize {
        self.starts.partition_point(|&start| start <= value)
    }

    #[inline]
    pub fn of_user(&self, user: Node) -> ByBand {
        let counts = &self.counts[user as usize];
        let all = self.prior + counts.iter().sum::<f32>();
        std::array::from_fn(|band| (self.prior + counts[band] / self.shares[band]) / all)
    }

    /// If these are the events that were counted, the leanings are leave-one-out.
    fn at_events(&self, users: &[Node], values: &[f64], were_counted: bool) -> Vec<f32> {
        let own = f32::from(were_counted);
        let at = |(&user, &value): (&Node, &f64)| {
            let (counts, band) = (&self.counts[user as usize], self.band(value));
            (self.prior + (counts[band] - own) / self.shares[band]) / (self.prior + counts.iter().sum::<f32>() - own)
        };
        users.par_iter().zip(values).map(at).collect()
    }
}
