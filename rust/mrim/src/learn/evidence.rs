//! What the data say of each edge, once the credit for each adoption has been shared out.

use rayon::prelude::*;

use super::trials::{Trial, Trials};
use crate::support::groups::par_lists;
use crate::support::sums::Tallies;

/// Under the threshold model, someone who has not adopted had at least this chance not to.
pub const LEAST_SURVIVAL: f64 = 0.05;

/// How far one trial is known to have succeeded, and to have failed. The rest of it was never seen.
#[derive(Clone, Copy, Default)]
pub struct Outcome {
    pub success: f32,
    pub failure: f32,
}

/// The outcomes of an edge's trials. Both counts may be fractions.
#[derive(Clone, Copy, Default)]
pub struct Evidence {
    pub successes: f32,
    pub trials: f32,
}

/// The beta distribution of an edge's probability, as its mean and the trials that it is worth.
#[derive(Clone, Copy, Default)]
pub struct Belief {
    pub mean: f32,
    pub weight: f32,
}

impl Belief {
    /// The leave-one-out mean: without one trial's `success`, which would otherwise be evidence for itself.
    #[inline]
    pub fn leave_out(self, success: f32) -> f64 {
        let successes = (self.mean * self.weight - success).max(0.01 * self.mean * self.weight);
        f64::from(successes / (self.weight - success).max(successes))
    }
}

/// Adds up each edge's evidence. `outcomes` are those of the trials on adopters. `exposures` gives, for each event, how
/// far its trials on anyone else count as failed: less than 1 if a success might not have been seen.
pub fn add_up(trials: &Trials, outcomes: &[Outcome], exposures: &[f32], beliefs: &[Belief], evidence: &mut [Evidence]) {
    let Trials { edges, history, on_adopters, too_late, on_holdouts } = trials;
    let exposure = |trial: &Trial| f64::from(exposures[trial.cause as usize]);
    // Every adoption starts as a failed trial on each edge of its user, and is then corrected edge by edge.
    let by_source = Tallies::<1>::new(edges.len());
    let by_edge = Tallies::<2>::new(edges.items.len());
    (&history.users, exposures)
        .into_par_iter()
        .for_each(|(&user, &exposure)| by_source.add(user as usize, [exposure.into()]));
    too_late.par_iter().for_each(|trial| by_edge.add(trial.edge as usize, [0.0, -exposure(trial)]));
    (&on_adopters.trials, outcomes).into_par_iter().for_each(|(trial, &Outcome { success, failure })| {
        by_edge.add(trial.edge as usize, [success.into(), f64::from(success + failure) - exposure(trial)]);
    });
    // Under the threshold model, withstanding several edges at once says more against each than one failure does.
    (0..on_holdouts.len()).into_par_iter().map(|holdout| on_holdouts.get(holdout)).for_each(|list| {
        let pressure = |trial: &Trial| f64::from(beliefs[trial.edge as usize].mean) * exposure(trial);
        let survival = (1.0 - list.iter().map(pressure).sum::<f64>()).max(LEAST_SURVIVAL);
        for trial in list {
            by_edge.add(trial.edge as usize, [0.0, exposure(trial) * ((1.0 - pressure(trial)) / survival - 1.0)]);
        }
    });
    par_lists(&edges.offsets, evidence).for_each(|(source, evidence)| {
        let [adoptions] = by_source.get(source as usize);
        for (edge, evidence) in edges.range(source).zip(evidence) {
            let [successes, correction] = by_edge.get(edge);
            let trials = if adoptions + correction < 1e-5 { successes } else { successes.max(adoptions + correction) };
            *evidence = Evidence { successes: successes as f32, trials: trials as f32 };
        }
    });
}
