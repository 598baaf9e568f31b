//! Scouting: single RR sets from random roots, which show where the work goes and so which shortcuts apply.

use super::Planner;
use super::tuning::{SentinelTuning, TUNING};
use crate::planners::limits::PILOT;
use crate::sampling::{Scout, Scouted};
use crate::support::bits::Bits;
use crate::{Node, Result};

const SENTINELS: SentinelTuning = TUNING.sentinels;

/// What a scouting with no sentinels showed.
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

impl Survey {
    pub fn of(scouted: &Scouted) -> Self {
        Self {
            visits: visits_per_search(scouted, 1),
            in_large: scouted.in_large() / scouted.in_open(),
            candidates_met: (1 + scouted.candidates) as f64 / scouted.searches as f64,
        }
    }
}

impl Planner<'_> {
    /// Draws RR sets until they show what the sentinels leave open. The very largest are left out, if they are no more
    /// than stopping by load may hide.
    pub(super) fn scout(&mut self, sentinels: &[Node], depth: u32, least_searches: f64) -> Result<Scouted> {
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
}

/// The chance that none of this many searches meets a sentinel.
fn left_open(scouted: &Scouted, searches: usize) -> f64 {
    libm::pow(1.0 - scouted.stopped as f64 / scouted.searches as f64, searches as f64)
}

/// The mean visits of a search, once the stopped ones end early, and with them the others of their blocks.
pub fn visits_per_search(scouted: &Scouted, rounds: usize) -> f64 {
    let in_open_blocks = left_open(scouted, rounds - 1) * scouted.in_open();
    (in_open_blocks + (scouted.stopped * SENTINELS.large) as f64) / scouted.searches as f64
}

/// How many of the open searches a node must be in, to stop enough of the open blocks. A search that stops ends its whole
/// block, so with many rounds those are few.
pub fn least_met(scouted: &Scouted, rounds: usize) -> f64 {
    let are_few_open = left_open(scouted, rounds) <= SENTINELS.few_open;
    let of_blocks = if are_few_open { SENTINELS.least_of_few } else { SENTINELS.least_held };
    let of_searches = 1.0 - libm::pow(1.0 - of_blocks, 1.0 / rounds as f64);
    of_searches * (scouted.searches - scouted.stopped) as f64
}

/// Whether large open sets are half of the work, and that work matters. One that was cut off may be of any size, and
/// keeps all searches from stopping by their load.
pub fn is_heavy(scouted: &Scouted) -> bool {
    let least = SENTINELS.least_visits.max(SENTINELS.least_in_large * visits_per_search(scouted, 1));
    scouted.has_cut_set() || scouted.in_large() / scouted.searches as f64 >= least
}
