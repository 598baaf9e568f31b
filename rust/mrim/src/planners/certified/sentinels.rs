//! The shortcut of *sentinels* (Guo, Wang, Wei and Chen, SIGMOD 2020), for graphs with a giant component.
//!
//! A sentinel is in nearly every large RR set. It is forced into the plan, so a search that meets it is covered and
//! can stop. A *layer* has one for every round. Further layers serve further components, or stand in for a sentinel
//! who may decline. Once no large RR set is left open, a search stops as soon as it has clearly outgrown the open ones.
//!
//! The upper bound counts every stopped block as covered, for free. `select` checks that this flatters no other plan
//! by much, which also shows that forcing the sentinels cost little.

use super::tuning::{SentinelTuning, TUNING};
use super::{Planner, Shortcuts};
use crate::cover::{Effort, Ledger, Terms};
use crate::planners::limits::PILOT;
use crate::sampling::{Presence, Presences, Pruning, Scout, Scouted};
use crate::support::bits::Bits;
use crate::{Node, Result};

const SENTINELS: SentinelTuning = TUNING.sentinels;

#[derive(Default)]
pub struct Sentinels {
    /// For each layer, the sentinel of each round: one person, or a team where `max_uses` forbids that.
    pub layers: Vec<Vec<Node>>,
    most_load: Option<i32>,
    /// The visits of a search without sentinels, which is an underestimate on a huge graph, and with them.
    pub plain_visits: f64,
    visits: f64,
    pub survey: Survey,
}

/// What the scouting for sentinels showed of plain RR sets, which tells where other shortcuts apply.
#[derive(Clone, Copy)]
pub struct Survey {
    /// The visits of a search, and the share of them that are in large sets.
    pub visits: f64,
    pub in_large: f64,
    /// The candidates in a set, on average.
    pub candidates_met: f64,
}

/// With no scouting, a search may be of any length.
impl Default for Survey {
    fn default() -> Self {
        Self { visits: f64::INFINITY, in_large: 0.0, candidates_met: 1.0 }
    }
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

