//! Reverse-reachable sets, for those who write their own selection.

use super::{Options, Setting};
use crate::error::bail;
use crate::sampling::{Roots, RrSets, Source};
use crate::support::random::Purpose;
use crate::{Graph, Result};

/// Draws `count` samples of reverse-reachable sets: the nodes whose seeding would reach a random root.
///
/// Roots are independent, and drawn in proportion to their value. A sample has a set for each round of `options`, or
/// one set if there are no rounds. The share of samples in which some round's seeds meet that round's set, times the
/// total value, is an unbiased estimate of their spread. Of the other terms, only the model and `steps` matter.
///
/// # Errors
///
/// [`Error::Input`](crate::Error::Input) if a term does not fit the graph, and
/// [`Error::Memory`](crate::Error::Memory) if the sets would not fit.
///
/// ```
/// use mrim::{Graph, GraphOptions, Options, Probability};
///
/// let graph = Graph::from_edges([(0, 1)], None, &GraphOptions::default().probability(Probability::Uniform(1.0)))?;
/// let sets = mrim::rr_sets(&graph, 2, &Options::default().values([(1, 1.0)]))?;
/// assert_eq!((sets.roots, sets.sizes, sets.members), (vec![1, 1], vec![2, 2], vec![1, 0, 1, 0]));
/// # Ok::<(), mrim::Error>(())
/// ```
pub fn rr_sets(graph: &Graph, count: usize, options: &Options) -> Result<RrSets> {
    let rounds = options.problem.budgets.len().max(1);
    if rounds > Options::MAX_ROUNDS {
        bail!(Input, "`rounds` must be from 1 to {}", Options::MAX_ROUNDS);
    }
    graph.guarded(|| {
        let setting = Setting::new(graph, options)?;
        let roots = Roots::new(graph.nodes().map(|node| (node, setting.value(node))));
        let source = Source::new(setting.diffusion.clone(), graph.num_nodes(), roots, setting.progress.clone());
        source.whole_sets(count, rounds, setting.key(Purpose::Selection))
    })
}
