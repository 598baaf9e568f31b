//! What a model is.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::kernels::{Diffusion, Sampled};
use crate::{Graph, Label, Node, Result, Rng};

/// A triggering model (Kempe, Kleinberg and Tardos, 2003): in each round every node independently draws a
/// set of its in-neighbours, and adopts as soon as one of them does. Every algorithm works with every model.
///
/// ```
/// use mrim::{Graph, Node, Options, Rng, Triggering};
///
/// /// One time in ten a person listens to everyone, and otherwise to nobody.
/// struct AllOrNothing;
///
/// impl Triggering for AllOrNothing {
///     fn sample(&self, graph: &Graph, node: Node, rng: &mut Rng, triggers: &mut Vec<Node>) {
///         if rng.uniform() < 0.1 {
///             triggers.extend(graph.in_edges(node).map(|(source, _)| source));
///         }
///     }
/// }
///
/// let graph = Graph::scale_free(200, 2, 1, &Default::default())?;
/// let plan = mrim::plan(&graph, &Options::new(2, 3).model(AllOrNothing).seed(1))?;
/// assert!(plan.spread > 6.0);
/// # Ok::<(), mrim::Error>(())
/// ```
pub trait Triggering: Send + Sync + 'static {
    /// Appends a random triggering set of `node` to the empty `triggers`.
    ///
    /// The set must hold in-neighbours of `node` only, and depend on no randomness but `rng`.
    fn sample(&self, graph: &Graph, node: Node, rng: &mut Rng, triggers: &mut Vec<Node>);

    /// Checks the model against a graph and prepares to run it there.
    #[doc(hidden)]
    fn bind(self: Arc<Self>, graph: &Graph) -> Result<Arc<dyn Diffusion>> {
        let sample = move |graph: &Graph, node, rng: &mut Rng, triggers: &mut Vec<Node>| {
            self.sample(graph, node, rng, triggers);
        };
        Ok(Arc::new(Sampled { graph: graph.clone(), sample }))
    }

    #[doc(hidden)]
    fn record(&self) -> ModelRecord {
        ModelRecord::Custom
    }
}

/// A node's possible triggering sets, each with its probability.
pub type Choices<T> = Vec<(Vec<T>, f64)>;

/// A model as a file stores it.
#[doc(hidden)]
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum ModelRecord {
    Ic,
    Lt,
    Table(Vec<(Label, Choices<Label>)>),
    Custom,
}
