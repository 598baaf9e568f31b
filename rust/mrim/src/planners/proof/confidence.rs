//! Confidence bounds on a mean.

use libm::{log, log1p};

/// The Kullback-Leibler divergence of a coin of bias `q` from one of bias `p`.
fn divergence(p: f64, q: f64) -> f64 {
    let heads = if p > 0.0 { p * log(p / q) } else { 0.0 };
    let tails = if p < 1.0 { (1.0 - p) * (log1p(-p) - log1p(-q)) } else { 0.0 };
    heads + tails
}

/// The greatest expectation that an observed `share` leaves plausible (Hoeffding, 1963, Theorem 1).
///
/// The mean of N independent scores in [0, 1] falls short of its expectation q as far as p with probability at most
/// exp(-N·KL(p, q)). This inverts that at `exponent` = ln(1/δ) / N, and answers from the safe side.
pub fn upper(share: f64, exponent: f64) -> f64 {
    let mut inside = share;
    let mut outside = 1.0;
    for _ in 0..64 {
        let middle = (inside + outside) / 2.0;
        if divergence(share, middle) <= exponent { inside = middle } else { outside = middle }
    }
    outside
}

/// The number of scores at which [`upper`] is `error` above `share`.
pub fn samples_for_upper(share: f64, error: f64, ln_inv_delta: f64) -> f64 {
    if share + error < 1.0 { ln_inv_delta / divergence(share, share + error) } else { 0.0 }
}

/// The most by which a sum of independent scores in [0, 1] plausibly falls short of its expectation, if it is at most `sum`.
///
/// It follows from [`upper`] for any number of scores, since KL(p, q) ≥ (q - p)² / 2q where p ≤ q.
pub fn shortfall(sum: f64, ln_inv_delta: f64) -> f64 {
    ln_inv_delta + (ln_inv_delta * (ln_inv_delta + 2.0 * sum)).sqrt()
}

/// The number of scores with the mean `share` at which [`shortfall`] is `error` for each.
pub fn samples_for_shortfall(share: f64, error: f64, ln_inv_delta: f64) -> f64 {
    2.0 * ln_inv_delta * (share + error) / (error * error)
}

/// A bound on the expected sum of independent scores in [0, `most`], which is tighter the smaller they are.
///
/// For a stake λ < 1/most that was chosen beforehand, Π(1 - λX)·exp(λ·EX) has a mean of at most 1. So but for the
/// probability δ, λ·ΣEX ≤ ln(1/δ) - Σ ln(1 - λX). The logarithm is at most λX + ψX², where ψ makes that exact at
/// X = most (Fan, Grama and Liu, 2015).
pub struct SmallScores {
    stake: f64,
    most: f64,
}

impl SmallScores {
    pub fn new(stake: f64, most: f64) -> Self {
        Self { stake: stake.clamp(1e-7 / most, 0.5 / most), most }
    }

    /// ψ/λ.
    pub fn charge(&self) -> f64 {
        let staked = self.stake * self.most;
        (-log1p(-staked) - staked) / (staked * self.most)
    }

    /// `charged` is at least the sum of X + [`charge`](Self::charge)·X².
    pub fn upper(&self, charged: f64, ln_inv_delta: f64) -> f64 {
        charged + ln_inv_delta / self.stake
    }
}

/// A lower bound on the mean of independent copies of any X ≥ 0, by betting (Waudby-Smith and Ramdas, 2024).
///
/// Stake a share λ < 1 of one's wealth on each X/m, with λ chosen beforehand. If the mean is at most m, the wealth
/// Π(1 + λ(X/m - 1)) ever reaches 1/δ with probability at most δ (Ville), so one may stop at any time. The less
/// X varies, the tighter the bound.
#[derive(Default)]
pub struct Bets(Vec<Bet>);

struct Bet {
    stake: f64,
    outcome: f64,
    count: f64,
}

impl Bets {
    /// Adds an outcome that came `count` times. The stake must not depend on it.
    pub fn add(&mut self, stake: f64, outcome: f64, count: f64) {
        self.0.push(Bet { stake, outcome, count });
    }

    /// Whether the wealth has reached e^`ln_inv_delta` against a mean of at most `mean`.
    pub fn rule_out(&self, mean: f64, ln_inv_delta: f64) -> bool {
        self.0.iter().map(|bet| bet.count * log1p(bet.stake * (bet.outcome / mean - 1.0))).sum::<f64>() >= ln_inv_delta
    }

