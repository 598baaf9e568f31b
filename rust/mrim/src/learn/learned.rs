//! What learning returns, and its file.

use std::io::{self, Read, Write};
use std::path::Path;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::checks::{Calibration, Check};
use super::doubt::Doubt;
use super::fit::limit_weights;
use crate::error::bail;
use crate::graph::checked::Bytes;
use crate::graph::{Direction, EdgeRows, Numbers, attachment};
use crate::planners::Setting;
use crate::support::file::write_atomically;
use crate::support::random::{Key, Purpose, draw_seed};
use crate::{
    Error, Estimate, Graph, GraphOptions, IndependentCascade, Label, LinearThreshold, Node, Options, Probability,
    Result,
};

/// With this warning, a forecast's interval reaches down to the seeds alone.
pub(super) const NO_INFLUENCE: &str = "the log shows no influence: held-out items are predicted as well without any";
/// Graphs drawn for a forecast.
const DRAWS: usize = 100;

/// What was found in a log, and what was left out.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LearnReport {
    /// "ic" or "lt".
    pub model: String,
    /// The seed that repeats the checks.
    pub seed: u64,
    /// Adoptions that were used: each user's first of each item.
    pub events: usize,
    /// The items among them.
    pub items: usize,
    /// Later adoptions of the same item by the same user, which were left out.
    pub repeats: usize,
    /// Events at the same time as another of their item.
    pub ties: usize,
    /// Events of users outside the graph, which were left out.
    pub strangers: usize,
    /// The times that someone adopted before an out-neighbour did.
    pub trials: usize,
    /// The trials so near the end of the log that they would more likely than not have shown only after it.
    pub unfinished: usize,
    /// Facts about how the log was read.
    pub notes: Vec<String>,
    /// Reasons to doubt the result.
    pub warnings: Vec<String>,
}

/// What the log says of one edge.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LearnedEdge {
    /// Who influences.
    pub source: Node,
    /// Who is influenced.
    pub target: Node,
    /// The posterior mean.
    pub probability: f64,
    /// The 95% interval.
    pub interval: (f64, f64),
    /// Its trials. One that had no time to show counts as a fraction.
    pub trials: f64,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Summary {
    pub report: LearnReport,
    pub social_share: f64,
    pub checks: Vec<Check>,
    pub calibration: Calibration,
    pub overall_shape: f64,
}

/// Probabilities learned from a log, and how far to trust them.
#[derive(Clone)]
pub struct Learned {
    pub(super) graph: Graph,
    pub(super) summary: Summary,
    pub(super) doubt: Doubt,
}

/// The same nodes and edges with other probabilities, given in the order of the outgoing edges.
pub(super) fn with_chances(graph: &Graph, chances: impl Iterator<Item = f32>) -> Result<Graph> {
    let mut rows = EdgeRows::new(graph.labels().clone(), ends(graph).collect(), "learned from a log");
    rows.numbers = Some(Numbers { values: chances.map(f64::from).collect(), are_probabilities: true });
    rows.direction = Direction::Directed;
    rows.build(&GraphOptions::default().probability(Probability::Given))
}

fn ends(graph: &Graph) -> impl Iterator<Item = [Node; 2]> {
    graph.nodes().flat_map(move |source| graph.out_neighbors(source).iter().map(move |&target| [source, target]))
}

impl Learned {
    /// The same nodes and edges, with the learned probabilities. Plan on it, under the model that was learned.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// What was found in the log, and any reasons for doubt.
    pub fn report(&self) -> &LearnReport {
        &self.summary.report
    }

    /// The share of adoptions that influence explains.
    pub fn social_share(&self) -> f64 {
        self.summary.social_share
    }

    /// The loss of this and four simpler methods on held-out items. Empty if there were too few items.
    pub fn checks(&self) -> &[Check] {
        &self.summary.checks
    }

    /// Every edge, in order of source and then of target.
    pub fn edges(&self) -> Vec<LearnedEdge> {
        let describe = |(edge, [source, target]): (usize, [Node; 2])| {
            let [probability, trials, _] = self.doubt.edges[edge].map(f64::from);
            LearnedEdge { source, target, probability, interval: self.doubt.interval(edge, [source, target]), trials }
        };
        ends(&self.graph).collect::<Vec<_>>().into_par_iter().enumerate().map(describe).collect()
    }

    /// For each node, how many times as persuasive it is as its degree suggests.
    pub fn persuasiveness(&self) -> Vec<f64> {
        self.doubt.nodes.iter().map(|node| node[0].into()).collect()
    }

