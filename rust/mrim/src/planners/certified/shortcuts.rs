//! Choosing, from a pilot, what the next pool need not sample or store.
//!
//! Above the critical point an RR set is either small or holds the giant component, and any sensible plan covers
//! the large ones. *Anchors*, seeded in every round, end those searches early, and a *cap* ends the rest. Where
//! little spreads, nearly every member of an RR set could never be chosen, and only *contenders* are stored.

use crate::Node;
use crate::cover::{Coverage, Effort, Ledger, Selection};
use crate::planners::Instance;
use crate::sampling::{GROUP_VISITS, Index, Pool};
use crate::support::bits::Bits;

/// Anchors must be in this many of the pilot's RR sets, and end this share of its visits.
const FEWEST_SETS: usize = 8;
const LEAST_SAVING: f64 = 0.7;
/// Or, for a further layer, this share.
const MISSED: f64 = 0.08;
/// What a layer must settle, in people, for each round in which it is repeated.
const REPEAT: f64 = 4.0;
/// Smaller blocks are not worth ending early.
const LARGE: f64 = 32.0;
/// The parts of ε that the cap may hide, and by which sentinels may cover less than they settle.
const HIDDEN: f64 = 0.02;
const MISMATCH: f64 = 0.2;

/// One more seed in every round: one person, or where `max_uses` forbids that, a team that takes turns.
#[derive(Clone)]
pub struct Layer {
    pub by_round: Vec<Node>,
    /// The factor by which it is expected to cut the visits.
    pub saving: f64,
}

pub enum Finding {
    Layer(Layer),
    /// There are large blocks, but too few yet to choose by.
    TooEarly,
    Nothing,
}

/// A further layer of sentinels after those in `forced`, if the pool's visits are mostly in blocks that one would end.
pub fn find_layer(instance: &Instance, pool: &Pool, forced: &Ledger) -> Finding {
    let (terms, rounds) = (forced.terms, forced.terms.rounds());
    let sizes: Vec<f64> = pool.stored_blocks().map(|(_, visits)| visits.into()).collect();
    let (in_large, is_first) =
        (sizes.iter().filter(|&&size| size >= LARGE).sum::<f64>(), pool.pruning.sentinels.is_empty());
    // After the first layer, what counts is the giant sets that it missed.
    let in_huge = sizes.iter().filter(|&&size| size >= LARGE * pool.visits_per_block).sum::<f64>();
    if in_large < LEAST_SAVING * pool.visits as f64 && (is_first || in_huge < MISSED * pool.visits as f64) {
        return Finding::Nothing;
    }
    let index = &Index::new(pool, 2.0, 0);
    // Anchors should leave most of the money for others.
    let is_within = |node: Node, share: f64| {
        let fee = terms.fee(node);
        fee * rounds as f64 <= share * terms.spend && terms.round_spend.iter().all(|&sum| fee <= share * sum)
    };
    let Some(most) = index.ranking().iter().map(|each| index.sets(each.node).len()).max() else {
        return Finding::Nothing;
    };
    if most < FEWEST_SETS {
        return Finding::TooEarly;
    }
    // Many nodes of the giant component are in nearly all of its sets. Those with most ways out are met soonest.
    // The very most go to a root, which is in its own small sets too.
    let luck = most.isqrt().max(rounds).min(most / 2);
    let is_surely_in = |node: Node| index.sets(node).len() + luck >= most;
    let mut keenest: Vec<Node> = index
        .ranking()
        .iter()
        .map(|each| each.node)
        .filter(|&node| is_surely_in(node) && is_within(node, 1.0))
        .collect();
    if keenest.len() > 1 {
        let graph = &instance.setting.graph;
        let mut ways_out = vec![0.0; graph.num_nodes()];
        graph
            .nodes()
            .flat_map(|node| graph.in_edges(node))
            .for_each(|(source, chance)| ways_out[source as usize] += chance);
        let order = |&node: &Node| {
            (
                is_within(node, 0.25),
                (ways_out[node as usize] * instance.setting.acceptance.chance(node) as f32).to_bits(),
                // Among equals, whoever has nobody upstream is in the most.
                graph.in_edges(node).len() == 0,
            )
        };
        keenest.sort_by_cached_key(|node| std::cmp::Reverse(order(node)));
    }
    let mut ledger = forced.clone();
    let by_round = (0..rounds)
        .map(|round| keenest.iter().take(2 * rounds + 16).copied().find(|&node| ledger.try_add(node, round)));
    let Some(by_round) = by_round.collect::<Option<Vec<Node>>>() else { return Finding::Nothing };

    let ended =
        Bits::of(index.stored, by_round.iter().flat_map(|&node| index.sets(node)).map(|set| set >> index.layout.shift));
    let (blocks, visits) = (ended.iter().count() as f64, ended.iter().map(|block| sizes[block as usize]).sum::<f64>());
    // A stopped block is never looked at again, so the team must really cover it.
    let covered =
        Coverage::of(index, &by_round.iter().map(|&node| vec![node]).collect::<Vec<_>>()).covered.iter().count() as f64;
    let is_covered = covered >= (1.0 - MISMATCH * instance.epsilon) * blocks * rounds as f64;
    // Where people may decline, one layer ends only some of the large blocks, and the next ends more.
    let share = visits / pool.visits as f64;
    let least = LEAST_SAVING * instance.setting.acceptance.chance(by_round[0]);
    // In every round but one, a sentinel takes the place of someone who would at least be reached themselves.
    let in_people = blocks / pool.blocks as f64 * pool.source.roots.len() as f64;
    match is_covered
        && in_people >= REPEAT * (rounds - 1) as f64
        && (share >= least || !is_first && visits >= least * in_huge && share >= MISSED)
        && visits >= LARGE * blocks
    {
        true => Finding::Layer(Layer { by_round, saving: 1.0 / (1.0 - share).clamp(1e-4, 0.5) }),
        false => Finding::Nothing,
    }
}