    /// The largest mean that is ruled out, from the safe side. Wealth falls with m, so every smaller one is too.
    pub fn lower(&self, ln_inv_delta: f64) -> f64 {
        let staked = |of: fn(&Bet) -> f64| self.0.iter().map(|bet| bet.count * bet.stake * of(bet)).sum::<f64>();
        // No wealth is gained against the mean of the outcomes.
        let mut ruled_out = 0.0;
        let mut plausible = staked(|bet| bet.outcome) / staked(|_| 1.0);
        for _ in 0..16 {
            let middle = (ruled_out + plausible) / 2.0;
            if self.rule_out(middle, ln_inv_delta) { ruled_out = middle } else { plausible = middle }
        }
        ruled_out
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::random::Key;

    #[test]
    fn the_upper_bound_fails_no_more_often_than_stated_for_a_binomial() {
        assert!((upper(0.0, 0.1) - (1.0 - (-0.1f64).exp())).abs() < 1e-12);
        let trials = 200;
        let failure = 0.05f64;
        for truth in [0.03f64, 0.5, 0.93] {
            let mut mass = (1.0 - truth).powi(trials);
            let mut too_low = 0.0;
            for heads in (0..=trials).map(f64::from) {
                too_low += if upper(heads / f64::from(trials), -failure.ln() / f64::from(trials)) < truth {
                    mass
                } else {
                    0.0
                };
                mass *= (f64::from(trials) - heads) / (heads + 1.0) * truth / (1.0 - truth);
            }
            assert!((failure / 100.0..=failure).contains(&too_low), "{truth}: {too_low}");
        }
    }

    /// Both may be used at the price of one, since the event that `upper` holds for the uncertain scores implies them.
    #[test]
    fn the_bound_on_the_uncertain_scores_implies_the_two_that_are_used() {
        for (certain, uncertain, sum) in [(0.0, 50.0, 0.0), (900.0, 1e6, 40.0), (5.0, 30.0, 27.5), (1e4, 200.0, 3.0)] {
            let most = uncertain * upper(sum / uncertain, 9.0 / uncertain);
            assert!(most <= sum + shortfall(sum, 9.0));
            let all = certain + uncertain;
            assert!(certain + most <= all * upper((certain + sum) / all, 9.0 / all));
        }
        let samples = samples_for_shortfall(0.02, 0.003, 9.0);
        assert!((shortfall(0.02 * samples, 9.0) / samples - 0.003).abs() < 1e-12);
    }

    #[test]
    fn the_bound_on_small_scores_fails_no_more_often_than_stated() {
        const RUNS: usize = 2_000;
        const SCORES: usize = 400;
        for (score, chance, stake) in [(8.0, 0.02, 0.06), (1.0, 0.1, 0.06), (3.0, 0.5, 0.05)] {
            let scores = SmallScores::new(stake, 8.0);
            let fails = |run: &usize| {
                let mut rng = Key(2).child(*run).rng();
                let hits = (0..SCORES).filter(|_| rng.uniform() < chance).count() as f64;
                scores.upper(hits * (score + scores.charge() * score * score), -0.2f64.ln())
                    < SCORES as f64 * chance * score
            };
            let failures = (0..RUNS).filter(fails).count();
            assert!(failures <= RUNS / 5 && (failures > 0 || score == 1.0), "{failures}");
        }
    }

    #[test]
    fn bets_fail_no_more_often_than_stated_even_when_stopped_at_their_best() {
        const RUNS: usize = 1_000;
        // Each is `high` with a chance, and otherwise `low`.
        for (low, high, chance, stake) in [(0.0, 1.0, 0.3, 0.1), (0.0, 1.0, 0.97, 0.6), (5.0, 1e3, 0.002, 0.3)] {
            let fails = |run: &usize| {
                let mut rng = Key(1).child(*run).rng();
                let mut bets = Bets::default();
                (0..150).any(|_| {
                    let outcome: f64 = if rng.uniform() < chance { high } else { low };
                    bets.add(stake, outcome, 1.0);
                    bets.rule_out(low + chance * (high - low), -0.1f64.ln())
                })
            };
            let failures = (0..RUNS).filter(fails).count();
            assert!(failures <= RUNS / 10 + 3 * (RUNS / 10).isqrt() && (failures > 0 || low > 0.0), "{failures}");
        }
    }

    #[test]
    fn bets_are_tight_where_little_varies() {
        let mut bets = Bets::default();
        bets.add(0.9, 7.0, 1_000.0);
        let exact = 7.0 / (1.0 + 0.01f64.exp_m1() / 0.9);
        assert!((exact - 1e-3..=exact).contains(&bets.lower(10.0)));
    }
}
