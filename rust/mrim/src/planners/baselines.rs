//! Single-round methods stretched over several rounds, and plain heuristics. All keep to the terms.

use super::{Choice, Instance, Setting};
use crate::cover::{Ledger, Terms};
use crate::support::random::Purpose;
use crate::{Node, Result};

/// Chooses seeds for one round under these terms, best first.
type SingleRound = fn(&Instance, &Terms) -> Result<Choice>;

/// One round with the places and the money of this many.
fn pooled(instance: &Instance, places: usize, money: f64) -> Terms {
    Terms {
        spend: money,
        fees: instance.terms.fees.clone(),
        ..Terms::heads(vec![places.min(instance.candidate_count)])
    }
}

/// Has `deal` fill one round after another, each within the terms and an even pace of spending.
pub fn fill(instance: &Instance, mut deal: impl FnMut(&mut Ledger) -> Result<()>) -> Result<Vec<Vec<Node>>> {
    let (mut seeds, mut spent) = (Vec::new(), 0.0);
    for round in 0..instance.rounds() {
        let terms = instance.terms.paced(round, spent);
        let mut ledger = Ledger::new(&terms).after(if terms.max_uses <= round { &seeds } else { &[] });
        deal(&mut ledger)?;
        spent += ledger.spent();
        seeds.append(&mut ledger.seeds);
    }
    Ok(seeds)
}

/// Takes the cards that are allowed, until the round is full.
fn take(ledger: &mut Ledger, mut cards: impl Iterator<Item = Node>) {
    while let Some(node) = ledger.has_room(0).then(|| cards.next()).flatten() {
        ledger.try_add(node, 0);
    }
}

/// SG: chooses the whole budget as if for one round, and deals it out in order. If the candidates run out,
/// the deal starts over.
pub fn dealt(instance: &Instance, choose: SingleRound) -> Result<Choice> {
    let Choice { seeds, samples } = choose(instance, &pooled(instance, instance.most_seeds(), instance.terms.money()))?;
    let mut deck = seeds.concat();
    let deal = |ledger: &mut Ledger| {
        take(ledger, deck.iter().copied());
        // The cards that were dealt go to the bottom, and those that were passed over stay on top.
        let taken: foldhash::HashSet<Node> = ledger.seeds[0].iter().copied().collect();
        deck.sort_by_key(|node| taken.contains(node));
        Ok(())
    };
    Ok(Choice { seeds: fill(instance, deal)?, samples })
}

/// SG-R: chooses one round's seeds, and repeats them. When `max_uses` retires them, the next best follow.
pub fn repeated(instance: &Instance, choose: SingleRound) -> Result<Choice> {
    let terms = &instance.terms;
    let (widest, teams) = (terms.budgets.iter().copied().max().unwrap_or(0), terms.rounds().div_ceil(terms.max_uses));
    let richest = terms.round_spend.iter().copied().fold(0.0, f64::max).min(terms.paced(0, 0.0).spend);
    let Choice { seeds, samples } = choose(instance, &pooled(instance, widest * teams, richest * teams as f64))?;
    Ok(Choice {
        seeds: fill(instance, |ledger| {
            take(ledger, seeds[0].iter().copied());
            Ok(())
        })?,
        samples,
    })
}

pub fn highest_degree(instance: &Instance, terms: &Terms) -> Result<Choice> {
    Ok(best_by(instance, terms, |node| instance.setting.graph.out_neighbors(node).len() as f64))
}

/// By the value that a node is expected to reach within one step.
pub fn widest_first_step(instance: &Instance, terms: &Terms) -> Result<Choice> {
    let Setting { graph, acceptance, .. } = &instance.setting;
    let mut reach: Vec<f64> = graph.nodes().map(|node| instance.setting.value(node)).collect();
    for (target, value) in graph.nodes().map(|node| (node, instance.setting.value(node))) {
        graph.in_edges(target).for_each(|(source, chance)| reach[source as usize] += f64::from(chance) * value);
    }
    Ok(best_by(instance, terms, |node| reach[node as usize] * acceptance.chance(node)))
}

fn best_by(instance: &Instance, terms: &Terms, score: impl Fn(Node) -> f64) -> Choice {
    let order = |a: &Node, b: &Node| score(*b).total_cmp(&score(*a)).then(a.cmp(b));
    let mut nodes: Vec<Node> = instance.setting.candidates().collect();
    if terms.money() == f64::INFINITY {
        nodes.select_nth_unstable_by(terms.budgets[0] - 1, order);
        nodes.truncate(terms.budgets[0]);
    }
    nodes.sort_unstable_by(order);
    // With money, everyone stays in the deck, since a round may afford only those further down.
    Choice { seeds: vec![nodes], samples: 0 }
}

pub fn random(instance: &Instance) -> Result<Choice> {
    let mut rng = instance.setting.key(Purpose::Selection).rng();
    let mut nodes: Vec<Node> = instance.setting.candidates().collect();
    let draw = |ledger: &mut Ledger| {
        let card = |position: usize| {
            rng.shuffle(&mut nodes[position..], 1);
            nodes[position]
        };
        take(ledger, (0..instance.candidate_count).map(card));
        Ok(())
    };
    Ok(Choice { seeds: fill(instance, draw)?, samples: 0 })
}
