//! What a live campaign remembers of a round.

use indexmap::IndexSet;
use serde::{Deserialize, Serialize};

use super::RoundForecast;
use crate::Label;

/// One round of a live campaign.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Round {
    /// The seeds that were handed out, or those who were really seeded once that has been reported.
    pub seeds: Vec<Label>,
    /// Who was seen to adopt, once that has been reported.
    #[serde(deserialize_with = "Option::deserialize")]
    pub activated: Option<Vec<Label>>,
    /// When each of them adopted, as far as that is known. Empty if no time is.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub times: Vec<Option<f64>>,
    /// Who referred each of them, in the same way.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub referrers: Vec<Option<Label>>,
    /// The seeds that were handed out, if others were seeded.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub suggested: Option<Vec<Label>>,
    /// Those among them who were invited, and so paid, but declined.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub declined: Vec<Label>,
    /// The fees, as they stood when the round was observed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cost: Option<f64>,
    /// The reported adopters who were not in the graph.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub skipped: Vec<Label>,
    /// How many people the round was expected to reach for the first time.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub forecast: Option<RoundForecast>,
}

/// One reported adoption.
#[derive(Clone, PartialEq, Serialize)]
pub(super) struct Reported {
    pub adopter: Label,
    pub time: Option<f64>,
    pub referrer: Option<Label>,
}

impl Round {
    /// Those who were paid.
    pub(super) fn invited(&self) -> impl Iterator<Item = &Label> {
        self.seeds.iter().chain(&self.declined)
    }

    /// The seeds and the adopters. Someone may come twice.
    pub(super) fn everyone(&self) -> impl Iterator<Item = &Label> {
        self.seeds.iter().chain(self.activated.iter().flatten())
    }

    pub(super) fn adoptions(&self) -> impl Iterator<Item = Reported> {
        self.activated.iter().flatten().enumerate().map(|(position, adopter)| Reported {
            adopter: adopter.clone(),
            time: self.times.get(position).copied().flatten(),
            referrer: self.referrers.get(position).cloned().flatten(),
        })
    }

    pub(super) fn set_adoptions(&mut self, adoptions: &[Reported]) {
        fn unless_blank<T>(column: Vec<Option<T>>) -> Vec<Option<T>> {
            if column.iter().all(Option::is_none) { Vec::new() } else { column }
        }
        self.activated = Some(adoptions.iter().map(|each| each.adopter.clone()).collect());
        self.times = unless_blank(adoptions.iter().map(|each| each.time).collect());
        self.referrers = unless_blank(adoptions.iter().map(|each| each.referrer.clone()).collect());
    }

    /// Records who was really seeded, and tells whether that changed the seeds.
    pub(super) fn set_seeded(&mut self, seeded: IndexSet<Label>) -> bool {
        let is_same = |seeds: &[Label]| seeds.len() == seeded.len() && seeds.iter().all(|seed| seeded.contains(seed));
        if is_same(&self.seeds) {
            return false;
        }
        let suggested = self.suggested.take().unwrap_or_else(|| self.seeds.clone());
        if is_same(&suggested) {
            self.seeds = suggested;
        } else {
            self.seeds = seeded.into_iter().collect();
            self.suggested = Some(suggested);
        }
        true
    }

    /// Those who were suggested and not seeded.
    pub(super) fn absent(&self) -> Vec<Label> {
        self.suggested.iter().flatten().filter(|label| !self.seeds.contains(label)).cloned().collect()
    }
}
