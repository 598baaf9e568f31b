//! What is known of the people, checked against a graph, with labels turned into nodes.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::groups::Group;
use super::{Options, Problem};
use crate::cover::{Ledger, Seeds, Terms};
use crate::diffusion::{Acceptance, Deadline, Diffusion};
use crate::error::bail;
use crate::support::bits::Bits;
use crate::support::random::{Key, Purpose, draw_seed};
use crate::{Graph, IndependentCascade, Label, Node, Progress, Result};

/// Sums of fees may be this far over, so that 0.1 and 0.2 fit in 0.3.
pub const ROUNDING: f64 = 1.0 + 1e-9;

/// All that it takes to run a campaign forward.
#[derive(Clone)]
pub struct Setting {
    pub graph: Graph,
    pub diffusion: Arc<dyn Diffusion>,
    pub(super) values: Option<Arc<[f64]>>,
    pub(super) groups: Arc<[Group]>,
    pub(super) candidates: Option<Bits>,
    fees: Option<Arc<[f64]>>,
    /// Those who have a fee, if nobody else can be hired.
    priced: Option<Bits>,
    pub acceptance: Acceptance,
    pub simulations: usize,
    pub seed: u64,
    pub progress: Progress,
}

impl Setting {
    pub fn new(graph: &Graph, options: &Options) -> Result<Self> {
        graph.ensure_unchanged()?;
        let problem = &options.problem;
        problem.check_objective()?;
        if options.simulations == 0 {
            bail!(Input, "`simulations` must be at least 1");
        }
        let mut candidates = match &problem.candidates {
            Some(labels) if labels.is_empty() => {
                bail!(Input, "`candidates` is empty: name at least one node, or leave it out")
            }
            Some(labels) => Some(Bits::of(graph.num_nodes(), graph.require_all(labels, "candidate")?)),
            None => None,
        };
        let numbers = |listed: &Option<Vec<(Label, f64)>>, default: f64, usual: f64, kind: &Kind| {
            let is_usual = listed.is_none() && default == usual;
            (!is_usual).then(|| kind.resolve(graph, listed.as_deref(), default)).transpose()
        };
        let values =
            numbers(&problem.values, problem.values.as_ref().map_or(1.0, |_| problem.default_value), 1.0, &VALUES)?;
        match values.as_ref().map_or(1.0, |values| values.iter().sum::<f64>()) {
            0.0 => bail!(Input, "every node is worth 0; those that `values` leaves out can be given a `default_value`"),
            total if !(1e-100..1e100).contains(&total) => {
                bail!(Input, "the `values` add up to {total:e}: rescale them")
            }
            _ => {}
        }
        let priced = Self::priced(graph, problem)?;
        let mut default_cost = problem.default_cost;
        if let Some(priced) = &priced {
            let for_hire = priced.iter().filter(|&node| candidates.as_ref().is_none_or(|all| all.contains(node)));
            let for_hire = Bits::of(graph.num_nodes(), for_hire);
            if for_hire.is_empty() {
                bail!(
                    Input,
                    "nobody can be hired: `default_cost` is infinite, and `costs` lists none of the `candidates`"
                );
            }
            // The others are no candidates, so any finite fee will do.
            (candidates, default_cost) = (Some(for_hire), 1.0);
        }
        Ok(Self {
            priced,
            graph: graph.clone(),
            values,
            candidates,
            fees: numbers(&problem.costs, default_cost, 1.0, &COSTS)?,
            acceptance: Acceptance::new(numbers(&problem.acceptances, problem.acceptance, 1.0, &ACCEPTANCE)?),
            diffusion: Self::bind(graph, problem)?,
            groups: problem.groups.as_ref().map_or(Ok(Vec::new()), |listed| Group::all(graph, listed))?.into(),
            simulations: options.simulations,
            seed: options.seed.unwrap_or_else(draw_seed),
            progress: options.progress.clone(),
        })
    }

    fn bind(graph: &Graph, problem: &Problem) -> Result<Arc<dyn Diffusion>> {
        let diffusion = problem.model_on(graph).unwrap_or_else(|| Arc::new(IndependentCascade)).bind(graph)?;
        match problem.steps {
            None => Ok(diffusion),
            Some(0) => bail!(Input, "`steps` must be at least 1"),
            Some(steps) => Ok(Arc::new(Deadline { diffusion, steps })),
        }
    }

    fn priced(graph: &Graph, problem: &Problem) -> Result<Option<Bits>> {
        if problem.default_cost != f64::INFINITY {
            return Ok(None);
        }
        let Some(costs) = &problem.costs else {
            bail!(Input, "with an infinite `default_cost`, only those whom `costs` lists can be hired: give `costs`");
        };
        let nodes = costs.iter().map(|(label, _)| graph.require(label, "in `costs`, the label"));
        Ok(Some(Bits::of(graph.num_nodes(), nodes.collect::<Result<Vec<_>>>()?)))
    }

