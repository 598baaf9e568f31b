//! The log-likelihood of held-out items. Only their own popularity is fitted to them.

use libm::{log, log1p};
use rayon::prelude::*;

use crate::learn::background::Background;
use crate::learn::evidence::{Belief, LEAST_SURVIVAL};
use crate::learn::fit::{Credit, Fit, SUREST};
use crate::learn::trials::{Trial, Trials};
use crate::support::random::Key;
use crate::{Progress, Result};

/// Iterations of the items' popularity, and of the users' activity where nothing else is fitted.
const ITERATIONS: usize = 8;

/// The fit in which nobody influences anybody.
pub fn without_influence(trials: &Trials, progress: &Progress) -> Result<Fit> {
    let mut fit = Fit::new(trials.edges, trials.history.end, false);
    fit.beliefs.fill(Belief { mean: 1e-20, weight: 1.0 });
    let ones = vec![1.0; trials.history.users.len()];
    for _ in 0..6 {
        progress.check()?;
        fit.activity.update(&Background::fit(&trials.history, &fit.activity, &ones, &ones).counts);
    }
    Ok(fit)
}

/// The log-likelihood of each item, given the habits at each event. `key` decides the order of ties.
pub fn of_items(fit: &Fit, trials: &Trials, habits: &[f32], key: Key, progress: &Progress) -> Result<Vec<f64>> {
    let Trials { edges, history, on_adopters, too_late, on_holdouts } = trials;
    let mut credit = Credit::new(trials, &fit.delays, key);
    let mut of_adoptions = Vec::new();
    for _ in 0..ITERATIONS {
        progress.check()?;
        let background = Background::fit(history, &fit.activity, habits, &credit.spontaneous);
        // The background's hazard, integrated over everyone at risk, comes to the adoptions that it is credited with.
        of_adoptions = fit
            .share_out(trials, &background, &mut credit, |share| log(share.likelihood.max(1e-300)) - share.spontaneous);
    }

    // Every trial starts as a failure, and those that are counted otherwise are then taken back.
    let exposures = fit.exposures(trials);
    let pressure = |trial: &Trial| {
        f64::from(fit.beliefs[trial.edge as usize].mean).min(SUREST) * f64::from(exposures[trial.cause as usize])
    };
    let failure = |trial: &Trial| log1p(-pressure(trial));
    let failures_of = |cause: usize| {
        let all =
            edges.range(history.users[cause]).map(|edge| failure(&Trial { edge: edge as u32, cause: cause as u32 }));
        progress.check().map(|()| all.sum())
    };
    let mut failures: Vec<f64> = (0..history.users.len()).into_par_iter().map(failures_of).collect::<Result<_>>()?;
    for trial in too_late.iter().chain(&on_adopters.trials).chain(&on_holdouts.trials) {
        failures[trial.cause as usize] -= failure(trial);
    }
    for list in (0..on_holdouts.len()).map(|holdout| on_holdouts.get(holdout)) {
        failures[list[0].cause as usize] += log((1.0 - list.iter().map(pressure).sum::<f64>()).max(LEAST_SURVIVAL));
    }
    let total = |(item, adoptions): (usize, Vec<f64>)| adoptions.iter().chain(&failures[history.events(item)]).sum();
    Ok(of_adoptions.into_iter().enumerate().map(total).collect())
}
