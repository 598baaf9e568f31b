//! The usual ways to put probabilities on edges, for the checks to compare with. All of them drop ties.

use rayon::prelude::*;

use crate::learn::trials::{Trial, Trials};
use crate::support::groups::Groups;
use crate::support::sums::Tallies;
use crate::{Progress, Result};

const EM_ITERATIONS: usize = 20;

pub fn weighted_cascade(edges: &Groups) -> Vec<f32> {
    let mut degrees = vec![0.0; edges.len()];
    edges.items.iter().for_each(|&target| degrees[target as usize] += 1.0);
    edges.items.iter().map(|&target| 1.0 / degrees[target as usize]).collect()
}

/// Counting (Goyal, Bonchi and Lakshmanan, 2010) credits every earlier trial with an adoption in full. Plain EM
/// (Saito, Nakano and Kimura, 2008) starts from there, and shares the credit.
pub fn counting_and_em(trials: &Trials, progress: &Progress) -> Result<[Vec<f32>; 2]> {
    let Trials { edges, history, on_adopters, too_late, .. } = trials;
    let mut adoptions = vec![0.0f32; edges.len()];
    history.users.iter().for_each(|&user| adoptions[user as usize] += 1.0);
    let mut counts: Vec<f32> =
        (0..).zip(adoptions).flat_map(|(user, count)| edges.range(user).map(move |_| count)).collect();
    let is_tied = |trial: &Trial, event: usize| trials.delay(*trial, event) == 0.0;
    let ties = (0..on_adopters.len())
        .flat_map(|event| on_adopters.get(event).iter().filter(move |trial| is_tied(trial, event)));
    ties.chain(too_late).for_each(|trial| counts[trial.edge as usize] -= 1.0);

    let estimate = |chances: Option<&[f32]>| -> Vec<f32> {
        let credit = Tallies::new(counts.len());
        (0..on_adopters.len()).into_par_iter().for_each(|event| {
            let earlier = || {
                on_adopters.get(event).iter().filter(|trial| !is_tied(trial, event)).map(|trial| trial.edge as usize)
            };
            let chance = |edge: usize| chances.map_or(1.0, |chances| f64::from(chances[edge]));
            let any = 1.0 - earlier().map(|edge| 1.0 - chance(edge)).product::<f64>();
            earlier().for_each(|edge| credit.add(edge, [chance(edge) / any.max(1e-12)]));
        });
        counts
            .par_iter()
            .enumerate()
            .map(|(edge, count)| (credit.get(edge)[0] as f32 / count.max(1.0)).min(1.0))
            .collect()
    };
    let counting = estimate(None);
    let em = (0..EM_ITERATIONS)
        .try_fold(counting.clone(), |chances, _| progress.check().map(|()| estimate(Some(&chances))))?;
    Ok([counting, em])
}
