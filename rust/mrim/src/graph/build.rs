//! The rules that turn rows into a graph: direction, self-loops, repeats and probabilities.

use std::cmp::Reverse;
use std::ops::Range;

use rayon::prelude::*;

use super::{
    Chances, Direction, EdgeRows, Graph, GraphOptions, Label, Labels, MAX_EDGES, MAX_NODES, Node, Numbers, Probability,
    Repeats, probability,
};
use crate::Result;
use crate::error::bail;
use crate::support::groups::{Draft, par_lists, sort_by_key};
use crate::support::memory;
use crate::support::random::{Key, Purpose, mix};

impl Graph {
    /// Builds a graph from (source, target) pairs, and optionally a number for each.
    ///
    /// ```
    /// use mrim::{Graph, GraphOptions, Probability};
    ///
    /// let options = GraphOptions::default().probability(Probability::Given);
    /// let graph = Graph::from_edges([("a", "b"), ("b", "c")], Some(&[0.5, 0.1]), &options)?;
    /// assert_eq!((graph.num_nodes(), graph.num_edges()), (3, 2));
    /// # Ok::<(), mrim::Error>(())
    /// ```
    pub fn from_edges<L: Into<Label>>(
        edges: impl IntoIterator<Item = (L, L)>,
        weights: Option<&[f64]>,
        options: &GraphOptions,
    ) -> Result<Self> {
        let mut names = indexmap::IndexSet::<Label, foldhash::fast::RandomState>::default();
        let mut position = |label: L| names.insert_full(label.into()).0 as Node;
        let ends = edges.into_iter().map(|(source, target)| [position(source), position(target)]).collect();
        let integer = |label: &Label| if let Label::Int(number) = label { Some(*number) } else { None };
        let labels = match names.iter().map(integer).collect() {
            Some(numbers) => Labels::Int(numbers),
            None => Labels::Text(names.iter().map(Label::to_string).collect()),
        };
        let mut rows = EdgeRows::new(labels, ends, "edges in memory");
        rows.numbers = weights.map(|weights| Numbers { values: weights.to_vec(), are_probabilities: false });
        rows.build(options)
    }
}

impl EdgeRows {
    #[doc(hidden)]
    pub fn build(mut self, options: &GraphOptions) -> Result<Graph> {
        options.progress.begin("building the graph", 0);
        self.check_sizes()?;
        if !self.labels.is_sorted() {
            let moved = self.labels.sort();
            self.renumber(|node| moved[node as usize]);
        }
        let scheme = probability::settle(options.probability, &mut self)?;
        self.settle_direction(options.directed);
        if options.reverse == Some(true) {
            self.ends.par_iter_mut().for_each(|ends| ends.reverse());
            self.report.notes.push("every edge was then reversed, as asked".into());
        }
        self.report.rows = self.ends.len();
        self.report.self_loops = self.ends.par_iter().filter(|[source, target]| source == target).count();
        self.report.probability = scheme.to_string();

        let (mut incoming, mut numbers) = self.group_by_target()?;
        let Self { labels, mut report, ends, numbers: row_numbers, .. } = self;
        drop((ends, row_numbers));
        options.progress.check()?;

        sort_lists(&mut incoming, numbers.as_deref_mut(), |source, number| (source, Reverse(number)));
        let repeats_into = |node| incoming.get(node as Node).windows(2).filter(|pair| pair[0] == pair[1]).count();
        report.repeats = (0..labels.len()).into_par_iter().map(repeats_into).sum();
        if report.repeats > 0 {
            let fate = match options.repeats {
                Repeats::Keep => "kept as parallel edges; `repeats=\"merge\"` counts a pair once",
                Repeats::Merge => {
                    merge_repeats(&mut incoming, numbers.as_mut());
                    "merged"
                }
            };
            report.notes.push(format!("repeated edges ({}) were {fate}", report.repeats));
        }
        if report.self_loops > 0 {
            report.notes.push(format!("self-loops ({}) were dropped; their nodes stay", report.self_loops));
        }
        if scheme == Probability::Trivalency {
            report.notes.push(format!("trivalency probabilities were drawn with seed {}", options.seed));
        }
        let chances = assign_chances(scheme, &mut incoming, numbers, options.seed);
        options.progress.check()?;
        Ok(Graph::assemble(labels, incoming.finish(), chances, report, None))
    }

