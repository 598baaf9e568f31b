//! Who had the chance to influence whom.
//!
//! When a user adopts an item, each edge to someone who has not yet adopted it gets a *trial*. Most trials are on
//! people who never adopt. Those are not stored: an edge has one for each adoption by its source, less those in
//! which its target adopted too.

use std::ops::Range;

use rayon::prelude::*;

use super::history::History;
use crate::support::groups::Groups;
use crate::support::scratch::Scratch;
use crate::support::{memory, sums};
use crate::{Node, Progress, Result};

/// An edge, and the event at which its source adopted.
#[derive(Clone, Copy)]
pub struct Trial {
    pub edge: u32,
    pub cause: u32,
}

/// Trials that share a target and an item.
pub struct Lists {
    offsets: Vec<u32>,
    pub trials: Vec<Trial>,
}

impl Default for Lists {
    fn default() -> Self {
        Self { offsets: vec![0], trials: Vec::new() }
    }
}

impl Lists {
    pub fn offsets(&self) -> &[u32] {
        &self.offsets
    }

    pub fn len(&self) -> usize {
        self.offsets.len() - 1
    }

    pub fn range(&self, list: usize) -> Range<usize> {
        self.offsets[list] as usize..self.offsets[list + 1] as usize
    }

    pub fn get(&self, list: usize) -> &[Trial] {
        &self.trials[self.range(list)]
    }

    fn push(&mut self, trials: impl Iterator<Item = Trial>) {
        self.trials.extend(trials);
        self.offsets.push(self.trials.len() as u32);
    }

    fn append(&mut self, other: &Self) {
        let before = self.trials.len() as u32;
        self.offsets.extend(other.offsets[1..].iter().map(|end| before + end));
        self.trials.extend(&other.trials);
    }
}

#[derive(Default)]
struct Found {
    before: Lists,
    too_late: Vec<Trial>,
    crowds: Lists,
}

pub struct Trials<'a> {
    /// Each user's edges out. An edge is named by its position here.
    pub edges: &'a Groups,
    pub history: History,
    /// For each event, the trials on its user before it.
    pub before: Lists,
    /// Those that never were, since their target had adopted already.
    pub too_late: Vec<Trial>,
    /// For the threshold model only: the trials on each user who had several and never adopted.
    pub crowds: Lists,
}

/// A user who has not adopted the item in hand.
const NEVER: u32 = u32::MAX;

impl<'a> Trials<'a> {
    pub fn new(edges: &'a Groups, history: History, with_crowds: bool, progress: &Progress) -> Result<Self> {
        let scratch = Scratch::default();
        let blank = || vec![NEVER; edges.len()];
        let count: usize = history.users.iter().map(|&user| edges.range(user).len()).sum();
        memory::ensure_room(
            if with_crowds { 12.0 * count as f64 } else { 0.0 },
            "the log's trials",
            "use fewer items",
        )?;

        let find = |items: Range<usize>| {
            let mut found = Found::default();
            scratch.with(blank, |marks| items.for_each(|item| found.add(edges, &history, item, with_crowds, marks)));
            progress.check().map(|()| found)
        };
        let parts: Vec<Found> = sums::ranges(history.items(), 64).map(find).collect::<Result<_>>()?;
        if parts.iter().map(|part| part.before.trials.len() + part.crowds.trials.len()).sum::<usize>() >= NEVER as usize
        {
            crate::error::bail!(Memory, "the log has more than {NEVER} trials to keep: use fewer items");
        }
        let mut all = Found::default();
        for part in parts {
            all.before.append(&part.before);
            all.too_late.extend(part.too_late);
            all.crowds.append(&part.crowds);
        }
        Ok(Self { edges, history, before: all.before, too_late: all.too_late, crowds: all.crowds })
    }

    /// The same, for the same events in another order.
    pub fn reordered(&self, users: Vec<Node>, with_crowds: bool, progress: &Progress) -> Result<Self> {
        Self::new(self.edges, History { users, ..self.history.clone() }, with_crowds, progress)
    }

    /// All trials, on adopters or not.
    pub fn count(&self) -> usize {
        self.history.users.iter().map(|&user| self.edges.range(user).len()).sum::<usize>() - self.too_late.len()
    }

    /// The ticks from a trial to an event.
    pub fn delay(&self, trial: Trial, event: usize) -> f64 {
        self.history.times[event] - self.history.times[trial.cause as usize]
    }
}

impl Found {
    fn add(&mut self, edges: &Groups, history: &History, item: usize, with_crowds: bool, adopted_at: &mut [u32]) {
        let events = history.events(item);
        events.clone().for_each(|event| adopted_at[history.users[event] as usize] = event as u32);
        let (mut on_adopters, mut on_others) = (Vec::new(), Vec::new());
        for cause in events.clone() {
            for edge in edges.range(history.users[cause]) {
                let (target, trial) = (edges.items[edge], Trial { edge: edge as u32, cause: cause as u32 });
                match adopted_at[target as usize] {
                    NEVER if with_crowds => on_others.push((target, trial)),
                    NEVER => {}
                    event if event > trial.cause => on_adopters.push((event, trial)),
                    _ => self.too_late.push(trial),
                }
            }
        }
        on_adopters.sort_by_key(|&(event, _)| event);
        let mut waiting = on_adopters.into_iter().peekable();
        for event in events {
            self.before.push(std::iter::from_fn(|| Some(waiting.next_if(|next| next.0 as usize == event)?.1)));
            adopted_at[history.users[event] as usize] = NEVER;
        }
        on_others.sort_by_key(|&(target, _)| target);
        for crowd in on_others.chunk_by(|a, b| a.0 == b.0).filter(|crowd| crowd.len() > 1) {
            self.crowds.push(crowd.iter().map(|&(_, trial)| trial));
        }
    }
}