pub fn saving(layers: &[Layer]) -> f64 {
    layers.iter().map(|layer| layer.saving).product()
}

/// Whether the last layer is worth what it costs the ratio. The upper bound lets any plan cover the stopped blocks
/// and still choose all its seeds, so it rises by about as many of the weakest seeds as there are sentinels.
pub fn is_worthwhile(layers: &[Layer], epsilon: f64, selection: &Selection, ledger: &Ledger) -> bool {
    let freed = selection.worth_of_places(layers.iter().flat_map(|layer| &layer.by_round).copied(), ledger.terms);
    freed <= epsilon * (0.16 * libm::log(saving(layers))).min(0.8) * (selection.index.stopped + selection.score)
}

/// A cap well above nearly every block that the sentinels left open, once the pilot has enough of them to tell.
pub fn cap(pool: &Pool, epsilon: f64) -> Option<u32> {
    let allowed = HIDDEN * epsilon * pool.stopped as f64;
    let power = (4..30).find(|&power| pool.larger_than(power) as f64 <= allowed)?;
    (allowed >= 0.12).then_some(2 << power)
}

/// The roots whose blocks would be too many visits to hold at once, in a pool of this many blocks.
pub fn heavy_roots(pool: &Pool, blocks: f64) -> Option<Bits> {
    let for_each_root = blocks / pool.source.roots.len() as f64;
    let heavy = pool.stored_blocks().filter(|&(_, visits)| f64::from(visits) * for_each_root > GROUP_VISITS);
    Some(Bits::of(pool.source.nodes, heavy.map(|(root, _)| root))).filter(|roots| !roots.is_empty())
}

/// The candidates that could be chosen on a larger pool, given the noise in the pilot's counts.
pub fn contenders(pool: &Pool, selection: &Selection, ledger: &Ledger) -> Bits {
    let rounds = f64::from(pool.layout.rounds);
    // The root of a count varies by about a half, and by more where the RR sets of a block agree.
    let margin = 1.0 + 0.5 * rounds.sqrt();
    let could_win = |&node: &Node| {
        let own = rounds * pool.alone(node) * pool.source.acceptance.chance(node);
        let count = (f64::from(pool.counts[node as usize]).sqrt() + margin).powi(2);
        let passes = |&(effort, cutoff): &(Effort, f64)| count >= 0.85 * (cutoff * effort.of(node, ledger.terms) - own);
        selection.cutoffs.iter().any(passes) && pool.source.is_candidate(node)
    };
    // With fees, even a node that was never met may be worth its price.
    let least = match selection.cutoffs[..] {
        [(_, cutoff)] => {
            let own = rounds * pool.most_alone();
            own + ((0.85 * (cutoff - own)).max(0.0).sqrt() - margin).max(0.0).powi(2)
        }
        _ => 0.0,
    };
    let nodes = pool.could_weigh(least).filter(could_win);
    Bits::of(pool.source.nodes, nodes.chain(selection.seeds.iter().flatten().copied()))
}
