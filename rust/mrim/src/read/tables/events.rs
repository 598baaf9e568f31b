//! A log of adoptions, as the learner takes it.

use std::hash::Hash;

use indexmap::IndexSet;
use rayon::slice::ParallelSliceMut;

use crate::error::bail;
use crate::read::times::{DAY, HOUR};
use crate::{Graph, Label, Node, Result};

pub(super) type Names<T> = IndexSet<T, foldhash::fast::RandomState>;

/// Who adopted what and when, and perhaps because of whom, among the nodes of one graph.
///
/// Make one with [`read`](Self::read), [`from_events`](Self::from_events) or
/// [`from_referrals`](Self::from_referrals), and pass it to [`learn`](crate::learn).
#[derive(Clone, Debug, Default)]
pub struct Log {
    /// Item, time and user, in any order. Items are numbered as they first appear.
    pub(crate) events: Vec<(u32, f64, Node)>,
    /// Who caused each event, where that is known and is another node of the graph. Empty if the log names nobody.
    /// A referrer need not have an event of that item, nor an edge to the user.
    pub(crate) referrers: Vec<Option<Node>>,
    /// See [`resolution`](Self::resolution).
    pub(crate) resolution: f64,
    /// The events of users outside the graph, which were left out, and one such user.
    pub(crate) strangers: (usize, Option<String>),
    /// The other rows that were left out. The notes say why.
    pub(crate) skipped: usize,
    /// Which columns were used, as a clause for messages. Empty if the log was not read from a table.
    pub(crate) columns: String,
    pub(crate) notes: Vec<String>,
    pub(crate) warnings: Vec<String>,
}

impl Log {
    /// A log from (user, item, time) triples. Times are in any one unit. Users outside the graph are left out, and
    /// counted.
    ///
    /// # Errors
    ///
    /// [`Error::Input`](crate::Error::Input) if a time is not finite.
    ///
    /// # Examples
    ///
    /// ```
    /// let graph = mrim::Graph::from_edges([("ann", "bo")], None, &Default::default())?;
    /// let log = mrim::Log::from_events(&graph, [("ann", "hat", 0.0), ("bo", "hat", 2.5)])?;
    /// # Ok::<(), mrim::Error>(())
    /// ```
    pub fn from_events(
        graph: &Graph,
        events: impl IntoIterator<Item = (impl Into<Label>, impl Hash + Eq, f64)>,
    ) -> Result<Self> {
        Self::from_referrals(graph, events.into_iter().map(|(user, item, time)| (user, item, time, None::<Label>)))
    }

    /// Like [`from_events`](Self::from_events), from (user, item, time, referrer). The referrer is who caused the
    /// adoption, or `None` if that is not known. One outside the graph counts as not known.
    ///
    /// # Errors
    ///
    /// [`Error::Input`](crate::Error::Input) if a time is not finite.
    ///
    /// # Examples
    ///
    /// ```
    /// let graph = mrim::Graph::from_edges([("ann", "bo")], None, &Default::default())?;
    /// let log = mrim::Log::from_referrals(&graph, [("ann", "hat", 0.0, None), ("bo", "hat", 2.5, Some("ann"))])?;
    /// # Ok::<(), mrim::Error>(())
    /// ```
    pub fn from_referrals(
        graph: &Graph,
        events: impl IntoIterator<Item = (impl Into<Label>, impl Hash + Eq, f64, Option<impl Into<Label>>)>,
    ) -> Result<Self> {
        let mut log = Self::default();
        let mut items = Names::default();
        for (user, item, time, referrer) in events {
            let user = user.into();
            if !time.is_finite() {
                bail!(Input, "user {} has an event at time {time}: times must be finite", user.quoted());
            }
            let Some(node) = graph.node(&user) else {
                log.strangers.0 += 1;
                log.strangers.1.get_or_insert_with(|| user.quoted());
                continue;
            };
            log.events.push((items.insert_full(item).0 as u32, time, node));
            log.referrers.push(referrer.and_then(|referrer| graph.node(&referrer.into())));
        }
        log.complete();
        Ok(log)
    }

    /// How coarse the times are, in their own unit: an event happened between its time and this much later.
    ///
    /// Dates that were read from a table are in seconds, so whole days give 86,400. It is 0 for exact times.
    pub fn resolution(&self) -> f64 {
        self.resolution
    }

    /// States the [`resolution`](Self::resolution), in place of the one that the times show. Anything but a positive,
    /// finite number means that they are exact.
    #[must_use]
    pub fn with_resolution(mut self, resolution: f64) -> Self {
        self.resolution = if resolution.is_finite() { resolution.max(0.0) } else { 0.0 };
        self
    }

    /// The guesses made in reading the log that could change what is learned. [`learn`](crate::learn) passes them on.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Works out what follows from the events, once all are in.
    pub(super) fn complete(&mut self) {
        for (referrer, event) in self.referrers.iter_mut().zip(&self.events) {
            referrer.take_if(|referrer| *referrer == event.2);
        }
        if self.referrers.iter().all(Option::is_none) {
            self.referrers = Vec::new();
        }
        self.resolution = resolution(self.events.iter().map(|event| event.1).collect());
    }
}

/// The step of the grid on which all the times lie, or 0 if there is none.
fn resolution(mut times: Vec<f64>) -> f64 {
    const MONTH: f64 = 365.2425 / 12.0 * DAY;
    /// Periods of the calendar in seconds, each with how far a whole number of them can be off: months differ in
    /// length, and so do the days on which the clocks change.
    const PERIODS: [(f64, f64); 5] =
        [(12.0 * MONTH, DAY), (3.0 * MONTH, 3.0 * DAY), (MONTH, 3.0 * DAY), (7.0 * DAY, HOUR), (DAY, HOUR)];
    times.par_sort_unstable_by(f64::total_cmp);
    times.dedup();
    let gaps = || times.windows(2).map(|pair| pair[1] - pair[0]);
    let fits = |step: f64, slack: f64| gaps().all(|gap| (gap - (gap / step).round().max(1.0) * step).abs() <= slack);
    let Some(least) = gaps().reduce(f64::min) else { return 0.0 };
    let in_hours = PERIODS.into_iter().filter(|_| fits(HOUR, 0.0));
    // Multiples of a fraction such as 0.1 are not exact.
    let own = [(least, 1e-6 * least), (HOUR, 0.0), (60.0, 0.0), (1.0, 0.0)];
    in_hours.chain(own).find(|&(step, slack)| fits(step, slack)).map_or(0.0, |(step, _)| step)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_resolution_is_the_grid_of_the_times() {
        let of = |times: &[f64], unit: f64| resolution(times.iter().map(|time| 1.7e9 + time * unit).collect()) / unit;
        assert_eq!(of(&[0.0, 2.0, 5.0, 5.0, 9.0], DAY), 1.0);
        assert_eq!(of(&[0.0, 24.0, 47.0, 95.0], HOUR), 24.0, "the clocks changed");
        assert_eq!(of(&[0.0, 14.0, 35.0], DAY), 7.0);
        assert_eq!(of(&[0.0, 31.0, 59.0, 120.0], DAY).round(), 30.0);
        assert_eq!(of(&[0.0, 15.0, 45.0, 60.0], 60.0), 15.0);
        assert_eq!(of(&[0.0, 2.0, 5.0], 1.0), 1.0);
        assert!((resolution(vec![0.1, 0.2, 0.7]) - 0.1).abs() < 1e-12);
        assert_eq!(resolution(vec![0.137, 0.52, 1.9]), 0.0);
    }
}