    fn check_sizes(&self) -> Result<()> {
        let nodes = self.labels.len();
        let rows = self.ends.len();
        if nodes == 0 {
            bail!(Input, "the graph is empty: it needs at least one node");
        }
        if nodes > MAX_NODES {
            bail!(Input, "the graph has {nodes} nodes, above the limit of {MAX_NODES}");
        }
        if let Some(numbers) = self.numbers.as_ref().filter(|numbers| numbers.values.len() != rows) {
            bail!(Input, "there are {rows} edges but {} weights: give one for each", numbers.values.len());
        }
        Ok(())
    }

    fn settle_direction(&mut self, directed: Option<bool>) {
        let (direction, note) = match (directed, &self.direction) {
            (Some(true), _) => (Direction::Directed, "each row is one directed edge, as asked"),
            (Some(false), Direction::Undirected) | (None, Direction::Undirected) => {
                (Direction::Undirected, "the source is undirected, so each row is an edge in both directions")
            }
            (_, Direction::Unstated) | (Some(false), _) if self.lists_both_directions() => {
                (Direction::Directed, "every row is listed in both directions, so none was mirrored")
            }
            (Some(false), _) => (Direction::Undirected, "each row is an edge in both directions, as asked"),
            (None, Direction::Unstated) => {
                (Direction::Directed, "each row is one directed edge; `directed=False` adds its mirror")
            }
            (None, Direction::Directed) => (Direction::Directed, "the source is directed"),
            (None, mixed) => (mixed.clone(), "each row says whether it is directed"),
        };
        self.direction = direction;
        self.report.notes.push(note.into());
    }

    /// Compares the rows with their mirrors as multisets, by a sum of hashes.
    fn lists_both_directions(&self) -> bool {
        let hash = |from: Node, to: Node| mix(u64::from(from) << 32 | u64::from(to));
        let imbalance =
            self.ends.par_iter().map(|&[source, target]| hash(source, target).wrapping_sub(hash(target, source)));
        imbalance.reduce(|| 0, u64::wrapping_add) == 0
    }

    /// The directed edges of some rows, as (target, source, row).
    fn edges(&self, rows: Range<usize>) -> impl Iterator<Item = (Node, Node, usize)> {
        rows.filter(|&row| self.ends[row][0] != self.ends[row][1]).flat_map(|row| {
            let [source, target] = self.ends[row];
            std::iter::once((target, source, row)).chain(self.direction.mirrors(row).then_some((source, target, row)))
        })
    }

    fn group_by_target(&self) -> Result<(Draft, Option<Vec<f32>>)> {
        let nodes = self.labels.len();
        let rows = self.ends.len();
        let edges = rows + (0..rows).filter(|&row| self.direction.mirrors(row)).count();
        if edges > MAX_EDGES {
            bail!(Input, "the graph has {edges} directed edges, above the limit of {MAX_EDGES}");
        }
        memory::ensure_room(
            (if self.numbers.is_some() { 16 * edges } else { 4 * edges } + 24 * nodes) as f64,
            "this graph",
            "use a part of it, or a larger machine",
        )?;
        let Some(Numbers { values, .. }) = &self.numbers else {
            let pairs = |rows| self.edges(rows).map(|(target, source, _)| (target, source));
            return Ok((Draft::build(nodes, rows, pairs), None));
        };
        // Strengths count only in proportion, so those beyond single precision are scaled into it, node by node.
        let mut scales = vec![0.0; nodes];
        if values.iter().any(|&value| value > 1e30) {
            self.edges(0..rows)
                .for_each(|(target, _, row)| scales[target as usize] = values[row].max(scales[target as usize]));
        }
        let single = |target: Node, row: usize| (values[row].abs() / scales[target as usize].max(1.0)) as f32;
        let (offsets, [items, bits]) = sort_by_key(nodes, rows, |rows| {
            self.edges(rows).map(|(target, source, row)| (target, [source, single(target, row).to_bits()]))
        });
        Ok((Draft { offsets, items }, Some(bytemuck::cast_vec(bits))))
    }
}

