//! Learning from a campaign's rounds.
//!
//! A round is a small log whose starters are known, and which usually has no times. Let A be those who acted in it, and
//! b its chance to adopt by oneself. Under the independent cascade,
//!
//! ```text
//! L = Π_{v outside A} (1 - b) Π_{u in A} (1 - p_uv)
//!     × P(live edges lead to everyone in A from a seed, or from someone who adopted by themselves)
//! ```
//!
//! Under the threshold model, 1 - Σ p_uv takes the place of the inner product. The last factor is a sum over the ways
//! in which A could have grown, so each iteration draws one `forest` of causes (stochastic EM). The prior is that of a
//! log's edges, with the start's probability as one more factor.
//!
//! `observed` turns the lists into a history, `tried` cuts the graph down to the edges that they say anything of,
//! `fit` is the iteration, and `run` puts the result back on the whole graph.

mod fit;
mod observed;
mod run;
#[cfg(test)]
mod tests;
mod tried;

pub(crate) use observed::{Adoption, ObservedRound, lists_everyone};
pub(super) use run::NO_LIFT;
pub(crate) use run::learn_from_rounds;
pub(crate) use tried::Start;