    pub fn saving(&self) -> f64 {
        self.plain_visits / self.visits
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
                found.survey = Survey {
                    visits: found.visits,
                    in_large: scouted.in_large() / scouted.in_open(),
                    candidates_met: (1 + scouted.candidates) as f64 / scouted.searches as f64,
                };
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
            match self.next_layer(&scouted, &mut forced) {
                Some(layer) => found.layers.push(layer),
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

    /// Draws RR sets until they show what the sentinels leave open. The very largest are left out, if they are no more
    /// than stopping by load may hide.
    fn scout(&mut self, sentinels: &[Node], depth: u32, least_searches: f64) -> Result<Scouted> {
        let source = &self.worker.source;
        source.progress.begin("piloting", 0);
        let graph = &self.setting().graph;
        // Preparing the forward edges may take half of what a scouting may.
        let is_forward_cheap = TUNING.validation.forward_edge * graph.num_edges() as f64 <= SENTINELS.most_visits / 2.0;
        let scout = Scout {
            source,
            sentinels: Bits::of(source.nodes, sentinels.iter().copied()),
            most_visits: depth,
            least_size: SENTINELS.large,
            may_go_forward: !sentinels.is_empty()
                && source.diffusion.has_independent_edges()
                && is_forward_cheap
                && graph.ensure_room_forward().is_ok(),
        };
        let hidden = SENTINELS.hidden * self.epsilon;
        // Sets that are much of the work come up four times in this many searches, even if they are as large as can be.
        let enough_searches = 4.0 * self.most_members() / SENTINELS.least_visits;
        let mut scouted = Scouted::default();
        let mut hidden_sets = 0;
        let mut more = SENTINELS.large_sets as usize;
        loop {
            scouted.add(scout.run(more, self.stream())?);
            while (hidden_sets + 1) as f64 <= hidden * scouted.stopped as f64 {
                let most_loaded = (0..scouted.large.len()).max_by_key(|&set| scouted.large[set].peak_load);
                most_loaded.map(|set| scouted.large.swap_remove(set));
                hidden_sets += 1;
            }

            // Each of these is the factor by which the scouting falls short of one aim.
            let visits = scouted.visits as f64;
            let largest = scouted.large.iter().map(|set| set.size).max().unwrap_or(0) as f64;
            let for_rare_sets = (SENTINELS.fewest_visits / visits).min(enough_searches / scouted.searches as f64);
            let for_common_nodes =
                (SENTINELS.large_sets * largest / scouted.in_open()).max(least_searches / scouted.searches as f64);
            let for_load = if sentinels.is_empty() { 0.0 } else { 1.0 / (hidden * scouted.stopped as f64) };
            // While large sets stay open, another layer comes next, and no load is chosen yet.
            let for_next_step = if is_heavy(&scouted) { for_common_nodes } else { for_load };
            let allowed = SENTINELS.most_visits.max(SENTINELS.large_sets * largest) / visits;
            let shortfall = for_rare_sets.max(for_next_step).min(allowed);
            if shortfall <= 1.0 || !self.limits.is_before(PILOT.time) {
                self.diagnostics.drew("scouting", scouted.searches);
                return Ok(scouted);
            }
            more = (scouted.searches as f64 * (shortfall - 1.0).clamp(0.25, TUNING.pilot.growth)).ceil() as usize;
        }
    }

    /// About the most members that an RR set can have, as far as that shortens a scouting: one for each live edge.
    fn most_members(&self) -> f64 {
        let source = &self.worker.source;
        let most = SENTINELS.fewest_visits.min(source.nodes as f64);
        // With a shortlist, the scouting must also measure how rarely a search meets it.
        if source.last_hops.is_some() {
            return most;
        }
        let mut members = 1.0;
        for node in self.setting().graph.nodes() {
            // If no edge into a node is live with the chance e^-x, then at most x of them are live on average.
            members -= source.diffusion.log_lone_chance(node);
            if members >= most {
                return most;
            }
        }
        members
    }

    /// Adds to `forced` a sentinel for each round, among the nodes that are in most of the large sets.
    fn next_layer(&self, scouted: &Scouted, forced: &mut Ledger) -> Option<Vec<Node>> {
        let setting = self.setting();
        let terms = forced.terms;
        let presences = Presences::in_sets(&scouted.large, setting.graph.num_nodes());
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

/// The chance that none of this many searches meets a sentinel.
fn left_open(scouted: &Scouted, searches: usize) -> f64 {
    libm::pow(1.0 - scouted.stopped as f64 / scouted.searches as f64, searches as f64)
}

/// The mean visits of a search, once the stopped ones end early, and with them the others of their blocks.
fn visits_per_search(scouted: &Scouted, rounds: usize) -> f64 {
    let in_open_blocks = left_open(scouted, rounds - 1) * scouted.in_open();
    (in_open_blocks + (scouted.stopped * SENTINELS.large) as f64) / scouted.searches as f64
}

/// How many of the open searches a node must be in, to stop enough of the open blocks. A search that stops ends its whole
/// block, so with many rounds those are few.
fn least_met(scouted: &Scouted, rounds: usize) -> f64 {
    let are_few_open = left_open(scouted, rounds) <= SENTINELS.few_open;
    let of_blocks = if are_few_open { SENTINELS.least_of_few } else { SENTINELS.least_held };
    let of_searches = 1.0 - libm::pow(1.0 - of_blocks, 1.0 / rounds as f64);
    of_searches * (scouted.searches - scouted.stopped) as f64
}

/// Whether large open sets are half of the work, and that work matters. One that was cut off may be of any size, and
/// keeps all searches from stopping by their load.
fn is_heavy(scouted: &Scouted) -> bool {
    let least = SENTINELS.least_visits.max(SENTINELS.least_in_large * visits_per_search(scouted, 1));
    scouted.has_cut_set() || scouted.in_large() / scouted.searches as f64 >= least
}
