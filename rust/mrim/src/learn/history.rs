//! A log in order: each item's adopters, earliest first.

use std::ops::Range;

use rayon::prelude::*;

use crate::support::memory::Need;
use crate::support::random::Key;
use crate::{Log, Node, Progress, Result};

const EVENTS: Need = Need { what: "the log's events", way_out: "use a part of the log" };
/// The length of a tick is a median over at most this many events.
const TICK_SAMPLE: usize = 1 << 16;

/// An event is one user's first adoption of one item. Times are in *ticks*, the log's own resolution.
#[derive(Clone, Default)]
pub struct History {
    /// Where each item's events start, and where the last item's end.
    pub starts: Vec<u32>,
    pub users: Vec<Node>,
    pub times: Vec<f64>,
    /// Who is recorded as the cause of each event. Empty if nobody ever is.
    pub referrers: Vec<Option<Node>>,
    /// The last time in the log; the first is 0.
    pub end: f64,
    /// The events that the log only implies: someone referred an item, and so must have had it by then.
    pub implied: usize,
}

#[derive(Clone, Copy)]
struct Event {
    time: f64,
    item: u32,
    user: Node,
    referrer: Option<Node>,
}

impl History {
    pub fn new(log: &Log, nodes: usize, progress: &Progress) -> Result<Self> {
        let event = |(position, &(item, time, user)): (usize, _)| Event {
            time,
            item,
            user,
            referrer: log.referrers.get(position).copied().flatten(),
        };
        let mut events = EVENTS.collect(log.events.iter().enumerate().map(event))?;
        events.par_sort_unstable_by(|a, b| {
            (a.item.cmp(&b.item).then(a.time.total_cmp(&b.time))).then((a.user, b.referrer).cmp(&(b.user, a.referrer)))
        });

        let mut history = Self { starts: vec![0], ..Self::default() };
        EVENTS.reserve(&mut history.users, events.len())?;
        EVENTS.reserve(&mut history.times, events.len())?;
        // For each user, the last item that they were found to have, and the last that they were listed for.
        let mut has = vec![u32::MAX; nodes];
        let mut is_listed = vec![u32::MAX; if log.referrers.is_empty() { 0 } else { nodes }];
        for events in events.chunk_by(|a, b| a.item == b.item) {
            progress.check()?;
            if !is_listed.is_empty() {
                events.iter().for_each(|event| is_listed[event.user as usize] = event.item);
            }
            for &Event { time, item, user, referrer } in events {
                let unlisted = referrer.filter(|&referrer| is_listed[referrer as usize] != item);
                if has[user as usize] == item {
                    continue;
                }
                if let Some(referrer) = unlisted.filter(|&referrer| has[referrer as usize] != item) {
                    has[referrer as usize] = item;
                    history.implied += 1;
                    history.push(referrer, time, Some(None))?;
                }
                has[user as usize] = item;
                history.push(user, time, (!log.referrers.is_empty()).then_some(referrer))?;
            }
            history.starts.push(history.users.len() as u32);
        }
        drop(events);
        history.count_in_ticks()?;
        Ok(history)
    }

    fn push(&mut self, user: Node, time: f64, referrer: Option<Option<Node>>) -> Result<()> {
        EVENTS.push(&mut self.users, user)?;
        EVENTS.push(&mut self.times, time)?;
        EVENTS.extend(&mut self.referrers, referrer)
    }

    /// A tick is the gap that a typical event has to the next distinct time: a day, if times are dates.
    fn count_in_ticks(&mut self) -> Result<()> {
        let mut sorted = EVENTS.collect(self.times.iter().copied())?;
        sorted.par_sort_unstable_by(f64::total_cmp);
        let first = sorted[0];
        let span = sorted[sorted.len() - 1] - first;
        let gap_after = |time: f64| Some(sorted.get(sorted.partition_point(|&other| other <= time))? - time);
        let sample = sorted.iter().step_by(sorted.len().div_ceil(TICK_SAMPLE));
        let mut gaps: Vec<f64> = sample.filter_map(|&time| gap_after(time)).collect();
        let middle = gaps.len() / 2;
        let tick =
            if gaps.is_empty() { 1.0 } else { gaps.select_nth_unstable_by(middle, f64::total_cmp).1.max(span / 1e9) };
        self.times.iter_mut().for_each(|time| *time = (*time - first) / tick);
        self.end = span / tick;
        Ok(())
    }

    pub fn items(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn events(&self, item: usize) -> Range<usize> {
        self.starts[item] as usize..self.starts[item + 1] as usize
    }

    #[inline]
    pub fn referrer(&self, event: usize) -> Option<Node> {
        self.referrers.get(event).copied().flatten()
    }

    /// The events at the same time as the one before them.
    pub fn ties(&self) -> usize {
        let ties = |item| self.times[self.events(item)].windows(2).filter(|pair| pair[0] == pair[1]).count();
        (0..self.items()).map(ties).sum()
    }

    pub fn only(&self, items: &[usize]) -> Result<Self> {
        let mut part = Self { starts: vec![0], end: self.end, ..Self::default() };
        for events in items.iter().map(|&item| self.events(item)) {
            EVENTS.extend(&mut part.users, self.users[events.clone()].iter().copied())?;
            EVENTS.extend(&mut part.times, self.times[events.clone()].iter().copied())?;
            EVENTS.extend(&mut part.referrers, self.referrers.get(events).unwrap_or_default().iter().copied())?;
            part.starts.push(part.users.len() as u32);
        }
        Ok(part)
    }

    /// The same adopters of each item, with their times dealt out among them at random.
    pub fn shuffled(&self, key: Key) -> Self {
        let mut shuffled = Self { referrers: Vec::new(), ..self.clone() };
        let mut rng = key.rng();
        for events in (0..self.items()).map(|item| self.events(item)) {
            rng.shuffle(&mut shuffled.users[events.clone()], events.len());
        }
        shuffled
    }
}
