//! A log of adoptions, as the learner takes it.

use std::hash::Hash;

use indexmap::IndexSet;

use crate::error::bail;
use crate::{Graph, Label, Node, Result};

pub(super) type Names<T> = IndexSet<T, foldhash::fast::RandomState>;

/// Who adopted what and when, and perhaps because of whom, among the nodes of one graph.
///
/// Make one with [`read`](Self::read), [`from_events`](Self::from_events) or
/// [`from_referrals`](Self::from_referrals), and pass it to [`learn`](crate::learn).
#[derive(Clone, Debug, Default)]
#[allow(dead_code, reason = "until the learner reports them")]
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

    /// Works out what follows from the events, once all are in.
    pub(super) fn complete(&mut self) {
        for (referrer, event) in self.referrers.iter_mut().zip(&self.events) {
            referrer.take_if(|referrer| *referrer == event.2);
        }
        if self.referrers.iter().all(Option::is_none) {
            self.referrers = Vec::new();
        }
        self.resolution = common_step(self.events.iter().map(|event| event.1));
    }
}

/// The greatest whole number that divides every difference of the times, or 0 if there is none.
fn common_step(mut times: impl Iterator<Item = f64>) -> f64 {
    let first = times.next().unwrap_or_default();
    let divide = |mut step: u64, time: f64| {
        let mut rest = Some((time - first).abs()).filter(|gap| gap.fract() == 0.0)? as u64;
        while rest > 0 {
            (step, rest) = (rest, step % rest);
        }
        Some(step)
    };
    times.try_fold(0, divide).unwrap_or(0) as f64
}
