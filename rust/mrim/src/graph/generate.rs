use super::{Direction, EdgeRows, Graph, GraphOptions, Labels, MAX_EDGES, Node};
use crate::Result;
use crate::error::bail;
use crate::support::memory;
use crate::support::random::{Key, Purpose};

impl Graph {
    /// An undirected Barabási–Albert network: each new node joins `links` earlier ones, chosen by degree.
    pub fn scale_free(nodes: usize, links: usize, seed: u64, options: &GraphOptions) -> Result<Self> {
        if links == 0 || nodes <= links || nodes.saturating_mul(links) > MAX_EDGES / 2 {
            bail!(Input, "a scale-free graph needs 0 < `links` < `nodes`, and at most {MAX_EDGES} edges");
        }
        memory::ensure_room(32.0 * (nodes * links) as f64, "this graph", "lower `nodes` or `links`")?;
        let mut rng = Key::new(seed, Purpose::Graph).child(0).rng();
        let mut ends: Vec<[Node; 2]> = Vec::with_capacity(nodes * links);
        ends.extend((0..links).map(|first| [links as Node, first as Node]));
        for node in links + 1..nodes {
            options.progress.check()?;
            let earlier = ends.len();
            while ends.len() < earlier + links {
                // A uniform end of a uniform edge is a node chosen in proportion to its degree.
                let edge = [node as Node, ends.as_flattened()[rng.below(2 * earlier)]];
                if !ends[earlier..].contains(&edge) {
                    ends.push(edge);
                }
            }
        }
        let mut rows = EdgeRows::new(Labels::Int((0..nodes as i64).collect()), ends, "generated scale-free network");
        rows.direction = Direction::Undirected;
        rows.build(options)
    }
}