/// Sorts each list by a key of its sources and their numbers. The bits of non-negative floats sort as they do.
fn sort_lists<K: Ord>(lists: &mut Draft, numbers: Option<&mut [f32]>, key: impl Fn(Node, u32) -> K + Sync) {
    let Some(numbers) = numbers else {
        return par_lists(&lists.offsets, &mut lists.items).for_each(|(_, list)| list.sort_unstable());
    };
    let mut edges: Vec<(Node, f32)> = lists.items.par_iter().copied().zip(numbers.par_iter().copied()).collect();
    par_lists(&lists.offsets, &mut edges)
        .for_each(|(_, list)| list.sort_unstable_by_key(|&(source, number)| key(source, number.to_bits())));
    (&mut lists.items, numbers, edges).into_par_iter().for_each(|(source, number, edge)| (*source, *number) = edge);
}

/// Keeps the first edge of each run of equal sources.
fn merge_repeats(lists: &mut Draft, mut numbers: Option<&mut Vec<f32>>) {
    let mut kept = 0;
    let mut start = 0;
    for end in &mut lists.offsets[1..] {
        let first = kept;
        for edge in start..*end as usize {
            if kept == first || lists.items[kept - 1] != lists.items[edge] {
                lists.items[kept] = lists.items[edge];
                numbers.iter_mut().for_each(|numbers| numbers[kept] = numbers[edge]);
                kept += 1;
            }
        }
        start = std::mem::replace(end, kept as u32) as usize;
    }
    lists.items.truncate(kept);
    lists.items.shrink_to_fit();
    if let Some(numbers) = numbers {
        numbers.truncate(kept);
        numbers.shrink_to_fit();
    }
}

/// Gives each edge its probability, and puts each node's likeliest in-edges first.
fn assign_chances(scheme: Probability, incoming: &mut Draft, numbers: Option<Vec<f32>>, seed: u64) -> Chances {
    let per_node = |incoming: &Draft, chance: &dyn Fn(Range<usize>) -> f32| {
        let edges = (0..incoming.len() as Node).map(|node| incoming.range(node));
        Chances::PerNode(
            edges.map(|edges| if edges.is_empty() { 0.0 } else { chance(edges) }).collect::<Vec<_>>().into(),
        )
    };
    let mut chances = numbers.unwrap_or_default();
    match scheme {
        Probability::WeightedCascade => {
            return per_node(incoming, &|edges| (1.0 / edges.len() as f64) as f32);
        }
        Probability::Uniform(probability) => return per_node(incoming, &|_| probability.abs() as f32),
        Probability::Given => {}
        Probability::Normalized => par_lists(&incoming.offsets, &mut chances).for_each(|(_, strengths)| {
            let total = strengths.iter().map(|&strength| f64::from(strength)).sum::<f64>().max(f64::MIN_POSITIVE);
            strengths.iter_mut().for_each(|strength| *strength = (f64::from(*strength) / total) as f32);
        }),
        Probability::Trivalency => {
            let mut rng = Key::new(seed, Purpose::Graph).rng();
            chances = incoming.items.iter().map(|_| [0.1, 0.01, 0.001][rng.below(3)]).collect();
        }
    }
    let shared = |node| chances[incoming.range(node)].windows(2).all(|pair| pair[0] == pair[1]);
    if (0..incoming.len() as Node).all(shared) {
        return per_node(incoming, &|edges| chances[edges.start]);
    }
    sort_lists(incoming, Some(&mut chances), |source, chance| (Reverse(chance), source));
    Chances::PerEdge(chances.into())
}
