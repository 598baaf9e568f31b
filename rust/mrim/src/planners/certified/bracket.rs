//! Narrowing down the spend at which a rising curve meets a spread.

use super::tuning::TUNING;

/// A spend, and what was found at it.
#[derive(Clone, Copy)]
pub struct Point {
    pub spend: f64,
    pub spread: f64,
}

/// The highest spend that fell short, and the lowest that did not.
pub struct Bracket {
    pub low: Option<Point>,
    pub high: Point,
    higher: Option<Point>,
    pub probes: usize,
}

impl Bracket {
    pub fn new(high: Point) -> Self {
        Self { low: None, high, higher: None, probes: 0 }
    }

    pub fn raise(&mut self, low: Point) {
        self.low = Some(low);
        self.probes += 1;
    }

    pub fn lower(&mut self, high: Point) {
        self.higher = Some(std::mem::replace(&mut self.high, high));
        self.probes += 1;
    }

    /// Where a power law through the two nearest points gives this spread.
    pub fn interpolate(&self, spread: f64) -> f64 {
        let high = self.high;
        let other = self.low.or(self.higher).filter(|other| other.spend > 0.0 && other.spread > 0.0);
        let slope = |other: Point| libm::log(high.spread / other.spread) / libm::log(high.spend / other.spend);
        let elasticity = other.map_or(TUNING.target.elasticity, slope).max(f64::EPSILON);
        high.spend * libm::pow(spread / high.spread, 1.0 / elasticity)
    }
}
