//! The shortcut of *sentinels* (Guo, Wang, Wei and Chen, SIGMOD 2020), for graphs with a giant component.
//!
//! A sentinel is in nearly every large RR set, or with many rounds in one of most blocks. It is forced into every round of
//! the plan, so a block that meets it is covered and can stop.
//!
//! A *layer* has one for every round. Further layers serve further components, or stand in for a sentinel
//! who may decline. Once no large RR set is left open, a search stops as soon as it has clearly outgrown the open ones.
//!
//! The upper bound counts every stopped block as covered, for free. `select` checks that this flatters no other plan
//! by much, which also shows that forcing the sentinels cost little.

use super::scouting::{Survey, is_heavy, least_met, visits_per_search};
use super::tuning::{SentinelTuning, TUNING};
use super::{Planner, Shortcuts};
use crate::cover::{Effort, Ledger, Terms};
use crate::planners::limits::PILOT;
use crate::sampling::{Presence, Presences, Pruning, Scouted};
use crate::support::bits::Bits;
use crate::{Node, Result};

const SENTINELS: SentinelTuning = TUNING.sentinels;

#[derive(Default)]
pub struct Sentinels {
    /// For each layer, the sentinel of each round: one person, or a team where `max_uses` forbids that.
    pub layers: Vec<Vec<Node>>,
    /// For each layer, who was in the large sets that it was chosen from.
    presences: Vec<Presences>,
    most_load: Option<i32>,
    /// The visits of a search without sentinels, which is an underestimate on a huge graph, and with them.
    pub plain_visits: f64,
    visits: f64,
    pub survey: Survey,
}

impl Sentinels {
    pub fn nodes(&self) -> Vec<Node> {
        self.layers.concat()
    }

    pub fn pruning(&self) -> Pruning {
        Pruning { sentinels: self.nodes(), most_load: self.most_load, ..Pruning::default() }
    }

    /// The start of a plan, unless the terms do not allow all of it.
    pub fn forced<'t>(&self, terms: &'t Terms) -> Option<Ledger<'t>> {
        let mut ledger = Ledger::new(terms);
        let mut uses = self.layers.iter().flat_map(|layer| layer.iter().enumerate());
        uses.all(|(round, &node)| ledger.try_add(node, round)).then_some(ledger)
    }

    /// About a node's chance of reaching what a sentinel does, going by the large sets that held them.
    pub fn likeness(&self, node: Node) -> f64 {
        let to_layer = |(layer, presences): (&Vec<Node>, &Presences)| {
            presences.of(node).held as f64 / presences.of(layer[0]).held as f64
        };
        self.layers.iter().zip(&self.presences).map(to_layer).fold(0.0, f64::max).min(1.0)
    }

    pub fn saving(&self) -> f64 {
        self.plain_visits / self.visits
    }

    /// The share of the spread that replacing them may promise, if a pool of this many RR sets would be dear without them.
    pub fn likely_tolerance(&self, epsilon: f64, sets: f64) -> Option<f64> {
        let urgency = self.plain_visits * sets / SENTINELS.dear_visits;
        let [least, most] = SENTINELS.likely_cost;
        (urgency > 1.0).then(|| epsilon * (least * urgency.sqrt()).min(most))
    }

    /// The share of the spread that they may cost, in a pool of this many RR sets. It grows with what they save.
    pub fn tolerance(&self, epsilon: f64, sets: f64) -> f64 {
        let plain_work = self.plain_visits * sets;
        let urgency = (plain_work / SENTINELS.dear_visits).max(1.0);
        let by_saving = SENTINELS.cost_per_saving * libm::log(urgency * self.saving());
        let by_work = SENTINELS.cost_per_work * libm::log(plain_work / SENTINELS.negligible_visits);
        epsilon * by_saving.min(by_work).max(0.0)
    }
}

