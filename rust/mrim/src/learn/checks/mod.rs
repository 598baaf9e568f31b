//! Testing a fit on items that it has not seen.
//!
//! `holdout` splits the log and gives the warnings, which compare the fits' `likelihood`s. `loss` scores the fit's
//! predictions beside those of the `baselines`.

mod baselines;
mod holdout;
mod likelihood;
mod loss;

pub use holdout::{Findings, NO_INFLUENCE, check};
pub use loss::{Calibration, Check};
