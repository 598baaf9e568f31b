//! What learning starts from, and the part of the graph that the rounds say anything of.

use crate::learn::learned::Learned;
use crate::learn::pooling::{Guess, Hyperprior};
use crate::support::bits::Bits;
use crate::support::groups::{Groups, sort_by_key};
use crate::{Graph, Node};

/// A guess of 0 could never be corrected.
const LEAST_GUESS: f32 = 1e-6;
const UNTRIED: u32 = u32::MAX;

/// A guess may be wrong in its level, by a power of the degrees or of itself, and by 45% from person to person. Half of
/// all guesses are taken to have each power right.
const LOOSE: Hyperprior = Hyperprior {
    usual_rate: 1.0,
    rate_weight: 1.0,
    usual_shape: 5.0,
    usual_class_shape: 100.0,
    flat_probability: 0.5,
    power_variance: 0.25,
};
/// A posterior knows its own uncertainty. These are for how a campaign may differ from what it was learned on.
const FIRM: Hyperprior =
    Hyperprior { rate_weight: 4.0, usual_shape: 50.0, flat_probability: 0.9, power_variance: 0.1, ..LOOSE };

#[derive(Clone, Copy)]
pub(crate) enum Start<'a> {
    /// Any graph, whose probabilities are a loose guess.
    Guess(&'a Graph),
    Prior(&'a Learned),
}

impl<'a> Start<'a> {
    pub(crate) fn graph(self) -> &'a Graph {
        match self {
            Self::Guess(graph) => graph,
            Self::Prior(learned) => learned.graph(),
        }
    }

    pub(super) fn hyperprior(self) -> Hyperprior {
        if matches!(self, Self::Guess(_)) { LOOSE } else { FIRM }
    }

    /// What is believed of an incoming edge.
    #[inline]
    pub(super) fn guess(self, target: Node, edge: usize) -> Guess {
        match self {
            Self::Guess(graph) => {
                Guess { probability: graph.chances().get(target, edge).max(LEAST_GUESS), variance: 0.0 }
            }
            Self::Prior(learned) => {
                let posterior = learned.posterior.edges[edge].posterior;
                let probability = posterior.mean.max(LEAST_GUESS);
                Guess { probability, variance: 1.0 / (probability * posterior.weight() as f32) }
            }
        }
    }

    /// The variances of the logarithms of a node's persuasiveness and susceptibility, as far as they are known.
    #[inline]
    pub(super) fn log_variances(self, node: Node) -> [f32; 2] {
        match self {
            Self::Guess(_) => [0.0; 2],
            Self::Prior(learned) => learned.posterior.nodes[node as usize].log_variances(),
        }
    }
}

/// The edges out of those who acted. Their nodes are numbered afresh, with those who acted first, so that an iteration
/// takes time in proportion to the campaign and not to the graph.
pub struct Tried {
    pub edges: Groups,
    /// For each of those edges: its position among the graph's incoming edges, and what was believed of it.
    pub positions: Vec<u32>,
    pub guesses: Vec<Guess>,
    /// The node that has each number, and the reverse.
    pub nodes: Vec<Node>,
    numbers: Vec<u32>,
}

impl Tried {
    pub fn new(start: Start, acted: &[Node]) -> Self {
        let graph = start.graph();
        let is_source = Bits::of(graph.num_nodes(), acted.iter().copied());
        let is_target =
            Bits::of(graph.num_nodes(), is_source.iter().flat_map(|source| graph.out_neighbors(source)).copied());
        let targets: Vec<Node> = is_target.iter().collect();
        let nodes: Vec<Node> =
            is_source.iter().chain(targets.iter().copied().filter(|&node| !is_source.contains(node))).collect();
        let mut numbers = vec![UNTRIED; graph.num_nodes()];
        (0..).zip(&nodes).for_each(|(number, &node)| numbers[node as usize] = number);

        let incoming = graph.incoming();
        let records_of = |&target: &Node| {
            let numbers = &numbers;
            let is_source = &is_source;
            let tried = incoming.range(target).filter(move |&edge| is_source.contains(incoming.items[edge]));
            tried.map(move |edge| (numbers[incoming.items[edge] as usize], [numbers[target as usize], edge as u32]))
        };
        let (mut offsets, [items, positions]) =
            sort_by_key(is_source.len(), targets.len(), |part| targets[part].iter().flat_map(records_of));
        offsets.resize(nodes.len() + 1, items.len() as u32);
        let guess = |(&target, &position): (&u32, &u32)| start.guess(nodes[target as usize], position as usize);
        let guesses = items.iter().zip(&positions).map(guess).collect();
        Self { edges: Groups { offsets, items }.finish(), positions, guesses, nodes, numbers }
    }

    /// A node's number. One that has none gets a number beyond all the others.
    #[inline]
    pub fn number(&self, node: Node) -> u32 {
        self.numbers[node as usize]
    }
}
