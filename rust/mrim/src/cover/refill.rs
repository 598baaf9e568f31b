//! Local search under a limit on money: give up one dear seed, and spend its fee on others.
//!
//! The greedy can lose as much as one seed's share of the money, by taking someone who leaves too little for the rest.
//! No exchange of one seed for another mends that.

use std::cmp::Reverse;

use super::{Coverage, Ledger, best_greedy, uses_of};
use crate::sampling::Index;
use crate::{Node, Progress, Result};

/// A seed is dear from this share of the total, or of the least sum for a round. Each costs two greedy runs, so only the dearest
/// are tried, as many as one sum can pay.
const DEAR: f64 = 0.1;
const MOST_TRIED: usize = 10;

/// Improves a plan, but for the `fixed` seeds. `proceed` is asked between steps.
pub fn refill<'t>(
    index: &Index,
    mut plan: Ledger<'t>,
    fixed: &[Node],
    progress: &Progress,
    proceed: impl Fn() -> Result<bool>,
) -> Result<Ledger<'t>> {
    let mut score = Coverage::of(index, &plan.seeds).score;
    for (dear, round) in dearest_uses(&plan, fixed) {
        if !proceed()? {
            break;
        }
        let mut rest = plan.clone();
        rest.remove(dear, round);
        let coverage = Coverage::of(index, &rest.seeds);
        let others = index.ranking().iter().filter(|each| each.node != dear).map(|each| (each.weight, each.node));
        let refilled = best_greedy(|| coverage.clone(), others, rest, progress)?.ledger;
        // The dear seed may still fit in another round.
        let coverage = Coverage::of(index, &refilled.seeds);
        let completed = coverage.select(refilled, progress)?;
        if coverage.score + completed.gain > score {
            score = coverage.score + completed.gain;
            plan = completed.ledger;
        }
    }
    Ok(plan)
}

fn dearest_uses(plan: &Ledger, fixed: &[Node]) -> Vec<(Node, usize)> {
    let terms = plan.terms;
    let least_sum = terms.round_spend.iter().copied().fold(terms.spend, f64::min);
    let is_dear = |&(node, _): &(Node, usize)| !fixed.contains(&node) && terms.fee(node) >= DEAR * least_sum;
    let mut dear: Vec<(Node, usize)> = uses_of(&plan.seeds).filter(is_dear).collect();
    dear.sort_by_key(|&(node, _)| Reverse(terms.fee(node).to_bits()));
    dear.truncate(MOST_TRIED);
    dear
}
