//! Who had the chance to influence whom.
//!
//! When a user adopts an item, each edge to someone who has not yet adopted it gets a *trial*. Most trials are on
//! people who never adopt. Those are not stored: an edge has one for each adoption by its source, less those in
//! which its target adopted too. Adopters whose order is unknown are each listed as a trial on the other.

use std::ops::Range;

use rayon::prelude::*;

use super::history::History;
use crate::error::bail;
use crate::support::groups::Groups;
use crate::support::memory::Need;
use crate::support::scratch::Scratch;
use crate::support::sums;
use crate::{Node, Progress, Result};

const TRIALS: Need = Need { what: "the trials to learn from", way_out: "use fewer items" };
/// The most that a fit keeps for each trial on an adopter, for each event, for each edge and for each node.
const BYTES_TO_FIT: [usize; 4] = [9, 40, 48, 400];
/// A user who has not adopted the item in hand.
const NEVER: u32 = u32::MAX;

/// An edge, and the event at which its source adopted.
#[derive(Clone, Copy)]
pub struct Trial {
    pub edge: u32,
    pub cause: u32,
}

/// Lists of the trials that share a target and an item.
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
    pub fn len(&self) -> usize {
        self.offsets.len() - 1
    }

    #[inline]
    pub fn range(&self, list: usize) -> Range<usize> {
        self.offsets[list] as usize..self.offsets[list + 1] as usize
    }

    #[inline]
    pub fn get(&self, list: usize) -> &[Trial] {
        &self.trials[self.range(list)]
    }

    fn push(&mut self, list: &[(u32, Trial)]) -> Result<()> {
        TRIALS.extend(&mut self.trials, list.iter().map(|&(_, trial)| trial))?;
        TRIALS.push(&mut self.offsets, self.trials.len() as u32)
    }

    fn append(&mut self, other: &Self) -> Result<()> {
        let before = self.trials.len();
        if before + other.trials.len() >= NEVER as usize {
            bail!(Memory, "there are more than {NEVER} trials to keep: use fewer items");
        }
        TRIALS.extend(&mut self.offsets, other.offsets[1..].iter().map(|end| before as u32 + end))?;
        TRIALS.extend(&mut self.trials, other.trials.iter().copied())
    }
}

pub struct Trials<'a> {
    /// Each user's edges out. An edge is named by its position here.
    pub edges: &'a Groups,
    pub history: History,
    /// For each event, the trials on its user by those who did not adopt later.
    pub on_adopters: Lists,
    /// Those that never were, since their target had adopted already.
    pub too_late: Vec<Trial>,
    /// Only for a log under the threshold model: the trials on each user who had several and never adopted.
    pub on_holdouts: Lists,
}

/// What a thread needs to find one item's trials.
struct Workspace {
    /// Each user's event, or `NEVER`.
    adopted_at: Vec<u32>,
    /// Trials by their target's event, and by their target.
    on_adopters: Vec<(u32, Trial)>,
    on_others: Vec<(Node, Trial)>,
}

impl<'a> Trials<'a> {
    /// An event whose time is NaN may have come before or after any other.
    pub fn new(edges: &'a Groups, history: History, with_holdouts: bool, progress: &Progress) -> Result<Self> {
        let scratch = Scratch::default();
        let blank =
            || Workspace { adopted_at: vec![NEVER; edges.len()], on_adopters: Vec::new(), on_others: Vec::new() };
        let find = |mut items: Range<usize>| {
            let mut part = Self::none(edges, History::default());
            scratch.with(blank, |workspace| {
                items.try_for_each(|item| part.find(&history, item, with_holdouts, workspace, progress))
            })?;
            Ok(part)
        };
        let parts: Vec<Self> =
            sums::ranges(history.items(), history.items().div_ceil(256).max(1)).map(find).collect::<Result<_>>()?;
        let mut all = Self::none(edges, history);
        TRIALS.reserve(&mut all.on_adopters.trials, parts.iter().map(|part| part.on_adopters.trials.len()).sum())?;
        TRIALS.reserve(&mut all.too_late, parts.iter().map(|part| part.too_late.len()).sum())?;
        for part in parts {
            all.on_adopters.append(&part.on_adopters)?;
            all.on_holdouts.append(&part.on_holdouts)?;
            all.too_late.extend(part.too_late);
        }
        let counts = [all.on_adopters.trials.len(), all.history.users.len(), edges.items.len(), edges.len()];
        let bytes: usize = counts.iter().zip(BYTES_TO_FIT).map(|(count, each)| count * each).sum();
        crate::support::memory::ensure_room(bytes as f64, "learning", "use fewer items, or a part of the graph")?;
        Ok(all)
    }

    fn none(edges: &'a Groups, history: History) -> Self {
        Self { edges, history, on_adopters: Lists::default(), too_late: Vec::new(), on_holdouts: Lists::default() }
    }

    fn find(
        &mut self,
        history: &History,
        item: usize,
        with_holdouts: bool,
        Workspace { adopted_at, on_adopters, on_others }: &mut Workspace,
        progress: &Progress,
    ) -> Result<()> {
        let events = history.events(item);
        events.clone().for_each(|event| adopted_at[history.users[event] as usize] = event as u32);
        on_adopters.clear();
        on_others.clear();
        let found = events.clone().try_for_each(|cause| {
            for edge in self.edges.range(history.users[cause]) {
                let target = self.edges.items[edge];
                let trial = Trial { edge: edge as u32, cause: cause as u32 };
                match adopted_at[target as usize] {
                    NEVER if with_holdouts => TRIALS.push(on_others, (target, trial))?,
                    NEVER => {}
                    event if history.times[event as usize] < history.times[cause] => {
                        TRIALS.push(&mut self.too_late, trial)?
                    }
                    event => TRIALS.push(on_adopters, (event, trial))?,
                }
            }
            progress.check()
        });
        events.clone().for_each(|event| adopted_at[history.users[event] as usize] = NEVER);
        found?;

        let in_order = |&(key, trial): &(u32, Trial)| u64::from(key) << 32 | u64::from(trial.edge);
        on_adopters.sort_unstable_by_key(in_order);
        let mut lists = on_adopters.chunk_by(|a, b| a.0 == b.0).peekable();
        for event in events {
            self.on_adopters.push(lists.next_if(|list| list[0].0 as usize == event).unwrap_or_default())?;
        }
        on_others.sort_unstable_by_key(in_order);
        on_others
            .chunk_by(|a, b| a.0 == b.0)
            .filter(|list| list.len() > 1)
            .try_for_each(|list| self.on_holdouts.push(list))
    }

    /// Where each item's trials on adopters start, and where the last item's end.
    pub fn item_offsets(&self) -> Vec<u32> {
        self.history.starts.iter().map(|&event| self.on_adopters.offsets[event as usize]).collect()
    }

    /// The ticks from a trial to an event.
    #[inline]
    pub fn delay(&self, trial: Trial, event: usize) -> f64 {
        self.history.times[event] - self.history.times[trial.cause as usize]
    }

    /// Who made a trial.
    #[inline]
    pub fn source(&self, trial: Trial) -> Node {
        self.history.users[trial.cause as usize]
    }

    /// The events that name a referrer, and those of them whose referrer had a trial on them.
    pub fn referrals(&self) -> (usize, usize) {
        let named =
            || (0..self.history.referrers.len()).filter_map(|event| Some((event, self.history.referrer(event)?)));
        let had_trial = |&(event, referrer): &(usize, Node)| {
            self.on_adopters.get(event).iter().any(|&trial| self.source(trial) == referrer)
        };
        (named().count(), named().filter(had_trial).count())
    }
}
