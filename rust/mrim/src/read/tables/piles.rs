//! Dates that look exact and are not: stamps of a nightly batch, local midnights, or bare dates among clocks.
//!
//! Such times pile up at one time of day. Taken as they stand, they put followers before those who influenced them,
//! and much of the influence is missed. Rounded to whole days, they are ties, which the learner allows for.

use std::collections::HashMap;

use crate::Node;
use crate::read::times::{DAY, HOUR};

/// A day has this many slots of ten minutes. Even at its busiest hour, ordinary traffic puts about 2% in one.
const SLOTS: usize = 144;
const SLOT: f64 = DAY / SLOTS as f64;
const PILE: f64 = 0.12;
const SMALL_PILE: f64 = 0.04;
/// The midnights of one continent lie within this many slots.
const ZONES: usize = 36;
const FEWEST_EVENTS: usize = 100;

type Event = (u32, f64, Node);

/// Rounds the times down to whole days if they pile up, and returns the share of them that did.
pub fn round_to_days(events: &mut [Event]) -> Option<f64> {
    let mut shares = [0.0; SLOTS];
    for event in &*events {
        shares[(event.1.rem_euclid(DAY) / SLOT) as usize % SLOTS] += 1.0 / events.len() as f64;
    }
    let fullest = (0..SLOTS).max_by(|&a, &b| shares[a].total_cmp(&shares[b]))?;
    // Times in whole hours fill many slots, but each says when the event was.
    let is_hourly = (8..=24).contains(&shares.iter().filter(|&&share| share > 0.0).count());
    let is_daily = || events.iter().all(|event| (event.1 - events[0].1) % DAY == 0.0);
    if events.len() < FEWEST_EVENTS || shares[fullest] < PILE || is_hourly || is_daily() || !run_over_days(events) {
        return None;
    }
    let earlier = (0..=ZONES).map(|back| (fullest + SLOTS - back) % SLOTS);
    let midnight = earlier.rev().find(|&slot| shares[slot] >= SMALL_PILE)? as f64 * SLOT;
    events.iter_mut().for_each(|event| event.1 = ((event.1 - midnight) / DAY).floor() * DAY + midnight);
    Some(shares[fullest])
}

/// Items that all start at one hour, and are over within the day, pile up too. Their times are exact.
fn run_over_days(events: &[Event]) -> bool {
    let mut spans: HashMap<u32, (f64, f64)> = HashMap::new();
    for &(item, time, _) in events {
        let span = spans.entry(item).or_insert((time, time));
        *span = (span.0.min(time), span.1.max(time));
    }
    let is_long = |event: &&Event| spans[&event.0].1 - spans[&event.0].0 >= 12.0 * HOUR;
    5 * events.iter().filter(is_long).count() >= events.len()
}