impl Planner<'_> {
    /// Adds layers for as long as half of the work is in large RR sets that share a node.
    pub(super) fn find_sentinels(&mut self, terms: &Terms) -> Result<Sentinels> {
        let mut found = Sentinels::default();
        let Shortcuts { sentinel_layers, truncation, last_hop, .. } = self.shortcuts;
        if sentinel_layers == 0 && !truncation && !last_hop || self.worker.source.nodes < 2 * SENTINELS.large {
            return Ok(found);
        }
        let mut depth = SENTINELS.depth;
        let mut least_searches = 0.0;
        let mut forced = Ledger::new(terms);
        loop {
            let scouted = self.scout(&found.nodes(), depth, least_searches)?;
            let is_cut = scouted.has_cut_set();
            found.visits = visits_per_search(&scouted, terms.rounds());
            if found.layers.is_empty() {
                found.plain_visits = found.visits;
                found.survey = Survey::of(&scouted);
            }
            let load = scouted.peak_load().max(SENTINELS.large as i32).saturating_mul(SENTINELS.load_margin);
            found.most_load = (!is_cut && scouted.stopped as f64 >= SENTINELS.large_sets).then_some(load);

            let may_go_on = found.layers.len() < self.shortcuts.sentinel_layers
                && (0..terms.rounds()).all(|round| forced.has_room(round))
                && self.limits.is_before(PILOT.time);
            if !may_go_on || !is_heavy(&scouted) {
                break;
            }
            let to_show_hubs = scouted.searches as f64 * SENTINELS.large_sets / least_met(&scouted, terms.rounds());
            let presences = Presences::in_sets(&scouted.large, self.worker.source.nodes);
            match self.next_layer(&scouted, &presences, &mut forced) {
                Some(layer) => {
                    found.layers.push(layer);
                    found.presences.push(presences);
                }
                None if is_cut => depth = depth.saturating_mul(SENTINELS.deepening),
                // A hub that stops many blocks can be in too few searches for a short scouting to show it.
                None if to_show_hubs > (2.0 * least_searches).max(scouted.searches as f64) => {
                    least_searches = to_show_hubs
                }
                None => break,
            }
        }
        Ok(if found.saving() >= SENTINELS.least_saving {
            found
        } else {
            Sentinels { survey: found.survey, ..Sentinels::default() }
        })
    }

    /// Adds to `forced` a sentinel for each round, among the nodes that are in most of the large sets.
    fn next_layer(&self, scouted: &Scouted, presences: &Presences, forced: &mut Ledger) -> Option<Vec<Node>> {
        let setting = self.setting();
        let terms = forced.terms;
        let held = |node: Node| presences.of(node).held;
        let is_eligible = |node: Node| {
            setting.is_candidate(node)
                && setting.acceptance.chance(node) > 0.0
                && forced.allowed(node, 0..terms.rounds()).next().is_some()
        };
        let least_share = if scouted.has_cut_set() { SENTINELS.least_held_of_cut } else { SENTINELS.least_held };
        let least_held = (least_share * scouted.in_open()) as u64;
        let least_sets = least_met(scouted, terms.rounds()).max(SENTINELS.large_sets) as u32;
        let is_common = |each: &&Presence| each.held > least_held || each.sets > least_sets;
        let mut common: Vec<Node> = presences.all().iter().filter(is_common).map(|each| each.node).collect();
        common.retain(|&node| is_eligible(node));
        let most_held = common.iter().map(|&node| held(node)).max()?;
        common.retain(|&node| held(node) as f64 >= SENTINELS.tied * most_held as f64);

        // Of those who are about equally sure and cheap, whoever is met soonest has the most ways into the component.
        let merit = |node: Node| setting.acceptance.chance(node) / Effort::by_share(terms).of(terms.fee(node));
        let most_merit = common.iter().map(|&node| merit(node)).fold(0.0, f64::max);
        let rank = |node: Node| ((merit(node) / most_merit).min(SENTINELS.tied).to_bits(), presences.of(node).saved);
        common.sort_by_cached_key(|&node| (std::cmp::Reverse(rank(node)), node));
        let is_as_good = |source: Node, node: Node| {
            held(source) >= held(node) && is_eligible(source) && merit(source) >= merit(node)
        };
        common.insert(0, self.furthest_upstream(common[0], is_as_good));

        let mut ledger = forced.clone();
        let team = (0..terms.rounds()).map(|round| common.iter().copied().find(|&node| ledger.try_add(node, round)));
        let layer = team.collect::<Option<Vec<Node>>>()?;
        *forced = ledger;
        Some(layer)
    }

    /// A node with a single edge in is met just before that edge's source, who reaches more.
    fn furthest_upstream(&self, start: Node, is_as_good: impl Fn(Node, Node) -> bool) -> Node {
        let graph = &self.setting().graph;
        let mut passed = Bits::of(graph.num_nodes(), [start]);
        let upstream = |&node: &Node| {
            let source = graph.in_edges(node).next().filter(|_| graph.in_edges(node).len() == 1)?.0;
            (is_as_good(source, node) && passed.insert(source)).then_some(source)
        };
        std::iter::successors(Some(start), upstream).last().unwrap_or(start)
    }
}
