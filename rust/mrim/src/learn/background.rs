//! Adoption that nobody caused: each user's activity, times their habits and the item's popularity at the time.
//!
//! An item's life is cut into *spells* of a few events each, so that a launch or a burst of publicity is not
//! taken for influence. An adoption's own hazard comes from the others in its spell, so that none vouches for itself.
//! The item's first does not count either: it only starts the clock, however unpopular the item is.

use std::ops::Range;

use rayon::prelude::*;

use super::history::History;
use super::shapes::Factor;
use crate::support::groups::par_lists;
use crate::support::sums::Tallies;

const FEWEST_IN_A_SPELL: usize = 5;
/// The spontaneous adoptions that a spell is given beside its own, so that no hazard is 0.
const PRIOR_ADOPTIONS: f64 = 0.01;

pub struct Background {
    /// Each event's hazard for a tick, had nobody influenced its user.
    pub hazards: Vec<f32>,
}

/// The events of each spell. Ties stay together.
fn spells(times: &[f64]) -> impl Iterator<Item = Range<usize>> {
    let length = FEWEST_IN_A_SPELL.max(times.len().isqrt());
    let spell_from = move |start: usize| {
        let end = if start + 2 * length > times.len() { times.len() } else { start + length };
        (start < times.len()).then(|| start..end + times[end..].partition_point(|&time| time == times[end - 1]))
    };
    std::iter::successors(spell_from(0), move |last| spell_from(last.end))
}

impl Background {
    /// Fits the items' popularity to `spontaneous`, each event's share that is not credited to influence. Also
    /// returns each user's spontaneous adoptions, and those that an activity of 1 would give.
    ///
    /// `habits` are at each event. They average 1 over users and over events, so they are left out of who is at risk.
    pub fn fit(history: &History, activity: &Factor, habits: &[f32], spontaneous: &[f32]) -> (Self, Vec<(f64, f64)>) {
        let (activity, users) = (&activity.values, activity.values.len());
        let everyone: f64 = activity.iter().sum();
        // Per user: what was seen, and the popularity that came after they had adopted. Last, all popularity.
        let (tallies, scale) = (Tallies::new(2 * users + 1), everyone);
        let mut hazards = vec![0.0; history.users.len()];
        par_lists(&history.starts, &mut hazards).for_each_init(Vec::new, |passed: &mut Vec<f64>, (item, hazards)| {
            let events = history.events(item as usize);
            let (adopters, times) = (&history.users[events.clone()], &history.times[events.clone()]);
            let (habits, spontaneous) = (&habits[events.clone()], &spontaneous[events]);
            let (mut waiting, mut start, mut popularity) = (everyone, times[0] - 0.5, 0.0);
            passed.clear();
            for spell in spells(times) {
                let length = times[spell.end - 1] + 0.5 - start;
                let share_of_spell = |event: usize| ((times[event] - start) / length).clamp(0.0, 1.0);
                let of = |event: usize| activity[adopters[event] as usize];
                waiting = (waiting - spell.clone().map(of).sum::<f64>()).max(0.0);
                let at_risk = waiting + spell.clone().map(|event| of(event) * share_of_spell(event)).sum::<f64>();
                let rate_of = |adoptions: f64| (PRIOR_ADOPTIONS + adoptions.max(0.0)) / at_risk.max(1e-3);
                let seen: f64 = spell.clone().map(|event| f64::from(spontaneous[event])).sum();
                let (rate, first) = (rate_of(seen), if spell.start == 0 { spontaneous[0] } else { 0.0 });
                for event in spell {
                    let left_out = if event == 0 { 0.0 } else { f64::from(first + spontaneous[event]) };
                    hazards[event] = habits[event] * (of(event) * rate_of(seen - left_out) / length) as f32;
                    passed.push(popularity + rate * share_of_spell(event));
                }
                (start, popularity) = (start + length, popularity + rate);
            }
            for (event, &user) in adopters.iter().enumerate() {
                tallies.add(2 * user as usize, spontaneous[event].into());
                tallies.add(2 * user as usize + 1, scale * (popularity - passed[event]));
            }
            tallies.add(2 * users, scale * popularity);
        });
        let counts = (0..users)
            .map(|user| (tallies.get(2 * user), (tallies.get(2 * users) - tallies.get(2 * user + 1)).max(0.0) / scale));
        (Self { hazards }, counts.collect())
    }
}
