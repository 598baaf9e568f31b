//! Single-round methods stretched over several rounds, and plain heuristics. All keep to the terms.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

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
    let mut seeds = Vec::new();
    let mut spent = 0.0;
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

/// As [`dealt`], but a total of money goes to the first in the deck, however dear. An even pace can leave every round too
/// poor for anyone of use.
pub fn dealt_unpaced(instance: &Instance, choose: SingleRound) -> Result<Vec<Vec<Node>>> {
    let terms = &instance.terms;
    if terms.spend == f64::INFINITY {
        return Ok(dealt(instance, choose)?.seeds);
    }
    let deck = choose(instance, &pooled(instance, instance.most_seeds(), terms.money()))?.seeds.concat();
    let mut ledger = Ledger::new(terms);
    for node in deck {
        let emptiest = ledger.allowed(node, 0..terms.rounds()).min_by_key(|&round| ledger.seeds[round].len());
        emptiest.into_iter().for_each(|round| ledger.add(node, round));
    }
    Ok(ledger.seeds)
}

/// SG-R: chooses one round's seeds, and repeats them. When `max_uses` retires them, the next best follow.
pub fn repeated(instance: &Instance, choose: SingleRound) -> Result<Choice> {
    let terms = &instance.terms;
    let widest = terms.budgets.iter().copied().max().unwrap_or(0);
    let teams = terms.rounds().div_ceil(terms.max_uses);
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

/// PageRank against the direction of influence, as in Chen, Wang and Wang (KDD 2010): a walk steps from a node to
/// one who can influence it, in proportion to that edge's probability.
pub fn highest_pagerank(instance: &Instance, terms: &Terms) -> Result<Choice> {
    // That paper's chance of a restart, and the change in the ranks (as an L1 norm) at which it stops.
    const RESTART: f64 = 0.15;
    const TOLERANCE: f64 = 1e-4;
    let Setting { graph, progress, .. } = &instance.setting;
    progress.begin("choosing seeds", 0);
    let count = graph.num_nodes();
    let mut ranks = vec![1.0 / count as f64; count];
    loop {
        progress.check()?;
        let mut next = vec![0.0; count];
        for node in graph.nodes() {
            let weight: f64 = graph.in_edges(node).map(|(_, chance)| f64::from(chance)).sum();
            if weight > 0.0 {
                let flow = (1.0 - RESTART) * ranks[node as usize] / weight;
                graph.in_edges(node).for_each(|(source, chance)| next[source as usize] += flow * f64::from(chance));
            }
        }
        // A walk that has nowhere to go restarts too.
        let restarted = (1.0 - next.iter().sum::<f64>()) / count as f64;
        next.iter_mut().for_each(|rank| *rank += restarted);
        let change: f64 = next.iter().zip(&ranks).map(|(new, old)| (new - old).abs()).sum();
        ranks = next;
        if change <= TOLERANCE {
            return Ok(best_by(instance, terms, |node| ranks[node as usize]));
        }
    }
}

/// DegreeDiscountIC (Chen, Wang and Yang, KDD 2009), with the mean of the edges' probabilities as its p.
///
/// A node of out-degree d, with edges to s seeds and from t seeds, scores d - s - t - (d - s)tp. On an undirected
/// graph s = t, which gives the paper's formula.
pub fn degree_discount(instance: &Instance, terms: &Terms) -> Result<Choice> {
    let Setting { graph, progress, .. } = &instance.setting;
    progress.begin("choosing seeds", 0);
    let chances = graph.nodes().flat_map(|node| graph.in_edges(node)).map(|(_, chance)| f64::from(chance));
    let mean_chance = chances.sum::<f64>() / graph.num_edges().max(1) as f64;
    // For each node, d - s and t.
    let mut to_others: Vec<usize> = graph.nodes().map(|node| graph.out_neighbors(node).len()).collect();
    let mut from_seeds = vec![0_usize; graph.num_nodes()];
    let entry = |node: Node, to_others: &[usize], from_seeds: &[usize]| {
        let targets = to_others[node as usize] as f64;
        let sources = from_seeds[node as usize] as f64;
        (sort_key(targets - sources - targets * sources * mean_chance), Reverse(node))
    };
    let mut is_open: Vec<bool> =
        graph.nodes().map(|node| instance.setting.is_candidate(node) && terms.fee(node) <= terms.money()).collect();
    let mut queue: BinaryHeap<_> =
        graph.nodes().filter(|&node| is_open[node as usize]).map(|node| entry(node, &to_others, &from_seeds)).collect();
    // With money, everyone is ranked, since a round may afford only those further down.
    let wanted = if terms.money() == f64::INFINITY { terms.budgets[0] } else { usize::MAX };
    let mut ranked = Vec::new();
    while let Some(top @ (_, Reverse(seed))) = queue.pop().filter(|_| ranked.len() < wanted) {
        if !is_open[seed as usize] || top != entry(seed, &to_others, &from_seeds) {
            continue;
        }
        progress.check()?;
        is_open[seed as usize] = false;
        ranked.push(seed);
        let sources = || graph.in_edges(seed).map(|(source, _)| source);
        let targets = || graph.out_neighbors(seed).iter().copied();
        sources().for_each(|source| to_others[source as usize] -= 1);
        targets().for_each(|target| from_seeds[target as usize] += 1);
        let changed = sources().chain(targets()).filter(|&node| is_open[node as usize]);
        queue.extend(changed.map(|node| entry(node, &to_others, &from_seeds)));
    }
    Ok(Choice { seeds: vec![ranked], samples: 0 })
}

/// An integer that sorts as the number does, as in [`f64::total_cmp`].
fn sort_key(number: f64) -> i64 {
    let bits = number.to_bits() as i64;
    if bits < 0 { bits ^ i64::MAX } else { bits }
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
