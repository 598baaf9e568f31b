//! What changes in a live campaign.

use std::sync::Arc;

use foldhash::HashSet;

use crate::support::options::options;
use crate::{Graph, Label, Learned, Problem};

options! {
    /// What changes in a live campaign. The rest stays as it is, and so do the fees of the observed rounds.
    ///
    /// ```
    /// use mrim::{Campaign, Graph, Options, Revision};
    ///
    /// let graph = Graph::scale_free(300, 2, 1, &Default::default())?;
    /// let mut campaign = Campaign::new(&graph, &Options::new(2, 1).spend(10.0).seed(1))?;
    /// let star = campaign.next_seeds()?.remove(0);
    /// campaign.observe(&[])?;
    /// campaign.revise(&Revision::default().costs([(star.clone(), 500.0)]))?;
    /// assert!(!campaign.next_seeds()?.contains(&star));
    /// # Ok::<(), mrim::Error>(())
    /// ```
    pub struct Revision {
        /// The budgets of all rounds, past ones included.
        budgets: Option<Vec<usize>> = None, impl IntoIterator<Item = usize> => Some(budgets.into_iter().collect());
        /// The most that the whole campaign may pay, past rounds included.
        spend: Option<f64> = None, f64 => Some(spend);
        /// The most that each round may pay, past ones included.
        spend_by_round: Option<Vec<f64>> = None,
            impl IntoIterator<Item = f64> => Some(spend_by_round.into_iter().collect());
        /// Who may be a seed from now on: the whole list.
        candidates: Option<Vec<Label>> = None,
            impl IntoIterator<Item = impl Into<Label>> => Some(candidates.into_iter().map(Into::into).collect());
        /// What each person is worth, those already reached included: the whole list.
        values: Option<Vec<(Label, f64)>> = None, impl IntoIterator<Item = (impl Into<Label>, f64)> => Some(labelled(values));
        /// What those whom the values leave out are worth.
        default_value: Option<f64> = None, f64 => Some(default_value);
        /// New fees for some people. The others keep theirs.
        costs: Option<Vec<(Label, f64)>> = None, impl IntoIterator<Item = (impl Into<Label>, f64)> => Some(labelled(costs));
        /// The fee of those who have never been given one.
        #[serde(deserialize_with = "null_as_infinite")]
        default_cost: Option<f64> = None, f64 => Some(default_cost);
        /// One chance of agreeing for everyone, in the place of all earlier ones.
        acceptance: Option<f64> = None, f64 => Some(acceptance);
        /// New chances of agreeing for some people. The others keep theirs.
        acceptances: Option<Vec<(Label, f64)>> = None,
            impl IntoIterator<Item = (impl Into<Label>, f64)> => Some(labelled(acceptances));
        /// A graph that has grown, or has other probabilities.
        #[serde(skip)]
        graph: Option<Graph> = None, &Graph => Some(graph.clone());
        /// Probabilities that were learned again, from other data than this campaign's rounds. Their graph becomes the
        /// campaign's, and their posterior its prior.
        #[serde(skip)]
        prior: Option<Arc<Learned>> = None, &Learned => Some(Arc::new(prior.clone()));
    }
}

fn labelled(numbers: impl IntoIterator<Item = (impl Into<Label>, f64)>) -> Vec<(Label, f64)> {
    numbers.into_iter().map(|(label, number)| (label.into(), number)).collect()
}

/// JSON has no infinity. A key that is left out does not come here.
fn null_as_infinite<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<Option<f64>, D::Error> {
    <Option<f64> as serde::Deserialize>::deserialize(deserializer).map(|fee| fee.or(Some(f64::INFINITY)))
}

impl Revision {
    pub(super) fn new_graph(&self) -> Option<&Graph> {
        self.prior.as_deref().map(Learned::graph).or(self.graph.as_ref())
    }

    /// Everyone whom its lists name.
    pub(super) fn people(&self) -> impl Iterator<Item = &Label> {
        let tables = [&self.values, &self.costs, &self.acceptances];
        tables.into_iter().flatten().flatten().map(|(label, _)| label).chain(self.candidates.iter().flatten())
    }

    pub(super) fn apply(&self, problem: &mut Problem, graph: &Graph) {
        let update = |table: &mut Option<Vec<(Label, f64)>>, changes: &Option<Vec<(Label, f64)>>| {
            let Some(changes) = changes.as_ref().filter(|changes| !changes.is_empty()) else { return };
            let changed: HashSet<_> = changes.iter().map(|(label, _)| graph.node(label)).collect();
            let table = table.get_or_insert_default();
            table.retain(|(label, _)| !changed.contains(&graph.node(label)));
            table.extend_from_slice(changes);
        };
        if let Some(budgets) = &self.budgets {
            problem.budgets.clone_from(budgets);
        }
        if self.spend.is_some() || self.spend_by_round.is_some() {
            problem.spend = self.spend;
            problem.spend_by_round.clone_from(&self.spend_by_round);
        }
        if let Some(acceptance) = self.acceptance {
            problem.acceptance = acceptance;
            problem.acceptances = None;
        }
        problem.candidates = self.candidates.clone().or(problem.candidates.take());
        problem.values = self.values.clone().or(problem.values.take());
        problem.default_value = self.default_value.unwrap_or(problem.default_value);
        problem.default_cost = self.default_cost.unwrap_or(problem.default_cost);
        update(&mut problem.costs, &self.costs);
        update(&mut problem.acceptances, &self.acceptances);
    }
}
