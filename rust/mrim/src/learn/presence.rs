//! When each user was around. People join, binge and lapse, and friends often do so together, which would
//! otherwise pass for influence.
//!
//! The log is cut into *epochs* of equally many events. A user's *presence* in one is how many times their share of
//! it they adopted. It is shrunk toward 1 (a Dirichlet prior), as far as the data suggest.

use libm::lgamma;
use rayon::prelude::*;

use super::history::History;
use super::shapes::climb;
use crate::Node;

pub const EPOCHS: usize = 16;
/// Steps of [`climb`], enough to cross the range of shapes.
const STEPS: usize = 10;

pub type ByEpoch = [f32; EPOCHS];

pub struct Presence {
    /// The times at which the epochs after the first begin.
    starts: [f64; EPOCHS - 1],
    /// Each epoch's share of all events. Ties make them unequal.
    shares: ByEpoch,
    /// Each user's events.
    counts: Vec<ByEpoch>,
    /// The events that the prior is worth.
    prior: f32,
}

impl Presence {
    pub fn new(history: &History, nodes: usize) -> Self {
        let mut times = history.times.clone();
        times.par_sort_unstable_by(f64::total_cmp);
        let starts = std::array::from_fn(|epoch| times[(epoch + 1) * times.len() / EPOCHS]);
        let mut presence = Self { starts, shares: [0.0; EPOCHS], counts: bytemuck::zeroed_vec(nodes), prior: 0.0 };

        let mut totals = [1usize; EPOCHS];
        for (&user, &time) in history.users.iter().zip(&history.times) {
            let epoch = presence.epoch(time);
            presence.counts[user as usize][epoch] += 1.0;
            totals[epoch] += 1;
        }
        presence.shares = totals.map(|total| total as f32 / (times.len() + EPOCHS) as f32);

        let likelihood = |user: usize, shape: f64| presence.likelihood(user, shape * EPOCHS as f64);
        let shape = (0..STEPS).fold(2.0, |shape, _| climb(shape, nodes, likelihood));
        Self { prior: (shape * EPOCHS as f64) as f32, ..presence }
    }

    /// The log-likelihood of how a user's events fall among the epochs, given what the prior is worth.
    fn likelihood(&self, user: usize, prior: f64) -> f64 {
        let rising =
            |from: f64, count: f32| if count > 0.0 { lgamma(from + f64::from(count)) - lgamma(from) } else { 0.0 };
        let counts = self.counts[user];
        let of_epochs = counts.iter().zip(self.shares).map(|(&count, share)| rising(prior * f64::from(share), count));
        of_epochs.sum::<f64>() - rising(prior, counts.iter().sum())
    }

    pub fn epoch(&self, time: f64) -> usize {
        self.starts.partition_point(|&start| start <= time)
    }

    #[inline]
    pub fn of_user(&self, user: Node) -> ByEpoch {
        let counts = &self.counts[user as usize];
        let all = self.prior + counts.iter().sum::<f32>();
        std::array::from_fn(|epoch| (self.prior + counts[epoch] / self.shares[epoch]) / all)
    }

    /// The presence of each event's user at its time. If these are the events that were counted, each is left out
    /// of its own, so that none vouches for itself.
    pub fn at_events(&self, history: &History, were_counted: bool) -> Vec<f32> {
        let own = f32::from(were_counted);
        let at = |(&user, &time): (&Node, &f64)| {
            let (counts, epoch) = (&self.counts[user as usize], self.epoch(time));
            (self.prior + (counts[epoch] - own) / self.shares[epoch]) / (self.prior + counts.iter().sum::<f32>() - own)
        };
        history.users.par_iter().zip(&history.times).map(at).collect()
    }
}
