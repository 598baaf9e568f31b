//! Confidence bounds on the mean of scores in [0, 1] (Hoeffding, 1963, Theorem 1).
//!
//! The mean of N scores strays from its expectation q as far as p, on a given side, with probability at
//! most exp(-N·KL(p, q)). Both functions invert that at `exponent` = ln(1/δ) / N.

use libm::{log, log1p};

/// The Kullback-Leibler divergence of a coin of bias `q` from one of bias `p`.
fn divergence(p: f64, q: f64) -> f64 {
    let heads = if p > 0.0 { p * log(p / q) } else { 0.0 };
    let tails = if p < 1.0 { (1.0 - p) * (log1p(-p) - log1p(-q)) } else { 0.0 };
    heads + tails
}

/// Bisects between `share` and `extreme`, and answers from the outer side, which is the safe one.
fn invert(share: f64, exponent: f64, extreme: f64) -> f64 {
    let (mut inside, mut outside) = (share, extreme);
    for _ in 0..64 {
        let middle = (inside + outside) / 2.0;
        if divergence(share, middle) <= exponent { inside = middle } else { outside = middle }
    }
    outside
}

/// The least expectation that an observed `share` leaves plausible.
pub fn lower(share: f64, exponent: f64) -> f64 {
    invert(share, exponent, 0.0)
}

/// The greatest expectation that an observed `share` leaves plausible.
pub fn upper(share: f64, exponent: f64) -> f64 {
    invert(share, exponent, 1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn extreme_shares_have_their_closed_forms() {
        assert!((upper(0.0, 0.1) - (1.0 - (-0.1f64).exp())).abs() < 1e-12);
        assert!((lower(1.0, 0.1) - (-0.1f64).exp()).abs() < 1e-12);
        assert_eq!((lower(0.0, 0.1), upper(1.0, 0.1)), (0.0, 1.0));
    }

    #[test]
    fn bounds_fail_no_more_often_than_stated_for_a_binomial() {
        let (trials, failure) = (200, 0.05f64);
        let exponent = -failure.ln() / f64::from(trials);
        for truth in [0.003f64, 0.05, 0.5, 0.93] {
            let (mut mass, mut too_high, mut too_low) = ((1.0 - truth).powi(trials), 0.0, 0.0);
            for heads in (0..=trials).map(f64::from) {
                let share = heads / f64::from(trials);
                too_high += if lower(share, exponent) > truth { mass } else { 0.0 };
                too_low += if upper(share, exponent) < truth { mass } else { 0.0 };
                mass *= (f64::from(trials) - heads) / (heads + 1.0) * truth / (1.0 - truth);
            }
            assert!(too_high <= failure && too_low <= failure, "{truth}: {too_high}, {too_low}");
            assert!(too_high > failure / 100.0, "the bound should not be vacuous");
        }
    }

    #[test]
    fn bounds_are_at_least_as_tight_as_the_square_root_forms() {
        let (d, blocks) = (12.0f64, 1e5);
        for score in [50.0f64, 5_000.0, 80_000.0] {
            assert!(
                upper(score / blocks, d / blocks) * blocks <= ((score + d / 2.0).sqrt() + (d / 2.0).sqrt()).powi(2)
            );
            let floor = ((score + 2.0 * d / 9.0).sqrt() - (d / 2.0).sqrt()).powi(2) - d / 18.0;
            assert!(lower(score / blocks, d / blocks) * blocks >= floor);
        }
    }
}
