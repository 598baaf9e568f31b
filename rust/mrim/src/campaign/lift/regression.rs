//! Least squares of anything on the statistics of simulated campaigns, read off at those of the real one.

/// The real campaign counts as at most this many standard deviations from the simulated ones in any direction, since
/// a straight line says little beyond its data.
const FARTHEST: f64 = 4.0;

pub struct Regression {
    /// The statistics, centred and made orthonormal (Gram-Schmidt). One that adds nothing is left out.
    axes: Vec<Axis>,
    samples: usize,
}

struct Axis {
    simulated: Vec<f64>,
    observed: f64,
}

/// A prediction for the real campaign.
pub struct Prediction {
    pub mean: f64,
    pub deviation: f64,
    /// The degrees of freedom of `deviation`.
    pub freedom: f64,
}

fn dot(one: &[f64], other: &[f64]) -> f64 {
    one.iter().zip(other).map(|(a, b)| a * b).sum()
}

/// The mean of some numbers, and their standard deviation.
pub fn moments(numbers: &[f64]) -> (f64, f64) {
    let mean = numbers.iter().sum::<f64>() / numbers.len() as f64;
    let squares: f64 = numbers.iter().map(|number| (number - mean).powi(2)).sum();
    (mean, (squares / (numbers.len() - 1) as f64).sqrt())
}

impl Regression {
    pub fn new(simulated: &[Vec<f64>], observed: &[f64]) -> Self {
        let samples = simulated.len();
        let farthest = FARTHEST / (samples as f64).sqrt();
        let mut axes: Vec<Axis> = Vec::new();
        for (statistic, observed) in observed.iter().enumerate() {
            let column: Vec<f64> = simulated.iter().map(|row| row[statistic]).collect();
            let mean = moments(&column).0;
            let mut axis = Axis { simulated: column.iter().map(|x| x - mean).collect(), observed: observed - mean };
            for earlier in &axes {
                let overlap = dot(&axis.simulated, &earlier.simulated);
                axis.simulated.iter_mut().zip(&earlier.simulated).for_each(|(x, along)| *x -= overlap * along);
                axis.observed -= overlap * earlier.observed;
            }
            let length = dot(&axis.simulated, &axis.simulated).sqrt();
            if length > 1e-9 * dot(&column, &column).sqrt() {
                axis.simulated.iter_mut().for_each(|x| *x /= length);
                axis.observed = (axis.observed / length).clamp(-farthest, farthest);
                axes.push(axis);
            }
        }
        Self { axes, samples }
    }

    /// What each simulated campaign's value would have been, had its statistics been the real campaign's.
    pub fn adjust(&self, values: &[f64]) -> Vec<f64> {
        let mut adjusted = values.to_vec();
        for axis in &self.axes {
            let slope = dot(values, &axis.simulated);
            adjusted.iter_mut().zip(&axis.simulated).for_each(|(value, x)| *value += slope * (axis.observed - x));
        }
        adjusted
    }

    pub fn predict(&self, values: &[f64]) -> Prediction {
        let (mean, deviation) = moments(&self.adjust(values));
        let samples = self.samples as f64;
        let freedom = samples - 1.0 - self.axes.len() as f64;
        let leverage = 1.0 / samples + self.axes.iter().map(|axis| axis.observed.powi(2)).sum::<f64>();
        Prediction { mean, deviation: deviation * ((samples - 1.0) / freedom * (1.0 + leverage)).sqrt(), freedom }
    }
}

impl Prediction {
    /// The 95% interval. Student's quantile is the first term of its expansion, within 1% from 15 degrees of freedom.
    pub fn interval(&self) -> (f64, f64) {
        let margin = (1.96 + 2.37 / self.freedom) * self.deviation;
        (self.mean - margin, self.mean + margin)
    }
}
