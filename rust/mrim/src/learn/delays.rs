//! How long influence takes: a histogram whose bins widen from one tick on, so that it assumes no shape.

/// Each bin is this much wider than the delay at which it starts.
const WIDENING: f64 = 0.4;

#[derive(Clone, Copy)]
struct Bin {
    /// In ticks.
    start: f64,
    end: f64,
    /// The share of delays before its start.
    cdf: f64,
    density: f64,
}

/// The first bin holds the ties.
#[derive(Clone)]
pub struct Delays(Vec<Bin>);

impl Delays {
    /// Equal shares for bins up to the length of the log.
    pub fn new(end: f64) -> Self {
        let after = |last: &Bin| {
            (last.end <= end).then(|| Bin {
                start: last.end,
                end: last.end + (WIDENING * last.end).round().max(1.0),
                ..*last
            })
        };
        let ties = Bin { start: -0.5, end: 0.5, cdf: 0.0, density: 0.0 };
        let mut delays = Self(std::iter::successors(Some(ties), after).collect());
        delays.set_shares(&vec![1.0; delays.bins()]);
        delays
    }

    fn set_shares(&mut self, weights: &[f64]) {
        let total: f64 = weights.iter().sum();
        let mut cdf = 0.0;
        for (bin, weight) in self.0.iter_mut().zip(weights) {
            *bin = Bin { cdf, density: weight / total / (bin.end - bin.start), ..*bin };
            cdf += weight / total;
        }
    }

    pub fn bins(&self) -> usize {
        self.0.len()
    }

    pub fn bin(&self, delay: f64) -> u8 {
        self.0[1..].partition_point(|bin| bin.start <= delay) as u8
    }

    #[inline]
    pub fn density(&self, bin: u8) -> f64 {
        self.0[usize::from(bin)].density
    }

    /// The share of delays below one that lies in this bin.
    #[inline]
    pub fn cdf(&self, bin: u8, delay: f64) -> f64 {
        let bin = self.0[usize::from(bin)];
        (bin.cdf + bin.density * (delay - bin.start)).min(1.0)
    }

    /// The share of delays that are over by the end of the tick at this delay.
    pub fn cdf_after(&self, delay: f64) -> f64 {
        self.cdf(self.bin(delay + 0.5), delay + 0.5)
    }

    /// Fits the credit in each bin. `time_left` counts the trials by the bin of the time from them to the log's end:
    /// a long delay is seen less often than it happens, though by no more than half is believed.
    pub fn update(&mut self, credit: &[f64], time_left: &[f64]) {
        let all: f64 = time_left.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let mut observable = all;
        let weight = |(credit, cut_short): (&f64, &f64)| {
            let weight = (credit + 0.01) / (observable / all).max(0.5);
            observable -= cut_short;
            weight
        };
        self.set_shares(&credit.iter().zip(time_left).map(weight).collect::<Vec<_>>());
    }
}