    /// A plan's expected spread, with a 95% interval that includes the doubt about the probabilities.
    ///
    /// The options are those of [`evaluate`](crate::evaluate), except that the model is the learned one.
    pub fn forecast(&self, seeds: &[Vec<Label>], options: &Options) -> Result<Estimate> {
        let (seed, is_exclusive) = (options.seed.unwrap_or_else(draw_seed), self.report().model == "lt");
        let options = options.clone().seed(seed);
        let options = if is_exclusive { options.model(LinearThreshold) } else { options.model(IndependentCascade) };
        let central = crate::evaluate(&self.graph, seeds, &options)?;
        if central.spread == 0.0 {
            return Ok(Estimate { spread: 0.0, interval: (0.0, 0.0) });
        }
        let (mut logs, mut noise) = (Vec::new(), 0.0);
        let relative_variance =
            |result: &crate::Evaluation| ((result.interval.1 - result.spread) / 1.96 / result.spread).powi(2);
        for draw in 0..DRAWS {
            let key = Key::new(seed, Purpose::Graph).child(draw);
            let mut chances = self.doubt.draw(self.graph.outgoing(), key);
            if is_exclusive {
                limit_weights(self.graph.outgoing(), &mut chances);
            }
            let options = options.clone().seed(key.0).simulations((2 * options.simulations / DRAWS).max(30));
            let result = crate::evaluate(&with_chances(&self.graph, chances.into_iter())?, seeds, &options)?;
            logs.push(libm::log(result.spread.max(1e-3 * central.spread)));
            noise += relative_variance(&result).min(1.0) / DRAWS as f64;
        }
        let mean = logs.iter().sum::<f64>() / DRAWS as f64;
        let variance = logs.iter().map(|log| (log - mean).powi(2)).sum::<f64>() / (DRAWS - 1) as f64;
        // The draws' own simulation error is no doubt about the probabilities.
        let factor = libm::exp(1.98 * ((variance - noise).max(0.0) + relative_variance(&central).min(1.0)).sqrt());
        let mut low = central.spread / factor;
        if self.report().warnings.iter().any(|warning| warning == NO_INFLUENCE) {
            let idle = with_chances(&self.graph, std::iter::repeat_n(0.0, self.graph.num_edges()))?;
            low = low.min(crate::evaluate(&idle, seeds, &options)?.interval.0.max(0.0));
        }
        let everyone = Setting::new(&self.graph, &options)?.worth(&self.graph.nodes().collect::<Vec<_>>());
        let high = (central.spread * factor).min(everyone.max(central.spread));
        Ok(Estimate { spread: central.spread, interval: (low, high) })
    }

    /// Writes one binary file, atomically. [`read_graph`](crate::read_graph) opens it as the learned graph.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        write_atomically(path.as_ref(), |file| self.write_to(file))
    }

    /// Opens a saved result.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let file = std::fs::File::open(path).map_err(Error::io(path))?;
        Self::read_from(io::BufReader::new(file)).map_err(|error| error.in_file(path))
    }

    #[doc(hidden)]
    pub fn summary_json(&self) -> String {
        serde_json::to_string(&self.summary).expect("the summary holds only what JSON can")
    }

    #[doc(hidden)]
    pub fn write_to(&self, writer: &mut dyn Write) -> io::Result<()> {
        let (mut summary, Doubt { edges, nodes, .. }) = (self.summary_json(), &self.doubt);
        // Spaces keep the graph aligned, so that it can be mapped.
        summary += &" ".repeat(summary.len().next_multiple_of(4) - summary.len());
        attachment::write(writer, [summary.as_bytes(), bytemuck::cast_slice(edges), bytemuck::cast_slice(nodes)])?;
        self.graph.write_to(writer)
    }

    #[doc(hidden)]
    pub fn read_from(mut reader: impl Read) -> Result<Self> {
        let [summary, edges, nodes] = attachment::read(&mut reader)?;
        let graph = Graph::read_binary(Bytes::Stream(&mut reader))?;
        let triples =
            |bytes: &[u8]| bytes.chunks_exact(12).map(bytemuck::pod_read_unaligned).collect::<Vec<[f32; 3]>>();
        let (edges, nodes) = (triples(&edges), triples(&nodes));
        let are_numbers = edges.iter().chain(&nodes).flatten().all(|number| (0.0..f32::INFINITY).contains(number));
        let fits = are_numbers
            && edges.iter().all(|edge| edge[0] <= 1.0 && edge[2] > 0.0)
            && (edges.len(), nodes.len()) == (graph.num_edges(), graph.num_nodes());
        match serde_json::from_slice::<Summary>(&summary) {
            Ok(summary) if fits => {
                Ok(Self { graph, doubt: Doubt { edges, nodes, overall: summary.overall_shape }, summary })
            }
            _ => bail!(Format, "the learned file is damaged (its parts do not fit): copy it again, or learn again"),
        }
    }
}
