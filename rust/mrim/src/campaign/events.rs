//! What the user reports to a live campaign.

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
    }
}

options! {
    /// What changes in a live campaign. The rest stays as it is.
    pub struct Revision {
        /// The budgets of all rounds, past ones included.
        budgets: Option<Vec<usize>> = None, impl IntoIterator<Item = usize> => Some(budgets.into_iter().collect());
        /// The most that the whole campaign may pay, past rounds included.
        spend: Option<f64> = None, f64 => Some(spend);
        /// The most that each round may pay, past ones included.
        spend_by_round: Option<Vec<f64>> = None,
            impl IntoIterator<Item = f64> => Some(spend_by_round.into_iter().collect());
        /// A graph that has grown, or was learned again.
        #[serde(skip)]
        graph: Option<Graph> = None, &Graph => Some(graph.clone());
    }
}

/// Parts adopters into the graph's people, as it spells them, and strangers, who are an error unless `skip`.
pub fn sort_adopters(graph: &Graph, adopters: &[Label], skip: bool) -> Result<(Vec<Label>, Vec<Label>)> {
    let known = adopters.iter().filter_map(|label| graph.node(label)).map(|node| graph.label(node)).collect();
    let strangers: indexmap::IndexSet<Label> =
        adopters.iter().filter(|label| graph.node(label).is_none()).cloned().collect();
    if skip || strangers.is_empty() {
        return Ok((known, strangers.into_iter().collect()));
    }
    let describe =
        |(position, label): (usize, &Label)| match (position < MATCHED).then(|| nearest(graph, label)).flatten() {
            Some(near) => format!("{} (did you mean {}?)", label.quoted(), near.quoted()),
            None => label.quoted(),
        };
    let mut names: Vec<String> = strangers.iter().take(NAMED).enumerate().map(describe).collect();
    names.extend((strangers.len() > NAMED).then(|| format!("and {} more", strangers.len() - NAMED)));
    let (names, way_out) = (names.join(", "), "correct the list, revise the graph, or use `unknown=\"skip\"`");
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
