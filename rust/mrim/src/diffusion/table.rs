//! A triggering model written out in full.

use std::sync::Arc;

use super::kernels::{Diffusion, Sampled};
use super::model::{Choices, ModelRecord, Triggering};
use crate::error::bail;
use crate::{Graph, Label, Node, Result, Rng};

/// For each node, subsets of its in-neighbours with their probabilities.
///
/// Probability that a node's subsets leave over goes to the empty set, so a node that is not listed adopts
/// only as a seed. The graph's own probabilities are not used.
#[derive(Clone, Debug)]
pub struct TriggeringTable(Vec<(Label, Choices<Label>)>);

impl TriggeringTable {
    /// Makes a table from (node, choices) pairs. It is checked against the graph when it is used.
    pub fn new(rows: impl IntoIterator<Item = (Label, Vec<(Vec<Label>, f64)>)>) -> Self {
        Self(rows.into_iter().collect())
    }

    fn resolve(&self, graph: &Graph) -> Result<Vec<Choices<Node>>> {
        let mut table = vec![Choices::new(); graph.num_nodes()];
        for (label, choices) in &self.0 {
            let node = graph.require(label, "the triggering table's node")?;
            let name = label.quoted();
            for (subset, probability) in choices {
                if !(0.0..=1.0).contains(probability) {
                    bail!(Input, "a triggering set of node {name} has probability {probability}, outside 0 to 1");
                }
                let subset = graph.require_all(subset, "the triggering table's node")?;
                let is_stranger = |&&source: &&Node| graph.out_neighbors(source).binary_search(&node).is_err();
                if let Some(&stranger) = subset.iter().find(is_stranger) {
                    let stranger = graph.label(stranger).quoted();
                    bail!(Input, "a triggering set of node {name} holds {stranger}, which is not its in-neighbour");
                }
                table[node as usize].push((subset, *probability));
            }
            let total: f64 = table[node as usize].iter().map(|(_, probability)| probability).sum();
            if total > 1.0 + 1e-6 {
                bail!(Input, "the probabilities of node {name}'s triggering sets add up to {total}, above 1");
            }
        }
        Ok(table)
    }
}

fn choose<'a, T>(choices: impl IntoIterator<Item = &'a (Vec<T>, f64)>, rng: &mut Rng) -> &'a [T] {
    let mut rest = rng.uniform();
    let chosen = choices.into_iter().find(|(_, probability)| {
        rest -= probability;
        rest < 0.0
    });
    chosen.map_or(&[], |(subset, _)| subset)
}

impl Triggering for TriggeringTable {
    fn sample(&self, graph: &Graph, node: Node, rng: &mut Rng, triggers: &mut Vec<Node>) {
        let rows = self.0.iter().filter(|(label, _)| graph.node(label) == Some(node));
        triggers
            .extend(choose(rows.flat_map(|(_, choices)| choices), rng).iter().filter_map(|label| graph.node(label)));
    }

    fn bind(self: Arc<Self>, graph: &Graph) -> Result<Arc<dyn Diffusion>> {
        let table = self.resolve(graph)?;
        let sample = move |_: &Graph, node: Node, rng: &mut Rng, triggers: &mut Vec<Node>| {
            triggers.extend(choose(&table[node as usize], rng));
        };
        Ok(Arc::new(Sampled { graph: graph.clone(), sample }))
    }

    fn record(&self) -> ModelRecord {
        ModelRecord::Table(self.0.clone())
    }
}
