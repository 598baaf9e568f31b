//! The sample sizes of IMM (Tang, Shi and Xiao, SIGMOD 2015), in the forms that Sun et al. prove.
//!
//! `mass` is the total value of the roots, `log_plans` the logarithm of the number of feasible plans, and
//! `ln_inv_delta` is ln(1/δ) for the failure probability δ of the step in question.

use libm::{exp, lgamma, pow};

/// What greedy selection guarantees within a round: 1 - 1/e.
pub const WITHIN_ROUND: f64 = 1.0 - 1.0 / std::f64::consts::E;
/// What greedy selection guarantees across rounds.
pub const ACROSS_ROUNDS: f64 = 0.5;

/// ln C(n, k), where k ≥ n leaves one choice.
pub fn log_choose(n: usize, k: usize) -> f64 {
    let log_factorial = |count: usize| lgamma(count as f64 + 1.0);
    (log_factorial(n) - log_factorial(k.min(n)) - log_factorial(n.saturating_sub(k))).max(0.0)
}

/// The error ε₀ allowed in each round, for a total of ε over a campaign chosen round by round. With a = 1 - 1/e,
/// such a campaign gets 1 - (1 - (a - ε₀)/T)^T of the optimum, and must get 1 - e^-a - ε; `docs/algorithms.md`
/// derives it. Few rounds would pass with a large ε₀ however small ε is, so it is kept within 2ε.
pub fn round_epsilon(epsilon: f64, rounds: usize) -> f64 {
    let rounds = rounds as f64;
    let needed = rounds * (1.0 - pow(exp(-WITHIN_ROUND) + epsilon, 1.0 / rounds));
    (WITHIN_ROUND - needed.max(0.0)).min(2.0 * epsilon)
}

/// λ′: over a guess x, the samples that test whether the optimum is at least x, to within `epsilon`.
pub fn lambda_prime(mass: f64, epsilon: f64, log_plans: f64, ln_inv_delta: f64) -> f64 {
    (2.0 + 2.0 * epsilon / 3.0) * (log_plans + ln_inv_delta) * mass / (epsilon * epsilon)
}

/// λ*: over a lower bound on the optimum, the samples on which greedy selection is within `ratio - epsilon`.
pub fn lambda_star(mass: f64, epsilon: f64, ratio: f64, log_plans: f64, ln_inv_delta: f64) -> f64 {
    let alpha = (ln_inv_delta + std::f64::consts::LN_2).sqrt();
    let beta = (ratio * (log_plans + alpha * alpha)).sqrt();
    2.0 * mass * (ratio * alpha + beta).powi(2) / (epsilon * epsilon)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_close(actual: f64, expected: f64) {
        assert!((actual - expected).abs() <= 1e-9 * expected.max(1.0), "{actual} is not {expected}");
    }

    #[test]
    fn log_choose_counts_subsets_and_survives_large_budgets() {
        assert_close(log_choose(52, 5), 2_598_960f64.ln());
        for (n, k) in [(1, 1), (2, 2), (3, 9), (7, 0)] {
            assert_close(log_choose(n, k), 0.0);
        }
    }

    #[test]
    fn round_errors_add_up_to_at_most_epsilon() {
        for (epsilon, rounds) in [0.001, 0.1, 0.4, 0.9].into_iter().flat_map(|each| [1, 2, 5, 1024].map(|t| (each, t)))
        {
            let error = round_epsilon(epsilon, rounds);
            let reached =
                (0..rounds).fold(0.0, |share, _| share + (WITHIN_ROUND - error) * (1.0 - share) / rounds as f64);
            assert!(error > 0.0 && reached >= 1.0 - (-WITHIN_ROUND).exp() - epsilon - 1e-12, "{epsilon}, {rounds}");
        }
    }

    #[test]
    fn lambda_prime_meets_its_chernoff_bound_exactly() {
        let mass = 1000.0;
        let epsilon = 0.3;
        let guess = 40.0;
        let samples = lambda_prime(mass, epsilon, 20.0, 5.0) / guess;
        assert_close(epsilon * epsilon / (2.0 + 2.0 * epsilon / 3.0) * samples * guess / mass, 25.0);
    }

    #[test]
    fn lambda_star_splits_epsilon_between_its_two_tails() {
        let mass = 1000.0;
        let epsilon = 0.1;
        let log_plans = 30.0;
        let ln_inv_delta = 7.0 - 2f64.ln();
        for ratio in [ACROSS_ROUNDS, WITHIN_ROUND] {
            // Covered samples of the optimal plan, and the deviation that each tail bound then allows.
            let covered = lambda_star(mass, epsilon, ratio, log_plans, ln_inv_delta) / mass;
            let optimum_falls_short = (2.0 * 7.0 / covered).sqrt();
            let any_plan_overshoots = (2.0 * ratio * (log_plans + 7.0) / covered).sqrt();
            assert_close(ratio * optimum_falls_short + any_plan_overshoots, epsilon);
        }
    }
}
