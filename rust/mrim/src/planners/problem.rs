//! Options checked against a graph, with labels turned into nodes.

use std::sync::Arc;

use super::Options;
use crate::bounds::imm::log_choose;
use crate::cover::Seeds;
use crate::diffusion::Diffusion;
use crate::error::bail;
use crate::sampling::{Roots, Source};
use crate::support::bits::Bits;
use crate::support::random::{Key, Purpose, draw_seed};
use crate::{Graph, Label, Node, Progress, Result};

/// All that it takes to run a campaign forward.
#[derive(Clone)]
pub struct Setting {
    pub graph: Graph,
    pub diffusion: Arc<dyn Diffusion>,
    values: Option<Arc<[f64]>>,
    candidates: Option<Bits>,
    pub simulations: usize,
    pub seed: u64,
    pub progress: Progress,
}

impl Setting {
    pub fn new(graph: &Graph, options: &Options) -> Result<Self> {
        if options.simulations == 0 {
            bail!(Input, "`simulations` must be at least 1");
        }
        let candidates = match &options.candidates {
            Some(labels) if labels.is_empty() => {
                bail!(Input, "`candidates` is empty: name at least one node, or leave it out")
            }
            Some(labels) => Some(Bits::of(graph.num_nodes(), graph.require_all(labels, "candidate")?)),
            None => None,
        };
        Ok(Self {
            graph: graph.clone(),
            values: options
                .values
                .as_ref()
                .map(|values| resolve_values(graph, values, options.default_value))
                .transpose()?,
            candidates,
            diffusion: options.model.clone().bind(graph)?,
            simulations: options.simulations,
            seed: options.seed.unwrap_or_else(draw_seed),
            progress: options.progress.clone(),
        })
    }

    pub fn key(&self, purpose: Purpose) -> Key {
        Key::new(self.seed, purpose)
    }

    pub fn value(&self, node: Node) -> f64 {
        self.values.as_ref().map_or(1.0, |values| values[node as usize])
    }

    /// The total value of distinct nodes.
    pub fn worth(&self, nodes: &[Node]) -> f64 {
        match &self.values {
            None => nodes.len() as f64,
            Some(values) => nodes.iter().fold(0.0, |total, &node| total + values[node as usize]),
        }
    }

    pub fn is_candidate(&self, node: Node) -> bool {
        self.candidates.as_ref().is_none_or(|candidates| candidates.contains(node))
    }

    pub fn candidates(&self) -> impl Iterator<Item = Node> {
        self.graph.nodes().filter(|&node| self.is_candidate(node))
    }

    /// One round's seeds as nodes, each once, checked against the candidates.
    pub fn resolve_round(&self, labels: &[Label]) -> Result<Vec<Node>> {
        let mut nodes = self.graph.require_all(labels, "seed")?;
        if let Some(&node) = nodes.iter().find(|&&node| !self.is_candidate(node)) {
            bail!(Input, "seed {} is not among the `candidates`", self.graph.label(node).quoted());
        }
        nodes.sort_unstable();
        nodes.dedup();
        Ok(nodes)
    }

    /// A plan's seeds as nodes, checked against the candidates and against the budgets, if there are any.
    pub fn resolve_plan(&self, rounds: &[Vec<Label>], budgets: &[usize]) -> Result<Seeds> {
        if rounds.is_empty() {
            bail!(Input, "the plan has no rounds: give a list of seeds for each");
        }
        let mut seeds: Seeds = rounds.iter().map(|labels| self.resolve_round(labels)).collect::<Result<_>>()?;
        if budgets.is_empty() {
            return Ok(seeds);
        }
        for (round, nodes) in seeds.iter().enumerate() {
            let budget = budgets.get(round).copied().unwrap_or(0);
            if nodes.len() > budget {
                bail!(Input, "round {} has {} seeds, above its `budget` of {budget}", round + 1, nodes.len());
            }
        }
        seeds.resize(budgets.len(), Vec::new());
        Ok(seeds)
    }
}

