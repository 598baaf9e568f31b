//! How long influence takes: a histogram whose bins widen from one tick on, so that it assumes no shape.

#[derive(Clone)]
pub struct Delays {
    /// Bin edges in ticks. The first bin holds the ties.
    edges: Vec<f64>,
    /// The share of delays before each edge.
    shares: Vec<f64>,
}

impl Delays {
    /// Equal shares for bins up to the length of the log.
    pub fn new(end: f64) -> Self {
        let mut edges = vec![-0.5, 0.5];
        while let Some(&last) = edges.last().filter(|&&last| last <= end) {
            edges.push(last + (0.4 * last).round().max(1.0));
        }
        let shares = (0..edges.len()).map(|edge| edge as f64 / (edges.len() - 1) as f64).collect();
        Self { edges, shares }
    }

    pub fn bins(&self) -> usize {
        self.edges.len() - 1
    }

    pub fn bin(&self, delay: f64) -> usize {
        self.edges[1..self.bins()].partition_point(|&edge| edge <= delay)
    }

    /// The density at a delay in this bin, and the share of delays below it.
    #[inline]
    pub fn at(&self, bin: usize, delay: f64) -> (f64, f64) {
        let density = (self.shares[bin + 1] - self.shares[bin]) / (self.edges[bin + 1] - self.edges[bin]);
        (density, (self.shares[bin] + density * (delay - self.edges[bin])).min(1.0))
    }

    /// The share of influence that has shown by the end of the tick at this delay.
    pub fn shown_by(&self, delay: f64) -> f64 {
        self.at(self.bin(delay + 0.5), delay + 0.5).1
    }

    /// Fits the credit in each bin. `left` counts the trials by the bin of the time from them to the log's end:
    /// a long delay is seen less often than it happens, though by no more than half is believed.
    pub fn update(&mut self, credit: &[f64], left: &[f64]) {
        let all: f64 = left.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let mut could_show = all;
        for bin in 0..self.bins() {
            self.shares[bin + 1] = self.shares[bin] + (credit[bin] + 0.01) / (could_show / all).max(0.5);
            could_show -= left[bin];
        }
        let total = self.shares[self.bins()];
        self.shares.iter_mut().for_each(|share| *share /= total);
    }
}
