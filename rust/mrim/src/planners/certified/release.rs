//! Giving the sentinels' places to others, once a plan is chosen.
//!
//! Where a round has many seeds, one of them nearly always reaches the giant component anyway. A pool cannot show
//! that, since its searches end at the sentinels, but a few simulations can.

use crate::cover::{Coverage, Ledger, Selection};
use crate::planners::work::{Trial, Worker};
use crate::sampling::Pool;
use crate::support::random::Key;
use crate::{Node, Result};

/// The simulations are so many that an even trade would lose the giant component this often.
const LOSSES: f64 = 4.0;
const FEWEST_SIMULATIONS: f64 = 64.0;
/// A pool flatters the seed that would come next.
const DISCOUNT: f64 = 0.75;

/// The plan with others in place of the sentinels, if that reaches more and at most `visits` can show it.
pub fn without_anchors<'t>(
    worker: &Worker,
    pool: &Pool,
    selection: &Selection,
    plan: &Ledger<'t>,
    visits: f64,
    key: Key,
) -> Result<Option<Ledger<'t>>> {
    let (index, roots, setting) = (&selection.index, &pool.source.roots, &worker.instance.setting);
    let is_anchor = |node: &Node| pool.pruning.sentinels.contains(node);
    let mut seeds = plan.seeds.clone();
    seeds.iter_mut().for_each(|round| round.sort_by_key(is_anchor));
    let listed = seeds.concat();

    let freed = selection.worth_of_places(listed.iter().copied().filter(is_anchor), plan.terms);
    // Both are shares of the whole audience.
    let (to_gain, at_stake) = (DISCOUNT * (index.share(freed) - index.share(0.0)), index.share(0.0));
    let needed = (LOSSES * at_stake / to_gain).max(FEWEST_SIMULATIONS);
    let is_cheap = to_gain > 0.0 && needed * selection.share() * roots.len() as f64 <= visits;
    if !is_cheap || setting.graph.ensure_room_forward().is_err() {
        return Ok(None);
    }

    // What the sentinels add after the others of their round is at least what the plan would lose.
    setting.progress.begin("choosing seeds", 0);
    let singles = seeds.iter().map(|round| round.iter().filter(|node| is_anchor(node)).count()).max().unwrap_or(0);
    let mut trial =
        Trial { seeds, is_forward: true, leaders: 0, singles, floor: 0.0, key, tasks: 2, samples_per_task: 16 };
    let (mut done, mut lost) = (0.0, 0.0);
    while done < needed {
        let tally = worker.try_plan(&trial, 0.0)?;
        done += tally.count;
        lost += listed.iter().zip(tally.credit).filter(|(node, _)| is_anchor(node)).map(|(_, more)| more).sum::<f64>();
        if lost / roots.mass >= to_gain * needed {
            return Ok(None);
        }
        trial.key = trial.key.child(usize::MAX);
        trial.tasks = (done.min(needed - done) / f64::from(trial.samples_per_task)).ceil() as usize;
    }
    trial.seeds.iter_mut().for_each(|round| round.retain(|node| !is_anchor(node)));
    let others = Ledger::of(plan.terms, &trial.seeds);
    Ok(Some(Coverage::of(index, &trial.seeds).select(others, &setting.progress)?.ledger))
}
