//! Adoption that nobody caused: each user's activity, times their habits and the item's popularity at the time.
//!
//! An item's life is cut into *periods* of a few events each, with a constant popularity in each, so that a launch or a
//! burst of publicity is not taken for influence. An adoption's hazard is leave-one-out: it comes from the others in its
//! period. The item's starter does not count either, since every item has one, however unpopular it is.

use std::ops::Range;

use rayon::prelude::*;

use super::history::History;
use super::shrinkage::{Counts, Factor};
use crate::support::groups::par_lists;
use crate::support::sums::Tallies;

const FEWEST_IN_A_PERIOD: usize = 5;
/// The spontaneous adoptions that a period is given beside its own, so that no hazard is 0.
const PRIOR_ADOPTIONS: f64 = 0.01;

pub struct Background {
    /// Each event's hazard for a tick, had nobody influenced its user.
    pub hazards: Vec<f32>,
    /// Each user's spontaneous adoptions, and those that an activity of 1 would give.
    pub counts: Vec<Counts>,
}

/// The events of each period. Ties stay together.
fn periods(times: &[f64]) -> impl Iterator<Item = Range<usize>> {
    let length = FEWEST_IN_A_PERIOD.max(times.len().isqrt());
    let period_from = move |start: usize| {
        let end = if start + 2 * length > times.len() { times.len() } else { start + length };
        (start < times.len()).then(|| start..end + times[end..].partition_point(|&time| time == times[end - 1]))
    };
    std::iter::successors(period_from(0), move |last| period_from(last.end))
}

/// The events of one item.
struct Item<'a> {
    times: &'a [f64],
    habits: &'a [f32],
    spontaneous: &'a [f32],
    /// Of each event's user.
    activities: &'a [f64],
}

impl Item<'_> {
    /// Sets each event's hazard, and the cumulative popularity at its time. Returns that at the item's end.
    fn fit(&self, total_activity: f64, hazards: &mut [f32], popularity_at: &mut Vec<f64>) -> f64 {
        let Self { times, habits, spontaneous, activities } = *self;
        let at_the_start = 0..times.partition_point(|&time| time == times[0]);
        let starter = at_the_start.rev().max_by(|&a, &b| spontaneous[a].total_cmp(&spontaneous[b])).unwrap_or(0);
        let mut waiting = total_activity;
        let mut start = times[0] - 0.5;
        let mut popularity = 0.0;
        popularity_at.clear();
        for period in periods(times) {
            let length = times[period.end - 1] + 0.5 - start;
            let per_tick = 1.0 / length;
            let share_of_period = |event: usize| ((times[event] - start) * per_tick).clamp(0.0, 1.0);
            waiting = (waiting - activities[period.clone()].iter().sum::<f64>()).max(0.0);
            let at_risk = waiting + period.clone().map(|event| activities[event] * share_of_period(event)).sum::<f64>();
            let per_activity = 1.0 / at_risk.max(1e-3);
            let rate_of = |adoptions: f64| (PRIOR_ADOPTIONS + adoptions.max(0.0)) * per_activity;
            let seen: f64 = period.clone().map(|event| f64::from(spontaneous[event])).sum();
            let of_starter = if period.start == 0 { spontaneous[starter] } else { 0.0 };
            for event in period {
                let left_out = if event == starter { 0.0 } else { f64::from(of_starter + spontaneous[event]) };
                hazards[event] = habits[event] * (activities[event] * rate_of(seen - left_out) * per_tick) as f32;
                popularity_at.push(popularity + rate_of(seen) * share_of_period(event));
            }
            start += length;
            popularity += rate_of(seen);
        }
        popularity
    }
}

impl Background {
    /// Fits the items' popularity to `spontaneous`, each event's share that is not credited to influence.
    ///
    /// `habits` are at each event. They average 1 over users and over events, so they are left out of who is at risk.
    pub fn fit(history: &History, activity: &Factor, habits: &[f32], spontaneous: &[f32]) -> Self {
        let users = activity.values.len();
        let total_activity: f64 = activity.values.iter().sum();
        // Popularities are about one over the total activity, which is too fine for a tally unless it is scaled.
        let all_popularity = Tallies::new(1);
        // For each user: the spontaneous adoptions, and the popularity that came after they had adopted.
        let by_user = Tallies::new(users);
        let mut hazards = vec![0.0; history.users.len()];
        let blank = || (Vec::new(), Vec::new());
        par_lists(&history.starts, &mut hazards).for_each_init(
            blank,
            |(activities, popularity_at), (item, hazards)| {
                let events = history.events(item as usize);
                let adopters = &history.users[events.clone()];
                activities.clear();
                activities.extend(adopters.iter().map(|&user| activity.values[user as usize]));
                let item = Item {
                    times: &history.times[events.clone()],
                    habits: &habits[events.clone()],
                    spontaneous: &spontaneous[events],
                    activities,
                };
                let popularity = item.fit(total_activity, hazards, popularity_at);
                for ((&user, &share), passed) in adopters.iter().zip(item.spontaneous).zip(&*popularity_at) {
                    by_user.add(user as usize, [share.into(), total_activity * (popularity - passed)]);
                }
                all_popularity.add(0, [total_activity * popularity]);
            },
        );
        let [all_popularity] = all_popularity.get(0);
        let counts =
            |[seen, missed]: [f64; 2]| Counts { seen, expected: (all_popularity - missed).max(0.0) / total_activity };
        Self { hazards, counts: (0..users).map(|user| counts(by_user.get(user))).collect() }
    }
}
