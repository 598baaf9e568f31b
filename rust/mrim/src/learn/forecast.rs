//! A plan's spread, with the uncertainty of the learned probabilities.
//!
//! The plan is simulated on graphs drawn from the posterior. The logarithm of its spread is taken as normal, with
//! the variance that the draws show beyond their own simulation error.

use super::checks::NO_INFLUENCE;
use super::learned::Learned;
use super::posterior::{self, graph_of_means};
use super::rounds::NO_LIFT;
use crate::planners::Setting;
use crate::support::random::{Key, Purpose, draw_seed};
use crate::{Estimate, Evaluation, IndependentCascade, Label, LinearThreshold, Options, Result, evaluate};

const DRAWS: usize = 100;
/// The 97.5% quantile of Student's t, with one degree of freedom fewer than the draws.
const QUANTILE: f64 = 1.98;

/// The simulation error of a spread, as the variance of its logarithm.
fn simulation_variance(result: &Evaluation) -> f64 {
    ((result.interval.1 - result.spread) / 1.96 / result.spread).powi(2).min(1.0)
}

impl Learned {
    /// A plan's spread, with a 95% interval that includes the uncertainty of the probabilities.
    ///
    /// The options are those of [`evaluate`](crate::evaluate). Unless they name a model, it is the learned one.
    ///
    /// # Errors
    ///
    /// Those of [`evaluate`](crate::evaluate).
    pub fn forecast(&self, seeds: &[Vec<Label>], options: &Options) -> Result<Estimate> {
        let seed = options.seed.unwrap_or_else(draw_seed);
        let options = options.clone().seed(seed);
        let options = match options.problem.model {
            Some(_) => options,
            None if self.is_threshold() => options.model(LinearThreshold),
            None => options.model(IndependentCascade),
        };
        let central = evaluate(self.graph(), seeds, &options)?;
        if central.spread == 0.0 {
            return Ok(Estimate { spread: 0.0, interval: (0.0, 0.0) });
        }
        posterior::ensure_room(self.graph())?;
        let variance = self.posterior_variance(seeds, &options, seed, central.spread)? + simulation_variance(&central);
        let factor = libm::exp(QUANTILE * variance.sqrt());

        let mut low = central.spread / factor;
        if self.report().warnings.iter().any(|warning| [NO_INFLUENCE, NO_LIFT].contains(&warning.as_str())) {
            let mut edges = self.posterior.edges.clone();
            edges.iter_mut().for_each(|edge| edge.posterior.mean = 0.0);
            low = low
                .min(evaluate(&graph_of_means(self.graph(), &mut edges, false), seeds, &options)?.interval.0.max(0.0));
        }
        let everyone = Setting::new(self.graph(), &options)?.worth(&self.graph().nodes().collect::<Vec<_>>());
        let high = (central.spread * factor).min(everyone.max(central.spread));
        Ok(Estimate { spread: central.spread, interval: (low, high) })
    }

    /// The variance of the logarithm of the spread, over the posterior.
    fn posterior_variance(&self, seeds: &[Vec<Label>], options: &Options, seed: u64, central: f64) -> Result<f64> {
        let mut logs = Vec::new();
        let mut noise = 0.0;
        for key in (0..DRAWS).map(|draw| Key::new(seed, Purpose::Graph).child(draw)) {
            let options = options.clone().seed(key.0).simulations((2 * options.simulations / DRAWS).max(30));
            let result = evaluate(&self.posterior.draw(key, self.is_threshold()), seeds, &options)?;
            logs.push(libm::log(result.spread.max(1e-3 * central)));
            noise += simulation_variance(&result) / DRAWS as f64;
        }
        let mean = logs.iter().sum::<f64>() / DRAWS as f64;
        let variance = logs.iter().map(|log| (log - mean).powi(2)).sum::<f64>() / (DRAWS - 1) as f64;
        Ok((variance - noise).max(0.0))
    }
}