    /// The terms of `options`, for these budgets.
    pub fn terms(&self, options: &Options, budgets: Vec<usize>) -> Result<Terms> {
        let problem = &options.problem;
        let round_spend = problem.spend_by_round.clone().unwrap_or(vec![f64::INFINITY; budgets.len()]);
        if round_spend.len() != budgets.len() {
            bail!(
                Input,
                "`spend` lists {} rounds, but there are {}: give a sum for each",
                round_spend.len(),
                budgets.len()
            );
        }
        if let Some(sum) = round_spend.iter().chain(&problem.spend).find(|sum| !(0.0..=f64::INFINITY).contains(*sum)) {
            bail!(Input, "`spend` must be at least 0, not {sum}");
        }
        if problem.max_uses == Some(0) {
            bail!(Input, "`max_uses` must be at least 1");
        }
        Ok(Terms {
            budgets,
            round_spend: round_spend.iter().map(|sum| sum * ROUNDING).collect(),
            spend: problem.spend.map_or(f64::INFINITY, |sum| sum * ROUNDING),
            max_uses: problem.max_uses.unwrap_or(usize::MAX),
            fees: self.fees.clone(),
        })
    }

    pub fn cost(&self, seeds: &[Node]) -> f64 {
        seeds.iter().fold(0.0, |total, &node| total + self.fees.as_ref().map_or(1.0, |fees| fees[node as usize]))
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

    pub fn candidates(&self) -> impl Iterator<Item = Node> + Clone {
        self.graph.nodes().filter(|&node| self.is_candidate(node))
    }

    /// One round's seeds as nodes, each once, checked against the candidates.
    pub fn resolve_round(&self, labels: &[Label]) -> Result<Vec<Node>> {
        let mut nodes = self.graph.require_all(labels, "seed")?;
        if let Some(&node) = nodes.iter().find(|&&node| !self.is_candidate(node)) {
            let seed = self.graph.label(node).quoted();
            if self.priced.as_ref().is_some_and(|priced| !priced.contains(node)) {
                bail!(Input, "seed {seed} cannot be hired: `costs` has no fee for it, and `default_cost` is infinite");
            }
            bail!(Input, "seed {seed} is not among the `candidates`");
        }
        nodes.sort_unstable();
        nodes.dedup();
        Ok(nodes)
    }

    /// A plan's seeds as nodes, checked against the candidates and against whatever terms `options` has.
    pub fn resolve_plan(&self, rounds: &[Vec<Label>], options: &Options) -> Result<Seeds> {
        if rounds.is_empty() {
            bail!(Input, "the plan has no rounds: give a list of seeds for each");
        }
        let mut seeds: Seeds = rounds.iter().map(|labels| self.resolve_round(labels)).collect::<Result<_>>()?;
        let problem = &options.problem;
        let mut budgets = problem.budgets.clone();
        if budgets.is_empty() {
            budgets = vec![usize::MAX; problem.spend_by_round.as_ref().map_or(seeds.len(), Vec::len)];
        }
        let terms = self.terms(options, budgets)?;
        let mut ledger = Ledger::new(&terms);
        seeds.iter().enumerate().try_for_each(|(round, nodes)| self.enter(&mut ledger, round, nodes))?;
        seeds.resize(terms.rounds(), Vec::new());
        Ok(seeds)
    }

    /// Adds a round's seeds to a ledger, or says which term they break.
    pub fn enter(&self, ledger: &mut Ledger, round: usize, nodes: &[Node]) -> Result<()> {
        let budget = ledger.terms.budgets.get(round).copied().unwrap_or(0);
        if nodes.len() > budget {
            bail!(Input, "round {} has {} seeds, above its `budget` of {budget}", round + 1, nodes.len());
        }
        for &node in nodes {
            if !ledger.can_pay(node, round) {
                bail!(Input, "round {} costs {}, which takes the plan past its `spend`", round + 1, self.cost(nodes));
            }
            if !ledger.try_add(node, round) {
                let label = self.graph.label(node).quoted();
                let most = ledger.terms.max_uses;
                bail!(Input, "seed {label} is in more rounds than the `max_uses` of {most}");
            }
        }
        Ok(())
    }
}

/// An option that gives each node a number.
struct Kind {
    option: &'static str,
    noun: &'static str,
    range: RangeInclusive<f64>,
    rule: &'static str,
}

const VALUES: Kind = Kind { option: "values", noun: "value", range: 0.0..=f64::MAX, rule: "finite and not negative" };
const COSTS: Kind = Kind { option: "costs", noun: "cost", range: 0.0..=1e100, rule: "finite and not negative" };
const ACCEPTANCE: Kind = Kind { option: "acceptance", noun: "acceptance", range: 0.0..=1.0, rule: "from 0 to 1" };

impl Kind {
    fn resolve(&self, graph: &Graph, listed: Option<&[(Label, f64)]>, default: f64) -> Result<Arc<[f64]>> {
        let Self { option, noun, range, rule } = self;
        // With a default value, an empty list says that everyone is worth that.
        if listed.is_some_and(<[_]>::is_empty) && !(*option == VALUES.option && default > 0.0) {
            bail!(Input, "`{option}` is empty: give at least one node its {noun}, or leave it out");
        }
        if !range.contains(&default) {
            bail!(Input, "the default {noun} must be {rule}, not {default}");
        }
        let mut numbers = vec![default; graph.num_nodes()];
        let mut seen = Bits::new(graph.num_nodes());
        let role = format!("in `{option}`, the label");
        for &(ref label, number) in listed.unwrap_or_default() {
            let node = graph.require(label, &role)?;
            if !range.contains(&number) {
                bail!(Input, "the {noun} of node {} is {number}: `{option}` must be {rule}", label.quoted());
            }
            if !seen.insert(node) && numbers[node as usize] != number {
                bail!(
                    Input,
                    "node {} has two {noun}s, {} and {number}: keep one",
                    label.quoted(),
                    numbers[node as usize]
                );
            }
            numbers[node as usize] = number.abs();
        }
        Ok(numbers.into())
    }
}
