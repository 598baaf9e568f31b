//! What a round's seeds should reach, if the probabilities are right.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::lift::Background;
use crate::diffusion::Acceptance;
use crate::planners::{Reach, Setting};
use crate::support::random::Purpose;
use crate::{Node, Result};

/// One more outcome falls below the 5th of 199, or above the 5th from the top, with probability at most 5%.
const SIMULATIONS: usize = 199;
const TAIL: usize = 5;

/// How many people a round reaches for the first time, those who adopt by themselves included. If the probabilities
/// are right, about 95% of rounds land from `low` to `high`.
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
    /// For these seeds, beside those who adopt by themselves. `reached` is sorted.
    pub(super) fn of(
        setting: &Setting,
        background: Background,
        round: usize,
        seeds: &[Node],
        reached: &[Node],
    ) -> Result<Self> {
        setting.graph.ensure_room_forward()?;
        let key = setting.key(Purpose::Forecast).child(round);
        let uninvited = setting.clone().without_refusals();
        let simulate = |reach: &mut Reach, number| {
            setting.progress.check()?;
            let mut rng = key.child(number).rng();
            let organic = background.draw(&mut rng);
            reach.restart(key.child(number));
            reach.seed(setting, round, seeds);
            reach.seed(&uninvited, round, &rng.distinct(organic, setting.graph.num_nodes()));
            Ok(reach.cascade.reached().iter().filter(|node| reached.binary_search(node).is_err()).count())
        };
        let fresh = || Reach::new(setting);
        let mut counts = (0..SIMULATIONS).into_par_iter().map_init(fresh, simulate).collect::<Result<Vec<_>>>()?;
        counts.sort_unstable();
        let mean = counts.iter().sum::<usize>() as f64 / SIMULATIONS as f64;
        Ok(Self { low: counts[TAIL - 1], mean, high: counts[SIMULATIONS - TAIL] })
    }
}

impl Setting {
    /// For those who adopt by themselves, or are known to have agreed.
    pub(super) fn without_refusals(mut self) -> Self {
        self.acceptance = Acceptance::default();
        self
    }
}
