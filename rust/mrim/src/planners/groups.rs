//! The groups that people belong to, and the share of each that a plan reaches.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::error::bail;
use crate::{Graph, Label, Node, Result};

/// What a plan reaches of one group.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct GroupSpread {
    /// Its name.
    pub group: String,
    /// The total value of its members, which is their number unless there are `values`.
    pub size: f64,
    /// The mean value of those who are reached.
    pub spread: f64,
    /// `spread / size`. A group that is worth nothing has none.
    pub share: Option<f64>,
}

pub struct Group {
    pub name: String,
    /// Sorted. A person may be in several groups, or in none.
    pub members: Vec<Node>,
}

impl Group {
    /// The groups of a list, in order of their names.
    pub fn all(graph: &Graph, listed: &[(Label, String)]) -> Result<Vec<Self>> {
        if listed.is_empty() {
            bail!(Input, "`groups` is empty: give at least one node its group, or leave it out");
        }
        let mut members = BTreeMap::<&str, Vec<Node>>::new();
        for (label, name) in listed {
            members.entry(name).or_default().push(graph.require(label, "in `groups`, the label")?);
        }
        let group = |(name, mut members): (&str, Vec<Node>)| {
            members.sort_unstable();
            members.dedup();
            Self { name: name.into(), members }
        };
        Ok(members.into_iter().map(group).collect())
    }

    pub fn spread(&self, value: impl Fn(Node) -> f64, chances: &[f64]) -> GroupSpread {
        let size: f64 = self.members.iter().map(|&node| value(node)).sum();
        let spread: f64 = self.members.iter().map(|&node| value(node) * chances[node as usize]).sum();
        GroupSpread { group: self.name.clone(), size, spread, share: (size > 0.0).then(|| spread / size) }
    }
}