fn resolve_values(graph: &Graph, listed: &[(Label, f64)], default: f64) -> Result<Arc<[f64]>> {
    let is_valid = |value: f64| (0.0..f64::INFINITY).contains(&value);
    if listed.is_empty() {
        bail!(Input, "`values` is empty: give at least one node a value, or leave it out");
    }
    if !is_valid(default) {
        bail!(Input, "`default_value` must be a finite number of at least 0, not {default}");
    }
    let mut values = vec![default; graph.num_nodes()];
    let mut seen = Bits::new(graph.num_nodes());
    for &(ref label, value) in listed {
        let node = graph.require(label, "the valued node")?;
        if !is_valid(value) {
            bail!(Input, "the value of node {} is {value}: values must be finite and not negative", label.quoted());
        }
        if !seen.insert(node) && values[node as usize] != value {
            bail!(Input, "node {} has two values, {} and {value}: keep one", label.quoted(), values[node as usize]);
        }
        values[node as usize] = value;
    }
    match values.iter().sum::<f64>() {
        0.0 => bail!(Input, "every node is worth 0; those that `values` leaves out can be given a `default_value`"),
        total if !(1e-100..1e100).contains(&total) => {
            bail!(Input, "the `values` add up to {total:e}: rescale them")
        }
        _ => Ok(values.into()),
    }
}

/// All that it takes to choose seeds.
#[derive(Clone)]
pub struct Problem {
    pub setting: Setting,
    /// Each at most the number of candidates.
    pub budgets: Vec<usize>,
    pub candidate_count: usize,
    pub epsilon: f64,
    /// The nodes of some value to which a path leads from a candidate. Nobody else is worth sampling.
    pub audience: Bits,
}

impl Problem {
    pub fn new(graph: &Graph, options: &Options) -> Result<Self> {
        let Options { budgets, epsilon, .. } = options;
        if !(1..=Options::MAX_ROUNDS).contains(&budgets.len()) {
            bail!(Input, "`rounds` must be from 1 to {}", Options::MAX_ROUNDS);
        }
        if budgets.iter().all(|&budget| budget == 0) {
            bail!(Input, "`budget` must be at least 1 in some round");
        }
        if !(*epsilon > 0.0 && *epsilon < 1.0) {
            bail!(Input, "`epsilon` must lie strictly between 0 and 1, not {epsilon}");
        }
        let setting = Setting::new(graph, options)?;
        let candidate_count = setting.candidates().count();
        let downstream = setting.candidates.as_ref().map(|candidates| graph.downstream(candidates.iter()));
        let matters =
            |&node: &Node| setting.value(node) > 0.0 && downstream.as_ref().is_none_or(|found| found.contains(node));
        let audience = Bits::of(graph.num_nodes(), graph.nodes().filter(matters));
        if audience.is_empty() {
            bail!(Input, "no path leads from any of the `candidates` to a node that `values` makes worth anything");
        }
        let budgets = budgets.iter().map(|&budget| budget.min(candidate_count)).collect();
        Ok(Self { setting, budgets, candidate_count, epsilon: *epsilon, audience })
    }

    pub fn rounds(&self) -> usize {
        self.budgets.len()
    }

    pub fn widest_budget(&self) -> usize {
        self.budgets.iter().copied().max().unwrap_or(0)
    }

    /// The logarithm of the number of ways to fill `budgets`.
    pub fn log_plans(&self, budgets: &[usize]) -> f64 {
        budgets.iter().map(|&budget| log_choose(self.candidate_count, budget)).sum()
    }

    /// Blocks of `rounds` RR sets, rooted in the whole audience, that keep the candidates.
    pub fn source(&self, rounds: usize, key: Key) -> Source {
        self.source_within(&self.audience, rounds, key)
    }

    pub fn source_within(&self, audience: &Bits, rounds: usize, key: Key) -> Source {
        let Setting { graph, diffusion, candidates, progress, .. } = &self.setting;
        let values = graph.nodes().map(|node| if audience.contains(node) { self.setting.value(node) } else { 0.0 });
        Source {
            diffusion: diffusion.clone(),
            nodes: graph.num_nodes(),
            rounds,
            roots: Roots::new(values),
            keep: candidates.clone(),
            earlier: Vec::new(),
            key,
            progress: progress.clone(),
        }
    }
}

/// What an algorithm chose, and on how many samples.
pub struct Choice {
    pub seeds: Seeds,
    pub samples: usize,
}
