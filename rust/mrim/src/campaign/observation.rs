//! What the user reports of a round.

use super::round::Reported;
use crate::error::bail;
use crate::support::options::options;
use crate::{Graph, Label, Result};

/// The most strangers that a message names, and that it looks for near matches of.
const NAMED: usize = 100;
const MATCHED: usize = 20;

options! {
    /// What happened in a round, beside who adopted.
    pub struct Observation {
        /// Who was really seeded, even beyond the budget or the candidates. The default is those suggested.
        seeded: Option<Vec<Label>> = None,
            impl IntoIterator<Item = impl Into<Label>> => Some(seeded.into_iter().map(Into::into).collect());
        /// Sets adopters who are not in the graph aside. By default they are an error.
        skip_unknown: bool = false, bool => skip_unknown;
        /// When each adopter adopted, in any unit, or `None` where that is not known. Learning uses the order.
        times: Vec<Option<f64>> = Vec::new(), impl IntoIterator<Item = Option<f64>> => times.into_iter().collect();
        /// Who caused each adoption, or `None` where that is not known.
        referrers: Vec<Option<Label>> = Vec::new(),
            impl IntoIterator<Item = Option<Label>> => referrers.into_iter().collect();
    }
}

impl Observation {
    /// Parts adopters into the graph's people, as it spells them, and strangers.
    pub(super) fn sort(&self, graph: &Graph, adopters: &[Label]) -> Result<(Vec<Reported>, Vec<Label>)> {
        if [self.times.len(), self.referrers.len()].iter().any(|&count| count != 0 && count != adopters.len()) {
            bail!(Input, "`times` and `referrers` need an entry for each of the {} adopters", adopters.len());
        }
        if let Some(time) = self.times.iter().flatten().find(|time| !time.is_finite()) {
            bail!(Input, "{time} is no time: leave it blank if it is not known");
        }
        let known = adopters.iter().enumerate().filter_map(|(position, label)| {
            Some(Reported {
                adopter: graph.label(graph.node(label)?),
                time: self.times.get(position).copied().flatten(),
                referrer: self.referrers.get(position).cloned().flatten(),
            })
        });
        Ok((known.collect(), strangers(graph, adopters, self.skip_unknown)?))
    }
}

/// The adopters who are not in the graph. They are an error unless `skip`.
fn strangers(graph: &Graph, adopters: &[Label], skip: bool) -> Result<Vec<Label>> {
    let strangers: indexmap::IndexSet<Label> =
        adopters.iter().filter(|label| graph.node(label).is_none()).cloned().collect();
    if skip || strangers.is_empty() {
        return Ok(strangers.into_iter().collect());
    }
    let describe =
        |(position, label): (usize, &Label)| match (position < MATCHED).then(|| nearest(graph, label)).flatten() {
            Some(near) => format!("{} (did you mean {}?)", label.quoted(), near.quoted()),
            None => label.quoted(),
        };
    let mut names: Vec<String> = strangers.iter().take(NAMED).enumerate().map(describe).collect();
    names.extend((strangers.len() > NAMED).then(|| format!("and {} more", strangers.len() - NAMED)));
    let names = names.join(", ");
    let way_out = "correct the list, revise the graph, or use `unknown=\"skip\"`";
    match strangers.len() {
        1 => bail!(UnknownLabel, "adopter {names} is not a node of the graph: {way_out}"),
        count => bail!(UnknownLabel, "{count} adopters are not nodes of the graph: {names}; {way_out}"),
    }
}

/// A name that differs by case or a slip of the hand. A number that is nearly another means nothing.
fn nearest(graph: &Graph, stranger: &Label) -> Option<Label> {
    let wanted = stranger.to_string().to_lowercase();
    let most_slips = (wanted.chars().count() / 3).min(2) * usize::from(wanted.parse::<i64>().is_err());
    let slips = |label: Label| {
        let name = label.to_string().to_lowercase();
        (name.len().abs_diff(wanted.len()) <= 4 * most_slips).then(|| (strsim::osa_distance(&wanted, &name), label))
    };
    graph
        .nodes()
        .filter_map(|node| slips(graph.label(node)))
        .min()
        .filter(|near| near.0 <= most_slips)
        .map(|near| near.1)
}
