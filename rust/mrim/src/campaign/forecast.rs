//! What a round's seeds should reach, if the probabilities are right.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::diffusion::{Acceptance, Cascade};
use crate::planners::Setting;
use crate::support::random::Purpose;
use crate::{Node, Result};

/// One more outcome falls below the 5th of 199, or above the 5th from the top, with probability at most 5%.
const SIMULATIONS: usize = 199;
const TAIL: usize = 5;

/// How many people a round reaches for the first time. At least 95% of rounds land from `low` to `high`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct RoundForecast {
    /// The lower end of the range.
    pub low: usize,
    /// The mean.
    pub mean: f64,
    /// The upper end of the range.
    pub high: usize,
}

impl RoundForecast {
    /// `reached` is sorted.
    pub(super) fn of(
        setting: &Setting,
        acceptance: &Acceptance,
        round: usize,
        seeds: &[Node],
        reached: &[Node],
    ) -> Result<Self> {
        let key = setting.key(Purpose::Forecast).child(round);
        let simulate = |cascade: &mut Cascade, number| {
            setting.progress.check()?;
            cascade.start_campaign();
            cascade.start_round();
            cascade.seed(&*setting.diffusion, acceptance, key.child(number), seeds);
            Ok(cascade.reached().iter().filter(|node| reached.binary_search(node).is_err()).count())
        };
        let fresh = || Cascade::new(setting.graph.num_nodes());
        let mut counts = (0..SIMULATIONS).into_par_iter().map_init(fresh, simulate).collect::<Result<Vec<_>>>()?;
        counts.sort_unstable();
        let mean = counts.iter().sum::<usize>() as f64 / SIMULATIONS as f64;
        Ok(Self { low: counts[TAIL - 1], mean, high: counts[SIMULATIONS - TAIL] })
    }
}
