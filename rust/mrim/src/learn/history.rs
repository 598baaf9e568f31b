//! A log in order: each item's adopters, earliest first.

use std::ops::Range;

use rayon::prelude::*;

use crate::support::bits::Bits;
use crate::support::random::Key;
use crate::{Log, Node};

/// An event is one user's first adoption of one item. Times are in *ticks*, the log's own resolution.
#[derive(Clone, Default)]
pub struct History {
    /// Where each item's events start, and where the last item's end.
    pub starts: Vec<u32>,
    pub users: Vec<Node>,
    pub times: Vec<f64>,
    /// The last time in the log; the first is 0.
    pub end: f64,
}

impl History {
    pub fn new(log: &Log, nodes: usize) -> Self {
        let mut events = log.events.clone();
        events.par_sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)).then(a.2.cmp(&b.2)));
        let (mut history, mut seen) = (Self { starts: vec![0], ..Self::default() }, Bits::new(nodes));
        for item in events.chunk_by(|a, b| a.0 == b.0) {
            for &(_, time, user) in item.iter().filter(|event| seen.insert(event.2)) {
                history.users.push(user);
                history.times.push(time);
            }
            item.iter().for_each(|event| seen.remove(event.2));
            history.starts.push(history.users.len() as u32);
        }
        history.count_in_ticks();
        history
    }

    /// A tick is the gap that a typical event has to the next distinct time: a day, if times are dates.
    fn count_in_ticks(&mut self) {
        let mut sorted = self.times.clone();
        sorted.par_sort_unstable_by(f64::total_cmp);
        let (first, span) = (sorted[0], sorted[sorted.len() - 1] - sorted[0]);
        let moments = || sorted.chunk_by(|a, b| a == b);
        let gaps =
            moments().zip(moments().skip(1)).flat_map(|(now, next)| std::iter::repeat_n(next[0] - now[0], now.len()));
        let mut gaps: Vec<f64> = gaps.collect();
        let middle = gaps.len() / 2;
        let tick =
            if gaps.is_empty() { 1.0 } else { gaps.select_nth_unstable_by(middle, f64::total_cmp).1.max(span / 1e9) };
        self.times.iter_mut().for_each(|time| *time = (*time - first) / tick);
        self.end = span / tick;
    }

    pub fn items(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn events(&self, item: usize) -> Range<usize> {
        self.starts[item] as usize..self.starts[item + 1] as usize
    }

    /// The events at the same time as the one before them.
    pub fn ties(&self) -> usize {
        let ties = |item| self.times[self.events(item)].windows(2).filter(|pair| pair[0] == pair[1]).count();
        (0..self.items()).map(ties).sum()
    }

    pub fn only(&self, items: impl Iterator<Item = usize>) -> Self {
        let mut part = Self { starts: vec![0], end: self.end, ..Self::default() };
        for events in items.map(|item| self.events(item)) {
            part.users.extend(&self.users[events.clone()]);
            part.times.extend(&self.times[events]);
            part.starts.push(part.users.len() as u32);
        }
        part
    }

    /// The same adopters of each item, with their times dealt out among them at random.
    pub fn shuffled(&self, key: Key) -> Self {
        let (mut shuffled, mut rng) = (self.clone(), key.rng());
        for events in (0..self.items()).map(|item| self.events(item)) {
            rng.shuffle(&mut shuffled.users[events.clone()], events.len());
        }
        shuffled
    }
}
