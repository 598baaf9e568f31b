//! A problem checked against its graph, in nodes instead of labels: all that it takes to choose seeds.

use std::sync::Arc;

use super::imm_sizes::log_choose;
use super::{Cluster, Options, Setting};
use crate::cover::{Ledger, Seeds, Terms};
use crate::error::bail;
use crate::sampling::{LastHops, Roots, Source};
use crate::support::bits::Bits;
use crate::{Graph, Node, Result};

#[derive(Clone)]
pub struct Instance {
    pub setting: Setting,
    /// Each budget is at most the number of candidates that the round could pay for.
    pub terms: Terms,
    pub candidate_count: usize,
    pub epsilon: f64,
    /// The nodes of some value to which a path leads from a candidate. Nobody else is worth sampling.
    pub audience: Bits,
    pub cluster: Option<Arc<dyn Cluster>>,
}

/// What an algorithm chose, and on how many samples.
pub struct Choice {
    pub seeds: Seeds,
    pub samples: usize,
}

impl Instance {
    pub fn new(graph: &Graph, options: &Options) -> Result<Self> {
        let budgets = &options.problem.budgets;
        let epsilon = &options.epsilon;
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
        if setting.candidates().all(|node| setting.acceptance.chance(node) == 0.0) {
            bail!(Input, "with this `acceptance`, nobody who may be a seed would ever agree");
        }
        let downstream = setting.candidates.as_ref().map(|candidates| graph.downstream(candidates.iter()));
        let matters =
            |&node: &Node| setting.value(node) > 0.0 && downstream.as_ref().is_none_or(|found| found.contains(node));
        let audience = Bits::of(graph.num_nodes(), graph.nodes().filter(matters));
        if audience.is_empty() {
            bail!(Input, "no path leads from any of the `candidates` to a node that `values` makes worth anything");
        }
        let terms = setting.terms(options, budgets.clone())?;
        let cluster = options.cluster.clone();
        let instance = Self { terms: terms.clone(), setting, candidate_count: 0, epsilon: *epsilon, audience, cluster }
            .under(terms);
        if instance.most_seeds() == 0 {
            let cheapest =
                instance.setting.candidates().map(|node| instance.terms.fee(node)).fold(f64::INFINITY, f64::min);
            bail!(Input, "the `spend` buys nobody, since the lowest fee is {cheapest}: raise it");
        }
        Ok(instance)
    }

    /// The same people under other terms.
    pub fn under(mut self, mut terms: Terms) -> Self {
        self.candidate_count = self.setting.candidates().count();
        terms.budgets.iter_mut().for_each(|budget| *budget = self.candidate_count.min(*budget));
        if terms.money() < f64::INFINITY {
            let mut totals: Vec<f64> = self.setting.candidates().map(|node| terms.fee(node)).collect();
            totals.sort_unstable_by(f64::total_cmp);
            (1..totals.len()).for_each(|count| totals[count] += totals[count - 1]);
            for (budget, sum) in terms.budgets.iter_mut().zip(&terms.round_spend) {
                *budget = totals.partition_point(|&total| total <= sum.min(terms.spend)).min(*budget);
            }
        }
        Self { terms, ..self }
    }

    /// The next round of an adaptive campaign, or the next few, under their `terms`: those `reached` are worth nothing
    /// again, and the `earlier` seeds may have had all their uses. `None` if there is nothing to choose.
    pub fn next_round(&self, terms: Terms, earlier: &[Vec<Node>], reached: &[Node]) -> Option<Self> {
        let mut next = self.clone();
        let graph = &self.setting.graph;
        reached.iter().for_each(|&node| next.audience.remove(node));
        let worth = |node| if next.audience.contains(node) { self.setting.value(node) } else { 0.0 };
        next.setting.values = Some(graph.nodes().map(worth).collect());
        if self.terms.max_uses <= earlier.len() {
            let ledger = Ledger::new(&self.terms).after(earlier);
            let fresh = self.setting.candidates().filter(|&node| ledger.uses(node) < self.terms.max_uses);
            next.setting.candidates = Some(Bits::of(graph.num_nodes(), fresh));
        }
        // Those whom no candidate that is left can reach would only thin the samples.
        if let Some(downstream) = next.setting.candidates.as_ref().map(|candidates| graph.downstream(candidates.iter()))
        {
            graph.nodes().filter(|&node| !downstream.contains(node)).for_each(|node| next.audience.remove(node));
        }
        Some(next.under(terms)).filter(|next| next.most_seeds() > 0 && !next.audience.is_empty())
    }

    pub fn rounds(&self) -> usize {
        self.terms.rounds()
    }

    /// No plan has more seeds than this.
    pub fn most_seeds(&self) -> usize {
        let heads = self.terms.budgets.iter().sum::<usize>();
        if self.terms.fees.is_none() { heads.min(self.terms.money() as usize) } else { heads }
    }

    /// The logarithm of the number of ways to fill `budgets`.
    pub fn log_plans(&self, budgets: impl IntoIterator<Item = usize>) -> f64 {
        budgets.into_iter().map(|budget| log_choose(self.candidate_count, budget.min(self.candidate_count / 2))).sum()
    }

    /// Blocks rooted in the whole audience, that keep the candidates.
    pub fn source(&self) -> Source {
        let Setting { graph, diffusion, candidates, acceptance, progress, .. } = &self.setting;
        let valued =
            graph.nodes().filter(|&node| self.audience.contains(node)).map(|node| (node, self.setting.value(node)));
        let mut source = Source::new(diffusion.clone(), graph.num_nodes(), Roots::new(valued), progress.clone());
        source.candidates = candidates.clone();
        source.acceptance = acceptance.clone();
        let shortlist = candidates.clone().filter(|_| diffusion.has_independent_edges());
        source.last_hops = shortlist.map(|shortlist| Arc::new(LastHops::new(graph, shortlist)));
        source
    }
}
