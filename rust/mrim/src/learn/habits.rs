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
/// The bands are cut at the quantiles of at most this many events.
const BAND_SAMPLE: usize = 1 << 18;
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
    /// Each user's events, by band and in all.
    counts: Vec<ByBand>,
    totals: Vec<f32>,
    /// The events that the prior is worth.
    prior: f32,
}

impl Leanings {
    /// `users` and `values` are of each event.
    fn new(users: &[Node], values: &[f64], nodes: usize) -> Self {
        let mut sorted: Vec<f64> = values.iter().copied().step_by(values.len().div_ceil(BAND_SAMPLE)).collect();
        sorted.par_sort_unstable_by(f64::total_cmp);
        let starts = std::array::from_fn(|band| sorted[(band + 1) * sorted.len() / BANDS]);
        let mut leanings = Self {
            starts,
            shares: [0.0; BANDS],
            counts: bytemuck::zeroed_vec(nodes),
            totals: vec![0.0; nodes],
            prior: 0.0,
        };

        let mut totals = [1usize; BANDS];
        for (&user, &value) in users.iter().zip(values) {
            let band = leanings.band(value);
            leanings.counts[user as usize][band] += 1.0;
            leanings.totals[user as usize] += 1.0;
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
        let totals = self.totals.iter().map(|&total| f64::from(total));
        totals.clone().sum::<f64>().powi(2) / totals.map(|total| total * total).sum::<f64>()
    }

    /// The log-likelihood of how a user's events fall among the bands, given what the prior is worth.
    fn likelihood(&self, user: usize, prior: f64) -> f64 {
        let of_band = |band: usize| log_rising(prior * f64::from(self.shares[band]), self.counts[user][band].into());
        (0..BANDS).map(of_band).sum::<f64>() - log_rising(prior, self.totals[user].into())
    }

    pub fn band(&self, value: f64) -> usize {
        self.starts.partition_point(|&start| start <= value)
    }

    /// A user's leaning to a band, without `left_out` of their events in it.
    #[inline]
    pub fn leaning(&self, user: Node, band: usize, left_out: f32) -> f32 {
        let in_band = self.counts[user as usize][band] - left_out;
        (self.prior + in_band / self.shares[band]) / (self.prior + self.totals[user as usize] - left_out)
    }

    #[inline]
    pub fn of_user(&self, user: Node) -> ByBand {
        let per_event = 1.0 / (self.prior + self.totals[user as usize]);
        let mut leanings = self.counts[user as usize];
        for (leaning, share) in leanings.iter_mut().zip(&self.shares) {
            *leaning = (self.prior + *leaning / share) * per_event;
        }
        leanings
    }

    /// If these are the events that were counted, the leanings are leave-one-out.
    fn at_events(&self, users: &[Node], values: &[f64], were_counted: bool) -> Vec<f32> {
        let at = |(&user, &value): (&Node, &f64)| self.leaning(user, self.band(value), were_counted.into());
        users.par_iter().zip(values).map(at).collect()
    }
}
